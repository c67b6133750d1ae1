/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Guessing the disparity of what could not be matched: what only one view sees, and what is flat or repeats.
 *
 * From each small cell with a gap, rays go out to the nearest matches, which become its candidates. Each pixel
 * takes the one that comes from the most similar pixel, so the result follows the edges of the picture. Candidates
 * from close by and from the background are preferred, and those that the other view contradicts are avoided.
 */

#ifndef AVFILTER_MVD_STEREO_GAPS_H
#define AVFILTER_MVD_STEREO_GAPS_H

#include "sgm.h"
#include "stages.h"

/** What is known of one view; the planes have one size. */
typedef struct MVDMatchedView {
    const MVDKept *matches, *luma, *colour, *texture;
} MVDMatchedView;

/**
 * @param direction -1 if own is the left view, else 1
 * @return the matches of own, without gaps
 */
MVDRows *ff_mvd_fill_gaps(MVDRowGraph *graph, const MVDStereoDSPContext *dsp, MVDMatchedView own, MVDMatchedView other,
                          MVDSearch search, int direction);

#endif /* AVFILTER_MVD_STEREO_GAPS_H */
