/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Split side views into layers by distance, or merge the layers that arrived.
 */

#include "libavutil/mvd_rules.h"

#include "filters.h"

#include "mvd/layers/merge.h"
#include "mvd/layers/split.h"
#include "mvd/rig/rig.h"

#define MAX_TRACKS (1 + AV_MVD_MAX_LAYERS * (AV_MVD_MAX_VIEWS - 1))

enum Mode { MODE_SPLIT, MODE_MERGE, MODE_MAP };

typedef struct DepthLayerContext {
    MVDRigFilter rig;
    MVDLayerSplit split;
    MVDLayerMerge merge;
    int mode;
    int nb_tracks;

    int output_view[AV_MVD_MAX_VIEWS]; ///< the view that each output of a merge has been given
} DepthLayerContext;

#define OFFSET(x) offsetof(DepthLayerContext, x)

static const AVOption depthlayer_options[] = {
    { "mode", "set the direction", OFFSET(mode),
      AV_OPT_TYPE_INT, { .i64 = MODE_SPLIT }, 0, MODE_MAP, MVD_FLAGS, .unit = "mode" },
        MVD_CONST("split", "turn side views into layers",           MODE_SPLIT, "mode"),
        MVD_CONST("merge", "turn layers into side views",           MODE_MERGE, "mode"),
        MVD_CONST("map",   "draw the layer map of each side view",  MODE_MAP,   "mode"),
    { "layers", "set the number of layers of each side view", OFFSET(split.rule.nb_layers),
      AV_OPT_TYPE_INT, { .i64 = 4 }, 0, AV_MVD_MAX_LAYERS, MVD_FLAGS },
    { "share", "set the share of the first layer", OFFSET(split.rule.first_share),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0.33 }, 0, 1, MVD_FLAGS },
    { "bin", "set how many depth codes make a bin of the histogram", OFFSET(split.rule.bin),
      AV_OPT_TYPE_INT, { .i64 = 1 }, 1, 128, MVD_FLAGS },
    { "count", "set what the shares are shares of", OFFSET(split.rule.count_blocks),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, MVD_FLAGS, .unit = "count" },
        MVD_CONST("pixels", "pixels",                            0, "count"),
        MVD_CONST("blocks", "blocks, each at its nearest depth", 1, "count"),
    { "gop", "set for how many frames a map is kept (0: until the next I-frame)", OFFSET(split.gop),
      AV_OPT_TYPE_INT, { .i64 = 250 }, 0, INT_MAX, MVD_FLAGS },
    { "pad", "continue each layer smoothly beyond its blocks", OFFSET(split.pad),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, MVD_FLAGS },
    { "pad_offset", "set what is added to the quantiser beyond a layer's blocks", OFFSET(split.pad_offset),
      AV_OPT_TYPE_INT, { .i64 = 4 }, 0, 51, MVD_FLAGS },
    { "tracks", "set the number of inputs before the depth, to merge (0: from views and layers)", OFFSET(nb_tracks),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, MAX_TRACKS, MVD_FLAGS },
    { "fill", "set what stands in for the blocks of absent layers", OFFSET(merge.fill_black),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, MVD_FLAGS, .unit = "fill" },
        MVD_CONST("render", "the base view, warped", 0, "fill"),
        MVD_CONST("black",  "black",                 1, "fill"),
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(depthlayer);

/* The inputs may come in any order, but no side view is larger than the base view. */
static const AVFilterLink *find_view(const AVFilterContext *ctx, int is_base)
{
    const MVDRigFilter *rig = ctx->priv;
    const AVFilterLink *found = ctx->inputs[0];

    for (int i = 1; i < rig->nb_views; i++) {
        const int excess = ctx->inputs[i]->w * ctx->inputs[i]->h - found->w * found->h;

        if (is_base ? excess > 0 : excess < 0)
            found = ctx->inputs[i];
    }
    return found;
}

