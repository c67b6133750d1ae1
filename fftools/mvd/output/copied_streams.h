/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What is copied beside the pictures: sound, subtitles, attachments, cover art and chapters
 */

#ifndef FFTOOLS_MVD_OUTPUT_COPIED_STREAMS_H
#define FFTOOLS_MVD_OUTPUT_COPIED_STREAMS_H

#include "fftools/mvd/io/demux.h"

#include "mux.h"

/**
 * Add those of one input to an output that has its video tracks, unless its format is one without sound.
 * What it cannot hold is converted, or else left out with a warning. The first input that has them gives
 * the chapters, the cover and the default tracks.
 */
int copied_streams_add(const Outputs *outputs, Output *output, Demuxer *from);

#endif /* FFTOOLS_MVD_OUTPUT_COPIED_STREAMS_H */
