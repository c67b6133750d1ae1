# The ways in which ffmvd can code a rig, and how it chooses one.

FATE_MVD_PLANS = $(addprefix fate-mvd-plans-, warp-libx264 warp-libx265 interleave-libx264 interleave-libx265 \
                                              three saved auto ratio rate progress compare)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_PLANS)
$(FATE_MVD_PLANS): CMD = sh $(SRC_PATH)/tests/mvd/libmvd/plan/plans.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                            $(subst -, ,$(@:fate-mvd-plans-%=%))
$(FATE_MVD_PLANS): CMP = null
