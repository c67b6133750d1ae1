/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Following the difference between the views through a clip, with a correction that holds still.
 *
 * A shot is measured at its start and then at intervals, and each fit is over the last few
 * measurements. The correction stays as it is until a fit is clearly elsewhere, and then glides there.
 */

#ifndef AVFILTER_MVD_ALIGN_FOLLOW_H
#define AVFILTER_MVD_ALIGN_FOLLOW_H

#include "libavfilter/mvd/hfc/scene_cut.h"

#include "correct.h"
#include "points.h"

#define MVD_MEASUREMENTS 4 ///< that a fit is over

/** How the right view differs from the left. */
typedef struct MVDMismatch {
    MVDPose pose;
    MVDRowError rows;
    double brightness; ///< its mean less that of the left, in levels of 8 bits
    double tone;       ///< the mean magnitude of the difference in luma
    double colour;     ///< and in both planes of chroma together
} MVDMismatch;

/** Set the fields of the first group and leave the rest zero. */
typedef struct MVDFollower {
    int interval;        ///< frames between measurements
    int geometry, colour; ///< whether those are to be corrected

    int is_known;        ///< the present shot has been measured
    MVDMismatch found;   ///< if so
    MVDCorrection now;   ///< for the present frame

    MVDCorrection target;
    int nb_steps;        ///< that are left on the way there
    int64_t next;        ///< the frame that is to be measured
    MVDSceneCut cut;
    MVDPointFinder finder;
    struct MVDMeasurements *measurements;
} MVDFollower;

int  ff_mvd_follower_init(MVDFollower *follower, MVDViewSize size, void *log_ctx);
void ff_mvd_follower_uninit(MVDFollower *follower);

/** Go on to the next pair, whose views have the full size. */
int ff_mvd_follow(MVDFollower *follower, const MVDInstant *in, const MVDWorkers *workers);

#endif /* AVFILTER_MVD_ALIGN_FOLLOW_H */
