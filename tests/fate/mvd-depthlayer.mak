FATE_MVD_DEPTHLAYER = $(addprefix fate-mvd-depthlayer-, thresholds steady whole partial seam render padding gap errors)

FATE_MVD-$(call ALLYES, DEPTHLAYER_FILTER FFMPEG FFPROBE LIBX264_ENCODER) += $(FATE_MVD_DEPTHLAYER)
$(FATE_MVD_DEPTHLAYER): CMD = sh $(SRC_PATH)/tests/mvd/filters/layers/depthlayer.sh $(MVD_PROGRAMS) \
                                 tests/data/$(@:fate-%=%) $(@:fate-mvd-depthlayer-%=%)
$(FATE_MVD_DEPTHLAYER): CMP = null
