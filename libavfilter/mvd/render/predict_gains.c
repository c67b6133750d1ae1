/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * The bits of a block are taken to grow with the logarithm of what the
 * encoder's own prediction leaves of it: its gradients in a keyframe, and in
 * the pictures that follow the lesser of those and the difference from the
 * picture before, after motion. Both are quadratic in the gain. Where the scene
 * is still and the depth flickers, the second grows with the gain and wins.
 */

#include <math.h>
#include <string.h>

#include "libavutil/mem.h"

#include "libavfilter/motion_estimation.h"
#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "predict.h"
#include "predict_gains.h"

#define BLOCK        16
#define SEARCH_RANGE 32
#define CELL         64 ///< the least size of a cell of the grid, in samples
#define NB_SAMPLES   3  ///< pairs of frames that the gains are measured on
#define NB_GAINS     (AV_MVD_GAIN_ONE + 1)

/*
 * What the pictures after a keyframe weigh against it. They are many, but coarser and mostly
 * predicted both ways.
 */
#define INTER_WEIGHT 4

enum { VIEW, DETAIL };

/* The mean of (a - gain * b)^2 is aa - 2 gain ab + gain^2 bb. */
typedef struct Energy {
    int64_t aa, ab, bb;
    int count;
} Energy;

typedef struct Analysis {
    MVDGainSearch *search;
    const MVDInstant *in[2]; ///< the second is the next in time; NULL if there is none in the GOP
    int view, time;
    int columns, rows;
    double noise;
    double (*cost)[NB_GAINS]; ///< by row of blocks and column of cells
} Analysis;

static void build_planes(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Analysis *a = arg;
    const MVDPredictor predictor = ff_mvd_predictor(graph, in, a->view, 0, 0);
    MVDRows *rows[] = { ff_mvd_sub(ff_mvd_coded_view(graph, in, a->view, 0), predictor.coarse), predictor.detail };

    for (int i = 0; i < 2; i++)
        ff_mvd_store(ff_mvd_scale_by(rows[i], INT16_MAX, 128 * MVD_LEVEL),
                     ff_mvd_view_plane(a->search->planes[a->time][i], 0));
}

/* Add the differences between a block of one time and a block of another, or of the same. */
static void add_energy(Energy *e, AVFrame *const *now, AVFrame *const *other, int x, int y, int dx, int dy)
{
    const ptrdiff_t stride = now[VIEW]->linesize[0], offset = dy * stride + dx;
    const int width  = FFMIN(BLOCK, now[VIEW]->width  - x - FFMAX(dx, 0));
    const int height = FFMIN(BLOCK, now[VIEW]->height - y - FFMAX(dy, 0));

    for (int v = 0; v < height; v++) {
        for (ptrdiff_t at = (y + v) * stride + x, end = at + width; at < end; at++) {
            const int a = now[VIEW]->data[0][at]   - other[VIEW]->data[0][at + offset];
            const int b = now[DETAIL]->data[0][at] - other[DETAIL]->data[0][at + offset];

            e->aa += a * a;
            e->ab += a * b;
            e->bb += b * b;
        }
    }
    e->count += width * height;
}

static double energy_at(const Energy *e, double gain)
{
    return (e->aa - 2 * gain * e->ab + gain * gain * e->bb) / FFMAX(e->count, 1);
}

static void add_block(const Analysis *a, double *cost, AVMotionEstContext *motion, int x, int y)
{
    AVFrame *(*planes)[2] = a->search->planes;
    Energy intra = { 0 }, inter = { 0 };
    int from[2] = { x, y };

    add_energy(&intra, planes[0], planes[0], x, y, 1, 0);
    add_energy(&intra, planes[0], planes[0], x, y, 0, 1);
    if (a->in[1] && x <= motion->x_max && y <= motion->y_max)
        ff_me_search_hexbs(motion, x, y, from);
    if (a->in[1])
        add_energy(&inter, planes[0], planes[1], x, y, from[0] - x, from[1] - y);

    for (int g = 0; g < NB_GAINS; g++) {
        const double gain = g / (double)AV_MVD_GAIN_ONE, spatial = energy_at(&intra, gain);

        cost[g] += log2(1 + spatial / a->noise);
        if (a->in[1])
            cost[g] += INTER_WEIGHT * log2(1 + FFMIN(spatial, energy_at(&inter, gain)) / (2 * a->noise));
    }
}

