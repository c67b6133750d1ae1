/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/mvd.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "demux.h"
#include "nal_units.h"
#include "photo.h"
#include "pnm_header.h"

/* How far, in microseconds, the sound of a file may lag behind its other streams. */
#define MAX_INTERLEAVE (10 * AV_TIME_BASE)

/* How many packets a parser can put between a flag and the data that it was set for */
#define PARSER_DELAY 3

static int open_format(Demuxer *r, const char *name)
{
    /* With the protocol spelt out, a name is never taken for a URL, and a playlist can name only files. */
    char *url = strcmp(name, "-") ? av_asprintf("file:%s", name) : av_strdup("pipe:0");
    AVDictionary *options = NULL;
    int ret = url && (r->format = avformat_alloc_context()) ? av_dict_set(&options, "pattern_type", "none", 0)
                                                            : AVERROR(ENOMEM);

    if (ret >= 0) {
        r->format->interrupt_callback.callback = interrupted;
        ret = avformat_open_input(&r->format, url, NULL, &options);
    }
    av_dict_free(&options);
    av_free(url);
    return ret;
}

/* Where the header states the size, no picture need be read to refuse it. */
static int check_size(const Demuxer *r)
{
    for (unsigned i = 0; i < r->format->nb_streams; i++) {
        const AVCodecParameters *par = r->format->streams[i]->codecpar;

        if (demux_is_video(r, i) && FFMAX(par->width, par->height) > AV_MVD_MAX_SIZE << r->packed)
            return fail(AVERROR(EINVAL), "'%s' is %dx%d, and the limit of a view or a depth map is %d pixels a side. "
                        "Scale it down.", r->name, par->width, par->height, AV_MVD_MAX_SIZE);
    }
    return 0;
}

/* The clock of a transport stream starts anywhere; other timestamps are meant. */
static int64_t find_origin(const Demuxer *r)
{
    for (int i = 0; i < r->video.nb_streams && r->format->iformat->flags & AVFMT_TS_DISCONT; i++) {
        const AVStream *st = r->format->streams[i];

        if (demux_is_video(r, i) && st->start_time != AV_NOPTS_VALUE)
            return av_rescale_q(st->start_time, st->time_base, AV_TIME_BASE_Q);
    }
    return 0;
}

int demux_is_video(const Demuxer *r, int stream)
{
    const AVStream *st = r->format->streams[stream];

    return st->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !(st->disposition & AV_DISPOSITION_ATTACHED_PIC);
}

int demux_has(const Demuxer *r, enum AVMediaType type)
{
    for (int i = 0; i < r->video.nb_streams; i++)
        if (r->format->streams[i]->codecpar->codec_type == type && r->format->streams[i]->codecpar->codec_id)
            return 1;
    return 0;
}

/* A name that is no file is the pattern of a sequence. */
int demux_name_can_reopen(const char *name)
{
    struct stat file;

    return strcmp(name, "-") && (stat(name, &file) || S_ISREG(file.st_mode));
}

int demux_can_reopen(const Demuxer *r)
{
    return demux_name_can_reopen(r->name);
}

int64_t demux_start(const Demuxer *r)
{
    return r->format->start_time == AV_NOPTS_VALUE ? AV_NOPTS_VALUE : av_sat_sub64(r->format->start_time, r->origin);
}

int64_t demux_stream_start(const Demuxer *r, int stream)
{
    const AVStream *st = r->format->streams[stream];

    return st->start_time == AV_NOPTS_VALUE ? 0 : av_sat_sub64(av_rescale_q(st->start_time, st->time_base, AV_TIME_BASE_Q), r->origin);
}

int64_t demux_duration(const Demuxer *r)
{
    return r->sequence.count ? av_rescale_q(r->sequence.count, r->format->streams[0]->time_base, AV_TIME_BASE_Q)
                             : FFMAX(r->format->duration, 0);
}

int demux_is_playlist(const Demuxer *r)
{
    return av_match_name(r->format->iformat->name, "hls,dash");
}

int demux_is_pictures(const Demuxer *r)
{
    return av_strstart(r->format->iformat->name, "image2", NULL) || strstr(r->format->iformat->name, "_pipe") ||
           photo_is_format(r->format);
}

