/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fusion of decoded views with each other and with earlier and later frames, for the other
 * libraries. doc/fusion.md specifies it.
 *
 * An instant is the full-size pictures of one time, by view number. Instants are sent in the
 * order of display, and each is received once, in that order, at most AV_MVD_FUSION_MAX_REACH
 * instants later. The weights are AVMVDInfo.fusion in the side data of the pictures.
 *
 * A context either applies weights or fits them:
 * - Applying replaces each picture that has weights, and takes them out of its side data.
 *   Other pictures pass untouched, and an instant without weights passes at once.
 * - Fitting changes no picture. Each view gets one set of weights for the frames from a keyframe
 *   to the next, or none if they would not pay. They appear on the last of those frames, or from
 *   frame number span on if that is earlier, and hold for all since the keyframe.
 *
 * Pictures are planar YUV or grey of 8 or 10 bits; others are not fused. No neighbour lies
 * across AV_FRAME_FLAG_KEY, or has another size or format.
 */

#ifndef AVUTIL_MVD_FUSE_H
#define AVUTIL_MVD_FUSE_H

#include "frame.h"
#include "mvd.h"

typedef struct FFMVDFuseContext FFMVDFuseContext;

/** The weights of one view, for the frames from a keyframe on. */
typedef struct FFMVDFitResult {
    int view;
    const AVMVDFusion *fusion;
    int64_t first_pts; ///< of the first of those frames
    int nb_frames;     ///< that have been seen of them
    double gain;       ///< what the weights are expected to add to the PSNR of luma, in dB
    AVFrame *last;     ///< the latest of those frames, whose metadata may be set; NULL if it was lost
} FFMVDFitResult;

/** 0 is the default of each field, unless it says otherwise. The size is part of the ABI. */
typedef struct FFMVDFitParams {
    int span;           ///< give the result after so many frames without a keyframe; at least 1
    int hold;           ///< delay the frames until the result is known, and give it to all
    int step;           ///< least distance between the frames that are sampled; at least 1
    int spacing;        ///< as in AVMVDFusion; 0 to choose it by the size
    int nb_neighbours;  ///< at most so many; -1 to choose it by the size
    int max_neighbours; ///< limits what the size chooses
    double bit_cost;    ///< scales the error that a bit of weights must remove; usually 1
    /** Is given each result as soon as it is known. Returns 0 or a negative AVERROR code. */
    int (*on_result)(void *opaque, const FFMVDFitResult *result);
    void *opaque;
} FFMVDFitParams;

/**
 * Allocate a context that applies weights.
 *
 * @param log_ctx    for av_log()
 * @param nb_threads slice threads, which start with the first picture that needs them
 * @return NULL on failure
 */
FFMVDFuseContext *avpriv_mvd_fuse_alloc(void *log_ctx, int nb_threads);

/** Allocate a context that fits weights. All pictures must have side data to receive them. */
FFMVDFuseContext *avpriv_mvd_fuse_alloc_fit(void *log_ctx, int nb_threads,
                                            const FFMVDFitParams *params);

/** Apply these weights, by view, in place of the side data's. They must outlive the context. */
void avpriv_mvd_fuse_set_weights(FFMVDFuseContext *s, const AVMVDFusion weights[AV_MVD_MAX_VIEWS]);

void avpriv_mvd_fuse_free(FFMVDFuseContext **s);

/**
 * Get a frame from the pool that the fused pictures come from. Beside an odd size it has room for
 * one more row and column.
 *
 * @return NULL on failure
 */
AVFrame *avpriv_mvd_fuse_get_frame(FFMVDFuseContext *s, enum AVPixelFormat format, int width, int height);

/**
 * Add an instant. The context takes references of its own. All that is ready must have been
 * received.
 *
 * @param views     NULL entries for lost pictures; NULL to end the stream
 * @param originals for fitting; NULL, or NULL entries, where there is nothing to be sampled
 * @param skip      for applying; bit n is set if view n is only needed as a neighbour, as before
 *                  the target of a seek; it comes out as it went in
 * @return 0 or a negative AVERROR code
 */
int avpriv_mvd_fuse_send(FFMVDFuseContext *s, AVFrame *const views[AV_MVD_MAX_VIEWS],
                         AVFrame *const originals[AV_MVD_MAX_VIEWS], unsigned skip);

/**
 * Fuse or fit the next instant.
 *
 * @param views set to frames that the caller frees; NULL where NULL was sent, and on failure
 * @return 0, AVERROR(EAGAIN) if more must be sent, AVERROR_EOF, or another negative AVERROR code
 */
int avpriv_mvd_fuse_receive(FFMVDFuseContext *s, AVFrame *views[AV_MVD_MAX_VIEWS]);

/** Drop all instants and start a new stream. */
void avpriv_mvd_fuse_flush(FFMVDFuseContext *s);

#endif /* AVUTIL_MVD_FUSE_H */
