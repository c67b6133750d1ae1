/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/input/rig_reader.h"
#include "fftools/mvd/sys/log.h"

#include "chunk_list.h"

#define LIST "%s/list"

/* In microseconds: more than any film, and less than a double holds exactly */
#define MAX_TIME (INT64_C(1) << 52)

/* Under a cap: the part of its rate that a short chunk gives up for its buffer, and the least buffer that libmvd takes */
#define MAX_REFILL_SHARE  0.2
#define MIN_BUFFER_FRAMES 2
#define MIN_BUFFER_BITS   32000

static void print_chunk(AVBPrint *text, Chunk c)
{
    av_bprintf(text, "%"PRId64" %"PRId64" %"PRId64"\n", c.nb_frames, c.start, c.end == INT64_MAX ? -1 : c.end);
}

/* Each chunk waits for the next, which it takes in if that is the last and less than half as long. */
static int print_chunks(AVBPrint *text, RigReader *input, int64_t size)
{
    Chunk before = { 0 }, present = { 0 };
    int64_t time;
    int ret;

    while ((ret = rig_reader_skip(input, &time)) > 0) {
        if (present.nb_frames == size) {
            if (before.nb_frames)
                print_chunk(text, before);
            before            = present;
            before.end        = time - input->zero;
            present.nb_frames = 0;
        }
        if (!present.nb_frames++)
            present.start = time - input->zero;
    }
    if (before.nb_frames && 2 * present.nb_frames < size)
        present = (Chunk){ before.nb_frames + present.nb_frames, before.start };
    else if (before.nb_frames)
        print_chunk(text, before);
    present.end = time == INT64_MAX ? time : time - input->zero;
    print_chunk(text, present);
    return ret;
}

int chunk_list_write(const Options *o)
{
    RigReader *input = av_mallocz(sizeof(*input));
    char *name = av_asprintf(LIST, o->chunks.dir);
    AVBPrint text;
    int ret;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    ret = input && name ? rig_reader_open_times(input, &o->in) : AVERROR(ENOMEM);
    if (ret >= 0)
        ret = rig_reader_start_sound(input); /* it goes nowhere */
    if (ret >= 0)
        ret = print_chunks(&text, input, o->chunks.size);
    if (ret >= 0)
        ret = atomic_file_replace(name, &text);
    av_bprint_finalize(&text, NULL);
    if (input)
        rig_reader_close(input);
    av_free(input);
    av_free(name);
    return ret;
}

/* Returns 0 unless the line has a chunk that begins where the one before ends. */
static int parse_chunk(Chunk *c, const char *line, const Chunk *before)
{
    int64_t *const fields[] = { &c->nb_frames, &c->start, &c->end };

    for (size_t i = 0; i < FF_ARRAY_ELEMS(fields); i++) {
        char *end;

        *fields[i] = strtoll(line, &end, 10);
        if (end == line || *fields[i] < -1 || *fields[i] > MAX_TIME)
            return 0;
        line = end;
    }
    c->end = c->end < 0 ? INT64_MAX : c->end;
    return *line == '\n' && c->nb_frames > 0 && c->start >= 0 && c->end > c->start && (!before || c->start == before->end);
}

int chunk_list_parse(Chunk **chunks, FILE *file)
{
    int64_t nb_frames = 0;
    char line[80];
    int count = 0;

    *chunks = NULL;
    while (fgets(line, sizeof(line), file)) {
        Chunk c;

        if (!parse_chunk(&c, line, count ? &(*chunks)[count - 1] : NULL) || (nb_frames += c.nb_frames) > INT_MAX)
            return AVERROR_INVALIDDATA;
        if (!av_dynarray2_add((void **)chunks, &count, sizeof(c), (const uint8_t *)&c))
            return AVERROR(ENOMEM);
    }
    return !count || ferror(file) ? AVERROR_INVALIDDATA : count;
}

int chunk_list_read(Chunk **chunks, const Options *o)
{
    char *name = av_asprintf(LIST, o->chunks.dir);
    FILE *file = name ? fopen(name, "r") : NULL;
    int ret = !name ? AVERROR(ENOMEM) : file ? 0 : AVERROR(errno);

    *chunks = NULL;
    if (file)
        ret = chunk_list_parse(chunks, file);
    if (ret < 0 && name)
        report("Cannot read the list of chunks '%s': %s. -split writes it.", name, av_err2str(ret));
    if (file)
        fclose(file);
    av_free(name);
    return ret;
}

char *chunk_name(const Options *o, int number)
{
    return av_asprintf("%s/%d.mp4", o->chunks.dir, number);
}

/*
 * A chunk starts with a full buffer and may end with an empty one. So it gets at most half of the
 * buffer, and a rate that is lower by what it takes to fill that within a chunk. Any span across
 * joins then keeps to the cap. All chunks get the same, because the level of a stream follows from it.
 */
static void share_cap(CodingParams *c, const Chunk *chunks, int count)
{
    double shortest = INFINITY, period = 0;

    if (isnan(c->max_rate) || count < 2)
        return;
    for (int i = 0; i < count - 1; i++) {
        const double seconds = (chunks[i].end - chunks[i].start) / 1e6;

        shortest = FFMIN(shortest, seconds);
        period   = FFMAX(period, seconds / chunks[i].nb_frames);
    }
    c->buffer_size = floor(FFMAX3(FFMIN(c->buffer_size / 2, c->max_rate * shortest * MAX_REFILL_SHARE),
                                  MIN_BUFFER_FRAMES * c->max_rate * period, MIN_BUFFER_BITS));
    c->max_rate    = floor(FFMAX(c->max_rate - c->buffer_size / shortest, c->max_rate / 4));
    if (c->bit_rate > c->max_rate)
        c->bit_rate = c->max_rate;
}

/* A chunk is MP4, which keeps exact times and decoding times. The join copies the sound from the inputs. */
int chunk_options(Options *o, char **name)
{
    Chunk *chunks;
    int ret = chunk_list_read(&chunks, o);

    if (ret >= 0 && o->chunks.number >= ret)
        ret = invalid("There is no -chunk %.0f: those of '%s' run from 0 to %d.", o->chunks.number, o->chunks.dir, ret - 1);
    if (ret >= 0 && !(*name = chunk_name(o, o->chunks.number)))
        ret = AVERROR(ENOMEM);
    if (ret >= 0) {
        const Chunk *c = &chunks[(int)o->chunks.number];

        share_cap(&o->coding, chunks, ret);
        o->output    = *name;
        o->format    = o->plan_out = o->movflags = NULL;
        o->in.frames = NAN;
        o->in.seek   = c->start;
        o->in.length = c->end == INT64_MAX ? NAN : (double)(c->end - c->start);
        o->in.no_sound        = o->in.no_subtitles = 1;
        o->metadata.count     = 0;
        o->chunks.time_before = c->start - chunks->start;
        for (const Chunk *before = chunks; before < c; before++)
            o->chunks.frames_before += before->nb_frames;
    }
    av_free(chunks);
    return ret;
}
