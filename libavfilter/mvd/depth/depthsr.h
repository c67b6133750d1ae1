/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Restoring a depth map to full size.
 */

#ifndef AVFILTER_MVD_DEPTH_DEPTHSR_H
#define AVFILTER_MVD_DEPTH_DEPTHSR_H

#include "libavfilter/mvd/rig/workers.h"

/** A view on MVD_HALF_GRID, without its local brightness. */
MVDRows *ff_mvd_depthsr_texture(MVDRowGraph *graph, const MVDInstant *in, int view);

/**
 * What to add to a view's depth on MVD_HALF_GRID, so that the view matches another better: up to a pixel.
 *
 * @param own,other the views from ff_mvd_depthsr_texture()
 */
MVDRows *ff_mvd_depthsr_correction(MVDRows *depth, MVDRows *own, MVDRows *other, const MVDWarp *warp);

#define MVD_RESTORED_DEPTH_FORMAT AV_PIX_FMT_GRAY12

/**
 * The default method corrects the depth by matching the views, and upsamples it without blending
 * across edges. The published one upsamples both maps with Lanczos, takes over the other's
 * consistent samples, and filters with a median.
 */
typedef struct MVDDepthSR {
    int is_published;
    int median; ///< its side, or 1 for none
} MVDDepthSR;

#define MVD_DEPTHSR_MEDIAN 3 ///< what a decoder uses

/**
 * Bring the depth maps of the current time to full size.
 *
 * @param derive a bit for each view that has none, and is to get one from those
 */
int ff_mvd_depthsr(const MVDDepthSR *options, MVDInstant *instant, MVDWorkers *w, unsigned derive);

#endif /* AVFILTER_MVD_DEPTH_DEPTHSR_H */
