/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mem.h"

#include "terms.h"

#define NB_STRIPS 3 ///< of each neighbour's difference that are kept

/** The last few strips of the difference from a neighbour. */
typedef struct Ring {
    uint8_t *strips[NB_STRIPS];
    uint16_t *sums[NB_STRIPS];
    int32_t (*corners[2])[2]; ///< as in MVDFuseWarp, for an even and an odd row of corners
    int corner_row;           ///< the last that was placed
} Ring;

typedef struct Walker {
    const MVDFuseWalk *walk;
    const MVDFusePlane *own;
    int width;     ///< in whole groups
    int tile_log2; ///< the distance between corners
    Ring ring[AV_MVD_FUSION_MAX_NEIGHBOURS];
} Walker;

/* Each part takes whole rows of the plane's stride, which leaves room on both sides. */
#define RING_ROWS (NB_STRIPS * (MVD_CELL + 1) + 2)

static void place_ring(Ring *ring, uint8_t *memory, ptrdiff_t stride)
{
    memory += MVD_GROUP_WIDTH;
    for (int i = 0; i < NB_STRIPS; i++, memory += (MVD_CELL + 1) * stride) {
        ring->strips[i] = memory;
        ring->sums[i]   = (uint16_t *)(memory + MVD_CELL * stride);
    }
    ring->corners[0] = (void *)memory;
    ring->corners[1] = (void *)(memory + stride);
    ring->corner_row = -1;
}

int ff_mvd_fuse_scratch_reserve(MVDFuseScratch *scratch, const MVDFuseScene *scene, int nb_jobs)
{
    scratch->job_size = FFMAX(scene->nb_neighbours, 1) * RING_ROWS * scene->own->plane[0].stride;
    av_fast_malloc(&scratch->memory, &scratch->size, nb_jobs * scratch->job_size);
    return scratch->memory ? 0 : AVERROR(ENOMEM);
}

void ff_mvd_fuse_scratch_uninit(MVDFuseScratch *scratch)
{
    av_freep(&scratch->memory);
    scratch->size = 0;
}

/*
 * x and y count halves of the distance between stored samples. A place between four
 * of those is the mean of a diagonal pair, which with half samples is the sharper one.
 */
static av_always_inline void place_corner(int32_t places[2], const MVDFusePlane *plane, int halves, int reach,
                                          int x, int y)
{
    const int cross = x & y & ~((x ^ y) >> 1) & halves;

    for (int i = 0; i < 2; i++) {
        const int column = (x + (i ^ cross)) >> 1, row = (y + i) >> 1;

        places[i] = ((column & halves) + 2 * (row & halves)) * plane->phase_step +
                    av_clip(row    >> halves, -reach, plane->height + reach) * plane->stride +
                    av_clip(column >> halves, -reach, plane->width  + reach);
    }
}

static av_always_inline void place_corners(const Walker *w, int32_t (*places)[2], int neighbour, int row, int halves)
{
    const MVDFuseScene *scene = w->walk->scene;
    const MVDFuseField *field = &scene->field[neighbour][scene->level];
    const MVDFusePlane plane  = scene->neighbour[neighbour]->plane[w->walk->plane];
    const int tile_log2 = w->tile_log2, count = (w->width >> tile_log2) + 1, last = field->columns - 1;
    const int sub_x = w->walk->plane ? scene->own->chroma_shift[0] : 0;
    const int sub_y = w->walk->plane ? scene->own->chroma_shift[1] : 0;
    const int shift_x = halves ? 0 : 1 + sub_x - scene->level, shift_y = halves ? 0 : 1 + sub_y - scene->level;
    const int field_log2 = 3 + scene->level, unit_log2 = tile_log2 + 1 + halves;
    const MVDFuseVector *vectors = field->vectors +
                                   FFMIN(row << (tile_log2 + sub_y) >> field_log2, field->rows - 1) * field->columns;

    for (int i = 0; i < count; i++) {
        const MVDFuseVector v = vectors[FFMIN(i << (tile_log2 + sub_x) >> field_log2, last)];

        place_corner(places[i], &plane, halves, 1 << tile_log2,
                     (i   << unit_log2) + ((v.x + (1 << shift_x >> 1)) >> shift_x),
                     (row << unit_log2) + ((v.y + (1 << shift_y >> 1)) >> shift_y));
    }
}

