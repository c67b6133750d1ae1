/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The depthconv filter, with the options of -depth-opts
 */

#ifndef FFTOOLS_MVD_INPUT_DEPTH_CONVERTER_H
#define FFTOOLS_MVD_INPUT_DEPTH_CONVERTER_H

#include "libavutil/bprint.h"
#include "libavutil/dict.h"

/** Check the text of the options, which may be NULL. The caller frees the dictionary, on failure too. */
int depth_converter_parse(AVDictionary **options, const char *text);

/** Append the filter. */
void depth_converter_put(AVBPrint *text, const AVDictionary *options);

/** Make the filters of a Probe that looks at the map of a view, to be freed with av_free(). */
int depth_converter_probe(char **filters, const AVDictionary *options, int view);

int depth_converter_set_pair(AVDictionary **options, const char *low_key, double low, const char *high_key, double high);

/** Parse the options, and continue a chain with the filter. */
int depth_converter_append(AVBPrint *text, const char *options);

#endif /* FFTOOLS_MVD_INPUT_DEPTH_CONVERTER_H */
