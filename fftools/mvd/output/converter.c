/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/sys/log.h"

#include "container.h"
#include "converter.h"

#define RATE_PER_CHANNEL 160000 ///< bits a second
#define USUAL_RATE       48000
#define BLOCK            1024   ///< samples in a packet, if the encoder leaves that open
#define MAX_DRIFT        0.06   ///< seconds by which the samples may differ from their timestamps
#define MAX_SILENCE      600    ///< seconds; a longer gap is left open

#define MAX_RECTS       256
#define MAX_PACKET_SIZE (4 << 20)
#define MAX_PICTURE_MS  60000 ///< how long a picture stays that nothing ends

static int try_to_open(AVCodecContext *codec)
{
    int ret;

    log_mute(1);
    ret = avcodec_open2(codec, NULL, NULL);
    log_mute(0);
    return ret < 0 && ret != AVERROR(ENOMEM) ? AVERROR(ENOSYS) : ret;
}

/* Give it an encoder to set up, in the place of any that it has. */
static int set_encoder(Converter *c, const AVCodec *codec)
{
    if (!codec)
        return AVERROR(ENOSYS);
    avcodec_free_context(&c->encoder);
    c->encoder = avcodec_alloc_context3(codec);
    return c->encoder ? 0 : AVERROR(ENOMEM);
}

/* Returns AVERROR(ENOSYS) if the encoder does not take its settings, or the file not the result. */
static int open_encoder(Converter *c, const AVFormatContext *file)
{
    int ret;

    /* FFmpeg's own encoders of Opus and Vorbis count as experimental, and WebM takes nothing else. */
    c->encoder->strict_std_compliance = FF_COMPLIANCE_EXPERIMENTAL;
    if (file->oformat->flags & AVFMT_GLOBALHEADER)
        c->encoder->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    ret = try_to_open(c->encoder);
    if (ret < 0)
        return ret;
    ret = avcodec_parameters_from_context(c->result, c->encoder);
    if (ret < 0)
        return ret;
    return container_takes(file, c->result) ? 0 : AVERROR(ENOSYS);
}

/* The first that keeps most is chosen. Bits are those of a sample, and 0 for a codec that loses. */
static const struct Candidate {
    enum AVCodecID codec;
    int bits;
    const char *formats; ///< the only ones in which players expect it; NULL for any
    int max_bit_rate;
} candidates[] = {
    { AV_CODEC_ID_FLAC,       24, "matroska,ogg,ogv" },
    { AV_CODEC_ID_ALAC,       24, "mov,mp4,ipod" },
    { AV_CODEC_ID_PCM_S16LE,  16 },
    { AV_CODEC_ID_PCM_S24LE,  24 },
    { AV_CODEC_ID_PCM_S32LE,  32 },
    { AV_CODEC_ID_PCM_F64LE,  64 },
    { AV_CODEC_ID_PCM_BLURAY, 24, "mpegts" },
    { AV_CODEC_ID_PCM_DVD,    16, "mpeg,vob,dvd" },
    { AV_CODEC_ID_WMAV2,       0, "asf" },
    { AV_CODEC_ID_AAC },
    { AV_CODEC_ID_AC3,         0, NULL, 640000 },
    { AV_CODEC_ID_OPUS },
    { AV_CODEC_ID_MP2,         0, NULL, 384000 },
};

/* What is given up, in this order, until a codec is found */
enum Concession { NOTHING, EXACTNESS, SAMPLE_RATE, CHANNELS, NB_CONCESSIONS };

/* Floating point from a codec that loses is no finer than 24 bits. */
static int bits_of(const AVCodecParameters *par)
{
    const enum AVSampleFormat format = av_get_packed_sample_fmt(par->format);
    const AVCodecDescriptor *desc = avcodec_descriptor_get(par->codec_id);

    if (format == AV_SAMPLE_FMT_U8 || format == AV_SAMPLE_FMT_S16)
        return 16;
    if (format == AV_SAMPLE_FMT_S32)
        return par->bits_per_raw_sample ? par->bits_per_raw_sample : 32;
    return format == AV_SAMPLE_FMT_NONE || desc->props & AV_CODEC_PROP_LOSSY ? 24 : 64;
}

static enum AVSampleFormat choose_format(const AVCodecContext *encoder, int bits)
{
    const enum AVSampleFormat wanted = bits > 16 ? AV_SAMPLE_FMT_S32 : AV_SAMPLE_FMT_S16;
    const enum AVSampleFormat *formats = NULL;
    int count = 0;

