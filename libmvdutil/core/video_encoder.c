/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/intreadwrite.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "video_encoder.h"

#define CHECK_SETTINGS " Check the preset, the tuning, the profile and the rate, or choose another encoder."

static int describe_pictures(AVCodecContext *c, const AVFrame *frame)
{
    c->width                  = frame->width;
    c->height                 = frame->height;
    c->pix_fmt                = frame->format;
    c->sample_aspect_ratio    = frame->sample_aspect_ratio;
    c->color_range            = frame->color_range;
    c->color_primaries        = frame->color_primaries;
    c->color_trc              = frame->color_trc;
    c->colorspace             = frame->colorspace;
    c->chroma_sample_location = frame->chroma_location;
    c->field_order            = !(frame->flags & AV_FRAME_FLAG_INTERLACED) ? AV_FIELD_PROGRESSIVE :
                                frame->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST ? AV_FIELD_TT : AV_FIELD_BB;
    /* Each field must have whole rows of chroma. With other encoders only the container tells of the fields. */
    if (c->field_order != AV_FIELD_PROGRESSIVE && frame->height % 4 == 0 &&
        av_match_name(c->codec->name, "libx264,mpeg2video,mpeg4,dnxhd,prores,prores_ks"))
        c->flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;

    /* HDR metadata and the like, for the bitstream and the container */
    for (int i = 0; i < frame->nb_side_data; i++) {
        const AVFrameSideData *sd = frame->side_data[i];
        const AVSideDataDescriptor *desc = av_frame_side_data_desc(sd->type);
        int ret;

        if (desc && desc->props & AV_SIDE_DATA_PROP_GLOBAL &&
            (ret = av_frame_side_data_clone(&c->decoded_side_data, &c->nb_decoded_side_data,
                                            sd, AV_FRAME_SIDE_DATA_FLAG_UNIQUE)) < 0)
            return ret;
    }
    return 0;
}

static int set_options(Encoder *e)
{
    char pools[32];
    int ret;

    if (e->multiview && ((ret = av_dict_set(&e->options, "multiview", "1", 0)) < 0 ||
                         (ret = stereo_camera_write(&e->props.camera, e->context)) < 0))
        return ret;

    /* x264 takes its stated rate from the time base unless told that it is
     * constant, and x265 writes to standard error by itself. */
    if (!strcmp(e->codec->name, "libx264"))
        return av_dict_set(&e->options, "x264-params", "force-cfr=1", AV_DICT_APPEND);
    if (strcmp(e->codec->name, "libx265"))
        return 0;
    snprintf(pools, sizeof(pools), "pools=%d:", e->host->threads);
    if (e->host->threads && (ret = av_dict_set(&e->options, "x265-params", pools, AV_DICT_APPEND)) < 0)
        return ret;
    ret = av_dict_set(&e->options, "a53cc", "1", AV_DICT_DONT_OVERWRITE);
    return ret < 0 ? ret : av_dict_set(&e->options, "x265-params", "info=0:log-level=error", AV_DICT_APPEND);
}

/* The older standards have no time but the count of frames, or only a coarse clock. */
static AVRational choose_time_base(const Encoder *e, const AVFrame *frame)
{
    const int counts = av_match_name(avcodec_get_name(e->codec->id), "mpeg1video,mpeg2video,h261,h263,h263p,dvvideo") ||
                       (e->codec->id == AV_CODEC_ID_MPEG4 && frame->time_base.den > UINT16_MAX);

    return e->constant_rate || counts ? av_inv_q(e->frame_rate) : frame->time_base;
}

