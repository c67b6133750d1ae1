/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Least squares for the weights of fusion, and rounding them at the price of their bits.
 */

#ifndef AVUTIL_FUSE_SOLVE_H
#define AVUTIL_FUSE_SOLVE_H

#include "moments.h"

/** Errors are sums of squares over all the samples that the weights will serve, in 8-bit steps. */
typedef struct MVDFuseProblem {
    const MVDFuseMoments *moments; ///< merged, and of at least one cell
    const MVDFuseUnknowns *unknowns;
    double nb_samples;             ///< that the weights will serve
    double bit_price;              ///< the error that one bit must remove
    double neighbour_price;        ///< the error that a neighbour must remove to be worth its time
} MVDFuseProblem;

typedef struct MVDFuseSolution {
    int8_t weight[MVD_FUSE_MAX_ROWS][AV_MVD_FUSION_CLASSES];
    int bits;       ///< about what they take in the SEI
    double removed; ///< the error that they removed in the sample, before the pictures are rounded
    double profit;  ///< that less the price of the bits; if it is not positive, all else is 0
} MVDFuseSolution;

/** @return the mean squared error of the pictures as they were decoded, in 8-bit steps */
double ff_mvd_fuse_mean_error(const MVDFuseMoments *moments);

int ff_mvd_fuse_solve(MVDFuseSolution *solution, const MVDFuseProblem *problem);

#endif /* AVUTIL_FUSE_SOLVE_H */
