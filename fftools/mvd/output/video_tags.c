/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/spherical.h"

#include "fftools/mvd/sys/log.h"

#include "video_tags.h"

/* The muxers that have a standard form for a projection. Some others keep it in a tag that only we read. */
static const char *formats_for(const AVPacketSideData *sd)
{
    const AVSphericalMapping *mapping = (const AVSphericalMapping *)sd->data;

    switch (mapping->projection) {
    case AV_SPHERICAL_UNKNOWN:
        return NULL;
    case AV_SPHERICAL_MESH:
        return sd->size > sizeof(*mapping) ? "mov,mp4,matroska,webm" : NULL;
    case AV_SPHERICAL_FISHEYE:
    case AV_SPHERICAL_PARAMETRIC_IMMERSIVE:
        return "mov,mp4";
    default:
        return "mov,mp4,matroska,webm";
    }
}

void video_tags_check(const AVFormatContext *file, const AVStream *stream, const char *name, int *has_warned)
{
    const AVCodecParameters *par = stream->codecpar;
    const AVPacketSideData *sd = av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data,
                                                         AV_PKT_DATA_SPHERICAL);
    const enum AVSphericalProjection projection = sd ? ((const AVSphericalMapping *)sd->data)->projection
                                                     : AV_SPHERICAL_RECTILINEAR;
    const char *formats;

    if (projection == AV_SPHERICAL_RECTILINEAR || av_match_name(file->oformat->name, "null"))
        return;
    formats = formats_for(sd);
    if (av_match_name(file->oformat->name, formats) || (*has_warned)++)
        return;
    if (formats)
        warn("'%s' has no place for the %s projection, so players will show its pictures flat. Write .mp4 or .mov.",
             name, av_spherical_projection_name(projection));
    else
        warn("The pictures are not flat, but their projection cannot be kept in '%s'. Tag that file anew.", name);
}
