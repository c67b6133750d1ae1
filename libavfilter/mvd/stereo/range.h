/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Choosing the range of disparity that is searched, for a clip and for its shots.
 */

#ifndef AVFILTER_MVD_STEREO_RANGE_H
#define AVFILTER_MVD_STEREO_RANGE_H

#include "libavfilter/mvd/hfc/scene_cut.h"
#include "stereo.h"

/** In the unit of AVMVDInfo.dmin. It is empty if min > max. */
typedef struct MVDSpan {
    int min, max;
} MVDSpan;

/** Set the fields of the first group and leave the rest zero. */
typedef struct MVDStereoRange {
    int lookahead; ///< frames in which a range is measured
    int adapt;     ///< shots get ranges of their own
    int is_given;  ///< the rig's dmin and dmax are the range of the clip

    MVDSpan span;     ///< for the present frame
    int guessed;      ///< the views have not yet shown enough to measure it
    int starts_shot;  ///< the span has been chosen anew, and the probe has the vertical offset
    MVDStereo probe;  ///< has memory while the views are being watched
    MVDSpan given;
    MVDSceneCut cut;
    int64_t next_check;
} MVDStereoRange;

int  ff_mvd_stereo_range_init(MVDStereoRange *range);
void ff_mvd_stereo_range_uninit(MVDStereoRange *range);

/** @return how many later frames the views of an instant should have */
int ff_mvd_stereo_range_wants(const MVDStereoRange *range, int is_first);

/** Set the span for the views of an instant, which are whole. */
int ff_mvd_stereo_range_update(MVDStereoRange *range, const MVDInstant *in, const MVDWorkers *w);

#endif /* AVFILTER_MVD_STEREO_RANGE_H */
