/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "libavfilter/filters.h"

#include "pads.h"
#include "tracks.h"

static void warn_once(AVFilterContext *ctx, MVDTracks *tracks, int index, const char *what)
{
    if (!tracks->track[index].warned)
        av_log(ctx, AV_LOG_WARNING, "Input %s %s.\n", ctx->input_pads[index].name, what);
    tracks->track[index].warned = 1;
}

/* The layers of MV-HEVC have one timestamp, if the decoder was asked for both. */
static int is_multiview(const AVFrame *frame)
{
    return !!av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);
}

/* A frame that a filter has changed has side data, though stale. */
static int lacks_sei(const AVFrame *frame)
{
    return !av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO);
}

static int64_t duration_of(AVFilterLink *link, const AVFrame *frame)
{
    const AVRational rate = ff_filter_link(link)->frame_rate;

    if (frame->duration > 0 || rate.num <= 0 || rate.den <= 0)
        return FFMAX(frame->duration, 0);
    return av_rescale_q(1, av_inv_q(rate), link->time_base);
}

/* Next to damage, pictures may be missing in between. */
static int likely_turn(const MVDTrack *t, const AVFrame *frame, int64_t duration)
{
    const int count = FFMAX(t->last_nb_turns, 1);
    int64_t steps = 1;

    if (frame->flags & AV_FRAME_FLAG_CORRUPT && duration)
        steps = av_rescale(av_sat_sub64(frame->pts, t->last_pts), 1, duration);
    return (t->last_turn + count + steps % count) % count;
}

/*
 * A picture that has lost its SEI is taken to be what the last one of its turn was. That cannot
 * be done for a residual or a depth layer, whose gains and blocks change at each keyframe.
 */
static int inherit_info(MVDTrackFrame *f, const AVBufferRef *last_info)
{
    const AVMVDInfo *last = last_info ? (const AVMVDInfo *)last_info->data : NULL;
    AVMVDInfo *info;

    if (!last || last->prediction.columns || last->layer ||
        last->coded_width != f->frame->width || last->coded_height != f->frame->height)
        return 0;
    info = av_mvd_info_attach(f->frame, last);
    if (!info)
        return AVERROR(ENOMEM);
    info->weights = (AVMVDWeights) { 0 };
    info->fusion  = (AVMVDFusion) { 0 };
    f->is_guessed = 1;
    return 0;
}

static int remember_info(MVDTrack *t, const MVDTrackFrame *f)
{
    const AVFrameSideData *sd = av_frame_get_side_data(f->frame, AV_FRAME_DATA_MVD_INFO);

    return av_buffer_replace(&t->last_info[f->turn], sd->buf);
}

/* Take a frame off its link, and find its turn and the time of its instant. */
static int queue_frame(AVFilterContext *ctx, MVDTracks *tracks, int index)
{
    AVFilterLink *link = ctx->inputs[index];
    MVDTrack *t = &tracks->track[index];
    MVDTrackFrame *f = &t->queue[t->nb_queued++];
    const AVMVDInfo *info;
    int ret, multiview;

    *f  = (MVDTrackFrame) { .nb_turns = 1 };
    ret = ff_inlink_consume_frame(link, &f->frame);
    if (ret < 0)
        return ret;
    f->pts      = f->frame->pts;
    f->duration = duration_of(link, f->frame);
    if (index >= tracks->nb_tracks)
        return 0;

    multiview = is_multiview(f->frame);
    if (multiview) {
        f->turn     = t->last_nb_turns && !t->last_turn && f->pts == t->last_pts;
        f->nb_turns = 2;
    }
    if (multiview && tracks->nb_tracks == 1 && !av_mvd_info_get(f->frame))
        ret = ff_mvd_tag_eye(f->frame, f->turn);
    else if (lacks_sei(f->frame))
        ret = inherit_info(f, t->last_info[multiview ? f->turn : likely_turn(t, f->frame, f->duration)]);
    if (ret < 0)
        return ret;

    /* A view that takes turns starts where the one before it ends. */
    info = ff_mvd_coded_info(f->frame);
    if (!multiview) {
        f->turn     = ff_mvd_turn(info);
        f->nb_turns = ff_mvd_turns(info);
        if (f->pts != AV_NOPTS_VALUE)
            f->pts = av_sat_sub64(f->pts, av_rescale(f->duration, f->turn, 1));
        f->duration = av_rescale(f->duration, f->nb_turns, 1);
    }
    t->last_turn     = f->turn;
    t->last_nb_turns = f->nb_turns;
    t->last_pts      = f->frame->pts;
    return info ? remember_info(t, f) : 0;
}

