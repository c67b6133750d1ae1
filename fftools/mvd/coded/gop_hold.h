/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finds, for each track of a coded file, the packets from its last keyframe before a time
 */

#ifndef FFTOOLS_MVD_CODED_GOP_HOLD_H
#define FFTOOLS_MVD_CODED_GOP_HOLD_H

#include "fftools/mvd/io/demux.h"

typedef struct HeldTrack {
    PacketQueue packets;     ///< AVPacket.pos is their order
    int has_key, is_past;
    int64_t key_time, latest; ///< in microseconds
} HeldTrack;

/** All zero is an empty one. */
typedef struct GOPHold {
    Demuxer *demuxer;
    int64_t time;
    HeldTrack *tracks; ///< by stream
    int64_t nb_packets;
    int is_filling;
} GOPHold;

/** Go there, by a jump if possible, in a file that is at its start. The hold must be uninitialized on failure too. */
int gop_hold_seek(GOPHold *hold, Demuxer *demuxer, int stream, int64_t time);

/** @return the next packet in the order of the file, which the caller frees; NULL when reading is to go on */
AVPacket *gop_hold_pop(GOPHold *hold);

void gop_hold_uninit(GOPHold *hold);

#endif /* FFTOOLS_MVD_CODED_GOP_HOLD_H */
