/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdatomic.h>

#include "libavutil/mem.h"

#include "search.h"

#define RANGE_X       8   ///< of the exhaustive search on the smallest level
#define RANGE_Y       2
#define MAX_STEPS     8
#define CLOSE_ENOUGH  256 ///< a cost that ends the search
#define BAND_ROWS     2
#define LOOK_AHEAD    192 ///< samples by which prefetching leads the search
#define SLICE_CORNERS 512 ///< fewer are not worth a thread

typedef struct Work {
    const MVDFuseDSPContext *dsp;
    const MVDFuseScene *scene;
    int level;
    int above; ///< the level that was searched before it, or 0
    atomic_int next_band;
} Work;

/** The top left of a window in the neighbour, in steps: half samples on level 0, else whole ones. */
typedef struct Place {
    int x, y;
} Place;

/** The search for one corner. */
typedef struct Probe {
    const MVDFuseDSPContext *dsp;
    MVDFusePlane other;
    int halves;
    const uint8_t *window;
    Place origin;   ///< where the window itself is
    int brightness;
    Place best;
    int cost;
    int costs[4];   ///< of the places that were compared last
} Probe;

static av_always_inline const uint8_t *samples_at(const Probe *p, Place at)
{
    const ptrdiff_t phase = p->halves ? (at.x & 1) + 2 * (at.y & 1) : 0;

    return p->other.data + phase * p->other.phase_step + (at.y >> p->halves) * p->other.stride + (at.x >> p->halves);
}

/* A place must be clearly better to win, or the vectors would follow the noise that is to be averaged out. */
static av_always_inline int try_places(Probe *p, const Place places[4])
{
    const uint8_t *const others[4] = {
        samples_at(p, places[0]), samples_at(p, places[1]), samples_at(p, places[2]), samples_at(p, places[3]),
    };
    int winner = -1;

    p->dsp->compare(p->costs, p->window, others, p->other.stride, p->brightness);
    for (int i = 0; i < 4; i++) {
        const int wins = p->costs[i] < p->cost - (p->cost >> 4);

        p->cost = wins ? p->costs[i] : p->cost;
        winner  = wins ? i : winner;
    }
    if (winner >= 0)
        p->best = places[winner];
    return winner >= 0;
}

/* The place that a vector in quarter samples points to, if that touches the neighbour; else the nearest that does. */
static av_always_inline Place place_of(const Probe *p, int x, int y)
{
    const int shift = 2 - p->halves, half = 1 << shift >> 1, least = -(MVD_WINDOW << p->halves);

    return (Place) {
        av_clip(p->origin.x + ((x + half - (x > 0)) >> shift), least, p->other.width  << p->halves),
        av_clip(p->origin.y + ((y + half - (y > 0)) >> shift), least, p->other.height << p->halves),
    };
}

static av_always_inline int brightness_at(const Probe *p, Place at)
{
    const ptrdiff_t stride = p->other.stride;

    return (p->dsp->window_sum(samples_at(p, at), stride) - p->dsp->window_sum(p->window, stride) + 128) >> 8;
}

static av_always_inline void start_anywhere(Probe *p)
{
    p->brightness = brightness_at(p, p->origin);
    try_places(p, (const Place[4]) { p->origin, p->origin, p->origin, p->origin });
    for (int y = -RANGE_Y; y <= RANGE_Y; y++) {
        for (int x = -RANGE_X; x < RANGE_X; x += 4) {
            Place places[4];

            for (int i = 0; i < 4; i++)
                places[i] = place_of(p, 4 * (x + i), 4 * y);
            try_places(p, places);
        }
    }
}

static av_always_inline const MVDFuseVector *vector_at(const MVDFuseField *field, int column, int row)
{
    return &field->vectors[FFMIN(row, field->rows - 1) * field->columns + FFMIN(column, field->columns - 1)];
}

