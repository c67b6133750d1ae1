# The ffmvd program, as a user runs it.

FATE_MVD_FFMVD = $(addprefix fate-mvd-ffmvd-, loop-libx264 loop-libx265 tracks-libx264 tracks-libx265 \
                                              short-libx264 short-libx265 \
                                              rigs packing render info media damage names files errors)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_FFMVD)
$(FATE_MVD_FFMVD): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/cmd/commands.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                            $(subst -, ,$(@:fate-mvd-ffmvd-%=%))
$(FATE_MVD_FFMVD): CMP = null
