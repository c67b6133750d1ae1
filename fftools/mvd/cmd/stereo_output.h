/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Takes the eyes of a stereo pair to a writer, in the layout that was asked for
 */

#ifndef FFTOOLS_MVD_CMD_STEREO_OUTPUT_H
#define FFTOOLS_MVD_CMD_STEREO_OUTPUT_H

#include "libmvdutil/core/filtergraph.h"

#include "fftools/mvd/output/video_writer.h"

/**
 * Connect two views. Filters are added to the graph only if the layout needs them.
 *
 * @param eye the shape of each
 */
void stereo_output_pair(Graph *graph, Writer *writer, Shape eye, Outlet *left, Outlet *right);

/** Finish the viewsynth filter in which the graph's text ends, for any layout or none. */
void stereo_output_rendered(Graph *graph, Writer *writer, Shape eye);

#endif /* FFTOOLS_MVD_CMD_STEREO_OUTPUT_H */
