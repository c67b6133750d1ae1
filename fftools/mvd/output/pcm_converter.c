/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"

#include "pcm_converter.h"

struct PCMConverter {
    AVCodecContext *decoder;
    AVFrame *frame;
    int channels, bytes; ///< of a sample in the result
};

int pcm_converter_alloc(PCMConverter **converter, AVCodecParameters *par)
{
    const AVCodec *codec = avcodec_find_decoder(par->codec_id);
    PCMConverter *c;
    int ret;

    *converter = NULL;
    if (!codec || (par->codec_id != AV_CODEC_ID_PCM_BLURAY && par->codec_id != AV_CODEC_ID_PCM_DVD))
        return 0;
    if (!(c = *converter = av_mallocz(sizeof(*c))) || !(c->decoder = avcodec_alloc_context3(codec)) ||
        !(c->frame = av_frame_alloc()))
        return AVERROR(ENOMEM);
    if ((ret = avcodec_parameters_to_context(c->decoder, par)) < 0 || (ret = avcodec_open2(c->decoder, codec, NULL)) < 0)
        return ret;
    c->channels = par->ch_layout.nb_channels;
    c->bytes    = par->format == AV_SAMPLE_FMT_S16 ? 2 : 3;

    par->codec_id              = c->bytes == 2 ? AV_CODEC_ID_PCM_S16LE : AV_CODEC_ID_PCM_S24LE;
    par->bits_per_coded_sample = par->bits_per_raw_sample = 8 * c->bytes;
    par->block_align           = c->channels * c->bytes;
    par->bit_rate              = 8LL * par->block_align * par->sample_rate;
    par->frame_size            = 0;
    return 0;
}

void pcm_converter_free(PCMConverter **c)
{
    if (*c) {
        avcodec_free_context(&(*c)->decoder);
        av_frame_free(&(*c)->frame);
    }
    av_freep(c);
}

int pcm_converter_apply(PCMConverter *c, AVPacket *packet)
{
    const AVFrame *f = c->frame;
    int ret = avcodec_send_packet(c->decoder, packet), count;

    if (ret >= 0)
        ret = avcodec_receive_frame(c->decoder, c->frame);
    count = ret < 0 || f->ch_layout.nb_channels != c->channels ? 0 : f->nb_samples * c->channels;
    packet->size = 0;
    if (ret == AVERROR(ENOMEM) || (ret = av_packet_make_writable(packet)) < 0 ||
        (ret = av_grow_packet(packet, count * c->bytes)) < 0)
        return ret;
    for (int i = 0; i < count; i++) {
        const uint32_t sample = f->format == AV_SAMPLE_FMT_S16 ? (uint32_t)((const uint16_t *)f->data[0])[i] << 16
                                                               : ((const uint32_t *)f->data[0])[i];

        if (c->bytes == 2)
            AV_WL16(packet->data + 2 * i, sample >> 16);
        else
            AV_WL24(packet->data + 3 * i, sample >> 8);
    }
    return 0;
}
