/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The closed-loop encoder: codes a rig by a plan, decodes it again, and stores the weights that restore it
 */

#ifndef LIBMVD_ENCODE_PIPELINE_H
#define LIBMVD_ENCODE_PIPELINE_H

#include "libmvd/plan/plan.h"
#include "libmvdutil/coding/psnr.h"
#include "libmvdutil/core/pads.h"

/**
 * A pipeline codes one sequence. It knows nothing of where the pictures come
 * from, so a trial is a pipeline without a sink that is fed stored frames.
 */
typedef struct Pipeline Pipeline;

/** For a plan without fusion, which is known only at the end of a GOP. */
enum PipelineFlags {
    PIPELINE_RESTORE = 1 << 0, ///< restore the cameras' views, for pipeline_measure()
    PIPELINE_RENDER  = 1 << 1, ///< and render MIDDLE_VIEW; the rig must have depth
};

/** Where the packets go. */
typedef struct PipelineSink {
    PacketPad tracks[MAX_TRACKS]; ///< by track of the plan
    int global_header;            ///< parameter sets go into the extradata
} PipelineSink;

typedef struct PipelineStats {
    FrameSum bytes[MAX_TRACKS]; ///< packets and extradata, by track of the plan
    FrameSum weights;           ///< how many of all these bytes hold fitted weights
} PipelineStats;

/**
 * @param pipeline  to be freed by the caller, on failure too
 * @param originals by index in the rig; they must give their pictures in order of time, then end
 * @param sink      if NULL, the packets are only counted
 */
int pipeline_alloc(Pipeline **pipeline, const Host *host, const Rig *rig, const Plan *plan,
                   Outlet *const *originals, const PipelineSink *sink, unsigned flags);
void pipeline_free(Pipeline **pipeline);

/**
 * Measure the views as a decoder will restore or render them.
 *
 * @param middle the reference for MIDDLE_VIEW; used with PIPELINE_RENDER
 */
int pipeline_measure(Pipeline *pipeline, PSNRMeter *meter, Outlet *middle);

/** @return whether all tracks are complete */
int pipeline_ended(const Pipeline *pipeline);

PipelineStats pipeline_stats(const Pipeline *pipeline);

#endif /* LIBMVD_ENCODE_PIPELINE_H */
