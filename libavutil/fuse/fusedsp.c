/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "config.h"

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/mvd_int16.h"

#include "fusedsp.h"

static av_always_inline int average(int a, int b)
{
    return (a + b + 1) >> 1;
}

static av_always_inline int16_t saturate(int16_t value)
{
    return clip16(value, INT8_MIN, INT8_MAX);
}

void ff_mvd_fuse_narrow(uint8_t *restrict dst, const uint16_t *restrict src, int width)
{
    for (int x = 0; x < width; x++)
        dst[x] = min16((src[x] >> 2) + (src[x] >> 1 & 1), 255);
}

static void reduce_c(uint8_t *restrict dst, const uint8_t *restrict src, ptrdiff_t stride, int width)
{
    for (int x = 0; x < width; x++)
        dst[x] = (src[2 * x] + src[2 * x + 1] + src[2 * x + stride] + src[2 * x + stride + 1] + 2) >> 2;
}

static void halfway_c(uint8_t *restrict dst, const uint8_t *restrict src, ptrdiff_t step, int width)
{
    for (int x = 0; x < width; x++) {
        const uint8_t *p  = src + x;
        const int16_t sum = 40 * (p[0]         + p[step])     - 11 * (p[-step]     + p[2 * step]) +
                             4 * (p[-2 * step] + p[3 * step]) -      (p[-3 * step] + p[4 * step]);

        dst[x] = clip16((int16_t)(sum + 32) >> 6, 0, 255);
    }
}

static void texture_c(uint16_t *dst, const uint8_t *src, ptrdiff_t stride, int width)
{
    for (int left = 0; left < width; left += 16) {
        int sum = 0;

        for (const uint8_t *p = src + left; p < src + left + MVD_CELL * stride; p += stride)
            for (int x = 0; x < 16; x++)
                sum += abs(p[x] - p[x + 1]) + abs(p[x] - p[x + stride]);
        *dst++ = sum;
    }
}

static int window_sum_c(const uint8_t *src, ptrdiff_t stride)
{
    int sum = 0;

    for (int y = 0; y < MVD_WINDOW; y++, src += stride)
        for (int x = 0; x < MVD_WINDOW; x++)
            sum += src[x];
    return sum;
}

static void compare_c(int costs[4], const uint8_t *own, const uint8_t *const others[4], ptrdiff_t stride, int offset)
{
    uint8_t window[MVD_WINDOW][MVD_WINDOW];

    for (int y = 0; y < MVD_WINDOW; y++, own += stride)
        for (int x = 0; x < MVD_WINDOW; x++)
            window[y][x] = clip16(own[x] + offset, 0, 255);
    for (int i = 0; i < 4; i++) {
        int cost = 0;

        for (int y = 0; y < MVD_WINDOW; y++)
            for (int x = 0; x < MVD_WINDOW; x++)
                cost += abs(window[y][x] - others[i][y * stride + x]);
        costs[i] = cost;
    }
}

static av_always_inline int mean_of_places(const uint8_t *src, const int32_t places[4], int count)
{
    const int first = average(src[places[0]], src[places[1]]);

    return count == 2 ? first : average(first, average(src[places[2]], src[places[3]]));
}

static av_always_inline void warp_tile(uint8_t *restrict dst, const MVDFuseWarp *w, int tile, int size, int nb_places)
{
    for (int y = 0; y < MVD_CELL; y++) {
        const uint8_t *own = w->own + y * w->stride + tile * size;
        uint16_t column[2][16];

        for (int side = 0; side < 2; side++) {
            const uint8_t *upper = w->reference + y * w->stride - side * size, *lower = upper - size * w->stride;

            for (int x = 0; x < size; x++)
                column[side][x] = w->blend[y][0] * mean_of_places(upper + x, w->above[tile + side], nb_places) +
                                  w->blend[y][1] * mean_of_places(lower + x, w->below[tile + side], nb_places);
        }
        for (int x = 0; x < size; x++) {
            const int right = size == 8 ? 2 * x + 1 : x | 1;
            const uint16_t sum = (16 - right) * column[0][x] + right * column[1][x] + 64;

            dst[y * w->stride + x] = saturate((sum >> 7) - 2 * own[x]) + MVD_TERM_ZERO;
        }
    }
}

static void warp8_c(uint8_t *dst, const MVDFuseWarp *warp, int width)
{
    for (int tile = 0; tile < width / 8; tile++)
        warp_tile(dst + tile * 8, warp, tile, 8, 2);
}

static void warp16_c(uint8_t *dst, const MVDFuseWarp *warp, int width)
{
    for (int tile = 0; tile < width / 16; tile++)
        warp_tile(dst + tile * 16, warp, tile, 16, 2);
}

