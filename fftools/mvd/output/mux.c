/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "libmvdutil/core/queue.h"

#include "fftools/mvd/sys/log.h"
#include "fftools/mvd/sys/library_host.h"

#include "container.h"
#include "mux.h"

/* In microseconds: how long the muxer waits for a stream beyond the slowest video, and how early MPEG-TS sends data */
#define INTERLEAVE_SLACK (10 * AV_TIME_BASE)
#define TRANSPORT_LEAD   700000
#define MAX_PRIMING      100000 ///< hidden sound that is longer was cut off by the user

#define MAX_EARLY_PACKETS 64     ///< of video, while the header waits for the first sound
#define MAX_MOV_TIMESCALE 100000 ///< beyond it, QuickTime cannot play long files
#define M2TS_VIDEO_PID    0x1011

typedef struct OutputStream {
    Output *output;
    AVStream *stream;
    int64_t last_dts;
    int is_video;
    int is_coding;            ///< its encoder has more to give

    /* For the other streams */
    const StreamCopy *source;
    int source_index;
    Converter *converter;
    PacketSpool waiting;      ///< for the header, or for the pictures to catch up
    int is_primed;            ///< what comes before time 0 is not to be heard
    int is_trimmed;           ///< that is more than an encoder's priming
    int64_t next_sample;
} OutputStream;

struct Output {
    Outputs *set;
    char *name;
    AtomicFile **files; ///< one, or one for each picture
    int nb_files, nb_pictures;
    int is_numbered;    ///< the name is a pattern of pictures, such as %04d.png
    int is_spatial;
    AVFormatContext *format;
    OutputStream **streams;
    int nb_streams;
    int nb_waiting;    ///< video tracks whose encoders have not started
    PacketQueue early; ///< video that came before the header could be written
    int nb_early;
    int64_t end;       ///< of the pictures so far, in microseconds
    int64_t size;
    int is_picture, is_ready, started;
};

static int cannot_write(const Output *o, int err)
{
    return fail(err, "Cannot write '%s': %s.", o->name, av_err2str(err));
}

static int writes_nothing(const AVOutputFormat *format)
{
    return !strcmp(format->name, "null");
}

static int set_movflags(const Output *o)
{
    const char *flags = o->set->movflags;
    int ret;

    if (!flags)
        return 0;
    if (!av_match_name(o->format->oformat->name, "mp4,mov"))
        return o->set->count > 1 ? 0 : invalid("-movflags is for MP4 and MOV, and '%s' is neither. Leave it out.", o->name);
    log_mute(1);
    ret = av_opt_set(o->format->priv_data, "movflags", flags, 0);
    log_mute(0);
    return ret < 0 ? invalid("-movflags does not take '%s'. 'ffmpeg -h muxer=mp4' lists the flags.", flags) : 0;
}

static int set_metadata(const Output *o)
{
    const TagList *tags = o->set->metadata;
    int ret = 0;

    for (int i = 0; tags && i < tags->count && ret >= 0; i++) {
        const char *value = strchr(tags->pair[i], '=') + 1;
        char *key = av_strndup(tags->pair[i], value - 1 - tags->pair[i]);

        ret = key ? av_dict_set(&o->format->metadata, key, *value ? value : NULL, 0) : AVERROR(ENOMEM);
        av_free(key);
    }
    return ret;
}

/* The numbers start at 1, as in ffmpeg. Fails unless the pattern has one. */
static int picture_name(char name[MAX_NAME], const char *pattern, int number)
{
    const int folder = image_sequence_folder_length(pattern);

    memcpy(name, pattern, folder);
    return av_get_frame_filename(name + folder, MAX_NAME - folder, pattern + folder, number);
}

static int add_file(Output *o, const char *name)
{
    AtomicFile *file = av_mallocz(sizeof(*file));

    if (!file || av_dynarray_add_nofree(&o->files, &o->nb_files, file) < 0) {
        av_free(file);
        return AVERROR(ENOMEM);
    }
    return o->nb_files == 1 ? atomic_file_open(file, name, o->set->files)
                            : atomic_file_open_another(file, name, o->files[0], o->nb_files);
}

