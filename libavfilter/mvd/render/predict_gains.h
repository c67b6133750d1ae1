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

#include "libavfilter/mvd/rig/rig.h"

/** All zero is a valid start. */
typedef struct MVDGainSearch {
    AVFrame *planes[2][2]; ///< by time, then the view less the coarse prediction, and the detail
    int columns, rows;
    double cost[AV_MVD_MAX_GRID * AV_MVD_MAX_GRID][AV_MVD_GAIN_ONE + 1]; ///< estimated bits, by cell and gain
} MVDGainSearch;

/**
 * Add what a view of a rig and of the next in time would cost at each gain.
 *
 * @param next  NULL if there is none in the GOP
 * @param noise the squared error that coding leaves, in 8-bit levels
 */
int ff_mvd_gain_search_add(AVFilterContext *ctx, MVDGainSearch *search, const MVDRig *rig, const MVDRig *next,
                           int view, double noise);

/**
 * Choose the grid and the gains, and start again.
 *
 * @return the share of the estimated bits that they save
 */
double ff_mvd_gain_search_finish(MVDGainSearch *search, AVMVDPrediction *prediction);

void ff_mvd_gain_search_uninit(MVDGainSearch *search);

#endif /* AVFILTER_MVD_RENDER_PREDICT_GAINS_H */
