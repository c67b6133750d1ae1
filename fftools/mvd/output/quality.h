/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The quality or the rate of ordinary video, in the terms of any encoder
 */

#ifndef FFTOOLS_MVD_OUTPUT_QUALITY_H
#define FFTOOLS_MVD_OUTPUT_QUALITY_H

#include "libmvdutil/coding/coding_params.h"

typedef struct Quality {
    double crf;          ///< that is wanted, on the scale of x264
    double picture_bits; ///< what each JPEG picture may take; 0 for any
    int needs_rate;      ///< the encoder can be told only a rate, which depends on the size of the pictures
} Quality;

/**
 * Give an encoder, which has its codec and its frame rate, the quality or the rate of the options.
 * If they have neither, choose a quality that keeps what the source holds.
 *
 * @param source_qp as KeyframeProbe.qp
 */
int quality_init(Quality *quality, Encoder *encoder, const CodingParams *coding, double source_qp);

/** Call it before each picture goes to the encoder. It does nothing if the structure is all zero. */
int quality_prepare(const Quality *quality, Encoder *encoder, const AVFrame *picture);

#endif /* FFTOOLS_MVD_OUTPUT_QUALITY_H */
