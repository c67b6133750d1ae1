/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/mem.h"

#include "coding_params.h"

/* At one CRF, both encoders raise the quantiser by this much when frames are half as long. */
#define CRF_PER_DOUBLE_RATE 2.4

int coding_params_find_codec(const Host *host, const char *name, int spatial, const CodingParams *c,
                             const AVCodec **codec)
{
    if (!name)
        name = spatial ? "libx265" : "libx264";
    if (strcmp(name, "libx264") && strcmp(name, "libx265"))
        return host_fail(host, AVERROR(EINVAL), "The tracks take libx264 or libx265, not '%s'.", name);
    *codec = avcodec_find_encoder_by_name(name);
    if (!*codec)
        return host_fail(host, AVERROR_ENCODER_NOT_FOUND, "This build lacks %s. Configure it with --enable-%s.",
                         name, name);
    return encoder_check_names(host, *codec, c->preset, c->tune);
}

int coding_params_set_crf(AVDictionary **options, double crf, int turns)
{
    char text[32];

    /* x264 is lossless below 1. */
    snprintf(text, sizeof(text), "%g", FFMAX(crf - CRF_PER_DOUBLE_RATE * log2(turns), FFMIN(crf, 1)));
    return av_dict_set(options, "crf", text, 0);
}

int coding_params_split(const Host *host, const AVCodec *codec, const CodingParams *c, AVDictionary **pairs)
{
    const char *const texts[][2] = { { "libx264", c->x264_params }, { "libx265", c->x265_params } };

    for (int i = 0; i < 2; i++) {
        const char *name = texts[i][0] + strlen("lib");
        int ret;

        if (texts[i][1] && strcmp(codec->name, texts[i][0]))
            return host_fail(host, AVERROR(EINVAL), "%s-params does not apply to %s. Leave it out, or "
                             "use lib%s.", name, codec->name, name);
        if ((ret = av_dict_parse_string(pairs, texts[i][1], "=", ":", 0)) == AVERROR(EINVAL))
            return host_fail(host, ret, "%s-params takes KEY=VALUE:..., not '%s'.", name, texts[i][1]);
        if (ret < 0)
            return ret;
    }
    return 0;
}

/* The text is written anew, so that its end cannot run into what is appended. */
static int pass_on_params(const CodingParams *c, Encoder *e, const char *level)
{
    const int is_x265 = !strcmp(e->codec->name, "libx265");
    const char *key = is_x265 ? "x265-params" : "x264-params";
    AVDictionary *pairs = NULL;
    char *text = NULL;
    int ret = coding_params_split(e->host, e->codec, c, &pairs);

    /* Without this, what x265 makes of a cap depends on how far its threads have got. */
    if (ret >= 0 && is_x265 && c->max_rate > 0)
        ret = av_dict_set(&pairs, "const-vbv", "1", AV_DICT_DONT_OVERWRITE);
    if (ret >= 0 && level)
        ret = av_dict_set(&pairs, "level-idc", level, 0);
    if (ret >= 0 && pairs && (ret = av_dict_get_string(pairs, &text, '=', ':')) >= 0 &&
        (ret = av_dict_set(&e->options, key, text, AV_DICT_APPEND)) >= 0)
        ret = av_dict_set(&e->options, key, ":", AV_DICT_APPEND);
    av_dict_free(&pairs);
    av_free(text);
    return ret;
}

int coding_params_pass_on(const CodingParams *c, Encoder *e)
{
    const int is_x265 = !strcmp(e->codec->name, "libx265");
    int ret;

    if (e->props.is_depth)
        return pass_on_params(c, e, NULL);
    if ((ret = av_dict_set(&e->options, "profile", c->profile, 0)) < 0 ||
        (ret = av_dict_set(&e->options, "level", is_x265 ? NULL : c->level, 0)) < 0)
        return ret;
    return pass_on_params(c, e, is_x265 ? c->level : NULL);
}

int rate_check_put(RateCheck *c, const CodingParams *cap, const AVPacket *packet)
{
    int64_t time = av_rescale_q(packet->dts, packet->time_base, AV_TIME_BASE_Q);

    if (!(cap->max_rate > 0) || c->overdrawn)
        return 0;
    if (c->started) {
        time     = FFMAX(time, c->time);
        c->drawn = FFMAX(c->drawn - cap->max_rate * ((double)time - c->time) / AV_TIME_BASE, 0);
    }
    c->drawn  += 8.0 * packet->size;
    c->time    = time;
    c->started = 1;
    return c->overdrawn = c->drawn > cap->buffer_size;
}
