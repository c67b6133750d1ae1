/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Decodes what an encoder puts out
 */

#ifndef LIBMVDUTIL_CODING_LOOPBACK_H
#define LIBMVDUTIL_CODING_LOOPBACK_H

#include "libavutil/mvd.h"

#include "libmvdutil/core/host.h"
#include "libmvdutil/core/pads.h"

/** Set turns, if by_turn is used, and leave the rest zero. */
typedef struct Loopback {
    int turns;
    Outlet outlet;
    Outlet by_turn[AV_MVD_MAX_VIEWS]; ///< the same pictures, as they were before an Interleaver

    int next_turn;
    const Host *host;
    AVCodecContext *decoder;
    AVFrame *frame;
} Loopback;

PacketPad loopback_pad(Loopback *loopback, const Host *host);
void      loopback_uninit(Loopback *loopback);

#endif /* LIBMVDUTIL_CODING_LOOPBACK_H */
