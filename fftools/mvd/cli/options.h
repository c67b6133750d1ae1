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

#include "fftools/mvd/input/input_params.h"
#include "fftools/mvd/output/mux.h"
#include "fftools/mvd/output/video_writer.h"

enum CommandID {
    COMMAND_ENCODE  = 1 << 0,
    COMMAND_DECODE  = 1 << 1,
    COMMAND_RENDER  = 1 << 2,
    COMMAND_INFO    = 1 << 3,
    COMMAND_COMPARE = 1 << 4,
    COMMAND_EXTRACT = 1 << 5,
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
    char plan[4096]; ///< the name of the plan in dir
} ChunkOptions;

/**
 * There are no defaults here. An option that was not given is NULL
 * if text, NaN if a number, -1 if a choice, else zero.
 */
typedef struct Options {
    const char *input, *output, *format, *progress;
    int overwrite, help;
    double threads;
    TagList metadata;
    const char *movflags;
    InputParams in;
    const char *rig_option; ///< any of those given that describe views and depth maps

    const char *codec;
    CodingParams coding;
    const char *keyframes;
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
    const char *json_out, *svg_out;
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

#endif /* FFTOOLS_MVD_CLI_OPTIONS_H */
