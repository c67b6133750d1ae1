/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * Decoded pictures depend on these results, so only operations that IEEE 754
 * defines exactly are used, in a fixed order.
 */

#include <math.h>
#include <string.h>

#include "libavutil/common.h"

#include "geometry.h"

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#define MAX_SHIFT 3900.0 ///< in pixels; what the fetch kernels can reach
#define TOLERANCE 0.0625 ///< in pixels; what still counts as rectified

typedef struct Camera {
    double k[5];           ///< fx, fy, cx, cy, skew
    double rotation[3][3];
    double centre[3];
    double range[2];       ///< 1 / z of the farthest and the nearest depth
} Camera;

static double dot(const double *a, const double *b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* Clip; a NaN, which degenerate cameras can give, becomes the minimum. */
static double limit(double value, double min, double max)
{
    return value > min ? FFMIN(value, max) : min;
}

static void orthonormalise(double r[3][3])
{
    for (int i = 0; i < 3; i++) {
        double length;

        for (int j = 0; j < i; j++) {
            const double along = dot(r[i], r[j]);
            for (int k = 0; k < 3; k++)
                r[i][k] -= along * r[j][k];
        }
        length = sqrt(dot(r[i], r[i]));
        for (int k = 0; k < 3; k++)
            r[i][k] /= FFMAX(length, 1e-9);
    }
}

static Camera real_camera(const AVMVDCamera *c)
{
    Camera camera = {
        .k     = { c->fx, c->fy, c->cx, c->cy, c->skew },
        .range = { 1.0 / c->zfar, 1.0 / c->znear },
    };

    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            camera.rotation[i][j] = c->rotation[i][j];
    orthonormalise(camera.rotation);
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            camera.centre[j] -= camera.rotation[i][j] * c->translation[i];
    return camera;
}

static void interpolate(double *a, const double *b, int count, double t)
{
    for (int i = 0; i < count; i++)
        a[i] += (b[i] - a[i]) * t;
}

static Camera camera_at(const AVMVDRig *rig, double position)
{
    const int left = av_clip(floor(position), 0, FFMAX(rig->nb_views - 2, 0));
    const double t = position - left;
    Camera a = real_camera(&rig->cameras[left]);
    const Camera b = real_camera(&rig->cameras[FFMIN(left + 1, rig->nb_views - 1)]);
    const int turned = dot(a.rotation[2], b.rotation[2]) < 0.999999;

    if (t == 0 || t == 1)
        return t ? b : a;

    interpolate(a.k, b.k, 5, t);
    interpolate(a.centre, b.centre, 3, t);
    for (int i = 0; i < 3; i++)
        interpolate(a.rotation[i], b.rotation[i], 3, t);
    orthonormalise(a.rotation);

    /* A camera that has turned sees some of the scene nearer, and some farther. */
    a.range[0] = FFMIN(a.range[0], b.range[0]) * (turned ? 0.8  : 1);
    a.range[1] = FFMAX(a.range[1], b.range[1]) * (turned ? 1.25 : 1);
    return a;
}

/* The world direction in which z grows by 1, as a function of (x, y, 1): one column each. */
static void rays(double ray[3][3], const Camera *c)
{
    const double fx = c->k[0], fy = c->k[1], cx = c->k[2], cy = c->k[3], skew = c->k[4];
    const double inverse[3][3] = {
        { 1 / fx,                            0,        0 },
        { -skew / (fx * fy),                 1 / fy,   0 },
        { (skew * cy - cx * fy) / (fx * fy), -cy / fy, 1 },
    };

    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            ray[i][j] = c->rotation[0][j] * inverse[i][0] + c->rotation[1][j] * inverse[i][1] +
                        c->rotation[2][j] * inverse[i][2];
}

static void project(double *pixel, const Camera *c, const double *direction)
{
    const double x = dot(c->rotation[0], direction);
    const double y = dot(c->rotation[1], direction);
    const double z = dot(c->rotation[2], direction);

    pixel[0] = c->k[0] * x + c->k[4] * y + c->k[2] * z;
    pixel[1] = c->k[1] * y + c->k[3] * z;
    pixel[2] = z;
}

static void camera_matrix(double m[4][4], const Camera *from, const Camera *to)
{
    const double step    = (from->range[1] - from->range[0]) / MVD_DEPTH_MAX;
    const double to_step = (to->range[1]   - to->range[0])   / MVD_DEPTH_MAX;
    double ray[3][3], baseline[3], epipole[3], column[3];

    rays(ray, from);
    for (int i = 0; i < 3; i++)
        baseline[i] = from->centre[i] - to->centre[i];
    project(epipole, to, baseline);

    for (int j = 0; j < 3; j++) {
        project(column, to, ray[j]);
        for (int i = 0; i < 3; i++)
            m[i][j] = column[i] + (j == 2 ? epipole[i] * from->range[0] : 0);
    }
    for (int i = 0; i < 3; i++)
        m[i][3] = epipole[i] * step;

    /* The new 1 / z is the old one over the third coordinate. */
    for (int j = 0; j < 4; j++)
        m[3][j] = ((j == 2 ? from->range[0] : j == 3 ? step : 0) - to->range[0] * m[2][j]) / to_step;

    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++)
            m[i][j] = limit(m[i][j], -1e12, 1e12);
}

