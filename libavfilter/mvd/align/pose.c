/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#include <math.h>

#include "libavutil/common.h"

#include "pose.h"

#define MIN_POINTS 12
#define MAX_DROP   0.2 ///< of the height

/* What is usual of each term, and the most that is believed. */
static const struct {
    double usual, most;
} limits[MVD_NB_POSE_TERMS] = {
    [MVD_SHIFT] = { 0.05,  0.3 },
    [MVD_ROLL]  = { 0.01,  0.2 },
    [MVD_SCALE] = { 0.01,  0.2 },
    [MVD_YAW]   = { 0.005, 0.1 },
    [MVD_PITCH] = { 0.003, 0.1 },
    [MVD_LENS]  = { 0.2,   2   },
};

static double across(MVDViewSize size, double x)
{
    return (2 * x + 1 - size.width) / size.width;
}

static double down(MVDViewSize size, double y)
{
    return (2 * y + 1 - size.height) / size.width;
}

double ff_mvd_pose_tolerance(MVDViewSize size)
{
    return FFMAX(0.75, FFMAX(size.width, size.height) / 1920.0);
}

double ff_mvd_pose_drop(const MVDPose *pose, MVDViewSize size, double x, double y)
{
    const double *t = pose->term, u = across(size, x), v = down(size, y);
    const double moved = ((1 + t[MVD_SCALE]) * v + t[MVD_ROLL] * u + t[MVD_SHIFT]) /
                         (1 + t[MVD_YAW] * u + t[MVD_PITCH] * v);

    return (moved - v) * size.width / 2;
}

static double mesh_x(MVDViewSize size, int column)
{
    return (double)column * size.width / (MVD_MESH_COLUMNS - 1) - 0.5;
}

static double mesh_y(MVDViewSize size, int row)
{
    return (double)row * size.height / (MVD_MESH_ROWS - 1) - 0.5;
}

double ff_mvd_mesh_drop(const MVDPose *pose, int column, double down)
{
    const double place = av_clipd(down, 0, 1) * (MVD_MESH_ROWS - 1);
    const int row = FFMIN(place, MVD_MESH_ROWS - 2);

    return pose->mesh[row][column] * (row + 1 - place) + pose->mesh[row + 1][column] * (place - row);
}

MVDRowError ff_mvd_pose_distance(const MVDPose *a, const MVDPose *b, MVDViewSize size)
{
    MVDRowError error = { 0 };

    for (int row = 0; row < MVD_MESH_ROWS; row++) {
        for (int column = 0; column < MVD_MESH_COLUMNS; column++) {
            const double x = mesh_x(size, column), y = mesh_y(size, row);
            const double distance = fabs((ff_mvd_pose_drop(a, size, x, y) + a->mesh[row][column]) -
                                         (ff_mvd_pose_drop(b, size, x, y) + b->mesh[row][column]));

            error.mean += distance / (MVD_MESH_ROWS * MVD_MESH_COLUMNS);
            error.most  = fmax(error.most, distance);
        }
    }
    return error;
}

static double beyond_middle(const MVDPose *pose, const MVDPoint *p)
{
    return p->x[0] - p->x[1] - pose->middle;
}

static int agrees(const MVDPose *pose, MVDViewSize size, const MVDPoint *p)
{
    const double lens = pose->term[MVD_LENS] * across(size, p->x[1]) * down(size, p->y[1]) * beyond_middle(pose, p);

    return fabs(p->y[1] + ff_mvd_pose_drop(pose, size, p->x[1], p->y[1]) + lens - p->y[0]) <
           3 * ff_mvd_pose_tolerance(size);
}

int ff_mvd_pose_count(const MVDPose *pose, MVDViewSize size, const MVDPoint *points, int count)
{
    int nb_agreeing = 0;

    for (int i = 0; i < count; i++)
        nb_agreeing += agrees(pose, size, &points[i]);
    return nb_agreeing;
}

int ff_mvd_pose_select(const MVDPose *pose, MVDViewSize size, MVDPoint *points, int count)
{
    int kept = 0;

    for (int i = 0; i < count; i++)
        if (agrees(pose, size, &points[i]))
            points[kept++] = points[i];
    return kept;
}

/* The denominator of the model must stay near 1 all over the picture, however tall that is. */
static int is_plausible(const MVDPose *pose, MVDViewSize size)
{
    for (int i = 0; i < MVD_NB_POSE_TERMS; i++)
        if (!(fabs(pose->term[i]) < limits[i].most))
            return 0;
    return fabs(pose->term[MVD_PITCH]) * size.height < limits[MVD_PITCH].most * size.width &&
           fabs(pose->term[MVD_ROLL])  * size.height < limits[MVD_ROLL].most  * size.width &&
           ff_mvd_pose_distance(pose, &(MVDPose) { 0 }, size).most < MAX_DROP * size.height;
}