static void set_size(Output *o, int64_t size)
{
    progress_add_bytes(size - o->size);
    o->size = size;
}

static int write_picture(Output *o, const AVPacket *packet)
{
    char name[MAX_NAME];
    int ret = 0;

    if (++o->nb_pictures > o->nb_files)
        ret = picture_name(name, o->name, o->nb_pictures) < 0 ? AVERROR(ENAMETOOLONG) : add_file(o, name);
    set_size(o, o->size + packet->size);
    return ret < 0 ? ret : atomic_file_write_data(o->files[o->nb_files - 1], packet->data, packet->size);
}

static int open_output(Output *o, const char *name, const char *format_name)
{
    const AVOutputFormat *format = av_guess_format(format_name, format_name ? NULL : name, NULL);
    char first[MAX_NAME];
    int ret;

    if (!format && format_name)
        return fail(AVERROR_MUXER_NOT_FOUND, "Unknown format '%s'. 'ffmpeg -muxers' lists them.", format_name);
    if (!format)
        return fail(AVERROR_MUXER_NOT_FOUND, "The name '%s' does not tell its format. "
                    "End it in .mkv, for example, or give -f.", name);
    /* image2 would open files by itself, and read the name as a pattern. */
    o->is_picture = !strcmp(format->name, "image2");
    if (o->is_picture)
        format = av_guess_format("image2pipe", NULL, NULL);
    if (!format || (format->flags & AVFMT_NOFILE && !writes_nothing(format)))
        return fail(AVERROR(EINVAL), "The format of '%s' is not one of a single file. "
                    "Write .mkv and convert that with ffmpeg.", name);

    o->is_numbered = o->is_picture && picture_name(first, name, 1) >= 0;
    if (o->is_numbered)
        ret = add_file(o, first);
    else
        ret = add_file(o, writes_nothing(format) ? "-" : name);
    if (ret < 0)
        return ret;
    ret = avformat_alloc_output_context2(&o->format, format, NULL, o->files[0]->url);
    if (ret < 0 || o->is_numbered)
        return ret;
    o->format->interrupt_callback.callback = interrupted;
    if (!strcmp(format->name, "yuv4mpegpipe")) /* for more than 8 bits */
        o->format->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
    if (av_match_name(format->name, "mpegts,mpeg,vob,dvd"))
        o->format->max_delay = TRANSPORT_LEAD;
    /* The muxer would go by the name of the draft. */
    if (!strcmp(format->name, "mpegts") && av_match_ext(name, "m2ts")) {
        ret = av_opt_set_int(o->format->priv_data, "mpegts_m2ts_mode", 1, 0);
        if (ret < 0)
            return ret;
    }
    ret = avio_open2(&o->format->pb, o->format->url, AVIO_FLAG_WRITE, &o->format->interrupt_callback, NULL);
    return ret < 0 ? cannot_write(o, ret) : 0;
}

int outputs_add(Outputs *set, Output **output, const char *name, const char *format)
{
    Output *o = av_mallocz(sizeof(*o));
    int ret = o ? av_dynarray_add_nofree(&set->list, &set->count, o) : AVERROR(ENOMEM);

    if (ret < 0) {
        av_free(o);
        return ret;
    }
    *output = o;
    o->set  = set;
    o->name = av_strdup(name);
    ret = o->name ? open_output(o, name, format) : AVERROR(ENOMEM);
    return ret < 0 ? ret : set_movflags(o);
}

int outputs_add_rig(Outputs *set, Output **output, const char *name, const char *format)
{
    const int ret = outputs_add(set, output, name, format);

    if (ret >= 0 && !av_match_name(output_format(*output)->name, "matroska,mp4,mov,mpegts,null"))
        return fail(AVERROR(EINVAL), "'%s' cannot hold the tracks of a rig. Write .mkv, .mp4, .mov or .ts.", name);
    return ret;
}

