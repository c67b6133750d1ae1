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

#include "libmvdutil/core/host.h"
#include "libmvdutil/core/pads.h"

/** All zero is a valid start. */
typedef struct Loopback {
    Outlet outlet;

    const Host *host;
    AVCodecContext *decoder;
    AVFrame *frame;
} Loopback;

PacketPad loopback_pad(Loopback *loopback, const Host *host);
void      loopback_uninit(Loopback *loopback);

#endif /* LIBMVDUTIL_CODING_LOOPBACK_H */
