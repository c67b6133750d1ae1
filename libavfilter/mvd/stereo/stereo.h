/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Depth from a sequence of rectified pairs.
 */

#ifndef AVFILTER_MVD_STEREO_STEREO_H
#define AVFILTER_MVD_STEREO_STEREO_H

#include "libavfilter/mvd/rig/workers.h"

#include "stages.h"

#define MVD_MAX_OFFSET (16 * AV_MVD_OFFSET_ONE) ///< that is followed

/** What is carried from one pair to the next, for one view. */
typedef struct MVDStereoHistory {
    MVDKept luma;
    MVDKept result;   ///< matches, without gaps
    MVDKept evidence; ///< that the result is out of date
} MVDStereoHistory;

typedef struct MVDStereoView {
    MVDStereoHistory now, before;
    MVDKept colour, texture;
    MVDKept stillness; ///< by block; 0 where the picture has changed
    MVDKept unverified;
    MVDKept matches;   ///< verified ones; negative elsewhere
} MVDStereoView;

/** All zero is valid for ff_mvd_stereo_uninit(). */
typedef struct MVDStereo {
    const MVDWorkers *workers;
    int full_width, full_height;
    MVDStereoDSPContext dsp;
    int level;         ///< how often the views are halved for matching
    int width, height; ///< after that
    int dmin, dmax;    ///< as in AVMVDInfo
    MVDSearch search;
    int offset;        ///< how much lower the right view shows the scene, in 1 / AV_MVD_OFFSET_ONE pixels
    int measured_offset; ///< the same as the latest pair shows it, to which the above follows loosely
    int is_aligned;    ///< the offset has been searched for, and is only corrected from now on
    int has_history;
    MVDStereoView view[2];
    int16_t *memory;
} MVDStereo;

/**
 * Prepare for the views of a rig.
 *
 * @param level the least number of halvings; a wide range needs more
 */
int ff_mvd_stereo_init(MVDStereo *s, const MVDWorkers *workers, const AVMVDRig *rig, int level, int dmin,
                       int dmax);
void ff_mvd_stereo_uninit(MVDStereo *s);

/** Set the luma and the matches of both views. Neither view may be smaller than the rig. */
int ff_mvd_stereo_match(MVDStereo *s, const AVFrame *const *views);

/**
 * Turn the matches into both depth maps, and go on to the next pair.
 *
 * @param confidences NULL, or two more maps to write
 * @param level       how often the size of the maps is halved; at most s->level
 */
int ff_mvd_stereo_finish(MVDStereo *s, AVFrame *const *depths, AVFrame *const *confidences,
                         int level);

#endif /* AVFILTER_MVD_STEREO_STEREO_H */
