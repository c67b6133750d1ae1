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
    const int ret = (l->frame = av_frame_alloc()) ? decoder_open(&l->decoder, parameters, time_base, 1, threads)
                                                  : AVERROR(ENOMEM);

    if (ret < 0)
        return host_fail(l->host, ret, "Cannot decode the %s that has been coded: %s.",
                         avcodec_get_name(parameters->codec_id), av_err2str(ret));
    return 0;
}

static int put(void *opaque, const AVPacket *packet)
{
    Loopback *l = opaque;
    int ret = avcodec_send_packet(l->decoder, packet);

    while (ret >= 0) {
        ret = decoder_receive(l->decoder, l->frame);
        if (ret == AVERROR(EAGAIN))
            return 0;
        if (ret == AVERROR_EOF)
            return outlet_put(&l->outlet, NULL);
        /* A decoder that is short of memory may conceal what it could not decode, and all that is fitted to it would be wrong. */
        if (ret >= 0 && (l->frame->decode_error_flags || l->frame->flags & AV_FRAME_FLAG_CORRUPT))
            ret = host_fail(l->host, AVERROR_EXTERNAL, "What has been coded does not decode whole. Check that "
                            "there is enough memory.");
        if (ret >= 0)
            ret = outlet_put(&l->outlet, l->frame);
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
