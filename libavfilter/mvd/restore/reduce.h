/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Reducing the views and depth maps of a rig for coding.
 */

#ifndef AVFILTER_MVD_RESTORE_REDUCE_H
#define AVFILTER_MVD_RESTORE_REDUCE_H

#include "libavfilter/mvd/rig/workers.h"

typedef struct MVDReduction {
    int scheme, method;            ///< as in AVMVDRig
    AVRational ratio, depth_ratio; ///< the scales
    int filter, depth_filter;      ///< enum AVMVDSampling
    enum AVPixelFormat depth_format;
} MVDReduction;

/** Set the scale, the sampling and the coded size that a picture gets by its role and view number. */
void ff_mvd_describe_reduced(const MVDReduction *s, MVDPicture *picture, const AVMVDRig *rig,
                             enum AVPixelFormat format);

/** Every view must be there, at full size. */
int ff_mvd_reduce(const MVDReduction *s, MVDInstant *instant, MVDWorkers *w);

#endif /* AVFILTER_MVD_RESTORE_REDUCE_H */
