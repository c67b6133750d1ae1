/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Decodes the packets of an encode as they are written, to show and to measure what a player will get
 */

#ifndef FFTOOLS_MVD_CODED_PLAYBACK_H
#define FFTOOLS_MVD_CODED_PLAYBACK_H

#include "libmvd/mvd.h"
#include "libmvdutil/core/pads.h"

/** All zero is a valid start. */
typedef struct Playback {
    Outlet outlets[MVD_MAX_PICTURES]; ///< by MVD_VIEW() and MVD_DEPTH()
    int with_depth;                   ///< set it before the tracks start, to have the coded depth maps

    MVDDecoder *decoder;
    AVFrame *pictures[MVD_MAX_PICTURES];
    int nb_started, nb_ended, is_open;
} Playback;

/** @return the pad for each of the tracks. They must start in the order of their stream indices, before any packet. */
PacketPad playback_pad(Playback *playback);

void playback_uninit(Playback *playback);

#endif /* FFTOOLS_MVD_CODED_PLAYBACK_H */
