/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Messages for the user
 */

#ifndef FFTOOLS_MVD_SYS_LOG_H
#define FFTOOLS_MVD_SYS_LOG_H

#include "libavutil/attributes.h"
#include "libavutil/error.h"

/**
 * Take over av_log(). Messages without a context, and those of libmvd, are the program's own.
 * The other libraries' notes show only with -v verbose.
 */
void log_init(void);

/** Show only errors, for work that will be done again. @return the level to give av_log_set_level() afterwards */
int log_quieten(void);

/** While set, all messages count as debugging output. */
void log_mute(int mute);

/** The same for all but the program's own. */
void log_mute_libraries(int mute);

/** Print an error and end the line. */
void report(const char *format, ...) av_printf_format(1, 2);

/** Print an error; the value is err. */
#define fail(err, ...) (report(__VA_ARGS__), (err))
#define invalid(...)   fail(AVERROR(EINVAL), __VA_ARGS__)

/** Print a warning and end the line. */
void warn(const char *format, ...) av_printf_format(1, 2);

/** @return whether an error of the program's own has been printed */
int error_reported(void);

#endif /* FFTOOLS_MVD_SYS_LOG_H */
