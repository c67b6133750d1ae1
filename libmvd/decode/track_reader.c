/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "libmvdutil/core/pads.h"
#include "libmvdutil/core/rig_desc.h"

#include "track_reader.h"
#include "untagged_tracks.h"

#define WARN(c, ...) host_log((c)->decoder->host, AV_LOG_WARNING, __VA_ARGS__)

/* Only the first of each kind of fault is a warning. */
#define NOTE(c, repeated, ...) \
    host_log((c)->decoder->host, (repeated) ? AV_LOG_VERBOSE : AV_LOG_WARNING, __VA_ARGS__)

static int add_track(TrackReader *c, int stream)
{
    CodedTrack *t = &c->tracks[c->nb_tracks];

    t->index    = stream;
    t->stream   = &c->decoder->streams[stream];
    t->turns    = 1;
    t->last_pts = AV_NOPTS_VALUE;
    t->frames   = &c->pictures[AV_MVD_MAX_VIEWS * c->nb_tracks++];
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        if (!(t->frames[i] = av_frame_alloc()))
            return AVERROR(ENOMEM);
    if (!(t->next = av_frame_alloc()))
        return AVERROR(ENOMEM);
    return stream_decoder_open(c->decoder, stream, STREAM_ALL_LAYERS | STREAM_KEEP_PTS);
}

int track_reader_refuse(const StreamDecoder *d)
{
    return host_fail(d->host, AVERROR_INVALIDDATA, "'%s' holds no view with MVD information. Ordinary "
                     "video, side by side too, must be encoded first, and a coded rig must be copied "
                     "without re-encoding.", d->name);
}

int track_reader_open(TrackReader *c, StreamDecoder *decoder)
{
    int ret;

    c->decoder  = decoder;
    c->tracks   = av_calloc(decoder->nb_streams, sizeof(*c->tracks));
    c->pictures = av_calloc(decoder->nb_streams, AV_MVD_MAX_VIEWS * sizeof(*c->pictures));
    if (!c->tracks || !c->pictures)
        return AVERROR(ENOMEM);
    for (int i = 0; i < decoder->nb_streams; i++)
        if (rig_takes_stream(decoder->streams[i].parameters) && (ret = add_track(c, i)) < 0)
            return ret;
    if (!c->nb_tracks)
        return track_reader_refuse(decoder);
    c->frame_rate = c->tracks[0].stream->frame_rate;
    return 0;
}

void track_reader_close(TrackReader *c)
{
    for (int i = 0; i < c->nb_tracks; i++) {
        for (int j = 0; j < AV_MVD_MAX_VIEWS; j++)
            av_frame_free(&c->tracks[i].frames[j]);
        av_frame_free(&c->tracks[i].next);
        stream_decoder_close(c->decoder, c->tracks[i].index);
    }
    av_free(c->tracks);
    av_free(c->pictures);
    *c = (TrackReader){ 0 };
}

static void warn_once(TrackReader *c, CodedTrack *t, const char *what)
{
    if (!t->warned)
        WARN(c, "Stream %d of '%s' %s.", t->index, c->decoder->name, what);
    t->warned = 1;
}

/* Next to damage, pictures may be missing in between. */
static int likely_turn(const TrackReader *c, const CodedTrack *t)
{
    const AVRational period = av_inv_q(t->stream->frame_rate);
    const int64_t steps = !(t->next->flags & AV_FRAME_FLAG_CORRUPT) ? 1 :
                          av_rescale_q(av_sat_sub64(t->next->pts, t->last_pts), t->next->time_base, period);

    return (t->turn + t->turns + steps % t->turns) % t->turns;
}

/* A picture that has lost its SEI is taken to be what the last one of its turn was. That
 * cannot be done for a residual or a layer, whose gains and blocks change at each keyframe. */
static int inherit_info(TrackReader *c, CodedTrack *t)
{
    const AVFrame *like = t->frames[t->multiview ? t->next_turn : likely_turn(c, t)];
    const AVMVDInfo *last = av_mvd_info_get(like);
    AVMVDInfo *info;

    if (!last || last->prediction.columns || last->layer || !has_shape(t->next, shape_of(like)))
        return 0;
    warn_once(c, t, "has pictures without MVD information; using that of earlier ones");
    if (!(info = av_mvd_info_attach(t->next, last)))
        return AVERROR(ENOMEM);
    info->weights      = (AVMVDWeights){ 0 };
    info->fusion       = (AVMVDFusion){ 0 };
    t->next_is_guessed = 1;
    return 0;
}

