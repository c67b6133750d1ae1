/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mathematics.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/filters.h"

#include "pads.h"
#include "sync.h"

/* Frames without a timestamp are paired in order, as if a second apart. */
static int64_t time_of(AVFilterLink *link, const AVFrame *frame)
{
    if (frame->pts == AV_NOPTS_VALUE)
        return ff_filter_link(link)->frame_count_out * AV_TIME_BASE;
    return av_clip64(av_rescale_q(frame->pts, link->time_base, AV_TIME_BASE_Q), INT64_MIN / 4, INT64_MAX / 4);
}

static int64_t period_of(AVFilterLink *link, const AVFrame *frame)
{
    const AVRational rate = ff_filter_link(link)->frame_rate;

    if (frame->duration > 0)
        return av_rescale_q(frame->duration, link->time_base, AV_TIME_BASE_Q);
    return rate.num > 0 && rate.den > 0 ? av_rescale_q(1, av_inv_q(rate), AV_TIME_BASE_Q) : 0;
}

static const AVFrame *peek(AVFilterContext *ctx, MVDSync *sync, int index)
{
    AVFilterLink *link = ctx->inputs[index];
    int64_t pts;
    int status;

    if (ff_inlink_queued_frames(link))
        return ff_inlink_peek_frame(link, 0);
    if (!sync->in[index].eof && ff_inlink_acknowledge_status(link, &status, &pts)) {
        sync->in[index].eof = status;
        if (index < sync->nb_clocks && pts != AV_NOPTS_VALUE)
            sync->end_pts = FFMAX(sync->end_pts, av_rescale_q(pts, link->time_base, ctx->inputs[0]->time_base));
    }
    return NULL;
}

static void warn(AVFilterContext *ctx, MVDSync *sync, int index, int64_t time, const char *what)
{
    if (!sync->in[index].quiet)
        av_log(ctx, AV_LOG_WARNING, "Input %s %s at %.3f s. Each frame of %s is paired with the nearest in time; "
               "check the inputs' starts, rates and lengths.\n", ctx->input_pads[index].name, what,
               time / (double)AV_TIME_BASE, ctx->input_pads[0].name);
    sync->in[index].quiet = 1;
}

static int consume(AVFilterContext *ctx, MVDSync *sync, int index)
{
    MVDSyncInput *in = &sync->in[index];

    if (in->frame && !in->used)
        warn(ctx, sync, index, in->time, "has a frame too many");
    av_frame_free(&in->frame);
    in->time = time_of(ctx->inputs[index], ff_inlink_peek_frame(ctx->inputs[index], 0));
    in->used = 0;
    return ff_inlink_consume_frame(ctx->inputs[index], &in->frame);
}

/* Returns 1 once the input holds its nearest frame, 0 if more must arrive first. */
static int seek(AVFilterContext *ctx, MVDSync *sync, int index, int64_t time, int64_t period)
{
    MVDSyncInput *in = &sync->in[index];

    while (!in->frame || in->used || in->time < time - ff_mvd_same_time(period)) {
        const AVFrame *next = peek(ctx, sync, index);
        int ret;

        if (!next)
            return !!in->eof;
        if (in->frame && !ff_mvd_next_is_nearer(time, period, in->time, time_of(ctx->inputs[index], next)))
            break;
        if ((ret = consume(ctx, sync, index)) < 0)
            return ret;
    }
    return 1;
}

static int finish(AVFilterContext *ctx, const MVDSync *sync)
{
    return ff_mvd_close_pads(ctx, sync->in[0].eof ? sync->in[0].eof : AVERROR_EOF, sync->end_pts);
}

static int run_event(AVFilterContext *ctx, MVDSync *sync, int clock)
{
    AVFilterLink *link = ctx->inputs[clock];
    const AVRational time_base = ctx->inputs[0]->time_base;
    const AVFrame *frame = sync->in[clock].frame;
    const int64_t period = period_of(link, frame), same = ff_mvd_same_time(period);
    int ret;

    sync->time     = sync->in[clock].time;
    sync->pts      = av_rescale_q_rnd(frame->pts, link->time_base, time_base,
                                      AV_ROUND_NEAR_INF | AV_ROUND_PASS_MINMAX);
    sync->duration = av_rescale_q(frame->duration, link->time_base, time_base);

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        MVDSyncInput *in = &sync->in[i];
        const int64_t distance = ff_mvd_time_distance(in->time, sync->time);
        /* Both times may have been rounded. */
        const int in_instant = !period || ff_mvd_in_instant(distance - same, period);

        in->held = in->frame && distance > same && (in->used || !in_instant);
        in->used = in->frame && (!in->held || in->time < sync->time);
        if (in->held || !in->frame)
            warn(ctx, sync, i, sync->time, in->eof ? "has ended" : "has no frame");
    }

    ret = sync->on_event(ctx);
    sync->nb_events++;
    ff_filter_set_ready(ctx, 100);
    return ret;
}

