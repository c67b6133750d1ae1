/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/adler32.h"
#include "libavutil/opt.h"

#include "clip.h"

static int luma_at(int view, int frame, int x, int y)
{
    const int u = x + 4 * view + frame;

    return 128 + lrint(50 * sin(u * 0.4 + y * 0.1) + 40 * cos(y * 0.7 - u * u * 0.002));
}

int clip_draw(AVFrame *pictures[MVD_MAX_PICTURES], int frame)
{
    for (int i = 0; i < 4; i++) {
        const int view = i & 1, is_depth = i >> 1;
        AVFrame *f = pictures[is_depth ? MVD_DEPTH(view) : MVD_VIEW(view)] = av_frame_alloc();

        if (!f)
            return AVERROR(ENOMEM);
        f->width       = CLIP_WIDTH;
        f->height      = CLIP_HEIGHT;
        f->format      = is_depth ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_YUV420P;
        f->color_range = is_depth ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
        f->pts         = frame * CLIP_TICKS;
        f->time_base   = av_make_q(1, 1000);
        if (av_frame_get_buffer(f, 0) < 0)
            return AVERROR(ENOMEM);
        memset(f->buf[0]->data, 128, f->buf[0]->size);
        for (int y = 0; y < CLIP_HEIGHT && !is_depth; y++)
            for (int x = 0; x < CLIP_WIDTH; x++)
                f->data[0][y * f->linesize[0] + x] = luma_at(view, frame, x, y);
    }
    return 0;
}

void clip_free(AVFrame *pictures[MVD_MAX_PICTURES])
{
    for (int i = 0; i < MVD_MAX_PICTURES; i++)
        av_frame_free(&pictures[i]);
}

int coded_open(Coded *c, const char *options)
{
    int ret;

    if (!(c->encoder = mvd_encoder_alloc()))
        return AVERROR(ENOMEM);
    if ((ret = av_set_options_string(c->encoder, CLIP_OPTIONS, "=", ":")) < 0 ||
        (ret = av_set_options_string(c->encoder, options, "=", ":")) < 0)
        return ret;
    return mvd_encoder_open(c->encoder);
}

int coded_receive(Coded *c)
{
    for (;;) {
        AVPacket *packet = av_packet_alloc();
        const int ret = packet ? mvd_encoder_receive_packet(c->encoder, packet) : AVERROR(ENOMEM);

        if (ret < 0) {
            av_packet_free(&packet);
            return ret;
        }
        EXPECT(c->nb_packets < MAX_PACKETS);
        c->packets[c->nb_packets++] = packet;
        c->checksum = av_adler32_update(c->checksum, packet->data, packet->size);
    }
}

int coded_fill(Coded *c, int nb_frames, int keyframe)
{
    int ret = AVERROR(EAGAIN);

    for (int n = 0; n <= nb_frames && ret == AVERROR(EAGAIN); n++) {
        AVFrame *pictures[MVD_MAX_PICTURES] = { 0 };

        if ((ret = clip_draw(pictures, n)) >= 0) {
            pictures[0]->pict_type = n == keyframe ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
            ret = mvd_encoder_send_frames(c->encoder, n < nb_frames ? pictures : NULL);
        }
        clip_free(pictures);
        if (ret >= 0)
            ret = coded_receive(c);
    }
    return ret == AVERROR_EOF ? 0 : ret;
}

void coded_free(Coded *c)
{
    while (c->nb_packets)
        av_packet_free(&c->packets[--c->nb_packets]);
    mvd_encoder_free(&c->encoder);
    c->checksum = 0;
}

int decoder_open_for(MVDDecoder **decoder, const Coded *c, const char *options)
{
    int ret = (*decoder = mvd_decoder_alloc()) ? av_set_options_string(*decoder, options, "=", ":") : AVERROR(ENOMEM);
    const MVDTrack *t;

    for (int i = 0; ret >= 0 && (t = mvd_encoder_get_track(c->encoder, i)); i++)
        ret = mvd_decoder_add_stream(*decoder, t->stream_index, t->parameters, t->time_base);
    return ret < 0 ? ret : mvd_decoder_open(*decoder);
}

static void note_view(Decoded *d, const AVFrame *f, int view)
{
    const int frame = av_rescale_q(f->pts, f->time_base, av_make_q(CLIP_TICKS, 1000));
    double sum = 0;

    EXPECT(f->width == CLIP_WIDTH && f->height == CLIP_HEIGHT && frame >= 0 && frame < MAX_PACKETS);
    for (int y = 0; y < CLIP_HEIGHT; y++) {
        d->checksums[frame] = av_adler32_update(d->checksums[frame], f->data[0] + y * f->linesize[0], CLIP_WIDTH);
        for (int x = 0; x < CLIP_WIDTH; x++)
            sum += pow(f->data[0][y * f->linesize[0] + x] - luma_at(view, frame, x, y), 2);
    }
    d->worst_error = FFMAX(d->worst_error, sum / (CLIP_WIDTH * CLIP_HEIGHT));
}

int decode_from(MVDDecoder *decoder, const Coded *c, int next, Decoded *d)
{
    AVFrame *pictures[MVD_MAX_PICTURES] = { av_frame_alloc(), av_frame_alloc() };
    int ret = pictures[0] && pictures[1] ? 0 : AVERROR(ENOMEM);

    *d = (Decoded){ 0 };
    while (ret >= 0) {
        if ((ret = mvd_decoder_receive_frames(decoder, pictures)) == AVERROR(EAGAIN)) {
            ret = mvd_decoder_send_packet(decoder, next < c->nb_packets ? c->packets[next++] : NULL);
        } else if (ret >= 0) {
            note_view(d, pictures[MVD_VIEW(0)], 0);
            note_view(d, pictures[MVD_VIEW(1)], 1);
            d->nb_frames++;
        }
    }
    clip_free(pictures);
    return ret == AVERROR_EOF ? 0 : ret;
}
