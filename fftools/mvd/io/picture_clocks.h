/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gives times to the files that have none: sequences of pictures, and bare streams
 */

#ifndef FFTOOLS_MVD_IO_PICTURE_CLOCKS_H
#define FFTOOLS_MVD_IO_PICTURE_CLOCKS_H

#include "input_file.h"

/**
 * @param files      all inputs, at their start; the first holds a view
 * @param given_rate the text of -r, or NULL
 */
int picture_clocks_set(InputFile *files, int count, const char *given_rate);

#endif /* FFTOOLS_MVD_IO_PICTURE_CLOCKS_H */