/* What lies behind the part that is wanted does not matter. */
static void note_damage(Demuxer *r)
{
    if (r->latest < r->sound.to)
        stream_decoder_note_damage(&r->video);
}

static void note_events(Demuxer *r, int flags)
{
    if (r->format->event_flags & flags)
        note_damage(r);
    r->format->event_flags &= ~flags;
}

/* Where transport streams have been joined, their counters jump and an intact packet of video is
 * flagged as corrupt. So the flag counts only if a picture is missing too, or fails to decode. */
static void follow_clock(Demuxer *r, AVPacket *packet, enum AVMediaType type)
{
    const int is_video = type == AVMEDIA_TYPE_VIDEO;
    DemuxClock *c = &r->clocks[packet->stream_index];
    const StreamClock before = c->clock;
    const int jumped = clock_bridge_jump(&r->clock, &c->clock, packet, !is_video && type != AVMEDIA_TYPE_AUDIO, is_video);

    if (jumped && !r->warned_of_jump++)
        warn("The clock of '%s' jumps at %.3f s; what follows is joined on there.", r->name,
             av_sat_sub64(c->clock.last, r->origin) / 1e6);

    if (is_video && packet->flags & AV_PKT_FLAG_CORRUPT && !strcmp(r->format->iformat->name, "mpegts")) {
        packet->flags &= ~AV_PKT_FLAG_CORRUPT;
        c->doubted     = PARSER_DELAY;
    }
    if (c->doubted && before.started && c->clock.offset == before.offset &&
        c->clock.last - before.next > (before.next - before.last) * 3 / 4)
        note_damage(r);
    c->doubted -= !!c->doubted;
}

static int put_video(Demuxer *r, AVPacket *packet, const CodedStream *s)
{
    double white = 0;
    int ret;

    if (s->parameters && s->parameters->codec_id == AV_CODEC_ID_H264 && s->nb_packets <= 2)
        r->has_mvc |= nal_units_have_mvc(s->parameters, packet);
    if (s->parameters && r->wants_numbers && (ret = pnm_header_neutralise(packet, s->parameters->codec_id, &white)) < 0)
        return ret;
    r->white = r->white ? r->white : white;
    return stream_decoder_put(&r->video, packet);
}

static int route_packet(Demuxer *r, AVPacket *packet, int decoding)
{
    const AVStream *st = r->format->streams[packet->stream_index];
    const int64_t origin = av_rescale_q(r->origin, AV_TIME_BASE_Q, st->time_base);
    const enum AVMediaType type = st->codecpar->codec_type;
    CodedStream *s = &r->video.streams[packet->stream_index];

    s->nb_packets++;
    s->nb_from_key += s->nb_from_key || packet->flags & AV_PKT_FLAG_KEY;
    s->bytes       += packet->size;
    packet->time_base = st->time_base;
    if (r->clocks)
        follow_clock(r, packet, type);
    if (packet->pts != AV_NOPTS_VALUE)
        packet->pts -= origin;
    if (packet->dts != AV_NOPTS_VALUE) {
        packet->dts -= origin;
        r->latest    = FFMAX(r->latest, av_rescale_q(packet->dts, st->time_base, AV_TIME_BASE_Q));
    }
    if (packet->flags & AV_PKT_FLAG_CORRUPT)
        note_damage(r);

    /* Asynchronous data belongs to the pictures around it. */
    if (type == AVMEDIA_TYPE_DATA && packet->pts == AV_NOPTS_VALUE)
        packet->pts = packet->dts = av_rescale_q(FFMAX(r->latest, 0), AV_TIME_BASE_Q, st->time_base);
    if (type == AVMEDIA_TYPE_AUDIO || type == AVMEDIA_TYPE_SUBTITLE || type == AVMEDIA_TYPE_DATA)
        return stream_copy_put(&r->sound, packet, type != AVMEDIA_TYPE_AUDIO);
    if (!decoding)
        return packet_outlet_put(&r->undecoded, packet);
    return put_video(r, packet, s);
}

