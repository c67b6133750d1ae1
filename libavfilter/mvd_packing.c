/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/common.h"
#include "libavutil/mathematics.h"
#include "libavutil/mem.h"

#include "mvd_packing.h"

/* The share of a side by which a crop or a pad may be off. Coded sizes are rounded up by less, as 1080 is to 1088. */
#define SLACK (1.0 / 64)

/* A part of the width or the height of a picture or a sphere, in which 0 to 1 is all of it. */
typedef struct Span {
    double start, end;
} Span;

static const AVStereo3D *stereo_of(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);

    return sd ? (const AVStereo3D *)sd->data : NULL;
}

/* Gives NULL if the frame has none. */
static int edit(AVFrame *frame, enum AVFrameSideDataType type, uint8_t **data)
{
    AVFrameSideData *sd = av_frame_get_side_data(frame, type);

    *data = NULL;
    if (!sd)
        return 0;
    if (av_buffer_make_writable(&sd->buf) < 0)
        return AVERROR(ENOMEM);
    *data = sd->data = sd->buf->data;
    return 0;
}

static int edit_both(AVFrame *frame, AVStereo3D **stereo, AVSphericalMapping **sphere)
{
    uint8_t *data;
    int ret = edit(frame, AV_FRAME_DATA_STEREO3D, &data);

    if (ret < 0)
        return ret;
    *stereo = (AVStereo3D *)data;
    ret     = edit(frame, AV_FRAME_DATA_SPHERICAL, &data);
    *sphere = (AVSphericalMapping *)data;
    return ret;
}

static int is_halved(enum AVStereo3DType type, int is_horizontal)
{
    return is_horizontal ? type == AV_STEREO3D_SIDEBYSIDE || type == AV_STEREO3D_SIDEBYSIDE_QUINCUNX
                         : type == AV_STEREO3D_TOPBOTTOM;
}

static int is_interleaved(enum AVStereo3DType type, int is_horizontal)
{
    return type == AV_STEREO3D_CHECKERBOARD || type == (is_horizontal ? AV_STEREO3D_COLUMNS : AV_STEREO3D_LINES);
}

/* Whether the eyes lie apart in a direction. */
static int is_parted(enum AVStereo3DType type, int is_horizontal)
{
    return is_halved(type, is_horizontal) || is_interleaved(type, is_horizontal);
}

static enum AVStereo3DView eye_at(const AVStereo3D *stereo, int is_second)
{
    return is_second != !!(stereo->flags & AV_STEREO3D_FLAG_INVERT) ? AV_STEREO3D_VIEW_RIGHT : AV_STEREO3D_VIEW_LEFT;
}

static int is_one_eye(const AVStereo3D *stereo)
{
    return stereo && (stereo->view == AV_STEREO3D_VIEW_LEFT || stereo->view == AV_STEREO3D_VIEW_RIGHT);
}

static void unpack(AVStereo3D *stereo, enum AVStereo3DView view)
{
    stereo->type  = AV_STEREO3D_UNSPEC;
    stereo->view  = view;
    stereo->flags = 0;
}

static void forget_projection(AVSphericalMapping *sphere)
{
    sphere->projection = AV_SPHERICAL_UNKNOWN;
    sphere->data_size  = 0;
}

static int is_equirectangular(const AVSphericalMapping *sphere)
{
    return sphere->projection == AV_SPHERICAL_EQUIRECTANGULAR ||
           sphere->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE ||
           sphere->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR;
}

/* Whether the projection says how a lens works, and not where each pixel lies. */
static int is_lens(const AVSphericalMapping *sphere)
{
    return sphere->projection == AV_SPHERICAL_RECTILINEAR ||
           (sphere->projection == AV_SPHERICAL_FISHEYE && !sphere->data_size);
}

int ff_mvd_packing_set(AVFrame *frame, enum AVStereo3DType type, enum AVStereo3DView view, int flags)
{
    uint8_t *data;
    AVStereo3D *stereo;
    const int ret = edit(frame, AV_FRAME_DATA_STEREO3D, &data);

    if (ret < 0)
        return ret;
    stereo = data ? (AVStereo3D *)data : av_stereo3d_create_side_data(frame);
    if (!stereo)
        return AVERROR(ENOMEM);
    stereo->type  = type;
    stereo->view  = view;
    stereo->flags = flags;
    av_frame_remove_side_data(frame, AV_FRAME_DATA_VIEW_ID);
    return 0;
}

