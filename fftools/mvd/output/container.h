/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What a container holds
 */

#ifndef FFTOOLS_MVD_OUTPUT_CONTAINER_H
#define FFTOOLS_MVD_OUTPUT_CONTAINER_H

#include "libavformat/avformat.h"

/** @return whether a muxer takes a stream, and a demuxer would give it back */
int container_holds(const AVOutputFormat *format, const AVCodecParameters *stream);

/** The same for a file, whose format may have variants. */
int container_takes(const AVFormatContext *file, const AVCodecParameters *stream);

/** @return the ending of a file that holds a stream, such as ".mkv"; NULL if none does */
const char *container_advise(const AVCodecParameters *stream, int allows_matroska);

#endif /* FFTOOLS_MVD_OUTPUT_CONTAINER_H */
