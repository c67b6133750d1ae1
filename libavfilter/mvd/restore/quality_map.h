/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * View synthesis quality mapping as it was published, in section 3.3 of "View upsampling
 * optimization for mixed resolution 3D video coding", doi 10.1007/s11045-015-0332-9.
 *
 * 1. The neighbour is projected to the view forward and backward. The upsampled
 *    view stands in where a projection has a hole or fails the check of depth.
 * 2. Each is reduced and enlarged as the view was, which gives its low band.
 * 3. The low band with the smaller sum of absolute differences from the upsampled
 *    view, over a window round a pixel, wins that pixel (equation 2).
 * 4. The high band of the winner is added to the upsampled view.
 */

#ifndef AVFILTER_MVD_RESTORE_QUALITY_MAP_H
#define AVFILTER_MVD_RESTORE_QUALITY_MAP_H

#include "blend.h"

#define MVD_MAX_WINDOW 7

/** An MVDMethod without weights. The window is an odd number of pixels a side. */
void ff_mvd_quality_map(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference,
                        int window);

#endif /* AVFILTER_MVD_RESTORE_QUALITY_MAP_H */
