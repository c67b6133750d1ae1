/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "libavformat/avio.h"
#include "libavutil/avstring.h"
#include "libavutil/avutil.h"
#include "libavutil/bprint.h"
#include "libavutil/time.h"

#include "library_host.h"
#include "log.h"

#define PROGRESS_PERIOD 500000
#define MAX_WARNINGS    (1 << 16) ///< bytes that are kept of them

static atomic_int reported, has_status_line;
static _Thread_local int quiet, muted;
static _Thread_local AVBPrint *warnings; ///< set in the main thread, which alone has any of the program's own

static struct {
    AVIOContext *io;
    int64_t start, last, frames, done, bytes;
} state;

static void clear_status_line(void)
{
    if (atomic_exchange(&has_status_line, 0))
        fputs("\r\033[K", stderr);
}

static int is_libmvd(const void *context)
{
    const AVClass *class = context ? *(const AVClass *const *)context : NULL;

    return class && av_match_name(class->class_name, "MVDEncoder,MVDDecoder");
}

static void log_message(void *context, int level, const char *format, va_list args)
{
    if (is_libmvd(context))
        context = NULL;
    if (muted || (quiet && level > AV_LOG_ERROR))
        level = FFMAX(level, AV_LOG_DEBUG);
    if (context && level == AV_LOG_INFO)
        level = AV_LOG_VERBOSE;
    if (!context && level == AV_LOG_ERROR) {
        if (interrupted(NULL)) /* what fails after that needs no explanation */
            return;
        atomic_store(&reported, 1);
    }
    if (!context && level == AV_LOG_WARNING && warnings) {
        va_list copy;

        va_copy(copy, args);
        av_vbprintf(warnings, format, copy);
        va_end(copy);
    }
    if (level <= av_log_get_level())
        clear_status_line();
    av_log_default_callback(context, level, format, args);
}

void log_init(void)
{
    static char buffer[MAX_WARNINGS];
    static AVBPrint text;

    warnings = &text;
    av_bprint_init_for_buffer(warnings, buffer, sizeof(buffer));
    state.start = av_gettime_relative();
    state.last  = state.start - PROGRESS_PERIOD;
    av_log_set_flags(AV_LOG_SKIP_REPEATED);
    av_log_set_callback(log_message);
}

void log_quiet(int on)
{
    quiet += on ? 1 : -1;
}

void log_mute(int on)
{
    muted += on ? 1 : -1;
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

const char *log_warnings(void)
{
    return warnings->str;
}

int progress_open(const char *url, const char *name)
{
    const int ret = avio_open2(&state.io, url, AVIO_FLAG_WRITE, &(AVIOInterruptCB){ interrupted }, NULL);

    return ret < 0 ? fail(ret, "Cannot write progress to '%s': %s.", name, av_err2str(ret)) : 0;
}

static void write_block(const char *phase)
{
    const double elapsed = FFMAX(av_gettime_relative() - state.start, 1);
    const int64_t s = state.done / AV_TIME_BASE;

    /* out_time_ms is in microseconds too, as in ffmpeg. */
    avio_printf(state.io, "frame=%"PRId64"\nfps=%.2f\nbitrate=%6.1fkbits/s\ntotal_size=%"PRId64"\n"
                "out_time_us=%"PRId64"\nout_time_ms=%"PRId64"\nout_time=%02"PRId64":%02d:%02d.%06d\n"
                "dup_frames=0\ndrop_frames=0\nspeed=%4.3gx\nprogress=%s\n",
                state.frames, state.frames * 1e6 / elapsed, state.done ? state.bytes * 8000.0 / state.done : 0,
                state.bytes, state.done, state.done, s / 3600, (int)(s / 60 % 60), (int)(s % 60),
                (int)(state.done % AV_TIME_BASE), state.done / elapsed, phase);
    avio_flush(state.io);
}

static void print_clock(int64_t microseconds)
{
    const int64_t s = microseconds > 0 ? microseconds / 1000000 : 0;

    fprintf(stderr, "%"PRId64":%02d:%02d", s / 3600, (int)(s / 60 % 60), (int)(s % 60));
}

static void print_status_line(int64_t elapsed, int64_t total)
{
    fprintf(stderr, "\rframe %"PRId64"  %.1f fps  ", state.frames, state.frames * 1e6 / elapsed);
    print_clock(state.done);
    if (state.done > 0 && total >= state.done) {
        fprintf(stderr, "  %.0f %%  ", 100.0 * state.done / total);
        print_clock(elapsed * ((double)(total - state.done) / state.done));
        fputs(" left", stderr);
    }
    fputs("\033[K", stderr);
    atomic_store(&has_status_line, 1);
}

int progress(int64_t frames, int64_t done, int64_t total)
{
    const int64_t now = av_gettime_relative();

    if (interrupted(NULL))
        return AVERROR_EXIT;
    state.frames = frames;
    state.done   = FFMAX(done, 0);
    if (now - state.last < PROGRESS_PERIOD)
        return 0;
    state.last = now;
    if (now - state.start >= PROGRESS_PERIOD && av_log_get_level() >= AV_LOG_INFO && isatty(STDERR_FILENO))
        print_status_line(now - state.start, total);
    if (state.io)
        write_block("continue");
    return 0;
}

void progress_add_bytes(int64_t count)
{
    state.bytes += count;
}

void progress_close(const char *outcome)
{
    clear_status_line();
    if (state.io && outcome)
        write_block(outcome);
    if (state.io && avio_closep(&state.io) < 0)
        warn("Not all progress could be written.");
}
