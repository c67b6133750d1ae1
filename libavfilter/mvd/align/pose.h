/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * How the right camera is turned and zoomed against the left.
 *
 * With x and y counted from the centre in half widths, what the right view shows at (x, y) belongs at
 *
 *     ((1 + scale) x - roll (y - c) / a^2, (1 + scale) y + roll x + shift) / (1 + yaw x + pitch y)
 *
 * where a is the aspect ratio of a pixel, and c the row that belongs in the middle. Only rows are
 * compared, since the columns differ by depth.
 *
 * A lens that bends straight lines also moves a point down by lens x y d, where d is its disparity.
 * For the middle disparity that is part of the yaw. The rest is spread over a mesh, which follows the
 * rough shape of the scene.
 */

#ifndef AVFILTER_MVD_ALIGN_POSE_H
#define AVFILTER_MVD_ALIGN_POSE_H

#include "regress.h"

enum MVDPoseTerm { MVD_SHIFT, MVD_ROLL, MVD_SCALE, MVD_YAW, MVD_PITCH, MVD_LENS, MVD_NB_POSE_TERMS };

#define MVD_MESH_COLUMNS 13
#define MVD_MESH_ROWS    9

typedef struct MVDPose {
    double term[MVD_NB_POSE_TERMS];
    double middle; ///< the disparity, in pixels
    double mesh[MVD_MESH_ROWS][MVD_MESH_COLUMNS]; ///< pixels down, from one edge of the right view to the other
} MVDPose;

/** A place in the scene, in pixels of both views. */
typedef struct MVDPoint {
    float x[2], y[2];
    float variance; ///< of y[1] - y[0]
} MVDPoint;

/** How far rows are apart over a picture, in pixels. */
typedef struct MVDRowError {
    double mean, most;
} MVDRowError;

typedef struct MVDViewSize {
    int width, height;
} MVDViewSize;

/**
 * Fit a pose to points, of which many may be wrong.
 *
 * @param scratch room for an observation of each
 * @return whether enough of them agree on one that a stereo camera could have
 */
int ff_mvd_pose_fit(MVDPose *pose, MVDViewSize size, const MVDPoint *points, int count, MVDObservation *scratch);

/** @return how many points agree with a pose */
int ff_mvd_pose_count(const MVDPose *pose, MVDViewSize size, const MVDPoint *points, int count);

/** Keep the points that agree with a pose. @return how many those are */
int ff_mvd_pose_select(const MVDPose *pose, MVDViewSize size, MVDPoint *points, int count);

/** Set the mesh of a pose from points that agree with it, and weaken the terms that do too little to be believed. */
void ff_mvd_pose_finish(MVDPose *pose, MVDViewSize size, const MVDPoint *points, int count);

/** @return what a column of the mesh has at a share of the height */
double ff_mvd_mesh_drop(const MVDPose *pose, int column, double down);

/** @return by how many pixels a pose moves a place of the right view down, without its mesh */
double ff_mvd_pose_drop(const MVDPose *pose, MVDViewSize size, double x, double y);

/** @return how two poses differ at the points of their meshes */
MVDRowError ff_mvd_pose_distance(const MVDPose *a, const MVDPose *b, MVDViewSize size);

/** @return the error in pixels below which the points of real cameras tell nothing */
double ff_mvd_pose_tolerance(MVDViewSize size);

#endif /* AVFILTER_MVD_ALIGN_POSE_H */
