FATE_MVD_LIBX265 = $(addprefix fate-mvd-libx265-, narrow short)

FATE_MVD-$(call ALLYES, FFMPEG FFPROBE LIBX265_ENCODER HEVC_DECODER HEVC_DEMUXER HEVC_MUXER FRAMECRC_MUXER \
                        FORMAT_FILTER MVDTESTSRC_FILTER) += $(FATE_MVD_LIBX265)
$(FATE_MVD_LIBX265): CMD = sh $(SRC_PATH)/tests/mvd/libx265.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                              $(@:fate-mvd-libx265-%=%) $(if $(CONFIG_LIBX265_MULTIVIEW),own,system)
$(FATE_MVD_LIBX265): CMP = null
