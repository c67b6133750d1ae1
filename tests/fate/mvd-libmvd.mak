# The encoder's loop, and its search for a plan.

FATE_MVD_FUSION = $(addprefix fate-mvd-fusion-, gain-libx264 gain-libx265 cuts turns $(if $(CONFIG_LIBX265_MULTIVIEW),spatial))
FATE_MVD_AUTO   = $(addprefix fate-mvd-auto-, fade short_shot safe shots offset fallback-libx264 fallback-libx265 given \
                                              $(if $(CONFIG_LIBX265_MULTIVIEW),spatial))

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_FUSION) $(FATE_MVD_AUTO)
$(FATE_MVD_FUSION): CMD = sh $(SRC_PATH)/tests/mvd/libmvd/encode/fusion.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                             $(subst -, ,$(@:fate-mvd-fusion-%=%))
$(FATE_MVD_AUTO): CMD = sh $(SRC_PATH)/tests/mvd/libmvd/search/auto.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                           $(subst -, ,$(@:fate-mvd-auto-%=%))
$(FATE_MVD_FUSION) $(FATE_MVD_AUTO): CMP = null
