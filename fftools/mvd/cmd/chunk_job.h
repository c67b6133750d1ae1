/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Ties the chunks of a directory to one set of inputs and options, by digests in its file "job"
 */

#ifndef FFTOOLS_MVD_CMD_CHUNK_JOB_H
#define FFTOOLS_MVD_CMD_CHUNK_JOB_H

#include "fftools/mvd/cli/options.h"

/**
 * For -split: read the inputs, and remove the file if it is that of another job.
 *
 * @param job set to the digests, to be freed with av_dict_free(), on failure too
 * @return 1 if the directory has been split for this job already, else 0, or a negative AVERROR code
 */
int chunk_job_begin(AVDictionary **job, const Options *options);

/** Write the file, after the plan and the list. */
int chunk_job_write(const AVDictionary *job, const Options *options);

/** Refuse inputs or options other than those of -split. -chunk reads only the start of the inputs. */
int chunk_job_check(const Options *options);

/** Tag an output as the chunk of a number, in the present job, plan and list. */
int chunk_job_mark(AVFormatContext *file, const Options *options, int number);

/** Add to that tag that the inputs of the chunk were damaged. It must be done before the trailer. */
int chunk_job_mark_incomplete(AVFormatContext *file);

enum ChunkMark { CHUNK_OF_OTHER, CHUNK_COMPLETE, CHUNK_INCOMPLETE };

enum ChunkMark chunk_job_read_mark(const AVFormatContext *file, const Options *options, int number);

#endif /* FFTOOLS_MVD_CMD_CHUNK_JOB_H */
