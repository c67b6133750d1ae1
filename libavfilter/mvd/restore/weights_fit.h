/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Least-squares fitting of blend weights, with their cost in bits.
 */

#ifndef AVFILTER_MVD_RESTORE_WEIGHTS_FIT_H
#define AVFILTER_MVD_RESTORE_WEIGHTS_FIT_H

#include "blend.h"

/** Sums of products over a regular sample of the pixels; the last variable is what the terms should add up to. */
typedef struct MVDMoments {
    int64_t sum[AV_MVD_MAX_CLASSES][AV_MVD_MAX_TERMS + 1][AV_MVD_MAX_TERMS + 1]; ///< second index >= third
    int64_t nb_samples;
} MVDMoments;

/** Add a sink that adds its slice to the moments; one in band_step slices will be run. */
void ff_mvd_measure(const MVDBlend *f, MVDRows *original, int band_step, MVDMoments *moments);

void ff_mvd_moments_add(MVDMoments *moments, const MVDMoments *more);

/** The squared error that the weights leave on the sample, before rounding and clipping. */
double ff_mvd_weights_error(const MVDMoments *moments, const AVMVDWeights *weights);

/** The length of the weights in the SEI. */
int ff_mvd_weights_bits(const AVMVDWeights *weights);

/**
 * Find weights with a low ff_mvd_weights_error() + lambda * ff_mvd_weights_bits().
 *
 * @param weights the built-in weights on input
 */
void ff_mvd_weights_fit(AVMVDWeights *weights, const MVDMoments *moments, double lambda, int min, int max);

#endif /* AVFILTER_MVD_RESTORE_WEIGHTS_FIT_H */
