/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Refining a view of over half size, which lacks little detail but has the
 * encoder's errors. Fitted weights make a Wiener filter of the terms: the plain
 * differences undo the encoder's blur, and the clipped ones remove its ringing
 * without crossing edges. A neighbour that is no smaller is a second
 * measurement of the same surfaces.
 */

#ifndef AVFILTER_MVD_RESTORE_WIENER_H
#define AVFILTER_MVD_RESTORE_WIENER_H

#include "blend.h"

/** The part of ff_mvd_vsqm() that gives a view of over half size, in f->base, its terms and classes. */
void ff_mvd_wiener(MVDBlend *f, const MVDInstant *in, int view, int reference);

#endif /* AVFILTER_MVD_RESTORE_WIENER_H */
