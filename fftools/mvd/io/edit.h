/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * -crop, -s and -vf: what the user has done to each upright view, in that order, and what follows from it
 */

#ifndef FFTOOLS_MVD_IO_EDIT_H
#define FFTOOLS_MVD_IO_EDIT_H

#include "libavutil/bprint.h"
#include "libavutil/mvd_rules.h"

#include "libmvdutil/core/pads.h"
#include "libmvdutil/core/stream_props.h"

/** As the user typed them; any may be NULL. */
typedef struct EditParams {
    const char *crop, *size, *filters;
} EditParams;

/** The part of some pictures that is not black, with the first and the last of its columns and rows. All zero is none. */
typedef struct Content {
    int is_found;
    int left, top, right, bottom;
} Content;

/** Set the fields of the first group and leave the rest zero. */
typedef struct Edit {
    Shape source;
    Content content; ///< for -crop auto
    int has_depth;   ///< the views have depth, which must go on fitting them
    int only_420;

    int is_active;
    MVDWindow window;
    int width, height; ///< that it is scaled to
    const char *filters;
    Shape result;
    enum AVColorRange range;
    enum AVColorSpace matrix;
} Edit;

/** Refuse what can be refused before any picture is known. */
int edit_check(const EditParams *params);

/** @return whether Edit.content is needed */
int edit_finds_bars(const EditParams *params);

/** Continue a chain with the filter whose pictures content_pad() takes. */
int content_put_filter(AVBPrint *text, const StreamProps *props);
Pad content_pad(Content *content);

/** @param props,frame_rate of the upright views; they become those of the edited ones */
int edit_init(Edit *edit, const EditParams *params, StreamProps *props, AVRational *frame_rate);

/** Continue the chain of a view, or of a depth map of any size. */
void edit_put_view(AVBPrint *text, const Edit *edit);
void edit_put_depth(AVBPrint *text, const Edit *edit);

/** @return the factor by which disparities change */
double edit_zoom(const Edit *edit);

/** @return what is left of a field of view, in thousandths of a degree, in a part of the width */
unsigned cropped_field_of_view(unsigned field_of_view, int width, int whole_width);

/** Make side data of the source's size describe the edited picture. */
void edit_retag(const Edit *edit, AVMVDInfo *tag);

#endif /* FFTOOLS_MVD_IO_EDIT_H */
