/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mvd.h"

#include "offset.h"

#define MAX_REACH  33 ///< rows up and down that are tried
#define GRID       48 ///< points each way at which they are
#define MIN_POINTS 64

static int sample_at(const MVDPlane *p, int x, int y)
{
    const uint8_t *row = p->data + y * p->linesize;

    return p->bits > 8 ? ((const uint16_t *)row)[x] : row[x];
}

/* Summed over three columns, so that half a pixel of error in a match matters less. */
static int vertical_gradient(const MVDPlane *p, int x, int y)
{
    int sum = 0;

    for (int i = x - 1; i <= x + 1; i++)
        sum += sample_at(p, i, y + 1) - sample_at(p, i, y - 1);
    return sum;
}

typedef struct Trial {
    const MVDPlane *views;
    int first, count; ///< the shifts of the right view, in rows
    int errors[2 * MAX_REACH + 1];
    int nb_points;
} Trial;

static void try_point(Trial *t, int x, int u, int y)
{
    const MVDPlane *left = &t->views[0], *right = &t->views[1];
    int gradient;

    if (FFMIN(x, u) < 1 || FFMAX(x, u) > left->width - 2 || y + FFMIN(t->first, 0) < 1 ||
        y + FFMAX(t->first + t->count, 1) > left->height - 1)
        return;
    gradient = vertical_gradient(left, x, y);
    for (int i = 0; i < t->count; i++)
        t->errors[i] += FFABS(gradient - vertical_gradient(right, u, y + t->first + i));
    t->nb_points++;
}

int ff_mvd_vertical_offset(const MVDPlane views[2], const MVDKept *matches, MVDSearch search, int level, int guess)
{
    const int reach = FFMIN((2 << level) + 1, MAX_REACH), middle = (1 << level) / 2;
    Trial t = { views, ROUNDED_DIV(guess, AV_MVD_OFFSET_ONE) - reach, 2 * reach + 1 };
    int best = 1, slope;

    for (int y = 0; y < matches->height; y += matches->height / GRID + 1) {
        for (int x = 0; x < matches->width; x += matches->width / GRID + 1) {
            const int match = matches->data[y * matches->width + x];
            const int disparity = ROUNDED_DIV((search.first * MVD_CANDIDATE_ONE + (match & ~15)) * (1 << level),
                                              MVD_CANDIDATE_ONE);

            if (match >= 0)
                try_point(&t, (x << level) + middle, (x << level) + middle - disparity, (y << level) + middle);
        }
    }
    for (int i = 2; i < t.count - 1; i++)
        if (t.errors[i] < t.errors[best])
            best = i;
    slope = FFMAX(t.errors[best - 1], t.errors[best + 1]) - t.errors[best];
    if (t.nb_points < MIN_POINTS || slope <= t.errors[best] / 8)
        return guess;

    return (t.first + best) * AV_MVD_OFFSET_ONE +
           ROUNDED_DIV((int64_t)(t.errors[best - 1] - t.errors[best + 1]) * AV_MVD_OFFSET_ONE, 2 * slope);
}
