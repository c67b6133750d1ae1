/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "packet_merger.h"

static int start(void *opaque, const AVCodecParameters *parameters, AVRational time_base)
{
    MergedTrack *t = opaque;

    t->time_base = time_base;
    return (t->parameters = avcodec_parameters_alloc()) ? avcodec_parameters_copy(t->parameters, parameters) : AVERROR(ENOMEM);
}

static int put(void *opaque, const AVPacket *packet)
{
    MergedTrack *t = opaque;

    t->ended = !packet;
    return packet ? packet_queue_push(&t->packets, packet) : 0;
}

PacketPad packet_merger_add(PacketMerger *m)
{
    return (PacketPad){ start, put, &m->tracks[m->nb_tracks++] };
}

int packet_merger_get(PacketMerger *m, AVPacket *packet)
{
    AVPacket *first = NULL;
    int track = 0;

    for (int i = 0; i < m->nb_tracks; i++) {
        AVPacket *next = packet_queue_peek(&m->tracks[i].packets, 0);

        if (!next && !m->tracks[i].ended)
            return AVERROR(EAGAIN);
        if (next && (!first || av_compare_ts(next->dts, next->time_base, first->dts, first->time_base) < 0)) {
            first = next;
            track = i;
        }
    }
    if (!first)
        return m->nb_tracks ? AVERROR_EOF : AVERROR(EAGAIN);
    packet_queue_pop(&m->tracks[track].packets);
    av_packet_move_ref(packet, first);
    av_packet_free(&first);
    av_buffer_unref(&packet->opaque_ref);
    packet->opaque       = NULL;
    packet->stream_index = track;
    return 0;
}

void packet_merger_uninit(PacketMerger *m)
{
    for (int i = 0; i < m->nb_tracks; i++) {
        avcodec_parameters_free(&m->tracks[i].parameters);
        packet_queue_free(&m->tracks[i].packets);
    }
}
