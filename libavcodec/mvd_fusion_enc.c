/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/cpu.h"
#include "libavutil/imgutils.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "mvd_fusion_enc.h"
#include "mvd_stream.h"

/** All by layer */
typedef struct Pair {
    AVFrame *original[2]; ///< NULL unless the pair is sampled
    AVFrame *coded[2];    ///< NULL until it has been coded
    AVBufferRef *info[2]; ///< until its packet takes them
    int view[2];
    int format, width, height;
} Pair;

typedef struct Packet {
    AVPacket *pkt;
    AVBufferRef *info[2];
    int64_t key;           ///< the number of the keyframe that it follows
    unsigned fitted_views; ///< a bit for each that has its weights
} Packet;

/* Both queues hold pointers. */
static void *peek(const AVFifo *fifo, size_t index)
{
    void *item;

    return av_fifo_peek(fifo, &item, 1, index) < 0 ? NULL : item;
}

static void *append(AVFifo *fifo, size_t size)
{
    void *item = av_mallocz(size);

    if (item && av_fifo_write(fifo, &item, 1) < 0)
        av_freep(&item);
    return item;
}

static void drop_pair(MVDFusionEncoder *s)
{
    Pair *pair;

    av_fifo_read(s->pairs, &pair, 1);
    for (int i = 0; i < 2; i++) {
        av_frame_free(&pair->original[i]);
        av_frame_free(&pair->coded[i]);
        av_buffer_unref(&pair->info[i]);
    }
    av_free(pair);
    s->first_pair++;
}

static void drop_packet(MVDFusionEncoder *s)
{
    Packet *packet;

    av_fifo_read(s->packets, &packet, 1);
    av_packet_free(&packet->pkt);
    av_buffer_unref(&packet->info[0]);
    av_buffer_unref(&packet->info[1]);
    av_free(packet);
}

static void give_weights(const MVDFusionEncoder *s, Packet *packet)
{
    for (int i = 0; i < 2; i++) {
        AVMVDInfo *info = (AVMVDInfo *)packet->info[i]->data;

        if (packet->key == s->fitted_key[info->view]) {
            info->fusion          = s->fitted[info->view];
            packet->fitted_views |= 1 << info->view;
        }
    }
}

static int take_result(void *opaque, const FFMVDFitResult *result)
{
    MVDFusionEncoder *s = opaque;

    s->fitted_key[result->view] = result->first_pts;
    s->fitted[result->view]     = *result->fusion;
    for (size_t i = 0; i < av_fifo_can_read(s->packets); i++)
        give_weights(s, peek(s->packets, i));
    return 0;
}

av_cold int ff_mvd_fusion_encoder_init(MVDFusionEncoder *s, AVCodecContext *avctx, int gop, int nb_threads)
{
    const FFMVDFitParams params = {
        .span           = FF_MVD_FUSE_SPAN,
        .step           = 1,
        .nb_neighbours  = -1,
        .max_neighbours = AV_MVD_FUSION_MAX_NEIGHBOURS,
        .bit_cost       = 1,
        .on_result      = take_result,
        .opaque         = s,
    };

    s->gop           = gop;
    s->fitted_key[0] = s->fitted_key[1] = -1;
    s->fuse    = avpriv_mvd_fuse_alloc_fit(avctx, nb_threads > 0 ? nb_threads : av_cpu_count(), &params);
    s->pairs   = av_fifo_alloc2(1, sizeof(Pair *),   AV_FIFO_FLAG_AUTO_GROW);
    s->packets = av_fifo_alloc2(1, sizeof(Packet *), AV_FIFO_FLAG_AUTO_GROW);
    return s->fuse && s->pairs && s->packets ? 0 : AVERROR(ENOMEM);
}

av_cold void ff_mvd_fusion_encoder_uninit(MVDFusionEncoder *s)
{
    while (s->pairs && av_fifo_can_read(s->pairs))
        drop_pair(s);
    while (s->packets && av_fifo_can_read(s->packets))
        drop_packet(s);
    av_fifo_freep2(&s->pairs);
    av_fifo_freep2(&s->packets);
    avpriv_mvd_fuse_free(&s->fuse);
}

static int is_whole_view(const AVFrame *frame, int view)
{
    const AVMVDInfo *info = av_mvd_info_get(frame);

    return info && info->role == AV_MVD_ROLE_VIEW && info->nb_views == 2 && info->view == view &&
           info->scheme == AV_MVD_SCHEME_UNIFORM && info->scale.num == info->scale.den &&
           !info->interleaved_views && !info->prediction.columns && !info->nb_layers;
}

/* The stereo tag of an inverted sequence would name the wrong eye. */
static int tag_view(AVFrame *frame, int view)
{
    av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
    return ff_mvd_tag_eye(frame, view);
}

