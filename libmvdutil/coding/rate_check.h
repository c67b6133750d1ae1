/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Follows a player's buffer through the packets of all tracks
 *
 * The encoders do not promise to keep to a cap: noise can cost more than it allows at any quantiser.
 */

#ifndef LIBMVDUTIL_CODING_RATE_CHECK_H
#define LIBMVDUTIL_CODING_RATE_CHECK_H

#include "libavcodec/packet.h"

#include "coding_params.h"

/** All zero is a valid start. */
typedef struct RateCheck {
    double drawn; ///< bits that the buffer is short of full
    int64_t time; ///< when the latest packet is decoded, in microseconds
    int started, overdrawn;
} RateCheck;

/**
 * Count a packet. They must come in the order of their decoding times.
 *
 * @return 1 if it is the first that the buffer runs out at, else 0; always 0 without a cap
 */
int rate_check_put(RateCheck *check, const CodingParams *cap, const AVPacket *packet);

#endif /* LIBMVDUTIL_CODING_RATE_CHECK_H */
