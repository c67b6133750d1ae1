/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Super-resolution of the views of a rig with view synthesis quality mapping.
 */

#include "filters.h"

#include "mvd/restore/dbsr_vsqm.h"
#include "mvd/restore/filter.h"
#include "mvd/restore/quality_map.h"

typedef struct VSQMContext {
    MVDRestoreFilter filter;
    int is_published;
    int window;
} VSQMContext;

static const AVOption vsqm_options[] = {
    { "mode", "set how the two projections are used", offsetof(VSQMContext, is_published),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, MVD_FLAGS, .unit = "mode" },
        MVD_CONST("blend",     "weigh the detail of the better one, by the class of each pixel", 0, "mode"),
        MVD_CONST("published", "choose by the sum of absolute differences at full size",         1, "mode"),
    MVD_FIT_OPTIONS,
    MVD_RESTORE_OPTIONS,
    { "window", "set the side of the published mode's window", offsetof(VSQMContext, window),
      AV_OPT_TYPE_INT, { .i64 = MVD_DEFAULT_WINDOW }, 1, MVD_MAX_WINDOW, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(vsqm);

static av_cold int init(AVFilterContext *ctx)
{
    VSQMContext *s = ctx->priv;
    MVDRestore *restore = &s->filter.restore;

    if (s->is_published && restore->fit)
        return MVD_FAIL(ctx, "mode=published has no weights to fit; use mode=blend.\n");
    if (!(s->window & 1))
        return MVD_FAIL(ctx, "window must be 1, 3, 5 or 7.\n");
    restore->mode     = s->window;
    restore->weighted = !s->is_published;
    return ff_mvd_restore_filter_init(ctx, s->is_published ? ff_mvd_quality_map : ff_mvd_vsqm, 0);
}

const AVFilter ff_vf_vsqm = {
    .name        = "vsqm",
    .description = NULL_IF_CONFIG_SMALL("Restore views from the better of two projections of a neighbour."),
    .priv_size   = sizeof(VSQMContext),
    .priv_class  = &vsqm_class,
    .init        = init,
    .uninit      = ff_mvd_restore_filter_uninit,
    MVD_RIG_FILTER,
};