    avcodec_get_supported_config(encoder, NULL, AV_CODEC_CONFIG_SAMPLE_FORMAT, 0, (const void **)&formats, &count);
    for (int i = 0; i < count; i++)
        if (av_get_packed_sample_fmt(formats[i]) == wanted)
            return formats[i];
    return count ? formats[0] : wanted;
}

/* DTS may be either. */
static int is_lossy(const AVCodecParameters *par)
{
    if (par->codec_id == AV_CODEC_ID_DTS)
        return par->profile < AV_PROFILE_DTS_HD_MA || par->profile == AV_PROFILE_DTS_EXPRESS;
    return !(avcodec_descriptor_get(par->codec_id)->props & AV_CODEC_PROP_LOSSLESS);
}

/* Spatial video is to be small, so it gets no PCM, and sound that has lost already is not blown up to keep the rest. */
static int is_eligible(const Converter *c, const AVCodecParameters *source, const AVFormatContext *file,
                       const struct Candidate *candidate, enum Concession concession)
{
    if (c->wishes.codec)
        return concession != NOTHING || candidate->bits >= bits_of(source);
    if (c->wishes.for_apple && candidate->codec != AV_CODEC_ID_AAC &&
        (candidate->codec != AV_CODEC_ID_ALAC || is_lossy(source)))
        return 0;
    if (c->wishes.bit_rate && candidate->bits)
        return 0;
    if (candidate->formats && !av_match_name(file->oformat->name, candidate->formats))
        return 0;
    return concession == NOTHING ? candidate->bits >= bits_of(source) : concession != EXACTNESS || !candidate->bits;
}

static int try_sound_codec(Converter *c, const AVCodecParameters *source, const AVFormatContext *file,
                           const struct Candidate *candidate, enum Concession concession)
{
    const AVChannelLayout *layout = &source->ch_layout;
    const int bits = bits_of(source);
    AVCodecContext *e;
    int ret;

    if (!is_eligible(c, source, file, candidate, concession))
        return AVERROR(ENOSYS);
    ret = set_encoder(c, c->wishes.codec ? c->wishes.codec : avcodec_find_encoder(candidate->codec));
    if (ret < 0)
        return ret;
    e = c->encoder;
    /* Codecs that lose know few layouts, as does ALAC, and one pair of surround channels under one name. */
    if (concession == CHANNELS)
        av_channel_layout_default(&e->ch_layout, 2);
    else if ((!candidate->bits || c->wishes.for_apple || c->wishes.codec) && (layout->order != AV_CHANNEL_ORDER_NATIVE ||
             layout->u.mask == AV_CH_LAYOUT_5POINT0 || layout->u.mask == AV_CH_LAYOUT_5POINT1))
        av_channel_layout_default(&e->ch_layout, layout->nb_channels);
    else if (av_channel_layout_copy(&e->ch_layout, layout) < 0)
        return AVERROR(ENOMEM);
    e->sample_rate = concession >= SAMPLE_RATE ? USUAL_RATE : source->sample_rate;
    e->time_base   = av_make_q(1, e->sample_rate);
    e->sample_fmt  = choose_format(e, FFMIN(bits, candidate->bits));
    if (candidate->bits)
        e->bits_per_raw_sample = FFMIN(bits > 16 ? FFMAX(bits, 24) : 16, candidate->bits);
    else
        e->bit_rate = (int64_t)RATE_PER_CHANNEL * e->ch_layout.nb_channels;
    if (candidate->max_bit_rate)
        e->bit_rate = FFMIN(e->bit_rate, candidate->max_bit_rate);
    if (c->wishes.bit_rate)
        e->bit_rate = c->wishes.bit_rate;
    c->loses = concession != NOTHING;
    return open_encoder(c, file);
}

/* NULL ends the stream. */
static int encode_sound(Converter *c, const AVFrame *frame)
{
    int ret = avcodec_send_frame(c->encoder, frame);

    while (ret >= 0) {
        ret = avcodec_receive_packet(c->encoder, c->packet);
        if (ret == AVERROR(EAGAIN) || ret == AVERROR_EOF)
            return 0;
        c->packet->time_base = c->encoder->time_base;
        if (ret >= 0)
            ret = c->output.put(c->output.opaque, c->packet);
        av_packet_unref(c->packet);
    }
    return ret;
}

