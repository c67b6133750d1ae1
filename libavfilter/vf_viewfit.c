/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fit the weights that restore the views of a rig, without restoring them.
 */

#include "filters.h"

#include "mvd/restore/filter.h"

static const AVOption viewfit_options[] = {
    MVD_SELECT_OPTIONS,
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(viewfit);

static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    MVDRestoreFilter *s = ctx->priv;
    int ret;

    ff_mvd_restore_choose_method(&s->restore, &instant->rig);
    ret = ff_mvd_restore_fit(&s->restore, instant, &s->rig.workers);
    return ret < 0 ? ret : ff_mvd_rig_send_instant(ctx, instant);
}

static av_cold int init(AVFilterContext *ctx)
{
    MVDRestoreFilter *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .originals        = 1,
        .samples          = 1,
        .rows             = -1,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = AV_PIX_FMT_NONE,
    };
    const int ret = ff_mvd_stats_open(&s->restore.stats, ctx);

    return ret < 0 ? ret : ff_mvd_rig_init(ctx, &setup);
}

const AVFilter ff_vf_viewfit = {
    .name        = "viewfit",
    .description = NULL_IF_CONFIG_SMALL("Fit the weights that restore the views of a rig."),
    .priv_size   = sizeof(MVDRestoreFilter),
    .priv_class  = &viewfit_class,
    .init        = init,
    .uninit      = ff_mvd_restore_filter_uninit,
    MVD_RIG_FILTER,
};
