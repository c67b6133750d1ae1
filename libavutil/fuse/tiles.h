/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The choice of the tiles that sparse fusion works on. The result is part of the format.
 *
 * Flat parts of a picture have small errors, and what fusion finds there is lost in rounding.
 */

#ifndef AVUTIL_FUSE_TILES_H
#define AVUTIL_FUSE_TILES_H

#include "reference.h"

#define MVD_TILE_WIDTH  32
#define MVD_TILE_HEIGHT 16

/** Starts zeroed. */
typedef struct MVDFuseTiles {
    uint16_t *texture; ///< row by row
    unsigned size;
    int columns, rows;
    int least;         ///< the texture from which a tile is busy
} MVDFuseTiles;

int ff_mvd_fuse_tiles_choose(MVDFuseTiles *tiles, const MVDFuseReference *picture, const MVDFuseDSPContext *dsp);
void ff_mvd_fuse_tiles_uninit(MVDFuseTiles *tiles);

/** @return whether the tile that holds a sample of luma is busy; just outside the tiles, the nearest one */
static inline int ff_mvd_fuse_is_busy(const MVDFuseTiles *tiles, int x, int y)
{
    const int column = FFMIN(x / MVD_TILE_WIDTH,  tiles->columns - 1);
    const int row    = FFMIN(y / MVD_TILE_HEIGHT, tiles->rows    - 1);

    return tiles->texture[row * tiles->columns + column] >= tiles->least;
}

#endif /* AVUTIL_FUSE_TILES_H */
