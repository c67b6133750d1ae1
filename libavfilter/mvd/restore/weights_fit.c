/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/intmath.h"
#include "libavutil/mvd_solver.h"

#include "libavfilter/mvd/engine/ops.h"

#include "weights_fit.h"

#define TARGET       AV_MVD_MAX_TERMS
#define NB_VARIABLES (AV_MVD_MAX_TERMS + 1)
#define BATCH        128
#define ENOUGH       100000 ///< samples; a larger picture is sampled more thinly
#define MAX_SHIFT    3      ///< the SEI can leave out this many low bits
#define HEADER_BITS  13
#define NB_PULLS     5

/* Samples wait here, sorted by class, until there are enough for the dot products. */
typedef struct Batches {
    int16_t values[AV_MVD_MAX_CLASSES][NB_VARIABLES][BATCH];
    int count[AV_MVD_MAX_CLASSES];
} Batches;

typedef struct Measure {
    MVDMoments *moments;
    MVDRows *classes, *variables[NB_VARIABLES];
    int index[NB_VARIABLES];
    int nb_variables;
    int step;
} Measure;

static void flush(const MVDRows *sink, int class)
{
    const Measure *m = sink->priv;
    Batches *batches = sink->scratch;
    int16_t (*values)[BATCH] = batches->values[class];
    const int count = batches->count[class], length = FFALIGN(count, 16);

    for (int i = 0; i < m->nb_variables && count; i++) {
        memset(values[i] + count, 0, (length - count) * sizeof(int16_t));
        for (int j = 0; j <= i; j++)
            m->moments->sum[class][m->index[i]][m->index[j]] += sink->dsp->dot(values[i], values[j], length);
    }
    m->moments->nb_samples += count;
    batches->count[class] = 0;
}

static void fill_measure(MVDRows *sink, int16_t *unused, int y)
{
    const Measure *m = sink->priv;
    Batches *batches = sink->scratch;
    const int16_t *classes = ff_mvd_row(m->classes, y), *rows[NB_VARIABLES] = { 0 };

    if (!sink->started)
        memset(batches->count, 0, sizeof(batches->count));
    for (int i = 0; i < m->nb_variables; i++)
        rows[i] = ff_mvd_row(m->variables[i], y);

    /* An odd step that starts elsewhere in each row meets every phase of the resampling. */
    for (int x = 7 * y % m->step; x < sink->width; x += m->step) {
        const int class = classes[x], at = batches->count[class]++;

        for (int i = 0; i < m->nb_variables; i++)
            batches->values[class][i][at] = FFMAX(rows[i][x], -INT16_MAX);
        if (at == BATCH - 1)
            flush(sink, class);
    }
    for (int class = 0; class < AV_MVD_MAX_CLASSES && y == sink->end - 1; class++)
        flush(sink, class);
}

void ff_mvd_measure(const MVDBlend *f, MVDRows *original, int band_step, MVDMoments *moments)
{
    MVDRows *target = ff_mvd_sub(original, f->base);
    MVDRows *sink   = ff_mvd_sink(original->graph, original->width, original->height, fill_measure, sizeof(Measure));
    Measure *m = sink->priv;

    m->moments      = moments;
    m->classes      = f->classes;
    m->nb_variables = f->builtin.nb_terms + 1;
    m->step         = original->width * original->height / band_step / ENOUGH | 1;
    m->step        += m->step % 7 ? 0 : 2;
    for (int i = 0; i < m->nb_variables; i++) {
        m->index[i]     = i < f->builtin.nb_terms ? i : TARGET;
        m->variables[i] = i < f->builtin.nb_terms ? f->terms[i] : target;
        ff_mvd_connect(sink, m->variables[i], 1, 1, 0, 0);
    }
    ff_mvd_connect(sink, f->classes, 1, 1, 0, 0);
    sink->scratch_size = sizeof(Batches);
}

void ff_mvd_moments_add(MVDMoments *moments, const MVDMoments *more)
{
    for (int c = 0; c < AV_MVD_MAX_CLASSES; c++)
        for (int i = 0; i < NB_VARIABLES; i++)
            for (int j = 0; j <= i; j++)
                moments->sum[c][i][j] += more->sum[c][i][j];
    moments->nb_samples += more->nb_samples;
}

/* One class: the error is constant - 2 b.w + w.A.w for weights w in their own units. */
typedef struct Problem {
    double a[AV_MVD_MAX_TERMS][AV_MVD_MAX_TERMS], b[AV_MVD_MAX_TERMS], constant;
    int n;
} Problem;

