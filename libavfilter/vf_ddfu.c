/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Directional data fusion upsampling of views that hold complementary rows.
 */

#include <math.h>

#include "filters.h"

#include "mvd/restore/ddfu.h"
#include "mvd/restore/filter.h"

typedef struct DDFUContext {
    MVDRestoreFilter filter;
    double *eta;
    unsigned nb_eta;
} DDFUContext;

static const AVOptionArrayDef eta_array = { .size_max = MVD_NB_DIRECTIONS, .sep = '|' };

static const AVOption ddfu_options[] = {
    { "mode", "set the classes and terms", MVD_RESTORE_OFFSET(mode),
      AV_OPT_TYPE_INT, { .i64 = MVD_DDFU_AUTO }, MVD_DDFU_AUTO, MVD_DDFU_DIRECTIONAL, MVD_FLAGS, .unit = "mode" },
        MVD_CONST("auto",        "that of the side data, else confidence", MVD_DDFU_AUTO,        "mode"),
        MVD_CONST("confidence",  "by how well the neighbour matches",      MVD_DDFU_CONFIDENCE,  "mode"),
        MVD_CONST("directional", "by the pattern's direction, published",  MVD_DDFU_DIRECTIONAL, "mode"),
    { "eta", "set the five weights of the directional mode", offsetof(DDFUContext, eta),
      AV_OPT_TYPE_DOUBLE | AV_OPT_TYPE_FLAG_ARRAY, { .arr = &eta_array }, 0, 1, MVD_FLAGS },
    MVD_FIT_OPTIONS,
    MVD_RESTORE_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(ddfu);

static av_cold int init(AVFilterContext *ctx)
{
    DDFUContext *s = ctx->priv;
    MVDRestore *restore = &s->filter.restore;

    if (s->nb_eta) {
        if (s->nb_eta != MVD_NB_DIRECTIONS || restore->mode == MVD_DDFU_CONFIDENCE || restore->fit) {
            av_log(ctx, AV_LOG_ERROR, "eta takes five weights (horizontal|45|vertical|135|undefined), "
                   "and goes with neither mode=confidence nor fit=1.\n");
            return AVERROR(EINVAL);
        }
        restore->mode       = MVD_DDFU_DIRECTIONAL;
        restore->user.model = AV_MVD_MODEL_DIRECTIONAL;
        for (int i = 0; i < MVD_NB_DIRECTIONS; i++)
            restore->user.weight[i][0] = lrint(s->eta[i] * AV_MVD_WEIGHT_ONE);
    }
    restore->weighted = 1;
    return ff_mvd_restore_filter_init(ctx, ff_mvd_ddfu, 1);
}

const AVFilter ff_vf_ddfu = {
    .name        = "ddfu",
    .description = NULL_IF_CONFIG_SMALL("Restore views that hold complementary rows."),
    .priv_size   = sizeof(DDFUContext),
    .priv_class  = &ddfu_class,
    .init        = init,
    .uninit      = ff_mvd_restore_filter_uninit,
    MVD_RIG_FILTER,
};
