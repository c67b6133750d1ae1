/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/opt.h"

#include "fftools/mvd/sys/library_host.h"

#include "playback.h"

static int start(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    Playback *p = opaque;

    if (!p->decoder && !(p->decoder = mvd_decoder_alloc()))
        return AVERROR(ENOMEM);
    return mvd_decoder_add_stream(p->decoder, p->nb_started++, parameters, time_base);
}

static int open_decoder(Playback *p)
{
    int ret;

    p->is_open = 1;
    ret = frames_alloc(p->pictures, MVD_MAX_PICTURES);
    if (ret >= 0)
        ret = av_opt_set(p->decoder, "depth", p->with_depth ? "coded" : "none", 0);
    if (ret >= 0)
        ret = av_opt_set_int(p->decoder, "threads", library_host.threads, 0);
    return ret < 0 ? ret : mvd_decoder_open(p->decoder);
}

static int pass_on(const Playback *p, int is_end)
{
    int ret = 0;

    for (int i = 0; i < MVD_MAX_PICTURES && ret >= 0; i++)
        if (is_end || p->pictures[i]->width)
            ret = outlet_put(&p->outlets[i], is_end ? NULL : p->pictures[i]);
    return ret;
}

static int put(void *opaque, const AVPacket *packet)
{
    Playback *p = opaque;
    int ret = p->is_open ? 0 : open_decoder(p);

    if (ret < 0 || (!packet && ++p->nb_ended < p->nb_started))
        return ret;
    ret = mvd_decoder_send_packet(p->decoder, packet);
    while (ret >= 0) {
        ret = mvd_decoder_receive_frames(p->decoder, p->pictures);
        if (ret == AVERROR(EAGAIN))
            return 0;
        if (ret == AVERROR_EOF)
            return pass_on(p, 1);
        if (ret >= 0)
            ret = pass_on(p, 0);
    }
    return ret;
}

PacketPad playback_pad(Playback *p)
{
    return (PacketPad){ start, put, p };
}

void playback_uninit(Playback *p)
{
    frames_free(p->pictures, MVD_MAX_PICTURES);
    mvd_decoder_free(&p->decoder);
}
