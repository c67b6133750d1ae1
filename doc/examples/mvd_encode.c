/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file libmvd encoding API usage example
 * @example mvd_encode.c
 *
 * Code two views of raw YUV 4:2:0, at 25 frames a second, into one file.
 *
 * cc mvd_encode.c $(pkg-config --cflags --libs libmvd libavformat libavcodec libavutil)
 */

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include <libavformat/avformat.h>
#include <libavutil/opt.h>
#include <libmvd/mvd.h>

static int check(int ret, const char *what)
{
    if (ret < 0) {
        fprintf(stderr, "Cannot %s: %s\n", what, av_err2str(ret));
        exit(1);
    }
    return ret;
}

/* Returns 0 at the end of the file. */
static int read_picture(AVFrame *frame, FILE *file)
{
    check(av_frame_make_writable(frame), "allocate a picture"); /* the encoder may still hold the last one */
    for (int plane = 0; plane < 3; plane++)
        for (int y = 0; y < AV_CEIL_RSHIFT(frame->height, !!plane); y++)
            if (!fread(frame->data[plane] + y * frame->linesize[plane], AV_CEIL_RSHIFT(frame->width, !!plane), 1, file))
                return 0;
    return 1;
}

/* The tracks are known with the first packet. */
static void write_header(AVFormatContext *output, const MVDEncoder *encoder)
{
    const MVDTrack *track;

    for (int i = 0; (track = mvd_encoder_get_track(encoder, i)); i++) {
        AVStream *stream = avformat_new_stream(output, NULL);

        check(stream ? avcodec_parameters_copy(stream->codecpar, track->parameters) : AVERROR(ENOMEM), "add a stream");
        stream->time_base      = track->time_base;
        stream->avg_frame_rate = track->parameters->framerate;
        stream->disposition    = i ? 0 : AV_DISPOSITION_DEFAULT;
    }
    check(avformat_write_header(output, NULL), "write the header");
}

static void write_packets(AVFormatContext *output, MVDEncoder *encoder, AVPacket *packet)
{
    int ret;

    while ((ret = mvd_encoder_receive_packet(encoder, packet)) != AVERROR(EAGAIN) && ret != AVERROR_EOF) {
        check(ret, "encode");
        if (!output->nb_streams)
            write_header(output, encoder);
        av_packet_rescale_ts(packet, packet->time_base, output->streams[packet->stream_index]->time_base);
        check(av_interleaved_write_frame(output, packet), "write a packet");
    }
}

int main(int argc, char **argv)
{
    AVFrame *pictures[MVD_MAX_PICTURES] = { 0 };
    MVDEncoder *encoder = mvd_encoder_alloc();
    AVPacket *packet = av_packet_alloc();
    AVFormatContext *output;
    FILE *inputs[2];

    if (argc != 5) {
        fprintf(stderr, "Usage: %s WIDTHxHEIGHT LEFT.yuv RIGHT.yuv OUTPUT.mkv\n", argv[0]);
        exit(2);
    }
    check(encoder && packet ? avformat_alloc_output_context2(&output, NULL, NULL, argv[4]) : AVERROR(ENOMEM), "choose a format");
    check(av_opt_set(encoder, "video_size", argv[1], 0), "set the size");
    check(av_set_options_string(encoder, "views=2:pixel_format=yuv420p:framerate=25:crf=23", "=", ":"), "set the options");
    check(av_opt_set_int(encoder, "global_header", !!(output->oformat->flags & AVFMT_GLOBALHEADER), 0), "set the options");
    check(mvd_encoder_open(encoder), "open the encoder");

    for (int view = 0; view < 2; view++) {
        AVFrame *frame = pictures[MVD_VIEW(view)] = av_frame_alloc();

        check(!frame ? AVERROR(ENOMEM) : (inputs[view] = fopen(argv[2 + view], "rb")) ? 0 : AVERROR(errno), "open a view");
        av_opt_get_image_size(encoder, "video_size", 0, &frame->width, &frame->height);
        frame->format = AV_PIX_FMT_YUV420P;
        check(av_frame_get_buffer(frame, 0), "allocate a picture");
    }
    check(avio_open(&output->pb, output->url, AVIO_FLAG_WRITE), "open the output");

    /* Pictures without a pts follow each other at the frame rate. */
    for (int more = 1; more;) {
        more = read_picture(pictures[MVD_VIEW(0)], inputs[0]) && read_picture(pictures[MVD_VIEW(1)], inputs[1]);
        check(mvd_encoder_send_frames(encoder, more ? pictures : NULL), "encode");
        write_packets(output, encoder, packet);
    }
    check(av_write_trailer(output), "finish the output");
    check(avio_closep(&output->pb), "finish the output");

    for (int view = 0; view < 2; view++) {
        av_frame_free(&pictures[MVD_VIEW(view)]);
        fclose(inputs[view]);
    }
    avformat_free_context(output);
    av_packet_free(&packet);
    mvd_encoder_free(&encoder);
    return 0;
}
