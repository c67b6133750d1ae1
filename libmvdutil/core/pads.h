/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * How the parts of an encode or a decode are wired together
 */

#ifndef LIBMVDUTIL_CORE_PADS_H
#define LIBMVDUTIL_CORE_PADS_H

#include "libavcodec/avcodec.h"
#include "libavutil/frame.h"

/*
 * Frames and packets are pushed from outlets to pads, and carry their time
 * base. A receiver takes its own reference. NULL ends the stream. The wiring
 * must have no cycle.
 */

#define MAX_PADS 32

typedef struct Pad {
    int (*put)(void *opaque, const AVFrame *frame);
    void *opaque;
} Pad;

typedef struct PacketPad {
    /** Called before the first packet; may be NULL. */
    int (*start)(void *opaque, const AVCodecParameters *parameters, AVRational time_base);
    int (*put)(void *opaque, const AVPacket *packet);
    void *opaque;
} PacketPad;

/** An outlet feeds its pads in the order in which they were connected. */
typedef struct Outlet {
    Pad pads[MAX_PADS];
    int nb_pads;
} Outlet;

typedef struct PacketOutlet {
    PacketPad pads[MAX_PADS];
    int nb_pads;
} PacketOutlet;

static inline int pad_put(Pad pad, const AVFrame *frame)
{
    return pad.put(pad.opaque, frame);
}

void outlet_connect(Outlet *outlet, Pad pad);
int  outlet_put(const Outlet *outlet, const AVFrame *frame);

/** @return a pad that passes all on to an outlet */
Pad outlet_pad(Outlet *outlet);

void packet_outlet_connect(PacketOutlet *outlet, PacketPad pad);
int  packet_outlet_start(const PacketOutlet *outlet, const AVCodecParameters *parameters, AVRational time_base);
int  packet_outlet_put(const PacketOutlet *outlet, const AVPacket *packet);

/** Allocate an array of frames. They must be freed on failure too. */
int  frames_alloc(AVFrame **frames, int count);
void frames_free(AVFrame **frames, int count);

/** The size and pixel format that a graph or an encoder is set up for. */
typedef struct Shape {
    int width, height, format;
} Shape;

static inline Shape shape_of(const AVFrame *frame)
{
    return (Shape){ frame->width, frame->height, frame->format };
}

static inline int has_shape(const AVFrame *frame, Shape shape)
{
    return frame->width == shape.width && frame->height == shape.height && frame->format == shape.format;
}

/** @return the time of a frame in microseconds */
static inline int64_t frame_time(const AVFrame *frame)
{
    return av_rescale_q(frame->pts, frame->time_base, AV_TIME_BASE_Q);
}

static inline int64_t packet_time(const AVPacket *packet)
{
    return av_rescale_q(packet->pts, packet->time_base, AV_TIME_BASE_Q);
}

#endif /* LIBMVDUTIL_CORE_PADS_H */
