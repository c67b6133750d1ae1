/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The high-frequency corner of the DCT of a whole picture, of any size.
 */

#ifndef AVFILTER_MVD_HFC_DCT_CORNER_H
#define AVFILTER_MVD_HFC_DCT_CORNER_H

#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/rig/workers.h"

typedef struct MVDDCTCorner MVDDCTCorner;

/**
 * @param t1, t2 where the corner starts, as shares of the width and the height;
 *               it always holds the last coefficient
 */
int ff_mvd_dct_corner_alloc(MVDDCTCorner **dct, int width, int height, double t1, double t2, int nb_jobs);
void ff_mvd_dct_corner_free(MVDDCTCorner **dct);

/**
 * The mean magnitude, in 8-bit levels, of the corner of the orthonormal DCT-II
 * of a - b. Magnitudes below the threshold count as 0.
 *
 * @param w with at least the threads that it was allocated for
 * @param b   NULL for the transform of a itself
 */
double ff_mvd_dct_corner_mean(MVDDCTCorner *dct, const MVDWorkers *w, const MVDPlane *a, const MVDPlane *b,
                              double threshold);

#endif /* AVFILTER_MVD_HFC_DCT_CORNER_H */
