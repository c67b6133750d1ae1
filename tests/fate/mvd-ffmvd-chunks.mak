# Encoding in chunks. These tests need GNU parallel.

FATE_MVD_CHUNKS = $(addprefix fate-mvd-chunks-, resume containers-libx264 containers-libx265 cameras plan lost job cap stop same)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_CHUNKS)
$(FATE_MVD_CHUNKS): CMD = sh $(SRC_PATH)/tests/mvd/tools/chunks.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                             $(subst -, ,$(@:fate-mvd-chunks-%=%))
$(FATE_MVD_CHUNKS): CMP = null
