/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Which frames -force_key_frames makes keyframes
 */

#ifndef FFTOOLS_MVD_OUTPUT_FORCED_KEYS_H
#define FFTOOLS_MVD_OUTPUT_FORCED_KEYS_H

#include <stdint.h>

#include "libavutil/eval.h"

/** All zero forces none. */
typedef struct ForcedKeys {
    AVExpr *expression;
    double values[5]; ///< of its variables
    int64_t *times;   ///< else these, rising, in microseconds
    int nb_times, next;
    int64_t skipped;  ///< how long the frames are that came before the first one given
    int64_t origin;   ///< the time that counts as 0, once that frame has come
    int started;
} ForcedKeys;

/** @param text a list of times, an expression after "expr:", or NULL. The keys must be uninitialized on failure too. */
int  forced_keys_init(ForcedKeys *keys, const char *text);
void forced_keys_uninit(ForcedKeys *keys);

/** Refuse a text that forced_keys_init() would. */
int forced_keys_check(const char *text);

/** Begin in the middle of a clip, after evenly spaced frames that last a time in microseconds. */
void forced_keys_skip(ForcedKeys *keys, int64_t nb_frames, int64_t duration);

/**
 * Go on to the next frame.
 *
 * @param time its own, in microseconds
 * @return whether it is to be a keyframe
 */
int forced_keys_next(ForcedKeys *keys, int64_t time);

#endif /* FFTOOLS_MVD_OUTPUT_FORCED_KEYS_H */
