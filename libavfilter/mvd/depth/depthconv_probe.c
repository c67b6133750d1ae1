/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/common.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"
#include "libavutil/qsort.h"

#include "depthconv_probe.h"

#define GRID  256  ///< the most samples along a side
#define REACH 0.25 ///< of the span of the rest: an outlier that is no farther from them counts

#define SLACK   0.25 ///< of an end of a given range: how far beyond it values may lie
#define RINGING 200  ///< one in so many codes at either end may be overshoot of lossy coding

/* What range sensors measure, in millimetres */
#define MIN_SENSED 100
#define MAX_SENSED 16000

/* As shares of the height, from the top: where things lie on average that are high up, and low down */
#define HIGH_UP  0.35
#define LOW_DOWN 0.6

static const MVDDepthRange unit = { .dmin = 0, .dmax = 1, .znear = 1, .zfar = INFINITY };

typedef struct Samples {
    float *value; ///< in rising order
    int count;
} Samples;

static int step_of(int size)
{
    return (size + GRID - 1) / GRID;
}

static int compare(const float *a, const float *b)
{
    return FFDIFFSIGN(*a, *b);
}

/* The known samples, as disparities or as the inverse of metres. */
static int gather(Samples *s, const MVDDepthForm *form, const AVFrame *frame)
{
    *s = (Samples) { av_malloc_array(GRID * GRID, sizeof(*s->value)) };
    if (!s->value)
        return AVERROR(ENOMEM);
    for (int y = 0; y < frame->height; y += step_of(frame->height)) {
        for (int x = 0; x < frame->width; x += step_of(frame->width)) {
            const float stored = ff_mvd_depth_sample(form, frame, 0, x, y);

            s->value[s->count] = ff_mvd_depth_nearness(form, &unit, stored);
            s->count += isfinite(s->value[s->count]) && stored != -INFINITY;
        }
    }
    if (s->count)
        AV_QSORT(s->value, s->count, float, compare);
    return 0;
}

static void find_ends(const Samples *s, double outliers, double *low, double *high)
{
    int first = s->count * outliers, last = s->count - 1 - first;
    const double reach = REACH * ((double)s->value[last] - s->value[first]);
    const double min = s->value[first] - reach, max = s->value[last] + reach;

    while (first > 0 && s->value[first - 1] >= min)
        first--;
    while (last < s->count - 1 && s->value[last + 1] <= max)
        last++;
    *low  = s->value[first];
    *high = s->value[last];
}

static int widened_from_8_bits(const Samples *s)
{
    for (int i = 0; i < s->count; i++)
        if (lrintf(s->value[i]) % 257 && lrintf(s->value[i]) % 256)
            return 0;
    return 1;
}

static int lies_within(double low, double high, double min, double max)
{
    return low >= min - SLACK * fabs(min) && high <= max + SLACK * fabs(max);
}

static double quantile(const Samples *s, double share)
{
    return s->value[(int)(share * (s->count - 1))];
}

/* Where the known samples above a value lie on average, as a share of the height; NaN if there are none. */
static double height_above(const MVDDepthForm *form, const AVFrame *frame, double value)
{
    double sum = 0, count = 0;

    for (int y = 0; y < frame->height; y += step_of(frame->height)) {
        for (int x = 0; x < frame->width; x += step_of(frame->width)) {
            if (ff_mvd_depth_nearness(form, &unit, ff_mvd_depth_sample(form, frame, 0, x, y)) > value) {
                sum += y + 0.5;
                count++;
            }
        }
    }
    return count ? sum / count / frame->height : NAN;
}

/*
 * Inverse depth spreads over the codes, and its highest are on the ground, near the camera. Millimetres keep
 * to the low codes, but for windows, stray samples and the distance, which is high up in the picture.
 */
static int guess_integers(const Samples *s, const MVDDepthForm *form, const AVFrame *frame, int is_dark)
{
    double low, high, height;

    find_ends(s, 0.01, &low, &high);
    if (quantile(s, 0.01) < MIN_SENSED || widened_from_8_bits(s) || (low < MIN_SENSED && high > MAX_SENSED))
        return MVD_DEPTH_INVERSE;
    if (high <= MAX_SENSED)
        return MVD_DEPTH_MM;
    height = height_above(form, frame, MAX_SENSED);
    if (is_dark || (height > LOW_DOWN && high > UINT16_MAX * 3 / 4))
        return MVD_DEPTH_INVERSE;
    if (height < HIGH_UP && quantile(s, 0.25) <= MAX_SENSED)
        return MVD_DEPTH_MM;
    return quantile(s, 0.5) <= MAX_SENSED && quantile(s, 0.9) <= UINT16_MAX / 2 ? MVD_DEPTH_MM : MVD_DEPTH_INVERSE;
}

