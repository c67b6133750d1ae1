/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Reads runs of frames from all over the user's files, without disturbing the reading of the whole
 */

#ifndef FFTOOLS_MVD_INPUT_RIG_SAMPLER_H
#define FFTOOLS_MVD_INPUT_RIG_SAMPLER_H

#include "depth_geometry.h"
#include "info_tagger.h"
#include "input_layout.h"

typedef struct RigSampler RigSampler;

/**
 * Open the files of a layout once more. All arguments must outlive the sampler.
 *
 * @param sampler to be freed by the caller, on failure too
 * @param taggers by index in the rig; only their tags are used
 */
int  rig_sampler_alloc(RigSampler **sampler, const InputLayout *layout, const Rig *rig, const DepthGeometry *depth,
                       const InfoTagger *taggers);
void rig_sampler_free(RigSampler **sampler);

/** As rig_reader_sample(), with the time as it is in the files. */
int rig_sampler_read(RigSampler *sampler, int64_t time, int nb_frames, const Pad *pads);

#endif /* FFTOOLS_MVD_INPUT_RIG_SAMPLER_H */
