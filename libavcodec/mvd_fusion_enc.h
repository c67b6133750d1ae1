/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fits fusion to the reconstruction of an encoder of two layers, whose packets wait for the weights
 *
 * Pairs are numbered from 0 in the order of display. A packet gets the weights of the keyframe that
 * is decoded before it. So the leading pictures of an open GOP need no message of their own.
 */

#ifndef AVCODEC_MVD_FUSION_ENC_H
#define AVCODEC_MVD_FUSION_ENC_H

#include "libavutil/fifo.h"
#include "libavutil/mvd_fuse.h"

#include "avcodec.h"

/** A picture in the encoder's memory, with the size and the format of its input. */
typedef struct MVDReconstruction {
    const uint8_t *data[4];
    int linesize[4];
} MVDReconstruction;

typedef struct MVDFusionEncoder {
    FFMVDFuseContext *fuse;
    int gop;
    AVFifo *pairs;         ///< from their input until they are fitted on
    int64_t first_pair;    ///< the number of the first of those
    AVFifo *packets;
    int64_t latest_key;    ///< the number of the latest keyframe that has been coded
    int64_t fitted_key[2]; ///< by view: that of the keyframe whose weights are the latest
    AVMVDFusion fitted[2];
} MVDFusionEncoder;

/**
 * @param s          zeroed; needs ff_mvd_fusion_encoder_uninit() even after a failure
 * @param gop        the most pairs from one keyframe to the next
 * @param nb_threads 0 to go by the processors
 */
int  ff_mvd_fusion_encoder_init(MVDFusionEncoder *s, AVCodecContext *avctx, int gop, int nb_threads);
void ff_mvd_fusion_encoder_uninit(MVDFusionEncoder *s);

/** Take the next pair, by layer. Its frames get MVD side data, unless they have some that fusion can use. */
int ff_mvd_fusion_send_pair(MVDFusionEncoder *s, AVFrame *const layers[2], int base_is_right);

/** Take the packet of a pair, which is left blank, and the pictures that a decoder will make of it. */
int ff_mvd_fusion_send_packet(MVDFusionEncoder *s, AVPacket *pkt, int64_t number,
                              const MVDReconstruction layers[2]);

/** Settle the weights of the last packets. */
int ff_mvd_fusion_finish(MVDFusionEncoder *s);

/**
 * Get the next packet, if its weights are known.
 *
 * @param infos set to the side data of its layers, for ff_mvd_encode_packet(); the caller frees them
 * @return 1 if there is one, else 0
 */
int ff_mvd_fusion_receive_packet(MVDFusionEncoder *s, AVPacket *pkt, AVBufferRef *infos[2]);

#endif /* AVCODEC_MVD_FUSION_ENC_H */
