/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "fftools/mvd/io/demux.h"

#include "gop_hold.h"

/* How far beyond the time to look for a track that may have a gap */
#define PATIENCE (10 * AV_TIME_BASE)

static int nb_streams(const GOPHold *h)
{
    return h->tracks ? h->demuxer->video.nb_streams : 0;
}

/* Without times, all must be decoded. */
static int put_packet(void *opaque, const AVPacket *packet)
{
    GOPHold *h = opaque;
    HeldTrack *t = &h->tracks[packet->stream_index];
    const int64_t time = packet->pts == AV_NOPTS_VALUE ? INT64_MAX : packet_time(packet);
    AVPacket numbered = *packet;

    if (!h->is_filling || !demux_is_video(h->demuxer, packet->stream_index))
        return 0;
    t->is_past |= time > h->time;
    t->latest   = time;
    if (packet->flags & AV_PKT_FLAG_KEY && !t->is_past) {
        packet_queue_free(&t->packets);
        t->has_key  = 1;
        t->key_time = time;
    }
    numbered.pos = h->nb_packets++;
    return t->has_key || t->is_past ? packet_queue_push(&t->packets, &numbered) : 0;
}

static int is_complete(const GOPHold *h)
{
    for (int i = 0; i < nb_streams(h); i++)
        if (demux_is_video(h->demuxer, i) && !h->tracks[i].is_past)
            return h->demuxer->video.ended || h->demuxer->latest > av_sat_add64(h->time, PATIENCE);
    return 1;
}

static void clear(GOPHold *h)
{
    for (int i = 0; i < nb_streams(h); i++) {
        packet_queue_free(&h->tracks[i].packets);
        h->tracks[i] = (HeldTrack){ 0 };
    }
}

/* A track that starts later has a keyframe too. One that has ended is of no use. */
static int holds_keys(GOPHold *h)
{
    int64_t latest_key = INT64_MIN;
    int lacks_key = 0;

    for (int i = 0; i < nb_streams(h); i++)
        if (h->tracks[i].has_key)
            latest_key = FFMAX(latest_key, h->tracks[i].key_time);
    for (HeldTrack *t = h->tracks; t < h->tracks + nb_streams(h); t++) {
        const AVPacket *first = packet_queue_peek(&t->packets, 0);

        lacks_key |= first && !(first->flags & AV_PKT_FLAG_KEY);
        if (!t->is_past && t->latest < av_sat_sub64(latest_key, MVD_SAME_TIME))
            packet_queue_free(&t->packets);
    }
    return latest_key > INT64_MIN && !lacks_key;
}

static int fill(void *opaque)
{
    GOPHold *h = opaque;
    int ret = 0;

    clear(h);
    h->is_filling = 1;
    while (ret >= 0 && !is_complete(h))
        ret = demux_read(h->demuxer);
    h->is_filling = 0;
    return ret < 0 ? ret : holds_keys(h);
}

int gop_hold_seek(GOPHold *h, Demuxer *r, int stream, int64_t time)
{
    h->demuxer = r;
    h->time    = time;
    if (!(h->tracks = av_calloc(r->video.nb_streams, sizeof(*h->tracks))))
        return AVERROR(ENOMEM);
    packet_outlet_connect(&r->undecoded, (PacketPad){ NULL, put_packet, h });
    return seek_should_jump(r, stream, FFMAX(demux_start(r), 0), time) ? seek_jump(r, stream, time, fill, h) : fill(h);
}

AVPacket *gop_hold_pop(GOPHold *h)
{
    PacketQueue *first = NULL;

    for (int i = 0; i < nb_streams(h); i++) {
        const AVPacket *next = packet_queue_peek(&h->tracks[i].packets, 0);

        if (next && (!first || next->pos < packet_queue_peek(first, 0)->pos))
            first = &h->tracks[i].packets;
    }
    return first ? packet_queue_pop(first) : NULL;
}

void gop_hold_uninit(GOPHold *h)
{
    clear(h);
    av_freep(&h->tracks);
}
