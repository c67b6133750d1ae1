/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: a file with H.264 MVC, through its demuxer, the parser and the decoder, with a seek.
 * The first byte chooses the container and the threads.
 */

#include "libavcodec/avcodec.h"
#include "libavformat/avformat.h"
#include "libavutil/avassert.h"
#include "libavutil/opt.h"

#include "fuzz.h"

#define MAX_PIXELS  (256 * 256)
#define MAX_PACKETS 64

static AVCodecContext *open_decoder(const AVCodecParameters *par, int mode)
{
    AVCodecContext *decoder = avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_H264));

    av_assert0(decoder);
    av_assert0(avcodec_parameters_to_context(decoder, par) >= 0);
    av_assert0(av_opt_set(decoder, "view_ids", "-1", AV_OPT_SEARCH_CHILDREN) >= 0);
    decoder->max_pixels   = MAX_PIXELS;
    decoder->thread_count = mode & 1 ? 3 : 1;
    decoder->thread_type  = mode & 2 ? FF_THREAD_SLICE : FF_THREAD_FRAME;
    if (avcodec_open2(decoder, NULL, NULL) < 0)
        avcodec_free_context(&decoder);
    return decoder;
}

/* Goes on to the end of the file, or for MAX_PACKETS. */
static void decode(AVFormatContext *file, AVCodecContext **decoder, int mode)
{
    AVPacket *packet = av_packet_alloc();
    AVFrame *frame = av_frame_alloc();

    av_assert0(packet && frame);
    for (int i = 0, ended = 0; i < MAX_PACKETS && !ended; i++) {
        const AVCodecParameters *par;

        ended = av_read_frame(file, packet) < 0;
        par   = ended ? NULL : file->streams[packet->stream_index]->codecpar;
        if (!*decoder && par && par->codec_id == AV_CODEC_ID_H264)
            *decoder = open_decoder(par, mode);
        if (*decoder)
            avcodec_send_packet(*decoder, ended ? NULL : packet);
        while (*decoder && avcodec_receive_frame(*decoder, frame) >= 0)
            av_frame_unref(frame);
        av_packet_unref(packet);
    }
    av_packet_free(&packet);
    av_frame_free(&frame);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const formats[4] = { "h264", "matroska", "mpegts", "mp4" };
    AVCodecContext *decoder = NULL;
    AVFormatContext *file = NULL;
    GetByteContext input;
    const char *name;
    int mode;

    fuzz_silence();
    bytestream2_init(&input, data, size);
    mode = bytestream2_get_byte(&input);
    name = fuzz_file(0, &input);
    if (avformat_open_input(&file, name, av_find_input_format(formats[mode & 3]), NULL) < 0)
        return 0;

    decode(file, &decoder, mode >> 2);
    if (decoder && av_seek_frame(file, -1, (int64_t)size / 2, AVSEEK_FLAG_BYTE) >= 0) {
        avcodec_flush_buffers(decoder);
        decode(file, &decoder, mode >> 2);
    }
    avcodec_free_context(&decoder);
    avformat_close_input(&file);
    return 0;
}
