/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "config.h"

#include "libavutil/attributes.h"
#include "libavutil/common.h"
#include "libavutil/intreadwrite.h"

#include "dsp.h"
#include "libavutil/mvd_int16.h"

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

/* A Lanczos window of three lobes, by phase, in 128ths; zeros fill a vector. */
static const int16_t fetch_taps[MVD_SUBPEL][8] = {
    { 0,   0, 128,   0,   0, 0 }, { 3, -11, 125,  15,  -4, 0 },
    { 4, -17, 114,  35,  -9, 1 }, { 4, -19,  98,  56, -13, 2 },
    { 3, -17,  78,  78, -17, 3 }, { 2, -13,  56,  98, -19, 4 },
    { 1,  -9,  35, 114, -17, 4 }, { 0,  -4,  15, 125, -11, 3 },
};

/* Cubic convolution with a = -3/4. */
static const int16_t sample_taps[MVD_SUBPEL][4] = {
    {   0, 128,   0,   0 }, {  -9, 123,  15,  -1 }, { -14, 112,  34,  -4 }, { -14,  95,  55,  -8 },
    { -12,  76,  76, -12 }, {  -8,  55,  95, -14 }, {  -4,  34, 112, -14 }, {  -1,  15, 123,  -9 },
};

/* The sources that make a cross */
enum { CENTRE, LEFT, RIGHT, ABOVE, BELOW };

#define CHUNK 256 ///< samples that a kernel takes at once, if it works in several steps

static av_always_inline int16_t sat(int a)
{
    return FFMIN(FFMAX(a, INT16_MIN), INT16_MAX);
}

static av_always_inline int16_t fir(const int16_t *const *rows, int x, const int16_t *taps, int nb_taps)
{
    int sum = MVD_TAP_ONE / 2;

    for (int i = 0; i < nb_taps; i++)
        sum += rows[i][x] * taps[i];
    return sat(sum >> 12);
}

/* Differences from the middle are weighted, so that a flat area stays exactly flat. */
static av_always_inline int16_t lowpass(const int16_t *const *rows, int x, const int16_t *taps)
{
    const int16_t twice = add16(rows[5][x], rows[5][x]);
    int16_t sum = rows[5][x];

    for (int i = 0; i < 5; i++)
        sum = add16(sum, mul16(sub16(add16(rows[i][x], rows[10 - i][x]), twice), taps[i]));
    return sum;
}

static av_always_inline int16_t halfway(const int16_t *const *rows, int x, const int16_t *taps)
{
    const int16_t inner = add16(rows[2][x], rows[3][x]);
    int16_t sum = inner;

    for (int i = 0; i < 2; i++)
        sum = add16(sum, mul16(sub16(add16(rows[i][x], rows[5 - i][x]), inner), taps[i]));
    return mean_up16(sum, 0);
}

static av_always_inline int16_t mean2x2(const int16_t *top, const int16_t *bottom)
{
    const int16_t whole = (top[0] >> 2) + (top[1] >> 2) + (bottom[0] >> 2) + (bottom[1] >> 2);
    const int16_t rest  = (top[0] & 3)  + (top[1] & 3)  + (bottom[0] & 3)  + (bottom[1] & 3);

    return whole + (rest >> 2);
}

static av_always_inline int16_t smooth_towards(int16_t centre, int16_t side, int16_t other, int16_t limit)
{
    return add16(centre, (int16_t)(clipdiff16(side, centre, limit) + clipdiff16(other, centre, limit) + 2) >> 2);
}

static av_always_inline int16_t median2x2(int16_t a0, int16_t a1, int16_t b0, int16_t b1)
{
    return max16(min16(max16(a0, b0), max16(a1, b1)), max16(min16(a0, b0), min16(a1, b1)));
}

static av_always_inline int16_t median3(int16_t a, int16_t b, int16_t c)
{
    return clip16(c, min16(a, b), max16(a, b));
}

