/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "gaps.h"
#include "offset.h"
#include "stereo.h"

#define STRIP_HEIGHT 128 ///< the most rows that are matched in one go
#define LOG2_BLOCK   3   ///< of the map of stillness

/* The mean change of a block, in levels, up to which it is noise and from which it is motion. */
#define NOISE_LEVELS  2
#define MOTION_LEVELS 4
#define STILL         ((MOTION_LEVELS - NOISE_LEVELS) * MVD_LEVEL)

#define HINT_WEIGHT  2
#define MAX_EVIDENCE (MVD_CANDIDATE_ONE * 7 / 2)

#define MAX_ALIGNMENTS 3 ///< how often a pair may be matched to find the vertical offset

typedef struct Work {
    MVDStereo *s;
    const AVFrame *const *views;
    AVFrame *const *depths, *const *confidences;
    int level;
} Work;

static MVDSearch search_for(int dmin, int dmax, int level)
{
    const int shift = level + av_log2(AV_MVD_DISPARITY_ONE), first = dmin >> shift;

    return (MVDSearch) { first, FFALIGN(AV_CEIL_RSHIFT(dmax, shift) - first + 1, 2) };
}

av_cold int ff_mvd_stereo_init(MVDStereo *s, const MVDWorkers *workers, const AVMVDRig *rig, int level,
                               int dmin, int dmax)
{
    size_t area;
    int16_t *next;

    while (search_for(dmin, dmax, level).count > MVD_MAX_CANDIDATES)
        level++;
    *s = (MVDStereo) {
        .level  = level,
        .width  = AV_CEIL_RSHIFT(rig->width,  level),
        .height = AV_CEIL_RSHIFT(rig->height, level),

        .workers     = workers,
        .full_width  = rig->width,
        .full_height = rig->height,
        .dmin   = dmin,
        .dmax   = dmax,
        .search = search_for(dmin, dmax, level),
    };
    ff_mvd_stereo_dsp_init(&s->dsp);

    area = (size_t)s->width * s->height + MVD_OVERRUN;
    s->memory = av_calloc(area * 2 * (sizeof(MVDStereoView) / sizeof(MVDKept)) + MVD_OVERRUN, sizeof(*next));
    if (!s->memory)
        return AVERROR(ENOMEM);
    next = s->memory + MVD_OVERRUN;
    for (MVDStereoView *view = s->view; view < s->view + 2; view++) {
        MVDKept *const planes[] = {
            &view->now.luma,    &view->now.result,    &view->now.evidence,    &view->colour,  &view->stillness,
            &view->before.luma, &view->before.result, &view->before.evidence, &view->texture, &view->unverified,
            &view->matches,
        };

        for (int i = 0; i < FF_ARRAY_ELEMS(planes); i++, next += area)
            *planes[i] = (MVDKept) { next, s->width, s->height };
        view->stillness.width  = AV_CEIL_RSHIFT(s->width,  LOG2_BLOCK);
        view->stillness.height = AV_CEIL_RSHIFT(s->height, LOG2_BLOCK);
    }
    return 0;
}

av_cold void ff_mvd_stereo_uninit(MVDStereo *s)
{
    av_freep(&s->memory);
}

static MVDRows *reduced_plane(MVDRowGraph *graph, const MVDStereo *s, const AVFrame *frame,
                              int plane, int offset)
{
    MVDGrid grid = ff_mvd_plane_grid(frame, plane);
    MVDRows *rows = ff_mvd_load(graph, ff_mvd_crop(ff_mvd_view_plane(frame, plane),
                                                   ff_mvd_grid_width(grid, s->full_width),
                                                   ff_mvd_grid_height(grid, s->full_height)));

    rows = ff_mvd_lift(rows, offset / (1 << grid.log2_y));
    for (; grid.log2_x < s->level; grid.log2_x++, grid.log2_y++)
        rows = ff_mvd_blocks(MVD_MEAN2X2, rows);
    return ff_mvd_pick_pow2(rows, s->level - grid.log2_x, s->level - grid.log2_y, s->width, s->height);
}

