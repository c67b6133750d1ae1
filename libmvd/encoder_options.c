/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "libmvd/plan/coding_check.h"
#include "libmvd/plan/plan.h"
#include "libmvdutil/core/filtergraph.h"
#include "libmvdutil/core/video_decoder.h"

#include "encoder_options.h"

#define VIEW_FORMATS  "yuv420p,yuv422p,yuv444p,yuv420p10le,yuv422p10le,yuv444p10le,yuv420p10be,yuv422p10be,yuv444p10be"
#define GEOMETRY_KEYS "dmin,dmax,cameras,camera_names,camera_start,znear,zfar"
#define MAX_RATE      2e9
#define MAX_DURATION  (INT64_C(1) << 52)

#define FLAGS (AV_OPT_FLAG_ENCODING_PARAM | AV_OPT_FLAG_VIDEO_PARAM)
#define NUMBER(name, help, field, type, value, min, max) \
    { name, help, offsetof(EncoderOptions, field), AV_OPT_TYPE_##type, { .i64 = value }, min, max, FLAGS }
#define TEXT(name, help, field, type) \
    { name, help, offsetof(EncoderOptions, field), AV_OPT_TYPE_##type, { .str = NULL }, 0, 0, FLAGS }

static const AVOption options[] = {
    NUMBER("views",           "set the number of views",                          nb_views,        INT,  2, 1, AV_MVD_MAX_VIEWS),
    NUMBER("depth_views",     "set a bit for each view that has a depth map",     depth_views,     INT,  0, 0, 7),
    NUMBER("estimated_depth", "say that the depth comes from matching the views", estimated_depth, BOOL, 0, 0, 1),
    NUMBER("depth_bits",      "set the bits of the coded depth: 8 or 10",         depth_bits,      INT,  8, 8, 10),
    TEXT  ("video_size",      "set the size of the views",                        width,           IMAGE_SIZE),
    NUMBER("pixel_format",    "set the format of the views",                      format,          PIXEL_FMT, AV_PIX_FMT_YUV420P, 0, INT_MAX),
    { "framerate", "set the instants a second", offsetof(EncoderOptions, frame_rate), AV_OPT_TYPE_RATIONAL, { .dbl = 25 }, 0, INT_MAX, FLAGS },
    NUMBER("duration",        "set about how long the clip is (0: unknown)",      duration,        DURATION, 0, 0, MAX_DURATION),
    TEXT  ("geometry",        "set what depth means, as for the mrsplit filter",  geometry,        DICT),
    TEXT  ("plan",            "set choices of the plan; the rest are made by trials", plan,        DICT),
    NUMBER("allow_spatial",   "let trials choose MV-HEVC, which needs MOV or MP4", allow_spatial,  BOOL, 0, 0, 1),

    TEXT  ("codec",           "set the encoder of the tracks: libx264 or libx265", codec,          STRING),
    TEXT  ("preset",          "set its preset",                                   preset,          STRING),
    TEXT  ("tune",            "set its tuning",                                   tune,            STRING),
    { "crf", "set a constant quality (-1: the encoder's usual)", offsetof(EncoderOptions, crf), AV_OPT_TYPE_DOUBLE, { .dbl = -1 }, -1, MAX_CRF, FLAGS },
    NUMBER("b",               "set the bits a second of all tracks",              bit_rate,        INT64, 0, 0, MAX_RATE),
    NUMBER("maxrate",         "set the most bits a second of all tracks",         max_rate,        INT64, 0, 0, MAX_RATE),
    NUMBER("bufsize",         "set the bits of the buffer that receives those",   buffer_size,     INT64, 0, 0, MAX_RATE),
    NUMBER("g",               "set the most frames from one keyframe to the next", gop,            INT,  DEFAULT_GOP, 1, 1 << 24),
    TEXT  ("profile",         "set the profile of the views' tracks",             profile,         STRING),
    TEXT  ("level",           "set their level",                                  level,           STRING),
    TEXT  ("x264-params",     "set more of libx264, as key=value:...",            x264_params,     STRING),
    TEXT  ("x265-params",     "set more of libx265, as key=value:...",            x265_params,     STRING),
    NUMBER("global_header",   "put the parameter sets into the extradata",        global_header,   BOOL, 0, 0, 1),
    NUMBER("threads",         "set the threads of each encoder and filter graph (0: by the processors)", threads, INT, 0, 0, MAX_THREADS),
    { NULL }
};

static const AVClass encoder_class = {
    .class_name = "MVDEncoder",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
    .category   = AV_CLASS_CATEGORY_ENCODER,
};

#define REFUSE(...) host_fail(host, AVERROR(EINVAL), __VA_ARGS__)

void encoder_options_init(EncoderOptions *o)
{
    o->class = &encoder_class;
    av_opt_set_defaults(o);
}

static int check_rig(const EncoderOptions *o, const Host *host)
{
    if (FFMIN(o->width, o->height) < 1 || FFMAX(o->width, o->height) > AV_MVD_MAX_SIZE)
        return REFUSE("Set video_size to that of the views, from 1 to %d pixels a side.", AV_MVD_MAX_SIZE);
    if (!av_match_name(av_get_pix_fmt_name(without_yuvj(o->format)), VIEW_FORMATS))
        return REFUSE("pixel_format must be planar YUV 4:2:0, 4:2:2 or 4:4:4, of 8 or 10 bits. Convert the views.");
    if (o->frame_rate.num <= 0 || o->frame_rate.den <= 0 || av_q2d(o->frame_rate) > 100000)
        return REFUSE("Set framerate above 0 and up to 100000.");
    if (o->depth_views >> o->nb_views)
        return REFUSE("depth_views has a bit for a view beyond the %d of the rig. Clear it, or raise views.", o->nb_views);
    if (o->depth_bits == 9)
        return REFUSE("Set depth_bits to 8 or 10.");
    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(o->geometry, e));)
        if (strchr(e->key, ',') || !av_match_name(e->key, GEOMETRY_KEYS))
            return REFUSE("geometry has no key '%.40s'. It takes " GEOMETRY_KEYS ".", e->key);
    return 0;
}

