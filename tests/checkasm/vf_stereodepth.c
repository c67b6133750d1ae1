/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mem_internal.h"

#include "libavfilter/mvd/stereo/stereodsp.h"

#include "checkasm.h"

#define WIDTH  480
#define SIDE   32
#define LENGTH (WIDTH + 2 * SIDE + MVD_OVERRUN)
#define ROUNDS 16

#define MAX_MATCH ((MVD_MAX_CANDIDATES - 1) * MVD_CANDIDATE_ONE + MVD_MEASURED)

static DECLARE_ALIGNED(32, int16_t, rows)[9][LENGTH];
static DECLARE_ALIGNED(32, int16_t, out)[2][LENGTH];
static DECLARE_ALIGNED(32, MVDLanes, lanes)[5][MVD_MAX_CANDIDATES + 3];

static int between(int min, int max)
{
    return min + rnd() % (max - min + 1);
}

/* Odd rounds keep close to one value, so that ties and near misses are common. */
static void fill_rows(int first, int count, int min, int max, int spread, int round)
{
    const int centre = between(min, max);

    for (int i = first; i < first + count; i++)
        for (int x = 0; x < LENGTH; x++)
            rows[i][x] = round & 1 ? av_clip(centre + between(-spread, spread), min, max) : between(min, max);
}

static void fill_bytes(void *dst, size_t size, int min, int max)
{
    for (size_t i = 0; i < size; i++)
        ((uint8_t *)dst)[i] = between(min, max);
}

static void compare(const void *a, const void *b, size_t size)
{
    if (memcmp(a, b, size))
        fail();
}

/* The extremes first, and last the count that is timed. */
static int count_for(int round)
{
    return round < 2 ? 2 : round < 4 ? MVD_MAX_CANDIDATES : round == ROUNDS - 1 ? 72 : 2 * between(1, 64);
}

static int width_for(int round)
{
    return round >= ROUNDS - 2 ? WIDTH : between(1, WIDTH);
}

static void fill_window(enum MVDWindowID id, MVDWindowParams *param, int round)
{
    param->step    = between(1, SIDE);
    param->dissent = between(0, 8);
    param->limit   = id == MVD_WINDOW_SUPPORT ? between(0, 300) : round & 2 ? MVD_MEASURED : MVD_GUESSED;
    if (id != MVD_WINDOW_MEDIAN) {
        fill_rows(0, 3, INT16_MIN, INT16_MAX, id == MVD_WINDOW_CENSUS ? 2 : 200, round);
        return;
    }
    fill_rows(0, 3, 0, MAX_MATCH, 100, round >> 2);
    fill_rows(3, 3, 0, 256 * MVD_LEVEL, 500, round);
    for (int i = 0; i < 3; i++) {
        for (int x = 0; x < LENGTH; x++)
            rows[i][x] = (rows[i][x] & ~15) | (x & 64 || rnd() & 1 ? MVD_MEASURED : MVD_GUESSED);
        fill_bytes(rows[6 + i], sizeof(*rows), round & 1 ? 125 : 0, round & 1 ? 131 : 255);
    }
}

static void check_window(const MVDStereoDSPContext *dsp, enum MVDWindowID id, const char *name)
{
    const int16_t *src[9];
    MVDWindowParams param;

    declare_func(void, int16_t *dst, const int16_t *const *src, const void *param, int width);

    if (!check_func(dsp->window[id], "stereo_%s", name))
        return;
    for (int i = 0; i < 9; i++)
        src[i] = rows[i] + SIDE;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = width_for(round);

        fill_window(id, &param, round);
        call_ref(out[0], src, &param, width);
        call_new(out[1], src, &param, width);
        compare(out[0], out[1], width * sizeof(**out));
    }
    bench_new(out[1], src, &param, WIDTH);
}

static void check_pack(const MVDStereoDSPContext *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *low, const int16_t *high, int width);

    if (!check_func(dsp->pack, "stereo_pack"))
        return;
    fill_rows(0, 2, 0, 255, 0, 0);
    call_ref(out[0], rows[0], rows[1], WIDTH - 1);
    call_new(out[1], rows[0], rows[1], WIDTH - 1);
    compare(out[0], out[1], (WIDTH - 1) * sizeof(**out));
    bench_new(out[1], rows[0], rows[1], WIDTH);
}

