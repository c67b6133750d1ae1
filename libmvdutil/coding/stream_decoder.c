/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"

#include "libmvdutil/core/video_decoder.h"

#include "stream_decoder.h"

/* How far to read ahead for a stream before taking it to have a gap. */
#define MAX_QUEUED_PACKETS 2048
#define MAX_QUEUED_BYTES   (128 << 20)

/* After so many packets without a picture, a decoder that lacks a feature is believed. */
#define MAX_UNSUPPORTED 100

int stream_decoder_open(StreamDecoder *d, int stream, unsigned flags)
{
    CodedStream *s = &d->streams[stream];
    const int ret = decoder_open(&s->decoder, s->parameters, s->time_base, flags, d->host->threads);

    s->flags      = flags;
    s->first_view = -1;
    s->last_pts   = s->resume_pts = AV_NOPTS_VALUE;
    if (ret == AVERROR_DECODER_NOT_FOUND)
        return host_fail(d->host, ret, "This build cannot decode the %s video of '%s'. %s",
                         avcodec_get_name(s->parameters->codec_id), d->name, s->parameters->codec_id == AV_CODEC_ID_AV1 ?
                         "Configure it with --enable-libdav1d." : "Convert it with a program that can.");
    if (ret < 0)
        return host_fail(d->host, ret, "Cannot decode the %s video of '%s': %s.",
                         avcodec_get_name(s->parameters->codec_id), d->name, av_err2str(ret));
    return 0;
}

void stream_decoder_note_damage(StreamDecoder *d)
{
    if (!d->damaged)
        host_log(d->host, AV_LOG_WARNING, "'%s' is damaged or cut short; using what can be decoded.",
                 d->name);
    d->damaged = 1;
}

/* Of a decoder's errors, only a lack of memory is fatal. */
static int tolerate(StreamDecoder *d, CodedStream *s, int ret)
{
    if (ret == AVERROR(ENOMEM))
        return ret;
    if (ret < 0 && s->start.is_over)
        stream_decoder_note_damage(d);
    else if (ret < 0)
        s->start.error = ret;
    return 0;
}

int stream_decoder_put(StreamDecoder *d, const AVPacket *packet)
{
    CodedStream *s = &d->streams[packet->stream_index];

    if (!s->decoder || !packet->size)
        return 0;
    s->last_queued = ++d->nb_ever_queued;
    d->nb_queued++;
    d->queued_bytes += packet->size;
    return packet_queue_push(&s->packets, packet);
}

int stream_decoder_is_full(const StreamDecoder *d)
{
    return d->nb_queued >= MAX_QUEUED_PACKETS || d->queued_bytes >= MAX_QUEUED_BYTES;
}

int stream_decoder_peek(StreamDecoder *d, int stream, int place, const AVPacket **packet)
{
    int ret = 0;

    while (!(*packet = packet_queue_peek(&d->streams[stream].packets, place)) && ret >= 0 && !d->ended &&
           !stream_decoder_is_full(d))
        ret = d->read(d->opaque);
    return ret;
}

/* Pictures that are shown before the keyframe of a skip have been counted with it. */
int stream_decoder_counts(const CodedStream *s, const AVPacket *packet)
{
    return !(packet->flags & AV_PKT_FLAG_DISCARD) && packet->pts >= s->resume_pts;
}

static AVPacket *take_packet(StreamDecoder *d, CodedStream *s)
{
    AVPacket *packet = packet_queue_pop(&s->packets);

    if (packet) {
        d->nb_queued--;
        d->queued_bytes -= packet->size;
        s->nb_taken     += stream_decoder_counts(s, packet);
    }
    return packet;
}

static void drop_packet(StreamDecoder *d, CodedStream *s)
{
    AVPacket *packet = take_packet(d, s);

    av_packet_free(&packet);
}

