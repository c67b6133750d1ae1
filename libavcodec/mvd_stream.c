/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"

#include "internal.h"
#include "mvd_stream.h"

/* Like AV_PKT_DATA_MVD_INFO, for the second layer. It never leaves a decoder. */
#define PKT_DATA_LAYER1_INFO (AV_PKT_DATA_MVD_INFO + 1)

MVDStream *ff_mvd_stream_layer1(MVDStream *base)
{
    if (!base->layer1 && (base->layer1 = av_mallocz(sizeof(*base->layer1))))
        base->layer1->nal.layer = 1;
    return base->layer1;
}

static void forget_keyframes(MVDStream *s)
{
    av_freep(&s->read_key.info);
    av_freep(&s->written_key.info);
}

static int remember_keyframe(MVDKeyframe *key, const AVMVDInfo *info, const uint8_t *payload, int size)
{
    key->checksum = AV_RB16(payload + size - 2);
    key->info     = ff_mvd_info_clone(info);
    return key->info ? 0 : AVERROR(ENOMEM);
}

int ff_mvd_stream_scan(MVDStream *s, enum AVCodecID codec_id, const uint8_t *extradata,
                       int extradata_size, const AVPacket *pkt)
{
    size_t new_size;
    const uint8_t *new_extradata = av_packet_get_side_data(pkt, AV_PKT_DATA_NEW_EXTRADATA, &new_size);
    int ret;

    if (new_size)
        ff_mvd_nal_configure(&s->nal, codec_id, new_extradata, new_size);
    else if (!s->configured)
        ff_mvd_nal_configure(&s->nal, codec_id, extradata, extradata ? extradata_size : 0);
    s->configured = 1;

    ret = ff_mvd_nal_scan(&s->nal, pkt);
    if (s->nal.is_keyframe)
        forget_keyframes(s);
    return ret;
}

static void report(MVDStream *s, void *logctx, int error)
{
    if (error == AVERROR_PATCHWELCOME)
        av_log_once(logctx, AV_LOG_ERROR, AV_LOG_DEBUG, &s->reported,
                    "The MVD SEI is of a later version than this build reads, so the views "
                    "cannot be restored. Update FFmpeg-MVD.\n");
    else if (error == AVERROR_INVALIDDATA)
        av_log_once(logctx, AV_LOG_ERROR, AV_LOG_DEBUG, &s->reported,
                    "An MVD SEI message is damaged, or its keyframe was lost. The pictures that "
                    "depend on it cannot be restored; use an intact copy of the stream.\n");
}

int ff_mvd_stream_read(MVDStream *s, void *logctx, AVMVDInfo **info)
{
    const MVDNALContext *nal = &s->nal;
    int ret;

    *info = NULL;
    if (!nal->has_picture || (!nal->nb_messages && !s->read_key.info))
        return 0;
    if (!nal->nb_messages) {
        *info = ff_mvd_info_clone(s->read_key.info);
        return *info ? 0 : AVERROR(ENOMEM);
    }

    ret = ff_mvd_sei_read(info, nal->payload, nal->payload_size, &s->read_key);
    if (ret == AVERROR(ENOENT) && nal->is_keyframe)
        ret = AVERROR_INVALIDDATA;
    if (*info && nal->is_keyframe)
        ret = remember_keyframe(&s->read_key, *info, nal->payload, nal->payload_size);
    if (ret < 0) {
        report(s, logctx, ret);
        av_freep(info);
    }
    return ret;
}

int ff_mvd_stream_write(MVDStream *s, void *logctx, AVPacket *pkt, const AVMVDInfo *info)
{
    uint8_t *payload = NULL;
    int size = s->nal.has_picture ? ff_mvd_sei_write(&payload, info, &s->written_key) : 0;
    int ret  = size < 0 ? size : ff_mvd_nal_replace(&s->nal, pkt, payload, size);

    if (ret == AVERROR(ERANGE))
        av_log(logctx, AV_LOG_ERROR, "The MVD SEI does not fit in this packet or in its NAL unit "
               "lengths. Convert the stream to Annex B first.\n");
    if (ret >= 0 && size && s->nal.is_keyframe && !s->is_counted)
        ret = remember_keyframe(&s->written_key, info, payload, size);
    av_free(payload);
    return ret < 0 ? ret : size;
}

void ff_mvd_stream_flush(MVDStream *s)
{
    for (; s; s = s->layer1)
        forget_keyframes(s);
}

void ff_mvd_stream_uninit(MVDStream *s)
{
    ff_mvd_stream_flush(s);
    ff_mvd_nal_uninit(&s->nal);
    if (s->layer1)
        ff_mvd_nal_uninit(&s->layer1->nal);
    av_freep(&s->layer1);
}

static int decode_layer(MVDStream *s, AVCodecContext *avctx, AVPacket *pkt, enum AVPacketSideDataType type)
{
    AVMVDInfo *info;
    int ret = ff_mvd_stream_scan(s, avctx->codec_id, avctx->extradata, avctx->extradata_size, pkt);

    if (ret < 0)
        return ret;
    ret = ff_mvd_stream_read(s, avctx, &info);
    if (ret == AVERROR(ENOMEM) || (ret == AVERROR_INVALIDDATA && avctx->err_recognition & AV_EF_EXPLODE))
        return ret;
    if (!info)
        return 0;

    ret = av_packet_add_side_data(pkt, type, (uint8_t *)info, av_mvd_info_size(info));
    if (ret < 0)
        av_free(info);
    return ret;
}

