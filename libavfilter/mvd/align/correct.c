/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A homography takes each row of the result to a straight line in the source. So the source is
 * first sampled along that line, as the mesh bends it, at its own columns. That row is then stretched.
 */

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "correct.h"

#define ROW_ONE 65536 ///< as in MVD_SHEAR

/** Between the samples of a plane of the source and those of the result. */
typedef struct Homography {
    double forward[3][3], back[3][3];
    int width, height;
    const MVDPose *pose; ///< for its mesh
    int log2_y;          ///< the plane's subsampling
} Homography;

typedef struct Work {
    const MVDCorrection *correction;
    enum MVDBorder border;
    AVFrame *out;
} Work;

static int any(const double *values, int count)
{
    while (count && !values[count - 1])
        count--;
    return count;
}

static void multiply(double dst[3][3], const double a[3][3], const double b[3][3])
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            dst[i][j] = a[i][0] * b[0][j] + a[i][1] * b[1][j] + a[i][2] * b[2][j];
}

static Homography homography_of(const MVDPose *pose, const AVFrame *frame, int plane)
{
    const MVDGrid grid = ff_mvd_plane_grid(frame, plane);
    const double aspect = frame->sample_aspect_ratio.num ? av_clipd(av_q2d(frame->sample_aspect_ratio), 0.5, 2) : 1;
    /* The samples in half a width, and the place of the centre */
    const double sx = frame->width / 2.0 / (1 << grid.log2_x), cx = sx - 0.5;
    const double sy = frame->width / 2.0 / (1 << grid.log2_y), cy = frame->height / 2.0 / (1 << grid.log2_y) - 0.5;
    const double *t = pose->term, turn = t[MVD_ROLL] / (aspect * aspect);
    const double to_model[3][3]   = { { 1 / sx, 0, -cx / sx }, { 0, 1 / sy, -cy / sy }, { 0, 0, 1 } };
    const double to_samples[3][3] = { { sx, 0, cx }, { 0, sy, cy }, { 0, 0, 1 } };
    const double model[3][3] = {
        { 1 + t[MVD_SCALE], -turn,            -turn * t[MVD_SHIFT] / (1 + t[MVD_SCALE]) },
        { t[MVD_ROLL],      1 + t[MVD_SCALE], t[MVD_SHIFT] },
        { t[MVD_YAW],       t[MVD_PITCH],     1 },
    };
    Homography h = {
        .width = ff_mvd_grid_width(grid, frame->width), .height = ff_mvd_grid_height(grid, frame->height),
        .pose  = pose, .log2_y = grid.log2_y,
    };
    double half[3][3];

    multiply(half, model, to_model);
    multiply(h.forward, to_samples, (const double (*)[3])half);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            h.back[j][i] = h.forward[(i + 1) % 3][(j + 1) % 3] * h.forward[(i + 2) % 3][(j + 2) % 3] -
                           h.forward[(i + 1) % 3][(j + 2) % 3] * h.forward[(i + 2) % 3][(j + 1) % 3];
    return h;
}

static int mesh_column(const Homography *h, int i)
{
    return i * h->width / (MVD_MESH_COLUMNS - 1);
}

/*
 * The rows of the source that a row of the result crosses at the columns of the mesh, in 1 / ROW_ONE.
 * The kernel rounds down to eighths, so half of one is added.
 */
static void source_rows(int64_t rows[MVD_MESH_COLUMNS], const Homography *h, int y)
{
    const double (*m)[3] = h->forward, scale = 1 / (y * m[2][1] - m[1][1]);
    const double start = (m[1][2] - y * m[2][2]) * scale, slope = (m[1][0] - y * m[2][0]) * scale;

    for (int i = 0; i < MVD_MESH_COLUMNS; i++) {
        const double row = start + slope * mesh_column(h, i);

        rows[i] = llrint(ROW_ONE * (row - ff_mvd_mesh_drop(h->pose, i, (row + 0.5) / h->height) / (1 << h->log2_y))) +
                  ROW_ONE / (2 * MVD_SUBPEL);
    }
}

static void shear_span(const MVDRows *rows, int16_t *dst, int x, int end, int64_t place, int slope)
{
    while (x < end) {
        const int fraction = place & (ROW_ONE - 1);
        const int16_t param[] = { (int16_t)fraction, slope };
        const int16_t *src[6];
        int count = end - x;

        /* As far as the line stays between the same two rows */
        if (slope)
            count = FFMIN((slope > 0 ? ROW_ONE - 1 - fraction : fraction) / abs(slope) + 1, count);
        for (int i = 0; i < 6; i++)
            src[i] = ff_mvd_row(rows->input[0].rows, (place >> 16) + i - 2) + x;
        rows->dsp->kernel[MVD_SHEAR](dst + x, src, param, count);
        x     += count;
        place += (int64_t)count * slope;
    }
}