const AVOutputFormat *output_format(const Output *o)
{
    return o->format->oformat;
}

AVFormatContext *output_context(const Output *o)
{
    return o->format;
}

const char *output_name(const Output *o)
{
    return o->name;
}

const char *output_draft(const Output *o)
{
    return o->files[0]->temporary;
}

int64_t output_size(const Output *o)
{
    return o->size;
}

int output_is_spatial(const Output *o)
{
    return o->is_spatial;
}

const AVCodecParameters *output_first_track(const Output *o)
{
    return o->format->streams[0]->codecpar;
}

void output_set_spatial(Output *o)
{
    o->is_spatial = 1;
}

enum AVCodecID output_default_codec(const Output *o)
{
    return av_guess_codec(o->format->oformat, NULL, o->name, NULL, AVMEDIA_TYPE_VIDEO);
}

/* Sound from a container that rounds its times gets back the exact ones. */
static void rescale(OutputStream *s, AVPacket *packet)
{
    AVCodecParameters *par = s->stream->codecpar;
    const int is_sound = par->codec_type == AVMEDIA_TYPE_AUDIO && packet->dts != AV_NOPTS_VALUE && packet->dts == packet->pts;
    const int nb_samples = is_sound ? av_get_audio_frame_duration2(par, packet->size) : 0;
    const AVRational from = packet->time_base;
    const int64_t dts = packet->dts;

    av_packet_rescale_ts(packet, from, s->stream->time_base);
    packet->time_base = s->stream->time_base;
    if (nb_samples > 0)
        packet->pts = packet->dts = av_rescale_delta(from, dts, av_make_q(1, par->sample_rate), nb_samples,
                                                     &s->next_sample, packet->time_base);
}

static int64_t time_written(const OutputStream *s)
{
    return av_rescale_q_rnd(s->last_dts, s->stream->time_base, AV_TIME_BASE_Q, AV_ROUND_PASS_MINMAX);
}

/* An encoder holds back a number of frames, which at a low rate is any length of time. 0 is no limit. */
static int64_t interleave_span(const Output *o)
{
    int64_t slowest = INT64_MAX, fastest = INT64_MIN;

    for (int i = 0; i < o->nb_streams; i++) {
        const OutputStream *s = o->streams[i];
        const int64_t time = time_written(s);

        if (s->is_coding && s->last_dts == AV_NOPTS_VALUE)
            return 0;
        slowest = s->is_coding ? FFMIN(slowest, time) : slowest;
        fastest = FFMAX(fastest, time);
    }
    return av_sat_add64(FFMAX(av_sat_sub64(fastest, slowest), 0), INTERLEAVE_SLACK);
}

/* Takes the packet. */
static int mux(Output *o, AVPacket *packet)
{
    OutputStream *s = o->streams[packet->stream_index];
    const int may_tie = s->stream->codecpar->codec_type != AVMEDIA_TYPE_VIDEO && o->format->oformat->flags & AVFMT_TS_NONSTRICT;
    int ret;

    rescale(s, packet);
    packet->pos = -1;
    if (packet->dts != AV_NOPTS_VALUE) {
        /* Rounding to a coarser time base can give two packets one time. */
        packet->dts = s->last_dts = FFMAX(packet->dts, s->last_dts + !may_tie);
        packet->pts = FFMAX(packet->pts, packet->dts);
    }
    o->format->max_interleave_delta = interleave_span(o);
    ret = o->is_numbered ? write_picture(o, packet) : av_interleaved_write_frame(o->format, packet);
    if (ret < 0 && !o->is_numbered)
        ret = cannot_write(o, ret);
    if (o->format->pb)
        set_size(o, avio_tell(o->format->pb));
    av_packet_free(&packet);
    return ret;
}

