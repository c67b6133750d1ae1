/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Merging the depth layers that arrived into whole views.
 */

#ifndef AVFILTER_MVD_LAYERS_MERGE_H
#define AVFILTER_MVD_LAYERS_MERGE_H

#include "libavfilter/mvd/rig/workers.h"

typedef struct MVDLayerMerge {
    int fill_black; ///< the blocks of absent layers are black, not rendered from the base view
    int warned;
} MVDLayerMerge;

/** Merge each view that is in layers. */
int ff_mvd_merge_layers(MVDLayerMerge *s, MVDInstant *instant, MVDWorkers *w);

/**
 * Fill in all blocks of a view of which no layer has arrived.
 *
 * @param width,height its coded size
 * @return 1, 0 if the instant has too little for that, or a negative AVERROR code
 */
int ff_mvd_merge_no_layers(MVDLayerMerge *s, MVDInstant *instant, MVDWorkers *w, int view, int width, int height);

#endif /* AVFILTER_MVD_LAYERS_MERGE_H */
