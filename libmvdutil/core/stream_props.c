/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "stream_props.h"

#define DEGREE 1000

void stereo_camera_read(StereoCamera *c, const AVStereo3D *stereo)
{
    const AVRational angle = stereo->horizontal_field_of_view, shift = stereo->horizontal_disparity_adjustment;

    if (stereo->baseline)
        c->baseline = stereo->baseline;
    if (angle.num > 0 && angle.den > 0)
        c->field_of_view = FFMIN(av_rescale(angle.num, DEGREE, angle.den), 360 * DEGREE);
    /* An unknown adjustment is 0/1, and a known zero has another denominator. */
    if (shift.den > 1 || (shift.den == 1 && shift.num)) {
        c->has_adjustment = 1;
        c->adjustment     = av_clip64(av_rescale(shift.num, ADJUSTMENT_ONE, shift.den), -ADJUSTMENT_ONE, ADJUSTMENT_ONE);
    }
    if (stereo->primary_eye)
        c->primary_eye = stereo->primary_eye;
}

static void describe(AVStereo3D *stereo, const StereoCamera *c)
{
    stereo->primary_eye              = c->primary_eye;
    stereo->baseline                 = c->baseline;
    stereo->horizontal_field_of_view = av_make_q(c->field_of_view, c->field_of_view ? DEGREE : 1);
    stereo->horizontal_disparity_adjustment = av_make_q(c->adjustment, c->has_adjustment ? ADJUSTMENT_ONE : 1);
}

int stereo_camera_attach(const StereoCamera *c, AVFrame *frame)
{
    const AVFrameSideData *packing = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    AVStereo3D *stereo = packing ? (AVStereo3D *)packing->data : av_stereo3d_create_side_data(frame);

    if (!stereo)
        return AVERROR(ENOMEM);
    describe(stereo, c);
    return 0;
}

int stereo_camera_label(const StereoCamera *c, AVCodecParameters *track)
{
    size_t size;
    AVStereo3D *stereo = av_stereo3d_alloc_size(&size);

    if (!stereo)
        return AVERROR(ENOMEM);
    stereo->type = AV_STEREO3D_UNSPEC;
    stereo->view = AV_STEREO3D_VIEW_UNSPEC;
    describe(stereo, c);
    if (av_packet_side_data_add(&track->coded_side_data, &track->nb_coded_side_data, AV_PKT_DATA_STEREO3D, stereo, size, 0))
        return 0;
    av_free(stereo);
    return AVERROR(ENOMEM);
}

void stereo_camera_spread(StereoCamera *camera, double factor)
{
    if (!isnan(factor))
        camera->baseline = FFMIN(llrint(camera->baseline * factor), UINT_MAX);
}

int stereo_camera_write(const StereoCamera *c, AVCodecContext *encoder)
{
    AVFrameSideData *sd = av_frame_side_data_new(&encoder->decoded_side_data, &encoder->nb_decoded_side_data,
                                                 AV_FRAME_DATA_STEREO3D, sizeof(AVStereo3D),
                                                 AV_FRAME_SIDE_DATA_FLAG_UNIQUE);

    if (!sd)
        return AVERROR(ENOMEM);
    memset(sd->data, 0, sd->size);
    describe((AVStereo3D *)sd->data, c);
    return 0;
}

/* Returns whether the picture has it. */
static int read_side_data(void *to, size_t size, const AVFrame *frame, enum AVFrameSideDataType type)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, type);

    if (sd && sd->size >= size)
        memcpy(to, sd->data, size);
    return sd && sd->size >= size;
}

static const AVPacketSideData *container_data(const AVCodecParameters *par, enum AVPacketSideDataType type)
{
    return !par ? NULL : av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data, type);
}

/* The container and the bitstream may each know a part. */
static void merge_stereo(StreamProps *p, const AVStereo3D *from)
{
    if (p->packing == AV_STEREO3D_2D && from->type != AV_STEREO3D_UNSPEC) {
        p->packing  = from->type;
        p->inverted = !!(from->flags & AV_STEREO3D_FLAG_INVERT);
    }
    stereo_camera_read(&p->camera, from);
}

