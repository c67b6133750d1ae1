/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Messages and progress, for the user and for other programs
 */

#ifndef FFTOOLS_MVD_SYS_LOG_H
#define FFTOOLS_MVD_SYS_LOG_H

#include <stdint.h>

#include "libavutil/attributes.h"
#include "libavutil/error.h"

/**
 * Take over av_log(). Messages without a context, and those of libmvd, are the program's own.
 * The other libraries' notes show only with -v verbose.
 */
void log_init(void);

/**
 * For work that will be done again: while on, all but errors count as debugging output.
 * It holds for the calling thread alone, and calls may nest.
 */
void log_quiet(int on);

/** The same for errors too, round a call that may well fail. */
void log_mute(int on);

/** Print an error and end the line. */
void report(const char *format, ...) av_printf_format(1, 2);

/** Print an error; the value is err. */
#define fail(err, ...) (report(__VA_ARGS__), (err))
#define invalid(...)   fail(AVERROR(EINVAL), __VA_ARGS__)

/** Print a warning and end the line. */
void warn(const char *format, ...) av_printf_format(1, 2);

/** @return whether an error of the program's own has been printed */
int error_reported(void);

/** @return the program's own warnings so far, a line each, whether they were printed or not */
const char *log_warnings(void);

/**
 * Start to write progress to a URL, in the format of ffmpeg -progress.
 *
 * @param name what messages call it
 */
int progress_open(const char *url, const char *name);

/**
 * Report progress twice a second: to that URL, and in a line if standard error is a terminal.
 *
 * @param done,total in microseconds of video; total is 0 if unknown
 * @return 0, or AVERROR_EXIT after an interrupt
 */
int progress(int64_t frames, int64_t done, int64_t total);

/** Count what has been written to the outputs. */
void progress_add_bytes(int64_t count);

/** @param outcome the last value of the key "progress"; NULL if the job has failed */
void progress_close(const char *outcome);

#endif /* FFTOOLS_MVD_SYS_LOG_H */
