FATE_MVD_FFMVD_LAYERS = $(addprefix fate-mvd-ffmvd-layers-, rise-mixed rise-full rise-warp \
                                                            weights containers rate gap damage errors)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_FFMVD_LAYERS)
$(FATE_MVD_FFMVD_LAYERS): CMD = sh $(SRC_PATH)/tests/mvd/libmvd/decode/layers.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                                   $(subst -, ,$(@:fate-mvd-ffmvd-layers-%=%))
$(FATE_MVD_FFMVD_LAYERS): CMP = null
