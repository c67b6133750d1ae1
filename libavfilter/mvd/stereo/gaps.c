/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>
#include "libavutil/common.h"
#include "gaps.h"

#define MAX_RAYS  16
#define SMALL_GAP 4 ///< up to so many pixels of a cell need only four rays

#define FLAT_HEIGHT   8
#define FLAT_TEXTURE  (3 * MVD_LEVEL)
#define BLANK_TEXTURE (MVD_LEVEL / 4)

#define SLOPE_SAMPLES 24
#define SLOPE_DAMPING 100

typedef struct Gaps {
    const MVDStereoDSPContext *dsp;
    MVDMatchedView own, other;
    MVDSearch search;
    int direction;
} Gaps;

typedef struct Effort {
    int height;      ///< of a cell
    int nb_rays;
    int log2_growth; ///< a ray's steps grow by one after so many samples
    int nearer_cost, max_nearer_cost; ///< for every two samples that a candidate lies in front of the farthest
} Effort;

/*
 * Where the picture is flat, small errors of depth do not show. Where it is blank, as a
 * white sky is, its outline belongs to whatever stands in front, so it is as far as the farthest of that.
 */
static const Effort efforts[] = {
    { 2,           MAX_RAYS,     3, 1,  15  },
    { FLAT_HEIGHT, MAX_RAYS / 2, 2, 1,  15  },
    { FLAT_HEIGHT, MAX_RAYS / 2, 2, 32, 120 },
};

typedef struct Cell {
    const Effort *effort;
    int end; ///< the row after the last that the candidates are for
    int count;
    MVDGapCandidate candidates[MAX_RAYS];
} Cell;

/* How much the surface at row[x] rises for each sample against a direction, in 256ths; by least squares. */
static int slope_at(const int16_t *row, int x, int direction, int width)
{
    int64_t n = 0, sx = 0, sy = 0, sxx = 0, sxy = 0;
    int last = row[x];

    for (int i = 0; i < SLOPE_SAMPLES && x >= 0 && x < width; i++, x += direction) {
        if (row[x] < 0)
            continue;
        if (FFABS(row[x] - last) > MVD_CANDIDATE_ONE)
            break;
        last = row[x];
        n   += 1;
        sx  += i;
        sy  += last;
        sxx += i * i;
        sxy += i * last;
    }
    return n < 8 ? 0 : -256 * (sxy * n - sx * sy) / ((sxx + SLOPE_DAMPING) * n - sx * sx);
}

/* How many steps of some size, up to 2 either way, stay within a side. */
static av_always_inline int room(int from, int step, int size)
{
    return !step ? INT_MAX : (step < 0 ? from : size - 1 - from) >> (FFABS(step) - 1);
}

static av_always_inline void cast_ray(Cell *cell, const Gaps *g, int x, int y, int dx, int dy)
{
    const int16_t *matches = g->own.matches->data;
    const int width = g->own.matches->width, last = FFMIN(room(x, dx, width), room(y, dy, g->own.matches->height));
    const ptrdiff_t start = y * width + x, step = dy * width + dx;
    const int log2_growth = cell->effort->log2_growth;
    unsigned n = 1;
    int match;

    while (n <= last && (match = matches[start + n * step]) < 0)
        n += 1 + (n >> log2_growth);
    if (n > last)
        return;

    /* In the border that the other view does not see, a surface keeps its slope. */
    if (dx * g->direction < 0 && g->search.first + ff_mvd_match_candidate(match) > room(x, g->direction, width)) {
        const int slope = slope_at(matches + (y + (int)n * dy) * width, x + (int)n * dx, -g->direction, width);

        match = av_clip(match + slope * (int)n * FFABS(dx) / 256, 0, (g->search.count - 1) * MVD_CANDIDATE_ONE);
    }
    /* Depth changes most from row to row, as on a floor, so that distance costs extra. */
    cell->candidates[cell->count++] = (MVDGapCandidate) {
        match, g->own.luma->data[start + n * step], g->own.colour->data[start + n * step],
        av_log2(n * n) + 2 * av_log2(n * FFABS(dy) + 1) + FFMIN(n / 8, 500),
    };
}

static av_always_inline void cast_both_ways(Cell *cell, const Gaps *g, int x, int y, int dx, int dy)
{
    cast_ray(cell, g, x, y,  dx,  dy);
    cast_ray(cell, g, x, y, -dx, -dy);
}

static void cast_rays(Cell *cell, const Gaps *g, int x, int y, int nb_rays)
{
    cast_both_ways(cell, g, x, y, -1,  0);
    cast_both_ways(cell, g, x, y,  0, -1);
    if (nb_rays == 4)
        return;
    cast_both_ways(cell, g, x, y, -1, -1);
    cast_both_ways(cell, g, x, y,  1, -1);
    if (nb_rays == 8)
        return;
    cast_both_ways(cell, g, x, y, -2, -1);
    cast_both_ways(cell, g, x, y,  2, -1);
    cast_both_ways(cell, g, x, y, -1, -2);
    cast_both_ways(cell, g, x, y,  1, -2);
}