static int weigh_slice(void *arg, int job, int nb_jobs)
{
    const Analysis *a = arg;
    const AVFrame *view = a->search->planes[0][VIEW];
    const int nb_rows = (view->height + BLOCK - 1) / BLOCK;
    AVMotionEstContext motion;

    ff_me_init_context(&motion, BLOCK, SEARCH_RANGE, view->width, view->height,
                       0, view->width - BLOCK, 0, view->height - BLOCK);
    motion.data_cur = view->data[0];
    motion.data_ref = a->search->planes[!!a->in[1]][VIEW]->data[0];
    motion.linesize = view->linesize[0];

    for (int row = nb_rows * job / nb_jobs; row < nb_rows * (job + 1) / nb_jobs; row++)
        for (int x = 0; x < view->width; x += BLOCK)
            add_block(a, a->cost[row * a->columns + FFMIN(x + BLOCK / 2,
                                                          view->width - 1) * a->columns / view->width],
                      &motion, x, row * BLOCK);
    return 0;
}

static int make_planes(const MVDWorkers *w, Analysis *a)
{
    const AVFrame *coded = a->in[0]->view[a->view].frame;
    int ret;

    for (a->time = 0; a->time < 2 && a->in[a->time]; a->time++) {
        for (int i = 0; i < 2; i++) {
            AVFrame **plane = &a->search->planes[a->time][i];

            if (*plane && (*plane)->width == coded->width && (*plane)->height == coded->height)
                continue;
            av_frame_free(plane);
            if (!(*plane = av_frame_alloc()))
                return AVERROR(ENOMEM);
            (*plane)->format = AV_PIX_FMT_GRAY8;
            (*plane)->width  = coded->width;
            (*plane)->height = coded->height;
            if ((ret = av_frame_get_buffer(*plane, 0)) < 0) {
                av_frame_free(plane);
                return ret;
            }
        }
        ret = ff_mvd_run(w, a->in[a->time], build_planes, a);
        if (ret < 0)
            return ret;
    }
    return 0;
}

static void sum_cells(MVDGainSearch *search, const Analysis *a, int height)
{
    search->columns = a->columns;
    search->rows    = a->rows;
    for (int y = 0; y < height; y += BLOCK)
        for (int column = 0; column < a->columns; column++)
            for (int g = 0; g < NB_GAINS; g++)
                search->cost[FFMIN(y + BLOCK / 2, height - 1) * a->rows / height * a->columns + column][g] +=
                    a->cost[y / BLOCK * a->columns + column][g];
}

/* Choose the grid and the gains, and start again. Returns the share of the estimated bits that they save. */
static double choose_gains(MVDGainSearch *search, AVMVDPrediction *prediction)
{
    double without = 0, with = 0;

    *prediction = (AVMVDPrediction) { search->columns, search->rows, search->smoothing };
    for (int i = 0, previous = AV_MVD_GAIN_ONE; i < search->columns * search->rows; i++) {
        double *cost = search->cost[i];
        int best = previous;

        /* Repeating the cell before costs fewer bits. */
        cost[best] -= 0.5;
        for (int g = 0; g < NB_GAINS; g++)
            best = cost[g] < cost[best] ? g : best;
        prediction->gain[i / search->columns][i % search->columns] = previous = best;
        without += cost[0];
        with    += cost[best];
    }
    memset(search->cost, 0, sizeof(search->cost));
    return without > 0 ? 1 - with / without : 1;
}

