/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * The blocks that arrived are copied. The others are rendered from the base
 * view, and the difference between the two along their border is continued
 * into them, so that no seam shows where the cameras differ in colour.
 */

#include <string.h>

#include "libavutil/imgutils.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/filters.h"
#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/render/predict.h"
#include "libavfilter/mvd/render/synth.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "extend.h"
#include "merge.h"

#define MID_GREY   (128 * MVD_LEVEL)
#define MAX_SEAM   (32 * MVD_LEVEL) ///< a greater difference is an error of rendering, and must not spread
#define SEAM_REACH 2

typedef struct Merge {
    int view, output;
    const AVFrame *like;
    AVMVDInfo info;
    const AVFrame *layers[AV_MVD_MAX_LAYERS];
    int nb_layers; ///< that the view was split into

    MVDRig rig;    ///< the base view, the depth, and the guess as this view
    int can_render;
    AVFrame *real; ///< only the blocks that its map holds are valid
    AVFrame *guess, *out;
} Merge;

static const AVMVDInfo *input_info(const MVDRig *rig, int pad)
{
    return rig->sync.in[pad].frame ? av_mvd_info_get(rig->sync.in[pad].frame) : NULL;
}

/* Without a layer, the view is described like any picture of its size. */
static int describe_absent(AVFilterContext *ctx, Merge *m)
{
    const MVDRig *rig = ctx->priv;
    const AVFilterLink *outlink = ctx->outputs[m->output];

    for (int v = 0; v < rig->info.nb_views; v++) {
        const MVDPicture *picture = &rig->view[v];

        if (!picture->frame || picture->frame->width != outlink->w || picture->frame->height != outlink->h)
            continue;
        m->like            = rig->view[rig->info.base_view].frame;
        m->info            = picture->info;
        m->info.view       = m->view;
        m->info.prediction = (AVMVDPrediction) { 0 };
        m->info.weights    = (AVMVDWeights) { 0 };
        m->info.fusion     = (AVMVDFusion) { 0 };
        m->nb_layers       = 1;
        return 1;
    }
    return 0;
}

/* Weights are only of use with all layers, so the highest carries them. */
static int collect_layers(AVFilterContext *ctx, Merge *m)
{
    const MVDRig *rig = ctx->priv;
    const AVFilterLink *outlink = ctx->outputs[m->output];

    m->like         = rig->view[m->view].frame;
    m->info         = rig->view[m->view].info;
    m->info.weights = (AVMVDWeights) { 0 };
    m->info.fusion  = (AVMVDFusion) { 0 };
    m->nb_layers    = av_mvd_info_get(m->like)->nb_layers;
    for (int pad = 0; pad < rig->nb_views; pad++) {
        const AVMVDInfo *info = input_info(rig, pad);

        if (!info || info->view != m->view || !info->layer || rig->sync.in[pad].held)
            continue;
        if (info->coded_width != outlink->w || info->coded_height != outlink->h ||
            info->nb_layers != m->nb_layers || m->layers[info->layer - 1]) {
            av_log(ctx, AV_LOG_ERROR, "Input %s does not fit the other layers; they must come from one "
                   "depthlayer, each once.\n", ctx->input_pads[pad].name);
            return AVERROR(EINVAL);
        }
        m->layers[info->layer - 1] = rig->sync.in[pad].frame;
        if (info->layer == info->nb_layers) {
            m->info.weights = info->weights;
            m->info.fusion  = info->fusion;
        }
    }
    return 0;
}

static void copy_blocks(AVFrame *to, const AVFrame *from)
{
    const AVMVDInfo *layer = av_mvd_info_get(from);

    for (int p = 0; p < av_pix_fmt_count_planes(to->format); p++) {
        const MVDGrid grid = ff_mvd_plane_grid(to, p);
        const int wide = ff_mvd_view_plane(to, p).bits > 8;

        for (MVDBlockRun run = { 0 }; ff_mvd_next_run(&run, layer);) {
            const ptrdiff_t x = run.x >> grid.log2_x << wide, y = run.y >> grid.log2_y;

            av_image_copy_plane(to->data[p]   + y * to->linesize[p]   + x, to->linesize[p],
                                from->data[p] + y * from->linesize[p] + x, from->linesize[p],
                                ff_mvd_grid_width(grid, run.width) << wide, ff_mvd_grid_height(grid, run.height));
        }
    }
}

