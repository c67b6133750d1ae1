/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdarg.h>
#include <string.h>

#include "libavutil/error.h"
#include "libavutil/file_open.h"
#include "libavutil/log.h"

#include "stats_file.h"

static int cannot_write(const MVDStatsFile *s, void *log_ctx)
{
    const int ret = AVERROR(errno);

    av_log(log_ctx, AV_LOG_ERROR, "Cannot write the stats file %s: %s\n", s->path, av_err2str(ret));
    return ret;
}

av_cold int ff_mvd_stats_open(MVDStatsFile *s, void *log_ctx)
{
    if (!s->path)
        return 0;
    s->file = strcmp(s->path, "-") ? avpriv_fopen_utf8(s->path, "w") : stdout;
    return s->file ? 0 : cannot_write(s, log_ctx);
}

int ff_mvd_stats_print(MVDStatsFile *s, void *log_ctx, const char *format, ...)
{
    va_list args;
    int ret;

    if (!s->file)
        return 0;
    va_start(args, format);
    ret = vfprintf(s->file, format, args);
    va_end(args);
    if (ret >= 0)
        ret = fflush(s->file);
    return ret < 0 ? cannot_write(s, log_ctx) : 0;
}

av_cold void ff_mvd_stats_close(MVDStatsFile *s)
{
    if (s->file && s->file != stdout)
        fclose(s->file);
    s->file = NULL;
}
