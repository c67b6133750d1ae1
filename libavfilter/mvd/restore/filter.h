/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The options and pads that dbsr, vsqm, ddfu and viewfit share.
 */

#ifndef AVFILTER_MVD_RESTORE_FILTER_H
#define AVFILTER_MVD_RESTORE_FILTER_H

#include "libavfilter/mvd/rig/rig.h"

#include "restore.h"

/** The context of such a filter, or its first member. */
typedef struct MVDRestoreFilter {
    MVDRigFilter rig;
    MVDRestore restore;
    int keep_depth;
} MVDRestoreFilter;

#define MVD_RESTORE_OFFSET(x) offsetof(MVDRestoreFilter, restore.x)

#define MVD_RESTORE_OPTIONS                                                                              \
    { "keep_depth", "put out the depth maps after the views", offsetof(MVDRestoreFilter, keep_depth),    \
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },                                                 \
    MVD_RIG_OPTIONS

#define MVD_FIT_OPTIONS                                                                                  \
    { "map",        "put out the map of decisions in place of each view", MVD_RESTORE_OFFSET(output_map), \
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },                                                 \
    { "fit",        "fit the weights to originals, which follow the rig", MVD_RESTORE_OFFSET(fit),       \
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },                                                 \
    MVD_SELECT_OPTIONS

#define MVD_SELECT_OPTIONS                                                                               \
    { "refit",      "set when the weights are fitted again", MVD_RESTORE_OFFSET(refit),                  \
      AV_OPT_TYPE_INT, { .i64 = MVD_REFIT_FRAME }, 0, MVD_REFIT_NEVER, MVD_FLAGS, .unit = "refit" },     \
        MVD_CONST("frame",    "on any frame where it pays",    MVD_REFIT_FRAME,    "refit"),             \
        MVD_CONST("keyframe", "on keyframes",                  MVD_REFIT_KEYFRAME, "refit"),             \
        MVD_CONST("never",    "keep those of the first frame", MVD_REFIT_NEVER,    "refit"),             \
    { "bit_cost",   "set how many pixels' error one bit of weights must remove", MVD_RESTORE_OFFSET(bit_cost), \
      AV_OPT_TYPE_DOUBLE, { .dbl = MVD_DEFAULT_BIT_COST }, 0, 1e6, MVD_FLAGS },                          \
    { "stats_file", "write the fitted weights to a file", MVD_RESTORE_OFFSET(stats.path),                \
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS }

/** @param rows whether the method is for AV_MVD_SCHEME_ROWS */
int ff_mvd_restore_filter_init(AVFilterContext *ctx, MVDMethod method, int rows);
void ff_mvd_restore_filter_uninit(AVFilterContext *ctx);

#endif /* AVFILTER_MVD_RESTORE_FILTER_H */