/* Returns whether the layers cover the picture. */
static int assemble(AVFilterContext *ctx, Merge *m)
{
    const int count = AV_CEIL_RSHIFT(m->info.coded_width,  MVD_BLOCK_LOG2) *
                      AV_CEIL_RSHIFT(m->info.coded_height, MVD_BLOCK_LOG2);
    uint8_t *held;

    if (!(m->real = ff_mvd_rig_get_frame(ctx, m->output, m->like)) ||
        !(held = ff_mvd_attach_layer(m->real, &m->info, m->nb_layers, 0)))
        return AVERROR(ENOMEM);
    av_frame_remove_side_data(m->real, AV_FRAME_DATA_REGIONS_OF_INTEREST);
    for (int i = 0; i < m->nb_layers; i++) {
        const uint8_t *map;

        if (!m->layers[i])
            continue;
        copy_blocks(m->real, m->layers[i]);
        map = av_mvd_layer_map(av_mvd_info_get(m->layers[i]));
        for (int j = 0; j < count; j++)
            held[j] |= map[j];
    }
    return !memchr(held, 0, count);
}

static void build_guess(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const Merge *m = arg;
    const MVDRendering r = ff_mvd_render(graph, &m->rig, m->view, MVD_FILL_ROWS);
    const AVRational scale = m->info.scale;

    for (int p = 0; p < av_pix_fmt_count_planes(m->guess->format); p++)
        ff_mvd_store(ff_mvd_downsample(r.plane[p], scale, m->info.sampling, ff_mvd_scaled(r.plane[p]->width, scale),
                                       ff_mvd_scaled(r.plane[p]->height, scale)), ff_mvd_view_plane(m->guess, p));
}

static int make_guess(AVFilterContext *ctx, Merge *m)
{
    const MVDLayers *s = ctx->priv;
    AVFrame *guess = m->guess = ff_mvd_rig_get_frame(ctx, m->output, m->like);
    ptrdiff_t linesizes[4];

    if (!guess)
        return AVERROR(ENOMEM);
    if (s->fill == MVD_FILL_RENDER)
        return m->can_render ? ff_mvd_rig_run(ctx, build_guess, m) : 0;
    for (int p = 0; p < 4; p++)
        linesizes[p] = guess->linesize[p];
    return av_image_fill_black(guess->data, linesizes, guess->format, guess->color_range, guess->width, guess->height);
}

/* One plane of the guess, as a residual if the layers hold one. */
static MVDRows *guessed_plane(MVDRowGraph *graph, const MVDLayers *s, const Merge *m, int index)
{
    const MVDPlane plane = ff_mvd_view_plane(m->guess, index);

    if (!m->can_render && s->fill == MVD_FILL_RENDER)
        return ff_mvd_constant(graph, plane.width, plane.height, MID_GREY);
    if (m->can_render && m->info.prediction.columns)
        return ff_mvd_apply_prediction(graph, &m->rig, m->view, index, &m->info.prediction, 0);
    return ff_mvd_load(graph, plane);
}

static void build_fill(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const MVDLayers *s = ctx->priv;
    const Merge *m = arg;
    const AVMVDInfo *map = av_mvd_info_get(m->real);

    for (int p = 0; p < av_pix_fmt_count_planes(m->out->format); p++) {
        const MVDGrid grid = ff_mvd_plane_grid(m->out, p);
        MVDRows *real = ff_mvd_load(graph, ff_mvd_view_plane(m->real, p));
        MVDRows *fill = guessed_plane(graph, s, m, p);

        if (s->fill == MVD_FILL_RENDER) {
            MVDRows *seam = ff_mvd_sub(real, fill);

            if (m->can_render)
                seam = ff_mvd_clip(seam, MAX_SEAM);
            fill = ff_mvd_add(ff_mvd_extend(seam, map, grid, SEAM_REACH), fill);
        }
        ff_mvd_store(ff_mvd_select(real, fill, ff_mvd_absent_plane(real, map, grid)), ff_mvd_view_plane(m->out, p));
    }
}

