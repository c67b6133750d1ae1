/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The packets that are copied beside the pictures: sound and subtitles
 */

#ifndef FFTOOLS_MVD_IO_STREAM_COPY_H
#define FFTOOLS_MVD_IO_STREAM_COPY_H

#include "libmvdutil/core/pads.h"
#include "fftools/mvd/sys/packet_spool.h"

/**
 * Passes on the packets of a span of time. Spans that meet share none of the
 * sound and lose none; a subtitle that crosses the join is cut in two.
 * Times are in microseconds.
 */
typedef struct StreamCopy {
    PacketOutlet outlet; ///< packets keep the stream_index of their file, and their opaque points here
    int64_t from, to;    ///< the span
    int64_t chapters_to; ///< where it is expected to end; chapters are written before that is known
    int64_t origin;      ///< is taken off the timestamps
    int64_t settled;     ///< packets that end later wait, because the span may still end before them
    int started;         ///< until then all wait

    PacketSpool waiting[2]; ///< sound, and apart from it what lasts, which would hold it up
} StreamCopy;

/** The span starts out endless. */
void stream_copy_init(StreamCopy *sound);

/** Free the packets that wait. The span stays, and more may be put. */
void stream_copy_uninit(StreamCopy *sound);

/** @param lasts 1 for a subtitle or data, which holds for all of its duration; 0 for sound */
int stream_copy_put(StreamCopy *sound, const AVPacket *packet, int lasts);

/** Pass on what need wait no longer, after a change of the fields. */
int stream_copy_flush(StreamCopy *sound);

#endif /* FFTOOLS_MVD_IO_STREAM_COPY_H */
