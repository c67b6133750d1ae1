/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mem_internal.h"

#include "libavutil/fuse/fusedsp.h"

#include "checkasm.h"

#define WIDTH     256
#define STRIDE    (2 * WIDTH + 192)
#define ROWS      96
#define CENTRE    (40 * STRIDE + 64)
#define NB_TERMS  46
#define ROUNDS    32

static DECLARE_ALIGNED(32, uint8_t, in)[2][ROWS * STRIDE];
static DECLARE_ALIGNED(32, uint8_t, out)[2][MVD_CELL * STRIDE];
static MVDFuseTerm terms[2][NB_TERMS];

static int between(int min, int max)
{
    return min + rnd() % (max - min + 1);
}

/* The rounds take turns: any values, only the extremes, and values ever closer to one. */
static int value_for(int round, int centre, int min, int max)
{
    const int spread = 1 << (round >> 2 & 7);

    return (round & 3) == 0 ? between(min, max) :
           (round & 3) == 1 ? (rnd() & 1 ? min : max) : av_clip(centre + between(-spread, spread), min, max);
}

static void fill(void *dst, size_t size, int centre, int round)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)dst)[i] = value_for(round, centre, 0, 255);
}

static void fill_words(void *dst, size_t size, int min, int max, int round)
{
    for (size_t i = 0; i < size / 2; i++)
        ((uint16_t *)dst)[i] = value_for(round, 500, min, max);
}

/* Returns a width, which in the last round is the one that is timed. */
static int start_round(int round)
{
    fill(in, sizeof(in), between(0, 255), round);
    memset(out, 0, sizeof(out));
    return round == ROUNDS - 1 ? WIDTH : MVD_GROUP_WIDTH * between(1, WIDTH / MVD_GROUP_WIDTH);
}

#define COMPARE(pair) do { if (memcmp(&(pair)[0], &(pair)[1], sizeof((pair)[0]))) fail(); } while (0)

static void check_narrow(const MVDFuseDSPContext *dsp)
{
    declare_func(void, uint8_t *, const uint16_t *, int);

    if (!check_func(dsp->narrow, "fuse_narrow"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = start_round(round);

        fill_words(in[0], STRIDE, 0, round & 4 ? UINT16_MAX : 1023, round);
        call_ref(out[0], (const uint16_t *)in[0] + 1, width);
        call_new(out[1], (const uint16_t *)in[0] + 1, width);
        COMPARE(out);
    }
    bench_new(out[1], (const uint16_t *)in[0], WIDTH);
}

static void check_rows(void (*func)(uint8_t *, const uint8_t *, ptrdiff_t, int), const char *name, ptrdiff_t step)
{
    declare_func(void, uint8_t *, const uint8_t *, ptrdiff_t, int);

    if (!check_func(func, "fuse_%s", name))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = start_round(round);

        call_ref(out[0], in[0] + CENTRE, round & 4 ? step : STRIDE, width);
        call_new(out[1], in[0] + CENTRE, round & 4 ? step : STRIDE, width);
        COMPARE(out);
    }
    bench_new(out[1], in[0] + CENTRE, STRIDE, WIDTH);
}

static int nearby(void)
{
    return between(-16, 16) * STRIDE + between(-16, 16);
}

