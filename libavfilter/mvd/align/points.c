/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#include "libavutil/mem.h"
#include "libavutil/mvd_solver.h"

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "points.h"

#define LOG2_WINDOW 4
#define WINDOW      (1 << LOG2_WINDOW)
#define MARGIN      3    ///< that a window keeps from the edges of the largest level
#define LARGEST     2048 ///< the greatest side of a level
#define SMALLEST    320  ///< no level follows one whose sides are at most this
#define DETAIL_GAIN 4
#define REACH       2    ///< by how many samples a level corrects the one above
#define MIN_TEXTURE (3 * WINDOW * WINDOW / 2)
#define MAX_STEPS   6

#define MAX_UNEXPLAINED 0.2  ///< of the variance of a window
#define MAX_VARIANCE    0.25 ///< of a match's row, in samples squared
#define NOISE_AREA      4    ///< so many samples share an error

typedef struct Place {
    int x, y;
} Place;

typedef struct Work {
    const MVDPointFinder *finder;
    const MVDPose *expected;
    unsigned round;
    MVDPoint *points; ///< by cell; the variance is negative where there is none
} Work;

av_cold int ff_mvd_point_finder_init(MVDPointFinder *f, MVDViewSize size, void *log_ctx)
{
    const int side = FFMAX(size.width, size.height);
    size_t stride, area;

    *f = (MVDPointFinder) { size, av_pixelutils_get_sad_fn(LOG2_WINDOW, LOG2_WINDOW, 0, log_ctx) };
    ff_mvd_dsp_init(&f->dsp);
    while (side > LARGEST << f->first)
        f->first++;
    stride = FFALIGN(AV_CEIL_RSHIFT(size.width, f->first), 32);
    area   = stride * AV_CEIL_RSHIFT(size.height, f->first);
    /* The smaller levels lie one below the other, and are together less high than the largest. */
    f->memory = av_malloc(2 * (3 * area + MVD_POINT_LEVELS * stride));
    if (!f->memory)
        return AVERROR(ENOMEM);

    for (uint8_t *next = f->memory + 2 * area; f->nb_levels < MVD_POINT_LEVELS; f->nb_levels++) {
        const int level = f->first + f->nb_levels;
        const int width = AV_CEIL_RSHIFT(size.width, level), height = AV_CEIL_RSHIFT(size.height, level);

        if (FFMIN(width, height) < 2 * WINDOW || (f->nb_levels && side <= SMALLEST << (level - 1)))
            break;
        for (int v = 0; v < 2; v++, next += stride * height) {
            f->detail[v][f->nb_levels] = (MVDPlane) { next, stride, width, height, 8 };
            if (!f->nb_levels)
                f->luma[v] = (MVDPlane) { f->memory + v * area, stride, width, height, 8 };
        }
    }
    return 0;
}

av_cold void ff_mvd_point_finder_uninit(MVDPointFinder *f)
{
    av_freep(&f->memory);
}

static void build_levels(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const MVDPointFinder *f = ((const Work *)arg)->finder;

    for (int v = 0; v < 2; v++) {
        MVDRows *rows = ff_mvd_coded_view(graph, in, v, 0);

        for (int i = 0; i < f->first; i++)
            rows = ff_mvd_blocks(MVD_MEAN2X2, rows);
        ff_mvd_store(rows, f->luma[v]);
        for (int i = 0; i < f->nb_levels; i++) {
            MVDRows *detail = ff_mvd_mix(rows, DETAIL_GAIN * MVD_TAP_ONE, ff_mvd_blur(ff_mvd_blur(rows, 1), 3),
                                         -DETAIL_GAIN * MVD_TAP_ONE);

            ff_mvd_store(ff_mvd_scale_by(detail, INT16_MAX, 128 * MVD_LEVEL), f->detail[v][i]);
            rows = ff_mvd_blocks(MVD_MEAN2X2, rows);
        }
    }
}

static const uint8_t *samples_at(const MVDPlane *plane, Place at)
{
    return plane->data + at.y * plane->linesize + at.x;
}

