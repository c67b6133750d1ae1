/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finds the range of depth in the footage, where the user has not given it
 */

#ifndef FFTOOLS_MVD_INPUT_DEPTH_RANGE_H
#define FFTOOLS_MVD_INPUT_DEPTH_RANGE_H

#include "depth_geometry.h"
#include "input_layout.h"

/*
 * The footage must be at its start to find a range. What is assumed is printed.
 */

/** Find out what the depth maps hold, and set DepthGeometry.converter for them. */
int depth_range_of_maps(DepthGeometry *depth, const InputLayout *layout, const InputParams *params);

/**
 * Widen the range if the maps of the present instant go beyond it. If that cannot be done, their file
 * counts as damaged.
 *
 * @return 1 if DepthGeometry.converter and the disparities have changed, 0 if not, or a negative AVERROR code
 */
int depth_range_follow(DepthGeometry *depth, InputLayout *layout);

/** Prepare to estimate depth from the outer views. */
int depth_range_of_views(DepthGeometry *depth, const InputLayout *layout);

#endif /* FFTOOLS_MVD_INPUT_DEPTH_RANGE_H */
