/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * How much prediction pays in each region of a view, for one GOP.
 */

#ifndef AVFILTER_MVD_RENDER_PREDICT_GAINS_H
#define AVFILTER_MVD_RENDER_PREDICT_GAINS_H

#include "libavfilter/mvd/rig/workers.h"

/** Set the fields of the first group and leave the rest zero. */
typedef struct MVDGainSearch {
    double gain;       ///< for all regions; negative to measure it
    int smoothing;
    double crf;        ///< that the residual will be coded at
    double min_saving; ///< the share of the estimated bits that prediction must save

    AVMVDPrediction prediction[AV_MVD_MAX_VIEWS]; ///< of the current GOP
    AVFrame *planes[2][2]; ///< by time, then the view less the coarse prediction, and the detail
    int columns, rows;
    double cost[AV_MVD_MAX_GRID * AV_MVD_MAX_GRID][AV_MVD_GAIN_ONE + 1]; ///< estimated bits, by cell and gain
} MVDGainSearch;

/**
 * If a GOP starts, choose the prediction of a view, which can be predicted, from its frame and the later ones.
 *
 * @param skip it is known that prediction does not pay
 */
int ff_mvd_choose_prediction(MVDGainSearch *search, const MVDInstant *in, const MVDWorkers *w, int view, int skip);

void ff_mvd_gain_search_uninit(MVDGainSearch *search);

#endif /* AVFILTER_MVD_RENDER_PREDICT_GAINS_H */
