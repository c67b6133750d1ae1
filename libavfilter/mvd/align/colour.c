/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#include <float.h>
#include <math.h>

#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/rig/pictures.h"

#include "colour.h"

#define PATCH        8  ///< the side of a patch, in pixels
#define KNOT_SPACING 32

/* How far patches may lie from the fit, at first and in the end */
#define WIDEST    64
#define NARROWEST 4

int ff_mvd_nominal_level(const AVFrame *frame, int is_white)
{
    const int is_grey = av_pix_fmt_count_planes(frame->format) == 1;

    if (frame->color_range == AVCOL_RANGE_JPEG || (is_grey && frame->color_range != AVCOL_RANGE_MPEG))
        return is_white ? 255 : 0;
    return is_white ? 235 : 16;
}

/* Sets the mean of each plane. Returns how far luma is from its own on average, or -1 outside the picture. */
static double measure_patch(float mean[3], const AVFrame *frame, int left, int top)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    const double level = 1 << (desc->comp[0].depth - 8);
    uint16_t samples[PATCH * PATCH];
    double spread = 0;

    if (FFMIN(left, top) < 0 || left + PATCH > frame->width || top + PATCH > frame->height)
        return -1;
    mean[1] = mean[2] = 128;
    for (int p = desc->nb_components - 1; p >= 0; p--) {
        const MVDGrid grid = ff_mvd_plane_grid(frame, p);
        const int width = PATCH >> grid.log2_x, height = PATCH >> grid.log2_y;
        int sum = 0;

        for (int y = 0; y < height; y++)
            av_read_image_line(samples + y * width, (const uint8_t **)frame->data, frame->linesize, desc,
                               left >> grid.log2_x, (top >> grid.log2_y) + y, p, width, 0);
        for (int i = 0; i < width * height; i++)
            sum += samples[i];
        mean[p] = sum / (level * width * height);
    }
    for (int i = 0; i < PATCH * PATCH; i++)
        spread += fabs(samples[i] / level - mean[0]);
    return spread / (PATCH * PATCH);
}

static const MVDPoint *nearest_point(const MVDPoint *points, int count, float x, float y)
{
    const MVDPoint *best = points;
    float least = FLT_MAX;

    for (const MVDPoint *p = points; p < points + count; p++) {
        const float distance = fabsf(p->x[0] - x) + fabsf(p->y[0] - y);

        if (distance < least) {
            least = distance;
            best  = p;
        }
    }
    return best;
}

int ff_mvd_find_patches(MVDPatch patches[MVD_MAX_PATCHES], const AVFrame *const views[2], const MVDPose *pose,
                        const MVDPoint *points, int nb_points)
{
    const MVDViewSize size = { views[0]->width, views[0]->height };
    int count = 0;

    for (int i = 0; i < MVD_MAX_PATCHES; i++) {
        const int x = (size.width  - PATCH) * (i % MVD_PATCH_GRID * 2 + 1) / (2 * MVD_PATCH_GRID);
        const int y = (size.height - PATCH) * (i / MVD_PATCH_GRID * 2 + 1) / (2 * MVD_PATCH_GRID);
        const MVDPoint *near = nearest_point(points, nb_points, x, y);
        const int u = x + lrintf(near->x[1] - near->x[0]), v = y - lrint(ff_mvd_pose_drop(pose, size, u, y));
        const double left  = measure_patch(patches[count].mean[0], views[0], x, y);
        const double right = measure_patch(patches[count].mean[1], views[1], u, v);

        patches[count].is_blown = left >= 0 && fabsf(patches[count].mean[0][0] - ff_mvd_nominal_level(views[0], 1)) < 3;
        /* Where there is texture, a slightly wrong place changes the mean. */
        if (left >= 0 && right >= 0)
            patches[count++].weight = 1 / (16 + (left + right) * (left + right) / 4);
    }
    return count;
}

static int count_terms(int plane)
{
    return plane ? MVD_NB_CHROMA_TERMS : MVD_TONE_KNOTS;
}

static MVDObservation observe(const MVDPatch *patch, int plane)
{
    const float *right = patch->mean[1];
    MVDObservation o = { .value = patch->mean[0][plane] - right[plane], .weight = patch->weight };

    if (plane) {
        for (int i = 0; i < 3; i++)
            o.term[MVD_CHROMA_Y + i] = right[i] - 128;
        o.term[MVD_CHROMA_OFFSET] = 1;
    } else {
        const int knot = FFMIN(right[0] / KNOT_SPACING, MVD_TONE_KNOTS - 2);

        o.term[knot + 1] = right[0] / KNOT_SPACING - knot;
        o.term[knot]     = 1 - o.term[knot + 1];
    }
    return o;
}

/* The curve bends little, and beyond the tones that were seen it levels off. */
static void expect_smooth_tone(MVDEquations *prior)
{
    for (int i = 0; i + 1 < MVD_TONE_KNOTS; i++) {
        MVDObservation slope = { 0 }, bend = { 0 };

        slope.term[i]     = 1;
        slope.term[i + 1] = -1;
        ff_mvd_equations_add(prior, &slope, 1 / 400.0);
        if (!i)
            continue;
        bend.term[i - 1] = bend.term[i + 1] = 1;
        bend.term[i]     = -2;
        ff_mvd_equations_add(prior, &bend, 1 / 9.0);
    }
    for (int i = 0; i < MVD_TONE_KNOTS; i++)
        ff_mvd_equations_expect_zero(prior, i, WIDEST);
}

void ff_mvd_grade_fit(MVDGrade *grade, const MVDPatch *patches, int count, MVDObservation *scratch)
{
    double lift = 0;

    for (int i = 0; i < count; i++)
        lift += patches[i].mean[0][0] - patches[i].mean[1][0];
    for (int plane = 0; plane < 3; plane++) {
        MVDEquations prior = { count_terms(plane) };

        if (!plane)
            expect_smooth_tone(&prior);
        for (int i = 0; plane && i < MVD_NB_CHROMA_TERMS; i++)
            ff_mvd_equations_expect_zero(&prior, i, i == MVD_CHROMA_OFFSET ? WIDEST : 0.1);
        /* A right view that is lifted clips at white by itself, so the curve need not bend there. */
        for (int i = 0; i < count; i++) {
            scratch[i]         = observe(&patches[i], plane);
            scratch[i].weight *= !(patches[i].is_blown && lift > 0);
        }
        ff_mvd_robust_fit(grade->term[plane], &prior, scratch, count, WIDEST, NARROWEST);
    }
}

double ff_mvd_grade_difference(const MVDGrade *a, const MVDGrade *b, int plane, const MVDPatch *patches, int count,
                               int is_absolute)
{
    const int nb_terms = count_terms(plane);
    double sum = 0;

    for (int i = 0; i < count; i++) {
        const MVDObservation o = observe(&patches[i], plane);
        const double difference = ff_mvd_predict(&o, a->term[plane], nb_terms) -
                                  ff_mvd_predict(&o, b->term[plane], nb_terms);

        sum += is_absolute ? fabs(difference) : difference;
    }
    return sum / FFMAX(count, 1);
}
