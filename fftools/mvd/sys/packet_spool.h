/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A queue of packets that takes little memory however long it is
 */

#ifndef FFTOOLS_MVD_SYS_PACKET_SPOOL_H
#define FFTOOLS_MVD_SYS_PACKET_SPOOL_H

#include "libmvdutil/core/queue.h"

/** The first megabytes are in memory, and the rest in a temporary file. All zero is an empty spool. */
typedef struct PacketSpool {
    PacketQueue head;
    size_t head_size;
    int has_file, file;
    int64_t read_at, write_at;
} PacketSpool;

/** The spool takes a reference of its own. */
int packet_spool_push(PacketSpool *spool, const AVPacket *packet);

/** @return the first packet, or NULL if there is none */
const AVPacket *packet_spool_peek(const PacketSpool *spool);

/** Take the first packet, which must exist. The caller frees it, on failure too. */
int packet_spool_pop(PacketSpool *spool, AVPacket **packet);

/** Make it empty. */
void packet_spool_free(PacketSpool *spool);

#endif /* FFTOOLS_MVD_SYS_PACKET_SPOOL_H */
