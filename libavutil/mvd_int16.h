/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Arithmetic for the C kernels that never leaves 16 bits.
 *
 * A compiler keeps eight such numbers in a vector register. If a step is widened to int and
 * clipped, it needs twice as many registers, and shuffles to get there and back.
 */

#ifndef AVUTIL_MVD_INT16_H
#define AVUTIL_MVD_INT16_H

#include <stdint.h>
#include "attributes.h"

static av_always_inline int16_t min16(int16_t a, int16_t b)
{
    return a < b ? a : b;
}

static av_always_inline int16_t max16(int16_t a, int16_t b)
{
    return a > b ? a : b;
}

static av_always_inline int16_t clip16(int16_t a, int16_t min, int16_t max)
{
    return min16(max16(a, min), max);
}

/** INT16_MIN stays as it is. */
static av_always_inline int16_t abs16(int16_t a)
{
    return max16(a, -a);
}

/** a + b, saturated */
static av_always_inline int16_t add16(int16_t a, int16_t b)
{
    return a + clip16(b, INT16_MIN - min16(a, 0), INT16_MAX - max16(a, 0));
}

/** a - b, saturated */
static av_always_inline int16_t sub16(int16_t a, int16_t b)
{
    return a - clip16(b, max16(a, -1) - INT16_MAX, min16(a, -1) - INT16_MIN);
}

/** |a - b|, saturated */
static av_always_inline int16_t absdiff16(int16_t a, int16_t b)
{
    const int16_t difference = max16(a, b) - min16(a, b);

    return difference < 0 ? INT16_MAX : difference;
}

/** a - b, clipped to +-limit */
static av_always_inline int16_t clipdiff16(int16_t a, int16_t b, int16_t limit)
{
    return clip16(a, max16(b, INT16_MIN + limit) - limit, min16(b, INT16_MAX - limit) + limit) - b;
}

/** (a + b + 1) >> 1 */
static av_always_inline int16_t mean_up16(int16_t a, int16_t b)
{
    return (a | b) - ((int16_t)(a ^ b) >> 1);
}

/** (a + b) >> 1 */
static av_always_inline int16_t mean_down16(int16_t a, int16_t b)
{
    return (a & b) + ((int16_t)(a ^ b) >> 1);
}

/** (a * b + 16384) >> 15, from the halves of the product */
static av_always_inline int16_t mul16(int16_t a, int16_t b)
{
    const int16_t high = a * b >> 16;
    const uint16_t low = (uint16_t)a * (unsigned)(uint16_t)b;

    return 2 * high + ((uint16_t)((low >> 14) + 1) >> 1);
}

#endif /* AVUTIL_MVD_INT16_H */
