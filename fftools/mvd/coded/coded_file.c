/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/opt.h"

#include "libmvdutil/core/rig_desc.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "coded_file.h"

/* How far beyond the time of a seek to look for a track that may have a gap */
#define PATIENCE (10 * AV_TIME_BASE)

/* Without times, all must be decoded. */
static int hold_packet(CodedFile *f, const AVPacket *packet)
{
    HeldTrack *t = &f->held[packet->stream_index];
    const int64_t time = packet->pts == AV_NOPTS_VALUE ? INT64_MAX : packet_time(packet);
    AVPacket numbered = *packet;

    t->is_past |= time > f->seek_time;
    t->latest   = time;
    if (packet->flags & AV_PKT_FLAG_KEY && !t->is_past) {
        packet_queue_free(&t->packets);
        t->has_key  = 1;
        t->key_time = time;
    }
    numbered.pos = f->nb_held_packets++;
    return t->has_key || t->is_past ? packet_queue_push(&t->packets, &numbered) : 0;
}

/* The next in the order of the file, or NULL. */
static AVPacket *pop_held(CodedFile *f)
{
    PacketQueue *first = NULL;

    for (int i = 0; i < f->nb_held_tracks; i++) {
        const AVPacket *next = packet_queue_peek(&f->held[i].packets, 0);

        if (next && (!first || next->pos < packet_queue_peek(first, 0)->pos))
            first = &f->held[i].packets;
    }
    return first ? packet_queue_pop(first) : NULL;
}

static void drop_held(CodedFile *f)
{
    for (int i = 0; i < f->nb_held_tracks; i++) {
        packet_queue_free(&f->held[i].packets);
        f->held[i] = (HeldTrack){ 0 };
    }
}

static int put_packet(void *opaque, const AVPacket *packet)
{
    CodedFile *f = opaque;

    if (f->destination == PACKETS_HELD && demux_is_video(&f->demuxer, packet->stream_index))
        return hold_packet(f, packet);
    return f->destination == PACKETS_DECODED ? mvd_decoder_send_packet(f->decoder, packet) : 0;
}

static int add_streams(CodedFile *f)
{
    int ret = 0;

    for (int i = 0; i < f->demuxer.video.nb_streams && ret >= 0; i++) {
        const CodedStream *s = &f->demuxer.video.streams[i];
        AVCodecParameters par;

        if (!s->parameters)
            continue;
        par                     = *s->parameters;
        par.framerate           = s->frame_rate;
        par.sample_aspect_ratio = s->sample_aspect_ratio;
        ret = mvd_decoder_add_stream(f->decoder, i, &par, s->time_base);
    }
    return ret;
}

int coded_file_open(CodedFile *f, const char *name, const char *options)
{
    int ret = demux_open(&f->demuxer, name);

    if (ret < 0)
        return ret;
    if (demux_is_pictures(&f->demuxer))
        return fail(AVERROR_INVALIDDATA, "'%s' is a picture, not a file that ffmvd has coded. 'ffmvd encode' and "
                    "'ffmvd render' take stereo photos.", name);
    f->decoder = mvd_decoder_alloc();
    ret = f->decoder ? frames_alloc(f->pictures, MVD_MAX_PICTURES) : AVERROR(ENOMEM);
    if (ret >= 0)
        ret = av_set_options_string(f->decoder, options, "=", ":");
    if (ret >= 0)
        ret = av_opt_set(f->decoder, "name", name, 0);
    if (ret >= 0)
        ret = av_opt_set_int(f->decoder, "threads", library_host.threads, 0);
    if (ret >= 0)
        ret = add_streams(f);
    if (ret >= 0)
        ret = mvd_decoder_open(f->decoder);
    if (ret < 0)
        return ret;
    while (coded_file_track(f, f->nb_tracks))
        f->nb_tracks++;
    packet_outlet_connect(&f->demuxer.undecoded, (PacketPad){ NULL, put_packet, f });
    return 0;
}

void coded_file_close(CodedFile *f)
{
    drop_held(f);
    av_freep(&f->held);
    frames_free(f->pictures, MVD_MAX_PICTURES);
    mvd_decoder_free(&f->decoder);
    demux_close(&f->demuxer);
}

