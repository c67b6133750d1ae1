/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "wiener.h"

#define RINGING (6 * MVD_LEVEL)

/* Four classes, by how busy the view is. */
static MVDRows *classify_alone(MVDRows *activity)
{
    static const MVDClassifyParams param = {
        .noise         = 8 * MVD_LEVEL,
        .mismatch_step = { 32768 / 8, 32768 / 3, INT16_MAX },
        .activity_step = { INT16_MAX, INT16_MAX },
        .tolerance     = INT16_MAX,
    };
    MVDRows *none = ff_mvd_constant(activity->graph, activity->width, activity->height, 0);

    return MVD_APPLY(MVD_CLASSIFY, param, activity, none, none, none);
}

/* Returns the classes. */
static MVDRows *add_neighbour_terms(MVDRows **terms, MVDRows *own, MVDRows *activity, const MVDInstant *in,
                                    int view, int reference)
{
    MVDRowGraph *graph = own->graph;
    MVDRows *difference, *half, *seen;
    MVDWarp there, back;
    MVDFlow flow;

    ff_mvd_warp_init(&there, &in->rig, view, reference);
    ff_mvd_warp_init(&back,  &in->rig, reference, view);
    flow       = ff_mvd_flow(ff_mvd_depth(graph, in, view, MVD_FULL_GRID), &there, MVD_FULL_GRID);
    difference = ff_mvd_sub(ff_mvd_fetch(ff_mvd_full_view(graph, in, reference, 0), &flow), own);
    half       = ff_mvd_blocks(MVD_MEAN2X2, difference);
    seen       = ff_mvd_project(ff_mvd_depth(graph, in, reference, MVD_HALF_GRID), &back, MVD_HALF_GRID);

    /* Without the local mean, which is a difference in brightness. */
    terms[0] = ff_mvd_sub(difference, ff_mvd_double_smooth(ff_mvd_blur(ff_mvd_blur(half, 1), 2), INT16_MAX,
                                                           own->width, own->height));
    terms[1] = ff_mvd_cross(MVD_LAPLACE, difference, 0);
    return ff_mvd_classify(ff_mvd_roughness(half), activity, seen,
                           ff_mvd_depth(graph, in, view, MVD_HALF_GRID), &there);
}

void ff_mvd_wiener(MVDBlend *f, const MVDInstant *in, int view, int reference)
{
    MVDRows *activity = ff_mvd_roughness(ff_mvd_blocks(MVD_MEAN2X2, f->base)), *classes;

    f->builtin = (AVMVDWeights) { AV_MVD_MODEL_VSQM, reference, 4,
                                  ff_mvd_add_rings(f, MVD_BLEND_RINGS, 0, RINGING) };
    if (av_cmp_q(in->view[reference].scale, in->view[view].scale) < 0) {
        classes = classify_alone(activity);
    } else {
        classes = add_neighbour_terms(f->terms + f->builtin.nb_terms, f->base, activity, in, view, reference);
        f->builtin.nb_terms  += 2;
        f->builtin.nb_classes = AV_MVD_MAX_CLASSES;
    }
    f->classes = ff_mvd_pick_pow2(classes, -1, -1, in->rig.width, in->rig.height);
}
