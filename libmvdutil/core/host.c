/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdarg.h>
#include <stdio.h>

#include "libavutil/cpu.h"
#include "libavutil/error.h"

#include "host.h"

void host_log(const Host *host, int level, const char *format, ...)
{
    char line[2048];
    va_list args;

    va_start(args, format);
    vsnprintf(line, sizeof(line), format, args);
    va_end(args);
    av_log(host->log_ctx, level + host->log_level_offset, "%s\n", line);
}

int host_check_interrupt(const Host *host)
{
    return host->interrupted && host->interrupted(host->opaque) ? AVERROR_EXIT : 0;
}

int host_cpu_count(const Host *host)
{
    return host->threads ? host->threads : av_cpu_count();
}
