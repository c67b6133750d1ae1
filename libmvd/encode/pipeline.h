/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The closed-loop encoder: codes a rig by a plan, decodes it, and stores the weights that restore it
 */

#ifndef LIBMVD_ENCODE_PIPELINE_H
#define LIBMVD_ENCODE_PIPELINE_H

#include "libmvd/plan/plan.h"
#include "libmvdutil/coding/psnr.h"

/** The input of the picture that MIDDLE_VIEW is compared with. */
#define PIPELINE_MIDDLE MAX_RIG

typedef struct Pipeline Pipeline;

enum PipelineFlags {
    PIPELINE_GLOBAL_HEADER = 1 << 0, ///< parameter sets go into the extradata
    PIPELINE_TRIAL         = 1 << 1, ///< only count the packets, and measure the views unfused
    PIPELINE_RENDER        = 1 << 2, ///< in a trial, measure MIDDLE_VIEW too; needs depth
};

typedef struct PipelineStats {
    FrameSum bytes[MAX_TRACKS]; ///< packets and extradata, by track of the plan
    FrameSum weights;           ///< how many of all these bytes hold fitted weights
    const PSNRMeter *meter;
} PipelineStats;

/** @param pipeline to be freed by the caller, on failure too */
int  pipeline_alloc(Pipeline **pipeline, const Host *host, const Rig *rig, const Plan *plan,
                    unsigned flags);
void pipeline_free(Pipeline **pipeline);

/** @return where the pictures of an index in the rig are put, in order of time, and then the end */
Outlet *pipeline_input(Pipeline *pipeline, int index);

/**
 * Take the next packet by decoding time. Its stream_index is its track.
 *
 * @param pipeline may be NULL, as yet
 * @return 0, AVERROR(EAGAIN) or AVERROR_EOF
 */
int pipeline_receive(Pipeline *pipeline, AVPacket *packet);

/** @return the parameters of a track; all are known once there has been a packet */
const AVCodecParameters *pipeline_parameters(const Pipeline *pipeline, int track,
                                             AVRational *time_base);

/** @return whether all tracks are complete */
int pipeline_ended(const Pipeline *pipeline);

PipelineStats pipeline_stats(const Pipeline *pipeline);

#endif /* LIBMVD_ENCODE_PIPELINE_H */
