/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * Costs are gathered along three paths: from the left, the right and above.
 *
 * A row is folded into MVD_LANES segments, and a "column" is the nth pixel of
 * every segment. Both neighbours of a column are columns again, so all steps
 * work on whole vectors and none has to search within one. A path enters a
 * segment from the end of the neighbouring segment one row up: the sideways
 * paths descend by one row for each segment.
 */

#include <string.h>

#include "sgm.h"

#define RUN_UP 8 ///< rows that the paths cover before a slice starts

/*
 * Beyond the picture the census agrees with anything, and colour and gradient
 * with nothing, which makes a middling cost. Jumps are free, which ends a path.
 */
static const int16_t outside[MVD_NB_PIXEL_PLANES] = {
    [MVD_PLANE_FINE_CENSUS]   = INT16_MIN + 0x80,
    [MVD_PLANE_COARSE_CENSUS] = INT16_MIN + 0x80,
};

/* The planes of one view. Lane n of column i is pixel origin + n * length + i. */
typedef struct Fold {
    MVDRows *planes[MVD_NB_PIXEL_PLANES];
    int nb_planes;
    int origin, nb_columns;
    int16_t *rows; ///< by plane, from origin on
    int row_size;
    void *columns;
} Fold;

typedef struct Matcher {
    const MVDStereoDSPContext *dsp;
    int count, direction;
    int length; ///< of a segment
    Fold own, other;

    /* Each of these has count + 1 entries for a column. */
    MVDLanes *costs, *from_left, *from_above; ///< of all columns
    MVDLanes *from_right, *entry, *sums;      ///< of one
    int16_t *matches;                         ///< by column and lane
    int16_t *segments;                        ///< the same by lane and column
} Matcher;

static void *take(uint8_t *memory, size_t *used, size_t size)
{
    void *part = memory ? memory + *used : NULL;

    *used += FFALIGN(size, 64);
    return part;
}

/* Assign the parts of the scratch memory; with NULL, only measure it. */
static size_t lay_out(Matcher *m, uint8_t *memory)
{
    const size_t column = (m->count + 1) * sizeof(MVDLanes);
    const size_t row    = FFALIGN(m->length, 16) * MVD_LANES * sizeof(int16_t);
    size_t used = 0;

    for (int i = 0; i < 2; i++) {
        Fold *fold = i ? &m->other : &m->own;

        fold->row_size = MVD_LANES * m->length + fold->nb_columns;
        fold->rows     = take(memory, &used, fold->nb_planes * fold->row_size * sizeof(int16_t));
        fold->columns  = take(memory, &used, fold->nb_planes * fold->nb_columns * 2 * sizeof(MVDLanes));
    }
    m->costs      = take(memory, &used, m->length * column);
    m->from_left  = take(memory, &used, m->length * column);
    m->from_above = take(memory, &used, m->length * column);
    m->from_right = take(memory, &used, column + 1);
    m->entry      = take(memory, &used, column);
    m->sums       = take(memory, &used, column + 2 * sizeof(MVDLanes));
    m->matches    = take(memory, &used, row);
    m->segments   = take(memory, &used, row);
    return used;
}

static void start(Matcher *m, uint8_t *memory)
{
    memset(memory, 0, lay_out(m, memory));
    for (int i = 0; i < 2; i++) {
        const Fold *fold = i ? &m->other : &m->own;

        for (int p = 0; p < fold->nb_planes; p++)
            for (int x = 0; x < fold->row_size && outside[p]; x++)
                fold->rows[p * fold->row_size + x] = outside[p];
    }
}

static void fold_row(const Matcher *m, const Fold *fold, int y)
{
    const int first = FFMAX(fold->origin, 0), end = FFMIN(fold->origin + fold->row_size, fold->planes[0]->width);

    for (int p = 0; p < fold->nb_planes; p++) {
        int16_t *row = fold->rows + p * fold->row_size, *words = (int16_t *)fold->columns + p * MVD_LANES;

        if (first < end)
            memcpy(row + first - fold->origin, ff_mvd_row(fold->planes[p], y) + first, (end - first) * sizeof(*row));
        for (int lane = 0; lane < MVD_LANES; lane += 16)
            m->dsp->transpose(words + lane, fold->nb_planes * MVD_LANES, row + lane * m->length, m->length,
                              fold->nb_columns);
    }
    m->dsp->split(fold->columns, fold->nb_planes * fold->nb_columns);
}

