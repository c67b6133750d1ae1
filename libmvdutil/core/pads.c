/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avassert.h"

#include "pads.h"

void outlet_connect(Outlet *outlet, Pad pad)
{
    av_assert0(outlet->nb_pads < MAX_PADS);
    outlet->pads[outlet->nb_pads++] = pad;
}

int outlet_put(const Outlet *outlet, const AVFrame *frame)
{
    int ret = 0;

    for (int i = 0; i < outlet->nb_pads && ret >= 0; i++)
        ret = pad_put(outlet->pads[i], frame);
    return ret;
}

static int relay(void *opaque, const AVFrame *frame)
{
    return outlet_put(opaque, frame);
}

Pad outlet_pad(Outlet *outlet)
{
    return (Pad){ relay, outlet };
}

void packet_outlet_connect(PacketOutlet *outlet, PacketPad pad)
{
    av_assert0(outlet->nb_pads < MAX_PADS);
    outlet->pads[outlet->nb_pads++] = pad;
}

int packet_outlet_start(const PacketOutlet *outlet, const AVCodecParameters *parameters, AVRational time_base)
{
    int ret = 0;

    for (int i = 0; i < outlet->nb_pads && ret >= 0; i++)
        if (outlet->pads[i].start)
            ret = outlet->pads[i].start(outlet->pads[i].opaque, parameters, time_base);
    return ret;
}

int packet_outlet_put(const PacketOutlet *outlet, const AVPacket *packet)
{
    int ret = 0;

    for (int i = 0; i < outlet->nb_pads && ret >= 0; i++)
        ret = outlet->pads[i].put(outlet->pads[i].opaque, packet);
    return ret;
}

int frames_alloc(AVFrame **frames, int count)
{
    for (int i = 0; i < count; i++)
        if (!(frames[i] = av_frame_alloc()))
            return AVERROR(ENOMEM);
    return 0;
}

void frames_free(AVFrame **frames, int count)
{
    for (int i = 0; i < count; i++)
        av_frame_free(&frames[i]);
}
