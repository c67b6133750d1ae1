/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Least squares for integer weights that are rounded at the price of their bits. Not installed.
 *
 * With the normal equations factored as L L' w = L z, the error of weights w is |z - L' w|^2 plus
 * a constant. Entry i of that residual depends on the unknowns from i on. So they are rounded from
 * the last to the first, and each makes up for what was done to those after it.
 *
 * A matrix is stored as its lower triangle, row by row. For n unknowns it has n + 1 rows, of which
 * the last is the right-hand side.
 */

#ifndef AVUTIL_MVD_SOLVER_H
#define AVUTIL_MVD_SOLVER_H

#include <math.h>
#include <stddef.h>

#include "common.h"
#include "mvd_rules.h"

/** Weights are multiples of unit, coded as differences in signed Exp-Golomb codes of an order. */
typedef struct MVDWeightCode {
    int unit, order;
    int min, max;     ///< in units
    double bit_price; ///< the error that one bit must remove
} MVDWeightCode;

/** @return where a row starts */
static inline size_t ff_mvd_triangle_row(size_t row)
{
    return row * (row + 1) / 2;
}

static inline double ff_mvd_solver_dot(const double *a, const double *b, int count)
{
    double sums[4] = { 0 };
    int i;

    for (i = 0; i + 4 <= count; i += 4)
        for (int j = 0; j < 4; j++)
            sums[j] += a[i + j] * b[i + j];
    for (; i < count; i++)
        sums[0] += a[i] * b[i];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/** Replace positive definite equations by L, with z as the last row, by Cholesky's method. */
static inline void ff_mvd_solver_factorise(double *matrix, int nb_unknowns)
{
    for (int i = 0; i <= nb_unknowns; i++) {
        double *row = matrix + ff_mvd_triangle_row(i);

        for (int j = 0; j < i; j++) {
            const double *above = matrix + ff_mvd_triangle_row(j);

            row[j] = (row[j] - ff_mvd_solver_dot(row, above, j)) / above[j];
        }
        row[i] = sqrt(FFMAX(row[i] - ff_mvd_solver_dot(row, row, i), 1e-12));
    }
}

/**
 * Try the values of an unknown from the nearest to the one that is cheapest to code.
 *
 * @param residual z, less what has been settled of the later unknowns
 * @param previous what it is coded against, in units
 * @return the best, in units
 */
static inline int ff_mvd_solver_round(const double *factor, const double *residual, int unknown,
                                      int previous, const MVDWeightCode *code)
{
    const double slope = factor[ff_mvd_triangle_row(unknown) + unknown] * code->unit;
    const int nearest  = lrint(av_clipd(residual[unknown] / slope, code->min, code->max));
    double least = INFINITY;
    int best = previous;

    for (int n = FFMIN(nearest, previous); n <= FFMAX(nearest, previous); n++) {
        const double left = residual[unknown] - slope * n;
        const double cost = left * left +
                            code->bit_price * ff_mvd_signed_bits(n - previous, code->order);

        if (cost < least) {
            least = cost;
            best  = n;
        }
    }
    return best;
}

/** Fix the weight of an unknown: update the entries of the residual from first to its own. */
static inline void ff_mvd_solver_settle(const double *factor, double *residual, int unknown,
                                        int weight, int first)
{
    const double *row = factor + ff_mvd_triangle_row(unknown);

    for (int i = unknown; weight && i >= first; i--)
        residual[i] -= row[i] * weight;
}

#endif /* AVUTIL_MVD_SOLVER_H */
