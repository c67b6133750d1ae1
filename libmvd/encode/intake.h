/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Checks the instants that a program sends, and gives them the form that the filters expect
 */

#ifndef LIBMVD_ENCODE_INTAKE_H
#define LIBMVD_ENCODE_INTAKE_H

#include "libmvdutil/core/host.h"
#include "libmvdutil/core/queue.h"
#include "libmvdutil/core/rig_desc.h"

/** Instants that follow each other. All zero is an empty one. */
typedef struct FrameRun {
    FrameQueue pictures[MAX_RIG]; ///< by index in the rig
    int64_t nb_frames;            ///< that have ever been added
    AVRational time_base;         ///< that of the first
    int64_t last_pts, next_pts;
} FrameRun;

void frame_run_free(FrameRun *run);

/**
 * Refuse an instant that does not suit the rig, or cannot follow a run.
 *
 * @param pictures by their places, see rig_place_of()
 */
int intake_check(const Host *host, const Rig *rig, const FrameRun *run, AVFrame *const *pictures);

/** Add an instant that has passed the check. */
int intake_add(const Rig *rig, FrameRun *run, AVFrame *const *pictures);

#endif /* LIBMVD_ENCODE_INTAKE_H */
