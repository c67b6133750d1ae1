/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/audio_fifo.h"
#include "libavutil/avstring.h"
#include "libswresample/swresample.h"

#include "sound_converter.h"

#define RATE_PER_CHANNEL 160000 ///< bits a second
#define USUAL_RATE       48000
#define BLOCK            1024   ///< samples in a packet, if the encoder leaves that open
#define MAX_DRIFT        0.06   ///< seconds by which the samples may differ from their timestamps
#define MAX_SILENCE      600    ///< seconds; a longer gap is left open

typedef struct SoundConverter {
    Converter base;
    SwrContext *resampler;
    AVFrame *decoded, *resampled, *block;
    AVAudioFifo *fifo;
    int64_t next_pts;         ///< of the first sample in the FIFO
    int format, sample_rate;  ///< that the resampler takes
    int nb_channels;
} SoundConverter;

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

/* Codecs that lose know few layouts, and one pair of surround channels under one name. */
static int choose_layout(AVChannelLayout *layout, const AVChannelLayout *source, const struct Candidate *candidate,
                         enum Concession concession)
{
    if (concession == CHANNELS) {
        av_channel_layout_default(layout, 2);
        return 0;
    }
    if (concession == NOTHING || candidate->bits)
        return av_channel_layout_copy(layout, source);
    if (source->order != AV_CHANNEL_ORDER_NATIVE || source->u.mask == AV_CH_LAYOUT_5POINT0 ||
        source->u.mask == AV_CH_LAYOUT_5POINT1) {
        av_channel_layout_default(layout, source->nb_channels);
        return 0;
    }
    return av_channel_layout_copy(layout, source);
}

static int try_codec(Converter *c, const AVCodecParameters *source, const AVFormatContext *file,
                     const struct Candidate *candidate, enum Concession concession)
{
    const int bits = bits_of(source);
    AVCodecContext *e;
    int ret;

    if ((candidate->formats && !av_match_name(file->oformat->name, candidate->formats)) ||
        (concession == NOTHING && candidate->bits < bits) || (concession == EXACTNESS && candidate->bits))
        return AVERROR(ENOSYS);
    ret = converter_set_encoder(c, avcodec_find_encoder(candidate->codec));
    if (ret < 0)
        return ret;
    e   = c->encoder;
    ret = choose_layout(&e->ch_layout, &source->ch_layout, candidate, concession);
    if (ret < 0)
        return ret;
    e->sample_rate = concession >= SAMPLE_RATE ? USUAL_RATE : source->sample_rate;
    e->time_base   = av_make_q(1, e->sample_rate);
    e->sample_fmt  = choose_format(e, FFMIN(bits, candidate->bits));
    if (candidate->bits)
        e->bits_per_raw_sample = FFMIN(bits > 16 ? FFMAX(bits, 24) : 16, candidate->bits);
    else
        e->bit_rate = (int64_t)RATE_PER_CHANNEL * e->ch_layout.nb_channels;
    if (candidate->max_bit_rate)
        e->bit_rate = FFMIN(e->bit_rate, candidate->max_bit_rate);
    c->loses = concession != NOTHING;
    return converter_open_encoder(c, file);
}

/* NULL ends the stream. */
static int encode(Converter *c, const AVFrame *frame)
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

/* Add the first samples of SoundConverter.resampled to the FIFO, and code its whole blocks, or all. */
static int add_samples(SoundConverter *s, int count, int is_end)
{
    const AVCodecContext *e = s->base.encoder;
    const int size = e->frame_size ? e->frame_size : BLOCK;
    int ret = av_audio_fifo_write(s->fifo, (void **)s->resampled->extended_data, count);

    while (ret >= 0 && av_audio_fifo_size(s->fifo) >= (is_end ? 1 : size)) {
        ret = get_buffer(s->block, e, FFMIN(av_audio_fifo_size(s->fifo), size));
        if (ret < 0)
            return ret;
        s->block->pts = s->next_pts;
        s->next_pts  += av_audio_fifo_read(s->fifo, (void **)s->block->extended_data, s->block->nb_samples);
        ret = encode(&s->base, s->block);
    }
    return ret;
}

/* NULL ends the stream. */
static int resample(SoundConverter *s, const AVFrame *frame)
{
    const int count = frame ? frame->nb_samples : 0;
    int ret = get_buffer(s->resampled, s->base.encoder, swr_get_out_samples(s->resampler, count) + 1);

    if (ret < 0)
        return ret;
    ret = swr_convert(s->resampler, s->resampled->extended_data, s->resampled->nb_samples,
                      frame ? (const uint8_t *const *)frame->extended_data : NULL, count);
    return ret < 0 ? ret : add_samples(s, ret, !frame);
}

static int add_silence(SoundConverter *s, int64_t count)
{
    const AVCodecContext *e = s->base.encoder;
    int ret = get_buffer(s->resampled, e, BLOCK);

    if (ret >= 0)
        ret = av_samples_set_silence(s->resampled->extended_data, 0, BLOCK, e->ch_layout.nb_channels, e->sample_fmt);
    for (; count > 0 && ret >= 0; count -= BLOCK)
        ret = add_samples(s, FFMIN(count, BLOCK), 0);
    return ret;
}