/* Tries the vector to the left, those of two opposite corners of the cell on the level above, and none. */
static av_always_inline void start_from_above(Probe *p, const MVDFuseField *above, int scale, int column, int row,
                                              MVDFuseVector left)
{
    const MVDFuseVector *a = vector_at(above, column >> 1, row >> 1);
    const MVDFuseVector *b = vector_at(above, (column >> 1) + 1, (row >> 1) + 1);
    const Place places[4] = {
        place_of(p, left.x, left.y), place_of(p, scale * a->x, scale * a->y),
        place_of(p, scale * b->x, scale * b->y), place_of(p, 0, 0),
    };

    /* One of the two may be a false match, so the offset is only as large as both say. */
    p->brightness = av_clip(0, FFMIN(a->brightness, b->brightness), FFMAX(a->brightness, b->brightness));
    try_places(p, places);
}

/* Where a V through three costs has its tip, in quarter samples from the middle one. Slight tilts are noise. */
static av_always_inline int tip(int before, int middle, int after, int halves)
{
    const int slope = FFMAX(before, after) - middle, tilt = FFABS(before - after);
    const int distance = halves ? 5 * tilt > 4 * slope : (4 * tilt > slope) + (4 * tilt > 3 * slope);

    return slope <= 0 ? 0 : before > after ? distance : -distance;
}

static av_always_inline MVDFuseVector descend(Probe *p)
{
    MVDFuseVector v = { 0 };

    for (int step = 0; step < MAX_STEPS && p->cost > CLOSE_ENOUGH; step++) {
        const int x = p->best.x, y = p->best.y;

        if (!try_places(p, (const Place[4]) { { x - 1, y }, { x + 1, y }, { x, y - 1 }, { x, y + 1 } })) {
            v.x = tip(p->costs[0], p->cost, p->costs[1], p->halves);
            v.y = tip(p->costs[2], p->cost, p->costs[3], p->halves);
            break;
        }
    }
    v.x += (p->best.x - p->origin.x) * (4 >> p->halves);
    v.y += (p->best.y - p->origin.y) * (4 >> p->halves);
    return v;
}

static int touches_busy_tile(const MVDFuseTiles *tiles, int x, int y)
{
    return ff_mvd_fuse_is_busy(tiles, x - 1, y - 1) | ff_mvd_fuse_is_busy(tiles, x, y - 1) |
           ff_mvd_fuse_is_busy(tiles, x - 1, y)     | ff_mvd_fuse_is_busy(tiles, x, y);
}

/* Four corners in a row ask for the rows of one cache line between them. Too many rows are read for the processor to foresee. */
static av_always_inline void prefetch_windows(const MVDFusePlane *own, const MVDFusePlane *other, int x, int y, MVDFuseVector v)
{
    const ptrdiff_t offset = (y + (x >> 2 & 12)) * own->stride + x + LOOK_AHEAD;

    ff_mvd_fuse_prefetch(own,   offset, 4);
    ff_mvd_fuse_prefetch(other, offset + (2 + (v.y >> 2)) * own->stride + (v.x >> 2), 4);
}

static av_always_inline void search_row(const Work *work, int neighbour, int row, int halves, int is_sparse)
{
    const MVDFuseScene *scene = work->scene;
    const MVDFuseField *field = &scene->field[neighbour][work->level], *above = &scene->field[neighbour][work->above];
    const MVDFusePlane *own   = &scene->own->level[work->level];
    const int step = MVD_CELL << is_sparse, scale = 2 << is_sparse, y = row * step - MVD_WINDOW / 2;
    Probe p = { work->dsp, scene->neighbour[neighbour]->level[work->level], halves };
    MVDFuseVector v = { 0 };

    for (int column = 0; column < field->columns; column++) {
        const int x = column * step - MVD_WINDOW / 2;

        if (is_sparse)
            prefetch_windows(own, &p.other, x, y, v);
        if (is_sparse && !touches_busy_tile(&scene->tiles, column * step, row * step)) {
            v = *vector_at(above, column >> 1, row >> 1);
            v = field->vectors[row * field->columns + column] = (MVDFuseVector) { scale * v.x, scale * v.y };
            continue;
        }
        p.window = own->data + y * own->stride + x;
        p.best   = p.origin = (Place) { x * (1 << halves), y * (1 << halves) };
        p.cost   = INT_MAX;
        if (!halves && !is_sparse && !work->above)
            start_anywhere(&p);
        else
            start_from_above(&p, above, scale, column, row, v);
        v = descend(&p);
        if (work->level > scene->level)
            v.brightness = brightness_at(&p, p.best);
        field->vectors[row * field->columns + column] = v;
    }
}

