/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/imgutils.h"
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

#define BLOCK (1 << MVD_VUO_LOG2_BLOCK)

#define STILL        64  ///< the squared change of a view's block, in levels, up to which it has not moved
#define STILL_WEIGHT 4   ///< a change of depth costs bits in the predicted view too, if that would have stood still
#define EDGE_OFFSET  0.6 ///< quantisers for each doubling of a block's energy
#define MAX_OFFSET   12
#define RINGING      2.5  ///< how much more the sharp edges of a plain block cost than its Laplacian tells
#define CLEAR_GAIN   0.02 ///< the share of the cost that another block must save on the plain one

#define LEAST_SENSITIVITY 0.15

/* Sums over a depth map, by MVDMeasure. */
typedef struct Totals {
    double sum[MVD_NB_MEASURES];
    double distortion;
} Totals;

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
static MVDRows *load_decoded(const Work *w, MVDRowGraph *graph, const MVDInstant *in, int view)
{
    if (in->rig.scheme == AV_MVD_SCHEME_ROWS)
        return load_view(w, graph, in->original[view]);
    return ff_mvd_pick_pow2(ff_mvd_full_view(graph, in, view, 0), 0, w->skip, in->rig.width,
                            AV_CEIL_RSHIFT(in->rig.height, w->skip));
}

/* The view that is restored is wanted as it was; the other is a source. */
static MVDRows *load_for_scoring(const Work *w, MVDRowGraph *graph, const MVDInstant *in, int view)
{
    return view == w->restored ? load_view(w, graph, in->original[view]) : load_decoded(w, graph, in, view);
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
        depth = ff_mvd_mix(depth, MVD_TAP_ONE, ff_mvd_ring(MVD_SMOOTH, depth, step, 0, RIPPLE * pixel),
                           MVD_TAP_ONE * 3 / 4);
    return depth;
}

static void add_candidates(const Work *w, MVDRowGraph *graph, const MVDInstant *in, MVDRows *const *textures)
{
    const MVDVUOMap *map = w->map;
    MVDRows *flat = flatten(load_depth(graph, in->depth[w->view].frame), w);

    if (map->candidate[MVD_CANDIDATE_FLATTENED])
        ff_mvd_store(flat, ff_mvd_depth_plane(map->made[MVD_CANDIDATE_FLATTENED]));
    if (map->candidate[MVD_CANDIDATE_CORRECTED]) {
        MVDRows *half = resize(flat, 1 - w->log2, ff_mvd_grid_width(MVD_HALF_GRID, in->rig.width),
                               ff_mvd_grid_height(MVD_HALF_GRID, in->rig.height));
        MVDRows *step = ff_mvd_depthsr_correction(half, textures[w->view], textures[w->reference], &w->warp);

        step = resize(ff_mvd_blur(ff_mvd_blur(step, 1), 2), w->log2 - 1, flat->width, flat->height);
        ff_mvd_store(ff_mvd_mix(flat, MVD_TAP_ONE, step, MVD_TAP_ONE * CORRECTION),
                     ff_mvd_depth_plane(map->made[MVD_CANDIDATE_CORRECTED]));
    }
}

static void build_candidates(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;
    MVDRows *textures[AV_MVD_MAX_VIEWS] = { 0 };

    for (int v = 0; v < in->rig.nb_views; v++)
        textures[v] = ff_mvd_depthsr_texture(graph, in, v);
    for (int v = 0; v < in->rig.nb_views; v++)
        if (work[v].map)
            add_candidates(&work[v], graph, in, textures);
}

/* For stages of the depth map's size. */
static void measure(const Work *w, MVDRows *a, MVDRows *b, int level, int16_t *means)
{
    ff_mvd_block_mse(a, b,
                     (MVDBlockMSE) { means, w->map->columns, MVD_VUO_LOG2_BLOCK, MVD_VUO_LOG2_BLOCK, level });
}