static int start_outlet(const Encoder *e, const AVFrame *frame)
{
    const StereoCamera *camera = &e->props.camera;
    const int is_view_of_rig = av_mvd_info_get(frame) && !e->multiview && !e->props.is_depth;
    AVCodecParameters *parameters = avcodec_parameters_alloc();
    int ret = parameters ? avcodec_parameters_from_context(parameters, e->context) : AVERROR(ENOMEM);

    /* Our SEI has the rest of the camera's data. */
    if (ret >= 0 && is_view_of_rig && (camera->has_adjustment || camera->primary_eye))
        ret = stereo_camera_label(camera, parameters);
    if (ret >= 0)
        ret = packet_outlet_start(&e->outlet, parameters, e->context->time_base);
    avcodec_parameters_free(&parameters);
    return ret;
}

static int open_encoder(Encoder *e, const AVFrame *frame)
{
    AVCodecContext *c = e->context = avcodec_alloc_context3(e->codec);
    const AVDictionaryEntry *unknown;
    int ret;

    if (!c || !(e->packet = av_packet_alloc()))
        return AVERROR(ENOMEM);
    if (!strcmp(e->codec->name, "libx265") && FFMIN(frame->width, frame->height) < 16)
        return host_fail(e->host, AVERROR(EINVAL), "libx265 needs pictures of at least "
                         "16x16, and a track has %dx%d. Use libx264, or a larger ratio and depth ratio.",
                         frame->width, frame->height);
    e->last_pts     = AV_NOPTS_VALUE;
    c->framerate    = e->frame_rate;
    c->time_base    = choose_time_base(e, frame);
    c->thread_count = strcmp(e->codec->name, "libx265") ? e->host->threads : 0;
    c->flags       |= AV_CODEC_FLAG_FRAME_DURATION;
    c->log_level_offset = e->host->log_level_offset;
    if (e->global_header)
        c->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    if (e->codec->capabilities & AV_CODEC_CAP_ENCODER_REORDERED_OPAQUE)
        c->flags |= AV_CODEC_FLAG_COPY_OPAQUE;
    if ((ret = describe_pictures(c, frame)) < 0 || (ret = set_options(e)) < 0)
        return ret;

    if ((ret = avcodec_open2(c, e->codec, &e->options)) < 0)
        return host_fail(e->host, ret, "Cannot open %s for %dx%d %s.%s", e->codec->name,
                         frame->width, frame->height, av_get_pix_fmt_name(frame->format),
                         ret == AVERROR(ENOSYS) ? "" : CHECK_SETTINGS);
    if ((unknown = av_dict_iterate(e->options, NULL)))
        return host_fail(e->host, AVERROR_OPTION_NOT_FOUND, "%s has no option %s." CHECK_SETTINGS,
                         e->codec->name, unknown->key);
    return start_outlet(e, frame);
}

/* x264 has no switch for the SEI that lists its settings: 700 bytes a track,
 * in a NAL unit of their own in the first packet. */
static int drop_x264_banner(AVPacket *packet)
{
    static const char text[] = "x264 - core";
    const int size = packet->size;
    int ret = av_packet_make_writable(packet);
    uint8_t *data = packet->data;

    for (int start = 0; ret >= 0 && start + 5 < size; start++) {
        int end = start + 5;

        if (AV_RB32(data + start) != 0x106 || data[start + 4] != 5) /* SEI, unregistered */
            continue;
        while (end < size && data[end] == 0xff)
            end++;
        end += 1 + 16; /* the last byte of the length, the UUID */
        if (size - end < (int)sizeof(text) || memcmp(data + end, text, sizeof(text) - 1))
            continue;
        while (end + 3 < size && AV_RB24(data + end) != 1)
            end++;
        end -= !data[end - 1];
        start -= start && !data[start - 1] && data[end + 2] != 1;
        memmove(data + start, data + end, size - end);
        av_shrink_packet(packet, size - (end - start));
        break;
    }
    return ret;
}

