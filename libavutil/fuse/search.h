/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finding a picture in its neighbours, from the smallest level to the largest.
 * The result is part of the format.
 */

#ifndef AVUTIL_FUSE_SEARCH_H
#define AVUTIL_FUSE_SEARCH_H

#include "libavutil/mvd.h"

#include "tiles.h"

typedef struct MVDFuseVector {
    int x, y;       ///< in quarters of a sample of its level
    int brightness; ///< how much brighter the neighbour is there; not set on the last level searched
} MVDFuseVector;

/** A vector for each corner of a grid over a level. */
typedef struct MVDFuseField {
    MVDFuseVector *vectors;
    int columns, rows;
    int step_log2; ///< the distance between corners, in samples of the level
} MVDFuseField;

/** A picture, its neighbours and where it lies in them. Starts zeroed. */
typedef struct MVDFuseScene {
    /* Set by the caller */
    const MVDFuseReference *own;
    const MVDFuseReference *neighbour[AV_MVD_FUSION_MAX_NEIGHBOURS]; ///< NULL for those that are absent
    int nb_neighbours;
    enum AVMVDSpacing spacing; ///< a fine one needs the half samples of all pictures

    int level;          ///< the last that was searched
    MVDFuseTiles tiles; ///< if the spacing is sparse
    MVDFuseField field[AV_MVD_FUSION_MAX_NEIGHBOURS][MVD_FUSE_MAX_LEVELS];
    MVDFuseVector *memory;
    unsigned memory_size;
} MVDFuseScene;

/** Find the fields of the neighbours that are present. */
int ff_mvd_fuse_search(MVDFuseScene *scene, MVDFuseWorkers *workers);
void ff_mvd_fuse_scene_uninit(MVDFuseScene *scene);

#endif /* AVUTIL_FUSE_SEARCH_H */