static void time_next(TrackReader *c, CodedTrack *t)
{
    const AVMVDInfo *info = av_mvd_info_get(t->next);
    const AVRational rate = t->stream->frame_rate;
    AVFrame *frame = t->next;

    frame->pts      = av_sat_sub64(frame->pts, av_rescale_q(ff_mvd_turn(info), av_inv_q(rate), frame->time_base));
    frame->duration = av_rescale(frame->duration, ff_mvd_turns(info), 1);
    t->next_time    = frame_time(frame);
    if (info && !c->has_rate) {
        c->frame_rate = av_div_q(rate, av_make_q(ff_mvd_turns(info), 1));
        c->has_rate   = 1;
    }
}

static int fill(TrackReader *c, CodedTrack *t)
{
    int ret = t->has_next || t->ended ? AVERROR(EAGAIN) : stream_decoder_get(c->decoder, t->index, t->next);

    t->ended |= ret == AVERROR_EOF;
    if (ret < 0)
        return ret == AVERROR_EOF || ret == AVERROR(EAGAIN) ? 0 : ret;
    t->next_is_guessed = 0;
    t->has_next  = 1;
    t->multiview = !!av_frame_get_side_data(t->next, AV_FRAME_DATA_VIEW_ID);
    t->next_turn = t->multiview && t->next->pts == t->last_pts;
    if (!av_mvd_info_get(t->next))
        ret = t->multiview && c->nb_tracks == 1 ? ff_mvd_tag_eye(t->next, t->next_turn) : inherit_info(c, t);
    if (!t->multiview)
        t->next_turn = ff_mvd_turn(av_mvd_info_get(t->next));
    t->last_pts = t->next->pts;
    time_next(c, t);
    return ret;
}

/* Find the earliest time at which a track has a picture. */
static int next_time(TrackReader *c, int64_t *time)
{
    for (int live = 1; live;) {
        live  = 0;
        *time = INT64_MAX;
        for (int i = 0; i < c->nb_tracks; i++) {
            CodedTrack *t = &c->tracks[i];
            int ret = fill(c, t);

            if (ret < 0)
                return ret;
            if (t->has_next)
                *time = FFMIN(*time, t->next_time);
            live |= !t->ended && !t->has_next;
        }
        if (*time != INT64_MAX)
            return 0;
    }
    return AVERROR_EOF;
}

static int guess_tracks(TrackReader *c)
{
    AVFrame *pictures[2 * AV_MVD_MAX_VIEWS];
    const int count = FFMIN(c->nb_tracks, FF_ARRAY_ELEMS(pictures));
    int ret;

    for (int i = 0; i < count; i++)
        pictures[i] = c->tracks[i].next;
    ret = untagged_tracks_identify(pictures, count);
    if (ret > 0) {
        WARN(c, "'%s' has tracks without MVD information; taking the first for the base view.", c->decoder->name);
        c->tracks[0].warned = c->tracks[0].next_is_guessed = 1;
    }
    return ret;
}

/* The rig changes from shot to shot, so a guess takes that of a picture with SEI. Without one, depth means nothing. */
static void mend_guesses(TrackReader *c)
{
    const AVMVDInfo *rig = NULL;
    int numbers[MAX_TRACKS], guessed[MAX_TRACKS], nb_guessed = 0;
    const int count = track_map_list(&c->map, numbers);

    for (int i = 0; i < count; i++) {
        if (c->tracks[numbers[i] / AV_MVD_MAX_VIEWS].guessed >> numbers[i] % AV_MVD_MAX_VIEWS & 1)
            guessed[nb_guessed++] = numbers[i];
        else
            rig = av_mvd_info_get(c->pictures[numbers[i]]);
    }
    for (int i = 0; i < nb_guessed; i++) {
        AVMVDInfo *info = (AVMVDInfo *)av_frame_get_side_data(c->pictures[guessed[i]], AV_FRAME_DATA_MVD_INFO)->data;

        if (rig)
            untagged_tracks_copy_rig(info, rig);
        else if (info->role == AV_MVD_ROLE_DEPTH)
            c->map.depth[info->view] = -1;
    }
    c->has_guesses = !!nb_guessed;
}

