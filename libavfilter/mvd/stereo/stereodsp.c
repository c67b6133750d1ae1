/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "config.h"

#include "libavutil/attributes.h"
#include "libavutil/common.h"

#include "libavutil/mvd_int16.h"
#include "stereodsp.h"

#define CHECK_TOLERANCE (MVD_CANDIDATE_ONE * 3 / 4)

/* What the other view says of a candidate for a gap */
#define SAME_SURFACE    (MVD_CANDIDATE_ONE * 3 / 2)
#define OUTSIDE_COST    (-10) ///< it is beyond the picture, which explains the gap
#define VISIBLE_COST    10    ///< nothing there hides it
#define IN_FRONT_COST   50    ///< it would hide a match
#define MAX_UNLIKE_COST 60

static av_always_inline uint8_t min8(uint8_t a, uint8_t b)
{
    return a < b ? a : b;
}

/* Sample i of the window around x, counted along its rows. */
static av_always_inline int16_t in_window(const int16_t *const *rows, int x, int step, int i)
{
    return (rows[i / 3] + (i % 3 - 1) * step)[x];
}

static void census_c(int16_t *restrict dst, const int16_t *const *src, const void *param, int width)
{
    const int step = ((const MVDWindowParams *)param)->step;

    for (int x = 0; x < width; x++) {
        int16_t bits = 0;

        for (int i = 0; i < 9; i++)
            bits = i == 4 ? bits << 4 : 2 * bits + (in_window(src, x, step, i) > src[1][x]);
        dst[x] = bits;
    }
}

static void support_c(int16_t *restrict dst, const int16_t *const *src, const void *param, int width)
{
    const MVDWindowParams *p = param;

    for (int x = 0; x < width; x++) {
        const int16_t match = src[1][x];
        int16_t count = 0;

        for (int i = 0; i < 9; i++)
            count += absdiff16(in_window(src, x, p->step, i), match) <= p->limit;
        dst[x] = 9 - count <= p->dissent ? match : MVD_UNMATCHED;
    }
}

/* Differences of bytes wrap around, which only confuses opposite extremes. */
static av_always_inline uint8_t distance(uint8_t a, uint8_t b)
{
    return min8(a - b, b - a);
}

/* The sum of that for the two bytes of packed colours. */
static av_always_inline int16_t colour_distance(int16_t a, int16_t b)
{
    const int16_t low = (a - b) & 255, high = ((a >> 8) - (b >> 8)) & 255;

    return min16(low, 256 - low) + min16(high, 256 - high);
}

static av_always_inline int16_t likeness(int16_t luma_a, int16_t luma_b, int16_t colour_a, int16_t colour_b)
{
    return max16(1023 - abs16(luma_a - luma_b) - 2 * MVD_LEVEL * colour_distance(colour_a, colour_b), 0) >> 6;
}

/* Of MVD_LANES pixels. A key is a match with its weight in the place of its confidence. */
static void weighted_medians(int16_t *restrict medians, const int16_t *const *src, int left, int step)
{
    const int16_t *const *matches = src, *const *luma = src + 3, *const *colour = src + 6;
    int16_t keys[9][MVD_LANES], rest[MVD_LANES] = { 0 };

    for (int i = 0; i < 9; i++) {
        for (int n = 0, x = left; n < MVD_LANES; n++, x++) {
            const int16_t match  = in_window(matches, x, step, i);
            const int16_t weight = min16(match & 15, likeness(in_window(luma,   x, step, i), luma[1][x],
                                                              in_window(colour, x, step, i), colour[1][x]));

            keys[i][n] = (match & ~15) | weight;
            rest[n]   += weight;
        }
        for (int j = i; j > 0; j--) {
            for (int n = 0; n < MVD_LANES; n++) {
                const int16_t a = keys[j - 1][n], b = keys[j][n];

                keys[j - 1][n] = min16(a, b);
                keys[j][n]     = max16(a, b);
            }
        }
    }
    memcpy(medians, keys[0], sizeof(keys[0]));
    for (int i = 1; i < 9; i++) {
        for (int n = 0; n < MVD_LANES; n++) {
            const int16_t key = keys[i][n], before = medians[n];

            rest[n]   -= 2 * (keys[i - 1][n] & 15);
            medians[n] = rest[n] > 0 ? key : before;
        }
    }
}

static void median_c(int16_t *restrict dst, const int16_t *const *src, const void *param, int width)
{
    const MVDWindowParams *p = param;

    for (int left = 0; left < width; left += MVD_LANES) {
        const int16_t *own = src[1] + left;
        int16_t medians[MVD_LANES] = { 0 }, least = MVD_MEASURED;

        for (int n = 0; n < MVD_LANES; n++)
            least = min16(least, own[n] & 15);
        if (least <= p->limit)
            weighted_medians(medians, src, left, p->step);
        for (int n = 0; n < MVD_LANES; n++) {
            const int16_t match = own[n], confidence = match & 15, median = (medians[n] & ~15) | confidence;

            dst[left + n] = confidence > p->limit ? match : median;
        }
    }
}

