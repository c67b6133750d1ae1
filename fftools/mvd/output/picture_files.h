/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * An output of numbered pictures, which appear together or not at all
 */

#ifndef FFTOOLS_MVD_OUTPUT_PICTURE_FILES_H
#define FFTOOLS_MVD_OUTPUT_PICTURE_FILES_H

#include "libavcodec/packet.h"

#include "atomic_file.h"

/** All zero is an unused one. */
typedef struct PictureFiles {
    char *pattern;
    AtomicFile **files;
    int nb_files, nb_written;
} PictureFiles;

/** @return whether a name has one number such as %04d */
int picture_files_is_pattern(const char *name);

/** The numbers start at 1, as in ffmpeg. The structure must be closed on failure too. */
int  picture_files_open(PictureFiles *pictures, const char *pattern, FileSet *set);
void picture_files_close(PictureFiles *pictures);

int picture_files_write(PictureFiles *pictures, const AVPacket *packet);
int picture_files_commit(PictureFiles *pictures);

#endif /* FFTOOLS_MVD_OUTPUT_PICTURE_FILES_H */
