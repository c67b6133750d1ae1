/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Keeps the packets of several encoders in step
 */

#ifndef LIBMVD_ENCODE_PACKET_SYNC_H
#define LIBMVD_ENCODE_PACKET_SYNC_H

#include "libmvdutil/core/pads.h"
#include "libmvdutil/core/queue.h"
#include "libmvdutil/core/rig_desc.h"

typedef struct PacketSyncInput {
    PacketOutlet outlet;

    struct PacketSync *sync;
    PacketQueue packets;
    int ended, passed_end;
} PacketSyncInput;

/**
 * Passes a packet on only when all encoders have come as far. Packets take far
 * less memory to keep waiting than their pictures. No input may depend on what
 * another passes on. All zero is a valid start.
 */
typedef struct PacketSync {
    PacketSyncInput inputs[MAX_TRACKS];
    int nb_inputs;
} PacketSync;

/** Add a input for the packets of an outlet, and return where they come out. */
PacketOutlet *packet_sync_join(PacketSync *sync, PacketOutlet *from);

void packet_sync_uninit(PacketSync *sync);

#endif /* LIBMVD_ENCODE_PACKET_SYNC_H */
