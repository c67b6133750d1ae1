/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The packing, the camera and the projection of a video stream, as its side data has them.
 * This is what the containers share; mvd_boxes.h and mvd_tags.h have their own forms.
 */

#ifndef AVFORMAT_MVD_STEREO_H
#define AVFORMAT_MVD_STEREO_H

#include <stdint.h>

#include "libavutil/spherical.h"
#include "libavutil/stereo3d.h"

#include "libavcodec/codec_par.h"

#define MVD_FOV_UNIT        1000  ///< parts of a degree in which a field of view is stored
#define MVD_ADJUSTMENT_UNIT 10000 ///< parts of the width in which a disparity adjustment is stored
#define MVD_POSE_UNIT       65536 ///< parts of a degree in AVSphericalMapping

/** The payload of Google's projection data box, which is also Matroska's ProjectionPrivate. */
typedef struct MVDProjectionData {
    uint32_t type;       ///< equi, cbmp or mshp, as MKTAG() gives them
    const uint8_t *data;
    int size;
} MVDProjectionData;

#define MVD_PROJECTION_BUFFER_SIZE 20

/** @return NULL if the stream has none */
AVStereo3D *ff_mvd_stereo_get(const AVCodecParameters *par);

/** @return that of the stream, or else a new one that says nothing; NULL for a lack of memory */
AVStereo3D *ff_mvd_stereo_edit(AVCodecParameters *par);

int ff_mvd_stereo_has_adjustment(const AVStereo3D *stereo);

/** @return a field of view or an adjustment in whole parts of its unit */
int ff_mvd_stereo_in_units(AVRational value, int unit);

/** @return NULL if the stream has none */
AVSphericalMapping *ff_mvd_sphere_get(const AVCodecParameters *par);

/** @return the size of the mesh or the lens data that goes with the projection; 0 if there is none */
int ff_mvd_sphere_data(const AVCodecParameters *par, const uint8_t **data);

/**
 * Replace the projection of a stream.
 *
 * @param data its mesh or lens data, if size is not 0
 * @return NULL for a lack of memory
 */
AVSphericalMapping *ff_mvd_sphere_new(AVCodecParameters *par, enum AVSphericalProjection projection,
                                      const uint8_t *data, int size);

/** Make an equirectangular picture a tile, if the bounds cut something off and leave something. */
void ff_mvd_sphere_set_bounds(AVSphericalMapping *sphere, uint32_t left, uint32_t top,
                              uint32_t right, uint32_t bottom);

/** @return the projection, but AV_SPHERICAL_HALF_EQUIRECTANGULAR for a tile that is the front half */
enum AVSphericalProjection ff_mvd_sphere_kind(const AVSphericalMapping *sphere);

/**
 * Replace the projection of a stream. What is not understood becomes AV_SPHERICAL_UNKNOWN.
 *
 * @return NULL for a lack of memory
 */
AVSphericalMapping *ff_mvd_projection_data_read(AVCodecParameters *par, MVDProjectionData from);

/**
 * @param buffer of MVD_PROJECTION_BUFFER_SIZE bytes, to which the result may point
 * @return type 0 if the stream has no projection that this form holds
 */
MVDProjectionData ff_mvd_projection_data_make(const AVCodecParameters *par, uint8_t *buffer);

#endif /* AVFORMAT_MVD_STEREO_H */
