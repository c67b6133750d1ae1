/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * An instant: all pictures of a rig at one time. The methods read it, and put
 * their results in the places of its pictures.
 */

#ifndef AVFILTER_MVD_RIG_INSTANT_H
#define AVFILTER_MVD_RIG_INSTANT_H

#include "libavutil/frame.h"
#include "libavutil/mvd.h"

#include "libavfilter/mvd/engine/geometry.h"

#define MVD_BLOCK_LOG2 4 ///< the size of the blocks of a layer map

/** A frame that is queued behind the one of an instant. */
typedef struct MVDLaterFrame {
    AVFrame *frame;
    int64_t time; ///< in microseconds
} MVDLaterFrame;

/** A view or a depth map. */
typedef struct MVDPicture {
    AVFrame *frame; ///< NULL if the instant lacks this picture; of a view in depth layers, the lowest
    AVFrame *layers[AV_MVD_MAX_LAYERS]; ///< the depth layers at hand; all NULL if the view is whole
    int pad;        ///< its input; -1 if it has none
    int held;       ///< the frame belongs to another time
    int tagged;     ///< the frame has side data
    int is_result;  ///< a method made the frame, and gave it its side data

    /* As in AVMVDInfo: from the side data, or else from the options and sizes. A restored view counts as whole. */
    enum AVMVDRole role;
    int view;
    int coded_width, coded_height;
    AVRational scale;
    enum AVMVDSampling sampling;
    unsigned interleaved_views;
    AVMVDWeights weights;
    AVMVDPrediction prediction;
    AVMVDFusion fusion;
    /** If some blocks of the view were filled in for absent layers, the side data with their map. */
    const AVMVDInfo *partial;

    const MVDLaterFrame *later; ///< for a filter that looks ahead; not owned
    int nb_later;
} MVDPicture;

/** It owns its frames. A copy by assignment borrows them. */
typedef struct MVDInstant {
    AVMVDRig rig;
    MVDPicture view[AV_MVD_MAX_VIEWS];
    MVDPicture depth[AV_MVD_MAX_VIEWS];
    AVFrame *original[AV_MVD_MAX_VIEWS];
    /** By view, if depth without side data measures the world's Z; else NULL. */
    const MVDWorldDepth *world;

    int64_t number;        ///< how many came before
    int64_t time;          ///< in microseconds
    int64_t pts, duration; ///< in the time base of the filter's first input
} MVDInstant;

/** Make an instant without pictures. */
void ff_mvd_instant_init(MVDInstant *instant);

/** Free the frames, which leaves it without pictures. */
void ff_mvd_instant_clear(MVDInstant *instant);

/** Free the frames of a picture. It keeps its role, its view number and its pad. */
void ff_mvd_picture_clear(MVDPicture *picture);

/** Clear a picture and give it a frame, which it takes. Any valid side data of that describes it. */
void ff_mvd_picture_set(MVDPicture *picture, AVFrame *frame);

/** Take the depth layers whose bits are set out of a view. It is absent if none is left. */
int ff_mvd_picture_drop_layers(MVDPicture *picture, unsigned layers);

/**
 * Put the result of a method in the place that its role and view number name.
 *
 * @param result describes its frame, which is taken and may be NULL for ENOMEM
 */
int ff_mvd_instant_replace(MVDInstant *instant, const MVDPicture *result);

/** Give a frame the side data of a picture. A partial view keeps its map. */
int ff_mvd_tag(AVFrame *frame, const AVMVDRig *rig, const MVDPicture *picture);

/**
 * The same for a depth layer of the picture, from 1, or with 0 for a merge of some.
 *
 * @return the side data, with a clear layer map, or NULL on failure
 */
AVMVDInfo *ff_mvd_tag_layer(AVFrame *frame, const AVMVDRig *rig, const MVDPicture *picture,
                            int nb_layers, int layer);

/** Whether a view is in depth layers that are yet to be merged. */
int ff_mvd_is_layered(const MVDPicture *picture);

/** Whether a view has a picture of the current time; a held one counts unless the rig was coded. */
int ff_mvd_has_view(const MVDInstant *in, int view);

/** @return a bit for each picture of MVDInstant.view or MVDInstant.depth that has a frame */
unsigned ff_mvd_present(const MVDPicture *pictures);

static inline int ff_mvd_has_depth(const MVDInstant *in)
{
    return !!ff_mvd_present(in->depth);
}

static inline int ff_mvd_is_rows(const MVDInstant *in)
{
    return in->rig.scheme == AV_MVD_SCHEME_ROWS;
}

/** Whether every picture that the rig was coded with is there, with all its layers. */
int ff_mvd_is_complete(const MVDInstant *in);

/** The nearest other view that has a picture, the base view first; -1 if there is none. view may be -1. */
int ff_mvd_neighbour(const MVDInstant *in, int view);

/* Placing frames that have side data */

MVDPicture *ff_mvd_place_of(MVDInstant *instant, const AVMVDInfo *info);

/** @return the number of a depth layer; 0 for any other picture */
int ff_mvd_layer_of(const AVMVDInfo *info);

int ff_mvd_is_other_rig(const MVDInstant *in, const AVMVDInfo *info);

/** Whether a place can take one more frame. A view is either whole or in layers. */
int ff_mvd_has_room(const MVDPicture *picture, const AVMVDInfo *info);

/** Put a new reference to a frame in its place, which has room. */
int ff_mvd_place(MVDInstant *instant, const AVFrame *frame, const AVMVDInfo *info, int pad);

#endif /* AVFILTER_MVD_RIG_INSTANT_H */
