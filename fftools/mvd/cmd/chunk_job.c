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

#include "fftools/mvd/io/demux.h"
#include "fftools/mvd/sys/log.h"

#include "chunk_job.h"

#define START_PACKETS 32
#define MARK_SIZE     64
#define INCOMPLETE    ", incomplete"

static void add_bytes(uint32_t *crc, const void *data, size_t size)
{
    if (size)
        *crc = av_crc(av_crc_get_table(AV_CRC_32_IEEE_LE), *crc, data, size);
}

/* One that cannot be read counts as empty, and is reported where it is used. */
static void add_file(uint32_t *crc, const char *name)
{
    FILE *file = fopen(name, "rb");
    char block[4096];
    size_t size;

    if (!file)
        return;
    while ((size = fread(block, 1, sizeof(block), file)))
        add_bytes(crc, block, size);
    fclose(file);
}

static const char *in_directory(char name[MAX_NAME], const Options *o, const char *file)
{
    snprintf(name, MAX_NAME, "%s/%s", o->chunks.dir, file);
    return name;
}

/** Of the video of all inputs. The sound is not in the chunks. */
typedef struct Digest {
    uint32_t start, whole;
    int64_t nb_packets; ///< of the present input
} Digest;

static int add_packet(void *opaque, const AVPacket *packet)
{
    Digest *d = opaque;

    add_bytes(&d->whole, &packet->pts, sizeof(packet->pts));
    add_bytes(&d->whole, packet->data, packet->size);
    if (d->nb_packets++ < START_PACKETS)
        add_bytes(&d->start, packet->data, packet->size);
    return 0;
}

static int add_input(Digest *d, const char *name, int whole)
{
    Demuxer input = { .packed = 1 };
    int ret;

    if (!name || !strcmp(name, NO_DEPTH))
        return 0;
    d->nb_packets = 0;
    ret = demux_open(&input, name);
    for (int i = 0; ret >= 0 && i < input.video.nb_streams; i++) {
        const AVCodecParameters *par = input.video.streams[i].parameters;

        for (int j = 0; par && j < par->nb_coded_side_data; j++)
            add_bytes(&d->start, par->coded_side_data[j].data, par->coded_side_data[j].size);
    }
    input.video.damaged = 1; /* the step itself will warn */
    packet_outlet_connect(&input.undecoded, (PacketPad){ NULL, add_packet, d });
    if (ret >= 0)
        ret = demux_start_sound(&input);
    while (ret >= 0 && !input.video.ended && (whole || d->nb_packets < START_PACKETS))
        ret = demux_read(&input);
    demux_close(&input);
    return ret;
}

static int describe(AVDictionary **job, const Options *o, int whole)
{
    const InputParams *in = &o->in;
    uint32_t split = isnan(o->chunks.size) ? 0 : o->chunks.size;
    Digest digest = { 0 };
    char text[256];
    int ret;

    log_quiet(1);
    ret = add_input(&digest, in->packed, whole);
    for (int i = 0; i < 2 * AV_MVD_MAX_VIEWS && ret >= 0; i++)
        ret = add_input(&digest, (i & 1 ? in->depths : in->views).name[i / 2], whole);
    log_quiet(0);
    if (ret < 0)
        return ret;

    for (const char *list = in->cameras; list && *list;) {
        const int length = strcspn(list, "|");
        char name[MAX_NAME];

        snprintf(name, sizeof(name), "%.*s", length, list);
        add_file(&digest.start, name);
        list += length + !!list[length];
    }
    if (split && o->plan)
        add_file(&split, o->plan);

    snprintf(text, sizeof(text), "options=%08"PRIx32" cap=%.0f/%.0f start=%08"PRIx32" whole=%08"PRIx32" split=%08"PRIx32,
             o->chunks.digest, fmax(o->coding.max_rate, 0), fmax(o->coding.buffer_size, 0), digest.start,
             digest.whole, split);
    return av_dict_parse_string(job, text, "=", " ", 0);
}