static void fill_sheared(MVDRows *rows, int16_t *dst, int y)
{
    const Homography *h = rows->priv;
    int64_t places[MVD_MESH_COLUMNS];

    source_rows(places, h, y);
    for (int i = 0; i + 1 < MVD_MESH_COLUMNS; i++) {
        const int x = mesh_column(h, i), end = mesh_column(h, i + 1);

        if (x < end)
            shear_span(rows, dst, x, end, places[i], av_clip64((places[i + 1] - places[i]) / (end - x), -INT16_MAX, INT16_MAX));
    }
}

static MVDRows *add_stage(MVDRows *input, MVDFill fill, const Homography *h, int reach)
{
    MVDRows *rows = ff_mvd_stage(input->graph, input->width, input->height, fill, sizeof(*h));

    memcpy(rows->priv, h, sizeof(*h));
    ff_mvd_connect(rows, input, 1, 1, reach, 0);
    return rows;
}

static MVDRows *shear(MVDRows *picture, const Homography *h)
{
    int64_t reach = 0;

    for (int y = 0; y < h->height; y++) {
        int64_t places[MVD_MESH_COLUMNS];

        source_rows(places, h, y);
        for (int i = 0; i < MVD_MESH_COLUMNS; i++)
            reach = FFMAX(reach, FFABS(places[i] - (int64_t)y * ROW_ONE));
    }
    return add_stage(picture, fill_sheared, h, FFMIN(reach / ROW_ONE + 4, h->height));
}

static double column_shift(const Homography *h, int x, int y)
{
    const double (*m)[3] = h->back;

    return (m[0][0] * x + m[0][1] * y + m[0][2]) / (m[2][0] * x + m[2][1] * y + m[2][2]) - x;
}

/* It is greatest at a corner or, with keystone, near the middle of a row. */
static int column_reach(const Homography *h)
{
    double most = 0;

    for (int i = 0; i < 10; i++)
        most = fmax(most, fabs(column_shift(h, i / 2 * h->width / 4, i % 2 * h->height)));
    return fmin(1.1 * most + 2, 32000 / MVD_SUBPEL);
}

static void fill_flow(MVDRows *rows, int16_t *dst, int y)
{
    const Homography *h = rows->priv;
    const double (*m)[3] = h->back;
    const int limit = MVD_SUBPEL * column_reach(h);
    const MVDQuotient q = {
        .c = { MVD_SUBPEL * (m[0][1] * y + m[0][2]), MVD_SUBPEL * m[0][0], 0, 0,
               m[2][1] * y + m[2][2], m[2][0], 0, -MVD_SUBPEL },
        .min_denominator = 1e-6f, .min = -limit, .max = limit,
    };

    rows->dsp->quotient(dst, ff_mvd_row(rows->input[0].rows, y), &q, rows->width);
}

static MVDFlow row_flow(MVDRows *like, const Homography *h)
{
    MVDRows *unused = ff_mvd_constant(like->graph, like->width, like->height, 0);

    return (MVDFlow) { add_stage(unused, fill_flow, h, 0), .reach = column_reach(h), .sharp = 1 };
}

typedef struct Border {
    Homography h;
    int black;
} Border;

/* Narrow a span of columns to those with a x + b >= 0. */
static void limit_span(double span[2], double a, double b)
{
    if (a)
        span[a < 0] = a > 0 ? fmax(span[0], -b / a) : fmin(span[1], -b / a);
    else if (b < 0)
        span[1] = -1;
}

static void fill_border(MVDRows *rows, int16_t *dst, int y)
{
    const Border *b = rows->priv;
    const double (*m)[3] = b->h.back;
    const int16_t *picture = ff_mvd_row(rows->input[0].rows, y);
    double span[2] = { 0, rows->width };
    int first, end;

    /* Up to a sample beyond the source, its edge is the better guess. */
    for (int axis = 0; axis < 2; axis++) {
        const double size = axis ? rows->height : rows->width;
        const double start = m[axis][1] * y + m[axis][2], divisor = m[2][1] * y + m[2][2];

        limit_span(span, m[axis][0] + m[2][0],        start + divisor);
        limit_span(span, size * m[2][0] - m[axis][0], size * divisor - start);
    }
    first = ceil(fmin(span[0], rows->width));
    end   = av_clipd(span[1] + 1, first, rows->width);

    memcpy(dst + first, picture + first, (end - first) * sizeof(*dst));
    for (int x = 0; x < first; x++)
        dst[x] = b->black;
    for (int x = end; x < rows->width; x++)
        dst[x] = b->black;
}

