/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mvd_rules.h"

#include "libmvdutil/core/video_encoder.h"

#include "weight_inserter.h"

static int start(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    WeightInserter *s = opaque;
    const AVBitStreamFilter *filter = av_bsf_get_by_name("mvd_metadata");
    int ret;

    if (!filter)
        return host_fail(s->host, AVERROR_BSF_NOT_FOUND,
                         "This build lacks the bitstream filter mvd_metadata. Set fit and fusion to 0.");
    if ((ret = av_bsf_alloc(filter, &s->bsf)) < 0 ||
        (ret = avcodec_parameters_copy(s->bsf->par_in, parameters)) < 0)
        return ret;
    s->bsf->time_base_in = time_base;
    if ((ret = av_bsf_init(s->bsf)) < 0)
        return ret;
    return packet_outlet_start(&s->outlet, parameters, time_base);
}

static int put_packet(void *opaque, const AVPacket *packet)
{
    WeightInserter *s = opaque;

    if (packet && !packet->opaque_ref)
        return AVERROR_BUG;
    return packet ? packet_queue_push(&s->packets, packet) : 0;
}

/* Takes the packet. */
static int write_packet(WeightInserter *s, AVPacket *packet)
{
    int ret = av_bsf_send_packet(s->bsf, packet);

    while (ret >= 0 && (ret = av_bsf_receive_packet(s->bsf, packet)) >= 0) {
        av_packet_side_data_remove(packet->side_data, &packet->side_data_elems, AV_PKT_DATA_MVD_INFO);
        ret = packet_outlet_put(&s->outlet, packet);
        av_packet_unref(packet);
    }
    av_packet_free(&packet);
    return ret == AVERROR(EAGAIN) ? 0 : ret;
}

static const AVMVDInfo *coded_info(const AVPacket *packet)
{
    return (const AVMVDInfo *)packet->opaque_ref->data;
}

/* The side data of one view among that of a packet's pictures, or NULL. */
static AVMVDInfo *find_view(uint8_t *data, size_t size, int view)
{
    AVMVDInfo *info = (AVMVDInfo *)data;

    while (info && info->view != view)
        info = encoder_next_info(data, size, info);
    return info;
}

static int holds_view(const AVPacket *packet, int view)
{
    return !!find_view(packet->opaque_ref->data, packet->opaque_ref->size, view);
}

/* The side data that is to be written for one view of a packet, or NULL for a lack of memory. */
static AVMVDInfo *info_to_write(AVPacket *packet, int view)
{
    const size_t size = packet->opaque_ref->size;
    uint8_t *data = av_packet_get_side_data(packet, AV_PKT_DATA_MVD_INFO, NULL);

    if (!data && (data = av_packet_new_side_data(packet, AV_PKT_DATA_MVD_INFO, size)))
        memcpy(data, packet->opaque_ref->data, size);
    return find_view(data, size, view);
}

/* The time of its picture, before that took turns with others. */
static int64_t picture_time(const AVPacket *packet)
{
    return av_rescale_q(packet->pts - ff_mvd_turn(coded_info(packet)) * packet->duration,
                        packet->time_base, AV_TIME_BASE_Q);
}

static int is_past(const WeightInserter *s, const AVPacket *packet, int view)
{
    return s->started >> view & 1 && picture_time(packet) <= s->horizon[view];
}

/* It may be that of another view in the track. */
static int has_keyframe_at(const WeightInserter *s, int64_t time)
{
    const AVPacket *packet;

    for (size_t i = 0; (packet = packet_queue_peek(&s->packets, i)); i++)
        if (packet->flags & AV_PKT_FLAG_KEY && picture_time(packet) == time)
            return 1;
    return 0;
}

/* A picture brings its own weights. The one that ends the fitting of fusion brings that for all since the keyframe. */
static int take_weights(WeightInserter *s, const AVFrame *restored)
{
    const AVFrameSideData *sd = av_frame_get_side_data(restored, AV_FRAME_DATA_MVD_INFO);
    const AVMVDInfo *fitted = sd ? (const AVMVDInfo *)sd->data : NULL;
    const int64_t time = frame_time(restored);
    unsigned view_bit;
    AVPacket *packet;

    if (!fitted)
        return AVERROR_BUG;
    view_bit = 1 << fitted->view;
    if (has_keyframe_at(s, time))
        s->fitting |= s->fused & view_bit;
    if (av_dict_get(restored->metadata, "lavfi.viewfuse.frames", NULL, 0))
        s->fitting &= ~view_bit;

    for (size_t i = 0; (packet = packet_queue_peek(&s->packets, i)); i++) {
        const int has_fusion = s->fused & ~s->fitting & view_bit && picture_time(packet) <= time;
        AVMVDInfo *info;

        if (!holds_view(packet, fitted->view) || is_past(s, packet, fitted->view) ||
            (!has_fusion && picture_time(packet) != time))
            continue;
        if (!(info = info_to_write(packet, fitted->view)))
            return AVERROR(ENOMEM);
        if (picture_time(packet) == time)
            info->weights = fitted->weights;
        if (has_fusion)
            info->fusion = fitted->fusion;
    }
    if (!(s->fitting & view_bit)) {
        s->horizon[fitted->view] = time;
        s->started |= view_bit;
    }
    return 0;
}

/* Pictures come in order of time, so nothing more is to come for an earlier packet. */
static int is_settled(const WeightInserter *s, const AVPacket *packet)
{
    for (int view = 0; view < AV_MVD_MAX_VIEWS && s->nb_open; view++)
        if (holds_view(packet, view) && !is_past(s, packet, view))
            return 0;
    return 1;
}

static int put_weights(void *opaque, const AVFrame *frame)
{
    WeightInserter *s = opaque;
    const AVPacket *packet;
    int ret = frame ? take_weights(s, frame) : 0;

    s->nb_open -= !frame;
    while (ret >= 0 && (packet = packet_queue_peek(&s->packets, 0)) && is_settled(s, packet))
        ret = write_packet(s, packet_queue_pop(&s->packets));
    return ret < 0 || s->nb_open ? ret : packet_outlet_put(&s->outlet, NULL);
}

PacketPad weight_inserter_pad(WeightInserter *s, const Host *host)
{
    s->host = host;
    return (PacketPad){ start, put_packet, s };
}

Pad weight_inserter_weights_pad(WeightInserter *s, int view, int fused)
{
    s->fused |= !!fused << view;
    s->nb_open++;
    return (Pad){ put_weights, s };
}

void weight_inserter_uninit(WeightInserter *s)
{
    av_bsf_free(&s->bsf);
    packet_queue_free(&s->packets);
}
