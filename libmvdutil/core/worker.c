/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <pthread.h>
#include <stdint.h>

#include "libavutil/avassert.h"
#include "libavutil/error.h"
#include "libavutil/mem.h"

#include "worker.h"

struct Worker {
    void (*run)(void *opaque, void *task);
    void *opaque;

    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t changed; ///< at most one of the two threads waits
    void *tasks[MAX_TASKS];
    int64_t nb_given, nb_done, nb_taken;
    int stop;
};

static void *work(void *arg)
{
    Worker *w = arg;

    pthread_mutex_lock(&w->lock);
    while (!w->stop) {
        if (w->nb_done == w->nb_given) {
            pthread_cond_wait(&w->changed, &w->lock);
            continue;
        }
        pthread_mutex_unlock(&w->lock);
        w->run(w->opaque, w->tasks[w->nb_done % MAX_TASKS]);
        pthread_mutex_lock(&w->lock);
        w->nb_done++;
        pthread_cond_signal(&w->changed);
    }
    pthread_mutex_unlock(&w->lock);
    return NULL;
}

int worker_alloc(Worker **worker, void (*run)(void *opaque, void *task), void *opaque)
{
    Worker *w = av_mallocz(sizeof(*w));
    int err;

    if (!w)
        return AVERROR(ENOMEM);
    w->run    = run;
    w->opaque = opaque;
    if (!(err = pthread_mutex_init(&w->lock, NULL))) {
        if (!(err = pthread_cond_init(&w->changed, NULL))) {
            if (!(err = pthread_create(&w->thread, NULL, work, w))) {
                *worker = w;
                return 0;
            }
            pthread_cond_destroy(&w->changed);
        }
        pthread_mutex_destroy(&w->lock);
    }
    av_free(w);
    return AVERROR(err);
}

void worker_free(Worker **worker)
{
    Worker *w = *worker;

    if (!w)
        return;
    av_assert0(w->nb_taken == w->nb_given);
    pthread_mutex_lock(&w->lock);
    w->stop = 1;
    pthread_cond_signal(&w->changed);
    pthread_mutex_unlock(&w->lock);
    pthread_join(w->thread, NULL);
    pthread_cond_destroy(&w->changed);
    pthread_mutex_destroy(&w->lock);
    av_freep(worker);
}

void worker_give(Worker *w, void *task)
{
    av_assert0(w->nb_given - w->nb_taken < MAX_TASKS);
    pthread_mutex_lock(&w->lock);
    w->tasks[w->nb_given++ % MAX_TASKS] = task;
    pthread_cond_signal(&w->changed);
    pthread_mutex_unlock(&w->lock);
}

void *worker_take(Worker *w, int keep)
{
    if (w->nb_given - w->nb_taken <= keep)
        return NULL;
    pthread_mutex_lock(&w->lock);
    while (w->nb_done == w->nb_taken)
        pthread_cond_wait(&w->changed, &w->lock);
    pthread_mutex_unlock(&w->lock);
    return w->tasks[w->nb_taken++ % MAX_TASKS];
}