const MVDTrack *coded_file_track(const CodedFile *f, int index)
{
    return mvd_decoder_get_track(f->decoder, index);
}

const AVMVDInfo *coded_track_info(const MVDTrack *t)
{
    return t->picture ? av_mvd_info_get(t->picture) : NULL;
}

static int feed(CodedFile *f)
{
    AVPacket *held = pop_held(f);
    int ret;

    f->destination = PACKETS_DECODED;
    ret = held || f->demuxer.video.ended ? put_packet(f, held) : demux_read(&f->demuxer);
    f->destination = PACKETS_DROPPED;
    av_packet_free(&held);
    return ret;
}

/* Both the demuxer and the decoder may see damage, and one warning is enough. */
static int receive(CodedFile *f)
{
    int64_t damaged = 0;
    int ret;

    av_opt_set_int(f->decoder, "damaged", f->demuxer.video.damaged, 0);
    ret = mvd_decoder_receive_frames(f->decoder, f->pictures);
    av_opt_get_int(f->decoder, "damaged", 0, &damaged);
    f->demuxer.video.damaged = damaged;
    return ret;
}

/* A view that has been made up has no side data. */
static int find_lead(CodedFile *f)
{
    f->lead = NULL;
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++) {
        const AVFrameSideData *sd = av_frame_get_side_data(f->pictures[MVD_VIEW(i)], AV_FRAME_DATA_MVD_INFO);

        if (sd && (!f->lead || i == f->rig->base_view)) {
            f->lead = f->pictures[MVD_VIEW(i)];
            f->rig  = (const AVMVDInfo *)sd->data;
        }
    }
    if (!f->lead)
        return AVERROR_BUG;
    f->time = frame_time(f->lead);
    return av_opt_get_q(f->decoder, "framerate", 0, &f->frame_rate);
}

int coded_file_next(CodedFile *f)
{
    int ret;

    while ((ret = receive(f)) == AVERROR(EAGAIN))
        if ((ret = feed(f)) < 0)
            return ret;
    av_opt_get_int(f->decoder, "impaired", 0, &f->nb_impaired);
    return ret < 0 ? ret : find_lead(f);
}

int coded_file_is_damaged(const CodedFile *f)
{
    return f->nb_impaired || f->demuxer.video.damaged;
}

int coded_file_lacks_packets(const CodedFile *f)
{
    int64_t fewest = INT64_MAX, most = 0;

    for (int i = 0; i < f->nb_tracks; i++) {
        const MVDTrack *t = coded_file_track(f, i);
        const CodedStream *s = &f->demuxer.video.streams[t->stream_index];
        const int64_t count = s->nb_from_key / ff_mvd_turns(coded_track_info(t));

        if (t->views && !t->layer) {
            fewest = FFMIN(fewest, count);
            most   = FFMAX(most,   count);
        }
    }
    if (fewest < most)
        warn("'%s' is incomplete: its tracks have from %"PRId64" to %"PRId64" frames.", f->demuxer.name, fewest, most);
    return fewest < most;
}

int coded_file_is_before(const CodedFile *f, int64_t time)
{
    return ff_mvd_begins_before(f->time, av_rescale_q(1, av_inv_q(f->frame_rate), AV_TIME_BASE_Q), time);
}

static int holds_all_tracks(const CodedFile *f)
{
    const Demuxer *r = &f->demuxer;

    for (int i = 0; i < f->nb_held_tracks; i++)
        if (demux_is_video(r, i) && !f->held[i].is_past)
            return r->video.ended || r->latest > av_sat_add64(f->seek_time, PATIENCE);
    return 1;
}

