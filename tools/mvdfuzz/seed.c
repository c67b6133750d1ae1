/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Turn a coded file into an input of a fuzz target, on standard output.
 *
 * Usage: seed FILE packets TRACK | payloads TRACK [FUSION] | filters CHAIN [FUSION]
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavcodec/mvd_stream.h"
#include "libavformat/avformat.h"
#include "libavutil/avassert.h"
#include "libavutil/mem.h"

#include "fuzz.h"

#define MAX_TRACKS      (FUZZ_PAD_MASK + 1)
#define MAX_PACKET_SIZE 256 ///< the rest is slice data, which is not ours to parse

static MVDStream streams[MAX_TRACKS];

static int read_packet(AVFormatContext *file, AVPacket *pkt)
{
    const AVCodecParameters *par;

    av_packet_unref(pkt);
    if (av_read_frame(file, pkt) < 0)
        return 0;
    par = file->streams[pkt->stream_index]->codecpar;
    av_assert0(pkt->stream_index < MAX_TRACKS && ff_mvd_stream_scan(&streams[pkt->stream_index], par->codec_id,
                                                                    par->extradata, par->extradata_size, pkt) >= 0);
    return 1;
}

static void put_packets(AVFormatContext *file, AVPacket *pkt, int track)
{
    const AVCodecParameters *par = file->streams[track]->codecpar;

    putchar(FUZZ_SEI_SEAL | (par->codec_id == AV_CODEC_ID_HEVC ? FUZZ_SEI_HEVC : 0));
    if (par->extradata)
        fwrite(par->extradata, 1, par->extradata_size, stdout);
    while (read_packet(file, pkt)) {
        if (pkt->stream_index == track) {
            fputs(FUZZ_SEPARATOR, stdout);
            fwrite(pkt->data, 1, FFMIN(pkt->size, MAX_PACKET_SIZE), stdout);
        }
    }
}

/* In place of the packet's own message, one that gives a view fusion too. */
static void put_fused_payload(MVDStream *stream, const AVMVDFusion *fusion)
{
    static const MVDKeyframe no_key;
    AVMVDInfo *info;
    uint8_t *payload;
    int size;

    av_assert0(ff_mvd_stream_read(stream, NULL, &info) >= 0 && info);
    if (info->role == AV_MVD_ROLE_VIEW)
        info->fusion = *fusion;
    av_assert0(!av_mvd_info_check(info, av_mvd_info_size(info)));
    av_assert0((size = ff_mvd_sei_write(&payload, info, &no_key)) > 2);
    fwrite(payload, 1, size - 2, stdout);
    av_free(payload);
    av_free(info);
}

/* Of one track, or of all if it is negative. */
static void put_payloads(AVFormatContext *file, AVPacket *pkt, int track, const AVMVDFusion *fusion)
{
    while (read_packet(file, pkt)) {
        const MVDNALContext *nal = &streams[pkt->stream_index].nal;

        if (track >= 0 && pkt->stream_index != track)
            continue;
        fputs(FUZZ_SEPARATOR, stdout);
        putchar(pkt->stream_index | FUZZ_EDITED | (nal->is_keyframe ? FUZZ_KEYFRAME : 0));
        if (nal->nb_messages && fusion->spacing)
            put_fused_payload(&streams[pkt->stream_index], fusion);
        else if (nal->nb_messages)
            fwrite(nal->payload, 1, nal->payload_size - 2, stdout);
    }
}

/* The Settings of filters.c, for a file with a depth map for each view, and an edit that changes nothing. */
static void put_settings(AVFormatContext *file, AVPacket *pkt, int chain)
{
    AVMVDInfo *info;
    uint8_t views;

    av_assert0(read_packet(file, pkt) && ff_mvd_stream_read(&streams[pkt->stream_index], NULL, &info) >= 0 && info);
    views = info->nb_views;
    av_free(info);
    fwrite((uint8_t[]){ chain, chain, chain, views, file->nb_streams - views, views, 0x83, 0, views, 0, 0, 0 },
           1, 12, stdout);
    av_assert0(av_seek_frame(file, -1, 0, AVSEEK_FLAG_BACKWARD) >= 0);
}

int main(int argc, char **argv)
{
    AVFormatContext *file = NULL;
    AVPacket *pkt = av_packet_alloc();
    const int number = argc == 4 || argc == 5 ? atoi(argv[3]) : -1;
    AVMVDFusion fusion;

    if (!pkt || number < 0 || av_mvd_fusion_from_string(&fusion, argc == 5 ? argv[4] : "none") < 0 ||
        avformat_open_input(&file, argv[1], NULL, NULL) < 0 ||
        number >= (strcmp(argv[2], "filters") ? file->nb_streams : FUZZ_NB_CHAINS)) {
        fprintf(stderr, "Usage: %s FILE packets TRACK | payloads TRACK | filters CHAIN\n", argv[0]);
        avformat_close_input(&file);
        av_packet_free(&pkt);
        return 2;
    }

    if (!strcmp(argv[2], "packets")) {
        put_packets(file, pkt, number);
    } else if (!strcmp(argv[2], "payloads")) {
        putchar(FUZZ_SEI_PAYLOADS);
        put_payloads(file, pkt, number, &fusion);
    } else {
        put_settings(file, pkt, number);
        put_payloads(file, pkt, -1, &fusion);
    }

    for (int i = 0; i < MAX_TRACKS; i++)
        ff_mvd_stream_uninit(&streams[i]);
    avformat_close_input(&file);
    av_packet_free(&pkt);
    return !!fflush(stdout);
}