int ff_mvd_fusion_send_pair(MVDFusionEncoder *s, AVFrame *const layers[2], int base_is_right)
{
    const int is_sampled = ff_mvd_is_fusion_sample(s->first_pair + av_fifo_can_read(s->pairs), s->gop, 0);
    const int is_tagged  = is_whole_view(layers[0], base_is_right) && is_whole_view(layers[1], !base_is_right);
    Pair *pair = append(s->pairs, sizeof(*pair));

    if (!pair)
        return AVERROR(ENOMEM);
    pair->format = layers[0]->format;
    pair->width  = layers[0]->width;
    pair->height = layers[0]->height;

    for (int i = 0; i < 2; i++) {
        int ret;

        pair->view[i] = i ^ base_is_right;
        ret = is_tagged ? 0 : tag_view(layers[i], pair->view[i]);
        if (ret >= 0)
            ret = ff_mvd_encode_frame(&pair->info[i], layers[i]);
        if (ret < 0)
            return ret;
        if (is_sampled)
            pair->original[i] = av_frame_clone(layers[i]);
        if (is_sampled && !pair->original[i])
            return AVERROR(ENOMEM);
    }
    return 0;
}

/* The results come through take_result(). */
static int run_fit(MVDFusionEncoder *s)
{
    for (;;) {
        AVFrame *views[AV_MVD_MAX_VIEWS];
        const int ret = avpriv_mvd_fuse_receive(s->fuse, views);

        if (ret < 0)
            return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
        for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
            av_frame_free(&views[v]);
    }
}

static int fit_coded_pairs(MVDFusionEncoder *s)
{
    const Pair *pair;
    int ret = 0;

    while (ret >= 0 && (pair = peek(s->pairs, 0)) && pair->coded[0]) {
        AVFrame *views[AV_MVD_MAX_VIEWS] = { 0 }, *originals[AV_MVD_MAX_VIEWS] = { 0 };

        for (int i = 0; i < 2; i++) {
            views[pair->view[i]]     = pair->coded[i];
            originals[pair->view[i]] = pair->original[i];
        }
        ret = avpriv_mvd_fuse_send(s->fuse, views, originals, 0);
        drop_pair(s);
        if (ret >= 0)
            ret = run_fit(s);
    }
    return ret;
}

static int copy_picture(MVDFusionEncoder *s, Pair *pair, int layer, const MVDReconstruction *from, int64_t number)
{
    AVFrame *frame = pair->coded[layer] = avpriv_mvd_fuse_get_frame(s->fuse, pair->format, pair->width, pair->height);

    if (!frame)
        return AVERROR(ENOMEM);
    av_image_copy(frame->data, frame->linesize, from->data, from->linesize, pair->format, pair->width, pair->height);
    frame->pts   = number;
    frame->flags = number == s->latest_key ? AV_FRAME_FLAG_KEY : 0;
    return ff_mvd_tag_eye(frame, pair->view[layer]);
}

int ff_mvd_fusion_send_packet(MVDFusionEncoder *s, AVPacket *pkt, int64_t number,
                              const MVDReconstruction layers[2])
{
    Pair *pair = peek(s->pairs, number - s->first_pair);
    Packet *packet;

    if (!pair || !pair->info[1])
        return AVERROR_BUG;
    if (pkt->flags & AV_PKT_FLAG_KEY)
        s->latest_key = number;
    for (int i = 0; i < 2; i++) {
        const int ret = copy_picture(s, pair, i, &layers[i], number);

        if (ret < 0)
            return ret;
    }

    packet = append(s->packets, sizeof(*packet));
    if (!packet)
        return AVERROR(ENOMEM);
    FFSWAP(AVBufferRef *, packet->info[0], pair->info[0]);
    FFSWAP(AVBufferRef *, packet->info[1], pair->info[1]);
    packet->key = s->latest_key;
    packet->pkt = av_packet_alloc();
    if (!packet->pkt)
        return AVERROR(ENOMEM);
    av_packet_move_ref(packet->pkt, pkt);
    give_weights(s, packet);
    return fit_coded_pairs(s);
}

int ff_mvd_fusion_finish(MVDFusionEncoder *s)
{
    avpriv_mvd_fuse_send(s->fuse, NULL, NULL, 0);
    return run_fit(s);
}

int ff_mvd_fusion_receive_packet(MVDFusionEncoder *s, AVPacket *pkt, AVBufferRef *infos[2])
{
    Packet *packet = peek(s->packets, 0);

    if (!packet || !packet->pkt || packet->fitted_views != 3)
        return 0;
    av_packet_move_ref(pkt, packet->pkt);
    for (int i = 0; i < 2; i++) {
        infos[i]        = packet->info[i];
        packet->info[i] = NULL;
    }
    drop_packet(s);
    return 1;
}
