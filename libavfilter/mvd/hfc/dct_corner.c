/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The DCT of av_tx needs an even length, and its FFT takes quadratic time over
 * most prime factors. So a DCT is done here as a DFT of the reordered samples
 * (Makhoul), and that as a convolution with a chirp (Bluestein), whose FFTs have
 * a power of two as their length. Two lines share each transform, as its real
 * and imaginary parts, and only the wanted frequencies are made room for.
 *
 * Unlike those in float, the FFTs in double do not depend on the CPU flags.
 */

#include <math.h>
#include <string.h>

#include "libavutil/mathematics.h"
#include "libavutil/mem.h"
#include "libavutil/tx.h"

#include "dct_corner.h"

typedef AVComplexDouble Complex;

/** What one job needs for the lines of one direction. */
typedef struct Worker {
    AVTXContext *forward, *inverse;
    av_tx_fn forward_fn, inverse_fn;
    Complex *signal, *spectrum;
} Worker;

typedef struct Axis {
    int size;
    int band;       ///< how many of the highest coefficients are wanted
    int fft_size;
    Complex *chirp; ///< exp(-i pi n^2 / size) for n from 0 to size
    Complex *kernel;
    Complex *twiddle;
    Worker *workers;
} Axis;

struct MVDDCTCorner {
    Axis x, y;
    int nb_jobs;
    double *rows;    ///< two for each job
    double *columns; ///< the rows' coefficients, transposed, with room for even numbers of both
    ptrdiff_t stride;
};

typedef struct Task {
    MVDDCTCorner *dct;
    const MVDPlane *a, *b;
    double threshold;
} Task;