/* Add what a view would cost at each gain. */
static int add_costs(MVDGainSearch *search, const MVDWorkers *w, const MVDInstant *in,
                     const MVDInstant *next, int view)
{
    const AVFrame *coded = in->view[view].frame;
    Analysis a = {
        .search  = search,
        .in      = { in, next },
        .view    = view,
        .columns = av_clip(coded->width  / CELL, 1, AV_MVD_MAX_GRID),
        .rows    = av_clip(coded->height / CELL, 1, AV_MVD_MAX_GRID),
        .noise   = exp2((search->crf - 16) / 4),
    };
    int ret = make_planes(w, &a);

    if (ret < 0)
        return ret;
    if (!(a.cost = av_calloc((coded->height + BLOCK - 1) / BLOCK * a.columns, sizeof(*a.cost))))
        return AVERROR(ENOMEM);
    ret = ff_mvd_execute(w, weigh_slice, &a, w->nb_jobs);
    sum_cells(search, &a, coded->height);
    av_free(a.cost);
    return ret;
}

/* Returns 0 unless the picture has a frame so much later. */
static int advance(MVDPicture *picture, int frames)
{
    if (!picture->frame || !frames)
        return 1;
    if (picture->nb_later < frames)
        return 0;
    picture->frame = picture->later[frames - 1].frame;
    return 1;
}

/* The instant some frames on, in a copy; NULL if that is not in sight. */
static const MVDInstant *later_instant(MVDInstant *copy, const MVDInstant *in, int frames)
{
    *copy = *in;
    for (int v = 0; v < in->rig.nb_views; v++)
        if (!advance(&copy->view[v], frames) || !advance(&copy->depth[v], frames))
            return NULL;
    return copy;
}

static int starts_gop(const MVDInstant *in)
{
    return in->view[in->rig.base_view].frame->flags & AV_FRAME_FLAG_KEY;
}

/* A GOP may start with black, or in a fade, so the samples are spread over all that is in sight of it. */
static int measure_gop(MVDGainSearch *search, const MVDWorkers *w, const MVDInstant *in, int view)
{
    MVDInstant now, next;
    int in_sight = 0, count, ret = 0;

    while (later_instant(&next, in, in_sight + 1) && !starts_gop(&next))
        in_sight++;
    count = av_clip((in_sight + 1) / 4, 1, NB_SAMPLES);
    for (int i = 0; i < count && ret >= 0; i++) {
        const int first = i ? i * (in_sight - 1) / (count - 1) : 0;

        ret = add_costs(search, w, later_instant(&now, in, first),
                        in_sight ? later_instant(&next, in, first + 1) : NULL, view);
    }
    return ret;
}

int ff_mvd_choose_prediction(MVDGainSearch *search, const MVDInstant *in, const MVDWorkers *w, int view, int skip)
{
    AVMVDPrediction *prediction = &search->prediction[view];
    double saving;
    int ret;

    if (in->number && !starts_gop(in))
        return 0;
    *prediction = (AVMVDPrediction) { 0 };
    if (search->gain >= 0)
        *prediction = (AVMVDPrediction) { 1, 1, search->smoothing, { { lrint(search->gain * AV_MVD_GAIN_ONE) } } };
    if (search->gain >= 0 || skip)
        return 0;

    ret = measure_gop(search, w, in, view);
    if (ret < 0)
        return ret;
    saving = choose_gains(search, prediction);
    av_log(w->log_ctx, AV_LOG_VERBOSE, "view:%d frame:%"PRId64" saving:%.3f\n", view, in->number, saving);
    if (saving <= search->min_saving)
        *prediction = (AVMVDPrediction) { 0 };
    return 0;
}

void ff_mvd_gain_search_uninit(MVDGainSearch *search)
{
    for (int i = 0; i < 4; i++)
        av_frame_free(&search->planes[i / 2][i % 2]);
}
