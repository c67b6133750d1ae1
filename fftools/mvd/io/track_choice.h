/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Which video track of a file, or which picture of a photo, is meant
 */

#ifndef FFTOOLS_MVD_IO_TRACK_CHOICE_H
#define FFTOOLS_MVD_IO_TRACK_CHOICE_H

#include "libavutil/mvd.h"

#include "demux.h"

typedef struct Track {
    int stream;                ///< of a grid, that of its first tile
    const AVStreamGroup *grid; ///< NULL unless it is made of tiles
    int width, height, format;
    int viewpoint;             ///< of a stereo photo, from 1 at the left; else 0
    int is_depth;              ///< a photo says so
    int is_default;
} Track;

/** The tracks in their order. A photo has its views first and its depth last, and no thumbnails. */
typedef struct TrackList {
    Track *tracks; ///< to be freed with av_free()
    int count;
} TrackList;

typedef struct TrackWish {
    const char *specifier; ///< as FFmpeg's stream specifiers; NULL if the user gave none
    int is_depth;
    int is_view_too;       ///< a view is taken from the same file
    int viewpoint;         ///< if not 0, no other will do
    int taken[2 * AV_MVD_MAX_VIEWS], nb_taken; ///< the tracks of the file that are in use already
} TrackWish;

int track_list_read(TrackList *list, const Demuxer *demuxer);

/** @return the index in the list, or a negative AVERROR code */
int track_choose(const TrackList *list, const Demuxer *demuxer, const TrackWish *wish);

#endif /* FFTOOLS_MVD_IO_TRACK_CHOICE_H */