static int get_buffer(AVFrame *frame, const AVCodecContext *encoder, int nb_samples)
{
    int ret;

    av_frame_unref(frame);
    frame->format      = encoder->sample_fmt;
    frame->sample_rate = encoder->sample_rate;
    frame->nb_samples  = nb_samples;
    ret = av_channel_layout_copy(&frame->ch_layout, &encoder->ch_layout);
    return ret < 0 ? ret : av_frame_get_buffer(frame, 0);
}

/* Add the first samples of Converter.resampled to the FIFO, and code its whole blocks, or all. */
static int add_samples(Converter *c, int count, int is_end)
{
    const AVCodecContext *e = c->encoder;
    const int size = e->frame_size ? e->frame_size : BLOCK;
    int ret = av_audio_fifo_write(c->fifo, (void **)c->resampled->extended_data, count);

    while (ret >= 0 && av_audio_fifo_size(c->fifo) >= (is_end ? 1 : size)) {
        ret = get_buffer(c->block, e, FFMIN(av_audio_fifo_size(c->fifo), size));
        if (ret < 0)
            return ret;
        c->block->pts = c->next_pts;
        c->next_pts  += av_audio_fifo_read(c->fifo, (void **)c->block->extended_data, c->block->nb_samples);
        ret = encode_sound(c, c->block);
    }
    return ret;
}

/* NULL ends the stream. */
static int resample(Converter *c, const AVFrame *frame)
{
    const int count = frame ? frame->nb_samples : 0;
    int ret = get_buffer(c->resampled, c->encoder, swr_get_out_samples(c->resampler, count) + 1);

    if (ret < 0)
        return ret;
    ret = swr_convert(c->resampler, c->resampled->extended_data, c->resampled->nb_samples,
                      frame ? (const uint8_t *const *)frame->extended_data : NULL, count);
    return ret < 0 ? ret : add_samples(c, ret, !frame);
}

static int add_silence(Converter *c, int64_t count)
{
    const AVCodecContext *e = c->encoder;
    int ret = get_buffer(c->resampled, e, BLOCK);

    if (ret >= 0)
        ret = av_samples_set_silence(c->resampled->extended_data, 0, BLOCK, e->ch_layout.nb_channels, e->sample_fmt);
    for (; count > 0 && ret >= 0; count -= BLOCK)
        ret = add_samples(c, FFMIN(count, BLOCK), 0);
    return ret;
}

/* A broadcast changes its channels between programmes. They are mixed only if their number differs. */
static int fit_resampler(Converter *c, const AVFrame *frame)
{
    const AVCodecContext *e = c->encoder;
    const int count = frame->ch_layout.nb_channels, mixes = count != e->ch_layout.nb_channels;
    AVChannelLayout from, to;
    int ret;

    if (frame->format == c->format && frame->sample_rate == c->sample_rate && count == c->nb_channels)
        return 0;
    c->format      = frame->format;
    c->sample_rate = frame->sample_rate;
    c->nb_channels = count;
    av_channel_layout_default(&from, count);
    av_channel_layout_default(&to, e->ch_layout.nb_channels);
    if (mixes && frame->ch_layout.order == AV_CHANNEL_ORDER_NATIVE)
        from = frame->ch_layout;
    if (mixes && e->ch_layout.order == AV_CHANNEL_ORDER_NATIVE)
        to = e->ch_layout;
    ret = swr_alloc_set_opts2(&c->resampler, &to, e->sample_fmt, e->sample_rate,
                              &from, frame->format, frame->sample_rate, 0, NULL);
    return ret < 0 ? ret : swr_init(c->resampler);
}

/* Players count samples, so a gap is filled and what overlaps is left out. */
static int put_frame(Converter *c, const AVFrame *frame)
{
    const AVCodecContext *e = c->encoder;
    const int is_timed = frame->pts != AV_NOPTS_VALUE;
    const int64_t pts  = is_timed ? av_rescale_q(frame->pts, c->decoder->pkt_timebase, e->time_base) : 0;
    int64_t gap;
    int ret = fit_resampler(c, frame);

    if (ret < 0) {
        c->is_damaged  = 1;
        c->nb_channels = 0;
        swr_free(&c->resampler);
        return ret == AVERROR(ENOMEM) ? ret : 0;
    }
    if (c->next_pts == AV_NOPTS_VALUE)
        c->next_pts = pts;
    gap = is_timed ? av_sat_sub64(pts, av_sat_add64(c->next_pts, av_audio_fifo_size(c->fifo))) : 0;
    if (gap < -MAX_DRIFT * e->sample_rate)
        return 0;
    if (gap > (int64_t)MAX_SILENCE * e->sample_rate)
        c->next_pts += gap;
    else if (gap > MAX_DRIFT * e->sample_rate)
        ret = add_silence(c, gap);
    return ret < 0 ? ret : resample(c, frame);
}

