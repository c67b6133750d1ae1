/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The terms that fusion weighs, and the classes of cells that choose the weights.
 */

#ifndef AVUTIL_FUSE_TERMS_H
#define AVUTIL_FUSE_TERMS_H

#include "search.h"

/* The terms of a group. Those of a neighbour are its difference, plain and blurred. */
#define MVD_TERM_DETAIL       (2 * MVD_OWN_TAPS)
#define MVD_TERM_NEIGHBOUR(n) (MVD_TERM_DETAIL + 2 + 2 * (n))
#define MVD_MAX_FUSE_TERMS    MVD_TERM_NEIGHBOUR(AV_MVD_FUSION_MAX_NEIGHBOURS)

/* The rows of a neighbour's weights. The first two kinds have one for each sharpness. */
#define MVD_NB_SHARPNESSES 3
#define MVD_ROW_PLAIN      0
#define MVD_ROW_BLURRED    3
#define MVD_ROW_DETAIL     6
#define MVD_ROW_MEAN       7

#define MVD_NB_SHAPES      3 ///< rows for each of the picture's own terms
#define MVD_CELL_DIRECTIONS 5 ///< none, and two for each other shape
#define MVD_MEAN_LIMIT     4 ///< where the mean is clipped for MVD_ROW_MEAN

typedef struct MVDFuseGroup {
    MVDFuseTerm terms[MVD_MAX_FUSE_TERMS]; ///< the one after the detail is always 0
    int x, y;                              ///< in samples of the plane
    int is_busy;                           ///< if not, it has no terms and no classes
    uint8_t direction[MVD_GROUP_CELLS];
    uint8_t activity[MVD_GROUP_CELLS];
    int nb_neighbours;                     ///< only those that take part
    int neighbour[AV_MVD_FUSION_MAX_NEIGHBOURS]; ///< their numbers in the scene
    MVDFuseMatch match[AV_MVD_FUSION_MAX_NEIGHBOURS];
} MVDFuseGroup;

/** A pass over some strips, or rows of cells, of one plane. */
typedef struct MVDFuseWalk {
    const MVDFuseDSPContext *dsp;
    const MVDFuseScene *scene;
    int plane;
    unsigned neighbours; ///< bit n is set if neighbour n takes part where it is present
    int first, end;
    int thinning;        ///< only one group in 2^thinning is visited
    int phase;           ///< varies which
    void (*visit)(void *opaque, const MVDFuseGroup *group);
    void *opaque;
} MVDFuseWalk;

/** The memory of the walks of all slice jobs. Starts zeroed. */
typedef struct MVDFuseScratch {
    uint8_t *memory;
    unsigned size;
    size_t job_size;
} MVDFuseScratch;

/** Make room for walks over a scene. */
int ff_mvd_fuse_scratch_reserve(MVDFuseScratch *scratch, const MVDFuseScene *scene, int nb_jobs);
void ff_mvd_fuse_scratch_uninit(MVDFuseScratch *scratch);

void ff_mvd_fuse_walk(const MVDFuseWalk *walk, const MVDFuseScratch *scratch, int job);

static inline int ff_mvd_fuse_strips(const MVDFusePlane *plane)
{
    return (plane->height + MVD_CELL - 1) / MVD_CELL;
}

/** @return the row of weights for one of the picture's own terms. Mirrored directions share their rows. */
static inline int ff_mvd_fuse_own_row(int term, int direction)
{
    static const uint8_t taps[MVD_CELL_DIRECTIONS][MVD_OWN_TAPS] = {
        { 0, 1, 2, 3, 4, 5 }, { 0, 1, 2, 3, 4, 5 }, { 1, 0, 2, 3, 5, 4 }, { 0, 1, 2, 3, 4, 5 }, { 0, 1, 3, 2, 4, 5 },
    };

    return (2 * taps[direction][term >> 1] + (term & 1)) * MVD_NB_SHAPES + (direction + 1) / 2;
}

#endif /* AVUTIL_FUSE_TERMS_H */
