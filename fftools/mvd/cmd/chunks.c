/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "libavutil/avstring.h"
#include "libavutil/crc.h"
#include "libavutil/mem.h"

#include "fftools/mvd/input/rig_reader.h"
#include "fftools/mvd/sys/log.h"

#include "chunks.h"

#define JOB_FORMAT    "options=%x\ncap=%x\nstart=%x\nwhole=%x\nsplit=%x\n"
#define MAX_FILE_SIZE (64 << 20)
#define START_PACKETS 32
#define MARK_SIZE     64

/* Under a cap: the part of its rate that a short chunk gives up for its buffer, and the least buffer that libmvd takes */
#define MAX_REFILL_SHARE  0.2
#define MIN_BUFFER_FRAMES 2
#define MIN_BUFFER_BITS   32000

static void add_bytes(unsigned *crc, const void *data, size_t size)
{
    if (size)
        *crc = av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), *crc, data, size);
}

/* One that cannot be read counts as empty, and is reported where it is used. */
static void add_file(unsigned *crc, const char *name)
{
    AVBPrint text;

    if (read_small_file(&text, name, MAX_FILE_SIZE) >= 0)
        add_bytes(crc, text.str, text.len);
    av_bprint_finalize(&text, NULL);
}

typedef struct InputDigest {
    ChunkJob *job;
    int64_t nb_packets;
} InputDigest;

static int add_packet(void *opaque, const AVPacket *packet)
{
    InputDigest *d = opaque;

    add_bytes(&d->job->whole, &packet->pts, sizeof(packet->pts));
    add_bytes(&d->job->whole, packet->data, packet->size);
    if (d->nb_packets++ < START_PACKETS)
        add_bytes(&d->job->start, packet->data, packet->size);
    return 0;
}

static int add_input(ChunkJob *job, const char *name, int whole)
{
    InputDigest digest = { job };
    Demuxer input = { .packed = 1 };
    int ret;

    if (!name || !strcmp(name, NO_DEPTH))
        return 0;
    ret = demux_open(&input, name);
    for (int i = 0; ret >= 0 && i < input.video.nb_streams; i++) {
        const AVCodecParameters *par = input.video.streams[i].parameters;

        for (int j = 0; par && j < par->nb_coded_side_data; j++)
            add_bytes(&job->start, par->coded_side_data[j].data, par->coded_side_data[j].size);
    }
    input.video.damaged = 1; /* the step itself will warn */
    packet_outlet_connect(&input.undecoded, (PacketPad){ NULL, add_packet, &digest });
    if (ret >= 0)
        ret = demux_start_sound(&input);
    while (ret >= 0 && !input.video.ended && (whole || digest.nb_packets < START_PACKETS))
        ret = demux_read(&input);
    demux_close(&input);
    return ret;
}

static int describe_job(ChunkJob *job, const Options *o, int whole)
{
    const InputParams *in = &o->in;
    char text[MAX_NAME];
    int ret;

    *job = (ChunkJob){ o->chunks.digest, .split = isnan(o->chunks.size) ? 0 : o->chunks.size };
    if (job->split && o->plan)
        add_file(&job->split, o->plan);
    snprintf(text, sizeof(text), "%.0f/%.0f", fmax(o->coding.max_rate, 0), fmax(o->coding.buffer_size, 0));
    add_bytes(&job->cap, text, strlen(text));
    for (const char *list = in->cameras; list && *list;) {
        const int length = strcspn(list, "|");

        snprintf(text, sizeof(text), "%.*s", length, list);
        add_file(&job->start, text);
        list += length + !!list[length];
    }

    log_quiet(1);
    ret = add_input(job, in->packed, whole);
    for (int i = 0; i < 2 * AV_MVD_MAX_VIEWS && ret >= 0; i++)
        ret = add_input(job, (i & 1 ? in->depths : in->views).name[i / 2], whole);
    log_quiet(0);
    return ret;
}

/* Returns whether there is one. */
static int load_job(ChunkJob *job, const Options *o)
{
    char name[MAX_NAME];
    AVBPrint text;
    int count = 0;

    if (read_small_file(&text, chunk_file(name, o, "job"), MAX_FILE_SIZE) >= 0)
        count = sscanf(text.str, JOB_FORMAT, &job->options, &job->cap, &job->start, &job->whole, &job->split);
    av_bprint_finalize(&text, NULL);
    return count == 5;
}

int chunks_begin_split(ChunkJob *job, const Options *o)
{
    const int ret = describe_job(job, o, 1);
    char name[MAX_NAME];
    ChunkJob saved;

    if (ret < 0)
        return ret;
    if (load_job(&saved, o) && !memcmp(job, &saved, sizeof(saved)) &&
        !access(chunk_file(name, o, "plan"), F_OK) && !access(chunk_file(name, o, "list"), F_OK))
        return 1;
    remove(chunk_file(name, o, "job"));
    return 0;
}

/* The join only checks the cap, and so may be given any. A chunk reads only the start of the inputs. */
static int check_job(const Options *o)
{
    const int is_join = o->chunks.join;
    ChunkJob now, saved;
    int ret;

    if (!load_job(&saved, o))
        return invalid("'%s' has no file 'job' that can be read. -split writes it.", o->chunks.dir);
    ret = describe_job(&now, o, is_join);
    if (ret < 0)
        return ret;
    if (now.options != saved.options || (!is_join && now.cap != saved.cap))
        return invalid("The options are not those that '%s' was split with. Give all steps the same, or run "
                       "-split again.", o->chunks.dir);
    if (now.start != saved.start || (is_join && now.whole != saved.whole))
        return invalid("The inputs are not those that '%s' was split from. Run -split again.", o->chunks.dir);
    return 0;
}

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