static double middle_disparity(MVDViewSize size, const MVDPoint *points, int count, MVDObservation *scratch)
{
    MVDEquations prior = { 1 };
    double middle;

    ff_mvd_equations_expect_zero(&prior, 0, size.width);
    for (int i = 0; i < count; i++)
        scratch[i] = (MVDObservation) { { 1 }, points[i].x[0] - points[i].x[1], 1 };
    ff_mvd_robust_fit(&middle, &prior, scratch, count, size.width / 4.0, size.width / 16.0);
    return middle;
}

int ff_mvd_pose_fit(MVDPose *pose, MVDViewSize size, const MVDPoint *points, int count, MVDObservation *scratch)
{
    const double unit = size.width / 2.0, tolerance = ff_mvd_pose_tolerance(size);
    MVDEquations prior = { MVD_NB_POSE_TERMS };

    *pose = (MVDPose) { .middle = middle_disparity(size, points, count, scratch) };
    for (int i = 0; i < MVD_NB_POSE_TERMS; i++)
        ff_mvd_equations_expect_zero(&prior, i, limits[i].usual);
    for (int i = 0; i < count; i++) {
        const MVDPoint *p = &points[i];
        const double x = across(size, p->x[1]), y = down(size, p->y[1]), target = down(size, p->y[0]);

        scratch[i] = (MVDObservation) {
            { [MVD_SHIFT] = 1, [MVD_ROLL] = x, [MVD_SCALE] = y, [MVD_YAW] = -x * target, [MVD_PITCH] = -y * target,
              [MVD_LENS] = x * y * beyond_middle(pose, p) / unit },
            target - y, unit * unit / (p->variance + tolerance * tolerance / 16),
        };
    }
    ff_mvd_robust_fit(pose->term, &prior, scratch, count, MAX_DROP * size.height / unit, 2 * tolerance / unit);
    return is_plausible(pose, size) && ff_mvd_pose_count(pose, size, points, count) >= FFMAX(MIN_POINTS, count / 3);
}

/* The mean over the points, which count less the further they are from a place. */
static double disparity_near(const MVDPose *pose, MVDViewSize size, const MVDPoint *points, int count, double x, double y)
{
    const double reach = (double)FFMAX(size.width, size.height) / (MVD_MESH_COLUMNS - 1) / 2;
    double sum = 0, total = 1e-4 * count;

    for (const MVDPoint *p = points; p < points + count; p++) {
        const double distance = 1 + ((p->x[1] - x) * (p->x[1] - x) + (p->y[1] - y) * (p->y[1] - y)) / (reach * reach);

        sum   += beyond_middle(pose, p) / (distance * distance);
        total += 1 / (distance * distance);
    }
    return total ? sum / total : 0;
}

/* From 0 for what moves rows by much less than some tolerances, to 1 for what moves them by much more. */
static double belief(const MVDPose *part, MVDViewSize size, int tolerances)
{
    const double effect = ff_mvd_pose_distance(part, &(MVDPose) { 0 }, size).most / (tolerances * ff_mvd_pose_tolerance(size));

    return 1 - 1 / (1 + effect * effect * effect * effect);
}

/* A false keystone would bend the depth, and a false mesh the picture. */
void ff_mvd_pose_finish(MVDPose *pose, MVDViewSize size, const MVDPoint *points, int count)
{
    MVDPose mesh = { 0 };
    double share;

    for (int i = MVD_YAW; i <= MVD_PITCH; i++) {
        MVDPose keystone = { 0 };

        keystone.term[i] = pose->term[i];
        pose->term[i]   *= belief(&keystone, size, 1);
    }
    for (int row = 0; row < MVD_MESH_ROWS; row++) {
        for (int column = 0; column < MVD_MESH_COLUMNS; column++) {
            const double x = mesh_x(size, column), y = mesh_y(size, row);

            mesh.mesh[row][column] = pose->term[MVD_LENS] * across(size, x) * down(size, y) *
                                     disparity_near(pose, size, points, count, x, y);
        }
    }
    share = belief(&mesh, size, 3);
    for (int row = 0; row < MVD_MESH_ROWS; row++)
        for (int column = 0; column < MVD_MESH_COLUMNS; column++)
            pose->mesh[row][column] = share * mesh.mesh[row][column];
}