static MVDRows *add_border(MVDRows *picture, const Homography *h, int black)
{
    MVDRows *rows = ff_mvd_stage(picture->graph, h->width, h->height, fill_border, sizeof(Border));

    *(Border *)rows->priv = (Border) { *h, black * MVD_LEVEL };
    ff_mvd_connect(rows, picture, 1, 1, 0, 0);
    return rows;
}

static int16_t to_fixed(double value, double one)
{
    return lrint(av_clipd(value * one, -INT16_MAX, INT16_MAX));
}

/* Nothing is lifted beyond white, but what lies there already may stay. */
static MVDRows *grade_luma(MVDRows *luma, const double *knots, int white)
{
    MVDRows *most  = ff_mvd_ramp(luma, INT16_MAX, 0, white * MVD_LEVEL, INT16_MAX);
    MVDRows *least = ff_mvd_constant(luma->graph, luma->width, luma->height, 0);
    MVDCurveParams curve;

    for (int i = 0; i < MVD_TONE_KNOTS - 1; i++) {
        curve.offset[i] = to_fixed(knots[i], MVD_LEVEL);
        curve.slope[i]  = to_fixed(knots[i + 1] - knots[i], 32768 / 32);
    }
    return ff_mvd_median_of(least, most, MVD_APPLY(MVD_CURVE, curve, luma));
}

static MVDRows *grade_chroma(MVDRowGraph *graph, const MVDInstant *in, int plane, const double *terms)
{
    const MVDGrid grid = ff_mvd_plane_grid(in->view[1].frame, plane);
    MVDRows *sources[4];
    double offset = terms[MVD_CHROMA_OFFSET];
    int16_t taps[4] = { [3] = MVD_TAP_ONE };

    for (int i = 0; i < 3; i++) {
        sources[i] = ff_mvd_coded_view(graph, in, 1, i);
        taps[i]    = to_fixed(av_clipd(terms[MVD_CHROMA_Y + i], -1, 1) + (i == plane), MVD_TAP_ONE);
        offset    -= 128 * terms[MVD_CHROMA_Y + i];
    }
    sources[0] = ff_mvd_pick_pow2(sources[0], grid.log2_x, grid.log2_y, sources[1]->width, sources[1]->height);
    sources[3] = ff_mvd_constant(graph, sources[1]->width, sources[1]->height, to_fixed(offset, MVD_LEVEL));
    return ff_mvd_apply(MVD_FIR4, taps, sizeof(taps), sources, 4);
}

static MVDRows *graded_plane(MVDRowGraph *graph, const MVDInstant *in, int plane, const MVDGrade *grade)
{
    MVDRows *rows = ff_mvd_coded_view(graph, in, 1, plane);

    if (!any(grade->term[plane], MVD_TONE_KNOTS))
        return rows;
    if (!plane)
        return grade_luma(rows, grade->term[0], ff_mvd_nominal_level(in->view[1].frame, 1));
    return ff_mvd_ramp(grade_chroma(graph, in, plane, grade->term[plane]), INT16_MAX, 0, 0, 256 * MVD_LEVEL);
}

static void build(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;
    const MVDPose *pose = &work->correction->pose;
    MVDFlow flow = { 0 };

    for (int p = 0; p < av_pix_fmt_count_planes(work->out->format); p++) {
        MVDRows *rows = graded_plane(graph, in, p, &work->correction->grade);

        if (any(pose->term, MVD_NB_POSE_TERMS)) {
            const Homography h = homography_of(pose, work->out, p);

            if (p < 2)
                flow = row_flow(rows, &h);
            rows = ff_mvd_fetch(shear(rows, &h), &flow);
            if (work->border == MVD_BORDER_BLACK)
                rows = add_border(rows, &h, p ? 128 : ff_mvd_nominal_level(work->out, 0));
        }
        ff_mvd_store(rows, ff_mvd_view_plane(work->out, p));
    }
}

int ff_mvd_correct(MVDInstant *instant, MVDWorkers *w, const MVDCorrection *correction, enum MVDBorder border)
{
    AVFrame **right = &instant->view[1].frame;
    Work work = { correction, border };
    int changes = any(correction->pose.term, MVD_NB_POSE_TERMS), ret;

    for (int p = 0; p < 3; p++)
        changes |= any(correction->grade.term[p], MVD_TONE_KNOTS);
    if (!changes)
        return 0;
    work.out = ff_mvd_get_frame(w, *right, (*right)->width, (*right)->height);
    if (!work.out)
        return AVERROR(ENOMEM);
    ret = ff_mvd_run(w, instant, build, &work);
    FFSWAP(AVFrame *, *right, work.out);
    av_frame_free(&work.out);
    return ret;
}
