/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavfilter/mvd/engine/ops.h"

#include "blend.h"

typedef const int8_t (*Weights)[AV_MVD_MAX_TERMS];

/* Returns whether the term has any weight. */
static int get_weights(int8_t *by_class, Weights weights, int term)
{
    int used = 0;

    for (int c = 0; c < AV_MVD_MAX_CLASSES; c++)
        used |= by_class[c] = weights[c][term];
    return !!used;
}

static MVDRows *blend_terms(MVDRows *base, MVDRows *classes, MVDRows *const *terms, int first, int end,
                            Weights weights)
{
    MVDRows *sources[2 + AV_MVD_MAX_TERMS] = { base, classes };
    MVDBlendParams params = { 0 };

    /* A term without weight is left out, and then never computed. */
    for (int t = first; t < end; t++)
        if (get_weights(params.weight[params.nb_terms], weights, t))
            sources[2 + params.nb_terms++] = terms[t];
    return params.nb_terms ? ff_mvd_apply(MVD_BLEND, &params, sizeof(params), sources, 2 + params.nb_terms) : base;
}

MVDRows *ff_mvd_blend(MVDRows *base, MVDRows *classes, MVDRows *const *terms, int nb_terms, Weights weights)
{
    return blend_terms(base, classes, terms, 0, nb_terms, weights);
}

MVDRows *ff_mvd_weigh(const MVDBlend *f, const AVMVDWeights *weights)
{
    const MVDRings *rings = &f->rings;
    MVDBlendParams params = { .limit = rings->limit };
    MVDTap taps[7] = { { NULL }, { f->classes } };
    MVDRows *sum;
    int nb_used = 0;

    for (int i = 0; i < rings->count; i++)
        nb_used += get_weights(params.weight[i], weights->weight, rings->first + i);
    if (2 * nb_used <= rings->count)
        return ff_mvd_blend(f->base, f->classes, f->terms, weights->nb_terms, weights->weight);

    taps[0].rows = blend_terms(f->base, f->classes, f->terms, 0, rings->first, weights->weight);
    for (int i = 0; i < 5; i++)
        taps[2 + i] = (MVDTap) { f->base, 0, i - 2 };
    sum = ff_mvd_apply_taps(rings->kernel, &params, sizeof(params), taps, FF_ARRAY_ELEMS(taps));
    ff_mvd_connect(sum, f->base, 1, 1, 2, 2);
    return blend_terms(sum, f->classes, f->terms, rings->first + rings->count, weights->nb_terms, weights->weight);
}

int ff_mvd_add_rings(MVDBlend *f, enum MVDKernelID kernel, int first, int limit)
{
    const int all = kernel == MVD_BLEND_RINGS;
    int next = first;

    f->terms[next++] = ff_mvd_cross(MVD_LAPLACE, f->base, 0);
    if (all)
        f->terms[next++] = ff_mvd_ring(MVD_LAPLACE, f->base, 1, 1, 0);
    f->terms[next++] = ff_mvd_ring(MVD_LAPLACE, f->base, 2, 0, 0);
    if (all) {
        f->terms[next++] = ff_mvd_cross(MVD_SMOOTH, f->base, limit);
        f->terms[next++] = ff_mvd_ring(MVD_SMOOTH, f->base, 1, 1, limit);
    }
    f->terms[next++] = ff_mvd_ring(MVD_SMOOTH, f->base, 2, 0, limit);
    f->rings = (MVDRings) { kernel, first, next - first, limit };
    return next;
}

MVDRows *ff_mvd_roughness(MVDRows *a)
{
    return ff_mvd_blur(ff_mvd_cross(MVD_ABS_LAPLACE, a, 0), 1);
}

MVDRows *ff_mvd_classify(MVDRows *mismatch, MVDRows *activity, MVDRows *projected_depth, MVDRows *depth,
                         const MVDWarp *warp)
{
    /* The mismatch is compared with 1/4, 1/2 and 1 times the activity plus a noise floor. */
    const MVDClassifyParams param = {
        .noise         = 3 * MVD_LEVEL / 2,
        .mismatch_step = { 32768 / 4, 32768 / 2, INT16_MAX },
        .activity_step = { 3 * MVD_LEVEL, 10 * MVD_LEVEL },
        .tolerance     = FFMIN(2 * warp->depth_per_pixel, INT16_MAX),
    };

    return MVD_APPLY(MVD_CLASSIFY, param, mismatch, activity, projected_depth, depth);
}
