/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuse decoded views with each other and with earlier and later frames.
 *
 * The errors of coding differ from picture to picture, and the scene does not. So for each picture:
 * 1. find it in each of its neighbours, from the decoded pictures alone (search.c);
 * 2. move them onto it, and class each cell by how well they match (terms.c);
 * 3. add their differences and its own, with the weights of those classes (apply.c).
 * The encoder fits the weights to the originals (fit.c), and they travel as side data.
 */

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "filters.h"
#include "video.h"

#include "mvd/fuse/apply.h"
#include "mvd/fuse/fit.h"
#include "mvd/fuse/timeline.h"
#include "mvd/rig/rig.h"

#define MAX_SPAN 10000

typedef struct ViewFuseContext {
    MVDRig rig;
    char *weights_text;
    int fit, span, hold;
    MVDFuseFitOptions options;

    AVMVDFusion weights[AV_MVD_MAX_VIEWS]; ///< from weights_text
    MVDFuseFit fits[AV_MVD_MAX_VIEWS];
    int is_open[AV_MVD_MAX_VIEWS];         ///< the view's fit has been started and not finished

    MVDFuseWorkers workers;
    MVDFuseTimeline timeline;
    MVDFuseScene scene;
    MVDFuseScratch scratch;
} ViewFuseContext;

#define OFFSET(x) offsetof(ViewFuseContext, x)
static const AVOption viewfuse_options[] = {
    { "weights", "use these weights for the views, between |, in place of the side data's", OFFSET(weights_text),
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },
    { "fit", "fit the weights to originals, which follow the rig, and do not apply them", OFFSET(fit),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "span", "set how many frames after a keyframe the fit waits for at most", OFFSET(span),
      AV_OPT_TYPE_INT, { .i64 = 300 }, 1, MAX_SPAN, MVD_FLAGS },
    { "hold", "hold the frames until their weights are fitted", OFFSET(hold),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "step", "set the least distance between the frames that the fit learns from", OFFSET(options.step),
      AV_OPT_TYPE_INT, { .i64 = 4 }, 1, MAX_SPAN, MVD_FLAGS },
    { "neighbours", "set how many other pictures the fit may use (-1: by the size)", OFFSET(options.nb_neighbours),
      AV_OPT_TYPE_INT, { .i64 = -1 }, -1, AV_MVD_FUSION_MAX_NEIGHBOURS, MVD_FLAGS },
    { "max_neighbours", "limit what the size chooses", OFFSET(options.max_neighbours),
      AV_OPT_TYPE_INT, { .i64 = AV_MVD_FUSION_MAX_NEIGHBOURS }, 0, AV_MVD_FUSION_MAX_NEIGHBOURS, MVD_FLAGS },
    { "search", "set how finely pictures are matched", OFFSET(options.spacing),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 16, MVD_FLAGS, .unit = "search" },
        MVD_CONST("auto",   "by the size",              0,  "search"),
        MVD_CONST("fine",   "a vector every 8 pixels",  8,  "search"),
        MVD_CONST("coarse", "a vector every 16 pixels", 16, "search"),
    { "bit_cost", "scale the error that one bit of weights must remove", OFFSET(options.bit_cost),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 1e6, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(viewfuse);

/* NULL if the picture is not to be fused. */
static const AVMVDFusion *fusion_of(const ViewFuseContext *s, const MVDFuseInstant *instant, int view)
{
    if (!instant->view[view].frame)
        return NULL;
    if (s->weights_text)
        return s->weights[view].spacing ? &s->weights[view] : NULL;
    return instant->view[view].fusion;
}

/* How far the first instant that is not done looks ahead, or back if direction is -1. */
static int reach(const ViewFuseContext *s, int direction)
{
    const MVDFuseInstant *instant = ff_mvd_fuse_instant(&s->timeline, s->timeline.nb_done);
    int frames = s->fit; /* the fit must see the next keyframe coming */

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        const AVMVDFusion *fusion = s->fit ? &s->fits[v].model.fusion : fusion_of(s, instant, v);

        for (int i = 0; fusion && i < fusion->nb_neighbours; i++)
            frames = FFMAX(frames, direction * fusion->neighbours[i].frames);
    }
    return frames;
}

/* The frame's side data is shared with others, so it is replaced. It must be valid, or the frame is left alone. */
static int set_fusion(AVFrame *frame, const AVMVDFusion *fusion)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    AVMVDInfo *info;

    if (!sd || av_mvd_info_check((const AVMVDInfo *)sd->data, sd->size))
        return 0;
    if (!(info = av_mvd_info_attach(frame, (const AVMVDInfo *)sd->data)))
        return AVERROR(ENOMEM);
    info->fusion = fusion ? *fusion : (AVMVDFusion) { 0 };
    return 0;
}

