/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mvd_rules.h"
#include "libavutil/opt.h"

#include "libmvdutil/core/instants.h"
#include "libmvdutil/core/rig_desc.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "coded_file.h"

static int put_packet(void *opaque, const AVPacket *packet)
{
    const CodedFile *f = opaque;

    return f->is_decoding ? mvd_decoder_send_packet(f->decoder, packet) : 0;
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
    int ret;

    if ((ret = demux_open(&f->demuxer, name)) < 0 || (ret = instant_alloc(f->pictures)) < 0)
        return ret;
    if (demux_is_pictures(&f->demuxer))
        return fail(AVERROR_INVALIDDATA, "'%s' is a picture, not a file that ffmvd has coded. 'ffmvd encode' and "
                    "'ffmvd render' take stereo photos.", name);
    if (!(f->decoder = mvd_decoder_alloc()))
        return AVERROR(ENOMEM);
    if ((ret = av_set_options_string(f->decoder, options, "=", ":")) < 0 || (ret = av_opt_set(f->decoder, "name", name, 0)) < 0 ||
        (ret = av_opt_set_int(f->decoder, "threads", library_host.threads, 0)) < 0 ||
        (ret = add_streams(f)) < 0 || (ret = mvd_decoder_open(f->decoder)) < 0)
        return ret;
    while (coded_file_track(f, f->nb_tracks))
        f->nb_tracks++;
    packet_outlet_connect(&f->demuxer.undecoded, (PacketPad){ NULL, put_packet, f });
    return 0;
}

void coded_file_close(CodedFile *f)
{
    gop_hold_uninit(&f->hold);
    instant_free(f->pictures);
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
    AVPacket *held = gop_hold_pop(&f->hold);
    int ret;

    f->is_decoding = 1;
    ret = held || f->demuxer.video.ended ? put_packet(f, held) : demux_read(&f->demuxer);
    f->is_decoding = 0;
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
    f->nb_impaired -= f->impaired_before;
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

int coded_file_seek(CodedFile *f, int64_t time)
{
    int ret;

    f->demuxer.sound.from = f->demuxer.sound.origin = time;
    if ((ret = gop_hold_seek(&f->hold, &f->demuxer, coded_file_track(f, 0)->stream_index, time)) < 0)
        return ret;
    while ((ret = coded_file_next(f)) >= 0 && coded_file_is_before(f, time))
        f->impaired_before += f->nb_impaired;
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
        if (d->streams[i].decoder && (ret = stream_decoder_get(d, i, frame)) >= 0)
            tagged = !!av_mvd_info_get(frame);
        av_frame_unref(frame);
        ret = ret == AVERROR_EOF || ret == AVERROR(EAGAIN) ? 0 : ret;
    }
    /* No other input has more than two tracks, and a rig may have lost its first SEI. */
    return ret < 0 ? ret : tagged || (count > 2 && !demux_is_playlist(r)) ? count : 0;
}

int coded_file_probe(const char *name)
{
    AVFrame *frame  = av_frame_alloc();
    Demuxer demuxer = { .packed = 1 };
    int ret;

    log_quiet(1);
    ret = frame ? demux_open(&demuxer, name) : AVERROR(ENOMEM);
    if (ret >= 0 && !demux_is_pictures(&demuxer) && (ret = demux_start_sound(&demuxer)) >= 0) /* it goes nowhere */
        ret = count_tracks(&demuxer, frame);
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
