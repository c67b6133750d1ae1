/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Makes the output of an encode from its chunks
 */

#ifndef FFTOOLS_MVD_CMD_CHUNK_JOIN_H
#define FFTOOLS_MVD_CMD_CHUNK_JOIN_H

#include "fftools/mvd/cli/options.h"
#include "fftools/mvd/output/atomic_file.h"

/** Every chunk is decoded first. One that is not whole gets ".bad" added to its name, and nothing is written. */
int chunk_join(const Options *options, FileSet *files);

#endif /* FFTOOLS_MVD_CMD_CHUNK_JOIN_H */
