# The fuzz targets, on their seeds and on the inputs in tests/mvd/fuzz that once broke something.

include $(SRC_PATH)/tools/mvdfuzz/fuzz.mak

FATE_MVD_FUZZ = $(MVD_FUZZ_TARGETS:%=fate-mvd-fuzz-%)

FATE_MVD-$(call ALLYES, FFMPEG LIBX264_ENCODER H264_DECODER MVD_METADATA_BSF) += fate-mvd-fuzz-seeds $(FATE_MVD_FUZZ)

fate-mvd-fuzz-seeds: $(MVD_FUZZ_SEED) fate-mvd-camerafile
fate-mvd-fuzz-seeds: CMD = sh $(SRC_PATH)/tests/mvd/fuzz-seeds.sh $(MVD_PROGRAMS) tests/data/mvd-fuzz-work \
                              $(CURDIR)/tests/data/mvd-fuzz $(CURDIR)/tests/data/mvd-camerafile

$(FATE_MVD_FUZZ): fate-mvd-fuzz-%: tools/mvdfuzz/%$(EXESUF) fate-mvd-fuzz-seeds
$(FATE_MVD_FUZZ): CMD = run tools/mvdfuzz/$(@:fate-mvd-fuzz-%=%)$(EXESUF) \
                            $(shell echo tests/data/mvd-fuzz/$(@:fate-mvd-fuzz-%=%)/*) \
                            $(wildcard $(SRC_PATH)/tests/mvd/fuzz/$(@:fate-mvd-fuzz-%=%)/*)
fate-mvd-fuzz-seeds $(FATE_MVD_FUZZ): CMP = null
