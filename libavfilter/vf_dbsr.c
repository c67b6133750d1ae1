/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Depth-based super-resolution of the reduced views of a rig.
 */

#include "filters.h"

#include "mvd/restore/dbsr_vsqm.h"
#include "mvd/restore/filter.h"

#define BOTH (MVD_CHECK_DEPTH | MVD_CHECK_TEXTURE)

static const AVOption dbsr_options[] = {
    { "check", "set where the projection is trusted", MVD_RESTORE_OFFSET(mode),
      AV_OPT_TYPE_INT, { .i64 = BOTH }, 0, BOTH, MVD_FLAGS, .unit = "check" },
        MVD_CONST("none",    "everywhere",                 0,                 "check"),
        MVD_CONST("depth",   "where the depth maps agree", MVD_CHECK_DEPTH,   "check"),
        MVD_CONST("texture", "where the low bands agree",  MVD_CHECK_TEXTURE, "check"),
        MVD_CONST("both",    "where both agree",           BOTH,              "check"),
    MVD_RESTORE_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(dbsr);

static av_cold int init(AVFilterContext *ctx)
{
    return ff_mvd_restore_filter_init(ctx, ff_mvd_dbsr, 0);
}

const AVFilter ff_vf_dbsr = {
    .name        = "dbsr",
    .description = NULL_IF_CONFIG_SMALL("Restore reduced views with detail from the base view."),
    .priv_size   = sizeof(MVDRestoreFilter),
    .priv_class  = &dbsr_class,
    .init        = init,
    .uninit      = ff_mvd_restore_filter_uninit,
    MVD_RIG_FILTER,
};
