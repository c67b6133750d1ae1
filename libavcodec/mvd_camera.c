/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/error.h"
#include "libavutil/mem.h"
#include "libavutil/stereo3d.h"

#include "mvd_camera.h"

int ff_mvd_camera_set_projection(AVPacketSideData **side_data, int *nb_side_data,
                                 enum AVSphericalProjection projection)
{
    const AVPacketSideData *old = av_packet_side_data_get(*side_data, *nb_side_data, AV_PKT_DATA_SPHERICAL);
    AVSphericalMapping *mapping;
    size_t size;

    if (old && ((const AVSphericalMapping *)old->data)->projection == projection)
        return 0;
    mapping = av_spherical_alloc(&size);
    if (!mapping)
        return AVERROR(ENOMEM);
    mapping->projection = projection;
    if (av_packet_side_data_add(side_data, nb_side_data, AV_PKT_DATA_SPHERICAL, mapping, size, 0))
        return 0;
    av_free(mapping);
    return AVERROR(ENOMEM);
}

int ff_mvd_camera_complete(AVPacketSideData **side_data, int *nb_side_data)
{
    const AVPacketSideData *sd = av_packet_side_data_get(*side_data, *nb_side_data, AV_PKT_DATA_STEREO3D);
    AVStereo3D *stereo = sd ? (AVStereo3D *)sd->data : NULL;

    if (!stereo || !stereo->baseline || stereo->horizontal_field_of_view.num <= 0)
        return 0;
    if (!stereo->horizontal_disparity_adjustment.num)
        stereo->horizontal_disparity_adjustment.den = FF_MVD_ADJUSTMENT_ONE;
    if (av_q2d(stereo->horizontal_field_of_view) >= 180 ||
        av_packet_side_data_get(*side_data, *nb_side_data, AV_PKT_DATA_SPHERICAL))
        return 0;
    return ff_mvd_camera_set_projection(side_data, nb_side_data, AV_SPHERICAL_RECTILINEAR);
}
