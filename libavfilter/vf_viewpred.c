/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Subtract from the side views what the base view predicts, or add it back.
 */

#include <string.h>

#include "filters.h"

#include "mvd/render/predict.h"
#include "mvd/render/predict_gains.h"
#include "mvd/rig/rig.h"

enum Mode { MODE_SUBTRACT, MODE_ADD, MODE_MEASURE };

#define VERDICT_KEY "lavfi.viewpred.views"

typedef struct ViewPredContext {
    MVDRigFilter rig;
    MVDGainSearch search;
    int mode;
    int lookahead;
    int warned;
} ViewPredContext;

#define OFFSET(x) offsetof(ViewPredContext, x)

static const AVOption viewpred_options[] = {
    { "mode", "set the direction", OFFSET(mode),
      AV_OPT_TYPE_INT, { .i64 = MODE_SUBTRACT }, 0, MODE_MEASURE, MVD_FLAGS, .unit = "mode" },
        MVD_CONST("subtract", "turn side views into residuals", MODE_SUBTRACT, "mode"),
        MVD_CONST("add",      "turn residuals into side views", MODE_ADD,      "mode"),
        MVD_CONST("measure",  "only tell whether prediction pays", MODE_MEASURE, "mode"),
    { "gain", "set how much detail is predicted (-1: measure by region and GOP)", OFFSET(search.gain),
      AV_OPT_TYPE_DOUBLE, { .dbl = -1 }, -1, 1, MVD_FLAGS },
    { "smoothing", "set how much the prediction is blurred", OFFSET(search.smoothing),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 3, MVD_FLAGS },
    { "crf", "set the quality that the residual will be coded at", OFFSET(search.crf),
      AV_OPT_TYPE_DOUBLE, { .dbl = 28 }, 0, 63, MVD_FLAGS },
    { "lookahead", "set how many frames after a keyframe the measurement sees", OFFSET(lookahead),
      AV_OPT_TYPE_INT, { .i64 = 1 }, 1, 1000, MVD_FLAGS },
    { "min_saving", "set the share of the estimated bits that prediction must save", OFFSET(search.min_saving),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0.05 }, 0, 1, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(viewpred);

static int subtract(AVFilterContext *ctx, MVDInstant *instant)
{
    ViewPredContext *s = ctx->priv;
    int ret = 0;

    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++) {
        const AVDictionaryEntry *verdict;

        if (!ff_mvd_can_predict(instant, v))
            continue;
        verdict = av_dict_get(instant->view[v].frame->metadata, VERDICT_KEY, NULL, 0);
        ret = ff_mvd_choose_prediction(&s->search, instant, &s->rig.workers, v, verdict &&
                                       !strcmp(verdict->value, "0"));
        if (ret >= 0 && s->search.prediction[v].columns)
            ret = ff_mvd_subtract_prediction(instant, &s->rig.workers, v, &s->search.prediction[v]);
    }
    return ret < 0 ? ret : ff_mvd_rig_send_instant(ctx, instant);
}

static int add(AVFilterContext *ctx, MVDInstant *instant)
{
    ViewPredContext *s = ctx->priv;
    const int ret = ff_mvd_add_predictions(instant, &s->rig.workers);

    if (ret < 0)
        return ret;
    /* A residual that is left becomes a gap, for the filter that restores the views to make up for. */
    for (int v = 0; v < instant->rig.nb_views; v++) {
        if (!instant->view[v].prediction.columns || !ff_mvd_has_view(instant, v))
            continue;
        if (!s->warned)
            av_log(ctx, AV_LOG_WARNING, "View %d is predicted from the base view and the depth, and one of them "
                   "is missing. The view is left out until they are back.\n", v);
        s->warned = 1;
        instant->view[v].pad = -1;
    }
    return ff_mvd_rig_send_instant(ctx, instant);
}

static int measure(AVFilterContext *ctx, MVDInstant *instant)
{
    ViewPredContext *s = ctx->priv;
    int nb_predicted = 0, ret = 0;

    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++) {
        if (!ff_mvd_can_predict(instant, v))
            continue;
        ret = ff_mvd_choose_prediction(&s->search, instant, &s->rig.workers, v, 0);
        nb_predicted += !!s->search.prediction[v].columns;
    }
    for (int v = 0; v < instant->rig.nb_views; v++) {
        if (ret >= 0 && instant->view[v].frame)
            ret = av_dict_set_int(&instant->view[v].frame->metadata, VERDICT_KEY, nb_predicted, 0);
        if (ret >= 0 && instant->depth[v].frame)
            ret = av_dict_set_int(&instant->depth[v].frame->metadata, VERDICT_KEY, nb_predicted, 0);
    }
    return ret < 0 ? ret : ff_mvd_rig_send_instant(ctx, instant);
}

static int (*const modes[])(AVFilterContext *ctx, MVDInstant *instant) = {
    [MODE_SUBTRACT] = subtract, [MODE_ADD] = add, [MODE_MEASURE] = measure,
};

static av_cold int init(AVFilterContext *ctx)
{
    ViewPredContext *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = modes[s->mode],
        .residuals        = s->mode == MODE_ADD,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = AV_PIX_FMT_NONE,
    };

    s->rig.lookahead = s->mode != MODE_ADD && s->search.gain < 0 ? s->lookahead : 0;
    return ff_mvd_rig_init(ctx, &setup);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ViewPredContext *s = ctx->priv;

    ff_mvd_gain_search_uninit(&s->search);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_viewpred = {
    .name        = "viewpred",
    .description = NULL_IF_CONFIG_SMALL("Subtract or add back the prediction of side views from the base view."),
    .priv_size   = sizeof(ViewPredContext),
    .priv_class  = &viewpred_class,
    .init        = init,
    .uninit      = uninit,
    MVD_RIG_FILTER,
};
