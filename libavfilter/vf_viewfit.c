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

#include "mvd/restore/dbsr_vsqm.h"
#include "mvd/restore/ddfu.h"
#include "mvd/restore/restore.h"
#include "mvd/restore/weights_select.h"

static const AVOption viewfit_options[] = {
    MVD_SELECT_OPTIONS,
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(viewfit);

static void method(MVDFusion *f, MVDRowGraph *graph, const MVDRig *rig, int view, int reference, int mode)
{
    if (ff_mvd_is_rows(rig))
        ff_mvd_ddfu(f, graph, rig, view, reference, rig->info.method == AV_MVD_METHOD_PUBLISHED);
    else
        ff_mvd_vsqm(f, graph, rig, view, reference, 0);
}

static int fit_view(AVFilterContext *ctx, const MVDPicture *picture)
{
    AVMVDInfo info = picture->info;
    AVFrame *out = av_frame_clone(picture->frame);
    const int ret = out ? ff_mvd_weights_select(ctx, info.view, out, &info.weights) : AVERROR(ENOMEM);

    if (ret < 0) {
        av_frame_free(&out);
        return ret;
    }
    return ff_mvd_rig_send(ctx, picture->pad, out, &info);
}

static int process(AVFilterContext *ctx)
{
    const MVDRig *rig = ctx->priv;
    const int has_weights = ff_mvd_is_rows(rig) || rig->info.method != AV_MVD_METHOD_PUBLISHED;
    int ret = 0;

    for (int i = 0; i < ctx->nb_outputs && ret >= 0; i++) {
        const MVDPicture *picture = ff_mvd_rig_picture(rig, i);

        ret = i < rig->nb_views && has_weights && ff_mvd_can_fit(rig, picture - rig->view) ? fit_view(ctx, picture)
                                                                                           : ff_mvd_rig_pass(ctx, i, picture);
    }
    return ret;
}

static av_cold int init(AVFilterContext *ctx)
{
    MVDRestore *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .originals        = 1,
        .samples          = 1,
        .rows             = -1,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = AV_PIX_FMT_NONE,
    };
    const int ret = ff_mvd_weights_select_init(ctx);

    s->method = method;
    return ret < 0 ? ret : ff_mvd_rig_init(ctx, &setup);
}

const AVFilter ff_vf_viewfit = {
    .name        = "viewfit",
    .description = NULL_IF_CONFIG_SMALL("Fit the weights that restore the views of a rig."),
    .priv_size   = sizeof(MVDRestore),
    .priv_class  = &viewfit_class,
    .init        = init,
    .uninit      = ff_mvd_restore_uninit,
    MVD_RIG_FILTER,
};
