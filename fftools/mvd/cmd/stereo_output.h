/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The filters that render viewpoints and pack pairs, for a writer or a window
 */

#ifndef FFTOOLS_MVD_CMD_STEREO_OUTPUT_H
#define FFTOOLS_MVD_CMD_STEREO_OUTPUT_H

#include "fftools/mvd/cli/options.h"
#include "fftools/mvd/output/video_writer.h"

/** A view of the rig, or a rendered one. */
typedef struct Eye {
    Shape shape;
    AVRational aspect; ///< of a pixel; 0 if it is unknown
} Eye;

/** Which of the rig's views the renderer takes for its own views 0 and 1. */
typedef struct ViewSpan {
    int first, distance;
} ViewSpan;

#define ALL_VIEWS ((ViewSpan){ 0, 1 })

/** Append the filters that estimate the depth of [pair0] and [pair1], and end in viewsynth, whose options may follow. */
int stereo_put_estimation(AVBPrint *text, const Options *options, const StreamProps *props);

/** Append the chains that pack [NAME0] and [NAME1] into one picture. The last is left open. */
void stereo_put_packing(AVBPrint *text, const char *name, enum StereoLayout layout, Eye eye);

/** Finish the options of the viewsynth filter in which a text ends. With a layout, it gives two pictures side by side. */
int stereo_put_viewpoint(AVBPrint *text, const Options *options, int nb_views, ViewSpan span, Eye eye);

/** Continue the chain of such a pair, and end it in [eye0] and [eye1]. */
void stereo_put_eyes(AVBPrint *text, Eye eye);

/** Connect two views. Filters are added to the graph only if the layout needs them. */
void stereo_output_pair(Graph *graph, Writer *writer, Eye eye, Outlet *left, Outlet *right);

/** Connect what stereo_put_viewpoint() has left open, for any layout or none. */
void stereo_output_rendered(Graph *graph, Writer *writer, Eye eye);

/** @return the name of a quilt as Looking Glass software reads it, to be freed with av_free(); NULL if out of memory */
char *quilt_name(const Options *options, Eye eye);

#endif /* FFTOOLS_MVD_CMD_STEREO_OUTPUT_H */