/* NULL ends the stream. One that was cut may begin with packets that cannot be decoded. */
static int put_sound(Converter *c, const AVPacket *packet)
{
    int ret = packet && !packet->size ? 0 : avcodec_send_packet(c->decoder, packet);

    while (ret >= 0) {
        ret = avcodec_receive_frame(c->decoder, c->decoded);
        if (ret < 0)
            break;
        ret = put_frame(c, c->decoded);
        if (ret < 0)
            return ret;
    }
    if (ret != AVERROR(EAGAIN) && ret != AVERROR_EOF)
        c->is_damaged |= c->next_pts != AV_NOPTS_VALUE;
    return ret == AVERROR(ENOMEM) ? ret : 0;
}

static int end_sound(Converter *c)
{
    int ret = put_sound(c, NULL);

    if (ret >= 0 && c->resampler)
        ret = resample(c, NULL);
    return ret < 0 || c->next_pts == AV_NOPTS_VALUE ? ret : encode_sound(c, NULL);
}

static struct Candidate describe_candidate(const AVCodec *codec)
{
    const int bits = av_get_exact_bits_per_sample(codec->id);

    for (size_t i = 0; i < FF_ARRAY_ELEMS(candidates); i++)
        if (candidates[i].codec == codec->id)
            return candidates[i];
    if (avcodec_descriptor_get(codec->id)->props & AV_CODEC_PROP_LOSSY)
        return (struct Candidate){ codec->id };
    return (struct Candidate){ codec->id, bits ? bits : 24 };
}

static int open_sound(Converter *c, const AVStream *from, const AVFormatContext *file)
{
    const struct Candidate named = c->wishes.codec ? describe_candidate(c->wishes.codec) : candidates[0];
    const size_t count = c->wishes.codec ? 1 : FF_ARRAY_ELEMS(candidates);
    int ret = AVERROR(ENOSYS);

    for (int concession = NOTHING; concession < NB_CONCESSIONS; concession++)
        for (size_t i = 0; i < count && ret == AVERROR(ENOSYS); i++)
            ret = try_sound_codec(c, from->codecpar, file, i ? &candidates[i] : &named, concession);
    if (ret < 0)
        return ret;
    c->next_pts  = AV_NOPTS_VALUE;
    c->decoded   = av_frame_alloc();
    c->resampled = av_frame_alloc();
    c->block     = av_frame_alloc();
    c->fifo      = av_audio_fifo_alloc(c->encoder->sample_fmt, c->encoder->ch_layout.nb_channels, BLOCK);
    return c->decoded && c->resampled && c->block && c->fifo ? 0 : AVERROR(ENOMEM);
}

static int encode_subtitle(Converter *c, AVSubtitleRect **rects, int count, int64_t start, int64_t end)
{
    const AVSubtitle subtitle = { .end_display_time = (end - start) / 1000, .num_rects = count, .rects = rects, .pts = start };
    const int size = avcodec_encode_subtitle(c->encoder, c->buffer, MAX_PACKET_SIZE, &subtitle);
    const int is_too_large = c->encoder->codec_id == AV_CODEC_ID_DVD_SUBTITLE && size > UINT16_MAX;
    int ret;

    if (size <= 0 || is_too_large) {
        c->is_damaged |= size != 0;
        return size == AVERROR(ENOMEM) ? size : 0;
    }
    ret = av_new_packet(c->packet, size);
    if (ret < 0)
        return ret;
    memcpy(c->packet->data, c->buffer, size);
    c->packet->time_base = AV_TIME_BASE_Q;
    c->packet->pts       = c->packet->dts = start;
    c->packet->duration  = end - start;
    c->packet->flags     = AV_PKT_FLAG_KEY;
    ret = c->output.put(c->output.opaque, c->packet);
    av_packet_unref(c->packet);
    return ret;
}

