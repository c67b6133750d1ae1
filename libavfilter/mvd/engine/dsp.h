/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The row kernels that all MVD filters are made of.
 *
 * Whatever the bit depth of a picture, kernels work on rows of int16_t. Unless
 * noted otherwise, a kernel may process MVD_OVERRUN samples past the width,
 * dst is aligned to 32 bytes and is none of the sources, and sums saturate.
 */

#ifndef AVFILTER_MVD_ENGINE_DSP_H
#define AVFILTER_MVD_ENGINE_DSP_H

#include <stddef.h>
#include <stdint.h>

#define MVD_OVERRUN    32
#define MVD_VIEW_BITS  13         ///< a view's samples are scaled to this
#define MVD_LEVEL      32         ///< one step of an 8-bit view
#define MVD_DEPTH_MAX  (255 << 7) ///< the nearest depth; 0 is the farthest
#define MVD_HOLE       (-1)       ///< the depth where nothing was projected
#define MVD_TAP_ONE    4096       ///< a filter tap of 1
#define MVD_SUBPEL     8          ///< displacements count eighths of a sample
#define MVD_MAX_MEDIAN 49
#define MVD_COLUMNS    16         ///< that MVDDSPContext.column_mean works on

/**
 * What each MVDKernel computes for dst[x].
 *
 * Each entry opens with (sources; parameters). The sources are the rows of src,
 * in order, and stand for their samples at x unless they are indexed. The
 * parameters are int16_t, or the struct that is named.
 * mul(a, b) is (a * b + 16384) >> 15.
 */
enum MVDKernelID {
    MVD_FIR2,          ///< (2 rows; a tap for each) the sum of row * tap / MVD_TAP_ONE
    MVD_FIR4,          ///< the same with 4 rows, and so on
    MVD_FIR6,
    MVD_FIR8,
    MVD_DECIMATE,      ///< (row; 12 taps) the sum of row[2x + n] * tap[n] / MVD_TAP_ONE
    /* The next three are symmetric, and their taps sum to 1 whatever the parameters. */
    MVD_LOWPASS,       ///< (11 rows; the taps of the first 5, in 32768ths)
    MVD_HALFWAY,       ///< (6 rows; the taps of the first 2, in 65536ths)
    MVD_BINOMIAL,      ///< (before, centre, after) weighted 1/4, 1/2, 1/4
    MVD_UPSAMPLE,      ///< (row; 2 taps) row[x / 2 + 2] at even x, else MVD_HALFWAY of row[x / 2 + n]
    MVD_EVEN,          ///< (row) row[2x]
    MVD_DOUBLE,        ///< (row) row[x / 2]
    /** (row, other; limit) row[x / 2], plus a quarter of its clipped differences to other and to the nearer side */
    MVD_DOUBLE_SMOOTH,
    MVD_MEAN2X2,       ///< (top, bottom) the mean of their samples at 2x and 2x + 1
    MVD_MEDIAN2X2,     ///< (top, bottom) the second greatest of those
    MVD_MEDIAN,        ///< (rows; their count, which is odd)

    MVD_ADD,           ///< (a, b) a + b
    MVD_SUB,           ///< (a, b) a - b
    MVD_ABSDIFF,       ///< (a, b) |a - b|
    MVD_MAX3,          ///< (3 rows) the greatest
    MVD_SELECT,        ///< (a, b, condition) condition < 0 ? b : a
    MVD_AFFINE,        ///< (a; MVDAffineParams) (mul(a, gain) + offset) >> shift, clipped to min..max
    /** (a; MVDCurveParams) a + offset[n] + mul(a & 1023, slope[n]), where n = a >> 10, for a from 0 to 8191 */
    MVD_CURVE,
    MVD_PRODUCT,       ///< (a, b; MVDProductParams) mul() of both, each clipped to +-limit and shifted left
    MVD_RATIO,         ///< (a, b; damping > 0) 256 * a / (max(b, 0) + damping), clipped to +-256

