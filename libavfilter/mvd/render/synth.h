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

#include "libavfilter/mvd/rig/rig.h"

typedef struct MVDRendering {
    MVDRows *plane[3]; ///< at full size, as many as the views have
    MVDRows *depth;    ///< MVD_HOLE where no view saw the scene
} MVDRendering;

enum MVDHoleFill {
    MVD_FILL_SMOOTH,
    MVD_FILL_ROWS, ///< from a small patch beside the hole; decoders use it, so its arithmetic is part of the file format
};

/** The rig must have at least one view, whole or scaled. Without depth the nearest view is the result. */
MVDRendering ff_mvd_render(MVDRowGraph *graph, const MVDRig *rig, double position, enum MVDHoleFill fill);

/** The same for views whose left and right edges meet. A rig of cameras is rendered as flat. */
MVDRendering ff_mvd_render_sphere(MVDRowGraph *graph, const MVDRig *rig, double position, enum MVDHoleFill fill);

#endif /* AVFILTER_MVD_RENDER_SYNTH_H */
