/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"

#include "moments.h"

#define ENOUGH_CELLS 2048 ///< of a plane; larger ones are thinned out
#define MAX_SIGNALS  FFALIGN(2 * MVD_OWN_TAPS + 4 * AV_MVD_FUSION_MAX_NEIGHBOURS + 1, 4)

typedef struct Work {
    const MVDFuseDSPContext *dsp;
    MVDFuseMoments *moments;
    const MVDFuseUnknowns *unknowns;
    const MVDFuseSample *sample;
    const MVDFuseScratch *scratch;
    int plane, deep;
} Work;

/** The terms of one cell, in the order of their unknowns. */
typedef struct Cell {
    MVDFuseSignal signals[MAX_SIGNALS];
    int unknown[MAX_SIGNALS];
    int count;
    const Work *work;
    int job;
} Cell;

static MVDFuseSignal *next_signal(Cell *cell, int row, int class)
{
    cell->unknown[cell->count] = ff_mvd_fuse_unknown(cell->work->unknowns->row[row], class);
    return &cell->signals[cell->count++];
}

static void gather_terms(Cell *cell, const MVDFuseGroup *group, int index)
{
    const MVDFuseDSPContext *dsp = cell->work->dsp;
    const int x = index * MVD_CELL, direction = group->direction[index];

    /* Mirroring twice changes nothing, so this takes the rows in their order. */
    for (int i = 0; i < 2 * MVD_OWN_TAPS; i++) {
        const int term = ff_mvd_fuse_own_row(i, direction) / MVD_NB_SHAPES;

        dsp->gather(next_signal(cell, ff_mvd_fuse_own_row(term, direction), group->activity[index]),
                    (const uint8_t *)&group->terms[term] + x, MVD_TERM_ZERO);
    }

    for (int i = 0; i < group->nb_neighbours; i++) {
        const uint8_t *plain = (const uint8_t *)&group->terms[MVD_TERM_NEIGHBOUR(i)] + x;
        const int first = AV_MVD_FUSION_ROWS(group->neighbour[i]), mean = group->match[i].mean.cell[index];
        const int sharpness = group->match[i].class.cell[index] / AV_MVD_FUSION_CLASSES;
        const int mismatch  = group->match[i].class.cell[index] % AV_MVD_FUSION_CLASSES;
        MVDFuseSignal *flat;

        dsp->gather(next_signal(cell, first + MVD_ROW_PLAIN   + sharpness, mismatch), plain, mean);
        dsp->gather(next_signal(cell, first + MVD_ROW_BLURRED + sharpness, mismatch), plain + sizeof(MVDFuseTerm), mean);
        if (cell->work->unknowns->row[first + MVD_ROW_DETAIL] < 0)
            continue;
        dsp->gather(next_signal(cell, first + MVD_ROW_DETAIL, mismatch),
                    (const uint8_t *)&group->terms[MVD_TERM_DETAIL] + x, MVD_TERM_ZERO);
        flat = next_signal(cell, first + MVD_ROW_MEAN, mismatch);
        for (int j = 0; j < MVD_SIGNAL_SIZE; j++)
            flat->sample[j] = av_clip(mean - MVD_TERM_ZERO, -MVD_MEAN_LIMIT, MVD_MEAN_LIMIT);
    }
}

static av_always_inline int quarters(const uint8_t *row, int x, int deep)
{
    return deep ? FFMIN(((const uint16_t *)row)[x], 1023) : 4 * row[x];
}

static void gather_error(Cell *cell, int left, int top)
{
    const Work *work = cell->work;
    const AVFrame *original = work->sample->original, *decoded = work->sample->decoded;
    int16_t *error = cell->signals[cell->count].sample;

    cell->unknown[cell->count++] = work->moments->size - 1;
    for (ptrdiff_t y = top; y < top + MVD_CELL; y += 2) {
        const uint8_t *a = original->data[work->plane] + y * original->linesize[work->plane];
        const uint8_t *b = decoded->data[work->plane]  + y * decoded->linesize[work->plane];

        for (int x = left; x < left + MVD_CELL; x++)
            *error++ = quarters(a, x, work->deep) - quarters(b, x, work->deep);
    }
}

