/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gathers the pictures of several outlets into instants, by their times
 */

#ifndef LIBMVDUTIL_CORE_INSTANTS_H
#define LIBMVDUTIL_CORE_INSTANTS_H

#include "queue.h"
#include "rig_desc.h"

/** All zero is a valid start. */
typedef struct InstantQueue {
    FrameQueue pictures[MAX_RIG];
    unsigned awaited; ///< a bit for each picture that an instant must wait for; the owner clears it at the end
} InstantQueue;

/** @return the pad for one picture of each instant, which is awaited from now on */
Pad instant_queue_pad(InstantQueue *queue, int index);

/**
 * Take the earliest instant, if it is complete.
 *
 * @param pictures by index; each is unreferenced, and stays empty if the instant lacks it. One that is NULL is dropped.
 * @return its time in microseconds, or AV_NOPTS_VALUE if there is none yet
 */
int64_t instant_queue_pop(InstantQueue *queue, AVFrame *const pictures[MAX_RIG]);

void instant_queue_free(InstantQueue *queue);

/** Allocate the frames of an instant. They must be freed on failure too. */
int  instant_alloc(AVFrame *pictures[MAX_RIG]);
void instant_free(AVFrame *pictures[MAX_RIG]);

#endif /* LIBMVDUTIL_CORE_INSTANTS_H */
