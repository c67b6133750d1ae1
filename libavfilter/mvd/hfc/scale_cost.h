/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The cost of coding a view at some scale: reduce it as mrsplit does, run a
 * trial, enlarge the result and compare its luma with the original's.
 */

#ifndef AVFILTER_MVD_HFC_SCALE_COST_H
#define AVFILTER_MVD_HFC_SCALE_COST_H

#include "libavfilter/mvd/rig/workers.h"

#include "dct_corner.h"
#include "trial_encode.h"

enum MVDMetric {
    MVD_METRIC_HFC,
    MVD_METRIC_MSE,
};

typedef struct MVDScaleCost {
    /* Options */
    int metric;
    double t1, t2, t3;

    const MVDWorkers *workers;
    MVDDCTCorner *dct;
    AVFrame *enlarged;
    AVFrame *const *originals;
    double thresholds[MVD_TRIAL_MAX_FRAMES];
} MVDScaleCost;

/** Get ready for frames of a format and size, for which the workers have been configured. */
int ff_mvd_scale_cost_config(MVDScaleCost *sc, const MVDWorkers *workers, enum AVPixelFormat format,
                             int width, int height);
void ff_mvd_scale_cost_uninit(MVDScaleCost *sc);

/** Set the frames that the following candidates are made of. */
void ff_mvd_scale_cost_set_originals(MVDScaleCost *sc, AVFrame *const *originals, int nb_frames);

/**
 * @param trial   all but frames, score and opaque must be set
 * @param bitrate 0 to code at the CRF; otherwise that is only a first guess
 */
int ff_mvd_scale_cost(MVDScaleCost *sc, MVDTrial trial, AVRational scale, double bitrate, double crf,
                      MVDTrialResult *result);

#endif /* AVFILTER_MVD_HFC_SCALE_COST_H */
