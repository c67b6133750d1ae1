/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Bringing the soft edges of a depth map to those of its picture.
 *
 * An estimator's map slopes where the scene has a step, and rendering stretches the pixels on that
 * slope into a fringe. So the width of the map's edges is measured, and if they are wide:
 * 1. they are steepened, within the least and the greatest depth around;
 * 2. a median that is weighted by likeness in the picture moves them to its outlines.
 */

#ifndef AVFILTER_MVD_STEREO_SNAP_H
#define AVFILTER_MVD_STEREO_SNAP_H

#include "libavfilter/mvd/rig/workers.h"

/** Starts zeroed. */
typedef struct MVDSnap {
    int64_t nb_measured[AV_MVD_MAX_VIEWS];
    int width[AV_MVD_MAX_VIEWS]; ///< of each map's edges over the last frames, in sixteenths of its samples
    int step[AV_MVD_MAX_VIEWS];  ///< between the pixels that are compared; 0 while the map is left alone
} MVDSnap;

/** Replace the maps of an instant that are soft. */
int ff_mvd_snap_depth(MVDSnap *snap, MVDInstant *instant, MVDWorkers *workers);

#endif /* AVFILTER_MVD_STEREO_SNAP_H */
