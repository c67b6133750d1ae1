/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Choose the resolution at which a view looks best for its bitrate.
 */

#include <math.h>

#include "filters.h"
#include "video.h"

#include "mvd/hfc/scale_select.h"
#include "mvd/hfc/scene_cut.h"
#include "mvd/rig/rig.h"

enum When { WHEN_FIRST, WHEN_GOP, WHEN_SCENE };

typedef struct HFCSelectContext {
    MVDRigFilter rig; ///< only for its formats and workers
    MVDScaleSelect select;
    MVDSceneCut cut;
    int nb_frames;
    int when, gop;

    int64_t frame_number;
    int deciding; ///< frames are being held for a trial
    AVFrame *held[MVD_TRIAL_MAX_FRAMES];
    int nb_held;
} HFCSelectContext;

#define OFFSET(x) offsetof(HFCSelectContext, x)

static const AVOption hfcselect_options[] = {
    { "metric", "set how candidates are scored", OFFSET(select.cost.metric),
      AV_OPT_TYPE_INT, { .i64 = MVD_METRIC_HFC }, MVD_METRIC_HFC, MVD_METRIC_MSE, MVD_FLAGS, .unit = "metric" },
        MVD_CONST("hfc", "error in the highest frequencies", MVD_METRIC_HFC, "metric"),
        MVD_CONST("mse", "mean squared error",               MVD_METRIC_MSE, "metric"),
    { "t1", "set where the high frequencies start, as a share of the width", OFFSET(select.cost.t1),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0.65 }, 0, 1, MVD_FLAGS },
    { "t2", "set where the high frequencies start, as a share of the height", OFFSET(select.cost.t2),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0.65 }, 0, 1, MVD_FLAGS },
    { "t3", "set the noise threshold, as a share of the original's mean magnitude", OFFSET(select.cost.t3),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0.2 }, 0, 100, MVD_FLAGS },
    { "margin", "set the share by which a smaller size may exceed the least cost", OFFSET(select.margin),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0, 1, MVD_FLAGS },
    { "encoder", "set the encoder of the trials", OFFSET(select.encoder),
      AV_OPT_TYPE_INT, { .i64 = MVD_TRIAL_X264 }, 0, MVD_TRIAL_NB_ENCODERS - 1, MVD_FLAGS, .unit = "encoder" },
        MVD_CONST("libx264", "H.264", MVD_TRIAL_X264, "encoder"),
        MVD_CONST("libx265", "HEVC",  MVD_TRIAL_X265, "encoder"),
    { "preset", "set the encoder's preset", OFFSET(select.preset),
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },
    { "tune", "set the encoder's tuning", OFFSET(select.tune),
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },
    { "crf", "compare at the bitrate that the full size takes at this CRF", OFFSET(select.crf),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0, MVD_TRIAL_MAX_CRF, MVD_FLAGS },
    { "bitrate", "compare at this bitrate, in bits per second", OFFSET(select.bitrate),
      AV_OPT_TYPE_INT64, { .i64 = 0 }, 0, INT64_MAX, MVD_FLAGS },
    { "frames", "set the number of frames in a trial", OFFSET(nb_frames),
      AV_OPT_TYPE_INT, { .i64 = 8 }, 1, MVD_TRIAL_MAX_FRAMES, MVD_FLAGS },
    { "when", "set when to decide", OFFSET(when),
      AV_OPT_TYPE_INT, { .i64 = WHEN_FIRST }, WHEN_FIRST, WHEN_SCENE, MVD_FLAGS, .unit = "when" },
        MVD_CONST("first", "once, at the start",           WHEN_FIRST, "when"),
        MVD_CONST("gop",   "at the start of each GOP",     WHEN_GOP,   "when"),
        MVD_CONST("scene", "at the start and at each cut", WHEN_SCENE, "when"),
    { "gop", "set the number of frames in a GOP", OFFSET(gop),
      AV_OPT_TYPE_INT, { .i64 = 250 }, 1, INT_MAX, MVD_FLAGS },
    { "scene", "set the threshold of a scene cut, in percent", OFFSET(cut.threshold),
      AV_OPT_TYPE_DOUBLE, { .dbl = 10 }, 0, 100, MVD_FLAGS },
    { "stats_file", "set the file that gets a line for each decision", OFFSET(select.stats.path),
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(hfcselect);

static int send_frame(AVFilterContext *ctx, AVFrame *frame)
{
    HFCSelectContext *s = ctx->priv;
    const int ret = ff_mvd_scale_select_tag(&s->select, frame);

    if (ret < 0) {
        av_frame_free(&frame);
        return ret;
    }
    return ff_filter_frame(ctx->outputs[0], frame);
}

/* Decide on the held frames, as the start of a GOP of span frames, and send them. */
static int release(AVFilterContext *ctx, int span)
{
    HFCSelectContext *s = ctx->priv;
    int ret;

    if (!s->nb_held)
        return 0;
    ret = ff_mvd_scale_select(&s->select, s->held, s->nb_held, s->frame_number - s->nb_held, span);
    for (int i = 0; i < s->nb_held; i++) {
        if (ret >= 0)
            ret = send_frame(ctx, s->held[i]);
        else
            av_frame_free(&s->held[i]);
    }
    s->nb_held = s->deciding = 0;
    return ret;
}

/* Release the held frames if this one is not to join them. */
static int make_way(AVFilterContext *ctx, const AVFrame *frame)
{
    HFCSelectContext *s = ctx->priv;
    int ret;

    if (frame->width != s->rig.width || frame->height != s->rig.height) {
        av_log(ctx, AV_LOG_ERROR, "The size changed from %dx%d to %dx%d; scale the video to one size.\n",
               s->rig.width, s->rig.height, frame->width, frame->height);
        return AVERROR(EINVAL);
    }

    ret = s->when == WHEN_SCENE ? ff_mvd_scene_cut(&s->cut, frame) :
          s->when == WHEN_GOP   ? s->frame_number % s->gop == 0    : 0;
    if (ret > 0) {
        ret = release(ctx, s->nb_held);
        s->deciding = 1;
    } else if (!ret && s->nb_held == s->nb_frames) {
        ret = release(ctx, s->gop);
    }
    return ret;
}

static int filter_frame(AVFilterContext *ctx, AVFrame *frame)
{
    HFCSelectContext *s = ctx->priv;
    const int ret = make_way(ctx, frame);

    if (ret < 0) {
        av_frame_free(&frame);
        return ret;
    }
    s->frame_number++;
    if (!s->deciding)
        return send_frame(ctx, frame);
    s->held[s->nb_held++] = frame;
    return 0;
}

static int activate(AVFilterContext *ctx)
{
    const HFCSelectContext *s = ctx->priv;
    AVFilterLink *inlink = ctx->inputs[0], *outlink = ctx->outputs[0];
    AVFrame *frame;
    int64_t pts;
    int ret, status;

    FF_FILTER_FORWARD_STATUS_BACK(outlink, inlink);

    if ((ret = ff_inlink_consume_frame(inlink, &frame))) {
        ff_filter_set_ready(ctx, 100);
        return ret < 0 ? ret : filter_frame(ctx, frame);
    }
    if (ff_inlink_acknowledge_status(inlink, &status, &pts)) {
        if ((ret = release(ctx, s->nb_held)) >= 0)
            ff_outlink_set_status(outlink, status, pts);
        return ret;
    }
    FF_FILTER_FORWARD_WANTED(outlink, inlink);
    return FFERROR_NOT_READY;
}

static int config_input(AVFilterLink *inlink)
{
    AVFilterContext *ctx = inlink->dst;
    HFCSelectContext *s = ctx->priv;
    int ret;

    if (inlink->w > AV_MVD_MAX_SIZE || inlink->h > AV_MVD_MAX_SIZE) {
        av_log(ctx, AV_LOG_ERROR, "The input is larger than %d pixels a side; scale it down.\n", AV_MVD_MAX_SIZE);
        return AVERROR(EINVAL);
    }
    s->rig.width  = inlink->w;
    s->rig.height = inlink->h;
    ff_mvd_rig_init_workers(ctx, &s->rig.workers);
    ret = ff_mvd_workers_config(&s->rig.workers, inlink->h);
    return ret < 0 ? ret : ff_mvd_scale_select_config(&s->select, inlink, &s->rig.workers);
}

static av_cold int init(AVFilterContext *ctx)
{
    HFCSelectContext *s = ctx->priv;
    const int ret = ff_mvd_scene_cut_init(&s->cut);

    s->deciding = 1;
    return ret < 0 ? ret : ff_mvd_scale_select_init(&s->select, ctx);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    HFCSelectContext *s = ctx->priv;

    while (s->nb_held)
        av_frame_free(&s->held[--s->nb_held]);
    ff_mvd_scale_select_uninit(&s->select);
    ff_mvd_scene_cut_uninit(&s->cut);
    ff_mvd_rig_uninit(ctx);
}

static const AVFilterPad hfcselect_inputs[] = {
    {
        .name         = "default",
        .type         = AVMEDIA_TYPE_VIDEO,
        .config_props = config_input,
    },
};

const AVFilter ff_vf_hfcselect = {
    .name        = "hfcselect",
    .description = NULL_IF_CONFIG_SMALL("Choose the resolution to code at, by trial encodes."),
    .priv_size   = sizeof(HFCSelectContext),
    .priv_class  = &hfcselect_class,
    .init        = init,
    .uninit      = uninit,
    .activate    = activate,
    FILTER_INPUTS(hfcselect_inputs),
    FILTER_OUTPUTS(ff_video_default_filterpad),
    FILTER_QUERY_FUNC2(ff_mvd_rig_query_formats),
    .flags       = AVFILTER_FLAG_SLICE_THREADS,
};
