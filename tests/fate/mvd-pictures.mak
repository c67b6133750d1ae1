# What decode and render write, and the depth that they are given.

FATE_MVD_PICTURES = $(addprefix fate-mvd-pictures-, quality encoders jpeg square rates turns turned_depth crop sphere)
FATE_MVD_MAPS     = $(addprefix fate-mvd-maps-, pipe missed clipped units tiff)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER STEREODEPTH_FILTER) += $(FATE_MVD_PICTURES) $(FATE_MVD_MAPS)
$(FATE_MVD_PICTURES): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/output/pictures.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                               $(@:fate-mvd-pictures-%=%)
$(FATE_MVD_MAPS): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/input/maps.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                           $(@:fate-mvd-maps-%=%)
$(FATE_MVD_PICTURES) $(FATE_MVD_MAPS): CMP = null
