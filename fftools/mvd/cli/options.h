/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What the user said on the command line. Only the commands see all of it.
 */

#ifndef FFTOOLS_MVD_CLI_OPTIONS_H
#define FFTOOLS_MVD_CLI_OPTIONS_H

#include "libmvdutil/coding/coding_params.h"
#include "libmvdutil/coding/plan_params.h"

#include "fftools/mvd/input/depth.h"
#include "fftools/mvd/input/input_params.h"
#include "fftools/mvd/io/image_sequence.h"
#include "fftools/mvd/output/mux.h"
#include "fftools/mvd/output/video_writer.h"

/* Among AVOption.flags, as are the commands that take an option */
#define OPTION_SAVED      (1 << 10) ///< it is a key of saved plans
#define OPTION_OF_ENCODER (1 << 11) ///< it is passed on to MVDEncoder, which has one of that name

/** In microseconds: more than any film, and less than a double holds exactly */
#define MAX_TIME (INT64_C(1) << 52)

enum CommandID {
    COMMAND_ENCODE  = 1 << 20,
    COMMAND_DECODE  = 1 << 21,
    COMMAND_RENDER  = 1 << 22,
    COMMAND_INFO    = 1 << 23,
    COMMAND_COMPARE = 1 << 24,
    COMMAND_EXTRACT = 1 << 25,
    COMMAND_TAG     = 1 << 26,
    COMMAND_PLAY    = 1 << 27,
};

#define COMMANDS_THAT_CODE (COMMAND_ENCODE | COMMAND_COMPARE)

enum Fill { FILL_RENDER, FILL_BLACK };

/** The steps of an encode in chunks. */
typedef struct ChunkOptions {
    const char *dir;
    double size;   ///< of -split
    double number; ///< of -chunk
    int join;
    uint32_t digest; ///< of the options that shape a chunk, in any order
    int64_t frames_before, time_before; ///< in the chunks before the one that is being coded; in microseconds
} ChunkOptions;

/**
 * An option is a field here and a row of AVOptions in options.c. There are no defaults: one that
 * was not given is NULL if text, NaN if a number, -1 if a choice, else zero. A copy borrows the texts.
 */
typedef struct Options {
    const AVClass *class;
    const char *program; ///< as it was called
    const char *input, *output, *format, *progress, *log_level;
    int overwrite, help;
    double threads;
    TagList metadata;
    SoundParams sound;
    const char *movflags;
    InputParams in;
    const char *rig_option; ///< any of those given that describe views and depth maps

    const char *codec;
    CodingParams coding;
    const char *keyframes;
    double passes;
    PlanParams params;
    const char *plan, *plan_out, *recon;
    int psnr;
    ChunkOptions chunks;

    int layout;    ///< enum StereoLayout
    const char *depth_out, *position;
    double spread;
    int fill;      ///< enum Fill
    Size quilt, quilt_size;

    int json, graph;
    const char *json_out, *svg_out, *curves, *crfs;
    int full_screen;
} Options;

/** For render, whose -i may be either kind of file: the inputs, if that is no coded rig. */
static inline InputParams options_uncoded_input(const Options *o)
{
    InputParams in = o->in;

    in.packed = o->input;
    return in;
}

typedef struct Command {
    enum CommandID id;
    const char *name, *usage, *summary;
    /** @return 0, 1 if the input was damaged or incomplete, or a negative AVERROR code */
    int (*run)(const Options *options, FileSet *files);
} Command;

/** Make options in which nothing is given. */
void options_init(Options *options);

/**
 * Parse the words after the command's name and the saved plan that they name, and check that all goes together.
 *
 * @param options to be freed with av_opt_free(), on failure too
 */
int options_parse(Options *options, const Command *command, int argc, char **argv);

int  options_validate(const Options *options, const Command *command);
void options_print_help(const Options *options, const Command *command);

/** @return whether they leave the scheme open, and have nothing that only a file of several tracks has */
int options_allow_spatial(const Options *options);

/** @return path, which is set to that of a file in the directory of the chunks */
const char *chunk_file(char path[MAX_NAME], const Options *options, const char *name);

/** Append a saved plan. The range of depth is left out if depth is NULL. */
void plan_file_print(AVBPrint *text, const PlanParams *params, const DepthGeometry *depth, const char *newline);

/** Settle what the options leave open from the saved plan that they name. */
int plan_file_load(Options *options);

/**
 * Read a local file, or its first max_size bytes, without a message.
 *
 * @param text is initialised; to be finalised, on failure too
 */
int read_small_file(AVBPrint *text, const char *name, size_t max_size);

#endif /* FFTOOLS_MVD_CLI_OPTIONS_H */
