/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The file that a filter writes its results to, a line at a time
 */

#ifndef AVFILTER_MVD_RIG_STATS_FILE_H
#define AVFILTER_MVD_RIG_STATS_FILE_H

#include <stdio.h>

#include "libavutil/attributes.h"

/** Without a path, the functions do nothing. */
typedef struct MVDStatsFile {
    char *path; ///< an option; "-" for standard output
    FILE *file;
} MVDStatsFile;

int  ff_mvd_stats_open(MVDStatsFile *s, void *log_ctx);
int  ff_mvd_stats_print(MVDStatsFile *s, void *log_ctx, const char *format, ...) av_printf_format(3, 4);
void ff_mvd_stats_close(MVDStatsFile *s);

#endif /* AVFILTER_MVD_RIG_STATS_FILE_H */