/* The median of the greatest minimum, the middle median and the least maximum of three groups of three. */
static av_always_inline int16_t median9(const int16_t *const *rows, int x)
{
    int16_t low = INT16_MIN, high = INT16_MAX, middle[3];

    for (int i = 0; i < 3; i++) {
        const int16_t a = rows[3 * i][x], b = rows[3 * i + 1][x], c = rows[3 * i + 2][x];

        low       = max16(low,  min16(min16(a, b), c));
        high      = min16(high, max16(max16(a, b), c));
        middle[i] = median3(a, b, c);
    }
    return median3(low, median3(middle[0], middle[1], middle[2]), high);
}

static av_always_inline int16_t choose(int16_t a, int16_t b, int16_t condition)
{
    return condition < 0 ? b : a;
}

/* Masking the count tells the compiler that the shift stays within 16 bits. */
static av_always_inline int16_t affine(int16_t a, const MVDAffineParams *p)
{
    return clip16(add16(mul16(a, p->gain), p->offset) >> (p->shift & 15), p->min, p->max);
}

static av_always_inline int16_t product(int16_t a, int16_t b, const MVDProductParams *p)
{
    const int16_t gain = 1 << p->shift;

    return mul16(clip16(a, -p->limit, p->limit) * gain, clip16(b, -p->limit, p->limit) * gain);
}

/* Single precision is exact for the quotients that are not clipped, and it has vector instructions. */
static av_always_inline int16_t ratio(int16_t a, int16_t b, int damping)
{
    const int quotient = 256.0f * a / (max16(b, 0) + damping);

    return FFMIN(FFMAX(quotient, -256), 256);
}

static av_always_inline int16_t laplace(const int16_t *const *cross, int x)
{
    const int16_t across = add16(cross[LEFT][x],  cross[RIGHT][x]) >> 1;
    const int16_t down   = add16(cross[ABOVE][x], cross[BELOW][x]) >> 1;

    return sub16(cross[CENTRE][x], (int16_t)(across + down) >> 1);
}

static av_always_inline int16_t smooth(const int16_t *const *cross, int x, int16_t limit)
{
    int16_t sum = 2;

    for (int i = LEFT; i <= BELOW; i++)
        sum += clipdiff16(cross[i][x], cross[CENTRE][x], limit);
    return sum >> 2;
}

static av_always_inline int16_t antialias(const int16_t *const *cross, int x, int16_t left_depth, int16_t right_depth,
                                          int16_t threshold)
{
    const int16_t centre = cross[CENTRE][x], smoothed = sub16(centre, laplace(cross, x) >> 1);

    return absdiff16(left_depth, right_depth) > threshold ? smoothed : centre;
}

static av_always_inline int agree(int16_t a, int16_t b, int16_t tolerance)
{
    return (min16(a, b) >= 0) & (abs16(a - b) <= tolerance);
}

static av_always_inline int16_t merge(int16_t a, int16_t b, const MVDMergeParams *p)
{
    return agree(a, b, p->tolerance) ? mean_up16(a, b) : max16(a, b);
}

static av_always_inline int16_t merge_alpha(int16_t a, int16_t b, const MVDMergeParams *p)
{
    const int16_t alpha = p->alpha, nearer = b > a ? INT16_MAX : 0;

    return agree(a, b, p->tolerance) ? alpha : nearer;
}

static av_always_inline int16_t crossfade(int16_t a, int16_t b, int16_t alpha, int16_t left, int16_t right)
{
    if (alpha > 0 && alpha < INT16_MAX)
        alpha = mean_up16(left, right);
    return add16(a, mul16(sub16(b, a), alpha));
}

static av_always_inline int16_t classify(int16_t mismatch, int16_t activity, int16_t projected, int16_t depth,
                                         const MVDClassifyParams *p)
{
    const int occluded = (projected < 0) | (absdiff16(projected, depth) > p->tolerance);
    const int16_t expected = add16(activity, p->noise);
    int16_t class = (activity > p->activity_step[0] ? 4 : 0) + (activity > p->activity_step[1] ? 4 : 0);

    if (occluded)
        class = 4 * 3;
    for (int i = 0; i < 3; i++)
        class += mismatch > mul16(expected, p->mismatch_step[i]);
    return class;
}

