/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/mem.h"
#include "libavutil/spherical.h"

#include "stereo_camera.h"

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

static void describe(AVStereo3D *stereo, const StereoCamera *c, int states_adjustment)
{
    stereo->primary_eye              = c->primary_eye;
    stereo->baseline                 = c->baseline;
    stereo->horizontal_field_of_view = av_make_q(c->field_of_view, c->field_of_view ? DEGREE : 1);
    if (states_adjustment)
        stereo->horizontal_disparity_adjustment = av_make_q(c->adjustment, ADJUSTMENT_ONE);
}

int stereo_camera_attach(const StereoCamera *c, AVFrame *frame)
{
    const AVFrameSideData *packing = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    AVStereo3D *stereo = packing ? (AVStereo3D *)packing->data : av_stereo3d_create_side_data(frame);

    if (!stereo)
        return AVERROR(ENOMEM);
    describe(stereo, c, c->has_adjustment);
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
    describe(stereo, c, c->has_adjustment);
    if (av_packet_side_data_add(&track->coded_side_data, &track->nb_coded_side_data, AV_PKT_DATA_STEREO3D, stereo, size, 0))
        return 0;
    av_free(stereo);
    return AVERROR(ENOMEM);
}

/* Takes the data, which may be NULL for a lack of memory. */
static int add_side_data(AVCodecContext *encoder, enum AVFrameSideDataType type, void *data, size_t size)
{
    AVBufferRef *buffer = data ? av_buffer_create(data, size, NULL, NULL, 0) : NULL;

    if (!buffer)
        av_free(data);
    else if (av_frame_side_data_add(&encoder->decoded_side_data, &encoder->nb_decoded_side_data, type, &buffer,
                                    AV_FRAME_SIDE_DATA_FLAG_UNIQUE))
        return 0;
    av_buffer_unref(&buffer);
    return AVERROR(ENOMEM);
}

void stereo_camera_spread(StereoCamera *camera, double factor)
{
    if (!isnan(factor))
        camera->baseline = FFMIN(llrint(camera->baseline * factor), UINT_MAX);
}

int stereo_camera_write(const StereoCamera *c, AVCodecContext *encoder)
{
    const int knows_lens = c->baseline && c->field_of_view;
    AVSphericalMapping *mapping;
    size_t size;
    AVStereo3D *stereo = av_stereo3d_alloc_size(&size);
    int ret;

    if (stereo)
        describe(stereo, c, c->has_adjustment || knows_lens);
    ret = add_side_data(encoder, AV_FRAME_DATA_STEREO3D, stereo, size);
    if (ret < 0 || !knows_lens || c->field_of_view >= 180 * DEGREE ||
        av_frame_side_data_get(encoder->decoded_side_data, encoder->nb_decoded_side_data, AV_FRAME_DATA_SPHERICAL))
        return ret;
    if ((mapping = av_spherical_alloc(&size)))
        mapping->projection = AV_SPHERICAL_RECTILINEAR;
    return add_side_data(encoder, AV_FRAME_DATA_SPHERICAL, mapping, size);
}
