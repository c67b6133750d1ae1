/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What all parts of a job share: where they log, how many threads they use, and when they stop
 */

#ifndef LIBMVDUTIL_CORE_HOST_H
#define LIBMVDUTIL_CORE_HOST_H

#include "libavutil/attributes.h"
#include "libavutil/log.h"

#define MAX_THREADS 1024

/** Any member may be zero. It must outlive all that it is given to. */
typedef struct Host {
    void *log_ctx;        ///< for av_log()
    int log_level_offset; ///< for the job's messages, and those of the codecs and filters that it opens
    int threads;          ///< for each encoder, decoder and filter graph; 0 to go by the processors

    /** Return nonzero to end the work with AVERROR_EXIT. */
    int (*interrupted)(void *opaque);
    void *opaque;
} Host;

/** Log a line. */
void host_log(const Host *host, int level, const char *format, ...) av_printf_format(3, 4);

/** Log an error, as host_log(); the value is err. */
#define host_fail(host, err, ...) (host_log(host, AV_LOG_ERROR, __VA_ARGS__), (err))

/** libmvd keeps AVERROR(EINVAL) for calls that do no harm. @return the code for a failure that ends a job */
#define host_fatal(err) ((err) == AVERROR(EINVAL) ? AVERROR(ENOTSUP) : (err))

/** @return AVERROR_EXIT if the work is to end, else 0 */
int host_check_interrupt(const Host *host);

/** @return how many processors the work may count on */
int host_cpu_count(const Host *host);

#endif /* LIBMVDUTIL_CORE_HOST_H */
