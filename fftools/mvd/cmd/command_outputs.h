/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The outputs of a command, as its options describe them
 */

#ifndef FFTOOLS_MVD_CMD_COMMAND_OUTPUTS_H
#define FFTOOLS_MVD_CMD_COMMAND_OUTPUTS_H

#include "fftools/mvd/cli/options.h"
#include "fftools/mvd/input/rig_reader.h"

/** @return an empty set */
Outputs command_outputs(const Options *options, FileSet *files);

WriterParams command_writer_params(const Options *options, AVRational frame_rate, const StreamProps *props);

/** Give an output that has its video tracks the tags, the sound and all else that is copied from the inputs. */
int command_copy_rest(const Outputs *outputs, Output *output, RigReader *input);

/** As outputs_commit(), and describe the output of a writer if it is spatial video. */
int command_commit(Outputs *outputs, const Writer *writer);

#endif /* FFTOOLS_MVD_CMD_COMMAND_OUTPUTS_H */