/* The job comes last, since it says that the others are complete. */
int chunks_split(const ChunkJob *job, AVBPrint *plan, const Options *o)
{
    RigReader input = { 0 };
    char name[MAX_NAME];
    AVBPrint text;
    int ret = atomic_file_replace(chunk_file(name, o, "plan"), plan);

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    if (ret >= 0)
        ret = rig_reader_open_times(&input, &o->in);
    if (ret >= 0)
        ret = rig_reader_start_sound(&input); /* with no output, it is dropped */
    if (ret >= 0)
        ret = print_chunks(&text, &input, o->chunks.size);
    if (ret >= 0)
        ret = atomic_file_replace(chunk_file(name, o, "list"), &text);
    av_bprint_finalize(&text, NULL);
    rig_reader_close(&input);
    if (ret < 0)
        return ret;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&text, JOB_FORMAT, job->options, job->cap, job->start, job->whole, job->split);
    return atomic_file_replace(chunk_file(name, o, "job"), &text);
}

/* Each chunk must begin where the one before ends. */
int chunks_parse_list(Chunk **chunks, const char *text)
{
    int64_t nb_frames = 0;
    int count = 0;

    for (*chunks = NULL; *text || !count; text++) {
        Chunk c = { 0 };
        int64_t *const fields[] = { &c.nb_frames, &c.start, &c.end };

        for (size_t i = 0; i < FF_ARRAY_ELEMS(fields); i++) {
            char *end;

            *fields[i] = strtoll(text, &end, 10);
            if (end == text || *fields[i] < -1 || *fields[i] > MAX_TIME)
                return AVERROR_INVALIDDATA;
            text = end;
        }
        c.end      = c.end < 0 ? INT64_MAX : c.end;
        nb_frames += c.nb_frames;
        if (*text != '\n' || c.nb_frames <= 0 || nb_frames > INT_MAX || c.start < 0 || c.end <= c.start ||
            (count && c.start != (*chunks)[count - 1].end))
            return AVERROR_INVALIDDATA;
        if (!av_dynarray2_add((void **)chunks, &count, sizeof(c), (const uint8_t *)&c))
            return AVERROR(ENOMEM);
    }
    return count;
}

int chunks_open(Chunk **chunks, const Options *o)
{
    char name[MAX_NAME];
    AVBPrint text;
    int count = read_small_file(&text, chunk_file(name, o, "list"), MAX_FILE_SIZE), ret;

    *chunks = NULL;
    if (count >= 0)
        count = text.len < MAX_FILE_SIZE ? chunks_parse_list(chunks, text.str) : AVERROR(EFBIG);
    av_bprint_finalize(&text, NULL);
    if (count < 0)
        return fail(count, "Cannot read the list of chunks '%s': %s. -split writes it.", name, av_err2str(count));
    ret = check_job(o);
    return ret < 0 ? ret : count;
}

const char *chunk_name(char name[MAX_NAME], const Options *o, int number)
{
    snprintf(name, MAX_NAME, "%s/%d.mp4", o->chunks.dir, number);
    return name;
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
int chunk_options(Options *o, char name[MAX_NAME])
{
    Chunk *chunks;
    int ret = chunks_open(&chunks, o);

    if (ret >= 0 && o->chunks.number >= ret)
        ret = invalid("There is no -chunk %.0f: those of '%s' run from 0 to %d.", o->chunks.number, o->chunks.dir, ret - 1);
    if (ret >= 0) {
        const Chunk *c = &chunks[(int)o->chunks.number];

        share_cap(&o->coding, chunks, ret);
        o->output    = chunk_name(name, o, o->chunks.number);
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

static const char *make_mark(char text[MARK_SIZE], const Options *o, int number)
{
    char name[MAX_NAME];
    unsigned crc = 0;

    add_file(&crc, chunk_file(name, o, "job"));
    add_file(&crc, chunk_file(name, o, "list"));
    add_file(&crc, chunk_file(name, o, "plan"));
    snprintf(text, MARK_SIZE, "Chunk %d of job %08x", number, crc);
    return text;
}

int chunk_mark(AVFormatContext *file, const Options *o, enum ChunkMark mark)
{
    char text[MARK_SIZE];

    if (mark == CHUNK_INCOMPLETE)
        return av_dict_set(&file->metadata, "comment", ", incomplete", AV_DICT_APPEND);
    return av_dict_set(&file->metadata, "comment", make_mark(text, o, o->chunks.number), 0);
}

enum ChunkMark chunk_read_mark(const AVFormatContext *file, const Options *o, int number)
{
    const AVDictionaryEntry *e = av_dict_get(file->metadata, "comment", NULL, 0);
    char text[MARK_SIZE];
    const char *rest;

    if (!e || !av_strstart(e->value, make_mark(text, o, number), &rest))
        return CHUNK_OF_OTHER;
    return *rest ? CHUNK_INCOMPLETE : CHUNK_COMPLETE;
}
