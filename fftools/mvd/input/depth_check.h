/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Noticing depth that is upside down, and views in the wrong order
 */

#ifndef FFTOOLS_MVD_INPUT_DEPTH_CHECK_H
#define FFTOOLS_MVD_INPUT_DEPTH_CHECK_H

#include "depth_geometry.h"
#include "input_layout.h"

/** Warn if the depth of the present instant would explain the views far better another way round. */
int depth_check(const InputLayout *layout, const DepthGeometry *depth);

/** What estimated depth tells of the order of the eyes. All zero is a valid start. */
typedef struct EyeOrder {
    int nb_usual, nb_inverted; ///< frames
} EyeOrder;

/** @param map 8-bit depth whose codes span the disparities from dmin to dmax */
void eye_order_add(EyeOrder *order, const AVFrame *map, double dmin, double dmax);

/** Warn if the scenes look inside out. */
void eye_order_warn(const EyeOrder *order);

#endif /* FFTOOLS_MVD_INPUT_DEPTH_CHECK_H */
