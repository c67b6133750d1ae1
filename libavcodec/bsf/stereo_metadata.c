/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Set the camera's data and the projection of a video stream
 */

#include <math.h>

#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/stereo3d.h"

#include "libavcodec/bsf.h"
#include "libavcodec/bsf_internal.h"
#include "libavcodec/mvd_camera.h"
#include "libavcodec/mvd_stream.h"

typedef struct StereoMetadataContext {
    const AVClass *class;

    double baseline, fov, adjustment;
    int projection;

    MVDStream stream;
} StereoMetadataContext;

static int sets_lens(const StereoMetadataContext *s)
{
    return !isnan(s->baseline) || !isnan(s->fov);
}

/* The MVD SEI has the baseline and the field of view too. A message that cannot be read stays as it is. */
static int update_sei(AVBSFContext *bsf, MVDStream *stream, AVPacket *pkt)
{
    const StereoMetadataContext *s = bsf->priv_data;
    const AVCodecParameters *par = bsf->par_in;
    AVMVDInfo *info;
    int ret = ff_mvd_stream_scan(stream, par->codec_id, par->extradata, par->extradata_size, pkt);

    if (ret < 0)
        return ret;
    ret = ff_mvd_stream_read(stream, bsf, &info);
    if (!info)
        return ret == AVERROR(ENOMEM) ? ret : 0;

    if (!isnan(s->baseline))
        info->baseline = llrint(s->baseline * 1000);
    if (!isnan(s->fov))
        info->field_of_view = llrint(s->fov * 1000);
    ret = ff_mvd_stream_write(stream, bsf, pkt, info);
    av_free(info);
    return ret;
}

static int stereo_metadata_filter(AVBSFContext *bsf, AVPacket *pkt)
{
    StereoMetadataContext *s = bsf->priv_data;
    const enum AVCodecID codec = bsf->par_in->codec_id;
    int ret = ff_bsf_get_packet_ref(bsf, pkt);

    if (ret < 0 || !sets_lens(s) || (codec != AV_CODEC_ID_H264 && codec != AV_CODEC_ID_HEVC))
        return ret;

    for (MVDStream *stream = &s->stream; stream && ret >= 0; stream = stream->layer1)
        ret = update_sei(bsf, stream, pkt);
    if (ret >= 0)
        ret = av_packet_make_refcounted(pkt);
    if (ret < 0)
        av_packet_unref(pkt);
    return ret;
}

/* Side data that is added does not say how the eyes are stored. */
static av_cold AVStereo3D *get_stereo(AVCodecParameters *par)
{
    const AVPacketSideData *sd = av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data,
                                                         AV_PKT_DATA_STEREO3D);
    AVStereo3D *stereo;
    size_t size;

    if (sd)
        return (AVStereo3D *)sd->data;
    stereo = av_stereo3d_alloc_size(&size);
    if (!stereo)
        return NULL;
    stereo->type = AV_STEREO3D_UNSPEC;
    stereo->view = AV_STEREO3D_VIEW_UNSPEC;
    if (!av_packet_side_data_add(&par->coded_side_data, &par->nb_coded_side_data, AV_PKT_DATA_STEREO3D,
                                 stereo, size, 0))
        av_freep(&stereo);
    return stereo;
}

static av_cold int set_camera(const StereoMetadataContext *s, AVCodecParameters *par)
{
    AVStereo3D *stereo = get_stereo(par);

    if (!stereo)
        return AVERROR(ENOMEM);
    if (!isnan(s->baseline))
        stereo->baseline = llrint(s->baseline * 1000);
    if (!isnan(s->fov))
        stereo->horizontal_field_of_view = av_make_q(lrint(s->fov * 1000), 1000);
    if (!isnan(s->adjustment))
        stereo->horizontal_disparity_adjustment = av_make_q(lrint(s->adjustment * FF_MVD_ADJUSTMENT_ONE),
                                                            FF_MVD_ADJUSTMENT_ONE);
    return 0;
}

static av_cold int stereo_metadata_init(AVBSFContext *bsf)
{
    StereoMetadataContext *s = bsf->priv_data;
    AVCodecParameters *par = bsf->par_out;
    int ret = 0;

    if (par->codec_type != AVMEDIA_TYPE_VIDEO) {
        av_log(bsf, AV_LOG_ERROR, "Only video has a camera. Apply the filter with -bsf:v.\n");
        return AVERROR(EINVAL);
    }
    if (par->codec_id == AV_CODEC_ID_HEVC && !ff_mvd_stream_layer1(&s->stream))
        return AVERROR(ENOMEM);

    if (sets_lens(s) || !isnan(s->adjustment))
        ret = set_camera(s, par);
    if (ret >= 0 && s->projection >= 0)
        ret = ff_mvd_camera_set_projection(&par->coded_side_data, &par->nb_coded_side_data, s->projection);
    return ret < 0 ? ret : ff_mvd_camera_complete(&par->coded_side_data, &par->nb_coded_side_data);
}

static void stereo_metadata_flush(AVBSFContext *bsf)
{
    StereoMetadataContext *s = bsf->priv_data;

    ff_mvd_stream_flush(&s->stream);
}

static av_cold void stereo_metadata_close(AVBSFContext *bsf)
{
    StereoMetadataContext *s = bsf->priv_data;

    ff_mvd_stream_uninit(&s->stream);
}

#define OFFSET(x) offsetof(StereoMetadataContext, x)
#define FLAGS (AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_BSF_PARAM)
#define PROJECTION(name, help, value) \
    { name, help, 0, AV_OPT_TYPE_CONST, { .i64 = AV_SPHERICAL_##value }, .flags = FLAGS, .unit = "projection" }

static const AVOption stereo_metadata_options[] = {
    { "baseline", "set the distance between the cameras, in millimetres (0: unknown)", OFFSET(baseline),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0, 1e6, FLAGS },
    { "fov", "set the horizontal field of view, in degrees (0: unknown)", OFFSET(fov),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0, 360, FLAGS },
    { "disparity_adjustment", "set how far players shift the eyes, as a part of the width", OFFSET(adjustment),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -1, 1, FLAGS },
    { "projection", "set how the scene is mapped to the picture", OFFSET(projection),
      AV_OPT_TYPE_INT, { .i64 = -1 }, -1, AV_SPHERICAL_FISHEYE, FLAGS, .unit = "projection" },
        PROJECTION("flat",          "an ordinary lens",       RECTILINEAR),
        PROJECTION("half_equirect", "half a sphere, as VR180", HALF_EQUIRECTANGULAR),
        PROJECTION("equirect",      "a whole sphere",         EQUIRECTANGULAR),
        PROJECTION("fisheye",       "a fisheye lens",         FISHEYE),
    { NULL }
};

static const AVClass stereo_metadata_class = {
    .class_name = "stereo_metadata",
    .item_name  = av_default_item_name,
    .option     = stereo_metadata_options,
    .version    = LIBAVUTIL_VERSION_INT,
};

const FFBitStreamFilter ff_stereo_metadata_bsf = {
    .p.name         = "stereo_metadata",
    .p.priv_class   = &stereo_metadata_class,
    .priv_data_size = sizeof(StereoMetadataContext),
    .init           = stereo_metadata_init,
    .filter         = stereo_metadata_filter,
    .flush          = stereo_metadata_flush,
    .close          = stereo_metadata_close,
};
