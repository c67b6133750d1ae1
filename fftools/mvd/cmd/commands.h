/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The commands of ffmvd, and what they share to write their outputs
 */

#ifndef FFTOOLS_MVD_CMD_COMMANDS_H
#define FFTOOLS_MVD_CMD_COMMANDS_H

#include "fftools/mvd/cli/options.h"
#include "fftools/mvd/input/rig_reader.h"

int run_encode(const Options *options, FileSet *files);
int run_decode(const Options *options, FileSet *files);
int run_render(const Options *options, FileSet *files);
int run_play(const Options *options, FileSet *files);
int run_tag(const Options *options, FileSet *files);
int run_extract(const Options *options, FileSet *files);
int run_info(const Options *options, FileSet *files);
int run_compare(const Options *options, FileSet *files);

/** @return an empty set */
Outputs command_outputs(const Options *options, FileSet *files);

WriterParams command_writer_params(const Options *options, AVRational frame_rate, const StreamProps *props);

/** Add the output of encode. */
int command_add_coded_output(Outputs *outputs, Output **output, const Options *options);

/** Give an output that has its video tracks the tags, the sound and all else that is copied from the inputs. */
int command_copy_rest(Outputs *outputs, Output *output, RigReader *input);

/** As outputs_commit(), and describe the output of a writer if it is spatial video. */
int command_commit(Outputs *outputs, const Writer *writer);

/** Append a string of JSON. Bytes that are not UTF-8 become U+FFFD. */
void json_put_string(AVBPrint *out, const char *text);

#endif /* FFTOOLS_MVD_CMD_COMMANDS_H */
