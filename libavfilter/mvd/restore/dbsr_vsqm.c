/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "dbsr_vsqm.h"
#include "wiener.h"

enum Term {
    TERM_HIGH,        ///< the high band of the better projection
    TERM_HIGH_EDGE,   ///< the Laplacian of TERM_HIGH
    TERM_LOW,         ///< the better low band less the view's, less their local mean
    TERM_EDGE,        ///< the view's Laplacian; this and the next two are the terms of MVD_BLEND_CROSS
    TERM_WIDE_EDGE,   ///< the same over two samples
    TERM_SMOOTH,      ///< the same over small differences only
    NB_TERMS
};

typedef int8_t Table[AV_MVD_MAX_CLASSES][AV_MVD_MAX_TERMS];

/*
 * This and the blended table are least-squares fits over real stills and video,
 * uncompressed and coded. In a row the mismatch grows; the last row is where
 * the depth maps disagree.
 */
static const Table graded = {
    { 56 }, { 38 }, { 36 }, { 26 },
    { 60 }, { 45 }, { 35 }, { 15 },
    { 59 }, { 42 }, { 29 }, { 16 },
    { 42 }, { 20 }, {  6 }, {  1 },
};

static const Table visible = {
    { 64 }, { 64 }, { 64 }, { 64 }, { 64 }, { 64 }, { 64 }, { 64 }, { 64 }, { 64 }, { 64 }, { 64 },
};

static const Table blended = {
    { 56, 0, 18 }, { 38, 0, 24 }, { 38, 0, 29 }, { 27, 0, 11 },
    { 60, 0,  4 }, { 46, 0, 16 }, { 35, 0, 15 }, { 15, 0,  6 },
    { 59, 0,  0 }, { 42, 0,  7 }, { 29, 0,  4 }, { 15, 0, -1 },
    { 42, 0,  1 }, { 20, 0,  3 }, {  6, 0,  1 }, {  1, 0,  1 },
};

/* One plane of the view that is being restored. */
typedef struct Target {
    const MVDInstant *in;
    int reference, plane;
    enum AVMVDSampling sampling;
    int log2;      ///< the low band is this many times halved; 0 if the view is too large to be one
    MVDRows *full;
    MVDRows *low;
    MVDWarp warp;  ///< to the reference
} Target;

typedef struct Projection {
    MVDRows *full, *low;
} Projection;

static MVDRows *reduce(const Target *t, MVDRows *full, int width, int height)
{
    return ff_mvd_downsample(full, av_make_q(1, 1 << t->log2), t->sampling, width, height);
}

static MVDRows *enlarge(const Target *t, MVDRows *low)
{
    return ff_mvd_upsample(low, av_make_q(1, 1 << t->log2), t->sampling, t->full->width, t->full->height);
}

/* Take a map of the low band's size to a grid. */
static MVDRows *spread(const Target *t, MVDRows *map, MVDGrid grid)
{
    const int width = ff_mvd_grid_width(grid, t->in->rig.width), height = ff_mvd_grid_height(grid,
                                                                                             t->in->rig.height);

    if (t->log2 > 1)
        map = ff_mvd_pick_pow2(map, -1, -1, 2 * map->width, 2 * map->height);
    return ff_mvd_pick_pow2(map, grid.log2_x - 1, grid.log2_y - 1, width, height);
}

static Target target(MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int plane)
{
    const MVDPicture *picture = &in->view[view];
    MVDRows *coded = ff_mvd_coded_view(graph, in, view, plane);
    Target t = {
        .in        = in,
        .reference = reference,
        .plane     = plane,
        .sampling  = picture->sampling,
        .log2      = picture->scale.num == 1 ? av_log2(picture->scale.den) : 0,
        .full      = ff_mvd_enlarge_view(coded, in, view, plane),
        .low       = coded,
    };

    if (reference >= 0)
        ff_mvd_warp_init(&t.warp, &in->rig, view, reference);
    return t;
}

static MVDRows *block_roughness(MVDRows *low)
{
    return ff_mvd_blocks(MVD_MEAN2X2, ff_mvd_cross(MVD_ABS_LAPLACE, low, 0));
}

static Projection project(const Target *t, MVDRows *source, const MVDFlow *flow)
{
    MVDRows *full = ff_mvd_fetch(source, flow);

    return (Projection) { full, reduce(t, full, t->low->width, t->low->height) };
}

static MVDRows *high_band(const Target *t, Projection p)
{
    return ff_mvd_sub(p.full, enlarge(t, p.low));
}

static MVDRows *reference_plane(const Target *t)
{
    return ff_mvd_full_view(t->full->graph, t->in, t->reference, t->plane);
}

static MVDRows *reference_depth(const Target *t, int view, MVDGrid grid)
{
    MVDWarp warp;

    ff_mvd_warp_init(&warp, &t->in->rig, t->reference, view);
    return ff_mvd_project(ff_mvd_depth(t->full->graph, t->in, t->reference, grid), &warp, grid);
}

/* Only a reference with more detail than the view has any to give without fitted weights. */
static int gains_detail(const Target *t, int view)
{
    return av_cmp_q(t->in->view[t->reference].scale, t->in->view[view].scale) > 0;
}

