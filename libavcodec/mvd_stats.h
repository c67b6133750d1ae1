/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The stats files that viewfit writes, and the fusion filters with fit=1
 */

#ifndef AVCODEC_MVD_STATS_H
#define AVCODEC_MVD_STATS_H

#include <stddef.h>
#include <stdint.h>

#include "libavutil/mvd.h"

typedef struct MVDStatsLine {
    int64_t time; ///< in microseconds
    int view;
    int number;   ///< in the file, from 1
    int used;     ///< for the caller
    AVMVDWeights weights;
} MVDStatsLine;

typedef struct MVDStats {
    MVDStatsLine *lines; ///< sorted by view, then time; for av_free()
    int nb_lines;
} MVDStats;

/** Read a file into zeroed stats. A fault is logged with its line. */
int ff_mvd_stats_load(MVDStats *stats, void *logctx, const char *path);

/** @return the line of a view that is nearest to time and within 1 ms, or NULL */
MVDStatsLine *ff_mvd_stats_find(const MVDStats *stats, int view, int64_t time);

#endif /* AVCODEC_MVD_STATS_H */
