/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The sums of products from which the weights of fusion are fitted.
 */

#ifndef AVUTIL_FUSE_MOMENTS_H
#define AVUTIL_FUSE_MOMENTS_H

#include "libavutil/mvd_solver.h"

#include "model.h"
#include "terms.h"

#define MVD_MOMENTS_MAX_JOBS 4 ///< each has sums of its own

/** For luma or for chroma. Starts zeroed. */
typedef struct MVDFuseMoments {
    /**
     * The lower triangle of a matrix, row by row. The unknowns' terms come first; the last
     * row is for the error, in quarters of an 8-bit step. Integers add up alike in any order.
     */
    int64_t *sums[MVD_MOMENTS_MAX_JOBS];
    int64_t nb_cells[MVD_MOMENTS_MAX_JOBS];
    int size; ///< of the matrix
} MVDFuseMoments;

/** A picture and its original. */
typedef struct MVDFuseSample {
    const MVDFuseScene *scene;
    const AVFrame *decoded, *original;
    int phase; ///< varies the cells that are looked at
} MVDFuseSample;

/** Add a sample of the cells of luma, or of both planes of chroma. */
int ff_mvd_fuse_moments_add(MVDFuseMoments *moments, const MVDFuseUnknowns *unknowns, const MVDFuseSample *sample,
                            int chroma, MVDFuseScratch *scratch, MVDFuseWorkers *workers);

/** Leave the totals in the first job's place. */
void ff_mvd_fuse_moments_merge(MVDFuseMoments *moments);
/** Free the sums, and so start again. */
void ff_mvd_fuse_moments_reset(MVDFuseMoments *moments);

#endif /* AVUTIL_FUSE_MOMENTS_H */
