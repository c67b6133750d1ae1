/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/common.h"
#include "libavutil/mem.h"

#include "libavfilter/filters.h"
#include "libavfilter/mvd/rig/workers.h"

#include "depthconv.h"

#define HUE_CIRCLE_METRES 3.0
#define MIN_CHROMA        64   ///< of 255; a paler or darker colour has no hue to go by
#define MIN_HUE           0.05 ///< of the circle; no sensor sees nearer, so it is the far end that has wrapped round
#define CLIP_TOLERANCE    1e-3 ///< of the range

static inline uint8_t *row_of(const AVFrame *frame, int plane, int y)
{
    return frame->data[plane] + y * (ptrdiff_t)frame->linesize[plane];
}

static inline float hue_at(const AVFrame *frame, int x, int y)
{
    const int g = row_of(frame, 0, y)[x], b = row_of(frame, 1, y)[x], r = row_of(frame, 2, y)[x];
    const int max = FFMAX3(r, g, b), chroma = max - FFMIN3(r, g, b);
    const int sixths = max == r ? g - b + (g < b ? 6 * chroma : 0) :
                       max == g ? b - r + 2 * chroma : r - g + 4 * chroma;

    return chroma < MIN_CHROMA ? NAN : sixths < 6 * chroma * MIN_HUE ? 1 : sixths / (6.0f * chroma);
}

static void put_hue(AVFrame *frame, int x, int y, double hue)
{
    static const int peaks[] = { 2, 4, 0 }; /* of green, blue and red, in sixths of the circle */

    for (int p = 0; p < 3; p++) {
        const double distance = fabs(6 * hue - peaks[p]);
        row_of(frame, p, y)[x] = lrint(255 * av_clipd(2 - FFMIN(distance, 6 - distance), 0, 1));
    }
}

float ff_mvd_depth_sample(const MVDDepthForm *form, const AVFrame *frame, int plane, int x, int y)
{
    const void *row = row_of(frame, plane, y);

    if (form->type == MVD_DEPTH_HUE)
        return hue_at(frame, x, y);
    if (form->bits == 32)
        return ((const float *)row)[x];
    return form->bits > 8 ? ((const uint16_t *)row)[x] : ((const uint8_t *)row)[x];
}

static inline double black(const MVDDepthForm *form)
{
    return form->limited ? 16 << (form->bits - 8) : 0;
}

static inline double white(const MVDDepthForm *form)
{
    return form->bits == 32 ? 1 : form->limited ? 235 << (form->bits - 8) : (1 << form->bits) - 1;
}

static inline double metres_per_unit(const MVDDepthForm *form)
{
    return form->scale * (form->type == MVD_DEPTH_MM ? 0.001 : form->type == MVD_DEPTH_HUE ? HUE_CIRCLE_METRES : 1);
}

static inline double nearness_of_distance(const MVDDepthRange *r, double z)
{
    return z > 0 ? (1 / z - 1 / r->zfar) / (1 / r->znear - 1 / r->zfar) : NAN;
}

static inline double distance_of_nearness(const MVDDepthRange *r, double nearness)
{
    const double inverse = 1 / r->zfar + nearness * (1 / r->znear - 1 / r->zfar);

    return inverse > 0 ? 1 / inverse : INFINITY;
}

static av_always_inline double nearness_of(const MVDDepthForm *form, const MVDDepthRange *r, float stored)
{
    double level;

    for (int i = 0; i < form->nb_markers; i++)
        if (stored == form->markers[i])
            return NAN;
    if (isnan(stored))
        return NAN;
    if (ff_mvd_depth_is_disparity(form->type))
        return isinf(stored) ? NAN : ((form->dark ? -stored : stored) * form->scale - r->dmin) / (r->dmax - r->dmin);
    if (!ff_mvd_depth_spans_range(form->type)) /* stereo sensors mark what is too close with minus infinity */
        return stored == -INFINITY ? 1 : nearness_of_distance(r, stored * metres_per_unit(form));

    level = av_clipd((stored - black(form)) * form->scale / (white(form) - black(form)), 0, 1);
    if (form->dark)
        level = 1 - level;
    if (form->type == MVD_DEPTH_INVERSE)
        return level;
    return nearness_of_distance(r, form->type == MVD_DEPTH_LINEAR ? r->zfar + level * (r->znear - r->zfar)
                                                                  : r->zfar * pow(r->znear / r->zfar, level));
}

double ff_mvd_depth_nearness(const MVDDepthForm *form, const MVDDepthRange *range, float stored)
{
    return nearness_of(form, range, stored);
}

