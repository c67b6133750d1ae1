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
#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/render/predict.h"
#include "libavfilter/mvd/render/synth.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "extend.h"
#include "map.h"
#include "merge.h"

#define MID_GREY   (128 * MVD_LEVEL)
#define MAX_SEAM   (32 * MVD_LEVEL) ///< a greater difference is an error of rendering, and must not spread
#define SEAM_REACH 2

typedef struct Merge {
    MVDLayerMerge *s;
    MVDWorkers *w;
    const AVFrame *like;
    MVDPicture result; ///< with the layers at hand
    int nb_layers;     ///< that the view was split into

    int can_render;
    AVFrame *real;     ///< only the blocks that its map holds are valid
    AVFrame *guess;
} Merge;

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

static AVFrame *get_frame(const Merge *m)
{
    AVFrame *frame = ff_mvd_get_frame(m->w, m->like, m->result.coded_width, m->result.coded_height);

    if (frame)
        av_frame_remove_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST);
    return frame;
}

/* Returns whether the layers cover the picture. */
static int assemble(Merge *m, const AVMVDRig *rig)
{
    const AVMVDInfo *info;
    uint8_t *held;
    int count;

    m->real = get_frame(m);
    info    = m->real ? ff_mvd_tag_layer(m->real, rig, &m->result, m->nb_layers, 0) : NULL;
    if (!info)
        return AVERROR(ENOMEM);
    held  = av_mvd_layer_map(info);
    count = info->map_columns * info->map_rows;
    for (int i = 0; i < m->nb_layers; i++) {
        const AVFrame *layer = m->result.layers[i];
        const uint8_t *map;

        if (!layer)
            continue;
        copy_blocks(m->real, layer);
        map = av_mvd_layer_map(av_mvd_info_get(layer));
        for (int j = 0; j < count; j++)
            held[j] |= map[j];
    }
    return !memchr(held, 0, count);
}

static void build_guess(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Merge *m = arg;
    const MVDRendering r = ff_mvd_render(graph, in, m->result.view, MVD_FILL_ROWS);
    const AVRational scale = m->result.scale;

    for (int p = 0; p < av_pix_fmt_count_planes(m->guess->format); p++)
        ff_mvd_store(ff_mvd_downsample(r.plane[p], scale, m->result.sampling,
                                       ff_mvd_scaled(r.plane[p]->width, scale),
                                       ff_mvd_scaled(r.plane[p]->height, scale)), ff_mvd_view_plane(m->guess, p));
}

static int make_guess(Merge *m, const MVDInstant *base)
{
    AVFrame *guess = m->guess = get_frame(m);
    ptrdiff_t linesizes[4];

    if (!guess)
        return AVERROR(ENOMEM);
    if (!m->s->fill_black)
        return m->can_render ? ff_mvd_run(m->w, base, build_guess, m) : 0;
    for (int p = 0; p < 4; p++)
        linesizes[p] = guess->linesize[p];
    return av_image_fill_black(guess->data, linesizes, guess->format, guess->color_range, guess->width,
                               guess->height);
}

/* One plane of the guess, as a residual if the layers hold one. */
static MVDRows *guessed_plane(MVDRowGraph *graph, const MVDInstant *in, const Merge *m, int index)
{
    const MVDPlane plane = ff_mvd_view_plane(m->guess, index);

    if (!m->can_render && !m->s->fill_black)
        return ff_mvd_constant(graph, plane.width, plane.height, MID_GREY);
    if (m->can_render && m->result.prediction.columns)
        return ff_mvd_apply_prediction(graph, in, m->result.view, index, &m->result.prediction, 0);
    return ff_mvd_load(graph, plane);
}

static void build_fill(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Merge *m = arg;
    const AVMVDInfo *map = av_mvd_info_get(m->real);

    for (int p = 0; p < av_pix_fmt_count_planes(m->result.frame->format); p++) {
        const MVDGrid grid = ff_mvd_plane_grid(m->result.frame, p);
        MVDRows *real = ff_mvd_load(graph, ff_mvd_view_plane(m->real, p));
        MVDRows *fill = guessed_plane(graph, in, m, p);

        if (!m->s->fill_black) {
            MVDRows *seam = ff_mvd_sub(real, fill);

            if (m->can_render)
                seam = ff_mvd_clip(seam, MAX_SEAM);
            fill = ff_mvd_add(ff_mvd_extend(seam, map, grid, SEAM_REACH), fill);
        }
        ff_mvd_store(ff_mvd_select(real, fill, ff_mvd_absent_plane(real, map, grid)),
                     ff_mvd_view_plane(m->result.frame, p));
    }
}

