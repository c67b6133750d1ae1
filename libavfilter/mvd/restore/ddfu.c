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

#include "ddfu.h"

/* The virtual pixel is the neighbour's; its difference is from the interpolated one. */
enum Term {
    TERM_DIFFERENCE,
    TERM_VERTICAL,   ///< the difference, blurred down the column: what is mismatch rather than detail
    TERM_BRIGHTNESS, ///< that, blurred along the row too
    TERM_HORIZONTAL, ///< the difference, blurred along the row
    TERM_SMALL,      ///< the difference, clipped
    TERM_LINEAR,     ///< the mean of the rows above and below, less the interpolated pixel
    TERM_SMOOTH,     ///< MVD_SMOOTH of the interpolated rows
    NB_TERMS
};

typedef int8_t Table[AV_MVD_MAX_CLASSES][AV_MVD_MAX_TERMS];

/* Least-squares weights over stills and video, both uncompressed and coded. */
static const Table blended = {
    { 52, -25 }, { 53, -37 }, { 52, -43 }, { 47, -43 },
    { 61, -33 }, { 58, -35 }, { 50, -33 }, { 28, -26 },
    { 61, -18 }, { 55, -19 }, { 31, -11 }, {  8,  -6 },
    { 32, -22 }, { 11,  -9 }, {  4,  -2 }, {  4,  -4 },
};

/* Of the difference less its vertical blur. */
static const Table chroma_weights = {
    { 40 }, { 32 }, { 20 }, { 8 }, { 44 }, { 36 }, { 20 }, { 8 },
    { 44 }, { 36 }, { 20 }, { 8 }, { 24 }, { 12 }, {  4 }, { 0 },
};

/* The share of the interpolated pixel, by MVDDirection. */
static const Table eta = { { 24 }, { 48 }, { 60 }, { 48 }, { 44 } };

static const int16_t mean[] = { 2048, 2048 };

/* One plane of the view that is being restored. */
typedef struct Target {
    const MVDInstant *in;
    int view, reference, plane;
    int parity;    ///< of the kept rows
    MVDGrid grid;  ///< of the missing rows
    MVDRows *kept;
    MVDWarp warp;  ///< to the reference
} Target;

static Target target(MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int plane)
{
    Target t = {
        .in        = in,
        .view      = view,
        .reference = reference,
        .plane     = plane,
        .parity    = view & 1,
        .grid      = ff_mvd_plane_grid(in->view[view].frame, plane),
        .kept      = ff_mvd_coded_view(graph, in, view, plane),
    };

    t.grid.top = !t.parity << t.grid.log2_y++;
    if (reference >= 0)
        ff_mvd_warp_init(&t.warp, &in->rig, view, reference);
    return t;
}

static MVDRows *own_depth(const Target *t, MVDGrid grid)
{
    return ff_mvd_depth(t->kept->graph, t->in, t->view, grid);
}

static MVDRows *projected_depth(const Target *t, MVDGrid grid)
{
    MVDWarp warp;

    ff_mvd_warp_init(&warp, &t->in->rig, t->reference, t->view);
    return ff_mvd_project(ff_mvd_depth(t->kept->graph, t->in, t->reference, grid), &warp, grid);
}

static MVDRows *virtual_rows(const Target *t, MVDRows *depth)
{
    MVDFlow flow = ff_mvd_flow(depth, &t->warp, t->grid);

    flow.sharp = !t->plane;
    return ff_mvd_fetch(ff_mvd_coded_view(t->kept->graph, t->in, t->reference, t->plane), &flow);
}

/* The mean of the kept rows' samples dx to the right above, and dx to the left below. */
static MVDRows *across(const Target *t, int dx)
{
    const MVDTap taps[] = { { t->kept, dx, -t->parity }, { t->kept, -dx, 1 - t->parity } };

    return ff_mvd_apply_taps(MVD_FIR2, mean, sizeof(mean), taps, 2);
}

static MVDRows *gradient(MVDRows *kept, int dx, int dy)
{
    return ff_mvd_apply_taps(MVD_SUB, NULL, 0, (MVDTap[]) { { kept, dx, dy }, { kept, -dx, -dy } }, 2);
}

/* From the gradients at the four corners, each taken two full-size pixels either way. */
static MVDRows *directions(const Target *t)
{
    MVDRows *gradients[] = { gradient(t->kept, 2, 0), gradient(t->kept, 0, 1) };
    MVDTap taps[8];

    for (int i = 0; i < 8; i++)
        taps[i] = (MVDTap) { gradients[i / 4], (i & 1) ? 1 : -1, (i >> 1 & 1) - t->parity };
    return ff_mvd_apply_taps(MVD_DIRECTION, NULL, 0, taps, 8);
}

/* As published: base + eta * term, where base is the virtual pixel, or in a hole the interpolated one. */
static void directional(const Target *t, MVDBlend *f)
{
    static const Table along = {
        [MVD_HORIZONTAL] = { 32, 32 }, [MVD_RISING] = { 64, 0 }, [MVD_FALLING] = { 0, 64 },
    };
    MVDRows *vertical = across(t, 0), *interpolated, *depth;
    MVDRows *diagonals[] = { ff_mvd_sub(across(t, 1), vertical), ff_mvd_sub(across(t, -1), vertical) };

    f->classes = directions(t);
    f->base    = interpolated = ff_mvd_blend(vertical, f->classes, diagonals, 2, along);
    if (t->reference < 0)
        return;

    depth       = projected_depth(t, t->grid);
    f->base     = ff_mvd_select(virtual_rows(t, depth), interpolated, depth);
    f->terms[0] = ff_mvd_sub(interpolated, f->base);
    f->builtin  = (AVMVDWeights) { AV_MVD_MODEL_DIRECTIONAL, t->reference, MVD_NB_DIRECTIONS, 1 };
    memcpy(f->builtin.weight, eta, sizeof(eta));
    f->max_weight = AV_MVD_WEIGHT_ONE;
}

