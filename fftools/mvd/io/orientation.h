/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Showing pictures as their tags say: cropped by the container, turned and mirrored
 */

#ifndef FFTOOLS_MVD_IO_ORIENTATION_H
#define FFTOOLS_MVD_IO_ORIENTATION_H

#include "libavutil/bprint.h"

#include "libmvdutil/core/pads.h"
#include "libmvdutil/core/stream_props.h"

#include "edit.h"

/** Continue a chain of filters with those that turn pictures upright. */
void orientation_put_turn(AVBPrint *text, const StreamProps *props);

/** The same for pictures that have yet to be cropped. */
void orientation_put(AVBPrint *text, const StreamProps *props, Shape stored);

/** @return the shape of the pictures after those filters */
Shape orientation_shape(const StreamProps *props, Shape stored);

/** @return the properties of the pictures after those filters */
StreamProps orientation_props(StreamProps props);

/**
 * Make the MVD side data of a restored view or depth map describe it as those filters, and then an edit, have left it.
 *
 * @param to_render also keep the direction in which the views lie from each other; disparities may then become cameras
 */
int orientation_retag(const StreamProps *props, Shape stored, const Edit *edit, AVFrame *picture, int to_render);

#endif /* FFTOOLS_MVD_IO_ORIENTATION_H */
