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

/** Faults that a user can mend. */
enum Remedy {
    REMEDY_NONE,
    REMEDY_ENCODER_SETTINGS, ///< an encoder refuses its settings or the pictures
    REMEDY_TRACK_TOO_SMALL,  ///< a reduced picture is below an encoder's least size
    REMEDY_INPUT_CHANGED,    ///< pictures change their size or format
    REMEDY_NO_FITTING,       ///< the build cannot store fitted weights
    REMEDY_NOT_MVD,          ///< the tracks are not those of a rig
    REMEDY_TIME_GOES_BACK,   ///< timestamps go back, as in files that were joined byte by byte
    NB_REMEDIES
};

/** Any member may be zero. It must outlive all that it is given to. */
typedef struct Host {
    void *log_ctx; ///< for av_log()
    int is_trial;  ///< what goes wrong is no fault of the job, so all messages are for debugging
    int threads;   ///< for each encoder, decoder and filter graph; 0 to go by the processors

    /** Return nonzero to end the work with AVERROR_EXIT. */
    int (*interrupted)(void *opaque);
    void *opaque;
} Host;

/** Log a line, and the remedy after it. */
void host_log(const Host *host, int level, enum Remedy remedy, const char *format, ...) av_printf_format(4, 5);

/** Log an error, as host_log() from remedy on; the value is err. */
#define host_fail(host, err, ...) (host_log(host, AV_LOG_ERROR, __VA_ARGS__), (err))

/** @return AVERROR_EXIT if the work is to end, else 0 */
int host_check_interrupt(const Host *host);

/** @return how many processors the work may count on */
int host_cpu_count(const Host *host);

#endif /* LIBMVDUTIL_CORE_HOST_H */