static int is_near(Span span, double start, double end)
{
    return fabs(span.start - start) <= SLACK && fabs(span.end - end) <= SLACK;
}

static Span part_of(Span whole, Span part)
{
    const double size = whole.end - whole.start;

    return (Span){ whole.start + part.start * size, whole.start + part.end * size };
}

static Span covered(const AVSphericalMapping *sphere, int is_horizontal)
{
    const double all = UINT32_MAX;

    if (sphere->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE)
        return is_horizontal ? (Span){ sphere->bound_left / all, 1 - sphere->bound_right  / all }
                             : (Span){ sphere->bound_top  / all, 1 - sphere->bound_bottom / all };
    if (sphere->projection == AV_SPHERICAL_HALF_EQUIRECTANGULAR && is_horizontal)
        return (Span){ 0.25, 0.75 };
    return (Span){ 0, 1 };
}

static uint32_t bound(double share)
{
    return share < SLACK / 4 ? 0 : share * UINT32_MAX;
}

/* Whether bounds can describe it. */
static int is_inside(Span span)
{
    return span.start >= -SLACK && span.end <= 1 + SLACK && FFMIN(span.end, 1) - FFMAX(span.start, 0) > 1e-6;
}

static void cover(AVSphericalMapping *sphere, Span x, Span y)
{
    if (!is_inside(x) || !is_inside(y)) {
        forget_projection(sphere);
        return;
    }
    sphere->bound_left   = bound(x.start);
    sphere->bound_right  = bound(1 - x.end);
    sphere->bound_top    = bound(y.start);
    sphere->bound_bottom = bound(1 - y.end);
    sphere->projection   = sphere->bound_left | sphere->bound_right | sphere->bound_top | sphere->bound_bottom ?
                           AV_SPHERICAL_EQUIRECTANGULAR_TILE : AV_SPHERICAL_EQUIRECTANGULAR;
}

/* The field of view and the disparity adjustment are relative to the width. */
static void narrow_camera(AVStereo3D *stereo, double share, int is_flat)
{
    const AVRational shift = stereo->horizontal_disparity_adjustment;
    double angle = av_q2d(stereo->horizontal_field_of_view);

    if (angle > 0 && angle <= 360) {
        angle = is_flat && angle < 180 ? atan(share * tan(angle * M_PI / 360)) * 360 / M_PI : share * angle;
        stereo->horizontal_field_of_view = av_make_q(lrint(FFMIN(angle, 360) * 1000), 1000);
    }
    if (shift.num && shift.den)
        stereo->horizontal_disparity_adjustment = av_make_q(lrint(av_clipd(av_q2d(shift) / share, -1, 1) * 10000), 10000);
}

/* Turn a span of two halves into one of each eye. Returns 0 if the eyes do not keep the same part. */
static int span_of_eyes(AVStereo3D *stereo, Span *span)
{
    const int is_second = span->start >= 0.5 - SLACK;

    if (is_second || span->end <= 0.5 + SLACK) {
        unpack(stereo, eye_at(stereo, is_second));
        *span = (Span){ 2 * span->start - is_second, 2 * span->end - is_second };
        return 1;
    }
    if (fabs(span->start + span->end - 1) > SLACK)
        unpack(stereo, AV_STEREO3D_VIEW_UNSPEC);
    return is_near(*span, 0, 1);
}

/* A pair without tags is also parted by a crop. */
static int is_half(Span a, Span b)
{
    return is_near(a, 0, 1) && (is_near(b, 0, 0.5) || is_near(b, 0.5, 1));
}

int ff_mvd_packing_window(AVFrame *frame, int in_width, int in_height, int x, int y, int width, int height)
{
    Span across = { (double)x / in_width,  ((double)x + width)  / in_width };
    Span down   = { (double)y / in_height, ((double)y + height) / in_height };
    AVSphericalMapping *sphere;
    AVStereo3D *stereo;
    int is_alike = 1;
    const int ret = edit_both(frame, &stereo, &sphere);

    if (ret < 0)
        return ret;
    if (stereo) {
        if ((x & 1 && is_interleaved(stereo->type, 1)) != (y & 1 && is_interleaved(stereo->type, 0)))
            stereo->flags ^= AV_STEREO3D_FLAG_INVERT;
        if (is_halved(stereo->type, 1))
            is_alike = span_of_eyes(stereo, &across);
        else if (is_halved(stereo->type, 0))
            is_alike = span_of_eyes(stereo, &down);
        if (!is_near(across, 0, 1))
            narrow_camera(stereo, across.end - across.start, !sphere || sphere->projection == AV_SPHERICAL_RECTILINEAR);
    }

    if (!sphere || is_lens(sphere) || (is_near(across, 0, 1) && is_near(down, 0, 1)))
        return 0;
    if (is_equirectangular(sphere) && is_alike)
        cover(sphere, part_of(covered(sphere, 1), across), part_of(covered(sphere, 0), down));
    else if (stereo || !(is_half(across, down) || is_half(down, across)))
        forget_projection(sphere);
    return 0;
}

