FATE_MVD_MVC = $(addprefix fate-mvd-mvc-, pictures slices choice containers damage ffmvd chunks)

FATE_MVD-$(call ALLYES, FFMPEG FFPROBE FFMVD H264_DECODER LIBX264_ENCODER) += $(FATE_MVD_MVC)
$(FATE_MVD_MVC): CMD = sh $(SRC_PATH)/tests/mvd/mvc/mvc.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) $(@:fate-mvd-mvc-%=%)
$(FATE_MVD_MVC): CMP = null