static void read_crop(StreamProps *p, const AVCodecParameters *par, const AVFrame *frame)
{
    const AVPacketSideData *sd = container_data(par, AV_PKT_DATA_FRAME_CROPPING);
    uint64_t crop[4];

    if (!sd || sd->size < 16)
        return;
    for (int i = 0; i < 4; i++)
        crop[i] = AV_RL32(sd->data + 4 * i);
    if (crop[0] + crop[1] < (unsigned)frame->height && crop[2] + crop[3] < (unsigned)frame->width) {
        p->crop_top    = crop[0];
        p->crop_bottom = crop[1];
        p->crop_left   = crop[2];
        p->crop_right  = crop[3];
    }
}

/* Only the order of display matters, since the fields are coded anew. */
static enum AVFieldOrder read_field_order(const AVCodecParameters *par, const AVFrame *frame)
{
    if (frame->flags & AV_FRAME_FLAG_INTERLACED)
        return frame->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST ? AV_FIELD_TT : AV_FIELD_BB;
    if (!par || par->field_order <= AV_FIELD_PROGRESSIVE)
        return AV_FIELD_PROGRESSIVE;
    return par->field_order == AV_FIELD_TT || par->field_order == AV_FIELD_TB ? AV_FIELD_TT : AV_FIELD_BB;
}

static const char *read_dynamic_hdr(const AVCodecParameters *par, const AVFrame *frame)
{
    if (container_data(par, AV_PKT_DATA_DOVI_CONF) || av_frame_get_side_data(frame, AV_FRAME_DATA_DOVI_RPU_BUFFER) ||
        av_frame_get_side_data(frame, AV_FRAME_DATA_DOVI_METADATA))
        return "Dolby Vision";
    if (av_frame_get_side_data(frame, AV_FRAME_DATA_DYNAMIC_HDR_PLUS))
        return "HDR10+";
    return av_frame_get_side_data(frame, AV_FRAME_DATA_DYNAMIC_HDR_VIVID) ? "HDR Vivid" : NULL;
}

/* Such a mesh refers to the whole picture, and is not true of an eye that is cut from it. */
static int is_packed_by_mesh(const StreamProps *p, const AVStereo3D *stereo, const AVFrame *frame)
{
    return p->projection.projection == AV_SPHERICAL_MESH && stereo->type == AV_STEREO3D_UNSPEC &&
           stereo->view == AV_STEREO3D_VIEW_PACKED && !av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID);
}

StreamProps stream_props_read(const AVCodecParameters *par, const AVFrame *frame)
{
    const AVPacketSideData *stereo = container_data(par, AV_PKT_DATA_STEREO3D);
    StreamProps p = {
        .range       = frame->color_range,
        .matrix      = frame->colorspace,
        .aspect      = frame->sample_aspect_ratio,
        .primaries   = frame->color_primaries,
        .transfer    = frame->color_trc,
        .dynamic_hdr = read_dynamic_hdr(par, frame),
        .field_order = read_field_order(par, frame),
    };

    p.has_mastering  = read_side_data(&p.mastering,  sizeof(p.mastering),  frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA);
    p.has_light      = read_side_data(&p.light,      sizeof(p.light),      frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL);
    p.has_ambient    = read_side_data(&p.ambient,    sizeof(p.ambient),    frame, AV_FRAME_DATA_AMBIENT_VIEWING_ENVIRONMENT);
    p.has_projection = read_side_data(&p.projection, sizeof(p.projection), frame, AV_FRAME_DATA_SPHERICAL);
    p.is_turned      = read_side_data(p.turn,        sizeof(p.turn),       frame, AV_FRAME_DATA_DISPLAYMATRIX) &&
                       (p.turn[0] < 0 || p.turn[4] < 0 || p.turn[1]);
    read_crop(&p, par, frame);
    if (stereo)
        merge_stereo(&p, (const AVStereo3D *)stereo->data);
    for (int i = 0; i < frame->nb_side_data; i++)
        if (frame->side_data[i]->type == AV_FRAME_DATA_STEREO3D)
            merge_stereo(&p, (const AVStereo3D *)frame->side_data[i]->data);
    if (stereo && is_packed_by_mesh(&p, (const AVStereo3D *)stereo->data, frame))
        p.projection = (AVSphericalMapping){ .projection = AV_SPHERICAL_UNKNOWN };
    return p;
}

int stream_props_sideways(const StreamProps *p)
{
    return p->is_turned && llabs(p->turn[1]) > llabs(p->turn[0]);
}

