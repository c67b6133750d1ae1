/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Linear regression with a few terms, plain and robust.
 */

#ifndef AVFILTER_MVD_ALIGN_REGRESS_H
#define AVFILTER_MVD_ALIGN_REGRESS_H

#define MVD_MAX_REGRESSORS 9

typedef struct MVDObservation {
    float term[MVD_MAX_REGRESSORS];
    float value;
    float weight; ///< the inverse of its variance
} MVDObservation;

/** Normal equations, laid out as in mvd_solver.h. Set nb_terms and leave the rest zero. */
typedef struct MVDEquations {
    int nb_terms;
    double sums[(MVD_MAX_REGRESSORS + 1) * (MVD_MAX_REGRESSORS + 2) / 2];
} MVDEquations;

void ff_mvd_equations_add(MVDEquations *equations, const MVDObservation *observation, double weight);

/** Add the belief that a coefficient is 0, give or take a deviation. */
void ff_mvd_equations_expect_zero(MVDEquations *equations, int term, double deviation);

/** Solve equations that are positive definite. They are left factorised. */
void ff_mvd_equations_solve(MVDEquations *equations, double *coefficients);

/** @return what coefficients make of the terms of an observation */
double ff_mvd_predict(const MVDObservation *observation, const double *coefficients, int nb_terms);

/**
 * Fit coefficients to those observations that agree with each other. What counts as agreeing
 * narrows from one distance to another.
 *
 * @param prior what is believed beforehand, which must settle all coefficients
 */
void ff_mvd_robust_fit(double *coefficients, const MVDEquations *prior, const MVDObservation *observations,
                       int count, double widest, double narrowest);

#endif /* AVFILTER_MVD_ALIGN_REGRESS_H */
