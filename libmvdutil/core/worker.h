/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A thread that does tasks in the order in which they are given
 */

#ifndef LIBMVDUTIL_CORE_WORKER_H
#define LIBMVDUTIL_CORE_WORKER_H

/** How many tasks may have been given and not yet taken back. */
#define MAX_TASKS 16

typedef struct Worker Worker;

/** @param run does a task, in the worker's thread */
int worker_alloc(Worker **worker, void (*run)(void *opaque, void *task), void *opaque);

/** All tasks must have been taken back. */
void worker_free(Worker **worker);

void worker_give(Worker *worker, void *task);

/** Wait for the oldest task and return it; NULL if no more than keep are out. */
void *worker_take(Worker *worker, int keep);

#endif /* LIBMVDUTIL_CORE_WORKER_H */
