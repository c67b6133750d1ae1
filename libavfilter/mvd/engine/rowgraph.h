/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A graph of stages that compute a picture row by row.
 *
 * A filter describes each frame as stages (MVDRows), which costs no pixel work,
 * and then runs the graph over one slice. All stages move down the picture
 * together, each as far ahead as its readers need, and keep their rows in rings
 * just large enough. So intermediate pictures stay in the cache, and stages
 * that no sink depends on cost nothing. A row depends on its number alone, so
 * the result does not depend on the slicing.
 */

#ifndef AVFILTER_MVD_ENGINE_ROWGRAPH_H
#define AVFILTER_MVD_ENGINE_ROWGRAPH_H

#include <stddef.h>
#include <stdint.h>

#include "libavutil/avassert.h"
#include "libavutil/common.h"
#include "libavutil/mem_internal.h"

#include "dsp.h"

#define MVD_MAX_INPUTS 10

typedef struct MVDRowGraph MVDRowGraph;
typedef struct MVDRows  MVDRows;

/** Compute row y; dst is NULL for a sink. */
typedef void (*MVDFill)(MVDRows *rows, int16_t *dst, int y);

/** For its row y, a stage reads the rows within reach of y * num / den. */
typedef struct MVDInput {
    MVDRows *rows;
    int num, den, reach;
} MVDInput;

/* What is read for every row comes first, to keep it in few cache lines. */
struct MVDRows {
    /* The graph's own. */
    DECLARE_ALIGNED(64, int16_t, *data);
    int stride;
    int count;           ///< rows in the ring
    int next;            ///< first row not yet computed
    int slot;            ///< where in the ring the row before next is
    int pad;             ///< how many copies of its end samples a row has on either side
    int lead;            ///< how many rows it runs ahead
    int64_t rate;        ///< rows per step of the graph, in fixed point

    int width, height;
    int repeat;          ///< may be set to 1 if each odd row equals the one above; it is not computed then
    int started;         ///< 0 during the first call of fill()
    int end;             ///< the row after the last that this slice needs
    int is_sink;

    MVDFill fill;
    void *priv;
    const MVDDSPContext *dsp;
    void *scratch;       ///< aligned, not cleared
    MVDInput input[MVD_MAX_INPUTS];
    int nb_inputs, nb_readers;
    MVDRowGraph *graph;

    /* Set by whoever adds the stage. */
    int margin;          ///< how many samples beyond either end of dst fill() may write
    int log2_block;      ///< for a sink: its slices start at multiples of this many rows
    int16_t *plane;      ///< if its rows already lie here, without gaps; it becomes data unless they need padding
    size_t scratch_size; ///< working memory wanted, in bytes
};

MVDRowGraph *ff_mvd_rowgraph_alloc(void);
void ff_mvd_rowgraph_free(MVDRowGraph **graph);

/** Forget all stages, keeping the memory. */
void ff_mvd_rowgraph_reset(MVDRowGraph *graph);

/**
 * Add a stage with priv_size zeroed bytes at priv. This cannot fail: the
 * graph has room for more stages than any filter uses.
 */
MVDRows *ff_mvd_stage(MVDRowGraph *graph, int width, int height, MVDFill fill, size_t priv_size);

/** @return the next stage after the one given, or the first after NULL, that has this fill(); else NULL */
MVDRows *ff_mvd_find_stage(MVDRowGraph *graph, const MVDRows *after, MVDFill fill);

/** Add a stage that keeps no rows and is run for every row of the slice. */
MVDRows *ff_mvd_sink(MVDRowGraph *graph, int width, int height, MVDFill fill, size_t priv_size);

/**
 * Declare that a stage reads an earlier one. A reach of input->height makes
 * all of it available as one plane at input->data.
 *
 * @param pad how many samples beyond either end of a row are read
 */
void ff_mvd_connect(MVDRows *rows, MVDRows *input, int num, int den, int reach, int pad);

/** Run slice number job of nb_jobs. */
int ff_mvd_rowgraph_run(MVDRowGraph *graph, int job, int nb_jobs);

/** A row of a connected input; rows outside the picture repeat its edge. */
static inline const int16_t *ff_mvd_row(const MVDRows *rows, int y)
{
    const int age  = ((rows->next - 1) >> rows->repeat) - (av_clip(y, 0, rows->height - 1) >> rows->repeat);
    const int slot = rows->slot - age;

    av_assert1(age >= 0 && age < rows->count);
    return rows->data + (slot < 0 ? slot + rows->count : slot) * rows->stride;
}

#endif /* AVFILTER_MVD_ENGINE_ROWGRAPH_H */
