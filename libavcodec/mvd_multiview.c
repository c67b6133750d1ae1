/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mathematics.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"
#include "libavutil/timestamp.h"

#include "mvd_camera.h"
#include "mvd_multiview.h"

const enum AVPixelFormat ff_mvd_multiview_pix_fmts[] = {
    AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUVJ420P, AV_PIX_FMT_YUV420P10, AV_PIX_FMT_NONE
};

static const AVFrameSideData *stream_data(const AVCodecContext *avctx, enum AVFrameSideDataType type)
{
    return av_frame_side_data_get(avctx->decoded_side_data, avctx->nb_decoded_side_data, type);
}

static av_cold int export_data(AVCodecContext *avctx, enum AVPacketSideDataType type, const void *data, size_t size)
{
    AVPacketSideData *sd = av_packet_side_data_new(&avctx->coded_side_data, &avctx->nb_coded_side_data, type, size, 0);

    if (!sd)
        return AVERROR(ENOMEM);
    memcpy(sd->data, data, size);
    return 0;
}

/* Of the input's description, only the part about the camera is true of the layers. */
static av_cold int describe_stream(MVDMultiview *s, AVCodecContext *avctx)
{
    const AVFrameSideData *given      = stream_data(avctx, AV_FRAME_DATA_STEREO3D);
    const AVFrameSideData *projection = stream_data(avctx, AV_FRAME_DATA_SPHERICAL);
    size_t size;
    AVStereo3D *stereo = av_stereo3d_alloc_size(&size);
    int ret;

    if (!stereo)
        return AVERROR(ENOMEM);
    if (given)
        memcpy(stereo, given->data, FFMIN(size, given->size));
    stereo->type  = AV_STEREO3D_UNSPEC;
    stereo->view  = AV_STEREO3D_VIEW_PACKED;
    stereo->flags = 0;
    s->base_eye   = stereo->primary_eye == AV_PRIMARY_EYE_RIGHT ? AV_STEREO3D_VIEW_RIGHT : AV_STEREO3D_VIEW_LEFT;

    ret = export_data(avctx, AV_PKT_DATA_STEREO3D, stereo, size);
    av_free(stereo);
    if (ret >= 0 && projection)
        ret = export_data(avctx, AV_PKT_DATA_SPHERICAL, projection->data, projection->size);
    return ret < 0 ? ret : ff_mvd_camera_complete(&avctx->coded_side_data, &avctx->nb_coded_side_data);
}

av_cold int ff_mvd_multiview_init(MVDMultiview *s, AVCodecContext *avctx)
{
    const enum AVPixelFormat *format = ff_mvd_multiview_pix_fmts;

    while (*format != AV_PIX_FMT_NONE && *format != avctx->pix_fmt)
        format++;
    if (*format == AV_PIX_FMT_NONE) {
        av_log(avctx, AV_LOG_ERROR, "Two views cannot be coded as %s. Convert them to yuv420p or yuv420p10.\n",
               av_get_pix_fmt_name(avctx->pix_fmt));
        return AVERROR(EINVAL);
    }

    s->layers[0] = av_frame_alloc();
    s->layers[1] = av_frame_alloc();
    s->held      = av_frame_alloc();
    if (!s->layers[0] || !s->layers[1] || !s->held)
        return AVERROR(ENOMEM);

    if (avctx->framerate.num > 0 && avctx->framerate.den > 0)
        avctx->framerate = av_mul_q(avctx->framerate, (AVRational){ 1, 2 });
    return describe_stream(s, avctx);
}

av_cold void ff_mvd_multiview_uninit(MVDMultiview *s)
{
    av_frame_free(&s->layers[0]);
    av_frame_free(&s->layers[1]);
    av_frame_free(&s->held);
}

static enum AVStereo3DView other_eye(enum AVStereo3DView eye)
{
    return eye == AV_STEREO3D_VIEW_LEFT ? AV_STEREO3D_VIEW_RIGHT : AV_STEREO3D_VIEW_LEFT;
}

static const AVStereo3D *frame_stereo(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);

    return sd && sd->size >= sizeof(AVStereo3D) ? (const AVStereo3D *)sd->data : NULL;
}

/*
 * In a sequence that is inverted, the frames tagged as left still come first, but are for the right eye. Decoded
 * layers are tagged with their true eye, whatever flag their container adds.
 */
static int is_inverted(const AVFrame *frame)
{
    const AVStereo3D *stereo = frame_stereo(frame);

    return stereo && stereo->flags & AV_STEREO3D_FLAG_INVERT &&
           (stereo->type == AV_STEREO3D_FRAMESEQUENCE || !av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID));
}