/* The value to store, not yet clipped. */
static double stored_of(const MVDDepthConv *c, double nearness)
{
    const MVDDepthForm *form = &c->out;
    const MVDDepthRange *r   = &c->range;
    double level = isnan(c->out_dmin) ? nearness :
                   (r->dmin + nearness * (r->dmax - r->dmin) - c->out_dmin) / (c->out_dmax - c->out_dmin);

    if (ff_mvd_depth_is_disparity(form->type))
        return (r->dmin + nearness * (r->dmax - r->dmin)) / (form->dark ? -form->scale : form->scale);
    if (form->type != MVD_DEPTH_INVERSE) {
        const double z = distance_of_nearness(r, nearness);

        if (!ff_mvd_depth_spans_range(form->type))
            return z / metres_per_unit(form);
        level = form->type == MVD_DEPTH_LINEAR ? (z - r->zfar) / (r->znear - r->zfar)
                                               : log(z / r->zfar) / log(r->znear / r->zfar);
    }
    return (form->dark ? 1 - level : level) * white(form) / form->scale;
}

static inline int is_clipped(double stored, double max)
{
    return stored < -CLIP_TOLERANCE * max || stored > (1 + CLIP_TOLERANCE) * max;
}

static inline double clip(double stored, double max)
{
    return stored > 0 ? FFMIN(stored, max) : 0;
}

static void free_tables(MVDDepthConv *c)
{
    av_freep(&c->nearness);
    av_freep(&c->codes);
    c->identical = 0;
}

void ff_mvd_depthconv_uninit(MVDDepthConv *c)
{
    free_tables(c);
    av_freep(&c->plane);
    c->plane_size = 0;
}

int ff_mvd_depthconv_prepare(MVDDepthConv *c)
{
    /* Samples of 9 to 15 bits may have stray bits above those. */
    const int size = c->in.bits > 8 ? 1 << 16 : 1 << 8;
    int direct = c->out.bits <= 16 && c->out.type != MVD_DEPTH_HUE, identical = c->in.bits == c->out.bits;

    free_tables(c);
    if (c->in.bits == 32 || c->in.type == MVD_DEPTH_HUE)
        return 0;
    c->nearness = av_malloc_array(size, sizeof(*c->nearness));
    c->codes    = av_malloc_array(size, sizeof(*c->codes));
    if (!c->nearness || !c->codes)
        return AVERROR(ENOMEM);

    for (int i = 0; i < size; i++) {
        const int code = FFMIN(i, (1 << c->in.bits) - 1);
        double stored;

        c->nearness[i] = nearness_of(&c->in, &c->range, code);
        if (!direct)
            continue;
        stored      = stored_of(c, c->nearness[i]);
        direct      = !isnan(c->nearness[i]) && !is_clipped(stored, white(&c->out));
        c->codes[i] = lrint(clip(stored, white(&c->out)));
        identical  &= c->codes[i] == code;
    }
    if (!direct)
        av_freep(&c->codes);
    c->identical = direct && identical;
    return 0;
}

#define LOOK_UP(to, from, dst, table)                     \
    do {                                                  \
        const from *src_ = (const from *)row_of(in, 0, y); \
        to *dst_ = (to *)(dst);                           \
        for (int x = 0; x < width; x++)                   \
            dst_[x] = (table)[src_[x]];                   \
    } while (0)

/* Convert a row by MVDDepthConv.codes. */
static void map_row(const MVDDepthConv *c, AVFrame *out, const AVFrame *in, int y)
{
    const uint16_t *codes = c->codes;
    const int width = in->width;
    void *dst = row_of(out, 0, y);

    if (c->in.bits == 8 && c->out.bits == 8)
        LOOK_UP(uint8_t, uint8_t, dst, codes);
    else if (c->in.bits == 8)
        LOOK_UP(uint16_t, uint8_t, dst, codes);
    else if (c->out.bits == 8)
        LOOK_UP(uint8_t, uint16_t, dst, codes);
    else
        LOOK_UP(uint16_t, uint16_t, dst, codes);
}

/* A gap takes the farther of the samples at its ends; fminf() passes over a NaN. */
static void fill_gaps(float *row, int width, int far)
{
    for (int x = 0; x < width; x++) {
        int start = x;
        float value;

        if (!isnan(row[x]))
            continue;
        while (x < width && isnan(row[x]))
            x++;
        value = far ? 0 : fminf(start ? row[start - 1] : NAN, x < width ? row[x] : NAN);
        while (start < x)
            row[start++] = value;
    }
}

/* Read a row as nearness and fill its unknown samples. If it has no others, it stays NaN. */
static void load_row(const MVDDepthConv *c, float *row, const AVFrame *in, int y)
{
    const int width = in->width;

    if (!c->nearness) {
        /* As copies, these are known not to change, and what depends on them alone is computed once. */
        const MVDDepthForm form = c->in;
        const MVDDepthRange range = c->range;
        const void *src = row_of(in, 0, y);

        for (int x = 0; x < width; x++)
            row[x] = nearness_of(&form, &range, form.bits == 32 ? ((const float *)src)[x] : hue_at(in, x, y));
    } else if (c->in.bits == 8) {
        LOOK_UP(float, uint8_t, row, c->nearness);
    } else {
        LOOK_UP(float, uint16_t, row, c->nearness);
    }
    fill_gaps(row, width, c->fill_far);
}

