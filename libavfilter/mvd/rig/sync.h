/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gathering one frame from each input by timestamp.
 *
 * This stands in for framesync, which takes demand and end of stream from the
 * first output alone: a rig has several, and any of them may be read or closed.
 */

#ifndef AVFILTER_MVD_RIG_SYNC_H
#define AVFILTER_MVD_RIG_SYNC_H

#include "libavfilter/avfilter.h"

#define MVD_MAX_PADS 32

typedef struct MVDSyncInput {
    AVFrame *frame; ///< the nearest in time; NULL if the input had no frames at all
    int held;       ///< the frame belongs to another time
    int quiet;      ///< set to have no warning about frames that are held or skipped

    int width, height; ///< as configured; scale can change those of the link later
    int64_t nb_checked;
    int64_t time;
    int used;
    int eof;
} MVDSyncInput;

/**
 * Each frame of the first input makes an event. When that input ends, the next
 * of the first nb_clocks takes over, so that no view loses its end.
 */
typedef struct MVDSync {
    int nb_clocks;
    int lookahead; ///< an event waits until each input has so many more frames, or has ended
    int (*on_event)(AVFilterContext *ctx);
    int (*on_end)(AVFilterContext *ctx); ///< if not NULL, sends what the filter still holds after the last event

    MVDSyncInput in[MVD_MAX_PADS];
    int64_t pts, duration; ///< of the event, in the time base of the first input
    int64_t nb_events;     ///< before this one

    int64_t time;
    int64_t end_pts;
} MVDSync;

/** Note the sizes of the inputs, which all their frames must have. */
void ff_mvd_sync_configure(AVFilterContext *ctx, MVDSync *sync);
int ff_mvd_sync_activate(AVFilterContext *ctx, MVDSync *sync);
void ff_mvd_sync_uninit(MVDSync *sync);

/** Send a frame, which must have the output's size, with the event's time, unless the output is closed. Takes it. */
int ff_mvd_sync_send(AVFilterContext *ctx, const MVDSync *sync, int output, AVFrame *frame);

#endif /* AVFILTER_MVD_RIG_SYNC_H */
