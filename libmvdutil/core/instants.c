/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mvd_rules.h"

#include "instants.h"

Pad instant_queue_pad(InstantQueue *q, int index)
{
    q->awaited |= 1 << index;
    return frame_queue_pad(&q->pictures[index]);
}

int64_t instant_queue_pop(InstantQueue *q, AVFrame *const pictures[MAX_RIG])
{
    int64_t time = AV_NOPTS_VALUE;
    AVFrame *frame;

    for (int i = 0; i < MAX_RIG; i++) {
        frame = frame_queue_peek(&q->pictures[i], 0);
        if (!frame && q->awaited >> i & 1)
            return AV_NOPTS_VALUE;
        if (frame && (time == AV_NOPTS_VALUE || frame_time(frame) < time))
            time = FFMAX(frame_time(frame), AV_NOPTS_VALUE + 1);
    }
    for (int i = 0; i < MAX_RIG; i++) {
        if (pictures[i])
            av_frame_unref(pictures[i]);
        frame = frame_queue_peek(&q->pictures[i], 0);
        if (!frame || ff_mvd_time_distance(frame_time(frame), time) >
                      ff_mvd_same_time(av_rescale_q(frame->duration, frame->time_base, AV_TIME_BASE_Q)))
            continue;
        frame = frame_queue_pop(&q->pictures[i]);
        if (pictures[i])
            av_frame_move_ref(pictures[i], frame);
        av_frame_free(&frame);
    }
    return time;
}

int instant_alloc(AVFrame *pictures[MAX_RIG])
{
    for (int i = 0; i < MAX_RIG; i++)
        if (!(pictures[i] = av_frame_alloc()))
            return AVERROR(ENOMEM);
    return 0;
}

void instant_free(AVFrame *pictures[MAX_RIG])
{
    for (int i = 0; i < MAX_RIG; i++)
        av_frame_free(&pictures[i]);
}

void instant_queue_free(InstantQueue *q)
{
    for (int i = 0; i < MAX_RIG; i++)
        frame_queue_free(&q->pictures[i]);
}
