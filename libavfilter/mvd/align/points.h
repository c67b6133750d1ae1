/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finding the same places in two views that may differ in any direction, and in brightness.
 *
 * 1. Both views are halved again and again, and their local brightness is taken off.
 * 2. In each cell of a grid, the window with the most texture is sought all over the smallest level.
 * 3. Each larger level corrects that by a few samples.
 * 4. The method of Lucas and Kanade gives the fraction of a sample, and how sure that is.
 */

#ifndef AVFILTER_MVD_ALIGN_POINTS_H
#define AVFILTER_MVD_ALIGN_POINTS_H

#include "libavutil/pixelutils.h"

#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/rig/workers.h"

#include "pose.h"

#define MVD_POINT_GRID 18 ///< cells each way
#define MVD_MAX_POINTS (MVD_POINT_GRID * MVD_POINT_GRID)
#define MVD_POINT_LEVELS 4

/** All zero is valid for ff_mvd_point_finder_uninit(). */
typedef struct MVDPointFinder {
    MVDViewSize size;
    av_pixelutils_sad_fn sad;
    MVDDSPContext dsp;
    int first;                              ///< how often the views are halved for the largest level
    int nb_levels;                          ///< 0 if the views are too small
    MVDPlane luma[2];                       ///< of the largest level
    MVDPlane detail[2][MVD_POINT_LEVELS];
    uint8_t *memory;
} MVDPointFinder;

int  ff_mvd_point_finder_init(MVDPointFinder *finder, MVDViewSize size, void *log_ctx);
void ff_mvd_point_finder_uninit(MVDPointFinder *finder);

/**
 * @param expected NULL, or a pose near which alone the points are sought
 * @param round    varies the places that are tried
 * @return how many points were found, or a negative AVERROR code
 */
int ff_mvd_find_points(MVDPoint points[MVD_MAX_POINTS], const MVDPointFinder *finder, const MVDWorkers *workers,
                       const MVDInstant *in, const MVDPose *expected, unsigned round);

#endif /* AVFILTER_MVD_ALIGN_POINTS_H */
