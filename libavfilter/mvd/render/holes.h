/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Filling the holes of a rendered view from the background, in two dimensions.
 *
 * 1. Along its row, a pixel of a hole gets a mean of the background beside the
 *    hole, over a stretch that grows with its distance from there.
 * 2. It is then averaged along its column, again over a stretch that grows with the
 *    distance, and without what is in front. The stretch follows the slant of the
 *    background's lines, and stays short where those are straight.
 *
 * So structure runs on into a hole and fades, without the streaks of a row that is
 * drawn out. A mean hardly changes when the hole's edge moves, which keeps it steady.
 */

#ifndef AVFILTER_MVD_RENDER_HOLES_H
#define AVFILTER_MVD_RENDER_HOLES_H

#include "libavfilter/mvd/engine/rowgraph.h"

#define MVD_MAX_FILL_RADIUS 32

/**
 * @param depth      negative in the holes
 * @param tolerance  depths that differ by no more are of one surface
 * @param max_radius of the average along a column, up to MVD_MAX_FILL_RADIUS
 * @param fallback   the value of a row that is all hole
 */
MVDRows *ff_mvd_fill_holes(MVDRows *picture, MVDRows *depth, int tolerance, int max_radius, int fallback);

#endif /* AVFILTER_MVD_RENDER_HOLES_H */