/* Read on to the time of a seek. Returns whether each track can be decoded from what is held, or an error. */
static int hold_until_time(void *opaque)
{
    CodedFile *f = opaque;
    int64_t latest_key = INT64_MIN;
    int lacks_key = 0, ret = 0;

    drop_held(f);
    f->destination = PACKETS_HELD;
    while (ret >= 0 && !holds_all_tracks(f))
        ret = demux_read(&f->demuxer);
    f->destination = PACKETS_DROPPED;

    for (int i = 0; i < f->nb_held_tracks; i++)
        if (f->held[i].has_key)
            latest_key = FFMAX(latest_key, f->held[i].key_time);
    /* A track that starts later has a keyframe too. One that has ended is of no use. */
    for (HeldTrack *t = f->held; t < f->held + f->nb_held_tracks; t++) {
        const AVPacket *first = packet_queue_peek(&t->packets, 0);

        lacks_key |= first && !(first->flags & AV_PKT_FLAG_KEY);
        if (!t->is_past && t->latest < av_sat_sub64(latest_key, MVD_SAME_TIME))
            packet_queue_free(&t->packets);
    }
    return ret < 0 ? ret : latest_key > INT64_MIN && !lacks_key;
}

int coded_file_seek(CodedFile *f, int64_t time)
{
    Demuxer *r = &f->demuxer;
    const int stream = coded_file_track(f, 0)->stream_index;
    int ret;

    f->held = av_calloc(r->video.nb_streams, sizeof(*f->held));
    if (!f->held)
        return AVERROR(ENOMEM);
    f->nb_held_tracks = r->video.nb_streams;
    f->seek_time      = r->sound.from = r->sound.origin = time;
    if (seek_should_jump(r, stream, FFMAX(demux_start(r), 0), time))
        ret = seek_jump(r, stream, time, hold_until_time, f);
    else
        ret = hold_until_time(f);
    if (ret >= 0)
        ret = av_opt_set_int(f->decoder, "start", time, 0);
    if (ret >= 0)
        ret = coded_file_next(f);
    for (int i = 0; ret == AVERROR_EOF && i < f->nb_tracks; i++) {
        const MVDTrack *t = coded_file_track(f, i);

        if (t->picture)
            f->time = FFMAX(f->time, frame_time(t->picture));
    }
    return ret;
}

static int count_tracks(Demuxer *r, AVFrame *frame)
{
    StreamDecoder *d = &r->video;
    int count = 0, tagged = 0, ret = 0;

    for (int i = 0; i < d->nb_streams && ret >= 0; i++) {
        if (rig_takes_stream(d->streams[i].parameters)) {
            ret = stream_decoder_open(d, i, 0);
            count++;
        }
    }
    for (int i = 0; i < d->nb_streams && ret >= 0 && !tagged; i++) {
        if (!d->streams[i].decoder)
            continue;
        ret    = stream_decoder_get(d, i, frame);
        tagged = ret >= 0 && av_mvd_info_get(frame);
        av_frame_unref(frame);
        if (ret == AVERROR_EOF || ret == AVERROR(EAGAIN))
            ret = 0;
    }
    if (ret < 0)
        return ret;
    /* No other input has more than two tracks, and a rig may have lost its first SEI. */
    return tagged || (count > 2 && !demux_is_playlist(r)) ? count : 0;
}

int coded_file_probe(const char *name)
{
    AVFrame *frame  = av_frame_alloc();
    Demuxer demuxer = { .packed = 1 };
    int ret;

    log_quiet(1);
    ret = frame ? demux_open(&demuxer, name) : AVERROR(ENOMEM);
    if (ret >= 0 && !demux_is_pictures(&demuxer)) {
        ret = demux_start_sound(&demuxer); /* so that none is kept */
        if (ret >= 0)
            ret = count_tracks(&demuxer, frame);
    }
    demux_close(&demuxer);
    av_frame_free(&frame);
    log_quiet(0);
    return ret;
}

/* The track that holds the lead, or its first layer. */
static int lead_stream(const CodedFile *f)
{
    for (int i = 0; i < f->nb_tracks; i++) {
        const MVDTrack *t = coded_file_track(f, i);

        if (t->role == AV_MVD_ROLE_VIEW && t->views >> f->rig->view & 1)
            return t->stream_index;
    }
    return coded_file_track(f, 0)->stream_index;
}

StreamProps coded_file_props(const CodedFile *file)
{
    const AVStream *st = file->demuxer.format->streams[lead_stream(file)];
    StreamProps props = stream_props_read(st->codecpar, file->lead);

    props.file_tags  = file->demuxer.format->metadata;
    props.track_tags = st->metadata;
    return props;
}
