/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What spatial video records of the camera that took it
 */

#ifndef LIBMVDUTIL_CORE_STEREO_CAMERA_H
#define LIBMVDUTIL_CORE_STEREO_CAMERA_H

#include "libavcodec/avcodec.h"
#include "libavutil/stereo3d.h"

#define ADJUSTMENT_ONE 10000 ///< a disparity adjustment of the whole width

/** What is not known is 0. */
typedef struct StereoCamera {
    unsigned baseline;      ///< between the eyes, in micrometres
    unsigned field_of_view; ///< horizontal, in thousandths of a degree
    int has_adjustment;
    int adjustment;         ///< how far a player shifts the eyes against each other, in 1 / ADJUSTMENT_ONE of the width
    enum AVStereo3DPrimaryEye primary_eye;
} StereoCamera;

/** Take over whatever some side data knows. */
void stereo_camera_read(StereoCamera *camera, const AVStereo3D *stereo);

/** Put the camera on a picture, as stereo_camera_read() takes it. Any stereo side data that it has must be writable. */
int stereo_camera_attach(const StereoCamera *camera, AVFrame *frame);

/** Have a muxer store the camera with a track that is not stereo by itself. */
int stereo_camera_label(const StereoCamera *camera, AVCodecParameters *track);

/** Move the eyes to some times their distance; NaN leaves them. */
void stereo_camera_spread(StereoCamera *camera, double factor);

/**
 * Give the camera to an encoder that is not yet open, in place of any other stereo side data.
 * Players need all of its data or none, so if the lens is known, an unknown
 * adjustment is written as none and an unknown projection as that of a flat picture.
 */
int stereo_camera_write(const StereoCamera *camera, AVCodecContext *encoder);

#endif /* LIBMVDUTIL_CORE_STEREO_CAMERA_H */
