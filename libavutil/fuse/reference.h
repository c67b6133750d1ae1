/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A picture in the form in which it is searched and warped.
 */

#ifndef AVUTIL_FUSE_REFERENCE_H
#define AVUTIL_FUSE_REFERENCE_H

#include "libavutil/buffer.h"
#include "libavutil/frame.h"

#include "workers.h"

#define MVD_FUSE_MAX_LEVELS 10
#define MVD_FUSE_TOP_SIZE   48 ///< the last level is no larger
#define MVD_FUSE_MARGIN     36 ///< how far beyond its edges a plane can be read

/** 8-bit samples, with those at the edges repeated outwards. Rows are aligned. */
typedef struct MVDFusePlane {
    uint8_t *data;
    ptrdiff_t stride;
    int width, height;
    /**
     * If not 0, three more planes follow, this many bytes apart. They are half
     * a sample further right, further down, and both.
     */
    int phase_step;
} MVDFusePlane;

typedef struct MVDFuseReference {
    AVBufferRef *buffer; ///< NULL if the picture has not been prepared
    int nb_planes;
    int chroma_shift[2]; ///< horizontal and vertical
    MVDFusePlane plane[3];
    int nb_levels;       ///< at least 3
    MVDFusePlane level[MVD_FUSE_MAX_LEVELS]; ///< luma, halved again and again; the first is plane[0]
} MVDFuseReference;

/** Memory for the references of pictures, without and with half samples. Starts zeroed. */
typedef struct MVDFuseReferencePool {
    AVBufferPool *pool[2];
    size_t size[2]; ///< of their buffers
} MVDFuseReferencePool;

/**
 * Prepare a picture, unless that has been done.
 *
 * @param halves whether luma must have the planes of half samples
 */
int ff_mvd_fuse_reference_prepare(MVDFuseReference *ref, MVDFuseReferencePool *pool, MVDFuseWorkers *workers,
                                  const AVFrame *frame, int halves);
void ff_mvd_fuse_reference_release(MVDFuseReference *ref);
void ff_mvd_fuse_reference_pool_uninit(MVDFuseReferencePool *pool);

/** @return whether the samples of a frame have 10 bits, not 8 */
/** Ask for some rows of a plane, a cache line of each, before they are needed. offset may lie outside the plane. */
static av_always_inline void ff_mvd_fuse_prefetch(const MVDFusePlane *plane, ptrdiff_t offset, int nb_rows)
{
#if defined(__GNUC__) || defined(__clang__)
    for (int i = 0; i < nb_rows; i++)
        __builtin_prefetch((const void *)((uintptr_t)plane->data + offset + i * plane->stride));
#endif
}

int ff_mvd_fuse_is_deep(const AVFrame *frame);

#endif /* AVUTIL_FUSE_REFERENCE_H */
