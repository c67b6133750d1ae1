/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Where a view or a depth map lies in the pictures of a file
 */

#ifndef FFTOOLS_MVD_INPUT_INPUT_PART_H
#define FFTOOLS_MVD_INPUT_INPUT_PART_H

#include "fftools/mvd/io/input_file.h"

#include "input_params.h"

typedef struct Part {
    InputFile *file;   ///< NULL if the rig lacks it
    int layer;         ///< index in InputFile.picture
    enum Region region;
    int bar;           ///< pixels between it and the other half
    int turn_first;    ///< the region is one of the upright picture, not of the stored one
    int stretch;       ///< 1 to show a half at twice the size that its file says, -1 at half
    /** Whose rotation applies, if not its file's. */
    const StreamProps *turn;
    /** Rows, columns or a checkerboard that are sorted into halves first; else AV_STEREO3D_2D. */
    enum AVStereo3DType weave;
} Part;

/** @return the properties that say how a part is turned upright */
const StreamProps *part_turn(const Part *part);

/** @return the size of the upright picture */
Size part_size(const Part *part);

/** @return whether a part is half as wide as the upright picture, rather than half as high */
int part_is_column(const Part *part);

/** Find the left and the right eye in the packed pictures of a file, and print what was assumed. */
int part_place_pair(Part eyes[2], InputFile *file, const InputParams *params);

/** Find a view and its depth in the halves of a file. */
void part_place_halves(Part *view, Part *depth, InputFile *file, const InputParams *params);

/** Let a map that lies as its view is stored be turned with that, and warn if it may lie wrong. */
void part_orient_depth(Part *depth, const Part *view);

#endif /* FFTOOLS_MVD_INPUT_INPUT_PART_H */
