/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Directional data fusion: a view's missing rows, from its own rows above and
 * below and from the neighbour, which kept just those rows.
 */

#ifndef AVFILTER_MVD_RESTORE_DDFU_H
#define AVFILTER_MVD_RESTORE_DDFU_H

#include "blend.h"

enum MVDDDFUMode {
    MVD_DDFU_AUTO = -1,   ///< as the side data says
    MVD_DDFU_CONFIDENCE,
    MVD_DDFU_DIRECTIONAL, ///< as published
};

/** An MVDMethod: missing rows, from interpolation and the neighbour's rows. */
void ff_mvd_ddfu(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int mode);

#endif /* AVFILTER_MVD_RESTORE_DDFU_H */