/* How far the slowest encoder has come, or without one the video. */
static int64_t video_time(const Output *o)
{
    int64_t slowest = INT64_MAX, fastest = INT64_MIN;

    for (int i = 0; i < o->nb_streams; i++) {
        if (o->streams[i]->is_coding)
            slowest = FFMIN(slowest, time_written(o->streams[i]));
        if (o->streams[i]->is_video)
            fastest = FFMAX(fastest, time_written(o->streams[i]));
    }
    return FFMIN(slowest, fastest);
}

static int64_t start_of(const AVPacket *packet)
{
    return packet->pts == AV_NOPTS_VALUE ? INT64_MIN : packet_time(packet);
}

/* The muxer would keep in memory all that is ahead of the pictures, so it is given the rest only up to a time. */
static int write_waiting(Output *o, int64_t time)
{
    for (;;) {
        OutputStream *first = NULL;
        int64_t first_time = time;
        AVPacket *packet;
        int ret;

        for (int i = o->nb_streams - 1; i >= 0; i--) {
            const AVPacket *next = packet_spool_peek(&o->streams[i]->waiting);

            if (next && start_of(next) <= first_time) {
                first      = o->streams[i];
                first_time = start_of(next);
            }
        }
        if (!first)
            return 0;
        ret = packet_spool_pop(&first->waiting, &packet);
        if (ret < 0) {
            av_packet_free(&packet);
            return ret;
        }
        ret = mux(o, packet);
        if (ret < 0)
            return ret;
    }
}

static int advance_converters(Output *o, int64_t time, int is_end)
{
    int ret = 0;

    for (int i = 0; i < o->nb_streams && ret >= 0; i++) {
        Converter *c = o->streams[i]->converter;

        if (!c)
            continue;
        ret = converter_advance(c, time, is_end);
        if (is_end && c->is_damaged) {
            warn("Parts of stream %d of '%s' could not be converted, and are missing.", i, o->name);
            o->set->is_incomplete = 1;
        }
    }
    return ret;
}

/* How many samples at the start of a packet are not to be heard. */
static int samples_to_skip(const AVPacket *packet)
{
    size_t size;
    const uint8_t *skip = av_packet_get_side_data(packet, AV_PKT_DATA_SKIP_SAMPLES, &size);

    return skip && size >= 4 ? FFMIN(AV_RL32(skip), INT_MAX) : 0;
}

/* Matroska has no edit lists. It hides sound as the delay of the codec, and
 * if anything else begins before 0, its muxer moves all but the chapters. */
static void hide_lead_in(Output *o)
{
    int64_t shift = 0;

    for (int i = 0; i < o->nb_early; i++)
        shift = FFMAX(shift, av_sat_sub64(0, packet_time(packet_queue_peek(&o->early, i))));
    for (int i = 0; i < o->nb_streams; i++) {
        const AVPacket *first = packet_spool_peek(&o->streams[i]->waiting);
        AVCodecParameters *par = o->streams[i]->stream->codecpar;
        int64_t lead;

        if (!first || par->codec_type != AVMEDIA_TYPE_AUDIO || first->pts == AV_NOPTS_VALUE || first->pts >= 0)
            continue;
        lead = av_rescale_q(-first->pts, first->time_base, av_make_q(1, par->sample_rate));
        if (o->streams[i]->is_primed)
            par->initial_padding = samples_to_skip(first) ? samples_to_skip(first) : FFMIN(lead, INT_MAX);
        shift = FFMAX(shift, av_rescale(lead - par->initial_padding, 1000, par->sample_rate) * 1000);
    }
    for (unsigned i = 0; i < o->format->nb_chapters; i++) {
        AVChapter *chapter = o->format->chapters[i];
        const int64_t ticks = av_rescale_q(shift, AV_TIME_BASE_Q, chapter->time_base);

        chapter->start = av_sat_add64(chapter->start, ticks);
        chapter->end   = av_sat_add64(chapter->end, ticks);
    }
}