/* The top left of the window in a cell that changes most in its lesser direction. */
static int choose_window(Place *best, const Work *work, int cell)
{
    const MVDPointFinder *f = work->finder;
    const MVDPlane *plane = &f->detail[0][0];
    const ptrdiff_t stride = plane->linesize;
    const int room_x = plane->width - WINDOW - 2 * MARGIN, room_y = plane->height - WINDOW - 2 * MARGIN;
    int most = MIN_TEXTURE;

    for (int i = 0; i < 9; i++) {
        const int column = (cell % MVD_POINT_GRID * 3 + i % 3) * 4 + work->round % 4;
        const int row    = (cell / MVD_POINT_GRID * 3 + i / 3) * 4 + work->round * 3 % 4;
        const Place at = { MARGIN + room_x * column / (12 * MVD_POINT_GRID),
                           MARGIN + room_y * row    / (12 * MVD_POINT_GRID) };
        const uint8_t *window = samples_at(plane, at);
        const int across = f->sad(window, stride, window + 2, stride);
        const int down   = f->sad(window, stride, window + 2 * stride, stride);

        if (FFMIN(across, down) > most) {
            most  = FFMIN(across, down);
            *best = at;
        }
    }
    return most > MIN_TEXTURE;
}

/* The best displacement of the window that has the same centre on a level, within reach of a guess. */
static Place search(const MVDPointFinder *f, int level, Place window, Place guess, Place reach)
{
    const MVDPlane *left = &f->detail[0][level], *right = &f->detail[1][level];
    const int last_x = left->width - WINDOW, last_y = left->height - WINDOW;
    const Place own = { av_clip(((window.x + WINDOW / 2) >> level) - WINDOW / 2, 0, last_x),
                        av_clip(((window.y + WINDOW / 2) >> level) - WINDOW / 2, 0, last_y) };
    const Place centre = { own.x + guess.x, own.y + guess.y };
    int least = INT_MAX;

    for (int y = FFMAX(centre.y - reach.y, 0); y <= FFMIN(centre.y + reach.y, last_y); y++) {
        for (int x = FFMAX(centre.x - reach.x, 0); x <= FFMIN(centre.x + reach.x, last_x); x++) {
            const int cost = f->sad(samples_at(left, own), left->linesize, samples_at(right, (Place) { x, y }),
                                    right->linesize);

            if (cost < least) {
                least = cost;
                guess = (Place) { x - own.x, y - own.y };
            }
        }
    }
    return guess;
}

static Place search_levels(const Work *work, Place window)
{
    const MVDPointFinder *f = work->finder;
    const int top = f->nb_levels - 1;
    Place found = { 0 }, reach = { f->detail[0][top].width / 3, f->detail[0][top].height / 10 + REACH };

    if (work->expected) {
        found.y = -lrint(ff_mvd_pose_drop(work->expected, f->size, (window.x + WINDOW / 2) << f->first,
                                          (window.y + WINDOW / 2) << f->first) / (1 << (f->first + top)));
        reach.y = REACH;
    }
    found = search(f, top, window, found, reach);
    for (int level = top - 1; level >= 0; level--)
        found = search(f, level, window, (Place) { 2 * found.x, 2 * found.y }, (Place) { REACH, REACH });
    return found;
}

/*
 * The right window is taken as a mix of these parts of the left one. Without the slant, the lines
 * on a floor would seem to lie higher or lower.
 */
enum Part { PART_FLAT, PART_PICTURE, PART_ACROSS, PART_SLANT, PART_DOWN, NB_PARTS };

#define FRACTION 64 ///< steps between two samples

static void read_parts(int16_t parts[NB_PARTS][WINDOW * WINDOW], const MVDPlane *plane, Place at)
{
    const uint8_t *row = samples_at(plane, at);

    for (int y = 0, i = 0; y < WINDOW; y++, row += plane->linesize) {
        for (int x = 0; x < WINDOW; x++, i++) {
            parts[PART_FLAT][i]    = 1;
            parts[PART_PICTURE][i] = row[x];
            parts[PART_ACROSS][i]  = row[x + 1] - row[x - 1];
            parts[PART_SLANT][i]   = parts[PART_ACROSS][i] * (2 * y + 1 - WINDOW);
            parts[PART_DOWN][i]    = row[x + plane->linesize] - row[x - plane->linesize];
        }
    }
}

/*
 * The place is in FRACTIONs, and so is the slant from one row to the next. The result is in sixteenths.
 * Returns 0 if the window is not all inside.
 */
static int read_window(int16_t *dst, const MVDPlane *plane, Place at, int slant)
{
    const int fy = at.y % FRACTION, spread = FFABS(slant) * WINDOW / 2;

    if (at.x < spread || (at.x + spread) / FRACTION + WINDOW >= plane->width ||
        at.y < 0      || at.y / FRACTION + WINDOW >= plane->height)
        return 0;
    for (int y = 0; y < WINDOW; y++) {
        const int left = at.x + slant * (2 * y + 1 - WINDOW) / 2, fx = left % FRACTION;
        const uint8_t *row  = samples_at(plane, (Place) { left / FRACTION, at.y / FRACTION + y });
        const uint8_t *next = row + plane->linesize;

        for (int x = 0; x < WINDOW; x++)
            *dst++ = ((FRACTION - fy) * ((FRACTION - fx) * row[x]  + fx * row[x + 1]) +
                                  fy  * ((FRACTION - fx) * next[x] + fx * next[x + 1])) / (FRACTION * FRACTION / 16);
    }
    return 1;
}

