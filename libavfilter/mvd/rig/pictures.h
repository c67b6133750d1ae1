/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * An instant's views and depth maps as stages, at the size that an algorithm wants.
 */

#ifndef AVFILTER_MVD_RIG_PICTURES_H
#define AVFILTER_MVD_RIG_PICTURES_H

#include "libavfilter/mvd/engine/warp.h"

#include "instant.h"

/** The grid of one plane of a frame. */
MVDGrid ff_mvd_plane_grid(const AVFrame *frame, int plane);

/** One plane of a view as it was coded, without the padding. */
MVDRows *ff_mvd_coded_view(MVDRowGraph *graph, const MVDInstant *in, int view, int plane);

/** The result of ff_mvd_coded_view(), upsampled to full size; not for AV_MVD_SCHEME_ROWS. */
MVDRows *ff_mvd_enlarge_view(MVDRows *coded, const MVDInstant *in, int view, int plane);

/** Both of the above. */
MVDRows *ff_mvd_full_view(MVDRowGraph *graph, const MVDInstant *in, int view, int plane);

/** The rows that lie between those of a field: below them, or if parity is 1 above. */
MVDRows *ff_mvd_other_field(MVDRows *field, int parity);

/** A view's luma on MVD_HALF_GRID. */
MVDRows *ff_mvd_half_view(MVDRowGraph *graph, const MVDInstant *in, int view);

/**
 * A layer map as a mask: negative in the blocks that the picture does not hold, else 0.
 *
 * @param step_x,step_y the size of a sample of the mask, in pixels of the coded picture
 */
MVDRows *ff_mvd_absent_blocks(MVDRowGraph *graph, const AVMVDInfo *info, AVRational step_x, AVRational step_y,
                              int width, int height);

/** A depth map as it was coded, without the padding. */
MVDRows *ff_mvd_coded_depth(MVDRowGraph *graph, const MVDInstant *in, int view);

/**
 * A view's depth on a grid, by nearest samples. If the view has no map, that
 * of the nearest view is projected and filled; the rig must have one.
 */
MVDRows *ff_mvd_depth(MVDRowGraph *graph, const MVDInstant *in, int view, MVDGrid grid);

/** The same with a margin as from ff_mvd_wrap(), for a rectified rig. */
MVDRows *ff_mvd_wrapped_depth(MVDRowGraph *graph, const MVDInstant *in, int view, MVDGrid grid, int margin);

#endif /* AVFILTER_MVD_RIG_PICTURES_H */
