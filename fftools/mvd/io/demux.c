/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/imgutils.h"
#include "libavutil/mem.h"
#include "libavutil/mvd.h"
#include "libavutil/pixdesc.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "demux.h"
#include "photo.h"

/* How far the sound of a file may lag behind its other streams. */
#define MAX_INTERLEAVE (10 * AV_TIME_BASE)

/* How many packets a parser can put between a flag and the data that it was set for */
#define PARSER_DELAY 3

/* Less than the first two is no jump of a clock; streams within the third have jumped together. */
#define MAX_STEP_BACK (AV_TIME_BASE / 10)
#define MAX_GAP       (10 * AV_TIME_BASE)
#define SAME_JUMP     (2 * AV_TIME_BASE)

/* The least that is worth a jump, and how long a packet may last across its target */
#define MIN_JUMP         (2 * AV_TIME_BASE)
#define SOUND_PREROLL    AV_TIME_BASE
#define SUBTITLE_PREROLL (30 * AV_TIME_BASE)

typedef struct StreamClock {
    int started;
    int64_t last, next; ///< when its latest packet is decoded, and when that ends, with the offset
    int64_t offset;
    int doubted;        ///< for how many more packets a gap in time is taken for a loss
    int is_late;        ///< it is sound whose rate was unknown when the file was opened
} StreamClock;

static struct {
    int width, height;
    const char *pixel_format;
} raw;

void demux_describe_raw(int width, int height, const char *pixel_format)
{
    raw.width        = width;
    raw.height       = height;
    raw.pixel_format = pixel_format ? pixel_format : "yuv420p";
}

/* A wrong size would be read without a fault, so the length of the file must bear it out. */
static int set_raw_options(AVDictionary **options, const char *name)
{
    const int frame_size = av_image_get_buffer_size(av_get_pix_fmt(raw.pixel_format), raw.width, raw.height, 1);
    struct stat file;
    char size[32];
    int ret;

    if (!raw.width)
        return invalid("'%s' is raw video, which does not say its size. Give -in-size WxH.", name);
    if (frame_size <= 0)
        return invalid("-in-format takes a pixel format such as yuv420p10le. 'ffmpeg -pix_fmts' lists them.");
    if (!stat(name, &file) && S_ISREG(file.st_mode) && file.st_size % frame_size)
        return invalid("'%s' is no whole number of frames of %dx%d %s. Check -in-size and -in-format.", name,
                       raw.width, raw.height, raw.pixel_format);
    snprintf(size, sizeof(size), "%dx%d", raw.width, raw.height);
    ret = av_dict_set(options, "video_size", size, 0);
    return ret < 0 ? ret : av_dict_set(options, "pixel_format", raw.pixel_format, 0);
}