static int fill_view(AVFilterContext *ctx, Merge *m)
{
    MVDLayers *s = ctx->priv;
    int ret;

    if (!m->can_render && s->fill == MVD_FILL_RENDER && !s->warned++)
        av_log(ctx, AV_LOG_WARNING, "View %d lacks layers, and the base view or the depth is missing too. "
               "Its other blocks fade to grey.\n", m->view);

    m->rig = s->rig;
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        if (v != m->rig.info.base_view)
            m->rig.view[v] = (MVDPicture) { .pad = -1 };
    if ((ret = make_guess(ctx, m)) < 0)
        return ret;
    m->rig.view[m->view] = (MVDPicture) { .frame = m->guess, .pad = -1, .info = m->info };

    if (!(m->out = ff_mvd_rig_get_frame(ctx, m->output, m->real)) ||
        !av_mvd_info_attach(m->out, av_mvd_info_get(m->real)))
        return AVERROR(ENOMEM);
    return ff_mvd_rig_run(ctx, build_fill, m);
}

static int merge_view(AVFilterContext *ctx, int view, int output)
{
    const MVDRig *rig = ctx->priv;
    const int present = ff_mvd_has_view(rig, view);
    Merge m = { view, output, .can_render = ff_mvd_has_view(rig, rig->info.base_view) && ff_mvd_has_depth(rig) };
    int ret = 0;

    if (present && av_mvd_info_get(rig->view[view].frame)->role == AV_MVD_ROLE_RESTORED) {
        av_log(ctx, AV_LOG_ERROR, "View %d has been restored; merge the layers before that.\n", view);
        return AVERROR(EINVAL);
    }
    if (present && !av_mvd_info_get(rig->view[view].frame)->layer)
        return ff_mvd_rig_pass(ctx, output, &rig->view[view]);
    /* A gap is made up for by the filter that restores the views. */
    if (!present && (!m.can_render || !describe_absent(ctx, &m)))
        return 0;

    if ((!present || (ret = collect_layers(ctx, &m)) >= 0) && (ret = assemble(ctx, &m)) > 0)
        return ff_mvd_rig_send(ctx, output, m.real, &m.info);
    if (ret >= 0)
        ret = fill_view(ctx, &m);
    av_frame_free(&m.real);
    av_frame_free(&m.guess);
    if (ret >= 0)
        return ff_mvd_rig_send(ctx, output, m.out, NULL);
    av_frame_free(&m.out);
    return ret;
}

/* The views that have an input get the outputs, then any others. The base view has its usual place. */
static int place_views(AVFilterContext *ctx)
{
    MVDLayers *s = ctx->priv;
    const MVDRig *rig = &s->rig;
    const int nb_outputs = rig->setup.nb_view_outputs, base = rig->info.base_view;
    unsigned views = 0;
    int output = 0;

    for (int v = 0; v < rig->info.nb_views; v++)
        views |= !!rig->view[v].frame << v;
    for (int v = 0; v < rig->info.nb_views && av_popcount(views) < nb_outputs; v++)
        views |= (v != base) << v;
    if (av_popcount(views) != nb_outputs) {
        av_log(ctx, AV_LOG_ERROR, "These inputs give %d views; set views=%d.\n",
               av_popcount(views), av_popcount(views));
        return AVERROR(EINVAL);
    }

    for (int v = 0; v < rig->info.nb_views; v++)
        if (views >> v & 1)
            s->output_view[output++] = v;
    for (int i = 0; i < nb_outputs; i++)
        if (s->output_view[i] == base)
            FFSWAP(int, s->output_view[i], s->output_view[ff_mvd_base_view(nb_outputs)]);
    return 0;
}

int ff_mvd_merge_layers(AVFilterContext *ctx)
{
    const MVDLayers *s = ctx->priv;
    int ret = s->rig.sync.nb_events ? 0 : place_views(ctx);

    for (int i = 0; i < s->rig.setup.nb_view_outputs && ret >= 0; i++)
        if (s->output_view[i] < s->rig.info.nb_views)
            ret = merge_view(ctx, s->output_view[i], i);
    return ret;
}
