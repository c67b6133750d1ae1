# What plain ffmpeg does with the layers of spatial video and the tracks of a rig, and what x265 may be asked.

FATE_MVD_FFMPEG_LAYERS = $(addprefix fate-mvd-ffmpeg-layers-, ends trimmed shared)
FATE_MVD_FFMPEG_X265   = $(addprefix fate-mvd-ffmpeg-x265-, colour second-view refusals files)
FATE_MVD_FFMPEG_RIG    = $(addprefix fate-mvd-ffmpeg-rig-, copied parts filtered kept)
FATE_MVD_FFMPEG        = $(FATE_MVD_FFMPEG_LAYERS) $(FATE_MVD_FFMPEG_X265) $(FATE_MVD_FFMPEG_RIG)

FATE_MVD-$(call ALLYES, FFMVD FFMPEG FFPROBE LIBX264_ENCODER LIBX265_MULTIVIEW) += $(FATE_MVD_FFMPEG)

mvd_ffmpeg_script = sh $(SRC_PATH)/tests/mvd/ffmpeg/$(1).sh $(MVD_PROGRAMS) tests/data/$(@:fate-%=%) \
                       $(subst -,_,$(@:fate-mvd-ffmpeg-$(1)-%=%))

$(FATE_MVD_FFMPEG_LAYERS): CMD = $(call mvd_ffmpeg_script,layers)
$(FATE_MVD_FFMPEG_X265):   CMD = $(call mvd_ffmpeg_script,x265)
$(FATE_MVD_FFMPEG_RIG):    CMD = $(call mvd_ffmpeg_script,rig)
$(FATE_MVD_FFMPEG): CMP = null

fate-mvd-ffmpeg: $(filter fate-mvd-ffmpeg-%,$(FATE_MVD-yes))