static int encode_shown(Converter *c, int64_t end)
{
    AVSubtitleRect line_break = { .type = SUBTITLE_ASS, .ass = (char[]){ "0,0,Default,,0,0,0,,\\N" } };
    AVSubtitleRect *rects[MAX_RECTS];
    int count = 0;

    for (int i = 0; i < c->nb_shown; i++) {
        for (unsigned j = 0; j < c->shown[i].subtitle.num_rects && count < MAX_RECTS - 1; j++) {
            if (count && !c->has_pictures)
                rects[count++] = &line_break;
            rects[count++] = c->shown[i].subtitle.rects[j];
        }
    }
    return encode_subtitle(c, rects, count, c->since, end);
}

static int64_t first_end(const Converter *c)
{
    int64_t end = INT64_MAX;

    for (int i = 0; i < c->nb_shown; i++)
        end = FFMIN(end, c->shown[i].end);
    return end;
}

static void remove_ended(Converter *c, int64_t time)
{
    int count = 0;

    for (int i = 0; i < c->nb_shown; i++) {
        if (c->shown[i].end > time)
            c->shown[count++] = c->shown[i];
        else
            avsubtitle_free(&c->shown[i].subtitle);
    }
    c->nb_shown = count;
}

/* Write all that is shown before a time. */
static int show_until(Converter *c, int64_t time)
{
    int ret = 0;

    while (ret >= 0 && c->nb_shown && c->since < time) {
        const int64_t end = FFMIN(first_end(c), time);

        ret      = encode_shown(c, end);
        c->since = end;
        remove_ended(c, end);
    }
    return ret;
}

/* DVB's picture stays until an empty one follows. */
static int clear_screen(Converter *c, int64_t next)
{
    return c->encoder->codec_id == AV_CODEC_ID_DVB_SUBTITLE && c->since < next ? encode_subtitle(c, NULL, 0, c->since, c->since) : 0;
}

/* Takes the subtitle. */
static int show(Converter *c, AVSubtitle *subtitle, int64_t start, int64_t end)
{
    const int was_shown = c->nb_shown;
    int ret = show_until(c, start);

    if (ret >= 0 && was_shown)
        ret = clear_screen(c, subtitle->num_rects ? start : INT64_MAX);
    if (c->has_pictures)
        remove_ended(c, INT64_MAX);
    c->since = FFMAX(c->since, start);
    if (subtitle->num_rects && end > c->since && c->nb_shown < MAX_CUES)
        c->shown[c->nb_shown++] = (Cue){ *subtitle, end };
    else
        avsubtitle_free(subtitle);
    return ret;
}

static int put_subtitle(Converter *c, const AVPacket *packet)
{
    AVSubtitle subtitle;
    int64_t start, end;
    int has_subtitle;
    int ret = avcodec_decode_subtitle2(c->decoder, &subtitle, &has_subtitle, packet);

    c->is_damaged |= ret < 0;
    if (ret < 0 || !has_subtitle)
        return ret == AVERROR(ENOMEM) ? ret : 0;
    if (subtitle.pts == AV_NOPTS_VALUE)
        subtitle.pts = packet_time(packet);
    if (c->has_pictures && (!subtitle.end_display_time || subtitle.end_display_time == UINT32_MAX))
        subtitle.end_display_time = MAX_PICTURE_MS;
    start = FFMAX(av_sat_add64(subtitle.pts, subtitle.start_display_time * INT64_C(1000)), 0);
    end   = FFMAX(av_sat_add64(subtitle.pts, subtitle.end_display_time   * INT64_C(1000)), start);
    if (c->has_pictures || c->encoder->codec_id == AV_CODEC_ID_MOV_TEXT)
        return show(c, &subtitle, start, end);

    ret = 0;
    for (unsigned i = 0; i < subtitle.num_rects && ret >= 0; i++)
        ret = encode_subtitle(c, &subtitle.rects[i], 1, start, end);
    avsubtitle_free(&subtitle);
    return ret;
}

static int advance_subtitles(Converter *c, int64_t time, int is_end)
{
    const int was_shown = c->nb_shown;
    int ret = 0;

    if (is_end)
        ret = show_until(c, c->has_pictures ? time : INT64_MAX);
    while (ret >= 0 && c->nb_shown && first_end(c) <= time)
        ret = show_until(c, first_end(c));
    return ret >= 0 && was_shown && (is_end || !c->nb_shown) ? clear_screen(c, INT64_MAX) : ret;
}

