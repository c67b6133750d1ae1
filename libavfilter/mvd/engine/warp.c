/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "ops.h"
#include "warp.h"

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

enum Coordinate { COORDINATE_X, COORDINATE_Y, COORDINATE_DEPTH = 3 };

typedef struct General {
    double matrix[4][4];
    MVDGrid grid;
    enum Coordinate coordinate;
} General;

/**
 * A rectified warp's shift by depth, in units of 1 / (1 << log2_unit) samples.
 *
 * @param round whether to round to nearest rather than down
 */
static MVDRows *shift_by_depth(MVDRows *depth, const MVDWarp *warp, MVDGrid grid,
                               int log2_unit, int round, int *reach)
{
    const int largest = FFMAX(FFABS(warp->shift[0]), FFABS(warp->shift[1]));
    const int span    = warp->shift[1] - warp->shift[0];
    const int excess  = 8 + grid.log2_x - log2_unit;
    /* Of the excess fractional bits, keep as many as fit in 16 until the end. */
    const int dropped = av_clip(av_log2(FFMAX(largest + 512, FFABS(span) + FFABS(span) / 128)) - 14, 0, excess);
    const int kept    = excess - dropped;
    const int gain    = ROUNDED_DIV(span * (INT64_C(32768) >> dropped), MVD_DEPTH_MAX);
    const int limit   = *reach = FFMIN((largest >> (8 + grid.log2_x)) + 1, depth->width + 4);
    const MVDAffineParams param = {
        .gain   = av_clip(gain, -INT16_MAX, INT16_MAX),
        .offset = (warp->shift[0] >> dropped) + (round << kept >> 1),
        .shift  = kept,
        .min    = -(limit << log2_unit),
        .max    = limit << log2_unit,
    };

    return MVD_APPLY(MVD_AFFINE, param, depth);
}

/* One coordinate of a row's destination: displacements in 1 / MVD_SUBPEL samples, or depth. */
static void general_row(const MVDRows *depth, int16_t *dst, const General *g, enum Coordinate coordinate, int y)
{
    const double step = 1 << g->grid.log2_x, row = (y << g->grid.log2_y) + g->grid.top;
    const double *n = g->matrix[coordinate], *d = g->matrix[2];
    const double unit = coordinate == COORDINATE_X ? MVD_SUBPEL >> g->grid.log2_x :
                        coordinate == COORDINATE_Y ? MVD_SUBPEL >> g->grid.log2_y : 1;
    const double from = coordinate == COORDINATE_Y ? row : 0;
    const double d0   = d[1] * row + d[2];
    const MVDQuotient q = {
        .c = { unit * (n[1] * row + n[2] - from * d0), unit * step * (n[0] - from * d[0]),
               unit * (n[3] - from * d[3]), 0, d0, step * d[0], d[3],
               coordinate == COORDINATE_X ? -MVD_SUBPEL : 0 },
        .min_denominator = 1e-6f,
        .min = coordinate == COORDINATE_DEPTH ? 0             : -INT16_MAX,
        .max = coordinate == COORDINATE_DEPTH ? MVD_DEPTH_MAX :  INT16_MAX,
    };

    depth->dsp->quotient(dst, ff_mvd_row(depth, y), &q, depth->width);
}

static MVDRows *general_stage(MVDRows *depth, const MVDWarp *warp, MVDGrid grid, MVDFill fill, int reach)
{
    MVDRows *rows = ff_mvd_stage(depth->graph, depth->width, depth->height, fill, sizeof(General));
    General *g = rows->priv;

    memcpy(g->matrix, warp->matrix, sizeof(g->matrix));
    g->grid = grid;
    ff_mvd_connect(rows, depth, 1, 1, reach, 0);
    return rows;
}

/* The plane has one more column and row on each side, so that no sample needs clipping. */
static void scatter_row(int16_t *plane, const MVDRows *rows, const int16_t *moved, int y)
{
    const int stride = rows->width + 2, length = FFALIGN(rows->width, MVD_OVERRUN);

    for (int x = 0; x < rows->width; x++) {
        const unsigned u = x + 1 + (moved[x] >> 3), v = y + 1 + (moved[x + length] >> 3);
        const int16_t depth = moved[x + 2 * length];

        if (u <= rows->width && v <= rows->height) {
            int16_t *p = plane + v * stride + u;
            p[0]          = FFMAX(p[0],          depth);
            p[1]          = FFMAX(p[1],          depth);
            p[stride]     = FFMAX(p[stride],     depth);
            p[stride + 1] = FFMAX(p[stride + 1], depth);
        }
    }
}

