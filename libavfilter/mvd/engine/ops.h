/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Stages that apply one kernel. Each has the size of its first source.
 */

#ifndef AVFILTER_MVD_ENGINE_OPS_H
#define AVFILTER_MVD_ENGINE_OPS_H

#include "libavutil/macros.h"

#include "rowgraph.h"

/** A kernel's source: a stage, read dx samples to the right and dy rows down. */
typedef struct MVDTap {
    MVDRows *rows;
    int dx, dy;
} MVDTap;

/** The parameters are copied. */
MVDRows *ff_mvd_apply_taps(enum MVDKernelID kernel, const void *param, size_t param_size,
                           const MVDTap *taps, int nb_taps);

/** As ff_mvd_apply_taps(), with no offsets. */
MVDRows *ff_mvd_apply(enum MVDKernelID kernel, const void *param, size_t param_size,
                      MVDRows *const *sources, int nb_sources);

/** Apply a kernel with parameters, a struct or an array, to a list of stages. */
#define MVD_APPLY(kernel, param, ...)                                          \
    ff_mvd_apply(kernel, &param, sizeof(param), (MVDRows *[]){ __VA_ARGS__ },  \
                 sizeof((MVDRows *[]){ __VA_ARGS__ }) / sizeof(MVDRows *))

MVDRows *ff_mvd_constant(MVDRowGraph *graph, int width, int height, int value);

MVDRows *ff_mvd_add(MVDRows *a, MVDRows *b);
MVDRows *ff_mvd_sub(MVDRows *a, MVDRows *b);
MVDRows *ff_mvd_absdiff(MVDRows *a, MVDRows *b);
MVDRows *ff_mvd_negate(MVDRows *a);

/** a * b in the scale of a view's samples, so that one level squared is MVD_LEVEL. Each saturates at 32 levels. */
MVDRows *ff_mvd_product(MVDRows *a, MVDRows *b);

/** a, clipped to +-limit, which is below 16384. */
MVDRows *ff_mvd_clip(MVDRows *a, int limit);

/** a * weight_a + b * weight_b, in units of 1 / MVD_TAP_ONE. */
MVDRows *ff_mvd_mix(MVDRows *a, int weight_a, MVDRows *b, int weight_b);

/** b where the condition is negative, else a. */
MVDRows *ff_mvd_select(MVDRows *a, MVDRows *b, MVDRows *condition);

/** a * gain / 32768 + offset, clipped to min..max. */
MVDRows *ff_mvd_ramp(MVDRows *a, int gain, int offset, int min, int max);

/** a * gain / 32768 + offset; a gain of INT16_MAX is exact up to +-16384. */
MVDRows *ff_mvd_scale_by(MVDRows *a, int gain, int offset);

/** Map depth linearly so that 0 and MVD_DEPTH_MAX become far and near, then clip it. */
MVDRows *ff_mvd_map_depth(MVDRows *depth, int far_code, int near_code);

/** Apply a kernel on a sample and its four neighbours, such as MVD_LAPLACE. */
MVDRows *ff_mvd_cross(enum MVDKernelID kernel, MVDRows *a, int param);

/** The same with the neighbour at (dx, dy), and those a quarter turn apart. */
MVDRows *ff_mvd_ring(enum MVDKernelID kernel, MVDRows *a, int dx, int dy, int param);

/** Apply a kernel to count samples along a row or column, from an offset on and a step apart. */
MVDRows *ff_mvd_along(enum MVDKernelID kernel, const void *param, size_t param_size, MVDRows *a,
                      int vertical, int first, int step, int count);

/** MVD_BINOMIAL along rows or columns, on samples a step apart. */
MVDRows *ff_mvd_binomial(MVDRows *a, int vertical, int step);

/** ff_mvd_binomial() both ways. */
MVDRows *ff_mvd_blur(MVDRows *a, int step);

/** The greatest of 3x3 samples that are a step apart. */
MVDRows *ff_mvd_greatest(MVDRows *a, int step);

/** Move a picture up by offset / AV_MVD_OFFSET_ONE rows, with Catmull-Rom splines. */
MVDRows *ff_mvd_lift(MVDRows *a, int offset);

/** Move a picture to the right by whole samples, and repeat its edge where that leaves none. */
MVDRows *ff_mvd_shift(MVDRows *a, int offset);

/** Join the ends of each row: put its last margin samples before it and its first behind it. */
MVDRows *ff_mvd_wrap(MVDRows *a, int margin);

/** Cut those margins off again. */
MVDRows *ff_mvd_unwrap(MVDRows *a, int margin);

/** The median of three stages, which clips one of them between the others. */
MVDRows *ff_mvd_median_of(MVDRows *a, MVDRows *b, MVDRows *c);

/** The median over a square of 3, 5 or 7 samples. */
MVDRows *ff_mvd_median(MVDRows *a, int size);

#endif /* AVFILTER_MVD_ENGINE_OPS_H */
