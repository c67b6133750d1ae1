/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#include <math.h>
#include <string.h>

#include "libavutil/mem.h"

#include "follow.h"

#define CUT_THRESHOLD 6  ///< see MVDSceneCut
#define GLIDE         12 ///< frames

/* The mean differences, in levels, that a pair may have and count as matched */
#define LUMA_TOLERANCE   2.5
#define CHROMA_TOLERANCE 1.25

/** The latest come last. */
typedef struct MVDMeasurements {
    int count;
    int nb_points[MVD_MEASUREMENTS], nb_patches[MVD_MEASUREMENTS]; ///< of each
    int total_points, total_patches;
    MVDPoint points[(MVD_MEASUREMENTS + 1) * MVD_MAX_POINTS];
    MVDPatch patches[MVD_MEASUREMENTS * MVD_MAX_PATCHES];
    MVDObservation scratch[MVD_MEASUREMENTS * FFMAX(MVD_MAX_POINTS, MVD_MAX_PATCHES)];
    unsigned nb_tried; ///< in this shot
} MVDMeasurements;

av_cold int ff_mvd_follower_init(MVDFollower *f, MVDViewSize size, void *log_ctx)
{
    int ret;

    f->cut.threshold = CUT_THRESHOLD;
    f->measurements  = av_mallocz(sizeof(*f->measurements));
    ret = f->measurements ? ff_mvd_scene_cut_init(&f->cut) : AVERROR(ENOMEM);
    return ret < 0 ? ret : ff_mvd_point_finder_init(&f->finder, size, log_ctx);
}

av_cold void ff_mvd_follower_uninit(MVDFollower *f)
{
    ff_mvd_point_finder_uninit(&f->finder);
    ff_mvd_scene_cut_uninit(&f->cut);
    av_freep(&f->measurements);
}

/* Any points that have been found since stay behind the others. */
static void drop_oldest(MVDMeasurements *m)
{
    m->total_points  -= m->nb_points[0];
    m->total_patches -= m->nb_patches[0];
    m->count--;
    memmove(m->points,  m->points  + m->nb_points[0],  (m->total_points + MVD_MAX_POINTS) * sizeof(*m->points));
    memmove(m->patches, m->patches + m->nb_patches[0], m->total_patches * sizeof(*m->patches));
    memmove(m->nb_points,  m->nb_points  + 1, m->count * sizeof(*m->nb_points));
    memmove(m->nb_patches, m->nb_patches + 1, m->count * sizeof(*m->nb_patches));
}

/* Leaves the points that agree with the pose behind those of the measurements. Returns their number, or 0. */
static int find_pose(MVDFollower *f, MVDPose *pose, const MVDInstant *in, const MVDWorkers *w, const MVDPose *expected)
{
    MVDMeasurements *m = f->measurements;
    MVDPoint *points = m->points + m->total_points;
    const int count = ff_mvd_find_points(points, &f->finder, w, in, expected, m->nb_tried);

    if (count <= 0 || !ff_mvd_pose_fit(pose, f->finder.size, points, count, m->scratch))
        return FFMIN(count, 0);
    return ff_mvd_pose_select(pose, f->finder.size, points, count);
}

/* Returns 1 if the pair shows enough to be measured. */
static int measure(MVDFollower *f, const MVDInstant *in, const MVDWorkers *w)
{
    const AVFrame *const views[] = { in->view[0].frame, in->view[1].frame };
    MVDMeasurements *m = f->measurements;
    MVDPose pose, rough;
    int count = f->is_known ? find_pose(f, &pose, in, w, &f->found.pose) : 0, is_new = 0;

    /* Near a rough pose, fewer edges are matched at the wrong place along them. */
    if (!count && (count = find_pose(f, &rough, in, w, NULL)) > 0)
        count = find_pose(f, &pose, in, w, &rough);
    m->nb_tried++;
    if (count <= 0)
        return count;

    /* A dissolve or a knock has passed for no cut. */
    if (f->is_known)
        is_new = 2 * ff_mvd_pose_count(&f->found.pose, f->finder.size, m->points + m->total_points, count) < count;
    while (m->count == MVD_MEASUREMENTS || (is_new && m->count))
        drop_oldest(m);
    m->nb_points[m->count]  = count;
    m->nb_patches[m->count] = ff_mvd_find_patches(m->patches + m->total_patches, views, &pose,
                                                  m->points + m->total_points, count);
    m->total_points  += count;
    m->total_patches += m->nb_patches[m->count++];
    return 1;
}

