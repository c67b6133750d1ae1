/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The high-frequency cost against the definition of the DCT.
 */

#include <math.h>
#include <stdio.h>

#include "libavutil/lfg.h"
#include "libavutil/mathematics.h"
#include "libavutil/mem.h"

#include "libavfilter/mvd/hfc/dct_corner.h"
#include "libavfilter/mvd/rig/rig.h"

#define NB_THREADS 3
#define T3         0.2

typedef struct Case {
    int width, height, bits;
    double t1, t2;
} Case;

static const Case cases[] = {
    {  64, 32,  8, 0.65, 0.65 }, {  60,  36, 10, 0.65, 0.65 }, { 45, 27, 8, 0.65, 0.65 },
    {  67, 53,  8, 0.65, 0.4  }, {  31,  17, 10, 0,    0    }, { 16, 16, 8, 0.5,  0.5  },
    { 997,  3,  8, 0.65, 0    }, {   2, 509,  8, 0,    0.9  }, { 23, 19, 8, 1,    1    },
    {   1,  1,  8, 0.65, 0.65 }, {   1,  40, 10, 0.65, 0.65 }, { 40,  1, 8, 0.65, 0.65 },
};

static double sample(const MVDPlane *plane, int x, int y)
{
    const uint8_t *row = plane->data + y * plane->linesize;

    return plane->bits > 8 ? ((const uint16_t *)row)[x] / 4.0 : row[x];
}

static double basis(int k, int n, int size)
{
    return sqrt((k ? 2.0 : 1.0) / size) * cos(M_PI * k * (2 * n + 1) / (2 * size));
}

static double coefficient(const MVDPlane *plane, int u, int v)
{
    double sum = 0;

    for (int y = 0; y < plane->height; y++) {
        double row = 0;

        for (int x = 0; x < plane->width; x++)
            row += sample(plane, x, y) * basis(u, x, plane->width);
        sum += row * basis(v, y, plane->height);
    }
    return sum;
}

static double direct_mean(const Case *c, const MVDPlane *a, const MVDPlane *b, double threshold)
{
    double sum = 0;
    int count = 0;

    for (int v = FFMIN(lrint(c->t2 * c->height), c->height - 1); v < c->height; v++) {
        for (int u = FFMIN(lrint(c->t1 * c->width), c->width - 1); u < c->width; u++, count++) {
            const double magnitude = fabs(coefficient(a, u, v) - (b ? coefficient(b, u, v) : 0));

            sum += magnitude < threshold ? 0 : magnitude;
        }
    }
    return sum / count;
}

/* Noise, and a copy whose errors are about as large as the threshold. */
static void fill(const MVDPlane *a, const MVDPlane *b, AVLFG *lfg)
{
    for (int y = 0; y < a->height; y++) {
        for (int x = 0; x < a->width; x++) {
            const int value = av_lfg_get(lfg) % (1 << a->bits);
            const int noisy = value ^ av_lfg_get(lfg) % (1 << (a->bits - 3));

            if (a->bits > 8) {
                ((uint16_t *)(a->data + y * a->linesize))[x] = value;
                ((uint16_t *)(b->data + y * b->linesize))[x] = noisy;
            } else {
                a->data[y * a->linesize + x] = value;
                b->data[y * b->linesize + x] = noisy;
            }
        }
    }
}

static int compare(const MVDWorkers *w, const Case *c, const MVDPlane *a, const MVDPlane *b)
{
    const double level = direct_mean(c, a, NULL, 0), cost = direct_mean(c, a, b, T3 * level);
    double first = 0;
    int failed = 0;

    for (int nb_jobs = 1; nb_jobs <= NB_THREADS; nb_jobs++) {
        double got_level, got_cost;
        MVDDCTCorner *hfc;

        if (ff_mvd_dct_corner_alloc(&hfc, c->width, c->height, c->t1, c->t2, nb_jobs) < 0)
            return 1;
        got_level = ff_mvd_dct_corner_mean(hfc, w, a, NULL, 0);
        got_cost  = ff_mvd_dct_corner_mean(hfc, w, a, b, T3 * got_level);
        if (nb_jobs == 1)
            first = got_cost;
        if (!(fabs(got_level - level) < 1e-9 && fabs(got_cost - cost) < 1e-9) || got_cost != first ||
            ff_mvd_dct_corner_mean(hfc, w, a, a, 0) != 0) {
            fprintf(stderr, "%dx%d, %d jobs: level %.12f for %.12f, cost %.12f for %.12f\n",
                    c->width, c->height, nb_jobs, got_level, level, got_cost, cost);
            failed = 1;
        }
        ff_mvd_dct_corner_free(&hfc);
    }
    return failed;
}

static int run_case(const MVDWorkers *w, const Case *c, AVLFG *lfg)
{
    MVDPlane a = { .linesize = 2 * c->width + 6, .width = c->width, .height = c->height, .bits = c->bits }, b = a;
    int failed = 1;

    a.data = av_malloc_array(a.height, a.linesize);
    b.data = av_malloc_array(b.height, b.linesize);
    if (a.data && b.data) {
        fill(&a, &b, lfg);
        failed = compare(w, c, &a, &b);
    }
    av_free(a.data);
    av_free(b.data);
    return failed;
}

int main(void)
{
    AVFilterGraph *graph = avfilter_graph_alloc();
    MVDWorkers workers = { 0 };
    AVFilterContext *ctx;
    int failed = 0;
    AVLFG lfg;

    if (!graph)
        return 1;
    graph->nb_threads = NB_THREADS;
    av_lfg_init(&lfg, 1);
    if (avfilter_graph_create_filter(&ctx, avfilter_get_by_name("hfcselect"), NULL, NULL, NULL, graph) < 0)
        failed = 1;
    else
        ff_mvd_rig_init_workers(ctx, &workers);
    for (int i = 0; !failed && i < FF_ARRAY_ELEMS(cases); i++)
        failed = run_case(&workers, &cases[i], &lfg);
    avfilter_graph_free(&graph);
    return failed;
}