/* Fill the rows of a plane that are still NaN. */
static void fill_rows(float *plane, int width, int height)
{
    for (ptrdiff_t y = 0; y < height; y++) {
        const ptrdiff_t start = y;

        while (y < height && isnan(plane[y * width]))
            y++;
        for (ptrdiff_t v = start; v < y; v++) {
            for (int x = 0; x < width; x++) {
                const float value = fminf(start      ? plane[(start - 1) * width + x] : NAN,
                                          y < height ? plane[y * width + x]           : NAN);
                plane[v * width + x] = isnan(value) ? 0 : value;
            }
        }
    }
}

/* What nearly every conversion ends in. */
static int store_inverse16(uint16_t *dst, const float *row, int width)
{
    int clipped = 0;

    for (int x = 0; x < width; x++) {
        clipped += fabsf(row[x] - 0.5f) > (float)(0.5 + CLIP_TOLERANCE);
        dst[x]   = av_clipf(row[x], 0, 1) * UINT16_MAX + 0.5f;
    }
    return clipped;
}

/* Returns the number of samples that did not fit and were clipped. */
static int store_row(const MVDDepthConv *c, AVFrame *out, const float *row, int y)
{
    const MVDDepthForm *form = &c->out;
    /* The end of the circle is its start. */
    const double max = form->type == MVD_DEPTH_HUE ? 1 - 1 / (6 * 255.0) : white(form);
    const int bounded = form->bits != 32 || ff_mvd_depth_spans_range(form->type);
    void *dst = row_of(out, 0, y);
    int clipped = 0;

    if (form->type == MVD_DEPTH_INVERSE && form->bits == 16 && !form->dark && form->scale == 1 &&
        isnan(c->out_dmin))
        return store_inverse16(dst, row, out->width);

    for (int x = 0; x < out->width; x++) {
        double stored = stored_of(c, row[x]);

        if (bounded) {
            clipped += is_clipped(stored, max);
            stored   = clip(stored, max);
        }
        if (form->type == MVD_DEPTH_HUE)
            put_hue(out, x, y, stored);
        else if (form->bits == 32)
            ((float *)dst)[x] = stored;
        else if (form->bits > 8)
            ((uint16_t *)dst)[x] = lrint(stored);
        else
            ((uint8_t *)dst)[x] = lrint(stored);
    }
    return clipped;
}

typedef struct Work {
    const MVDDepthConv *conv;
    const AVFrame *in;
    AVFrame *out;
} Work;

static int load_slice(AVFilterContext *ctx, void *arg, int job, int nb_jobs)
{
    const Work *w = arg;

    for (int y = w->in->height * job / nb_jobs; y < w->in->height * (job + 1) / nb_jobs; y++) {
        if (w->conv->codes)
            map_row(w->conv, w->out, w->in, y);
        else
            load_row(w->conv, w->conv->plane + (size_t)y * w->in->width, w->in, y);
    }
    return 0;
}

static int store_slice(AVFilterContext *ctx, void *arg, int job, int nb_jobs)
{
    const Work *w = arg;
    int clipped = 0;

    for (int y = w->in->height * job / nb_jobs; y < w->in->height * (job + 1) / nb_jobs; y++)
        clipped += store_row(w->conv, w->out, w->conv->plane + (size_t)y * w->in->width, y);
    return clipped;
}

int ff_mvd_depthconv_frame(AVFilterContext *ctx, MVDDepthConv *conv, AVFrame *out, const AVFrame *in,
                           double *clipped)
{
    const int nb_jobs = FFMIN3(in->height, ff_filter_get_nb_threads(ctx), MVD_MAX_JOBS);
    const size_t area = (size_t)in->width * in->height;
    int nb_clipped[MVD_MAX_JOBS] = { 0 };
    Work work = { conv, in, out };

    *clipped = 0;
    if (conv->codes)
        return ff_filter_execute(ctx, load_slice, &work, NULL, nb_jobs);

    av_fast_malloc(&conv->plane, &conv->plane_size, area * sizeof(*conv->plane));
    if (!conv->plane)
        return AVERROR(ENOMEM);
    ff_filter_execute(ctx, load_slice, &work, NULL, nb_jobs);
    fill_rows(conv->plane, in->width, in->height);
    ff_filter_execute(ctx, store_slice, &work, nb_clipped, nb_jobs);

    for (int i = 0; i < nb_jobs; i++)
        *clipped += 100.0 * nb_clipped[i] / area;
    return 0;
}
