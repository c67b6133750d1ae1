/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Opening a video decoder, and taking its pictures in one form
 */

#ifndef LIBMVDUTIL_CORE_VIDEO_DECODER_H
#define LIBMVDUTIL_CORE_VIDEO_DECODER_H

#include "libavcodec/avcodec.h"

enum DecoderFlags {
    DECODER_ALL_LAYERS = 1 << 0, ///< put out both views of MV-HEVC
    DECODER_UNFUSED    = 1 << 1, ///< and leave their fusion to a filter
};

/**
 * @param decoder    to be freed by the caller, on failure too
 * @param flags      enum DecoderFlags
 * @param threads    0 to leave their number to the decoder
 */
int decoder_open(AVCodecContext **decoder, const AVCodecParameters *parameters, AVRational time_base, unsigned flags,
                 int threads);

/** Give the yuvj formats as yuv of full range, so that equal pictures have equal formats. */
enum AVPixelFormat without_yuvj(enum AVPixelFormat format);
void frame_drop_yuvj(AVFrame *frame);

/** As avcodec_receive_frame(), with the frame's time base set, and without yuvj. */
int decoder_receive(AVCodecContext *decoder, AVFrame *frame);

#endif /* LIBMVDUTIL_CORE_VIDEO_DECODER_H */
