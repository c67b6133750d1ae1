/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <string.h>

#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/mem_internal.h"

#include "rowgraph.h"

#define MAX_STAGES 512
#define ALIGNMENT  64
#define RATE_BITS  24

struct MVDRowGraph {
    MVDDSPContext dsp;
    MVDRows stages[MAX_STAGES];
    int nb_stages;
    MVDRows *live[MAX_STAGES];
    int nb_live;
    DECLARE_ALIGNED(16, uint8_t, priv)[MAX_STAGES * 256];
    size_t priv_used;
    uint8_t *memory;
    size_t memory_size;
};

MVDRowGraph *ff_mvd_rowgraph_alloc(void)
{
    MVDRowGraph *graph = av_mallocz(sizeof(*graph));

    if (graph)
        ff_mvd_dsp_init(&graph->dsp);
    return graph;
}

void ff_mvd_rowgraph_free(MVDRowGraph **graph)
{
    if (*graph)
        av_free((*graph)->memory);
    av_freep(graph);
}

void ff_mvd_rowgraph_reset(MVDRowGraph *graph)
{
    graph->nb_stages = 0;
    graph->priv_used = 0;
}

MVDRows *ff_mvd_stage(MVDRowGraph *graph, int width, int height, MVDFill fill, size_t priv_size)
{
    MVDRows *rows = &graph->stages[graph->nb_stages++];
    void *priv = graph->priv + graph->priv_used;

    graph->priv_used += FFALIGN(priv_size, 16);
    av_assert0(graph->nb_stages <= MAX_STAGES && graph->priv_used <= sizeof(graph->priv));

    *rows = (MVDRows) {
        .graph  = graph,
        .dsp    = &graph->dsp,
        .width  = width,
        .height = height,
        .priv   = memset(priv, 0, priv_size),
        .fill   = fill,
        .next   = INT_MAX,
        .slot   = -1,
    };
    return rows;
}

MVDRows *ff_mvd_find_stage(MVDRowGraph *graph, const MVDRows *after, MVDFill fill)
{
    for (int i = after ? after - graph->stages + 1 : 0; i < graph->nb_stages; i++)
        if (graph->stages[i].fill == fill)
            return &graph->stages[i];
    return NULL;
}

MVDRows *ff_mvd_sink(MVDRowGraph *graph, int width, int height, MVDFill fill, size_t priv_size)
{
    MVDRows *rows = ff_mvd_stage(graph, width, height, fill, priv_size);

    rows->is_sink = 1;
    return rows;
}

void ff_mvd_connect(MVDRows *rows, MVDRows *input, int num, int den, int reach, int pad)
{
    input->pad = FFMAX(input->pad, pad);

    for (int i = 0; i < rows->nb_inputs; i++) {
        MVDInput *in = &rows->input[i];
        if (in->rows == input && in->num == num && in->den == den) {
            in->reach = FFMAX(in->reach, reach);
            return;
        }
    }
    av_assert0(rows->nb_inputs < MVD_MAX_INPUTS && input < rows);
    rows->input[rows->nb_inputs++] = (MVDInput) { input, num, den, reach };
}

static int input_row(const MVDInput *in, int y, int offset)
{
    return av_clip(y * in->num / in->den + offset, 0, in->rows->height - 1);
}

/* The last row that a stage has computed after a step, if there were no edges. */
static int64_t position(const MVDRows *rows, int64_t step)
{
    return (step * rows->rate >> RATE_BITS) + rows->lead;
}

static int64_t scale_up(int64_t value, const MVDInput *in)
{
    return (value * in->num + in->den - 1) / in->den;
}

/* Sinks of odd heights and odd ratios make an input run slightly faster than some of its readers need. */
static int drift(const MVDRows *rows, const MVDInput *in, int nb_steps)
{
    return AV_CEIL_RSHIFT((in->rows->rate - rows->rate * in->num / in->den) * nb_steps, RATE_BITS);
}

static int is_live(const MVDRows *rows)
{
    return rows->is_sink || rows->nb_readers;
}

/* Pass on to a stage's inputs how fast they must run, and over which rows. */
static void plan_span(const MVDRows *rows)
{
    for (const MVDInput *in = rows->input; in < rows->input + rows->nb_inputs; in++) {
        MVDRows *input = in->rows;

        input->nb_readers++;
        input->rate = FFMAX(input->rate, scale_up(rows->rate, in));
        input->next = FFMIN(input->next, input_row(in, rows->next, -in->reach));
        input->end  = FFMAX(input->end,  input_row(in, rows->end - 1, in->reach) + 1);
    }
}

static void plan_leads(const MVDRows *rows, int nb_steps)
{
    for (const MVDInput *in = rows->input; in < rows->input + rows->nb_inputs; in++)
        in->rows->lead = FFMAX(in->rows->lead, scale_up(rows->lead, in) + in->reach + drift(rows, in, nb_steps));
}

/* A ring reaches from the stage's position back to the first row that a reader needs in the same step. */
static void plan_rings(const MVDRows *rows, int nb_steps)
{
    for (const MVDInput *in = rows->input; in < rows->input + rows->nb_inputs; in++) {
        MVDRows *input = in->rows;
        const int exact = in->num == in->den && input->rate == rows->rate;
        const int count = input->lead - (int64_t)rows->lead * in->num / in->den + in->reach +
                          AV_CEIL_RSHIFT(input->rate, RATE_BITS) + !exact + drift(rows, in, nb_steps);

        input->count = FFMAX(input->count, FFMIN(input->repeat ? count / 2 + 1 : count, input->height));
    }
}

