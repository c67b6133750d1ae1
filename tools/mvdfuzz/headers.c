/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: what muxers read of HEVC. The first part is extradata, and each
 * other a packet.
 */

#include <string.h>

#include "libavformat/mvd_hevc.h"
#include "libavutil/avassert.h"

#include "fuzz.h"

static void fill(AVPacket *packet, GetByteContext *part)
{
    av_packet_unref(packet);
    av_assert0(av_new_packet(packet, bytestream2_get_bytes_left(part)) >= 0);
    memcpy(packet->data, part->buffer, packet->size);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AVPacket *header = av_packet_alloc(), *packet = av_packet_alloc();
    GetByteContext input, part;
    int changed = 0;

    av_assert0(header && packet);
    fuzz_silence();
    bytestream2_init(&input, data, size);
    fuzz_next_part(&input, &part);
    fill(header, &part);
    ff_mvd_hevc_layering(header->data, header->size);
    while (fuzz_next_part(&input, &part)) {
        fill(packet, &part);
        ff_mvd_hevc_drop_repeated_sets(packet, header->data, header->size, &changed);
        av_assert0(packet->size <= bytestream2_get_bytes_left(&part));
    }
    av_packet_free(&header);
    av_packet_free(&packet);
    return 0;
}