static void warp16x4_c(uint8_t *dst, const MVDFuseWarp *warp, int width)
{
    for (int tile = 0; tile < width / 16; tile++)
        warp_tile(dst + tile * 16, warp, tile, 16, 4);
}

static av_always_inline int cell_distance(const uint8_t *src, ptrdiff_t stride, int from)
{
    int sum = 0;

    for (int y = 0; y < MVD_CELL; y++, src += stride)
        for (int x = 0; x < MVD_CELL; x++)
            sum += abs(src[x] - from);
    return sum;
}

static int term_distance(const MVDFuseTerm *term, int cell, int from)
{
    return cell_distance((const uint8_t *)term + cell * MVD_CELL, MVD_GROUP_WIDTH, from);
}

static void cell_sums_c(uint16_t *dst, const uint8_t *src, ptrdiff_t stride, int width)
{
    for (int cell = 0; cell < width / MVD_CELL; cell++)
        dst[cell] = cell_distance(src + cell * MVD_CELL, stride, 0);
}

static void tap_terms(MVDFuseTerm *restrict terms, const uint8_t *restrict src, ptrdiff_t stride, ptrdiff_t step)
{
    for (int y = 0; y < MVD_CELL; y++, src += stride) {
        for (int x = 0; x < MVD_GROUP_WIDTH; x++) {
            const int a = saturate(src[x + step] - src[x]), b = saturate(src[x - step] - src[x]);

            terms[0].row[y][x] = MVD_TERM_ZERO + saturate(a + b);
            terms[1].row[y][x] = MVD_TERM_ZERO + clip16(a, -MVD_TAP_LIMIT, MVD_TAP_LIMIT) +
                                                 clip16(b, -MVD_TAP_LIMIT, MVD_TAP_LIMIT);
        }
    }
}

static void own_terms_c(MVDFuseTerm *terms, MVDFuseCells sums[5], const uint8_t *src, ptrdiff_t stride)
{
    const ptrdiff_t steps[MVD_OWN_TAPS] = { 1, stride, stride + 1, stride - 1, 2, 2 * stride };
    MVDFuseTerm *detail = &terms[2 * MVD_OWN_TAPS];

    for (int tap = 0; tap < MVD_OWN_TAPS; tap++)
        tap_terms(terms + 2 * tap, src, stride, steps[tap]);
    for (int y = 0; y < MVD_CELL; y++) {
        for (int x = 0; x < MVD_GROUP_WIDTH; x++) {
            const int sum = 2 * (terms[0].row[y][x] + terms[2].row[y][x]) + terms[4].row[y][x] + terms[6].row[y][x];

            detail->row[y][x] = MVD_TERM_ZERO + ((6 * MVD_TERM_ZERO - sum + 4) >> 3);
        }
    }
    for (int i = 0; i < 5; i++)
        for (int cell = 0; cell < MVD_GROUP_CELLS; cell++)
            sums[i].cell[cell] = term_distance(i < 4 ? &terms[2 * i] : detail, cell, MVD_TERM_ZERO);
}

/* The rows are rounded up and the columns down, so that the blur has no bias. */
static void blur(MVDFuseTerm *dst, const MVDFuseDifference *d)
{
    uint8_t rows[MVD_CELL + 2][MVD_GROUP_WIDTH];

    for (int y = -1; y <= MVD_CELL; y++) {
        const uint8_t *src = d->strip[(y + MVD_CELL) / MVD_CELL] + (y & (MVD_CELL - 1)) * d->stride;

        for (int x = 0; x < MVD_GROUP_WIDTH; x++)
            rows[y + 1][x] = average(average(src[x - 1], src[x + 1]), src[x]);
    }
    for (int y = 0; y < MVD_CELL; y++)
        for (int x = 0; x < MVD_GROUP_WIDTH; x++)
            dst->row[y][x] = (((rows[y][x] + rows[y + 2][x]) >> 1) + rows[y + 1][x]) >> 1;
}

static void neighbour_terms_c(MVDFuseTerm terms[2], MVDFuseMatch *match, const MVDFuseDifference *d,
                              const MVDFuseTerm *detail, const MVDFuseCells *detail_sums)
{
    MVDFuseTerm other_detail;

    blur(&terms[1], d);
    for (int y = 0; y < MVD_CELL; y++) {
        const uint8_t *src = d->strip[1] + y * d->stride;

        for (int x = 0; x < MVD_GROUP_WIDTH; x++) {
            terms[0].row[y][x]     = src[x];
            other_detail.row[y][x] = clip16(detail->row[y][x] + saturate(src[x] - terms[1].row[y][x]), 0, 255);
        }
    }

    for (int cell = 0; cell < MVD_GROUP_CELLS; cell++) {
        const int sharper = term_distance(&other_detail, cell, MVD_TERM_ZERO) - detail_sums->cell[cell];
        int sum = 0, mean, mismatch, class = 0;

        for (int i = 0; i < 3; i++) {
            const uint16_t *left = d->sums[i] + cell - 1;

            sum += left[0] + left[1] + left[2];
        }
        mean     = (sum * 1820 + (1 << 19)) >> 20;
        mismatch = term_distance(&terms[0], cell, mean);
        for (int i = 0; i < 5; i++)
            class += mismatch > 96 << i;
        match->mean.cell[cell]  = mean;
        match->class.cell[cell] = class + 6 * (1 + (12 * sharper > mismatch) - (-12 * sharper > mismatch));
    }
}