/*
 * The eigenvalues of the structure tensor are (trace +- sqrt(u^2 + v^2)) / 2,
 * so one is over 16 times the other if sqrt(u^2 + v^2) > 15 / 17 * trace.
 */
static av_always_inline int16_t direction(const int16_t *const *gx, const int16_t *const *gy, int x)
{
    int xx = 0, yy = 0, xy = 0;
    float u, v, trace;

    for (int i = 0; i < 4; i++) {
        xx += gx[i][x] * gx[i][x];
        yy += gy[i][x] * gy[i][x];
        xy += gx[i][x] * gy[i][x];
    }
    u     = xx - yy;
    v     = 2 * xy;
    trace = xx + yy;
    u *= u;
    v *= v;
    return (u + v) * 289.0f <= trace * trace * 225.0f ? MVD_UNDIRECTED :
           v > u ? (xy > 0 ? MVD_RISING : MVD_FALLING) : xx > yy ? MVD_VERTICAL : MVD_HORIZONTAL;
}

/* The kernels hand their sources, in order, to the functions above. */
#define KERNEL(name, expression)                                                                       \
static void name ## _c(int16_t *restrict dst, const int16_t *const *src, const void *param, int width) \
{                                                                                                      \
    for (int x = 0; x < width; x++)                                                                    \
        dst[x] = expression;                                                                           \
}

/* These write two samples for each x. */
#define DOUBLING_KERNEL(name, even, odd)                                                               \
static void name ## _c(int16_t *restrict dst, const int16_t *const *src, const void *param, int width) \
{                                                                                                      \
    for (int x = 0; x < (width + 1) / 2; x++) {                                                        \
        dst[2 * x]     = even;                                                                         \
        dst[2 * x + 1] = odd;                                                                          \
    }                                                                                                  \
}

#define IN(n)  src[n][x]
#define NUMBER (*(const int16_t *)param) ///< a parameter that is the only one

KERNEL(fir2,        fir(src, x, param, 2))
KERNEL(fir4,        fir(src, x, param, 4))
KERNEL(fir6,        fir(src, x, param, 6))
KERNEL(fir8,        fir(src, x, param, 8))
KERNEL(lowpass,     lowpass(src, x, param))
KERNEL(halfway,     halfway(src, x, param))
KERNEL(binomial,    mean_down16(mean_up16(IN(0), IN(2)), IN(1)))
KERNEL(even,        src[0][2 * x])
KERNEL(mean2x2,     mean2x2(src[0] + 2 * x, src[1] + 2 * x))
KERNEL(median2x2,   median2x2(src[0][2 * x], src[0][2 * x + 1], src[1][2 * x], src[1][2 * x + 1]))
KERNEL(median9,     median9(src, x))
KERNEL(add,         add16(IN(0), IN(1)))
KERNEL(sub,         sub16(IN(0), IN(1)))
KERNEL(absdiff,     absdiff16(IN(0), IN(1)))
KERNEL(max3,        max16(max16(IN(0), IN(1)), IN(2)))
KERNEL(select,      choose(IN(0), IN(1), IN(2)))
KERNEL(affine,      affine(IN(0), param))
KERNEL(product,     product(IN(0), IN(1), param))
KERNEL(ratio,       ratio(IN(0), IN(1), NUMBER))
KERNEL(laplace,     laplace(src, x))
KERNEL(abs_laplace, absdiff16(laplace(src, x), 0))
KERNEL(smooth,      smooth(src, x, NUMBER))
KERNEL(antialias,   antialias(src, x, IN(5), IN(6), NUMBER))
KERNEL(merge,       merge(IN(0), IN(1), param))
KERNEL(alpha,       merge_alpha(IN(0), IN(1), param))
KERNEL(crossfade,   crossfade(IN(0), IN(1), IN(2), IN(3), IN(4)))
KERNEL(classify,    classify(IN(0), IN(1), IN(2), IN(3), param))
KERNEL(direction,   direction(src, src + 4, x))