static int fuse_view(AVFilterContext *ctx, MVDFuseInstant *instant, int view)
{
    ViewFuseContext *s = ctx->priv;
    const MVDFusePicture *picture = &instant->view[view];
    const AVMVDFusion *fusion = fusion_of(s, instant, view);
    AVFrame **slot = &instant->out[picture->pad], *out;
    int ret;

    if (picture->fusion && (ret = set_fusion(*slot, NULL)) < 0)
        return ret;
    if (!fusion || ff_outlink_get_status(ctx->outputs[picture->pad]))
        return 0;
    if (!(out = ff_get_video_buffer(ctx->outputs[picture->pad], s->rig.width, s->rig.height)))
        return AVERROR(ENOMEM);
    ret = av_frame_copy_props(out, *slot);
    av_frame_free(slot);
    *slot = out;

    if (ret >= 0)
        ret = ff_mvd_fuse_timeline_scene(&s->timeline, &s->scene, view, fusion, ff_mvd_fuse_used_neighbours(fusion, 0) |
                                         ff_mvd_fuse_used_neighbours(fusion, 1), &s->workers);
    return ret < 0 ? ret : ff_mvd_fuse_apply(out, picture->frame, fusion, &s->scene, &s->scratch, &s->workers);
}

static int starts_gop(const MVDFuseTimeline *t, int64_t number, int view)
{
    const MVDFuseInstant *instant = ff_mvd_fuse_instant(t, number);
    const MVDFusePicture *picture = &instant->view[view];

    return number == t->nb_arrived ||
           (picture->takes_later_turn ? instant->is_key : picture->frame && picture->frame->flags & AV_FRAME_FLAG_KEY);
}

/* Gives the weights to the current frame and to those that were held for them. */
static int finish_fit(AVFilterContext *ctx, int view)
{
    ViewFuseContext *s = ctx->priv;
    const MVDFuseFit *fit = &s->fits[view];
    int ret = ff_mvd_fuse_fit_finish(&s->fits[view], &s->options);

    s->is_open[view] = 0;
    av_log(ctx, AV_LOG_VERBOSE, "view:%d frames:%d neighbours:%d bytes:%d gain:%.3f\n",
           view, fit->nb_frames, fit->fusion.nb_neighbours, (fit->bits + 7) / 8, fit->gain);
    for (int i = 0; i < (s->hold ? fit->nb_frames : 1) && ret >= 0; i++) {
        const MVDFuseInstant *instant = ff_mvd_fuse_instant(&s->timeline, s->timeline.nb_done - i);
        AVFrame *out = instant->out[instant->view[view].pad];
        char gain[32];

        if (!instant->view[view].frame || (ret = set_fusion(out, &fit->fusion)) < 0 || i)
            continue;
        snprintf(gain, sizeof(gain), "%.3f", fit->gain);
        if ((ret = av_dict_set_int(&out->metadata, "lavfi.viewfuse.frames", fit->nb_frames, 0)) >= 0)
            ret = av_dict_set(&out->metadata, "lavfi.viewfuse.gain", gain, 0);
    }
    return ret;
}

static int fit_view(AVFilterContext *ctx, MVDFuseInstant *instant, int view)
{
    ViewFuseContext *s = ctx->priv;
    const MVDFusePicture *picture = &instant->view[view];
    const int64_t now = s->timeline.nb_done;
    MVDFuseFit *fit = &s->fits[view];
    int ret;

    if (picture->frame && (!fit->nb_frames || starts_gop(&s->timeline, now, view))) {
        ff_mvd_fuse_fit_start(fit, &s->options, &s->rig.info, view);
        fit->repeats     = picture->takes_later_turn;
        s->is_open[view] = 1;
    }
    if (picture->frame && (ret = set_fusion(instant->out[picture->pad], &fit->fusion)) < 0)
        return ret;
    if (!s->is_open[view])
        return 0;

    if (picture->original && fit->nb_frames >= fit->next) {
        const MVDFuseLesson lesson = { &s->scene, picture->frame, picture->original };

        ret = ff_mvd_fuse_timeline_scene(&s->timeline, &s->scene, view, &fit->model.fusion, ~0U, &s->workers);
        if (ret < 0 || (ret = ff_mvd_fuse_fit_learn(fit, &s->options, lesson, &s->scratch, &s->workers)) < 0)
            return ret;
    }
    return ++fit->nb_frames == s->span || starts_gop(&s->timeline, now + 1, view) ? finish_fit(ctx, view) : 0;
}