static void add_products(const Cell *cell, int64_t *sums)
{
    int32_t products[MAX_SIGNALS];

    for (int i = 0; i < cell->count; i++) {
        int64_t *row = sums + ff_mvd_triangle_row(cell->unknown[i]);

        cell->work->dsp->products(products, &cell->signals[i], cell->signals, FFALIGN(i + 1, 4));
        for (int j = 0; j <= i; j++)
            row[cell->unknown[j]] += products[j];
    }
}

static void add_group(void *opaque, const MVDFuseGroup *group)
{
    Cell *cell = opaque;
    const Work *work = cell->work;
    const MVDFusePlane *plane = &work->sample->scene->own->plane[work->plane];

    if (group->y + MVD_CELL > plane->height)
        return;
    for (int i = 0; i < FFMIN((plane->width - group->x) / MVD_CELL, MVD_GROUP_CELLS); i++) {
        cell->count = 0;
        if (group->is_busy)
            gather_terms(cell, group, i);
        gather_error(cell, group->x + i * MVD_CELL, group->y);
        add_products(cell, work->moments->sums[cell->job]);
        work->moments->nb_cells[cell->job]++;
    }
}

static void add_slice(void *arg, int job, int nb_jobs)
{
    const Work *work = arg;
    const MVDFusePlane *plane = &work->sample->scene->own->plane[work->plane];
    const int nb_strips = ff_mvd_fuse_strips(plane);
    const int is_sparse = work->sample->scene->spacing == AV_MVD_SPACING_SPARSE;
    const int enough    = ENOUGH_CELLS * (is_sparse ? 4 : 1) / (work->plane ? 4 : 1);
    LOCAL_ALIGNED_32(Cell, cell, [1]);
    const MVDFuseWalk walk = {
        .dsp        = work->dsp,
        .scene      = work->sample->scene,
        .plane      = work->plane,
        .neighbours = work->unknowns->neighbours,
        .first      = nb_strips *  job      / nb_jobs,
        .end        = nb_strips * (job + 1) / nb_jobs,
        .thinning   = av_log2(plane->width / MVD_CELL * nb_strips * 3 / (2 * enough) | 1),
        .phase      = work->sample->phase,
        .visit      = add_group,
        .opaque     = cell,
    };

    *cell = (Cell) { .work = work, .job = job };
    ff_mvd_fuse_walk(&walk, work->scratch, job);
}

int ff_mvd_fuse_moments_add(MVDFuseMoments *m, const MVDFuseUnknowns *unknowns, const MVDFuseSample *sample,
                            int chroma, MVDFuseScratch *scratch, MVDFuseWorkers *workers)
{
    const int nb_jobs = FFMIN(workers->nb_jobs, MVD_MOMENTS_MAX_JOBS);
    const int ret = ff_mvd_fuse_scratch_reserve(scratch, sample->scene, nb_jobs);
    Work work = { &workers->dsp, m, unknowns, sample, scratch, .deep = ff_mvd_fuse_is_deep(sample->decoded) };

    if (ret < 0)
        return ret;
    m->size = unknowns->nb_rows * AV_MVD_FUSION_CLASSES + 1;
    for (int job = 0; job < nb_jobs; job++)
        if (!m->sums[job] && !(m->sums[job] = av_calloc(ff_mvd_triangle_row(m->size), sizeof(**m->sums))))
            return AVERROR(ENOMEM);
    for (work.plane = chroma; work.plane < (chroma ? sample->scene->own->nb_planes : 1); work.plane++)
        ff_mvd_fuse_execute(workers, add_slice, &work, nb_jobs);
    return 0;
}

void ff_mvd_fuse_moments_merge(MVDFuseMoments *m)
{
    for (int job = 1; job < MVD_MOMENTS_MAX_JOBS && m->sums[job]; job++) {
        for (size_t i = 0; i < ff_mvd_triangle_row(m->size); i++)
            m->sums[0][i] += m->sums[job][i];
        m->nb_cells[0]  += m->nb_cells[job];
        m->nb_cells[job] = 0;
        av_freep(&m->sums[job]);
    }
}

void ff_mvd_fuse_moments_reset(MVDFuseMoments *m)
{
    for (int job = 0; job < MVD_MOMENTS_MAX_JOBS; job++)
        av_freep(&m->sums[job]);
    *m = (MVDFuseMoments) { 0 };
}