DOUBLING_KERNEL(double,        IN(0), IN(0))
DOUBLING_KERNEL(double_smooth, smooth_towards(IN(0), src[0][x - 1], IN(1), NUMBER),
                               smooth_towards(IN(0), src[0][x + 1], IN(1), NUMBER))
DOUBLING_KERNEL(interpolate,   IN(2), halfway(src, x, param))

static void upsample_c(int16_t *dst, const int16_t *const *src, const void *param, int width)
{
    const int16_t *row = src[0];

    interpolate_c(dst, (const int16_t *[]) { row, row + 1, row + 2, row + 3, row + 4, row + 5 }, param, width);
}

/* With the even and the odd samples apart, it is an ordinary filter. */
static void decimate_c(int16_t *restrict dst, const int16_t *const *src, const void *param, int width)
{
    int16_t phases[2][CHUNK + 5];
    const int16_t *rows[12];

    for (int i = 0; i < 12; i++)
        rows[i] = phases[i & 1] + i / 2;
    for (int left = 0; left < width; left += CHUNK) {
        const int count = FFMIN(width - left, CHUNK);
        const int16_t *row = src[0] + 2 * left;

        for (int x = 0; x < count + 5; x++) {
            phases[0][x] = row[2 * x];
            phases[1][x] = row[2 * x + 1];
        }
        for (int x = 0; x < count; x++)
            dst[left + x] = fir(rows, x, param, 12);
    }
}

/* The samples and the taps of all pixels are laid side by side first. Each product is rounded on its own. */
static av_always_inline void fetch(int16_t *restrict dst, const int16_t *const *src, int width,
                                   const int16_t *table, int nb_taps, int nb_before)
{
    int16_t samples[8 * MVD_OVERRUN], taps[8 * MVD_OVERRUN];

    for (int left = 0; left < width; left += MVD_OVERRUN) {
        const int16_t *row = src[0] + left - nb_before, *flow = src[1] + left;
        const ptrdiff_t count = FFMIN(width - left, MVD_OVERRUN);

        for (ptrdiff_t x = 0; x < count; x++) {
            memcpy(samples + x * nb_taps, row + x + (flow[x] >> 3),        nb_taps * sizeof(*samples));
            memcpy(taps    + x * nb_taps, table + (flow[x] & 7) * nb_taps, nb_taps * sizeof(*taps));
        }
        for (ptrdiff_t i = 0; i < count * nb_taps; i++)
            samples[i] = mul16(samples[i], -256 * taps[i]);
        for (ptrdiff_t x = 0; x < count; x++) {
            int16_t sum = 0;

            for (int i = 0; i < nb_taps; i++)
                sum -= samples[x * nb_taps + i];
            dst[left + x] = sum;
        }
    }
}

static void fetch4_c(int16_t *dst, const int16_t *const *src, const void *param, int width)
{
    fetch(dst, src, width, (const int16_t *)sample_taps, 4, 1);
}

static void fetch6_c(int16_t *dst, const int16_t *const *src, const void *param, int width)
{
    fetch(dst, src, width, (const int16_t *)fetch_taps, 8, 2);
}

static void shear_c(int16_t *restrict dst, const int16_t *const *src, const void *param, int width)
{
    const int16_t *line = param;

    for (int x = 0; x < width; x++) {
        const int16_t *taps = fetch_taps[(uint16_t)(line[0] + x * line[1]) >> 13];
        int16_t sum = 0;

        for (int i = 0; i < 6; i++)
            sum -= mul16(src[i][x], -256 * taps[i]);
        dst[x] = sum;
    }
}

static void curve_c(int16_t *restrict dst, const int16_t *const *src, const void *param, int width)
{
    const MVDCurveParams *p = param;

    for (int x = 0; x < width; x++) {
        const int16_t a = src[0][x], n = a >> 10 & 7;

        dst[x] = add16(a + mul16(a & 1023, p->slope[n]), p->offset[n]);
    }
}

