/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * From a rig's geometry to the mapping between two of its viewpoints.
 */

#ifndef AVFILTER_MVD_ENGINE_GEOMETRY_H
#define AVFILTER_MVD_ENGINE_GEOMETRY_H

#include "libavutil/mvd.h"

#include "dsp.h"

/** Where the pixels of one viewpoint, given their depth, appear in another. */
typedef struct MVDWarp {
    /** Apart from the drop they stay in their rows, and move by an amount that depends on depth alone. */
    int rectified;
    /* If rectified, for the farthest and the nearest depth: */
    int shift[2]; ///< the movement to the right, in 1 / AV_MVD_DISPARITY_ONE full-size pixels
    int code[2];  ///< the depth in the other viewpoint's range

    int drop;     ///< the movement down, the same for all pixels, in 1 / AV_MVD_OFFSET_ONE full-size pixels

    /** Takes (x, y, 1, depth) to a multiple of the same in the other viewpoint. */
    double matrix[4][4];

    /** The change of depth that moves a pixel by one full-size pixel; at most MVD_DEPTH_MAX. */
    int depth_per_pixel;
} MVDWarp;

/** Viewpoints are positions: view n is at n, and those between and beyond are interpolated. */
void ff_mvd_warp_init(MVDWarp *warp, const AVMVDRig *rig, double from, double to);

/** Takes depth that measures the world's Z to depth that measures the camera's. */
typedef struct MVDWorldDepth {
    double ray[3];  ///< the world's Z per unit of the camera's, as a function of (x, y, 1)
    double centre;  ///< the world's Z of the camera
    double from[2]; ///< 1 / Z of the farthest and nearest code, before
    double to[2];   ///< and after
} MVDWorldDepth;

/**
 * Change a camera's range from the world's Z to its own, for a picture of the given size.
 *
 * @return 0, or AVERROR(EINVAL) if the camera does not face that range
 */
int ff_mvd_world_depth_init(MVDWorldDepth *world, AVMVDCamera *camera, int width, int height);

/** The conversion of a row, whose sample x is at the full-size pixel (x * step + offset, y). */
void ff_mvd_world_depth_row(MVDQuotient *q, const MVDWorldDepth *world, double step, double offset, double y);

#endif /* AVFILTER_MVD_ENGINE_GEOMETRY_H */