static int fill_view(Merge *m, const MVDInstant *in)
{
    MVDInstant base = *in; /* with no other view, and later the guess as this one */
    const int view = m->result.view;
    int ret;

    if (!m->can_render && !m->s->fill_black && !m->s->warned) {
        av_log(m->w->log_ctx, AV_LOG_WARNING,
               "View %d lacks layers, and the base view or the depth is missing too. "
               "Its other blocks fade to grey.\n", view);
        m->s->warned = 1;
    }
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        if (v != in->rig.base_view)
            base.view[v].frame = NULL;
    ret = make_guess(m, &base);
    if (ret < 0)
        return ret;
    base.view[view] = (MVDPicture) { .frame = m->guess, .scale = m->result.scale, .sampling = m->result.sampling };

    m->result.partial = av_mvd_info_get(m->real);
    m->result.frame   = get_frame(m);
    return m->result.frame ? ff_mvd_run(m->w, &base, build_fill, m) : AVERROR(ENOMEM);
}

static int can_render(const MVDInstant *in)
{
    return ff_mvd_has_view(in, in->rig.base_view) && ff_mvd_has_depth(in);
}

static int merge(Merge *m, MVDInstant *instant)
{
    int ret = assemble(m, &instant->rig);

    m->can_render   = can_render(instant);
    m->result.frame = NULL;
    if (ret > 0)
        FFSWAP(AVFrame *, m->result.frame, m->real);
    else if (!ret)
        ret = fill_view(m, instant);
    if (ret < 0)
        av_frame_free(&m->result.frame);
    else
        ret = ff_mvd_instant_replace(instant, &m->result);
    av_frame_free(&m->real);
    av_frame_free(&m->guess);
    return ret;
}

static int merge_view(MVDLayerMerge *s, MVDInstant *instant, MVDWorkers *w, const MVDPicture *picture)
{
    Merge m = { s, w, picture->frame, *picture, av_mvd_info_get(picture->frame)->nb_layers };

    m.result.weights = (AVMVDWeights) { 0 };
    m.result.fusion  = (AVMVDFusion) { 0 };
    for (int i = 0; i < AV_MVD_MAX_LAYERS; i++) {
        const AVMVDInfo *info = picture->layers[i] ? av_mvd_info_get(picture->layers[i]) : NULL;

        if (!info)
            continue;
        if (info->coded_width != picture->coded_width || info->coded_height != picture->coded_height ||
            info->nb_layers != m.nb_layers)
            return MVD_FAIL(w->log_ctx,
                            "Layer %d of view %d does not fit the other layers; they must come from one "
                            "depthlayer.\n", info->layer, picture->view);
        /* Weights are only of use with all layers, so the highest carries them. */
        if (info->layer == info->nb_layers) {
            m.result.weights = info->weights;
            m.result.fusion  = info->fusion;
        }
    }
    return merge(&m, instant);
}

int ff_mvd_merge_layers(MVDLayerMerge *s, MVDInstant *instant, MVDWorkers *w)
{
    int ret = 0;

    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++) {
        if (!ff_mvd_is_layered(&instant->view[v]) || !ff_mvd_has_view(instant, v))
            continue;
        if (ff_mvd_is_rows(instant))
            return MVD_FAIL(w->log_ctx, "Views that hold every other row cannot be in layers.\n");
        ret = merge_view(s, instant, w, &instant->view[v]);
    }
    return ret;
}

/* The view is described like any picture of its size. */
int ff_mvd_merge_no_layers(MVDLayerMerge *s, MVDInstant *instant, MVDWorkers *w, int view, int width, int height)
{
    Merge m = { s, w, instant->view[instant->rig.base_view].frame, .nb_layers = 1 };

    for (int v = 0; v < instant->rig.nb_views && can_render(instant); v++) {
        const MVDPicture *other = &instant->view[v];
        int ret;

        if (!other->frame || other->coded_width != width || other->coded_height != height)
            continue;
        m.result = (MVDPicture) { .view = view, .coded_width = width, .coded_height = height,
                                  .scale = other->scale, .sampling = other->sampling };
        ret = merge(&m, instant);
        return ret < 0 ? ret : 1;
    }
    return 0;
}