/* A broadcast changes its channels between programmes. They are mixed only if their number differs. */
static int fit_resampler(SoundConverter *s, const AVFrame *frame)
{
    const AVCodecContext *e = s->base.encoder;
    const int count = frame->ch_layout.nb_channels, mixes = count != e->ch_layout.nb_channels;
    AVChannelLayout from, to;
    int ret;

    if (frame->format == s->format && frame->sample_rate == s->sample_rate && count == s->nb_channels)
        return 0;
    s->format      = frame->format;
    s->sample_rate = frame->sample_rate;
    s->nb_channels = count;
    av_channel_layout_default(&from, count);
    av_channel_layout_default(&to, e->ch_layout.nb_channels);
    if (mixes && frame->ch_layout.order == AV_CHANNEL_ORDER_NATIVE)
        from = frame->ch_layout;
    if (mixes && e->ch_layout.order == AV_CHANNEL_ORDER_NATIVE)
        to = e->ch_layout;
    ret = swr_alloc_set_opts2(&s->resampler, &to, e->sample_fmt, e->sample_rate,
                              &from, frame->format, frame->sample_rate, 0, NULL);
    return ret < 0 ? ret : swr_init(s->resampler);
}

/* Players count samples, so a gap is filled and what overlaps is left out. */
static int put_frame(SoundConverter *s, const AVFrame *frame)
{
    const AVCodecContext *e = s->base.encoder;
    const int is_timed = frame->pts != AV_NOPTS_VALUE;
    const int64_t pts  = is_timed ? av_rescale_q(frame->pts, s->base.decoder->pkt_timebase, e->time_base) : 0;
    int64_t gap;
    int ret = fit_resampler(s, frame);

    if (ret < 0) {
        s->base.is_damaged = 1;
        s->nb_channels     = 0;
        swr_free(&s->resampler);
        return ret == AVERROR(ENOMEM) ? ret : 0;
    }
    if (s->next_pts == AV_NOPTS_VALUE)
        s->next_pts = pts;
    gap = is_timed ? av_sat_sub64(pts, av_sat_add64(s->next_pts, av_audio_fifo_size(s->fifo))) : 0;
    if (gap < -MAX_DRIFT * e->sample_rate)
        return 0;
    if (gap > (int64_t)MAX_SILENCE * e->sample_rate)
        s->next_pts += gap;
    else if (gap > MAX_DRIFT * e->sample_rate)
        ret = add_silence(s, gap);
    return ret < 0 ? ret : resample(s, frame);
}

/* NULL ends the stream. One that was cut may begin with packets that cannot be decoded. */
static int put_packet(Converter *c, const AVPacket *packet)
{
    SoundConverter *s = (SoundConverter *)c;
    int ret = packet && !packet->size ? 0 : avcodec_send_packet(c->decoder, packet);

    while (ret >= 0) {
        ret = avcodec_receive_frame(c->decoder, s->decoded);
        if (ret < 0)
            break;
        ret = put_frame(s, s->decoded);
        if (ret < 0)
            return ret;
    }
    if (ret != AVERROR(EAGAIN) && ret != AVERROR_EOF)
        c->is_damaged |= s->next_pts != AV_NOPTS_VALUE;
    return ret == AVERROR(ENOMEM) ? ret : 0;
}

static int advance(Converter *c, int64_t time, int is_end)
{
    SoundConverter *s = (SoundConverter *)c;
    int ret;

    if (!is_end)
        return 0;
    ret = put_packet(c, NULL);
    if (ret >= 0 && s->resampler)
        ret = resample(s, NULL);
    return ret < 0 || s->next_pts == AV_NOPTS_VALUE ? ret : encode(c, NULL);
}

static void uninit(Converter *c)
{
    SoundConverter *s = (SoundConverter *)c;

    swr_free(&s->resampler);
    av_frame_free(&s->decoded);
    av_frame_free(&s->resampled);
    av_frame_free(&s->block);
    av_audio_fifo_free(s->fifo);
}

int sound_converter_open(Converter **converter, const AVStream *from, const AVFormatContext *file)
{
    int ret = converter_alloc(converter, sizeof(SoundConverter), from);
    Converter *c = *converter;
    SoundConverter *s = (SoundConverter *)c;

    if (ret < 0)
        return ret;
    c->put     = put_packet;
    c->advance = advance;
    c->uninit  = uninit;
    ret = AVERROR(ENOSYS);
    for (int concession = NOTHING; concession < NB_CONCESSIONS; concession++)
        for (size_t i = 0; i < FF_ARRAY_ELEMS(candidates) && ret == AVERROR(ENOSYS); i++)
            ret = try_codec(c, from->codecpar, file, &candidates[i], concession);
    if (ret < 0)
        return ret;
    s->next_pts  = AV_NOPTS_VALUE;
    s->decoded   = av_frame_alloc();
    s->resampled = av_frame_alloc();
    s->block     = av_frame_alloc();
    s->fifo      = av_audio_fifo_alloc(c->encoder->sample_fmt, c->encoder->ch_layout.nb_channels, BLOCK);
    return s->decoded && s->resampled && s->block && s->fifo ? 0 : AVERROR(ENOMEM);
}
