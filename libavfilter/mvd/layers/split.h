/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Splitting the side views into depth layers by distance.
 */

#ifndef AVFILTER_MVD_LAYERS_SPLIT_H
#define AVFILTER_MVD_LAYERS_SPLIT_H

#include "libavfilter/mvd/rig/workers.h"

#include "map.h"

/** Set the fields of the first group and leave the rest zero. */
typedef struct MVDLayerSplit {
    MVDLayerRule rule;
    int gop;        ///< for how many frames a map is kept; 0 for up to the next I-frame
    int pad;        ///< continue each layer smoothly beyond its blocks
    int pad_offset; ///< added to the quantiser there

    MVDLayerMap maps[AV_MVD_MAX_VIEWS];
} MVDLayerSplit;

/** Set MVDPicture.layers of a view, with their side data. The instant must have depth. */
int ff_mvd_split_layers(MVDLayerSplit *s, MVDInstant *instant, MVDWorkers *w, int view);

/** Draw the layer map of a view into a grey picture of its size. */
int ff_mvd_draw_layers(MVDLayerSplit *s, const MVDInstant *in, MVDWorkers *w, int view, AVFrame *out);

void ff_mvd_layer_split_uninit(MVDLayerSplit *s);

#endif /* AVFILTER_MVD_LAYERS_SPLIT_H */
