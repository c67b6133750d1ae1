/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/common.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mathematics.h"
#include "libavutil/mem.h"

#include "libavcodec/packet.h"

#include "mvd_stereo.h"

#define QUARTER (1U << 30) ///< of the full circle, as the bound of a tile

/* With the version and the flags */
#define EQUI_SIZE     20
#define CBMP_SIZE     12
#define MSHP_MIN_SIZE 12

static const AVPacketSideData *side_data(const AVCodecParameters *par, enum AVPacketSideDataType type)
{
    return av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data, type);
}

/* Takes the data. */
static void *set_side_data(AVCodecParameters *par, enum AVPacketSideDataType type, void *data, size_t size)
{
    if (av_packet_side_data_add(&par->coded_side_data, &par->nb_coded_side_data, type, data, size, 0))
        return data;
    av_free(data);
    return NULL;
}

AVStereo3D *ff_mvd_stereo_get(const AVCodecParameters *par)
{
    const AVPacketSideData *sd = side_data(par, AV_PKT_DATA_STEREO3D);

    return sd && sd->size >= sizeof(AVStereo3D) ? (AVStereo3D *)sd->data : NULL;
}

AVStereo3D *ff_mvd_stereo_edit(AVCodecParameters *par)
{
    AVStereo3D *stereo = ff_mvd_stereo_get(par);
    size_t size;

    if (stereo)
        return stereo;
    stereo = av_stereo3d_alloc_size(&size);
    if (!stereo)
        return NULL;
    stereo->type = AV_STEREO3D_UNSPEC;
    stereo->view = AV_STEREO3D_VIEW_UNSPEC;
    return set_side_data(par, AV_PKT_DATA_STEREO3D, stereo, size);
}

int ff_mvd_stereo_has_adjustment(const AVStereo3D *stereo)
{
    return stereo->horizontal_disparity_adjustment.num || stereo->horizontal_disparity_adjustment.den > 1;
}

int ff_mvd_stereo_in_units(AVRational value, int unit)
{
    return value.den > 0 ? av_clipl_int32(av_rescale(value.num, unit, value.den)) : 0;
}

AVSphericalMapping *ff_mvd_sphere_get(const AVCodecParameters *par)
{
    const AVPacketSideData *sd = side_data(par, AV_PKT_DATA_SPHERICAL);

    return sd && sd->size >= sizeof(AVSphericalMapping) ? (AVSphericalMapping *)sd->data : NULL;
}

int ff_mvd_sphere_data(const AVCodecParameters *par, const uint8_t **data)
{
    const AVPacketSideData *sd = side_data(par, AV_PKT_DATA_SPHERICAL);
    const AVSphericalMapping *sphere = ff_mvd_sphere_get(par);

    *data = NULL;
    if (!sphere || sphere->data_size > FFMIN(sd->size - sizeof(*sphere), INT_MAX / 2))
        return 0;
    *data = sd->data + sd->size - sphere->data_size;
    return sphere->data_size;
}

AVSphericalMapping *ff_mvd_sphere_new(AVCodecParameters *par, enum AVSphericalProjection projection,
                                      const uint8_t *data, int size)
{
    size_t head;
    AVSphericalMapping *sphere = av_spherical_alloc(&head);

    if (!sphere || av_reallocp(&sphere, head + size) < 0)
        return NULL;
    sphere->projection = projection;
    sphere->data_size  = size;
    if (size)
        memcpy((uint8_t *)sphere + head, data, size);
    return set_side_data(par, AV_PKT_DATA_SPHERICAL, sphere, head + size);
}

void ff_mvd_sphere_set_bounds(AVSphericalMapping *sphere, uint32_t left, uint32_t top,
                              uint32_t right, uint32_t bottom)
{
    if (!(left | top | right | bottom))
        return;
    if (right >= UINT32_MAX - left || bottom >= UINT32_MAX - top) {
        sphere->projection = AV_SPHERICAL_UNKNOWN;
        return;
    }
    sphere->projection   = AV_SPHERICAL_EQUIRECTANGULAR_TILE;
    sphere->bound_left   = left;
    sphere->bound_top    = top;
    sphere->bound_right  = right;
    sphere->bound_bottom = bottom;
}

