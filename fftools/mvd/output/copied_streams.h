/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What is copied beside the pictures: sound, subtitles, attachments, cover art, chapters and tags
 */

#ifndef FFTOOLS_MVD_OUTPUT_COPIED_STREAMS_H
#define FFTOOLS_MVD_OUTPUT_COPIED_STREAMS_H

#include "libmvdutil/core/stream_props.h"

#include "mux.h"

/**
 * Add those of one input to an output that has its video tracks, unless its format is one without sound.
 * What it cannot hold is converted, or else left out with a warning. The first input that has them gives
 * the chapters, the cover and the default tracks.
 *
 * @param number of the input, for -map
 */
int copied_streams_add(Outputs *outputs, Output *output, Demuxer *from, int number);

/** Once all inputs have been added, refuse a -map that has matched nothing. */
int copied_streams_check(const Outputs *outputs);

/**
 * List the streams of sound and subtitles that -map chooses, in its order. Without it they are all.
 *
 * @param indices has room for all streams
 * @param used    gets a bit for each -map that matches any stream
 * @return how many there are, or a negative AVERROR code
 */
int copied_streams_choose(int *indices, const TagList *maps, const Demuxer *from, int number, uint64_t *used);

/**
 * Copy the tags of a file, and to the output's first track those of its video.
 *
 * @param first_frame how many frames of the input, at that rate, come before the output
 */
int tags_copy(Output *output, const StreamProps *from, int64_t first_frame, AVRational rate);

#endif /* FFTOOLS_MVD_OUTPUT_COPIED_STREAMS_H */
