/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The filters that cut the views and depth maps out of the files and turn them upright
 */

#ifndef FFTOOLS_MVD_INPUT_INPUT_FILTERS_H
#define FFTOOLS_MVD_INPUT_INPUT_FILTERS_H

#include "libmvdutil/core/filtergraph.h"

#include "depth_geometry.h"
#include "info_tagger.h"
#include "input_layout.h"

/**
 * Append the filters that put out some parts upright, as [viewN] and [depthN].
 * The views get one format that can be coded; depth stays as it is stored.
 */
void input_filters_describe(const InputLayout *layout, Graph *graph, unsigned parts);

/**
 * Make the graph that turns all parts into the pictures of a rig.
 *
 * @param graph   to be freed by the caller, on failure too
 * @param taggers by index in the rig; they get the pictures
 */
int input_filters_rig(Graph **graph, const InputLayout *layout, const Rig *rig, const DepthGeometry *depth,
                      InfoTagger *taggers);

/**
 * Feed the present instant of all sources to a graph that was described for these parts.
 *
 * @param pts,duration what all pictures get, in the time base of the first source
 */
int input_filters_feed(const InputLayout *layout, Graph *graph, unsigned parts, int64_t pts, int64_t duration);

/** Feed the end instead. */
int input_filters_feed_end(const InputLayout *layout, Graph *graph);

#endif /* FFTOOLS_MVD_INPUT_INPUT_FILTERS_H */