static int is_near(uint32_t bound, uint32_t wanted)
{
    return FFABS((int64_t)bound - wanted) < QUARTER / 64;
}

enum AVSphericalProjection ff_mvd_sphere_kind(const AVSphericalMapping *sphere)
{
    if (sphere->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE &&
        is_near(sphere->bound_top, 0) && is_near(sphere->bound_bottom, 0) &&
        is_near(sphere->bound_left, QUARTER) && is_near(sphere->bound_right, QUARTER))
        return AV_SPHERICAL_HALF_EQUIRECTANGULAR;
    return sphere->projection;
}

AVSphericalMapping *ff_mvd_projection_data_read(AVCodecParameters *par, MVDProjectionData from)
{
    const uint32_t type = from.size && from.data[0] ? 0 : from.type; // a later version is unknown
    AVSphericalMapping *sphere;

    if (type == MKTAG('m','s','h','p') && from.size >= MSHP_MIN_SIZE)
        return ff_mvd_sphere_new(par, AV_SPHERICAL_MESH, from.data, from.size);

    sphere = ff_mvd_sphere_new(par, AV_SPHERICAL_UNKNOWN, NULL, 0);
    if (!sphere)
        return NULL;
    if (type == MKTAG('e','q','u','i')) {
        sphere->projection = AV_SPHERICAL_EQUIRECTANGULAR;
        if (from.size >= EQUI_SIZE)
            ff_mvd_sphere_set_bounds(sphere, AV_RB32(from.data + 12), AV_RB32(from.data + 4),
                                             AV_RB32(from.data + 16), AV_RB32(from.data + 8));
    } else if (type == MKTAG('c','b','m','p') && from.size >= CBMP_SIZE && !AV_RB32(from.data + 4)) {
        sphere->projection = AV_SPHERICAL_CUBEMAP;
        sphere->padding    = AV_RB32(from.data + 8);
    }
    return sphere;
}

MVDProjectionData ff_mvd_projection_data_make(const AVCodecParameters *par, uint8_t *buffer)
{
    const AVSphericalMapping *sphere = ff_mvd_sphere_get(par);
    const MVDProjectionData equi = { MKTAG('e','q','u','i'), buffer, EQUI_SIZE };
    MVDProjectionData mesh = { 0 };

    memset(buffer, 0, MVD_PROJECTION_BUFFER_SIZE);
    switch (sphere ? sphere->projection : AV_SPHERICAL_UNKNOWN) {
    case AV_SPHERICAL_EQUIRECTANGULAR:
        return equi;
    case AV_SPHERICAL_HALF_EQUIRECTANGULAR:
        AV_WB32(buffer + 12, QUARTER);
        AV_WB32(buffer + 16, QUARTER);
        return equi;
    case AV_SPHERICAL_EQUIRECTANGULAR_TILE:
        AV_WB32(buffer +  4, sphere->bound_top);
        AV_WB32(buffer +  8, sphere->bound_bottom);
        AV_WB32(buffer + 12, sphere->bound_left);
        AV_WB32(buffer + 16, sphere->bound_right);
        return equi;
    case AV_SPHERICAL_CUBEMAP:
        AV_WB32(buffer + 8, sphere->padding);
        return (MVDProjectionData){ MKTAG('c','b','m','p'), buffer, CBMP_SIZE };
    case AV_SPHERICAL_MESH:
        mesh.size = ff_mvd_sphere_data(par, &mesh.data);
        mesh.type = mesh.size ? MKTAG('m','s','h','p') : 0;
        return mesh;
    default:
        return (MVDProjectionData){ 0 };
    }
}
