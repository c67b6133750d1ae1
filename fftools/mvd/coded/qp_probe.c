/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/pixdesc.h"
#include "libavutil/video_enc_params.h"

#include "libmvdutil/core/rig_desc.h"

#include "fftools/mvd/sys/log.h"

#include "qp_probe.h"

/* Messages about the stream are for the real decoder to give. */
#define QUIET (AV_LOG_DEBUG - AV_LOG_ERROR)

/* HEVC tells only the QP of a slice. x265 codes the blocks of a keyframe finer by about so much. */
#define BLOCK_OFFSET 5

static double mean_qp(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_VIDEO_ENC_PARAMS);
    AVVideoEncParams *par = sd ? (AVVideoEncParams *)sd->data : NULL;
    double qp;

    if (!par)
        return NAN;
    qp = par->qp;
    if (par->type != AV_VIDEO_ENC_PARAMS_H264)
        return qp - BLOCK_OFFSET;
    for (unsigned i = 0; i < par->nb_blocks; i++)
        qp += av_video_enc_params_block(par, i)->delta_qp / (double)par->nb_blocks;
    if (!par->qp && qp <= 0)
        return -INFINITY;
    return qp - 6 * (av_pix_fmt_desc_get(frame->format)->comp[0].depth - 8);
}

static int decode(AVCodecContext *decoder, const AVCodecParameters *parameters, const AVPacket *packet,
                  AVFrame *frame)
{
    int ret = avcodec_parameters_to_context(decoder, parameters);

    if (ret < 0)
        return ret;
    decoder->export_side_data = AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS;
    decoder->skip_loop_filter = AVDISCARD_ALL;
    decoder->log_level_offset = QUIET;
    ret = avcodec_open2(decoder, NULL, NULL);
    if (ret >= 0)
        ret = avcodec_send_packet(decoder, packet);
    if (ret >= 0)
        ret = avcodec_send_packet(decoder, NULL);
    return ret < 0 ? ret : avcodec_receive_frame(decoder, frame);
}

static int put_packet(void *opaque, const AVPacket *packet)
{
    QPProbe *p = opaque;
    const AVCodecParameters *parameters = p->demuxer->video.streams[p->stream].parameters;
    AVCodecContext *decoder;
    AVFrame *frame;
    int ret = AVERROR(ENOMEM);

    if (p->done || !packet || packet->stream_index != p->stream || !(packet->flags & AV_PKT_FLAG_KEY))
        return 0;
    decoder = avcodec_alloc_context3(avcodec_find_decoder(parameters->codec_id));
    frame   = av_frame_alloc();
    if (decoder && frame)
        ret = decode(decoder, parameters, packet, frame);
    if (ret >= 0)
        p->qp = mean_qp(frame);
    p->done = 1;
    avcodec_free_context(&decoder);
    av_frame_free(&frame);
    return ret == AVERROR(ENOMEM) ? ret : 0;
}

void qp_probe_attach(QPProbe *p, Demuxer *demuxer, int stream)
{
    *p = (QPProbe){ demuxer, stream, .qp = NAN };
    packet_outlet_connect(&demuxer->undecoded, (PacketPad){ NULL, put_packet, p });
}

int qp_probe_file(double *qp, const Demuxer *open, int stream)
{
    Demuxer demuxer = { .packed = open->packed };
    QPProbe probe = { .qp = NAN };
    int ret;

    *qp = NAN;
    if (!demux_can_reopen(open) || !rig_takes_stream(open->video.streams[stream].parameters))
        return 0;
    log_quiet(1);
    ret = demux_open(&demuxer, open->name);
    if (ret >= 0 && stream < demuxer.video.nb_streams && demux_is_video(&demuxer, stream)) {
        qp_probe_attach(&probe, &demuxer, stream);
        ret = demux_start_sound(&demuxer); /* it goes nowhere */
        while (ret >= 0 && !probe.done && !demuxer.video.ended)
            ret = demux_read(&demuxer);
    }
    demux_close(&demuxer);
    log_quiet(0);
    *qp = probe.qp;
    return ret;
}
