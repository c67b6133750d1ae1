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

#include "libmvdutil/coding/coding_params.h"
#include "libmvdutil/coding/plan_params.h"
#include "libmvdutil/core/rig_desc.h"

/** It stands at the start of the encoder. */
typedef struct EncoderOptions {
    const AVClass *class;
    Rig rig;
    CodingParams coding;
    PlanParams params; ///< a child object
    int64_t duration;
    AVDictionary *geometry, *plan;
    char *codec_name;
    double crf;
    int64_t bit_rate, max_rate, buffer_size;
    int gop, threads, global_header, allow_spatial;

    /* Set by encoder_options_settle() */
    const AVCodec *codec;
    char *geometry_text;
} EncoderOptions;

/** Give all options their defaults. */
void encoder_options_init(EncoderOptions *options);
void encoder_options_uninit(EncoderOptions *options);

/** Check that they go together and do not break the format, and complete the rig, the coding and the parameters. */
int encoder_options_settle(EncoderOptions *options, const Host *host);

#endif /* LIBMVD_ENCODER_OPTIONS_H */
