/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mem_internal.h"

#include "libavfilter/mvd/engine/dsp.h"

#include "checkasm.h"

#define WIDTH  1200
#define SIDE   160
#define LENGTH (2 * (WIDTH + MVD_OVERRUN + SIDE))
#define ROUNDS 12

#define FULL   { INT16_MIN, INT16_MAX }
#define SIGNED { -INT16_MAX, INT16_MAX }
#define FLOW   { -MVD_SUBPEL * (SIDE - 4), MVD_SUBPEL * (SIDE - 4) }
#define VIEW   { -4096, 12288 }
#define DEPTH  { MVD_HOLE, MVD_DEPTH_MAX }
#define ALPHA  { 0, INT16_MAX }
#define TAP    { -1024, MVD_TAP_ONE }

typedef struct Range {
    int min, max;
} Range;

static const struct {
    const char *name;
    Range source[3]; ///< an empty range repeats the one before, as do the remaining sources
    Range param[5];
} kernels[MVD_NB_KERNELS] = {
    [MVD_FIR2]        = { "fir2",        { FULL }, { SIGNED } },
    [MVD_FIR4]        = { "fir4",        { FULL }, { TAP } },
    [MVD_FIR6]        = { "fir6",        { FULL }, { TAP } },
    [MVD_FIR8]        = { "fir8",        { FULL }, { TAP } },
    [MVD_LOWPASS]     = { "lowpass",     { FULL }, { SIGNED } },
    [MVD_HALFWAY]     = { "halfway",     { FULL }, { SIGNED } },
    [MVD_BINOMIAL]    = { "binomial",    { FULL } },
    [MVD_DECIMATE]    = { "decimate",    { FULL }, { TAP } },
    [MVD_UPSAMPLE]    = { "upsample",    { FULL }, { SIGNED } },
    [MVD_EVEN]        = { "even",        { FULL } },
    [MVD_DOUBLE]      = { "double",      { FULL } },
    [MVD_DOUBLE_SMOOTH] = { "double_smooth", { FULL }, { { 0, 8191 } } },
    [MVD_MEAN2X2]     = { "mean2x2",     { FULL } },
    [MVD_MEDIAN2X2]   = { "median2x2",   { FULL } },
    [MVD_MEDIAN]      = { "median",      { FULL }, { { 1, MVD_MAX_MEDIAN } } },
    [MVD_ADD]         = { "add",         { FULL } },
    [MVD_SUB]         = { "sub",         { FULL } },
    [MVD_ABSDIFF]     = { "absdiff",     { FULL } },
    [MVD_MAX3]        = { "max3",        { FULL } },
    [MVD_SELECT]      = { "select",      { FULL } },
    [MVD_AFFINE]      = { "affine",      { FULL }, { SIGNED, FULL, { 0, 9 },
                                                     { INT16_MIN, 0 }, { 0, INT16_MAX } } },
    [MVD_CURVE]       = { "curve",       { { 0, 8191 } }, { SIGNED } },
    [MVD_PRODUCT]     = { "product",     { FULL }, { { 0, 1023 }, { 0, 5 } } },
    [MVD_RATIO]       = { "ratio",       { FULL }, { { 1, INT16_MAX } } },
    [MVD_LAPLACE]     = { "laplace",     { FULL } },
    [MVD_ABS_LAPLACE] = { "abs_laplace", { FULL } },
    [MVD_SMOOTH]      = { "smooth",      { FULL }, { { 0, 8191 } } },
    [MVD_ANTIALIAS]   = { "antialias",   { FULL }, { ALPHA } },
    [MVD_FETCH4]      = { "fetch4",      { VIEW, FLOW } },
    [MVD_FETCH6]      = { "fetch6",      { VIEW, FLOW } },
    [MVD_SHEAR]       = { "shear",       { VIEW }, { FULL } },
    [MVD_MERGE]       = { "merge",       { DEPTH }, { ALPHA } },
    [MVD_ALPHA]       = { "alpha",       { DEPTH }, { ALPHA } },
    [MVD_CROSSFADE]   = { "crossfade",   { FULL, FULL, ALPHA } },
    [MVD_CLASSIFY]    = { "classify",    { ALPHA, ALPHA, DEPTH }, { ALPHA } },
    [MVD_DIRECTION]   = { "direction",   { { -16383, 16383 } } },
    [MVD_BLEND]       = { "blend",       { FULL, { 0, 15 }, FULL }, { { 0, 8 }, FULL } },
    [MVD_BLEND_RINGS] = { "blend_rings", { FULL, { 0, 15 }, FULL }, { FULL, { 0, 8191 }, FULL } },
    [MVD_BLEND_CROSS] = { "blend_cross", { FULL, { 0, 15 }, FULL }, { FULL, { 0, 8191 }, FULL } },
};

