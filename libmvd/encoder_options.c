/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "libmvd/plan/plan.h"
#include "libmvdutil/core/filtergraph.h"
#include "libmvdutil/core/video_decoder.h"

#include "encoder_options.h"

#define VIEW_FORMATS  "yuv420p,yuv422p,yuv444p,yuv420p10le,yuv422p10le,yuv444p10le,yuv420p10be,yuv422p10be,yuv444p10be"
#define GEOMETRY_KEYS "dmin,dmax,cameras,camera_names,camera_start,camera_window,znear,zfar"
#define MAX_RATE      2e9
#define MAX_DURATION  (INT64_C(1) << 52)

/* In frames of the greatest rate, and in bits: the encoders enlarge a smaller buffer, and SEI needs room. */
#define MIN_BUFFER_FRAMES 2
#define MIN_BUFFER_BITS   32000

#define FLAGS (AV_OPT_FLAG_ENCODING_PARAM | AV_OPT_FLAG_VIDEO_PARAM)
#define NUMBER(name, help, field, type, value, min, max) \
    { name, help, offsetof(EncoderOptions, field), AV_OPT_TYPE_##type, { .i64 = value }, min, max, FLAGS }
#define TEXT(name, help, field, type) \
    { name, help, offsetof(EncoderOptions, field), AV_OPT_TYPE_##type, { .str = NULL }, 0, 0, FLAGS }

static const AVOption options[] = {
    NUMBER("views",           "set the number of views",                          rig.nb_views,    INT,  2, 1, AV_MVD_MAX_VIEWS),
    NUMBER("depth_views",     "set a bit for each view that has a depth map",     rig.depth_views, INT,  0, 0, 7),
    NUMBER("estimated_depth", "say that the depth comes from matching the views", rig.estimated_depth, BOOL, 0, 0, 1),
    NUMBER("depth_bits",      "set the bits of the coded depth: 8 or 10",         rig.depth_bits,  INT,  8, 8, 10),
    TEXT  ("video_size",      "set the size of the views",                        rig.width,       IMAGE_SIZE),
    NUMBER("pixel_format",    "set the format of the views",                      rig.format,      PIXEL_FMT, AV_PIX_FMT_YUV420P, 0, INT_MAX),
    { "framerate", "set the instants a second", offsetof(EncoderOptions, rig.frame_rate), AV_OPT_TYPE_RATIONAL, { .dbl = 25 }, 0, INT_MAX, FLAGS },
    NUMBER("duration",        "set about how long the clip is (0: unknown)",      duration,        DURATION, 0, 0, MAX_DURATION),
    TEXT  ("geometry",        "set what depth means, as for the mrsplit filter",  geometry,        DICT),
    TEXT  ("plan",            "set choices of the plan; the rest are made by trials", plan,        DICT),
    NUMBER("allow_spatial",   "let trials choose MV-HEVC, which needs MOV or MP4", allow_spatial,  BOOL, 0, 0, 1),

    TEXT  ("codec",           "set the encoder of the tracks: libx264 or libx265", codec_name,     STRING),
    TEXT  ("preset",          "set its preset",                                   coding.preset,   STRING),
    TEXT  ("tune",            "set its tuning",                                   coding.tune,     STRING),
    { "crf", "set a constant quality (-1: the encoder's usual)", offsetof(EncoderOptions, crf), AV_OPT_TYPE_DOUBLE, { .dbl = -1 }, -1, MAX_CRF, FLAGS },
    NUMBER("b",               "set the bits a second of all tracks",              bit_rate,        INT64, 0, 0, MAX_RATE),
    NUMBER("maxrate",         "set the most bits a second of all tracks",         max_rate,        INT64, 0, 0, MAX_RATE),
    NUMBER("bufsize",         "set the bits of the buffer that receives those",   buffer_size,     INT64, 0, 0, MAX_RATE),
    NUMBER("pass",            "say which of two passes this is (0: the only one)", coding.pass,    INT,  0, 0, 2),
    TEXT  ("passlogfile",     "set how the names of the first pass's files begin", coding.stats_prefix, STRING),
    NUMBER("g",               "set the most frames from one keyframe to the next", gop,            INT,  DEFAULT_GOP, 1, 1 << 24),
    TEXT  ("profile",         "set the profile of the views' tracks",             coding.profile,  STRING),
    TEXT  ("level",           "set their level",                                  coding.level,    STRING),
    TEXT  ("x264-params",     "set more of libx264, as key=value:...",            coding.x264_params, STRING),
    TEXT  ("x265-params",     "set more of libx265, as key=value:...",            coding.x265_params, STRING),
    NUMBER("global_header",   "put the parameter sets into the extradata",        global_header,   BOOL, 0, 0, 1),
    NUMBER("threads",         "set the threads of each encoder and filter graph (0: by the processors)", threads, INT, 0, 0, MAX_THREADS),
    { NULL }
};

static void *child_next(void *object, void *previous)
{
    return previous ? NULL : &((EncoderOptions *)object)->params;
}

static const AVClass *child_class_iterate(void **iterator)
{
    const AVClass *class = *iterator ? NULL : &plan_params_class;

    *iterator = (void *)&plan_params_class;
    return class;
}

static const AVClass encoder_class = {
    .class_name          = "MVDEncoder",
    .item_name           = av_default_item_name,
    .option              = options,
    .version             = LIBAVUTIL_VERSION_INT,
    .category            = AV_CLASS_CATEGORY_ENCODER,
    .child_next          = child_next,
    .child_class_iterate = child_class_iterate,
};

#define REFUSE(...) host_fail(host, AVERROR(EINVAL), __VA_ARGS__)

void encoder_options_init(EncoderOptions *o)
{
    o->class  = &encoder_class;
    o->params = plan_params_open();
    av_opt_set_defaults(o);
}

void encoder_options_uninit(EncoderOptions *o)
{
    av_freep(&o->geometry_text);
    av_opt_free(o);
}

static int settle_rig(EncoderOptions *o, const Host *host)
{
    Rig *rig = &o->rig;
    int ret;

    rig->format           = without_yuvj(rig->format);
    rig->nb_depths        = av_popcount(rig->depth_views);
    rig->estimated_depth &= !!rig->depth_views;
    if (FFMIN(rig->width, rig->height) < 1 || FFMAX(rig->width, rig->height) > AV_MVD_MAX_SIZE)
        return REFUSE("Set video_size to that of the views, from 1 to %d pixels a side.", AV_MVD_MAX_SIZE);
    if (!av_match_name(av_get_pix_fmt_name(rig->format), VIEW_FORMATS))
        return REFUSE("pixel_format must be planar YUV 4:2:0, 4:2:2 or 4:4:4, of 8 or 10 bits. Convert the views.");
    if (rig->frame_rate.num <= 0 || rig->frame_rate.den <= 0 || av_q2d(rig->frame_rate) > 100000)
        return REFUSE("Set framerate above 0 and up to 100000.");
    if (rig->depth_views >> rig->nb_views)
        return REFUSE("depth_views has a bit for a view beyond the %d of the rig. Clear it, or raise views.", rig->nb_views);
    if (rig->depth_bits == 9)
        return REFUSE("Set depth_bits to 8 or 10.");
    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(o->geometry, e));)
        if (strchr(e->key, ',') || !av_match_name(e->key, GEOMETRY_KEYS))
            return REFUSE("geometry has no key '%.40s'. It takes " GEOMETRY_KEYS ".", e->key);
    ret = graph_options_text(&o->geometry_text, o->geometry);
    rig->geometry = o->geometry_text;
    return ret;
}

