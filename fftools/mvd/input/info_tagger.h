/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gives pictures MVD side data
 */

#ifndef FFTOOLS_MVD_INPUT_INFO_TAGGER_H
#define FFTOOLS_MVD_INPUT_INFO_TAGGER_H

#include "libavutil/mvd.h"

#include "libmvdutil/core/pads.h"

typedef struct InfoTagger {
    Outlet outlet;
    AVMVDInfo *tag; ///< for what the filters cannot be told by options; NULL if there is no need
    /** If not 0, the tag takes its disparities from the pictures, which stereodepth has matched so many views away. */
    int distance;
} InfoTagger;

/** @return the pad that gives pictures the tag, in place of any other, and passes them to the outlet */
Pad info_tagger_pad(InfoTagger *tagger);

#endif /* FFTOOLS_MVD_INPUT_INFO_TAGGER_H */