/* An index of efforts, by the mean of eight samples. */
static int flatness(const MVDKept *texture, int left, int top)
{
    int sum = 0;

    if (left + MVD_GAP_CELL > texture->width || top + FLAT_HEIGHT > texture->height)
        return 0;
    for (int y = top + FLAT_HEIGHT / 4; y < top + FLAT_HEIGHT; y += FLAT_HEIGHT / 2)
        for (int x = left + 2; x < left + MVD_GAP_CELL; x += 4)
            sum += texture->data[y * texture->width + x];
    return (sum < 8 * FLAT_TEXTURE) + (sum < 8 * BLANK_TEXTURE);
}

/* The rays start from the middle one of the cell's gaps, counted by columns. */
static void cast_from_gap(Cell *cell, const Gaps *g, int left, int row)
{
    const int height = cell->effort->height, top = row & -height;
    const int width = g->own.matches->width, nb_rows = FFMIN(height, g->own.matches->height - top);
    const int16_t *matches = g->own.matches->data + top * width + left;
    uint8_t gaps[MVD_GAP_CELL * FLAT_HEIGHT] = { 0 };
    int nb_gaps = 0;

    for (int x = 0; x < FFMIN(MVD_GAP_CELL, width - left); x++) {
        for (int y = 0; y < nb_rows; y++) {
            gaps[nb_gaps] = y * MVD_GAP_CELL + x;
            nb_gaps      += matches[y * width + x] < 0;
        }
    }
    cell->end = top + height;
    cast_rays(cell, g, left + gaps[nb_gaps / 2] % MVD_GAP_CELL, top + gaps[nb_gaps / 2] / MVD_GAP_CELL,
              nb_gaps <= SMALL_GAP ? 4 : cell->effort->nb_rays);
}

static void find_candidates(Cell *cell, const Gaps *g, int left, int y)
{
    const int width = g->own.matches->width;
    int farthest = INT_MAX;

    cell->effort = &efforts[flatness(g->own.texture, left, y & -FLAT_HEIGHT)];
    cell->count  = 0;
    cast_from_gap(cell, g, left, y);
    if (!cell->count)
        cell->candidates[cell->count++] = (MVDGapCandidate) { 0 };

    for (int i = 0; i < cell->count; i++)
        farthest = FFMIN(farthest, cell->candidates[i].match);
    for (MVDGapCandidate *c = cell->candidates; c < cell->candidates + cell->count; c++) {
        c->cost    += FFMIN(cell->effort->nearer_cost * (c->match - farthest) / (2 * MVD_CANDIDATE_ONE),
                            cell->effort->max_nearer_cost);
        c->position = av_clip(left + g->direction * (g->search.first + ff_mvd_match_candidate(c->match)),
                              -MVD_GAP_CELL, width);
    }
}

static int count_cells(int width)
{
    return (width + MVD_GAP_CELL - 1) / MVD_GAP_CELL;
}

static void fill_row(MVDRows *rows, int16_t *dst, int y)
{
    const Gaps *g = rows->priv;
    const int width = rows->width;
    const int16_t *matches = ff_mvd_row(rows->input[0].rows, y);
    Cell *cells = rows->scratch;
    int16_t *partners = (int16_t *)(cells + count_cells(width)) + MVD_GAP_CELL;
    const int16_t *const other[] = { partners, g->other.luma->data + y * width, g->other.colour->data + y * width };

    for (int i = 0; i < count_cells(width) && !rows->started; i++)
        cells[i].end = 0;
    for (int i = 0; i < MVD_GAP_CELL; i++)
        partners[-1 - i] = partners[width + i] = MVD_OUTSIDE;
    memcpy(partners, g->other.matches->data + y * width, width * sizeof(*partners));
    memcpy(dst, matches, width * sizeof(*dst));

    for (int x = 0; (x = rows->dsp->find_hole(matches, x, width)) < width; x += MVD_GAP_CELL) {
        Cell *cell = &cells[x / MVD_GAP_CELL];

        x -= x % MVD_GAP_CELL;
        if (y >= cell->end)
            find_candidates(cell, g, x, y);
        g->dsp->fill_cell(dst + x, (const int16_t *const[]) {
            matches + x, g->own.luma->data + y * width + x, g->own.colour->data + y * width + x,
        }, other, cell->candidates, cell->count);
    }
}

MVDRows *ff_mvd_fill_gaps(MVDRowGraph *graph, const MVDStereoDSPContext *dsp, MVDMatchedView own, MVDMatchedView other,
                          MVDSearch search, int direction)
{
    MVDRows *matches = ff_mvd_recall(graph, own.matches);
    MVDRows *rows    = ff_mvd_stage(graph, matches->width, matches->height, fill_row, sizeof(Gaps));

    *(Gaps *)rows->priv = (Gaps) { dsp, own, other, search, direction };
    rows->scratch_size  = count_cells(rows->width) * sizeof(Cell) + (rows->width + 2 * MVD_GAP_CELL) * sizeof(int16_t);
    ff_mvd_connect(rows, matches, 1, 1, 0, 0);
    return rows;
}