static int random_in(Range r)
{
    return r.min + rnd() % (r.max - r.min + 1);
}

/* By turns: noise, the extremes, values near 0, and smooth runs with jumps like real depth. */
static void fill(int16_t *dst, int count, Range r, int round)
{
    int value = random_in(r);

    for (int i = 0; i < count; i++) {
        if (round % 4 == 0)
            value = random_in(r);
        else if (round % 4 == 1)
            value = (rnd() & 1) ? r.min : r.max;
        else if (round % 4 == 2)
            value = random_in((Range) { -40, 40 });
        else if (rnd() % 16 == 0)
            value = rnd() % 4 ? value + random_in((Range) { -3, 3 }) : random_in(r);
        dst[i] = value = av_clip(value, r.min, r.max);
    }
}

static Range nth(const Range *ranges, int count, int n)
{
    for (n = FFMIN(n, count - 1); n > 0 && !ranges[n].min && !ranges[n].max; n--)
        ;
    return ranges[n];
}

/* The last round is the one that is timed. */
static int width_of(int round, int multiple)
{
    return round == ROUNDS - 1 ? WIDTH : FFALIGN(1 + rnd() % WIDTH, multiple);
}

static void check_kernel(MVDKernel kernel, enum MVDKernelID id)
{
    static int16_t rows[MVD_MAX_MEDIAN][LENGTH];
    LOCAL_ALIGNED_32(int16_t, ref, [LENGTH]);
    LOCAL_ALIGNED_32(int16_t, new, [LENGTH]);
    const int16_t *src[MVD_MAX_MEDIAN];
    int16_t param[sizeof(MVDBlendParams) / sizeof(int16_t)];

    declare_func(void, int16_t *dst, const int16_t *const *src, const void *param, int width);

    if (!check_func(kernel, "mvd_%s", kernels[id].name))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = width_of(round, 1);

        for (int i = 0; i < MVD_MAX_MEDIAN; i++) {
            fill(rows[i], LENGTH, nth(kernels[id].source, 3, i), round);
            src[i] = rows[i] + SIDE + i % 3;
        }
        for (int i = 0; i < FF_ARRAY_ELEMS(param); i++)
            fill(param + i, 1, nth(kernels[id].param, 5, i), round / 4);
        if (id == MVD_MEDIAN)
            param[0] = round < 4 ? param[0] | 1 : round < 8 ? 3 : 9;
        if (id == MVD_BLEND)
            param[0] = (round + 5) % 9;

        call_ref(ref, src, param, width);
        call_new(new, src, param, width);
        if (memcmp(ref, new, width * sizeof(*ref)))
            fail();
    }
    bench_new(new, src, param, WIDTH);
}

typedef struct Buffers {
    DECLARE_ALIGNED(32, int16_t, ref)[LENGTH];
    DECLARE_ALIGNED(32, int16_t, new)[LENGTH];
    int16_t in[3][LENGTH];
} Buffers;

/* Run both versions on fresh input, and compare the whole of their output buffers. */
#define CHECK(func, name, multiple, prepare, offset, type, ...)           \
    do {                                                                  \
        int width = WIDTH;                                                \
        if (!check_func(func, "mvd_" name))                               \
            break;                                                        \
        for (int round = 0; round < ROUNDS; round++) {                    \
            width = width_of(round, multiple);                            \
            prepare;                                                      \
            memset(b->ref, 0xA5, sizeof(b->ref));                         \
            memset(b->new, 0xA5, sizeof(b->new));                         \
            call_ref((type *)b->ref + offset, __VA_ARGS__);               \
            call_new((type *)b->new + offset, __VA_ARGS__);               \
            if (memcmp(b->ref, b->new, sizeof(b->ref)))                   \
                fail();                                                   \
        }                                                                 \
        bench_new((type *)b->new + offset, __VA_ARGS__);                  \
    } while (0)

