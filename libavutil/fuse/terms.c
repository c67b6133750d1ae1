/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mem.h"

#include "terms.h"

#define NB_STRIPS 3 ///< of each neighbour's difference that are kept

enum Warp { WARP_8, WARP_16, WARP_16_QUARTERS }; ///< the entries of MVDFuseDSPContext.warp

/** The last few strips of the difference from a neighbour. */
typedef struct Ring {
    uint8_t *strips[NB_STRIPS];
    uint16_t *sums[NB_STRIPS];
    int32_t (*corners[2])[4]; ///< as in MVDFuseWarp, for an even and an odd row of corners
    int corner_row;           ///< the last that was placed
} Ring;

typedef struct Walker {
    const MVDFuseWalk *walk;
    const MVDFusePlane *own;
    int width;               ///< in whole groups
    int sub_x, sub_y;        ///< the plane's subsampling
    enum Warp warp;
    uint8_t *busy[NB_STRIPS]; ///< for each group of those strips, whether it is worked on; then a 0
    Ring ring[AV_MVD_FUSION_MAX_NEIGHBOURS];
} Walker;

/* Each part takes whole rows of the plane's stride, which leaves room on both sides. */
#define CORNER_ROWS 2
#define RING_ROWS   (NB_STRIPS * (MVD_CELL + 1) + 2 * CORNER_ROWS)

static void place_ring(Ring *ring, uint8_t *memory, ptrdiff_t stride)
{
    memory += MVD_GROUP_WIDTH;
    for (int i = 0; i < NB_STRIPS; i++, memory += (MVD_CELL + 1) * stride) {
        ring->strips[i] = memory;
        ring->sums[i]   = (uint16_t *)(memory + MVD_CELL * stride);
    }
    ring->corners[0] = (void *)memory;
    ring->corners[1] = (void *)(memory + CORNER_ROWS * stride);
    ring->corner_row = -1;
}

int ff_mvd_fuse_scratch_reserve(MVDFuseScratch *scratch, const MVDFuseScene *scene, int nb_jobs)
{
    scratch->job_size = (NB_STRIPS + scene->nb_neighbours * RING_ROWS) * scene->own->plane[0].stride;
    av_fast_malloc(&scratch->memory, &scratch->size, nb_jobs * scratch->job_size);
    return scratch->memory ? 0 : AVERROR(ENOMEM);
}

void ff_mvd_fuse_scratch_uninit(MVDFuseScratch *scratch)
{
    av_freep(&scratch->memory);
    scratch->size = 0;
}

static av_always_inline int32_t place_of(const MVDFusePlane *plane, int reach, int column, int row)
{
    return av_clip(row, -reach, plane->height + reach) * plane->stride + av_clip(column, -reach, plane->width + reach);
}

/*
 * x and y count halves of the distance between stored samples. A place between four
 * of those is the mean of a diagonal pair, which with half samples is the sharper one.
 */
static av_always_inline void place_two(int32_t places[4], const MVDFusePlane *plane, int halves, int reach,
                                       int x, int y)
{
    const int cross = x & y & ~((x ^ y) >> 1) & halves;

    for (int i = 0; i < 2; i++) {
        const int column = (x + (i ^ cross)) >> 1, row = (y + i) >> 1;

        places[i] = ((column & halves) + 2 * (row & halves)) * plane->phase_step +
                    place_of(plane, reach, column >> halves, row >> halves);
    }
}

/* x and y count quarter samples. The mean of these four whole ones lies exactly there. */
static av_always_inline void place_four(int32_t places[4], const MVDFusePlane *plane, int reach, int x, int y)
{
    const int32_t first = place_of(plane, reach + 1, x >> 2, y >> 2);

    for (int i = 0; i < 4; i++)
        places[i] = first + (((x & 3) + i) >> 2) + (((y & 3) + (0x2031 >> 4 * i & 3)) >> 2) * plane->stride;
}