static int config_output(AVFilterLink *outlink, int index)
{
    const AVFilterContext *ctx = outlink->src;
    const DepthLayerContext *s = ctx->priv;
    const int nb_views = s->rig.setup.nb_view_outputs;
    const AVFilterLink *inlink;

    if (s->mode == MODE_MAP)
        inlink = find_view(ctx, 0);
    else if (index >= nb_views)
        inlink = ctx->inputs[s->rig.nb_views + index - nb_views];
    else
        inlink = find_view(ctx, index == (s->mode == MODE_MERGE ? ff_mvd_base_view(nb_views) : 0));

    outlink->w                   = inlink->w;
    outlink->h                   = inlink->h;
    outlink->sample_aspect_ratio = inlink->sample_aspect_ratio;
    return 0;
}

/* The side views are numbered from 0 at the left. */
static int side_view(const MVDInstant *in, int side)
{
    return side + (side >= in->rig.base_view);
}

static int check_side_views(AVFilterContext *ctx, const MVDInstant *in)
{
    const DepthLayerContext *s = ctx->priv;
    const AVFilterLink *outlink = ctx->outputs[s->mode == MODE_SPLIT];

    if (s->rig.nb_views != in->rig.nb_views)
        return MVD_FAIL(ctx, "Every view of the rig is needed; connect them all and set views.\n");
    if (!ff_mvd_has_depth(in))
        return MVD_FAIL(ctx, "The depth has no frames, and layers are made from it.\n");
    for (int side = 0; side < in->rig.nb_views - 1; side++) {
        const AVFrame *frame = in->view[side_view(in, side)].frame;

        if (!frame)
            return MVD_FAIL(ctx, "A side view has no frames.\n");
        if (frame->width != outlink->w || frame->height != outlink->h)
            return MVD_FAIL(ctx, "The side views must keep one size, no larger than the base view's; "
                            "reduce them with mrsplit.\n");
    }
    return 0;
}

static int draw(AVFilterContext *ctx, const MVDInstant *in)
{
    DepthLayerContext *s = ctx->priv;
    int ret = check_side_views(ctx, in);

    for (int side = 0; side < in->rig.nb_views - 1 && ret >= 0; side++) {
        const AVFrame *like = in->view[side_view(in, side)].frame;
        AVFrame *out = ff_mvd_get_map(&s->rig.workers, like, AV_PIX_FMT_GRAY8, like->width, like->height);

        if (!out)
            return AVERROR(ENOMEM);
        ret = ff_mvd_draw_layers(&s->split, in, &s->rig.workers, side_view(in, side), out);
        if (ret < 0)
            av_frame_free(&out);
        else
            ret = ff_mvd_rig_send(ctx, side, in, out);
    }
    return ret;
}

/* The base view comes first, then the first layer of each side view, and so on. */
static int split(AVFilterContext *ctx, MVDInstant *instant)
{
    DepthLayerContext *s = ctx->priv;
    const int nb_sides = instant->rig.nb_views - 1;
    int ret = check_side_views(ctx, instant);

    for (int side = 0; side < nb_sides && ret >= 0; side++)
        ret = ff_mvd_split_layers(&s->split, instant, &s->rig.workers, side_view(instant, side));
    if (ret >= 0)
        ret = ff_mvd_rig_send_picture(ctx, 0, instant, &instant->view[instant->rig.base_view]);
    for (int i = 0; i < nb_sides * s->split.rule.nb_layers && ret >= 0; i++) {
        AVFrame **layer = &instant->view[side_view(instant, i % nb_sides)].layers[i / nb_sides];

        ret    = ff_mvd_rig_send(ctx, 1 + i, instant, *layer);
        *layer = NULL;
    }
    return ret;
}

/* The views that have an input get the outputs, then any others. The base view has its usual place. */
static int place_views(AVFilterContext *ctx, const MVDInstant *in)
{
    DepthLayerContext *s = ctx->priv;
    const int nb_outputs = s->rig.setup.nb_view_outputs, base = in->rig.base_view;
    unsigned views = ff_mvd_present(in->view);
    int output = 0;

    for (int v = 0; v < in->rig.nb_views && av_popcount(views) < nb_outputs; v++)
        views |= (v != base) << v;
    if (av_popcount(views) != nb_outputs)
        return MVD_FAIL(ctx, "These inputs give %d views; set views=%d.\n", av_popcount(views),
                        av_popcount(views));

    for (int v = 0; v < in->rig.nb_views; v++)
        if (views >> v & 1)
            s->output_view[output++] = v;
    for (int i = 0; i < nb_outputs; i++)
        if (s->output_view[i] == base)
            FFSWAP(int, s->output_view[i], s->output_view[ff_mvd_base_view(nb_outputs)]);
    return 0;
}

