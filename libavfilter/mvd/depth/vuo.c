/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/mem.h"

#include "libavfilter/mvd/engine/block_mse.h"
#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "depthsr.h"
#include "vuo.h"

#define DEPTH_LEVEL (MVD_DEPTH_MAX / 255)
#define SLOPE_ONE   256 ///< the slope at which one level of depth error changes a view by one level

/* In pixels of disparity: the least step that is an object's edge, and the greatest that is a ripple */
#define EDGE   0.7
#define RIPPLE 0.3

#define SOFTENING  0.3 ///< of the encoder's quantiser step
#define CORRECTION 2.3 ///< the decoder's own step is damped, since it has no original to go by

/* For one view. */
typedef struct Work {
    MVDVUOMap *map; ///< NULL if it has none
    int view, reference;
    int restored; ///< which of those two is restored from the other with this map; -1 for neither
    int predicted;
    int log2;     ///< how many times the depth map is halved
    int skip;     ///< how many times the views lose every other row: 0 or log2
    MVDWarp warp; ///< to the reference
    int softening;
} Work;

static MVDRows *load_view(const Work *w, MVDRowGraph *graph, const AVFrame *frame)
{
    MVDPlane plane = ff_mvd_view_plane(frame, 0);

    for (int i = 0; i < w->skip; i++)
        plane = ff_mvd_field(plane, 0);
    return ff_mvd_load(graph, plane);
}

/* What a decoder will have of a view. Half of the rows cannot be fetched from, so there the original stands in. */
static MVDRows *load_decoded(const Work *w, MVDRowGraph *graph, const MVDRig *rig, int view)
{
    if (rig->info.scheme == AV_MVD_SCHEME_ROWS)
        return load_view(w, graph, rig->original[view]);
    return ff_mvd_pick_pow2(ff_mvd_full_view(graph, rig, view, 0), 0, w->skip, rig->width, AV_CEIL_RSHIFT(rig->height, w->skip));
}

/* The view that is restored is wanted as it was; the other is a source. */
static MVDRows *load_for_scoring(const Work *w, MVDRowGraph *graph, const MVDRig *rig, int view)
{
    return view == w->restored ? load_view(w, graph, rig->original[view]) : load_decoded(w, graph, rig, view);
}

static MVDRows *load_depth(MVDRowGraph *graph, const AVFrame *frame)
{
    return ff_mvd_load(graph, ff_mvd_depth_plane(frame));
}

/* Take a stage between the depth map's size and another, a number of halvings away. */
static MVDRows *resize(MVDRows *rows, int halvings, int width, int height)
{
    for (; halvings > 0; halvings--)
        rows = ff_mvd_blocks(MVD_MEAN2X2, rows);
    return ff_mvd_pick_pow2(rows, halvings, halvings, width, height);
}

/*
 * Coding eats into objects, and their blurred outlines must move with them, so they grow by a sample.
 * Then ripples go, and edges are softened by less than the encoder would err there anyway.
 */
static MVDRows *flatten(MVDRows *depth, const Work *w)
{
    static const int16_t three = 3;
    const int pixel = FFMIN(w->warp.depth_per_pixel, 8191);
    MVDRows *grown;

    for (int vertical = 0; vertical < 2; vertical++)
        depth = ff_mvd_along(MVD_MEDIAN, &three, sizeof(three), depth, vertical, -1, 1, three);
    grown = ff_mvd_along(MVD_MAX3, NULL, 0, depth, 0, -1, 1, 3);
    depth = ff_mvd_select(depth, grown, ff_mvd_scale_by(ff_mvd_sub(grown, depth), -INT16_MAX, EDGE * pixel));
    depth = ff_mvd_add(depth, ff_mvd_clip(ff_mvd_sub(ff_mvd_blur(depth, 1), depth), w->softening));
    for (int step = 1; step <= 2; step++)
        depth = ff_mvd_mix(depth, MVD_TAP_ONE, ff_mvd_ring(MVD_SMOOTH, depth, step, 0, RIPPLE * pixel), MVD_TAP_ONE * 3 / 4);
    return depth;
}

