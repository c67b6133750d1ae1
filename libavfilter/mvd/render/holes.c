/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>
#include "holes.h"

/* The mean along a row */
#define STRETCH_GROWTH 6   ///< samples for each of distance
#define MAX_STRETCH    100
#define HALF_FADE      8   ///< the distance at which it has half of its greatest share

#define MIN_RADIUS 4 ///< of the mean along a column

/* The patch of background in which its lines are measured */
#define PATCH_WIDTH 12
#define PATCH_REACH 6

#define ONE 256

typedef struct Stage {
    MVDRows *picture, *depth;
    int tolerance, max_radius, fallback;
} Stage;

/** A run of samples in a row. */
typedef struct Hole {
    int start, end;
    int background;       ///< its depth
    int is_background[2]; ///< the sample before it, and the one after
} Hole;

/** The lines of the background beside a hole, in units of 1 / ONE. */
typedef struct Lines {
    int slope;    ///< how far they rise for each sample to the right
    int disorder; ///< from 0 if the background is the same all along them, to ONE
} Lines;

/* Go on to the next hole; returns 0 if there is none. */
static int next_hole(Hole *h, const MVDRows *rows, const int16_t *depth)
{
    const Stage *s = rows->priv;
    int left, right;

    if ((h->start = rows->dsp->find_hole(depth, h->end, rows->width)) >= rows->width)
        return 0;
    for (h->end = h->start; h->end < rows->width && depth[h->end] < 0; h->end++)
        ;
    left  = h->start             ? depth[h->start - 1] : INT_MAX / 2;
    right = h->end < rows->width ? depth[h->end]       : INT_MAX / 2;
    h->background       = FFMIN(left, right);
    h->is_background[0] = h->start             && left  <= right + s->tolerance;
    h->is_background[1] = h->end < rows->width && right <= left  + s->tolerance;
    return 1;
}

/* Draw one side into the hole. If the other side has been drawn already, fade from one to the other. */
static void extend(int16_t *row, const int16_t *depth, int width, const Hole *h, int side)
{
    const int step = side ? -1 : 1, edge = side ? h->end : h->start - 1, length = h->end - h->start;
    const int wanted = FFMIN(1 + length * STRETCH_GROWTH, MAX_STRETCH);
    int sums[MAX_STRETCH + 1], count = 1;

    sums[1] = row[edge];
    for (int x = edge - step; count < wanted && x >= 0 && x < width && depth[x] >= 0 && depth[x] <= depth[edge];
         x -= step, count++)
        sums[count + 1] = sums[count] + row[x];

    for (int i = 1; i <= length; i++) {
        const int n = FFMIN(1 + i * STRETCH_GROWTH, count), share = ONE * 5 / 8 * i / (i + HALF_FADE);
        const int value = row[edge] + (sums[n] / n - row[edge]) * share / ONE;
        int16_t *sample = &row[edge + i * step];

        *sample = side && h->is_background[0] ? value + (*sample - value) * i / (length + 1) : value;
    }
}

static void fill_along_row(MVDRows *rows, int16_t *dst, int y)
{
    const Stage *s = rows->priv;
    const int16_t *depth = ff_mvd_row(s->depth, y);

    memcpy(dst, ff_mvd_row(s->picture, y), rows->width * sizeof(*dst));
    for (Hole h = { 0 }; next_hole(&h, rows, depth);) {
        for (int x = h.start; x < h.end && h.end - h.start == rows->width; x++)
            dst[x] = s->fallback;
        for (int side = 0; side < 2; side++)
            if (h.is_background[side])
                extend(dst, depth, rows->width, &h, side);
    }
}

