/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gives a track the keyframes of another
 */

#ifndef LIBMVD_ENCODE_KEYFRAME_SYNC_H
#define LIBMVD_ENCODE_KEYFRAME_SYNC_H

#include "libmvdutil/core/pads.h"
#include "libmvdutil/core/queue.h"

/**
 * Holds frames until the leading encoder has coded that far, then passes them
 * on, as I pictures where the leader has a keyframe. So the leader keeps its
 * scene detection and all tracks can still be cut at one point.
 *
 * All zero is a valid start. The leader's GOPs must be closed.
 */
typedef struct KeyframeSync {
    Outlet outlet;

    FrameQueue frames;
    PacketQueue keys;  ///< the leader's, until their frames have passed
    int64_t horizon;   ///< in microseconds; all keyframes up to it are known
    int started, ended;
} KeyframeSync;

Pad       keyframe_sync_pad(KeyframeSync *keys);
PacketPad keyframe_sync_leader_pad(KeyframeSync *keys);
void      keyframe_sync_uninit(KeyframeSync *keys);

#endif /* LIBMVD_ENCODE_KEYFRAME_SYNC_H */