static int read_packet(Demuxer *r, int decoding)
{
    int ret = r->sequence.count ? image_sequence_read(&r->sequence, r->packet) : av_read_frame(r->format, r->packet);

    if (interrupted(NULL))
        return AVERROR_EXIT;
    if (ret == AVERROR(EAGAIN))
        return 0;
    if (ret == AVERROR(ENOMEM) || (ret < 0 && ret != AVERROR_EOF && r->sequence.count))
        return ret;
    note_events(r, AVFMT_EVENT_FLAG_DATA_SKIPPED);
    if (ret < 0) {
        if (ret != AVERROR_EOF && ret != AVERROR_INVALIDDATA)
            warn("Cannot read the rest of '%s': %s.", r->name, av_err2str(ret));
        if (ret != AVERROR_EOF)
            note_damage(r);
        note_events(r, AVFMT_EVENT_FLAG_TRUNCATED);
        r->video.ended = 1;
        return 0;
    }
    if (r->packet->stream_index < r->video.nb_streams)
        ret = route_packet(r, r->packet, decoding);
    av_packet_unref(r->packet);
    return ret;
}

static int read_to_decode(void *opaque)
{
    return read_packet(opaque, 1);
}

static AVRational frame_rate_of(const Demuxer *r, AVStream *st)
{
    AVRational rate = av_guess_frame_rate(r->format, st, NULL);

    /* From very few pictures, the guess is the rate of fields or of the clock. */
    if (!st->avg_frame_rate.num && st->codecpar->framerate.num > 0)
        rate = st->codecpar->framerate;
    /* So it is where the frames are spaced unevenly. */
    if (av_q2d(rate) > 1000 && !(av_q2d(st->avg_frame_rate) > av_q2d(rate) / 2))
        rate = st->avg_frame_rate;
    return rate.num > 0 && rate.den > 0 ? rate : av_make_q(25, 1);
}

static int describe_streams(Demuxer *r)
{
    CodedStream *streams = av_calloc(r->format->nb_streams, sizeof(*streams));

    if (!streams)
        return AVERROR(ENOMEM);
    r->video = (StreamDecoder){ &library_host, r->name, streams, r->format->nb_streams, read_to_decode, r };
    for (int i = 0; i < r->video.nb_streams; i++) {
        AVStream *st = r->format->streams[i];

        if (demux_is_video(r, i))
            streams[i] = (CodedStream){ st->codecpar, st->time_base, frame_rate_of(r, st), st->sample_aspect_ratio };
    }
    return 0;
}

int demux_open(Demuxer *r, const char *name)
{
    int ret;

    r->name   = name;
    r->latest = INT64_MIN;
    stream_copy_init(&r->sound);
    if (access(name, F_OK) && image_sequence_is_pattern(name)) {
        if ((ret = image_sequence_open(&r->sequence, name)) < 0)
            return ret;
        name = r->sequence.pictures[0].name;
    }
    if ((ret = open_format(r, name)) >= 0 && (ret = check_size(r)) < 0)
        return ret;
    if (ret < 0 || (ret = avformat_find_stream_info(r->format, NULL)) < 0)
        return fail(ret, "Cannot read '%s': %s.", name, av_err2str(ret));
    if (r->sequence.count && !demux_is_pictures(r))
        return invalid("'%s' names a sequence of pictures, but '%s' is none. Join videos with ffmpeg's concat "
                       "demuxer first.", r->name, name);
    if (!(r->packet = av_packet_alloc()) || describe_streams(r) < 0 ||
        (r->format->iformat->flags & AVFMT_TS_DISCONT && !(r->clocks = av_calloc(r->video.nb_streams, sizeof(*r->clocks)))))
        return AVERROR(ENOMEM);
    r->origin = find_origin(r);
    return 0;
}

void demux_close(Demuxer *r)
{
    stream_decoder_uninit(&r->video);
    stream_copy_uninit(&r->sound);
    image_sequence_close(&r->sequence);
    av_freep(&r->clocks);
    av_packet_free(&r->packet);
    avformat_close_input(&r->format);
}

int demux_start_sound(Demuxer *r)
{
    r->sound.started = 1;
    return stream_copy_flush(&r->sound);
}

int demux_read(Demuxer *r)
{
    return read_packet(r, 0);
}

int demux_skim(Demuxer *r, int64_t time)
{
    int ret = 0;

    while (ret >= 0 && !r->video.ended && r->latest < time)
        ret = demux_read(r);
    return ret;
}

int demux_finish(Demuxer *r)
{
    const int ret = demux_start_sound(r);

    return ret < 0 ? ret : demux_skim(r, av_sat_add64(r->sound.to, MAX_INTERLEAVE));
}