static int try_subtitle_codec(Converter *c, const AVFormatContext *file, enum AVCodecID codec)
{
    const AVCodecContext *d = c->decoder;
    AVCodecContext *e;
    const int ret = set_encoder(c, avcodec_find_encoder(codec));

    if (ret < 0)
        return ret;
    e = c->encoder;
    e->time_base = av_make_q(1, 1000);
    e->width     = d->width;
    e->height    = d->height;
    /* The size is known only from the first picture, which may come late. That of Blu-ray is the largest. */
    if (c->has_pictures && !d->width) {
        e->width  = d->codec_id == AV_CODEC_ID_HDMV_PGS_SUBTITLE ? 1920 : 720;
        e->height = d->codec_id == AV_CODEC_ID_HDMV_PGS_SUBTITLE ? 1080 : 576;
    }
    if (d->subtitle_header) {
        e->subtitle_header      = (uint8_t *)av_strndup((const char *)d->subtitle_header, d->subtitle_header_size);
        e->subtitle_header_size = e->subtitle_header ? strlen((const char *)e->subtitle_header) : 0;
        if (!e->subtitle_header)
            return AVERROR(ENOMEM);
    }
    c->loses = codec == AV_CODEC_ID_DVD_SUBTITLE || d->codec_id == AV_CODEC_ID_ASS;
    return open_encoder(c, file);
}

static int open_subtitles(Converter *c, const AVFormatContext *file)
{
    static const enum AVCodecID texts[]    = { AV_CODEC_ID_ASS, AV_CODEC_ID_MOV_TEXT, AV_CODEC_ID_WEBVTT, 0 };
    static const enum AVCodecID pictures[] = { AV_CODEC_ID_DVB_SUBTITLE, AV_CODEC_ID_DVD_SUBTITLE, 0 };
    int ret;

    c->has_pictures = !c->decoder->subtitle_header;
    c->buffer       = av_malloc(MAX_PACKET_SIZE);
    ret = c->buffer ? AVERROR(ENOSYS) : AVERROR(ENOMEM);
    for (const enum AVCodecID *codec = c->has_pictures ? pictures : texts; *codec && ret == AVERROR(ENOSYS); codec++)
        ret = try_subtitle_codec(c, file, *codec);
    return ret;
}

static int open_codecs(Converter *c, const AVStream *from, const AVFormatContext *file)
{
    int ret;

    c->decoder = avcodec_alloc_context3(avcodec_find_decoder(from->codecpar->codec_id));
    c->result  = avcodec_parameters_alloc();
    c->packet  = av_packet_alloc();
    if (!c->decoder || !c->result || !c->packet)
        return AVERROR(ENOMEM);
    ret = avcodec_parameters_to_context(c->decoder, from->codecpar);
    if (ret < 0)
        return ret;
    c->decoder->pkt_timebase = from->time_base;
    ret = try_to_open(c->decoder);
    if (ret < 0)
        return ret;
    return c->decoder->codec_type == AVMEDIA_TYPE_AUDIO ? open_sound(c, from, file) : open_subtitles(c, file);
}

int converter_open(Converter **converter, const AVStream *from, const AVFormatContext *file, SoundWishes wishes)
{
    int ret;

    *converter = av_mallocz(sizeof(**converter));
    if (!*converter)
        return AVERROR(ENOMEM);
    (*converter)->wishes = wishes;
    ret = open_codecs(*converter, from, file);
    if (ret < 0)
        converter_free(converter);
    return ret;
}

void converter_free(Converter **converter)
{
    Converter *c = *converter;

    if (!c)
        return;
    avcodec_free_context(&c->decoder);
    avcodec_free_context(&c->encoder);
    avcodec_parameters_free(&c->result);
    av_packet_free(&c->packet);
    swr_free(&c->resampler);
    av_frame_free(&c->decoded);
    av_frame_free(&c->resampled);
    av_frame_free(&c->block);
    av_audio_fifo_free(c->fifo);
    remove_ended(c, INT64_MAX);
    av_free(c->buffer);
    av_freep(converter);
}

int converter_put(Converter *c, const AVPacket *packet)
{
    return c->fifo ? put_sound(c, packet) : put_subtitle(c, packet);
}

int converter_advance(Converter *c, int64_t time, int is_end)
{
    if (!c->fifo)
        return advance_subtitles(c, time, is_end);
    return is_end ? end_sound(c) : 0;
}
