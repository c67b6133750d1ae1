/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The packets of an input file: video on demand, sound as it comes, and seeking.
 * All times are in microseconds.
 */

#ifndef FFTOOLS_MVD_IO_DEMUX_H
#define FFTOOLS_MVD_IO_DEMUX_H

#include "libavformat/avformat.h"

#include "libmvdutil/coding/stream_decoder.h"

#include "fftools/mvd/sys/packet_spool.h"

#include "image_sequence.h"

/**
 * Passes on the packets of a span of time. Spans that meet share none of the
 * sound and lose none; a subtitle that crosses the join is cut in two.
 */
typedef struct StreamCopy {
    PacketOutlet outlet; ///< packets keep the stream_index of their file, and their opaque points here
    int64_t from, to;    ///< the span
    int64_t chapters_to; ///< where it is expected to end; chapters are written before that is known
    int64_t origin;      ///< is taken off the timestamps
    int64_t settled;     ///< packets that end later wait, because the span may still end before them
    int started;         ///< until then all wait

    PacketSpool waiting[2]; ///< sound, and apart from it subtitles and data, which would hold it up
} StreamCopy;

typedef struct Demuxer {
    const char *name;
    AVFormatContext *format;
    StreamDecoder video;    ///< it has the streams that were known when the file was opened
    StreamCopy sound;
    PacketOutlet undecoded; ///< the packets that demux_read() passes over, apart from the sound
    ImageSequence sequence; ///< empty unless the name is a pattern
    int packed;             ///< set it before demux_open() if a picture may hold two
    int wants_sound;        ///< so it is a fault if any cannot be passed on
    int64_t preroll;        ///< how long before its target a jump lands
    AVPacket *packet;
    int64_t origin;         ///< is taken off all timestamps
    int64_t latest;         ///< the greatest decoding time so far
    struct StreamClock *clocks; ///< by stream, if the format lets its clock jump
    int64_t clock_offset;   ///< since its latest jump
    int64_t clock_end;      ///< the latest StreamClock.next
    int warned_of_jump, has_seeked;
} Demuxer;

/**
 * Open a file, an image sequence or, for "-", standard input. The demuxer must
 * be zero before, apart from its settings, must not move, and must be closed on failure too.
 */
int  demux_open(Demuxer *demuxer, const char *name);
void demux_close(Demuxer *demuxer);

/**
 * Say what all files named .yuv hold, before any is opened.
 *
 * @param pixel_format NULL for yuv420p
 */
void demux_describe_raw(int width, int height, const char *pixel_format);

/** @return whether a stream is video and no cover picture */
int demux_is_video(const Demuxer *demuxer, int stream);

/** @return whether the input can be read more than once */
int demux_can_reopen(const Demuxer *demuxer);
int demux_name_can_reopen(const char *name);

/** @return whether the input is HLS or DASH, whose tracks are renditions of one video */
int demux_is_playlist(const Demuxer *demuxer);

/** @return whether the input is made of pictures, each in a file of its own or not */
int demux_is_pictures(const Demuxer *demuxer);

/** @return when the first of its streams begins; AV_NOPTS_VALUE if that is unknown */
int64_t demux_start(const Demuxer *demuxer);

/** The same for one stream, with 0 if it is unknown. */
int64_t demux_stream_start(const Demuxer *demuxer, int stream);

/** @return the duration or 0 if it is unknown */
int64_t demux_duration(const Demuxer *demuxer);

/** Pass on the sound that has been read so far, and from now on all as it is read. */
int demux_start_sound(Demuxer *demuxer);

/** Read one packet without decoding it, or set StreamDecoder.ended. */
int demux_read(Demuxer *demuxer);

/** Read on without decoding until a time is passed. */
int demux_skim(Demuxer *demuxer, int64_t time);

/** Read on to the end of the file, or of the span of its sound, without decoding. */
int demux_finish(Demuxer *demuxer);

/** Pass on the sound that need wait no longer, after a change of its span. */
int demux_flush_sound(Demuxer *demuxer);

/** Have jumps land early enough for the sound and the subtitles that are wanted. */
void seek_keep_sound(Demuxer *demuxer, int no_sound, int no_subtitles);

/** @return whether a jump is possible, and saves reading, between two times */
int seek_should_jump(const Demuxer *demuxer, int stream, int64_t position, int64_t time);

/**
 * Jump to a keyframe of a stream that is not after a time. An index can mislead, so the place is
 * tried: arrive() reads on from it, and returns 1, 0 to have an earlier one, or a negative AVERROR code.
 */
int seek_jump(Demuxer *demuxer, int stream, int64_t time, int (*arrive)(void *opaque), void *opaque);

/**
 * Jump, if that is worthwhile, in a stream that is being decoded. The frames that are skipped are
 * counted by their times.
 *
 * @param nb_unused 1 if the latest picture is to be given again unless it is skipped, else 0
 * @return 1 if it has jumped, 0 if not, or a negative AVERROR code
 */
int seek_jump_decoding(Demuxer *demuxer, int stream, int64_t time, int nb_unused);

/**
 * Read on without decoding to the last keyframe that is neither after a frame nor after a time.
 * CodedStream.nb_given counts the frames exactly. Sound before the keyframe is dropped.
 *
 * @return 1 if any frames were skipped, 0 if none, or a negative AVERROR code
 */
int seek_forward(Demuxer *demuxer, int stream, int64_t index, int64_t time);

#endif /* FFTOOLS_MVD_IO_DEMUX_H */
