/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"
#include "libavutil/video_enc_params.h"

#include "libmvdutil/core/filtergraph.h"
#include "libmvdutil/core/rig_desc.h"

#include "fftools/mvd/io/orientation.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "survey.h"

/* HEVC tells only the QP of a slice. x265 codes the blocks of a keyframe finer by about so much. */
#define BLOCK_OFFSET 5

#define CONTENT_SAMPLES 16
#define MIN_JUMP        (5 * AV_TIME_BASE) ///< up to here, decoding on is as fast as a seek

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

static DisparityRange range_of(const AVMVDInfo *info)
{
    return (DisparityRange){ (double)info->dmin / AV_MVD_DISPARITY_ONE, (double)info->dmax / AV_MVD_DISPARITY_ONE };
}

static void widen(DisparityRange *all, DisparityRange shot)
{
    all->varies |= shot.dmin != all->dmin || shot.dmax != all->dmax;
    all->dmin    = FFMIN(all->dmin, shot.dmin);
    all->dmax    = FFMAX(all->dmax, shot.dmax);
}

/* Damage is for the real decoder to tell of. */
static int open_decoder(KeyframeProbe *p)
{
    const AVCodecParameters *parameters = p->demuxer->video.streams[p->stream].parameters;
    int ret;

    p->decoder = avcodec_alloc_context3(avcodec_find_decoder(parameters->codec_id));
    if (!p->decoder)
        return AVERROR(ENOMEM);
    p->decoder->export_side_data = p->range ? 0 : AV_CODEC_EXPORT_DATA_VIDEO_ENC_PARAMS;
    p->decoder->skip_loop_filter = AVDISCARD_ALL;
    p->decoder->log_level_offset = AV_LOG_DEBUG - AV_LOG_ERROR;
    ret = avcodec_parameters_to_context(p->decoder, parameters);
    return ret < 0 ? ret : avcodec_open2(p->decoder, NULL, NULL);
}

/* Of a decoder's errors, only a lack of memory counts. */
static int decode(KeyframeProbe *p, const AVPacket *packet)
{
    AVFrame *frame = av_frame_alloc();
    int ret = frame ? 0 : AVERROR(ENOMEM);

    if (ret >= 0 && !p->decoder)
        ret = open_decoder(p);
    if (ret >= 0)
        ret = avcodec_send_packet(p->decoder, packet);
    while (ret != AVERROR(ENOMEM) && (ret = avcodec_receive_frame(p->decoder, frame)) >= 0) {
        const AVMVDInfo *info = av_mvd_info_get(frame);

        p->qp = mean_qp(frame);
        if (p->range && info && info->geometry == AV_MVD_GEOMETRY_DISPARITY)
            widen(p->range, range_of(info));
    }
    av_frame_free(&frame);
    return ret == AVERROR(ENOMEM) ? ret : 0;
}

/* Drain and free the decoder, after work that has ended with ret. */
static int finish(KeyframeProbe *p, int ret)
{
    if (ret >= 0 && p->decoder)
        ret = decode(p, NULL);
    avcodec_free_context(&p->decoder);
    p->done = 1;
    return ret;
}

static int put_packet(void *opaque, const AVPacket *packet)
{
    KeyframeProbe *p = opaque;
    int ret;

    if (p->done || packet->stream_index != p->stream || !(packet->flags & AV_PKT_FLAG_KEY) || !packet->size)
        return 0;
    ret = decode(p, packet);
    return p->range ? ret : finish(p, ret);
}

void qp_probe_attach(KeyframeProbe *p, Demuxer *demuxer, int stream)
{
    *p = (KeyframeProbe){ demuxer, stream, .qp = NAN };
    packet_outlet_connect(&demuxer->undecoded, (PacketPad){ NULL, put_packet, p });
}

/* Open a file once more for a probe, if that is possible. qp and range may be NULL. */
static int probe_file(const Demuxer *open, int stream, double *qp, DisparityRange *range)
{
    Demuxer demuxer = { .packed = open->packed };
    KeyframeProbe probe;
    int ret;

    if (!demux_can_reopen(open))
        return 0;
    log_mute(1);
    ret = demux_open(&demuxer, open->name);
    if (ret >= 0 && stream < demuxer.video.nb_streams && demux_is_video(&demuxer, stream)) {
        for (int i = 0; i < demuxer.video.nb_streams; i++)
            demuxer.format->streams[i]->discard = i == stream ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
        qp_probe_attach(&probe, &demuxer, stream);
        probe.range = range;
        ret = demux_start_sound(&demuxer); /* so that none is kept */
        while (ret >= 0 && !probe.done && !demuxer.video.ended)
            ret = demux_read(&demuxer);
        ret = finish(&probe, ret);
        if (qp)
            *qp = probe.qp;
    }
    demux_close(&demuxer);
    log_mute(0);
    return ret;
}

int qp_probe_file(double *qp, const Demuxer *open, int stream)
{
    *qp = NAN;
    return rig_takes_stream(open->video.streams[stream].parameters) ? probe_file(open, stream, qp, NULL) : 0;
}

