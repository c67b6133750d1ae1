/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Pictures of several views that take turns in one track
 */

#ifndef LIBMVDUTIL_CORE_INTERLEAVE_H
#define LIBMVDUTIL_CORE_INTERLEAVE_H

#include "libavutil/mvd_rules.h"

#include "pads.h"
#include "queue.h"

typedef struct InterleaverInput {
    struct Interleaver *interleaver;
    FrameQueue frames;
    int ended;
} InterleaverInput;

/**
 * Joins streams of pictures with equal times. The first picture of a time keeps
 * its timestamp, and each of the others starts where the one before it ends.
 * Set the fields of the first group and leave the rest zero.
 */
typedef struct Interleaver {
    int turns;
    AVRational frame_rate; ///< of each stream
    Outlet outlet;

    InterleaverInput inputs[AV_MVD_MAX_VIEWS];
    int ended;
} Interleaver;

Pad  interleaver_pad(Interleaver *interleaver, int turn);
void interleaver_uninit(Interleaver *interleaver);

#endif /* LIBMVDUTIL_CORE_INTERLEAVE_H */
