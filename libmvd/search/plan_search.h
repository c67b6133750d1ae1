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

#include "libmvd/core/host.h"
#include "libmvd/plan/plan.h"

#include "lookahead.h"

/**
 * Complete a plan from plan_init(): by trials if the scheme is open or automatic or
 * the ratio automatic, else with the defaults. What is given is never changed.
 *
 * @param fault if the given parameters do not suit the rig, set to the reason; the result
 *              is then AVERROR(EINVAL), and nothing has been logged. Else PLAN_OK.
 */
int plan_search(Plan *plan, const Host *host, Lookahead *lookahead, const PlanParams *given, enum PlanFault *fault);

/** @return PlanParams.effort, for the caller to settle first, since it applies to the depth that trials see */
int plan_search_effort(const Plan *plan, const Lookahead *lookahead, const PlanParams *given);

#endif /* LIBMVD_SEARCH_PLAN_SEARCH_H */
