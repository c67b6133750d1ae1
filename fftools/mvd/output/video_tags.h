/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Whether players will learn the projection of a video track from its container
 */

#ifndef FFTOOLS_MVD_OUTPUT_VIDEO_TAGS_H
#define FFTOOLS_MVD_OUTPUT_VIDEO_TAGS_H

#include "libavformat/avformat.h"

/**
 * Warn if a file has no standard place for the projection of a video stream.
 *
 * @param name       of the file
 * @param has_warned 0 until that warning has been given for any file
 */
void video_tags_check(const AVFormatContext *file, const AVStream *stream, const char *name, int *has_warned);

#endif /* FFTOOLS_MVD_OUTPUT_VIDEO_TAGS_H */