static void pack_c(int16_t *restrict dst, const int16_t *low, const int16_t *high, int width)
{
    for (int x = 0; x < width; x++)
        dst[x] = low[x] + 256 * high[x];
}

/* Three perfect shuffles transpose a block of 8x8. */
static void transpose_c(int16_t *dst, ptrdiff_t dst_stride, const int16_t *src, ptrdiff_t src_stride, int width)
{
    for (int left = 0; left < width; left += 8) {
        for (int top = 0; top < 16; top += 8) {
            int16_t block[4][64];

            for (int y = 0; y < 8; y++)
                memcpy(block[0] + 8 * y, src + (top + y) * src_stride + left, 8 * sizeof(*src));
            for (int n = 0; n < 3; n++) {
                for (int i = 0; i < 32; i++) {
                    block[n + 1][2 * i]     = block[n][i];
                    block[n + 1][2 * i + 1] = block[n][i + 32];
                }
            }
            for (int x = 0; x < 8; x++)
                memcpy(dst + (left + x) * dst_stride + top, block[3] + 8 * x, 8 * sizeof(*dst));
        }
    }
}

static void split_c(int16_t *words, int count)
{
    for (int n = 0; n < count; n++, words += MVD_LANES) {
        MVDLanes bytes[2];

        for (int i = 0; i < MVD_LANES; i++) {
            bytes[0][i] = words[i];
            bytes[1][i] = words[i] >> 8;
        }
        memcpy(words, bytes, sizeof(bytes));
    }
}

/* Those of four bits that differ; none if bit 7 does. */
static av_always_inline uint8_t differing(uint8_t a, uint8_t b)
{
    const int8_t bits = a ^ b;

    return bits < 0 ? 0 : bits;
}

/* How many bits are set in each half of a byte. */
static av_always_inline uint8_t count_nibbles(uint8_t bits)
{
    bits -= bits >> 1 & 0x55;
    return (bits & 0x33) + (bits >> 2 & 0x33);
}

static av_always_inline uint8_t mismatch(const MVDFeatures *a, const MVDFeatures *b, int i)
{
    const uint8_t colour = min8(distance(a->colour[0][i], b->colour[0][i]), MVD_MAX_DIFFERENCE) +
                           distance(a->colour[1][i], b->colour[1][i]);
    uint8_t counts = 0;

    for (int k = 0; k < 4; k += 2)
        counts += count_nibbles(differing(a->census[k][i],     b->census[k][i]) +
                                differing(a->census[k + 1][i], b->census[k + 1][i]) * 16);
    return (counts & 15) + (counts >> 4) + min8(colour, MVD_MAX_DIFFERENCE) +
           min8(distance(a->gradient[i], b->gradient[i]), MVD_MAX_DIFFERENCE);
}

static void cost_c(MVDLanes *restrict dst, const MVDPixels *own, const MVDFeatures *other, ptrdiff_t step, int count)
{
    for (int n = 0; n < count; n++) {
        for (int i = 0; i < MVD_LANES; i++) {
            const uint8_t off = distance(own->hint[i], n);

            dst[n][i] = mismatch(&own->features, &other[n * step], i) + min8(off - min8(off, 1), own->hint_weight[i]);
        }
    }
}

static void path_c(MVDLanes *dst, const MVDLanes *src, const MVDLanes *cost, const uint8_t *penalty, int count)
{
    MVDLanes before, same, after, beyond, jump, base, least;

    memset(beyond, MVD_MAX_PATH_COST, sizeof(beyond));
    memcpy(before, beyond,     sizeof(before));
    memcpy(least,  beyond,     sizeof(least));
    memcpy(same,   src[0],     sizeof(same));
    memcpy(base,   src[count], sizeof(base));
    memcpy(jump,   penalty,    sizeof(jump));
    for (int n = 0; n < count; n++) {
        MVDLanes sum;

        memcpy(after, n + 1 < count ? src[n + 1] : beyond, sizeof(after));
        for (int i = 0; i < MVD_LANES; i++) {
            const uint8_t near = min8(min8(before[i], after[i]) + MVD_STEP_PENALTY, same[i]) - base[i];

            sum[i]    = cost[n][i] + min8(near, jump[i]);
            least[i]  = min8(least[i], sum[i]);
            before[i] = same[i];
            same[i]   = after[i];
        }
        memcpy(dst[n], sum, sizeof(sum));
    }
    memcpy(dst[count], least, sizeof(least));
}

