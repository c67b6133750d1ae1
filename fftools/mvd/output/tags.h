/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The tags that an output takes over: title, date, timecode and the like
 */

#ifndef FFTOOLS_MVD_OUTPUT_TAGS_H
#define FFTOOLS_MVD_OUTPUT_TAGS_H

#include "libmvdutil/core/stream_props.h"

#include "mux.h"

/**
 * Copy the tags of a file, and to the output's first track those of its video.
 *
 * @param first_frame how many frames of the input, at that rate, come before the output
 */
int tags_copy(Output *output, const StreamProps *from, int64_t first_frame, AVRational rate);

#endif /* FFTOOLS_MVD_OUTPUT_TAGS_H */