static void add_candidates(const Work *w, MVDRowGraph *graph, const MVDRig *rig, MVDRows *const *textures)
{
    const MVDVUOMap *map = w->map;
    MVDRows *flat = flatten(load_depth(graph, rig->depth[w->view].frame), w);

    if (map->candidate[MVD_CANDIDATE_FLATTENED])
        ff_mvd_store(flat, ff_mvd_depth_plane(map->made[MVD_CANDIDATE_FLATTENED]));
    if (map->candidate[MVD_CANDIDATE_CORRECTED]) {
        MVDRows *half = resize(flat, 1 - w->log2, ff_mvd_grid_width(MVD_HALF_GRID, rig->width),
                               ff_mvd_grid_height(MVD_HALF_GRID, rig->height));
        MVDRows *step = ff_mvd_depthsr_correction(half, textures[w->view], textures[w->reference], &w->warp);

        step = resize(ff_mvd_blur(ff_mvd_blur(step, 1), 2), w->log2 - 1, flat->width, flat->height);
        ff_mvd_store(ff_mvd_mix(flat, MVD_TAP_ONE, step, MVD_TAP_ONE * CORRECTION), ff_mvd_depth_plane(map->made[MVD_CANDIDATE_CORRECTED]));
    }
}

static void build_candidates(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const MVDRig *rig = ctx->priv;
    const Work *work = arg;
    MVDRows *textures[AV_MVD_MAX_VIEWS] = { 0 };

    for (int v = 0; v < rig->info.nb_views; v++)
        textures[v] = ff_mvd_depthsr_texture(graph, rig, v);
    for (int v = 0; v < rig->info.nb_views; v++)
        if (work[v].map)
            add_candidates(&work[v], graph, rig, textures);
}

/* For stages of the depth map's size. */
static void measure(const Work *w, MVDRows *a, MVDRows *b, int level, int16_t *means)
{
    ff_mvd_block_mse(a, b, (MVDBlockMSE) { means, w->map->columns, MVD_VUO_LOG2_BLOCK, MVD_VUO_LOG2_BLOCK, level });
}

static void measure_view(const Work *w, MVDRows *a, MVDRows *b, int16_t *means)
{
    const int log2 = MVD_VUO_LOG2_BLOCK + w->log2;

    ff_mvd_block_mse(a, b, (MVDBlockMSE) { means, w->map->columns, log2, log2 - w->skip, MVD_LEVEL });
}

/* DBSR leaves the high band of the difference between the projection and the view. A prediction leaves nearly all of it. */
static void measure_restoration(const Work *w, const MVDRig *rig, MVDRows *depth, MVDRows *view, MVDRows *reference,
                                int16_t *means)
{
    const AVMVDInfo *info = &rig->view[w->restored].info;
    const AVRational scale = info->scale.den > 1 ? info->scale : av_make_q(1, 2);
    MVDRows *enlarged = ff_mvd_pick_pow2(depth, -w->log2, w->skip - w->log2, view->width, view->height);
    const MVDFlow flow = ff_mvd_flow(enlarged, &w->warp, (MVDGrid) { 0, w->skip });
    MVDRows *error = ff_mvd_sub(ff_mvd_fetch(reference, &flow), view), *low;

    if (w->skip) {
        low = ff_mvd_binomial(error, 0, 2);
    } else {
        low = ff_mvd_downsample(error, scale, info->sampling, ff_mvd_scaled(rig->width, scale),
                                ff_mvd_scaled(rig->height, scale));
        low = ff_mvd_upsample(low, scale, info->sampling, rig->width, rig->height);
    }
    if (w->predicted)
        low = ff_mvd_binomial(ff_mvd_binomial(low, 0, 4), 0, 8);
    measure_view(w, error, low, means);
}

/* For each sample, the sum of its absolute differences from its left and right neighbours. */
static MVDRows *horizontal_steps(MVDRows *view)
{
    MVDRows *to_left = ff_mvd_apply_taps(MVD_ABSDIFF, NULL, 0, (MVDTap[]) { { view, -1 }, { view } }, 2);

    return ff_mvd_apply_taps(MVD_ADD, NULL, 0, (MVDTap[]) { { to_left }, { to_left, 1 } }, 2);
}

/* Take a stage of load_view() to the depth map's size. Where rows were skipped, as many columns are. */
static MVDRows *to_depth_size(const Work *w, MVDRows *rows, const MVDRows *depth)
{
    rows = ff_mvd_pick_pow2(rows, w->skip, 0, AV_CEIL_RSHIFT(rows->width, w->skip), rows->height);
    return resize(rows, w->log2 - w->skip, depth->width, depth->height);
}