static av_always_inline void place_corners(const Walker *w, int32_t (*places)[4], int neighbour, int row,
                                           int halves, int quarters)
{
    const MVDFuseScene *scene = w->walk->scene;
    const MVDFuseField *field = &scene->field[neighbour][scene->level];
    const MVDFusePlane plane  = scene->neighbour[neighbour]->plane[w->walk->plane];
    const int tile_log2 = w->warp == WARP_8 ? 3 : 4, count = (w->width >> tile_log2) + 1, last = field->columns - 1;
    const int is_exact  = halves || quarters, sub_x = w->sub_x, sub_y = w->sub_y;
    const int shift_x   = is_exact ? 0 : 1 + sub_x - scene->level, shift_y = is_exact ? 0 : 1 + sub_y - scene->level;
    const int field_log2 = field->step_log2 + scene->level, unit_log2 = tile_log2 + 1 + is_exact;
    const MVDFuseVector *vectors = field->vectors +
                                   FFMIN(row << (tile_log2 + sub_y) >> field_log2, field->rows - 1) * field->columns;

    for (int i = 0; i < count; i++) {
        const MVDFuseVector v = vectors[FFMIN(i << (tile_log2 + sub_x) >> field_log2, last)];
        const int x = (i   << unit_log2) + ((v.x + (1 << shift_x >> 1)) >> shift_x);
        const int y = (row << unit_log2) + ((v.y + (1 << shift_y >> 1)) >> shift_y);

        if (quarters)
            place_four(places[i], &plane, 1 << tile_log2, x, y);
        else
            place_two(places[i], &plane, halves, 1 << tile_log2, x, y);
    }
}

static void place_corner_rows(const Walker *w, Ring *ring, int neighbour, int last_row)
{
    for (int row = FFMAX(last_row - 1, ring->corner_row + 1); row <= last_row; row++) {
        if (w->warp == WARP_16_QUARTERS)
            place_corners(w, ring->corners[row & 1], neighbour, row, 0, 1);
        else if (w->warp == WARP_8 && !w->walk->plane)
            place_corners(w, ring->corners[row & 1], neighbour, row, 1, 0);
        else
            place_corners(w, ring->corners[row & 1], neighbour, row, 0, 0);
    }
    ring->corner_row = last_row;
}

/* Warps the groups from x on, which have idle ones or the plane's edges beside them. */
static void warp_run(const Walker *w, const Ring *ring, int neighbour, int strip, int x, int width)
{
    static const int8_t blend[3][MVD_CELL][2] = {
        { { 15, 1 }, { 13, 3 }, { 11, 5 }, {  9,  7 }, {  7,  9 }, {  5, 11 }, { 3, 13 }, { 1, 15 } },
        { { 15, 1 }, { 15, 1 }, { 13, 3 }, { 13,  3 }, { 11,  5 }, { 11,  5 }, { 9,  7 }, { 9,  7 } },
        { {  7, 9 }, {  7, 9 }, {  5, 11 }, { 5, 11 }, {  3, 13 }, {  3, 13 }, { 1, 15 }, { 1, 15 } },
    };
    const MVDFuseWalk *walk = w->walk;
    const ptrdiff_t stride = w->own->stride;
    const int large = w->warp != WARP_8, row = strip >> large, lower = strip & large, cells = width / MVD_CELL;
    uint8_t *dst   = ring->strips[strip % NB_STRIPS] + x;
    uint16_t *sums = ring->sums[strip % NB_STRIPS] + x / MVD_CELL;
    const MVDFuseWarp warp = {
        .own       = w->own->data + strip * MVD_CELL * stride + x,
        .reference = walk->scene->neighbour[neighbour]->plane[walk->plane].data + lower * MVD_CELL * stride,
        .above     = (const void *)(ring->corners[row & 1]  + (x >> (3 + large))),
        .below     = (const void *)(ring->corners[~row & 1] + (x >> (3 + large))),
        .blend     = blend[large + lower],
        .stride    = stride,
    };

    walk->dsp->warp[w->warp](dst, &warp, width);
    walk->dsp->cell_sums(sums, dst, stride, width);
    sums[-1]    = sums[0];
    sums[cells] = sums[cells - 1];
    for (int y = 0; y < MVD_CELL; y++, dst += stride) {
        dst[-1]    = dst[0];
        dst[width] = dst[width - 1];
    }
}

static void find_busy_groups(const Walker *w, uint8_t *busy, int strip)
{
    const MVDFuseScene *scene = w->walk->scene;
    const int y = strip * MVD_CELL << w->sub_y;

    for (int x = 0; x < w->width; x += MVD_GROUP_WIDTH)
        *busy++ = scene->spacing != AV_MVD_SPACING_SPARSE || ff_mvd_fuse_is_busy(&scene->tiles, x << w->sub_x, y) ||
                  ff_mvd_fuse_is_busy(&scene->tiles, ((x + MVD_GROUP_WIDTH) << w->sub_x) - 1, y);
    *busy = 0;
}

