/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Allocations fail in turn: libmvd must return an error, warn, or else give the right result
 *
 * A job makes tens of thousands, most of them in loops. So a first run notes the callers of
 * each, and only the first from each chain of callers is made to fail. The linker sends
 * FFmpeg's allocations through the functions here.
 */

#include <errno.h>
#include <execinfo.h>
#include <string.h>

#include "clip.h"

#define NB_CALLERS 6
#define TABLE_SIZE (1 << 16)

static struct {
    int is_counting, is_noting;
    int count, failing, nb_warnings;
    uintptr_t chains[TABLE_SIZE];
    int firsts[TABLE_SIZE], nb_firsts;
} heap;

int __real_posix_memalign(void **pointer, size_t alignment, size_t size);
int __wrap_posix_memalign(void **pointer, size_t alignment, size_t size);
void *__real_realloc(void *pointer, size_t size);
void *__wrap_realloc(void *pointer, size_t size);

static void note_callers(void)
{
    void *callers[2 + NB_CALLERS];
    uintptr_t chain = 1, slot;

    for (int n = backtrace(callers, FF_ARRAY_ELEMS(callers)); n--;)
        chain = chain * 1000003 + (uintptr_t)callers[n];
    for (slot = chain % TABLE_SIZE; heap.chains[slot] && heap.chains[slot] != chain;)
        slot = (slot + 1) % TABLE_SIZE;
    if (!heap.chains[slot]) {
        EXPECT(heap.nb_firsts < TABLE_SIZE / 2);
        heap.chains[slot]             = chain;
        heap.firsts[heap.nb_firsts++] = heap.count;
    }
}

static int fails(void)
{
    if (!heap.is_counting)
        return 0;
    heap.count++;
    if (heap.is_noting)
        note_callers();
    return heap.count == heap.failing;
}

int __wrap_posix_memalign(void **pointer, size_t alignment, size_t size)
{
    return fails() ? ENOMEM : __real_posix_memalign(pointer, alignment, size);
}

void *__wrap_realloc(void *pointer, size_t size)
{
    return fails() ? NULL : __real_realloc(pointer, size);
}

/* FFmpeg's decoders report some failures as damage. */
static void count_warnings(void *context, int level, const char *format, va_list args)
{
    heap.nb_warnings += level <= AV_LOG_WARNING;
    if (level == AV_LOG_PANIC)
        vfprintf(stderr, format, args);
}

#define NB_FRAMES 2
#define OPTIONS   "crf=16:depth_views=1:preset=ultrafast:plan='scheme=mixed:interview=warp:ratio=3/4:vuo=1'"

static Coded good;

static int decode(const Coded *c, Decoded *result)
{
    MVDDecoder *decoder;
    int ret = decoder_open_for(&decoder, c, "threads=1");

    if (ret >= 0)
        ret = decode_from(decoder, c, 0, result);
    mvd_decoder_free(&decoder);
    return ret;
}

/* Only the encoder is short of memory. */
static int try_encoder(Decoded *result)
{
    Coded c = { 0 };
    int ret;

    if ((ret = coded_open(&c, OPTIONS)) >= 0)
        ret = coded_fill(&c, NB_FRAMES, 0);
    heap.is_counting = 0;
    EXPECT(ret < 0 || !decode(&c, result));
    coded_free(&c);
    return ret;
}

static int try_decoder(Decoded *result)
{
    return decode(&good, result);
}

static int run(int (*job)(Decoded *), int failing, Decoded *result)
{
    int ret;

    heap.count       = heap.nb_warnings = 0;
    heap.failing     = failing;
    heap.is_noting   = !failing;
    heap.is_counting = 1;
    ret = job(result);
    heap.is_counting = 0;
    return ret;
}

int main(int argc, char **argv)
{
    int (*const job)(Decoded *) = argc > 1 && !strcmp(argv[1], "encoder") ? try_encoder : try_decoder;
    Decoded right, result;
    int nb_errors = 0;

    av_log_set_callback(count_warnings);
    EXPECT(!coded_open(&good, OPTIONS) && !coded_fill(&good, NB_FRAMES, 0) && !decode(&good, &right));
    EXPECT(!run(job, 0, &result) && result.nb_frames == NB_FRAMES && !heap.nb_warnings);
    for (int i = 0; i < heap.nb_firsts; i++) {
        if (run(job, heap.firsts[i], &result) < 0)
            nb_errors++;
        else if (!heap.nb_warnings)
            EXPECT(result.nb_frames == NB_FRAMES && result.worst_error < 1.5 * right.worst_error);
    }
    fprintf(stderr, "%d of %d failed allocations were reported\n", nb_errors, heap.nb_firsts);
    EXPECT(nb_errors > 100);
    coded_free(&good);
    return 0;
}
