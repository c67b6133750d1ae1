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

#include "libmvdutil/core/host.h"

/**
 * Give side data to those pictures that are recognised as views. Depth is of no
 * use without its geometry, nor a residual without its gains.
 *
 * @param pictures the first of each track, in the order of the file; they may be empty
 * @return how many were recognised, or a negative AVERROR code
 */
int untagged_tracks_identify(const Host *host, AVFrame *const *pictures, int nb_tracks);

#endif /* LIBMVD_DECODE_UNTAGGED_TRACKS_H */
