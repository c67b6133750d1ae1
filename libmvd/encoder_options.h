/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The options of MVDEncoder, and the rig and the settings that they describe
 */

#ifndef LIBMVD_ENCODER_OPTIONS_H
#define LIBMVD_ENCODER_OPTIONS_H

#include "libavutil/dict.h"
#include "libavutil/log.h"

#include "libmvdutil/coding/coding_params.h"
#include "libmvdutil/coding/plan_params.h"
#include "libmvdutil/core/rig_desc.h"

/** It stands at the start of the encoder. */
typedef struct EncoderOptions {
    const AVClass *class;
    int nb_views, depth_views, estimated_depth, depth_bits;
    int width, height;
    enum AVPixelFormat format;
    AVRational frame_rate;
    int64_t duration;
    AVDictionary *geometry, *plan;

    char *codec, *preset, *tune, *profile, *level, *x264_params, *x265_params;
    double crf;
    int64_t bit_rate, max_rate, buffer_size;
    int gop, threads, global_header, allow_spatial;
} EncoderOptions;

/** What they come to. It borrows their texts. */
typedef struct EncoderSettings {
    Rig rig;
    const AVCodec *codec;
    CodingParams coding;
    PlanParams given;
    char *geometry; ///< that of the rig; to be freed with av_free(), on failure too
} EncoderSettings;

/** Give all options their defaults. They are freed with av_opt_free(). */
void encoder_options_init(EncoderOptions *options);

/** Check that they go together. */
int encoder_options_settle(const EncoderOptions *options, const Host *host, EncoderSettings *settings);

#endif /* LIBMVD_ENCODER_OPTIONS_H */
