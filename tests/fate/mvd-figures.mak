# The tool that measures the figures of the manual.

FATE_MVD_FIGURES = fate-mvd-figures-bdrate fate-mvd-figures-tables

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER SSIM_FILTER) += $(FATE_MVD_FIGURES)
$(FATE_MVD_FIGURES): CMD = python3 $(SRC_PATH)/tests/mvd/tools/figures.py $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                              $(@:fate-mvd-figures-%=%)
$(FATE_MVD_FIGURES): CMP = null
