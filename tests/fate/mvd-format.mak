# Stored files of each format version. Their references never change.

FATE_MVD_FORMAT = fate-mvd-format1 fate-mvd-format2 fate-mvd-format3 fate-mvd-format4 fate-mvd-format5 \
                  fate-mvd-format-sampled

FATE_MVD-$(call ALLYES, FFMVD FFMPEG H264_DECODER HEVC_DECODER) += $(FATE_MVD_FORMAT)
$(FATE_MVD_FORMAT): CMD = sh $(SRC_PATH)/tests/mvd/format.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                             decode $(SRC_PATH)/tests/mvd/$(@:fate-mvd-%=%)
