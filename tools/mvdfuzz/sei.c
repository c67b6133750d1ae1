/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: the SEI, in packets or as bare payloads. Whatever is accepted
 * must be valid, and must come back the same when it is written and read again.
 */

#include <string.h>

#include "libavcodec/mvd_stream.h"
#include "libavutil/avassert.h"
#include "libavutil/mem.h"

#include "fuzz.h"

static const MVDKeyframe no_key;

static void check_same(const AVMVDInfo *a, const AVMVDInfo *b)
{
    av_assert0(a && b && av_mvd_info_size(a) == av_mvd_info_size(b) && !memcmp(a, b, av_mvd_info_size(a)));
}

static void check_fusion_text(const AVMVDFusion *fusion)
{
    char *text = av_mvd_fusion_to_string(fusion);
    AVMVDFusion found;

    av_assert0(text && !av_mvd_fusion_from_string(&found, text) && !memcmp(&found, fusion, sizeof(found)));
    av_free(text);
}

static void check_info(const AVMVDInfo *info, const MVDKeyframe *key)
{
    AVMVDInfo *expected = ff_mvd_info_clone(info), *found;
    AVDictionary *text = NULL;
    uint8_t *payload;
    int size;

    av_assert0(!av_mvd_info_check(info, av_mvd_info_size(info)));
    av_assert0(av_mvd_info_to_dict(info, &text) >= 0);
    av_dict_free(&text);
    check_fusion_text(&info->fusion);

    size = ff_mvd_sei_write(&payload, info, key);
    av_assert0(size >= 0);
    if (size) {
        av_assert0(ff_mvd_sei_read(&found, payload, size, key) >= 0);
        check_same(expected, found);
        av_free(found);
    } else {
        check_same(expected, key->info);
    }
    av_free(payload);
    av_free(expected);
}

static void read_payloads(GetByteContext *input)
{
    MVDKeyframe key = { 0 };
    GetByteContext part;

    while (fuzz_next_part(input, &part)) {
        const int is_keyframe = bytestream2_get_byte(&part) & FUZZ_KEYFRAME;
        AVMVDInfo *info = fuzz_read_payload(&part, &key, is_keyframe);

        if (info)
            check_info(info, is_keyframe ? &no_key : &key);
        av_free(info);
    }
    av_free(key.info);
}

/* As mvd_metadata does, read each packet and write it again; then read that as a second stream. */
static void read_packets(GetByteContext *input, enum AVCodecID codec, int seal, int layer)
{
    AVPacket *pkt = av_packet_alloc();
    MVDStream first = { .nal.layer = layer }, second = { .nal.layer = layer };
    GetByteContext extradata, part;

    fuzz_next_part(input, &extradata);
    while (fuzz_next_part(input, &part)) {
        const int extradata_size = bytestream2_size(&extradata);
        AVMVDInfo *info, *again;

        av_assert0(pkt && av_new_packet(pkt, bytestream2_size(&part)) >= 0);
        bytestream2_get_buffer(&part, pkt->data, pkt->size);
        av_assert0(ff_mvd_stream_scan(&first, codec, extradata.buffer, extradata_size, pkt) >= 0);
        if (seal && first.nal.nb_messages)
            fuzz_seal(first.nal.payload, first.nal.payload_size, &first.read_key);
        ff_mvd_stream_read(&first, NULL, &info);
        if (info)
            check_info(info, &no_key);

        if (ff_mvd_stream_write(&first, NULL, pkt, info) >= 0) {
            av_assert0(ff_mvd_stream_scan(&second, codec, extradata.buffer, extradata_size, pkt) >= 0);
            ff_mvd_stream_read(&second, NULL, &again);
            av_free(again);
        }
        av_free(info);
        av_packet_unref(pkt);
    }
    ff_mvd_stream_uninit(&first);
    ff_mvd_stream_uninit(&second);
    av_packet_free(&pkt);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    GetByteContext input;
    int flags;

    fuzz_silence();
    bytestream2_init(&input, data, size);
    flags = bytestream2_get_byte(&input);
    if (flags & FUZZ_SEI_PAYLOADS)
        read_payloads(&input);
    else
        read_packets(&input, flags & FUZZ_SEI_HEVC ? AV_CODEC_ID_HEVC : AV_CODEC_ID_H264, flags & FUZZ_SEI_SEAL,
                     flags & FUZZ_SEI_HEVC && flags & FUZZ_SEI_LAYER1);
    return 0;
}