static void search_band(const Work *work, int first, int end)
{
    for (int row = first; row < end; row++) {
        for (int i = 0; i < work->scene->nb_neighbours; i++) {
            if (!work->scene->neighbour[i])
                continue;
            if (work->level)
                search_row(work, i, row, 0, 0);
            else if (work->scene->spacing == AV_MVD_SPACING_SPARSE)
                search_row(work, i, row, 0, 1);
            else
                search_row(work, i, row, 1, 0);
        }
    }
}

/* The work lies where the picture has texture, so each thread takes bands until there are none. */
static void search_slice(void *arg, int job, int nb_jobs)
{
    Work *work = arg;
    const int rows = work->scene->field[0][work->level].rows;
    int first;

    while ((first = BAND_ROWS * atomic_fetch_add_explicit(&work->next_band, 1, memory_order_relaxed)) < rows)
        search_band(work, first, FFMIN(first + BAND_ROWS, rows));
}

/* Returns how many vectors the fields have, and places them in memory if there is any yet. */
static size_t place_fields(MVDFuseScene *scene, MVDFuseVector *memory)
{
    size_t count = 0;

    for (int i = 0; i < scene->nb_neighbours; i++) {
        for (int level = scene->level; level < scene->own->nb_levels; level++) {
            const MVDFusePlane *plane = &scene->own->level[level];
            MVDFuseField *field = &scene->field[i][level];

            field->vectors   = memory ? memory + count : NULL;
            field->step_log2 = !level && scene->spacing == AV_MVD_SPACING_SPARSE ? 4 : 3;
            field->columns   = AV_CEIL_RSHIFT(plane->width,  field->step_log2) + 1;
            field->rows      = AV_CEIL_RSHIFT(plane->height, field->step_log2) + 1;
            count += field->columns * field->rows;
        }
    }
    return count;
}

static int top_level(const MVDFuseScene *scene)
{
    const MVDFusePlane *half = &scene->own->level[1];

    if (scene->spacing != AV_MVD_SPACING_SPARSE && FFMAX(half->width, half->height) <= MVD_FUSE_TOP_SIZE)
        return 1;
    return scene->own->nb_levels - 1;
}

int ff_mvd_fuse_search(MVDFuseScene *scene, MVDFuseWorkers *workers)
{
    const int is_sparse = scene->spacing == AV_MVD_SPACING_SPARSE;
    const int ret = is_sparse ? ff_mvd_fuse_tiles_choose(&scene->tiles, scene->own, &workers->dsp) : 0;
    Work work = { &workers->dsp, scene, top_level(scene) };

    scene->level = scene->spacing == AV_MVD_SPACING_COARSE;
    if (ret < 0 || !scene->nb_neighbours)
        return ret;
    av_fast_malloc(&scene->memory, &scene->memory_size, place_fields(scene, NULL) * sizeof(*scene->memory));
    if (!scene->memory)
        return AVERROR(ENOMEM);
    place_fields(scene, scene->memory);

    while (work.level >= scene->level) {
        const MVDFuseField *field = &scene->field[0][work.level];

        atomic_init(&work.next_band, 0);
        ff_mvd_fuse_execute(workers, search_slice, &work,
                            FFMIN(scene->nb_neighbours * field->columns * field->rows / SLICE_CORNERS, field->rows));
        work.above  = work.level;
        work.level -= 1 + (is_sparse && work.level == 2);
    }
    return 0;
}

void ff_mvd_fuse_scene_uninit(MVDFuseScene *scene)
{
    ff_mvd_fuse_tiles_uninit(&scene->tiles);
    av_freep(&scene->memory);
    scene->memory_size = 0;
}