static int settle_rate(EncoderOptions *o, const Host *host)
{
    const double least = FFMAX(MIN_BUFFER_FRAMES * o->max_rate / av_q2d(o->rig.frame_rate), MIN_BUFFER_BITS);
    CodingParams *c = &o->coding;

    c->gop         = o->gop;
    c->crf         = o->crf >= 0    ? o->crf                 : NAN;
    c->bit_rate    = o->bit_rate    ? (double)o->bit_rate    : NAN;
    c->max_rate    = o->max_rate    ? (double)o->max_rate    : NAN;
    c->buffer_size = o->buffer_size ? (double)o->buffer_size : NAN;
    if ((o->crf >= 0 && o->bit_rate) || !o->max_rate != !o->buffer_size || c->bit_rate > c->max_rate)
        return REFUSE("Give either crf or b, both or neither of maxrate and bufsize, and no b above maxrate.");
    if (c->pass && (!o->bit_rate || !c->stats_prefix))
        return REFUSE("Two passes meet a bit rate. Set b and passlogfile too.");
    if (c->buffer_size < least)
        return REFUSE("bufsize is too small for this maxrate and frame rate. Give at least %.0f.", ceil(least));
    return 0;
}

/* A key that is set by itself overrides the dictionary. */
static int settle_params(EncoderOptions *o, const Host *host)
{
    const int ret = options_to_dict(&o->plan, &o->params, 0);

    return ret < 0 ? ret : plan_params_read(host, &o->params, o->plan);
}

/* The parameters of x264 and x265 that would break the format */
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

static int settle_codec(EncoderOptions *o, const Host *host)
{
    const int spatial = o->params.scheme == SCHEME_SPATIAL;
    const int is_x265 = !o->codec_name || !strcmp(o->codec_name, "libx265");
    AVDictionary *pairs = NULL;
    int ret;

    if (spatial && (!is_x265 || !av_pix_fmt_desc_get(o->rig.format)->log2_chroma_h))
        return REFUSE("Spatial video is MV-HEVC in 4:2:0. Use libx265, and convert the views.");
    ret = coding_params_find_codec(host, o->codec_name, spatial, &o->coding, &o->codec);
    if (ret >= 0)
        ret = coding_params_split(host, o->codec, &o->coding, &pairs);
    for (const AVDictionaryEntry *e = NULL; ret >= 0 && (e = av_dict_iterate(pairs, e));)
        if (find_reason(e))
            ret = REFUSE("%.40s cannot be set for %s, because %s.", e->key, o->codec->name, find_reason(e));
    av_dict_free(&pairs);
    return ret;
}

int encoder_options_settle(EncoderOptions *o, const Host *host)
{
    int ret = settle_rig(o, host);

    if (ret >= 0)
        ret = settle_rate(o, host);
    if (ret >= 0)
        ret = settle_params(o, host);
    return ret < 0 ? ret : settle_codec(o, host);
}