#define FILL(n, ...) fill(b->in[n], LENGTH, (Range) __VA_ARGS__, round)

static void check_planes(const MVDDSPContext *dsp, Buffers *b)
{
    {
        declare_func(void, int16_t *dst, const uint8_t *src, ptrdiff_t ahead, int width, int shift);
        CHECK(dsp->load8, "load8", 16, FILL(0, FULL), 0, int16_t, (uint8_t *)b->in[0] + 1, 0, width, 7);
    }
    {
        declare_func(void, int16_t *dst, const uint16_t *src, ptrdiff_t ahead, int width, int max, int shift, int scale);
        CHECK(dsp->load16, "load16", 16, FILL(0, FULL), 0, int16_t, (uint16_t *)b->in[0] + 1, 0, width, 1023, 6, 32672);
    }
    {
        declare_func(void, int16_t *dst, const uint8_t *src, ptrdiff_t ahead, int width, ptrdiff_t stride);
        CHECK(dsp->load8_median, "load8_median", 16, FILL(0, FULL), 0, int16_t, (uint8_t *)b->in[0], 0, width, LENGTH);
    }
    {
        declare_func(void, uint8_t *dst, const int16_t *src, ptrdiff_t ahead, int width, int scale);
        CHECK(dsp->store8, "store8", 16, FILL(0, FULL), 1, uint8_t, b->in[0], 0, width, 1024);
    }
    {
        declare_func(void, uint16_t *dst, const int16_t *src, ptrdiff_t ahead, int width, int scale, int max);
        CHECK(dsp->store16, "store16", 16, FILL(0, FULL), 1, uint16_t, b->in[0], 0, width, 4096, 1023);
    }
    {
        declare_func(void, uint32_t *sums, const int16_t *a, const int16_t *b, int width, int limit);
        CHECK(dsp->add_squares, "add_squares", 16, (FILL(0, FULL), FILL(1, FULL)), 0, uint32_t,
              b->in[0] + 1, b->in[1], width, INT16_MAX / (1 + width / 16 % 3 * 15));
    }
}

static void check_polyphase(const MVDDSPContext *dsp, Buffers *b)
{
    static int16_t taps[WIDTH][8];

    declare_func(void, int16_t *dst, const int16_t *src, const int16_t *position, const int16_t (*taps)[8], int width);

    for (int x = 0; x < WIDTH; x++)
        fill(taps[x], 8, (Range) TAP, x);
    CHECK(dsp->polyphase, "polyphase", 16, (FILL(0, FULL), FILL(1, { 0, LENGTH - 8 })), 0, int16_t,
          b->in[0], b->in[1], (const int16_t (*)[8])taps, width);
}

static void check_splat(const MVDDSPContext *dsp, Buffers *b)
{
    declare_func(void, int16_t *dst, const int16_t *depth, const int16_t *shift, int width);

    CHECK(dsp->splat[0], "splat_rightwards", 1, (FILL(0, DEPTH), FILL(1, { -SIDE, SIDE })), SIDE, int16_t,
          b->in[0], b->in[1], width);
    CHECK(dsp->splat[1], "splat_leftwards", 1, (FILL(0, DEPTH), FILL(1, { -SIDE, SIDE })), SIDE, int16_t,
          b->in[0], b->in[1], width);
}

