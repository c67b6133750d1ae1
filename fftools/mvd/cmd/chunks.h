/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * An encode in chunks
 *
 * -split writes three files into a directory: "plan", "list" with a line for each chunk, and "job"
 * with digests of the inputs and the options. -chunk N writes "N.mp4", tagged with a digest of those
 * three. -join checks all chunks and copies them into the output.
 */

#ifndef FFTOOLS_MVD_CMD_CHUNKS_H
#define FFTOOLS_MVD_CMD_CHUNKS_H

#include "fftools/mvd/cli/options.h"

/** Times are in microseconds, and count as -ss does. */
typedef struct Chunk {
    int64_t nb_frames, start;
    int64_t end; ///< INT64_MAX if it goes on to the end of the inputs
} Chunk;

/** Digests. Those of the inputs are of their video alone, since the sound is not in the chunks. */
typedef struct ChunkJob {
    unsigned options, cap;
    unsigned start, whole; ///< of the first packets of the inputs, and of all
    unsigned split;        ///< of the options that only -split has
} ChunkJob;

enum ChunkMark { CHUNK_OF_OTHER, CHUNK_COMPLETE, CHUNK_INCOMPLETE };

/**
 * For -split: read the inputs, and remove the file "job" if it is that of another.
 *
 * @return 1 if the directory has been split for this job already, else 0, or a negative AVERROR code
 */
int chunks_begin_split(ChunkJob *job, const Options *options);

/** Write the three files. The plan is finalised, on failure too. */
int chunks_split(const ChunkJob *job, AVBPrint *plan, const Options *options);

/**
 * For -chunk and -join: read the list, and refuse inputs or options other than those of -split.
 *
 * @param chunks to be freed with av_free(), on failure too
 * @return how many there are, or a negative AVERROR code
 */
int chunks_open(Chunk **chunks, const Options *options);

/** The same for the text of a list, without a message. */
int chunks_parse_list(Chunk **chunks, const char *text);

/** @return name, which is set to that of a chunk's file */
const char *chunk_name(char name[MAX_NAME], const Options *options, int number);

/** Turn the options of the whole encode into those of the chunk that they name. They borrow name for the output. */
int chunk_options(Options *options, char name[MAX_NAME]);

/** Tag an output as the chunk that the options name: as complete at its start, and perhaps as incomplete before its trailer. */
int chunk_mark(AVFormatContext *file, const Options *options, enum ChunkMark mark);
enum ChunkMark chunk_read_mark(const AVFormatContext *file, const Options *options, int number);

/** Every chunk is decoded first. One that is not whole gets ".bad" added to its name, and nothing is written. */
int chunks_join(const Options *options, FileSet *files);

#endif /* FFTOOLS_MVD_CMD_CHUNKS_H */
