/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"

#include "fftools/mvd/sys/log.h"

#include "container.h"
#include "converter.h"

static int try_to_open(AVCodecContext *codec)
{
    int ret;

    log_mute(1);
    ret = avcodec_open2(codec, NULL, NULL);
    log_mute(0);
    return ret < 0 && ret != AVERROR(ENOMEM) ? AVERROR(ENOSYS) : ret;
}

int converter_alloc(Converter **converter, size_t size, const AVStream *from)
{
    const AVCodec *codec = avcodec_find_decoder(from->codecpar->codec_id);
    Converter *c;
    int ret;

    if (!codec)
        return AVERROR(ENOSYS);
    c = *converter = av_mallocz(size);
    if (!c)
        return AVERROR(ENOMEM);
    c->decoder = avcodec_alloc_context3(codec);
    c->result  = avcodec_parameters_alloc();
    c->packet  = av_packet_alloc();
    if (!c->decoder || !c->result || !c->packet)
        return AVERROR(ENOMEM);
    ret = avcodec_parameters_to_context(c->decoder, from->codecpar);
    if (ret < 0)
        return ret;
    c->decoder->pkt_timebase = from->time_base;
    return try_to_open(c->decoder);
}

void converter_free(Converter **converter)
{
    Converter *c = *converter;

    if (!c)
        return;
    if (c->uninit)
        c->uninit(c);
    avcodec_free_context(&c->decoder);
    avcodec_free_context(&c->encoder);
    avcodec_parameters_free(&c->result);
    av_packet_free(&c->packet);
    av_freep(converter);
}

int converter_set_encoder(Converter *c, const AVCodec *codec)
{
    if (!codec)
        return AVERROR(ENOSYS);
    avcodec_free_context(&c->encoder);
    c->encoder = avcodec_alloc_context3(codec);
    return c->encoder ? 0 : AVERROR(ENOMEM);
}

int converter_open_encoder(Converter *c, const AVFormatContext *file)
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