StreamProps stream_props_for(StreamProps p, enum StreamRole role)
{
    p.packing  = role == ROLE_SBS ? AV_STEREO3D_SIDEBYSIDE : role == ROLE_TAB ? AV_STEREO3D_TOPBOTTOM : AV_STEREO3D_2D;
    p.inverted = 0;
    p.is_depth = role == ROLE_DEPTH;
    /* A player would turn the whole picture, and with it the way in which the views are packed. */
    p.is_turned &= role == ROLE_VIEW || role == ROLE_EYE || role == ROLE_DEPTH;
    /* Only spatial video says that it is flat; other video is so without a mark. */
    if (role == ROLE_QUILT || role == ROLE_DEPTH || (role != ROLE_EYE && p.projection.projection == AV_SPHERICAL_RECTILINEAR))
        p.has_projection = 0;
    if (role == ROLE_QUILT || role == ROLE_DEPTH)
        p.field_order = AV_FIELD_PROGRESSIVE;
    return p;
}

static int write_side_data(AVFrame *frame, enum AVFrameSideDataType type, int has, const void *data, size_t size)
{
    AVFrameSideData *sd;

    av_frame_remove_side_data(frame, type);
    if (!has)
        return 0;
    if (!(sd = av_frame_new_side_data(frame, type, size)))
        return AVERROR(ENOMEM);
    memcpy(sd->data, data, size);
    return 0;
}

/* A mesh or lens data does not fit into a plain value, and comes with the pictures. */
static int write_projection(const StreamProps *p, AVFrame *frame)
{
    const AVFrameSideData *own = av_frame_get_side_data(frame, AV_FRAME_DATA_SPHERICAL);

    if (p->has_projection && p->projection.data_size && own && own->size > sizeof(p->projection) &&
        !memcmp(own->data, &p->projection, sizeof(p->projection)))
        return 0;
    return write_side_data(frame, AV_FRAME_DATA_SPHERICAL, p->has_projection, &p->projection, sizeof(p->projection));
}

int stream_props_write(const StreamProps *p, AVFrame *frame)
{
    static const enum AVFrameSideDataType untrue[] = {
        AV_FRAME_DATA_DOVI_RPU_BUFFER, AV_FRAME_DATA_DOVI_METADATA, AV_FRAME_DATA_DYNAMIC_HDR_PLUS,
        AV_FRAME_DATA_DYNAMIC_HDR_VIVID, AV_FRAME_DATA_STEREO3D,
    };
    AVStereo3D *stereo;
    int ret;

    for (size_t i = 0; i < FF_ARRAY_ELEMS(untrue); i++)
        av_frame_remove_side_data(frame, untrue[i]);
    frame->color_primaries = p->primaries;
    frame->color_trc       = p->transfer;
    frame->flags &= ~(AV_FRAME_FLAG_INTERLACED | AV_FRAME_FLAG_TOP_FIELD_FIRST);
    if (stream_props_interlaced(p))
        frame->flags |= AV_FRAME_FLAG_INTERLACED | (p->field_order == AV_FIELD_TT ? AV_FRAME_FLAG_TOP_FIELD_FIRST : 0);
    if ((ret = write_side_data(frame, AV_FRAME_DATA_MASTERING_DISPLAY_METADATA, p->has_mastering,
                               &p->mastering, sizeof(p->mastering))) < 0 ||
        (ret = write_side_data(frame, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL, p->has_light, &p->light, sizeof(p->light))) < 0 ||
        (ret = write_side_data(frame, AV_FRAME_DATA_AMBIENT_VIEWING_ENVIRONMENT, p->has_ambient,
                               &p->ambient, sizeof(p->ambient))) < 0 ||
        (ret = write_side_data(frame, AV_FRAME_DATA_DISPLAYMATRIX, p->is_turned, p->turn, sizeof(p->turn))) < 0)
        return ret;
    ret = write_projection(p, frame);
    if (ret < 0)
        return ret;
    if (p->is_depth)
        ff_mvd_strip_view_properties(frame);
    if (p->packing == AV_STEREO3D_2D)
        return 0;
    if (!(stereo = av_stereo3d_create_side_data(frame)))
        return AVERROR(ENOMEM);
    stereo->type = p->packing;
    return stereo_camera_attach(&p->camera, frame);
}

int has_video_shape(int width, int height, int side_by_side)
{
    const double aspect = width / (double)height;

    return aspect > 1.3 && (!side_by_side || aspect < 1.95 || (aspect > 2.3 && aspect < 2.45));
}

int is_video_raster(int w, int height, int side_by_side)
{
    return (w == 1280 || w == 1920 || w == 2048 || w == 3840 || w == 4096 || w == 7680) &&
           has_video_shape(w, height, side_by_side);
}
