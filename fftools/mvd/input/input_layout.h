/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The user's files together: which views and depth maps each holds, and where in its pictures
 */

#ifndef FFTOOLS_MVD_INPUT_INPUT_LAYOUT_H
#define FFTOOLS_MVD_INPUT_INPUT_LAYOUT_H

#include "libavutil/pixdesc.h"

#include "libmvdutil/core/rig_desc.h"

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

/** Sets of the pictures of a rig */
#define PART_VIEW(view)  (1u << (view))
#define PART_DEPTH(view) (1u << AV_MVD_MAX_VIEWS << (view))
#define PART_VIEWS       (PART_DEPTH(0) - 1)
#define PART_DEPTHS      (PART_VIEWS << AV_MVD_MAX_VIEWS)

#define NB_PARTS (2 * AV_MVD_MAX_VIEWS)

typedef struct InputLayout {
    InputFile file[MAX_RIG]; ///< the first holds a view, and sets the times
    int count;
    union {
        struct { Part view[AV_MVD_MAX_VIEWS], depth[AV_MVD_MAX_VIEWS]; };
        Part part[NB_PARTS];   ///< by the number of its bit in a set
    };
    int nb_views;
    enum AVPixelFormat format; ///< that the views are given
    StreamProps props;         ///< that they have once they are upright and in that format
    unsigned parts;         ///< the set of those that are present
} InputLayout;

/** The layout must be all zero before, and be closed on failure too. */
int  input_layout_open(InputLayout *layout, const InputParams *params);
void input_layout_close(InputLayout *layout);

/** @return whether any file has been found damaged or incomplete so far */
int input_layout_is_damaged(const InputLayout *layout);

/** @return whether the files that hold some parts can be read more than once */
int input_layout_can_reopen(const InputLayout *layout, unsigned parts);

/** Open them once more, at their start. The copy must be all zero before, and be closed on failure too. */
int input_layout_reopen(InputLayout *copy, const InputLayout *layout, unsigned parts);

/** @return the parts that a file holds */
unsigned input_layout_parts_of(const InputLayout *layout, const InputFile *file);

/** Bring the first file to a time as input_file_seek() does, and the others to its picture. */
int input_layout_seek(InputLayout *layout, int64_t time, int reach);

#endif /* FFTOOLS_MVD_INPUT_INPUT_LAYOUT_H */