void stream_decoder_restart(StreamDecoder *d, int stream)
{
    CodedStream *s = &d->streams[stream];

    while (packet_queue_peek(&s->packets, 0))
        drop_packet(d, s);
    if (s->in_use)
        avcodec_flush_buffers(s->decoder);
    s->in_use   = 0;
    s->last_pts = AV_NOPTS_VALUE;
    s->start    = (StreamStart){ 0 };
}

void stream_decoder_close(StreamDecoder *d, int stream)
{
    CodedStream *s = &d->streams[stream];

    s->in_use = 0;
    stream_decoder_restart(d, stream);
    avcodec_free_context(&s->decoder);
    packet_queue_free(&s->packets);
}

void stream_decoder_uninit(StreamDecoder *d)
{
    for (int i = 0; i < d->nb_streams; i++)
        stream_decoder_close(d, i);
    d->nb_streams = 0;
    av_freep(&d->streams);
}

int stream_decoder_find_key(StreamDecoder *d, int stream, const AVPacket **key)
{
    int ret;

    while ((ret = stream_decoder_peek(d, stream, 0, key)) >= 0 && *key && !((*key)->flags & AV_PKT_FLAG_KEY))
        drop_packet(d, &d->streams[stream]);
    return ret;
}

/* Send the next packet, or else start draining. */
static int feed_decoder(StreamDecoder *d, int stream)
{
    CodedStream *s = &d->streams[stream];
    const AVPacket *next;
    AVPacket *packet;
    int ret = stream_decoder_peek(d, stream, 0, &next);

    if (ret < 0)
        return ret;
    if (!next && !s->in_use)
        return d->ended ? AVERROR_EOF : AVERROR(EAGAIN);
    /* If a gap begins here, get out the pictures that the decoder holds back.
     * If it is just ending, more packets will follow. */
    if (!next && !d->ended && d->nb_ever_queued - s->last_queued < d->nb_queued / 2)
        return AVERROR(EAGAIN);

    if (next && next->flags & AV_PKT_FLAG_KEY && !s->start.has_key) {
        s->start.has_key = 1;
        s->start.key_pts = stream_decoder_counts(s, next) ? next->pts : AV_NOPTS_VALUE;
    }
    packet    = take_packet(d, s);
    s->in_use = !!packet;
    ret       = avcodec_send_packet(s->decoder, packet);
    av_packet_free(&packet);
    return tolerate(d, s, ret);
}

/* The HEVC decoder puts out the pictures before the first keyframe, from references that it makes up. */
static int precedes_start(CodedStream *s, const AVFrame *frame)
{
    if (s->start.is_over || frame->flags & AV_FRAME_FLAG_KEY)
        return 0;
    if (frame->decode_error_flags & FF_DECODE_ERROR_MISSING_REFERENCE && !s->start.lacks_references) {
        s->start.lacks_references = 1;
        s->start.error            = AVERROR_INVALIDDATA;
    }
    return s->start.lacks_references;
}

/* Where a stream has no timestamps, only its ID tells that a picture is of the same instant as the one before. */
static int is_further_view(CodedStream *s, const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);

    if (sd && s->first_view < 0)
        s->first_view = *(const int *)sd->data;
    return sd && (frame->pts == AV_NOPTS_VALUE ? *(const int *)sd->data != s->first_view : frame->pts == s->last_pts);
}

static int receive(CodedStream *s, AVFrame *frame)
{
    int ret;

    while ((ret = decoder_receive(s->decoder, frame)) >= 0) {
        if (!(s->flags & STREAM_KEEP_PTS) || frame->pts == AV_NOPTS_VALUE)
            frame->pts = frame->best_effort_timestamp;
        if (frame->pts >= s->resume_pts && !precedes_start(s, frame))
            break;
        av_frame_unref(frame);
    }
    if (ret >= 0) {
        s->nb_given += !is_further_view(s, frame);
        s->last_pts  = frame->pts;
    }
    return ret;
}