/* Returns 1 if the track has all its turns of an instant, or is not to be waited for. */
static int fill_queue(AVFilterContext *ctx, MVDTracks *tracks, int index)
{
    AVFilterLink *link = ctx->inputs[index];
    const MVDTrack *t = &tracks->track[index];

    while (!t->nb_queued || t->nb_queued < t->queue[0].nb_turns - t->queue[0].turn) {
        int ret;

        if (!ff_inlink_queued_frames(link))
            return t->is_absent || ff_outlink_get_status(link);
        ret = queue_frame(ctx, tracks, index);
        if (ret < 0)
            return ret;
    }
    return 1;
}

/*
 * Whether the other tracks leave it open that the first is the base view alone. Sets *known to any
 * of their side data.
 */
static int may_be_base_view(const MVDTracks *tracks, const AVMVDInfo **known)
{
    const AVFrame *first = tracks->track[0].queue[0].frame;

    for (int i = 1; i < tracks->nb_tracks; i++) {
        const AVFrame *other = tracks->track[i].nb_queued ? tracks->track[i].queue[0].frame : NULL;
        const AVMVDInfo *info = other ? ff_mvd_coded_info(other) : NULL;

        if (info && info->role == AV_MVD_ROLE_VIEW &&
            (info->view == info->base_view || info->interleaved_views >> info->base_view & 1))
            return 0;
        if (other && 3.0 * first->duration < 2.0 * other->duration) /* views take turns in the first */
            return 0;
        if (!*known)
            *known = info;
    }
    if (!*known)
        return tracks->guess == MVD_GUESS_RIG;
    /* The base view is alone in its track if it is whole, or if another view has a track. */
    return (*known)->role == AV_MVD_ROLE_VIEW || (*known)->scheme == AV_MVD_SCHEME_MIXED;
}

static int guess_base_view(AVFilterContext *ctx, MVDTracks *tracks)
{
    MVDTrack *t = &tracks->track[0];
    MVDTrackFrame *f = &t->queue[0];
    const AVMVDInfo *known = NULL;
    MVDPicture base = { .scale = { 1, 1 } };
    AVMVDRig rig = { 0 };
    int ret;

    if (tracks->nb_tracks < 2 || !t->nb_queued || !(f->frame->flags & AV_FRAME_FLAG_KEY) ||
        !lacks_sei(f->frame) || !may_be_base_view(tracks, &known))
        return 0;
    if (known) {
        av_mvd_info_get_rig(known, &rig);
        if (rig.scheme == AV_MVD_SCHEME_UNIFORM)
            base.sampling = known->sampling;
        if (rig.scheme != AV_MVD_SCHEME_ROWS && !ff_mvd_infer_scale(&base.scale, f->frame, &rig))
            return 0;
    } else {
        /* Each view has at most one track of depth. */
        rig.nb_views  = tracks->nb_tracks > 4 ? 3 : 2;
        rig.base_view = ff_mvd_base_view(rig.nb_views);
        rig.width     = f->frame->width;
        rig.height    = f->frame->height;
    }
    base.view         = rig.base_view;
    base.coded_width  = f->frame->width;
    base.coded_height = f->frame->height;
    ret = ff_mvd_tag(f->frame, &rig, &base);
    if (ret < 0 || !ff_mvd_coded_info(f->frame))
        return ret;

    av_log(ctx, AV_LOG_WARNING,
           "The input has tracks without MVD information; taking the first for the base view.\n");
    t->warned = f->is_guessed = 1;
    return remember_info(t, f);
}