static int load(AVDictionary **job, const Options *o)
{
    char name[MAX_NAME], text[256] = "";
    FILE *file = fopen(in_directory(name, o, "job"), "r");
    int ret = AVERROR(ENOENT);

    if (file && fread(text, 1, sizeof(text) - 1, file))
        ret = av_dict_parse_string(job, text, "=", "\n", 0);
    if (file)
        fclose(file);
    return ret;
}

static int agree(const AVDictionary *now, const AVDictionary *saved, const char *keys)
{
    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(now, e));) {
        const AVDictionaryEntry *old = av_dict_get(saved, e->key, NULL, 0);

        if (av_match_name(e->key, keys) && (!old || strcmp(old->value, e->value)))
            return 0;
    }
    return 1;
}

int chunk_job_begin(AVDictionary **job, const Options *o)
{
    AVDictionary *saved = NULL;
    char name[MAX_NAME];
    int ret = describe(job, o, 1);

    if (ret >= 0)
        ret = load(&saved, o) >= 0 && agree(*job, saved, "ALL") && !access(o->chunks.plan, F_OK) &&
              !access(in_directory(name, o, "list"), F_OK);
    if (!ret)
        remove(in_directory(name, o, "job"));
    av_dict_free(&saved);
    return ret;
}

int chunk_job_write(const AVDictionary *job, const Options *o)
{
    char name[MAX_NAME];
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(job, e));)
        av_bprintf(&text, "%s=%s\n", e->key, e->value);
    return atomic_file_replace(in_directory(name, o, "job"), &text);
}

/* The join only checks the cap, and so may be given any. */
int chunk_job_check(const Options *o)
{
    const int is_join = o->chunks.join;
    AVDictionary *now = NULL, *saved = NULL;
    int ret = load(&saved, o);

    if (ret < 0)
        report("'%s' has no file 'job' that can be read. -split writes it.", o->chunks.dir);
    else
        ret = describe(&now, o, is_join);
    if (ret >= 0 && !agree(now, saved, is_join ? "options" : "options,cap"))
        ret = invalid("The options are not those that '%s' was split with. Give all steps the same, or run -split again.",
                      o->chunks.dir);
    if (ret >= 0 && !agree(now, saved, is_join ? "start,whole" : "start"))
        ret = invalid("The inputs are not those that '%s' was split from. Run -split again.", o->chunks.dir);
    av_dict_free(&now);
    av_dict_free(&saved);
    return ret;
}

static void make_mark(char mark[MARK_SIZE], const Options *o, int number)
{
    char name[MAX_NAME];
    uint32_t crc = 0;

    add_file(&crc, in_directory(name, o, "job"));
    add_file(&crc, in_directory(name, o, "list"));
    add_file(&crc, o->chunks.plan);
    snprintf(mark, MARK_SIZE, "Chunk %d of job %08"PRIx32, number, crc);
}

int chunk_job_mark(AVFormatContext *file, const Options *o, int number)
{
    char mark[MARK_SIZE];

    make_mark(mark, o, number);
    return av_dict_set(&file->metadata, "comment", mark, 0);
}

int chunk_job_mark_incomplete(AVFormatContext *file)
{
    return av_dict_set(&file->metadata, "comment", INCOMPLETE, AV_DICT_APPEND);
}

enum ChunkMark chunk_job_read_mark(const AVFormatContext *file, const Options *o, int number)
{
    const AVDictionaryEntry *e = av_dict_get(file->metadata, "comment", NULL, 0);
    char mark[MARK_SIZE];
    const char *rest;

    make_mark(mark, o, number);
    if (!e || !av_strstart(e->value, mark, &rest))
        return CHUNK_OF_OTHER;
    return *rest ? CHUNK_INCOMPLETE : CHUNK_COMPLETE;
}