static int slice_start(const MVDRows *sink, int job, int nb_jobs)
{
    return FFMIN(AV_CEIL_RSHIFT(sink->height, sink->log2_block) * job / nb_jobs << sink->log2_block, sink->height);
}

/* Lists the stages that the slice needs, and returns the first step at which one has work. */
static int plan(MVDRowGraph *graph, int nb_steps, int job, int nb_jobs)
{
    int64_t first = nb_steps;

    for (int i = graph->nb_stages - 1; i >= 0; i--) {
        MVDRows *rows = &graph->stages[i];

        if (rows->is_sink) {
            rows->rate = (((int64_t)rows->height << RATE_BITS) + nb_steps - 1) / nb_steps;
            rows->next = slice_start(rows, job,     nb_jobs);
            rows->end  = slice_start(rows, job + 1, nb_jobs);
            rows->is_sink = rows->next < rows->end;
        }
        if (is_live(rows))
            plan_span(rows);
    }
    for (int i = graph->nb_stages - 1; i >= 0; i--)
        if (is_live(&graph->stages[i]))
            plan_leads(&graph->stages[i], nb_steps);

    graph->nb_live = 0;
    for (int i = 0; i < graph->nb_stages; i++) {
        MVDRows *rows = &graph->stages[i];

        if (!is_live(rows))
            continue;
        plan_rings(rows, nb_steps);
        first = FFMIN(first, (rows->next - rows->lead) * (INT64_C(1) << RATE_BITS) / rows->rate - 1);
        graph->live[graph->nb_live++] = rows;
    }
    return first;
}

/* Assign each stage its part of the memory; with NULL, only measure it. */
static size_t lay_out(MVDRowGraph *graph, uint8_t *memory)
{
    size_t size = ALIGNMENT; /* kernels may read a little before a row */

    for (int i = 0; i < graph->nb_live; i++) {
        MVDRows *rows = graph->live[i];
        const int side = FFALIGN(FFMAX(rows->pad, rows->margin), ALIGNMENT / 2);

        if (rows->plane && !rows->pad) {
            rows->data   = rows->plane;
            rows->stride = rows->width;
            rows->count  = rows->height;
            rows->slot   = rows->next - 1;
            continue;
        }
        rows->stride = FFALIGN(rows->width + 2 * (side + MVD_OVERRUN), ALIGNMENT / 2);
        if (memory) {
            rows->scratch = memory + size;
            rows->data    = (int16_t *)(memory + size + FFALIGN(rows->scratch_size, ALIGNMENT)) + side;
        }
        size += FFALIGN(rows->scratch_size, ALIGNMENT) + rows->count * rows->stride * sizeof(int16_t);
    }
    return size;
}

static void pad_row(int16_t *row, int width, int pad)
{
    const uint64_t first = (uint16_t)row[0]         * UINT64_C(0x0001000100010001);
    const uint64_t last  = (uint16_t)row[width - 1] * UINT64_C(0x0001000100010001);

    for (int x = 0; x < pad; x += 4) {
        AV_WN64(row - 4 - x,     first);
        AV_WN64(row + width + x, last);
    }
}

static void compute_row(MVDRows *rows)
{
    const int y = rows->next++;
    int16_t *dst = NULL;

    if ((y & rows->repeat) && rows->started)
        return;
    if (!rows->is_sink) {
        rows->slot = rows->slot + 1 < rows->count ? rows->slot + 1 : 0;
        dst        = rows->data + rows->slot * rows->stride;
    }
    rows->fill(rows, dst, y);
    rows->started = 1;
    if (dst && rows->pad)
        pad_row(dst, rows->width, rows->pad);
}

static int allocate(MVDRowGraph *graph)
{
    const size_t size = lay_out(graph, NULL) + ALIGNMENT;

    if (size > graph->memory_size) {
        av_free(graph->memory);
        graph->memory      = av_mallocz(size);
        graph->memory_size = graph->memory ? size : 0;
        if (!graph->memory)
            return AVERROR(ENOMEM);
    }
    lay_out(graph, graph->memory + (-(uintptr_t)graph->memory & (ALIGNMENT - 1)));
    return 0;
}

int ff_mvd_rowgraph_run(MVDRowGraph *graph, int job, int nb_jobs)
{
    int nb_steps = 1, step, ret;

    for (int i = 0; i < graph->nb_stages; i++)
        nb_steps = FFMAX(nb_steps, graph->stages[i].is_sink * graph->stages[i].height);
    step = plan(graph, nb_steps, job, nb_jobs);
    if ((ret = allocate(graph)) < 0)
        return ret;

    for (int unfinished = 1; unfinished; step++) {
        unfinished = 0;
        for (int i = 0; i < graph->nb_live; i++) {
            MVDRows *rows = graph->live[i];
            const int64_t end = FFMIN(position(rows, step) + 1, rows->end);

            while (rows->next < end)
                compute_row(rows);
            unfinished |= rows->end - rows->next;
        }
    }
    return 0;
}
