/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: the texts that ffmvd reads. The first byte chooses the command, the first part is
 * read as a saved plan and as a list of chunks, and the others are the words of the command line.
 * Each word is also taken for the pattern of a sequence of pictures, and the next for one of those.
 * A plan that is accepted must come back the same when it is saved and read again.
 */

#include <stdio.h>
#include <string.h>

#include "libavutil/avassert.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "libmvd/mvd.h"

#include "fftools/cmdutils.h"
#include "fftools/mvd/cmd/chunks.h"
#include "fftools/mvd/input/depth.h"
#include "fftools/mvd/io/image_sequence.h"

#include "fuzz.h"

#define MAX_WORDS 64

const char program_name[] = "options";
const int program_birth_year = 2000;

void show_help_default(const char *opt, const char *arg)
{
}

/* Returns whether it is a plan. */
static int reprint_plan(AVBPrint *text, GetByteContext *data)
{
    Options o;

    options_init(&o);
    o.plan = fuzz_file(0, data);
    av_bprint_init(text, 0, AV_BPRINT_SIZE_AUTOMATIC);
    if (plan_file_load(&o) < 0)
        return 0;
    plan_file_print(text, &o.params, NULL, "\n");
    return 1;
}

static void check_plan(GetByteContext *data)
{
    AVBPrint first, second;
    GetByteContext saved;

    if (!reprint_plan(&first, data))
        return;
    bytestream2_init(&saved, (const uint8_t *)first.str, first.len);
    av_assert0(reprint_plan(&second, &saved) && !strcmp(first.str, second.str));
}

static void check_chunks(GetByteContext *data)
{
    char *text = av_strndup((const char *)data->buffer, bytestream2_get_bytes_left(data));
    Chunk *chunks;

    av_assert0(text);
    for (int count = chunks_parse_list(&chunks, text); count-- > 0;)
        av_assert0(chunks[count].nb_frames > 0 && chunks[count].start < chunks[count].end);
    av_free(chunks);
    av_free(text);
}

/* These are parsed only when a command runs. The encoder must take all that ffmvd passes on. */
static void check_values(const Options *o)
{
    MVDEncoder *encoder = mvd_encoder_alloc();
    AVDictionary *pairs = NULL;

    depth_converter_parse(&pairs, o->in.depth_options);
    av_dict_free(&pairs);
    av_assert0(encoder && av_opt_set(encoder, "video_size", "64x64", 0) >= 0);
    av_assert0(options_to_dict(&pairs, o, OPTION_OF_ENCODER) >= 0 && options_to_dict(&pairs, &o->params, 0) >= 0);
    /* To check these two, a real encoder would be opened. */
    av_dict_set(&pairs, "preset", NULL, 0);
    av_dict_set(&pairs, "tune", NULL, 0);
    av_assert0(av_opt_set_dict2(encoder, &pairs, AV_OPT_SEARCH_CHILDREN) >= 0 && !av_dict_count(pairs));
    mvd_encoder_open(encoder);
    mvd_encoder_free(&encoder);
    av_dict_free(&pairs);
}

static void check_pattern(const char *pattern, const char *name)
{
    char path[3 * MAX_NAME];

    if (image_sequence_namesake(path, sizeof(path), pattern, name))
        av_assert0(av_strstart(path + (av_basename(pattern) - pattern), av_basename(name), NULL));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Command command = { 0, "command", "", "" };
    GetByteContext input, part;
    char *words[MAX_WORDS];
    int count = 0;
    Options o;

    fuzz_silence();
    bytestream2_init(&input, data, size);
    command.id = COMMAND_ENCODE << bytestream2_get_byte(&input) % 6;
    fuzz_next_part(&input, &part);
    check_plan(&part);
    check_chunks(&part);

    /* No word may name a file that would be opened. */
    while (count < MAX_WORDS && fuzz_next_part(&input, &part)) {
        av_assert0(words[count] = av_strndup((const char *)part.buffer, bytestream2_get_bytes_left(&part)));
        if (!av_strcasecmp(words[count], "-plan") || av_stristart(words[count], "-chunk", NULL))
            words[count][0] = '+';
        count++;
    }
    for (int i = 1; i < count; i++)
        check_pattern(words[i - 1], words[i]);
    if (options_parse(&o, &command, count, words) >= 0)
        check_values(&o);
    av_opt_free(&o);
    while (count)
        av_free(words[--count]);
    return 0;
}
