/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Holds the finished packets of all tracks, and gives them in the order of their decoding times
 */

#ifndef LIBMVD_ENCODE_PACKET_MERGER_H
#define LIBMVD_ENCODE_PACKET_MERGER_H

#include "libmvdutil/core/queue.h"
#include "libmvdutil/core/rig_desc.h"

typedef struct MergedTrack {
    AVCodecParameters *parameters; ///< NULL until its encoder has started
    AVRational time_base;
    PacketQueue packets;
    int ended;
} MergedTrack;

/** All zero is a valid start. */
typedef struct PacketMerger {
    MergedTrack tracks[MAX_TRACKS];
    int nb_tracks;
} PacketMerger;

/** Add a track, and return the pad for its packets. */
PacketPad packet_merger_add(PacketMerger *merger);

/**
 * Take the next packet. Its stream_index is its track.
 *
 * @return 0, AVERROR(EAGAIN) while any track has yet to show its next, or AVERROR_EOF
 */
int packet_merger_get(PacketMerger *merger, AVPacket *packet);

void packet_merger_uninit(PacketMerger *merger);

#endif /* LIBMVD_ENCODE_PACKET_MERGER_H */
