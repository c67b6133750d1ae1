/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The chunks of an encode: which frames each has, and what its file is called
 */

#ifndef FFTOOLS_MVD_CMD_CHUNK_LIST_H
#define FFTOOLS_MVD_CMD_CHUNK_LIST_H

#include <stdio.h>

#include "fftools/mvd/cli/options.h"
#include "fftools/mvd/output/mux.h"

/** Times are in microseconds, and count as -ss does. */
typedef struct Chunk {
    int64_t nb_frames, start;
    int64_t end; ///< INT64_MAX if it goes on to the end of the inputs
} Chunk;

/** Read through the views, and write the list for ChunkOptions.size. */
int chunk_list_write(const Options *options);

/**
 * @param chunks to be freed with av_free(), on failure too
 * @return how many there are, or a negative AVERROR code
 */
int chunk_list_read(Chunk **chunks, const Options *options);

/** The same from an open file, without a message. */
int chunk_list_parse(Chunk **chunks, FILE *file);

/** @return the name of a chunk's file, to be freed with av_free(); NULL if out of memory */
char *chunk_name(const Options *options, int number);

/**
 * Turn the options of the whole encode into those of the chunk that they name.
 *
 * @param name set to the new output, to be freed with av_free()
 */
int chunk_options(Options *options, char **name);

#endif /* FFTOOLS_MVD_CMD_CHUNK_LIST_H */