static int waits_for_sound(const Output *o)
{
    for (int i = 0; i < o->nb_streams && o->nb_early < MAX_EARLY_PACKETS; i++)
        if (o->streams[i]->stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO && !packet_spool_peek(&o->streams[i]->waiting))
            return 1;
    return !o->nb_early;
}

static int is_matroska(const Output *o)
{
    return av_match_name(o->format->oformat->name, "matroska,webm");
}

static int write_header(Output *o)
{
    AVPacket *packet;
    int ret = set_metadata(o);

    if (ret < 0)
        return ret;
    if (is_matroska(o))
        hide_lead_in(o);
    ret = o->is_numbered ? 0 : avformat_write_header(o->format, NULL);
    if (ret < 0)
        return fail(ret, "Cannot start '%s': %s. %s", o->name, av_err2str(ret),
                    o->is_spatial && !is_matroska(o) ? "A pipe needs -movflags +frag_keyframe+delay_moov."
                                                     : "Matroska (.mkv) takes any codec, and a pipe too.");
    o->started = 1;
    while (ret >= 0 && (packet = packet_queue_pop(&o->early)))
        ret = mux(o, packet);
    return ret;
}

/* Write all that need wait no longer. */
static int proceed(Output *o)
{
    int ret = 0;

    if (!o->started && o->is_ready && !(is_matroska(o) && waits_for_sound(o)))
        ret = write_header(o);
    return ret < 0 || !o->started ? ret : write_waiting(o, video_time(o));
}

int output_start(Output *o)
{
    const int counts_milliseconds = is_matroska(o) || !strcmp(o->format->oformat->name, "flv");

    for (int i = 0; i < o->nb_streams && counts_milliseconds; i++) {
        const AVRational rate = o->streams[i]->stream->avg_frame_rate;

        if (rate.den > 0 && av_q2d(rate) > 1000)
            return invalid("'%s' counts time in milliseconds, and cannot hold %g pictures a second. Write .mp4.",
                           o->name, av_q2d(rate));
    }
    o->is_ready = 1;
    return proceed(o);
}

static int write_video(OutputStream *s, const AVPacket *packet)
{
    Output *o = s->output;
    AVPacket *copy = av_packet_clone(packet);
    int ret;

    if (!copy)
        return AVERROR(ENOMEM);
    copy->stream_index = s->stream->index;
    o->end = FFMAX(o->end, av_sat_add64(start_of(copy), av_rescale_q(copy->duration, copy->time_base, AV_TIME_BASE_Q)));
    if (o->started) {
        ret = mux(o, copy);
    } else {
        ret = packet_queue_push(&o->early, copy);
        o->nb_early++;
        av_packet_free(&copy);
    }
    if (ret >= 0)
        ret = advance_converters(o, video_time(o), 0);
    return ret < 0 ? ret : proceed(o);
}

static OutputStream *add_stream(Output *o)
{
    OutputStream *s = av_mallocz(sizeof(*s));
    AVStream *st = avformat_new_stream(o->format, NULL);

    if (!s || !st || av_dynarray_add_nofree(&o->streams, &o->nb_streams, s) < 0) {
        av_free(s);
        return NULL;
    }
    s->output   = o;
    s->stream   = st;
    s->last_dts = s->next_sample = AV_NOPTS_VALUE;
    return s;
}

/* A coarser clock in which a frame still lasts a whole number of ticks */
static void limit_timescale(AVStream *st)
{
    const int rate = st->avg_frame_rate.num > 0 && st->avg_frame_rate.num <= MAX_MOV_TIMESCALE ? st->avg_frame_rate.num : 1;

    if (st->time_base.den > MAX_MOV_TIMESCALE)
        st->time_base = av_make_q(1, MAX_MOV_TIMESCALE / rate * rate);
}

