/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Keeping the user's files in step by their timestamps
 */

#ifndef FFTOOLS_MVD_INPUT_INPUT_SYNC_H
#define FFTOOLS_MVD_INPUT_INPUT_SYNC_H

#include "input_layout.h"

/**
 * The filters would pair pictures too, but they cannot name a file, and they
 * queue all other inputs while one has a gap.
 */
typedef struct InputSync {
    InputLayout *layout;
    /** Its instants are the frames: the first view, and after its end any other that goes on. NULL after all. */
    InputFile *clock;

    int started;
    unsigned out_of_step, too_short; ///< the sets of sources that have been warned of
} InputSync;

/** Warn of what can be seen at the start of the footage. */
void input_sync_init(InputSync *sync, InputLayout *layout);

/** Begin at a frame of the first view. It is an error if there is none. */
int input_sync_seek_index(InputSync *sync, int64_t index);

/** Begin at the first frame that is not before a time in microseconds; likewise. */
int input_sync_seek_time(InputSync *sync, int64_t time);

/** @return whether there is a frame, and it begins before a time by more than rounding explains */
int input_sync_is_before(const InputSync *sync, int64_t time);

/** Bring each source to its instant that is nearest to the clock's. */
int input_sync_gather(InputSync *sync);

/** Bring the clock to the next frame. */
int input_sync_advance(InputSync *sync);

#endif /* FFTOOLS_MVD_INPUT_INPUT_SYNC_H */
