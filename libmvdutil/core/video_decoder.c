/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/opt.h"

#include "video_decoder.h"

int decoder_open(AVCodecContext **decoder, const AVCodecParameters *parameters, AVRational time_base, unsigned flags,
                 int threads)
{
    const AVCodec *codec = avcodec_find_decoder(parameters->codec_id);
    int ret;

    /* FFmpeg's own decoder of AV1 only drives hardware. */
    if (!codec || !strcmp(codec->name, "av1"))
        return AVERROR_DECODER_NOT_FOUND;
    *decoder = avcodec_alloc_context3(codec);
    if (!*decoder)
        return AVERROR(ENOMEM);
    ret = avcodec_parameters_to_context(*decoder, parameters);
    if (ret < 0)
        return ret;
    (*decoder)->pkt_timebase = time_base;
    (*decoder)->thread_count = threads;
    if (flags & DECODER_ALL_LAYERS && av_opt_find(*decoder, "view_ids", NULL, 0, AV_OPT_SEARCH_CHILDREN))
        ret = av_opt_set(*decoder, "view_ids", "-1", AV_OPT_SEARCH_CHILDREN);
    if (ret >= 0 && flags & DECODER_UNFUSED && codec->id == AV_CODEC_ID_HEVC)
        ret = av_opt_set_int(*decoder, "fusion", 0, AV_OPT_SEARCH_CHILDREN);
    return ret < 0 ? ret : avcodec_open2(*decoder, codec, NULL);
}

enum AVPixelFormat without_yuvj(enum AVPixelFormat format)
{
    return format == AV_PIX_FMT_YUVJ420P ? AV_PIX_FMT_YUV420P :
           format == AV_PIX_FMT_YUVJ422P ? AV_PIX_FMT_YUV422P :
           format == AV_PIX_FMT_YUVJ444P ? AV_PIX_FMT_YUV444P : format;
}

void frame_drop_yuvj(AVFrame *frame)
{
    if (frame->format != without_yuvj(frame->format))
        frame->color_range = AVCOL_RANGE_JPEG;
    frame->format = without_yuvj(frame->format);
}

int decoder_receive(AVCodecContext *decoder, AVFrame *frame)
{
    const int ret = avcodec_receive_frame(decoder, frame);

    if (ret < 0)
        return ret;
    frame->time_base = decoder->pkt_timebase;
    frame->pict_type = AV_PICTURE_TYPE_NONE; /* or an encoder would obey it */
    frame_drop_yuvj(frame);
    return 0;
}
