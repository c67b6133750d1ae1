/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fitting one set of weights to the pictures of a view from one keyframe to the next.
 */

#ifndef AVUTIL_FUSE_FIT_H
#define AVUTIL_FUSE_FIT_H

#include "libavutil/mvd_fuse.h"

#include "moments.h"

/** Starts zeroed. */
typedef struct MVDFuseFit {
    MVDFuseModel model;
    MVDFuseMoments moments[2];
    int nb_frames;     ///< that the weights will serve, so far
    int nb_pictures;   ///< that have been sampled
    int next;          ///< the first of those frames that may be sampled
    int repeats;       ///< the weights will be sent with each picture, not once
    int nb_samples[2]; ///< in a picture's luma and chroma

    AVMVDFusion fusion; ///< the result
    int bits;           ///< about what it takes in the SEI
    double gain;        ///< what it is expected to add to the PSNR of luma, in dB
} MVDFuseFit;

/** Forget all pictures and the result. */
void ff_mvd_fuse_fit_start(MVDFuseFit *fit, const FFMVDFitParams *params, const AVMVDInfo *rig, int view);

/** Sample the frame that is about to be counted in nb_frames. The scene has the neighbours of the model. */
int ff_mvd_fuse_fit_add(MVDFuseFit *fit, const FFMVDFitParams *params, MVDFuseSample sample,
                        MVDFuseScratch *scratch, MVDFuseWorkers *workers);

/** Set the result, which has no weights if they do not pay. */
int ff_mvd_fuse_fit_finish(MVDFuseFit *fit, const FFMVDFitParams *params);

void ff_mvd_fuse_fit_uninit(MVDFuseFit *fit);

#endif /* AVUTIL_FUSE_FIT_H */
