/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Pictures on disk that are named by a number or by their time
 */

#ifndef FFTOOLS_MVD_IO_IMAGE_SEQUENCE_H
#define FFTOOLS_MVD_IO_IMAGE_SEQUENCE_H

#include "libavcodec/packet.h"

#define MAX_NAME 4096

typedef struct SequencePicture {
    char *name;       ///< NULL if it is missing
    int64_t number;   ///< in its name; in microseconds if the sequence is timed
} SequencePicture;

/** All zero is an empty one. */
typedef struct ImageSequence {
    SequencePicture *pictures; ///< by frame
    int count;
    int is_timed;              ///< the numbers are times since 1970
    int next;                  ///< to be read
} ImageSequence;

/** @return how many characters at the start of a name are folders that exist. They are text, and no pattern. */
int image_sequence_folder_length(const char *name);

/** @return whether a name has a number such as %04d, or a wildcard */
int image_sequence_is_pattern(const char *name);

/**
 * List the pictures of a pattern. Numbers that rise by a common step keep their places, so a gap is a missing picture.
 * The sequence must be closed on failure too.
 */
int  image_sequence_open(ImageSequence *sequence, const char *pattern);
void image_sequence_close(ImageSequence *sequence);

/** Read the next file, with its frame as the timestamp; AVERROR_EOF after the last. */
int image_sequence_read(ImageSequence *sequence, AVPacket *packet);

/** @return the usual rate of a timed sequence */
AVRational image_sequence_rate(const ImageSequence *sequence);

/** @return the picture of a pattern that has the same base name as name, in path; or NULL */
const char *image_sequence_namesake(char *path, int size, const char *pattern, const char *name);

#endif /* FFTOOLS_MVD_IO_IMAGE_SEQUENCE_H */
