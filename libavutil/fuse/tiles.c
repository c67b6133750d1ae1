/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"

#include "tiles.h"

#define LARGE_SIDE 1600 ///< a picture with a longer side has fewer busy tiles

static int count_from(const MVDFuseTiles *tiles, int least)
{
    int count = 0;

    for (int i = 0; i < tiles->columns * tiles->rows; i++)
        count += tiles->texture[i] >= least;
    return count;
}

int ff_mvd_fuse_tiles_choose(MVDFuseTiles *tiles, const MVDFuseReference *picture, const MVDFuseDSPContext *dsp)
{
    const MVDFusePlane *luma = &picture->level[0], *half = &picture->level[1];
    const int quarters = FFMAX(luma->width, luma->height) > LARGE_SIDE ? 2 : 3;

    tiles->columns = (luma->width  + MVD_TILE_WIDTH  - 1) / MVD_TILE_WIDTH;
    tiles->rows    = (luma->height + MVD_TILE_HEIGHT - 1) / MVD_TILE_HEIGHT;
    /* The kernel measures two tiles at a time. */
    av_fast_malloc(&tiles->texture, &tiles->size, (tiles->columns * tiles->rows + 1) * sizeof(*tiles->texture));
    if (!tiles->texture)
        return AVERROR(ENOMEM);
    for (int row = 0; row < tiles->rows; row++)
        dsp->texture(tiles->texture + row * tiles->columns, half->data + row * MVD_CELL * half->stride, half->stride,
                     FFALIGN(half->width, MVD_GROUP_WIDTH));

    tiles->least = 0;
    for (int bit = 1 << 15; bit; bit >>= 1)
        if (4 * count_from(tiles, tiles->least + bit) >= quarters * tiles->columns * tiles->rows)
            tiles->least += bit;
    tiles->least = FFMAX(tiles->least, 1);
    return 0;
}

void ff_mvd_fuse_tiles_uninit(MVDFuseTiles *tiles)
{
    av_freep(&tiles->texture);
    tiles->size = 0;
}
