/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mvd.h"

#include "ops.h"

typedef struct Operation {
    MVDKernel kernel;
    const void *param;
    int nb_taps;
    MVDTap taps[];
} Operation;

static void fill_operation(MVDRows *rows, int16_t *dst, int y)
{
    const Operation *op = rows->priv;
    const int16_t *src[MVD_MAX_MEDIAN];

    for (int i = 0; i < op->nb_taps; i++)
        src[i] = ff_mvd_row(op->taps[i].rows, y + op->taps[i].dy) + op->taps[i].dx;
    op->kernel(dst, src, op->param, rows->width);
}

MVDRows *ff_mvd_apply_taps(enum MVDKernelID kernel, const void *param, size_t param_size,
                           const MVDTap *taps, int nb_taps)
{
    const MVDRows *first = taps[0].rows;
    MVDRows *rows = ff_mvd_stage(first->graph, first->width, first->height, fill_operation,
                                 sizeof(Operation) + nb_taps * sizeof(*taps) + param_size);
    Operation *op = rows->priv;

    op->kernel  = rows->dsp->kernel[kernel];
    op->nb_taps = nb_taps;
    if (param_size)
        op->param = memcpy(op->taps + nb_taps, param, param_size);

    rows->repeat = 1;
    for (int i = 0; i < nb_taps; i++) {
        MVDRows *input = taps[i].rows;

        op->taps[i]   = taps[i];
        rows->repeat &= input->repeat && !taps[i].dy;
        ff_mvd_connect(rows, input, 1, 1, FFABS(taps[i].dy),
                       FFABS(taps[i].dx) + FFMAX(rows->width - input->width, 0));
    }
    return rows;
}

MVDRows *ff_mvd_apply(enum MVDKernelID kernel, const void *param, size_t param_size,
                      MVDRows *const *sources, int nb_sources)
{
    MVDTap taps[MVD_MAX_INPUTS] = { 0 };

    av_assert0(nb_sources > 0 && nb_sources <= MVD_MAX_INPUTS);
    for (int i = 0; i < nb_sources; i++)
        taps[i].rows = sources[i];
    return ff_mvd_apply_taps(kernel, param, param_size, taps, nb_sources);
}

static void fill_constant(MVDRows *rows, int16_t *dst, int y)
{
    const int *value = rows->priv;

    /* The first call fills the whole ring. */
    for (int i = 0; i < rows->count && !rows->started; i++)
        for (int x = 0; x < rows->width; x++)
            rows->data[i * rows->stride + x] = *value;
}

MVDRows *ff_mvd_constant(MVDRowGraph *graph, int width, int height, int value)
{
    MVDRows *rows = NULL;

    while ((rows = ff_mvd_find_stage(graph, rows, fill_constant)))
        if (rows->width == width && rows->height == height && *(int *)rows->priv == value)
            return rows;
    rows = ff_mvd_stage(graph, width, height, fill_constant, sizeof(value));
    memcpy(rows->priv, &value, sizeof(value));
    rows->repeat = 1;
    return rows;
}

MVDRows *ff_mvd_add(MVDRows *a, MVDRows *b)
{
    return ff_mvd_apply(MVD_ADD, NULL, 0, (MVDRows *[]){ a, b }, 2);
}

MVDRows *ff_mvd_sub(MVDRows *a, MVDRows *b)
{
    return ff_mvd_apply(MVD_SUB, NULL, 0, (MVDRows *[]){ a, b }, 2);
}

MVDRows *ff_mvd_absdiff(MVDRows *a, MVDRows *b)
{
    return ff_mvd_apply(MVD_ABSDIFF, NULL, 0, (MVDRows *[]){ a, b }, 2);
}

MVDRows *ff_mvd_negate(MVDRows *a)
{
    return ff_mvd_sub(ff_mvd_constant(a->graph, a->width, a->height, 0), a);
}

MVDRows *ff_mvd_product(MVDRows *a, MVDRows *b)
{
    static const MVDProductParams param = { .limit = 32 * MVD_LEVEL - 1, .shift = 5 };

    return MVD_APPLY(MVD_PRODUCT, param, a, b);
}

MVDRows *ff_mvd_clip(MVDRows *a, int limit)
{
    return ff_mvd_ramp(a, INT16_MAX, 0, -limit, limit);
}

MVDRows *ff_mvd_mix(MVDRows *a, int weight_a, MVDRows *b, int weight_b)
{
    const int16_t taps[] = { weight_a, weight_b };

    return MVD_APPLY(MVD_FIR2, taps, a, b);
}

MVDRows *ff_mvd_select(MVDRows *a, MVDRows *b, MVDRows *condition)
{
    return ff_mvd_apply(MVD_SELECT, NULL, 0, (MVDRows *[]){ a, b, condition }, 3);
}

MVDRows *ff_mvd_ramp(MVDRows *a, int gain, int offset, int min, int max)
{
    const MVDAffineParams param = { .gain = gain, .offset = offset, .min = min, .max = max };

    return MVD_APPLY(MVD_AFFINE, param, a);
}

MVDRows *ff_mvd_scale_by(MVDRows *a, int gain, int offset)
{
    return ff_mvd_ramp(a, gain, offset, INT16_MIN, INT16_MAX);
}

MVDRows *ff_mvd_map_depth(MVDRows *depth, int far_code, int near_code)
{
    const MVDAffineParams clip = { .gain = INT16_MAX, .max = MVD_DEPTH_MAX };
    const int64_t span = (int64_t)near_code - far_code;
    const int16_t taps[] = { av_clip_int16(av_clipl_int32(ROUNDED_DIV(span * MVD_TAP_ONE, MVD_DEPTH_MAX))),
                             8 * MVD_TAP_ONE - 1 };
    MVDRows *offset = ff_mvd_constant(depth->graph, depth->width, depth->height, av_clip_int16(far_code / 8));

    return MVD_APPLY(MVD_AFFINE, clip, MVD_APPLY(MVD_FIR2, taps, depth, offset));
}