static int holds_both_eyes(const AVStereo3D *stereo)
{
    return stereo && stereo->type != AV_STEREO3D_2D && stereo->type != AV_STEREO3D_FRAMESEQUENCE &&
           stereo->type != AV_STEREO3D_UNSPEC;
}

static enum AVStereo3DView frame_eye(const MVDMultiview *s, const AVFrame *frame)
{
    const AVStereo3D *stereo = frame_stereo(frame);

    if (stereo && (stereo->view == AV_STEREO3D_VIEW_LEFT || stereo->view == AV_STEREO3D_VIEW_RIGHT))
        return stereo->view;
    return s->held->buf[0] ? other_eye(s->held_eye) : AV_STEREO3D_VIEW_LEFT;
}

/* Each frame may last for half of the pair's time, or for all of it. */
static int64_t pair_duration(const AVCodecContext *avctx, const AVFrame *first, const AVFrame *second)
{
    int64_t period = 0;

    if (first->pts != AV_NOPTS_VALUE && second->pts > first->pts)
        period = 2 * FFMIN(av_sat_sub64(second->pts, first->pts), INT64_MAX / 2);
    else if (avctx->framerate.num > 0 && avctx->framerate.den > 0)
        period = av_rescale_q(1, av_inv_q(avctx->framerate), avctx->time_base);

    if (first->duration <= 0)
        return period;
    if (first->duration >= period - period / 4)
        return first->duration;
    return av_sat_add64(first->duration, second->duration > 0 ? second->duration : first->duration);
}

/* Pair the held frame with another, which may be itself. */
static int make_pair(MVDMultiview *s, const AVCodecContext *avctx, const AVFrame *second)
{
    const AVFrame *first = s->held;
    const int first_layer = (s->held_eye != s->base_eye) ^ is_inverted(first);
    AVFrame *base = s->layers[0];
    int ret;

    if ((ret = av_frame_ref(s->layers[ first_layer], first))  < 0 ||
        (ret = av_frame_ref(s->layers[!first_layer], second)) < 0)
        return ret;
    /* The copy is not the view that the side data describes. */
    if (second == first)
        av_frame_remove_side_data(s->layers[!first_layer], AV_FRAME_DATA_MVD_INFO);

    base->pts      = first->pts;
    base->duration = pair_duration(avctx, first, second);
    if (s->layers[1]->pict_type == AV_PICTURE_TYPE_I)
        base->pict_type = AV_PICTURE_TYPE_I;
    av_frame_unref(s->held);
    return 1;
}

static int pair_lone_frame(MVDMultiview *s, AVCodecContext *avctx)
{
    const enum AVStereo3DView missing = is_inverted(s->held) ? s->held_eye : other_eye(s->held_eye);

    av_log_once(avctx, AV_LOG_WARNING, AV_LOG_VERBOSE, &s->warned_of_lone,
                "The frame at %s s has no partner for the %s eye, so both eyes get it.\n",
                av_ts2timestr(s->held->pts, &avctx->time_base), av_stereo3d_view_name(missing));
    return make_pair(s, avctx, s->held);
}

int ff_mvd_multiview_add(MVDMultiview *s, AVCodecContext *avctx, const AVFrame *frame)
{
    enum AVStereo3DView eye;
    int paired = 0, ret;

    av_frame_unref(s->layers[0]);
    av_frame_unref(s->layers[1]);
    if (!frame)
        return s->held->buf[0] ? pair_lone_frame(s, avctx) : 0;

    if (holds_both_eyes(frame_stereo(frame))) {
        av_log(avctx, AV_LOG_ERROR, "Each frame is tagged as holding both eyes (%s). Unpack them with the stereo3d "
               "filter, such as stereo3d=sbsl:al for side by side or stereo3d=abl:al for top and bottom.\n",
               av_stereo3d_type_name(frame_stereo(frame)->type));
        return AVERROR(EINVAL);
    }

    eye = frame_eye(s, frame);
    if (s->held->buf[0]) {
        /* A right frame comes first only among layers, which share their time; else the sequence was cut there. */
        if (eye != s->held_eye && (eye == AV_STEREO3D_VIEW_RIGHT || frame->pts == s->held->pts)) {
            s->seen_pair = 1;
            return make_pair(s, avctx, frame);
        }
        if (eye == s->held_eye && !s->seen_pair) {
            av_log(avctx, AV_LOG_ERROR, "The frames are all tagged as the %s eye. Give both eyes in turn, "
                   "as framepack=frameseq or -map 0:v:view:all does.\n", av_stereo3d_view_name(eye));
            return AVERROR(EINVAL);
        }
        paired = pair_lone_frame(s, avctx);
        if (paired < 0)
            return paired;
    }
    s->held_eye = eye;
    ret = av_frame_ref(s->held, frame);
    return ret < 0 ? ret : paired;
}
