/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "sync.h"

static int release_frames(KeyframeSync *s)
{
    AVFrame *frame;

    while ((frame = frame_queue_peek(&s->frames, 0))) {
        AVPacket *key;
        int ret;

        if (frame_time(frame) > s->horizon)
            return 0;
        frame_queue_pop(&s->frames);
        frame->flags &= ~AV_FRAME_FLAG_KEY;
        while ((key = packet_queue_peek(&s->keys, 0)) && packet_time(key) <= frame_time(frame)) {
            frame->pict_type = AV_PICTURE_TYPE_I;
            frame->flags    |= AV_FRAME_FLAG_KEY;
            packet_queue_pop(&s->keys);
            av_packet_free(&key);
        }
        ret = outlet_put(&s->outlet, frame);
        av_frame_free(&frame);
        if (ret < 0)
            return ret;
    }
    if (!s->ended)
        return 0;
    s->ended = 0; /* pass the end on once */
    return outlet_put(&s->outlet, NULL);
}

static int put_frame(void *opaque, const AVFrame *frame)
{
    KeyframeSync *s = opaque;
    const int ret = frame ? frame_queue_push(&s->frames, frame) : 0;

    s->ended = !frame;
    return ret < 0 ? ret : release_frames(s);
}

static int put_leader(void *opaque, const AVPacket *packet)
{
    KeyframeSync *s = opaque;
    const int is_key = packet && packet->flags & AV_PKT_FLAG_KEY;
    const int ret = is_key ? packet_queue_push(&s->keys, packet) : 0;

    s->horizon = packet ? FFMAX(s->horizon, packet_time(packet)) : INT64_MAX;
    return ret < 0 ? ret : release_frames(s);
}

Outlet *keyframe_sync_connect(KeyframeSync *s, PacketOutlet *leader, Outlet *frames)
{
    s->horizon = INT64_MIN;
    packet_outlet_connect(leader, (PacketPad){ NULL, put_leader, s });
    outlet_connect(frames, (Pad){ put_frame, s });
    return &s->outlet;
}

void keyframe_sync_uninit(KeyframeSync *s)
{
    frame_queue_free(&s->frames);
    packet_queue_free(&s->keys);
}

/* One that has only its end left, else the earliest. NULL if that is not yet known. */
static PacketSyncInput *next_input(PacketSync *s)
{
    PacketSyncInput *next = NULL;
    const AVPacket *first = NULL;

    for (PacketSyncInput *input = s->inputs; input < s->inputs + s->nb_inputs; input++) {
        const AVPacket *p = packet_queue_peek(&input->packets, 0);

        if (input->passed_end)
            continue;
        if (!p)
            return input->ended ? input : NULL;
        if (!first || av_compare_ts(p->dts, p->time_base, first->dts, first->time_base) < 0) {
            first = p;
            next  = input;
        }
    }
    return next;
}

static int start_input(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    const PacketSyncInput *input = opaque;

    return packet_outlet_start(&input->outlet, parameters, time_base);
}

static int put_packet(void *opaque, const AVPacket *packet)
{
    PacketSyncInput *input = opaque;
    PacketSync *s = input->sync;
    int ret = packet ? packet_queue_push(&input->packets, packet) : 0;

    input->ended = !packet;
    while (ret >= 0 && (input = next_input(s))) {
        AVPacket *next = packet_queue_pop(&input->packets);

        if (next)
            next->stream_index = input - s->inputs;
        input->passed_end = !next;
        ret = packet_outlet_put(&input->outlet, next);
        av_packet_free(&next);
    }
    return ret;
}

PacketOutlet *packet_sync_connect(PacketSync *s, PacketOutlet *packets)
{
    PacketSyncInput *input = &s->inputs[s->nb_inputs++];

    input->sync = s;
    packet_outlet_connect(packets, (PacketPad){ start_input, put_packet, input });
    return &input->outlet;
}

void packet_sync_uninit(PacketSync *s)
{
    for (int i = 0; i < s->nb_inputs; i++)
        packet_queue_free(&s->inputs[i].packets);
}
