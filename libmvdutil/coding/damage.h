/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finds the pictures of a stream that depend on lost or corrupt ones
 */

#ifndef LIBMVDUTIL_CODING_DAMAGE_H
#define LIBMVDUTIL_CODING_DAMAGE_H

#include "libavcodec/avcodec.h"

typedef struct DamageTracker DamageTracker;

/** Track an H.264 or HEVC decoder that has had no packet yet. The tracker must outlive the decoder. */
DamageTracker *damage_alloc(AVCodecContext *decoder);
void           damage_free(DamageTracker **tracker);

/** Hand over a picture of the decoder. All must be passed, as they come. */
int damage_put(DamageTracker *tracker, const AVFrame *frame);

/**
 * Take the next picture, with AV_FRAME_FLAG_CORRUPT set if it may be wrong. That is known only
 * when all that were decoded before it have been handed over, so B pictures wait for their references.
 *
 * @param drained the decoder holds no more pictures
 * @return 1, or 0 if there is none yet
 */
int damage_get(DamageTracker *tracker, AVFrame *frame, int drained);

#endif /* LIBMVDUTIL_CODING_DAMAGE_H */
