/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Queues of frames and of packets
 */

#ifndef LIBMVDUTIL_CORE_QUEUE_H
#define LIBMVDUTIL_CORE_QUEUE_H

#include "libavcodec/packet.h"
#include "libavutil/fifo.h"
#include "libavutil/frame.h"

#include "pads.h"

/** They hold references. All zero is an empty queue; the caller frees what it pops. */
typedef struct FrameQueue  { AVFifo *fifo; } FrameQueue;
typedef struct PacketQueue { AVFifo *fifo; } PacketQueue;

int      frame_queue_push(FrameQueue *queue, const AVFrame *frame);
int      frame_queue_move(FrameQueue *queue, AVFrame *frame); ///< leaves the frame empty, and takes an empty one too
AVFrame *frame_queue_peek(const FrameQueue *queue, size_t index);
AVFrame *frame_queue_pop(FrameQueue *queue);
void     frame_queue_free(FrameQueue *queue);

/** @return a pad that pushes frames, and ignores the end */
Pad frame_queue_pad(FrameQueue *queue);

/** Put out all frames and then the end. They stay in the queue. */
int frame_queue_play(const FrameQueue *queue, const Outlet *outlet);

int       packet_queue_push(PacketQueue *queue, const AVPacket *packet);
AVPacket *packet_queue_peek(const PacketQueue *queue, size_t index);
AVPacket *packet_queue_pop(PacketQueue *queue);
void      packet_queue_free(PacketQueue *queue);

#endif /* LIBMVDUTIL_CORE_QUEUE_H */