/* A block is only as still as its neighbours, since a match depends on its surroundings. */
static MVDRows *stillness(MVDRows *luma, MVDRows *before)
{
    MVDRows *change = ff_mvd_absdiff(ff_mvd_blocks(MVD_MEAN2X2, luma), ff_mvd_blocks(MVD_MEAN2X2, before));

    for (int i = 1; i < LOG2_BLOCK; i++)
        change = ff_mvd_blocks(MVD_MEAN2X2, change);
    for (int vertical = 0; vertical < 2; vertical++)
        change = ff_mvd_along(MVD_MAX3, NULL, 0, change, vertical, -1, 1, 3);
    return ff_mvd_ramp(change, -INT16_MAX, MOTION_LEVELS * MVD_LEVEL, 0, STILL);
}

static void build_reduction(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;
    const MVDStereo *s = work->s;

    for (int v = 0; v < 2; v++) {
        const MVDStereoView *view = &s->view[v];
        const AVFrame *frame = work->views[v];
        MVDRows *luma = reduced_plane(graph, s, frame, 0, v * s->offset), *chroma[2];

        for (int i = 0; i < 2; i++)
            chroma[i] = av_pix_fmt_count_planes(frame->format) == 1 ? ff_mvd_constant(graph, s->width,
                                                                                      s->height, 128) :
                        ff_mvd_ramp(reduced_plane(graph, s, frame, 1 + i, v * s->offset),
                                    32768 / MVD_LEVEL, 0, 0, 255);
        ff_mvd_keep(ff_mvd_ramp(luma, INT16_MAX, 0, 0, 256 * MVD_LEVEL), &view->now.luma);
        ff_mvd_keep(ff_mvd_pack(&s->dsp, chroma[0], chroma[1]), &view->colour);
        ff_mvd_keep(ff_mvd_texture(luma), &view->texture);
        if (s->has_history)
            ff_mvd_keep(stillness(luma, ff_mvd_recall(graph, &view->before.luma)), &view->stillness);
    }
}

/* If next to nothing is still, as at a cut, then that little is chance. */
static int is_new_scene(const MVDStereo *s)
{
    const MVDKept *map = &s->view[0].stillness;
    int nb_still = 0;

    for (int i = 0; i < map->width * map->height; i++)
        nb_still += map->data[i] > 0;
    return 8 * nb_still < map->width * map->height;
}

/* For each sample: from 0 where the picture has changed, to max where it is still. */
static MVDRows *trust(MVDRowGraph *graph, const MVDStereo *s, int v, int max)
{
    MVDRows *map = ff_mvd_recall(graph, &s->view[v].stillness);

    return ff_mvd_pick_pow2(ff_mvd_mix(map, max * MVD_TAP_ONE / STILL, map, 0), -LOG2_BLOCK, -LOG2_BLOCK,
                            s->width, s->height);
}

/* Where the picture is still, the last result settles what the costs leave open. */
static MVDRows *hints(MVDRowGraph *graph, const MVDStereo *s, int v)
{
    if (!s->has_history)
        return ff_mvd_constant(graph, s->width, s->height, 0);
    return ff_mvd_pack(&s->dsp, ff_mvd_ramp(ff_mvd_recall(graph, &s->view[v].before.result),
                                            32768 / MVD_CANDIDATE_ONE, 0, 0, 255), trust(graph, s, v,
                                                                                         HINT_WEIGHT));
}

static void build_matching(MVDRowGraph *graph, const MVDStereo *s)
{
    MVDRows *planes[2][MVD_NB_PIXEL_PLANES];

    for (int v = 0; v < 2; v++) {
        ff_mvd_pixel_planes(planes[v], &s->dsp, ff_mvd_recall(graph, &s->view[v].now.luma),
                            ff_mvd_recall(graph, &s->view[v].colour));
        planes[v][MVD_PLANE_HINT] = hints(graph, s, v);
    }
    for (int v = 0; v < 2; v++)
        ff_mvd_keep(ff_mvd_sgm(&s->dsp, planes[v], planes[!v], s->search, 2 * v - 1), &s->view[v].unverified);
}

/* This reads many rows around each, which the strips would have to match twice; so it is a pass of its own. */
static void build_verification(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const MVDStereo *s = arg;
    MVDRows *matches[] = { ff_mvd_recall(graph, &s->view[0].unverified),
                           ff_mvd_recall(graph, &s->view[1].unverified) };

    for (int v = 0; v < 2; v++)
        ff_mvd_keep(ff_mvd_verify_matches(&s->dsp, matches[v], matches[!v],
                                          ff_mvd_recall(graph, &s->view[v].texture),
                                          s->search, 2 * v - 1), &s->view[v].matches);
}

