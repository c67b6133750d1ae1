/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The kernels and the slice threads that every step of fusion runs on.
 */

#ifndef AVUTIL_FUSE_WORKERS_H
#define AVUTIL_FUSE_WORKERS_H

#include "libavutil/common.h"
#include "libavutil/slicethread.h"

#include "fusedsp.h"

typedef void (*MVDFuseJob)(void *arg, int job, int nb_jobs);

typedef struct MVDFuseWorkers {
    MVDFuseDSPContext dsp;
    int max_threads;
    int nb_jobs; ///< 0 until they are started
    AVSliceThread *threads;
    MVDFuseJob func;
    void *arg;
} MVDFuseWorkers;

void ff_mvd_fuse_workers_init(MVDFuseWorkers *workers, int max_threads);
void ff_mvd_fuse_workers_uninit(MVDFuseWorkers *workers);

/** Start as many threads as pictures of a height can use, unless that has been done. */
int ff_mvd_fuse_workers_start(MVDFuseWorkers *workers, int height);

/** Run a function in at most max_jobs slices. */
void ff_mvd_fuse_execute(MVDFuseWorkers *workers, MVDFuseJob func, void *arg, int max_jobs);

#endif /* AVUTIL_FUSE_WORKERS_H */
