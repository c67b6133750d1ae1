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

static const char *const remedies[NB_REMEDIES] = {
    [REMEDY_ENCODER_SETTINGS] = "Check -preset, -tune, -profile and the rate, or choose another encoder with -c.",
    [REMEDY_TRACK_TOO_SMALL]  = "Use -c libx264, or a larger -ratio and -depth-ratio.",
    [REMEDY_INPUT_CHANGED]    = "Scale it to one size with ffmpeg first.",
    [REMEDY_NO_FITTING]       = "Use -fit 0 and -fusion 0.",
    [REMEDY_NOT_MVD]          = "Ordinary video, side by side too, is an input for 'ffmvd encode'. A file that "
                                "ffmvd has coded must be copied without re-encoding.",
    [REMEDY_TIME_GOES_BACK]   = "If it was joined from parts, join them with ffmpeg's concat demuxer.",
};

void host_log(const Host *host, int level, enum Remedy remedy, const char *format, ...)
{
    const char *advice = remedies[remedy];
    char line[2048];
    va_list args;

    va_start(args, format);
    vsnprintf(line, sizeof(line), format, args);
    va_end(args);
    av_log(host->log_ctx, host->is_trial ? AV_LOG_DEBUG : level, "%s%s%s\n", line, advice ? " " : "", advice ? advice : "");
}

int host_check_interrupt(const Host *host)
{
    return host->interrupted && host->interrupted(host->opaque) ? AVERROR_EXIT : 0;
}

int host_cpu_count(const Host *host)
{
    return host->threads ? host->threads : av_cpu_count();
}
