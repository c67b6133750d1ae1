/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What a plan would give, from coding excerpts of the clip by it
 */

#ifndef LIBMVD_SEARCH_PLAN_TRIAL_H
#define LIBMVD_SEARCH_PLAN_TRIAL_H

#include "libmvd/plan/plan.h"
#include "libmvdutil/core/host.h"

#include "excerpts.h"

/** Set the fields of the first group and leave the rest zero. */
typedef struct Trials {
    const Host *host;
    const Rig *rig;
    const Excerpts *excerpts;

    FrameQueue middle[MAX_EXCERPTS]; ///< rendered from the originals
} Trials;

/** Means over the frames of a GOP, and over the excerpts. Each of those so weighs as much as it costs. */
typedef struct Outcome {
    double bytes;                   ///< of all tracks
    double kind_bytes[TRACK_KINDS];
    double weight_bytes;            ///< of fitted weights
    double psnr;                    ///< between that of the views and that of the middle view
    double gap;                     ///< how many dB the worst view is below the base view
    double bias;                    ///< 0; for the caller to add how far the bytes flatter the plan
} Outcome;

int  trial_run(Trials *trials, const Plan *plan, Outcome *outcome);
void trials_uninit(Trials *trials);

/** Let the hfcselect filter choose the ratio, for a view that is reduced. */
int trial_ratio(const Trials *trials, const Plan *plan, AVRational *ratio);

#endif /* LIBMVD_SEARCH_PLAN_TRIAL_H */