static int work_off(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;
    MVDFuseTimeline *t = &s->timeline;
    int ret = 0;

    while (ret >= 0 && ff_mvd_fuse_timeline_ready(t, reach(s, 1))) {
        MVDFuseInstant *instant = ff_mvd_fuse_instant(t, t->nb_done);
        int hold = 0;

        for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
            if ((ret = s->fit ? fit_view(ctx, instant, v) : fuse_view(ctx, instant, v)) < 0)
                return ret;
            if (s->hold && s->is_open[v])
                hold = FFMAX(hold, s->fits[v].nb_frames);
        }
        ff_mvd_fuse_timeline_advance(t, reach(s, -1));
        ret = ff_mvd_fuse_timeline_send(t, ctx, hold);
    }
    return ret;
}

static int process(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;
    MVDFuseInstant *instant = ff_mvd_fuse_instant(&s->timeline, s->timeline.nb_arrived);
    const int ret = ff_mvd_fuse_timeline_add(&s->timeline, ctx, s->fit);

    if (ret < 0)
        return ret;
    for (int v = 0; v < s->rig.info.nb_views; v++) {
        instant->takes_part |= s->fit || fusion_of(s, instant, v);
        if (s->fit && !s->rig.sync.nb_events)
            ff_mvd_fuse_fit_start(&s->fits[v], &s->options, &s->rig.info, v);
    }
    return work_off(ctx);
}

static int flush(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;

    s->timeline.ended = 1;
    return work_off(ctx);
}

static int config_output(AVFilterLink *outlink, int index)
{
    AVFilterContext *ctx = outlink->src;
    ViewFuseContext *s = ctx->priv;

    if (index < s->rig.nb_views && (outlink->w != s->rig.width || outlink->h != s->rig.height)) {
        av_log(ctx, AV_LOG_ERROR, "Input %s is %dx%d, not the full size %dx%d; restore it with vsqm or ddfu first.\n",
               ctx->input_pads[index].name, outlink->w, outlink->h, s->rig.width, s->rig.height);
        return AVERROR(EINVAL);
    }
    s->workers.nb_jobs = s->rig.nb_jobs;
    return 0;
}

static av_cold int parse_weights(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;
    char *copy = av_strdup(s->weights_text), *rest;
    int view = 0, ret = copy ? 0 : AVERROR(ENOMEM);

    for (char *word = copy; ret >= 0 && (word = av_strtok(word, "|", &rest)); word = NULL, view++)
        ret = view < AV_MVD_MAX_VIEWS ? av_mvd_fusion_from_string(&s->weights[view], word) : AVERROR_INVALIDDATA;
    av_free(copy);
    if (ret == AVERROR_INVALIDDATA)
        av_log(ctx, AV_LOG_ERROR, "Entry %d of weights is not valid. Give one for each view, as showinfo prints "
               "them, or none. A neighbour is at most %d frames away.\n", view, AV_MVD_FUSION_MAX_REACH);
    return ret;
}

static av_cold int init(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .config_output    = config_output,
        .originals        = s->fit,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = AV_PIX_FMT_NONE,
    };
    const char *fault = s->fit && s->weights_text ? "Give either fit or weights, not both." :
                        s->options.spacing % 8    ? "search must be auto, fine or coarse." : NULL;
    int ret;

    if (fault) {
        av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
        return AVERROR(EINVAL);
    }
    if ((s->weights_text && (ret = parse_weights(ctx)) < 0) ||
        (ret = ff_mvd_fuse_timeline_init(&s->timeline, s->hold ? s->span : 0)) < 0 ||
        (ret = ff_mvd_rig_init(ctx, &setup)) < 0)
        return ret;

    s->workers.ctx     = ctx;
    s->rig.sync.on_end = flush;
    /* The fit makes do with the originals that it is given. */
    for (unsigned i = ctx->nb_outputs; i < ctx->nb_inputs; i++)
        s->rig.sync.in[i].quiet = 1;
    ff_mvd_fuse_dsp_init(&s->workers.dsp);
    return 0;
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        ff_mvd_fuse_fit_uninit(&s->fits[v]);
    ff_mvd_fuse_timeline_uninit(&s->timeline);
    ff_mvd_fuse_scene_uninit(&s->scene);
    ff_mvd_fuse_scratch_uninit(&s->scratch);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_viewfuse = {
    .name        = "viewfuse",
    .description = NULL_IF_CONFIG_SMALL("Fuse decoded views with each other and with earlier and later frames."),
    .priv_size   = sizeof(ViewFuseContext),
    .priv_class  = &viewfuse_class,
    .init        = init,
    .uninit      = uninit,
    MVD_RIG_FILTER,
};