/* Between candidates, the least cost lies where two lines of opposite slope meet. */
static void choose_c(int16_t *dst, MVDLanes *restrict sums, const MVDLanes *a, const MVDLanes *b, const MVDLanes *c,
                     int count)
{
    MVDLanes least, choice = { 0 };

    memset(least, UINT8_MAX, sizeof(least));
    for (int n = 0; n < count; n++) {
        const uint8_t candidate = n;

        for (int i = 0; i < MVD_LANES; i++) {
            const uint8_t two = a[n][i] + b[n][i], sum = two + min8(c[n][i], UINT8_MAX - two), held = choice[i];

            sums[n][i] = sum;
            choice[i]  = sum < least[i] ? candidate : held;
            least[i]   = min8(least[i], sum);
        }
    }
    for (int i = 0; i < MVD_LANES; i++) {
        const int best   = choice[i];
        const int before = sums[best             ? best - 1 : best + 1][i] - least[i];
        const int after  = sums[best + 1 < count ? best + 1 : best - 1][i] - least[i];
        const int slope  = FFMAX3(before, after, 1);

        dst[i] = best * MVD_CANDIDATE_ONE + 16 * ((8 * (before - after) + 9 * slope) / (2 * slope) - 4) + MVD_MEASURED;
    }
}

static void check_c(int16_t *dst, const int16_t *own, const int16_t *other, int width, int first, int direction)
{
    for (int x = 0; x < width; x++) {
        const int u = x + direction * (first + ff_mvd_match_candidate(own[x]));

        dst[x] = u >= 0 && u < width && FFABS(other[u] - own[x]) <= CHECK_TOLERANCE ? own[x] : MVD_UNMATCHED;
    }
}

static av_always_inline int16_t unlikeness(int16_t luma_a, int16_t luma_b, int16_t colour_a, int16_t colour_b)
{
    return (abs16(luma_a - luma_b) >> 5) + 3 * colour_distance(colour_a, colour_b);
}

/* The conditions are masks, or the compiler would make branches of them. */
static av_always_inline int16_t contradiction(int16_t match, int16_t partner, int16_t unlike)
{
    const int16_t nearer = sub16(partner, match), outside = -(partner == MVD_OUTSIDE);
    const int16_t in_front = -(partner >= 0) & -(nearer < -SAME_SURFACE), visible = -(nearer <= SAME_SURFACE) & ~outside;
    const int16_t cost = min16(unlike - (unlike >> 3), MAX_UNLIKE_COST) + VISIBLE_COST + (in_front & (IN_FRONT_COST - VISIBLE_COST));

    return (visible & cost) | (outside & OUTSIDE_COST);
}

/* If this is inlined, GCC merges two rounds of the caller's loop, and then fails to vectorise them. */
static av_noinline void try_candidate(int16_t *restrict best, int16_t *restrict least, const int16_t *const own[3],
                                      const int16_t *const other[3], MVDGapCandidate c)
{
    const int16_t *luma = own[1], *colour = own[2], *partner = other[0] + c.position;
    const int16_t *other_luma = other[1] + c.position, *other_colour = other[2] + c.position;

    for (int x = 0; x < MVD_GAP_CELL; x++) {
        const int16_t there = unlikeness(luma[x], other_luma[x], colour[x], other_colour[x]);
        const int16_t here  = unlikeness(luma[x], c.luma, colour[x], c.colour), held = best[x];
        const int16_t cost  = c.cost + min16(here >> 1, MAX_UNLIKE_COST) + contradiction(c.match, partner[x], there);

        best[x]  = cost < least[x] ? c.match : held;
        least[x] = min16(least[x], cost);
    }
}

static void fill_cell_c(int16_t *restrict dst, const int16_t *const own[3], const int16_t *const other[3],
                        const MVDGapCandidate *candidates, int count)
{
    int16_t least[MVD_GAP_CELL], best[MVD_GAP_CELL] = { 0 };

    for (int x = 0; x < MVD_GAP_CELL; x++)
        least[x] = INT16_MAX;
    for (int n = 0; n < count; n++)
        try_candidate(best, least, own, other, candidates[n]);
    for (int x = 0; x < MVD_GAP_CELL; x++) {
        const int16_t match = own[0][x], guess = (best[x] & ~15) | MVD_GUESSED;

        dst[x] = match >= 0 ? match : guess;
    }
}

av_cold void ff_mvd_stereo_dsp_init(MVDStereoDSPContext *dsp)
{
    *dsp = (MVDStereoDSPContext) {
        .window    = { census_c, support_c, median_c },
        .pack      = pack_c,
        .transpose = transpose_c,
        .split     = split_c,
        .cost      = cost_c,
        .path      = path_c,
        .choose    = choose_c,
        .check     = check_c,
        .fill_cell = fill_cell_c,
    };
#if ARCH_X86
    ff_mvd_stereo_dsp_init_x86(dsp);
#endif
}