/* Chroma takes the backward projection, by the luma's classes. Without those it is only upsampled. */
static void restore_chroma(MVDBlend *f, const Target *luma, int view, MVDRows *classes, const Table weights)
{
    MVDRowGraph *graph = luma->full->graph;
    const AVFrame *frame = luma->in->view[view].frame;
    const MVDGrid grid = ff_mvd_plane_grid(frame, 1);
    MVDFlow flow = { 0 };

    if (classes && gains_detail(luma, view)) {
        flow    = ff_mvd_flow(ff_mvd_depth(graph, luma->in, view, grid), &luma->warp, grid);
        classes = spread(luma, classes, grid);
    }
    for (int p = 1; p < av_pix_fmt_count_planes(frame->format); p++) {
        const Target t = target(graph, luma->in, view, luma->reference, p);
        MVDRows *high = flow.dx ? high_band(&t, project(&t, reference_plane(&t), &flow)) : NULL;

        f->chroma[p - 1] = high ? ff_mvd_blend(t.full, classes, &high, 1, weights) : t.full;
    }
}

static void set_builtin(MVDBlend *f, const Target *t, int view, int nb_terms, const Table weights)
{
    f->builtin    = (AVMVDWeights) { AV_MVD_MODEL_VSQM, t->reference, AV_MVD_MAX_CLASSES, nb_terms };
    if (gains_detail(t, view))
        memcpy(f->builtin.weight, weights, sizeof(Table));
}

static Target start(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference)
{
    const Target t = target(graph, in, view, reference, 0);

    *f = (MVDBlend) {
        .base       = t.full,
        .map        = ff_mvd_constant(graph, in->rig.width, in->rig.height, 0),
        .min_weight = INT8_MIN,
        .max_weight = INT8_MAX,
    };
    if (reference < 0 || !t.log2)
        restore_chroma(f, &t, view, NULL, NULL);
    return t;
}

void ff_mvd_dbsr(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int checks)
{
    const Target t = start(f, graph, in, view, reference);
    const int8_t (*weights)[AV_MVD_MAX_TERMS] = (checks & MVD_CHECK_TEXTURE) ? graded : visible;
    const MVDGrid blocks = { t.log2 + 1, t.log2 + 1 };
    MVDRows *depth, *other, *classes;
    Projection p;
    MVDFlow flow;

    if (reference < 0 || !t.log2)
        return;

    flow  = ff_mvd_flow(ff_mvd_depth(graph, in, view, MVD_FULL_GRID), &t.warp, MVD_FULL_GRID);
    p     = project(&t, reference_plane(&t), &flow);

    /* For speed, the checks are made on blocks of 2x2 samples of the low band. */
    depth   = ff_mvd_depth(graph, in, view, blocks);
    other   = (checks & MVD_CHECK_DEPTH) ? reference_depth(&t, view, blocks) : depth;
    classes = ff_mvd_classify(block_roughness(ff_mvd_sub(p.low, t.low)), block_roughness(t.low),
                              other, depth, &t.warp);
    classes = ff_mvd_pick_pow2(classes, -1, -1, t.low->width, t.low->height);

    f->classes          = spread(&t, classes, MVD_FULL_GRID);
    f->terms[TERM_HIGH] = high_band(&t, p);
    set_builtin(f, &t, view, 1, weights);
    restore_chroma(f, &t, view, classes, weights);
}

void ff_mvd_vsqm(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int unused)
{
    const Target t = start(f, graph, in, view, reference);
    MVDRows *source, *depth, *projected, *mismatch[2], *low_choice, *choice, *difference, *classes;
    Projection p[2], better;

    if (reference >= 0 && !t.log2)
        ff_mvd_wiener(f, in, view, reference);
    if (reference < 0 || !t.log2)
        return;

    /* The backward projection goes through the view's depth, the forward one through the reference's. */
    source    = reference_plane(&t);
    depth     = ff_mvd_depth(graph, in, view, MVD_FULL_GRID);
    projected = reference_depth(&t, view, MVD_FULL_GRID);
    for (int i = 0; i < 2; i++) {
        const MVDFlow flow = ff_mvd_flow(i ? ff_mvd_select(projected, depth, projected) : depth,
                                         &t.warp, MVD_FULL_GRID);

        p[i]        = project(&t, source, &flow);
        mismatch[i] = ff_mvd_roughness(ff_mvd_sub(p[i].low, t.low));
    }

    /* Negative where the forward projection is the better. */
    low_choice = ff_mvd_sub(mismatch[1], mismatch[0]);
    choice     = spread(&t, low_choice, MVD_FULL_GRID);
    better     = (Projection) { ff_mvd_select(p[0].full, p[1].full, choice),
                                ff_mvd_select(p[0].low, p[1].low, low_choice) };
    difference = ff_mvd_sub(better.low, t.low);
    classes    = ff_mvd_classify(ff_mvd_select(mismatch[0], mismatch[1], low_choice), ff_mvd_roughness(t.low),
                                 ff_mvd_pick_pow2(projected, t.log2, t.log2, t.low->width, t.low->height),
                                 ff_mvd_pick_pow2(depth,     t.log2, t.log2, t.low->width,
                                                  t.low->height), &t.warp);

    f->classes = spread(&t, classes, MVD_FULL_GRID);
    f->map     = ff_mvd_select(f->map, ff_mvd_constant(graph, in->rig.width, in->rig.height,
                                                       1 << MVD_VIEW_BITS), choice);
    f->terms[TERM_HIGH]      = high_band(&t, better);
    f->terms[TERM_HIGH_EDGE] = ff_mvd_cross(MVD_LAPLACE, f->terms[TERM_HIGH], 0);
    f->terms[TERM_LOW]       = enlarge(&t, ff_mvd_sub(difference, ff_mvd_blur(ff_mvd_blur(difference, 1), 2)));
    ff_mvd_add_rings(f, MVD_BLEND_CROSS, TERM_EDGE, 8 * MVD_LEVEL);
    set_builtin(f, &t, view, NB_TERMS, blended);
    restore_chroma(f, &t, view, classes, graded);
}
