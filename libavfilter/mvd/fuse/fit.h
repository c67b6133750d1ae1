/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fitting one set of weights to the pictures of a view from one keyframe to the next.
 */

#ifndef AVFILTER_MVD_FUSE_FIT_H
#define AVFILTER_MVD_FUSE_FIT_H

#include "moments.h"

typedef struct MVDFuseFitOptions {
    int spacing, nb_neighbours; ///< see ff_mvd_fuse_model_init()
    int max_neighbours;
    int step;                   ///< least distance between the pictures that are learnt from
    double bit_cost;            ///< scales the price of a bit
} MVDFuseFitOptions;

/** Starts zeroed. */
typedef struct MVDFuseFit {
    MVDFuseModel model;
    MVDFuseMoments moments[2];
    int nb_frames;     ///< that the weights will serve, so far
    int nb_lessons;
    int next;          ///< the first of those frames that may be learnt from
    int repeats;       ///< the weights will be sent with each picture, not once
    int nb_samples[2]; ///< in a picture's luma and chroma

    AVMVDFusion fusion; ///< the result
    int bits;           ///< about what it takes in the SEI
    double gain;        ///< what it is expected to add to the PSNR of luma, in dB
} MVDFuseFit;

/** Forget all pictures and the result. */
void ff_mvd_fuse_fit_start(MVDFuseFit *fit, const MVDFuseFitOptions *options, const AVMVDInfo *rig, int view);

/** Learn from the frame that is about to be counted in nb_frames. The scene has the neighbours of the model. */
int ff_mvd_fuse_fit_learn(MVDFuseFit *fit, const MVDFuseFitOptions *options, MVDFuseLesson lesson,
                          MVDFuseScratch *scratch, const MVDFuseWorkers *workers);

/** Set the result, which has no weights if they do not pay. */
int ff_mvd_fuse_fit_finish(MVDFuseFit *fit, const MVDFuseFitOptions *options);

void ff_mvd_fuse_fit_uninit(MVDFuseFit *fit);

#endif /* AVFILTER_MVD_FUSE_FIT_H */
