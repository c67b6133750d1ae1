/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file libmvd decoding API usage example
 * @example mvd_decode.c
 *
 * Restore the views of a coded file, and write one of them to standard output as raw YUV.
 *
 * cc mvd_decode.c $(pkg-config --cflags --libs libmvd libavformat libavcodec libavutil)
 */

#include <stdio.h>
#include <stdlib.h>

#include <libavformat/avformat.h>
#include <libavutil/imgutils.h>
#include <libmvd/mvd.h>

static int check(int ret, const char *what)
{
    if (ret < 0) {
        fprintf(stderr, "Cannot %s: %s\n", what, av_err2str(ret));
        exit(1);
    }
    return ret;
}

static void write_picture(const AVFrame *frame)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);

    check(desc ? 0 : AVERROR_STREAM_NOT_FOUND, "find that view");
    for (int plane = 0; plane < desc->nb_components; plane++) {
        const int bytes = av_image_get_linesize(frame->format, frame->width, plane);

        for (int y = 0; y < AV_CEIL_RSHIFT(frame->height, plane ? desc->log2_chroma_h : 0); y++)
            check(fwrite(frame->data[plane] + y * frame->linesize[plane], bytes, 1, stdout) ? 0 : AVERROR(EIO), "write");
    }
}

static void add_streams(MVDDecoder *decoder, AVFormatContext *input)
{
    for (unsigned i = 0; i < input->nb_streams; i++) {
        AVStream *stream = input->streams[i];

        stream->codecpar->framerate = av_guess_frame_rate(input, stream, NULL);
        check(mvd_decoder_add_stream(decoder, i, stream->codecpar, stream->time_base), "add a stream");
    }
}

int main(int argc, char **argv)
{
    const int view = argc == 3 ? atoi(argv[2]) : -1;
    AVFrame *pictures[MVD_MAX_PICTURES] = { 0 };
    MVDDecoder *decoder = mvd_decoder_alloc();
    AVPacket *packet = av_packet_alloc();
    AVFormatContext *input = NULL;
    int ret;

    if (view < 0 || view >= AV_MVD_MAX_VIEWS) {
        fprintf(stderr, "Usage: %s INPUT VIEW >OUTPUT.yuv\n", argv[0]);
        exit(2);
    }
    pictures[MVD_VIEW(view)] = av_frame_alloc(); /* the others are not wanted */
    check(decoder && packet && pictures[MVD_VIEW(view)] ? 0 : AVERROR(ENOMEM), "start");
    check(avformat_open_input(&input, argv[1], NULL, NULL), "open the input");
    check(avformat_find_stream_info(input, NULL), "read the input");
    add_streams(decoder, input);
    check(mvd_decoder_open(decoder), "open the decoder");

    while ((ret = mvd_decoder_receive_frames(decoder, pictures)) != AVERROR_EOF) {
        if (ret != AVERROR(EAGAIN)) {
            check(ret, "decode");
            write_picture(pictures[MVD_VIEW(view)]);
            continue;
        }
        if ((ret = av_read_frame(input, packet)) != AVERROR_EOF)
            check(ret, "read the input");
        check(mvd_decoder_send_packet(decoder, ret < 0 ? NULL : packet), "decode");
        av_packet_unref(packet);
    }
    check(fflush(stdout) ? AVERROR(EIO) : 0, "write");

    av_frame_free(&pictures[MVD_VIEW(view)]);
    av_packet_free(&packet);
    avformat_close_input(&input);
    mvd_decoder_free(&decoder);
    return 0;
}
