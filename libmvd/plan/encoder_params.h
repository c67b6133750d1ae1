/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The settings of x264 and x265 for each track of a plan, with its part of the bit rate
 */

#ifndef LIBMVD_PLAN_ENCODER_PARAMS_H
#define LIBMVD_PLAN_ENCODER_PARAMS_H

#include "libmvdutil/core/video_encoder.h"

#include "plan.h"

/** Set up an encoder, which is all zero, for one of the plan's tracks. */
int encoder_params_set(Encoder *encoder, const Plan *plan, const Rig *rig, const PlanTrack *track);

/** @return the bits that all tracks of a kind get without trials, for each bit of the first track */
double rate_split_expected(const Plan *plan, enum TrackKind kind);

#endif /* LIBMVD_PLAN_ENCODER_PARAMS_H */
