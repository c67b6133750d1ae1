FATE_MVD_STATUS = $(addprefix fate-mvd-status-, cut lost intact coded grain extract outputs rates folders)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_STATUS)
$(FATE_MVD_STATUS): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/cmd/status.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                             $(@:fate-mvd-status-%=%)
$(FATE_MVD_STATUS): CMP = null
