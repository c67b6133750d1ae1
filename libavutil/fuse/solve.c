/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_solver.h"

#include "solve.h"

#define CLASSES      AV_MVD_FUSION_CLASSES
#define MAX_UNKNOWNS (MVD_FUSE_MAX_ROWS * CLASSES)
#define WEIGHT_ONE   128.0 ///< makes a step of a term an 8-bit step of the picture
#define ERROR_ONE    4.0

/** What the weights of adjacent classes are expected to differ by, squared and doubled. */
#define SPREAD       200
/** A bit also fits the chance errors of a sample: so many samples' worth, as those of a cell go together. */
#define CHANCE       4

typedef struct Solver {
    const MVDFuseProblem *problem;
    double scale;     ///< from the sample to all samples
    double bit_price;
    double *factor;   ///< L, and z as its last row
    int size;         ///< how many unknowns there are
} Solver;

typedef struct Rounding {
    MVDWeightCode code;
    double residual[MAX_UNKNOWNS];
    int8_t weight[MAX_UNKNOWNS];
    int bits;
    double cost;
} Rounding;

double ff_mvd_fuse_mean_error(const MVDFuseMoments *m)
{
    return m->sums[0][ff_mvd_triangle_row(m->size) - 1] / (ERROR_ONE * ERROR_ONE * MVD_SIGNAL_SIZE * m->nb_cells[0]);
}

static double moment(const Solver *s, int row, int column)
{
    return s->problem->moments->sums[0][ff_mvd_triangle_row(row) + column] *
           (s->scale / (WEIGHT_ONE * (row == s->size ? ERROR_ONE : WEIGHT_ONE)));
}

/* A price on the steps between classes stands in for their bits, and settles the classes that were never met. */
static void set_equations(Solver *s)
{
    const double stiffness = FFMAX(s->bit_price / SPREAD, 1e-6 * s->scale);

    for (int i = 0; i <= s->size; i++) {
        double *row = s->factor + ff_mvd_triangle_row(i);

        for (int j = 0; j <= i; j++)
            row[j] = moment(s, i, j);
        row[i] += row[i] * 1e-9 + stiffness * (i % CLASSES ? 2 : 1);
        if (i % CLASSES)
            row[i - 1] -= stiffness;
    }
}

static double energy(const Rounding *r, int first, int end)
{
    return ff_mvd_solver_dot(r->residual + first, r->residual + first, end - first);
}

/* Leaves the row at 0 unless it pays. Returns its bits. */
static int round_row(const Solver *s, Rounding *r, int row)
{
    const int first = row * CLASSES, end = first + CLASSES;
    const double without = energy(r, first, end);
    double before[CLASSES];
    int bits = 1, pays;

    memcpy(before, r->residual + first, sizeof(before));
    for (int class = 0, previous = 0; class < CLASSES; class++) {
        const int unknown = ff_mvd_fuse_unknown(row, class);
        const int n = ff_mvd_solver_round(s->factor, r->residual, unknown, previous, &r->code);

        r->weight[unknown] = n * r->code.unit;
        ff_mvd_solver_settle(s->factor, r->residual, unknown, r->weight[unknown], first);
        bits    += ff_mvd_signed_bits(n - previous, r->code.order);
        previous = n;
    }
    pays = energy(r, first, end) + s->bit_price * bits < without;

    memcpy(r->residual + first, before, sizeof(before));
    for (int i = first; i < end; i++) {
        r->weight[i] *= pays;
        ff_mvd_solver_settle(s->factor, r->residual, i, r->weight[i], 0);
    }
    return 1 + pays * bits;
}

/* The same for the rows of weights of one picture. */
static void round_rows(const Solver *s, Rounding *r, const int16_t *rows, int count, double price)
{
    int first, end = 0, bits = 0;
    double before[MAX_UNKNOWNS], without;

    if (rows[0] < 0)
        return;
    for (int i = 0; i < count; i++)
        end = FFMAX(end, (rows[i] + 1) * CLASSES);
    first   = rows[0] * CLASSES;
    without = energy(r, first, end);
    memcpy(before, r->residual, end * sizeof(*before));

    for (int i = count - 1; i >= 0; i--)
        bits += rows[i] < 0 ? 1 : i && rows[i] == rows[i - 1] ? 2 : round_row(s, r, rows[i]);
    if (energy(r, first, end) + s->bit_price * bits + price < without) {
        r->bits += bits;
    } else {
        memcpy(r->residual, before, end * sizeof(*before));
        memset(r->weight + first, 0, end - first);
    }
}

static void round_all(const Solver *s, Rounding *r, int unit, int order)
{
    const int16_t *rows = s->problem->unknowns->row;
    const int limit = AV_MVD_FUSION_MAX_WEIGHT / unit;

    *r = (Rounding) { { unit, order, -limit, limit, s->bit_price } };
    memcpy(r->residual, s->factor + ff_mvd_triangle_row(s->size), s->size * sizeof(*r->residual));
    for (int i = AV_MVD_FUSION_MAX_NEIGHBOURS - 1; i >= 0; i--)
        round_rows(s, r, rows + AV_MVD_FUSION_ROWS(i), AV_MVD_FUSION_NEIGHBOUR_ROWS, s->problem->neighbour_price);
    round_rows(s, r, rows, AV_MVD_FUSION_OWN_ROWS, 0);
    r->cost = energy(r, 0, s->size) + s->bit_price * r->bits;
}

static double removed_error(const Solver *s, const int8_t *weight)
{
    double removed = 0;

    for (int i = 0; i < s->size; i++) {
        double sum = 2 * moment(s, s->size, i) - weight[i] * moment(s, i, i);

        for (int j = 0; j < i && weight[i]; j++)
            sum -= 2 * weight[j] * moment(s, i, j);
        removed += weight[i] * sum;
    }
    return removed;
}

static void report(MVDFuseSolution *solution, const Solver *s, const Rounding *r)
{
    const int16_t *rows = s->problem->unknowns->row;
    const double removed = removed_error(s, r->weight), profit = removed - s->bit_price * r->bits;

    if (profit <= 0)
        return;
    solution->bits    = r->bits;
    solution->removed = removed;
    solution->profit  = profit;
    for (int row = 0; row < MVD_FUSE_MAX_ROWS; row++)
        for (int class = 0; class < CLASSES && rows[row] >= 0; class++)
            solution->weight[row][class] = r->weight[ff_mvd_fuse_unknown(rows[row], class)];
}

int ff_mvd_fuse_solve(MVDFuseSolution *solution, const MVDFuseProblem *problem)
{
    const MVDFuseMoments *m = problem->moments;
    Solver s = { problem, problem->nb_samples / (MVD_SIGNAL_SIZE * m->nb_cells[0]), .size = m->size - 1 };
    Rounding best = { .cost = INFINITY }, next;

    *solution = (MVDFuseSolution) { 0 };
    if (!(s.factor = av_malloc_array(ff_mvd_triangle_row(m->size), sizeof(*s.factor))))
        return AVERROR(ENOMEM);
    s.bit_price = problem->bit_price + CHANCE * ff_mvd_fuse_mean_error(m) * s.scale;
    set_equations(&s);
    ff_mvd_solver_factorise(s.factor, s.size);

    for (int unit = 1; unit <= 4; unit *= 2) {
        for (int order = 0; order < 3; order++) {
            round_all(&s, &next, unit, order);
            if (next.cost < best.cost)
                best = next;
        }
    }
    report(solution, &s, &best);
    av_free(s.factor);
    return 0;
}
