/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "video_decoder.h"
#include "video_encoder.h"

#define CHECK_SETTINGS " Check the preset, the tuning, the profile and the rate, or choose another encoder."

static int describe_pictures(AVCodecContext *c, const AVFrame *frame)
{
    const int is_top_first = frame->flags & AV_FRAME_FLAG_TOP_FIELD_FIRST;
    int ret = 0;

    c->width                  = frame->width;
    c->height                 = frame->height;
    c->pix_fmt                = frame->format;
    c->sample_aspect_ratio    = frame->sample_aspect_ratio;
    c->color_range            = frame->color_range;
    c->color_primaries        = frame->color_primaries;
    c->color_trc              = frame->color_trc;
    c->colorspace             = frame->colorspace;
    c->chroma_sample_location = frame->chroma_location;
    c->field_order            = AV_FIELD_PROGRESSIVE;
    if (frame->flags & AV_FRAME_FLAG_INTERLACED)
        c->field_order = is_top_first ? AV_FIELD_TT : AV_FIELD_BB;
    /* Each field must have whole rows of chroma. With other encoders only the container tells of the fields. */
    if (c->field_order != AV_FIELD_PROGRESSIVE && frame->height % 4 == 0 &&
        av_match_name(c->codec->name, "libx264,mpeg2video,mpeg4,dnxhd,prores,prores_ks"))
        c->flags |= AV_CODEC_FLAG_INTERLACED_DCT | AV_CODEC_FLAG_INTERLACED_ME;

    /* HDR metadata and the like, for the bitstream and the container */
    for (int i = 0; i < frame->nb_side_data && ret >= 0; i++) {
        const AVFrameSideData *sd = frame->side_data[i];
        const AVSideDataDescriptor *desc = av_frame_side_data_desc(sd->type);

        if (desc && desc->props & AV_SIDE_DATA_PROP_GLOBAL)
            ret = av_frame_side_data_clone(&c->decoded_side_data, &c->nb_decoded_side_data,
                                           sd, AV_FRAME_SIDE_DATA_FLAG_UNIQUE);
    }
    return ret;
}

/* Without being told, x264 takes its stated rate from the time base. */
static int set_x264_options(Encoder *e)
{
    const int ret = av_dict_set(&e->options, "x264-params", "force-cfr=1", AV_DICT_APPEND);

    return ret < 0 ? ret : av_dict_set(&e->options, "info", "0", 0);
}

/* x265 writes to standard error by itself. */
static int set_x265_options(Encoder *e)
{
    char params[64] = "";
    int ret;

    if (e->host->threads)
        av_strlcatf(params, sizeof(params), "pools=%d:", e->host->threads);
    av_strlcat(params, "info=0:log-level=error", sizeof(params));
    ret = av_dict_set(&e->options, "x265-params", params, AV_DICT_APPEND);
    if (ret >= 0)
        ret = av_dict_set(&e->options, "a53cc", "1", AV_DICT_DONT_OVERWRITE);
    if (ret >= 0 && e->multiview)
        ret = av_dict_set(&e->options, "multiview", "1", 0);
    return ret < 0 || !e->multiview ? ret : stereo_camera_write(&e->props.camera, e->context);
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
    const int is_view_of_rig = ff_mvd_coded_info(frame) && !e->multiview && !e->props.is_depth;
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
    const int is_x265 = !strcmp(e->codec->name, "libx265");
    const AVDictionaryEntry *unknown;
    int ret;

    e->packet = av_packet_alloc();
    if (!c || !e->packet)
        return AVERROR(ENOMEM);
    if (is_x265 && FFMIN(frame->width, frame->height) < 16)
        return host_fail(e->host, AVERROR(EINVAL), "libx265 needs pictures of at least "
                         "16x16, and a track has %dx%d. Use libx264, or a larger ratio and depth ratio.",
                         frame->width, frame->height);
    e->last_pts     = AV_NOPTS_VALUE;
    c->framerate    = e->frame_rate;
    c->time_base    = choose_time_base(e, frame);
    c->thread_count = is_x265 ? 0 : e->host->threads;
    c->flags       |= AV_CODEC_FLAG_FRAME_DURATION;
    c->log_level_offset = e->host->log_level_offset;
    if (e->global_header)
        c->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
    ret = describe_pictures(c, frame);
    if (ret >= 0 && !strcmp(e->codec->name, "libx264"))
        ret = set_x264_options(e);
    if (ret >= 0 && is_x265)
        ret = set_x265_options(e);
    if (ret < 0)
        return ret;

    ret = avcodec_open2(c, e->codec, &e->options);
    if (ret < 0)
        return host_fail(e->host, ret, "Cannot open %s for %dx%d %s.%s", e->codec->name,
                         frame->width, frame->height, av_get_pix_fmt_name(frame->format),
                         ret == AVERROR(ENOSYS) ? "" : CHECK_SETTINGS);
    unknown = av_dict_iterate(e->options, NULL);
    if (unknown)
        return host_fail(e->host, AVERROR_OPTION_NOT_FOUND, "%s has no option %s." CHECK_SETTINGS,
                         e->codec->name, unknown->key);
    return start_outlet(e, frame);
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
        sd = av_frame_new_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST, sizeof(*region));
        if (!sd)
            return AVERROR(ENOMEM);
        *(AVRegionOfInterest *)sd->data = (AVRegionOfInterest){
            .self_size = sizeof(*region), .right = frame->width, .bottom = frame->height, .qoffset = { 0, 1 },
        };
    }
    for (region = (AVRegionOfInterest *)sd->data; (uint8_t *)(region + 1) <= sd->data + sd->size; region++)
        region->qoffset = av_make_q(lrint(16 * (av_q2d(region->qoffset) * range + offset)), 16 * range);
    return 0;
}