void ff_mvd_sync_configure(AVFilterContext *ctx, MVDSync *sync)
{
    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        sync->in[i].width  = ctx->inputs[i]->w;
        sync->in[i].height = ctx->inputs[i]->h;
    }
}

/* Frames are checked as they arrive, because some filters look ahead in the queues. */
static int check_new_frames(AVFilterContext *ctx, MVDSyncInput *in, int index)
{
    AVFilterLink *link = ctx->inputs[index];
    const FilterLink *l = ff_filter_link(link);

    for (; in->nb_checked < l->frame_count_in; in->nb_checked++) {
        const int64_t place = in->nb_checked - l->frame_count_out;
        const AVFrame *frame = place < ff_inlink_queued_frames(link) ? ff_inlink_peek_frame(link, place) : NULL;

        if (frame && (frame->width != in->width || frame->height != in->height || frame->format != link->format)) {
            av_log(ctx, AV_LOG_ERROR, "Input %s changes from %dx%d %s to %dx%d %s. Scale it to one size and format, "
                   "or configure the graph again.\n", ctx->input_pads[index].name, in->width, in->height,
                   av_get_pix_fmt_name(link->format), frame->width, frame->height, av_get_pix_fmt_name(frame->format));
            return AVERROR_INPUT_CHANGED;
        }
    }
    return 0;
}

int ff_mvd_sync_activate(AVFilterContext *ctx, MVDSync *sync)
{
    const AVFrame *frame = NULL;
    unsigned missing = 0;
    int64_t time;
    int clock, ret;

    if (!ff_mvd_any_output(ctx, 0))
        return finish(ctx, sync);
    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        if ((ret = check_new_frames(ctx, &sync->in[i], i)) < 0)
            return ret;

    for (clock = 0; clock < sync->nb_clocks; clock++)
        if ((frame = peek(ctx, sync, clock)) || !sync->in[clock].eof)
            break;
    if (clock == sync->nb_clocks)
        return sync->on_end && (ret = sync->on_end(ctx)) < 0 ? ret : finish(ctx, sync);
    if (!frame)
        return ff_mvd_request_inputs(ctx, 1U << clock);

    time = time_of(ctx->inputs[clock], frame);
    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        if (i == clock)
            continue;
        if ((ret = seek(ctx, sync, i, time, period_of(ctx->inputs[clock], frame))) < 0)
            return ret;
        missing |= (unsigned)!ret << i;
    }
    for (unsigned i = 0; i < ctx->nb_inputs && sync->lookahead; i++)
        if (ff_inlink_queued_frames(ctx->inputs[i]) < sync->lookahead + (i == clock) &&
            !ff_outlink_get_status(ctx->inputs[i]))
            missing |= 1U << i;
    if (missing)
        return ff_mvd_request_inputs(ctx, missing);

    if ((ret = consume(ctx, sync, clock)) < 0)
        return ret;
    return run_event(ctx, sync, clock);
}

void ff_mvd_sync_uninit(MVDSync *sync)
{
    for (int i = 0; i < MVD_MAX_PADS; i++)
        av_frame_free(&sync->in[i].frame);
}

int ff_mvd_sync_send(AVFilterContext *ctx, const MVDSync *sync, int output, AVFrame *frame)
{
    AVFilterLink *link = ctx->outputs[output];

    if (ff_outlink_get_status(link)) {
        av_frame_free(&frame);
        return 0;
    }
    /* Outputs get their sizes before side data tells which input belongs to which. */
    if (frame->width != link->w || frame->height != link->h) {
        av_log(ctx, AV_LOG_ERROR, "Output %s is %dx%d by the sizes of the inputs, but its picture is %dx%d. "
               "Connect only the tracks of one rig, and do not scale or crop them.\n",
               ctx->output_pads[output].name, link->w, link->h, frame->width, frame->height);
        av_frame_free(&frame);
        return AVERROR(EINVAL);
    }
    frame->pts      = sync->pts;
    frame->duration = sync->duration;
    return ff_filter_frame(link, frame);
}
