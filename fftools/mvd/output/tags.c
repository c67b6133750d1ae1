/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/timecode.h"

#include "fftools/mvd/sys/log.h"

#include "tags.h"

/* Tags that describe the bytes of a file, and so are not true of another. The timecode goes to the track. */
#define OF_THE_CONTAINER "major_brand,minor_version,compatible_brands,encoder,duration,timecode," \
                         "WMFSDKVersion,WMFSDKNeeded,DeviceConformanceTemplate,IsVBR,AspectRatioX,AspectRatioY," \
                         "com.android.video.temporal_layers_count"
#define OF_THE_PICTURES  "title,language,creation_time"

/* The packing is written anew for each output. */
static int tells_packing(const char *key, const Output *output)
{
    return av_stristart(key, "stereoscopic", NULL) || av_match_name(key, "stereo_mode,stereomode,stereo3d") ||
           (av_stristart(key, "com.apple.quicktime.spatial.", NULL) && !output_is_spatial(output));
}

static int copy_timecode(AVDictionary **to, const StreamProps *from, int64_t first_frame, AVRational rate)
{
    const AVDictionaryEntry *own = av_dict_get(from->track_tags, "timecode", NULL, 0);
    const AVDictionaryEntry *e = own ? own : av_dict_get(from->file_tags, "timecode", NULL, 0);
    char text[AV_TIMECODE_STR_SIZE];
    AVTimecode timecode;
    int ret;

    if (!e || !first_frame)
        return e ? av_dict_set(to, "timecode", e->value, 0) : 0;
    log_mute(1);
    ret = av_timecode_init_from_string(&timecode, rate, e->value, NULL);
    log_mute(0);
    if (ret < 0 || first_frame > INT_MAX / 2 || timecode.start > INT_MAX / 2) {
        warn("The timecode %s does not fit the frame rate, and is left out.", e->value);
        return 0;
    }
    return av_dict_set(to, "timecode", av_timecode_make_string(&timecode, text, first_frame), 0);
}

int tags_copy(Output *output, const StreamProps *from, int64_t first_frame, AVRational rate)
{
    AVFormatContext *to = output_context(output);
    AVDictionary **track = &to->streams[0]->metadata;
    int ret = 0;

    for (const AVDictionaryEntry *e = NULL; ret >= 0 && (e = av_dict_iterate(from->file_tags, e));)
        if (!av_match_name(e->key, OF_THE_CONTAINER) && !tells_packing(e->key, output))
            ret = av_dict_set(&to->metadata, e->key, e->value, 0);
    for (const AVDictionaryEntry *e = NULL; ret >= 0 && (e = av_dict_iterate(from->track_tags, e));)
        if (av_match_name(e->key, OF_THE_PICTURES))
            ret = av_dict_set(track, e->key, e->value, 0);
    return ret < 0 ? ret : copy_timecode(track, from, first_frame, rate);
}
