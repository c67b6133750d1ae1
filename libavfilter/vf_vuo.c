/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * View upsampling optimisation: choose each block of the depth maps, and its
 * quantiser, by the error that it causes in the views.
 */

#include <math.h>

#include "libavutil/imgutils.h"

#include "filters.h"

#include "mvd/depth/vuo.h"
#include "mvd/engine/plane.h"
#include "mvd/rig/pictures.h"

#define BLOCK (1 << MVD_VUO_LOG2_BLOCK)

#define STILL        64  ///< the squared change of a view's block, in levels, up to which it has not moved
#define STILL_WEIGHT 4   ///< a change of depth costs bits in the predicted view too, if that would have stood still
#define EDGE_OFFSET  0.6 ///< quantisers for each doubling of a block's energy
#define MAX_OFFSET   12
#define RINGING      2.5  ///< how much more the sharp edges of a plain block cost than its Laplacian tells
#define CLEAR_GAIN   0.02 ///< the share of the cost that another block must save on the plain one

#define LEAST_SENSITIVITY 0.15

typedef struct VUOContext {
    MVDRig rig;
    double alpha, beta, gamma;
    double crf;
    MVDVUOParams params;
    double strength;

    MVDVUOMap maps[AV_MVD_MAX_VIEWS];
    int64_t nb_chosen[MVD_NB_CANDIDATES];
} VUOContext;

/* Sums over a depth map, by MVDMeasure. */
typedef struct Totals {
    double sum[MVD_NB_MEASURES];
    double distortion;
} Totals;

#define OFFSET(x) offsetof(VUOContext, x)

