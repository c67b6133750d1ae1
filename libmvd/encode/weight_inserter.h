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
#include "libmvdutil/core/pads.h"
#include "libmvdutil/core/queue.h"

/**
 * Holds the packets of a track until its restored pictures bring their weights.
 * A packet must arrive here before it is decoded. All zero is a valid start.
 */
typedef struct WeightInserter {
    PacketOutlet outlet;

    const Host *host;
    AVBSFContext *bsf;
    PacketQueue packets;               ///< in coding order
    int64_t horizon[AV_MVD_MAX_VIEWS]; ///< by view: the time up to which all weights are known
    /* Sets of views */
    unsigned started;                  ///< those that have a horizon
    unsigned fused;
    unsigned fitting;                  ///< those whose fusion for the present GOP is yet to come
    int nb_open;                       ///< streams of restored pictures that have not ended
} WeightInserter;

PacketPad weight_inserter_pad(WeightInserter *inserter, const Host *host);

/**
 * @param fused the pictures come from viewfuse=fit=1, and its weights are to be stored too
 * @return a pad for the restored pictures of one view; the end of all releases the last packets
 */
Pad weight_inserter_weights_pad(WeightInserter *inserter, int view, int fused);

void weight_inserter_uninit(WeightInserter *inserter);

#endif /* LIBMVD_ENCODE_WEIGHT_INSERTER_H */
