/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The warper: forward for depth, backward for pictures.
 */

#ifndef AVFILTER_MVD_ENGINE_WARP_H
#define AVFILTER_MVD_ENGINE_WARP_H

#include "geometry.h"
#include "rowgraph.h"

/** Sample (x, y) of a grid lies on the full-size pixel (x << log2_x, (y << log2_y) + top). */
typedef struct MVDGrid {
    int log2_x, log2_y;
    int top;
} MVDGrid;

#define MVD_FULL_GRID ((MVDGrid) { 0, 0, 0 })
#define MVD_HALF_GRID ((MVDGrid) { 1, 1, 0 })

/** How many samples of a grid cover a full-size width or height. */
static inline int ff_mvd_grid_width(MVDGrid grid, int width)
{
    return AV_CEIL_RSHIFT(width, grid.log2_x);
}

static inline int ff_mvd_grid_height(MVDGrid grid, int height)
{
    return AV_CEIL_RSHIFT(height, grid.log2_y);
}

/**
 * Carry depth to the other viewpoint, where the nearest sample wins and
 * MVD_HOLE marks what it does not reach. Each sample covers two, which closes
 * cracks and keeps the mixed pixels of an edge with the foreground.
 */
MVDRows *ff_mvd_project(MVDRows *depth, const MVDWarp *warp, MVDGrid grid);

/** Where the samples of a grid are found in the other viewpoint, on the same grid. */
typedef struct MVDFlow {
    MVDRows *dx, *dy; ///< in 1 / MVD_SUBPEL samples; dy is NULL if rectified
    int reach;        ///< the greatest |dx|, in samples, if rectified
    int drop;         ///< as MVDWarp.drop, in rows of the grid
    int sharp;        ///< fetch with 6 taps rather than 4, if rectified; 0 unless the caller sets it
} MVDFlow;

MVDFlow ff_mvd_flow(MVDRows *depth, const MVDWarp *warp, MVDGrid grid);

/** The other viewpoint's picture, as seen from where the flow starts. */
MVDRows *ff_mvd_fetch(MVDRows *picture, const MVDFlow *flow);

#endif /* AVFILTER_MVD_ENGINE_WARP_H */