MVDRows *ff_mvd_ring(enum MVDKernelID kernel, MVDRows *a, int dx, int dy, int param)
{
    const MVDTap taps[] = { { a }, { a, -dx, -dy }, { a, dx, dy }, { a, dy, -dx }, { a, -dy, dx } };
    const int16_t value = param;

    return ff_mvd_apply_taps(kernel, &value, sizeof(value), taps, FF_ARRAY_ELEMS(taps));
}

MVDRows *ff_mvd_cross(enum MVDKernelID kernel, MVDRows *a, int param)
{
    return ff_mvd_ring(kernel, a, 1, 0, param);
}

MVDRows *ff_mvd_along(enum MVDKernelID kernel, const void *param, size_t param_size, MVDRows *a,
                      int vertical, int first, int step, int count)
{
    MVDTap taps[MVD_MAX_INPUTS] = { 0 };

    av_assert0(count > 0 && count <= MVD_MAX_INPUTS);
    for (int i = 0; i < count; i++)
        taps[i] = (MVDTap) { a, vertical ? 0 : first + i * step, vertical ? first + i * step : 0 };
    return ff_mvd_apply_taps(kernel, param, param_size, taps, count);
}

MVDRows *ff_mvd_binomial(MVDRows *a, int vertical, int step)
{
    return ff_mvd_along(MVD_BINOMIAL, NULL, 0, a, vertical, -step, step, 3);
}

MVDRows *ff_mvd_blur(MVDRows *a, int step)
{
    return ff_mvd_binomial(ff_mvd_binomial(a, 1, step), 0, step);
}

MVDRows *ff_mvd_greatest(MVDRows *a, int step)
{
    return ff_mvd_along(MVD_MAX3, NULL, 0, ff_mvd_along(MVD_MAX3, NULL, 0, a, 0, -step, step, 3), 1, -step, step, 3);
}

MVDRows *ff_mvd_median_of(MVDRows *a, MVDRows *b, MVDRows *c)
{
    static const int16_t count = 3;

    return MVD_APPLY(MVD_MEDIAN, count, a, b, c);
}

MVDRows *ff_mvd_median(MVDRows *a, int size)
{
    const int16_t count = size * size;
    MVDTap taps[MVD_MAX_MEDIAN] = { 0 };

    av_assert0(count > 0 && count <= MVD_MAX_MEDIAN);
    for (int i = 0; i < count; i++)
        taps[i] = (MVDTap) { a, i % size - size / 2, i / size - size / 2 };
    return ff_mvd_apply_taps(MVD_MEDIAN, &count, sizeof(count), taps, count);
}

MVDRows *ff_mvd_lift(MVDRows *rows, int offset)
{
    static const int16_t taps[AV_MVD_OFFSET_ONE][4] = {
        { 0, MVD_TAP_ONE }, { -288, 3552, 928, -96 }, { -256, 2304, 2304, -256 }, { -96, 928, 3552, -288 },
    };
    const int phase = offset & (AV_MVD_OFFSET_ONE - 1);

    if (!offset)
        return rows;
    return ff_mvd_along(MVD_FIR4, taps[phase], sizeof(*taps), rows, 1, (offset - phase) / AV_MVD_OFFSET_ONE - 1, 1, 4);
}

/* Copy the input's row from a sample on, and round again at its end. */
static void fill_rotated(MVDRows *rows, int16_t *dst, int y)
{
    const MVDRows *input = rows->input[0].rows;
    const int16_t *src = ff_mvd_row(input, y);

    for (int x = 0, from = *(const int *)rows->priv; x < rows->width; from = 0) {
        const int count = FFMIN(input->width - from, rows->width - x);

        memcpy(dst + x, src + from, count * sizeof(*dst));
        x += count;
    }
}

static MVDRows *move_along(MVDRows *a, void (*fill)(MVDRows *, int16_t *, int), int first, int width)
{
    MVDRows *rows = ff_mvd_stage(a->graph, width, a->height, fill, sizeof(first));

    memcpy(rows->priv, &first, sizeof(first));
    rows->repeat = a->repeat;
    ff_mvd_connect(rows, a, 1, 1, 0, 0);
    return rows;
}

static void fill_shifted(MVDRows *rows, int16_t *dst, int y)
{
    const int16_t *src = ff_mvd_row(rows->input[0].rows, y);
    const int offset = av_clip(*(const int *)rows->priv, -rows->width, rows->width);
    const int start = FFMAX(offset, 0), end = rows->width + FFMIN(offset, 0);

    for (int x = 0; x < start; x++)
        dst[x] = src[0];
    memcpy(dst + start, src + start - offset, (end - start) * sizeof(*dst));
    for (int x = end; x < rows->width; x++)
        dst[x] = src[rows->width - 1];
}

MVDRows *ff_mvd_shift(MVDRows *a, int offset)
{
    return offset ? move_along(a, fill_shifted, offset, a->width) : a;
}

MVDRows *ff_mvd_wrap(MVDRows *a, int margin)
{
    return margin ? move_along(a, fill_rotated, a->width - 1 - (margin - 1) % a->width, a->width + 2 * margin) : a;
}

MVDRows *ff_mvd_unwrap(MVDRows *a, int margin)
{
    return margin ? move_along(a, fill_rotated, margin, a->width - 2 * margin) : a;
}
