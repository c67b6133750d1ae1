/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What filters that move pixels do to the packing, the camera and the projection of a frame.
 *
 * Each function changes a frame that has the side data of the filter's input, and fails only for
 * a lack of memory. A picture that is no longer packed gets the type AV_STEREO3D_UNSPEC, which
 * keeps the camera for a later filter, and which encoders of one view do not record.
 */

#ifndef AVFILTER_MVD_PACKING_H
#define AVFILTER_MVD_PACKING_H

#include "libavutil/frame.h"
#include "libavutil/spherical.h"
#include "libavutil/stereo3d.h"

/** Replace the packing, and keep what is known of the camera. */
int ff_mvd_packing_set(AVFrame *frame, enum AVStereo3DType type, enum AVStereo3DView view, int flags);

/** The frame is the part from x and y of a picture of some size. They are negative if it was padded. */
int ff_mvd_packing_window(AVFrame *frame, int in_width, int in_height, int x, int y, int width, int height);

/** @param swaps_eyes the left eye becomes the right one, as in a mirror */
int ff_mvd_packing_flip(AVFrame *frame, int is_horizontal, int swaps_eyes);

/** @param dir as the transpose filter has it */
int ff_mvd_packing_transpose(AVFrame *frame, int dir);

/** Tag a new frame as two others, side by side or top and bottom, if those are the two eyes. */
int ff_mvd_packing_stack(AVFrame *frame, const AVFrame *first, const AVFrame *second, enum AVStereo3DType type);

/** What the v360 filter does to a frame. */
typedef struct MVDReprojection {
    enum AVStereo3DType in, out;           ///< 2D, side by side or top and bottom
    enum AVSphericalProjection projection; ///< of the output
    float h_fov, v_fov;                    ///< of the output, in degrees
    int is_turned, is_mirrored;
} MVDReprojection;

int ff_mvd_packing_reproject(AVFrame *frame, const MVDReprojection *how);

#endif /* AVFILTER_MVD_PACKING_H */