/*
 * Whether a part of the target must change, given how far the fit is from nothing and from the target,
 * in tolerances. Sets is_needed if it is to become the fit, and not nothing.
 */
static int must_change(int *is_needed, int is_active, double from_nothing, double from_target)
{
    *is_needed = from_nothing > (is_active ? 0.5 : 1);
    return *is_needed ? from_target > 0.5 : is_active;
}

static void fit_geometry(MVDFollower *f)
{
    static const MVDPose none;
    MVDMeasurements *m = f->measurements;
    const MVDViewSize size = f->finder.size;
    const double tolerance = ff_mvd_pose_tolerance(size);
    MVDPose *target = &f->target.pose, pose;
    int is_needed;

    if (ff_mvd_pose_fit(&pose, size, m->points, m->total_points, m->scratch)) {
        ff_mvd_pose_finish(&pose, size, m->points, m->total_points);
        f->found.pose = pose;
    }
    f->found.rows = ff_mvd_pose_distance(&f->found.pose, &none, size);
    if (!f->geometry || !must_change(&is_needed, ff_mvd_pose_distance(target, &none, size).most > 0,
                                     f->found.rows.most / tolerance,
                                     ff_mvd_pose_distance(&f->found.pose, target, size).most / tolerance))
        return;
    *target     = is_needed ? f->found.pose : none;
    f->nb_steps = GLIDE;
}

static double grade_distance(const MVDMeasurements *m, const MVDGrade *a, const MVDGrade *b, int plane)
{
    return ff_mvd_grade_difference(a, b, plane, m->patches, m->total_patches, 1);
}

static void fit_colours(MVDFollower *f)
{
    static const MVDGrade none;
    MVDMeasurements *m = f->measurements;
    MVDGrade *target = &f->target.grade, grade = { 0 };
    double size[3];

    ff_mvd_grade_fit(&grade, m->patches, m->total_patches, m->scratch);
    for (int p = 0; p < 3; p++) {
        const double tolerance = p ? CHROMA_TOLERANCE : LUMA_TOLERANCE;
        int is_needed;

        size[p] = grade_distance(m, &grade, &none, p);
        if (!f->colour || !must_change(&is_needed, grade_distance(m, target, &none, p) > 0, size[p] / tolerance,
                                       grade_distance(m, &grade, target, p) / tolerance))
            continue;
        memcpy(target->term[p], (is_needed ? &grade : &none)->term[p], sizeof(target->term[p]));
        f->nb_steps = GLIDE;
    }
    f->found.brightness = ff_mvd_grade_difference(&none, &grade, 0, m->patches, m->total_patches, 0);
    f->found.tone       = size[0];
    f->found.colour     = sqrt(size[1] * size[1] + size[2] * size[2]);
}

static void approach(double *now, const double *target, int count, int nb_steps)
{
    for (int i = 0; i < count; i++)
        now[i] = nb_steps > 1 ? now[i] + (target[i] - now[i]) / nb_steps : target[i];
}

static void glide(MVDFollower *f)
{
    approach(f->now.pose.term, f->target.pose.term, MVD_NB_POSE_TERMS, f->nb_steps);
    for (int row = 0; row < MVD_MESH_ROWS; row++)
        approach(f->now.pose.mesh[row], f->target.pose.mesh[row], MVD_MESH_COLUMNS, f->nb_steps);
    for (int p = 0; p < 3; p++)
        approach(f->now.grade.term[p], f->target.grade.term[p], MVD_TONE_KNOTS, f->nb_steps);
    f->nb_steps = FFMAX(f->nb_steps - 1, 0);
}

static void start_shot(MVDFollower *f, int64_t number)
{
    while (f->measurements->count)
        drop_oldest(f->measurements);
    f->measurements->nb_tried = 0;
    f->found    = (MVDMismatch) { 0 };
    f->target   = (MVDCorrection) { 0 };
    f->is_known = f->nb_steps = 0;
    f->next     = number;
}

int ff_mvd_follow(MVDFollower *f, const MVDInstant *in, const MVDWorkers *w)
{
    int ret = ff_mvd_scene_cut(&f->cut, in->view[0].frame);

    if (ret > 0)
        start_shot(f, in->number);
    if (ret >= 0 && in->number >= f->next) {
        ret = measure(f, in, w);
        if (ret > 0) {
            fit_geometry(f);
            fit_colours(f);
            f->nb_steps *= f->is_known;
            f->is_known  = 1;
        }
        f->next = in->number + (f->is_known ? f->interval : f->interval / 4);
    }
    glide(f);
    return FFMIN(ret, 0);
}
