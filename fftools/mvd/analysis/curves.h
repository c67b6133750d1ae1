/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Rate-distortion curves: the Bjontegaard difference in rate, and a plot in SVG
 */

#ifndef FFTOOLS_MVD_ANALYSIS_CURVES_H
#define FFTOOLS_MVD_ANALYSIS_CURVES_H

#include "libavutil/bprint.h"

#define MIN_POINTS 4
#define MAX_POINTS 8

typedef struct CurvePoint {
    double rate, psnr;
} CurvePoint;

typedef struct Curve {
    CurvePoint point[MAX_POINTS]; ///< in any order
    int count;
} Curve;

/**
 * The mean is taken of the logarithm of the rate, interpolated by monotone
 * cubics (PCHIP), over the PSNRs that both curves span.
 *
 * @return how much more rate test takes than anchor, in percent; NaN if the
 *         curves share less than 1 dB, or one has a PSNR twice
 */
double bd_rate(const Curve *anchor, const Curve *test);

#define MAX_PLOT_CURVES 3

typedef struct Panel {
    const char *title;
    const char *const *names; ///< of the curves
    const Curve *curves;      ///< rates in kb/s
    int nb_curves;
} Panel;

/** Append a picture of the panels side by side. The title may be any text. */
void plot_svg(AVBPrint *out, const char *title, const Panel *panels, int nb_panels);

#endif /* FFTOOLS_MVD_ANALYSIS_CURVES_H */