/* The result depends on the strips, so their number cannot follow that of the threads. An even one suits most. */
static int count_strips(const MVDStereo *s)
{
    return s->height > STRIP_HEIGHT ? FFALIGN((s->height + STRIP_HEIGHT - 1) / STRIP_HEIGHT, 2) : 1;
}

static int match_strips(void *arg, int job, int nb_jobs)
{
    const MVDStereo *s = arg;
    int ret = 0;

    for (int strip = job; strip < count_strips(s) && ret >= 0; strip += nb_jobs) {
        ff_mvd_rowgraph_reset(s->workers->graphs[job]);
        build_matching(s->workers->graphs[job], s);
        ret = ff_mvd_rowgraph_run(s->workers->graphs[job], strip, count_strips(s));
    }
    return ret;
}

static int match_once(MVDStereo *s, const AVFrame *const *views)
{
    const int nb_jobs = FFMIN(s->workers->nb_jobs, count_strips(s));
    int ret = ff_mvd_run(s->workers, NULL, build_reduction, &(Work) { s, views });

    if (ret < 0)
        return ret;
    if (s->has_history && is_new_scene(s))
        s->has_history = 0;
    ret = ff_mvd_execute(s->workers, match_strips, s, nb_jobs);
    return ret < 0 ? ret : ff_mvd_run(s->workers, NULL, build_verification, s);
}

static int count_matches(const MVDStereo *s)
{
    int count = 0;

    for (int i = 0; i < s->width * s->height; i++)
        count += s->view[0].matches.data[i] >= 0;
    return count;
}

/* Fine texture that is two rows off leaves no true matches to measure the offset by, so try some outright. */
static int search_offset(MVDStereo *s, const AVFrame *const *views)
{
    const int step = 2 * AV_MVD_OFFSET_ONE << s->level, start = s->offset;
    int most = count_matches(s), best = start, ret;

    if (most > s->width * s->height / 3 * 2)
        return 0;
    most += most / 8;
    /* Go on each way for as long as there are more matches, or hardly any. */
    for (int way = -step; way <= step; way += 2 * step) {
        for (s->offset = start + way; FFABS(s->offset) <= MVD_MAX_OFFSET; s->offset += way) {
            int count;

            if ((ret = match_once(s, views)) < 0)
                return ret;
            if ((count = count_matches(s)) > most) {
                most = count;
                best = s->offset;
            } else if (most > s->width * s->height / 3 || FFABS(s->offset - start) >= 2 * step) {
                break;
            }
        }
    }
    s->offset = best;
    return match_once(s, views);
}

/* Less than a quarter of a row does no harm to matching, and following it would unsettle the depth. */
static int must_realign(MVDStereo *s, const AVFrame *const *views)
{
    const MVDPlane luma[] = {
        ff_mvd_crop(ff_mvd_view_plane(views[0], 0), s->full_width, s->full_height),
        ff_mvd_crop(ff_mvd_view_plane(views[1], 0), s->full_width, s->full_height),
    };

    s->measured_offset = av_clip(ff_mvd_vertical_offset(luma, &s->view[0].matches, s->search, s->level, s->offset),
                                 -MVD_MAX_OFFSET, MVD_MAX_OFFSET);
    return FFABS(s->measured_offset - s->offset) >= FFMAX(AV_MVD_OFFSET_ONE << s->level >> 2, 2);
}

int ff_mvd_stereo_match(MVDStereo *s, const AVFrame *const *views)
{
    int ret = match_once(s, views);

    if (ret >= 0 && !s->is_aligned)
        ret = search_offset(s, views);
    s->is_aligned = 1;

    for (int i = 1; ret >= 0 && must_realign(s, views) && i < MAX_ALIGNMENTS; i++) {
        av_log(s->workers->log_ctx, AV_LOG_DEBUG, "The right view is %.2f pixels lower.\n",
               s->measured_offset / (double)AV_MVD_OFFSET_ONE);
        s->offset = s->measured_offset;
        ret       = match_once(s, views);
    }
    return ret;
}

/*
 * Keep the last result until the evidence against it, a fading sum of its
 * differences from the new ones, exceeds a limit. Noise cancels out, a real
 * change gets through in five frames, and where the picture moves the limit is 0.
 */
