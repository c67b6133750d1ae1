/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>

#include "libavformat/avio.h"
#include "libavutil/avutil.h"
#include "libavutil/time.h"

#include "log.h"
#include "progress.h"
#include "signals.h"
#include "status_line.h"

#define PERIOD 500000

static struct {
    AVIOContext *io;
    int64_t start, last, frames, done;
} state;

int progress_open(const char *url, const char *name)
{
    const int ret = avio_open2(&state.io, url, AVIO_FLAG_WRITE, &(AVIOInterruptCB){ interrupted }, NULL);

    state.start = av_gettime_relative();
    state.last  = state.start - PERIOD;
    return ret < 0 ? fail(ret, "Cannot write progress to '%s': %s.", name, av_err2str(ret)) : 0;
}

static void write_block(const char *phase)
{
    const double elapsed = FFMAX(av_gettime_relative() - state.start, 1);
    const int64_t s = state.done / AV_TIME_BASE;

    /* out_time_ms is in microseconds too, as in ffmpeg. */
    avio_printf(state.io, "frame=%"PRId64"\nfps=%.2f\nbitrate=N/A\ntotal_size=N/A\n"
                "out_time_us=%"PRId64"\nout_time_ms=%"PRId64"\nout_time=%02"PRId64":%02d:%02d.%06d\n"
                "dup_frames=0\ndrop_frames=0\nspeed=%4.3gx\nprogress=%s\n",
                state.frames, state.frames * 1e6 / elapsed, state.done, state.done, s / 3600, (int)(s / 60 % 60),
                (int)(s % 60), (int)(state.done % AV_TIME_BASE), state.done / elapsed, phase);
    avio_flush(state.io);
}

int progress(int64_t frames, int64_t done, int64_t total)
{
    if (interrupted(NULL))
        return AVERROR_EXIT;
    state.frames = frames;
    state.done   = FFMAX(done, 0);
    if (state.io && av_gettime_relative() - state.last >= PERIOD) {
        state.last = av_gettime_relative();
        write_block("continue");
    }
    status_line_update(frames, done, total);
    return 0;
}

void progress_close(const char *outcome)
{
    status_line_clear();
    if (state.io && outcome)
        write_block(outcome);
    if (state.io && avio_closep(&state.io) < 0)
        warn("Not all progress could be written.");
}