static int find_codec(const EncoderOptions *o, const Host *host, EncoderSettings *s)
{
    const int spatial = s->given.scheme == SCHEME_SPATIAL;

    if (spatial && ((o->codec && strcmp(o->codec, "libx265")) || !av_pix_fmt_desc_get(s->rig.format)->log2_chroma_h))
        return REFUSE("Spatial video is MV-HEVC in 4:2:0. Use libx265, and convert the views.");
    return coding_params_find_codec(host, o->codec, spatial, &s->codec);
}

static double unless_zero(int64_t value)
{
    return value ? (double)value : NAN;
}

int encoder_options_settle(const EncoderOptions *o, const Host *host, EncoderSettings *s)
{
    int ret;

    if ((ret = check_rig(o, host)) < 0 || (ret = graph_options_text(&s->geometry, o->geometry)) < 0)
        return ret;
    s->rig = (Rig){
        .nb_views        = o->nb_views,
        .nb_depths       = av_popcount(o->depth_views),
        .depth_views     = o->depth_views,
        .depth_bits      = o->depth_bits,
        .width           = o->width,
        .height          = o->height,
        .format          = without_yuvj(o->format),
        .frame_rate      = o->frame_rate,
        .geometry        = s->geometry,
        .estimated_depth = o->estimated_depth && o->depth_views,
    };
    s->coding = (CodingParams){
        o->preset, o->tune, o->crf < 0 ? NAN : o->crf, unless_zero(o->bit_rate), o->gop,
        unless_zero(o->max_rate), unless_zero(o->buffer_size), o->profile, o->level, o->x264_params, o->x265_params,
    };
    if ((ret = plan_params_read(host, &s->given, o->plan)) < 0 || (ret = find_codec(o, host, s)) < 0)
        return ret;
    return coding_check(host, s->codec, &s->rig, &s->coding);
}