/* In lowest terms, or 0/1 if it is not valid. */
static AVRational clean_aspect(AVRational aspect)
{
    av_reduce(&aspect.num, &aspect.den, aspect.num, aspect.den, INT_MAX);
    return aspect.num > 0 && aspect.den > 0 ? aspect : av_make_q(0, 1);
}

static void complete_frame(StreamDecoder *d, CodedStream *s, AVFrame *frame)
{
    const AVRational aspect = clean_aspect(s->sample_aspect_ratio);
    const StreamStart *start = &s->start;
    const int lost_key = !start->is_over && start->error && start->has_key &&
                         start->key_pts != AV_NOPTS_VALUE && start->key_pts < frame->pts;

    if (lost_key || frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT)
        stream_decoder_note_damage(d);
    s->start.is_over = 1;
    if (frame->duration <= 0)
        frame->duration = FFMAX(av_rescale_q(1, av_inv_q(s->frame_rate), frame->time_base), 1);
    if (frame->pts == AV_NOPTS_VALUE)
        frame->pts = av_sat_sub64(s->next_pts, is_further_view(s, frame) ? frame->duration : 0);
    s->next_pts = av_sat_add64(frame->pts, frame->duration);
    s->coded_aspect            = clean_aspect(frame->sample_aspect_ratio);
    frame->sample_aspect_ratio = aspect.num ? aspect : s->coded_aspect;
}

int stream_decoder_get(StreamDecoder *d, int stream, AVFrame *frame)
{
    CodedStream *s = &d->streams[stream];
    int ret;

    while ((ret = receive(s, frame)) < 0) {
        if (ret == AVERROR_EOF)
            avcodec_flush_buffers(s->decoder);
        ret = ret == AVERROR_EOF || ret == AVERROR(EAGAIN) ? feed_decoder(d, stream) : tolerate(d, s, ret);
        if ((ret == AVERROR_EOF || s->nb_taken > MAX_UNSUPPORTED) && !s->nb_given &&
            (s->start.error == AVERROR_PATCHWELCOME || s->start.error == AVERROR(ENOSYS)))
            return host_fail(d->host, s->start.error, "FFmpeg does not support the kind of %s that '%s' holds. "
                             "Convert it with the program that made it.", avcodec_get_name(s->parameters->codec_id), d->name);
        if (ret < 0)
            return ret;
    }
    s->resume_pts = AV_NOPTS_VALUE;
    complete_frame(d, s, frame);
    return 0;
}

/* Throw away what the decoder holds, but count it. */
static int drain_decoder(StreamDecoder *d, CodedStream *s)
{
    AVFrame *frame;
    int ret = 0;

    if (!s->in_use)
        return 0;
    if (!(frame = av_frame_alloc()))
        return AVERROR(ENOMEM);
    for (int sent = 0; ret >= 0 && (ret = receive(s, frame)) != AVERROR_EOF;) {
        av_frame_unref(frame);
        if (ret == AVERROR(EAGAIN) && sent++)
            ret = AVERROR_BUG;
        else
            ret = tolerate(d, s, ret == AVERROR(EAGAIN) ? avcodec_send_packet(s->decoder, NULL) : ret);
    }
    av_frame_free(&frame);
    avcodec_flush_buffers(s->decoder);
    s->in_use   = 0;
    s->nb_taken = s->nb_given;
    return ret == AVERROR_EOF ? 0 : ret;
}

int stream_decoder_skip_to(StreamDecoder *d, int stream, const AVPacket *key, int nb_leading)
{
    CodedStream *s = &d->streams[stream];
    const int ret = drain_decoder(d, s);

    if (ret < 0)
        return ret;
    while (packet_queue_peek(&s->packets, 0) != key)
        drop_packet(d, s);
    s->nb_taken  += nb_leading;
    s->nb_given   = s->nb_taken;
    s->resume_pts = key->pts;
    s->start      = (StreamStart){ 0 };
    return 0;
}
