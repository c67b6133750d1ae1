/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A plan: all decisions of an encode, and the tracks that follow from them
 */

#ifndef LIBMVD_PLAN_PLAN_H
#define LIBMVD_PLAN_PLAN_H

#include "libavcodec/codec.h"

#include "libmvdutil/coding/coding_params.h"
#include "libmvdutil/coding/plan_params.h"
#include "libmvdutil/core/rig_desc.h"

#define MAX_CRF 51

enum TrackKind { TRACK_BASE, TRACK_SIDE, TRACK_DEPTH, TRACK_KINDS };

typedef struct PlanTrack {
    enum TrackKind kind;           ///< TRACK_BASE if the base view is among its pictures
    int picture[AV_MVD_MAX_VIEWS]; ///< indices in the rig
    int nb_pictures;
    int multiview;                 ///< they are the layers of MV-HEVC
    int turns;                     ///< packets for each instant: one for each picture, or one for all layers
    unsigned views;                ///< a bit for the view of each
    int layer;                     ///< from 1; 0 unless it is a layer of a side view
} PlanTrack;

/** How a rig is coded. A plain value, which may be copied and varied. */
typedef struct Plan {
    const AVCodec *codec;
    const char *preset, *tune; ///< NULL for the encoder's default
    int gop;                   ///< most frames from one keyframe to the next
    int64_t bit_rate;          ///< of all tracks together, or 0
    double crf;                ///< with a bit rate, only an estimate for the filters
    const CodingParams *extras; ///< for the cap on the rate, the profile and the like; NULL in trials
    int holds_spatial;         ///< the container can hold spatial video; 0 unless the caller sets it

    /* Set by plan_choose() */
    PlanParams params;         ///< only the shares, and what does not apply, may be open
    PlanTrack tracks[MAX_TRACKS]; ///< in the order of the file
    int nb_tracks;
    unsigned depth_views;      ///< a bit for each view whose depth is coded
    int nb_layers;             ///< of each side view; 0 if they are whole
} Plan;

/** Start a plan. The codec must be libx264 or libx265, and coding must outlive the plan. */
void plan_init(Plan *plan, const Rig *rig, const AVCodec *codec, const CodingParams *coding);

/**
 * Complete a plan. What params leaves open takes its default.
 *
 * @return NULL, or why the rig cannot be coded so and what to do about it
 */
const char *plan_choose(Plan *plan, const Rig *rig, const PlanParams *params);

/** @return whether the rate has a cap */
int plan_is_capped(const Plan *plan);

/** @return whether libx265 fits the fusion, as it can for spatial video that needs no blend first */
int plan_fuses_in_encoder(const Plan *plan);

/** @return the scheme that the side data states */
enum AVMVDScheme plan_coded_scheme(const Plan *plan);

/** @return whether GOPs that are not predicted get other quantisers, which takes whole side views under warp */
int plan_falls_back(const Plan *plan);

/** @return the part of its views' blocks that a track holds */
double plan_coverage(const Plan *plan, const PlanTrack *track);

/** @return the CRF of one kind of picture */
double plan_crf(const Plan *plan, enum TrackKind kind);

#endif /* LIBMVD_PLAN_PLAN_H */