static int report_failure(const Encoder *e, int error)
{
    return host_fail(e->host, error, "%s failed: %s.", e->codec->name, av_err2str(error));
}

static int send_frame(Encoder *e, AVFrame *frame)
{
    const AVCodecContext *c = e->context;
    const AVMVDInfo *info = ff_mvd_coded_info(frame);
    int ret = 0;

    if (!has_shape(frame, (Shape){ c->width, c->height, c->pix_fmt }))
        return AVERROR_INPUT_CHANGED;
    frame->pts      = FFMAX(av_rescale_q(frame->pts, frame->time_base, c->time_base), e->last_pts + 1);
    frame->duration = av_rescale_q(frame->duration, frame->time_base, c->time_base);
    if (frame->duration <= 0)
        frame->duration = av_rescale_q(1, av_inv_q(e->frame_rate), c->time_base);
    frame->time_base = c->time_base;
    frame->quality   = c->global_quality;
    e->last_pts      = frame->pts;

    /* Of the pictures of one time in a track, only the first has captions. */
    if ((e->multiview && c->frame_num & 1) || ff_mvd_turn(info))
        av_frame_remove_side_data(frame, AV_FRAME_DATA_A53_CC);
    /* x265 needs regions on all frames or on none. */
    if (e->regions && !av_frame_get_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST))
        ret = encoder_add_offset(frame, info ? e->view_offset[info->view] : 0);
    if (ret >= 0)
        ret = avcodec_send_frame(e->context, frame);
    return ret < 0 ? report_failure(e, ret) : 0;
}

static int receive_packets(Encoder *e)
{
    for (;;) {
        int ret = avcodec_receive_packet(e->context, e->packet);

        if (ret == AVERROR(EAGAIN))
            return 0;
        if (ret == AVERROR_EOF)
            return packet_outlet_put(&e->outlet, NULL);
        if (ret < 0)
            return report_failure(e, ret);
        e->packet->time_base = e->context->time_base;
        ret = packet_outlet_put(&e->outlet, e->packet);
        av_packet_unref(e->packet);
        if (ret >= 0)
            ret = host_check_interrupt(e->host);
        if (ret < 0)
            return ret;
    }
}

static int encode_frame(void *opaque, const AVFrame *frame)
{
    Encoder *e = opaque;
    AVFrame *copy;
    int ret;

    if (!frame && !e->context)
        return host_fail(e->host, AVERROR_INVALIDDATA, "There are no pictures to write.");
    if (!frame) {
        ret = avcodec_send_frame(e->context, NULL);
        return ret < 0 ? report_failure(e, ret) : receive_packets(e);
    }
    copy = av_frame_clone(frame);
    ret  = copy ? stream_props_write(&e->props, copy) : AVERROR(ENOMEM);
    if (ret >= 0 && !e->context)
        ret = open_encoder(e, copy);
    if (ret >= 0)
        ret = send_frame(e, copy);
    av_frame_free(&copy);
    return ret < 0 ? ret : receive_packets(e);
}

/* Returns 1 if an encoder opens with the keys and values of a list, which ends in NULL, else 0 or an error. */
static int opens_with(const AVCodec *codec, const char *const *settings)
{
    AVCodecContext *c = avcodec_alloc_context3(codec);
    int ret = c ? 0 : AVERROR(ENOMEM);

    for (; ret >= 0 && *settings; settings += 2)
        ret = av_opt_set(c->priv_data, settings[0], settings[1], 0);
    if (ret >= 0 && codec->id == AV_CODEC_ID_HEVC)
        ret = av_opt_set(c->priv_data, "x265-params", "log-level=none:pools=none", 0);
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
    const char *const settings[][3] = { { "preset", preset }, { "tune", tune } };

    for (int i = 0; i < 2; i++) {
        const int ret = settings[i][1] ? opens_with(codec, settings[i]) : 1;

        if (ret <= 0)
            return ret < 0 ? ret : host_fail(host, AVERROR(EINVAL), "%s has no %s '%s'." CHECK_SETTINGS,
                                             codec->name, settings[i][0], settings[i][1]);
    }
    return 0;
}

int encoder_writes_spatial(const char *preset, const char *tune, const char *profile)
{
    const char *const settings[] = { "multiview", "1", "preset", preset, "tune", tune, "profile", profile, NULL };
    const AVCodec *codec = avcodec_find_encoder_by_name("libx265");

    return codec && opens_with(codec, settings);
}

