# ffmvd on damaged files. The names are TEST-ENCODER-PLAN.

FATE_MVD_DAMAGE = $(addprefix fate-mvd-damage-,                                                                \
    packets-libx264-mixed packets-libx265-rows packets-libx264-warp packets-libx265-warp packets-libx264-interleave \
    tracks-libx265-mixed tracks-libx264-rows tracks-libx264-warp tracks-libx265-interleave                     \
    sei-libx264-mixed sei-libx265-warp sei-libx264-interleave rig times disk limits  \
    corrupt-libx264 corrupt-libx265 flags-libx264 flags-libx265 cluster \
    plain-libx264-mixed plain-libx265-warp plain-libx264-interleave)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_ENCODER) += $(FATE_MVD_DAMAGE)
$(FATE_MVD_DAMAGE): CMD = sh $(SRC_PATH)/tests/mvd/libmvd/decode/damage.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                             $(subst -, ,$(@:fate-mvd-damage-%=%))
$(FATE_MVD_DAMAGE): CMP = null
