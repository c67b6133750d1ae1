# Parts of libmvd and ffmvd that the commands do not show. libmvd is linked without anything of the tool.

MVD_PARAMS_TEST = tests/mvd/libmvd/plan/encoder_params
MVD_BDRATE_TEST = tests/mvd/ffmvd/analysis/bdrate
MVD_PART_TESTS  = $(MVD_PARAMS_TEST) $(MVD_BDRATE_TEST)

FATE_MVD-$(call ALLYES, FFMVD LIBX264_ENCODER LIBX265_ENCODER) += fate-mvd-encoder-params
fate-mvd-encoder-params: $(MVD_PARAMS_TEST)$(EXESUF)
fate-mvd-encoder-params: CMD = run $(MVD_PARAMS_TEST)$(EXESUF)
$(MVD_PARAMS_TEST)$(EXESUF): $(LIBMVD_OBJS)

FATE_MVD-$(CONFIG_FFMVD) += fate-mvd-bdrate
fate-mvd-bdrate: $(MVD_BDRATE_TEST)$(EXESUF)
fate-mvd-bdrate: CMD = run $(MVD_BDRATE_TEST)$(EXESUF)
$(MVD_BDRATE_TEST)$(EXESUF): fftools/mvd/analysis/curves.o

fate-mvd-encoder-params fate-mvd-bdrate: CMP = null

$(MVD_PART_TESTS:%=%$(EXESUF)): %$(EXESUF): %.o $(FF_DEP_LIBS)
	$(LD) $(LDFLAGS) $(LDEXEFLAGS) $(LD_O) $(filter %.o,$^) $(FF_EXTRALIBS)

$(MVD_PART_TESTS:%=%.o): | $(dir $(MVD_PART_TESTS))
OUTDIRS += $(dir $(MVD_PART_TESTS))
-include $(MVD_PART_TESTS:%=%.d)

testclean::
	$(RM) $(MVD_PART_TESTS:%=%$(EXESUF)) $(MVD_PART_TESTS:%=%.o) $(MVD_PART_TESTS:%=%.d)

# The check of includes that "make lint" runs.
FATE_MVD-yes += fate-mvd-check-layers
fate-mvd-check-layers: CMD = sh $(SRC_PATH)/tests/mvd/tools/check-layers.sh $(MVD_PROGRAMS) tests/data/mvd-check-layers
fate-mvd-check-layers: CMP = null