int range_scan(DisparityRange *range, const CodedFile *file)
{
    *range = range_of(file->rig);
    if (file->rig->geometry != AV_MVD_GEOMETRY_DISPARITY)
        return 0;
    for (int i = file->nb_tracks - 1; i >= 0; i--)
        if (coded_file_track(file, i)->role == AV_MVD_ROLE_DEPTH)
            return probe_file(&file->demuxer, coded_file_track(file, i)->stream_index, NULL, range);
    return 0;
}

static int add_to_content(Content *content, const AVFrame *view, const StreamProps *stored)
{
    Graph *graph = graph_alloc(&library_host, av_make_q(1, 1));
    int ret;

    if (!graph)
        return AVERROR(ENOMEM);
    av_bprintf(graph_text(graph), "[in0]null");
    orientation_put(graph_text(graph), stored, shape_of(view));
    av_bprintf(graph_text(graph), ",");
    ret = content_put_filter(graph_text(graph), stored);
    outlet_connect(graph_write(graph, "out", 0), content_pad(content));
    if (ret >= 0)
        ret = pad_put(graph_input(graph, "in", 0), view);
    graph_free(&graph);
    return ret;
}

/* A file that has no decoder is opened. */
static int go_to(CodedFile *c, const char *name, int64_t time)
{
    int ret = 0;

    if (!c->decoder || av_sat_sub64(time, c->time) > MIN_JUMP) {
        coded_file_close(c);
        *c  = (CodedFile){ 0 };
        ret = coded_file_open(c, name, "fusion=0");
        if (ret >= 0)
            ret = demux_start_sound(&c->demuxer); /* so that none is kept */
        if (ret >= 0)
            ret = coded_file_seek(c, time);
    }
    while (ret >= 0 && coded_file_is_before(c, time))
        ret = coded_file_next(c);
    return ret;
}

int content_scan(Content *content, const CodedFile *file, const StreamProps *stored)
{
    const Demuxer *open = &file->demuxer;
    CodedFile c = { 0 };
    int ret = 0;

    if (!demux_can_reopen(open))
        return invalid("-crop auto looks all over the clip, and a pipe cannot be read twice. Give W:H:X:Y.");

    log_quiet(1);
    for (int n = 0; n < CONTENT_SAMPLES && ret >= 0; n++) {
        ret = go_to(&c, open->name, FFMAX(demux_start(open), 0) + av_rescale(demux_duration(open), n, CONTENT_SAMPLES));
        for (int i = 0; i < AV_MVD_MAX_VIEWS && ret >= 0; i++)
            if (c.pictures[MVD_VIEW(i)]->width)
                ret = add_to_content(content, c.pictures[MVD_VIEW(i)], stored);
    }
    coded_file_close(&c);
    log_quiet(0);
    return ret == AVERROR_EOF ? 0 : ret;
}

int layer_rates_identify(CodedFile *c)
{
    int ret = 0;

    for (int i = 0; i < c->nb_tracks; i++)
        while (ret >= 0 && !coded_file_track(c, i)->picture)
            ret = coded_file_next(c);
    return ret == AVERROR_EOF ? 0 : ret;
}

int layer_of_track(const MVDTrack *t)
{
    const AVMVDInfo *info = coded_track_info(t);

    if (!info || info->role == AV_MVD_ROLE_DEPTH || info->view == info->base_view)
        return 0;
    return FFMAX(info->layer, 1);
}

void layer_rates_measure(LayerRates *l, const CodedFile *c)
{
    int64_t nb_frames = 1, sum = 0;
    int has_base = 0;

    *l = (LayerRates){ 0 };
    for (int i = 0; i < c->nb_tracks; i++) {
        const MVDTrack *t = coded_file_track(c, i);
        const AVMVDInfo *info = coded_track_info(t);
        const CodedStream *s = &c->demuxer.video.streams[t->stream_index];

        if (!info)
            continue;
        l->layers[layer_of_track(t)].bytes += s->bytes + s->parameters->extradata_size;
        l->nb_layers = FFMAX(l->nb_layers, info->layer);
        nb_frames    = FFMAX(nb_frames, s->nb_packets / ff_mvd_turns(info));
        if (info->role == AV_MVD_ROLE_DEPTH)
            continue;
        has_base |= info->view == info->base_view;
        if (info->scheme == AV_MVD_SCHEME_ROWS)
            l->fault = LAYERS_OF_ROWS;
        else if (t->multiview)
            l->fault = LAYERS_OF_SPATIAL;
        else if (info->interleaved_views >> info->base_view & 1)
            l->fault = LAYERS_INTERLEAVED;
    }
    if (!has_base && !l->fault)
        l->fault = LAYERS_LACK_BASE;
    for (int i = 0; i <= AV_MVD_MAX_LAYERS; i++) {
        sum += l->layers[i].bytes;
        l->layers[i].own_rate = 8 * l->layers[i].bytes * av_q2d(c->frame_rate) / nb_frames;
        l->layers[i].bit_rate = 8 * sum * av_q2d(c->frame_rate) / nb_frames;
    }
}
