# What ffmvd carries beside the pictures: sound, subtitles, data and tags.

FATE_MVD_SOUND = $(addprefix fate-mvd-carried-,                                          \
    lossless lossy gaps text pictures files data keys ambisonics languages trimmed clocks memory \
    titles late)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_MULTIVIEW) += $(FATE_MVD_SOUND)
$(FATE_MVD_SOUND): CMD = sh $(SRC_PATH)/tests/mvd/ffmvd/output/carried.sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                            $(@:fate-mvd-carried-%=%)
$(FATE_MVD_SOUND): CMP = null