static void warp_strip(Walker *w, Ring *ring, int neighbour, int strip)
{
    static const int8_t blend[3][MVD_CELL][2] = {
        { { 15, 1 }, { 13, 3 }, { 11, 5 }, {  9,  7 }, {  7,  9 }, {  5, 11 }, { 3, 13 }, { 1, 15 } },
        { { 15, 1 }, { 15, 1 }, { 13, 3 }, { 13,  3 }, { 11,  5 }, { 11,  5 }, { 9,  7 }, { 9,  7 } },
        { {  7, 9 }, {  7, 9 }, {  5, 11 }, { 5, 11 }, {  3, 13 }, {  3, 13 }, { 1, 15 }, { 1, 15 } },
    };
    const MVDFuseWalk *walk = w->walk;
    const ptrdiff_t stride = w->own->stride;
    const int large = w->tile_log2 - 3, row = strip >> large, lower = strip & large, cells = w->width / MVD_CELL;
    uint8_t *dst   = ring->strips[strip % NB_STRIPS];
    uint16_t *sums = ring->sums[strip % NB_STRIPS];
    const MVDFuseWarp warp = {
        .own       = w->own->data + strip * MVD_CELL * stride,
        .reference = walk->scene->neighbour[neighbour]->plane[walk->plane].data + lower * MVD_CELL * stride,
        .above     = (const void *)ring->corners[row & 1],
        .below     = (const void *)ring->corners[~row & 1],
        .blend     = blend[large + lower],
        .stride    = stride,
    };

    for (int i = FFMAX(row, ring->corner_row + 1); i <= row + 1; i++) {
        if (walk->plane || large)
            place_corners(w, ring->corners[i & 1], neighbour, i, 0);
        else
            place_corners(w, ring->corners[i & 1], neighbour, i, 1);
    }
    ring->corner_row = row + 1;

    walk->dsp->warp[large](dst, &warp, w->width);
    walk->dsp->cell_sums(sums, dst, stride, w->width);
    sums[-1]    = sums[0];
    sums[cells] = sums[cells - 1];
    for (int y = 0; y < MVD_CELL; y++, dst += stride) {
        dst[-1]       = dst[0];
        dst[w->width] = dst[w->width - 1];
    }
}

/* A cell has a direction if it curves 1.6 times as much along it as across it. */
static void classify(MVDFuseGroup *group, const MVDFuseCells sums[5])
{
    for (int cell = 0; cell < MVD_GROUP_CELLS; cell++) {
        const int h = sums[0].cell[cell] + 12, v = sums[1].cell[cell] + 12;
        const int d = sums[2].cell[cell] + 12, e = sums[3].cell[cell] + 12;
        const int diagonal = FFMAX(d, e) * FFMIN(h, v) > FFMAX(h, v) * FFMIN(d, e);
        const int a = diagonal ? d : h, b = diagonal ? e : v;

        group->direction[cell] = (16 * FFMIN(a, b) < 10 * FFMAX(a, b)) * (1 + 2 * diagonal + (a > b));
        group->activity[cell]  = FFMIN(av_log2(sums[4].cell[cell] / 32 | 1), AV_MVD_FUSION_CLASSES - 1);
    }
}

static void walk_strip(const Walker *w, MVDFuseGroup *group, int strip, int nb_strips)
{
    const MVDFuseWalk *walk = w->walk;
    const ptrdiff_t stride = w->own->stride;
    const int slots[3] = {
        FFMAX(strip - 1, 0) % NB_STRIPS, strip % NB_STRIPS, FFMIN(strip + 1, nb_strips - 1) % NB_STRIPS,
    };
    const int first = av_zero_extend(3 * strip + walk->phase, walk->thinning);

    group->y = strip * MVD_CELL;
    for (int x = first * MVD_GROUP_WIDTH; x < w->width; x += MVD_GROUP_WIDTH << walk->thinning) {
        MVDFuseCells sums[5];

        group->x = x;
        walk->dsp->own_terms(group->terms, sums, w->own->data + group->y * stride + x, stride);
        classify(group, sums);
        for (int i = 0; i < group->nb_neighbours; i++) {
            MVDFuseDifference difference;

            for (int j = 0; j < 3; j++) {
                difference.strip[j] = w->ring[i].strips[slots[j]] + x;
                difference.sums[j]  = w->ring[i].sums[slots[j]] + x / MVD_CELL;
            }
            difference.stride = stride;
            walk->dsp->neighbour_terms(&group->terms[MVD_TERM_NEIGHBOUR(i)], &group->match[i], &difference,
                                       &group->terms[MVD_TERM_DETAIL], &sums[4]);
        }
        walk->visit(walk->opaque, group);
    }
}

void ff_mvd_fuse_walk(const MVDFuseWalk *walk, const MVDFuseScratch *scratch, int job)
{
    const MVDFuseScene *scene = walk->scene;
    const MVDFusePlane *own   = &scene->own->plane[walk->plane];
    const int nb_strips = ff_mvd_fuse_strips(own);
    uint8_t *memory = scratch->memory + job * scratch->job_size;
    Walker w = { walk, own, FFALIGN(own->width, MVD_GROUP_WIDTH), walk->plane ? 3 : 3 + scene->level };
    LOCAL_ALIGNED_32(MVDFuseGroup, group, [1]);

    memset(&group->terms[MVD_TERM_DETAIL + 1], 0, sizeof(*group->terms));
    group->nb_neighbours = 0;
    for (int i = 0; i < scene->nb_neighbours; i++) {
        if (scene->neighbour[i] && walk->neighbours >> i & 1) {
            place_ring(&w.ring[group->nb_neighbours], memory + i * RING_ROWS * own->stride, own->stride);
            group->neighbour[group->nb_neighbours++] = i;
        }
    }

    for (int strip = walk->first, warped = FFMAX(strip - 1, 0); strip < walk->end; strip++) {
        for (; warped <= FFMIN(strip + 1, nb_strips - 1); warped++)
            for (int i = 0; i < group->nb_neighbours; i++)
                warp_strip(&w, &w.ring[i], group->neighbour[i], warped);
        walk_strip(&w, group, strip, nb_strips);
    }
}
