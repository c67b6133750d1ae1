/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "filter.h"

/* The views come out from left to right, whatever the order of their inputs. */
static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    MVDRestoreFilter *s = ctx->priv;
    unsigned views = 0;
    int ret;

    for (int v = 0; v < instant->rig.nb_views; v++) {
        if (instant->view[v].pad >= 0) {
            instant->view[v].pad = av_popcount(views);
            views |= 1 << v;
        }
        if (!s->keep_depth)
            instant->depth[v].pad = -1;
    }
    ret = ff_mvd_restore(&s->restore, instant, &s->rig.workers, views);
    return ret < 0 ? ret : ff_mvd_rig_send_instant(ctx, instant);
}

static int config_output(AVFilterLink *outlink, int index)
{
    const MVDRigFilter *rig = outlink->src->priv;

    if (index < rig->nb_views) {
        outlink->w = rig->width;
        outlink->h = rig->height;
        outlink->sample_aspect_ratio = av_mul_q(outlink->src->inputs[0]->sample_aspect_ratio,
                                                av_make_q(1 + rig->setup.rows, 1));
    }
    return 0;
}

av_cold int ff_mvd_restore_filter_init(AVFilterContext *ctx, MVDMethod method, int rows)
{
    MVDRestoreFilter *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .config_output    = config_output,
        .originals        = s->restore.fit,
        .rows             = rows,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = s->keep_depth ? ff_mvd_rig_depths(&s->rig) : 0,
        .depth_format     = AV_PIX_FMT_NONE,
    };
    int ret;

    if (s->restore.stats.path && !s->restore.fit)
        return MVD_FAIL(ctx, "stats_file holds fitted weights, so it needs fit=1.\n");
    s->restore.method = method;
    ret = ff_mvd_stats_open(&s->restore.stats, ctx);
    return ret < 0 ? ret : ff_mvd_rig_init(ctx, &setup);
}

av_cold void ff_mvd_restore_filter_uninit(AVFilterContext *ctx)
{
    MVDRestoreFilter *s = ctx->priv;

    ff_mvd_restore_uninit(&s->restore, ctx);
    ff_mvd_rig_uninit(ctx);
}
