/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Codes a rig as stock FFmpeg would, for comparison
 */

#ifndef FFTOOLS_MVD_ANALYSIS_ANCHOR_H
#define FFTOOLS_MVD_ANALYSIS_ANCHOR_H

#include "libmvdutil/coding/coding_params.h"
#include "libmvdutil/coding/psnr.h"

#include "fftools/mvd/input/rig_reader.h"

/**
 * The views are coded at full size, in a track each or taking turns in one.
 * Depth is halved and coded at a higher CRF. There is no SEI and no restoration.
 */
typedef struct Anchor Anchor;

/**
 * @param anchor    to be freed by the caller, on failure too
 * @param coding    gives the preset, the tuning, the GOP and the CRF
 * @param originals by index in the rig
 * @param taggers   those of the sources, whose tags say which view a depth map belongs to
 */
int anchor_alloc(Anchor **anchor, const Rig *rig, const AVCodec *codec, const CodingParams *coding, Outlet *const *originals,
                 const InfoTagger *taggers, int interleaved);
void anchor_free(Anchor **anchor);

/** Measure the views and, if the rig has depth, the one that is rendered between them against middle. */
int anchor_measure(Anchor *anchor, PSNRMeter *meter, Outlet *middle);

/** @return the size of all packets and extradata */
int64_t anchor_bytes(const Anchor *anchor);

#endif /* FFTOOLS_MVD_ANALYSIS_ANCHOR_H */
