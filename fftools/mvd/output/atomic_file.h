/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A file that appears whole or not at all
 */

#ifndef FFTOOLS_MVD_IO_ATOMIC_FILE_H
#define FFTOOLS_MVD_IO_ATOMIC_FILE_H

#include "libavutil/bprint.h"

#define MAX_INPUT_FILES 8

/** The files of one command, so that no output takes the place of another file among them. */
typedef struct FileSet {
    const char *inputs[MAX_INPUT_FILES]; ///< files or patterns of sequences; any may be NULL
    const char *calibration;             ///< more inputs, with | between them; or NULL
    int overwrite;                       ///< other files may be replaced

    struct AtomicFile *open;
} FileSet;

/**
 * A regular file is written under a temporary name beside it and renamed at
 * the end. Standard output ("-"), pipes and devices are written directly.
 */
typedef struct AtomicFile {
    char *name;      ///< as the user gave it
    char *url;       ///< what to open for writing
    char *path;      ///< absolute, with links resolved; equal for equal files
    char *temporary; ///< NULL if written directly, and after atomic_file_commit()
    int lock;        ///< a descriptor of that file, which shows that it is in use; or 0
    FileSet *set;
    struct AtomicFile *next; ///< among those of the set that are open
} AtomicFile;

/**
 * Check that name is neither an input nor another open file and may be written,
 * and create the temporary file. The structure must be all zero before, must not
 * move, and must be closed on failure too.
 */
int atomic_file_open(AtomicFile *file, const char *name, FileSet *set);
/**
 * The same for a later file of a series, which need not be checked against the other outputs again.
 *
 * @param number its place in the series, from 2
 */
int atomic_file_open_another(AtomicFile *file, const char *name, const AtomicFile *first, int number);

/** Give the file its name. If that fails, it is kept under another. */
int atomic_file_commit(AtomicFile *file);

/** Write the whole content of an open file. The text is finalised, on failure too. */
int atomic_file_write(AtomicFile *file, AVBPrint *text);
int atomic_file_write_data(AtomicFile *file, const uint8_t *data, int size);

/** Open, write and commit a file of the program's own. The text is finalised, on failure too. */
int atomic_file_replace(const char *name, AVBPrint *text);

/** Free the structure, and remove the temporary file unless that has been committed. */
void atomic_file_close(AtomicFile *file);

/** @return the last "%d" of a name that is not in a folder that exists, or NULL */
const char *find_view_number(const char *pattern);

/**
 * @return pattern with that replaced by number and all else
 *         unchanged, to be freed with av_free(); NULL if out of memory
 */
char *numbered_name(const char *pattern, int number);

#endif /* FFTOOLS_MVD_IO_ATOMIC_FILE_H */