static inline Complex multiply(Complex a, Complex b)
{
    return (Complex) { a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

static Complex polar(double magnitude, double angle)
{
    const Complex z = { magnitude * cos(angle), magnitude * sin(angle) };

    return z;
}

static double chirp_angle(int64_t n, int size)
{
    return M_PI * (n * n % (2 * size)) / size;
}

static av_cold void fill_tables(Axis *axis)
{
    const Worker *w = axis->workers;
    const int size = axis->size;

    for (int n = 0; n <= size; n++)
        axis->chirp[n] = polar(1, -chirp_angle(n, size));
    for (int i = 0; i < axis->band; i++) {
        const int k = size - axis->band + i;
        axis->twiddle[i] = polar(sqrt((k ? 2.0 : 1.0) / size) / 2, -M_PI * k / (2 * size));
    }
    for (int lag = 1 - size - axis->band; lag <= axis->band; lag++)
        w->signal[lag & (axis->fft_size - 1)] = polar(1.0 / axis->fft_size, chirp_angle(lag, size));
    w->forward_fn(w->forward, axis->kernel, w->signal, sizeof(Complex));
}

static av_cold int init_axis(Axis *axis, int size, double start, int nb_jobs)
{
    const double scale = 1;
    int ret;

    axis->size     = size;
    axis->band     = av_clip(size - lrint(start * size), 1, size);
    axis->fft_size = 1 << av_ceil_log2(size + 2 * axis->band);
    axis->chirp    = av_calloc(size + 1,       sizeof(*axis->chirp));
    axis->kernel   = av_calloc(axis->fft_size, sizeof(*axis->kernel));
    axis->twiddle  = av_calloc(axis->band,     sizeof(*axis->twiddle));
    axis->workers  = av_calloc(nb_jobs,        sizeof(*axis->workers));
    if (!axis->chirp || !axis->kernel || !axis->twiddle || !axis->workers)
        return AVERROR(ENOMEM);

    for (Worker *w = axis->workers; w < axis->workers + nb_jobs; w++) {
        w->signal   = av_calloc(axis->fft_size, sizeof(*w->signal));
        w->spectrum = av_calloc(axis->fft_size, sizeof(*w->spectrum));
        if (!w->signal || !w->spectrum)
            return AVERROR(ENOMEM);
        if ((ret = av_tx_init(&w->forward, &w->forward_fn, AV_TX_DOUBLE_FFT, 0, axis->fft_size, &scale, 0)) < 0 ||
            (ret = av_tx_init(&w->inverse, &w->inverse_fn, AV_TX_DOUBLE_FFT, 1, axis->fft_size, &scale, 0)) < 0)
            return ret;
    }
    fill_tables(axis);
    return 0;
}

static av_cold void uninit_axis(Axis *axis, int nb_jobs)
{
    for (int i = 0; axis->workers && i < nb_jobs; i++) {
        av_tx_uninit(&axis->workers[i].forward);
        av_tx_uninit(&axis->workers[i].inverse);
        av_freep(&axis->workers[i].signal);
        av_freep(&axis->workers[i].spectrum);
    }
    av_freep(&axis->workers);
    av_freep(&axis->chirp);
    av_freep(&axis->kernel);
    av_freep(&axis->twiddle);
}

av_cold int ff_mvd_dct_corner_alloc(MVDDCTCorner **out, int width, int height, double t1, double t2, int nb_jobs)
{
    MVDDCTCorner *dct = *out = av_mallocz(sizeof(*dct));
    int ret;

    if (!dct)
        return AVERROR(ENOMEM);
    dct->nb_jobs = nb_jobs;
    dct->stride  = FFALIGN(height, 2);
    if ((ret = init_axis(&dct->x, width, t1, nb_jobs)) >= 0 &&
        (ret = init_axis(&dct->y, height, t2, nb_jobs)) >= 0) {
        dct->rows    = av_calloc(2 * nb_jobs, width * sizeof(*dct->rows));
        dct->columns = av_calloc(FFALIGN(dct->x.band, 2), dct->stride * sizeof(*dct->columns));
        ret = dct->rows && dct->columns ? 0 : AVERROR(ENOMEM);
    }
    if (ret < 0)
        ff_mvd_dct_corner_free(out);
    return ret;
}

av_cold void ff_mvd_dct_corner_free(MVDDCTCorner **dct)
{
    if (!*dct)
        return;
    uninit_axis(&(*dct)->x, (*dct)->nb_jobs);
    uninit_axis(&(*dct)->y, (*dct)->nb_jobs);
    av_freep(&(*dct)->rows);
    av_freep(&(*dct)->columns);
    av_freep(dct);
}

/* Replace the start of each of two lines with the band of its DCT. */
static void transform_pair(const Axis *axis, const Worker *w, double *a, double *b)
{
    const int size = axis->size;

    for (int n = 0; n < size; n++) {
        const int to = n & 1 ? size - 1 - n / 2 : n / 2;
        w->signal[to] = multiply((Complex) { a[n], b[n] }, axis->chirp[to]);
    }
    memset(w->signal + size, 0, (axis->fft_size - size) * sizeof(*w->signal));

    w->forward_fn(w->forward, w->spectrum, w->signal, sizeof(Complex));
    for (int n = 0; n < axis->fft_size; n++)
        w->spectrum[n] = multiply(w->spectrum[n], axis->kernel[n]);
    w->inverse_fn(w->inverse, w->signal, w->spectrum, sizeof(Complex));

    /* Coefficient size - q is at frequency -q of the DFT, and frequency q tells the two lines apart. */
    for (int i = 0, q = axis->band; q; i++, q--) {
        const Complex own    = multiply(w->signal[axis->fft_size - q], axis->chirp[q]);
        const Complex mirror = multiply(w->signal[q],                  axis->chirp[q]);

        a[i] = multiply(axis->twiddle[i], (Complex) { own.re + mirror.re, own.im - mirror.im }).re;
        b[i] = multiply(axis->twiddle[i], (Complex) { own.re - mirror.re, own.im + mirror.im }).im;
    }
}

static void add_row(double *dst, const MVDPlane *plane, int y, double sign)
{
    const uint8_t *src = plane->data + y * plane->linesize;
    const double scale = sign / (1 << (plane->bits - 8));

    for (int x = 0; x < plane->width; x++)
        dst[x] += scale * (plane->bits > 8 ? ((const uint16_t *)src)[x] : src[x]);
}

static int transform_rows(void *arg, int job, int nb_jobs)
{
    const Task *task = arg;
    const MVDDCTCorner *dct = task->dct;
    const int width = dct->x.size, height = dct->y.size, nb_pairs = (height + 1) / 2;
    double *rows = dct->rows + 2 * job * width;

    for (int y = nb_pairs * job / nb_jobs * 2; y < nb_pairs * (job + 1) / nb_jobs * 2; y += 2) {
        memset(rows, 0, 2 * width * sizeof(*rows));
        for (int i = 0; i < FFMIN(2, height - y); i++) {
            add_row(rows + i * width, task->a, y + i, 1);
            if (task->b)
                add_row(rows + i * width, task->b, y + i, -1);
        }
        transform_pair(&dct->x, &dct->x.workers[job], rows, rows + width);
        for (int x = 0; x < dct->x.band; x++) {
            dct->columns[x * dct->stride + y]     = rows[x];
            dct->columns[x * dct->stride + y + 1] = rows[x + width];
        }
    }
    return 0;
}

static double sum_magnitudes(const double *coefficients, int count, double threshold)
{
    double sum = 0;

    for (int i = 0; i < count; i++)
        sum += fabs(coefficients[i]) >= threshold ? fabs(coefficients[i]) : 0;
    return sum;
}

/* Each column's sum is left at its start, so that the total does not depend on the slicing. */
static int transform_columns(void *arg, int job, int nb_jobs)
{
    const Task *task = arg;
    const MVDDCTCorner *dct = task->dct;
    const int nb_pairs = (dct->x.band + 1) / 2;

    for (int x = nb_pairs * job / nb_jobs * 2; x < nb_pairs * (job + 1) / nb_jobs * 2; x += 2) {
        double *a = dct->columns + x * dct->stride, *b = a + dct->stride;

        if (x + 1 == dct->x.band)
            memset(b, 0, dct->stride * sizeof(*b));
        transform_pair(&dct->y, &dct->y.workers[job], a, b);
        a[0] = sum_magnitudes(a, dct->y.band, task->threshold);
        b[0] = sum_magnitudes(b, dct->y.band, task->threshold);
    }
    return 0;
}

double ff_mvd_dct_corner_mean(MVDDCTCorner *dct, const MVDWorkers *w, const MVDPlane *a, const MVDPlane *b,
                              double threshold)
{
    Task task = { dct, a, b, threshold };
    double sum = 0;

    ff_mvd_execute(w, transform_rows,    &task, dct->nb_jobs);
    ff_mvd_execute(w, transform_columns, &task, dct->nb_jobs);
    for (int x = 0; x < dct->x.band; x++)
        sum += dct->columns[x * dct->stride];
    return sum / dct->x.band / dct->y.band;
}
