/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Subtract from the side views what the base view predicts, or add it back.
 */

#include <math.h>
#include <string.h>

#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "filters.h"

#include "mvd/engine/plane.h"
#include "mvd/render/predict.h"
#include "mvd/render/predict_gains.h"
#include "mvd/rig/pictures.h"

enum Mode { MODE_SUBTRACT, MODE_ADD, MODE_MEASURE };

#define VERDICT_KEY "lavfi.viewpred.views"
#define NB_SAMPLES  3 ///< pairs of frames that the gains are measured on

typedef struct ViewPredContext {
    MVDRig rig;
    int mode;
    double gain;
    int smoothing;
    double crf, min_saving;
    int lookahead;

    MVDGainSearch search;
    MVDRig ahead[2];
    AVMVDPrediction prediction[AV_MVD_MAX_VIEWS]; ///< of the current GOP
    int warned;
} ViewPredContext;

typedef struct Work {
    int view;
    const AVMVDPrediction *prediction;
    AVFrame *out;
} Work;

#define OFFSET(x) offsetof(ViewPredContext, x)

static const AVOption viewpred_options[] = {
    { "mode", "set the direction", OFFSET(mode),
      AV_OPT_TYPE_INT, { .i64 = MODE_SUBTRACT }, 0, MODE_MEASURE, MVD_FLAGS, .unit = "mode" },
        MVD_CONST("subtract", "turn side views into residuals", MODE_SUBTRACT, "mode"),
        MVD_CONST("add",      "turn residuals into side views", MODE_ADD,      "mode"),
        MVD_CONST("measure",  "only tell whether prediction pays", MODE_MEASURE, "mode"),
    { "gain", "set how much detail is predicted (-1: measure by region and GOP)", OFFSET(gain),
      AV_OPT_TYPE_DOUBLE, { .dbl = -1 }, -1, 1, MVD_FLAGS },
    { "smoothing", "set how much the prediction is blurred", OFFSET(smoothing),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 3, MVD_FLAGS },
    { "crf", "set the quality that the residual will be coded at", OFFSET(crf),
      AV_OPT_TYPE_DOUBLE, { .dbl = 28 }, 0, 63, MVD_FLAGS },
    { "lookahead", "set how many frames after a keyframe the measurement sees", OFFSET(lookahead),
      AV_OPT_TYPE_INT, { .i64 = 1 }, 1, 1000, MVD_FLAGS },
    { "min_saving", "set the share of the estimated bits that prediction must save", OFFSET(min_saving),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0.05 }, 0, 1, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(viewpred);

static void build(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const ViewPredContext *s = ctx->priv;
    const Work *work = arg;

    for (int p = 0; p < av_pix_fmt_count_planes(work->out->format); p++)
        ff_mvd_store(ff_mvd_apply_prediction(graph, &s->rig, work->view, p, work->prediction, s->mode == MODE_ADD),
                     ff_mvd_view_plane(work->out, p));
}

/* Returns 0 unless the picture's input has a frame so much later. */
static int look_ahead(AVFilterContext *ctx, MVDPicture *picture, int frames)
{
    if (!picture->frame || !frames)
        return 1;
    if (ff_inlink_queued_frames(ctx->inputs[picture->pad]) < frames)
        return 0;
    picture->frame = ff_inlink_peek_frame(ctx->inputs[picture->pad], frames - 1);
    return 1;
}

/* The rig some frames on, in a copy; NULL if that has not arrived. */
static const MVDRig *later_rig(AVFilterContext *ctx, MVDRig *copy, int frames)
{
    *copy = *(const MVDRig *)ctx->priv;
    for (int v = 0; v < copy->info.nb_views; v++)
        if (!look_ahead(ctx, &copy->view[v], frames) || !look_ahead(ctx, &copy->depth[v], frames))
            return NULL;
    return copy;
}

static int starts_gop(const MVDRig *rig)
{
    return rig->view[rig->info.base_view].frame->flags & AV_FRAME_FLAG_KEY;
}

/* A GOP may start with black, or in a fade, so the samples are spread over all that is in sight of it. */
static int measure_gains(AVFilterContext *ctx, int view)
{
    ViewPredContext *s = ctx->priv;
    int in_sight = 0, count, ret = 0;

    while (in_sight < s->lookahead && later_rig(ctx, s->ahead, in_sight + 1) && !starts_gop(s->ahead))
        in_sight++;
    count = av_clip((in_sight + 1) / 4, 1, NB_SAMPLES);
    for (int i = 0; i < count && ret >= 0; i++) {
        const int first = i ? i * (in_sight - 1) / (count - 1) : 0;

        ret = ff_mvd_gain_search_add(ctx, &s->search, later_rig(ctx, &s->ahead[0], first),
                                     in_sight ? later_rig(ctx, &s->ahead[1], first + 1) : NULL, view,
                                     exp2((s->crf - 16) / 4));
    }
    return ret;
}

static int choose_prediction(AVFilterContext *ctx, int view)
{
    ViewPredContext *s = ctx->priv;
    AVMVDPrediction *prediction = &s->prediction[view];
    const AVDictionaryEntry *verdict = av_dict_get(s->rig.view[view].frame->metadata, VERDICT_KEY, NULL, 0);
    double saving;
    int ret;

    if (s->rig.sync.nb_events && !starts_gop(&s->rig))
        return 0;
    *prediction = (AVMVDPrediction) { 1, 1, s->smoothing, { { lrint(FFMAX(s->gain, 0) * AV_MVD_GAIN_ONE) } } };
    if (s->gain >= 0)
        return 0;
    if (s->mode == MODE_SUBTRACT && verdict && !strcmp(verdict->value, "0")) {
        *prediction = (AVMVDPrediction) { 0 };
        return 0;
    }
    if ((ret = measure_gains(ctx, view)) < 0)
        return ret;
    saving = ff_mvd_gain_search_finish(&s->search, prediction);
    av_log(ctx, AV_LOG_VERBOSE, "view:%d frame:%"PRId64" saving:%.3f\n", view, s->rig.sync.nb_events, saving);
    if (saving <= s->min_saving)
        *prediction = (AVMVDPrediction) { 0 };
    return 0;
}

static int filter_view(AVFilterContext *ctx, const MVDPicture *picture)
{
    ViewPredContext *s = ctx->priv;
    AVMVDInfo info = picture->info;
    Work work = { info.view, s->mode == MODE_ADD ? &picture->info.prediction : &s->prediction[info.view] };
    int ret;

    if (s->mode == MODE_SUBTRACT && (ret = choose_prediction(ctx, info.view)) < 0)
        return ret;
    if (!work.prediction->columns)
        return ff_mvd_rig_pass(ctx, picture->pad, picture);

    if (!(work.out = ff_mvd_rig_get_frame(ctx, picture->pad, picture->frame)))
        return AVERROR(ENOMEM);
    if ((ret = ff_mvd_rig_run(ctx, build, &work)) < 0) {
        av_frame_free(&work.out);
        return ret;
    }
    if (s->mode == MODE_ADD)
        info.prediction = (AVMVDPrediction) { 0 };
    else
        info.prediction = *work.prediction;
    return ff_mvd_rig_send(ctx, picture->pad, work.out, &info);
}

/* The gap is made up for by the filter that restores the views. */
static int drop_residual(AVFilterContext *ctx, const MVDPicture *picture)
{
    ViewPredContext *s = ctx->priv;

    if (!s->warned++)
        av_log(ctx, AV_LOG_WARNING, "View %d is predicted from the base view and the depth, and one of them "
               "is missing. The view is left out until they are back.\n", picture->info.view);
    return 0;
}

static int measure(AVFilterContext *ctx)
{
    const ViewPredContext *s = ctx->priv;
    const MVDRig *rig = &s->rig;
    const int base = rig->info.base_view;
    int nb_predicted = 0, ret = 0;

    for (int v = 0; v < rig->info.nb_views && ff_mvd_has_view(rig, base) && ff_mvd_has_depth(rig); v++) {
        if (v == base || !ff_mvd_has_view(rig, v))
            continue;
        if ((ret = choose_prediction(ctx, v)) < 0)
            return ret;
        nb_predicted += !!s->prediction[v].columns;
    }
    for (int i = 0; i < ctx->nb_outputs && ret >= 0; i++) {
        const MVDPicture *picture = ff_mvd_rig_picture(rig, i);

        if (!picture->frame ||
            (ret = av_dict_set_int(&picture->frame->metadata, VERDICT_KEY, nb_predicted, 0)) >= 0)
            ret = ff_mvd_rig_pass(ctx, i, picture);
    }
    return ret;
}

static int process(AVFilterContext *ctx)
{
    const ViewPredContext *s = ctx->priv;
    const MVDRig *rig = &s->rig;
    const int has_base = ff_mvd_has_view(rig, rig->info.base_view), has_depth = ff_mvd_has_depth(rig);
    int ret = 0;

    for (int i = 0; i < ctx->nb_outputs && ret >= 0; i++) {
        const MVDPicture *picture = ff_mvd_rig_picture(rig, i);
        const int view = picture->info.view;

        if (i >= rig->nb_views || view == rig->info.base_view || !ff_mvd_has_view(rig, view))
            ret = ff_mvd_rig_pass(ctx, i, picture);
        else if (has_base && has_depth)
            ret = filter_view(ctx, picture);
        else if (!ff_mvd_can_restore(&picture->info, has_base, has_depth))
            ret = drop_residual(ctx, picture);
        else
            ret = ff_mvd_rig_pass(ctx, i, picture);
    }
    return ret;
}

static av_cold int init(AVFilterContext *ctx)
{
    ViewPredContext *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = s->mode == MODE_MEASURE ? measure : process,
        .residuals        = s->mode == MODE_ADD,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = AV_PIX_FMT_NONE,
    };

    s->rig.sync.lookahead = s->mode != MODE_ADD && s->gain < 0 ? s->lookahead : 0;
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
