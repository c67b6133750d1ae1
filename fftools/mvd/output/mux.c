/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "libmvdutil/core/queue.h"

#include "fftools/mvd/sys/log.h"
#include "fftools/mvd/sys/signals.h"

#include "mux.h"
#include "pcm_converter.h"
#include "picture_files.h"
#include "video_tags.h"

/* In microseconds: how long the muxer waits for a stream beyond the slowest video, and how early MPEG-TS sends data */
#define INTERLEAVE_SLACK (10 * AV_TIME_BASE)
#define TRANSPORT_LEAD   700000

typedef struct OutputStream {
    Output *output;
    AVStream *stream;
    int source;       ///< for a copy, its index in the input; else -1
    int64_t last_dts;
    int is_coding;    ///< its encoder has more to give
    PCMConverter *pcm;
    int64_t next_sample;
} OutputStream;

struct Output {
    Outputs *set;
    AtomicFile file;
    PictureFiles pictures; ///< in its place, if they have a pattern
    int is_spatial;
    AVFormatContext *format;
    OutputStream **streams;
    int nb_streams;
    int nb_waiting;    ///< video tracks whose encoders have not started
    PacketQueue early; ///< what came before the header could be written
    int is_picture, started;
};

static int cannot_write(const Output *o, int err)
{
    return fail(err, "Cannot write '%s': %s.", o->file.name, av_err2str(err));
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
        return o->set->count > 1 ? 0 : invalid("-movflags is for MP4 and MOV, and '%s' is neither. Leave it out.", o->file.name);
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

static int open_output(Output *o, const char *name, const char *format_name)
{
    const AVOutputFormat *format = av_guess_format(format_name, format_name ? NULL : name, NULL);
    int ret;

    if (!format && format_name)
        return fail(AVERROR_MUXER_NOT_FOUND, "Unknown format '%s'. 'ffmpeg -muxers' lists them.", format_name);
    if (!format)
        return fail(AVERROR_MUXER_NOT_FOUND, "The name '%s' does not tell its format. "
                    "End it in .mkv, for example, or give -f.", name);
    /* image2 would open files by itself, and read the name as a pattern. */
    if ((o->is_picture = !strcmp(format->name, "image2")))
        format = av_guess_format("image2pipe", NULL, NULL);
    if (!format || (format->flags & AVFMT_NOFILE && !writes_nothing(format)))
        return fail(AVERROR(EINVAL), "The format of '%s' is not one of a single file. "
                    "Write .mkv and convert that with ffmpeg.", name);

    if (o->is_picture && picture_files_is_pattern(name)) {
        if (!(o->file.name = av_strdup(name)))
            return AVERROR(ENOMEM);
        ret = picture_files_open(&o->pictures, name, o->set->files);
        return ret < 0 ? ret : avformat_alloc_output_context2(&o->format, format, NULL, NULL);
    }
    if ((ret = atomic_file_open(&o->file, writes_nothing(format) ? "-" : name, o->set->files)) < 0 ||
        (ret = avformat_alloc_output_context2(&o->format, format, NULL, o->file.url)) < 0)
        return ret;
    o->format->interrupt_callback.callback = interrupted;
    if (!strcmp(format->name, "yuv4mpegpipe")) /* for more than 8 bits */
        o->format->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
    if (av_match_name(format->name, "mpegts,mpeg,vob,dvd"))
        o->format->max_delay = TRANSPORT_LEAD;
    ret = avio_open2(&o->format->pb, o->file.url, AVIO_FLAG_WRITE, &o->format->interrupt_callback, NULL);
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
    o->set  = set;
    *output = o;
    return (ret = open_output(o, name, format)) < 0 ? ret : set_movflags(o);
}

int outputs_add_rig(Outputs *set, Output **output, const char *name, const char *format)
{
    const int ret = outputs_add(set, output, name, format);

    if (ret >= 0 && !av_match_name(output_format(*output)->name, "matroska,mp4,mov,mpegts,null"))
        return fail(AVERROR(EINVAL), "'%s' cannot hold the tracks of a rig. Write .mkv, .mp4, .mov or .ts.", name);
    return ret;
}

static int finish(Output *o)
{
    int level, ret;

    if (!o->started)
        return fail(AVERROR_INVALIDDATA, "There are no pictures for '%s'.", o->file.name);
    if (!o->format->pb)
        return 0;
    /* MP4 has two sets of boxes for a projection, and warns of the one that has no name for it. */
    level = o->format->strict_std_compliance == FF_COMPLIANCE_UNOFFICIAL ? log_quieten() : av_log_get_level();
    ret   = av_write_trailer(o->format);
    av_log_set_level(level);
    return ret < 0 || (ret = avio_closep(&o->format->pb)) < 0 ? cannot_write(o, ret) : 0;
}

int outputs_finish(Outputs *set)
{
    int ret = 0;

    for (int i = 0; i < set->count && ret >= 0; i++)
        ret = finish(set->list[i]);
    return interrupted(NULL) ? AVERROR_EXIT : ret;
}

int outputs_commit(Outputs *set)
{
    int ret = outputs_finish(set);

    for (int i = 0; i < set->count && ret >= 0; i++)
        if ((ret = atomic_file_commit(&set->list[i]->file)) >= 0)
            ret = picture_files_commit(&set->list[i]->pictures);
    return ret;
}

void outputs_free(Outputs *set)
{
    for (int i = 0; i < set->count; i++) {
        Output *o = set->list[i];

        if (o->format)
            avio_closep(&o->format->pb);
        avformat_free_context(o->format);
        atomic_file_close(&o->file);
        picture_files_close(&o->pictures);
        packet_queue_free(&o->early);
        for (int j = 0; j < o->nb_streams; j++) {
            pcm_converter_free(&o->streams[j]->pcm);
            av_free(o->streams[j]);
        }
        av_free(o->streams);
        av_free(o);
    }
    av_freep(&set->list);
    set->count = 0;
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
    return o->file.name;
}

const char *output_draft(const Output *o)
{
    return o->file.temporary;
}

int output_allows_matroska(const Output *o)
{
    return !o->is_spatial;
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
    return av_guess_codec(o->format->oformat, NULL, o->file.name, NULL, AVMEDIA_TYPE_VIDEO);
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

/* An encoder holds back a number of frames, which at a low rate is any length of time. 0 is no limit. */
static int64_t interleave_span(const Output *o)
{
    int64_t slowest = INT64_MAX, fastest = INT64_MIN;

    for (int i = 0; i < o->nb_streams; i++) {
        const OutputStream *s = o->streams[i];
        const int64_t time = av_rescale_q_rnd(s->last_dts, s->stream->time_base, AV_TIME_BASE_Q, AV_ROUND_PASS_MINMAX);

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
    if (o->pictures.pattern)
        ret = picture_files_write(&o->pictures, packet);
    else if ((ret = av_interleaved_write_frame(o->format, packet)) < 0)
        ret = cannot_write(o, ret);
    av_packet_free(&packet);
    return ret;
}

static int write_packet(OutputStream *s, const AVPacket *packet)
{
    Output *o = s->output;
    AVPacket *copy = av_packet_clone(packet);
    int ret = !copy ? AVERROR(ENOMEM) : s->pcm ? pcm_converter_apply(s->pcm, copy) : 0;

    if (ret >= 0 && (copy->size || !s->pcm)) {
        copy->stream_index = s->stream->index;
        if (o->started)
            return mux(o, copy);
        ret = packet_queue_push(&o->early, copy);
    }
    av_packet_free(&copy);
    return ret;
}

int output_start(Output *o)
{
    AVPacket *packet;
    int ret = set_metadata(o);

    if (ret < 0)
        return ret;
    if (!o->pictures.pattern && (ret = avformat_write_header(o->format, NULL)) < 0)
        return fail(ret, "Cannot start '%s': %s. %s", o->file.name, av_err2str(ret),
                    o->is_spatial ? "A pipe needs -movflags +frag_keyframe+delay_moov. For sound that .mov refuses, try "
                                    ".mp4 or give -an."
                                   : "Matroska (.mkv) takes any codec, and a pipe too.");
    o->started = 1;
    while (ret >= 0 && (packet = packet_queue_pop(&o->early)))
        ret = mux(o, packet);
    return ret;
}

static OutputStream *add_stream(Output *o, int source)
{
    OutputStream *s = av_mallocz(sizeof(*s));

    if (!s || !(s->stream = avformat_new_stream(o->format, NULL)) ||
        av_dynarray_add_nofree(&o->streams, &o->nb_streams, s) < 0) {
        av_free(s);
        return NULL;
    }
    s->output   = o;
    s->source   = source;
    s->last_dts = s->next_sample = AV_NOPTS_VALUE;
    return s;
}

static void mark_video(const Output *o, AVStream *st)
{
    video_tags_fit(o->format, st, o->file.name, o->is_spatial, &o->set->told_of_projection);
    st->disposition = st->index ? 0 : AV_DISPOSITION_DEFAULT;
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
    if (packet && o->is_picture && !o->pictures.pattern && s->last_dts != AV_NOPTS_VALUE)
        return invalid("'%s' can hold one picture only. Give -frames 1, number the pictures as in name%%04d.png, or "
                       "write a video such as .mkv.", o->file.name);
    return packet ? write_packet(s, packet) : 0;
}

int output_add_video(Output *o, PacketPad *pad)
{
    OutputStream *s = add_stream(o, -1);

    if (!s)
        return AVERROR(ENOMEM);
    o->nb_waiting++;
    s->is_coding = 1;
    *pad = (PacketPad){ start_video, put_video, s };
    return 0;
}

int output_add_copy(Output *o, const AVStream *from, AVStream **copy)
{
    OutputStream *s = add_stream(o, from->index);
    int ret = s ? avcodec_parameters_copy(s->stream->codecpar, from->codecpar) : AVERROR(ENOMEM);

    if (ret < 0 || (ret = pcm_converter_alloc(&s->pcm, s->stream->codecpar)) < 0)
        return ret;
    *copy = s->stream;
    s->stream->codecpar->codec_tag = 0;
    s->stream->time_base   = from->time_base;
    s->stream->disposition = from->disposition;
    return av_dict_copy(&s->stream->metadata, from->metadata, 0);
}

int output_put_copy(Output *o, const AVPacket *packet)
{
    for (int i = 0; i < o->nb_streams; i++)
        if (o->streams[i]->source == packet->stream_index)
            return write_packet(o->streams[i], packet);
    return 0;
}

int output_copy_video(Output *o, const AVStream *from, PacketPad *pad)
{
    AVStream *st;
    const int ret = output_add_copy(o, from, &st);

    if (ret < 0)
        return ret;
    o->streams[st->index]->source = -1;
    st->avg_frame_rate            = from->avg_frame_rate;
    st->sample_aspect_ratio       = from->sample_aspect_ratio;
    mark_video(o, st);
    *pad = (PacketPad){ NULL, put_video, o->streams[st->index] };
    return 0;
}
