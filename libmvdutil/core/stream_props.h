/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What a video stream says of itself, beside its pictures
 */

#ifndef LIBMVDUTIL_CORE_STREAM_PROPS_H
#define LIBMVDUTIL_CORE_STREAM_PROPS_H

#include "libavcodec/avcodec.h"
#include "libavutil/ambient_viewing_environment.h"
#include "libavutil/frame.h"
#include "libavutil/mastering_display_metadata.h"
#include "libavutil/spherical.h"
#include "libavutil/stereo3d.h"

#define ADJUSTMENT_ONE 10000 ///< a disparity adjustment of the whole width

/** What spatial video records of the camera that took it. What is not known is 0. */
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

/** Give the camera to an encoder that is not yet open, in place of any other stereo side data. */
int stereo_camera_write(const StereoCamera *camera, AVCodecContext *encoder);

/** What pictures have become. */
enum StreamRole {
    ROLE_VIEW,  ///< one view, as it was taken or as it is rendered
    ROLE_EYE,   ///< a layer of spatial video
    ROLE_DEPTH,
    ROLE_SBS,   ///< two views side by side
    ROLE_TAB,   ///< or top and bottom
    ROLE_QUILT,
};

/** A plain value. It is read when an input opens, changed for each role, and written on every picture that is coded. */
typedef struct StreamProps {
    /* Conversions change these, so they go with the pictures and are not written. */
    enum AVColorRange range;
    enum AVColorSpace matrix;
    AVRational aspect; ///< of a pixel; 0 if it is unknown

    enum AVColorPrimaries primaries;
    enum AVColorTransferCharacteristic transfer;
    int has_mastering, has_light, has_ambient;
    AVMasteringDisplayMetadata mastering;
    AVContentLightMetadata light;
    AVAmbientViewingEnvironment ambient;
    const char *dynamic_hdr; ///< its name, if there is any; it is never written

    enum AVFieldOrder field_order;
    int crop_top, crop_bottom, crop_left, crop_right; ///< the container's, which whoever reads it applies
    int is_turned;
    int32_t turn[9];         ///< the display matrix, if is_turned
    int has_projection;
    AVSphericalMapping projection;

    enum AVStereo3DType packing;
    int inverted;            ///< the right eye is packed first
    StereoCamera camera;

    int is_depth;
    const AVDictionary *file_tags, *track_tags; ///< borrowed; may be NULL
} StreamProps;

/** Describe a stream by its parameters, which may be NULL, and its first picture. The tags are left to the caller. */
StreamProps stream_props_read(const AVCodecParameters *parameters, const AVFrame *frame);

/** @return what still holds of the pictures in a role */
StreamProps stream_props_for(StreamProps props, enum StreamRole role);

/** Put them on a picture, in place of what it has. */
int stream_props_write(const StreamProps *props, AVFrame *frame);

static inline int stream_props_interlaced(const StreamProps *props)
{
    return props->field_order > AV_FIELD_PROGRESSIVE;
}

/** @return whether the pictures are to be shown turned by a right angle */
int stream_props_sideways(const StreamProps *props);

/** @return whether a packed pair has the shape that one picture usually has */
int has_video_shape(int width, int height, int side_by_side);

/** The same with a usual width too. Half-size stereo exists to fit such rasters, and no tag tells it from full size. */
int is_video_raster(int width, int height, int side_by_side);

#endif /* LIBMVDUTIL_CORE_STREAM_PROPS_H */
