/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * How the items of HEIF are shown, and what they are for
 *
 * A stream gets its rotation and its crop as side data. A grid of tiles has no side data, so it gets the tags
 * "rotation", in degrees anticlockwise, and "hflip", which applies after that. Both kinds may have the tags
 * "viewpoint", 1 for the left eye and 2 for the right, and "role": "thumbnail", "depth" or "auxiliary".
 */

#ifndef AVFORMAT_MVD_HEIF_H
#define AVFORMAT_MVD_HEIF_H

#include "avformat.h"

/** All zero is an ordinary picture. */
typedef struct MVDHeifTraits {
    int rotation, hflip;
    double aperture[4]; ///< the width and the height, and how far their centre lies from the picture's
    int viewpoint;
    const char *role;
} MVDHeifTraits;

/**
 * @param box a whole box that is a property of an item
 * @return whether it is one of those that the traits hold
 */
int ff_mvd_heif_read_property(MVDHeifTraits *traits, const uint8_t *box, int size);

int ff_mvd_heif_export_stream(const MVDHeifTraits *traits, AVStream *stream);
int ff_mvd_heif_export_grid(const MVDHeifTraits *traits, AVStreamGroup *group);

#endif /* AVFORMAT_MVD_HEIF_H */