static void check_transpose(const MVDStereoDSPContext *dsp)
{
    declare_func(void, int16_t *dst, ptrdiff_t dst_stride, const int16_t *src, ptrdiff_t src_stride, int width);

    if (!check_func(dsp->transpose, "stereo_transpose"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = 8 * between(1, 3), dst_stride = between(16, 20), src_stride = between(1, 30);

        memset(out, 0, sizeof(out));
        fill_rows(0, 1, INT16_MIN, INT16_MAX, 0, 0);
        call_ref(out[0], dst_stride, rows[0], src_stride, width);
        call_new(out[1], dst_stride, rows[0], src_stride, width);
        compare(out[0], out[1], sizeof(*out));
    }
    bench_new(out[1], 16, rows[0], 30, 32);
}

static void check_split(const MVDStereoDSPContext *dsp)
{
    declare_func(void, int16_t *words, int count);

    if (!check_func(dsp->split, "stereo_split"))
        return;
    fill_bytes(out[0], sizeof(*out), 0, 255);
    memcpy(out[1], out[0], sizeof(*out));
    call_ref(out[0], WIDTH / MVD_LANES);
    call_new(out[1], WIDTH / MVD_LANES);
    compare(out[0], out[1], sizeof(*out));
    bench_new(out[1], WIDTH / MVD_LANES);
}

static void fill_features(MVDFeatures *features, int round)
{
    fill_bytes(features, sizeof(*features), round & 1 ? 124 : 0, round & 1 ? 132 : 255);
    for (int i = 0; i < 4 * MVD_LANES; i++)
        features->census[i & 3][i >> 2] = rnd() & 7 ? rnd() & 15 : 0x80;
}

static void check_cost(const MVDStereoDSPContext *dsp)
{
    static DECLARE_ALIGNED(32, MVDFeatures, other)[MVD_MAX_CANDIDATES];
    static DECLARE_ALIGNED(32, MVDPixels, own);

    declare_func(void, MVDLanes *dst, const MVDPixels *own, const MVDFeatures *other, ptrdiff_t step, int count);

    if (!check_func(dsp->cost, "stereo_cost"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int count = count_for(round), step = rnd() & 1 ? 1 : -1;
        const MVDFeatures *first = step > 0 ? other : other + count - 1;

        fill_features(&own.features, round);
        fill_bytes(own.hint,        MVD_LANES, 0, count - 1);
        fill_bytes(own.hint_weight, MVD_LANES, 0, 8);
        for (int n = 0; n < count; n++)
            fill_features(&other[n], round);
        call_ref(lanes[0], &own, first, step, count);
        call_new(lanes[1], &own, first, step, count);
        compare(lanes[0], lanes[1], count * sizeof(MVDLanes));
    }
    bench_new(lanes[1], &own, other, 1, 72);
}

static void check_path(const MVDStereoDSPContext *dsp)
{
    declare_func(void, MVDLanes *dst, const MVDLanes *src, const MVDLanes *cost, const uint8_t *penalty, int count);

    if (!check_func(dsp->path, "stereo_path"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int count = count_for(round), max_cost = between(0, MVD_MAX_PATH_COST);

        memset(lanes, 0, 2 * sizeof(*lanes));
        for (int pixel = 0; pixel < 6; pixel++) {
            fill_bytes(lanes[2], count * sizeof(MVDLanes), 0, max_cost);
            fill_bytes(lanes[3], MVD_LANES, 0, MVD_MAX_PATH_COST - max_cost);
            /* Lane 0 starts anew, from a least cost that is wrong. */
            lanes[3][0][0]     = 0;
            lanes[0][count][0] = lanes[1][count][0] = between(0, MVD_MAX_PATH_COST);
            call_new(lanes[1], lanes[pixel & 1], lanes[2], lanes[3][0], count);
            call_ref(lanes[0], lanes[0],         lanes[2], lanes[3][0], count);
            compare(lanes[0], lanes[1], sizeof(*lanes));
        }
    }
    bench_new(lanes[1], lanes[0], lanes[2], lanes[3][0], 72);
}

static void check_choose(const MVDStereoDSPContext *dsp)
{
    declare_func(void, int16_t *dst, MVDLanes *sums, const MVDLanes *a, const MVDLanes *b, const MVDLanes *c, int count);

    if (!check_func(dsp->choose, "stereo_choose"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int count = count_for(round), min = round & 1 ? between(0, 90) : 0;

        fill_bytes(lanes, 3 * sizeof(*lanes), min, round & 1 ? min + 3 : MVD_MAX_PATH_COST);
        call_ref(out[0], lanes[3], lanes[0], lanes[1], lanes[2], count);
        call_new(out[1], lanes[4], lanes[0], lanes[1], lanes[2], count);
        compare(out[0], out[1], MVD_LANES * sizeof(**out));
    }
    bench_new(out[1], lanes[4], lanes[0], lanes[1], lanes[2], 72);
}

static void check_check(const MVDStereoDSPContext *dsp)
{
    declare_func(void, int16_t *dst, const int16_t *own, const int16_t *other, int width, int first, int direction);

    if (!check_func(dsp->check, "stereo_check"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = width_for(round), first = between(-200, 50), direction = round & 2 ? 1 : -1;

        fill_rows(0, 2, 0, MAX_MATCH, round & 4 ? 100 : 400, round);
        call_ref(out[0], rows[0], rows[1], width, first, direction);
        call_new(out[1], rows[0], rows[1], width, first, direction);
        compare(out[0], out[1], width * sizeof(**out));
    }

    /* A surface with an outline every 60 pixels. */
    for (int x = 0; x < LENGTH; x++)
        rows[0][x] = rows[1][x] = (x / 60 & 1) * 20 * MVD_CANDIDATE_ONE + between(0, 200);
    call_ref(out[0], rows[0], rows[1], WIDTH, 0, 1);
    call_new(out[1], rows[0], rows[1], WIDTH, 0, 1);
    compare(out[0], out[1], WIDTH * sizeof(**out));
    bench_new(out[1], rows[0], rows[1], WIDTH, 0, 1);
}

static void check_fill_cell(const MVDStereoDSPContext *dsp)
{
    const int16_t *const own[] = { rows[0], rows[2], rows[4] };
    const int16_t *const other[] = { rows[1] + SIDE, rows[3] + SIDE, rows[5] + SIDE };
    MVDGapCandidate candidates[16];

    declare_func(void, int16_t *dst, const int16_t *const own[3], const int16_t *const other[3],
                 const MVDGapCandidate *candidates, int count);

    if (!check_func(dsp->fill_cell, "stereo_fill_cell"))
        return;
    for (int round = 0; round < 16 * ROUNDS; round++) {
        const int count = between(1, FF_ARRAY_ELEMS(candidates));

        fill_rows(0, 2, 0, MAX_MATCH, 200, round);
        fill_rows(2, 2, 0, 256 * MVD_LEVEL, 700, round >> 1);
        fill_bytes(rows[4], 2 * sizeof(*rows), round & 2 ? 125 : 0, round & 2 ? 131 : 255);
        for (int i = 0; i < FF_ARRAY_ELEMS(candidates); i++)
            candidates[i] = (MVDGapCandidate) { rows[0][SIDE + i], rows[2][SIDE + i], rows[4][SIDE + i],
                                                between(0, round & 4 ? 1000 : 20), between(-MVD_GAP_CELL, WIDTH) };
        for (int x = 0; x < LENGTH; x++) {
            rows[0][x] = rnd() & 3 ? MVD_UNMATCHED : rows[0][x];
            rows[1][x] = rnd() & 3 ? rows[1][x] : rnd() & 1 ? MVD_UNMATCHED : MVD_OUTSIDE;
        }
        call_ref(out[0], own, other, candidates, count);
        call_new(out[1], own, other, candidates, count);
        compare(out[0], out[1], MVD_GAP_CELL * sizeof(**out));
    }
    bench_new(out[1], own, other, candidates, FF_ARRAY_ELEMS(candidates));
}

void checkasm_check_vf_stereodepth(void)
{
    MVDStereoDSPContext dsp;

    ff_mvd_stereo_dsp_init(&dsp);

    check_window(&dsp, MVD_WINDOW_CENSUS,  "census");
    check_window(&dsp, MVD_WINDOW_SUPPORT, "support");
    check_window(&dsp, MVD_WINDOW_MEDIAN,  "median");
    report("window");

    check_pack(&dsp);
    check_transpose(&dsp);
    check_split(&dsp);
    report("layout");

    check_cost(&dsp);
    check_path(&dsp);
    check_choose(&dsp);
    check_check(&dsp);
    report("matching");

    check_fill_cell(&dsp);
    report("gaps");
}
