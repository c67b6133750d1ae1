/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/pixdesc.h"

#include "reference.h"

#define SIDE_MARGIN FFALIGN(MVD_FUSE_MARGIN, MVD_GROUP_WIDTH)
#define CACHE_LINE  64
#define SLICE_ROWS  64 ///< fewer are not worth a thread

typedef struct Work {
    const MVDFuseDSPContext *dsp;
    const MVDFuseReference *ref;
    const AVFrame *frame;
} Work;

int ff_mvd_fuse_is_deep(const AVFrame *frame)
{
    return av_pix_fmt_desc_get(frame->format)->comp[0].depth > 8;
}

/* Places a plane at *size in memory, if there is any yet, and adds to *size. */
static MVDFusePlane place_plane(uint8_t *memory, size_t *size, int width, int height, int halves)
{
    /* With an odd number of cache lines in a row and in a plane, a window does not evict itself. */
    const int stride = FFALIGN(width + 2 * SIDE_MARGIN, CACHE_LINE) | CACHE_LINE;
    const int bytes  = stride * ((height + 2 * MVD_FUSE_MARGIN) | 1);
    uint8_t *data    = memory ? memory + *size + MVD_FUSE_MARGIN * stride + SIDE_MARGIN : NULL;

    *size += (size_t)bytes * (halves ? 4 : 1);
    return (MVDFusePlane) { data, stride, width, height, halves ? bytes : 0 };
}

static size_t place_planes(MVDFuseReference *ref, uint8_t *memory, const AVFrame *frame, int halves)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    int width = frame->width, height = frame->height;
    size_t size = 0;

    ref->nb_planes       = desc->nb_components;
    ref->chroma_shift[0] = desc->log2_chroma_w;
    ref->chroma_shift[1] = desc->log2_chroma_h;
    ref->plane[0]        = ref->level[0] = place_plane(memory, &size, width, height, halves);
    for (int p = 1; p < ref->nb_planes; p++)
        ref->plane[p] = place_plane(memory, &size, AV_CEIL_RSHIFT(width,  desc->log2_chroma_w),
                                                   AV_CEIL_RSHIFT(height, desc->log2_chroma_h), 0);
    ref->nb_levels = 1;
    do {
        width  = AV_CEIL_RSHIFT(width,  1);
        height = AV_CEIL_RSHIFT(height, 1);
        ref->level[ref->nb_levels++] = place_plane(memory, &size, width, height, 0);
    } while (FFMAX(width, height) > MVD_FUSE_TOP_SIZE || ref->nb_levels < 3);
    return size;
}

/* Fills the margins beside a row, and those above or below it if it is the first or the last. */
static void extend_row(const MVDFusePlane *plane, uint8_t *row, int y)
{
    uint8_t *start = row - SIDE_MARGIN;

    memset(start, row[0], SIDE_MARGIN);
    memset(row + plane->width, row[plane->width - 1], plane->stride - SIDE_MARGIN - plane->width);
    for (int i = 1; i <= MVD_FUSE_MARGIN && !y; i++)
        memcpy(start - i * plane->stride, start, plane->stride);
    for (int i = 1; i <= MVD_FUSE_MARGIN && y == plane->height - 1; i++)
        memcpy(start + i * plane->stride, start, plane->stride);
}

static void copy_slice(void *arg, int job, int nb_jobs)
{
    const Work *work = arg;
    const int deep = ff_mvd_fuse_is_deep(work->frame);

    for (int p = 0; p < work->ref->nb_planes; p++) {
        const MVDFusePlane *plane = &work->ref->plane[p];
        const int whole = plane->width & -MVD_GROUP_WIDTH;

        for (int y = plane->height * job / nb_jobs; y < plane->height * (job + 1) / nb_jobs; y++) {
            const uint8_t *src = work->frame->data[p] + (ptrdiff_t)y * work->frame->linesize[p];
            uint8_t *dst = plane->data + y * plane->stride;

            if (deep && whole)
                work->dsp->narrow(dst, (const uint16_t *)src, whole);
            if (deep)
                ff_mvd_fuse_narrow(dst + whole, (const uint16_t *)src + whole, plane->width - whole);
            else
                memcpy(dst, src, plane->width);
            extend_row(plane, dst, y);
        }
    }
}

static void reduce_rows(const MVDFuseDSPContext *dsp, const MVDFusePlane *level, int first, int end)
{
    const MVDFusePlane *larger = level - 1;

    for (int y = first; y < end; y++) {
        uint8_t *dst = level->data + y * level->stride;

        dsp->reduce(dst, larger->data + 2 * y * larger->stride, larger->stride, FFALIGN(level->width, MVD_GROUP_WIDTH));
        extend_row(level, dst, y);
    }
}

static void interpolate_rows(const MVDFuseDSPContext *dsp, const MVDFusePlane *luma, int first, int end)
{
    for (int y = first; y < end; y++) {
        uint8_t *row = luma->data + y * luma->stride;

        for (int phase = 1; phase < 4; phase++) {
            uint8_t *dst = row + (ptrdiff_t)phase * luma->phase_step;

            dsp->halfway(dst, phase == 2 ? row : dst - luma->phase_step, phase == 2 ? luma->stride : 1,
                         FFALIGN(luma->width, MVD_GROUP_WIDTH));
            extend_row(luma, dst, y);
        }
    }
}

static void derive_slice(void *arg, int job, int nb_jobs)
{
    const Work *work = arg;
    const MVDFusePlane *luma = &work->ref->level[0], *half = &work->ref->level[1];

    if (luma->phase_step)
        interpolate_rows(work->dsp, luma, luma->height * job / nb_jobs, luma->height * (job + 1) / nb_jobs);
    reduce_rows(work->dsp, half, half->height * job / nb_jobs, half->height * (job + 1) / nb_jobs);
}

int ff_mvd_fuse_reference_prepare(MVDFuseReference *ref, MVDFuseReferencePool *pools, MVDFuseWorkers *workers,
                                  const AVFrame *frame, int halves)
{
    AVBufferPool **pool = &pools->pool[halves];
    Work work = { &workers->dsp, ref, frame };
    size_t size;

    if (ref->buffer && (!halves || ref->plane[0].phase_step))
        return 0;
    ff_mvd_fuse_reference_release(ref);
    size = place_planes(ref, NULL, frame, halves);
    if (!*pool || size != pools->size[halves]) {
        av_buffer_pool_uninit(pool);
        *pool = av_buffer_pool_init(size, NULL);
        pools->size[halves] = size;
    }
    ref->buffer = *pool ? av_buffer_pool_get(*pool) : NULL;
    if (!ref->buffer)
        return AVERROR(ENOMEM);
    place_planes(ref, ref->buffer->data, frame, halves);

    ff_mvd_fuse_execute(workers, copy_slice,   &work, frame->height / SLICE_ROWS);
    ff_mvd_fuse_execute(workers, derive_slice, &work, frame->height / SLICE_ROWS);
    for (int i = 2; i < ref->nb_levels; i++)
        reduce_rows(&workers->dsp, &ref->level[i], 0, ref->level[i].height);
    return 0;
}

void ff_mvd_fuse_reference_release(MVDFuseReference *ref)
{
    av_buffer_unref(&ref->buffer);
}

void ff_mvd_fuse_reference_pool_uninit(MVDFuseReferencePool *pools)
{
    for (int i = 0; i < FF_ARRAY_ELEMS(pools->pool); i++)
        av_buffer_pool_uninit(&pools->pool[i]);
}
