/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuse decoded views with each other and with earlier and later frames; see libavutil/mvd_fuse.h.
 */

#include "libavutil/avstring.h"
#include "libavutil/fifo.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_fuse.h"
#include "libavutil/mvd_rules.h"

#include "filters.h"

#include "mvd/rig/rig.h"
#include "mvd/rig/stats_file.h"

#define MAX_SPAN 10000

/** What the outputs are to get for an instant that is being fused. */
typedef struct Pending {
    AVFrame *frame[2 * AV_MVD_MAX_VIEWS]; ///< NULL for a gap, and for the views that are being fused
    int output[AV_MVD_MAX_VIEWS];         ///< by view
    unsigned ended;                       ///< a bit for each output that ends here
    int64_t pts;
} Pending;

typedef struct ViewFuseContext {
    MVDRigFilter rig;
    char *weights_text;
    int fit;
    FFMVDFitParams params;
    MVDStatsFile stats;

    AVMVDFusion weights[AV_MVD_MAX_VIEWS]; ///< from weights_text
    FFMVDFuseContext *fuse;
    AVFifo *pending;
} ViewFuseContext;

#define OFFSET(x) offsetof(ViewFuseContext, x)
static const AVOption viewfuse_options[] = {
    { "weights", "use these weights for the views, between |, in place of the side data's", OFFSET(weights_text),
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },
    { "fit", "fit the weights to originals, which follow the rig, and do not apply them", OFFSET(fit),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "span", "set how many frames after a keyframe the fit waits for at most", OFFSET(params.span),
      AV_OPT_TYPE_INT, { .i64 = FF_MVD_FUSE_SPAN }, 1, MAX_SPAN, MVD_FLAGS },
    { "hold", "hold the frames until their weights are fitted", OFFSET(params.hold),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "step", "set the least distance between the frames that the fit learns from", OFFSET(params.step),
      AV_OPT_TYPE_INT, { .i64 = 4 }, 1, MAX_SPAN, MVD_FLAGS },
    { "neighbours", "set how many other pictures the fit may use (-1: by the size)", OFFSET(params.nb_neighbours),
      AV_OPT_TYPE_INT, { .i64 = -1 }, -1, AV_MVD_FUSION_MAX_NEIGHBOURS, MVD_FLAGS },
    { "max_neighbours", "limit what the size chooses", OFFSET(params.max_neighbours),
      AV_OPT_TYPE_INT, { .i64 = AV_MVD_FUSION_MAX_NEIGHBOURS }, 0, AV_MVD_FUSION_MAX_NEIGHBOURS, MVD_FLAGS },
    { "search", "set how finely pictures are matched", OFFSET(params.spacing),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, AV_MVD_SPACING_SPARSE, MVD_FLAGS, .unit = "search" },
        MVD_CONST("auto",   "by the size",                      0,                     "search"),
        MVD_CONST("fine",   "a vector every 8 pixels",          AV_MVD_SPACING_FINE,   "search"),
        MVD_CONST("coarse", "a vector every 16 pixels",         AV_MVD_SPACING_COARSE, "search"),
        MVD_CONST("sparse", "only the parts with most texture", AV_MVD_SPACING_SPARSE, "search"),
    { "bit_cost", "scale the error that one bit of weights must remove", OFFSET(params.bit_cost),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, 1e6, MVD_FLAGS },
    { "stats_file", "write the fitted weights to a file", OFFSET(stats.path),
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { NULL }
};

AVFILTER_DEFINE_CLASS(viewfuse);

static void free_pending(Pending *p)
{
    for (int i = 0; i < FF_ARRAY_ELEMS(p->frame); i++)
        av_frame_free(&p->frame[i]);
}

static int send_pending(AVFilterContext *ctx, Pending *p)
{
    int ret = 0;

    for (int i = 0; i < ctx->nb_outputs && ret >= 0; i++) {
        if (ff_outlink_get_status(ctx->outputs[i]))
            continue;
        if (p->frame[i])
            ret = ff_filter_frame(ctx->outputs[i], p->frame[i]);
        else if (p->ended >> i & 1)
            ff_outlink_set_status(ctx->outputs[i], AVERROR_EOF, p->pts);
        p->frame[i] = NULL;
    }
    free_pending(p);
    return ret;
}

static int send_ready(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;

    for (;;) {
        AVFrame *views[AV_MVD_MAX_VIEWS];
        Pending p;
        int ret = avpriv_mvd_fuse_receive(s->fuse, views);

        if (ret < 0)
            return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
        av_fifo_read(s->pending, &p, 1);
        for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
            if (views[v])
                p.frame[p.output[v]] = views[v];
        ret = send_pending(ctx, &p);
        if (ret < 0)
            return ret;
    }
}

/* What the outputs are to get if nothing is fused. Unlike ff_mvd_rig_send_picture(), it keeps the side data. */
static void take_pictures(Pending *p, MVDPicture *pictures, const MVDInstant *in)
{
    for (MVDPicture *picture = pictures; picture < pictures + AV_MVD_MAX_VIEWS; picture++) {
        if (picture->pad < 0)
            continue;
        p->ended |= !picture->frame << picture->pad;
        if (!picture->frame || (picture->held && picture->tagged && picture->pad))
            continue;
        picture->frame->pts      = in->pts;
        picture->frame->duration = in->duration;
        FFSWAP(AVFrame *, p->frame[picture->pad], picture->frame);
    }
}

/* Moves the views from p to the fusion. */
static int send_views(AVFilterContext *ctx, Pending *p, const MVDInstant *in)
{
    ViewFuseContext *s = ctx->priv;
    AVFrame *views[AV_MVD_MAX_VIEWS] = { 0 };
    unsigned closed = 0;
    int ret;

    for (int v = 0; v < in->rig.nb_views; v++) {
        const MVDPicture *picture = &in->view[v];

        if (picture->pad < 0 || !p->frame[picture->pad] || picture->held)
            continue;
        p->output[v] = picture->pad;
        views[v]     = p->frame[picture->pad];
        closed      |= !!ff_outlink_get_status(ctx->outputs[picture->pad]) << v;
        if (s->fit && !picture->tagged && ff_mvd_tag(views[v], &in->rig, picture) < 0)
            return AVERROR(ENOMEM);
    }
    ret = avpriv_mvd_fuse_send(s->fuse, views, in->original, closed);
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        if (views[v])
            av_frame_free(&p->frame[p->output[v]]);
    return ret;
}

static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    ViewFuseContext *s = ctx->priv;
    Pending p = { .pts = instant->pts };
    int ret;

    take_pictures(&p, instant->view,  instant);
    take_pictures(&p, instant->depth, instant);
    ret = send_views(ctx, &p, instant);
    if (ret >= 0)
        ret = av_fifo_write(s->pending, &p, 1);
    if (ret < 0) {
        free_pending(&p);
        return ret;
    }
    return send_ready(ctx);
}

