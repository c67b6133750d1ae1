/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Keeps the encoders of several tracks in step: their keyframes, and their packets
 */

#ifndef LIBMVD_ENCODE_SYNC_H
#define LIBMVD_ENCODE_SYNC_H

#include "libmvdutil/core/queue.h"
#include "libmvdutil/core/rig_desc.h"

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
    PacketQueue keys; ///< the leader's, until their frames have passed
    int64_t horizon;  ///< in microseconds; all keyframes up to it are known
    int ended;
} KeyframeSync;

/** @return where the frames come out */
Outlet *keyframe_sync_connect(KeyframeSync *sync, PacketOutlet *leader, Outlet *frames);
void    keyframe_sync_uninit(KeyframeSync *sync);

typedef struct PacketSyncInput {
    PacketOutlet outlet;
    struct PacketSync *sync;
    PacketQueue packets;
    int ended, passed_end;
} PacketSyncInput;

/**
 * Passes on the packets of several tracks in the order of their decoding times, each with the
 * number of its input as stream_index. No input may depend on what another passes on.
 * All zero is a valid start.
 */
typedef struct PacketSync {
    PacketSyncInput inputs[MAX_TRACKS];
    int nb_inputs;
} PacketSync;

/** Add an input, and return where its packets come out. */
PacketOutlet *packet_sync_connect(PacketSync *sync, PacketOutlet *packets);
void          packet_sync_uninit(PacketSync *sync);

#endif /* LIBMVD_ENCODE_SYNC_H */
