/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Restoring a view as a sum of terms, weighted by the class of each pixel.
 * The terms, classes and built-in weights are part of the file format.
 */

#ifndef AVFILTER_MVD_RESTORE_BLEND_H
#define AVFILTER_MVD_RESTORE_BLEND_H

#include "libavutil/mvd.h"

#include "libavfilter/mvd/rig/workers.h"

/** A run of terms that are filters of the base, and that one kernel can both compute and weigh. */
typedef struct MVDRings {
    enum MVDKernelID kernel; ///< MVD_BLEND_RINGS or MVD_BLEND_CROSS
    int first, count;        ///< a count of 0 for none
    int limit;
} MVDRings;

/** For AV_MVD_SCHEME_ROWS, all stages hold only the rows that the view lacks. */
typedef struct MVDBlend {
    MVDRows *base;                    ///< the luma with all weights at 0
    MVDRows *classes;
    MVDRows *terms[AV_MVD_MAX_TERMS];
    MVDRings rings;
    MVDRows *chroma[2];               ///< finished; NULL for grey
    MVDRows *map;                     ///< a picture of the method's decisions

    AVMVDWeights builtin;             ///< AV_MVD_MODEL_NONE if there are no terms
    int min_weight, max_weight;       ///< what fitting may choose
} MVDBlend;

/**
 * Add the stages that restore a view, and describe them in f.
 *
 * @param reference the view that lends its detail, or -1 for plain interpolation
 * @param mode      the method's own
 */
typedef void (*MVDMethod)(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference,
                          int mode);

/** Weight the terms of a luma or chroma plane; weights[class][term]. */
MVDRows *ff_mvd_blend(MVDRows *base, MVDRows *classes, MVDRows *const *terms, int nb_terms,
                     const int8_t (*weights)[AV_MVD_MAX_TERMS]);

/** The luma with these weights. */
MVDRows *ff_mvd_weigh(const MVDBlend *f, const AVMVDWeights *weights);

/**
 * Set the terms of a kernel for MVDRings, from number first on.
 *
 * @return the number of the next term
 */
int ff_mvd_add_rings(MVDBlend *f, enum MVDKernelID kernel, int first, int limit);

/** The local mean of the absolute Laplacian, which is blind to a difference in brightness. */
MVDRows *ff_mvd_roughness(MVDRows *a);

/**
 * Class each pixel by how far a projection is from the view, how busy the view
 * is there, and whether the two depth maps agree: 4 * (3 if they do not, else
 * the busyness from 0 to 2) + the mismatch from 0 to 3.
 */
MVDRows *ff_mvd_classify(MVDRows *mismatch, MVDRows *activity, MVDRows *projected_depth, MVDRows *depth,
                         const MVDWarp *warp);

#endif /* AVFILTER_MVD_RESTORE_BLEND_H */