/* Frames without timestamps are paired in order. */
static int64_t track_time(const AVFilterLink *link, const MVDTrackFrame *f)
{
    return f->pts == AV_NOPTS_VALUE ? 0 : av_rescale_q(f->pts, link->time_base, AV_TIME_BASE_Q);
}

/* Set how many queued frames of each input belong to the earliest instant. Returns 0 if all tracks have none. */
static int find_due_frames(AVFilterContext *ctx, const MVDTracks *tracks, int *nb_due)
{
    int64_t time = 0, period = -1;

    for (int i = 0; i < tracks->nb_tracks; i++) {
        const AVFilterLink *link = ctx->inputs[i];
        const MVDTrackFrame *f = tracks->track[i].queue;

        if (tracks->track[i].nb_queued && (period < 0 || track_time(link, f) < time)) {
            time   = track_time(link, f);
            period = FFMAX(av_rescale_q(f->duration, link->time_base, AV_TIME_BASE_Q), 0);
        }
    }
    if (period < 0)
        return 0;
    if (tracks->frame_rate.num)
        period = av_rescale_q(1, av_inv_q(tracks->frame_rate), AV_TIME_BASE_Q);

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        const MVDTrack *t = &tracks->track[i];

        for (const MVDTrackFrame *f = t->queue; f < t->queue + t->nb_queued; f++) {
            if ((f > t->queue && f->turn <= f[-1].turn) ||
                !ff_mvd_in_instant(av_sat_sub64(track_time(ctx->inputs[i], f), time), period))
                break;
            nb_due[i]++;
        }
    }
    return 1;
}

static void note_damage(AVFilterContext *ctx, MVDTrack *t, int index, const MVDTrackFrame *f)
{
    const int is_damaged = !!(f->frame->flags & AV_FRAME_FLAG_CORRUPT);

    if (is_damaged && !t->is_damaged)
        av_log(ctx, t->was_damaged ? AV_LOG_VERBOSE : AV_LOG_WARNING,
               "Input %s is damaged from %.3f s up to its next keyframe.\n",
               ctx->input_pads[index].name, track_time(ctx->inputs[index], f) / (double)AV_TIME_BASE);
    t->is_damaged   = is_damaged;
    t->was_damaged |= is_damaged;
}

/* The rig changes from shot to shot, so a guess takes that of the pictures with SEI. */
static int update_guess(const MVDInstant *in, AVFrame *frame)
{
    AVMVDInfo *info = av_mvd_info_attach(frame, av_mvd_info_get(frame));

    if (!info)
        return AVERROR(ENOMEM);
    av_mvd_info_set_rig(info, &in->rig);
    return 0;
}

/* The first picture that is placed gives the instant its time. */
static int place_track_frame(AVFilterContext *ctx, MVDTracks *tracks, MVDInstant *instant, int index,
                             const MVDTrackFrame *f)
{
    const AVFilterLink *link = ctx->inputs[index];
    const AVMVDInfo *info = ff_mvd_coded_info(f->frame);

    if (!info) {
        warn_once(ctx, tracks, index, "has no MVD information, or was changed by a filter; ignoring it");
        return 0;
    }
    if (!instant->rig.nb_views) {
        av_mvd_info_get_rig(info, &instant->rig);
        instant->time     = track_time(link, f);
        instant->pts      = av_rescale_q_rnd(f->pts, link->time_base, ctx->inputs[0]->time_base,
                                             AV_ROUND_NEAR_INF | AV_ROUND_PASS_MINMAX);
        instant->duration = av_rescale_q(f->duration, link->time_base, ctx->inputs[0]->time_base);
    }
    if (info->role == AV_MVD_ROLE_VIEW && !ff_mvd_present(instant->view))
        instant->rig.scheme = info->scheme;
    if (ff_mvd_is_other_rig(instant, info) || !ff_mvd_has_room(ff_mvd_place_of(instant, info), info) ||
        (info->role == AV_MVD_ROLE_VIEW && info->scheme != instant->rig.scheme)) {
        warn_once(ctx, tracks, index, "repeats another or belongs to another rig; ignoring it");
        return 0;
    }

    note_damage(ctx, &tracks->track[index], index, f);
    tracks->is_multiview |= is_multiview(f->frame);
    if (!index)
        tracks->first_turns = ff_mvd_turns(info);
    return ff_mvd_place(instant, f->frame, info, index);
}

