/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The packing and the projection of a video track, in the form that its container has for them
 */

#ifndef FFTOOLS_MVD_OUTPUT_VIDEO_TAGS_H
#define FFTOOLS_MVD_OUTPUT_VIDEO_TAGS_H

#include "libavformat/avformat.h"

/**
 * Have the projection and the packing of a video stream written, in the form that the file has for them.
 *
 * @param name       of the file, for the warning that it has no place for one
 * @param is_spatial the stream is MV-HEVC
 * @param has_warned 0 until that warning has been given for any file
 */
void video_tags_fit(AVFormatContext *file, AVStream *stream, const char *name, int is_spatial, int *has_warned);

#endif /* FFTOOLS_MVD_OUTPUT_VIDEO_TAGS_H */