static void weigh_c(MVDFuseSum *restrict sum, const MVDFuseTerm *restrict terms, const MVDFusePair *weights,
                    const MVDFuseCells *start, int nb_pairs)
{
    for (int y = 0; y < MVD_CELL; y++)
        for (int cell = 0; cell < MVD_GROUP_CELLS; cell++)
            for (int x = 0; x < MVD_CELL; x++)
                sum->row[y][cell * MVD_CELL + x] = (int16_t)start->cell[cell];

    for (int i = 0; i < 2 * nb_pairs; i++) {
        int16_t weight[MVD_GROUP_WIDTH];

        for (int cell = 0; cell < MVD_GROUP_CELLS; cell++)
            for (int x = 0; x < MVD_CELL; x++)
                weight[cell * MVD_CELL + x] = weights[i >> 1].cell[cell][i & 1];
        for (int y = 0; y < MVD_CELL; y++)
            for (int x = 0; x < MVD_GROUP_WIDTH; x++)
                sum->row[y][x] = (int16_t)(sum->row[y][x] + weight[x] * terms[i].row[y][x]);
    }
}

void ff_mvd_fuse_correct(uint8_t *restrict dst, ptrdiff_t dst_stride, const uint8_t *restrict src,
                         ptrdiff_t src_stride, const MVDFuseSum *sum, int width, int height, int deep)
{
    for (int y = 0; y < height; y++) {
        const uint8_t *in = src + y * src_stride;
        uint8_t *out      = dst + y * dst_stride;

        if (deep) {
            const uint16_t *in16 = (const uint16_t *)in;

            for (int x = 0; x < width; x++)
                ((uint16_t *)out)[x] = clip16(FFMIN(in16[x], 1023) + mean_up16(sum->row[y][x] >> 4, 0), 0, 1023);
        } else {
            for (int x = 0; x < width; x++)
                out[x] = clip16(in[x] + mean_up16(sum->row[y][x] >> 6, 0), 0, 255);
        }
    }
}

static void correct8_c(uint8_t *dst, ptrdiff_t dst_stride, const uint8_t *src, ptrdiff_t src_stride,
                       const MVDFuseSum *sum)
{
    ff_mvd_fuse_correct(dst, dst_stride, src, src_stride, sum, MVD_GROUP_WIDTH, MVD_CELL, 0);
}

static void correct10_c(uint8_t *dst, ptrdiff_t dst_stride, const uint8_t *src, ptrdiff_t src_stride,
                        const MVDFuseSum *sum)
{
    ff_mvd_fuse_correct(dst, dst_stride, src, src_stride, sum, MVD_GROUP_WIDTH, MVD_CELL, 1);
}

static void gather_c(MVDFuseSignal *restrict dst, const uint8_t *restrict src, int zero)
{
    for (int y = 0; y < MVD_CELL / 2; y++)
        for (int x = 0; x < MVD_CELL; x++)
            dst->sample[y * MVD_CELL + x] = src[2 * y * MVD_GROUP_WIDTH + x] - zero;
}

static void products_c(int32_t *dst, const MVDFuseSignal *one, const MVDFuseSignal *others, int count)
{
    for (int i = 0; i < count; i++) {
        int sum = 0;

        for (int x = 0; x < MVD_SIGNAL_SIZE; x++)
            sum += one->sample[x] * others[i].sample[x];
        dst[i] = sum;
    }
}

av_cold void ff_mvd_fuse_dsp_init(MVDFuseDSPContext *dsp)
{
    *dsp = (MVDFuseDSPContext) {
        .narrow          = ff_mvd_fuse_narrow,
        .reduce          = reduce_c,
        .halfway         = halfway_c,
        .texture         = texture_c,
        .window_sum      = window_sum_c,
        .compare         = compare_c,
        .warp            = { warp8_c, warp16_c, warp16x4_c },
        .cell_sums       = cell_sums_c,
        .own_terms       = own_terms_c,
        .neighbour_terms = neighbour_terms_c,
        .weigh           = weigh_c,
        .correct         = { correct8_c, correct10_c },
        .gather          = gather_c,
        .products        = products_c,
    };
#if ARCH_X86
    ff_mvd_fuse_dsp_init_x86(dsp);
#endif
}
