/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>

#include "queue.h"

static int push(AVFifo **fifo, void *item)
{
    if (!*fifo && (*fifo = av_fifo_alloc2(8, sizeof(item), AV_FIFO_FLAG_AUTO_GROW)))
        av_fifo_auto_grow_limit(*fifo, INT_MAX / sizeof(item));
    return *fifo && item ? av_fifo_write(*fifo, &item, 1) : AVERROR(ENOMEM);
}

static void *peek(const AVFifo *fifo, size_t index)
{
    void *item = NULL;

    return fifo && av_fifo_peek(fifo, &item, 1, index) >= 0 ? item : NULL;
}

static void *pop(AVFifo *fifo)
{
    void *item = NULL;

    return fifo && av_fifo_read(fifo, &item, 1) >= 0 ? item : NULL;
}

int frame_queue_push(FrameQueue *queue, const AVFrame *frame)
{
    AVFrame *copy = av_frame_clone(frame);
    int ret = push(&queue->fifo, copy);

    if (ret < 0)
        av_frame_free(&copy);
    return ret;
}

int frame_queue_move(FrameQueue *queue, AVFrame *frame)
{
    AVFrame *moved = av_frame_alloc();
    const int ret = push(&queue->fifo, moved);

    if (ret < 0)
        av_frame_free(&moved);
    else
        av_frame_move_ref(moved, frame);
    return ret;
}

AVFrame *frame_queue_peek(const FrameQueue *queue, size_t index)
{
    return peek(queue->fifo, index);
}

AVFrame *frame_queue_pop(FrameQueue *queue)
{
    return pop(queue->fifo);
}

void frame_queue_free(FrameQueue *queue)
{
    AVFrame *frame;

    while ((frame = pop(queue->fifo)))
        av_frame_free(&frame);
    av_fifo_freep2(&queue->fifo);
}

static int put_frame(void *opaque, const AVFrame *frame)
{
    return frame ? frame_queue_push(opaque, frame) : 0;
}

Pad frame_queue_pad(FrameQueue *queue)
{
    return (Pad){ put_frame, queue };
}

int frame_queue_play(const FrameQueue *queue, const Outlet *outlet)
{
    for (size_t i = 0;; i++) {
        const AVFrame *frame = frame_queue_peek(queue, i);
        const int ret = outlet_put(outlet, frame);

        if (ret < 0 || !frame)
            return ret;
    }
}

int packet_queue_push(PacketQueue *queue, const AVPacket *packet)
{
    AVPacket *copy = av_packet_clone(packet);
    int ret = push(&queue->fifo, copy);

    if (ret < 0)
        av_packet_free(&copy);
    return ret;
}

AVPacket *packet_queue_peek(const PacketQueue *queue, size_t index)
{
    return peek(queue->fifo, index);
}

AVPacket *packet_queue_pop(PacketQueue *queue)
{
    return pop(queue->fifo);
}

void packet_queue_free(PacketQueue *queue)
{
    AVPacket *packet;

    while ((packet = pop(queue->fifo)))
        av_packet_free(&packet);
    av_fifo_freep2(&queue->fifo);
}
