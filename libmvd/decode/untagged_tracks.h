/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What can be told of tracks without our SEI
 */

#ifndef LIBMVD_DECODE_UNTAGGED_TRACKS_H
#define LIBMVD_DECODE_UNTAGGED_TRACKS_H

#include "libavutil/frame.h"
#include "libavutil/mvd.h"

/** Copy the fields that are the same on all pictures of one time. */
void untagged_tracks_copy_rig(AVMVDInfo *to, const AVMVDInfo *from);

/**
 * If the first track has no side data, give it that of the base view, with the rig of any other track.
 *
 * @param pictures the first of each track, in the order of the file; they may be empty
 * @return 1 if it has been given some, else 0, or a negative AVERROR code
 */
int untagged_tracks_identify(AVFrame *const *pictures, int nb_tracks);

#endif /* LIBMVD_DECODE_UNTAGGED_TRACKS_H */
