/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What the user's depth means, its range, and the geometry that follows from it
 */

#ifndef FFTOOLS_MVD_INPUT_DEPTH_H
#define FFTOOLS_MVD_INPUT_DEPTH_H

#include "libavutil/bprint.h"

#include "input_layout.h"

typedef struct DepthGeometry {
    int width;            ///< of the views as they are in the files, whose pixels all disparities here count
    int estimated;        ///< depth is to be estimated from the outer views
    int adapts;           ///< its shots may depart from the range of the clip
    int widens;           ///< a map may go beyond the range, so depth_geometry_follow() must see each instant
    int min_level;        ///< how often the views are halved at least for that; each time is much faster
    const char *cameras;  ///< the camera file, if it applies
    AVDictionary *options; ///< the geometry of the edited views, for a filter on rigs
    char *geometry;       ///< the same as Rig.geometry

    AVDictionary *map_options; ///< of the depthconv filter
    int form;                  ///< enum MapForm

    /* If it widens */
    double ends[2];  ///< far and near, in the unit of the maps; distances are inverted
    double max_span; ///< of the disparities
    int is_clipped;  ///< it could not be widened

    /* NaN where they do not apply. The distances are in the unit of -znear. */
    double dmin, dmax, znear, zfar;
    double map_min, map_max;          ///< the stored values that the codes span, for relative depth
    int map_form, map_levels;         ///< enum MapForm, and 1 for limited range, if they were guessed; else -1
    unsigned baseline, field_of_view; ///< as in AVMVDInfo
} DepthGeometry;

/**
 * Find out what the maps hold, or prepare to estimate them, and find the range that the user has
 * not given. The files must be at their start. What is assumed is printed.
 * The structure must be uninitialized after a failure too.
 */
int depth_geometry_init(DepthGeometry *depth, const InputLayout *layout, const InputParams *params,
                        const StereoCamera *camera);
void depth_geometry_uninit(DepthGeometry *depth);

/**
 * Set DepthGeometry.geometry once the files are at the first frame that is coded, and warn if its
 * depth would explain the views far better another way round.
 *
 * @param first_frame its index in the files
 */
int depth_geometry_finish(DepthGeometry *depth, const InputLayout *layout, const InputParams *params,
                          const Edit *edit, int64_t first_frame);

/**
 * Widen the range if the maps of the present instant go beyond it. If that cannot be done, their
 * file counts as damaged.
 *
 * @return 1 if the range has changed, 0 if not, or a negative AVERROR code
 */
int depth_geometry_follow(DepthGeometry *depth, InputLayout *layout);

/** @return whether the disparities come with the first view, and not from DepthGeometry.geometry */
static inline int depth_geometry_in_tag(const DepthGeometry *depth)
{
    return depth->estimated || (depth->widens && !depth->cameras);
}

/**
 * Append the filters that make the [mapN] of a rig from [depthN]. Or else they estimate the outer
 * ones from [VIEWSn], and pass those views on as [outerN].
 */
void depth_geometry_put_filters(AVBPrint *text, const DepthGeometry *depth, const Rig *rig, const Edit *edit,
                                const char *views);

/** Check the text of -depth-opts, which may be NULL. The caller frees the dictionary, on failure too. */
int depth_converter_parse(AVDictionary **options, const char *text);

/** Continue a chain with the depthconv filter and such a text. */
int depth_converter_append(AVBPrint *text, const char *options);

/** @return the name of an enum MapForm */
const char *depth_form_name(int form);

#endif /* FFTOOLS_MVD_INPUT_DEPTH_H */
