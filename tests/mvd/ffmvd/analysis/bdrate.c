/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The BD-rate of curves whose answers are known
 */

#include <math.h>
#include <stdio.h>

#include "fftools/mvd/analysis/curves.h"

static int differs(const char *name, double value, double wanted)
{
    if (fabs(value - wanted) < 1e-6 || (isnan(value) && isnan(wanted)))
        return 0;
    fprintf(stderr, "%s: %.9f is not %.9f\n", name, value, wanted);
    return 1;
}

int main(void)
{
    static const Curve anchor = { { { 100, 30 }, { 260, 33.5 }, { 420, 36 }, { 1000, 41 } }, 4 };
    static const Curve scaled = { { {  75, 30 }, { 195, 33.5 }, { 315, 36 }, {  750, 41 } }, 4 };
    /* On straight lines that double in 3 dB, 1.5 dB are a factor of the root of 2. */
    static const Curve line   = { { { 100, 30 },   { 200, 33 },   { 400, 36 },   { 1600, 42 } }, 4 };
    static const Curve lower  = { { { 100, 28.5 }, { 400, 34.5 }, { 800, 37.5 }, { 1600, 40.5 } }, 4 };
    /* The results for these two are those of SciPy's PchipInterpolator. */
    static const Curve bent   = { { { 700, 39 }, {  90, 31 }, { 300, 37.5 }, { 150, 32 } }, 4 };
    static const Curve wavy   = { { { 200, 29 }, { 210, 33 }, {  90, 34 },   { 800, 40 } }, 4 };
    static const Curve apart  = { { { 100, 40.5 }, { 200, 42 }, { 300, 43 }, { 400, 44 } }, 4 };
    static const Curve flat   = { { { 100, 30 },   { 200, 35 }, { 300, 35 }, { 400, 40 } }, 4 };

    return differs("scaled", bd_rate(&anchor, &scaled), -25) +
           differs("lower",  bd_rate(&line,   &lower),  100 * (sqrt(2) - 1)) +
           differs("bent",   bd_rate(&anchor, &bent),   -33.13578000) +
           differs("wavy",   bd_rate(&anchor, &wavy),   -49.21458110) +
           differs("apart",  bd_rate(&anchor, &apart),  NAN) +
           differs("flat",   bd_rate(&anchor, &flat),   NAN);
}