/* The base, and the first two terms. */
static void difference(const Target *t, MVDBlend *f)
{
    f->base = ff_mvd_other_field(t->kept, t->parity);
    if (t->reference < 0)
        return;
    f->terms[TERM_DIFFERENCE] = ff_mvd_sub(virtual_rows(t, own_depth(t, t->grid)), f->base);
    f->terms[TERM_VERTICAL]   = ff_mvd_binomial(f->terms[TERM_DIFFERENCE], 1, 1);
}

/* Returns the classes of every other column. */
static MVDRows *confidence(const Target *t, MVDBlend *f)
{
    const MVDGrid grid = { 1, 1, t->grid.top };
    const int width = ff_mvd_grid_width(grid, t->in->rig.width), height = t->kept->height;
    MVDRows **terms = f->terms, *low, *detail, *classes;

    terms[TERM_BRIGHTNESS] = ff_mvd_binomial(terms[TERM_VERTICAL], 0, 3);
    terms[TERM_HORIZONTAL] = ff_mvd_binomial(terms[TERM_DIFFERENCE], 0, 1);
    terms[TERM_SMALL]      = ff_mvd_clip(terms[TERM_DIFFERENCE], 8 * MVD_LEVEL);
    terms[TERM_LINEAR]     = ff_mvd_sub(across(t, 0), f->base);
    terms[TERM_SMOOTH]     = ff_mvd_cross(MVD_SMOOTH, f->base, 8 * MVD_LEVEL);

    /* True detail changes sign from one missing row to the next far more than a mismatch does. */
    low     = ff_mvd_pick_pow2(terms[TERM_VERTICAL], 1, 0, width, height);
    detail  = ff_mvd_absdiff(ff_mvd_pick_pow2(terms[TERM_DIFFERENCE], 1, 0, width, height), low);
    classes = ff_mvd_classify(ff_mvd_blur(ff_mvd_absdiff(low, ff_mvd_constant(low->graph, width, height, 0)), 1),
                              ff_mvd_blur(ff_mvd_add(detail, detail), 1),
                              projected_depth(t, grid), own_depth(t, grid), &t->warp);

    f->classes    = ff_mvd_pick_pow2(classes, -1, 0, t->kept->width, height);
    f->builtin    = (AVMVDWeights) { AV_MVD_MODEL_DDFU, t->reference, AV_MVD_MAX_CLASSES, NB_TERMS };
    f->min_weight = INT8_MIN;
    f->max_weight = INT8_MAX;
    memcpy(f->builtin.weight, blended, sizeof(blended));
    return classes;
}

static MVDRows *chroma(const Target *t, MVDRows *classes, int is_directional)
{
    MVDBlend f = { 0 };
    MVDRows *detail;

    if (is_directional)
        directional(t, &f);
    else
        difference(t, &f);
    if (t->reference < 0)
        return f.base;
    if (is_directional)
        return ff_mvd_blend(f.base, f.classes, f.terms, 1, eta);

    classes = ff_mvd_pick_pow2(classes, t->grid.log2_x - 1, t->grid.log2_y - 1, f.base->width, f.base->height);
    detail  = ff_mvd_sub(f.terms[TERM_DIFFERENCE], f.terms[TERM_VERTICAL]);
    return ff_mvd_blend(f.base, classes, &detail, 1, chroma_weights);
}

/* Each class as its number times a step, in 8-bit levels. */
static MVDRows *paint(MVDRows *classes, MVDRows *black, int step)
{
    MVDRows *unit = ff_mvd_constant(black->graph, black->width, black->height, step * MVD_LEVEL * 8);
    Table eighths = { 0 };

    for (int c = 0; c < AV_MVD_MAX_CLASSES; c++)
        eighths[c][0] = c * AV_MVD_WEIGHT_ONE / 8;
    return ff_mvd_blend(black, classes, &unit, 1, (const int8_t (*)[AV_MVD_MAX_TERMS])eighths);
}

static int wants_directions(const MVDInstant *in, int view, int mode)
{
    if (mode != MVD_DDFU_AUTO)
        return mode == MVD_DDFU_DIRECTIONAL;
    return in->rig.method == AV_MVD_METHOD_PUBLISHED ||
           (!in->original[view] && in->view[view].weights.model == AV_MVD_MODEL_DIRECTIONAL);
}

void ff_mvd_ddfu(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int mode)
{
    const int is_directional = wants_directions(in, view, mode);
    const Target t = target(graph, in, view, reference, 0);
    MVDRows *classes = NULL;

    *f = (MVDBlend) { 0 };
    if (is_directional) {
        directional(&t, f);
    } else {
        difference(&t, f);
        if (reference >= 0)
            classes = confidence(&t, f);
    }

    f->map = ff_mvd_constant(graph, t.kept->width, t.kept->height, 0);
    if (f->classes)
        f->map = paint(f->classes, f->map, is_directional ? 60 : 16);

    for (int p = 1; p < av_pix_fmt_count_planes(in->view[view].frame->format); p++) {
        const Target c = target(graph, in, view, reference, p);
        f->chroma[p - 1] = chroma(&c, classes, is_directional);
    }
}