/* In a mirror, what the left eye saw is the view of the right eye. */
static void mirror_eyes(const AVFrame *frame, AVStereo3D *stereo)
{
    if (stereo->primary_eye)
        stereo->primary_eye = stereo->primary_eye == AV_PRIMARY_EYE_LEFT ? AV_PRIMARY_EYE_RIGHT : AV_PRIMARY_EYE_LEFT;
    /* Layers name their true eye, and other frames their turn. */
    if (is_one_eye(stereo) && av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID))
        stereo->view = stereo->view == AV_STEREO3D_VIEW_LEFT ? AV_STEREO3D_VIEW_RIGHT : AV_STEREO3D_VIEW_LEFT;
    else if (is_one_eye(stereo) || (stereo->type != AV_STEREO3D_2D && stereo->type != AV_STEREO3D_UNSPEC))
        stereo->flags ^= AV_STEREO3D_FLAG_INVERT;
}

/* Reversing the order of the pixels changes which eye is first, unless an odd number of them take turns. */
static void reverse(AVStereo3D *stereo, int is_horizontal, int size)
{
    if (is_halved(stereo->type, is_horizontal) || (is_interleaved(stereo->type, is_horizontal) && !(size & 1)))
        stereo->flags ^= AV_STEREO3D_FLAG_INVERT;
}

int ff_mvd_packing_flip(AVFrame *frame, int is_horizontal, int swaps_eyes)
{
    AVSphericalMapping *sphere;
    AVStereo3D *stereo;
    const int ret = edit_both(frame, &stereo, &sphere);

    if (ret < 0)
        return ret;
    if (stereo)
        reverse(stereo, is_horizontal, is_horizontal ? frame->width : frame->height);
    if (stereo && swaps_eyes)
        mirror_eyes(frame, stereo);

    if (!sphere || is_lens(sphere))
        return 0;
    if (!is_equirectangular(sphere)) {
        forget_projection(sphere);
    } else if (is_horizontal) {
        FFSWAP(uint32_t, sphere->bound_left, sphere->bound_right);
        sphere->yaw = -(uint32_t)sphere->yaw;
    } else {
        FFSWAP(uint32_t, sphere->bound_top, sphere->bound_bottom);
        sphere->pitch = -(uint32_t)sphere->pitch;
    }
    sphere->roll = -(uint32_t)sphere->roll;
    return 0;
}

int ff_mvd_packing_transpose(AVFrame *frame, int dir)
{
    AVSphericalMapping *sphere;
    AVStereo3D *stereo;
    const int ret = edit_both(frame, &stereo, &sphere);

    if (ret < 0)
        return ret;
    if (sphere && !is_lens(sphere))
        forget_projection(sphere);
    if (!stereo)
        return 0;

    if (is_halved(stereo->type, 1))
        stereo->type = AV_STEREO3D_TOPBOTTOM;
    else if (is_halved(stereo->type, 0))
        stereo->type = AV_STEREO3D_SIDEBYSIDE;
    else if (stereo->type == AV_STEREO3D_LINES || stereo->type == AV_STEREO3D_COLUMNS)
        stereo->type = stereo->type == AV_STEREO3D_LINES ? AV_STEREO3D_COLUMNS : AV_STEREO3D_LINES;
    if (dir & 1)
        reverse(stereo, 1, frame->width);
    if (dir & 2)
        reverse(stereo, 0, frame->height);
    return 0;
}

/* Returns AV_STEREO3D_VIEW_UNSPEC for a frame that is not one eye. */
static enum AVStereo3DView eye_of(const AVFrame *frame)
{
    const AVStereo3D *stereo = stereo_of(frame);

    if (!is_one_eye(stereo))
        return AV_STEREO3D_VIEW_UNSPEC;
    if (av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID))
        return stereo->view;
    return eye_at(stereo, stereo->view == AV_STEREO3D_VIEW_RIGHT);
}

