/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Keeps the tracks of a rig together in ffmpeg's outputs, or says what is lost
 */

#ifndef FFTOOLS_FFMPEG_RIG_H
#define FFTOOLS_FFMPEG_RIG_H

#include "ffmpeg.h"

/** @return whether ist is a further track of the rig whose first track is first */
int rig_has_track(const InputStream *first, const InputStream *ist);

/**
 * Decide whether the further tracks of a rig follow a stream that was selected automatically.
 * If there are some and they cannot, this warns.
 */
int rig_follows(OutputStream *ost, const AVOutputFormat *format);

/** Warn of tracks that do not work together as they are mapped. This comes before any frame. */
void rig_check_output(OutputFile *of, const AVOutputFormat *format);

/**
 * Warn if a frame cannot be restored from what is written.
 *
 * @return whether it has warned
 */
int rig_check_frame(OutputStream *ost, const AVFrame *frame);

/** What a picture tells of its rig; all 0 if it has no side data. */
typedef struct RigShape {
    int width, height;
    int turns; ///< how many views take turns in its track
} RigShape;

RigShape rig_shape(const AVFrame *frame);

/** If an input of a graph is the first track of mvdrestore, set that filter's size and rate, unless the user has. */
int rig_describe(const AVFilterInOut *in, RigShape shape, AVRational track_rate);

#endif /* FFTOOLS_FFMPEG_RIG_H */