/* Without a rig from SEI, depth means nothing. */
static int place_guess(AVFilterContext *ctx, MVDTracks *tracks, MVDInstant *instant, int index,
                       const MVDTrackFrame *f, int has_sei)
{
    const AVMVDInfo *info = av_mvd_info_get(f->frame);
    int ret = 0;

    warn_once(ctx, tracks, index, "has pictures without MVD information; using that of earlier ones");
    tracks->has_guesses = 1;
    if (!has_sei && info->role == AV_MVD_ROLE_DEPTH)
        return 0;
    if (has_sei && !ff_mvd_is_other_rig(instant, info))
        ret = update_guess(instant, f->frame);
    return ret < 0 ? ret : place_track_frame(ctx, tracks, instant, index, f);
}

static int place_tracks(AVFilterContext *ctx, MVDTracks *tracks, MVDInstant *instant, const int *nb_due)
{
    int has_sei, ret = 0;

    tracks->has_guesses = tracks->is_multiview = tracks->first_turns = 0;
    for (int i = 0; i < tracks->nb_tracks; i++)
        for (int j = 0; j < nb_due[i] && ret >= 0; j++)
            if (!tracks->track[i].queue[j].is_guessed)
                ret = place_track_frame(ctx, tracks, instant, i, &tracks->track[i].queue[j]);
    has_sei = !!instant->rig.nb_views;
    for (int i = 0; i < tracks->nb_tracks; i++)
        for (int j = 0; j < nb_due[i] && ret >= 0; j++)
            if (tracks->track[i].queue[j].is_guessed)
                ret = place_guess(ctx, tracks, instant, i, &tracks->track[i].queue[j], has_sei);
    for (unsigned i = tracks->nb_tracks; i < ctx->nb_inputs; i++)
        if (nb_due[i])
            FFSWAP(AVFrame *, instant->original[i - tracks->nb_tracks], tracks->track[i].queue[0].frame);
    return ret;
}

static void drop_frames(MVDTrack *t, int count)
{
    for (int i = 0; i < count; i++)
        av_frame_free(&t->queue[i].frame);
    t->nb_queued -= count;
    memmove(t->queue, t->queue + count, t->nb_queued * sizeof(*t->queue));
}

int ff_mvd_gather_tracks(AVFilterContext *ctx, MVDTracks *tracks, MVDInstant *instant)
{
    int nb_due[MVD_MAX_PADS] = { 0 }, ret;
    unsigned missing = 0, live = 0;

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        ret = fill_queue(ctx, tracks, i);
        if (ret < 0)
            return ret;
        missing |= (unsigned)!ret << i;
        if (i < tracks->nb_tracks && !ff_outlink_get_status(ctx->inputs[i]))
            live |= 1U << i;
    }
    if (missing)
        return ff_mvd_request_inputs(ctx, missing);
    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        tracks->track[i].is_absent = 0;

    ret = tracks->guess ? guess_base_view(ctx, tracks) : 0;
    if (ret < 0)
        return ret;
    if (!find_due_frames(ctx, tracks, nb_due))
        return live ? ff_mvd_request_inputs(ctx, live) : AVERROR_EOF;
    ret = place_tracks(ctx, tracks, instant, nb_due);
    for (unsigned i = 0; i < ctx->nb_inputs; i++)
        drop_frames(&tracks->track[i], nb_due[i]);
    return ret < 0 ? ret : 1;
}

av_cold void ff_mvd_tracks_uninit(MVDTracks *tracks)
{
    for (MVDTrack *t = tracks->track; t < tracks->track + MVD_MAX_PADS; t++) {
        drop_frames(t, t->nb_queued);
        for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
            av_buffer_unref(&t->last_info[i]);
    }
}