/*
 * How much a view rendered halfway to the reference changes for each level of
 * depth error, in 1 / SLOPE_ONE levels.
 *
 * One level of error moves a pixel by DEPTH_LEVEL / depth_per_pixel in the
 * reference, and by half of that in the rendered view. A move of one pixel
 * changes a sample by the mean of the steps to its two neighbours.
 */
static MVDRows *slope(const Work *w, MVDRows *view, const MVDRows *depth)
{
    const int unit = MVD_TAP_ONE * SLOPE_ONE / MVD_LEVEL;
    const int gain = unit * DEPTH_LEVEL / w->warp.depth_per_pixel / 4;
    /* The gain may be too great for one tap, so two share it. */
    const int tap  = FFMIN(gain / 2, INT16_MAX);
    MVDRows *steps = to_depth_size(w, horizontal_steps(view), depth);

    return ff_mvd_mix(steps, tap, steps, tap);
}

static void add_measures(const Work *w, MVDRowGraph *graph, const MVDRig *rig)
{
    /* A depth error times its slope, in 16ths of a level. */
    static const MVDProductParams times_slope = { .limit = 8191, .shift = 2 };
    const MVDVUOMap *map = w->map;
    MVDRows *view      = load_for_scoring(w, graph, rig, w->view);
    MVDRows *reference = load_for_scoring(w, graph, rig, w->reference);
    MVDRows *depth[MVD_NB_CANDIDATES] = { 0 }, *slopes;

    for (int c = 0; c < MVD_NB_CANDIDATES; c++)
        if (map->candidate[c])
            depth[c] = load_depth(graph, map->candidate[c]);
    slopes = slope(w, view, depth[MVD_CANDIDATE_ORIGINAL]);
    measure(w, slopes, NULL, SLOPE_ONE / 2, map->sensitivity);
    if (depth[MVD_CANDIDATE_PREVIOUS])
        measure_view(w, load_view(w, graph, rig->original[w->view]), load_view(w, graph, map->last_view), map->motion);

    for (int c = 0; c < MVD_NB_CANDIDATES; c++) {
        int16_t *const *means = map->measure[c];

        if (!depth[c])
            continue;
        if (w->restored >= 0)
            measure_restoration(w, rig, depth[c], view, reference, means[MVD_MEASURE_UVD]);
        if (c != MVD_CANDIDATE_ORIGINAL) {
            MVDRows *error = ff_mvd_sub(depth[c], depth[MVD_CANDIDATE_ORIGINAL]);

            measure(w, error, NULL, DEPTH_LEVEL, means[MVD_MEASURE_SSD]);
            measure(w, MVD_APPLY(MVD_PRODUCT, times_slope, error, slopes), NULL, 16, means[MVD_MEASURE_VSD]);
        }
        measure(w, ff_mvd_cross(MVD_LAPLACE, depth[c], 0), NULL, DEPTH_LEVEL, means[MVD_MEASURE_SPATIAL]);
        if (depth[MVD_CANDIDATE_PREVIOUS] && c != MVD_CANDIDATE_PREVIOUS)
            measure(w, depth[c], depth[MVD_CANDIDATE_PREVIOUS], DEPTH_LEVEL, means[MVD_MEASURE_TEMPORAL]);
    }
}

static void build_measures(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const Work *work = arg;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        if (work[v].map)
            add_measures(&work[v], graph, ctx->priv);
}

