/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The filters that restore views inside the encoder, to fit weights or to show what a decoder will
 */

#ifndef LIBMVD_ENCODE_RESTORE_LOOP_H
#define LIBMVD_ENCODE_RESTORE_LOOP_H

#include "libmvd/plan/plan.h"
#include "libmvdutil/core/filtergraph.h"

enum LoopFlags {
    LOOP_FIT_WEIGHTS = 1 << 0, ///< the outputs carry fitted weights in their side data
    LOOP_FIT_FUSION  = 1 << 1, ///< and fusion, as viewfuse=fit=1 gives it; their pictures are not fused
    LOOP_RESTORE     = 1 << 2, ///< the outputs are the restored views; without it their pictures mean nothing
    LOOP_RENDER      = 1 << 3, ///< there is one more, MIDDLE_VIEW
};

/** The originals wait longest of all, so only what fitting reads of a view is kept. */
typedef struct Sampler {
    Outlet rows;   ///< some of the luma of each frame, for blend weights
    Outlet frames; ///< some whole frames, for fusion
    const Plan *plan;
    int64_t nb_frames;
} Sampler;

/** All zero is a valid start, and counts as ended. */
typedef struct RestoreLoop {
    unsigned flags;
    Graph *graph;
    Sampler samplers[AV_MVD_MAX_VIEWS];
} RestoreLoop;

/** @return whether a loop needs a track of the plan decoded */
int restore_loop_reads(const Plan *plan, int track, unsigned flags);

/**
 * The loop must be uninitialized on failure too.
 *
 * @param tracks    decoded, by track of the plan; NULL for those that it does not read
 * @param originals by view; only for fitting
 */
int  restore_loop_init(RestoreLoop *loop, const Host *host, const Rig *rig, const Plan *plan, Outlet *const *tracks,
                       Outlet *const *originals, unsigned flags);
void restore_loop_uninit(RestoreLoop *loop);

Outlet *restore_loop_output(RestoreLoop *loop, int view);
int     restore_loop_ended(const RestoreLoop *loop);

#endif /* LIBMVD_ENCODE_RESTORE_LOOP_H */
