/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What the user's depth means, and the geometry that follows from it
 */

#ifndef FFTOOLS_MVD_INPUT_DEPTH_GEOMETRY_H
#define FFTOOLS_MVD_INPUT_DEPTH_GEOMETRY_H

#include "libavutil/bprint.h"
#include "libavutil/dict.h"

#include "libmvdutil/core/rig_desc.h"

#include "input_params.h"

typedef struct DepthGeometry {
    int width;            ///< of the views
    char *converter;      ///< the filter that makes a rig's depth of a stored map; NULL if there are no maps
    int estimated;        ///< depth is to be estimated from the outer views
    int adapts;           ///< its shots may depart from the range of the clip
    int widens;           ///< a map may go beyond the range, so depth_range_follow() must see each instant
    int min_level;        ///< how often the views are halved at least for that; each time is much faster
    const char *cameras;  ///< the camera file, if it applies
    AVDictionary *options; ///< the geometry, for a filter on rigs
    char *geometry;       ///< the same as Rig.geometry

    /* If it widens: the options of the converter, the enum MapForm, and the ends in its unit or, of distances, inverted */
    AVDictionary *map_options;
    int form;
    double ends[2];
    double max_span; ///< of the disparities
    int is_clipped;  ///< it could not be widened

    /* NaN where they do not apply. The distances are in the unit of -znear. */
    double dmin, dmax, znear, zfar;
    double map_min, map_max;          ///< the stored values that the codes span, for relative depth
    int map_form, map_levels;         ///< as in MAP_FORMS and MAP_LEVELS, if they were guessed; else -1
    unsigned baseline, field_of_view; ///< as in AVMVDInfo
} DepthGeometry;

/**
 * Start with what the user gave.
 * The structure must be uninitialized after a failure of any other function too.
 */
void depth_geometry_init(DepthGeometry *depth, const InputParams *params, const StereoCamera *camera, int width);
void depth_geometry_uninit(DepthGeometry *depth);

/** @return pixels, rounded to what the side data can hold */
double round_disparity(double pixels);

/** @return distance times disparity; 0 if the baseline or the field of view is not known */
double depth_geometry_lens_product(const DepthGeometry *depth);

/** Make disparities of the distances, if the lens is known or can be assumed. */
void depth_geometry_from_lens(DepthGeometry *depth, int nb_views);

/** Make up disparities for one view. */
void depth_geometry_from_strength(DepthGeometry *depth, const InputParams *params);

/**
 * Check and print the range, and set DepthGeometry.geometry.
 *
 * @param first_frame the index in the files of the first frame that is coded
 */
int depth_geometry_finish(DepthGeometry *depth, const InputParams *params, int64_t first_frame);

/** @return whether the disparities come with the first view, and not from DepthGeometry.geometry */
static inline int depth_geometry_in_tag(const DepthGeometry *depth)
{
    return depth->estimated || (depth->widens && !depth->cameras);
}

/** Give the side data of the first view the present disparities of the maps. It may be NULL. */
void depth_geometry_update_tag(const DepthGeometry *depth, AVMVDInfo *tag);

/** Append the filters that estimate [mapN] for the outer views from [viewN], and pass those on as [outerN]. */
void depth_geometry_estimator(AVBPrint *text, const DepthGeometry *depth, const Rig *rig);

#endif /* FFTOOLS_MVD_INPUT_DEPTH_GEOMETRY_H */
