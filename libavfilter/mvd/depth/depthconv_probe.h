/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What a sparse grid of samples tells about a depth map.
 */

#ifndef AVFILTER_MVD_DEPTH_DEPTHCONV_PROBE_H
#define AVFILTER_MVD_DEPTH_DEPTHCONV_PROBE_H

#include "depthconv.h"

/** @return the likeliest MVDDepthType of a frame, MVD_DEPTH_NB if it is blank, or a negative AVERROR code */
int ff_mvd_depth_guess(const MVDDepthForm *form, const MVDDepthRange *given, const AVFrame *frame);

/** Find the codes, on the scale of 8 bits, between which a frame of 8 to 16 lies. */
int ff_mvd_depth_code_range(const MVDDepthForm *form, const AVFrame *frame, double *low, double *high);

/**
 * Widen a range so that it holds a frame of distances or disparities.
 *
 * @param outliers the share of samples, at either end, that may be left out if they lie far from the rest
 */
int ff_mvd_depth_measure(const MVDDepthForm *form, MVDDepthRange *range, const AVFrame *frame, double outliers);

/** @return whether a frame is clearly not grey */
int ff_mvd_depth_has_colour(const MVDDepthForm *form, const AVFrame *frame);

#endif /* AVFILTER_MVD_DEPTH_DEPTHCONV_PROBE_H */
