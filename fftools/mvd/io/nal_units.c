/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/intreadwrite.h"

#include "nal_units.h"

enum { H264_SLICE_EXTENSION = 20 };

/** Places in a packet. */
typedef struct Unit {
    int start, data, end; ///< the start code or the length comes before the data
} Unit;

/* 0 for Annex B. */
static int length_size_of(const AVCodecParameters *par)
{
    return par->extradata_size > 4 && par->extradata[0] == 1 ? (par->extradata[4] & 3) + 1 : 0;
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
