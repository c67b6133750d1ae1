/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Puts fitted weights into packets that are already coded
 */

#ifndef LIBMVD_ENCODE_WEIGHT_INSERTER_H
#define LIBMVD_ENCODE_WEIGHT_INSERTER_H

#include "libavcodec/bsf.h"
#include "libavutil/mvd.h"

#include "libmvdutil/core/host.h"
#include "libmvdutil/core/queue.h"

typedef struct InserterView {
    struct WeightInserter *inserter;
    FrameQueue restored; ///< without their pictures; entry n of each view has the same time
    int nb_settled;      ///< so many at the front have all their weights
    int ended;
} InserterView;

/**
 * Holds the packets of a track until its restored pictures bring their weights. The weights of
 * fusion come with a later picture, and hold for all since the keyframe.
 * Set the fields of the first group and leave the rest zero.
 */
typedef struct WeightInserter {
    const Host *host;
    int has_fusion;

    PacketOutlet outlet;
    AVBSFContext *bsf;
    PacketQueue packets;
    InserterView views[AV_MVD_MAX_VIEWS];
    int nb_views;
    int nb_complete; ///< entries that all views have
} WeightInserter;

/** @return where the packets come out */
PacketOutlet *weight_inserter_connect(WeightInserter *inserter, PacketOutlet *packets);

/** Add the restored pictures of one of the track's views. */
void weight_inserter_add_view(WeightInserter *inserter, Outlet *restored);

void weight_inserter_uninit(WeightInserter *inserter);

#endif /* LIBMVD_ENCODE_WEIGHT_INSERTER_H */