static void check_window_sum(const MVDFuseDSPContext *dsp)
{
    declare_func(int, const uint8_t *, ptrdiff_t);

    if (!check_func(dsp->window_sum, "fuse_window_sum"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const uint8_t *src = in[0] + CENTRE + nearby();
        int sums[2];

        start_round(round);
        sums[0] = call_ref(src, STRIDE);
        sums[1] = call_new(src, STRIDE);
        COMPARE(sums);
    }
    bench_new(in[0] + CENTRE, STRIDE);
}

static void check_compare(const MVDFuseDSPContext *dsp)
{
    const uint8_t *others[4];
    int costs[2][4];
    declare_func(void, int *, const uint8_t *, const uint8_t *const *, ptrdiff_t, int);

    if (!check_func(dsp->compare, "fuse_compare"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int offset = value_for(round >> 1, 0, -255, 255);

        start_round(round);
        for (int i = 0; i < 4; i++)
            others[i] = in[1] + CENTRE + nearby();
        call_ref(costs[0], in[0] + CENTRE - 8, others, STRIDE, offset);
        call_new(costs[1], in[0] + CENTRE - 8, others, STRIDE, offset);
        COMPARE(costs);
    }
    bench_new(costs[1], in[0] + CENTRE, others, STRIDE, 0);
}

static void check_warp(const MVDFuseDSPContext *dsp, int kind)
{
    const int size = kind ? 16 : 8;
    int32_t corners[2][WIDTH / 8 + 1][4];
    int8_t blend[MVD_CELL][2];
    const MVDFuseWarp warp = { in[0] + CENTRE, in[1] + CENTRE, (const void *)corners[0], (const void *)corners[1],
                               (const void *)blend, STRIDE };
    declare_func(void, uint8_t *, const MVDFuseWarp *, int);

    if (!check_func(dsp->warp[kind], "fuse_warp%d%s", size, kind == 2 ? "x4" : ""))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = start_round(round);

        for (int y = 0; y < MVD_CELL; y++) {
            blend[y][0] = between(1, 15);
            blend[y][1] = 16 - blend[y][0];
        }
        for (int i = 0; i <= WIDTH / size; i++)
            for (int j = 0; j < 8; j++)
                corners[j >> 2][i][j & 3] = i * size + nearby();
        call_ref(out[0], &warp, width);
        call_new(out[1], &warp, width);
        COMPARE(out);
    }
    bench_new(out[1], &warp, WIDTH);
}

static void check_sums(void (*func)(uint16_t *, const uint8_t *, ptrdiff_t, int), const char *name)
{
    declare_func(void, uint16_t *, const uint8_t *, ptrdiff_t, int);

    if (!check_func(func, "fuse_%s", name))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = start_round(round);

        call_ref((uint16_t *)out[0], in[0], STRIDE, width);
        call_new((uint16_t *)out[1], in[0], STRIDE, width);
        COMPARE(out);
    }
    bench_new((uint16_t *)out[1], in[0], STRIDE, WIDTH);
}

