/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Super-resolution of the depth maps of a rig.
 */

#include "filters.h"

#include "mvd/depth/depthsr.h"
#include "mvd/rig/rig.h"

typedef struct DepthSRContext {
    MVDRigFilter rig;
    MVDDepthSR options;
    int nb_derived;
} DepthSRContext;

#define OFFSET(x) offsetof(DepthSRContext, x)

static const AVOption depthsr_options[] = {
    { "method", "set the method", OFFSET(options.is_published),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, MVD_FLAGS, .unit = "method" },
        MVD_CONST("refine",  "correct the depth by matching the views", 0, "method"),
        MVD_CONST("lanczos", "Lanczos, then cross-view mapping",        1, "method"),
    { "median", "set the size of the median after cross-view mapping", OFFSET(options.median),
      AV_OPT_TYPE_INT, { .i64 = MVD_DEPTHSR_MEDIAN }, 1, 7, MVD_FLAGS },
    { "derive", "put out this many more maps, for views that have none", OFFSET(nb_derived),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_MVD_MAX_VIEWS - 1, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(depthsr);

static int config_output(AVFilterLink *outlink, int index)
{
    const MVDRigFilter *rig = outlink->src->priv;

    if (index >= rig->nb_views) {
        outlink->w = rig->width;
        outlink->h = rig->height;
    }
    return 0;
}

/* The leftmost views without an input of depth get the derived maps. */
static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    DepthSRContext *s = ctx->priv;
    int output = s->rig.nb_views + s->rig.nb_depths, ret;
    unsigned derive = 0;

    if (s->rig.nb_depths + s->nb_derived > instant->rig.nb_views)
        return MVD_FAIL(ctx, "The rig has %d views, fewer than depths plus derive. Lower derive.\n",
                        instant->rig.nb_views);
    for (int v = 0; v < instant->rig.nb_views && av_popcount(derive) < s->nb_derived; v++)
        derive |= (instant->depth[v].pad < 0) << v;

    ret = ff_mvd_depthsr(&s->options, instant, &s->rig.workers, derive);
    for (int v = 0; v < instant->rig.nb_views; v++)
        if (derive >> v & 1 && instant->depth[v].frame)
            instant->depth[v].pad = output++;
    return ret < 0 ? ret : ff_mvd_rig_send_instant(ctx, instant);
}

static av_cold int init(AVFilterContext *ctx)
{
    const DepthSRContext *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .config_output    = config_output,
        .rows             = -1,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig) + s->nb_derived,
        .depth_format     = MVD_RESTORED_DEPTH_FORMAT,
    };

    if (!(s->options.median & 1)) {
        av_log(ctx, AV_LOG_ERROR, "median must be 1, 3, 5 or 7.\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_rig_init(ctx, &setup);
}

const AVFilter ff_vf_depthsr = {
    .name        = "depthsr",
    .description = NULL_IF_CONFIG_SMALL("Restore the depth maps of a rig to full size."),
    .priv_size   = sizeof(DepthSRContext),
    .priv_class  = &depthsr_class,
    .init        = init,
    .uninit      = ff_mvd_rig_uninit,
    MVD_RIG_FILTER,
};
