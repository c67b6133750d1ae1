# libmvd: its API, the encoder's loop, and its search for a plan.

MVD_API_DIR   = tests/mvd/libmvd/api
MVD_API_TESTS = $(MVD_API_DIR)/calls$(EXESUF) $(MVD_API_DIR)/no_memory$(EXESUF)
MVD_API_OBJS  = $(MVD_API_TESTS:%$(EXESUF)=%.o) $(MVD_API_DIR)/clip.o

FATE_MVD_API       = $(addprefix fate-mvd-libmvd-, round-trip tags estimated planner refusals threads)
FATE_MVD_NO_MEMORY = $(addprefix fate-mvd-libmvd-no-memory-, encoder decoder)

# Allocations inside shared libraries cannot be wrapped.
FATE_MVD-$(call ALLYES, MVD LIBX264_ENCODER H264_DECODER) += $(FATE_MVD_API) $(if $(CONFIG_SHARED),,$(FATE_MVD_NO_MEMORY))
$(FATE_MVD_API): $(MVD_API_DIR)/calls$(EXESUF)
$(FATE_MVD_API): CMD = run $(MVD_API_DIR)/calls$(EXESUF) $(@:fate-mvd-libmvd-%=%)
$(FATE_MVD_NO_MEMORY): $(MVD_API_DIR)/no_memory$(EXESUF)
$(FATE_MVD_NO_MEMORY): CMD = run $(MVD_API_DIR)/no_memory$(EXESUF) $(@:fate-mvd-libmvd-no-memory-%=%)
$(FATE_MVD_API) $(FATE_MVD_NO_MEMORY): CMP = null

$(MVD_API_DIR)/no_memory$(EXESUF): private LDEXEFLAGS += -Wl,--wrap=posix_memalign,--wrap=realloc
$(MVD_API_TESTS): %$(EXESUF): %.o $(MVD_API_DIR)/clip.o $(FF_DEP_LIBS)
	$(LD) $(LDFLAGS) $(LDEXEFLAGS) $(LD_O) $(filter %.o,$^) $(FF_EXTRALIBS)

$(MVD_API_OBJS): | $(MVD_API_DIR)
OUTDIRS += $(MVD_API_DIR)
-include $(wildcard $(MVD_API_OBJS:.o=.d))

testclean::
	$(RM) $(MVD_API_TESTS) $(CLEANSUFFIXES:%=$(MVD_API_DIR)/%)

FATE_MVD_FUSION = $(addprefix fate-mvd-fusion-, gain-libx264 gain-libx265 cuts turns $(if $(CONFIG_LIBX265_MULTIVIEW),spatial))
FATE_MVD_AUTO   = $(addprefix fate-mvd-auto-, fade short_shot safe shots offset fallback-libx264 fallback-libx265 given \
                                              $(if $(CONFIG_LIBX265_MULTIVIEW),spatial))

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_FUSION) $(FATE_MVD_AUTO)
$(FATE_MVD_FUSION): CMD = sh $(SRC_PATH)/tests/mvd/libmvd/encode/fusion.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                             $(subst -, ,$(@:fate-mvd-fusion-%=%))
$(FATE_MVD_AUTO): CMD = sh $(SRC_PATH)/tests/mvd/libmvd/search/auto.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                           $(subst -, ,$(@:fate-mvd-auto-%=%))
$(FATE_MVD_FUSION) $(FATE_MVD_AUTO): CMP = null
