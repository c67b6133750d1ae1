/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "stream_copy.h"

void stream_copy_init(StreamCopy *s)
{
    *s = (StreamCopy){ .from = INT64_MIN, .to = INT64_MAX, .chapters_to = INT64_MAX, .settled = INT64_MAX };
}

void stream_copy_uninit(StreamCopy *s)
{
    packet_spool_free(&s->waiting[0]);
    packet_spool_free(&s->waiting[1]);
}

static int64_t start_of(const AVPacket *packet)
{
    return av_rescale_q_rnd(packet->pts, packet->time_base, AV_TIME_BASE_Q, AV_ROUND_NEAR_INF | AV_ROUND_PASS_MINMAX);
}

static int64_t end_of(const AVPacket *packet)
{
    return av_sat_add64(start_of(packet), av_rescale_q(packet->duration, packet->time_base, AV_TIME_BASE_Q));
}

static int64_t ticks(const AVPacket *packet, int64_t time)
{
    return av_rescale_q(time, AV_TIME_BASE_Q, packet->time_base);
}

/* What lasts is also cut where an edit list has trimmed the file. */
static int64_t span_start(const StreamCopy *s, const AVPacket *packet, int lasts)
{
    return lasts && packet->duration > 0 ? FFMAX(s->from, 0) : s->from;
}

static int is_before(const StreamCopy *s, const AVPacket *packet, int lasts)
{
    const int64_t from = span_start(s, packet, lasts);

    return start_of(packet) < from && (!lasts || end_of(packet) <= from);
}

/* The last packet of sound keeps its samples but not its duration. The file
 * is then as long as its pictures, and the next is joined on at the right time. */
static int pass_on(StreamCopy *s, AVPacket *packet, int lasts)
{
    const int64_t from = span_start(s, packet, lasts);

    if (is_before(s, packet, lasts) || start_of(packet) >= s->to)
        return 0;
    if (start_of(packet) < from) {
        packet->duration -= ticks(packet, from) - packet->pts;
        packet->pts       = packet->dts = ticks(packet, from);
        packet->flags    &= ~AV_PKT_FLAG_DISCARD;
    }
    if (end_of(packet) > s->to)
        packet->duration = FFMAX(ticks(packet, s->to) - packet->pts, 1);
    if (packet->pts != AV_NOPTS_VALUE)
        packet->pts -= ticks(packet, s->origin);
    if (packet->dts != AV_NOPTS_VALUE)
        packet->dts -= ticks(packet, s->origin);
    packet->opaque = s;
    return packet_outlet_put(&s->outlet, packet);
}

static int flush_spool(StreamCopy *s, int lasts)
{
    const AVPacket *next;
    int ret = 0;

    while (ret >= 0 && (next = packet_spool_peek(&s->waiting[lasts])) &&
           (is_before(s, next, lasts) || (s->started && end_of(next) <= s->settled))) {
        AVPacket *packet;

        ret = packet_spool_pop(&s->waiting[lasts], &packet);
        if (ret >= 0)
            ret = pass_on(s, packet, lasts);
        av_packet_free(&packet);
    }
    return ret;
}

int stream_copy_flush(StreamCopy *s)
{
    const int ret = flush_spool(s, 1);

    return ret < 0 ? ret : flush_spool(s, 0);
}

int stream_copy_put(StreamCopy *s, const AVPacket *packet, int lasts)
{
    const int is_unwanted = (s->started && !s->outlet.nb_pads) || start_of(packet) >= s->to;
    const int ret = is_unwanted ? 0 : packet_spool_push(&s->waiting[lasts], packet);

    return ret < 0 ? ret : stream_copy_flush(s);
}
