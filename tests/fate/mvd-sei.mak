# The side data, its SEI and the mvd_metadata bitstream filter.

FATE_MVD-yes += fate-mvd-info
fate-mvd-info: libavutil/tests/mvd$(EXESUF)
fate-mvd-info: CMD = run libavutil/tests/mvd$(EXESUF)

FATE_MVD-yes += fate-mvd-rules
fate-mvd-rules: libavutil/tests/mvd_rules$(EXESUF)
fate-mvd-rules: CMD = run libavutil/tests/mvd_rules$(EXESUF)
fate-mvd-rules: CMP = null

# Each public header compiles alone, without FFmpeg's own flags.
FATE_MVD-yes += fate-mvd-headers
fate-mvd-headers: CMD = $(CC) -std=c99 -pedantic -Wall -Wextra -Werror -I. -fsyntax-only -x c $(wildcard $(SRC_PATH)/libavutil/mvd*.h)
fate-mvd-headers: CMP = null

FATE_MVD-yes += fate-mvd-sei-syntax
fate-mvd-sei-syntax: libavcodec/tests/mvd_sei$(EXESUF)
fate-mvd-sei-syntax: CMD = run libavcodec/tests/mvd_sei$(EXESUF)
fate-mvd-sei-syntax: CMP = null

FATE_MVD-$(CONFIG_MVD_METADATA_BSF) += fate-mvd-metadata
fate-mvd-metadata: libavcodec/tests/mvd_metadata$(EXESUF)
fate-mvd-metadata: CMD = run libavcodec/tests/mvd_metadata$(EXESUF) $(TARGET_PATH)/tests/data/fate/mvd-metadata.stats
fate-mvd-metadata: CMP = null

MVD_SEI_NEEDS = MVD_METADATA_BSF FILE_PROTOCOL MATROSKA_MUXER MATROSKA_DEMUXER MP4_MUXER MOV_DEMUXER \
                MPEGTS_MUXER MPEGTS_DEMUXER

FATE_MVD-$(call ALLYES, $(MVD_SEI_NEEDS) LIBX264_ENCODER H264_DECODER) += fate-mvd-sei-libx264
FATE_MVD-$(call ALLYES, $(MVD_SEI_NEEDS) LIBX265_ENCODER HEVC_DECODER) += fate-mvd-sei-libx265
fate-mvd-sei-libx264 fate-mvd-sei-libx265: $(APITESTSDIR)/api-mvd-test$(EXESUF)
fate-mvd-sei-libx26%: CMD = run $(APITESTSDIR)/api-mvd-test$(EXESUF) $(@:fate-mvd-sei-%=%) $(TARGET_PATH)/tests/data/$(@:fate-%=%)
fate-mvd-sei-libx26%: CMP = null

FATE_MVD-$(call ALLYES, $(MVD_SEI_NEEDS) LIBX264_ENCODER H264_DECODER FFMPEG FFPROBE \
                        SCALE_FILTER SHOWINFO_FILTER TRIM_FILTER) += fate-mvd-sei-commands
fate-mvd-sei-commands: fate-mvd-sei-libx264
fate-mvd-sei-commands: CMD = sh $(SRC_PATH)/tests/mvd/sei.sh $(MVD_PROGRAMS) tests/data/mvd-sei-libx264.mkv
