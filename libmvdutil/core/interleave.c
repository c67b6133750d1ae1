/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "interleave.h"

/* Passes on the pictures of the earliest time; next is the first picture of the time after it, or NULL. */
static int put_group(Interleaver *w, const AVFrame *next)
{
    const AVFrame *first = frame_queue_peek(&w->inputs[0].frames, 0);
    const AVRational time_base = av_mul_q(first->time_base, av_make_q(1, w->turns));
    const int64_t pts = av_rescale_q(first->pts, first->time_base, time_base);
    int64_t period = av_rescale_q(1, av_inv_q(w->frame_rate), time_base);
    int ret = 0;

    if (next)
        period = FFMIN(period, av_rescale_q(next->pts, next->time_base, time_base) - pts);
    for (int i = 0; i < w->turns && ret >= 0; i++) {
        AVFrame *frame = frame_queue_pop(&w->inputs[i].frames);

        frame->duration  = FFMAX(period / w->turns, 1);
        frame->pts       = pts + i * frame->duration;
        frame->time_base = time_base;
        ret = outlet_put(&w->outlet, frame);
        av_frame_free(&frame);
    }
    return ret;
}

static int release(Interleaver *w)
{
    for (;;) {
        const AVFrame *next = frame_queue_peek(&w->inputs[0].frames, 1);
        int ret;

        for (int i = 0; i < w->turns; i++)
            if (!frame_queue_peek(&w->inputs[i].frames, 0)) {
                w->ended = w->inputs[i].ended;
                return w->ended ? outlet_put(&w->outlet, NULL) : 0;
            }
        if (!next && !w->inputs[0].ended)
            return 0;
        ret = put_group(w, next);
        if (ret < 0)
            return ret;
    }
}

static int interleave(void *opaque, const AVFrame *frame)
{
    InterleaverInput *input = opaque;
    Interleaver *w = input->interleaver;
    int ret;

    if (w->turns == 1)
        return outlet_put(&w->outlet, frame);
    if (w->ended)
        return 0;
    input->ended = !frame;
    ret = frame ? frame_queue_push(&input->frames, frame) : 0;
    return ret < 0 ? ret : release(w);
}

Pad interleaver_pad(Interleaver *w, int turn)
{
    w->inputs[turn].interleaver = w;
    return (Pad){ interleave, &w->inputs[turn] };
}

void interleaver_uninit(Interleaver *w)
{
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        frame_queue_free(&w->inputs[i].frames);
}
