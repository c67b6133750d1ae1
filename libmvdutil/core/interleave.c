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
            if (!frame_queue_peek(&w->inputs[i].frames, 0))
                return (w->ended = w->inputs[i].ended) ? outlet_put(&w->outlet, NULL) : 0;
        if (!next && !w->inputs[0].ended)
            return 0;
        if ((ret = put_group(w, next)) < 0)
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
    return frame && (ret = frame_queue_push(&input->frames, frame)) < 0 ? ret : release(w);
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

static int deinterleave(void *opaque, const AVFrame *frame)
{
    Deinterleaver *u = opaque;
    const AVMVDInfo *info;
    AVFrame *copy;
    int ret = 0, turn;

    if (!frame) {
        for (int i = 0; i < u->turns && ret >= 0; i++)
            ret = outlet_put(&u->outlets[i], NULL);
        return ret;
    }
    if (!(copy = av_frame_clone(frame)))
        return AVERROR(ENOMEM);
    turn    = (info = av_mvd_info_get(frame)) ? ff_mvd_turn(info) : u->next;
    u->next = (turn + 1) % u->turns;
    copy->pts      -= turn * copy->duration;
    copy->duration *= u->turns;
    ret = outlet_put(&u->outlets[turn], copy);
    av_frame_free(&copy);
    return ret;
}

Pad deinterleaver_pad(Deinterleaver *u)
{
    return (Pad){ deinterleave, u };
}
