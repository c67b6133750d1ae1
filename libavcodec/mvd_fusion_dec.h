/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fusion of the two views that a decoder puts out, behind its frame threads
 */

#ifndef AVCODEC_MVD_FUSION_DEC_H
#define AVCODEC_MVD_FUSION_DEC_H

#include "libavutil/fifo.h"
#include "libavutil/mvd_fuse.h"

#include "avcodec.h"

/* A decoder sets these among AVFrame.flags. They never reach its user. */
#define FF_MVD_FRAME_FUSE   (1 << 29) ///< both views are put out, and are to be fused
#define FF_MVD_FRAME_HIDDEN (1 << 30) ///< this one is only needed for that

/** The frames of one time, in the order of the decoder. */
typedef struct MVDFramePair {
    AVFrame *frame[2];
    int view[2]; ///< -1 for a frame that takes no part in fusion
    int count;
} MVDFramePair;

/** Starts zeroed, and allocates nothing until a frame has weights. */
typedef struct MVDFusionDecoder {
    FFMVDFuseContext *fuse;
    MVDFramePair next;  ///< is being collected
    AVFifo *fusing;     ///< the pairs that fuse holds
    MVDFramePair ready; ///< is being put out
    int nb_taken;       ///< of its frames
} MVDFusionDecoder;

/**
 * As avcodec_receive_frame(). Frames with weights come up to AV_MVD_FUSION_MAX_REACH pairs later.
 *
 * @param receive gives the decoder's frames
 */
int ff_mvd_fusion_receive_frame(MVDFusionDecoder *s, AVCodecContext *avctx, AVFrame *frame,
                                int (*receive)(AVCodecContext *avctx, AVFrame *frame));

void ff_mvd_fusion_decoder_flush(MVDFusionDecoder *s);
void ff_mvd_fusion_decoder_uninit(MVDFusionDecoder *s);

#endif /* AVCODEC_MVD_FUSION_DEC_H */
