/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Sets AV_FRAME_FLAG_CORRUPT on the pictures that depend on a damaged or lost one.
 *
 * With frame threads a reference may still be in work when a picture is begun,
 * so a decoder only lists what each picture depends on. The list is resolved
 * once its packet and all earlier ones are decoded, which is before any of its
 * pictures is returned. A picture's state is FrameDecodeData.decode_error_flags,
 * which all references to it share.
 */

#ifndef AVCODEC_MVD_DAMAGE_H
#define AVCODEC_MVD_DAMAGE_H

#include "libavutil/buffer.h"
#include "libavutil/frame.h"

#include "avcodec.h"

/** The members are references to AVFrame.private_ref. */
typedef struct MVDDependency {
    AVBufferRef *picture;
    AVBufferRef *reference; ///< NULL if the picture itself is damaged
} MVDDependency;

/** Those of one decoder or frame thread, in decoding order. It starts zeroed. */
typedef struct MVDDependencies {
    MVDDependency *list;
    int count;
    unsigned allocated;
} MVDDependencies;

/** @return the list of a decoder or of one of its frame threads */
MVDDependencies *ff_decode_dependencies(AVCodecContext *avctx);

/**
 * Note that a picture of the current packet is predicted from another.
 *
 * @param reference NULL to say that the picture is damaged
 */
int ff_mvd_damage_add(AVCodecContext *avctx, const AVFrame *picture, const AVFrame *reference);

/** Hand damage on along the list, and empty it. Call it for the packets in their order. */
void ff_mvd_damage_resolve(AVCodecContext *avctx);

/** Set the flags of a frame that is about to be returned to the caller. */
void ff_mvd_damage_export(AVFrame *frame);

void ff_mvd_damage_uninit(AVCodecContext *avctx);

#endif /* AVCODEC_MVD_DAMAGE_H */
