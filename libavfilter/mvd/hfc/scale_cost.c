/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/engine/resample.h"

#include "scale_cost.h"

#define SAMPLING AV_MVD_SAMPLING_FIR

typedef struct Work {
    const MVDScaleCost *sc;
    AVRational scale;
    const AVFrame *original;
    const AVFrame *small;
    uint64_t errors[MVD_MAX_JOBS];
} Work;

static AVFrame *alloc_frame(enum AVPixelFormat format, int width, int height)
{
    AVFrame *frame = av_frame_alloc();

    if (!frame)
        return NULL;
    frame->format = format;
    frame->width  = width;
    frame->height = height;
    if (av_frame_get_buffer(frame, 0) < 0)
        av_frame_free(&frame);
    return frame;
}

av_cold int ff_mvd_scale_cost_config(MVDScaleCost *sc, const MVDWorkers *workers, enum AVPixelFormat format,
                                     int width, int height)
{
    ff_mvd_scale_cost_uninit(sc);
    sc->workers = workers;
    if (sc->metric != MVD_METRIC_HFC)
        return 0;
    sc->enlarged = alloc_frame(format, width, height);
    if (!sc->enlarged)
        return AVERROR(ENOMEM);
    return ff_mvd_dct_corner_alloc(&sc->dct, width, height, sc->t1, sc->t2, workers->nb_jobs);
}

av_cold void ff_mvd_scale_cost_uninit(MVDScaleCost *sc)
{
    ff_mvd_dct_corner_free(&sc->dct);
    av_frame_free(&sc->enlarged);
}

void ff_mvd_scale_cost_set_originals(MVDScaleCost *sc, AVFrame *const *originals, int nb_frames)
{
    sc->originals = originals;
    for (int i = 0; sc->metric == MVD_METRIC_HFC && i < nb_frames; i++) {
        const MVDPlane luma = ff_mvd_view_plane(originals[i], 0);

        sc->thresholds[i] = sc->t3 * ff_mvd_dct_corner_mean(sc->dct, sc->workers, &luma, NULL, 0);
    }
}

static void build_reduction(MVDRowGraph *graph, const MVDInstant *unused, void *arg, int job)
{
    const Work *work = arg;

    for (int p = 0; p < av_pix_fmt_count_planes(work->original->format); p++) {
        const MVDPlane in = ff_mvd_view_plane(work->original, p);

        ff_mvd_store(ff_mvd_downsample(ff_mvd_load(graph, in), work->scale, SAMPLING,
                                       ff_mvd_scaled(in.width, work->scale), ff_mvd_scaled(in.height,
                                                                                           work->scale)),
                     ff_mvd_view_plane(work->small, p));
    }
}

static void build_enlargement(MVDRowGraph *graph, const MVDInstant *unused, void *arg, int job)
{
    Work *work = arg;
    const MVDPlane full  = ff_mvd_view_plane(work->original, 0);
    const MVDPlane small = ff_mvd_crop(ff_mvd_view_plane(work->small, 0), ff_mvd_scaled(full.width, work->scale),
                                       ff_mvd_scaled(full.height, work->scale));
    MVDRows *rows = ff_mvd_upsample(ff_mvd_load(graph, small), work->scale, SAMPLING, full.width, full.height);

    if (work->sc->metric == MVD_METRIC_HFC)
        ff_mvd_store(rows, ff_mvd_view_plane(work->sc->enlarged, 0));
    else
        ff_mvd_squared_error(rows, ff_mvd_load(graph, full), full.bits, &work->errors[job]);
}

static int score_frame(void *opaque, const AVFrame *decoded, int index, double *cost)
{
    const Work *candidate = opaque;
    const MVDScaleCost *sc = candidate->sc;
    const MVDPlane original = ff_mvd_view_plane(sc->originals[index], 0);
    Work work = { sc, candidate->scale, sc->originals[index], decoded };
    const int ret = ff_mvd_run(sc->workers, NULL, build_enlargement, &work);

    if (ret < 0)
        return ret;
    if (sc->metric == MVD_METRIC_HFC) {
        const MVDPlane enlarged = ff_mvd_view_plane(sc->enlarged, 0);

        *cost = ff_mvd_dct_corner_mean(sc->dct, sc->workers, &original, &enlarged, sc->thresholds[index]);
    } else {
        uint64_t sum = 0;

        for (int i = 0; i < MVD_MAX_JOBS; i++)
            sum += work.errors[i];
        *cost = (double)sum / original.width / original.height / (1 << 2 * (original.bits - 8));
    }
    return 0;
}

/* The result has none of the original's side data or picture type, which would steer the encoder. */
static int reduce(const MVDScaleCost *sc, AVRational scale, int min_size, int index, AVFrame **out)
{
    const AVFrame *in = sc->originals[index];
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(in->format);
    const int width  = FFALIGN(FFMAX(ff_mvd_scaled(in->width,  scale), min_size), 1 << desc->log2_chroma_w);
    const int height = FFALIGN(FFMAX(ff_mvd_scaled(in->height, scale), min_size), 1 << desc->log2_chroma_h);

    if (!(*out = alloc_frame(in->format, width, height)))
        return AVERROR(ENOMEM);
    (*out)->pts = index;
    return ff_mvd_run(sc->workers, NULL, build_reduction, &(Work) { sc, scale, in, *out });
}

int ff_mvd_scale_cost(MVDScaleCost *sc, MVDTrial trial, AVRational scale, double bitrate, double crf,
                      MVDTrialResult *result)
{
    AVFrame *frames[MVD_TRIAL_MAX_FRAMES] = { NULL };
    Work candidate = { sc, scale };
    int ret = 0;

    trial.frames = frames;
    trial.score  = score_frame;
    trial.opaque = &candidate;
    for (int i = 0; ret >= 0 && i < trial.nb_frames; i++)
        ret = reduce(sc, scale, ff_mvd_trial_min_size(&trial), i, &frames[i]);
    if (ret >= 0)
        ret = bitrate ? ff_mvd_trial_at_bitrate(&trial, bitrate, crf, result)
                      : ff_mvd_trial_at_crf(&trial, crf, result);
    for (int i = 0; i < trial.nb_frames; i++)
        av_frame_free(&frames[i]);
    return ret;
}