static const AVOption vuo_options[] = {
    { "alpha", "set the weight of the upsampled view's distortion", OFFSET(alpha),
      AV_OPT_TYPE_DOUBLE, { .dbl = 7 }, 0, 1000, MVD_FLAGS },
    { "beta", "set the weight of the depth's own distortion", OFFSET(beta),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 1000, MVD_FLAGS },
    { "gamma", "set the weight of the synthesised view's distortion", OFFSET(gamma),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 1000, MVD_FLAGS },
    { "crf", "set the quality that the views will be coded at", OFFSET(crf),
      AV_OPT_TYPE_DOUBLE, { .dbl = 23 }, 0, 63, MVD_FLAGS },
    { "depth_crf", "set the quality that the depth will be coded at", OFFSET(params.depth_crf),
      AV_OPT_TYPE_DOUBLE, { .dbl = 31 }, 0, 63, MVD_FLAGS },
    { "candidates", "set the blocks that are tried beside the original", OFFSET(params.candidates),
      AV_OPT_TYPE_FLAGS, { .i64 = (1 << MVD_NB_CANDIDATES) - 2 }, 0, (1 << MVD_NB_CANDIDATES) - 2, MVD_FLAGS,
      .unit = "candidates" },
        MVD_CONST("previous",  "the block of the frame before",   1 << MVD_CANDIDATE_PREVIOUS,  "candidates"),
        MVD_CONST("flattened", "the block without its ripples",   1 << MVD_CANDIDATE_FLATTENED, "candidates"),
        MVD_CONST("corrected", "that, corrected to match the views", 1 << MVD_CANDIDATE_CORRECTED, "candidates"),
    { "strength", "set the strength of the quantiser offsets", OFFSET(strength),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 2, MVD_FLAGS },
    { "fast", "estimate the upsampled view's distortion from a sample of its rows", OFFSET(params.fast),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { "predicted", "tell that the side views will be predicted from the base view", OFFSET(params.predicted),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(vuo);

static double mean_of(const MVDVUOMap *map, int candidate, enum MVDMeasure measure, int block)
{
    return map->measure[candidate][measure][block] / (double)MVD_LEVEL;
}

/* For each depth sample, which stands for area samples of the view. */
static double distortion(const VUOContext *s, double uvd, double ssd, double vsd, int area)
{
    return (s->alpha * area * uvd + s->beta * ssd + s->gamma * vsd) / (s->alpha + s->beta + s->gamma);
}

static double block_distortion(const VUOContext *s, const MVDVUOMap *map, int candidate, int block, int area)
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
static double block_rate(const VUOContext *s, const MVDVUOMap *map, int candidate, int block)
{
    const double noise = exp2((s->params.depth_crf - 16) / 4);
    const double spatial = mean_of(map, candidate, MVD_MEASURE_SPATIAL, block);

    if (is_still(map, block)) {
        const double temporal = mean_of(map, candidate, MVD_MEASURE_TEMPORAL, block);

        return STILL_WEIGHT * 0.5 * log2(1 + FFMIN(spatial, temporal / 4) / noise);
    }
    return 0.5 * log2(1 + spatial / noise);
}

static double block_cost(const VUOContext *s, const MVDVUOMap *map, int candidate, int block, int area)
{
    const double lambda = 3 * exp2((s->crf - 12) / 3);

    return block_distortion(s, map, candidate, block, area) +
           lambda * block_rate(s, map, candidate, block) * (candidate == MVD_CANDIDATE_ORIGINAL ? RINGING : 1);
}

/* Shaping moves edges across the borders of blocks, so the neighbours count too. */
static double local_cost(const VUOContext *s, const MVDVUOMap *map, int candidate, int block, int area)
{
    const int x = block % map->columns, y = block / map->columns;
    double sum = 0;

    for (int v = FFMAX(y - 1, 0); v <= FFMIN(y + 1, map->rows - 1); v++)
        for (int u = FFMAX(x - 1, 0); u <= FFMIN(x + 1, map->columns - 1); u++)
            sum += block_cost(s, map, candidate, v * map->columns + u, area);
    return sum;
}

static int choose(const VUOContext *s, const MVDVUOMap *map, int block, int area)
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
    if (is_still(map, block) && block_cost(s, map, MVD_CANDIDATE_PREVIOUS, block, area) < block_cost(s, map, best, block, area))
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
static Totals assemble(VUOContext *s, const MVDVUOMap *map, AVFrame *out, int area)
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

/* The distortion that an error of one depth level adds. The restored view moves twice as far as the rendered one. */
static double block_sensitivity(const VUOContext *s, const MVDVUOMap *map, int block, int area)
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
static int add_offsets(const VUOContext *s, const MVDVUOMap *map, AVFrame *out, int area)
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
    static const char *const keys[] = { "lavfi.vuo.uvd", "lavfi.vuo.ssd", "lavfi.vuo.vsd", "lavfi.vuo.distortion" };
    int ret = 0;

    for (int i = 0; i < FF_ARRAY_ELEMS(keys) && ret >= 0; i++) {
        char value[32];

        snprintf(value, sizeof(value), "%.3f", (i <= MVD_MEASURE_VSD ? totals->sum[i] : totals->distortion) / nb_blocks);
        ret = av_dict_set(&out->metadata, keys[i], value, 0);
    }
    return ret;
}

static int shape_depth(AVFilterContext *ctx, const MVDPicture *picture)
{
    VUOContext *s = ctx->priv;
    const int view = picture->info.view, area = picture->info.scale.den * picture->info.scale.den;
    MVDVUOMap *map = &s->maps[view];
    AVFrame *out;
    Totals totals;
    int ret;

    if (!(out = ff_mvd_rig_get_frame(ctx, picture->pad, picture->frame)))
        return AVERROR(ENOMEM);

    ret    = av_frame_copy(out, picture->frame);
    totals = assemble(s, map, out, area);
    if (ret < 0 || (ret = add_offsets(s, map, out, area)) < 0 ||
        (ret = add_metadata(out, &totals, map->columns * map->rows)) < 0 ||
        (ret = ff_mvd_vuo_remember(map, out, s->rig.original[view])) < 0) {
        av_frame_free(&out);
        return ret;
    }
    return ff_mvd_rig_send(ctx, picture->pad, out, &picture->info);
}

static int can_shape(const MVDRig *rig, int view)
{
    const MVDPlane plane = ff_mvd_depth_plane(rig->depth[view].frame);

    for (int v = 0; v < rig->info.nb_views; v++)
        if (!rig->original[v])
            return 0;
    return rig->depth[view].info.scale.num == 1 && !plane.limited_range && plane.bits <= 10 && ff_mvd_is_complete(rig);
}

static int process(AVFilterContext *ctx)
{
    VUOContext *s = ctx->priv;
    const MVDRig *rig = &s->rig;
    int ret;

    for (int v = 0; v < rig->info.nb_views; v++) {
        if (rig->depth[v].frame && !can_shape(rig, v)) {
            av_log(ctx, AV_LOG_ERROR, "vuo takes the whole rig that mrsplit puts out, and then the original views.\n");
            return AVERROR(EINVAL);
        }
    }
    ret = ff_mvd_has_depth(rig) ? ff_mvd_vuo_measure(ctx, s->maps, &s->params) : 0;
    for (int i = 0; i < ctx->nb_outputs && ret >= 0; i++) {
        const MVDPicture *picture = ff_mvd_rig_picture(rig, i);

        ret = i >= rig->nb_views && picture->frame ? shape_depth(ctx, picture) : ff_mvd_rig_pass(ctx, i, picture);
    }
    return ret;
}

static av_cold int init(AVFilterContext *ctx)
{
    const VUOContext *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .originals        = 1,
        .rows             = -1,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = AV_PIX_FMT_NONE,
    };

    if (s->alpha + s->beta + s->gamma <= 0) {
        av_log(ctx, AV_LOG_ERROR, "One of alpha, beta and gamma must be above 0.\n");
        return AVERROR(EINVAL);
    }
    return ff_mvd_rig_init(ctx, &setup);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    VUOContext *s = ctx->priv;
    const int64_t *n = s->nb_chosen;

    if (s->rig.sync.nb_events)
        av_log(ctx, AV_LOG_VERBOSE, "Blocks: %"PRId64" original, %"PRId64" previous, %"PRId64" flattened, "
               "%"PRId64" corrected\n", n[0], n[1], n[2], n[3]);
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        ff_mvd_vuo_uninit(&s->maps[v]);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_vuo = {
    .name        = "vuo",
    .description = NULL_IF_CONFIG_SMALL("Shape depth maps and their quantisers for the views that they restore."),
    .priv_size   = sizeof(VUOContext),
    .priv_class  = &vuo_class,
    .init        = init,
    .uninit      = uninit,
    MVD_RIG_FILTER,
};