int ff_mvd_packing_stack(AVFrame *frame, const AVFrame *first, const AVFrame *second, enum AVStereo3DType type)
{
    static const enum AVFrameSideDataType kept[] = { AV_FRAME_DATA_STEREO3D, AV_FRAME_DATA_SPHERICAL };
    const enum AVStereo3DView eyes[] = { eye_of(first), eye_of(second) };

    if (eyes[0] == eyes[1] || eyes[0] == AV_STEREO3D_VIEW_UNSPEC || eyes[1] == AV_STEREO3D_VIEW_UNSPEC ||
        first->width != second->width || first->height != second->height)
        return 0;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(kept); i++) {
        const AVFrameSideData *sd = av_frame_get_side_data(first, kept[i]);
        const int ret = sd ? av_frame_side_data_clone(&frame->side_data, &frame->nb_side_data, sd, 0) : 0;

        if (ret < 0)
            return ret;
    }
    return ff_mvd_packing_set(frame, type, AV_STEREO3D_VIEW_PACKED,
                              eyes[0] == AV_STEREO3D_VIEW_RIGHT ? AV_STEREO3D_FLAG_INVERT : 0);
}

static int repack(AVFrame *frame, const MVDReprojection *how)
{
    const AVStereo3D *old = stereo_of(frame);
    const int is_packed = old && (is_parted(old->type, 1) || is_parted(old->type, 0));
    const int flags = is_packed && how->in != AV_STEREO3D_2D ? old->flags : 0;

    if (how->out != AV_STEREO3D_2D)
        return ff_mvd_packing_set(frame, how->out, AV_STEREO3D_VIEW_PACKED, flags);
    if (!is_packed)
        return 0;
    return ff_mvd_packing_set(frame, AV_STEREO3D_UNSPEC,
                              how->in == AV_STEREO3D_2D ? AV_STEREO3D_VIEW_UNSPEC : eye_at(old, 0), 0);
}

static int set_projection(AVFrame *frame, const MVDReprojection *how, const AVSphericalMapping *old)
{
    const double width = FFMIN(how->h_fov / 360, 1), height = FFMIN(how->v_fov / 180, 1);
    AVFrameSideData *sd;
    size_t size;
    AVSphericalMapping *sphere = av_spherical_alloc(&size);

    if (!sphere)
        return AVERROR(ENOMEM);
    sphere->projection = how->projection;
    if (how->projection == AV_SPHERICAL_EQUIRECTANGULAR)
        cover(sphere, (Span){ 0.5 - width / 2, 0.5 + width / 2 }, (Span){ 0.5 - height / 2, 0.5 + height / 2 });
    if (old && !how->is_turned && !how->is_mirrored) {
        sphere->yaw   = old->yaw;
        sphere->pitch = old->pitch;
        sphere->roll  = old->roll;
    }

    av_frame_remove_side_data(frame, AV_FRAME_DATA_SPHERICAL);
    sd = av_frame_new_side_data(frame, AV_FRAME_DATA_SPHERICAL, size);
    if (sd)
        memcpy(sd->data, sphere, size);
    av_free(sphere);
    return sd ? 0 : AVERROR(ENOMEM);
}

int ff_mvd_packing_reproject(AVFrame *frame, const MVDReprojection *how)
{
    const int has_lens = how->projection == AV_SPHERICAL_RECTILINEAR || how->projection == AV_SPHERICAL_FISHEYE;
    AVSphericalMapping *sphere;
    AVStereo3D *stereo;
    int ret = repack(frame, how);

    if (ret < 0)
        return ret;
    ret = edit_both(frame, &stereo, &sphere);
    if (ret < 0)
        return ret;
    if (stereo) {
        stereo->horizontal_field_of_view        = av_make_q(has_lens ? lrintf(how->h_fov * 1000) : 0, 1000);
        stereo->horizontal_disparity_adjustment = av_make_q(0, 1);
        if (how->is_mirrored)
            mirror_eyes(frame, stereo);
    }

    /* Ordinary video is flat without a mark. */
    if (how->projection == AV_SPHERICAL_RECTILINEAR || (how->projection == AV_SPHERICAL_UNKNOWN && !sphere)) {
        av_frame_remove_side_data(frame, AV_FRAME_DATA_SPHERICAL);
        return 0;
    }
    return set_projection(frame, how, sphere);
}