static void measure_view(const Work *w, MVDRows *a, MVDRows *b, int16_t *means)
{
    const int log2 = MVD_VUO_LOG2_BLOCK + w->log2;

    ff_mvd_block_mse(a, b, (MVDBlockMSE) { means, w->map->columns, log2, log2 - w->skip, MVD_LEVEL });
}

/*
 * DBSR leaves the high band of the difference between the projection and the view. A prediction
 * leaves nearly all of it.
 */
static void measure_restoration(const Work *w, const MVDInstant *in, MVDRows *depth, MVDRows *view,
                                MVDRows *reference,
                                int16_t *means)
{
    const MVDPicture *picture = &in->view[w->restored];
    const AVRational scale = picture->scale.den > 1 ? picture->scale : av_make_q(1, 2);
    MVDRows *enlarged = ff_mvd_pick_pow2(depth, -w->log2, w->skip - w->log2, view->width, view->height);
    const MVDFlow flow = ff_mvd_flow(enlarged, &w->warp, (MVDGrid) { 0, w->skip });
    MVDRows *error = ff_mvd_sub(ff_mvd_fetch(reference, &flow), view), *low;

    if (w->skip) {
        low = ff_mvd_binomial(error, 0, 2);
    } else {
        low = ff_mvd_downsample(error, scale, picture->sampling, ff_mvd_scaled(in->rig.width, scale),
                                ff_mvd_scaled(in->rig.height, scale));
        low = ff_mvd_upsample(low, scale, picture->sampling, in->rig.width, in->rig.height);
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

static void add_measures(const Work *w, MVDRowGraph *graph, const MVDInstant *in)
{
    /* A depth error times its slope, in 16ths of a level. */
    static const MVDProductParams times_slope = { .limit = 8191, .shift = 2 };
    const MVDVUOMap *map = w->map;
    MVDRows *view      = load_for_scoring(w, graph, in, w->view);
    MVDRows *reference = load_for_scoring(w, graph, in, w->reference);
    MVDRows *depth[MVD_NB_CANDIDATES] = { 0 }, *slopes;

    for (int c = 0; c < MVD_NB_CANDIDATES; c++)
        if (map->candidate[c])
            depth[c] = load_depth(graph, map->candidate[c]);
    slopes = slope(w, view, depth[MVD_CANDIDATE_ORIGINAL]);
    measure(w, slopes, NULL, SLOPE_ONE / 2, map->sensitivity);
    if (depth[MVD_CANDIDATE_PREVIOUS])
        measure_view(w, load_view(w, graph, in->original[w->view]), load_view(w, graph, map->last_view),
                     map->motion);

    for (int c = 0; c < MVD_NB_CANDIDATES; c++) {
        int16_t *const *means = map->measure[c];

        if (!depth[c])
            continue;
        if (w->restored >= 0)
            measure_restoration(w, in, depth[c], view, reference, means[MVD_MEASURE_UVD]);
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

static void build_measures(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        if (work[v].map)
            add_measures(&work[v], graph, in);
}

static void free_map(MVDVUOMap *map)
{
    for (int c = 0; c < MVD_NB_CANDIDATES; c++)
        av_frame_free(&map->made[c]);
    av_frame_free(&map->last_view);
    av_freep(&map->memory);
}

static int allocate(MVDVUOMap *map, const AVFrame *depth)
{
    const AVFrame *like = map->made[MVD_CANDIDATE_FLATTENED];
    int nb_blocks, ret;

    if (like && like->width == depth->width && like->height == depth->height)
        return 0;
    free_map(map);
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
static int find_restored(const MVDInstant *in, int view, int neighbour, int predicted)
{
    const int base = in->rig.base_view, side = view == base ? neighbour : view;

    if (neighbour < 0 || in->rig.scheme == AV_MVD_SCHEME_ROWS)
        return neighbour < 0 ? -1 : view;
    return predicted || av_cmp_q(in->view[side].scale, in->view[base].scale) < 0 ? side : -1;
}

static int prepare(Work *w, MVDVUOMap *map, const MVDInstant *in, int view, const MVDVUO *s)
{
    const int neighbour = ff_mvd_neighbour(in, view), log2 = av_log2(in->depth[view].scale.den);
    unsigned wanted = s->candidates;
    const int ret = allocate(map, in->depth[view].frame);

    if (ret < 0) {
        free_map(map);
        return ret;
    }
    *w = (Work) { map, view, neighbour < 0 ? view : neighbour, find_restored(in, view, neighbour, s->predicted),
                  s->predicted, log2, s->fast && !in->rig.vertical_offset ? log2 : 0 };
    w->softening  = FFMIN(SOFTENING * DEPTH_LEVEL * exp2((s->depth_crf - 4) / 6), MVD_DEPTH_MAX / 2);
    map->restores = w->restored >= 0;
    ff_mvd_warp_init(&w->warp, &in->rig, view, neighbour < 0 ? view + 1 : neighbour);
    if (neighbour < 0)
        wanted &= ~(1 << MVD_CANDIDATE_CORRECTED);

    map->candidate[MVD_CANDIDATE_ORIGINAL] = in->depth[view].frame;
    for (int c = MVD_CANDIDATE_PREVIOUS; c < MVD_NB_CANDIDATES; c++)
        map->candidate[c] = (wanted >> c & 1) && map->made[c]->buf[0] ? map->made[c] : NULL;
    return 0;
}

/* The maps go through together, as they read the same views. */
static int measure_candidates(MVDVUO *s, const MVDInstant *in, const MVDWorkers *w)
{
    Work work[AV_MVD_MAX_VIEWS] = { 0 };
    int ret = 0;

    for (int v = 0; v < in->rig.nb_views && ret >= 0; v++)
        if (in->depth[v].frame)
            ret = prepare(&work[v], &s->maps[v], in, v, s);
    if (ret >= 0)
        ret = ff_mvd_run(w, in, build_candidates, work);
    return ret < 0 ? ret : ff_mvd_run(w, in, build_measures, work);
}

/*
 * The decision
 */

static double mean_of(const MVDVUOMap *map, int candidate, enum MVDMeasure measure, int block)
{
    return map->measure[candidate][measure][block] / (double)MVD_LEVEL;
}

/* For each depth sample, which stands for area samples of the view. */
static double distortion(const MVDVUO *s, double uvd, double ssd, double vsd, int area)
{
    return (s->alpha * area * uvd + s->beta * ssd + s->gamma * vsd) / (s->alpha + s->beta + s->gamma);
}

static double block_distortion(const MVDVUO *s, const MVDVUOMap *map, int candidate, int block, int area)
{
    return distortion(s, mean_of(map, candidate, MVD_MEASURE_UVD, block),
                      mean_of(map, candidate, MVD_MEASURE_SSD, block),
                      mean_of(map, candidate, MVD_MEASURE_VSD, block), area);
}

static int is_still(const MVDVUOMap *map, int block)
{
    return map->candidate[MVD_CANDIDATE_PREVIOUS] && map->motion[block] <= STILL * MVD_LEVEL;
}

/* Bits for each sample: those of a Gaussian source of the energy that prediction leaves. */
static double block_rate(const MVDVUO *s, const MVDVUOMap *map, int candidate, int block)
{
    const double noise = exp2((s->depth_crf - 16) / 4);
    const double spatial = mean_of(map, candidate, MVD_MEASURE_SPATIAL, block);

    if (is_still(map, block)) {
        const double temporal = mean_of(map, candidate, MVD_MEASURE_TEMPORAL, block);

        return STILL_WEIGHT * 0.5 * log2(1 + FFMIN(spatial, temporal / 4) / noise);
    }
    return 0.5 * log2(1 + spatial / noise);
}

static double block_cost(const MVDVUO *s, const MVDVUOMap *map, int candidate, int block, int area)
{
    const double lambda = 3 * exp2((s->crf - 12) / 3);

    return block_distortion(s, map, candidate, block, area) +
           lambda * block_rate(s, map, candidate, block) * (candidate == MVD_CANDIDATE_ORIGINAL ? RINGING : 1);
}

/* Shaping moves edges across the borders of blocks, so the neighbours count too. */
static double local_cost(const MVDVUO *s, const MVDVUOMap *map, int candidate, int block, int area)
{
    const int x = block % map->columns, y = block / map->columns;
    double sum = 0;

    for (int v = FFMAX(y - 1, 0); v <= FFMIN(y + 1, map->rows - 1); v++)
        for (int u = FFMAX(x - 1, 0); u <= FFMIN(x + 1, map->columns - 1); u++)
            sum += block_cost(s, map, candidate, v * map->columns + u, area);
    return sum;
}

static int choose(const MVDVUO *s, const MVDVUOMap *map, int block, int area)
{
    double least = local_cost(s, map, MVD_CANDIDATE_ORIGINAL, block, area) * (1 - CLEAR_GAIN);
    int best = MVD_CANDIDATE_ORIGINAL;

    for (int c = MVD_CANDIDATE_FLATTENED; c < MVD_NB_CANDIDATES; c++) {
        const double cost = map->candidate[c] ? local_cost(s, map, c, block, area) : INFINITY;

        if (cost < least) {
            least = cost;
            best  = c;
        }
    }
    if (is_still(map, block) &&
        block_cost(s, map, MVD_CANDIDATE_PREVIOUS, block, area) < block_cost(s, map, best, block, area))
        return MVD_CANDIDATE_PREVIOUS;
    return best;
}

static void copy_block(AVFrame *out, const AVFrame *in, int x, int y)
{
    const MVDPlane to = ff_mvd_depth_plane(out), from = ff_mvd_depth_plane(in);
    const int wide = to.bits > 8;

    av_image_copy_plane(to.data   + y * to.linesize   + (x << wide), to.linesize,
                        from.data + y * from.linesize + (x << wide), from.linesize,
                        FFMIN(BLOCK, to.width - x) << wide, FFMIN(BLOCK, to.height - y));
}

/* out holds the original. */
static Totals assemble(MVDVUO *s, const MVDVUOMap *map, AVFrame *out, int area)
{
    Totals totals = { 0 };

    for (int block = 0; block < map->columns * map->rows; block++) {
        const int best = choose(s, map, block, area);

        if (best != MVD_CANDIDATE_ORIGINAL)
            copy_block(out, map->candidate[best], block % map->columns * BLOCK, block / map->columns * BLOCK);
        s->nb_chosen[best]++;
        totals.distortion += block_distortion(s, map, best, block, area);
        for (int m = 0; m < MVD_NB_MEASURES; m++)
            totals.sum[m] += mean_of(map, best, m, block);
    }
    return totals;
}

/*
 * The distortion that an error of one depth level adds. The restored view moves twice as far as the
 * rendered one.
 */
static double block_sensitivity(const MVDVUO *s, const MVDVUOMap *map, int block, int area)
{
    const double vsd = map->sensitivity[block] / (4.0 * MVD_LEVEL);

    return distortion(s, map->restores ? vsd : 0, 1, vsd, area) + LEAST_SENSITIVITY;
}

static double log_energy(const MVDVUOMap *map, int block)
{
    return log2(1 + mean_of(map, MVD_CANDIDATE_ORIGINAL, MVD_MEASURE_SPATIAL, block));
}

/*
 * The squared step is best in inverse proportion to the sensitivity, and doubles
 * every 3 quantisers. At an edge the error soon stops growing, as the projection
 * is wrong there anyway, so edges are coded more coarsely.
 */
static int add_offsets(const MVDVUO *s, const MVDVUOMap *map, AVFrame *out, int area)
{
    const int nb_blocks = map->columns * map->rows, range = 51 + 6 * (ff_mvd_depth_plane(out).bits - 8);
    AVFrameSideData *sd;
    AVRegionOfInterest *regions;
    double mean = 0, weights = 0;

    av_frame_remove_side_data(out, AV_FRAME_DATA_REGIONS_OF_INTEREST);
    if (!s->strength)
        return 0;
    if (!(sd = av_frame_new_side_data(out, AV_FRAME_DATA_REGIONS_OF_INTEREST, nb_blocks * sizeof(*regions))))
        return AVERROR(ENOMEM);
    regions = (AVRegionOfInterest *)sd->data;

    for (int block = 0; block < nb_blocks; block++) {
        const double weight = log_energy(map, block) + 0.01;
        mean    += weight * log2(block_sensitivity(s, map, block, area));
        weights += weight;
    }
    mean /= weights;

    for (int block = 0; block < nb_blocks; block++) {
        const int x = block % map->columns * BLOCK, y = block / map->columns * BLOCK;
        const double offset = s->strength * (3 * (mean - log2(block_sensitivity(s, map, block, area))) +
                                             EDGE_OFFSET * (log_energy(map, block) - 2));

        regions[block] = (AVRegionOfInterest) {
            .self_size = sizeof(*regions),
            .top       = y, .bottom = FFMIN(y + BLOCK, out->height),
            .left      = x, .right  = FFMIN(x + BLOCK, out->width),
            .qoffset   = { av_clip(lrint(offset), -MAX_OFFSET, MAX_OFFSET), range },
        };
    }
    return 0;
}

static int add_metadata(AVFrame *out, const Totals *totals, int nb_blocks)
{
    static const char *const keys[] = { "lavfi.vuo.uvd", "lavfi.vuo.ssd", "lavfi.vuo.vsd",
                                        "lavfi.vuo.distortion" };
    int ret = 0;

    for (int i = 0; i < FF_ARRAY_ELEMS(keys) && ret >= 0; i++) {
        char value[32];

        snprintf(value, sizeof(value), "%.3f",
                 (i <= MVD_MEASURE_VSD ? totals->sum[i] : totals->distortion) / nb_blocks);
        ret = av_dict_set(&out->metadata, keys[i], value, 0);
    }
    return ret;
}

static int shape_depth(MVDVUO *s, MVDInstant *instant, MVDWorkers *w, int view)
{
    const AVFrame *in = instant->depth[view].frame;
    MVDVUOMap *map = &s->maps[view];
    MVDPicture result = instant->depth[view];
    const int area = result.scale.den * result.scale.den;
    Totals totals;
    int ret;

    result.frame = ff_mvd_get_frame(w, in, in->width, in->height);
    if (!result.frame)
        return AVERROR(ENOMEM);
    ret    = av_frame_copy(result.frame, in);
    totals = assemble(s, map, result.frame, area);
    if (ret >= 0)
        ret = add_offsets(s, map, result.frame, area);
    if (ret >= 0)
        ret = add_metadata(result.frame, &totals, map->columns * map->rows);
    if (ret >= 0)
        ret = av_frame_replace(map->last_view, instant->original[view]);
    if (ret >= 0)
        ret = av_frame_replace(map->made[MVD_CANDIDATE_PREVIOUS], result.frame);
    if (ret < 0) {
        av_frame_free(&result.frame);
        return ret;
    }
    return ff_mvd_instant_replace(instant, &result);
}

static int can_shape(const MVDInstant *in, int view)
{
    const MVDPlane plane = ff_mvd_depth_plane(in->depth[view].frame);

    for (int v = 0; v < in->rig.nb_views; v++)
        if (!in->original[v])
            return 0;
    return in->depth[view].scale.num == 1 && !plane.limited_range && plane.bits <= 10 && ff_mvd_is_complete(in);
}

int ff_mvd_vuo(MVDVUO *s, MVDInstant *instant, MVDWorkers *w)
{
    int ret;

    for (int v = 0; v < instant->rig.nb_views; v++)
        if (instant->depth[v].frame && !can_shape(instant, v))
            return MVD_FAIL(w->log_ctx,
                            "vuo takes the whole rig that mrsplit puts out, and then the original views.\n");
    ret = ff_mvd_has_depth(instant) ? measure_candidates(s, instant, w) : 0;
    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++)
        if (instant->depth[v].frame)
            ret = shape_depth(s, instant, w, v);
    return ret;
}

av_cold void ff_mvd_vuo_uninit(MVDVUO *s)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        free_map(&s->maps[v]);
}
