/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Stereo photos for the image demuxers: MPO, JPEG with an eye in its XMP, multi-view EXR, JPS and PNS
 *
 * Each view of a photo is a stream, from left to right, and has its place from 1 in the tag "viewpoint".
 * If only one stream has that tag, the other views are there but cannot be read.
 */

#ifndef AVFORMAT_MVD_PHOTO_H
#define AVFORMAT_MVD_PHOTO_H

#include "avformat.h"

/**
 * Tag the first stream, and add one for each further view. An ordinary picture changes nothing.
 *
 * @param pb   at the start of the first picture, where it is left
 * @param name of that picture
 */
int ff_mvd_photo_read_header(AVFormatContext *s, AVIOContext *pb, const char *name);

/**
 * Queue a packet for each view of a whole file.
 *
 * @param file is unreferenced
 * @return FFERROR_REDO, or another negative AVERROR code
 */
int ff_mvd_photo_split(AVFormatContext *s, AVPacket *file, const char *name);

#endif /* AVFORMAT_MVD_PHOTO_H */
