/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What is read to make a rig
 */

#ifndef FFTOOLS_MVD_INPUT_INPUT_PARAMS_H
#define FFTOOLS_MVD_INPUT_INPUT_PARAMS_H

#include <math.h>

#include "libavutil/mvd.h"

#include "libmvdutil/core/stream_props.h"

#include "fftools/mvd/io/edit.h"

typedef struct FileList {
    const char *name[AV_MVD_MAX_VIEWS];
    const char *track[AV_MVD_MAX_VIEWS]; ///< a stream specifier, or NULL
    int count;
} FileList;

/** In place of a file's name, it says that a view has no depth map. */
#define NO_DEPTH "none"

enum Packing { INPUT_TAGGED = -1, INPUT_SBS, INPUT_TAB, INPUT_HALF_SBS, INPUT_HALF_TAB };

/** What stored maps hold, as the depthconv filter names them */
enum MapForm { MAP_INVERSE, MAP_LINEAR, MAP_LOG, MAP_MM, MAP_M, MAP_HUE, MAP_PX, MAP_RELATIVE, NB_MAP_FORMS };

enum DepthRange { DEPTH_RANGE_SHOTS, DEPTH_RANGE_CLIP };
/** Views for spatial video become 4:2:0, and their depth is estimated only with a depth_range. */
enum Spatial { SPATIAL_NEVER, SPATIAL_ALWAYS, SPATIAL_IF_IT_SUITS };

enum DepthBits { DEPTH_BITS_8, DEPTH_BITS_10 };

/** A part of a picture. The lowest bit tells a half from its other half. */
enum Region { REGION_WHOLE = -1, REGION_LEFT, REGION_RIGHT, REGION_TOP, REGION_BOTTOM };

typedef struct Size {
    int width, height;
} Size;

/** What was not given is NULL if text, NaN if a number, -1 if a choice, else zero. */
typedef struct InputParams {
    const char *packed; ///< a file that holds two pictures
    const char *packed_track;
    FileList views, depths;
    int layout;     ///< enum Packing
    int swap;
    int depth_side; ///< enum Region
    double bar;     ///< pixels between the halves
    const char *depth_options;
    int depth_bits; ///< enum DepthBits

    int depth_range; ///< enum DepthRange
    double dmin, dmax, znear, zfar;
    double map_min, map_max; ///< only from a plan; see DepthGeometry
    int map_form, map_levels; ///< likewise
    const char *cameras, *camera_names;
    double baseline, fov, disparity_adjustment, strength, convergence;
    int projection; ///< enum AVSphericalProjection
    int align;      ///< -1 for what usual_align says
    int usual_align; ///< enum AlignMode; it holds where no depth is given
    int spatial;    ///< enum Spatial
    EditParams edit;
    Size raw_size;
    const char *raw_format;
    const char *rate;
    double frames;
    double seek, length; ///< in microseconds
    int no_sound, no_subtitles;
} InputParams;

static inline int input_params_is_sbs(const InputParams *params)
{
    return params->layout == INPUT_SBS || params->layout == INPUT_HALF_SBS;
}

/** Put what the user said of the camera in the place of what its files say. */
static inline void input_params_set_camera(const InputParams *p, StreamProps *props)
{
    StereoCamera *camera = &props->camera;

    if (p->projection >= 0 && (!props->has_projection || (int)props->projection.projection != p->projection)) {
        props->has_projection = 1;
        props->projection     = (AVSphericalMapping){ .projection = p->projection };
    }
    if (!isnan(p->baseline))
        camera->baseline = llrint(p->baseline * 1e3);
    if (!isnan(p->fov))
        camera->field_of_view = llrint(p->fov * 1e3);
    if (!isnan(p->disparity_adjustment)) {
        camera->has_adjustment = 1;
        camera->adjustment     = lrint(p->disparity_adjustment * ADJUSTMENT_ONE);
    }
}

#endif /* FFTOOLS_MVD_INPUT_INPUT_PARAMS_H */
