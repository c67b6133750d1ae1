/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Super-resolution of the depth maps of a rig.
 */

#include <string.h>

#include "filters.h"

#include "mvd/depth/depthsr.h"
#include "mvd/engine/plane.h"
#include "mvd/rig/pictures.h"

enum Method { METHOD_REFINE, METHOD_LANCZOS, METHOD_NEAREST };

typedef struct DepthSRContext {
    MVDRig rig;
    int method;
    int median;
    int nb_derived;
    int lazy;

    AVFrame *blank;
} DepthSRContext;

#define OFFSET(x) offsetof(DepthSRContext, x)

static const AVOption depthsr_options[] = {
    { "method", "set the method", OFFSET(method),
      AV_OPT_TYPE_INT, { .i64 = METHOD_REFINE }, 0, METHOD_NEAREST, MVD_FLAGS, .unit = "method" },
        MVD_CONST("refine",  "correct the depth by matching the views",      METHOD_REFINE,  "method"),
        MVD_CONST("lanczos", "Lanczos, then cross-view mapping",             METHOD_LANCZOS, "method"),
        MVD_CONST("nearest", "nearest and median, then cross-view mapping", METHOD_NEAREST, "method"),
    { "median", "set the size of the median after cross-view mapping", OFFSET(median),
      AV_OPT_TYPE_INT, { .i64 = 3 }, 1, 7, MVD_FLAGS },
    { "derive", "put out this many more maps, for views that have none", OFFSET(nb_derived),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_MVD_MAX_VIEWS - 1, MVD_FLAGS },
    { "lazy", "put out black where no view is restored with depth", OFFSET(lazy),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(depthsr);

static int config_output(AVFilterLink *outlink, int index)
{
    const MVDRig *rig = outlink->src->priv;

    if (index >= rig->nb_views) {
        outlink->w = rig->width;
        outlink->h = rig->height;
    }
    return 0;
}

/* arg holds a frame for each view whose depth is wanted. */
static void build(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const DepthSRContext *s = ctx->priv;
    AVFrame **out = arg;
    MVDRows *depth[AV_MVD_MAX_VIEWS] = { 0 };

    if (s->method == METHOD_REFINE)
        ff_mvd_depthsr_refine(depth, graph, &s->rig);
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        if (out[v] && s->method != METHOD_REFINE)
            depth[v] = ff_mvd_depthsr_crossmap(graph, &s->rig, v, s->method == METHOD_LANCZOS, s->median);
        if (out[v])
            ff_mvd_store(depth[v], ff_mvd_depth_plane(out[v]));
    }
}

static int send_depth(AVFilterContext *ctx, int output, AVFrame **frame, const MVDPicture *source, int view)
{
    AVMVDInfo info = source->info;
    AVFrame *out = *frame;

    *frame            = NULL;
    info.view         = view;
    info.depth_views |= 1 << view;
    info.coded_width  = info.width;
    info.coded_height = info.height;
    info.scale        = av_make_q(1, 1);
    return ff_mvd_rig_send(ctx, output, out, &info);
}

/* For each view: the output of its map, and the picture that gives it its properties; NULL if it gets none. */
static void assign_outputs(const AVFilterContext *ctx, int *output, const MVDPicture **source)
{
    const MVDRig *rig = ctx->priv;
    const MVDPicture *any = NULL;
    unsigned next = rig->nb_views + rig->nb_depths;

    for (int v = 0; v < rig->info.nb_views; v++) {
        const MVDPicture *depth = &rig->depth[v];

        output[v] = depth->pad;
        if (depth->frame && !(depth->held && depth->tagged))
            source[v] = any = depth;
    }
    for (int v = 0; v < rig->info.nb_views && next < ctx->nb_outputs; v++) {
        if (rig->depth[v].pad < 0) {
            output[v] = next++;
            source[v] = any;
        }
    }
}

/* Whether vsqm would pass all views as they are. */
static int is_idle(const MVDRig *rig)
{
    for (int v = 0; v < rig->info.nb_views; v++)
        if (rig->view[v].info.scale.den != 1 || rig->view[v].info.weights.model)
            return 0;
    return rig->info.scheme != AV_MVD_SCHEME_ROWS && ff_mvd_is_complete(rig);
}

static AVFrame *get_blank(AVFilterContext *ctx, int output, const AVFrame *like)
{
    DepthSRContext *s = ctx->priv;

    if (!s->blank && (s->blank = ff_mvd_rig_get_frame(ctx, output, like)))
        memset(s->blank->data[0], 0, (size_t)s->blank->linesize[0] * s->blank->height);
    return s->blank ? av_frame_clone(s->blank) : NULL;
}

static int process(AVFilterContext *ctx)
{
    const DepthSRContext *s = ctx->priv;
    const MVDRig *rig = &s->rig;
    const int idle = s->lazy && is_idle(rig);
    const MVDPicture *source[AV_MVD_MAX_VIEWS] = { 0 };
    AVFrame *out[AV_MVD_MAX_VIEWS] = { 0 };
    int output[AV_MVD_MAX_VIEWS] = { 0 }, ret = 0;

    if ((int)ctx->nb_outputs - rig->nb_views > rig->info.nb_views) {
        av_log(ctx, AV_LOG_ERROR, "The rig has %d views, fewer than depths plus derive. Lower derive.\n",
               rig->info.nb_views);
        return AVERROR(EINVAL);
    }
    assign_outputs(ctx, output, source);
    for (int v = 0; v < rig->info.nb_views && ret >= 0; v++)
        if (source[v] && !(out[v] = (idle ? get_blank : ff_mvd_rig_get_frame)(ctx, output[v], source[v]->frame)))
            ret = AVERROR(ENOMEM);
    if (ret >= 0 && ff_mvd_has_depth(rig) && !idle)
        ret = ff_mvd_rig_run(ctx, build, out);

    for (int i = 0; i < rig->nb_views + rig->nb_depths && ret >= 0; i++) {
        const MVDPicture *picture = ff_mvd_rig_picture(rig, i);

        if (i < rig->nb_views || !out[picture->info.view])
            ret = ff_mvd_rig_pass(ctx, i, picture);
    }
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        if (out[v] && ret >= 0)
            ret = send_depth(ctx, output[v], &out[v], source[v], v);
        av_frame_free(&out[v]);
    }
    return ret;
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
        .depth_format     = AV_PIX_FMT_GRAY12,
    };

    if (!(s->median & 1)) {
        av_log(ctx, AV_LOG_ERROR, "median must be 1, 3, 5 or 7.\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_rig_init(ctx, &setup);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    DepthSRContext *s = ctx->priv;

    av_frame_free(&s->blank);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_depthsr = {
    .name        = "depthsr",
    .description = NULL_IF_CONFIG_SMALL("Restore the depth maps of a rig to full size."),
    .priv_size   = sizeof(DepthSRContext),
    .priv_class  = &depthsr_class,
    .init        = init,
    .uninit      = uninit,
    MVD_RIG_FILTER,
};
