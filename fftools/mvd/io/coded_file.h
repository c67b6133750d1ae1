/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A file that holds the tracks of a rig
 */

#ifndef FFTOOLS_MVD_IO_CODED_FILE_H
#define FFTOOLS_MVD_IO_CODED_FILE_H

#include "libmvd/core/stream_props.h"
#include "libmvd/decode/track_reader.h"

#include "demux.h"

typedef struct CodedFile {
    Demuxer demuxer;
    TrackReader reader;
} CodedFile;

/**
 * Open a file and read its first instant. The structure must be zero before,
 * apart from the settings of the reader, and be closed on failure too.
 */
int  coded_file_open(CodedFile *file, const char *name);
void coded_file_close(CodedFile *file);

/**
 * Look at the first picture of each track of a file that can be read again.
 *
 * @return how many tracks it has if they are those of a coded rig, 0 if they are other video, or an error
 */
int coded_file_probe(const char *name);

/** @return the properties of the views, at the present instant */
StreamProps coded_file_props(const CodedFile *file);

#endif /* FFTOOLS_MVD_IO_CODED_FILE_H */
