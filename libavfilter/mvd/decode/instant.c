/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mathematics.h"
#include "libavutil/mvd_rules.h"

#include "libavfilter/filters.h"

#include "instant.h"

static AVFrame *head_of(AVFilterLink *link)
{
    return ff_inlink_queued_frames(link) ? ff_inlink_peek_frame(link, 0) : NULL;
}

/* The layers of MV-HEVC have one timestamp, if the decoder was asked for both. */
static int is_multiview(const AVFrame *frame)
{
    return frame && av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);
}

unsigned ff_mvd_tracks_lacking(AVFilterContext *ctx)
{
    unsigned lacking = 0;

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        const AVFrame *head = head_of(ctx->inputs[i]);
        const AVMVDInfo *info = head ? av_mvd_info_get(head) : NULL;
        const int wanted = is_multiview(head) ? 2 : ff_mvd_turns(info) - ff_mvd_turn(info);

        if (ff_inlink_queued_frames(ctx->inputs[i]) < wanted && !ff_outlink_get_status(ctx->inputs[i]))
            lacking |= 1U << i;
    }
    return lacking;
}

static int64_t duration_of(AVFilterLink *link, const AVFrame *frame)
{
    const AVRational rate = ff_filter_link(link)->frame_rate;

    if (frame->duration > 0 || rate.num <= 0 || rate.den <= 0)
        return FFMAX(frame->duration, 0);
    return av_rescale_q(1, av_inv_q(rate), link->time_base);
}

/* A view that takes turns starts where the one before it ends. Frames without timestamps are paired in order. */
static int64_t instant_pts(AVFilterLink *link, const AVFrame *frame)
{
    if (frame->pts == AV_NOPTS_VALUE)
        return 0;
    return av_sat_sub64(frame->pts, av_rescale(duration_of(link, frame), ff_mvd_turn(av_mvd_info_get(frame)), 1));
}

static int64_t instant_time(AVFilterLink *link, const AVFrame *frame)
{
    return av_rescale_q(instant_pts(link, frame), link->time_base, AV_TIME_BASE_Q);
}

/* Of the tracks that are equally early, the first is taken. */
static AVFilterLink *earliest_track(AVFilterContext *ctx, const MVDTracks *tracks)
{
    AVFilterLink *earliest = NULL;

    for (int i = 0; i < tracks->nb_tracks; i++) {
        AVFilterLink *link = ctx->inputs[i];

        if (head_of(link) && (!earliest || av_sat_add64(instant_time(link, head_of(link)), MVD_SAME_TIME) <
                                           instant_time(earliest, head_of(earliest))))
            earliest = link;
    }
    return earliest;
}

static void ignore(AVFilterContext *ctx, MVDTracks *tracks, int input, AVFrame **frame, const char *why)
{
    if (!(tracks->warned >> input & 1))
        av_log(ctx, AV_LOG_WARNING, "Ignoring pictures of input %s, which %s.\n", ctx->input_pads[input].name, why);
    tracks->warned |= 1U << input;
    av_frame_free(frame);
}

static const AVMVDInfo *view_info(const MVDInstant *instant, int view)
{
    for (int i = 0; i < MVD_PLACE_DEPTH; i++)
        if (instant->pictures[view][i])
            return av_mvd_info_get(instant->pictures[view][i]);
    return NULL;
}

/* A view is either whole or in layers. */
static int has_room(const MVDInstant *instant, const AVMVDInfo *info, int place)
{
    AVFrame *const *pictures = instant->pictures[info->view];
    const AVMVDInfo *rig = instant->rig;

    if (rig && (info->nb_views != rig->nb_views || info->width != rig->width || info->height != rig->height ||
                (place != MVD_PLACE_DEPTH && rig->role != AV_MVD_ROLE_DEPTH && info->scheme != rig->scheme)))
        return 0;
    if (place == MVD_PLACE_WHOLE)
        return !view_info(instant, info->view);
    return !pictures[place] && (place == MVD_PLACE_DEPTH || !pictures[MVD_PLACE_WHOLE]);
}

