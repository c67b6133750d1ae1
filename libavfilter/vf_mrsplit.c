/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Reduce the views and depth maps of a rig for coding, and tag them.
 */

#include "filters.h"

#include "mvd/engine/resample.h"
#include "mvd/restore/reduce.h"
#include "mvd/rig/rig.h"

typedef struct MRSplitContext {
    MVDRigFilter rig;
    MVDReduction reduction;
    int depth_bits;
} MRSplitContext;

#define OFFSET(x) offsetof(MRSplitContext, x)

static const AVOption mrsplit_options[] = {
    { "scheme", "set which views are reduced, and how", OFFSET(reduction.scheme),
      AV_OPT_TYPE_INT, { .i64 = AV_MVD_SCHEME_MIXED }, 0, AV_MVD_SCHEME_NB - 1, MVD_FLAGS, .unit = "scheme" },
        MVD_CONST("mixed",   "all but the base view, by ratio", AV_MVD_SCHEME_MIXED,   "scheme"),
        MVD_CONST("rows",    "complementary rows",              AV_MVD_SCHEME_ROWS,    "scheme"),
        MVD_CONST("uniform", "all views, by ratio",             AV_MVD_SCHEME_UNIFORM, "scheme"),
    { "ratio", "set the scale of reduced views", OFFSET(reduction.ratio),
      AV_OPT_TYPE_RATIONAL, { .dbl = 0.5 }, 0, 1, MVD_FLAGS },
    { "filter", "set the filters for the views", OFFSET(reduction.filter),
      AV_OPT_TYPE_INT, { .i64 = AV_MVD_SAMPLING_FIR }, 0, AV_MVD_SAMPLING_LANCZOS, MVD_FLAGS, .unit = "filter" },
        MVD_CONST("fir",     "12 taps down, 6 taps up", AV_MVD_SAMPLING_FIR,     "filter"),
        MVD_CONST("lanczos", "three lobes both ways",   AV_MVD_SAMPLING_LANCZOS, "filter"),
    { "depth_ratio", "set the scale of the depth maps", OFFSET(reduction.depth_ratio),
      AV_OPT_TYPE_RATIONAL, { .dbl = 0.5 }, 0, 1, MVD_FLAGS },
    { "depth_filter", "set how depth is reduced", OFFSET(reduction.depth_filter), AV_OPT_TYPE_INT,
      { .i64 = 0 }, 0, AV_MVD_SAMPLING_MEDIAN, MVD_FLAGS, .unit = "depth" },
        MVD_CONST("auto",   "as the method needs",            0,                      "depth"),
        MVD_CONST("lanczos", "three lobes",                   AV_MVD_SAMPLING_LANCZOS, "depth"),
        MVD_CONST("point",  "the first sample of each block", AV_MVD_SAMPLING_POINT,  "depth"),
        MVD_CONST("median", "a median of each block",         AV_MVD_SAMPLING_MEDIAN, "depth"),
    { "depth_bits", "set the bit depth of the depth maps, 8 or 10", OFFSET(depth_bits),
      AV_OPT_TYPE_INT, { .i64 = 8 }, 8, 10, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { "method", "set how a decoder is to restore the rig", OFFSET(reduction.method),
      AV_OPT_TYPE_INT, { .i64 = AV_MVD_METHOD_FITTED }, 0, AV_MVD_METHOD_NB - 1, MVD_FLAGS, .unit = "method" },
        MVD_CONST("fitted",    "by classes and weights", AV_MVD_METHOD_FITTED,    "method"),
        MVD_CONST("published", "as the papers do",       AV_MVD_METHOD_PUBLISHED, "method"),
    { NULL }
};

AVFILTER_DEFINE_CLASS(mrsplit);

static int config_output(AVFilterLink *outlink, int index)
{
    const MRSplitContext *s = outlink->src->priv;
    const AVMVDRig rig = { .nb_views = s->rig.nb_views, .width = s->rig.width, .height = s->rig.height };
    MVDPicture picture = { .role = index < rig.nb_views ? AV_MVD_ROLE_VIEW : AV_MVD_ROLE_DEPTH, .view = index };
    AVRational sar = outlink->src->inputs[0]->sample_aspect_ratio;

    ff_mvd_describe_reduced(&s->reduction, &picture, &rig, outlink->format);
    if (s->reduction.scheme == AV_MVD_SCHEME_ROWS && index < rig.nb_views)
        sar = av_mul_q(sar.num ? sar : av_make_q(1, 1), av_make_q(1, 2));
    outlink->w                   = picture.coded_width;
    outlink->h                   = picture.coded_height;
    outlink->sample_aspect_ratio = sar;
    return 0;
}

/* Outputs are in the order of the rig, whatever the order of the inputs. */
static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    MRSplitContext *s = ctx->priv;
    const int ret = ff_mvd_reduce(&s->reduction, instant, &s->rig.workers);
    int output = s->rig.nb_views;

    for (int v = 0; v < instant->rig.nb_views; v++) {
        instant->view[v].pad = v;
        if (instant->depth[v].pad >= 0)
            instant->depth[v].pad = output++;
    }
    return ret < 0 ? ret : ff_mvd_rig_send_instant(ctx, instant);
}

static int is_ratio(AVRational *ratio, int three_quarters)
{
    av_reduce(&ratio->num, &ratio->den, ratio->num, ratio->den, INT_MAX);
    for (int i = 0; i < MVD_NB_SCALES; i++)
        if (!av_cmp_q(*ratio, ff_mvd_scales[i]))
            return three_quarters || ratio->num == 1;
    return 0;
}

static av_cold int init(AVFilterContext *ctx)
{
    MRSplitContext *s = ctx->priv;
    MVDReduction *r = &s->reduction;
    const MVDRigSetup setup = {
        .process          = process,
        .config_output    = config_output,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = s->depth_bits == 8 ? AV_PIX_FMT_YUV420P : AV_PIX_FMT_YUV420P10,
    };

    if (!is_ratio(&r->ratio, 1) || !is_ratio(&r->depth_ratio, 0) || s->depth_bits == 9) {
        av_log(ctx, AV_LOG_ERROR, "ratio must be 1, 3/4, 1/2 or 1/4; depth_ratio 1, 1/2 or 1/4; "
               "and depth_bits 8 or 10.\n");
        return AVERROR(EINVAL);
    }
    if (!r->depth_filter)
        r->depth_filter = r->method == AV_MVD_METHOD_PUBLISHED ? AV_MVD_SAMPLING_LANCZOS : AV_MVD_SAMPLING_MEDIAN;
    r->depth_format = setup.depth_format;
    return ff_mvd_rig_init(ctx, &setup);
}

const AVFilter ff_vf_mrsplit = {
    .name        = "mrsplit",
    .description = NULL_IF_CONFIG_SMALL("Reduce the views and depth maps of a rig for coding."),
    .priv_size   = sizeof(MRSplitContext),
    .priv_class  = &mrsplit_class,
    .init        = init,
    .uninit      = ff_mvd_rig_uninit,
    MVD_RIG_FILTER,
};
