/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/intreadwrite.h"

#include "nal_units.h"

enum { H264_SLICE_EXTENSION = 20, HEVC_VPS = 32, HEVC_PPS = 34 };

/** Places in a packet. */
typedef struct Unit {
    int start, data, end; ///< the start code or the length comes before the data
} Unit;

/* 0 for Annex B. */
static int length_size_of(const AVCodecParameters *par)
{
    const int at = par->codec_id == AV_CODEC_ID_HEVC ? 21 : 4;

    return par->extradata_size > at && par->extradata[0] == 1 ? (par->extradata[at] & 3) + 1 : 0;
}

static int find_start_code(const AVPacket *packet, int from)
{
    while (from + 3 <= packet->size && AV_RB24(packet->data + from) != 1)
        from++;
    return from + 3 <= packet->size ? from : packet->size;
}

/* Go on to the unit after the given one; returns 0 if there is none. */
static int next_unit(Unit *u, const AVPacket *packet, int length_size)
{
    uint32_t length = 0;

    u->start = u->end;
    u->data  = length_size ? u->start + length_size : find_start_code(packet, u->start) + 3;
    if (u->data >= packet->size)
        return 0;
    for (int i = 0; i < length_size; i++)
        length = length << 8 | packet->data[u->start + i];
    u->end = length_size ? u->data + (int)FFMIN(length, (unsigned)(packet->size - u->data)) : find_start_code(packet, u->data);
    while (!length_size && u->end > u->data && !packet->data[u->end - 1])
        u->end--;
    return 1;
}

int nal_units_have_mvc(const AVCodecParameters *par, const AVPacket *packet)
{
    for (Unit u = { 0 }; next_unit(&u, packet, length_size_of(par));) {
        const int type = packet->data[u.data] & 31;

        /* The first bit of the extension tells scalable video from MVC. */
        if (type == H264_SLICE_EXTENSION && u.data + 1 < u.end && !(packet->data[u.data + 1] >> 7))
            return 1;
    }
    return 0;
}

static int is_in_extradata(const AVCodecParameters *par, const uint8_t *data, int size)
{
    for (int i = 0; i + size <= par->extradata_size; i++)
        if (!memcmp(par->extradata + i, data, size))
            return 1;
    return 0;
}

int nal_units_drop_parameter_sets(const AVCodecParameters *par, AVPacket *packet)
{
    for (Unit u = { 0 }; next_unit(&u, packet, length_size_of(par));) {
        const int type = packet->data[u.data] >> 1 & 63;
        int ret;

        if (type < HEVC_VPS || type > HEVC_PPS || !is_in_extradata(par, packet->data + u.data, u.end - u.data))
            continue;
        if ((ret = av_packet_make_writable(packet)) < 0)
            return ret;
        memmove(packet->data + u.start, packet->data + u.end, packet->size - u.end);
        av_shrink_packet(packet, packet->size - (u.end - u.start));
        u.end = u.start;
    }
    return 0;
}
