/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdatomic.h>
#include <string.h>

#include "libavutil/imgutils.h"

#include "apply.h"

#define SLICE_STRIPS 6 ///< each slice warps two more than its own

typedef int8_t Row[AV_MVD_FUSION_CLASSES];

typedef struct OwnWeights {
    int8_t tap[MVD_OWN_TAPS][2];
    int sum;
} OwnWeights;

typedef struct NeighbourWeights {
    int8_t difference[2];
    int8_t detail, mean;
    int sum; ///< of the first two
} NeighbourWeights;

/** The weights of a plane, by the class of a cell. */
typedef struct Table {
    int any;
    unsigned neighbours;
    OwnWeights own[MVD_CELL_DIRECTIONS][AV_MVD_FUSION_CLASSES];
    NeighbourWeights neighbour[AV_MVD_FUSION_MAX_NEIGHBOURS][MVD_NB_SHARPNESSES * AV_MVD_FUSION_CLASSES];
} Table;

typedef struct Work {
    const MVDFuseDSPContext *dsp;
    const MVDFuseScene *scene;
    const MVDFuseScratch *scratch;
    const AVFrame *in;
    AVFrame *out;
    int deep;
    Table table[2];
    atomic_int next_band;
} Work;

typedef struct PlaneWork {
    const Work *work;
    int plane;
} PlaneWork;

static int any_weight(const Row *rows, int nb_rows)
{
    for (int row = 0; row < nb_rows; row++)
        for (int i = 0; i < AV_MVD_FUSION_CLASSES; i++)
            if (rows[row][i])
                return 1;
    return 0;
}

unsigned ff_mvd_fuse_used_neighbours(const AVMVDFusion *fusion, int chroma)
{
    unsigned used = 0;

    for (int i = 0; i < fusion->nb_neighbours; i++)
        used |= any_weight(fusion->weight[chroma] + AV_MVD_FUSION_ROWS(i), AV_MVD_FUSION_NEIGHBOUR_ROWS) << i;
    return used;
}

static void fill_table(Table *table, const AVMVDFusion *fusion, int chroma)
{
    const Row *rows = fusion->weight[chroma];

    table->neighbours = ff_mvd_fuse_used_neighbours(fusion, chroma);
    table->any        = table->neighbours || any_weight(rows, AV_MVD_FUSION_OWN_ROWS);
    for (int class = 0; class < AV_MVD_FUSION_CLASSES; class++) {
        for (int direction = 0; direction < MVD_CELL_DIRECTIONS; direction++) {
            OwnWeights *w = &table->own[direction][class];

            for (int term = 0; term < 2 * MVD_OWN_TAPS; term++)
                w->sum += w->tap[term >> 1][term & 1] = rows[ff_mvd_fuse_own_row(term, direction)][class];
        }
        for (int i = 0; i < fusion->nb_neighbours; i++) {
            const Row *own = rows + AV_MVD_FUSION_ROWS(i);

            for (int sharpness = 0; sharpness < MVD_NB_SHARPNESSES; sharpness++) {
                const int plain   = own[MVD_ROW_PLAIN + sharpness][class];
                const int blurred = own[MVD_ROW_BLURRED + sharpness][class];

                table->neighbour[i][sharpness * AV_MVD_FUSION_CLASSES + class] = (NeighbourWeights) {
                    { plain, blurred }, own[MVD_ROW_DETAIL][class], own[MVD_ROW_MEAN][class], plain + blurred,
                };
            }
        }
    }
}

/* Returns what must be added to take off the terms' zeros and means, and to weigh the means themselves. */
static int choose_weights(MVDFusePair *pairs, const Table *table, const MVDFuseGroup *group, int cell)
{
    const OwnWeights *own = &table->own[group->direction[cell]][group->activity[cell]];
    int start = 0, detail = 0;

    for (int tap = 0; tap < MVD_OWN_TAPS; tap++)
        memcpy(pairs[tap].cell[cell], own->tap[tap], 2);
    for (int i = 0; i < group->nb_neighbours; i++) {
        const NeighbourWeights *w = &table->neighbour[group->neighbour[i]][group->match[i].class.cell[cell]];
        const int mean = group->match[i].mean.cell[cell];

        memcpy(pairs[MVD_TERM_NEIGHBOUR(i) / 2].cell[cell], w->difference, 2);
        detail += w->detail;
        start  += w->mean * av_clip(mean - MVD_TERM_ZERO, -MVD_MEAN_LIMIT, MVD_MEAN_LIMIT) - w->sum * mean;
    }
    detail = av_clip(detail, -AV_MVD_FUSION_MAX_WEIGHT, AV_MVD_FUSION_MAX_WEIGHT);
    pairs[MVD_TERM_DETAIL / 2].cell[cell][0] = detail;
    pairs[MVD_TERM_DETAIL / 2].cell[cell][1] = 0;
    return start - (own->sum + detail) * MVD_TERM_ZERO;
}