static MVDRows *steady(MVDRows *fresh, const MVDStereo *s, int v)
{
    const MVDStereoView *view = &s->view[v];
    MVDRowGraph *graph = fresh->graph;
    MVDRows *zero = ff_mvd_constant(graph, s->width, s->height, 0), *result = fresh, *evidence = zero;

    if (s->has_history) {
        MVDRows *held = ff_mvd_recall(graph, &view->before.result), *slack;

        evidence = ff_mvd_mix(ff_mvd_recall(graph, &view->before.evidence), MVD_TAP_ONE * 7 / 8,
                              ff_mvd_clip(ff_mvd_sub(fresh, held), MVD_CANDIDATE_ONE), MVD_TAP_ONE);
        slack    = ff_mvd_sub(trust(graph, s, v, MAX_EVIDENCE), ff_mvd_absdiff(evidence, zero));
        result   = ff_mvd_select(held, fresh, slack);
        evidence = ff_mvd_select(evidence, zero, slack);
    }
    ff_mvd_keep(result,   &view->now.result);
    ff_mvd_keep(evidence, &view->now.evidence);
    return result;
}

static MVDRows *to_depth(MVDRows *matches, const MVDStereo *s)
{
    const int unit = (AV_MVD_DISPARITY_ONE << s->level) / MVD_CANDIDATE_ONE;
    const int farthest = ROUNDED_DIV(s->dmin, unit) - s->search.first * MVD_CANDIDATE_ONE + MVD_MEASURED;
    int span = FFMAX(ROUNDED_DIV(s->dmax - s->dmin, unit), 1);
    MVDRows *rows = ff_mvd_ramp(matches, INT16_MAX, -farthest, 0, span);

    /* ff_mvd_map_depth() stretches by less than 8. */
    for (; span <= MVD_DEPTH_MAX / 7; span *= 7)
        rows = ff_mvd_mix(rows, 7 * MVD_TAP_ONE, rows, 0);
    return ff_mvd_map_depth(rows, 0, ROUNDED_DIV(MVD_DEPTH_MAX * MVD_DEPTH_MAX, span));
}

static MVDMatchedView matched(const MVDStereoView *view)
{
    return (MVDMatchedView) { &view->matches, &view->now.luma, &view->colour, &view->texture };
}

/* The right view was lifted for matching, so its maps are lowered again. */
static void store_map(MVDRows *rows, AVFrame *frame, const Work *work, int v)
{
    const MVDStereo *s = work->s;
    const MVDPlane plane = ff_mvd_depth_plane(frame);
    const int log2 = work->level - s->level, rows_lifted = ROUNDED_DIV(v * s->offset,
                                                                       AV_MVD_OFFSET_ONE << s->level);

    rows = ff_mvd_lift(rows, -rows_lifted * AV_MVD_OFFSET_ONE);
    ff_mvd_store(ff_mvd_pick_pow2(rows, log2, log2, plane.width, plane.height), plane);
}

static void build_depths(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;
    const MVDStereo *s = work->s;

    for (int v = 0; v < 2; v++) {
        const MVDStereoView *view = &s->view[v];
        MVDRows *texture = ff_mvd_recall(graph, &view->texture), *verified = ff_mvd_recall(graph, &view->matches);
        MVDRows *rows = ff_mvd_fill_gaps(graph, &s->dsp, matched(view), matched(&s->view[!v]), s->search,
                                         2 * v - 1);

        rows = ff_mvd_refine_matches(&s->dsp, rows, ff_mvd_recall(graph, &view->now.luma),
                                     ff_mvd_recall(graph, &view->colour), texture, verified, s->level);
        store_map(to_depth(steady(rows, s, v), s), work->depths[v], work, v);
        if (work->confidences)
            store_map(ff_mvd_confidence(texture, verified), work->confidences[v], work, v);
    }
}

int ff_mvd_stereo_finish(MVDStereo *s, AVFrame *const *depths, AVFrame *const *confidences,
                         int level)
{
    const int ret = ff_mvd_run(s->workers, NULL, build_depths, &(Work) { s, NULL, depths, confidences, level });

    for (int v = 0; v < 2; v++)
        FFSWAP(MVDStereoHistory, s->view[v].now, s->view[v].before);
    s->has_history = ret >= 0;
    return ret;
}
