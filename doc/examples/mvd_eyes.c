/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file libavcodec spatial video decoding API usage example
 * @example mvd_eyes.c
 *
 * Decode both eyes of spatial video, with fusion, and write them to standard output as raw YUV:
 * the base layer's picture and then the other, for each frame.
 *
 * cc mvd_eyes.c $(pkg-config --cflags --libs libavformat libavcodec libavutil)
 */

#include <stdio.h>
#include <stdlib.h>

#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/imgutils.h>
#include <libavutil/opt.h>

static int check(int ret, const char *what)
{
    if (ret < 0) {
        fprintf(stderr, "Cannot %s: %s\n", what, av_err2str(ret));
        exit(1);
    }
    return ret;
}

/* Its side data AV_FRAME_DATA_STEREO3D says which eye it is. */
static void write_picture(const AVFrame *frame)
{
    for (int plane = 0; plane < 3; plane++) {
        const int bytes = av_image_get_linesize(frame->format, frame->width, plane);

        for (int y = 0; y < (plane ? frame->height / 2 : frame->height); y++)
            check(fwrite(frame->data[plane] + y * frame->linesize[plane], bytes, 1, stdout) ? 0 : AVERROR(EIO), "write");
    }
}

static void decode(AVCodecContext *decoder, const AVPacket *packet, AVFrame *frame)
{
    check(avcodec_send_packet(decoder, packet), "decode");
    for (;;) {
        const int ret = avcodec_receive_frame(decoder, frame);

        if (ret == AVERROR(EAGAIN) || ret == AVERROR_EOF)
            return;
        check(ret, "decode");
        check(frame->format == AV_PIX_FMT_YUV420P || frame->format == AV_PIX_FMT_YUVJ420P ||
              frame->format == AV_PIX_FMT_YUV420P10 ? 0 : AVERROR(ENOSYS), "write this pixel format");
        write_picture(frame);
    }
}

int main(int argc, char **argv)
{
    AVCodecContext *decoder = avcodec_alloc_context3(avcodec_find_decoder(AV_CODEC_ID_HEVC));
    AVPacket *packet = av_packet_alloc();
    AVFrame *frame = av_frame_alloc();
    AVFormatContext *input = NULL;
    int stream, ret;

    if (argc != 2) {
        fprintf(stderr, "Usage: %s INPUT >OUTPUT.yuv\n", argv[0]);
        exit(2);
    }
    check(decoder && packet && frame ? 0 : AVERROR(ENOMEM), "start");
    check(avformat_open_input(&input, argv[1], NULL, NULL), "open the input");
    stream = check(av_find_best_stream(input, AVMEDIA_TYPE_VIDEO, -1, -1, NULL, 0), "find the video");
    check(avcodec_parameters_to_context(decoder, input->streams[stream]->codecpar), "read the video");

    /* With both views put out, the decoder fuses them by itself. */
    check(av_opt_set(decoder, "view_ids", "-1", AV_OPT_SEARCH_CHILDREN), "ask for both eyes");
    decoder->thread_count = 0;
    check(avcodec_open2(decoder, NULL, NULL), "open the decoder");

    while ((ret = av_read_frame(input, packet)) >= 0) {
        if (packet->stream_index == stream)
            decode(decoder, packet, frame);
        av_packet_unref(packet);
    }
    check(ret == AVERROR_EOF ? 0 : ret, "read the input");
    decode(decoder, NULL, frame);
    check(fflush(stdout) ? AVERROR(EIO) : 0, "write");

    av_frame_free(&frame);
    av_packet_free(&packet);
    avcodec_free_context(&decoder);
    avformat_close_input(&input);
    return 0;
}
