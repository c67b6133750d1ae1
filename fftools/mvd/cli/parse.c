/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/crc.h"

#include "fftools/mvd/sys/log.h"

#include "option_table.h"
#include "parse.h"
#include "plan_file.h"
#include "validate.h"

void options_print_help(const Command *command)
{
    OptionSpec o;

    printf("Usage: ffmvd %s %s\n\n%s.\n\n", command->name, command->usage, command->summary);
    for (size_t i = 0; option_get(&o, i); i++)
        if (o.commands & command->id)
            printf("  -%s %-*s %s\n", o.name, 38 - (int)strlen(o.name), o.value ? o.value : "", o.help);
}

static int find_option(OptionSpec *o, const Command *command, const char *word)
{
    const char *name = strcmp(word, "--help") && strcmp(word, "-help") ? word + 1 : "h";
    int known = 0;

    for (size_t i = 0; option_get(o, i); i++) {
        const char *rest;

        if (!av_strstart(name, o->name, &rest) || (*rest && (*rest != ':' || !option_takes_track(o))))
            continue;
        if (o->commands & command->id)
            return 1;
        known = 1;
    }
    report("%s '%s'. 'ffmvd %s -h' lists the options; put -- before an output whose name starts with a dash.",
           known ? "This command does not take" : "Unknown option", word, command->name);
    return 0;
}

/* The names of the inputs and the cap are left out, since the steps check those in ways of their own. */
static void digest_option(ChunkOptions *chunks, const OptionSpec *o, const char *word, const char *value)
{
    const AVCRC *table = av_crc_get_table(AV_CRC_32_IEEE_LE);
    uint32_t crc;

    if (av_match_name(o->name, "chunk-dir,split,chunk,join,plan,plan-out,maxrate,bufsize,y,v,threads,psnr,f,an,sn,metadata,movflags"))
        return;
    crc = av_crc(table, 0, (const uint8_t *)word, strlen(word));
    if (o->value && !av_match_name(o->name, "i,view,depth,cameras"))
        crc = av_crc(table, crc, (const uint8_t *)value, strlen(value));
    chunks->digest += crc;
}

/* -split writes that plan, and the other steps read it. */
static int name_plan_of_chunks(Options *o)
{
    ChunkOptions *c = &o->chunks;

    if (snprintf(c->plan, sizeof(c->plan), "%s/plan", c->dir) >= (int)sizeof(c->plan))
        return invalid("The name of -chunk-dir is too long.");
    if (c->join || !isnan(c->number))
        o->plan = c->plan;
    return 0;
}

int options_parse(Options *options, const Command *command, int argc, char **argv)
{
    int only_names = 0;

    options_mark_unset(options);
    for (int i = 0; i < argc && !options->help; i++) {
        const char *word = argv[i];
        const char *input = options->input ? options->input : options->in.packed;
        OptionSpec o;
        int ret;

        if (only_names || word[0] != '-' || !word[1]) {
            if (options->output)
                return invalid("Two outputs: '%s' and '%s'. Give one; each input needs its option.",
                               options->output, word);
            options->output = word;
        } else if (!strcmp(word, "--")) {
            only_names = 1;
        } else if (!find_option(&o, command, word)) {
            return AVERROR_OPTION_NOT_FOUND;
        } else if (o.value && ++i == argc) {
            return invalid("%s needs a value: %s %s.", word, word, o.value);
        } else if (!strcmp(o.name, "i") && input) {
            return invalid("Two inputs: '%s' and '%s'. Give -i once.", input, argv[i]);
        } else if ((ret = option_set(options, &o, argv[i])) < 0) {
            return ret;
        } else {
            digest_option(&options->chunks, &o, word, argv[i]);
            if (o.commands & OPTION_OF_RIG)
                options->rig_option = word;
            if (strchr(word, ':'))
                option_set_track(options, &o, strchr(word, ':') + 1);
        }
    }
    if (options->help)
        return 0;
    if (options->chunks.dir && name_plan_of_chunks(options) < 0)
        return AVERROR(EINVAL);
    return options->plan && plan_file_load(options) < 0 ? AVERROR(EINVAL) : options_validate(options, command);
}
