/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>

#include "libavutil/avstring.h"
#include "libavutil/log.h"
#include "libavutil/macros.h"

#include "log.h"
#include "signals.h"
#include "status_line.h"

static atomic_int muted, libraries_muted, reported;

static int is_libmvd(const void *context)
{
    const AVClass *class = context ? *(const AVClass *const *)context : NULL;

    return class && av_match_name(class->class_name, "MVDEncoder,MVDDecoder");
}

static void log_message(void *context, int level, const char *format, va_list args)
{
    if (is_libmvd(context))
        context = NULL;
    if (atomic_load(&muted) || (context && atomic_load(&libraries_muted)))
        level = FFMAX(level, AV_LOG_DEBUG);
    if (context && level == AV_LOG_INFO)
        level = AV_LOG_VERBOSE;
    if (!context && level == AV_LOG_ERROR) {
        if (interrupted(NULL)) /* what fails after that needs no explanation */
            return;
        atomic_store(&reported, 1);
    }
    if (level <= av_log_get_level())
        status_line_clear();
    av_log_default_callback(context, level, format, args);
}

void log_init(void)
{
    av_log_set_flags(AV_LOG_SKIP_REPEATED);
    av_log_set_callback(log_message);
}

int log_quieten(void)
{
    const int level = av_log_get_level();

    av_log_set_level(level < AV_LOG_DEBUG ? FFMIN(level, AV_LOG_ERROR) : level);
    return level;
}

void log_mute(int mute)
{
    atomic_store(&muted, mute);
}

void log_mute_libraries(int mute)
{
    atomic_store(&libraries_muted, mute);
}

static av_printf_format(2, 0) void print_line(int level, const char *format, va_list args)
{
    char line[2048];

    vsnprintf(line, sizeof(line), format, args);
    av_log(NULL, level, "%s\n", line);
}

void report(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    print_line(AV_LOG_ERROR, format, args);
    va_end(args);
}

void warn(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    print_line(AV_LOG_WARNING, format, args);
    va_end(args);
}

int error_reported(void)
{
    return atomic_load(&reported);
}
