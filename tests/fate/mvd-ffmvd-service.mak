# ffmvd in a transcoding service: seeking, a capped rate, and the settings of the encoder and the container.

FATE_MVD_SEEK    = $(addprefix fate-mvd-seek-, decode-libx264 decode-libx265 render inputs sound chunks \
                                               $(if $(CONFIG_LIBX265_MULTIVIEW),spatial,turns))
FATE_MVD_SERVICE = $(addprefix fate-mvd-service-, $(foreach T,cap keyframes settings,$(T)-libx264 $(T)-libx265) \
                                                  overdrawn container $(if $(CONFIG_LIBX265_MULTIVIEW),spatial))

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_SEEK) $(FATE_MVD_SERVICE)
$(FATE_MVD_SEEK): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/cmd/seek.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                           $(subst -, ,$(@:fate-mvd-seek-%=%))
$(FATE_MVD_SERVICE): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/cmd/service.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                              $(subst -, ,$(@:fate-mvd-service-%=%))
$(FATE_MVD_SEEK) $(FATE_MVD_SERVICE): CMP = null
