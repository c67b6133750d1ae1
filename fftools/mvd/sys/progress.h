/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Progress on the terminal, and for other programs in the format of ffmpeg -progress
 */

#ifndef FFTOOLS_MVD_SYS_PROGRESS_H
#define FFTOOLS_MVD_SYS_PROGRESS_H

#include <stdint.h>

/**
 * Start to write progress to a URL, at most twice a second.
 *
 * @param name what messages call it
 */
int progress_open(const char *url, const char *name);

/**
 * @param done,total in microseconds of video; total is 0 if unknown
 * @return 0, or AVERROR_EXIT after an interrupt
 */
int progress(int64_t frames, int64_t done, int64_t total);

/** @param outcome the last value of the key "progress"; NULL if the job has failed */
void progress_close(const char *outcome);

#endif /* FFTOOLS_MVD_SYS_PROGRESS_H */
