/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Encoder, decoder and renderer for multiview video plus depth
 */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/cmd/commands.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "cmdutils.h"
#include "opt_common.h"

enum { STATUS_FAILED = 1, STATUS_USAGE = 2, STATUS_INCOMPLETE = 3, STATUS_SIGNAL = 128 };

const char program_name[] = "ffmvd";
const int program_birth_year = 2000;

static const Command commands[] = {
    { COMMAND_ENCODE, "encode", "{-i INPUT | -view L -view R [-depth D ...]} [options] OUTPUT",
      "Code a pair as spatial video, or views and their depth as the tracks of one file", run_encode },
    { COMMAND_DECODE, "decode", "-i INPUT [options] {view%d.y4m | -layout LAYOUT OUTPUT}",
      "Restore the views at full size", run_decode },
    { COMMAND_RENDER, "render",
      "{-i INPUT | -view V [-depth D] ...} {-position P | -layout LAYOUT | -quilt CxR} [options] OUTPUT",
      "Render a new viewpoint, a stereo pair or a quilt", run_render },
    { COMMAND_PLAY, "play", "-i INPUT [-layout LAYOUT] [-position P] [options]",
      "Watch stereo video in a window", run_play },
    { COMMAND_TAG, "tag", "-i INPUT [-baseline MM] [-fov DEGREES] [-projection NAME] [options] OUTPUT",
      "Copy a file with other data of its camera, or another projection", run_tag },
    { COMMAND_EXTRACT, "extract", "-i INPUT {-layers N | -b RATE} [options] OUTPUT",
      "Copy a coded file without its higher layers", run_extract },
    { COMMAND_INFO,   "info",   "-i INPUT [-json] [-graph]",
      "Describe a coded file or a tagged pair", run_info },
    { COMMAND_COMPARE, "compare", "-view L -view R -depth DL -depth DR -dmin A -dmax B [options]",
      "Measure the rate that is saved on simulcast and on interleaving", run_compare },
};

void show_help_default(const char *opt, const char *arg)
{
    printf("Usage: ffmvd COMMAND [options]\n\n");
    for (size_t i = 0; i < FF_ARRAY_ELEMS(commands); i++)
        printf("  %-8s %s\n", commands[i].name, commands[i].summary);
    printf("\n'ffmvd COMMAND -h' lists the options of a command, 'ffmvd -version' the version.\n");
}

static FileSet list_files(const Options *o)
{
    FileSet files = { { o->input ? o->input : o->in.packed, o->plan }, o->in.cameras, o->overwrite };

    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++) {
        files.inputs[2 + 2 * i] = o->in.views.name[i];
        files.inputs[3 + 2 * i] = o->in.depths.name[i];
    }
    return files;
}

/* A file is checked as any output, but written in place so that it can be followed. */
static int open_progress(const char *name, FileSet *files)
{
    AtomicFile file = { 0 };
    char *url = NULL;
    int ret;

    if (strstr(name, "://") || av_strstart(name, "pipe:", NULL))
        return progress_open(name, name);
    ret = atomic_file_open(&file, name, files);
    if (ret >= 0)
        url = file.temporary ? av_asprintf("file:%s", name) : av_strdup(file.url);
    atomic_file_close(&file);
    if (ret >= 0)
        ret = url ? progress_open(url, name) : AVERROR(ENOMEM);
    av_free(url);
    return ret;
}

static int run(const Command *command, const Options *options)
{
    FileSet files = list_files(options);
    int ret = options->progress ? open_progress(options->progress, &files) : 0;

    library_host.threads = isnan(options->threads) ? 0 : options->threads;
    demux_describe_raw(options->in.raw_size.width, options->in.raw_size.height, options->in.raw_format);
    if (ret >= 0)
        ret = command->run(options, &files);
    if (ret >= 0) {
        progress_close(ret ? "incomplete" : "end");
        return ret ? STATUS_INCOMPLETE : 0;
    }
    progress_close(NULL);
    if (interrupted(NULL)) {
        av_log(NULL, AV_LOG_FATAL, "Interrupted; no file was written.\n");
        return STATUS_SIGNAL + interrupted(NULL);
    }
    if (!error_reported())
        report("Cannot %s: %s.", command->name, av_err2str(ret));
    return STATUS_FAILED;
}

static int parse_and_run(const Command *command, int argc, char **argv)
{
    Options options;
    const int ret = options_parse(&options, command, argc - 2, argv + 2);
    int status = 0;

    options.program = argv[0];
    if (ret < 0)
        status = STATUS_USAGE;
    else if (options.help)
        options_print_help(&options, command);
    else
        status = run(command, &options);
    av_opt_free(&options);
    return status;
}

int main(int argc, char **argv)
{
    init_dynload();
    signals_init();
    log_init();

    if (argc < 2 || !strcmp(argv[1], "help") || !strcmp(argv[1], "-h") ||
        !strcmp(argv[1], "-help") || !strcmp(argv[1], "--help")) {
        show_help_default(NULL, NULL);
        return argc < 2 ? STATUS_USAGE : 0;
    }
    if (!strcmp(argv[1], "-version") || !strcmp(argv[1], "--version"))
        return show_version(NULL, NULL, NULL);

    for (size_t i = 0; i < FF_ARRAY_ELEMS(commands); i++)
        if (!strcmp(argv[1], commands[i].name))
            return parse_and_run(&commands[i], argc, argv);
    report("Unknown command '%s'. The command comes first; 'ffmvd -h' lists them.", argv[1]);
    return STATUS_USAGE;
}
