/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/common.h"

#include "libmvdutil/core/video_decoder.h"

#include "fftools/mvd/sys/log.h"

#include "range_scan.h"

typedef struct Scan {
    DisparityRange *range;
    int stream;
    AVCodecContext *decoder;
    AVFrame *frame;
} Scan;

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

/* Damage is for the real reading to tell of. */
static int put_packet(void *opaque, const AVPacket *packet)
{
    const Scan *s = opaque;
    int ret;

    if (packet && (packet->stream_index != s->stream || !(packet->flags & AV_PKT_FLAG_KEY) || !packet->size))
        return 0;
    ret = avcodec_send_packet(s->decoder, packet);
    while (ret != AVERROR(ENOMEM) && (ret = avcodec_receive_frame(s->decoder, s->frame)) >= 0) {
        const AVMVDInfo *info = av_mvd_info_get(s->frame);

        if (info && info->geometry == AV_MVD_GEOMETRY_DISPARITY)
            widen(s->range, range_of(info));
    }
    return ret == AVERROR(ENOMEM) ? ret : 0;
}

static int scan(Scan *s, Demuxer *demuxer, const char *name)
{
    const CodedStream *stream;
    int ret = demux_open(demuxer, name);

    if (ret < 0 || s->stream >= demuxer->video.nb_streams || !demux_is_video(demuxer, s->stream))
        return ret;
    stream = &demuxer->video.streams[s->stream];
    for (int i = 0; i < demuxer->video.nb_streams; i++)
        demuxer->format->streams[i]->discard = i == s->stream ? AVDISCARD_DEFAULT : AVDISCARD_ALL;
    if (!(s->frame = av_frame_alloc()))
        return AVERROR(ENOMEM);
    packet_outlet_connect(&demuxer->undecoded, (PacketPad){ NULL, put_packet, s });
    if ((ret = decoder_open(&s->decoder, stream->parameters, stream->time_base, 0, 1)) < 0 ||
        (ret = demux_finish(demuxer)) < 0)
        return ret;
    return put_packet(s, NULL);
}

int range_scan(DisparityRange *range, const CodedFile *file)
{
    Scan s = { range, -1 };
    Demuxer demuxer = { 0 };
    int ret;

    *range = range_of(file->rig);
    for (int i = 0; i < file->nb_tracks; i++)
        if (coded_file_track(file, i)->role == AV_MVD_ROLE_DEPTH)
            s.stream = coded_file_track(file, i)->stream_index;
    if (s.stream < 0 || file->rig->geometry != AV_MVD_GEOMETRY_DISPARITY || !demux_can_reopen(&file->demuxer))
        return 0;

    log_mute(1);
    ret = scan(&s, &demuxer, file->demuxer.name);
    av_frame_free(&s.frame);
    avcodec_free_context(&s.decoder);
    demux_close(&demuxer);
    log_mute(0);
    return ret;
}
