/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/pixdesc.h"

#include "libavfilter/filters.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/render/synth.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "restore.h"
#include "weights_select.h"

static void build_rendering(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const MVDPass *pass = arg;
    const MVDRendering rendering = ff_mvd_render(graph, ctx->priv, pass->view, MVD_FILL_ROWS);

    for (int p = 0; p < av_pix_fmt_count_planes(pass->out->format); p++)
        ff_mvd_store(rendering.plane[p], ff_mvd_view_plane(pass->out, p));
}

/* Weights fitted on the whole rig can do harm on a part of it. */
static void take_carried_weights(MVDRestore *s, MVDPass *pass)
{
    const AVMVDWeights *carried = &s->rig.view[pass->view].info.weights;
    MVDFusion f;

    if (!s->weighted || s->user.model || !carried->model || !ff_mvd_is_complete(&s->rig) ||
        !ff_mvd_can_refer(&s->rig, pass->view, carried->reference))
        return;

    f = ff_mvd_restore_describe(s, pass->view, carried->reference);
    if (carried->model == f.builtin.model && carried->nb_classes == f.builtin.nb_classes &&
        carried->nb_terms == f.builtin.nb_terms) {
        pass->weights   = *carried;
        pass->reference = carried->reference;
    }
}

static void warn_without_depth(AVFilterContext *ctx)
{
    MVDRestore *s = ctx->priv;

    if (!s->warned && !ff_mvd_has_depth(&s->rig))
        av_log(ctx, AV_LOG_WARNING, "There is no depth, so the views are only upscaled.\n");
    s->warned |= !ff_mvd_has_depth(&s->rig);
}

/* Whether the result is the coded picture itself. */
static int is_unchanged(const MVDRestore *s, const MVDPass *pass)
{
    const AVMVDInfo *info = &s->rig.view[pass->view].info;

    return info->scale.num == info->scale.den && !ff_mvd_is_rows(&s->rig) && !pass->weights.model && !s->output_map;
}

static int restore_view(AVFilterContext *ctx, int view, int output)
{
    MVDRestore *s = ctx->priv;
    MVDRig *rig = &s->rig;
    const MVDPicture *picture = &rig->view[view];
    const int neighbour = ff_mvd_neighbour(rig, view);
    /* A lost picture is rendered from the others; failing that, the last one is held. */
    const int lost = !picture->frame || (!ff_mvd_has_view(rig, view) && !ff_mvd_is_rows(rig) && ff_mvd_has_depth(rig));
    MVDPass pass = { view, ff_mvd_restore_reference(rig, view) };
    AVMVDInfo info = rig->view[lost ? neighbour : view].info;
    int ret = 0;

    if (lost && ff_mvd_is_rows(rig))
        pass = (MVDPass) { neighbour, -1 };
    else if (!lost && !s->fit)
        take_carried_weights(s, &pass);

    if (!lost && !ff_mvd_can_fit(rig, view) && is_unchanged(s, &pass)) {
        if (!(pass.out = av_frame_clone(picture->frame)))
            return AVERROR(ENOMEM);
        pass.out->width  = rig->width;
        pass.out->height = rig->height;
    } else {
        if (!(pass.out = ff_mvd_rig_get_frame(ctx, output, rig->view[lost ? neighbour : view].frame)))
            return AVERROR(ENOMEM);
        warn_without_depth(ctx);

        if (lost && !ff_mvd_is_rows(rig))
            ret = ff_mvd_rig_run(ctx, build_rendering, &pass);
        else if (ff_mvd_can_fit(rig, view))
            ret = ff_mvd_weights_select(ctx, view, pass.out, &pass.weights);
        else
            ret = ff_mvd_restore_pass(ctx, &pass);
    }
    if (ret < 0) {
        av_frame_free(&pass.out);
        return ret;
    }

    info.role              = AV_MVD_ROLE_RESTORED;
    info.view              = view;
    info.weights           = pass.weights;
    info.interleaved_views = lost ? 0 : info.interleaved_views;
    if (!ff_mvd_has_view(rig, view))
        info.fusion = (AVMVDFusion) { 0 };
    return ff_mvd_rig_send(ctx, output, pass.out, &info);
}

static int process(AVFilterContext *ctx)
{
    const MVDRestore *s = ctx->priv;
    const MVDRig *rig = &s->rig;
    int output = 0, ret;

    for (int v = 0; v < rig->info.nb_views; v++)
        if (rig->view[v].pad >= 0 && (ret = restore_view(ctx, v, output++)) < 0)
            return ret;
    for (; output < ctx->nb_outputs; output++)
        if ((ret = ff_mvd_rig_pass(ctx, output, ff_mvd_rig_picture(rig, output))) < 0)
            return ret;
    return 0;
}

static int config_output(AVFilterLink *outlink, int index)
{
    const MVDRig *rig = outlink->src->priv;

    if (index < rig->nb_views) {
        outlink->w = rig->width;
        outlink->h = rig->height;
        outlink->sample_aspect_ratio = av_mul_q(outlink->src->inputs[0]->sample_aspect_ratio,
                                                av_make_q(1 + rig->setup.rows, 1));
    }
    return 0;
}

av_cold int ff_mvd_restore_init(AVFilterContext *ctx, MVDMethod method, int rows)
{
    MVDRestore *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .config_output    = config_output,
        .originals        = s->fit,
        .rows             = rows,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = s->keep_depth ? ff_mvd_rig_depths(&s->rig) : 0,
        .depth_format     = AV_PIX_FMT_NONE,
    };
    int ret;

    s->method = method;
    if (s->stats_path && !s->fit) {
        av_log(ctx, AV_LOG_ERROR, "stats_file holds fitted weights, so it needs fit=1.\n");
        return AVERROR(EINVAL);
    }
    return (ret = ff_mvd_weights_select_init(ctx)) < 0 ? ret : ff_mvd_rig_init(ctx, &setup);
}

av_cold void ff_mvd_restore_uninit(AVFilterContext *ctx)
{
    ff_mvd_weights_select_uninit(ctx);
    ff_mvd_rig_uninit(ctx);
}
