/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Connects a stereo pair in a filter graph to a writer, in the layout that was asked for
 */

#ifndef FFTOOLS_MVD_CMD_STEREO_OUTPUT_H
#define FFTOOLS_MVD_CMD_STEREO_OUTPUT_H

#include "libmvdutil/core/filtergraph.h"

#include "fftools/mvd/output/video_writer.h"

/*
 * The text of the graph must end in a semicolon, and does so afterwards. eye is the shape of one eye.
 */

/** The pair is [viewN] for two numbers. */
void stereo_output_views(Graph *graph, Writer *writer, Shape eye, int left, int right);

/** The pair is side by side in [pair]. */
void stereo_output_packed(Graph *graph, Writer *writer, Shape eye);

#endif /* FFTOOLS_MVD_CMD_STEREO_OUTPUT_H */
