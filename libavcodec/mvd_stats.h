/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The stats files of the filters that fit blend weights or fusion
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
    AVMVDFusion *fusion; ///< in a file of fusion
} MVDStatsLine;

typedef struct MVDStats {
    MVDStatsLine *lines; ///< sorted by view, then time
    int nb_lines;
    unsigned allocated;
    int has_fusion;      ///< set it before loading: the lines have fusion in place of blend weights
} MVDStats;

/** Read a file into zeroed stats. A fault is logged with its line. */
int ff_mvd_stats_load(MVDStats *stats, void *logctx, const char *path);
void ff_mvd_stats_free(MVDStats *stats);

/** @return the line of a view that is nearest to time and within 1 ms, or NULL */
MVDStatsLine *ff_mvd_stats_find(const MVDStats *stats, int view, int64_t time);

#endif /* AVCODEC_MVD_STATS_H */
