/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * How the tone and the colours of the right view differ from those of the left. Values are in levels of 8 bits.
 */

#ifndef AVFILTER_MVD_ALIGN_COLOUR_H
#define AVFILTER_MVD_ALIGN_COLOUR_H

#include "libavutil/frame.h"

#include "pose.h"

#define MVD_PATCH_GRID  32 ///< patches each way
#define MVD_MAX_PATCHES (MVD_PATCH_GRID * MVD_PATCH_GRID)

#define MVD_TONE_KNOTS 9 ///< at 0, 32, ... 256

enum MVDChromaTerm { MVD_CHROMA_Y, MVD_CHROMA_U, MVD_CHROMA_V, MVD_CHROMA_OFFSET, MVD_NB_CHROMA_TERMS };

/** What is to be added to each plane of the right view. */
typedef struct MVDGrade {
    /** For luma, a line through these knots. For chroma, the weights of enum MVDChromaTerm, with planes less 128. */
    double term[3][MVD_TONE_KNOTS];
} MVDGrade;

/** The mean of a small part of the scene, by view and plane. */
typedef struct MVDPatch {
    float mean[2][3];
    float weight;
    int is_blown; ///< the left view is white there
} MVDPatch;

/** @return the luma of a frame's white, or with 0 for is_white of its black */
int ff_mvd_nominal_level(const AVFrame *frame, int is_white);

/**
 * Sample the views all over, flat parts included, with the disparity of the nearest point.
 *
 * @param nb_points at least 1
 * @return the number of patches
 */
int ff_mvd_find_patches(MVDPatch patches[MVD_MAX_PATCHES], const AVFrame *const views[2], const MVDPose *pose,
                        const MVDPoint *points, int nb_points);

/** @param scratch room for an observation of each patch */
void ff_mvd_grade_fit(MVDGrade *grade, const MVDPatch *patches, int count, MVDObservation *scratch);

/** @return the mean of what one grade adds to a plane of the patches beyond another; of its magnitude, if is_absolute */
double ff_mvd_grade_difference(const MVDGrade *a, const MVDGrade *b, int plane, const MVDPatch *patches, int count,
                               int is_absolute);

#endif /* AVFILTER_MVD_ALIGN_COLOUR_H */
