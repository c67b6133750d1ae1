# The packing, the camera and the projection, in containers and through filters.

FATE_MVD_STEREO_TAGS = $(addprefix fate-mvd-stereo-tags-, read copy asf filters streaming pairs rigs)

FATE_MVD-$(call ALLYES, FFMPEG FFPROBE FFMVD LIBX264_ENCODER LIBX265_MULTIVIEW V360_FILTER PRORES_ENCODER \
                        ASF_MUXER DASH_MUXER HLS_MUXER) += $(FATE_MVD_STEREO_TAGS)

$(FATE_MVD_STEREO_TAGS): CMD = sh $(SRC_PATH)/tests/mvd/spatial/tags.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                                  $(@:fate-mvd-stereo-tags-%=%)
$(FATE_MVD_STEREO_TAGS): CMP = null
