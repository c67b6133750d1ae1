/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: what muxers and ffmvd read of packets. The first part is extradata, and each
 * other a packet, which is taken for H.264 and HEVC in turn.
 */

#include <string.h>

#include "libavformat/mvd_hevc.h"
#include "libavutil/avassert.h"

#include "fftools/mvd/io/nal_units.h"

#include "fuzz.h"

enum Reader { DROP_SETS, FIND_MVC, NB_READERS };

static void fill(AVPacket *packet, GetByteContext *part)
{
    av_packet_unref(packet);
    av_assert0(av_new_packet(packet, bytestream2_get_bytes_left(part)) >= 0);
    memcpy(packet->data, part->buffer, packet->size);
}

static void read_packet(enum Reader reader, AVCodecParameters *par, AVPacket *packet, int *changed)
{
    const int size = packet->size;

    par->codec_id = reader == FIND_MVC ? AV_CODEC_ID_H264 : AV_CODEC_ID_HEVC;
    if (reader == DROP_SETS) {
        ff_mvd_hevc_drop_repeated_sets(packet, par->extradata, par->extradata_size, changed);
        av_assert0(packet->size <= size);
    } else {
        nal_units_have_mvc(par, packet);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    AVPacket *header = av_packet_alloc(), *packet = av_packet_alloc();
    AVCodecParameters par = { 0 };
    GetByteContext input, part;
    int changed = 0;

    av_assert0(header && packet);
    fuzz_silence();
    bytestream2_init(&input, data, size);
    fuzz_next_part(&input, &part);
    fill(header, &part);
    par.extradata      = header->data;
    par.extradata_size = header->size;
    ff_mvd_hevc_layering(header->data, header->size);
    while (fuzz_next_part(&input, &part)) {
        for (enum Reader reader = 0; reader < NB_READERS; reader++) {
            fill(packet, &part);
            read_packet(reader, &par, packet, &changed);
        }
    }
    av_packet_free(&header);
    av_packet_free(&packet);
    return 0;
}