static void copy_rows(const Work *work, int p, int first, int end)
{
    av_image_copy_plane(work->out->data[p] + (ptrdiff_t)first * work->out->linesize[p], work->out->linesize[p],
                        work->in->data[p]  + (ptrdiff_t)first * work->in->linesize[p],  work->in->linesize[p],
                        work->scene->own->plane[p].width << work->deep, end - first);
}

static void apply_group(void *opaque, const MVDFuseGroup *group)
{
    const PlaneWork *pw = opaque;
    const Work *work = pw->work;
    const MVDFusePlane *plane = &work->scene->own->plane[pw->plane];
    const ptrdiff_t src_stride = work->in->linesize[pw->plane], dst_stride = work->out->linesize[pw->plane];
    const uint8_t *src = work->in->data[pw->plane]  + group->y * src_stride + (group->x << work->deep);
    uint8_t *dst       = work->out->data[pw->plane] + group->y * dst_stride + (group->x << work->deep);
    const int width    = FFMIN(plane->width  - group->x, MVD_GROUP_WIDTH);
    const int height   = FFMIN(plane->height - group->y, MVD_CELL);
    MVDFusePair pairs[MVD_MAX_FUSE_TERMS / 2];
    MVDFuseCells start;
    LOCAL_ALIGNED_32(MVDFuseSum, sum, [1]);

    /* Whole rows are the quickest to copy, and the busy groups then find theirs in the cache. */
    if (!group->x && work->scene->spacing == AV_MVD_SPACING_SPARSE)
        copy_rows(work, pw->plane, group->y, group->y + height);
    if (!group->is_busy)
        return;
    for (int cell = 0; cell < MVD_GROUP_CELLS; cell++)
        start.cell[cell] = choose_weights(pairs, &work->table[!!pw->plane], group, cell);
    work->dsp->weigh(sum, group->terms, pairs, &start, MVD_TERM_NEIGHBOUR(group->nb_neighbours) / 2);
    if (width == MVD_GROUP_WIDTH && height == MVD_CELL)
        work->dsp->correct[work->deep](dst, dst_stride, src, src_stride, sum);
    else
        ff_mvd_fuse_correct(dst, dst_stride, src, src_stride, sum, width, height, work->deep);
}

static void apply_band(const Work *work, int p, int band, int nb_bands, int job)
{
    const MVDFusePlane *plane = &work->scene->own->plane[p];
    const int nb_strips = ff_mvd_fuse_strips(plane);
    PlaneWork plane_work = { work, p };
    const MVDFuseWalk walk = {
        .dsp        = work->dsp,
        .scene      = work->scene,
        .plane      = p,
        .neighbours = work->table[!!p].neighbours,
        .first      = nb_strips *  band      / nb_bands,
        .end        = nb_strips * (band + 1) / nb_bands,
        .visit      = apply_group,
        .opaque     = &plane_work,
    };

    if (work->table[!!p].any)
        ff_mvd_fuse_walk(&walk, work->scratch, job);
    else
        copy_rows(work, p, plane->height * band / nb_bands, plane->height * (band + 1) / nb_bands);
}

/* Each plane has a band for each thread. Whichever is free takes the next, so chroma evens out what luma has not. */
static void apply_slice(void *arg, int job, int nb_jobs)
{
    Work *work = arg;
    int band;

    while ((band = atomic_fetch_add_explicit(&work->next_band, 1, memory_order_relaxed)) < work->scene->own->nb_planes * nb_jobs)
        apply_band(work, band / nb_jobs, band % nb_jobs, nb_jobs, job);
}

int ff_mvd_fuse_apply(AVFrame *out, const AVFrame *in, const AVMVDFusion *fusion, const MVDFuseScene *scene,
                      MVDFuseScratch *scratch, MVDFuseWorkers *workers)
{
    Work work = { &workers->dsp, scene, scratch, in, out, ff_mvd_fuse_is_deep(in) };
    const int ret = ff_mvd_fuse_scratch_reserve(scratch, scene, workers->nb_jobs);

    if (ret < 0)
        return ret;
    for (int chroma = 0; chroma < 2; chroma++)
        fill_table(&work.table[chroma], fusion, chroma);
    ff_mvd_fuse_execute(workers, apply_slice, &work, ff_mvd_fuse_strips(&scene->own->plane[0]) / SLICE_STRIPS);
    return 0;
}
