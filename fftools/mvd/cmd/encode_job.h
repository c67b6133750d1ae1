/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What encode and compare share: the user's files, through an MVDEncoder, into packets
 */

#ifndef FFTOOLS_MVD_CMD_ENCODE_JOB_H
#define FFTOOLS_MVD_CMD_ENCODE_JOB_H

#include "libmvd/mvd.h"
#include "libmvdutil/core/queue.h"

#include "fftools/mvd/cli/options.h"
#include "fftools/mvd/input/rig_reader.h"

/** Set the fields of the first group and leave the rest zero. */
typedef struct EncodeJob {
    int allow_spatial, global_header; ///< as the container has it
    int prefers_spatial;              ///< it is the default, where the options and the views allow

    RigReader input;
    const AVCodec *codec;
    MVDEncoder *encoder;

    /* Once it is planned */
    PlanParams plan;
    int nb_tracks;
    PacketOutlet tracks[MAX_TRACKS];
    int64_t bytes[MAX_TRACKS]; ///< packets and extradata
    int64_t nb_frames;

    FrameQueue queues[MAX_RIG]; ///< by picture of the rig
    AVFrame *pictures[MVD_MAX_PICTURES];
    AVPacket *packet;
    ForcedKeys keys;
    int started;
} EncodeJob;

/** Open the inputs and the encoder. No picture has been read yet. The job must be closed on failure too. */
int  encode_job_open(EncodeJob *job, const Options *options);
void encode_job_close(EncodeJob *job);

/** Settle the plan and the tracks. That may take the first pictures from the reader's outlets. */
int encode_job_plan(EncodeJob *job);

/** Code all pictures, and end the tracks. */
int encode_job_run(EncodeJob *job);

#endif /* FFTOOLS_MVD_CMD_ENCODE_JOB_H */
