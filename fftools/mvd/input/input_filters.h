/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The filters that cut the views and depth maps out of the files, and measuring with them
 */

#ifndef FFTOOLS_MVD_INPUT_INPUT_FILTERS_H
#define FFTOOLS_MVD_INPUT_INPUT_FILTERS_H

#include "libmvdutil/core/filtergraph.h"

#include "input_layout.h"

/**
 * Append the filters that put out some parts upright, as [viewN] and [depthN].
 * The views get one format that can be coded; depth stays as it is stored.
 * They hold until InputFile.changed is set.
 *
 * @param edit for the views; may be NULL
 */
void input_filters_describe(const InputLayout *layout, Graph *graph, unsigned parts, const Edit *edit);

/**
 * Feed the present instant of all files to a graph that was described for these parts.
 *
 * @param pts,duration what all pictures get, in the time base of the first file
 */
int input_filters_feed(const InputLayout *layout, Graph *graph, unsigned parts, int64_t pts, int64_t duration);

/** A measurement with filters, before coding starts. */
typedef struct Probe {
    unsigned parts;
    AVBPrint *filters; ///< they read the parts' labels and end in [found0]; other outputs are discarded
    Pad found;         ///< gets the picture of [found0] for each instant, and no end

    /** If not 0, up to so many instants are spread over the clip, which is at its start and stays
     *  there. Else, or if it cannot be read twice, the present instant is measured. */
    int count;
    int reach;         ///< as in input_file_seek()
    int64_t spacing;   ///< the least time between instants, in microseconds
} Probe;

/** @return what a filter has noted on a frame, or NaN */
double metadata_number(const AVFrame *frame, const char *key);

/** The text is finalised, on failure too. Warnings are left to the real run. */
int input_filters_probe(const InputLayout *layout, const Probe *probe);

#endif /* FFTOOLS_MVD_INPUT_INPUT_FILTERS_H */