/*
 * A range that the user gives tells the unit, though a quarter of the map may lie far beyond it. Without one,
 * values that grow upwards are distances, and disparities are less than a third of the width.
 */
static int guess_floats(const Samples *s, const MVDDepthForm *form, const AVFrame *frame, int is_dark,
                        const MVDDepthRange *given)
{
    const double near = quantile(s, 0.05), median = quantile(s, 0.5), far = quantile(s, 0.75);
    double low, high;

    find_ends(s, 0.01, &low, &high);
    if (lies_within(low, high, 0, 1) && quantile(s, 0.95) <= 1)
        return MVD_DEPTH_INVERSE;
    if (!lies_within(low, high, given->dmin, given->dmax)) {
        if (lies_within(near, far, given->znear, given->zfar) && (isfinite(given->zfar) || near < 1000 * given->znear))
            return MVD_DEPTH_M;
        if (lies_within(near, far, 1000 * given->znear, 1000 * given->zfar))
            return MVD_DEPTH_MM;
        if (!is_dark && near > 0 && height_above(form, frame, median) < HIGH_UP)
            return near < MIN_SENSED ? MVD_DEPTH_M : MVD_DEPTH_MM;
    }
    return FFMAX(-low, high) <= frame->width / 3.0 ? MVD_DEPTH_PX : MVD_DEPTH_RELATIVE;
}

int ff_mvd_depth_guess(const MVDDepthForm *form, const MVDDepthRange *given, const AVFrame *frame)
{
    const MVDDepthForm plain = {
        .type = MVD_DEPTH_PX, .scale = form->scale, .bits = form->bits,
        .markers = { 0, UINT16_MAX }, .nb_markers = 2,
    };
    int type = MVD_DEPTH_NB;
    Samples s;

    if (form->bits != 32 && frame->format != AV_PIX_FMT_GRAY16)
        return MVD_DEPTH_INVERSE;
    if (gather(&s, &plain, frame) < 0)
        return AVERROR(ENOMEM);
    if (s.count)
        type = form->bits == 32 ? guess_floats(&s, &plain, frame, form->dark, given)
                                : guess_integers(&s, &plain, frame, form->dark);
    av_free(s.value);
    return type;
}

int ff_mvd_depth_code_range(const MVDDepthForm *form, const AVFrame *frame, double *low, double *high)
{
    const MVDDepthForm plain = { .type = MVD_DEPTH_PX, .scale = 1.0 / (1 << (form->bits - 8)), .bits = form->bits };
    Samples s;

    if (gather(&s, &plain, frame) < 0)
        return AVERROR(ENOMEM);
    *low  = s.value[s.count / RINGING];
    *high = s.value[s.count - 1 - s.count / RINGING];
    av_free(s.value);
    return 0;
}

int ff_mvd_depth_measure(const MVDDepthForm *form, MVDDepthRange *range, const AVFrame *frame, double outliers)
{
    double low, high;
    Samples s;

    if (gather(&s, form, frame) < 0)
        return AVERROR(ENOMEM);
    if (s.count) {
        find_ends(&s, outliers, &low, &high);
        if (low == high) /* a flat scene */
            high += FFMAX(fabs(high) / 64, 1e-6);
        if (ff_mvd_depth_is_disparity(form->type)) {
            range->dmin  = fmin(range->dmin, low);
            range->dmax  = fmax(range->dmax, high);
        } else {
            range->znear = fmin(range->znear, 1 / high);
            range->zfar  = fmax(range->zfar, low > 0 ? 1 / low : INFINITY);
        }
    }
    av_free(s.value);
    return 0;
}

int ff_mvd_depth_has_colour(const MVDDepthForm *form, const AVFrame *frame)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    const int rgb = desc->flags & AV_PIX_FMT_FLAG_RGB;
    double deviation = 0, sum = 0;

    if (desc->nb_components < 3 || form->type == MVD_DEPTH_HUE)
        return 0;
    for (int y = 0; y < frame->height; y += step_of(frame->height)) {
        for (int x = 0; x < frame->width; x += step_of(frame->width)) {
            const double grey = rgb ? ff_mvd_depth_sample(form, frame, 0, x, y) : 1 << (form->bits - 1);

            for (int p = 1; p < 3; p++) {
                const double value = ff_mvd_depth_sample(form, frame, p, x >> desc->log2_chroma_w,
                                                         y >> desc->log2_chroma_h);
                if (isfinite(value - grey)) {
                    deviation += fabs(value - grey);
                    sum       += form->bits == 32 ? fabs(grey) : 1 << form->bits;
                }
            }
        }
    }
    return deviation > sum / 40;
}
