CHECKASMOBJS-$(CONFIG_STEREODEPTH_FILTER) += vf_stereodepth.o

FATE_MVD-$(CONFIG_STEREODEPTH_FILTER) += fate-mvd-stereodepth-checkasm
fate-mvd-stereodepth-checkasm: tests/checkasm/checkasm$(EXESUF)
fate-mvd-stereodepth-checkasm: CMD = run tests/checkasm/checkasm$(EXESUF) --test=vf_stereodepth
fate-mvd-stereodepth-checkasm: CMP = null

FATE_MVD_STEREODEPTH = $(addprefix fate-mvd-stereodepth-, accuracy negative brightness offset range gaps steady \
                                                          cut formats views exact sizes errors)

FATE_MVD-$(call ALLYES, FFMPEG FFPROBE STEREODEPTH_FILTER MVDTESTSRC_FILTER) += $(FATE_MVD_STEREODEPTH)
$(FATE_MVD_STEREODEPTH): CMD = sh $(SRC_PATH)/tests/mvd/filters/stereo/stereodepth.sh $(MVD_PROGRAMS) \
                                  tests/data/$(@:fate-%=%) $(@:fate-mvd-stereodepth-%=%)
$(FATE_MVD_STEREODEPTH): CMP = null
