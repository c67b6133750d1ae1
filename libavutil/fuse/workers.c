/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "config.h"

#include "workers.h"

#define MAX_THREADS      64
#define MIN_SLICE_HEIGHT 48

av_cold void ff_mvd_fuse_workers_init(MVDFuseWorkers *w, int max_threads)
{
    w->max_threads = HAVE_THREADS ? av_clip(max_threads, 1, MAX_THREADS) : 1;
    ff_mvd_fuse_dsp_init(&w->dsp);
}

av_cold void ff_mvd_fuse_workers_uninit(MVDFuseWorkers *w)
{
    avpriv_slicethread_free(&w->threads);
}

static void run_job(void *priv, int job, int thread, int nb_jobs, int nb_threads)
{
    MVDFuseWorkers *w = priv;

    w->func(w->arg, job, nb_jobs);
}

int ff_mvd_fuse_workers_start(MVDFuseWorkers *w, int height)
{
    const int nb_jobs = av_clip(height / MIN_SLICE_HEIGHT, 1, w->max_threads);

    if (w->nb_jobs)
        return 0;
    if (nb_jobs > 1) {
        const int ret = avpriv_slicethread_create(&w->threads, w, run_job, NULL, nb_jobs);

        if (ret < 0)
            return ret;
    }
    w->nb_jobs = nb_jobs;
    return 0;
}

void ff_mvd_fuse_execute(MVDFuseWorkers *w, MVDFuseJob func, void *arg, int max_jobs)
{
    const int nb_jobs = FFMIN(w->nb_jobs, max_jobs);

    w->func = func;
    w->arg  = arg;
    if (nb_jobs > 1)
        avpriv_slicethread_execute(w->threads, nb_jobs, 0);
    else
        func(arg, 0, 1);
}
