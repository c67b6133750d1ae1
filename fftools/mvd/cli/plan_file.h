/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Saved plans
 */

#ifndef FFTOOLS_MVD_CLI_PLAN_FILE_H
#define FFTOOLS_MVD_CLI_PLAN_FILE_H

#include "fftools/mvd/input/depth.h"

#include "options.h"

/** Append a saved plan. The range of depth is left out if depth is NULL. */
void plan_file_print(AVBPrint *text, const PlanParams *params, const DepthGeometry *depth, const char *newline);

/** Settle what the options leave open from the saved plan that they name. */
int plan_file_load(Options *options);

#endif /* FFTOOLS_MVD_CLI_PLAN_FILE_H */
