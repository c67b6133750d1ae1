/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The choices of how a rig is coded, and their names
 */

#ifndef LIBMVDUTIL_CODING_PLAN_PARAMS_H
#define LIBMVDUTIL_CODING_PLAN_PARAMS_H

#include "libavutil/bprint.h"
#include "libavutil/mvd.h"

#include "libmvdutil/core/option.h"

/** Beside those of enum AVMVDScheme. Spatial video has two whole views as the layers of one MV-HEVC track. */
enum { SCHEME_SPATIAL = AV_MVD_SCHEME_NB, SCHEME_AUTO };

#define RATIO_AUTO -1 ///< as the numerator

#define DEFAULT_LAYER_SHARE 0.33

enum Interview { INTERVIEW_NONE, INTERVIEW_WARP, INTERVIEW_INTERLEAVE };
enum DepthMaps { DEPTH_MAPS_ALL, DEPTH_MAPS_BASE, DEPTH_MAPS_SIDES };
enum Effort    { EFFORT_FULL, EFFORT_LIGHT };
enum Compat    { COMPAT_2D, COMPAT_ANY };

/**
 * Each parameter is an AVOption: of MVDEncoder, of ffmvd, and a key of saved plans. One that is
 * left open is -1 if an int, NaN if a double, and 0 if a ratio.
 */
typedef struct PlanParams {
    const AVClass *class;
    int compat;     ///< enum Compat
    int scheme;     ///< enum AVMVDScheme or one of those above
    int method;     ///< enum AVMVDMethod; may stay open, for fitted
    AVRational ratio, depth_ratio;
    int interview;  ///< enum Interview
    int depth_maps; ///< enum DepthMaps
    int depth_interleave, fit, fusion, vuo;
    int fallback;   ///< may stay open, for 0
    int effort;     ///< enum Effort; may stay open, for full
    double layers, layer_share; ///< left open if the side views are not split
    double base_offset, side_offset, depth_offset; ///< added to the CRF
    /** The parts of a bit rate that go to the tracks of side views, to those of depth, and to SEI. */
    double side_share, depth_share, sei_share;
} PlanParams;

extern const AVClass plan_params_class;

/** @return parameters that are all open */
PlanParams plan_params_open(void);

/** @param key the name of one of its options */
int plan_params_is_open(const PlanParams *params, const char *key);

/** Settle the open ones of params as in from. */
void plan_params_fill(PlanParams *params, const PlanParams *from);

/** @return whether the views of a complete plan are coded and restored without looking at depth */
int plan_params_ignore_depth(const PlanParams *params);

/** Set the parameters that a dictionary names, and leave the rest open. */
int plan_params_read(const Host *host, PlanParams *params, const AVDictionary *pairs);

/** Append key=value and the separator for each parameter that is not open. */
void plan_params_print(AVBPrint *text, const PlanParams *params, const char *separator);

#endif /* LIBMVDUTIL_CODING_PLAN_PARAMS_H */