/* Each row is sorted into the lesser half of those before it. */
static void median_c(int16_t *dst, const int16_t *const *src, const void *param, int width)
{
    const int count = NUMBER;

    if (count == 9) {
        median9_c(dst, src, NULL, width);
        return;
    }
    for (int left = 0; left < width; left += MVD_OVERRUN) {
        int16_t sorted[MVD_MAX_MEDIAN / 2 + 2][MVD_OVERRUN], rest[MVD_OVERRUN];

        for (int i = 0; i < count; i++) {
            const int place = FFMIN(i, count / 2 + 1);

            memcpy(rest, src[i] + left, sizeof(rest));
            for (int j = 0; j < place; j++) {
                for (int x = 0; x < MVD_OVERRUN; x++) {
                    const int16_t held = sorted[j][x];

                    sorted[j][x] = min16(held, rest[x]);
                    rest[x]      = max16(held, rest[x]);
                }
            }
            memcpy(sorted[place], rest, sizeof(rest));
        }
        memcpy(dst + left, sorted[count / 2], sizeof(rest));
    }
}

/* Looking the weights up is the one step that has no vector form, so it has a loop of its own. */
static void add_term(int16_t *restrict sum, const int16_t *term, const int16_t *class, const int8_t *weights, int width)
{
    int16_t table[16], weight[CHUNK];

    for (int i = 0; i < 16; i++)
        table[i] = 256 * weights[i];
    for (int x = 0; x < width; x++)
        weight[x] = table[class[x]];
    for (int x = 0; x < width; x++)
        sum[x] = add16(sum[x], mul16(add16(term[x], term[x]), weight[x]));
}

static void blend_c(int16_t *dst, const int16_t *const *src, const void *param, int width)
{
    const MVDBlendParams *p = param;

    memcpy(dst, src[0], width * sizeof(*dst));
    for (int x = 0; x < width; x += CHUNK)
        for (int i = 0; i < p->nb_terms; i++)
            add_term(dst + x, src[2 + i] + x, src[1] + x, p->weight[i], FFMIN(width - x, CHUNK));
}

/* Bit n of terms asks for term n. */
static void blend_some_rings(int16_t *dst, const int16_t *const *src, const MVDBlendParams *p, int width, int terms)
{
    const int16_t *const *rows = src + 2;

    memcpy(dst, src[0], width * sizeof(*dst));
    for (int i = 0, n = 0; i < 6; n += terms >> i++ & 1) {
        const int dx = i % 3 == 2 ? 2 : 1, dy = i % 3 == 1;

        for (int x = 0; x < width && terms >> i & 1; x += CHUNK) {
            const int16_t *ring[] = {
                rows[2] + x, rows[2 - dy] + x - dx, rows[2 + dy] + x + dx, rows[2 - dx] + x + dy, rows[2 + dx] + x - dy,
            };
            int16_t term[CHUNK];

            (i < 3 ? laplace_c : smooth_c)(term, ring, &p->limit, FFMIN(width - x, CHUNK));
            add_term(dst + x, term, src[1] + x, p->weight[n], FFMIN(width - x, CHUNK));
        }
    }
}

static void blend_rings_c(int16_t *dst, const int16_t *const *src, const void *param, int width)
{
    blend_some_rings(dst, src, param, width, 0x3f);
}

static void blend_cross_c(int16_t *dst, const int16_t *const *src, const void *param, int width)
{
    blend_some_rings(dst, src, param, width, 0x25);
}

static void load8_c(int16_t *restrict dst, const uint8_t *src, ptrdiff_t ahead, int width, int shift)
{
    for (int x = 0; x < width; x++)
        dst[x] = src[x] << (shift & 15);
}

static void load16_c(int16_t *restrict dst, const uint16_t *src, ptrdiff_t ahead, int width, int max, int shift, int scale)
{
    for (int x = 0; x < width; x++)
        dst[x] = (uint16_t)(FFMIN(src[x], (uint16_t)max) << (shift & 15)) * (unsigned)(uint16_t)scale >> 16;
}

