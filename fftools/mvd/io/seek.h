/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Going forward in a file without decoding, and where it has an index without reading
 */

#ifndef FFTOOLS_MVD_IO_SEEK_H
#define FFTOOLS_MVD_IO_SEEK_H

#include "demux.h"

/** Have jumps land early enough for the sound and the subtitles that are wanted. */
void seek_keep_sound(Demuxer *demuxer, int no_sound, int no_subtitles);

/** @return whether a jump is possible, and saves reading, between two times in microseconds */
int seek_should_jump(const Demuxer *demuxer, int stream, int64_t position, int64_t time);

/**
 * Jump to a keyframe of a stream that is not after a time. An index can mislead, so the place is
 * tried: arrive() reads on from it, and returns 1, 0 to have an earlier one, or a negative AVERROR code.
 */
int seek_jump(Demuxer *demuxer, int stream, int64_t time, int (*arrive)(void *opaque), void *opaque);

/**
 * Jump, if that is worthwhile, in a stream that is being decoded. The frames that are skipped are counted by their times.
 *
 * @param nb_unused 1 if the latest picture of the stream is to be given again unless it is skipped, else 0
 * @return 1 if it has jumped, 0 if not, or a negative AVERROR code
 */
int seek_jump_decoding(Demuxer *demuxer, int stream, int64_t time, int nb_unused);

/**
 * Go on, as far as that is safe, to the last keyframe that is neither after a
 * frame nor after a time in microseconds. CodedStream.nb_given tells how far
 * that was. Sound before the keyframe is dropped.
 *
 * @return 1 if any frames were skipped, 0 if none, or a negative AVERROR code
 */
int seek_forward(Demuxer *demuxer, int stream, int64_t index, int64_t time);

#endif /* FFTOOLS_MVD_IO_SEEK_H */