/* Takes the frame. */
static int place_picture(AVFilterContext *ctx, MVDTracks *tracks, MVDInstant *instant, int input, AVFrame *frame)
{
    const AVMVDInfo *info = av_mvd_info_get(frame);
    const int place = !info ? 0 : info->role == AV_MVD_ROLE_DEPTH ? MVD_PLACE_DEPTH : info->layer;

    if (!input && place == MVD_PLACE_DEPTH) {
        av_log(ctx, AV_LOG_ERROR, "The first input is a depth map. Connect the tracks in the order of the file.\n");
        av_frame_free(&frame);
        return AVERROR(EINVAL);
    }
    if (!info) {
        ignore(ctx, tracks, input, &frame, "have no MVD side data or were changed by a filter");
    } else if (!has_room(instant, info, place)) {
        ignore(ctx, tracks, input, &frame, "repeat others or belong to another rig");
    } else {
        instant->pictures[info->view][place] = frame;
        instant->rig = instant->rig ? instant->rig : info;
        if (!input)
            instant->first_turns = ff_mvd_turns(info);
    }
    return 0;
}

/* Take the frames of an input that belong to a time: one for each turn or layer. */
static int gather_input(AVFilterContext *ctx, MVDTracks *tracks, MVDInstant *instant, int input, int64_t time,
                        int64_t period)
{
    AVFilterLink *link = ctx->inputs[input];
    int64_t last_pts = AV_NOPTS_VALUE;
    AVFrame *frame;

    for (int last_turn = -1; (frame = head_of(link));) {
        const int turn = input >= tracks->nb_tracks ? 0 :
                         is_multiview(frame) ? last_turn >= 0 && frame->pts == last_pts :
                         ff_mvd_turn(av_mvd_info_get(frame));
        int ret;

        if (turn <= last_turn || !ff_mvd_in_instant(av_sat_sub64(instant_time(link, frame), time), period))
            break;
        if ((ret = ff_inlink_consume_frame(link, &frame)) < 0)
            return ret;
        last_turn       = turn;
        last_pts        = frame->pts;
        frame->pts      = instant->pts;
        frame->duration = instant->duration;
        if (tracks->nb_tracks == 1 && !input && is_multiview(frame) && !av_mvd_info_get(frame) &&
            (ret = ff_mvd_tag_eye(frame, turn)) < 0) {
            av_frame_free(&frame);
            return ret;
        }
        instant->has_layers |= is_multiview(frame);
        if (input >= tracks->nb_tracks)
            instant->originals[input - tracks->nb_tracks] = frame;
        else if ((ret = place_picture(ctx, tracks, instant, input, frame)) < 0)
            return ret;
    }
    return 0;
}

/* Set the fields that say what is at hand, and drop what is of no use. */
static void take_stock(MVDInstant *instant)
{
    instant->rig = NULL;
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        instant->depths |= !!instant->pictures[v][MVD_PLACE_DEPTH] << v;
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        const AVMVDInfo *info = view_info(instant, v);

        if (info && ff_mvd_can_restore(info, !!view_info(instant, info->base_view), instant->depths)) {
            instant->views |= 1 << v;
            instant->rig    = info;
            continue;
        }
        for (int i = 0; i < MVD_PLACE_DEPTH; i++)
            av_frame_free(&instant->pictures[v][i]);
    }
}

int ff_mvd_instant_gather(AVFilterContext *ctx, MVDTracks *tracks, MVDInstant *instant)
{
    const AVRational time_base = ctx->inputs[0]->time_base;
    AVFilterLink *link = earliest_track(ctx, tracks);
    const AVFrame *first = link ? head_of(link) : NULL;
    int64_t time, duration, period;

    if (!first)
        return 0;
    time     = instant_time(link, first);
    duration = av_rescale(duration_of(link, first), ff_mvd_turns(av_mvd_info_get(first)), 1);
    period   = tracks->frame_rate.num ? av_rescale_q(1, av_inv_q(tracks->frame_rate), AV_TIME_BASE_Q)
                                      : av_rescale_q(duration, link->time_base, AV_TIME_BASE_Q);
    instant->pts      = first->pts == AV_NOPTS_VALUE ? AV_NOPTS_VALUE :
                        av_rescale_q(instant_pts(link, first), link->time_base, time_base);
    instant->duration = av_rescale_q(duration, link->time_base, time_base);

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        const int ret = gather_input(ctx, tracks, instant, i, time, FFMAX(period, 0));

        if (ret < 0)
            return ret;
    }
    take_stock(instant);
    return 1;
}

void ff_mvd_instant_clear(MVDInstant *instant)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        for (int i = 0; i < MVD_NB_PLACES; i++)
            av_frame_free(&instant->pictures[v][i]);
        av_frame_free(&instant->originals[v]);
    }
    *instant = (MVDInstant){ 0 };
}
