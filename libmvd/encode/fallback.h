/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gives the GOPs in which prediction between views does not pay the quantisers of simulcast
 */

#ifndef LIBMVD_ENCODE_FALLBACK_H
#define LIBMVD_ENCODE_FALLBACK_H

#include "libmvd/plan/plan.h"
#include "libmvdutil/core/filtergraph.h"

#include "keyframe_sync.h"

/** How many frames after a keyframe are seen before it is settled whether, and how, its GOP is predicted. */
#define PREDICTION_LOOKAHEAD 15

typedef struct FallbackPicture {
    Outlet outlet;
    double offset; ///< added to its quantiser in such a GOP
} FallbackPicture;

/** Depth is coded before anything is predicted from it, so this judges by the originals. All zero is a valid start. */
typedef struct Fallback {
    KeyframeSync keys;
    Graph *graph;
    FallbackPicture pictures[MAX_RIG];
} Fallback;

/**
 * It must be uninitialized on failure too.
 *
 * @param leader   the packets of the base view
 * @param pictures by index in the rig, as they are to be coded, or NULL; all but the base view are replaced
 */
int  fallback_init(Fallback *fallback, const Host *host, const Rig *rig, const Plan *plan, PacketOutlet *leader,
                   Outlet **pictures);
void fallback_uninit(Fallback *fallback);

#endif /* LIBMVD_ENCODE_FALLBACK_H */