static void note_damage(TrackReader *c, CodedTrack *t, int64_t time)
{
    const int damaged = !!(t->frames[t->turn]->flags & AV_FRAME_FLAG_CORRUPT);

    if (damaged && !t->damaged)
        NOTE(c, t->ever_damaged, "Stream %d of '%s' is damaged from %.3f s up to its next keyframe.", t->index,
             c->decoder->name, time / 1e6);
    t->damaged       = damaged;
    t->ever_damaged |= damaged;
}

/* A picture that is due after a packet yet to be decoded has a wrong time, and would hold up its track. */
static int is_stray(const TrackReader *c, const CodedTrack *t)
{
    const AVPacket *packet = packet_queue_peek(&t->stream->packets, 0);

    return packet && packet->pts != AV_NOPTS_VALUE && packet->pts < t->next->pts;
}

static void place(TrackReader *c, CodedTrack *t)
{
    const AVMVDInfo *info = av_mvd_info_get(t->frames[t->turn]);
    const int number = t->frames + t->turn - c->pictures;
    TrackMap *m = &c->map;

    if (!m->nb_views)
        track_map_init(m, info->scheme, info->width, info->height, info->nb_views);

    if (info->scheme != m->scheme || info->nb_views != m->nb_views || info->width != m->width ||
        info->height != m->height ||
        !track_map_place(m, info->role == AV_MVD_ROLE_DEPTH, info->view, info->layer, number))
        warn_once(c, t, "repeats another or belongs to another rig; ignoring it");
}

static int start_instant(TrackReader *c)
{
    int ret;

    if ((ret = next_time(c, &c->gathered_time)) < 0 || (c->guess && !c->nb_instants && (ret = guess_tracks(c)) < 0))
        return ret;
    for (CodedTrack *t = c->tracks; t < c->tracks + c->nb_tracks; t++) {
        t->taken   = -1;
        t->guessed = 0;
        t->is_due  = t->has_next && av_sat_sub64(t->next_time, c->gathered_time) > AV_TIME_BASE && is_stray(c, t);
        if (t->is_due) {
            warn_once(c, t, "has pictures with wrong timestamps; skipping them");
            av_frame_unref(t->next);
            t->has_next = 0;
        }
    }
    c->map.nb_views = 0;
    c->is_gathering = 1;
    return 0;
}

/* Take a track's pictures of one time into the map. */
static int gather_track(TrackReader *c, CodedTrack *t, int64_t time)
{
    const int64_t period = av_rescale_q(1, av_inv_q(c->frame_rate), AV_TIME_BASE_Q);
    int ret = 0;

    while (!t->is_due || (ret = fill(c, t)) >= 0) {
        const AVMVDInfo *info = av_mvd_info_get(t->next);

        t->is_due = 0;
        if (!t->has_next || t->next_turn <= t->taken || !ff_mvd_in_instant(ff_mvd_time_distance(t->next_time, time), period))
            break;
        t->has_next = 0;
        if (info) {
            t->taken  = t->turn = t->next_turn;
            t->turns  = t->multiview ? 2 : ff_mvd_turns(info);
            t->is_due = t->turn + 1 < t->turns;
            t->guessed |= t->next_is_guessed << t->turn;
            FFSWAP(AVFrame *, t->frames[t->turn], t->next);
            note_damage(c, t, time);
            place(c, t);
        } else if (c->nb_instants) {
            warn_once(c, t, "has no MVD information; ignoring it");
        }
        av_frame_unref(t->next);
    }
    return ret;
}

static int gather(TrackReader *c, int64_t *time)
{
    int ret = c->is_gathering ? 0 : start_instant(c);

    *time = c->gathered_time;
    for (int i = 0; i < c->nb_tracks && ret >= 0; i++)
        ret = gather_track(c, &c->tracks[i], *time);
    if (ret < 0)
        return ret;
    mend_guesses(c);
    c->is_gathering = 0;
    c->lead         = conceal(&c->concealment, &c->map, c->pictures, AV_MVD_MAX_VIEWS * c->nb_tracks, *time);
    return 0;
}