    /* A cross is five sources: centre, left, right, above and below. */
    MVD_LAPLACE,       ///< (cross) the centre less the mean of its neighbours
    MVD_ABS_LAPLACE,   ///< (cross) the magnitude of that
    MVD_SMOOTH,        ///< (cross; limit) the mean of the neighbours' differences from the centre, each clipped
    /** (cross, left_depth, right_depth; threshold) the centre, less half its MVD_LAPLACE if the depths differ more */
    MVD_ANTIALIAS,

    MVD_FETCH4,        ///< (row, flow) row at x + flow / MVD_SUBPEL, by 4 taps; |flow| <= 32000
    MVD_FETCH6,        ///< the same by 6 taps
    /**
     * (6 rows; start, slope) the taps of MVD_FETCH6 down the rows, at (start + x * slope) mod 65536, in 65536ths
     * of a row below the third. dst need not be aligned.
     */
    MVD_SHEAR,
    /* Depths a and b agree if neither is a hole and they differ by at most the tolerance. */
    MVD_MERGE,         ///< (a, b; MVDMergeParams) their mean if they agree, else the greater
    MVD_ALPHA,         ///< (a, b; MVDMergeParams) alpha if they agree, else b > a ? INT16_MAX : 0
    /** (a, b, alpha, left, right) from a to b by alpha if that is 0 or INT16_MAX, else by the mean of left and right */
    MVD_CROSSFADE,

    /** (mismatch, activity, projected, depth; MVDClassifyParams) the class of the mismatch + 4 * that of activity */
    MVD_CLASSIFY,
    /** (4 horizontal gradients, the 4 vertical ones, each within +-16383) their MVDDirection */
    MVD_DIRECTION,
    /** (base, class, terms; MVDBlendParams) base plus the terms, weighted for the class */
    MVD_BLEND,
    /**
     * (base, class, 5 rows of a picture; MVDBlendParams) MVD_BLEND of six terms that
     * it computes itself: MVD_LAPLACE, then MVD_SMOOTH, of the middle row with the
     * neighbours at (1, 0), at (1, 1) and at (2, 0), and those a quarter turn apart.
     */
    MVD_BLEND_RINGS,
    MVD_BLEND_CROSS,   ///< the same with only the first, third and sixth term, which take the first three weights
    MVD_NB_KERNELS
};

/** The direction in which a pattern runs. */
enum MVDDirection {
    MVD_HORIZONTAL,
    MVD_RISING,
    MVD_VERTICAL,
    MVD_FALLING,
    MVD_UNDIRECTED,
    MVD_NB_DIRECTIONS
};

/* The assembly mirrors the layout of the parameters in x86/mvd_kernel.asm. */

typedef struct MVDAffineParams {
    int16_t gain, offset, shift;
    int16_t min, max;
} MVDAffineParams;

typedef struct MVDCurveParams {
    int16_t offset[8], slope[8];
} MVDCurveParams;

typedef struct MVDProductParams {
    int16_t limit, shift;
} MVDProductParams;

typedef struct MVDMergeParams {
    int16_t tolerance;
    int16_t alpha;     ///< read only by MVD_ALPHA
} MVDMergeParams;

/** The class of a measure is the number of its steps that it exceeds. */
typedef struct MVDClassifyParams {
    int16_t noise;            ///< added to the activity before the mismatch is compared with it
    int16_t mismatch_step[3]; ///< in 32768ths of that sum
    int16_t activity_step[2];
    /** Where the projected depth is a hole, or further than this from the depth, the class of activity is 3. */
    int16_t tolerance;
} MVDClassifyParams;

typedef struct MVDBlendParams {
    int16_t nb_terms;
    int16_t limit;        ///< of MVD_SMOOTH
    int16_t reserved[6];
    int8_t weight[8][16]; ///< by term and class, in 64ths
} MVDBlendParams;

