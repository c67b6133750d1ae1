/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The kernels of fusion. doc/fusion.md specifies their arithmetic.
 */

#ifndef AVUTIL_FUSE_FUSEDSP_H
#define AVUTIL_FUSE_FUSEDSP_H

#include <stddef.h>
#include <stdint.h>

#include "libavutil/mem_internal.h"

#define MVD_CELL        8  ///< the side of a cell, whose samples share their weights
#define MVD_GROUP_CELLS 4  ///< cells side by side that are worked on at once
#define MVD_GROUP_WIDTH (MVD_GROUP_CELLS * MVD_CELL)
#define MVD_WINDOW      16 ///< the side of the window that the search compares
#define MVD_TERM_ZERO   128

#define MVD_OWN_TAPS    6  ///< pairs of opposite samples around each sample
#define MVD_TAP_LIMIT   4  ///< where the second term of a tap clips differences

#define MVD_SIGNAL_SIZE 32 ///< how many samples of a cell the fit looks at: the even rows

/** One term over a group of cells, plus MVD_TERM_ZERO. */
typedef struct MVDFuseTerm {
    DECLARE_ALIGNED(32, uint8_t, row)[MVD_CELL][MVD_GROUP_WIDTH];
} MVDFuseTerm;

/** The weighted sum of terms over a group of cells, in 1/128 of an 8-bit step. */
typedef struct MVDFuseSum {
    DECLARE_ALIGNED(32, int16_t, row)[MVD_CELL][MVD_GROUP_WIDTH];
} MVDFuseSum;

/** A number for each cell of a group. */
typedef struct MVDFuseCells {
    uint16_t cell[MVD_GROUP_CELLS];
} MVDFuseCells;

/** The weights of two terms in each cell of a group, from -64 to 64. */
typedef struct MVDFusePair {
    int8_t cell[MVD_GROUP_CELLS][2];
} MVDFusePair;

typedef struct MVDFuseSignal {
    DECLARE_ALIGNED(32, int16_t, sample)[MVD_SIGNAL_SIZE];
} MVDFuseSignal;

/** Eight rows of a neighbour to be moved onto a picture. */
typedef struct MVDFuseWarp {
    const uint8_t *own;       ///< the picture's first sample in these rows; aligned
    const uint8_t *reference; ///< the neighbour's first sample, plus as many rows as these lie below the corners
    /** For each corner above and below the rows, the places in the reference whose mean its vector points to. */
    const int32_t (*above)[4], (*below)[4];
    const int8_t (*blend)[2]; ///< for each row, the shares of above and below, which add up to 16
    ptrdiff_t stride;         ///< of own and reference, and of the result
} MVDFuseWarp;

/** The difference from a neighbour around a group of cells. */
typedef struct MVDFuseDifference {
    const uint8_t *strip[3]; ///< the group in the strip above, in its own and in the one below; aligned
    const uint16_t *sums[3]; ///< the sums of the cells there
    ptrdiff_t stride;
} MVDFuseDifference;

/** How a neighbour compares with the picture. */
typedef struct MVDFuseMatch {
    MVDFuseCells mean;  ///< of the difference around the cell, plus MVD_TERM_ZERO
    MVDFuseCells class; ///< sharpness (0 to 2) * 6 + mismatch (0 to 5)
} MVDFuseMatch;

/** Widths are positive multiples of MVD_GROUP_WIDTH. */
typedef struct MVDFuseDSPContext {
    /** Round 10 bits to 8. */
    void (*narrow)(uint8_t *dst, const uint16_t *src, int width);
    /** Take the means of 2x2 samples; width is that of dst. */
    void (*reduce)(uint8_t *dst, const uint8_t *src, ptrdiff_t stride, int width);
    /** Interpolate halfway between src[x] and src[x + step]. */
    void (*halfway)(uint8_t *dst, const uint8_t *src, ptrdiff_t step, int width);

    /** Sum the differences of 16x8 samples from those to their right and below, for each 16 of the width. */
    void (*texture)(uint16_t *dst, const uint8_t *src, ptrdiff_t stride, int width);

    /** @return the sum of a window */
    int (*window_sum)(const uint8_t *src, ptrdiff_t stride);
    /** Compare a window, made brighter by offset (-255 to 255), with four others. */
    void (*compare)(int costs[4], const uint8_t *own, const uint8_t *const others[4], ptrdiff_t stride, int offset);

    /**
     * Write twice the difference of a neighbour from the picture: for corners that are 8 samples apart
     * and have two places, for 16 samples and two places, and for 16 and four.
     */
    void (*warp[3])(uint8_t *dst, const MVDFuseWarp *warp, int width);
    void (*cell_sums)(uint16_t *dst, const uint8_t *src, ptrdiff_t stride, int width);

    /**
     * Make the picture's own terms: each tap plain and clipped, then the detail.
     *
     * @param sums set to the magnitudes of the first four plain taps and of the detail
     */
    void (*own_terms)(MVDFuseTerm *terms, MVDFuseCells sums[5], const uint8_t *src, ptrdiff_t stride);
    /** Make a neighbour's terms: the difference, plain and blurred. */
    void (*neighbour_terms)(MVDFuseTerm terms[2], MVDFuseMatch *match, const MVDFuseDifference *difference,
                            const MVDFuseTerm *detail, const MVDFuseCells *detail_sums);
    /** Add pairs of weighted terms, with their MVD_TERM_ZERO, to start; modulo 2^16. */
    void (*weigh)(MVDFuseSum *sum, const MVDFuseTerm *terms, const MVDFusePair *weights, const MVDFuseCells *start,
                  int nb_pairs);
    /** Add a sum to a whole group of samples; for 8 and 10 bits. */
    void (*correct[2])(uint8_t *dst, ptrdiff_t dst_stride, const uint8_t *src, ptrdiff_t src_stride,
                       const MVDFuseSum *sum);

    /** Take the even rows of the cell that starts at src in a term, less zero. */
    void (*gather)(MVDFuseSignal *dst, const uint8_t *src, int zero);
    /** Multiply one signal with each of count others, a multiple of 4. Samples are within +-1023. */
    void (*products)(int32_t *dst, const MVDFuseSignal *one, const MVDFuseSignal *others, int count);
} MVDFuseDSPContext;

void ff_mvd_fuse_dsp_init(MVDFuseDSPContext *dsp);
void ff_mvd_fuse_dsp_init_x86(MVDFuseDSPContext *dsp);

/** As MVDFuseDSPContext.narrow, for any width. */
void ff_mvd_fuse_narrow(uint8_t *dst, const uint16_t *src, int width);

/** As MVDFuseDSPContext.correct, for a part of a group. */
void ff_mvd_fuse_correct(uint8_t *dst, ptrdiff_t dst_stride, const uint8_t *src, ptrdiff_t src_stride,
                         const MVDFuseSum *sum, int width, int height, int deep);

#endif /* AVUTIL_FUSE_FUSEDSP_H */