/* Any row may land anywhere, so the first call projects them all. */
static void fill_general_projection(MVDRows *rows, int16_t *dst, int y)
{
    const MVDRows *depth = rows->input[0].rows;
    const int stride = rows->width + 2, length = FFALIGN(rows->width, MVD_OVERRUN);
    int16_t *moved = rows->scratch, *plane = moved + 3 * length;

    if (!rows->started) {
        memset(plane, 0xFF, stride * (rows->height + 2) * sizeof(*plane));
        for (int v = 0; v < rows->height; v++) {
            general_row(depth, moved,              rows->priv, COORDINATE_X,     v);
            general_row(depth, moved + length,     rows->priv, COORDINATE_Y,     v);
            general_row(depth, moved + 2 * length, rows->priv, COORDINATE_DEPTH, v);
            scatter_row(plane, rows, moved, v);
        }
    }
    memcpy(dst, plane + (y + 1) * stride + 1, rows->width * sizeof(*dst));
}

/* Samples are written from far to near along the shift, so no depth test is needed. */
static void fill_projection(MVDRows *rows, int16_t *dst, int y)
{
    const int *leftwards = rows->priv;

    memset(dst, 0xFF, rows->width * sizeof(*dst));
    rows->dsp->splat[*leftwards](dst, ff_mvd_row(rows->input[1].rows, y),
                                 ff_mvd_row(rows->input[0].rows, y), rows->width);
}

MVDRows *ff_mvd_project(MVDRows *depth, const MVDWarp *warp, MVDGrid grid)
{
    MVDRows *rows, *shift;
    int reach;

    if (!warp->rectified) {
        rows = general_stage(depth, warp, grid, fill_general_projection, depth->height);
        rows->scratch_size = (3 * FFALIGN(rows->width, MVD_OVERRUN) +
                              (size_t)(rows->width + 2) * (rows->height + 2)) * sizeof(int16_t);
        return rows;
    }

    depth = ff_mvd_lift(depth, -ROUNDED_DIV(warp->drop, AV_MVD_OFFSET_ONE << grid.log2_y) * AV_MVD_OFFSET_ONE);
    shift = shift_by_depth(depth, warp, grid, 0, 0, &reach);
    if (warp->code[0] || warp->code[1] != MVD_DEPTH_MAX)
        depth = ff_mvd_map_depth(depth, warp->code[0], warp->code[1]);

    rows = ff_mvd_stage(depth->graph, depth->width, depth->height, fill_projection, sizeof(int));
    *(int *)rows->priv = warp->shift[1] > warp->shift[0];
    rows->margin = reach + 1;
    rows->repeat = depth->repeat;
    ff_mvd_connect(rows, shift, 1, 1, 0, 0);
    ff_mvd_connect(rows, depth, 1, 1, 0, 0);
    return rows;
}

static void fill_general_flow(MVDRows *rows, int16_t *dst, int y)
{
    const General *g = rows->priv;

    general_row(rows->input[0].rows, dst, g, g->coordinate, y);
}

MVDFlow ff_mvd_flow(MVDRows *depth, const MVDWarp *warp, MVDGrid grid)
{
    MVDFlow flow = { .drop = ROUNDED_DIV(warp->drop, 1 << grid.log2_y) };

    if (warp->rectified) {
        flow.dx = shift_by_depth(depth, warp, grid, av_log2(MVD_SUBPEL), 1, &flow.reach);
    } else {
        flow.dx = general_stage(depth, warp, grid, fill_general_flow, 0);
        flow.dy = general_stage(depth, warp, grid, fill_general_flow, 0);
        ((General *)flow.dy->priv)->coordinate = COORDINATE_Y;
    }
    return flow;
}

static void fill_general_fetch(MVDRows *rows, int16_t *dst, int y)
{
    const MVDRows *picture = rows->input[0].rows;
    const MVDSampler plane = { picture->data, picture->stride, picture->width, picture->height };

    rows->dsp->sample(dst, &plane, ff_mvd_row(rows->input[1].rows, y), ff_mvd_row(rows->input[2].rows, y),
                      y, rows->width);
}

static void fill_fetch(MVDRows *rows, int16_t *dst, int y)
{
    const int16_t *src[] = { ff_mvd_row(rows->input[0].rows, y), ff_mvd_row(rows->input[1].rows, y) };

    (*(const MVDKernel *)rows->priv)(dst, src, NULL, rows->width);
}

MVDRows *ff_mvd_fetch(MVDRows *picture, const MVDFlow *flow)
{
    MVDRows *dx = flow->dx, *rows;

    picture = ff_mvd_lift(picture, flow->drop);
    rows    = ff_mvd_stage(dx->graph, dx->width, dx->height, flow->dy ? fill_general_fetch : fill_fetch,
                           sizeof(MVDKernel));
    *(MVDKernel *)rows->priv = rows->dsp->kernel[flow->sharp ? MVD_FETCH6 : MVD_FETCH4];
    av_assert0(!picture->repeat);
    if (flow->dy)
        ff_mvd_connect(rows, picture, 1, 1, FFMAX(picture->height, rows->height), 2);
    else
        ff_mvd_connect(rows, picture, 1, 1, 0, flow->reach + 4 + FFMAX(rows->width - picture->width, 0));
    ff_mvd_connect(rows, dx, 1, 1, 0, 0);
    if (flow->dy)
        ff_mvd_connect(rows, flow->dy, 1, 1, 0, 0);
    return rows;
}
