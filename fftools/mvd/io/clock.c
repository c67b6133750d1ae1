/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avutil.h"
#include "libavutil/common.h"

#include "clock.h"

/* In microseconds. Less than the first two is no jump; streams within the third of each other have jumped together. */
#define MAX_STEP_BACK (AV_TIME_BASE / 10)
#define MAX_GAP       (10 * AV_TIME_BASE)
#define SAME_JUMP     (2 * AV_TIME_BASE)

#define MAX_TICKS 1000000 ///< in a second

static int follow_jump(FileClock *file, StreamClock *s, int64_t time, int is_video)
{
    const int64_t own = av_sat_sub64(s->next, time);

    if (!s->started) {
        s->offset = file->offset;
        return 0;
    }
    if (av_sat_add64(time, s->offset) >= s->last - MAX_STEP_BACK && av_sat_add64(time, s->offset) <= file->latest + MAX_GAP)
        return 0;
    /* Sound may overlap a little, but pictures must rise. */
    if (s->offset != file->offset && FFABS(av_sat_sub64(own, file->offset) / 2) < SAME_JUMP / 2) {
        s->offset = file->offset = is_video ? FFMAX(own, file->offset) : file->offset;
        return 0;
    }
    s->offset = file->offset = own;
    return 1;
}

int clock_bridge_jump(FileClock *file, StreamClock *s, AVPacket *packet, int is_sparse, int is_video)
{
    const int has_time = packet->dts != AV_NOPTS_VALUE && !is_sparse;
    const int64_t time = has_time ? av_rescale_q(packet->dts, packet->time_base, AV_TIME_BASE_Q) : 0;
    const int jumped   = has_time && follow_jump(file, s, time, is_video);
    const int64_t ticks = av_rescale_q(is_sparse ? file->offset : s->offset, AV_TIME_BASE_Q, packet->time_base);

    if (packet->pts != AV_NOPTS_VALUE)
        packet->pts = av_sat_add64(packet->pts, ticks);
    if (packet->dts != AV_NOPTS_VALUE)
        packet->dts = av_sat_add64(packet->dts, ticks);
    if (has_time) {
        const int64_t now = time + s->offset, step = s->started ? av_clip64(now - s->last, 0, MAX_GAP) : 0;

        s->next       = now + (packet->duration > 0 ? av_rescale_q(packet->duration, packet->time_base, AV_TIME_BASE_Q) : step);
        s->last       = now;
        file->latest  = file->started ? FFMAX(file->latest, s->next) : s->next;
        file->started = s->started = 1;
    }
    return jumped;
}

void frame_grid_snap(FrameGrid *g, AVFrame *frame)
{
    const AVRational coarse = frame->time_base;
    const int64_t ticks = coarse.den / av_gcd(coarse.den, g->rate.num) * g->rate.num;
    const AVRational fine = { 1, FFMIN(ticks, MAX_TICKS) };
    const int64_t tick = av_rescale_q(1, coarse, fine), period = av_rescale_q(1, av_inv_q(g->rate), fine);
    int64_t nearest;

    if (ticks > MAX_TICKS || period % tick == 0 || period < 8 * tick || FFABS(frame->pts / 2) > INT32_MAX * INT64_C(64))
        return;
    frame->time_base = fine;
    frame->pts      *= tick;
    frame->duration  = av_rescale_q(frame->duration, coarse, fine);
    if (FFABS(frame->duration - period) <= tick)
        frame->duration = period;
    nearest = g->origin + av_rescale(frame->pts - g->origin, 1, period) * period;
    if (g->started && FFABS(frame->pts - nearest) <= tick)
        frame->pts = nearest;
    else
        g->origin = frame->pts;
    g->started = 1;
}
