/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The kernels of stereo matching.
 */

#ifndef AVFILTER_MVD_STEREO_STEREODSP_H
#define AVFILTER_MVD_STEREO_STEREODSP_H

#include "libavfilter/mvd/engine/dsp.h"

#define MVD_LANES           32  ///< pixels that are matched side by side
#define MVD_MAX_CANDIDATES  256 ///< disparities that are tried for each pixel
#define MVD_MAX_DIFFERENCE  7   ///< the most that gradient or colour adds to a cost
#define MVD_STEP_PENALTY    12  ///< for a change of one candidate along a path
#define MVD_MAX_PATH_COST   127

/*
 * A match is the number of its candidate times MVD_CANDIDATE_ONE, in steps of
 * 16. The four bits below hold its confidence, which is its greatest weight in a median.
 */
#define MVD_CANDIDATE_ONE   128
#define MVD_MEASURED        15
#define MVD_GUESSED         7
#define MVD_GUESSED_BLINDLY 3         ///< where the picture has no texture either
#define MVD_UNMATCHED       (-4096)
#define MVD_OUTSIDE         INT16_MAX ///< stands for a match beyond the picture

#define MVD_GAP_CELL 16 ///< pixels of a row that share their candidates for filling gaps

/** The candidate that is nearest to a match. */
static inline int ff_mvd_match_candidate(int match)
{
    return (match + MVD_CANDIDATE_ONE / 2) / MVD_CANDIDATE_ONE;
}

typedef uint8_t MVDLanes[MVD_LANES];

/** What is compared between the views. Before MVDStereoDSPContext.split, each pair of members is a row of words. */
typedef struct MVDFeatures {
    MVDLanes census[4]; ///< four bits each; with bit 7 set in one view, it counts as equal
    MVDLanes colour[2];
    MVDLanes gradient;
    MVDLanes unused;
} MVDFeatures;

/** What is known of pixels that are being matched. */
typedef struct MVDPixels {
    MVDFeatures features;
    MVDLanes hint;         ///< the candidate that is expected
    MVDLanes hint_weight;  ///< the most that others cost more
    MVDLanes left_penalty; ///< for a jump in disparity from the pixel to the left
    MVDLanes top_penalty;  ///< and from the one above
} MVDPixels;

/** The assembly mirrors this in x86/mvd_stereo.asm. */
typedef struct MVDWindowParams {
    int16_t step;    ///< how far apart the samples lie
    int16_t limit;   ///< see each kernel
    int16_t dissent; ///< for MVD_WINDOW_SUPPORT
} MVDWindowParams;

/**
 * Kernels on a window of 3x3 samples, with MVDWindowParams. Each input is three
 * sources: the row above, the row itself and the row below.
 */
enum MVDWindowID {
    /** A bit for each neighbour that is greater, four in either byte. */
    MVD_WINDOW_CENSUS,
    /** The match if at most dissent neighbours are beyond the limit from it, else MVD_UNMATCHED. */
    MVD_WINDOW_SUPPORT,
    /**
     * The median of matches, weighted by how alike their luma (the second
     * input) and packed colour (the third) are to those in the middle. A match
     * keeps its own four low bits, and is unchanged if they exceed the limit.
     */
    MVD_WINDOW_MEDIAN,
    MVD_NB_WINDOWS
};

/** A match nearby that a gap might share. The assembly mirrors this. */
typedef struct MVDGapCandidate {
    int16_t match;
    int16_t luma, colour; ///< of the pixel that has it
    int16_t cost;         ///< from 0 to 1000
    int32_t position;     ///< where it takes the first pixel of the cell in the other view
} MVDGapCandidate;

/** Arrays of MVDLanes are aligned. count is the number of candidates, and even. */
typedef struct MVDStereoDSPContext {
    MVDKernel window[MVD_NB_WINDOWS];

    /** dst = low + 256 * high, of samples from 0 to 255; overruns like an MVDKernel. */
    void (*pack)(int16_t *dst, const int16_t *low, const int16_t *high, int width);

    /** Transpose 16 rows of width samples, a multiple of 8. Strides are in samples. */
    void (*transpose)(int16_t *dst, ptrdiff_t dst_stride, const int16_t *src, ptrdiff_t src_stride, int width);

    /** Turn each of count groups of MVD_LANES words into their low bytes and then their high bytes. */
    void (*split)(int16_t *words, int count);

    /** The cost of each candidate n, whose features are other[n * step]. */
    void (*cost)(MVDLanes *dst, const MVDPixels *own, const MVDFeatures *other, ptrdiff_t step, int count);

    /**
     * Extend paths by a pixel. dst and src, which may be the same, hold the
     * cost of each candidate and then the least of these. No cost plus the
     * penalty for a jump may exceed MVD_MAX_PATH_COST. A penalty of 0 starts
     * a new path, whatever src holds.
     */
    void (*path)(MVDLanes *dst, const MVDLanes *src, const MVDLanes *cost, const uint8_t *penalty, int count);

    /**
     * Find the MVD_LANES matches with the least saturated sum of three paths, the first of equals.
     *
     * @param sums room for count + 3 entries
     */
    void (*choose)(int16_t *dst, MVDLanes *sums, const MVDLanes *a, const MVDLanes *b, const MVDLanes *c, int count);

    /**
     * Keep the matches that lead to a similar one in the other view; the rest
     * become MVD_UNMATCHED. Overruns like an MVDKernel, and may read 7 samples before other.
     *
     * @param first     the disparity of candidate 0
     * @param direction -1 if own is the left view, else 1
     */
    void (*check)(int16_t *dst, const int16_t *own, const int16_t *other, int width, int first, int direction);

    /**
     * Give the pixels of a cell that have no match the candidate that costs least, the first of equals, as
     * MVD_GUESSED. To its own cost it adds how unlike its pixel is, and how much the other view contradicts it.
     *
     * @param own   the matches, luma and packed colour of the cell
     * @param other the same for the other view's row
     * @param count at least 1
     */
    void (*fill_cell)(int16_t *dst, const int16_t *const own[3], const int16_t *const other[3],
                      const MVDGapCandidate *candidates, int count);
} MVDStereoDSPContext;

void ff_mvd_stereo_dsp_init(MVDStereoDSPContext *dsp);
void ff_mvd_stereo_dsp_init_x86(MVDStereoDSPContext *dsp);

#endif /* AVFILTER_MVD_STEREO_STEREODSP_H */