static int allocate(MVDVUOMap *map, const AVFrame *depth)
{
    const AVFrame *like = map->made[MVD_CANDIDATE_FLATTENED];
    int nb_blocks, ret;

    if (like && like->width == depth->width && like->height == depth->height)
        return 0;
    ff_mvd_vuo_uninit(map);
    map->columns = AV_CEIL_RSHIFT(depth->width,  MVD_VUO_LOG2_BLOCK);
    map->rows    = AV_CEIL_RSHIFT(depth->height, MVD_VUO_LOG2_BLOCK);
    nb_blocks    = map->columns * map->rows;

    if (!(map->memory = av_calloc(nb_blocks, (MVD_NB_CANDIDATES * MVD_NB_MEASURES + 2) * sizeof(int16_t))) ||
        !(map->last_view = av_frame_alloc()))
        return AVERROR(ENOMEM);
    map->sensitivity = map->memory;
    map->motion      = map->memory + nb_blocks;
    for (int i = 0; i < MVD_NB_CANDIDATES * MVD_NB_MEASURES; i++)
        map->measure[i / MVD_NB_MEASURES][i % MVD_NB_MEASURES] = map->memory + (i + 2) * nb_blocks;

    for (int c = MVD_NB_CANDIDATES - 1; c >= MVD_CANDIDATE_PREVIOUS; c--) {
        AVFrame *frame = map->made[c] = av_frame_alloc();

        if (!frame)
            return AVERROR(ENOMEM);
        frame->format = depth->format;
        frame->width  = depth->width;
        frame->height = depth->height;
        if (c != MVD_CANDIDATE_PREVIOUS && (ret = av_frame_get_buffer(frame, 0)) < 0)
            return ret;
    }
    return 0;
}

/* A side view is restored through its own map, and through the base view's projected to it. */
static int find_restored(const MVDRig *rig, int view, int neighbour, int predicted)
{
    const int base = rig->info.base_view, side = view == base ? neighbour : view;

    if (neighbour < 0 || rig->info.scheme == AV_MVD_SCHEME_ROWS)
        return neighbour < 0 ? -1 : view;
    return predicted || av_cmp_q(rig->view[side].info.scale, rig->view[base].info.scale) < 0 ? side : -1;
}

static int prepare(Work *w, MVDVUOMap *map, const MVDRig *rig, int view, const MVDVUOParams *params)
{
    const int neighbour = ff_mvd_neighbour(rig, view), log2 = av_log2(rig->depth[view].info.scale.den);
    unsigned wanted = params->candidates;
    const int ret = allocate(map, rig->depth[view].frame);

    if (ret < 0) {
        ff_mvd_vuo_uninit(map);
        return ret;
    }
    *w = (Work) { map, view, neighbour < 0 ? view : neighbour, find_restored(rig, view, neighbour, params->predicted),
                  params->predicted, log2, params->fast && !rig->info.vertical_offset ? log2 : 0 };
    w->softening  = FFMIN(SOFTENING * DEPTH_LEVEL * exp2((params->depth_crf - 4) / 6), MVD_DEPTH_MAX / 2);
    map->restores = w->restored >= 0;
    ff_mvd_warp_init(&w->warp, &rig->info, view, neighbour < 0 ? view + 1 : neighbour);
    if (neighbour < 0)
        wanted &= ~(1 << MVD_CANDIDATE_CORRECTED);

    map->candidate[MVD_CANDIDATE_ORIGINAL] = rig->depth[view].frame;
    for (int c = MVD_CANDIDATE_PREVIOUS; c < MVD_NB_CANDIDATES; c++)
        map->candidate[c] = (wanted >> c & 1) && map->made[c]->buf[0] ? map->made[c] : NULL;
    return 0;
}

/* The maps go through together, as they read the same views. */
int ff_mvd_vuo_measure(AVFilterContext *ctx, MVDVUOMap *maps, const MVDVUOParams *params)
{
    const MVDRig *rig = ctx->priv;
    Work work[AV_MVD_MAX_VIEWS] = { 0 };
    int ret;

    for (int v = 0; v < rig->info.nb_views; v++)
        if (rig->depth[v].frame && (ret = prepare(&work[v], &maps[v], rig, v, params)) < 0)
            return ret;
    ret = ff_mvd_rig_run(ctx, build_candidates, work);
    return ret < 0 ? ret : ff_mvd_rig_run(ctx, build_measures, work);
}

int ff_mvd_vuo_remember(MVDVUOMap *map, const AVFrame *result, const AVFrame *view)
{
    const int ret = av_frame_replace(map->last_view, view);

    return ret < 0 ? ret : av_frame_replace(map->made[MVD_CANDIDATE_PREVIOUS], result);
}

void ff_mvd_vuo_uninit(MVDVUOMap *map)
{
    for (int c = 0; c < MVD_NB_CANDIDATES; c++)
        av_frame_free(&map->made[c]);
    av_frame_free(&map->last_view);
    av_freep(&map->memory);
}
