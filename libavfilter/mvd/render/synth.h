/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Rendering a viewpoint from the views of a rig.
 */

#ifndef AVFILTER_MVD_RENDER_SYNTH_H
#define AVFILTER_MVD_RENDER_SYNTH_H

#include "libavfilter/mvd/rig/workers.h"

typedef struct MVDRendering {
    MVDRows *plane[3]; ///< at full size, as many as the views have
    MVDRows *depth;    ///< MVD_HOLE where no view saw the scene
} MVDRendering;

enum MVDHoleFill {
    MVD_FILL_SMOOTH,
    MVD_FILL_ROWS, ///< from a small patch beside the hole; decoders use it, so its arithmetic is part of the file format
};

/** The rig must have at least one view, whole or scaled. Without depth the nearest view is the result. */
MVDRendering ff_mvd_render(MVDRowGraph *graph, const MVDInstant *in, double position, enum MVDHoleFill fill);

/** Evenly spaced viewpoints, as tiles that run from left to right, starting at the bottom row. */
typedef struct MVDViewpoints {
    double centre;
    double spread;     ///< from the leftmost to the rightmost
    double convergence; ///< the disparity that stays in place from one to the next, in pixels
    int columns, rows;
    int stretch;       ///< the tiles need not have the full size
    int fill;          ///< enum MVDHoleFill
    int wrap;          ///< the left and right edges of the views meet
} MVDViewpoints;

/** @param mask NULL, or a grey picture that is made white where holes were filled */
int ff_mvd_render_viewpoints(const MVDViewpoints *viewpoints, const MVDInstant *in, const MVDWorkers *w,
                             AVFrame *out, AVFrame *mask);

/** Render a view of the rig from the others, as a decoder does. */
int ff_mvd_render_lost_view(const MVDInstant *in, const MVDWorkers *w, int view, AVFrame *out);

#endif /* AVFILTER_MVD_RENDER_SYNTH_H */
