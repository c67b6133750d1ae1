/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/common.h"

#include "pnm_header.h"

/* The fourth word is the scale or the maximum. Returns where it ends, or 0. The packet's padding ends all text. */
static int find_scale(const AVPacket *packet, int *start)
{
    const char *text = (const char *)packet->data;
    int at = 0;

    for (int words = 0; words < 4 && text[at];) {
        if (text[at] == '#') {
            at += strcspn(text + at, "\r\n");
        } else if (av_isspace(text[at])) {
            at++;
        } else {
            *start = at;
            at    += strcspn(text + at, " \t\r\n#");
            if (++words == 4)
                return at;
        }
    }
    return 0;
}

static int replace(AVPacket *packet, int start, int end, const char *word)
{
    const int length = strlen(word), rest = packet->size - end, growth = length - (end - start);
    const int ret = growth > 0 ? av_grow_packet(packet, growth) : av_packet_make_writable(packet);

    if (ret < 0)
        return ret;
    memmove(packet->data + start + length, packet->data + end, rest);
    memcpy(packet->data + start, word, length);
    av_shrink_packet(packet, start + length + rest);
    return 0;
}

int pnm_header_neutralise(AVPacket *packet, enum AVCodecID codec, double *white)
{
    const int is_float = codec == AV_CODEC_ID_PFM || codec == AV_CODEC_ID_PHM;
    int start = 0;
    const int end = packet->size && (is_float || codec == AV_CODEC_ID_PGM) ? find_scale(packet, &start) : 0;
    const double value = end ? strtod((const char *)packet->data + start, NULL) : 0;

    if (!isfinite(value) || !value || (!is_float && (value < 1 || value > UINT16_MAX)))
        return 0;
    if (is_float) /* the sign gives the byte order */
        return replace(packet, start, end, value < 0 ? "-1" : "1");
    *white = value / (value > UINT8_MAX ? UINT16_MAX : UINT8_MAX);
    return replace(packet, start, end, value > UINT8_MAX ? "65535" : "255");
}
