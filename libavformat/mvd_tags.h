/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The packing, the camera and the projection of a video stream as text: ASF's tags, Google's XML,
 * and the stereo tag, which is our own and holds what a container has no other place for.
 * doc/spatial.md describes it.
 */

#ifndef AVFORMAT_MVD_TAGS_H
#define AVFORMAT_MVD_TAGS_H

#include "libavutil/bprint.h"

#include "avformat.h"

#define MVD_STEREO_TAG "mvd_stereo"

/* In MPEG-TS the stereo tag is a private descriptor that begins with an identifier. */
#define MVD_STEREO_DESCRIPTOR 0xE3
#define MVD_STEREO_ID         MKTAG('m','v','d','s')

/* The parts of the stereo tag */
#define MVD_TAG_PACKING    (1 << 0)
#define MVD_TAG_CAMERA     (1 << 1)
#define MVD_TAG_PROJECTION (1 << 2)
#define MVD_TAG_DATA       (1 << 3) ///< the mesh or the lens data of the projection

/** Append those of some parts that a stream has. Warns if its projection cannot be described. */
int ff_mvd_stereo_tag_write(void *logctx, AVBPrint *text, const AVCodecParameters *par, int parts);

/** Take what the text says, but keep a packing or a projection that the stream has. */
int ff_mvd_stereo_tag_read(AVCodecParameters *par, const char *text);

/** The same for the XML of Spherical Video V1. */
int ff_mvd_spherical_xml_read(AVCodecParameters *par, const char *xml);

/** Turn the tags of a file whose header has been read into side data. */
int ff_mvd_tags_import(AVFormatContext *s);

/** Turn side data into the tags of a file whose header is yet to be written, and stereo_mode into side data. */
int ff_mvd_tags_export(AVFormatContext *s);

#endif /* AVFORMAT_MVD_TAGS_H */
