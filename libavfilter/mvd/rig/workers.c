/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/cpu.h"

#include "workers.h"

/* Slices overlap by some 25 rows, so small ones waste work. */
#define MIN_SLICE_HEIGHT 48

int ff_mvd_workers_config(MVDWorkers *w, int height)
{
    w->nb_jobs = av_clip(height / MIN_SLICE_HEIGHT, 1, w->nb_threads);
    for (int i = 0; i < w->nb_jobs; i++) {
        if (!w->graphs[i])
            w->graphs[i] = ff_mvd_rowgraph_alloc();
        if (!w->graphs[i])
            return AVERROR(ENOMEM);
    }
    return 0;
}

av_cold void ff_mvd_workers_uninit(MVDWorkers *w)
{
    for (int i = 0; i < MVD_MAX_JOBS && w->graphs[i]; i++)
        ff_mvd_rowgraph_free(&w->graphs[i]);
    for (int i = 0; i < MVD_MAX_POOLS; i++)
        ff_frame_pool_uninit(&w->pools[i]);
}

int ff_mvd_execute(const MVDWorkers *w, MVDJob job, void *arg, int nb_jobs)
{
    int results[MVD_MAX_JOBS] = { 0 };
    int ret = w->execute(w->log_ctx, job, arg, results, nb_jobs);

    for (int i = 0; i < nb_jobs; i++)
        ret = FFMIN(ret, results[i]);
    return ret;
}

typedef struct Run {
    const MVDWorkers *workers;
    const MVDInstant *in;
    MVDBuild build;
    void *arg;
    MVDFitBands bands;
} Run;

static int run_bands(void *arg, int job, int nb_jobs)
{
    const Run *run = arg;
    const MVDFitBands bands = run->bands;
    MVDRowGraph *graph = run->workers->graphs[job];
    int ret = 0;

    for (int n = job; n < bands.count && ret >= 0; n += nb_jobs) {
        ff_mvd_rowgraph_reset(graph);
        run->build(graph, run->in, run->arg, job);
        ret = ff_mvd_rowgraph_run(graph, ff_mvd_fit_band(bands, n), bands.count * bands.step);
    }
    return ret;
}

int ff_mvd_run(const MVDWorkers *w, const MVDInstant *in, MVDBuild build, void *arg)
{
    Run run = { w, in, build, arg, { .step = 1, .count = w->nb_jobs } };

    return ff_mvd_execute(w, run_bands, &run, w->nb_jobs);
}

int ff_mvd_run_sample(const MVDWorkers *w, const MVDInstant *in, MVDBuild build, void *arg)
{
    Run run = { w, in, build, arg, ff_mvd_fit_bands(in->rig.width, in->rig.height) };

    if (run.bands.step == 1)
        return ff_mvd_run(w, in, build, arg);
    return ff_mvd_execute(w, run_bands, &run, w->nb_jobs);
}

/* A new pool takes the place of the oldest. */
static FFFramePool *find_pool(MVDWorkers *w, enum AVPixelFormat format, int width, int height)
{
    FFFramePool **pool;

    for (int i = 0; i < MVD_MAX_POOLS && w->pools[i]; i++) {
        enum AVPixelFormat pool_format;
        int pool_width, pool_height, align;

        ff_frame_pool_get_video_config(w->pools[i], &pool_width, &pool_height, &pool_format, &align);
        if (pool_format == format && pool_width == width && pool_height == height)
            return w->pools[i];
    }
    pool = &w->pools[w->next_pool++ % MVD_MAX_POOLS];
    ff_frame_pool_uninit(pool);
    *pool = ff_frame_pool_video_init(av_buffer_allocz, width, height, format, av_cpu_max_align());
    return *pool;
}

static AVFrame *get_frame(MVDWorkers *w, const AVFrame *like, enum AVPixelFormat format,
                          int width, int height)
{
    FFFramePool *pool = find_pool(w, format, width, height);
    AVFrame *frame = pool ? ff_frame_pool_get(pool) : NULL;

    if (!frame || av_frame_copy_props(frame, like) < 0) {
        av_frame_free(&frame);
        return NULL;
    }
    av_frame_remove_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    return frame;
}

AVFrame *ff_mvd_get_frame(MVDWorkers *w, const AVFrame *like, int width, int height)
{
    return get_frame(w, like, like->format, width, height);
}

AVFrame *ff_mvd_get_map(MVDWorkers *w, const AVFrame *like, enum AVPixelFormat format,
                        int width, int height)
{
    AVFrame *frame = get_frame(w, like, format, width, height);

    if (frame) {
        frame->color_range = AVCOL_RANGE_JPEG;
        frame->colorspace  = AVCOL_SPC_UNSPECIFIED;
    }
    return frame;
}
