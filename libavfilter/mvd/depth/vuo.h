/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Shaping a depth map for its encoder, by what each block does to the views.
 */

#ifndef AVFILTER_MVD_DEPTH_VUO_H
#define AVFILTER_MVD_DEPTH_VUO_H

#include "libavfilter/mvd/rig/workers.h"

#define MVD_VUO_LOG2_BLOCK 4

enum MVDCandidate {
    MVD_CANDIDATE_ORIGINAL,
    MVD_CANDIDATE_PREVIOUS,  ///< the last result, which costs next to nothing
    MVD_CANDIDATE_FLATTENED,
    MVD_CANDIDATE_CORRECTED, ///< by matching the views
    MVD_NB_CANDIDATES
};

/** Means over a block: squares, with one 8-bit level squared as MVD_LEVEL. */
enum MVDMeasure {
    MVD_MEASURE_UVD,      ///< the error of the view restored with this depth
    MVD_MEASURE_SSD,      ///< the error of the depth
    MVD_MEASURE_VSD,      ///< the error of a view rendered halfway
    MVD_MEASURE_SPATIAL,  ///< the depth's Laplacian
    MVD_MEASURE_TEMPORAL, ///< its change since the last result
    MVD_NB_MEASURES
};

/** The state for one depth map; all zero is a valid start. */
typedef struct MVDVUOMap {
    int restores;                                         ///< a view is restored with this map
    int columns, rows;                                    ///< of blocks
    const AVFrame *candidate[MVD_NB_CANDIDATES];          ///< NULL for one that is not tried
    int16_t *measure[MVD_NB_CANDIDATES][MVD_NB_MEASURES]; ///< by block
    int16_t *sensitivity;                                 ///< by block, the VSD of a depth error of 2 levels
    int16_t *motion;                                      ///< by block, the view's change since the last result

    AVFrame *made[MVD_NB_CANDIDATES], *last_view;
    int16_t *memory;
} MVDVUOMap;

/** Set the fields of the first group and leave the rest zero. */
typedef struct MVDVUO {
    double alpha, beta, gamma; ///< the weights of UVD, SSD and VSD
    double crf, depth_crf;     ///< that the views and the maps will be coded at
    double strength;           ///< of the quantiser offsets
    unsigned candidates;       ///< bit n asks for candidate n
    int fast;                  ///< read one row of the views for each of the map, and split the bands along rows only
    int predicted;             ///< the side views will be predicted from the base view

    MVDVUOMap maps[AV_MVD_MAX_VIEWS];
    int64_t nb_chosen[MVD_NB_CANDIDATES];
} MVDVUO;

/** Choose each block of the depth maps, and its quantiser. The instant must be complete and have its originals. */
int ff_mvd_vuo(MVDVUO *s, MVDInstant *instant, MVDWorkers *w);

void ff_mvd_vuo_uninit(MVDVUO *s);

#endif /* AVFILTER_MVD_DEPTH_VUO_H */