/* The base view and the depth are a whole by themselves. Layers above them may be dropped, or the track of a side view. */
static int is_dropped(const TrackReader *c, int view)
{
    const AVMVDInfo *rig = av_mvd_info_get(c->lead);

    if (view == rig->base_view || !rig->depth_views || rig->scheme == AV_MVD_SCHEME_ROWS)
        return 0;
    for (const CodedTrack *t = c->tracks; t < c->tracks + c->nb_tracks; t++) {
        const AVMVDInfo *info = av_mvd_info_get(track_reader_latest(t));

        if (!info || t->multiview)
            return 0;
        if (info->role == AV_MVD_ROLE_VIEW && (info->interleaved_views | 1 << info->view) >> view & 1 &&
            (!info->layer || t->damaged))
            return 0;
    }
    return 1;
}

/* A copy that stops between keyframes leaves each track as many pictures, but not the same B pictures. */
static int is_trimmed_end(const TrackReader *c)
{
    int64_t fewest = INT64_MAX, most = 0;

    for (const CodedTrack *t = c->tracks; t < c->tracks + c->nb_tracks; t++) {
        const int64_t count = t->stream->nb_taken / (t->multiview ? 1 : t->turns);

        if (!c->decoder->ended || t->damaged || packet_queue_peek(&t->stream->packets, 0))
            return 0;
        fewest = FFMIN(fewest, count);
        most   = FFMAX(most,   count);
    }
    return fewest == most;
}

static void warn_of_absent(TrackReader *c)
{
    const AVMVDInfo *rig = av_mvd_info_get(c->lead);
    const TrackMap *m = &c->map;
    unsigned absent = 0;
    int is_lost = 0;

    for (int i = 0; i < 2 * m->nb_views; i++) {
        const int view = i / 2, is_depth = i & 1;
        const int has_depth = m->depth[view] >= 0 && !c->concealment.held_depth;

        if (is_depth ? has_depth || !(rig->depth_views >> view & 1) : m->view[view] >= 0)
            continue;
        absent  |= 1 << i;
        if (is_depth || !is_dropped(c, view))
            is_lost |= !(c->ever_present >> i & 1) || !is_trimmed_end(c);
        if (!(c->absent >> i & 1))
            NOTE(c, c->ever_absent >> i & 1, "'%s' lacks %s %d at %.3f s; %s.", c->decoder->name,
                 is_depth ? "the depth of view" : "view", view, c->time / 1e6,
                 is_depth ? "going on without it" : "making it up from the others");
    }
    c->absent        = absent;
    c->ever_absent  |= absent;
    c->ever_present |= ~absent;
    c->nb_impaired  += is_lost || c->has_guesses || c->concealment.lost_layer || c->lead->flags & AV_FRAME_FLAG_CORRUPT;
}

static void warn_of_skipped(TrackReader *c, int64_t time)
{
    NOTE(c, c->ever_skipped, "'%s' has no view that can be shown at %.3f s.", c->decoder->name, time / 1e6);
    c->ever_skipped = 1;
    c->nb_impaired += !c->nb_instants || !is_trimmed_end(c);
}

static void align_times(TrackReader *c)
{
    const AVFrame *lead = c->lead;

    for (int i = 0; i < AV_MVD_MAX_VIEWS * c->nb_tracks; i++) {
        AVFrame *frame = c->pictures[i];

        frame->pts       = lead->pts;
        frame->duration  = lead->duration;
        frame->time_base = lead->time_base;
    }
}

const AVFrame *track_reader_latest(const CodedTrack *t)
{
    return av_mvd_info_get(t->frames[t->turn]) ? t->frames[t->turn] : t->next;
}

int track_reader_next(TrackReader *c)
{
    int64_t time;
    int ret;

    do {
        if ((ret = gather(c, &time)) < 0)
            break;
        if (!c->lead && c->map.nb_views && (!c->nb_instants || time > c->time))
            warn_of_skipped(c, time);
        if (c->lead && c->nb_instants && time <= c->time) {
            c->nb_late++;
            c->nb_impaired++;
            c->lead = NULL;
        }
    } while (!c->lead);

    if (ret < 0 && ret != AVERROR_EOF)
        return ret;
    if (c->nb_late)
        host_log(c->decoder->host, AV_LOG_WARNING, "The timestamps of '%s' go back at %.3f s; "
                 "%d frames were skipped. If it was joined from parts, join them with the concat demuxer.",
                 c->decoder->name, c->time / 1e6, c->nb_late);
    c->nb_late = 0;
    if (ret < 0)
        return ret;

    c->time = time;
    c->nb_instants++;
    warn_of_absent(c);
    align_times(c);
    return 0;
}
