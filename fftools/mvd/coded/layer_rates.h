/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What a coded file costs with each number of layers
 */

#ifndef FFTOOLS_MVD_CODED_LAYER_RATES_H
#define FFTOOLS_MVD_CODED_LAYER_RATES_H

#include "coded_file.h"

typedef struct LayerRate {
    int64_t bytes;   ///< of this layer alone
    double bit_rate; ///< of this layer and all below it, over the length of the file
} LayerRate;

/** Why layer 0 cannot stand alone. */
enum LayerFault { LAYERS_OK, LAYERS_OF_ROWS, LAYERS_INTERLEAVED, LAYERS_OF_SPATIAL, LAYERS_LACK_BASE };

/** Layer 0 is the base view and the depth. A side view that is not split counts as layer 1. */
typedef struct LayerRates {
    int nb_layers; ///< the highest that the file has of a split view
    LayerRate layers[AV_MVD_MAX_LAYERS + 1];
    enum LayerFault fault;
} LayerRates;

/** Decode on until each track has shown a picture or the file has ended; a layer may start late. */
int layer_rates_identify(CodedFile *file);

/** @return the layer of a track; 0 for one that is no part of a rig */
int layer_of_track(const MVDTrack *track);

/** The file must have been read to its end. */
void layer_rates_measure(LayerRates *rates, const CodedFile *file);

#endif /* FFTOOLS_MVD_CODED_LAYER_RATES_H */
