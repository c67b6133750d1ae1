/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The user's files together: which views and depth maps each holds, and where
 */

#ifndef FFTOOLS_MVD_INPUT_INPUT_LAYOUT_H
#define FFTOOLS_MVD_INPUT_INPUT_LAYOUT_H

#include "libavutil/pixdesc.h"

#include "libmvdutil/core/rig_desc.h"

#include "fftools/mvd/io/input_file.h"

#include "input_params.h"
#include "input_part.h"

/** Sets of the pictures of a rig */
#define PART_VIEW(view)  (1u << (view))
#define PART_DEPTH(view) (1u << AV_MVD_MAX_VIEWS << (view))
#define PART_VIEWS       (PART_DEPTH(0) - 1)
#define PART_DEPTHS      (PART_VIEWS << AV_MVD_MAX_VIEWS)

#define NB_PARTS (2 * AV_MVD_MAX_VIEWS)

typedef struct InputLayout {
    InputFile file[MAX_RIG]; ///< the first holds a view, and sets the times
    int count;
    Part view[AV_MVD_MAX_VIEWS], depth[AV_MVD_MAX_VIEWS];
    int nb_views;
    enum AVPixelFormat format; ///< that the views are given
    StreamProps props;         ///< that they have once they are upright and in that format
    unsigned parts;         ///< the set of those that are present
} InputLayout;

/** The footage must be all zero before, and be closed on failure too. */
int  input_layout_open(InputLayout *layout, const InputParams *params);
void input_layout_close(InputLayout *layout);

/** @return whether any file has been found damaged or incomplete so far */
int input_layout_is_damaged(const InputLayout *layout);

/** @return whether the files that hold some parts can be read more than once */
int input_layout_can_reopen(const InputLayout *layout, unsigned parts);

/** Open them once more, at their start. The copy must be all zero before, and be closed on failure too. */
int input_layout_reopen(InputLayout *copy, const InputLayout *layout, unsigned parts);

/** @return the parts that a source holds */
unsigned input_layout_parts_of(const InputLayout *layout, const InputFile *file);

/** @return a part by the number of its bit in a set */
const Part *input_layout_part(const InputLayout *layout, int n);

#endif /* FFTOOLS_MVD_INPUT_INPUT_LAYOUT_H */