static void load8_median_c(int16_t *restrict dst, const uint8_t *src, ptrdiff_t ahead, int width, ptrdiff_t stride)
{
    for (int x = 0; x < width; x++, src += 2)
        dst[x] = median2x2(src[0], src[1], src[stride], src[stride + 1]) << 7;
}

static void store8_c(uint8_t *restrict dst, const int16_t *src, ptrdiff_t ahead, int width, int scale)
{
    for (int x = 0; x < width; x++)
        dst[x] = clip16(mul16(src[x], scale), 0, 255);
}

static void store16_c(uint16_t *restrict dst, const int16_t *src, ptrdiff_t ahead, int width, int scale, int max)
{
    for (int x = 0; x < width; x++)
        dst[x] = clip16(mul16(src[x], scale), 0, max);
}

static int64_t dot_c(const int16_t *a, const int16_t *b, int width)
{
    int64_t sum = 0;

    for (int x = 0; x < width; x++)
        sum += a[x] * b[x];
    return sum;
}

static void add_squares_c(uint32_t *sums, const int16_t *a, const int16_t *b, int width, int limit)
{
    for (int x = 0; x < width / 2; x++) {
        const int16_t even = clipdiff16(a[2 * x], b[2 * x], limit), odd = clipdiff16(a[2 * x + 1], b[2 * x + 1], limit);

        sums[x] += even * even + odd * odd;
    }
}

static void polyphase_c(int16_t *dst, const int16_t *src, const int16_t *position,
                        const int16_t (*taps)[8], int width)
{
    for (int x = 0; x < width; x++) {
        int sum = MVD_TAP_ONE / 2;

        for (int i = 0; i < 8; i++)
            sum += src[position[x] + i] * taps[x][i];
        dst[x] = sat(sum >> 12);
    }
}

static void splat_rightwards_c(int16_t *dst, const int16_t *depth, const int16_t *shift, int width)
{
    for (int x = 0; x < width; x++)
        dst[x + shift[x]] = dst[x + shift[x] + 1] = depth[x];
}

static void splat_leftwards_c(int16_t *dst, const int16_t *depth, const int16_t *shift, int width)
{
    for (int x = width - 1; x >= 0; x--)
        dst[x + shift[x]] = dst[x + shift[x] + 1] = depth[x];
}

static int find_hole_c(const int16_t *depth, int x, int width)
{
    while (x + 4 <= width && !(AV_RN64(depth + x) & UINT64_C(0x8000800080008000)))
        x += 4;
    while (x < width && depth[x] >= 0)
        x++;
    return x;
}

static void quotient_c(int16_t *dst, const int16_t *depth, const MVDQuotient *q, int width)
{
    const float *c = q->c;

    for (int i = 0; i < width; i++) {
        const float x = i, v = depth[i];
        const float numerator   = (c[1] * x + c[0]) + (c[3] * x + c[2]) * v;
        const float denominator = (c[5] * x + c[4]) + c[6] * v;
        const float result      = numerator / FFMAX(denominator, q->min_denominator) + c[7] * x;

        dst[i] = lrintf(FFMIN(FFMAX(result, q->min), q->max));
    }
}

static void sample_c(int16_t *dst, const MVDSampler *plane, const int16_t *dx, const int16_t *dy,
                     int y, int width)
{
    for (int x = 0; x < width; x++) {
        const int u = av_clip(MVD_SUBPEL * x + dx[x], 0, MVD_SUBPEL * (plane->width  - 1));
        const int v = av_clip(MVD_SUBPEL * y + dy[x], 0, MVD_SUBPEL * (plane->height - 1));
        int sum = 1 << 13;

        for (int j = 0; j < 4; j++) {
            const int16_t *row = plane->data + av_clip((v >> 3) + j - 1, 0, plane->height - 1) * plane->stride;
            for (int i = 0; i < 4; i++)
                sum += row[(u >> 3) + i - 1] * sample_taps[u & 7][i] * sample_taps[v & 7][j];
        }
        dst[x] = sat(sum >> 14);
    }
}

