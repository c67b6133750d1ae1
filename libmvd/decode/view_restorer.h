/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Runs the instants of a TrackReader through the mvdrestore filter
 */

#ifndef LIBMVD_DECODE_VIEW_RESTORER_H
#define LIBMVD_DECODE_VIEW_RESTORER_H

#include "libmvdutil/core/filtergraph.h"
#include "libmvdutil/core/instants.h"

#include "track_reader.h"

enum DepthOutput {
    DEPTH_NONE,
    DEPTH_CODED, ///< the maps that are at hand
    DEPTH_ALL,   ///< and the others derived, if there is any
};

typedef struct RestoreParams {
    int restore;   ///< if 0, the pictures come out as they were decoded
    int all_views; ///< make up the absent views from the others
    int depth;     ///< enum DepthOutput
    int fusion;
    int fill_black; ///< for the blocks of absent layers
} RestoreParams;

/**
 * The filter would have to wait for a track that has a gap. So it is given only the
 * pictures at hand, in a graph that is made anew when tracks come, go or change.
 * Set the fields of the first group and leave the rest zero.
 */
typedef struct ViewRestorer {
    const TrackReader *reader;
    RestoreParams params;

    InstantQueue output; ///< by place in an instant of libmvd
    Graph *graph;
    TrackMap map;        ///< what the graph was made for
    int pictures[MAX_TRACKS], nb_pictures;
    Shape shapes[MAX_TRACKS];
} ViewRestorer;

/** Restore the reader's present instant. */
int view_restorer_put(ViewRestorer *restorer);

/** Push out all that the filters hold. */
int view_restorer_drain(ViewRestorer *restorer);

void view_restorer_uninit(ViewRestorer *restorer);

#endif /* LIBMVD_DECODE_VIEW_RESTORER_H */