int encoder_add_offset(AVFrame *frame, double offset)
{
    const int range = 51 + 6 * (av_pix_fmt_desc_get(frame->format)->comp[0].depth - 8);
    AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST);
    AVRegionOfInterest *region;

    if (sd) {
        if (av_buffer_make_writable(&sd->buf) < 0)
            return AVERROR(ENOMEM);
        sd->data = sd->buf->data;
    } else {
        if (!(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST, sizeof(*region))))
            return AVERROR(ENOMEM);
        *(AVRegionOfInterest *)sd->data = (AVRegionOfInterest){
            .self_size = sizeof(*region), .right = frame->width, .bottom = frame->height, .qoffset = { 0, 1 },
        };
    }
    for (region = (AVRegionOfInterest *)sd->data; (uint8_t *)(region + 1) <= sd->data + sd->size; region++)
        region->qoffset = av_make_q(lrint(16 * (av_q2d(region->qoffset) * range + offset)), 16 * range);
    return 0;
}

/* x265 needs regions on all frames or on none. */
static int set_regions(const Encoder *e, AVFrame *frame)
{
    const AVMVDInfo *info = av_mvd_info_get(frame);

    if (!e->regions || av_frame_get_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST))
        return 0;
    return encoder_add_offset(frame, info ? e->view_offset[info->view] : 0);
}

static int send_frame(Encoder *e, const AVFrame *frame, const AVBufferRef *info)
{
    const AVRational time_base = e->context->time_base;
    AVFrame *copy = av_frame_clone(frame);
    int ret;

    if (!copy)
        return AVERROR(ENOMEM);
    copy->pts      = FFMAX(av_rescale_q(frame->pts, frame->time_base, time_base), e->last_pts + 1);
    copy->duration = av_rescale_q(frame->duration, frame->time_base, time_base);
    if (copy->duration <= 0)
        copy->duration = av_rescale_q(1, av_inv_q(e->frame_rate), time_base);
    copy->time_base = time_base;
    copy->quality   = e->context->global_quality;
    e->last_pts     = copy->pts;

    if ((ret = av_buffer_replace(&copy->opaque_ref, info)) >= 0 &&
        (ret = set_regions(e, copy)) >= 0)
        ret = avcodec_send_frame(e->context, copy);
    av_frame_free(&copy);
    return ret;
}

static int pass_packet(Encoder *e)
{
    int ret = 0;

    e->packet->time_base = e->context->time_base;
    if (!e->nb_packets++ && !strcmp(e->codec->name, "libx264"))
        ret = drop_x264_banner(e->packet);
    if (ret >= 0)
        ret = packet_outlet_put(&e->outlet, e->packet);
    av_packet_unref(e->packet);
    return ret < 0 ? ret : host_check_interrupt(e->host);
}

/* Send a frame, or the end, and pass on the packets that come of it. */
static int encode(Encoder *e, const AVFrame *frame, const AVBufferRef *info)
{
    int ret = frame ? send_frame(e, frame, info) : avcodec_send_frame(e->context, NULL);

    while (ret >= 0 && (ret = avcodec_receive_packet(e->context, e->packet)) >= 0)
        if ((ret = pass_packet(e)) < 0)
            return ret;

    if (ret == AVERROR_EOF)
        return packet_outlet_put(&e->outlet, NULL);
    if (ret == AVERROR(EAGAIN))
        return 0;
    return host_fail(e->host, ret, "%s failed: %s.", e->codec->name, av_err2str(ret));
}

static size_t padded_size(const AVMVDInfo *info)
{
    return FFALIGN(av_mvd_info_size(info), 8);
}

AVMVDInfo *encoder_next_info(uint8_t *data, size_t size, const AVMVDInfo *info)
{
    const size_t offset = (const uint8_t *)info - data + padded_size(info);

    return offset < size ? (AVMVDInfo *)(data + offset) : NULL;
}

