FATE_MVD_STEREOALIGN = $(addprefix fate-mvd-stereoalign-, geometry colour formats untouched borders steady shots lag exact)

FATE_MVD-$(call ALLYES, FFMPEG FFPROBE STEREOALIGN_FILTER MVDTESTSRC_FILTER PERSPECTIVE_FILTER) += $(FATE_MVD_STEREOALIGN)
$(FATE_MVD_STEREOALIGN): CMD = sh $(SRC_PATH)/tests/mvd/filters/align/stereoalign.sh $(MVD_PROGRAMS) \
                                  tests/data/$(@:fate-%=%) $(@:fate-mvd-stereoalign-%=%)
$(FATE_MVD_STEREOALIGN): CMP = null