static void warp_strip(Walker *w, const MVDFuseGroup *group, int strip)
{
    uint8_t *busy = w->busy[strip % NB_STRIPS];

    find_busy_groups(w, busy, strip);
    for (int i = 0; i < group->nb_neighbours; i++) {
        place_corner_rows(w, &w->ring[i], group->neighbour[i], (strip >> (w->warp != WARP_8)) + 1);
        for (int first = 0, end = 0; first < w->width / MVD_GROUP_WIDTH; first = ++end) {
            while (busy[end])
                end++;
            if (end > first)
                warp_run(w, &w->ring[i], group->neighbour[i], strip, first * MVD_GROUP_WIDTH,
                         (end - first) * MVD_GROUP_WIDTH);
        }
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

static void make_terms(const Walker *w, MVDFuseGroup *group, const int slots[3])
{
    const MVDFuseDSPContext *dsp = w->walk->dsp;
    const ptrdiff_t stride = w->own->stride;
    const int x = group->x;
    MVDFuseCells sums[5];
    ptrdiff_t nearer[3] = { 0 };
    int taken[3];

    dsp->own_terms(group->terms, sums, w->own->data + group->y * stride + x, stride);
    classify(group, sums);
    /* The group itself stands in for an idle one above or below it, as it does beyond the plane.
     * Sparse fusion meets that often, and then blurs with the nearest row instead of the farthest. */
    for (int j = 0; j < 3; j++) {
        taken[j] = slots[w->busy[slots[j]][x / MVD_GROUP_WIDTH] ? j : 1];
        if (taken[j] == slots[1] && w->walk->scene->spacing == AV_MVD_SPACING_SPARSE)
            nearer[j] = (j - 1) * (MVD_CELL - 1) * stride;
    }
    for (int i = 0; i < group->nb_neighbours; i++) {
        MVDFuseDifference difference;

        for (int j = 0; j < 3; j++) {
            difference.strip[j] = w->ring[i].strips[taken[j]] + x + nearer[j];
            difference.sums[j]  = w->ring[i].sums[taken[j]] + x / MVD_CELL;
        }
        difference.stride = stride;
        dsp->neighbour_terms(&group->terms[MVD_TERM_NEIGHBOUR(i)], &group->match[i], &difference,
                             &group->terms[MVD_TERM_DETAIL], &sums[4]);
    }
}

static void walk_strip(const Walker *w, MVDFuseGroup *group, int strip, int nb_strips)
{
    const MVDFuseWalk *walk = w->walk;
    const int slots[3] = {
        FFMAX(strip - 1, 0) % NB_STRIPS, strip % NB_STRIPS, FFMIN(strip + 1, nb_strips - 1) % NB_STRIPS,
    };
    const int first = av_zero_extend(3 * strip + walk->phase, walk->thinning);

    group->y = strip * MVD_CELL;
    for (int i = first; i < w->width / MVD_GROUP_WIDTH; i += 1 << walk->thinning) {
        group->x       = i * MVD_GROUP_WIDTH;
        group->is_busy = w->busy[slots[1]][i];
        if (group->is_busy)
            make_terms(w, group, slots);
        walk->visit(walk->opaque, group);
    }
}

void ff_mvd_fuse_walk(const MVDFuseWalk *walk, const MVDFuseScratch *scratch, int job)
{
    const MVDFuseScene *scene = walk->scene;
    const MVDFusePlane *own   = &scene->own->plane[walk->plane];
    const int nb_strips = ff_mvd_fuse_strips(own);
    uint8_t *memory = scratch->memory + job * scratch->job_size;
    Walker w = {
        .walk  = walk,
        .own   = own,
        .width = FFALIGN(own->width, MVD_GROUP_WIDTH),
        .sub_x = walk->plane ? scene->own->chroma_shift[0] : 0,
        .sub_y = walk->plane ? scene->own->chroma_shift[1] : 0,
        .warp  = walk->plane || scene->spacing == AV_MVD_SPACING_FINE ? WARP_8 :
                 scene->spacing == AV_MVD_SPACING_COARSE ? WARP_16 : WARP_16_QUARTERS,
    };
    LOCAL_ALIGNED_32(MVDFuseGroup, group, [1]);

    for (int i = 0; i < NB_STRIPS; i++, memory += own->stride)
        w.busy[i] = memory;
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
            warp_strip(&w, group, warped);
        walk_strip(&w, group, strip, nb_strips);
    }
}
