# The size, the rate and the repeatability that a plan owes to each eye.

FATE_MVD_BALANCE = $(addprefix fate-mvd-balance-, size rate repeat)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_MULTIVIEW) += $(FATE_MVD_BALANCE)
$(FATE_MVD_BALANCE): CMD = sh $(SRC_PATH)/tests/mvd/libmvd/plan/balance.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                              $(@:fate-mvd-balance-%=%)
$(FATE_MVD_BALANCE): CMP = null
