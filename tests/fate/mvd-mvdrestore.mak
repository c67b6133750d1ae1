FATE_MVD_MVDRESTORE = $(addprefix fate-mvd-mvdrestore-, chains pairs-libx264 pairs-libx265 three absent \
                                                       damage start formats errors fit)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_MVDRESTORE)
$(FATE_MVD_MVDRESTORE): CMD = sh $(SRC_PATH)/tests/mvd/filters/decode/mvdrestore.sh $(MVD_PROGRAMS) \
                                 tests/data/$(@:fate-%=%) $(subst -, ,$(@:fate-mvd-mvdrestore-%=%))
$(FATE_MVD_MVDRESTORE): CMP = null
