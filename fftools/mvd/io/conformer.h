/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Converts pictures whose size or format has changed back to those of the first
 */

#ifndef FFTOOLS_MVD_IO_CONFORMER_H
#define FFTOOLS_MVD_IO_CONFORMER_H

#include "libavutil/bprint.h"

#include "libmvdutil/core/filtergraph.h"
#include "libmvdutil/core/stream_props.h"

/** Set the fields of the first group and leave the rest zero. */
typedef struct Conformer {
    Shape wanted;
    const StreamProps *props; ///< the range and the matrix that are wanted

    Graph *graph;
    Shape input;
    AVFrame *result;
} Conformer;

/** Convert a picture in place, if it has another shape than is wanted. */
int  conformer_apply(Conformer *conformer, AVFrame *frame);
void conformer_uninit(Conformer *conformer);

/** Continue a chain with the filters that give a picture a format, and the range and the matrix of props. */
void conformer_put_conversion(AVBPrint *text, const AVFrame *frame, enum AVPixelFormat format, const StreamProps *props);

int is_yuv(enum AVPixelFormat format);
int is_grey(enum AVPixelFormat format);

#endif /* FFTOOLS_MVD_IO_CONFORMER_H */
