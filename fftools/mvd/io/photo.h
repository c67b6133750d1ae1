/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Photos that hold several pictures, or a picture in tiles: HEIF, AVIF, MPO and the like
 */

#ifndef FFTOOLS_MVD_IO_PHOTO_H
#define FFTOOLS_MVD_IO_PHOTO_H

#include "libavformat/avformat.h"

/** @return whether a file is such a photo */
int photo_is_format(const AVFormatContext *format);

/**
 * Decode a picture of a photo that has not been read from yet.
 *
 * @param grid  the tiles of the picture, or NULL if it is the stream
 * @param frame must be empty; it gets AV_FRAME_FLAG_CORRUPT if the file is damaged
 */
int photo_decode(AVFormatContext *format, int stream, const AVStreamGroup *grid, AVFrame *frame);

#endif /* FFTOOLS_MVD_IO_PHOTO_H */
