/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * An input file: pictures on demand, sound as it comes
 */

#ifndef FFTOOLS_MVD_IO_DEMUX_H
#define FFTOOLS_MVD_IO_DEMUX_H

#include "libavformat/avformat.h"

#include "libmvd/decode/stream_decoder.h"

#include "stream_copy.h"

typedef struct Demuxer {
    const char *name;
    AVFormatContext *format;
    StreamDecoder video;    ///< it has the streams that were known when the file was opened
    StreamCopy sound;
    PacketOutlet undecoded; ///< the packets that demux_finish() passes over
    int packed;             ///< set it before demux_open() if a picture may hold two

    /** What the PFM decoder has divided the samples by: the number in the first header, else 0. */
    double divisor;
    int skipped_data;       ///< FFmpeg's demuxer has passed over damage

    AVPacket *packet;
    int64_t origin;         ///< in microseconds; taken off all timestamps
    int64_t latest;         ///< the greatest decoding time so far, in microseconds
    int64_t end_of_packet;  ///< the place in the file after the latest packet; 0 before the first
} Demuxer;

/**
 * Open a file, an image sequence or, for "-", standard input. The demuxer must
 * be zero before, apart from packed, must not move, and must be closed on failure too.
 */
int  demux_open(Demuxer *demuxer, const char *name);
void demux_close(Demuxer *demuxer);

/** @return whether a stream is video and no cover picture */
int demux_is_video(const Demuxer *demuxer, int stream);
int demux_has(const Demuxer *demuxer, enum AVMediaType type);

/** @return whether the input can be read more than once */
int demux_can_reopen(const Demuxer *demuxer);

/** @return the duration in microseconds, or 0 if it is unknown */
int64_t demux_duration(const Demuxer *demuxer);

/** Pass on the sound that has been read so far, and from now on all as it is read. */
int demux_start_sound(Demuxer *demuxer);

/** Read on to the end of the file, or of the span of its sound, without decoding. */
int demux_finish(Demuxer *demuxer);

#endif /* FFTOOLS_MVD_IO_DEMUX_H */