static int is_format(const Demuxer *r, const char *names)
{
    return av_match_list(r->format->iformat->name, names, ',');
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

static int open_format(Demuxer *r, const char *name)
{
    /* With its protocol, a name is never taken for a URL, and a playlist can name only files. */
    char *url = strcmp(name, "-") ? av_asprintf("file:%s", name) : av_strdup("pipe:0");
    const AVInputFormat *forced = av_match_ext(name, "yuv") ? av_find_input_format("rawvideo") : NULL;
    AVDictionary *options = NULL;
    int is_tried, ret;

    r->format = avformat_alloc_context();
    ret = url && r->format ? av_dict_set(&options, "pattern_type", "none", 0) : AVERROR(ENOMEM);
    if (ret >= 0 && forced)
        ret = set_raw_options(&options, name);
    is_tried = ret >= 0;
    if (is_tried) {
        r->format->interrupt_callback.callback = interrupted;
        ret = avformat_open_input(&r->format, url, forced, &options);
    }
    av_dict_free(&options);
    av_free(url);
    if (!is_tried)
        return ret;
    if (ret >= 0 && check_size(r) < 0)
        return AVERROR(EINVAL);
    if (ret >= 0)
        ret = avformat_find_stream_info(r->format, NULL);
    return ret < 0 ? fail(ret, "Cannot read '%s': %s.", name, av_err2str(ret)) : 0;
}

int demux_is_video(const Demuxer *r, int stream)
{
    const AVStream *st = r->format->streams[stream];

    return st->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !(st->disposition & AV_DISPOSITION_ATTACHED_PIC);
}

static int has_stream(const Demuxer *r, enum AVMediaType type)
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

static int64_t start_of(const AVPacket *packet)
{
    return av_rescale_q_rnd(packet->pts, packet->time_base, AV_TIME_BASE_Q, AV_ROUND_NEAR_INF | AV_ROUND_PASS_MINMAX);
}

static int64_t end_of(const AVPacket *packet)
{
    return av_sat_add64(start_of(packet), av_rescale_q(packet->duration, packet->time_base, AV_TIME_BASE_Q));
}

static int64_t ticks(const AVPacket *packet, int64_t time)
{
    return av_rescale_q(time, AV_TIME_BASE_Q, packet->time_base);
}

/* A cue, which is a subtitle or data, holds for all of its duration.
 * It is also cut where an edit list has trimmed the file. */
static int64_t span_start(const StreamCopy *s, const AVPacket *packet, int is_cue)
{
    return is_cue && packet->duration > 0 ? FFMAX(s->from, 0) : s->from;
}

static int is_before(const StreamCopy *s, const AVPacket *packet, int is_cue)
{
    const int64_t from = span_start(s, packet, is_cue);

    return start_of(packet) < from && (!is_cue || end_of(packet) <= from);
}

/* The last packet of sound keeps its samples but not its duration. The file
 * is then as long as its pictures, and the next is joined on at the right time. */
static int pass_on(StreamCopy *s, AVPacket *packet, int is_cue)
{
    const int64_t from = span_start(s, packet, is_cue);

    if (is_before(s, packet, is_cue) || start_of(packet) >= s->to)
        return 0;
    if (start_of(packet) < from) {
        packet->duration -= ticks(packet, from) - packet->pts;
        packet->pts       = packet->dts = ticks(packet, from);
        packet->flags    &= ~AV_PKT_FLAG_DISCARD;
    }
    if (end_of(packet) > s->to)
        packet->duration = FFMAX(ticks(packet, s->to) - packet->pts, 1);
    if (packet->pts != AV_NOPTS_VALUE)
        packet->pts -= ticks(packet, s->origin);
    if (packet->dts != AV_NOPTS_VALUE)
        packet->dts -= ticks(packet, s->origin);
    packet->opaque = s;
    return packet_outlet_put(&s->outlet, packet);
}

static int flush_spool(StreamCopy *s, int is_cue)
{
    const AVPacket *next;
    int ret = 0;

    while (ret >= 0 && (next = packet_spool_peek(&s->waiting[is_cue])) &&
           (is_before(s, next, is_cue) || (s->started && end_of(next) <= s->settled))) {
        AVPacket *packet;

        ret = packet_spool_pop(&s->waiting[is_cue], &packet);
        if (ret >= 0)
            ret = pass_on(s, packet, is_cue);
        av_packet_free(&packet);
    }
    return ret;
}

int demux_flush_sound(Demuxer *r)
{
    const int ret = flush_spool(&r->sound, 1);

    return ret < 0 ? ret : flush_spool(&r->sound, 0);
}

static int put_sound(Demuxer *r, const AVPacket *packet, int is_cue)
{
    StreamCopy *s = &r->sound;
    const int is_unwanted = (s->started && !s->outlet.nb_pads) || start_of(packet) >= s->to;
    const int ret = is_unwanted ? 0 : packet_spool_push(&s->waiting[is_cue], packet);

    return ret < 0 ? ret : demux_flush_sound(r);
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

/* Find the offset that makes a stream go on from its packets before, though the clock has gone
 * back or far ahead. All streams move by the same time where they can, so they stay in step. */
static void bridge_jump(Demuxer *r, StreamClock *c, int64_t time, int is_video)
{
    const int64_t own = av_sat_sub64(c->next, time), now = av_sat_add64(time, c->offset);

    if (now >= c->last - MAX_STEP_BACK && now <= r->clock_end + MAX_GAP)
        return;
    if (c->offset == r->clock_offset || FFABS(av_sat_sub64(own, r->clock_offset) / 2) >= SAME_JUMP / 2) {
        if (!r->warned_of_jump++)
            warn("The clock of '%s' jumps at %.3f s; what follows is joined on there.", r->name,
                 av_sat_sub64(c->next, r->origin) / 1e6);
        r->clock_offset = own;
    } else if (is_video) { /* sound may overlap a little, but pictures must rise */
        r->clock_offset = FFMAX(own, r->clock_offset);
    }
    c->offset = r->clock_offset;
}

/* For a packet of video or sound. Other streams have gaps by nature, and only follow these. */
static void follow_clock(Demuxer *r, AVPacket *packet, int is_video)
{
    StreamClock *c = &r->clocks[packet->stream_index];
    const StreamClock before = *c;

    if (packet->dts != AV_NOPTS_VALUE) {
        const int64_t time = av_rescale_q(packet->dts, packet->time_base, AV_TIME_BASE_Q);

        if (c->started)
            bridge_jump(r, c, time, is_video);
        else
            c->offset = r->clock_offset;
        c->next = c->last = time + c->offset;
        if (packet->duration > 0)
            c->next += av_rescale_q(packet->duration, packet->time_base, AV_TIME_BASE_Q);
        else if (c->started)
            c->next += av_clip64(c->last - before.last, 0, MAX_GAP);
        r->clock_end = FFMAX(r->clock_end, c->next);
        c->started   = 1;
    }

    /* Where transport streams have been joined, their counters jump and an intact packet of video
     * is flagged as corrupt. So the flag counts only if a picture is missing too. */
    if (is_video && packet->flags & AV_PKT_FLAG_CORRUPT && is_format(r, "mpegts")) {
        packet->flags &= ~AV_PKT_FLAG_CORRUPT;
        c->doubted     = PARSER_DELAY;
    }
    if (c->doubted && before.started && c->offset == before.offset &&
        c->last - before.next > (before.next - before.last) * 3 / 4)
        note_damage(r);
    c->doubted -= !!c->doubted;
}

static int route_packet(Demuxer *r, AVPacket *packet, int decoding)
{
    const AVStream *st = r->format->streams[packet->stream_index];
    const enum AVMediaType type = st->codecpar->codec_type;
    CodedStream *s = &r->video.streams[packet->stream_index];
    int64_t offset = r->clock_offset;

    s->nb_packets++;
    s->nb_from_key += s->nb_from_key || packet->flags & AV_PKT_FLAG_KEY;
    s->bytes       += packet->size;
    packet->time_base = st->time_base;
    if (r->clocks && (type == AVMEDIA_TYPE_VIDEO || type == AVMEDIA_TYPE_AUDIO)) {
        follow_clock(r, packet, type == AVMEDIA_TYPE_VIDEO);
        offset = r->clocks[packet->stream_index].offset;
    }
    offset = av_sat_sub64(ticks(packet, offset), ticks(packet, r->origin));
    if (packet->pts != AV_NOPTS_VALUE)
        packet->pts = av_sat_add64(packet->pts, offset);
    if (packet->dts != AV_NOPTS_VALUE) {
        packet->dts = av_sat_add64(packet->dts, offset);
        r->latest   = FFMAX(r->latest, av_rescale_q(packet->dts, st->time_base, AV_TIME_BASE_Q));
    }
    if (packet->flags & AV_PKT_FLAG_CORRUPT)
        note_damage(r);

    /* Asynchronous data belongs to the pictures around it. */
    if (type == AVMEDIA_TYPE_DATA && packet->pts == AV_NOPTS_VALUE)
        packet->pts = packet->dts = ticks(packet, FFMAX(r->latest, 0));
    if (type == AVMEDIA_TYPE_AUDIO || type == AVMEDIA_TYPE_SUBTITLE || type == AVMEDIA_TYPE_DATA)
        return put_sound(r, packet, type != AVMEDIA_TYPE_AUDIO);
    if (!decoding)
        return packet_outlet_put(&r->undecoded, packet);
    return stream_decoder_put(&r->video, packet);
}

/* The output has its tracks by now, so sound that the start of the file did not describe is lost. */
static void check_late_sound(Demuxer *r, int stream)
{
    const AVCodecParameters *par = r->format->streams[stream]->codecpar;
    const int is_late = stream >= r->video.nb_streams || (r->clocks && r->clocks[stream].is_late);

    if (!is_late || !r->wants_sound || par->codec_type != AVMEDIA_TYPE_AUDIO || r->latest >= r->sound.to)
        return;
    warn("The sound in stream %d of '%s' begins too late to be found, and is left out. Copy the file "
         "first, with ffmpeg -analyzeduration 1G -probesize 1G -i FILE -map 0 -c copy.", stream, r->name);
    r->wants_sound   = 0;
    r->video.damaged = 1;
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
    check_late_sound(r, r->packet->stream_index);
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

int demux_open(Demuxer *r, const char *name)
{
    CodedStream *streams;
    int count, ret;

    r->name   = name;
    r->latest = r->clock_end = r->sound.from = INT64_MIN;
    r->sound.to = r->sound.chapters_to = r->sound.settled = INT64_MAX;
    if (access(name, F_OK) && image_sequence_is_pattern(name)) {
        ret = image_sequence_open(&r->sequence, name);
        if (ret < 0)
            return ret;
        name = r->sequence.pictures[0].name;
    }
    ret = open_format(r, name);
    if (ret < 0)
        return ret;
    if (r->sequence.count && !demux_is_pictures(r))
        return invalid("'%s' names a sequence of pictures, but '%s' is none. Join videos with "
                       "ffmpeg's concat demuxer first.", r->name, name);

    count   = r->format->nb_streams;
    streams = av_calloc(count, sizeof(*streams));
    if (!streams)
        return AVERROR(ENOMEM);
    r->video = (StreamDecoder){ &library_host, r->name, streams, count, read_to_decode, r };
    if (r->format->iformat->flags & AVFMT_TS_DISCONT) {
        r->clocks = av_calloc(count, sizeof(*r->clocks));
        if (!r->clocks)
            return AVERROR(ENOMEM);
    }
    for (int i = count - 1; i >= 0; i--) {
        AVStream *st = r->format->streams[i];

        if (r->clocks)
            r->clocks[i].is_late = st->codecpar->codec_id && !st->codecpar->sample_rate;
        if (!demux_is_video(r, i))
            continue;
        streams[i] = (CodedStream){ st->codecpar, st->time_base, frame_rate_of(r, st), st->sample_aspect_ratio };
        /* A clock that may jump starts anywhere, so the first video is its origin. */
        if (r->clocks && st->start_time != AV_NOPTS_VALUE)
            r->origin = av_rescale_q(st->start_time, st->time_base, AV_TIME_BASE_Q);
    }
    r->packet = av_packet_alloc();
    return r->packet ? 0 : AVERROR(ENOMEM);
}

void demux_close(Demuxer *r)
{
    stream_decoder_uninit(&r->video);
    packet_spool_free(&r->sound.waiting[0]);
    packet_spool_free(&r->sound.waiting[1]);
    image_sequence_close(&r->sequence);
    av_freep(&r->clocks);
    av_packet_free(&r->packet);
    avformat_close_input(&r->format);
}

int demux_start_sound(Demuxer *r)
{
    r->sound.started = 1;
    return demux_flush_sound(r);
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

void seek_keep_sound(Demuxer *r, int no_sound, int no_subtitles)
{
    r->wants_sound = !no_sound;
    if (!no_subtitles && has_stream(r, AVMEDIA_TYPE_SUBTITLE))
        r->preroll = SUBTITLE_PREROLL;
    else if (!no_sound && has_stream(r, AVMEDIA_TYPE_AUDIO))
        r->preroll = SOUND_PREROLL;
}

/* The clock of a transport stream may jump, so what its times mean is known only by reading it. */
int seek_should_jump(const Demuxer *r, int stream, int64_t position, int64_t time)
{
    AVStream *st = r->format->streams[stream];
    const int64_t target = av_sat_sub64(time, r->preroll);
    const AVIndexEntry *key = NULL;

    if (!demux_can_reopen(r) || !is_format(r, "matroska,mov,nut,yuv4mpegpipe") || av_sat_sub64(target, position) < MIN_JUMP)
        return 0;
    /* Matroska's index is read with the first seek. */
    if (is_format(r, r->has_seeked ? "mov,matroska" : "mov"))
        key = avformat_index_get_entry_from_timestamp(st, av_rescale_q(target, AV_TIME_BASE_Q, st->time_base), AVSEEK_FLAG_BACKWARD);
    return !key || av_rescale_q(key->timestamp, st->time_base, AV_TIME_BASE_Q) > position;
}

static int move_to(Demuxer *r, int stream, int64_t time, int flags)
{
    const int64_t pts = av_rescale_q(time, AV_TIME_BASE_Q, r->format->streams[stream]->time_base);

    packet_spool_free(&r->sound.waiting[0]);
    packet_spool_free(&r->sound.waiting[1]);
    r->has_seeked  = 1;
    r->video.ended = 0;
    r->latest      = INT64_MIN;
    return av_seek_frame(r->format, stream, pts, flags);
}

int seek_jump(Demuxer *r, int stream, int64_t time, int (*arrive)(void *opaque), void *opaque)
{
    const int64_t start = demux_start(r) == AV_NOPTS_VALUE ? 0 : demux_start(r);
    const int64_t end   = demux_duration(r) ? av_sat_add64(start, demux_duration(r)) : INT64_MAX;
    int64_t target = av_sat_sub64(FFMIN(time, end), r->preroll);
    int ret = 0;

    for (int64_t step = AV_TIME_BASE / 4; !ret && target > start; step = av_sat_add64(step, step)) {
        if (move_to(r, stream, target, AVSEEK_FLAG_BACKWARD) >= 0)
            ret = arrive(opaque);
        target = av_sat_sub64(target, step);
    }
    if (ret)
        return FFMIN(ret, 0);

    ret = move_to(r, stream, start, AVSEEK_FLAG_BACKWARD);
    if (ret < 0)
        ret = move_to(r, stream, start, 0);
    if (ret < 0)
        return fail(ret, "Cannot seek in '%s': %s. Copy it into a new file with ffmpeg -c copy.",
                    r->name, av_err2str(ret));
    ret = arrive(opaque);
    return FFMIN(ret, 0);
}

/* With intra refresh, H.264 has keyframes that are predicted. No picture is whole until much later. */
static int is_entry_point(const CodedStream *s, const AVPacket *packet)
{
    AVCodecParserContext *parser;
    AVCodecContext *context;
    int is_whole = 0, size;
    uint8_t *data;

    if (!(packet->flags & AV_PKT_FLAG_KEY) || s->parameters->codec_id != AV_CODEC_ID_H264)
        return packet->flags & AV_PKT_FLAG_KEY;
    parser  = av_parser_init(AV_CODEC_ID_H264);
    context = avcodec_alloc_context3(NULL);
    if (parser && context && avcodec_parameters_to_context(context, s->parameters) >= 0) {
        parser->flags |= PARSER_FLAG_COMPLETE_FRAMES;
        av_parser_parse2(parser, context, &data, &size, packet->data, packet->size, 0, 0, 0);
        is_whole = parser->pict_type == AV_PICTURE_TYPE_I;
    }
    av_parser_close(parser);
    avcodec_free_context(&context);
    return is_whole;
}

typedef struct Landing {
    StreamDecoder *decoder;
    int stream;
    int64_t time;
    int64_t key_pts;
} Landing;

static int lands_on_key(void *opaque)
{
    Landing *l = opaque;
    const AVPacket *key;
    int ret;

    stream_decoder_restart(l->decoder, l->stream);
    ret = stream_decoder_find_key(l->decoder, l->stream, &key);
    if (ret < 0)
        return ret;
    l->key_pts = key ? key->pts : AV_NOPTS_VALUE;
    return l->key_pts != AV_NOPTS_VALUE && packet_time(key) <= l->time &&
           is_entry_point(&l->decoder->streams[l->stream], key);
}

/* A picture that is missing or broken is stood in for by the one before, so some of those are read too. */
static int jump_in_sequence(Demuxer *r, int64_t time)
{
    ImageSequence *sequence = &r->sequence;
    CodedStream *s = r->video.streams;
    int64_t index = FFMIN(av_rescale_q(time, AV_TIME_BASE_Q, s->time_base), sequence->count) - 2;

    while (index > sequence->next && !sequence->pictures[index].name)
        index--;
    if (index <= sequence->next)
        return 0;
    stream_decoder_restart(&r->video, 0);
    s->resume_pts = s->nb_taken = s->nb_given = sequence->next = index;
    return 1;
}

int seek_jump_decoding(Demuxer *r, int stream, int64_t time, int nb_unused)
{
    CodedStream *s = &r->video.streams[stream];
    const int64_t wanted = av_sat_add64(s->last_pts, !nb_unused);
    Landing landing = { &r->video, stream, time, AV_NOPTS_VALUE };
    int ret;

    if (r->sequence.count)
        return jump_in_sequence(r, time);
    if (s->last_pts == AV_NOPTS_VALUE || !seek_should_jump(r, stream, av_rescale_q(wanted, s->time_base, AV_TIME_BASE_Q), time))
        return 0;
    ret = seek_jump(r, stream, time, lands_on_key, &landing);
    if (ret < 0)
        return ret;
    s->resume_pts = FFMAX(landing.key_pts, wanted);
    s->nb_given  -= nb_unused;
    if (landing.key_pts > wanted) {
        const int64_t since = av_sat_sub64(av_rescale_q(landing.key_pts, s->time_base, AV_TIME_BASE_Q), demux_stream_start(r, stream));

        s->nb_given = FFMAX(av_rescale_q(since, AV_TIME_BASE_Q, av_inv_q(s->frame_rate)), s->nb_given + 1);
    }
    s->nb_taken = s->nb_given;
    return 1;
}

typedef struct Keyframe {
    const AVPacket *packet;
    int nb_leading; ///< frames that are decoded after it but shown before it
    int64_t index;  ///< how many frames of the stream are shown before it
} Keyframe;

/* Whether each packet is one frame, and a keyframe a place to start. */
static int can_skip(const AVCodecParameters *par)
{
    const AVCodecDescriptor *desc = avcodec_descriptor_get(par->codec_id);

    if (!desc || desc->props & AV_CODEC_PROP_INTRA_ONLY)
        return !!desc;
    return par->field_order <= AV_FIELD_PROGRESSIVE && av_match_name(desc->name, "av1,ffv1,h264,hevc,png,vp9");
}

/*
 * Find the first keyframe after the head of the queue. Its index is known only
 * at the next packet that is shown after it, since leading frames come between.
 * Returns 1, or 0 if there is none up to the index and the time.
 */
static int find_keyframe(StreamDecoder *d, int stream, int64_t index, int64_t time, Keyframe *key)
{
    int64_t nb_frames = d->streams[stream].nb_taken; /* before the packet at hand */

    *key = (Keyframe){ 0 };
    for (int place = 0;; place++) {
        const AVPacket *packet;
        const int ret = stream_decoder_peek(d, stream, place, &packet);
        const int is_shown = ret >= 0 && packet && !(packet->flags & AV_PKT_FLAG_DISCARD);

        if (ret < 0 || !packet || packet->pts == AV_NOPTS_VALUE)
            return ret;
        if (key->packet && packet->pts > key->packet->pts)
            return key->index <= index;
        if (packet_time(packet) > time || nb_frames > index)
            return 0;

        if (key->packet) {
            key->nb_leading += is_shown;
            key->index      += is_shown;
        } else if (place && is_shown && is_entry_point(&d->streams[stream], packet)) {
            *key = (Keyframe){ packet, 0, nb_frames };
        }
        nb_frames += stream_decoder_counts(&d->streams[stream], packet);
    }
}

/* One keyframe at a time, so that the queue never holds more than a GOP. */
int seek_forward(Demuxer *r, int stream, int64_t index, int64_t time)
{
    Keyframe key;
    int skipped = 0, ret;

    if (!r->sequence.count && !can_skip(r->video.streams[stream].parameters))
        return 0;
    while ((ret = find_keyframe(&r->video, stream, index, time, &key)) > 0) {
        r->sound.from = FFMAX(r->sound.from, packet_time(key.packet));
        ret = stream_decoder_skip_to(&r->video, stream, key.packet, key.nb_leading);
        if (ret >= 0)
            ret = demux_flush_sound(r);
        if (ret < 0)
            return ret;
        skipped = 1;
    }
    return ret < 0 ? ret : skipped;
}
