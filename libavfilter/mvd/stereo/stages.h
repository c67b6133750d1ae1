/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The stages before and after stereo matching.
 */

#ifndef AVFILTER_MVD_STEREO_STAGES_H
#define AVFILTER_MVD_STEREO_STAGES_H

#include "sgm.h"

/** A whole plane that is kept between graphs. */
typedef struct MVDKept {
    int16_t *data; ///< width samples a row; MVD_OVERRUN more may be read before and after the plane
    int width, height;
} MVDKept;

void ff_mvd_keep(MVDRows *rows, const MVDKept *kept);
MVDRows *ff_mvd_recall(MVDRowGraph *graph, const MVDKept *kept);

/** Two stages of samples from 0 to 255 as one. */
MVDRows *ff_mvd_pack(const MVDStereoDSPContext *dsp, MVDRows *low, MVDRows *high);

/** Set all planes but MVD_PLANE_HINT from a view's luma and packed colour. */
void ff_mvd_pixel_planes(MVDRows **planes, const MVDStereoDSPContext *dsp, MVDRows *luma, MVDRows *colour);

/** How much the luma changes along the rows, on average over some samples around. */
MVDRows *ff_mvd_texture(MVDRows *luma);

/** Reject the matches that the other view contradicts, lone ones, and those that too little texture supports. */
MVDRows *ff_mvd_verify_matches(const MVDStereoDSPContext *dsp, MVDRows *own, MVDRows *other, MVDRows *texture,
                               MVDSearch search, int direction);

/** MVD_WINDOW_MEDIAN as a stage. */
MVDRows *ff_mvd_guided_median(const MVDStereoDSPContext *dsp, MVDRows *matches, MVDRows *luma, MVDRows *colour,
                              MVDWindowParams param);

/**
 * Move the edges of the guesses to those of the picture.
 *
 * @param verified the matches before their gaps were filled
 * @param level    how often the views were halved
 */
MVDRows *ff_mvd_refine_matches(const MVDStereoDSPContext *dsp, MVDRows *matches, MVDRows *luma, MVDRows *colour,
                               MVDRows *texture, MVDRows *verified, int level);

/** As a depth: the nearest where a match is verified, halfway for a guess, and 0 for a blind guess. */
MVDRows *ff_mvd_confidence(MVDRows *texture, MVDRows *verified);

#endif /* AVFILTER_MVD_STEREO_STAGES_H */
