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

/** @return whether the muxer of a file takes a stream, and a demuxer would give it back */
int container_takes(const AVFormatContext *file, const AVCodecParameters *stream);

/** @return the codec_tag that a stream needs in a file, or 0 to leave it to the muxer */
uint32_t container_tag(const AVFormatContext *file, const AVCodecParameters *stream);

/** @return whether a file is a transport stream of Blu-ray's kind */
int container_is_m2ts(const AVFormatContext *file);

/** Warn if players will not learn the projection of video from a file. @return whether it has warned */
int container_check_projection(const AVFormatContext *file, const AVCodecParameters *video, const char *name);

#endif /* FFTOOLS_MVD_OUTPUT_CONTAINER_H */
