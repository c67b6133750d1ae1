/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Depth-based super-resolution and view synthesis quality mapping: a view gets
 * the high band of its neighbour's projection.
 *
 * The projection is split with the filters that reduced the view, and its low
 * band is compared with the view at that size. Views of over half size are left
 * to wiener.c.
 */

#ifndef AVFILTER_MVD_RESTORE_DBSR_VSQM_H
#define AVFILTER_MVD_RESTORE_DBSR_VSQM_H

#include "blend.h"

/** The consistency checks of DBSR; flags. */
enum MVDCheck {
    MVD_CHECK_DEPTH   = 1,
    MVD_CHECK_TEXTURE = 2,
};

/* Each is an MVDMethod. */

/** High band from the backward projection. */
void ff_mvd_dbsr(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int checks);

/** The better of two projections for each pixel. It has no modes. */
void ff_mvd_vsqm(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int unused);

#endif /* AVFILTER_MVD_RESTORE_DBSR_VSQM_H */
