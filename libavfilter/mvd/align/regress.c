/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#include <string.h>

#include "libavutil/mvd_solver.h"

#include "regress.h"

#define LAST_ROUNDS 3 ///< at the narrowest distance

void ff_mvd_equations_add(MVDEquations *e, const MVDObservation *o, double weight)
{
    double *sum = e->sums;

    for (int i = 0; i < e->nb_terms; sum += ++i)
        for (int j = 0; j <= i && o->term[i]; j++)
            sum[j] += weight * o->term[i] * o->term[j];
    for (int j = 0; j < e->nb_terms; j++)
        sum[j] += weight * o->value * o->term[j];
    sum[e->nb_terms] += weight * o->value * o->value;
}

void ff_mvd_equations_expect_zero(MVDEquations *e, int term, double deviation)
{
    e->sums[ff_mvd_triangle_row(term) + term] += 1 / (deviation * deviation);
}

void ff_mvd_equations_solve(MVDEquations *e, double *coefficients)
{
    ff_mvd_solver_factorise(e->sums, e->nb_terms);
    memcpy(coefficients, e->sums + ff_mvd_triangle_row(e->nb_terms), e->nb_terms * sizeof(*coefficients));
    for (int i = e->nb_terms - 1; i >= 0; i--) {
        const double *row = e->sums + ff_mvd_triangle_row(i);

        coefficients[i] /= row[i];
        for (int j = 0; j < i; j++)
            coefficients[j] -= row[j] * coefficients[i];
    }
}

double ff_mvd_predict(const MVDObservation *o, const double *coefficients, int nb_terms)
{
    double sum = 0;

    for (int i = 0; i < nb_terms; i++)
        sum += o->term[i] * coefficients[i];
    return sum;
}

/* Least squares, weighted again and again with the function of Geman and McClure. */
void ff_mvd_robust_fit(double *coefficients, const MVDEquations *prior, const MVDObservation *observations,
                       int count, double widest, double narrowest)
{
    double distance = widest;

    memset(coefficients, 0, prior->nb_terms * sizeof(*coefficients));
    for (int rounds = LAST_ROUNDS; rounds; distance = FFMAX(distance / 2, narrowest)) {
        MVDEquations e = *prior;

        for (const MVDObservation *o = observations; o < observations + count; o++) {
            const double error = (o->value - ff_mvd_predict(o, coefficients, e.nb_terms)) / distance;
            const double doubt = 1 + error * error;

            ff_mvd_equations_add(&e, o, o->weight / (doubt * doubt));
        }
        ff_mvd_equations_solve(&e, coefficients);
        rounds -= distance <= narrowest;
    }
}
