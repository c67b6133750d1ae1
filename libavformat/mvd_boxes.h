/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The packing, the camera and the projection of a track of MOV or MP4: Apple's boxes (vexu, hfov),
 * Google's (st3d, sv3d, and the XML in a uuid), and the stereo tag of mvd_tags.h (mvds).
 */

#ifndef AVFORMAT_MVD_BOXES_H
#define AVFORMAT_MVD_BOXES_H

#include <stdint.h>

#include "libavcodec/codec_par.h"

#include "avio.h"
#include "mvd_hevc.h"

/** The type under which the XML of Spherical Video V1 is collected, without its UUID. */
#define MVD_XML_BOX MKTAG('u','u','i','d')

/**
 * Append a box, whose header has been read, to those of a track. They come in any order and may
 * disagree, so they are read together.
 *
 * @param boxes NULL at first; for av_free()
 */
int ff_mvd_boxes_collect(uint8_t **boxes, int *boxes_size, AVIOContext *pb, uint32_t type, int64_t size);

/** Turn them into side data. Boxes that are unknown or malformed are passed over. */
int ff_mvd_boxes_read(AVCodecParameters *par, const uint8_t *boxes, int size);

/**
 * Write the boxes that say what the side data says, into a sample entry.
 *
 * @param writer the name of the program, for sv3d
 */
int ff_mvd_boxes_write(void *logctx, AVIOContext *pb, const AVCodecParameters *par,
                       enum MVDLayering layering, const char *writer);

#endif /* AVFORMAT_MVD_BOXES_H */
