/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Settles the parameters of a plan that were left open
 */

#ifndef LIBMVD_SEARCH_PLAN_SEARCH_H
#define LIBMVD_SEARCH_PLAN_SEARCH_H

#include "trials.h"

/** @return whether the scheme is open or automatic, or the ratio automatic */
int plan_search_needs_excerpts(const PlanParams *given);

/** Complete a plan from plan_init(): by trials or with the defaults. What is given stays. */
int plan_search(Plan *plan, const Host *host, Excerpts *excerpts, const PlanParams *given);

/**
 * @param duration of the clip, in microseconds; 0 if it is unknown
 * @return PlanParams.effort, which must be set before depth is estimated for the trials
 */
int plan_search_effort(const Plan *plan, int64_t duration, const PlanParams *given);

#endif /* LIBMVD_SEARCH_PLAN_SEARCH_H */
