/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finding the range of disparities of a pair.
 */

#ifndef AVFILTER_MVD_STEREO_PROBE_H
#define AVFILTER_MVD_STEREO_PROBE_H

#include "stereo.h"

/** Prepare a matcher for ff_mvd_stereo_range(): one that searches small pictures widely. */
int ff_mvd_stereo_init_probe(MVDStereo *s, const MVDWorkers *workers, const AVMVDRig *rig);

/**
 * Find the disparities, as in AVMVDInfo, between which the scene lies.
 *
 * @param share one in so many matches at either end is ignored
 * @return 1, or 0 if too little was matched
 */
int ff_mvd_stereo_range(const MVDStereo *s, int share, int *dmin, int *dmax);

#endif /* AVFILTER_MVD_STEREO_PROBE_H */