/* From the structure tensor, by damped least squares. The rows are indexed from the hole's. */
static Lines lines_beside(const Hole *h, const int16_t *const *picture, const int16_t *const *depth, int width)
{
    const int first = h->is_background[0] ? FFMAX(h->start - 1 - PATCH_WIDTH, 0) : h->end;
    const int end   = h->is_background[0] ? h->start - 1 : FFMIN(h->end + PATCH_WIDTH, width - 1);
    int64_t xx = 0, xy = 0, yy = 0, count = 1, slope;

    if (h->is_background[0] == h->is_background[1] || h->end - h->start < MIN_RADIUS)
        return (Lines) { 0, ONE / 2 };
    for (int y = -PATCH_REACH; y < PATCH_REACH; y++) {
        const int16_t *above = picture[y], *below = picture[y + 1];

        for (int x = first; x < end; x++) {
            const int gx = (above[x + 1] - above[x] + below[x + 1] - below[x]) / 16;
            const int gy = (below[x] - above[x] + below[x + 1] - above[x + 1]) / 16;

            if ((depth[y][x] | depth[y][x + 1] | depth[y + 1][x] | depth[y + 1][x + 1]) < 0)
                continue;
            xx += gx * gx;
            xy += gx * gy;
            yy += gy * gy;
            count++;
        }
    }
    slope = ONE * xy / (yy + xx / 4 + 16 * count);
    return (Lines) { slope, FFMIN(2 * (ONE * (xx + 2 * count) - slope * xy) / (xx + yy + 4 * count), ONE) };
}

static void smooth_hole(const MVDRows *rows, int16_t *dst, const Hole *h,
                        const int16_t *const *picture, const int16_t *const *depth)
{
    const Stage *s = rows->priv;
    const Lines lines = lines_beside(h, picture, depth, rows->width);
    const int edge = h->is_background[0] ? h->start - 1 : h->end;

    for (int left = h->start; left < h->end; left += MVD_COLUMNS) {
        MVDColumnParams p = { .nearest = FFMIN(h->background + 2 * s->tolerance, INT16_MAX) };
        const int count = FFMIN(h->end - left, MVD_COLUMNS);
        int16_t means[MVD_COLUMNS];

        for (int i = 0, x = left; i < count; i++, x++) {
            const int distance = FFMIN(h->is_background[0] ? x - h->start + 1 : INT16_MAX,
                                       h->is_background[1] ? h->end - x       : INT16_MAX);

            p.radius[i] = FFMIN(MIN_RADIUS + 3 * distance * lines.disorder / ONE, s->max_radius);
            p.centre[i] = av_clip((lines.slope * (x - edge) + ONE / 2) >> 8, -s->max_radius / 2, s->max_radius / 2);
            p.first     = FFMIN(p.first, p.centre[i] - p.radius[i] + 1);
            p.last      = FFMAX(p.last,  p.centre[i] + p.radius[i] - 1);
        }
        rows->dsp->column_mean(means, picture, depth, left, &p);
        memcpy(dst + left, means, count * sizeof(*dst));
    }
}

static int column_reach(const Stage *s)
{
    return FFMAX(s->max_radius + s->max_radius / 2, PATCH_REACH);
}

static void fill_along_column(MVDRows *rows, int16_t *dst, int y)
{
    const Stage *s = rows->priv;
    const int16_t *picture[3 * MVD_MAX_FILL_RADIUS + 1], *depth[3 * MVD_MAX_FILL_RADIUS + 1];
    const int reach = column_reach(s);
    Hole h = { 0 };

    memcpy(dst, ff_mvd_row(s->picture, y), rows->width * sizeof(*dst));
    if (!next_hole(&h, rows, ff_mvd_row(s->depth, y)))
        return;
    for (int i = 0; i <= 2 * reach; i++) {
        picture[i] = ff_mvd_row(s->picture, y + i - reach);
        depth[i]   = ff_mvd_row(s->depth,   y + i - reach);
    }
    do {
        smooth_hole(rows, dst, &h, picture + reach, depth + reach);
    } while (next_hole(&h, rows, depth[reach]));
}

static MVDRows *add_stage(MVDFill fill, const Stage *s, int reach)
{
    MVDRows *rows = ff_mvd_stage(s->depth->graph, s->picture->width, s->picture->height, fill, sizeof(*s));

    *(Stage *)rows->priv = *s;
    ff_mvd_connect(rows, s->picture, 1, 1, reach, 0);
    ff_mvd_connect(rows, s->depth,   1, 1, reach, 0);
    return rows;
}

MVDRows *ff_mvd_fill_holes(MVDRows *picture, MVDRows *depth, int tolerance, int max_radius, int fallback)
{
    Stage s = { picture, depth, tolerance, max_radius, fallback };

    s.picture = add_stage(fill_along_row, &s, 0);
    return add_stage(fill_along_column, &s, column_reach(&s));
}