static void mark_video(const Output *o, AVStream *st)
{
    if (!o->set->told_of_projection)
        o->set->told_of_projection = container_check_projection(o->format, st->codecpar, o->name);
    st->disposition = st->index ? 0 : AV_DISPOSITION_DEFAULT;
    o->streams[st->index]->is_video = 1;
    if (!strcmp(o->format->oformat->name, "mov"))
        limit_timescale(st);
    /* The muxer finds a PID for one video stream only. */
    if (container_is_m2ts(o->format))
        st->id = M2TS_VIDEO_PID + st->index;
    /* Apple's players refuse the other tag. */
    if (st->codecpar->codec_id == AV_CODEC_ID_HEVC && av_match_name(o->format->oformat->name, "mp4,mov"))
        st->codecpar->codec_tag = MKTAG('h', 'v', 'c', '1');
}

static int start_video(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    OutputStream *s = opaque;
    AVStream *st = s->stream;
    Output *o = s->output;
    int ret = avcodec_parameters_copy(st->codecpar, parameters);

    if (ret < 0)
        return ret;
    /* The encoder of two layers counts in half ticks, but puts out both at the time of the first. */
    if (o->is_spatial && time_base.den > MAX_MOV_TIMESCALE)
        time_base = av_mul_q(time_base, av_make_q(2, 1));
    st->time_base           = time_base;
    st->avg_frame_rate      = parameters->framerate;
    st->sample_aspect_ratio = parameters->sample_aspect_ratio;
    mark_video(o, st);
    return --o->nb_waiting ? 0 : output_start(o);
}

static int put_video(void *opaque, const AVPacket *packet)
{
    OutputStream *s = opaque;
    const Output *o = s->output;

    s->is_coding &= !!packet;
    if (packet && o->is_picture && !o->is_numbered && s->last_dts != AV_NOPTS_VALUE)
        return invalid("'%s' can hold one picture only. Give -frames 1, number the pictures as in name%%04d.png, or "
                       "write a video such as .mkv.", o->name);
    return packet ? write_video(s, packet) : 0;
}

int output_add_video(Output *o, PacketPad *pad)
{
    OutputStream *s = add_stream(o);

    if (!s)
        return AVERROR(ENOMEM);
    o->nb_waiting++;
    s->is_coding = 1;
    *pad = (PacketPad){ start_video, put_video, s };
    return 0;
}

static int put_waiting(void *opaque, const AVPacket *packet)
{
    OutputStream *s = opaque;
    AVPacket own = *packet;
    int ret;

    own.stream_index = s->stream->index;
    ret = packet_spool_push(&s->waiting, &own);
    return ret < 0 ? ret : proceed(s->output);
}

int output_add_copy(Output *o, const StreamCopy *source, const AVStream *from, Converter *converter, AVStream **copy)
{
    OutputStream *s = add_stream(o);
    AVStream *st;
    int ret;

    if (!s) {
        converter_free(&converter);
        return AVERROR(ENOMEM);
    }
    s->source       = source;
    s->source_index = from->index;
    s->converter    = converter;
    if (converter)
        converter->output = (PacketPad){ NULL, put_waiting, s };
    st  = *copy = s->stream;
    ret = avcodec_parameters_copy(st->codecpar, converter ? converter->result : from->codecpar);
    if (ret < 0)
        return ret;
    st->codecpar->codec_tag = container_tag(o->format, st->codecpar);
    st->time_base           = converter ? converter->encoder->time_base : from->time_base;
    st->disposition         = from->disposition;
    return av_dict_copy(&st->metadata, from->metadata, 0);
}

