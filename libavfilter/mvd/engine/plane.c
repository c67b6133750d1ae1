/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "ops.h"
#include "plane.h"

#define ROWS_AHEAD 2 ///< how far ahead the frame is prefetched

MVDPlane ff_mvd_view_plane(const AVFrame *frame, int index)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);

    return (MVDPlane) {
        .data     = frame->data[index],
        .linesize = frame->linesize[index],
        .width    = AV_CEIL_RSHIFT(frame->width,  index ? desc->log2_chroma_w : 0),
        .height   = AV_CEIL_RSHIFT(frame->height, index ? desc->log2_chroma_h : 0),
        .bits     = desc->comp[0].depth,
    };
}

MVDPlane ff_mvd_depth_plane(const AVFrame *frame)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    MVDPlane plane = ff_mvd_view_plane(frame, 0);

    plane.is_depth      = 1;
    plane.limited_range = frame->color_range == AVCOL_RANGE_MPEG && desc->nb_components > 1 &&
                          !(desc->flags & AV_PIX_FMT_FLAG_RGB);
    return plane;
}

MVDPlane ff_mvd_sample_plane(const AVFrame *frame, int height)
{
    const MVDFitBands bands = ff_mvd_fit_bands(frame->width, height);
    MVDPlane plane = ff_mvd_view_plane(frame, 0);

    if (plane.height < height) {
        plane.band_height = MVD_BAND_HEIGHT;
        plane.period      = MVD_BAND_HEIGHT * bands.step;
    }
    plane.height = bands.height * bands.step;
    return plane;
}

MVDPlane ff_mvd_field(MVDPlane plane, int parity)
{
    plane.height       = (plane.height + 1 - parity) / 2;
    plane.data        += plane.height ? parity * plane.linesize : 0;
    plane.linesize    *= 2;
    plane.band_height /= 2;
    plane.period      /= 2;
    return plane;
}

MVDPlane ff_mvd_crop(MVDPlane plane, int width, int height)
{
    plane.width  = FFMIN(plane.width,  width);
    plane.height = FFMIN(plane.height, height);
    return plane;
}

static void load_samples(const MVDRows *rows, int16_t *dst, const void *src, int width)
{
    const MVDPlane *plane = rows->priv;
    const int max = (1 << plane->bits) - 1, shift = 16 - plane->bits;
    int scale = 1 << MVD_VIEW_BITS;

    if (plane->bits == 8) {
        rows->dsp->load8(dst, src, ROWS_AHEAD * plane->linesize, width, plane->is_depth ? 7 : MVD_VIEW_BITS - 8);
        return;
    }
    /* Limited range has its ends at multiples of the 8-bit ones; full range at the greatest code. */
    if (plane->is_depth)
        scale = plane->limited_range ? 1 << 15 : (MVD_DEPTH_MAX * 65536U - 1) / (max << shift) + 1;
    rows->dsp->load16(dst, src, ROWS_AHEAD * plane->linesize, width, max, shift, scale);
}

static void fill_load(MVDRows *rows, int16_t *dst, int y)
{
    const MVDPlane *plane = rows->priv;
    const int row = plane->period ? y / plane->period * plane->band_height + y % plane->band_height : y;
    const uint8_t *src = plane->data + row * plane->linesize;
    const int wide = plane->bits > 8, body = plane->width & ~15;

    if (body)
        load_samples(rows, dst, src, body);
    if (body < plane->width) {
        uint16_t tail[16] = { 0 };
        memcpy(tail, src + (body << wide), (plane->width - body) << wide);
        load_samples(rows, dst + body, tail, 16);
    }
}

static int is_same_plane(const MVDPlane *a, const MVDPlane *b)
{
    return a->data == b->data && a->linesize == b->linesize && a->width == b->width && a->height == b->height &&
           a->is_depth == b->is_depth;
}

MVDRows *ff_mvd_load(MVDRowGraph *graph, MVDPlane plane)
{
    MVDRows *rows = NULL;

    while ((rows = ff_mvd_find_stage(graph, rows, fill_load)) && !is_same_plane(rows->priv, &plane))
        ;
    if (!rows) {
        rows = ff_mvd_stage(graph, plane.width, plane.height, fill_load, sizeof(plane));
        memcpy(rows->priv, &plane, sizeof(plane));
    }
    if (plane.limited_range)
        rows = ff_mvd_map_depth(rows, -16 * MVD_DEPTH_MAX / 219, (255 - 16) * MVD_DEPTH_MAX / 219);
    return rows;
}

static void fill_load_median(MVDRows *rows, int16_t *dst, int y)
{
    const MVDPlane *plane = rows->priv;
    const uint8_t *src = plane->data + 2 * y * plane->linesize;
    const int last = rows->width - 16;

    rows->dsp->load8_median(dst, src, 2 * plane->linesize, rows->width & ~15, plane->linesize);
    if (rows->width & 15) {
        rows->dsp->load8_median(rows->scratch, src + 2 * last, 0, 16, plane->linesize);
        memcpy(dst + last, rows->scratch, 16 * sizeof(*dst));
    }
}

