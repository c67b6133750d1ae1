/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/spherical.h"

#include "fftools/mvd/sys/log.h"

#include "video_tags.h"

#define QUARTER (1U << 30) ///< of the full circle, as the bound of a tile

static int is_front_half(const AVSphericalMapping *m)
{
    const uint32_t slack = QUARTER / 64;

    return m->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE && m->bound_top < slack && m->bound_bottom < slack &&
           m->bound_left - (QUARTER - slack) < 2 * slack && m->bound_right - (QUARTER - slack) < 2 * slack;
}

/* Apple's boxes name half a sphere, where Google's and Matroska's give the bounds of a tile. */
static int fit_projection(AVSphericalMapping *m, int has_tiles, int has_names)
{
    if (has_tiles && m->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR) {
        m->projection = AV_SPHERICAL_EQUIRECTANGULAR_TILE;
        m->bound_left = m->bound_right  = QUARTER;
        m->bound_top  = m->bound_bottom = 0;
    } else if (!has_tiles && is_front_half(m)) {
        m->projection = AV_SPHERICAL_HALF_EQUIRECTANGULAR;
    }
    if (m->projection == AV_SPHERICAL_EQUIRECTANGULAR)
        return has_tiles || has_names;
    return m->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE || m->projection == AV_SPHERICAL_CUBEMAP ? has_tiles : has_names;
}

void video_tags_fit(AVFormatContext *file, AVStream *stream, const char *name, int is_spatial, int *has_warned)
{
    AVCodecParameters *par = stream->codecpar;
    const char *format = file->oformat->name;
    const AVPacketSideData *sd = av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_SPHERICAL);
    const int is_packed = !!av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_STEREO3D);
    const int is_plain_mp4 = !strcmp(format, "mp4") && !is_spatial;
    AVSphericalMapping *mapping = sd ? (AVSphericalMapping *)sd->data : NULL;

    /* H.264 tells of its packing by itself. */
    if (is_plain_mp4 && (mapping || (is_packed && par->codec_id != AV_CODEC_ID_H264)))
        file->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;
    if (!mapping || !strcmp(format, "null") ||
        fit_projection(mapping, is_plain_mp4 || av_match_name(format, "matroska,webm"), av_match_name(format, "mov,mp4")))
        return;
    if (!(*has_warned)++)
        warn("'%s' has no place for the %s projection, so its pictures will pass for flat. Write .mp4, or for a "
             "fisheye .mov.", name, av_spherical_projection_name(mapping->projection));
    av_packet_side_data_remove(par->coded_side_data, &par->nb_coded_side_data, AV_PKT_DATA_SPHERICAL);
}
