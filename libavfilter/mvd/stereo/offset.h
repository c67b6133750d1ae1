/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Measuring how far the views of a pair are apart vertically.
 */

#ifndef AVFILTER_MVD_STEREO_OFFSET_H
#define AVFILTER_MVD_STEREO_OFFSET_H

#include "libavfilter/mvd/engine/plane.h"

#include "stages.h"

/**
 * How much lower the right view shows the scene than the left does, within two rows of the matches from a guess.
 * Offsets are in units of 1 / AV_MVD_OFFSET_ONE of a full-size pixel.
 *
 * @param views   the luma of both, at full size
 * @param matches of the left view; negative where there is none
 * @param level   how often the views were halved for those
 * @return the guess if there is no clear answer
 */
int ff_mvd_vertical_offset(const MVDPlane views[2], const MVDKept *matches, MVDSearch search, int level, int guess);

#endif /* AVFILTER_MVD_STEREO_OFFSET_H */
