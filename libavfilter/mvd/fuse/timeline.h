/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The frames of a rig that fusion holds: those that wait for later ones, and
 * those that later ones may refer to.
 */

#ifndef AVFILTER_MVD_FUSE_TIMELINE_H
#define AVFILTER_MVD_FUSE_TIMELINE_H

#include "libavfilter/mvd/rig/context.h"

#include "search.h"

/** The picture of a view at one time. */
typedef struct MVDFusePicture {
    AVFrame *frame;            ///< NULL if it was lost
    AVFrame *original;         ///< NULL if there is none of this time
    int pad;
    int takes_later_turn;      ///< in its track, so it has no keyframes of its own
    const AVMVDFusion *fusion; ///< from the frame's side data; NULL if that has none
    MVDFuseReference reference;
} MVDFusePicture;

typedef struct MVDFuseInstant {
    MVDFusePicture view[AV_MVD_MAX_VIEWS];
    AVFrame *out[2 * AV_MVD_MAX_VIEWS]; ///< what each output is to get; NULL for a gap
    unsigned ended;                     ///< a bit for each output that ends here
    int64_t pts;
    int is_key;                         ///< any of its pictures is a keyframe
    int takes_part;                     ///< its pictures may be neighbours; set by the caller
} MVDFuseInstant;

/** Instants are numbered from 0. They arrive, are worked on, are sent and are forgotten, in order. Starts zeroed. */
typedef struct MVDFuseTimeline {
    MVDFuseInstant *ring;
    int size;
    int64_t nb_arrived, nb_done, nb_sent, nb_forgotten;
    int ended; ///< no more will arrive

    MVDFuseReferencePool pool;
} MVDFuseTimeline;

/** @param max_held how many instants may be done but not sent */
int ff_mvd_fuse_timeline_init(MVDFuseTimeline *t, int max_held);
void ff_mvd_fuse_timeline_uninit(MVDFuseTimeline *t);

static inline MVDFuseInstant *ff_mvd_fuse_instant(const MVDFuseTimeline *t, int64_t number)
{
    return &t->ring[number % t->size];
}

/** Add the current frames of the filter's rig. With tag, views without side data are given some. */
int ff_mvd_fuse_timeline_add(MVDFuseTimeline *t, AVFilterContext *ctx, int tag);

/** @return whether the first instant that is not done has arrived, with all it can reach of the next ahead */
int ff_mvd_fuse_timeline_ready(const MVDFuseTimeline *t, int ahead);

/** Prepare and search the scene of a view of that instant, with the neighbours whose bits are set in used. */
int ff_mvd_fuse_timeline_scene(MVDFuseTimeline *t, MVDFuseScene *scene, int view, const AVMVDFusion *fusion,
                               unsigned used, const MVDFuseWorkers *workers);

/** Count that instant as done. The references of all but the last keep instants are released. */
void ff_mvd_fuse_timeline_advance(MVDFuseTimeline *t, int keep);

/** Send the instants that are done, but for the last hold. */
int ff_mvd_fuse_timeline_send(MVDFuseTimeline *t, AVFilterContext *ctx, int hold);

#endif /* AVFILTER_MVD_FUSE_TIMELINE_H */
