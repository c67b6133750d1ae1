/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Which video track of a file is meant
 */

#ifndef FFTOOLS_MVD_IO_TRACK_CHOICE_H
#define FFTOOLS_MVD_IO_TRACK_CHOICE_H

#include "demux.h"

typedef struct TrackWish {
    const char *specifier; ///< as FFmpeg's stream specifiers; NULL if the user gave none
    uint64_t taken;        ///< a bit for each stream of the file that is in use already
    int is_depth;
} TrackWish;

/** @return the index of the stream, or a negative AVERROR code */
int track_choose(const Demuxer *demuxer, const TrackWish *wish);

int track_count(const Demuxer *demuxer);

#endif /* FFTOOLS_MVD_IO_TRACK_CHOICE_H */
