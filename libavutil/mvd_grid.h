/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Makes frame times even again that a container has rounded, for ffmpeg and ffmvd.
 * This header is not installed.
 */

#ifndef AVUTIL_MVD_GRID_H
#define AVUTIL_MVD_GRID_H

#include "common.h"
#include "frame.h"
#include "mathematics.h"

/** Set the rate and leave the rest zero. */
typedef struct MVDFrameGrid {
    AVRational rate;
    int started;
    int64_t origin; ///< the time of a frame that others are spaced from
} MVDFrameGrid;

/** @return the nearest multiple of a period if that is within a tolerance, else the interval */
static inline int64_t ff_mvd_grid_round(int64_t interval, int64_t period, int64_t tolerance)
{
    int64_t rest = interval % period;

    if (FFABS(rest) > period / 2)
        rest -= FFSIGN(rest) * period;
    return FFABS(rest) <= tolerance ? av_sat_sub64(interval, rest) : interval;
}

/**
 * Give a frame another time base, and its exact time and duration where rounding explains the
 * difference. A frame that is off the grid starts a new one.
 *
 * @param fine      the same for all frames; the period must be a whole number of its ticks
 * @param tolerance in those ticks
 */
static inline void ff_mvd_grid_snap(MVDFrameGrid *grid, AVFrame *frame, AVRational fine,
                                    int64_t tolerance)
{
    const int64_t period   = FFMAX(av_rescale_q(1, av_inv_q(grid->rate), fine), 1);
    const int64_t pts      = av_rescale_q(frame->pts, frame->time_base, fine);
    const int64_t duration = av_rescale_q(frame->duration, frame->time_base, fine);
    const int64_t since    = ff_mvd_grid_round(av_sat_sub64(pts, grid->origin), period, tolerance);

    if (grid->started && since % period == 0)
        frame->pts = av_sat_add64(grid->origin, since);
    else
        frame->pts = grid->origin = pts;
    frame->duration  = duration > period / 2 ? ff_mvd_grid_round(duration, period, tolerance) : duration;
    frame->time_base = fine;
    grid->started    = 1;
}

/**
 * Do so if the time base of a frame cannot hold the period, as milliseconds cannot hold
 * 1001/24000 s. It is then the container's, so the tolerance is one of its ticks.
 */
static inline void ff_mvd_grid_refine(MVDFrameGrid *grid, AVFrame *frame)
{
    const AVRational coarse = frame->time_base;
    const int64_t ticks   = coarse.den / av_gcd(coarse.den, grid->rate.num) * grid->rate.num;
    const AVRational fine = { 1, FFMIN(ticks, AV_TIME_BASE) };
    const int64_t tick    = av_rescale_q(1, coarse, fine);
    const int64_t period  = av_rescale_q(1, av_inv_q(grid->rate), fine);

    if (ticks <= AV_TIME_BASE && period % tick && period >= 8 * tick &&
        FFABS(frame->pts / 2) <= INT32_MAX * INT64_C(64))
        ff_mvd_grid_snap(grid, frame, fine, tick);
}

#endif /* AVUTIL_MVD_GRID_H */