static int encode_pair(Encoder *e, const AVFrame *left, const AVFrame *right)
{
    const int right_is_base = e->props.camera.primary_eye == AV_PRIMARY_EYE_RIGHT;
    const AVMVDInfo *base   = av_mvd_info_get(right_is_base ? right : left);
    const AVMVDInfo *second = av_mvd_info_get(right_is_base ? left : right);
    AVBufferRef *both = NULL;
    int ret;

    if (base && second) {
        if (!(both = av_buffer_allocz(padded_size(base) + av_mvd_info_size(second))))
            return AVERROR(ENOMEM);
        memcpy(both->data, base, av_mvd_info_size(base));
        memcpy(both->data + padded_size(base), second, av_mvd_info_size(second));
    }
    if ((ret = encode(e, left, both)) >= 0)
        ret = encode(e, right, both);
    av_buffer_unref(&both);
    return ret;
}

static int put_described(Encoder *e, const AVFrame *frame)
{
    const AVFrameSideData *info = frame ? av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO) : NULL;
    int ret;

    if (!e->context && !frame)
        return host_fail(e->host, AVERROR_INVALIDDATA, "There are no pictures to write.");
    if (!e->context && (ret = open_encoder(e, frame)) < 0)
        return ret;
    if (frame && !has_shape(frame, (Shape){ e->context->width, e->context->height, e->context->pix_fmt }))
        return AVERROR_INPUT_CHANGED;

    if (!frame || !e->multiview)
        return encode(e, frame, info ? info->buf : NULL);
    if (!e->left)
        return (e->left = av_frame_clone(frame)) ? 0 : AVERROR(ENOMEM);
    ret = encode_pair(e, e->left, frame);
    av_frame_free(&e->left);
    return ret;
}

/* Of the pictures of one time in a track, only the first has captions. */
static int put(void *opaque, const AVFrame *frame)
{
    Encoder *e = opaque;
    AVFrame *copy = frame ? av_frame_clone(frame) : NULL;
    int ret = !frame ? 0 : copy ? stream_props_write(&e->props, copy) : AVERROR(ENOMEM);

    if (copy && (e->left || ff_mvd_turn(av_mvd_info_get(copy))))
        av_frame_remove_side_data(copy, AV_FRAME_DATA_A53_CC);
    if (ret >= 0)
        ret = put_described(e, copy);
    av_frame_free(&copy);
    return ret;
}

static int knows_name(const AVCodec *codec, const char *key, const char *name)
{
    AVCodecContext *c = avcodec_alloc_context3(codec);
    int ret = c ? av_opt_set(c->priv_data, key, name, 0) : AVERROR(ENOMEM);

    if (ret >= 0 && codec->id == AV_CODEC_ID_HEVC)
        ret = av_opt_set(c->priv_data, "x265-params", "log-level=none", 0);
    if (ret >= 0) {
        c->width        = c->height = 64;
        c->pix_fmt      = AV_PIX_FMT_YUV420P;
        c->time_base    = av_make_q(1, 25);
        c->thread_count = 1;
        ret = avcodec_open2(c, codec, NULL);
    }
    avcodec_free_context(&c);
    return ret == AVERROR(ENOMEM) ? ret : ret >= 0;
}

int encoder_check_names(const Host *host, const AVCodec *codec, const char *preset, const char *tune)
{
    const char *const settings[][2] = { { "preset", preset }, { "tune", tune } };

    for (int i = 0; i < 2; i++) {
        const int ret = settings[i][1] ? knows_name(codec, settings[i][0], settings[i][1]) : 1;

        if (ret <= 0)
            return ret < 0 ? ret : host_fail(host, AVERROR(EINVAL), "%s has no %s '%s'." CHECK_SETTINGS,
                                             codec->name, settings[i][0], settings[i][1]);
    }
    return 0;
}

Pad encoder_pad(Encoder *e)
{
    return (Pad){ put, e };
}

void encoder_uninit(Encoder *e)
{
    avcodec_free_context(&e->context);
    av_packet_free(&e->packet);
    av_frame_free(&e->left);
    av_dict_free(&e->options);
}
