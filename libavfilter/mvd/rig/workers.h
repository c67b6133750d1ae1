/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What a method has to work with: slice threads, a row graph for each, pools of
 * frames, and a context to log to.
 */

#ifndef AVFILTER_MVD_RIG_WORKERS_H
#define AVFILTER_MVD_RIG_WORKERS_H

#include "libavfilter/framepool.h"
#include "libavfilter/mvd/engine/rowgraph.h"

#include "instant.h"
#include "libavutil/mvd_rules.h"

#define MVD_MAX_JOBS  64
#define MVD_MAX_POOLS 8

/** Log an error, and give the code for it. */
#define MVD_FAIL(log_ctx, ...) (av_log(log_ctx, AV_LOG_ERROR, __VA_ARGS__), AVERROR(EINVAL))

typedef int (*MVDJob)(void *arg, int job, int nb_jobs);

/** Set the fields of the first group and leave the rest zero. */
typedef struct MVDWorkers {
    void *log_ctx;
    /** Run nb_jobs jobs on any threads, and store what each returns. */
    int (*execute)(void *log_ctx, MVDJob job, void *arg, int *results, int nb_jobs);
    int nb_threads; ///< at most MVD_MAX_JOBS

    int nb_jobs;    ///< the slices of a picture
    MVDRowGraph *graphs[MVD_MAX_JOBS];
    FFFramePool *pools[MVD_MAX_POOLS];
    unsigned next_pool;
} MVDWorkers;

/** Choose the slices for pictures of a full height. It may be called again for another. */
int ff_mvd_workers_config(MVDWorkers *w, int height);
void ff_mvd_workers_uninit(MVDWorkers *w);

/** @return 0, or the error of any job */
int ff_mvd_execute(const MVDWorkers *w, MVDJob job, void *arg, int nb_jobs);

/** Add the stages for one slice job to an empty graph. */
typedef void (*MVDBuild)(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job);

/** Build and run a graph in each slice. The instant is only passed on, and may be NULL. */
int ff_mvd_run(const MVDWorkers *w, const MVDInstant *in, MVDBuild build, void *arg);

/**
 * The same over the rig's MVDFitBands, which do not depend on the number of jobs.
 * The sinks must end with the last whole step of bands, as ff_mvd_sample_plane() does.
 */
int ff_mvd_run_sample(const MVDWorkers *w, const MVDInstant *in, MVDBuild build, void *arg);

/** A frame with the format and the properties of another, but no MVD side data; NULL on failure. */
AVFrame *ff_mvd_get_frame(MVDWorkers *w, const AVFrame *like, int width, int height);

/** The same in another format, over the full range of codes, as depth maps and masks are. */
AVFrame *ff_mvd_get_map(MVDWorkers *w, const AVFrame *like, enum AVPixelFormat format,
                        int width, int height);

#endif /* AVFILTER_MVD_RIG_WORKERS_H */
