# Footage as people have it: the depthconv filter, and the inputs of ffmvd.

FATE_MVD_DEPTHCONV = $(addprefix fate-mvd-depthconv-, codes forms unknown range guess messages threads)

FATE_MVD-$(call ALLYES, FFMPEG DEPTHCONV_FILTER) += $(FATE_MVD_DEPTHCONV)
$(FATE_MVD_DEPTHCONV): CMD = sh $(SRC_PATH)/tests/mvd/filters/depth/depthconv.sh $(MVD_PROGRAMS) \
                                tests/data/$(@:fate-%=%) $(@:fate-mvd-depthconv-%=%)
$(FATE_MVD_DEPTHCONV): CMP = null

FATE_MVD_INPUTS = $(addprefix fate-mvd-inputs-, packed spatial rotation pictures forms metric range warnings \
                                                derived time start sound refresh colours)
FATE_MVD_INPUTS += $(if $(CONFIG_STEREODEPTH_FILTER),$(addprefix fate-mvd-inputs-, estimated hdr pipes))

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_INPUTS)
$(FATE_MVD_INPUTS): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/input/inputs.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                             $(@:fate-mvd-inputs-%=%)
$(FATE_MVD_INPUTS): CMP = null

# The names are FOLDER-SCRIPT-TEST.
FATE_MVD_FILES = $(addprefix fate-mvd-input-tracks-, choice playlists shapes bars orientation eyes)               \
                 $(addprefix fate-mvd-input-depth_values-, votes units headers levels)                            \
                 $(addprefix fate-mvd-input-sequences-, numbers times uneven out)                                 \
                 $(addprefix fate-mvd-input-clocks-, rates jumps edits spans)                                     \
                 $(addprefix fate-mvd-output-properties-, hdr tags captions projection crop colours cover)        \
                 $(addprefix fate-mvd-output-conformance-, sound parameter_sets transport interleaving hrd permissions) \
                 $(addprefix fate-mvd-cli-typed-, plan names) $(addprefix fate-mvd-cmd-render-, uncoded coded misaligned)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER STEREODEPTH_FILTER) += $(FATE_MVD_FILES)
$(FATE_MVD_FILES): WORDS = $(subst -, ,$(@:fate-mvd-%=%))
$(FATE_MVD_FILES): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/$(word 1,$(WORDS))/$(word 2,$(WORDS)).sh $(MVD_PROGRAMS) \
                            tests/data/$(@:fate-%=%) $(word 3,$(WORDS))
$(FATE_MVD_FILES): CMP = null
