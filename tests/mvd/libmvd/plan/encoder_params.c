/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The encoders' settings let quantiser offsets take effect, whatever the preset and tuning
 */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/lfg.h"

#include "libmvd/plan/encoder_params.h"

#define WIDTH  128
#define HEIGHT 64

typedef struct Halves {
    const AVFrame *original;
    double error[2];
} Halves;

static int add_errors(void *opaque, const AVFrame *frame)
{
    Halves *h = opaque;

    for (int y = 0; frame && y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++)
            h->error[2 * x / WIDTH] += pow(frame->data[0][y * frame->linesize[0] + x] -
                                           h->original->data[0][y * h->original->linesize[0] + x], 2);
    return 0;
}

/* Noise, of which the left half asks for a finer quantiser. */
static int make_depth(AVFrame *frame)
{
    AVFrameSideData *sd;
    AVLFG random;

    frame->format    = AV_PIX_FMT_YUV420P;
    frame->width     = WIDTH;
    frame->height    = HEIGHT;
    frame->pts       = 0;
    frame->time_base = av_make_q(1, 25);
    if (av_frame_get_buffer(frame, 0) < 0 ||
        !(sd = av_frame_new_side_data(frame, AV_FRAME_DATA_REGIONS_OF_INTEREST, sizeof(AVRegionOfInterest))))
        return AVERROR(ENOMEM);
    *(AVRegionOfInterest *)sd->data = (AVRegionOfInterest){ sd->size, 0, HEIGHT, 0, WIDTH / 2, { -12, 51 } };

    av_lfg_init(&random, 1);
    for (int i = 0; i < HEIGHT * frame->linesize[0]; i++)
        frame->data[0][i] = 64 + av_lfg_get(&random) % 128;
    for (int p = 1; p < 3; p++)
        memset(frame->data[p], 128, HEIGHT / 2 * frame->linesize[p]);
    return 0;
}

static int test_offsets(const AVFrame *depth, const char *codec, const char *preset, const char *tune)
{
    const Rig rig = { .nb_views = 1, .nb_depths = 1, .width = WIDTH, .height = HEIGHT, .frame_rate = { 25, 1 } };
    const Host host = { 0 };
    Halves halves = { depth };
    Loopback loopback = { 0 };
    Encoder encoder = { &host };
    const Pad pad = encoder_pad(&encoder);
    const CodingParams coding = { preset, tune, .crf = 20, .bit_rate = NAN, .gop = NAN, .max_rate = NAN };
    PlanParams params = plan_params_open();
    Plan plan;
    int failed;

    params.vuo = 1;
    plan_init(&plan, &rig, avcodec_find_encoder_by_name(codec), &coding);
    packet_outlet_connect(&encoder.outlet, loopback_pad(&loopback, &host));
    outlet_connect(&loopback.outlet, (Pad){ add_errors, &halves });
    failed = plan_choose(&plan, &rig, &params) ||
             encoder_params_set(&encoder, &plan, &rig, &plan.tracks[1]) < 0 ||
             pad_put(pad, depth) < 0 || pad_put(pad, NULL) < 0 ||
             halves.error[1] <= 6 * halves.error[0]; /* 12 steps are a factor of 16 */
    if (failed)
        fprintf(stderr, "%s, %s, %s: errors of %.0f and %.0f\n", codec, preset, tune ? tune : "untuned",
                halves.error[0], halves.error[1]);
    encoder_uninit(&encoder);
    loopback_uninit(&loopback);
    return failed;
}

int main(void)
{
    static const char *const codecs[] = { "libx264", "libx265" }, *const presets[] = { "ultrafast", "medium" };
    AVFrame *depth = av_frame_alloc();
    int failures = 0;

    av_log_set_level(AV_LOG_WARNING);
    if (!depth || make_depth(depth) < 0)
        return 1;
    for (int i = 0; i < 8; i++)
        failures += test_offsets(depth, codecs[i & 1], presets[i >> 1 & 1], i & 4 ? "psnr" : NULL);
    av_frame_free(&depth);
    return !!failures;
}
