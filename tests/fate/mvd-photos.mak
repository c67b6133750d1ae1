# Stereo photos, and the other ways in which an input holds its eyes. The names are SCRIPT-TEST.

FATE_MVD_EYES = $(addprefix fate-mvd-photos-, mpo views missing sequence xmp jps exr heif turns) \
                $(addprefix fate-mvd-eyes-, whole coded woven alternating packing squeezed)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_MULTIVIEW STEREODEPTH_FILTER) += $(FATE_MVD_EYES)
$(FATE_MVD_EYES): WORDS = $(subst -, ,$(@:fate-mvd-%=%))
$(FATE_MVD_EYES): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/input/$(word 1,$(WORDS)).sh $(MVD_PROGRAMS) \
                           tests/data/$(@:fate-%=%) $(word 2,$(WORDS))
$(FATE_MVD_EYES): CMP = null