static Problem problem(const MVDMoments *moments, int class, int nb_terms)
{
    const int64_t (*sum)[NB_VARIABLES] = moments->sum[class];
    Problem p = { .constant = sum[TARGET][TARGET], .n = nb_terms };

    for (int i = 0; i < nb_terms; i++) {
        p.b[i] = sum[TARGET][i] / (double)AV_MVD_WEIGHT_ONE;
        for (int j = 0; j <= i; j++)
            p.a[i][j] = p.a[j][i] = sum[i][j] / (double)(AV_MVD_WEIGHT_ONE * AV_MVD_WEIGHT_ONE);
    }
    return p;
}

static double class_error(const Problem *p, const int8_t *w)
{
    double error = p->constant;

    for (int i = 0; i < p->n; i++) {
        error -= 2 * p->b[i] * w[i];
        for (int j = 0; j < p->n; j++)
            error += p->a[i][j] * w[i] * w[j];
    }
    return error;
}

double ff_mvd_weights_error(const MVDMoments *moments, const AVMVDWeights *weights)
{
    double error = 0;

    for (int c = 0; c < weights->nb_classes; c++) {
        const Problem p = problem(moments, c, weights->nb_terms);
        error += class_error(&p, weights->weight[c]);
    }
    return error;
}

/* One bit, and unless the class equals the one before, the differences in signed Exp-Golomb codes. */
static int class_bits(const int8_t *w, const int8_t *previous, int nb_terms, int shift)
{
    int bits = 1;

    for (int i = 0; i < nb_terms; i++)
        bits += 2 * av_log2(2 * (FFABS(w[i] - previous[i]) >> shift) | 1) + 1;
    return memcmp(w, previous, nb_terms) ? bits : 1;
}

static const int8_t *previous_class(const AVMVDWeights *weights, int class)
{
    static const int8_t zeros[AV_MVD_MAX_TERMS];

    return class ? weights->weight[class - 1] : zeros;
}

int ff_mvd_weights_bits(const AVMVDWeights *weights)
{
    int bits = HEADER_BITS, ones = 1 << MAX_SHIFT;

    if (weights->model == AV_MVD_MODEL_NONE)
        return 0;
    for (int c = 0; c < weights->nb_classes; c++)
        for (int i = 0; i < weights->nb_terms; i++)
            ones |= weights->weight[c][i];
    for (int c = 0; c < weights->nb_classes; c++)
        bits += class_bits(weights->weight[c], previous_class(weights, c), weights->nb_terms, ff_ctz(ones));
    return bits;
}

static double class_cost(const Problem *p, const MVDWeightCode *code, const int8_t *w,
                         const int8_t *previous)
{
    return class_error(p, w) + code->bit_price * class_bits(w, previous, p->n, av_log2(code->unit));
}

static void round_class(int8_t *w, const Problem *p, const MVDWeightCode *code,
                        const int8_t *previous, double pull)
{
    double matrix[NB_VARIABLES * (NB_VARIABLES + 1) / 2] = { 0 };
    double *residual = matrix + ff_mvd_triangle_row(p->n);

    for (int i = 0; i < p->n; i++) {
        double *row = matrix + ff_mvd_triangle_row(i);

        memcpy(row, p->a[i], (i + 1) * sizeof(*row));
        row[i]     += pull;
        residual[i] = p->b[i] + pull * previous[i];
    }
    ff_mvd_solver_factorise(matrix, p->n);
    for (int i = p->n - 1; i >= 0; i--) {
        w[i] = code->unit * ff_mvd_solver_round(matrix, residual, i, previous[i] / code->unit, code);
        ff_mvd_solver_settle(matrix, residual, i, w[i], 0);
    }
}

/*
 * A pull towards the class before keeps weights that matter little cheap. Several strengths are
 * tried. Returns the cost of the best.
 */
static double solve_class(int8_t *w, const Problem *p, const MVDWeightCode *code,
                          const int8_t *previous)
{
    double least = class_cost(p, code, previous, previous);
    double pull  = (code->bit_price / 2 + 1) / (code->unit * code->unit);

    memcpy(w, previous, p->n);
    for (int i = 0; i < NB_PULLS; i++, pull /= 4) {
        int8_t trial[AV_MVD_MAX_TERMS];
        double cost;

        round_class(trial, p, code, previous, pull);
        cost = class_cost(p, code, trial, previous);
        if (cost < least) {
            least = cost;
            memcpy(w, trial, p->n);
        }
    }
    return least;
}

void ff_mvd_weights_fit(AVMVDWeights *weights, const MVDMoments *moments, double lambda, int min, int max)
{
    double best = INFINITY;

    for (int unit = 1; unit <= 1 << MAX_SHIFT; unit *= 2) {
        const MVDWeightCode code = { unit, 0, min / unit, max / unit, lambda };
        AVMVDWeights trial = *weights;
        double total = 0;

        for (int c = 0; c < trial.nb_classes; c++) {
            const Problem p = problem(moments, c, trial.nb_terms);

            total += solve_class(trial.weight[c], &p, &code, previous_class(&trial, c));
        }
        if (total < best) {
            best     = total;
            *weights = trial;
        }
    }
}