static void check_own_terms(const MVDFuseDSPContext *dsp)
{
    MVDFuseCells sums[2][5];
    declare_func(void, MVDFuseTerm *, MVDFuseCells *, const uint8_t *, ptrdiff_t);

    if (!check_func(dsp->own_terms, "fuse_own_terms"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        start_round(round);
        memset(terms, 0, sizeof(terms));
        call_ref(terms[0], sums[0], in[0] + CENTRE, STRIDE);
        call_new(terms[1], sums[1], in[0] + CENTRE, STRIDE);
        COMPARE(terms);
        COMPARE(sums);
    }
    bench_new(terms[1], sums[1], in[0] + CENTRE, STRIDE);
}

static void check_neighbour_terms(const MVDFuseDSPContext *dsp)
{
    uint16_t sums[3][MVD_GROUP_CELLS + 2];
    const MVDFuseDifference difference = {
        { in[1] + CENTRE, in[0] + CENTRE, in[1] + 64 }, { sums[0] + 1, sums[1] + 1, sums[2] + 1 }, STRIDE,
    };
    const MVDFuseTerm *detail = &terms[0][2];
    MVDFuseCells detail_sums;
    MVDFuseMatch match[2];
    declare_func(void, MVDFuseTerm *, MVDFuseMatch *, const MVDFuseDifference *, const MVDFuseTerm *,
                 const MVDFuseCells *);

    if (!check_func(dsp->neighbour_terms, "fuse_neighbour_terms"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int centre = between(0, 255);

        fill(in, sizeof(in), centre, round);
        fill(terms[0], sizeof(terms[0]), MVD_TERM_ZERO, round);
        memcpy(terms[1], terms[0], sizeof(terms[0]));
        for (int i = 0; i < sizeof(sums) / sizeof(**sums); i++)
            sums[i % 3][i / 3] = 64 * value_for(round, centre, 0, 255);
        for (int i = 0; i < MVD_GROUP_CELLS; i++)
            detail_sums.cell[i] = between(0, 64 << (round >> 2 & 7));
        call_ref(terms[0], &match[0], &difference, detail, &detail_sums);
        call_new(terms[1], &match[1], &difference, detail, &detail_sums);
        COMPARE(terms);
        COMPARE(match);
    }
    bench_new(terms[1], &match[1], &difference, detail, &detail_sums);
}

static void check_weigh(const MVDFuseDSPContext *dsp)
{
    static MVDFuseSum sum[2];
    MVDFusePair pairs[NB_TERMS / 2];
    MVDFuseCells start;
    declare_func(void, MVDFuseSum *, const MVDFuseTerm *, const MVDFusePair *, const MVDFuseCells *, int);

    if (!check_func(dsp->weigh, "fuse_weigh"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int count = between(1, NB_TERMS / 2);

        fill(terms, sizeof(terms), MVD_TERM_ZERO, round);
        fill(&start, sizeof(start), 0, 0);
        for (int i = 0; i < sizeof(pairs); i++)
            ((int8_t *)pairs)[i] = value_for(round, 0, -64, 64);
        call_ref(&sum[0], terms[0], pairs, &start, count);
        call_new(&sum[1], terms[0], pairs, &start, count);
        COMPARE(sum);
    }
    bench_new(&sum[1], terms[0], pairs, &start, 10);
}

static void check_correct(const MVDFuseDSPContext *dsp, int deep)
{
    static MVDFuseSum sum;
    declare_func(void, uint8_t *, ptrdiff_t, const uint8_t *, ptrdiff_t, const MVDFuseSum *);

    if (!check_func(dsp->correct[deep], "fuse_correct%d", deep ? 10 : 8))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        start_round(round);
        if (deep && round & 4)
            fill_words(in, sizeof(in), 0, 1023, round);
        fill_words(&sum, sizeof(sum), INT16_MIN, INT16_MAX, round);
        call_ref(out[0] + 2, STRIDE - 2, in[0] + CENTRE + 2, -STRIDE, &sum);
        call_new(out[1] + 2, STRIDE - 2, in[0] + CENTRE + 2, -STRIDE, &sum);
        COMPARE(out);
    }
    bench_new(out[1], STRIDE, in[0], STRIDE, &sum);
}

static void check_gather(const MVDFuseDSPContext *dsp)
{
    static MVDFuseSignal signal[2];
    declare_func(void, MVDFuseSignal *, const uint8_t *, int);

    if (!check_func(dsp->gather, "fuse_gather"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const uint8_t *src = (const uint8_t *)terms + MVD_CELL * between(0, MVD_GROUP_CELLS - 1);
        const int zero = between(0, 255);

        fill(terms, sizeof(**terms), zero, round);
        call_ref(&signal[0], src, zero);
        call_new(&signal[1], src, zero);
        COMPARE(signal);
    }
    bench_new(&signal[1], (const uint8_t *)terms, 0);
}

static void check_products(const MVDFuseDSPContext *dsp)
{
    static MVDFuseSignal signals[80];
    declare_func(void, int32_t *, const MVDFuseSignal *, const MVDFuseSignal *, int);

    if (!check_func(dsp->products, "fuse_products"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int count = 4 * between(1, FF_ARRAY_ELEMS(signals) / 4);

        start_round(round);
        fill_words(signals, sizeof(signals), -1023, 1023, round);
        call_ref((int32_t *)out[0], &signals[count - 1], signals, count);
        call_new((int32_t *)out[1], &signals[count - 1], signals, count);
        COMPARE(out);
    }
    bench_new((int32_t *)out[1], signals, signals, 24);
}

void checkasm_check_mvd_fuse(void)
{
    MVDFuseDSPContext dsp;

    ff_mvd_fuse_dsp_init(&dsp);

    check_narrow(&dsp);
    check_rows(dsp.reduce,  "reduce",  STRIDE);
    check_rows(dsp.halfway, "halfway", 1);
    report("reference");

    check_sums(dsp.texture, "texture");
    check_window_sum(&dsp);
    check_compare(&dsp);
    report("search");

    for (int kind = 0; kind < FF_ARRAY_ELEMS(dsp.warp); kind++)
        check_warp(&dsp, kind);
    check_sums(dsp.cell_sums, "cell_sums");
    check_own_terms(&dsp);
    check_neighbour_terms(&dsp);
    report("terms");

    check_weigh(&dsp);
    check_correct(&dsp, 0);
    check_correct(&dsp, 1);
    report("apply");

    check_gather(&dsp);
    check_products(&dsp);
    report("fit");
}