/* Move the ends of the last row's paths by a lane; what enters the outermost lane has no effect. */
static const MVDLanes *enter(const Matcher *m, const MVDLanes *ends, int offset)
{
    return memcpy(m->entry, (const uint8_t *)ends + offset, (m->count + 1) * sizeof(*ends));
}

static void sweep_rightwards(const Matcher *m)
{
    const int stride = m->count + 1;
    const MVDFeatures *other = (const MVDFeatures *)m->other.columns + (m->direction < 0 ? m->count - 1 : 0);
    const MVDLanes *before = enter(m, m->from_left + (m->length - 1) * stride, -1);
    MVDPixels *own = m->own.columns;

    own->left_penalty[0] = 0;
    for (int i = 0; i < m->length; i++) {
        MVDLanes *cost = m->costs + i * stride, *path = m->from_left + i * stride;

        m->dsp->cost(cost, own + i, other + i, m->direction, m->count);
        m->dsp->path(path, before, cost, own[i].left_penalty, m->count);
        before = path;
    }
}

static void sweep_leftwards(const Matcher *m, int choose)
{
    const int stride = m->count + 1;
    const MVDLanes *before = enter(m, m->from_right, 1);
    const MVDPixels *own = m->own.columns;

    for (int i = m->length - 1; i >= 0; i--) {
        const MVDLanes *cost = m->costs + i * stride;
        MVDLanes *above = m->from_above + i * stride;

        m->dsp->path(m->from_right, before, cost, own[i + 1].left_penalty, m->count);
        m->dsp->path(above, above, cost, own[i].top_penalty, m->count);
        if (choose)
            m->dsp->choose(m->matches + i * MVD_LANES, m->sums, m->from_left + i * stride, m->from_right, above,
                           m->count);
        before = m->from_right;
    }
}

static void unfold(const Matcher *m, int16_t *dst, int width)
{
    const int stride = FFALIGN(m->length, 16);

    for (int i = 0; i < stride; i += 16)
        m->dsp->transpose(m->segments + i, stride, m->matches + i * MVD_LANES, MVD_LANES, MVD_LANES);
    for (int x = 0, lane = 0; x < width; x += m->length, lane++)
        memcpy(dst + x, m->segments + lane * stride, FFMIN(m->length, width - x) * sizeof(*dst));
}

static void fill_matches(MVDRows *rows, int16_t *dst, int y)
{
    Matcher *m = rows->priv;

    if (!rows->started)
        start(m, rows->scratch);
    for (int v = rows->started ? y : FFMAX(y - RUN_UP, 0); v <= y; v++) {
        fold_row(m, &m->own,   v);
        fold_row(m, &m->other, v);
        sweep_rightwards(m);
        sweep_leftwards(m, v == y);
    }
    unfold(m, dst, rows->width);
}

static void init_fold(Fold *fold, MVDRows *rows, MVDRows *const *planes, int nb_planes, int origin, int nb_columns)
{
    *fold = (Fold) { .nb_planes = nb_planes, .origin = origin, .nb_columns = FFALIGN(nb_columns, 8) };
    for (int p = 0; p < nb_planes; p++) {
        fold->planes[p] = planes[p];
        ff_mvd_connect(rows, planes[p], 1, 1, RUN_UP, 0);
    }
}

MVDRows *ff_mvd_sgm(const MVDStereoDSPContext *dsp, MVDRows *const *own, MVDRows *const *other,
                    MVDSearch search, int direction)
{
    MVDRows *rows = ff_mvd_stage(own[0]->graph, own[0]->width, own[0]->height, fill_matches, sizeof(Matcher));
    Matcher *m = rows->priv;

    m->dsp       = dsp;
    m->count     = search.count;
    m->direction = direction;
    m->length    = (rows->width + MVD_LANES - 1) / MVD_LANES;
    init_fold(&m->own,   rows, own,   MVD_NB_PIXEL_PLANES, 0, m->length + 1);
    init_fold(&m->other, rows, other, MVD_NB_FEATURE_PLANES,
              direction < 0 ? 1 - search.first - search.count : search.first, m->length + search.count - 1);
    rows->scratch_size = lay_out(m, NULL);
    return rows;
}
