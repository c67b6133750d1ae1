/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Splits a bit rate among the tracks of a plan
 */

#ifndef LIBMVD_PLAN_RATE_SPLIT_H
#define LIBMVD_PLAN_RATE_SPLIT_H

#include "plan.h"

/** @return the rate of one track's encoder, in bits per second; the plan must have a bit rate */
int64_t rate_split_track(const Plan *plan, const Rig *rig, const PlanTrack *track);

/** @return the bits that all tracks of a kind get without trials, for each bit of the first track */
double rate_split_expected(const Plan *plan, enum TrackKind kind);

typedef struct RateCap {
    int64_t max_rate, buffer_size;
} RateCap;

/** @return a track's part of the plan's cap. If each track keeps to its own, all together do, with room for SEI. */
RateCap rate_split_cap(const Plan *plan, const Rig *rig, const PlanTrack *track);

#endif /* LIBMVD_PLAN_RATE_SPLIT_H */
