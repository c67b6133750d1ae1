/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Aligning the eyes with the stereoalign filter, and telling the user when they need it
 */

#ifndef FFTOOLS_MVD_INPUT_ALIGNMENT_H
#define FFTOOLS_MVD_INPUT_ALIGNMENT_H

#include "libavutil/bprint.h"

#include "input_params.h"

enum AlignMode { ALIGN_OFF, ALIGN_WATCH, ALIGN_ON };

/** Starts zeroed. */
typedef struct Alignment {
    enum AlignMode mode;
    int warned_rows, warned_colour, warned_lag;
} Alignment;

/**
 * Settle what -align means for some views. If they cannot be aligned, that is printed.
 *
 * @param usual what holds without the option
 * @return an enum AlignMode, or a negative AVERROR code
 */
int alignment_mode(const InputParams *params, const StreamProps *props, enum AlignMode usual);

/** Append chains from [INn] to [OUTn] for all views, which bring the others to the first. The mode may be off. */
void alignment_put_filters(AVBPrint *text, enum AlignMode mode, int nb_views, const char *in, const char *out);

/** Both of the above for [pair0] and [pair1]. */
int alignment_put_pair(AVBPrint *text, const InputParams *params, const StreamProps *props, enum AlignMode usual,
                       const char *out);

/** Warn, once for each kind, of what those filters have noted on the last view. */
void alignment_check(Alignment *alignment, const AVFrame *frame);

#endif /* FFTOOLS_MVD_INPUT_ALIGNMENT_H */
