/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A filter graph between pads and outlets
 */

#ifndef LIBMVDUTIL_CORE_FILTERGRAPH_H
#define LIBMVDUTIL_CORE_FILTERGRAPH_H

#include "libavutil/bprint.h"

#include "host.h"
#include "pads.h"

/**
 * A graph is configured when each of its inputs has had a frame. Until then
 * its text can be written and its inputs and outputs named, in any order.
 */
typedef struct Graph Graph;

Graph *graph_alloc(const Host *host, AVRational frame_rate);
void   graph_free(Graph **graph);

/**
 * Let the filters run in a thread of their own. The outlets still put out in the
 * caller's, but a few frames later; the end of any input makes them catch up.
 */
void graph_use_thread(Graph *graph);

/** @return the description, to be appended to; it may end in a semicolon */
AVBPrint *graph_text(Graph *graph);

/** @return the pad that feeds the label made of name and index, such as [view0] */
Pad graph_input(Graph *graph, const char *name, int index);

/** @return the outlet of a label. Outputs that are never asked for are discarded. */
Outlet *graph_output(Graph *graph, const char *name, int index);

/** Append the label of an input to the description, and feed it from an outlet. */
void graph_read(Graph *graph, Outlet *from, const char *name, int index);

/** Append the label of an output to the description; returns as graph_output(). */
Outlet *graph_write(Graph *graph, const char *name, int index);

/** Push out all that the graph holds but leave its receivers open, so that another can follow it. */
int graph_drain(Graph *graph);

/** Drain a graph, if there is one, and free it, on failure too. */
int graph_close(Graph **graph);

/**
 * @param frame_rate is changed if the filters state one
 * @return what the first output of a graph that has been configured gives
 */
Shape graph_first_output(const Graph *graph, AVRational *frame_rate);

/** @return whether all outputs have ended */
int graph_ended(const Graph *graph);

/** Finalise a text into a string that is to be freed with av_free(); on failure there is none. */
int graph_finish_text(AVBPrint *text, char **result);

/** Append ":key=value" to the options of a filter; value may be any text. */
void graph_append_option(AVBPrint *text, const char *key, const char *value);

/** The same for all entries of a dictionary, as a string that is to be freed with av_free(). */
int graph_options_text(char **result, const AVDictionary *options);

/** Put a number into such a dictionary. With 9 digits a float stays exact, and with 17 a double. */
int graph_options_set_number(AVDictionary **options, const char *key, int digits, double value);

#endif /* LIBMVDUTIL_CORE_FILTERGRAPH_H */