Pad encoder_pad(Encoder *e)
{
    return (Pad){ encode_frame, e };
}

void encoder_uninit(Encoder *e)
{
    avcodec_free_context(&e->context);
    av_packet_free(&e->packet);
    av_dict_free(&e->options);
}

/* Passes on the pictures of the earliest time; next is the first picture of the time after it, or NULL. */
static int put_group(Interleaver *w, const AVFrame *next)
{
    const AVFrame *first = frame_queue_peek(&w->inputs[0].frames, 0);
    const AVRational time_base = av_mul_q(first->time_base, av_make_q(1, w->turns));
    const int64_t pts = av_rescale_q(first->pts, first->time_base, time_base);
    int64_t period = av_rescale_q(1, av_inv_q(w->frame_rate), time_base);
    int ret = 0;

    if (next)
        period = FFMIN(period, av_rescale_q(next->pts, next->time_base, time_base) - pts);
    for (int i = 0; i < w->turns && ret >= 0; i++) {
        AVFrame *frame = frame_queue_pop(&w->inputs[i].frames);

        frame->duration  = FFMAX(period / w->turns, 1);
        frame->pts       = pts + i * frame->duration;
        frame->time_base = time_base;
        ret = outlet_put(&w->outlet, frame);
        av_frame_free(&frame);
    }
    return ret;
}

static int release_groups(Interleaver *w)
{
    for (;;) {
        const AVFrame *next = frame_queue_peek(&w->inputs[0].frames, 1);
        int ret;

        for (int i = 0; i < w->turns; i++)
            if (!frame_queue_peek(&w->inputs[i].frames, 0)) {
                w->ended = w->inputs[i].ended;
                return w->ended ? outlet_put(&w->outlet, NULL) : 0;
            }
        if (!next && !w->inputs[0].ended)
            return 0;
        ret = put_group(w, next);
        if (ret < 0)
            return ret;
    }
}

static int interleave(void *opaque, const AVFrame *frame)
{
    InterleaverInput *input = opaque;
    Interleaver *w = input->interleaver;
    int ret;

    if (w->turns == 1)
        return outlet_put(&w->outlet, frame);
    if (w->ended)
        return 0;
    input->ended = !frame;
    ret = frame ? frame_queue_push(&input->frames, frame) : 0;
    return ret < 0 ? ret : release_groups(w);
}

Pad interleaver_pad(Interleaver *w, int turn)
{
    w->inputs[turn].interleaver = w;
    return (Pad){ interleave, &w->inputs[turn] };
}

void interleaver_uninit(Interleaver *w)
{
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        frame_queue_free(&w->inputs[i].frames);
}

static int start_decoder(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    Loopback *l = opaque;
    /* The encoders keep the processors busy, and have several times as much to do. */
    const int threads = av_clip(host_cpu_count(l->host) / 4, 1, 16);
    int ret;

    l->frame = av_frame_alloc();
    if (!l->frame)
        return AVERROR(ENOMEM);
    ret = decoder_open(&l->decoder, parameters, time_base, DECODER_ALL_LAYERS | DECODER_UNFUSED, threads);
    if (ret < 0)
        return host_fail(l->host, ret, "Cannot decode the %s that has been coded: %s.",
                         avcodec_get_name(parameters->codec_id), av_err2str(ret));
    return 0;
}

static int put_decoded(Loopback *l, AVFrame *frame)
{
    const int turn = l->next_turn;
    int ret;

    /* A decoder that is short of memory may conceal a loss, and the fit would then be wrong. */
    if (frame->decode_error_flags || frame->flags & AV_FRAME_FLAG_CORRUPT)
        return host_fail(l->host, AVERROR_EXTERNAL, "What has been coded does not decode whole. "
                         "Check that there is enough memory.");
    ret = outlet_put(&l->outlet, frame);
    if (ret < 0 || !l->turns)
        return ret;
    l->next_turn     = (turn + 1) % l->turns;
    frame->pts      -= turn * frame->duration;
    frame->duration *= l->turns;
    return outlet_put(&l->by_turn[turn], frame);
}

static int decode_packet(void *opaque, const AVPacket *packet)
{
    Loopback *l = opaque;
    int ret = avcodec_send_packet(l->decoder, packet);

    while (ret >= 0) {
        ret = decoder_receive(l->decoder, l->frame);
        if (ret == AVERROR(EAGAIN))
            return 0;
        if (ret == AVERROR_EOF) {
            ret = outlet_put(&l->outlet, NULL);
            for (int i = 0; i < l->turns && ret >= 0; i++)
                ret = outlet_put(&l->by_turn[i], NULL);
            return ret;
        }
        if (ret >= 0)
            ret = put_decoded(l, l->frame);
        av_frame_unref(l->frame);
    }
    return ret;
}

PacketPad loopback_pad(Loopback *l, const Host *host)
{
    l->host = host;
    return (PacketPad){ start_decoder, decode_packet, l };
}

void loopback_uninit(Loopback *l)
{
    avcodec_free_context(&l->decoder);
    av_frame_free(&l->frame);
}
