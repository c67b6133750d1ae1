# The filters on rigs.

MVD_RIG_FILTERS = $(addsuffix _FILTER, DBSR DDFU DEPTHSR MRSPLIT MVDTESTSRC VIEWFIT VIEWPRED \
                                       VIEWSYNTH VSQM VUO GEQ)

FATE_MVD_PROPERTIES = $(addprefix fate-mvd-properties-, taps depth chains flat)

FATE_MVD-$(call ALLYES, $(MVD_RIG_FILTERS)) += $(FATE_MVD_PROPERTIES)
$(FATE_MVD_PROPERTIES): libavfilter/tests/mvd_rig$(EXESUF)
$(FATE_MVD_PROPERTIES): CMD = run libavfilter/tests/mvd_rig$(EXESUF) $(@:fate-mvd-properties-%=%) \
                                  tests/data/fate/$(@:fate-%=%).txt
$(FATE_MVD_PROPERTIES): CMP = null

# fate-mvd-SCRIPT-TEST[-ARGUMENT]
FATE_MVD_UNCODED = $(addprefix fate-mvd-rig-,       split options depth missing timing errors)               \
                   $(addprefix fate-mvd-restore-,   dbsr vsqm ddfu brightness directions                    \
                                                    fit sample refit eta depthsr)                            \
                   $(addprefix fate-mvd-viewfit-,   whole large range errors)                                \
                   $(addprefix fate-mvd-viewsynth-, positions soft holes structure commands layouts uncalibrated  \
                                                    rectified vertical converging)
FATE_MVD_CODED   = fate-mvd-viewsynth-rolled                                                                 \
                   $(addprefix fate-mvd-coding-,    viewpred switching vuo $(foreach CODEC, libx264 libx265, \
                                                    $(addsuffix -$(CODEC), residual offsets loopback)))
FATE_MVD_RIG     = $(FATE_MVD_UNCODED) $(FATE_MVD_CODED)

FATE_MVD-$(call ALLYES, $(MVD_RIG_FILTERS) FFMPEG FFPROBE) += $(FATE_MVD_UNCODED)
FATE_MVD-$(call ALLYES, $(MVD_RIG_FILTERS) FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_CODED)
$(FATE_MVD_RIG): WORDS = $(subst -, ,$(@:fate-mvd-%=%))
$(FATE_MVD_RIG): CMD = sh $(wildcard $(SRC_PATH)/tests/mvd/filters/*/$(firstword $(WORDS)).sh) \
                          $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) $(wordlist 2,3,$(WORDS))
$(FATE_MVD_RIG): CMP = null

FATE_MVD_PAPERS = $(addprefix fate-mvd-papers-, resampler vsqm depthsr ddfu uvd layers)

FATE_MVD-$(call ALLYES, $(MVD_RIG_FILTERS) DEPTHLAYER_FILTER FFMPEG) += $(FATE_MVD_PAPERS)
$(FATE_MVD_PAPERS): CMD = python3 $(SRC_PATH)/tests/mvd/filters/papers.py $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                             $(@:fate-mvd-papers-%=%)
$(FATE_MVD_PAPERS): CMP = null

FATE_MVD-$(call ALLYES, $(MVD_RIG_FILTERS) STEREODEPTH_FILTER FFMPEG) += fate-mvd-checksums
fate-mvd-checksums: CMD = sh $(SRC_PATH)/tests/mvd/filters/rig/checksums.sh $(MVD_PROGRAMS) tests/data/mvd-checksums
