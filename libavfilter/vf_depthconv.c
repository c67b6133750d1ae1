/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Convert depth maps between the form of a rig and the forms that people have.
 */

#include <float.h>
#include <math.h>
#include <stdio.h>

#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "filters.h"
#include "formats.h"
#include "video.h"

#include "mvd/depth/depthconv_setup.h"
#include "mvd/rig/rig.h"

#define AUTO MVD_DEPTH_AUTO

typedef struct DepthConvContext {
    const AVClass *class;
    MVDDepthSetup setup;
    MVDDepthConv conv;
    int bits;
    int probe;

    int deferred, identified, warned;
} DepthConvContext;

#define OFFSET(x) offsetof(DepthConvContext, x)
#define NUMBER(name, help, field, value, min, max) \
    { name, help, OFFSET(field), AV_OPT_TYPE_DOUBLE, { .dbl = value }, min, max, MVD_FLAGS }
#define CHOICE(name, help, field, value, min, max, group) \
    { name, help, OFFSET(field), AV_OPT_TYPE_INT, { .i64 = value }, min, max, MVD_FLAGS, .unit = group }

static const AVOption depthconv_options[] = {
    CHOICE("in",  "set the form of the input",  setup.type,    AUTO,              AUTO, MVD_DEPTH_NB - 1, "form"),
    CHOICE("out", "set the form of the output", conv.out.type, MVD_DEPTH_INVERSE, 0,    MVD_DEPTH_PX,     "form"),
        MVD_CONST("auto",     "guess from the first frames",         AUTO,               "form"),
        MVD_CONST("inverse",  "codes span 1/zfar to 1/znear",        MVD_DEPTH_INVERSE,  "form"),
        MVD_CONST("linear",   "codes span zfar to znear",            MVD_DEPTH_LINEAR,   "form"),
        MVD_CONST("log",      "codes span log(zfar) to log(znear)",  MVD_DEPTH_LOG,      "form"),
        MVD_CONST("mm",       "distance in millimetres",             MVD_DEPTH_MM,       "form"),
        MVD_CONST("m",        "distance in metres",                  MVD_DEPTH_M,        "form"),
        MVD_CONST("hue",      "distance as hue, 3 m to the circle",  MVD_DEPTH_HUE,      "form"),
        MVD_CONST("px",       "disparity in pixels",                 MVD_DEPTH_PX,       "form"),
        MVD_CONST("relative", "inverse depth in no particular unit", MVD_DEPTH_RELATIVE, "form"),
    CHOICE("near",     "set what is near in the input",  conv.in.dark,  0, 0, 1, "near"),
    CHOICE("out_near", "set what is near in the output", conv.out.dark, 0, 0, 1, "near"),
        MVD_CONST("bright", "high values", 0, "near"),
        MVD_CONST("dark",   "low values",  1, "near"),
    NUMBER("scale",     "set the units that an input value of 1 stands for",  conv.in.scale,  1, 1e-12, 1e12),
    NUMBER("out_scale", "set the units that an output value of 1 stands for", conv.out.scale, 1, 1e-12, 1e12),
    CHOICE("levels", "set the levels of the input's codes", setup.levels, AUTO, AUTO, 1, "levels"),
        MVD_CONST("auto",    "limited for YUV that is tagged so", AUTO, "levels"),
        MVD_CONST("full",    "all codes",                         0,    "levels"),
        MVD_CONST("limited", "16 to 235 at 8 bits",               1,    "levels"),
    { "unknown", "set the values that mean unknown, between |", OFFSET(setup.unknown),
      AV_OPT_TYPE_STRING, { .str = "auto" }, 0, 0, MVD_FLAGS },
    CHOICE("fill", "set what unknown samples become", conv.fill_far, 0, 0, 1, "fill"),
        MVD_CONST("background", "the farther of the known samples beside them", 0, "fill"),
        MVD_CONST("far",        "the far end of the range",                     1, "fill"),
    NUMBER("znear",    "set the near end of the range in metres",        setup.given.znear, NAN, 1e-12, 1e12),
    NUMBER("zfar",     "set the far end of the range in metres",         setup.given.zfar,  NAN, 1e-12, INFINITY),
    NUMBER("dmin",     "set the far end of the range as a disparity",    setup.given.dmin,  NAN, -FLT_MAX, FLT_MAX),
    NUMBER("dmax",     "set the near end of the range as a disparity",   setup.given.dmax,  NAN, -FLT_MAX, FLT_MAX),
    NUMBER("out_dmin", "set the disparity of the output's lowest code",  conv.out_dmin,     NAN, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY),
    NUMBER("out_dmax", "set the disparity of the output's highest code", conv.out_dmax,     NAN, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY),
    NUMBER("focal",    "set the focal length in pixels",                 setup.focal,       0,   0, 1e9),
    NUMBER("baseline", "set the distance between the cameras in metres", setup.baseline,    0,   0, 1e9),
    { "probe", "set the number of frames in which a range is measured", OFFSET(probe),
      AV_OPT_TYPE_INT, { .i64 = 25 }, 1, 10000, MVD_FLAGS },
    NUMBER("outliers", "set the percentage of a frame that may lie beyond either end", setup.outliers, 0.2, 0, 25),
    { "bits", "set the bit depth of the output (32: floating point)", OFFSET(bits),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 32, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(depthconv);

static enum AVPixelFormat grey_format(int bits)
{
    switch (bits) {
    case 8:  return AV_PIX_FMT_GRAY8;
    case 9:  return AV_PIX_FMT_GRAY9;
    case 10: return AV_PIX_FMT_GRAY10;
    case 12: return AV_PIX_FMT_GRAY12;
    case 14: return AV_PIX_FMT_GRAY14;
    case 16: return AV_PIX_FMT_GRAY16;
    case 32: return AV_PIX_FMT_GRAYF32;
    }
    return AV_PIX_FMT_NONE;
}

static av_cold int init(AVFilterContext *ctx)
{
    DepthConvContext *s = ctx->priv;
    const int ret = ff_mvd_depth_setup_check(ctx, &s->setup);

    if (ret < 0)
        return ret;
    if (s->bits && (grey_format(s->bits) == AV_PIX_FMT_NONE || s->conv.out.type == MVD_DEPTH_HUE)) {
        av_log(ctx, AV_LOG_ERROR, "bits must be 8, 9, 10, 12, 14, 16 or 32, and does not apply to out=hue.\n");
        return AVERROR(EINVAL);
    }
    if ((!isnan(s->conv.out_dmin) || !isnan(s->conv.out_dmax)) &&
        !(s->conv.out_dmin < s->conv.out_dmax && s->conv.out.type == MVD_DEPTH_INVERSE)) {
        av_log(ctx, AV_LOG_ERROR, "Give both out_dmin and out_dmax, with out_dmin the smaller, and out=inverse.\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_depth_setup_init(ctx, &s->setup, &s->conv);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    DepthConvContext *s = ctx->priv;

    ff_mvd_depthconv_uninit(&s->conv);
    ff_mvd_depth_setup_uninit(&s->setup);
}

/* Each component has a plane to itself, in the machine's byte order. */
static int is_readable(const AVPixFmtDescriptor *desc)
{
    const AVComponentDescriptor *c = desc->comp;

    return !(desc->flags & (AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_HWACCEL | AV_PIX_FMT_FLAG_BITSTREAM)) &&
           av_pix_fmt_count_planes(av_pix_fmt_desc_get_id(desc)) == desc->nb_components &&
           grey_format(c->depth) != AV_PIX_FMT_NONE && !c->shift &&
           (c->depth == 32) == !!(desc->flags & AV_PIX_FMT_FLAG_FLOAT) &&
           (c->depth == 8 || !!(desc->flags & AV_PIX_FMT_FLAG_BE) == HAVE_BIGENDIAN);
}

static enum AVPixelFormat output_format(const DepthConvContext *s, const AVFilterFormats *offered)
{
    const int type = s->conv.out.type, bits = av_pix_fmt_desc_get(offered->formats[0])->comp[0].depth;

    if (s->bits)
        return grey_format(s->bits);
    if (type == MVD_DEPTH_HUE)
        return AV_PIX_FMT_GBRP;
    if (type == MVD_DEPTH_M || type == MVD_DEPTH_PX)
        return AV_PIX_FMT_GRAYF32;
    if (type == MVD_DEPTH_INVERSE && s->setup.type <= MVD_DEPTH_INVERSE && offered->nb_formats == 1 &&
        bits < 16 && grey_format(bits) != AV_PIX_FMT_NONE)
        return grey_format(bits);
    return AV_PIX_FMT_GRAY16;
}

static int query_formats(AVFilterContext *ctx)
{
    DepthConvContext *s = ctx->priv;
    AVFilterFormatsConfig *in = &ctx->inputs[0]->outcfg, *out = &ctx->outputs[0]->incfg;
    const AVFilterFormats *offered = ctx->inputs[0]->incfg.formats;
    AVFilterFormats *formats = NULL;
    int ret;

    /* The output keeps the input's bit depth, which one round of merging usually settles. */
    if (!s->deferred++ || !offered || !offered->nb_formats)
        return AVERROR(EAGAIN);

    for (const AVPixFmtDescriptor *desc = NULL; (desc = av_pix_fmt_desc_next(desc));) {
        const enum AVPixelFormat format = av_pix_fmt_desc_get_id(desc);

        if ((s->setup.type == MVD_DEPTH_HUE ? format == AV_PIX_FMT_GBRP : is_readable(desc)) &&
            (ret = ff_add_format(&formats, format)) < 0)
            return ret;
    }
    if ((ret = ff_formats_ref(formats,               &in->formats))       < 0 ||
        (ret = ff_formats_ref(ff_all_color_spaces(), &in->color_spaces))  < 0 ||
        (ret = ff_formats_ref(ff_all_color_ranges(), &in->color_ranges))  < 0 ||
        (ret = ff_formats_ref(ff_all_color_spaces(), &out->color_spaces)) < 0 ||
        (ret = ff_formats_ref(ff_make_formats_list_singleton(AVCOL_RANGE_JPEG), &out->color_ranges)) < 0)
        return ret;
    return ff_formats_ref(ff_make_formats_list_singleton(output_format(s, offered)), &out->formats);
}

static int convert(AVFilterContext *ctx, AVFrame *out, const AVFrame *in)
{
    DepthConvContext *s = ctx->priv;
    double clipped;
    char text[32];
    const int ret = ff_mvd_depthconv_frame(ctx, &s->conv, out, in, &clipped);

    if (ret < 0)
        return ret;
    if (clipped > 1 + 2 * s->setup.outliers && !s->warned) {
        av_log(ctx, AV_LOG_WARNING, "%.0f %% of frame %"PRId64" is beyond the range and is clipped. Widen the "
               "range with znear and zfar, dmin and dmax, or out_scale.\n",
               clipped, ff_filter_link(ctx->outputs[0])->frame_count_in);
        s->warned = 1;
    }
    snprintf(text, sizeof(text), "%g", clipped);
    return av_dict_set(&out->metadata, "lavfi.depthconv.clipped", text, 0);
}

static int update_side_data(const MVDDepthConv *c, AVFrame *frame)
{
    const AVMVDInfo *old = av_mvd_info_get(frame);
    AVMVDInfo *info;

    if (c->in.type != MVD_DEPTH_INVERSE || c->out.type != MVD_DEPTH_INVERSE || c->in.dark != c->out.dark ||
        c->in.scale != c->out.scale || (!isnan(c->out_dmin) && !(old && old->geometry == AV_MVD_GEOMETRY_DISPARITY))) {
        av_frame_remove_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    } else if (!isnan(c->out_dmin)) {
        if (!(info = av_mvd_info_attach(frame, old)))
            return AVERROR(ENOMEM);
        info->dmin = lrint(c->out_dmin * AV_MVD_DISPARITY_ONE);
        info->dmax = lrint(c->out_dmax * AV_MVD_DISPARITY_ONE);
    }
    return 0;
}

static int filter_frame(AVFilterContext *ctx, AVFrame *in)
{
    DepthConvContext *s = ctx->priv;
    const MVDDepthConv *c = &s->conv;
    AVFilterLink *outlink = ctx->outputs[0];
    AVFrame *out = NULL;
    int ret = ff_mvd_depth_setup_prepare(ctx, &s->setup, in);

    if (ret >= 0 && c->identical) {
        FFSWAP(AVFrame *, in, out);
        out->format = outlink->format;
        for (int p = 1; p < 4; p++) {
            out->data[p]     = NULL;
            out->linesize[p] = 0;
        }
    } else if (ret >= 0) {
        out = ff_get_video_buffer(outlink, in->width, in->height);
        ret = out ? av_frame_copy_props(out, in) : AVERROR(ENOMEM);
        if (ret >= 0)
            ret = convert(ctx, out, in);
    }
    av_frame_free(&in);
    if (ret < 0 || (ret = av_dict_copy(&out->metadata, s->setup.metadata, 0)) < 0 ||
        (ret = update_side_data(c, out)) < 0) {
        av_frame_free(&out);
        return ret;
    }

    out->color_range = AVCOL_RANGE_JPEG;
    out->colorspace  = outlink->colorspace;
    return ff_filter_frame(outlink, out);
}

/* Returns 1 when the first frame in the queue can be converted, 0 if more are needed for that. */
static int look_ahead(AVFilterContext *ctx)
{
    DepthConvContext *s = ctx->priv;
    AVFilterLink *inlink = ctx->inputs[0];
    const size_t count = FFMIN(ff_inlink_queued_frames(inlink), s->probe);
    int ret = 0;

    if (!count)
        return 0;
    for (size_t i = 0; i < count && !s->identified; i++) {
        const int is_last = i + 1 == count && (count == s->probe || ff_outlink_get_status(inlink));

        if ((ret = ff_mvd_depth_setup_identify(ctx, &s->setup, ff_inlink_peek_frame(inlink, i), is_last)) < 0)
            return ret;
        s->identified = ret;
    }
    if (!s->identified)
        return 0;
    if (!ff_mvd_depth_setup_must_measure(&s->setup, ff_inlink_peek_frame(inlink, 0)))
        return 1;
    if (count < s->probe && !ff_outlink_get_status(inlink))
        return 0;
    /* After frames with nothing known, only the newest is news. */
    for (size_t i = ff_filter_link(inlink)->frame_count_out ? count - 1 : 0; i < count && ret >= 0; i++)
        ret = ff_mvd_depth_setup_measure(&s->setup, ff_inlink_peek_frame(inlink, i));
    return ret < 0 ? ret : 1;
}

static int activate(AVFilterContext *ctx)
{
    AVFilterLink *inlink = ctx->inputs[0], *outlink = ctx->outputs[0];
    AVFrame *frame;
    int ret;

    FF_FILTER_FORWARD_STATUS_BACK(outlink, inlink);

    if ((ret = look_ahead(ctx)) > 0 && (ret = ff_inlink_consume_frame(inlink, &frame)) > 0) {
        ff_filter_set_ready(ctx, 100);
        return filter_frame(ctx, frame);
    }
    if (ret < 0)
        return ret;

    FF_FILTER_FORWARD_STATUS(inlink, outlink);
    FF_FILTER_FORWARD_WANTED(outlink, inlink);
    return FFERROR_NOT_READY;
}

const AVFilter ff_vf_depthconv = {
    .name        = "depthconv",
    .description = NULL_IF_CONFIG_SMALL("Convert depth maps from one form to another."),
    .priv_size   = sizeof(DepthConvContext),
    .priv_class  = &depthconv_class,
    .init        = init,
    .uninit      = uninit,
    .activate    = activate,
    FILTER_INPUTS(ff_video_default_filterpad),
    FILTER_OUTPUTS(ff_video_default_filterpad),
    FILTER_QUERY_FUNC(query_formats),
    .flags       = AVFILTER_FLAG_SLICE_THREADS,
};