/* A view that cannot be filled in stays a gap, for the filter that restores the views to make up for. */
static int merge(AVFilterContext *ctx, MVDInstant *instant)
{
    DepthLayerContext *s = ctx->priv;
    const int nb_outputs = s->rig.setup.nb_view_outputs;
    int ret = instant->number ? 0 : place_views(ctx, instant);

    if (ret >= 0)
        ret = ff_mvd_merge_layers(&s->merge, instant, &s->rig.workers);
    for (int i = 0; i < nb_outputs && ret >= 0; i++)
        if (s->output_view[i] < instant->rig.nb_views && !ff_mvd_has_view(instant, s->output_view[i]))
            ret = ff_mvd_merge_no_layers(&s->merge, instant, &s->rig.workers, s->output_view[i],
                                         ctx->outputs[i]->w, ctx->outputs[i]->h);
    for (int i = 0; i < nb_outputs && ret >= 0; i++)
        if (ff_mvd_has_view(instant, s->output_view[i]))
            ret = ff_mvd_rig_send_picture(ctx, i, instant, &instant->view[s->output_view[i]]);
    return ret;
}

static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    const DepthLayerContext *s = ctx->priv;
    int ret;

    if (ff_mvd_is_rows(instant))
        return MVD_FAIL(ctx, "Layers do not go with scheme=rows, where the base view needs its neighbour. "
                        "Use mixed or uniform.\n");
    if (s->mode == MODE_MAP)
        return draw(ctx, instant);
    ret = s->mode == MODE_SPLIT ? split(ctx, instant) : merge(ctx, instant);
    if (ret < 0)
        return ret;
    return ff_mvd_rig_send_group(ctx, instant, instant->depth, s->rig.setup.nb_view_outputs - s->rig.nb_views);
}

static av_cold int init(AVFilterContext *ctx)
{
    DepthLayerContext *s = ctx->priv;
    MVDRigFilter *rig = &s->rig;
    const int nb_layered = 1 + s->split.rule.nb_layers * (rig->nb_views - 1);
    MVDRigSetup setup = {
        .process          = process,
        .config_output    = config_output,
        .rows             = -1,
        .residuals        = 1,
        .layers           = s->mode == MODE_MERGE,
        .nb_view_outputs  = s->mode == MODE_SPLIT ? nb_layered : s->mode == MODE_MERGE ? rig->nb_views : 0,
        .nb_depth_outputs = s->mode == MODE_MAP ? rig->nb_views - 1 : ff_mvd_rig_depths(rig),
        .depth_format     = s->mode == MODE_MAP ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_NONE,
    };

    if (s->mode != MODE_MERGE && (rig->nb_views < 2 || !rig->nb_depths || !s->split.rule.nb_layers)) {
        av_log(ctx, AV_LOG_ERROR, "Splitting needs two or three views, some depth and at least one layer.\n");
        return AVERROR(EINVAL);
    }
    if (s->mode == MODE_MERGE) {
        rig->nb_depths = setup.nb_depth_outputs;
        rig->nb_views  = s->nb_tracks ? s->nb_tracks : nb_layered;
    }
    return ff_mvd_rig_init(ctx, &setup);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    DepthLayerContext *s = ctx->priv;

    ff_mvd_layer_split_uninit(&s->split);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_depthlayer = {
    .name        = "depthlayer",
    .description = NULL_IF_CONFIG_SMALL("Split side views into layers by distance, or merge them."),
    .priv_size   = sizeof(DepthLayerContext),
    .priv_class  = &depthlayer_class,
    .init        = init,
    .uninit      = uninit,
    MVD_RIG_FILTER,
};
