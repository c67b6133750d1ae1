/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * View upsampling optimisation: choose each block of the depth maps, and its
 * quantiser, by the error that it causes in the views.
 */

#include "filters.h"

#include "mvd/depth/vuo.h"
#include "mvd/rig/rig.h"

typedef struct VUOContext {
    MVDRigFilter rig;
    MVDVUO vuo;
} VUOContext;

#define OFFSET(x) offsetof(VUOContext, vuo.x)

static const AVOption vuo_options[] = {
    { "alpha", "set the weight of the upsampled view's distortion", OFFSET(alpha),
      AV_OPT_TYPE_DOUBLE, { .dbl = 7 }, 0, 1000, MVD_FLAGS },
    { "beta", "set the weight of the depth's own distortion", OFFSET(beta),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 1000, MVD_FLAGS },
    { "gamma", "set the weight of the synthesised view's distortion", OFFSET(gamma),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 1000, MVD_FLAGS },
    { "crf", "set the quality that the views will be coded at", OFFSET(crf),
      AV_OPT_TYPE_DOUBLE, { .dbl = 23 }, 0, 63, MVD_FLAGS },
    { "depth_crf", "set the quality that the depth will be coded at", OFFSET(depth_crf),
      AV_OPT_TYPE_DOUBLE, { .dbl = 31 }, 0, 63, MVD_FLAGS },
    { "candidates", "set the blocks that are tried beside the original", OFFSET(candidates),
      AV_OPT_TYPE_FLAGS, { .i64 = (1 << MVD_NB_CANDIDATES) - 2 }, 0, (1 << MVD_NB_CANDIDATES) - 2, MVD_FLAGS,
      .unit = "candidates" },
        MVD_CONST("previous",  "the block of the frame before",   1 << MVD_CANDIDATE_PREVIOUS,  "candidates"),
        MVD_CONST("flattened", "the block without its ripples",   1 << MVD_CANDIDATE_FLATTENED, "candidates"),
        MVD_CONST("corrected", "that, corrected to match the views", 1 << MVD_CANDIDATE_CORRECTED, "candidates"),
    { "strength", "set the strength of the quantiser offsets", OFFSET(strength),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 2, MVD_FLAGS },
    { "fast", "estimate the upsampled view's distortion from a sample of its rows", OFFSET(fast),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { "predicted", "tell that the side views will be predicted from the base view", OFFSET(predicted),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(vuo);

static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    VUOContext *s = ctx->priv;
    const int ret = ff_mvd_vuo(&s->vuo, instant, &s->rig.workers);

    return ret < 0 ? ret : ff_mvd_rig_send_instant(ctx, instant);
}

static av_cold int init(AVFilterContext *ctx)
{
    const VUOContext *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .originals        = 1,
        .rows             = -1,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = AV_PIX_FMT_NONE,
    };

    if (s->vuo.alpha + s->vuo.beta + s->vuo.gamma <= 0) {
        av_log(ctx, AV_LOG_ERROR, "One of alpha, beta and gamma must be above 0.\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_rig_init(ctx, &setup);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    VUOContext *s = ctx->priv;
    const int64_t *n = s->vuo.nb_chosen;

    if (s->rig.nb_instants)
        av_log(ctx, AV_LOG_VERBOSE, "Blocks: %"PRId64" original, %"PRId64" previous, %"PRId64" flattened, "
               "%"PRId64" corrected\n", n[0], n[1], n[2], n[3]);
    ff_mvd_vuo_uninit(&s->vuo);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_vuo = {
    .name        = "vuo",
    .description = NULL_IF_CONFIG_SMALL("Shape depth maps and their quantisers for the views that they restore."),
    .priv_size   = sizeof(VUOContext),
    .priv_class  = &vuo_class,
    .init        = init,
    .uninit      = uninit,
    MVD_RIG_FILTER,
};
