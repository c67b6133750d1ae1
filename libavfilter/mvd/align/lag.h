/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finding whether the views of a pair are out of step in time.
 *
 * How much a band of rows changes from frame to frame does not depend on disparity. The ups and
 * downs of that in one view are correlated with those in the other, some frames earlier and later.
 */

#ifndef AVFILTER_MVD_ALIGN_LAG_H
#define AVFILTER_MVD_ALIGN_LAG_H

#include "libavutil/frame.h"

#define MVD_LAG_BANDS 16
#define MVD_MAX_LAG   8

/** Starts zeroed. */
typedef struct MVDLag {
    AVFrame *previous[2];
    int64_t nb_frames;
    double change[2][MVD_LAG_BANDS];
    double rise[2][MVD_MAX_LAG + 1][MVD_LAG_BANDS]; ///< of the change, for the last frames
    double energy[2];
    double products[2 * MVD_MAX_LAG + 1];
} MVDLag;

/** Look at the next pair, which has the size and format of those before it. */
int ff_mvd_lag_add(MVDLag *lag, const AVFrame *const views[2]);

/** @return how many frames later the right view shows what the left does; 0 unless that is clear */
int ff_mvd_lag(const MVDLag *lag);

void ff_mvd_lag_uninit(MVDLag *lag);

#endif /* AVFILTER_MVD_ALIGN_LAG_H */