static int flush(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;

    avpriv_mvd_fuse_send(s->fuse, NULL, NULL, 0);
    return send_ready(ctx);
}

static int report_fit(void *opaque, const FFMVDFitResult *result)
{
    AVFilterContext *ctx = opaque;
    ViewFuseContext *s = ctx->priv;
    char *text = av_mvd_fusion_to_string(result->fusion);
    char gain[32];
    int ret;

    if (!text)
        return AVERROR(ENOMEM);
    snprintf(gain, sizeof(gain), "%.3f", result->gain);
    ret = ff_mvd_stats_print(&s->stats, ctx, "pts_time:%.6f view:%d frames:%d gain:%s fusion:%s\n",
                             result->first_pts * av_q2d(ctx->outputs[0]->time_base), result->view,
                             result->nb_frames, gain, text);
    av_free(text);
    if (ret < 0 || !result->last)
        return ret;

    ret = av_dict_set_int(&result->last->metadata, "lavfi.viewfuse.frames", result->nb_frames, 0);
    return ret < 0 ? ret : av_dict_set(&result->last->metadata, "lavfi.viewfuse.gain", gain, 0);
}

static int config_output(AVFilterLink *outlink, int index)
{
    AVFilterContext *ctx = outlink->src;
    ViewFuseContext *s = ctx->priv;
    const int nb_threads = ff_filter_get_nb_threads(ctx);

    if (index < s->rig.nb_views && (outlink->w != s->rig.width || outlink->h != s->rig.height)) {
        av_log(ctx, AV_LOG_ERROR,
               "Input %s is %dx%d, not the full size %dx%d; restore it with vsqm or ddfu first.\n",
               ctx->input_pads[index].name, outlink->w, outlink->h, s->rig.width, s->rig.height);
        return AVERROR(EINVAL);
    }
    if (s->fuse)
        return 0;
    s->fuse = s->fit ? avpriv_mvd_fuse_alloc_fit(ctx, nb_threads, &s->params)
                     : avpriv_mvd_fuse_alloc(ctx, nb_threads);
    if (!s->fuse)
        return AVERROR(ENOMEM);
    if (s->weights_text)
        avpriv_mvd_fuse_set_weights(s->fuse, s->weights);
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
        .flush            = flush,
        .config_output    = config_output,
        .originals        = s->fit,
        .sparse_originals = 1,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = AV_PIX_FMT_NONE,
    };
    int ret;

    if (s->fit && s->weights_text) {
        av_log(ctx, AV_LOG_ERROR, "Give either fit or weights, not both.\n");
        return AVERROR(EINVAL);
    }
    if (s->params.spacing && !AV_MVD_IS_SPACING(s->params.spacing)) {
        av_log(ctx, AV_LOG_ERROR, "search must be auto, fine, coarse or sparse.\n");
        return AVERROR(EINVAL);
    }
    if (s->stats.path && !s->fit)
        return MVD_FAIL(ctx, "stats_file holds fitted weights, so it needs fit=1.\n");
    s->params.on_result = report_fit;
    s->params.opaque    = ctx;
    ret = s->weights_text ? parse_weights(ctx) : ff_mvd_stats_open(&s->stats, ctx);
    if (ret < 0)
        return ret;
    s->pending = av_fifo_alloc2(AV_MVD_FUSION_MAX_REACH + 1 + (s->params.hold ? s->params.span : 0),
                                sizeof(Pending), 0);
    if (!s->pending)
        return AVERROR(ENOMEM);
    return ff_mvd_rig_init(ctx, &setup);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ViewFuseContext *s = ctx->priv;
    Pending p;

    while (s->pending && av_fifo_read(s->pending, &p, 1) >= 0)
        free_pending(&p);
    av_fifo_freep2(&s->pending);
    avpriv_mvd_fuse_free(&s->fuse);
    ff_mvd_stats_close(&s->stats);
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
