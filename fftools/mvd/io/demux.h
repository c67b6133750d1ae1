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

#include "libmvdutil/coding/stream_decoder.h"

#include "clock.h"
#include "image_sequence.h"
#include "stream_copy.h"

typedef struct DemuxClock {
    StreamClock clock;
    int doubted; ///< for how many more packets a gap in time is taken for a loss
} DemuxClock;

typedef struct Demuxer {
    const char *name;
    AVFormatContext *format;
    StreamDecoder video;    ///< it has the streams that were known when the file was opened
    StreamCopy sound;
    PacketOutlet undecoded; ///< the packets that demux_read() passes over, apart from the sound
    ImageSequence sequence; ///< empty unless the name is a pattern
    int packed;             ///< set it before demux_open() if a picture may hold two
    int wants_numbers;      ///< and this, if the samples of PGM and PFM pictures are not to be scaled by their headers
    double white;           ///< then the share of the full scale that a PGM header calls white; else 0
    int has_mvc;            ///< its H.264 has a second eye
    int64_t preroll;        ///< how long before its target a jump lands, in microseconds; see seek_keep_sound()


    AVPacket *packet;
    int64_t origin;         ///< in microseconds; taken off all timestamps
    int64_t latest;         ///< the greatest decoding time so far, in microseconds
    FileClock clock;
    DemuxClock *clocks;     ///< by stream, if the format lets its clock jump
    int warned_of_jump, has_seeked;
} Demuxer;

/**
 * Open a file, an image sequence or, for "-", standard input. The demuxer must
 * be zero before, apart from its settings, must not move, and must be closed on failure too.
 */
int  demux_open(Demuxer *demuxer, const char *name);
void demux_close(Demuxer *demuxer);

/** @return whether a stream is video and no cover picture */
int demux_is_video(const Demuxer *demuxer, int stream);
int demux_has(const Demuxer *demuxer, enum AVMediaType type);

/** @return whether the input can be read more than once */
int demux_can_reopen(const Demuxer *demuxer);
int demux_name_can_reopen(const char *name);

/** @return whether the input is HLS or DASH, whose tracks are renditions of one video */
int demux_is_playlist(const Demuxer *demuxer);

/** @return whether the input is made of pictures, each in a file of its own or not */
int demux_is_pictures(const Demuxer *demuxer);

/** @return when the first of its streams begins, in microseconds; AV_NOPTS_VALUE if that is unknown */
int64_t demux_start(const Demuxer *demuxer);

/** The same for one stream, with 0 if it is unknown. */
int64_t demux_stream_start(const Demuxer *demuxer, int stream);

/** @return the duration in microseconds, or 0 if it is unknown */
int64_t demux_duration(const Demuxer *demuxer);

/** Pass on the sound that has been read so far, and from now on all as it is read. */
int demux_start_sound(Demuxer *demuxer);

/** Read one packet without decoding it, or set StreamDecoder.ended. */
int demux_read(Demuxer *demuxer);

/** Read on without decoding until a time, in microseconds, is passed. */
int demux_skim(Demuxer *demuxer, int64_t time);

/** Read on to the end of the file, or of the span of its sound, without decoding. */
int demux_finish(Demuxer *demuxer);

#endif /* FFTOOLS_MVD_IO_DEMUX_H */
