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
#include "mvd/restore/quality_map.h"
#include "mvd/restore/restore.h"

enum Mode { MODE_BLEND, MODE_BINARY, MODE_PUBLISHED };

typedef struct VSQMContext {
    MVDRestore restore;
    int window;
} VSQMContext;

static const AVOption vsqm_options[] = {
    { "mode", "set how the two projections are used", MVD_RESTORE_OFFSET(mode),
      AV_OPT_TYPE_INT, { .i64 = MODE_BLEND }, 0, MODE_PUBLISHED, MVD_FLAGS, .unit = "mode" },
        MVD_CONST("blend",     "weigh the detail of the better one, by the class of each pixel", MODE_BLEND,     "mode"),
        MVD_CONST("binary",    "add all of that detail or none",                                 MODE_BINARY,    "mode"),
        MVD_CONST("published", "choose by the sum of absolute differences at full size",         MODE_PUBLISHED, "mode"),
    MVD_FIT_OPTIONS,
    MVD_RESTORE_OPTIONS,
    { "window", "set the side of the published mode's window", offsetof(VSQMContext, window),
      AV_OPT_TYPE_INT, { .i64 = 5 }, 1, MVD_MAX_WINDOW, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(vsqm);

static void published(MVDFusion *f, MVDRowGraph *graph, const MVDRig *rig, int view, int reference, int mode)
{
    ff_mvd_quality_map(f, graph, rig, view, reference, ((const VSQMContext *)rig)->window);
}

static av_cold int init(AVFilterContext *ctx)
{
    VSQMContext *s = ctx->priv;
    MVDRestore *restore = &s->restore;

    if (restore->mode != MODE_BLEND && restore->fit) {
        av_log(ctx, AV_LOG_ERROR, "mode=%s has no weights to fit; use mode=blend.\n",
               restore->mode == MODE_BINARY ? "binary" : "published");
        return AVERROR(EINVAL);
    }
    if (!(s->window & 1)) {
        av_log(ctx, AV_LOG_ERROR, "window must be 1, 3, 5 or 7.\n");
        return AVERROR(EINVAL);
    }
    restore->weighted = restore->mode == MODE_BLEND;
    return ff_mvd_restore_init(ctx, restore->mode == MODE_PUBLISHED ? published : ff_mvd_vsqm, 0);
}

const AVFilter ff_vf_vsqm = {
    .name        = "vsqm",
    .description = NULL_IF_CONFIG_SMALL("Restore views from the better of two projections of a neighbour."),
    .priv_size   = sizeof(VSQMContext),
    .priv_class  = &vsqm_class,
    .init        = init,
    .uninit      = ff_mvd_restore_uninit,
    MVD_RIG_FILTER,
};
