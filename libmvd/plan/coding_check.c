/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"

#include "coding_check.h"

/* In frames of the greatest rate, and in bits: the encoders enlarge a smaller buffer, and SEI needs room. */
#define MIN_BUFFER_FRAMES 2
#define MIN_BUFFER_BITS   32000

static const struct {
    const char *keys, *reason;
} refused[] = {
    { "keyint,min-keyint,keyint-min,scenecut,hist-scenecut,gop-lookahead,fades",
      "all tracks must have their keyframes together. Set g, or force keyframes" },
    { "open-gop,intra-refresh,radl,cra-nal",
      "each keyframe must be a place where all tracks can be cut" },
    { "b-pyramid,temporal-layers",
      "all tracks must delay their pictures by the same time" },
    { "crf,qp,qp-constant,bitrate,lossless,vbv-maxrate,vbv-bufsize,nal-hrd,filler,strict-cbr,zones,zonefile,qpfile",
      "the rate is shared among the tracks. Use the options crf, b, maxrate and bufsize" },
    { "pass,stats,dump-yuv,recon,csv,analysis-save,analysis-load,analysis-reuse-file",
      "each track has an encoder, and they would share the file" },
    { "fps,force-cfr,frame-dup,input-res,input-csp,crop-rect,interlaced,interlace,tff,bff,field,frame-packing,"
      "num-views,format,alpha",
      "the size, the timing and the packing of the pictures are part of the format" },
    { "chunk-start,chunk-end,frames,total-frames",
      "all tracks must have all frames. Give only those that are wanted" },
    { "annexb,repeat-headers,single-sei,eos,eob,avcintra-class,bluray-compat,uhd-bd",
      "the SEI is added to packets in their usual form" },
};

/* Both encoders take _ for -, and no in front of a switch. */
static const char *find_reason(const AVDictionaryEntry *e)
{
    char key[64];
    const char *name = key;

    av_strlcpy(key, e->key + strspn(e->key, "-"), sizeof(key));
    for (char *p = key; (p = strchr(p, '_'));)
        *p = '-';
    if (!av_strstart(key, "no-", &name))
        av_strstart(key, "no", &name);
    if (!strcmp(key, "bframes") && strtol(e->value, NULL, 0) == 1)
        return "all tracks must delay their pictures by the same time. Use 0, or at least 2";
    for (size_t i = 0; i < FF_ARRAY_ELEMS(refused); i++)
        if (av_match_name(name, refused[i].keys))
            return refused[i].reason;
    return NULL;
}

static int check_params(const Host *host, const AVCodec *codec, const CodingParams *c)
{
    AVDictionary *pairs = NULL;
    int ret = coding_params_split(host, codec, c, &pairs);

    for (const AVDictionaryEntry *e = NULL; ret >= 0 && (e = av_dict_iterate(pairs, e));)
        if (find_reason(e))
            ret = host_fail(host, AVERROR(EINVAL), "%.40s cannot be set for %s, because %s.", e->key,
                            codec->name, find_reason(e));
    av_dict_free(&pairs);
    return ret;
}

int coding_check(const Host *host, const AVCodec *codec, const Rig *rig, const CodingParams *c)
{
    const double least = FFMAX(MIN_BUFFER_FRAMES * c->max_rate / av_q2d(rig->frame_rate), MIN_BUFFER_BITS);
    const int ret = encoder_check_names(host, codec, c->preset, c->tune);

    if (ret < 0)
        return ret;
    if ((!isnan(c->crf) && !isnan(c->bit_rate)) || isnan(c->max_rate) != isnan(c->buffer_size) || c->bit_rate > c->max_rate)
        return host_fail(host, AVERROR(EINVAL), "Give either crf or b, both or neither of maxrate and "
                         "bufsize, and no b above maxrate.");
    if (c->buffer_size < least)
        return host_fail(host, AVERROR(EINVAL), "bufsize is too small for this maxrate and frame rate. "
                         "Give at least %.0f.", ceil(least));
    return check_params(host, codec, c);
}
