/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The forms that depth is stored in.
 *
 * Every form is converted through nearness: inverse depth that is 0 at the far
 * end of a range and 1 at its near end, and NaN where it is unknown.
 */

#ifndef AVFILTER_MVD_DEPTH_DEPTHCONV_H
#define AVFILTER_MVD_DEPTH_DEPTHCONV_H

#include <stdint.h>

#include "libavutil/frame.h"

#include "libavfilter/avfilter.h"

#define MVD_MAX_MARKERS 8

enum MVDDepthType {
    /* The codes of these span the range. */
    MVD_DEPTH_INVERSE,
    MVD_DEPTH_LINEAR,
    MVD_DEPTH_LOG,
    /* These are distances, */
    MVD_DEPTH_MM,
    MVD_DEPTH_M,
    MVD_DEPTH_HUE,
    /* and these disparities. */
    MVD_DEPTH_PX,
    MVD_DEPTH_RELATIVE,
    MVD_DEPTH_NB
};

typedef struct MVDDepthForm {
    int type;    ///< enum MVDDepthType
    int dark;    ///< low values are near; does not apply to distances
    double scale;
    int bits;    ///< of a sample; 32 is floating point
    int limited; ///< the codes that span the range are those of limited-range luma
    float markers[MVD_MAX_MARKERS]; ///< stored values that mean unknown
    int nb_markers;
} MVDDepthForm;

/** The ends of the range, in pixels and in metres. A pair that is not known is NaN. */
typedef struct MVDDepthRange {
    double dmin, dmax;
    double znear, zfar;
} MVDDepthRange;

typedef struct MVDDepthConv {
    MVDDepthForm in, out;
    MVDDepthRange range;
    double out_dmin, out_dmax; ///< if not NaN, what the codes of an inverse output span in place of the range
    int fill_far; ///< unknown samples go to the far end, not to the background beside them

    /* By input code, if there are codes */
    float *nearness;
    uint16_t *codes; ///< NULL unless each input code has its output code
    int identical;   ///< and they are all equal

    float *plane;    ///< a frame as nearness, if there are no codes
    unsigned plane_size;
} MVDDepthConv;

static inline int ff_mvd_depth_spans_range(int type)
{
    return type <= MVD_DEPTH_LOG;
}

static inline int ff_mvd_depth_is_disparity(int type)
{
    return type >= MVD_DEPTH_PX;
}

/** @return the value that is stored for a sample; for hue, a part of the circle, or NaN if there is none */
float ff_mvd_depth_sample(const MVDDepthForm *form, const AVFrame *frame, int plane, int x, int y);

double ff_mvd_depth_nearness(const MVDDepthForm *form, const MVDDepthRange *range, float stored);

/** Make the tables, after the forms or the range have changed. */
int  ff_mvd_depthconv_prepare(MVDDepthConv *conv);
void ff_mvd_depthconv_uninit(MVDDepthConv *conv);

/**
 * Convert a frame, with the threads of a filter.
 *
 * @param clipped set to the percentage of samples that did not fit the output
 */
int ff_mvd_depthconv_frame(AVFilterContext *ctx, MVDDepthConv *conv, AVFrame *out, const AVFrame *in, double *clipped);

#endif /* AVFILTER_MVD_DEPTH_DEPTHCONV_H */