/* Muxers ignore the mark on packets that an edit list hides. Of trimmed sound, a decoder needs the last. */
static int put_copy(OutputStream *s, const AVPacket *packet)
{
    const AVCodecParameters *par = s->stream->codecpar;
    const int is_sound  = par->codec_type == AVMEDIA_TYPE_AUDIO;
    const int is_hidden = packet->flags & AV_PKT_FLAG_DISCARD;
    const int64_t preroll = is_sound ? av_rescale_q(par->seek_preroll, av_make_q(1, par->sample_rate), packet->time_base) : 0;

    if (s->converter && is_sound)
        return converter_put(s->converter, packet);
    s->is_primed  |= is_hidden || samples_to_skip(packet);
    s->is_trimmed |= is_hidden && start_of(packet) < -MAX_PRIMING;
    if (is_hidden && (packet->pts >= 0 ||
                      (s->is_trimmed && av_sat_add64(packet->pts, packet->duration) <= -FFMAX(packet->duration, preroll))))
        return 0;
    return s->converter ? converter_put(s->converter, packet) : put_waiting(s, packet);
}

int output_put_copy(void *output, const AVPacket *packet)
{
    const Output *o = output;

    for (int i = 0; i < o->nb_streams; i++)
        if (o->streams[i]->source == packet->opaque && o->streams[i]->source_index == packet->stream_index)
            return put_copy(o->streams[i], packet);
    return 0;
}

int output_copy_video(Output *o, const AVStream *from, PacketPad *pad)
{
    AVStream *st;
    const int ret = output_add_copy(o, NULL, from, NULL, &st);

    if (ret < 0)
        return ret;
    st->avg_frame_rate      = from->avg_frame_rate;
    st->sample_aspect_ratio = from->sample_aspect_ratio;
    mark_video(o, st);
    *pad = (PacketPad){ NULL, put_video, o->streams[st->index] };
    return 0;
}

static int finish(Output *o)
{
    int ret;

    if (!o->is_ready)
        return fail(AVERROR_INVALIDDATA, "There are no pictures for '%s'.", o->name);
    if (!o->format->pb)
        return 0;
    ret = advance_converters(o, o->end, 1);
    if (ret >= 0 && !o->started)
        ret = write_header(o);
    for (int i = 0; i < o->nb_streams; i++)
        o->streams[i]->is_coding = 0;
    if (ret >= 0)
        ret = write_waiting(o, INT64_MAX);
    if (ret < 0)
        return ret;
    ret = av_write_trailer(o->format);
    avio_flush(o->format->pb);
    set_size(o, FFMAX(avio_size(o->format->pb), avio_tell(o->format->pb)));
    if (ret >= 0)
        ret = avio_closep(&o->format->pb);
    return ret < 0 ? cannot_write(o, ret) : 0;
}

int outputs_finish(Outputs *set)
{
    int ret = 0;

    for (int i = 0; i < set->count && ret >= 0; i++)
        ret = finish(set->list[i]);
    return interrupted(NULL) ? AVERROR_EXIT : ret;
}

/* A file that cannot get its name is kept under another, so a failure does not stop the rest. */
int outputs_commit(Outputs *set)
{
    int ret = outputs_finish(set);

    if (ret < 0)
        return ret;
    for (int i = 0; i < set->count; i++) {
        /* The first of several holds the lock for all. */
        for (int j = set->list[i]->nb_files - 1; j >= 0; j--) {
            const int err = atomic_file_commit(set->list[i]->files[j]);

            ret = FFMIN(ret, err);
        }
    }
    return ret;
}

void outputs_free(Outputs *set)
{
    for (int i = 0; i < set->count; i++) {
        Output *o = set->list[i];

        if (o->format)
            avio_closep(&o->format->pb);
        avformat_free_context(o->format);
        for (int j = 0; j < o->nb_files; j++) {
            atomic_file_close(o->files[j]);
            av_free(o->files[j]);
        }
        av_free(o->files);
        av_free(o->name);
        packet_queue_free(&o->early);
        for (int j = 0; j < o->nb_streams; j++) {
            converter_free(&o->streams[j]->converter);
            packet_spool_free(&o->streams[j]->waiting);
            av_free(o->streams[j]);
        }
        av_free(o->streams);
        av_free(o);
    }
    av_freep(&set->list);
    av_freep(&set->fates);
    set->count = 0;
}
