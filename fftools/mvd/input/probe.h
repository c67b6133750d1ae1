/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Measuring footage with filters, before it is coded
 */

#ifndef FFTOOLS_MVD_INPUT_PROBE_H
#define FFTOOLS_MVD_INPUT_PROBE_H

#include "input_layout.h"

typedef struct Probe {
    unsigned parts;
    /** Filters that read the parts' labels and end in [found0]. Other outputs are discarded. */
    const char *filters;
    /** Called for each instant with the picture of [found0]. */
    int (*found)(void *opaque, const AVFrame *frame);
    void *opaque;
    /* For probe_whole() */
    int is_sample; ///< it need not find the extremes
    int reach;     ///< as in input_file_seek_roughly()
} Probe;

/** Measure the present instant. Warnings are left to the real run. */
int probe_instant(const Probe *probe, const InputLayout *layout);

/**
 * Measure instants that are spread over the whole footage, which is at its
 * start and stays there. If it cannot be read twice, the first must do.
 *
 * @param count   the most instants
 * @param spacing the least time between them, in microseconds
 */
int probe_whole(const Probe *probe, const InputLayout *layout, int count, int64_t spacing);

/** @return the value of a key in the metadata, or NaN */
double probe_number(const AVFrame *frame, const char *key);

#endif /* FFTOOLS_MVD_INPUT_PROBE_H */