static void check_general(const MVDDSPContext *dsp, Buffers *b)
{
    {
        MVDQuotient q = { { 0, 0, 0, 0, 1, -0.004f, 1e-5f, -8 }, 1e-6f, -30000, 30000 };

        declare_func(void, int16_t *dst, const int16_t *depth, const MVDQuotient *q, int width);

        for (int i = 0; i < 4; i++)
            q.c[i] = random_in((Range) FULL) / (float)(3 << 7 * i);
        CHECK(dsp->quotient, "quotient", 16, FILL(0, DEPTH), 0, int16_t, b->in[0], &q, width);
    }
    {
        const MVDSampler plane = { b->in[0] + 2, LENGTH / 8, LENGTH / 8 - 4, 8 };

        declare_func(void, int16_t *dst, const MVDSampler *plane, const int16_t *dx, const int16_t *dy,
                     int y, int width);
        CHECK(dsp->sample, "sample", 16, (FILL(0, FULL), FILL(1, { -4000, 400 }), FILL(2, { -50, 50 })), 0, int16_t,
              &plane, b->in[1], b->in[2], 3, width);
    }
}

static void check_dot(const MVDDSPContext *dsp, Buffers *b)
{
    declare_func(int64_t, const int16_t *a, const int16_t *b, int width);

    if (!check_func(dsp->dot, "mvd_dot"))
        return;
    for (int round = 0; round < ROUNDS; round++) {
        const int width = width_of(round, 16);
        int64_t ref, new;

        FILL(0, SIGNED);
        FILL(1, SIGNED);
        ref = call_ref(b->in[0], b->in[1], width);
        new = call_new(b->in[0], b->in[1], width);
        if (ref != new)
            fail();
    }
    bench_new(b->in[0], b->in[1], WIDTH);
}

static void check_find_hole(const MVDDSPContext *dsp, Buffers *b)
{
    declare_func(int, const int16_t *depth, int x, int width);

    if (!check_func(dsp->find_hole, "mvd_find_hole"))
        return;
    for (int round = 0; round < 8 * ROUNDS; round++) {
        const int width = width_of(round, 1), start = rnd() % (width + 1);
        int ref, new;

        FILL(0, { 0, MVD_DEPTH_MAX });
        b->in[0][rnd() % WIDTH] = MVD_HOLE;
        ref = call_ref(b->in[0], start, width);
        new = call_new(b->in[0], start, width);
        if (ref != FFMIN(new, width))
            fail();
    }
    memset(b->in[0], 0, sizeof(b->in[0]));
    bench_new(b->in[0], 0, WIDTH);
}

static void check_column_mean(const MVDDSPContext *dsp, Buffers *b)
{
    enum { REACH = 48, STRIDE = MVD_COLUMNS + 3 };
    const int16_t *picture[2 * REACH + 1], *depth[2 * REACH + 1];
    MVDColumnParams p;

    declare_func(void, int16_t *dst, const int16_t *const *picture, const int16_t *const *depth, ptrdiff_t x,
                 const MVDColumnParams *param);

    for (int i = 0; i <= 2 * REACH; i++) {
        picture[i] = b->in[0] + i * STRIDE;
        depth[i]   = b->in[1] + i * STRIDE;
    }
    CHECK(dsp->column_mean, "column_mean", 1, (
        FILL(0, VIEW),
        FILL(1, DEPTH),
        fill(p.centre, MVD_COLUMNS, (Range) { -16, 16 }, round),
        fill(p.radius, MVD_COLUMNS, (Range) { 0, 32 }, round),
        fill(&p.nearest, 1, (Range) DEPTH, round),
        p.first = -(width % (REACH + 1)),
        p.last  = random_in((Range) { 0, REACH })
    ), 1, int16_t, picture + REACH, depth + REACH, 3, &p);
}

void checkasm_check_mvd(void)
{
    static Buffers buffers;
    MVDDSPContext dsp;

    ff_mvd_dsp_init(&dsp);

    for (int id = 0; id < MVD_NB_KERNELS; id++)
        check_kernel(dsp.kernel[id], id);
    report("kernels");

    check_planes(&dsp, &buffers);
    check_polyphase(&dsp, &buffers);
    check_dot(&dsp, &buffers);
    report("planes");

    check_splat(&dsp, &buffers);
    check_find_hole(&dsp, &buffers);
    check_general(&dsp, &buffers);
    check_column_mean(&dsp, &buffers);
    report("warp");
}
