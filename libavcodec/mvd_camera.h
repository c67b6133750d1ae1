/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The camera's data in the side data of a stereo stream
 */

#ifndef AVCODEC_MVD_CAMERA_H
#define AVCODEC_MVD_CAMERA_H

#include "libavutil/spherical.h"

#include "packet.h"

#define FF_MVD_ADJUSTMENT_ONE 10000 ///< a disparity adjustment of the whole width

/** Name the projection, in place of any other. One that is named already keeps its bounds and its lens data. */
int ff_mvd_camera_set_projection(AVPacketSideData **side_data, int *nb_side_data,
                                 enum AVSphericalProjection projection);

/**
 * Players need all of the camera's data or none. So if the baseline and the field of view are known,
 * make an unknown disparity adjustment 0, and an unknown projection flat.
 */
int ff_mvd_camera_complete(AVPacketSideData **side_data, int *nb_side_data);

#endif /* AVCODEC_MVD_CAMERA_H */
