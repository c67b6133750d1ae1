/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mvd_rules.h"

#include "weight_inserter.h"

#define MAX_REORDERING 32 ///< frames; the encoders have at most 16 B-frames in a row

static int start(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    WeightInserter *s = opaque;
    const AVBitStreamFilter *filter = av_bsf_get_by_name("mvd_metadata");
    int ret;

    if (!filter)
        return host_fail(s->host, AVERROR_BSF_NOT_FOUND,
                         "This build lacks the bitstream filter mvd_metadata. Set fit and fusion to 0.");
    ret = av_bsf_alloc(filter, &s->bsf);
    if (ret < 0)
        return ret;
    s->bsf->time_base_in = time_base;
    ret = avcodec_parameters_copy(s->bsf->par_in, parameters);
    if (ret >= 0)
        ret = av_bsf_init(s->bsf);
    return ret < 0 ? ret : packet_outlet_start(&s->outlet, parameters, time_base);
}

static int put_packet(void *opaque, const AVPacket *packet)
{
    WeightInserter *s = opaque;

    return packet ? packet_queue_push(&s->packets, packet) : 0;
}

static AVMVDInfo *get_info(const InserterView *view, int entry)
{
    const AVFrame *frame = frame_queue_peek(&view->restored, entry);

    return (AVMVDInfo *)av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO)->data;
}

/* Takes in the next entry, if all views have given it. */
static void complete_entry(WeightInserter *s)
{
    const int entry = s->nb_complete;
    int is_key = 0;

    for (int v = 0; v < s->nb_views; v++) {
        const AVFrame *frame = frame_queue_peek(&s->views[v].restored, entry);

        if (!frame)
            return;
        is_key |= frame->flags & AV_FRAME_FLAG_KEY;
    }
    for (InserterView *view = s->views; view < s->views + s->nb_views; view++) {
        const AVMVDFusion *fusion = &get_info(view, entry)->fusion;

        if (is_key)
            view->nb_settled = entry;
        if (s->has_fusion && !fusion->spacing && entry + 1 - view->nb_settled < FF_MVD_FUSE_SPAN)
            continue;
        while (view->nb_settled < entry)
            get_info(view, view->nb_settled++)->fusion = *fusion;
        view->nb_settled++;
    }
    s->nb_complete++;
}

/* The last entry that does not begin after a packet, or -1 if its weights are not yet known. */
static int find_entry(const WeightInserter *s, const AVPacket *packet, int ended)
{
    int next = 1;

    while (next < s->nb_complete &&
           frame_time(frame_queue_peek(&s->views[0].restored, next)) <= packet_time(packet))
        next++;
    for (int v = 0; v < s->nb_views && !ended; v++)
        if (next >= s->nb_complete || next > s->views[v].nb_settled)
            return -1;
    return next - 1;
}

/* The bitstream filter takes the weights of the views that the packet holds. */
static int write_packet(WeightInserter *s, AVPacket *packet, int entry)
{
    size_t offsets[AV_MVD_MAX_VIEWS + 1] = { 0 };
    uint8_t *data;
    int ret;

    for (int v = 0; v < s->nb_views; v++)
        offsets[v + 1] = offsets[v] + FFALIGN(av_mvd_info_size(get_info(&s->views[v], entry)), 8);
    data = av_packet_new_side_data(packet, AV_PKT_DATA_MVD_INFO, offsets[s->nb_views]);
    if (!data)
        return AVERROR(ENOMEM);
    for (int v = 0; v < s->nb_views; v++) {
        AVMVDInfo *info = get_info(&s->views[v], entry);

        info->role = AV_MVD_ROLE_RESTORED;
        memcpy(data + offsets[v], info, av_mvd_info_size(info));
    }
    ret = av_bsf_send_packet(s->bsf, packet);
    if (ret >= 0)
        ret = av_bsf_receive_packet(s->bsf, packet);
    return ret < 0 ? ret : packet_outlet_put(&s->outlet, packet);
}

static void drop_entry(WeightInserter *s)
{
    for (int v = 0; v < s->nb_views; v++) {
        AVFrame *frame = frame_queue_pop(&s->views[v].restored);

        av_frame_free(&frame);
        s->views[v].nb_settled--;
    }
    s->nb_complete--;
}

static int release_packets(WeightInserter *s)
{
    AVPacket *packet;
    int ended = 1;

    for (int v = 0; v < s->nb_views; v++)
        ended &= s->views[v].ended;
    if (!s->nb_complete)
        return ended ? AVERROR_BUG : 0;
    while ((packet = packet_queue_peek(&s->packets, 0))) {
        int entry = find_entry(s, packet, ended), ret;

        if (entry < 0)
            return 0;
        packet_queue_pop(&s->packets);
        ret = write_packet(s, packet, entry);
        av_packet_free(&packet);
        if (ret < 0)
            return ret;
        for (; entry > MAX_REORDERING; entry--)
            drop_entry(s);
    }
    return ended ? packet_outlet_put(&s->outlet, NULL) : 0;
}

static int put_restored(void *opaque, const AVFrame *frame)
{
    InserterView *view = opaque;

    if (frame && !av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO))
        return AVERROR_BUG;
    if (frame) {
        AVFrame *props = av_frame_alloc();
        int ret = props ? av_frame_copy_props(props, frame) : AVERROR(ENOMEM);

        if (ret >= 0)
            ret = frame_queue_move(&view->restored, props);
        av_frame_free(&props);
        if (ret < 0)
            return ret;
        complete_entry(view->inserter);
    }
    view->ended = !frame;
    return release_packets(view->inserter);
}

PacketOutlet *weight_inserter_connect(WeightInserter *s, PacketOutlet *packets)
{
    packet_outlet_connect(packets, (PacketPad){ start, put_packet, s });
    return &s->outlet;
}

void weight_inserter_add_view(WeightInserter *s, Outlet *restored)
{
    InserterView *view = &s->views[s->nb_views++];

    view->inserter = s;
    outlet_connect(restored, (Pad){ put_restored, view });
}

void weight_inserter_uninit(WeightInserter *s)
{
    av_bsf_free(&s->bsf);
    packet_queue_free(&s->packets);
    for (int v = 0; v < s->nb_views; v++)
        frame_queue_free(&s->views[v].restored);
}