MVDRows *ff_mvd_load_median(const MVDRows *loaded)
{
    const MVDPlane *plane = loaded->priv;
    MVDRows *rows;

    if (loaded->fill != fill_load || plane->bits != 8 || !plane->is_depth || plane->width < 32 ||
        ((plane->width | plane->height) & 1))
        return NULL;
    rows = ff_mvd_stage(loaded->graph, plane->width / 2, plane->height / 2, fill_load_median, sizeof(*plane));
    memcpy(rows->priv, plane, sizeof(*plane));
    rows->scratch_size = 16 * sizeof(int16_t);
    return rows;
}

static void store_samples(const MVDRows *sink, void *dst, const int16_t *src, int width)
{
    const MVDPlane *plane = sink->priv;
    const int max   = (1 << plane->bits) - 1;
    const int scale = plane->is_depth ? ROUNDED_DIV(max << 15, MVD_DEPTH_MAX)
                                      : 1 << (15 + plane->bits - MVD_VIEW_BITS);

    if (plane->bits == 8)
        sink->dsp->store8(dst, src, ROWS_AHEAD * plane->linesize, width, scale);
    else
        sink->dsp->store16(dst, src, ROWS_AHEAD * plane->linesize, width, scale, max);
}

static void fill_store(MVDRows *sink, int16_t *unused, int y)
{
    const MVDPlane *plane = sink->priv;
    const int16_t *src = ff_mvd_row(sink->input[0].rows, y);
    uint8_t *dst = plane->data + y * plane->linesize;
    const int wide = plane->bits > 8, body = plane->width & ~15;

    if (body)
        store_samples(sink, dst, src, body);
    if (body < plane->width) {
        uint16_t tail[16];
        store_samples(sink, tail, src + body, 16);
        memcpy(dst + (body << wide), tail, (plane->width - body) << wide);
    }
}

static void fill_copy(MVDRows *sink, int16_t *unused, int y)
{
    const MVDPlane *to = sink->priv, *from = to + 1;

    memcpy(to->data + y * to->linesize, from->data + y * from->linesize, to->width);
}

/* Whether the stage only loads what would be stored as it is. More bits than 8 may need clipping. */
static int is_copy(const MVDRows *rows, const MVDPlane *to)
{
    const MVDPlane *from = rows->priv;

    return rows->fill == fill_load && from->bits == 8 && to->bits == 8 && from->is_depth == to->is_depth &&
           !from->period && from->width >= to->width && from->height >= to->height;
}

void ff_mvd_store(MVDRows *rows, MVDPlane plane)
{
    MVDRows *sink;

    if (!plane.height)
        return;
    if (is_copy(rows, &plane)) {
        const MVDPlane planes[] = { plane, *(const MVDPlane *)rows->priv };

        sink = ff_mvd_sink(rows->graph, plane.width, plane.height, fill_copy, sizeof(planes));
        memcpy(sink->priv, planes, sizeof(planes));
        return;
    }
    sink = ff_mvd_sink(rows->graph, plane.width, plane.height, fill_store, sizeof(plane));
    memcpy(sink->priv, &plane, sizeof(plane));
    ff_mvd_connect(sink, rows, 1, 1, 0, plane.width - rows->width);
}

static void fill_squared_error(MVDRows *sink, int16_t *unused, int y)
{
    uint64_t *sum = *(uint64_t **)sink->priv;
    const int16_t *error = ff_mvd_row(sink->input[0].rows, y);
    const int body = sink->width & ~15;

    if (body)
        *sum += sink->dsp->dot(error, error, body);
    for (int x = body; x < sink->width; x++)
        *sum += error[x] * error[x];
}

void ff_mvd_squared_error(MVDRows *rows, MVDRows *original, int bits, uint64_t *sum)
{
    const MVDAffineParams to_codes = { .gain = 1 << (15 + bits - MVD_VIEW_BITS), .max = (1 << bits) - 1 };
    MVDRows *error = ff_mvd_sub(MVD_APPLY(MVD_AFFINE, to_codes, rows), MVD_APPLY(MVD_AFFINE, to_codes, original));
    MVDRows *sink  = ff_mvd_sink(rows->graph, original->width, original->height, fill_squared_error, sizeof(sum));

    memcpy(sink->priv, &sum, sizeof(sum));
    ff_mvd_connect(sink, error, 1, 1, 0, 0);
}

void ff_mvd_store_grey_chroma(MVDRowGraph *graph, const AVFrame *frame)
{
    for (int i = 1; i < av_pix_fmt_count_planes(frame->format); i++) {
        const MVDPlane plane = ff_mvd_view_plane(frame, i);

        ff_mvd_store(ff_mvd_constant(graph, plane.width, plane.height, 1 << (MVD_VIEW_BITS - 1)), plane);
    }
}