int ff_mvd_decode_packet(MVDStream *s, AVCodecContext *avctx, AVPacket *pkt)
{
    MVDStream *layer1;
    int ret;

    av_packet_side_data_remove(pkt->side_data, &pkt->side_data_elems, AV_PKT_DATA_MVD_INFO);
    av_packet_side_data_remove(pkt->side_data, &pkt->side_data_elems, PKT_DATA_LAYER1_INFO);
    /* Wrappers of other decoders do not keep a packet's properties with its frame. */
    if ((avctx->codec_id != AV_CODEC_ID_H264 && avctx->codec_id != AV_CODEC_ID_HEVC) ||
        avctx->codec->wrapper_name)
        return 0;

    ret = decode_layer(s, avctx, pkt, AV_PKT_DATA_MVD_INFO);
    if (ret < 0 || avctx->codec_id != AV_CODEC_ID_HEVC)
        return ret;

    /* To look for a second layer is to read all slice data of the first. Its messages
     * begin at a keyframe, where the base layer has one too. */
    if (!s->nal.nb_messages && !(s->layer1 && s->layer1->read_key.info))
        return 0;
    layer1 = ff_mvd_stream_layer1(s);
    if (!layer1)
        return AVERROR(ENOMEM);
    layer1->nal.is_hevc     = 1;
    layer1->nal.length_size = s->nal.length_size;
    layer1->configured      = 1;
    return decode_layer(layer1, avctx, pkt, PKT_DATA_LAYER1_INFO);
}

static int attach_info(AVFrame *frame, const AVPacket *pkt, enum AVPacketSideDataType type)
{
    const uint8_t *info = av_packet_get_side_data(pkt, type, NULL);

    return info && !av_mvd_info_attach(frame, (const AVMVDInfo *)info) ? AVERROR(ENOMEM) : 0;
}

int ff_mvd_decode_frame_props(AVFrame *frame, const AVPacket *pkt)
{
    return attach_info(frame, pkt, AV_PKT_DATA_MVD_INFO);
}

int ff_mvd_decode_layer1_props(const AVCodecContext *avctx, AVFrame *frame)
{
    av_frame_remove_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    return attach_info(frame, avctx->internal->last_pkt_props, PKT_DATA_LAYER1_INFO);
}

int ff_mvd_encode_frame(AVBufferRef **info, const AVFrame *frame)
{
    const AVMVDInfo *source = av_mvd_info_get(frame);

    if (!source || source->role == AV_MVD_ROLE_RESTORED)
        return 0;
    *info = av_buffer_alloc(av_mvd_info_size(source));
    if (!*info)
        return AVERROR(ENOMEM);
    memcpy((*info)->data, source, (*info)->size);
    /* Weights were fitted to the errors of another encode. */
    memset((*info)->data + offsetof(AVMVDInfo, weights), 0, sizeof(source->weights));
    memset((*info)->data + offsetof(AVMVDInfo, fusion),  0, sizeof(source->fusion));
    return 0;
}

int ff_mvd_encode_message(uint8_t **payload, const AVBufferRef *info)
{
    uint8_t *message;
    const int size = ff_mvd_sei_write(&message, (const AVMVDInfo *)info->data, &(const MVDKeyframe){ 0 });

    if (size < 0)
        return size;
    if ((*payload = av_malloc(AV_UUID_LEN + size))) {
        av_uuid_copy(*payload, ff_mvd_uuid);
        memcpy(*payload + AV_UUID_LEN, message, size);
    }
    av_free(message);
    return *payload ? AV_UUID_LEN + size : AVERROR(ENOMEM);
}

int ff_mvd_encode_packet(MVDStream *s, AVCodecContext *avctx, AVPacket *pkt,
                         const AVBufferRef *info, int is_annexb)
{
    int ret;

    s->nal.is_hevc     = avctx->codec_id == AV_CODEC_ID_HEVC;
    s->nal.length_size = is_annexb ? 0 : 4;
    s->configured      = 1;

    /* Even without info: udu_sei may have copied the messages of another stream. */
    ret = ff_mvd_stream_scan(s, avctx->codec_id, NULL, 0, pkt);
    if (ret >= 0)
        ret = ff_mvd_stream_write(s, avctx, pkt, info ? (const AVMVDInfo *)info->data : NULL);
    return FFMIN(ret, 0);
}

int ff_mvd_encode_layer1(MVDStream *base, AVCodecContext *avctx, AVPacket *pkt,
                         const AVBufferRef *info, int is_annexb)
{
    MVDStream *s = ff_mvd_stream_layer1(base);

    return s ? ff_mvd_encode_packet(s, avctx, pkt, info, is_annexb) : AVERROR(ENOMEM);
}

int avpriv_mvd_is_further_track(const AVCodecParameters *par, const AVPacket *pkt)
{
    MVDStream s = { 0 };
    AVMVDInfo *info = NULL;
    int is_further, ret;

    if (par->codec_id != AV_CODEC_ID_H264 && par->codec_id != AV_CODEC_ID_HEVC)
        return 0;
    ret = ff_mvd_stream_scan(&s, par->codec_id, par->extradata, par->extradata_size, pkt);
    if (ret >= 0 && s.nal.nb_messages)
        ff_mvd_sei_read(&info, s.nal.payload, s.nal.payload_size, &s.read_key);
    is_further = info && (info->role == AV_MVD_ROLE_DEPTH ||
                          !((info->interleaved_views | 1 << info->view) >> info->base_view & 1));
    av_free(info);
    ff_mvd_stream_uninit(&s);
    return is_further;
}
