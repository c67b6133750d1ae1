/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "keyframe_sync.h"

static void mark_key(KeyframeSync *g, AVFrame *frame)
{
    AVPacket *key;

    frame->flags &= ~AV_FRAME_FLAG_KEY;
    while ((key = packet_queue_peek(&g->keys, 0)) && packet_time(key) <= frame_time(frame)) {
        frame->pict_type = AV_PICTURE_TYPE_I;
        frame->flags    |= AV_FRAME_FLAG_KEY;
        key = packet_queue_pop(&g->keys);
        av_packet_free(&key);
    }
}

static int release(KeyframeSync *g)
{
    AVFrame *frame;

    while ((frame = frame_queue_peek(&g->frames, 0))) {
        int ret;

        if (!g->started || frame_time(frame) > g->horizon)
            return 0;
        frame = frame_queue_pop(&g->frames);
        mark_key(g, frame);
        ret = outlet_put(&g->outlet, frame);
        av_frame_free(&frame);
        if (ret < 0)
            return ret;
    }
    if (!g->ended)
        return 0;
    g->ended = 0; /* pass the end on once */
    return outlet_put(&g->outlet, NULL);
}

static int put_frame(void *opaque, const AVFrame *frame)
{
    KeyframeSync *g = opaque;
    int ret = frame ? frame_queue_push(&g->frames, frame) : 0;

    g->ended = !frame;
    return ret < 0 ? ret : release(g);
}

static int put_leader(void *opaque, const AVPacket *packet)
{
    KeyframeSync *g = opaque;
    const int64_t time = packet ? packet_time(packet) : INT64_MAX;
    int ret = packet && packet->flags & AV_PKT_FLAG_KEY ? packet_queue_push(&g->keys, packet) : 0;

    g->horizon = g->started ? FFMAX(g->horizon, time) : time;
    g->started = 1;
    return ret < 0 ? ret : release(g);
}

Pad keyframe_sync_pad(KeyframeSync *g)
{
    return (Pad){ put_frame, g };
}

PacketPad keyframe_sync_leader_pad(KeyframeSync *g)
{
    return (PacketPad){ NULL, put_leader, g };
}

void keyframe_sync_uninit(KeyframeSync *g)
{
    frame_queue_free(&g->frames);
    packet_queue_free(&g->keys);
}