static void column_mean_c(int16_t *dst, const int16_t *const *picture, const int16_t *const *depth, ptrdiff_t x,
                          const MVDColumnParams *p)
{
    int32_t sum[MVD_COLUMNS];
    int16_t total[MVD_COLUMNS];

    for (int i = 0; i < MVD_COLUMNS; i++) {
        sum[i]   = picture[0][x + i];
        total[i] = 1;
    }
    for (int y = p->first; y <= p->last; y++) {
        for (int i = 0; i < MVD_COLUMNS; i++) {
            const int16_t root   = max16(p->radius[i] - abs16(y - p->centre[i]), 0);
            const int16_t weight = depth[y][x + i] > p->nearest ? 0 : root * root;

            sum[i]   += weight * picture[y][x + i];
            total[i] += weight;
        }
    }
    for (int i = 0; i < MVD_COLUMNS; i++)
        dst[i] = lrintf((float)sum[i] / total[i]);
}

av_cold void ff_mvd_dsp_init(MVDDSPContext *dsp)
{
    *dsp = (MVDDSPContext) {
        .kernel = {
            [MVD_FIR2]          = fir2_c,
            [MVD_FIR4]          = fir4_c,
            [MVD_FIR6]          = fir6_c,
            [MVD_FIR8]          = fir8_c,
            [MVD_DECIMATE]      = decimate_c,
            [MVD_LOWPASS]       = lowpass_c,
            [MVD_HALFWAY]       = halfway_c,
            [MVD_BINOMIAL]      = binomial_c,
            [MVD_UPSAMPLE]      = upsample_c,
            [MVD_EVEN]          = even_c,
            [MVD_DOUBLE]        = double_c,
            [MVD_DOUBLE_SMOOTH] = double_smooth_c,
            [MVD_MEAN2X2]       = mean2x2_c,
            [MVD_MEDIAN2X2]     = median2x2_c,
            [MVD_MEDIAN]        = median_c,
            [MVD_ADD]           = add_c,
            [MVD_SUB]           = sub_c,
            [MVD_ABSDIFF]       = absdiff_c,
            [MVD_MAX3]          = max3_c,
            [MVD_SELECT]        = select_c,
            [MVD_AFFINE]        = affine_c,
            [MVD_CURVE]         = curve_c,
            [MVD_PRODUCT]       = product_c,
            [MVD_RATIO]         = ratio_c,
            [MVD_LAPLACE]       = laplace_c,
            [MVD_ABS_LAPLACE]   = abs_laplace_c,
            [MVD_SMOOTH]        = smooth_c,
            [MVD_ANTIALIAS]     = antialias_c,
            [MVD_FETCH4]        = fetch4_c,
            [MVD_FETCH6]        = fetch6_c,
            [MVD_SHEAR]         = shear_c,
            [MVD_MERGE]         = merge_c,
            [MVD_ALPHA]         = alpha_c,
            [MVD_CROSSFADE]     = crossfade_c,
            [MVD_CLASSIFY]      = classify_c,
            [MVD_DIRECTION]     = direction_c,
            [MVD_BLEND]         = blend_c,
            [MVD_BLEND_RINGS]   = blend_rings_c,
            [MVD_BLEND_CROSS]   = blend_cross_c,
        },
        .load8        = load8_c,
        .load16       = load16_c,
        .load8_median = load8_median_c,
        .store8       = store8_c,
        .store16      = store16_c,
        .dot          = dot_c,
        .add_squares  = add_squares_c,
        .polyphase    = polyphase_c,
        .splat        = { splat_rightwards_c, splat_leftwards_c },
        .find_hole    = find_hole_c,
        .quotient     = quotient_c,
        .sample       = sample_c,
        .column_mean  = column_mean_c,
    };
#if ARCH_X86
    ff_mvd_dsp_init_x86(dsp);
#endif
}
