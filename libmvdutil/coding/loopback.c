/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libmvdutil/core/video_decoder.h"

#include "loopback.h"

static int start(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    Loopback *l = opaque;
    /* The encoders keep the processors busy, and have several times as much to do. */
    const int threads = av_clip(host_cpu_count(l->host) / 4, 1, 16);
    int ret;

    l->frame = av_frame_alloc();
    ret = l->frame ? decoder_open(&l->decoder, parameters, time_base, 1, threads) : AVERROR(ENOMEM);
    if (ret < 0)
        return host_fail(l->host, ret, "Cannot decode the %s that has been coded: %s.",
                         avcodec_get_name(parameters->codec_id), av_err2str(ret));
    return 0;
}

static int put_frame(Loopback *l, AVFrame *frame)
{
    const int turn = l->next_turn;
    int ret;

    /* A decoder that is short of memory may conceal a loss, and the fit would then be wrong. */
    if (frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT)
        return host_fail(l->host, AVERROR_EXTERNAL, "What has been coded does not decode whole. "
                         "Check that there is enough memory.");
    ret = outlet_put(&l->outlet, frame);
    if (ret < 0 || !l->turns)
        return ret;
    l->next_turn     = (turn + 1) % l->turns;
    frame->pts      -= turn * frame->duration;
    frame->duration *= l->turns;
    return outlet_put(&l->by_turn[turn], frame);
}

static int put(void *opaque, const AVPacket *packet)
{
    Loopback *l = opaque;
    int ret = avcodec_send_packet(l->decoder, packet);

    while (ret >= 0) {
        ret = decoder_receive(l->decoder, l->frame);
        if (ret == AVERROR(EAGAIN))
            return 0;
        if (ret == AVERROR_EOF) {
            ret = outlet_put(&l->outlet, NULL);
            for (int i = 0; i < l->turns && ret >= 0; i++)
                ret = outlet_put(&l->by_turn[i], NULL);
            return ret;
        }
        if (ret >= 0)
            ret = put_frame(l, l->frame);
        av_frame_unref(l->frame);
    }
    return ret;
}

PacketPad loopback_pad(Loopback *l, const Host *host)
{
    l->host = host;
    return (PacketPad){ start, put, l };
}

void loopback_uninit(Loopback *l)
{
    avcodec_free_context(&l->decoder);
    av_frame_free(&l->frame);
}
