/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The encoder's choice of neighbours, and of the weights that are worth fitting.
 */

#ifndef AVUTIL_FUSE_MODEL_H
#define AVUTIL_FUSE_MODEL_H

#include "libavutil/mvd.h"

#define MVD_FUSE_MAX_ROWS AV_MVD_FUSION_ROWS(AV_MVD_FUSION_MAX_NEIGHBOURS)

/** The weights of luma or of chroma that are fitted. */
typedef struct MVDFuseUnknowns {
    /** For each row of weights its row of unknowns, or -1. The numbers ascend; adjacent rows may share one. */
    int16_t row[MVD_FUSE_MAX_ROWS];
    int nb_rows;
    unsigned neighbours; ///< a bit for each that has any
} MVDFuseUnknowns;

typedef struct MVDFuseModel {
    AVMVDFusion fusion; ///< the spacing and the neighbours, those that help most first; no weights
    MVDFuseUnknowns unknowns[2];
    double neighbour_share; ///< of the error, that a neighbour must remove to be worth its time
} MVDFuseModel;

/** @return how many neighbours a rig of its size has time for */
int ff_mvd_fuse_usual_neighbours(const AVMVDInfo *rig);

/**
 * @param spacing       0 to choose it by the size
 * @param nb_neighbours at most so many
 */
void ff_mvd_fuse_model_init(MVDFuseModel *model, const AVMVDInfo *rig, int view, int spacing, int nb_neighbours);

/** @return the number of an unknown. They are settled from the last, so the classes of a row descend. */
static inline int ff_mvd_fuse_unknown(int row, int class)
{
    return (row + 1) * AV_MVD_FUSION_CLASSES - 1 - class;
}

#endif /* AVUTIL_FUSE_MODEL_H */