static void add_products(MVDEquations *e, const MVDDSPContext *dsp, int16_t parts[][WINDOW * WINDOW], int row)
{
    for (int i = 0; i <= row; i++)
        e->sums[ff_mvd_triangle_row(row) + i] = dsp->dot(parts[row], parts[i], WINDOW * WINDOW);
}

/* Move a place in the right view, in FRACTIONs, to its best match. Returns the variance of its row, or -1. */
static double refine(const MVDPointFinder *f, Place window, Place *at)
{
    LOCAL_ALIGNED_32(int16_t, parts, [NB_PARTS + 1], [WINDOW * WINDOW]);
    MVDEquations own = { NB_PARTS };

    read_parts(parts, &f->luma[0], window);
    for (int i = 0; i < NB_PARTS; i++) {
        add_products(&own, &f->dsp, parts, i);
        ff_mvd_equations_expect_zero(&own, i, 1);
    }
    for (int step = 0, slant = 0; step < MAX_STEPS && read_window(parts[NB_PARTS], &f->luma[1], *at, slant); step++) {
        MVDEquations e = own;
        const double *last = e.sums + ff_mvd_triangle_row(NB_PARTS), *diagonal = last - 1;
        double mix[NB_PARTS], error, dx, dy, tilt;

        add_products(&e, &f->dsp, parts, NB_PARTS);
        ff_mvd_equations_solve(&e, mix);
        if (mix[PART_PICTURE] < 16 / 4)
            break;
        dx   = av_clipd(-2 * mix[PART_ACROSS] / mix[PART_PICTURE], -1, 1);
        dy   = av_clipd(-2 * mix[PART_DOWN]   / mix[PART_PICTURE], -1, 1);
        tilt = av_clipd(-4 * mix[PART_SLANT]  / mix[PART_PICTURE], -0.25, 0.25);
        at->x += lrint(dx * FRACTION);
        at->y += lrint(dy * FRACTION);
        slant += lrint(tilt * FRACTION);
        if (FFMAX3(fabs(dx), fabs(dy), fabs(tilt) * WINDOW / 4) > 0.1)
            continue;

        error = last[NB_PARTS] * last[NB_PARTS];
        if (error > MAX_UNEXPLAINED * last[PART_PICTURE] * last[PART_PICTURE])
            break;
        return 4 * NOISE_AREA * error / (WINDOW * WINDOW) /
               (*diagonal * *diagonal * mix[PART_PICTURE] * mix[PART_PICTURE]);
    }
    return -1;
}

static MVDPoint find_point(const Work *work, int cell)
{
    const MVDPointFinder *f = work->finder;
    const double scale = 1 << f->first, centre = scale * WINDOW / 2 - 0.5;
    Place window, at;
    double variance;

    if (!choose_window(&window, work, cell))
        return (MVDPoint) { .variance = -1 };
    at       = search_levels(work, window);
    at       = (Place) { (window.x + at.x) * FRACTION, (window.y + at.y) * FRACTION };
    variance = refine(f, window, &at);
    return (MVDPoint) {
        { centre + scale * window.x, centre + scale * at.x / FRACTION },
        { centre + scale * window.y, centre + scale * at.y / FRACTION },
        variance > MAX_VARIANCE ? -1 : variance * scale * scale,
    };
}

static int find_slice(void *arg, int job, int nb_jobs)
{
    const Work *work = arg;

    for (int cell = job; cell < MVD_MAX_POINTS; cell += nb_jobs)
        work->points[cell] = find_point(work, cell);
    return 0;
}

int ff_mvd_find_points(MVDPoint points[MVD_MAX_POINTS], const MVDPointFinder *f, const MVDWorkers *workers,
                       const MVDInstant *in, const MVDPose *expected, unsigned round)
{
    Work work = { f, expected, round, points };
    int count = 0, ret;

    if (!f->nb_levels)
        return 0;
    ret = ff_mvd_run(workers, in, build_levels, &work);
    if (ret >= 0)
        ret = ff_mvd_execute(workers, find_slice, &work, workers->nb_jobs);
    if (ret < 0)
        return ret;
    for (int cell = 0; cell < MVD_MAX_POINTS; cell++)
        if (points[cell].variance >= 0)
            points[count++] = points[cell];
    return count;
}