/** (c[0] + c[1] x + (c[2] + c[3] x) v) / (c[4] + c[5] x + c[6] v) + c[7] x, for depth v at x. */
typedef struct MVDQuotient {
    float c[8];
    float min_denominator; ///< positive
    float min, max;        ///< of the result, within the range of int16_t
} MVDQuotient;

/** A whole plane whose rows have two more samples at either end. */
typedef struct MVDSampler {
    const int16_t *data;
    int stride; ///< in samples
    int width, height;
} MVDSampler;

/** For each column, row y weighs max(radius - |y - centre|, 0) squared. The assembly mirrors this. */
typedef struct MVDColumnParams {
    int16_t centre[MVD_COLUMNS];
    int16_t radius[MVD_COLUMNS]; ///< from 0 to 32
    int16_t first, last;         ///< the rows that are read; they include row 0
    int16_t nearest;             ///< samples of a greater depth are left out
} MVDColumnParams;

typedef void (*MVDKernel)(int16_t *dst, const int16_t *const *src, const void *param, int width);

typedef struct MVDDSPContext {
    MVDKernel kernel[MVD_NB_KERNELS];

    /*
     * The width of these seven is a multiple of 16, and they stay within it. They
     * may prefetch the frame's memory that is ahead bytes further on.
     */
    void (*load8)(int16_t *dst, const uint8_t *src, ptrdiff_t ahead, int width, int shift);
    /** dst = min(src, max) << shift, times scale / 65536 */
    void (*load16)(int16_t *dst, const uint16_t *src, ptrdiff_t ahead, int width, int max, int shift, int scale);
    /** MVD_MEDIAN2X2 of src and the row a stride below, loaded as depth */
    void (*load8_median)(int16_t *dst, const uint8_t *src, ptrdiff_t ahead, int width, ptrdiff_t stride);
    /** dst = mul(src, scale), clipped; dst need not be aligned */
    void (*store8)(uint8_t *dst, const int16_t *src, ptrdiff_t ahead, int width, int scale);
    void (*store16)(uint16_t *dst, const int16_t *src, ptrdiff_t ahead, int width, int scale, int max);
    /** Sum of products; no sample is INT16_MIN. */
    int64_t (*dot)(const int16_t *a, const int16_t *b, int width);
    /** Add to sums[x / 2] the square of a[x] - b[x], clipped to +-limit. sums is aligned, and wraps. */
    void (*add_squares)(uint32_t *sums, const int16_t *a, const int16_t *b, int width, int limit);

    /** dst[x] = sum of src[position[x] + N] * taps[x][N] / MVD_TAP_ONE */
    void (*polyphase)(int16_t *dst, const int16_t *src, const int16_t *position,
                      const int16_t (*taps)[8], int width);

    /**
     * Write depth[x] to dst[x + shift[x]] and the sample after it, for exactly
     * width samples: [0] from left to right, [1] from right to left. The inputs
     * may be read one sample beyond either end.
     */
    void (*splat[2])(int16_t *dst, const int16_t *depth, const int16_t *shift, int width);
    /** @return the first index from x on with a negative sample, or at least width */
    int (*find_hole)(const int16_t *depth, int x, int width);

    /** Single precision, rounded to nearest even. */
    void (*quotient)(int16_t *dst, const int16_t *depth, const MVDQuotient *q, int width);
    /** dst[x] = the plane at (x, y) + (dx[x], dy[x]) / MVD_SUBPEL, by 4x4 taps */
    void (*sample)(int16_t *dst, const MVDSampler *plane, const int16_t *dx, const int16_t *dy,
                   int y, int width);

    /** The weighted means of the columns from x on, in which row 0 has 1 more. dst need not be aligned. */
    void (*column_mean)(int16_t *dst, const int16_t *const *picture, const int16_t *const *depth, ptrdiff_t x,
                        const MVDColumnParams *param);
} MVDDSPContext;

void ff_mvd_dsp_init(MVDDSPContext *dsp);
void ff_mvd_dsp_init_x86(MVDDSPContext *dsp);

#endif /* AVFILTER_MVD_ENGINE_DSP_H */
