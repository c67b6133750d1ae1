/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * How an encoder is to be set, and whether it keeps to a cap on its rate
 */

#ifndef LIBMVDUTIL_CODING_CODING_PARAMS_H
#define LIBMVDUTIL_CODING_CODING_PARAMS_H

#include "libmvdutil/core/video_encoder.h"

#define DEFAULT_GOP 250

/** What is left to the defaults is NULL if text, else NaN. */
typedef struct CodingParams {
    const char *preset, *tune;
    double crf, bit_rate;         ///< at most one of them
    double gop;                   ///< most frames from one keyframe to the next
    double max_rate, buffer_size; ///< in bits; both or neither
    const char *profile, *level;
    const char *x264_params, *x265_params;
    int pass;                     ///< 1 or 2 of two; else 0
    const char *stats_prefix;     ///< of the files that the first pass leaves for the second
} CodingParams;

/**
 * Find the encoder for the tracks of a rig, and check that it has the preset and the tuning.
 *
 * @param name NULL for the default, which depends on whether the rig is to be spatial video
 */
int coding_params_find_codec(const Host *host, const char *name, int spatial, const CodingParams *coding,
                             const AVCodec **codec);

/** Set the CRF that gives pictures which take turns in a track the quality that crf gives one alone. */
int coding_params_set_crf(AVDictionary **options, double crf, int turns);

/**
 * Split the parameters that are given for an encoder. It is an error if there are any for another.
 *
 * @param pairs to be freed by the caller, on failure too
 */
int coding_params_split(const Host *host, const AVCodec *codec, const CodingParams *coding, AVDictionary **pairs);

/** Give an encoder those parameters and, unless it codes depth, the profile and the level. Later parameters override them. */
int coding_params_pass_on(const CodingParams *coding, Encoder *encoder);

/**
 * Follows a player's buffer through the packets of all tracks. The encoders do not promise to keep to
 * a cap: noise can cost more than it allows at any quantiser. All zero is a valid start.
 */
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

#endif /* LIBMVDUTIL_CODING_CODING_PARAMS_H */
