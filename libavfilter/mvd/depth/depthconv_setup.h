/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Settling the forms and the range of a conversion: from the options, else from
 * the side data, else from the frames themselves.
 */

#ifndef AVFILTER_MVD_DEPTH_DEPTHCONV_SETUP_H
#define AVFILTER_MVD_DEPTH_DEPTHCONV_SETUP_H

#include "libavfilter/avfilter.h"

#include "depthconv.h"

#define MVD_DEPTH_AUTO (-1)

/** The filter's options must have a constant of the unit "form" for each MVDDepthType, to name it in messages. */
typedef struct MVDDepthSetup {
    /* Options */
    int type;        ///< of the input: an MVDDepthType, or MVD_DEPTH_AUTO
    int levels;      ///< MVDDepthForm.limited of the input, or MVD_DEPTH_AUTO
    char *unknown;
    MVDDepthRange given;
    double focal, baseline;
    double outliers; ///< in percent

    MVDDepthConv *conv;
    MVDDepthRange measured;
    int prepared;
    AVDictionary *metadata; ///< what was settled, for the frames that go out
} MVDDepthSetup;

/** Refuse options that describe no range. */
int ff_mvd_depth_setup_check(AVFilterContext *ctx, const MVDDepthSetup *s);

/** @param conv the conversion that the following functions set up */
int ff_mvd_depth_setup_init(AVFilterContext *ctx, MVDDepthSetup *s, MVDDepthConv *conv);
void ff_mvd_depth_setup_uninit(MVDDepthSetup *s);

/**
 * Settle both forms, from a frame and the format of the filter's output.
 *
 * @param is_last no other frame can be had in place of a blank one
 * @return 1, 0 if the frame is blank and another is wanted, or a negative AVERROR code
 */
int ff_mvd_depth_setup_identify(AVFilterContext *ctx, MVDDepthSetup *s, const AVFrame *frame, int is_last);

/** @return whether a frame needs a range that nothing has given so far */
int ff_mvd_depth_setup_must_measure(const MVDDepthSetup *s, const AVFrame *frame);

/** Widen the measured range so that it holds a frame. */
int ff_mvd_depth_setup_measure(MVDDepthSetup *s, const AVFrame *frame);

/** Settle the range of a frame, and make the conversion ready for it. */
int ff_mvd_depth_setup_prepare(AVFilterContext *ctx, MVDDepthSetup *s, const AVFrame *frame);

#endif /* AVFILTER_MVD_DEPTH_DEPTHCONV_SETUP_H */