/* How far a pixel moves right and down, and its new depth. */
static void follow(double *result, const MVDWarp *warp, double x, double y, int depth)
{
    double p[4];

    for (int i = 0; i < 4; i++)
        p[i] = warp->matrix[i][0] * x + warp->matrix[i][1] * y + warp->matrix[i][2] + warp->matrix[i][3] * depth;
    p[2] = FFMAX(p[2], 1e-6);
    result[0] = p[0] / p[2] - x;
    result[1] = p[1] / p[2] - y;
    result[2] = p[3] / p[2];
}

void ff_mvd_warp_init(MVDWarp *warp, const AVMVDRig *rig, double from, double to)
{
    double centre[2][3], corner[3], dx, dy;

    memset(warp, 0, sizeof(*warp));
    if (rig->geometry == AV_MVD_GEOMETRY_CAMERAS) {
        const Camera a = camera_at(rig, from), b = camera_at(rig, to);
        camera_matrix(warp->matrix, &a, &b);
    } else {
        const double scale = (from - to) / AV_MVD_DISPARITY_ONE;
        for (int i = 0; i < 4; i++)
            warp->matrix[i][i] = 1;
        warp->matrix[0][2] = scale * rig->dmin;
        warp->matrix[0][3] = scale * (rig->dmax - rig->dmin) / MVD_DEPTH_MAX;
        warp->drop         = lrint((to - from) * rig->vertical_offset);
    }

    warp->rectified = 1;
    for (int n = 0; n < 2; n++) {
        follow(centre[n], warp, rig->width / 2, rig->height / 2, n * MVD_DEPTH_MAX);
        warp->shift[n] = lrint(limit(centre[n][0], -MAX_SHIFT, MAX_SHIFT) * AV_MVD_DISPARITY_ONE);
        warp->code[n]  = lrint(limit(centre[n][2], -8 * MVD_DEPTH_MAX, 8 * MVD_DEPTH_MAX));
        for (int i = 0; i < 4; i++) {
            follow(corner, warp, (i & 1) * rig->width, (i >> 1) * rig->height, n * MVD_DEPTH_MAX);
            warp->rectified &= fabs(corner[0] - centre[n][0]) < TOLERANCE && fabs(corner[1]) < TOLERANCE;
        }
    }

    dx = centre[1][0] - centre[0][0];
    dy = centre[1][1] - centre[0][1];
    warp->depth_per_pixel = lrint(MVD_DEPTH_MAX / limit(sqrt(dx * dx + dy * dy), 1, MVD_DEPTH_MAX));
}

/* A point of the world's Z is at the camera's z = (Z - centre) / (ray . (x, y, 1)). */
int ff_mvd_world_depth_init(MVDWorldDepth *world, AVMVDCamera *camera, int width, int height)
{
    const Camera c = real_camera(camera);
    double ray[3][3], least = INFINITY, most = 0;

    rays(ray, &c);
    for (int i = 0; i < 3; i++)
        world->ray[i] = ray[i][2];
    world->centre = c.centre[2];

    for (int i = 0; i < 8; i++) {
        const double pixel[3] = { (i & 1) * width, (i >> 1 & 1) * height, 1 };
        const double along = dot(world->ray, pixel), inverse = c.range[i >> 2];
        const double ahead = 1 - world->centre * inverse;

        if (!(along > 0 && ahead > 0))
            return AVERROR(EINVAL);
        least = FFMIN(least, along * inverse / ahead);
        most  = FFMAX(most,  along * inverse / ahead);
    }

    camera->znear = 1 / most;
    camera->zfar  = least > 0 ? 1 / least : INFINITY;
    memcpy(world->from, c.range, sizeof(world->from));
    world->to[0] = 1.0 / camera->zfar;
    world->to[1] = 1.0 / camera->znear;
    return av_mvd_camera_check(camera) ? AVERROR(EINVAL) : 0;
}

void ff_mvd_world_depth_row(MVDQuotient *q, const MVDWorldDepth *world, double step, double offset, double y)
{
    const double a0 = world->ray[0] * offset + world->ray[1] * y + world->ray[2], a1 = world->ray[0] * step;
    const double u0 = world->from[0], u1 = (world->from[1] - u0) / MVD_DEPTH_MAX;
    const double d0 = 1 - world->centre * u0, d1 = -world->centre * u1;
    const double gain = MVD_DEPTH_MAX / (world->to[1] - world->to[0]);

    *q = (MVDQuotient) {
        .c = { gain * (a0 * u0 - world->to[0] * d0), gain * a1 * u0,
               gain * (a0 * u1 - world->to[0] * d1), gain * a1 * u1, d0, 0, d1, 0 },
        .min_denominator = 1e-6f,
        .max             = MVD_DEPTH_MAX,
    };
}
