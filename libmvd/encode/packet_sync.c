/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "packet_sync.h"

/* The input that must go next: one that has only its end left, else the earliest. NULL if that is not yet known. */
static PacketSyncInput *next_input(PacketSync *c)
{
    PacketSyncInput *next = NULL;
    int64_t earliest = INT64_MAX;

    for (PacketSyncInput *input = c->inputs; input < c->inputs + c->nb_inputs; input++) {
        const AVPacket *packet = packet_queue_peek(&input->packets, 0);

        if (input->passed_end)
            continue;
        if (!packet)
            return input->ended ? input : NULL;
        if (packet_time(packet) <= earliest) {
            earliest = packet_time(packet);
            next     = input;
        }
    }
    return next;
}

static int start(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    const PacketSyncInput *input = opaque;

    return packet_outlet_start(&input->outlet, parameters, time_base);
}

static int put(void *opaque, const AVPacket *packet)
{
    PacketSyncInput *input = opaque;
    PacketSync *c = input->sync;
    int ret = packet ? packet_queue_push(&input->packets, packet) : 0;

    input->ended = !packet;
    while (ret >= 0 && (input = next_input(c))) {
        AVPacket *next = packet_queue_pop(&input->packets);

        input->passed_end = !next;
        ret = packet_outlet_put(&input->outlet, next);
        av_packet_free(&next);
    }
    return ret;
}

PacketOutlet *packet_sync_join(PacketSync *c, PacketOutlet *from)
{
    PacketSyncInput *input = &c->inputs[c->nb_inputs++];

    input->sync = c;
    packet_outlet_connect(from, (PacketPad){ start, put, input });
    return &input->outlet;
}

void packet_sync_uninit(PacketSync *c)
{
    for (int i = 0; i < c->nb_inputs; i++)
        packet_queue_free(&c->inputs[i].packets);
}
