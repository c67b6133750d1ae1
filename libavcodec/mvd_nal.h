/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finding and replacing the MVD SEI message in H.264 and HEVC packets.
 *
 * This runs on every packet of every stream, so unlike CBS it looks no further
 * than the header of a layer's first slice, needs no parameter sets, and leaves
 * all other bytes as they are.
 */

#ifndef AVCODEC_MVD_NAL_H
#define AVCODEC_MVD_NAL_H

#include <stdint.h>

#include "libavutil/uuid.h"

#include "codec_id.h"
#include "packet.h"

extern const AVUUID ff_mvd_uuid;

typedef struct MVDNALContext {
    int is_hevc;
    int length_size; ///< of the prefix of a NAL unit; 0 for Annex B
    int layer;       ///< 1 to see only what is above the base layer, 0 to see only that

    /* The result of ff_mvd_nal_scan() */
    int has_picture;
    int is_keyframe;
    int nb_messages;  ///< how many MVD messages there are
    uint8_t *payload; ///< of the last of them, less the UUID; padded
    int payload_size;

    uint8_t *rbsp, *output;
    unsigned payload_allocated, rbsp_allocated, output_allocated;
} MVDNALContext;

/** Set the codec, and the form of the packets from their extradata. */
void ff_mvd_nal_configure(MVDNALContext *s, enum AVCodecID codec_id,
                          const uint8_t *extradata, size_t size);

/** Describe a packet in s. A malformed packet is not an error. */
int ff_mvd_nal_scan(MVDNALContext *s, const AVPacket *pkt);

/**
 * Make payload the only MVD message of the packet that was last scanned.
 * If that changes pkt, its data is no longer reference counted and is valid
 * until the next call.
 *
 * @param size 0 to leave no message
 */
int ff_mvd_nal_replace(MVDNALContext *s, AVPacket *pkt, const uint8_t *payload, int size);

void ff_mvd_nal_uninit(MVDNALContext *s);

#endif /* AVCODEC_MVD_NAL_H */
