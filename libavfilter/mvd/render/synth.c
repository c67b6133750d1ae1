/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * The depth of the two nearest views is projected to the viewpoint and merged.
 * Both pictures are then fetched through that one depth map, so that they line
 * up, and blended where both see the surface.
 */

#include <math.h>

#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/inpaint.h"
#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "holes.h"
#include "synth.h"

/* In pixels of disparity between neighbouring views: */
#define SAME_SURFACE 5 ///< two views' depths that differ by more show different surfaces
#define EDGE         3 ///< a step in depth that is smoothed like an outline

#define FILLED_RIM 3   ///< in pixels
#define FILL_REACH 128 ///< how far along a row the filling of a hole looks, in pixels

#define GREY (128 * MVD_LEVEL)

typedef struct Sources {
    int count;
    int view[2];
    MVDWarp back[2]; ///< from the viewpoint to each view
    int alpha;       ///< the share of the second view where both see the surface
    int depth_per_pixel;
    enum MVDHoleFill fill;
    int margin;      ///< all rows are wrapped by so many pixels
} Sources;

static Sources choose_sources(const MVDRig *rig, double position)
{
    Sources s = { 0 };

    for (int v = 0; v < rig->info.nb_views; v++) {
        if (!ff_mvd_has_view(rig, v))
            continue;
        if (s.count < 2) {
            s.view[s.count++] = v;
        } else if (position > s.view[1]) {
            s.view[0] = s.view[1];
            s.view[1] = v;
        }
    }
    av_assert0(s.count);

    if (s.count == 2) {
        const double share = av_clipd((position - s.view[0]) / (s.view[1] - s.view[0]), 0, 1);

        s.alpha = lrint(share * INT16_MAX);
        if (position == s.view[0] || position == s.view[1] || !ff_mvd_has_depth(rig)) {
            s.view[0] = s.view[share > 0.5];
            s.count   = 1;
        }
    }
    return s;
}

static MVDRows *dilate(MVDRows *depth, int vertical)
{
    return ff_mvd_along(MVD_MAX3, NULL, 0, depth, vertical, -1, 1, 3);
}

/*
 * The outline of an object mixes its colour into the pixels beside it, which must move with it.
 * A view that is alone takes more of them: what stays behind would be smeared over the hole.
 */
static MVDRows *project_depth(MVDRowGraph *graph, const MVDRig *rig, const Sources *s, int source, double position)
{
    const int view = s->view[source];
    MVDRows *depth = dilate(ff_mvd_wrapped_depth(graph, rig, view, MVD_FULL_GRID, s->margin), 0);
    MVDWarp warp;

    if (s->count == 1)
        depth = dilate(dilate(depth, 0), 1);
    ff_mvd_warp_init(&warp, &rig->info, view, position);
    return ff_mvd_project(depth, &warp, MVD_FULL_GRID);
}

/* Make holes of what a view shows only in blocks that were filled in, and in the rim that resampling mixed with them. */
static MVDRows *keep_real(MVDRows *projected, const MVDRig *rig, const Sources *s, int source)
{
    const AVMVDInfo *partial = rig->view[s->view[source]].partial;
    MVDRows *filled;
    MVDFlow flow;

    if (!partial)
        return projected;
    filled = ff_mvd_absent_blocks(projected->graph, partial, partial->scale, partial->scale, rig->width, rig->height);
    flow   = ff_mvd_flow(projected, &s->back[source], MVD_FULL_GRID);
    return ff_mvd_select(projected, ff_mvd_constant(projected->graph, projected->width, rig->height, MVD_HOLE),
                         ff_mvd_fetch(ff_mvd_blur(ff_mvd_wrap(filled, s->margin), FILLED_RIM), &flow));
}

static int plane_margin(const MVDRig *rig, const Sources *s, int plane)
{
    return s->margin >> ff_mvd_plane_grid(rig->view[s->view[0]].frame, plane).log2_x;
}

/* alpha is NULL for a single view. The weight ramps beside areas that only one view sees. */
static MVDRows *fetch_and_blend(const MVDRig *rig, const Sources *s, const MVDFlow *flow, MVDRows *alpha, int plane)
{
    MVDRowGraph *graph = flow->dx->graph;
    const int margin = plane_margin(rig, s, plane);
    MVDRows *a = ff_mvd_fetch(ff_mvd_wrap(ff_mvd_full_view(graph, rig, s->view[0], plane), margin), &flow[0]), *b;

    if (!alpha)
        return a;
    b = ff_mvd_fetch(ff_mvd_wrap(ff_mvd_full_view(graph, rig, s->view[1], plane), margin), &flow[1]);
    return ff_mvd_apply_taps(MVD_BLEND, NULL, 0, (MVDTap[]) {
        { a }, { b }, { alpha }, { alpha, -2 }, { alpha, 2 } }, 5);
}

static MVDRows *antialias(MVDRows *picture, MVDRows *depth, int threshold)
{
    const int16_t param = threshold;
    const MVDTap taps[] = {
        { picture }, { picture, -1 }, { picture, 1 }, { picture, 0, -1 }, { picture, 0, 1 },
        { depth, -1 }, { depth, 1 },
    };

    return ff_mvd_apply_taps(MVD_ANTIALIAS, &param, sizeof(param), taps, FF_ARRAY_ELEMS(taps));
}

static void render_planes(MVDRendering *r, const MVDRig *rig, const Sources *s, MVDRows *alpha, int first, int end)
{
    const MVDGrid grid = ff_mvd_plane_grid(rig->view[s->view[0]].frame, first);
    const int width  = ff_mvd_grid_width(grid,  r->depth->width);
    const int height = ff_mvd_grid_height(grid, rig->height);
    const int tolerance = 2 * s->depth_per_pixel;
    MVDRows *depth = ff_mvd_pick_pow2(r->depth, grid.log2_x, grid.log2_y, width, height);
    MVDFlow flow[2] = { 0 };

    if (alpha)
        alpha = ff_mvd_pick_pow2(alpha, grid.log2_x, grid.log2_y, width, height);
    for (int i = 0; i < s->count; i++)
        flow[i] = ff_mvd_flow(depth, &s->back[i], grid);
    for (int p = first; p < end; p++) {
        MVDRows *picture = fetch_and_blend(rig, s, flow, alpha, p);

        if (s->fill == MVD_FILL_ROWS)
            r->plane[p] = ff_mvd_inpaint(picture, depth, tolerance, GREY);
        else
            r->plane[p] = ff_mvd_fill_holes(picture, depth, tolerance, MVD_MAX_FILL_RADIUS >> grid.log2_y, GREY);
    }
}

static MVDRendering render(MVDRowGraph *graph, const MVDRig *rig, double position, enum MVDHoleFill fill, int margin)
{
    Sources s = choose_sources(rig, position);
    const int nb_planes = av_pix_fmt_count_planes(rig->view[s.view[0]].frame->format);
    MVDRendering r = { 0 };
    MVDRows *alpha = NULL;
    MVDWarp unit;

    if (position == s.view[0] || !ff_mvd_has_depth(rig)) {
        for (int p = 0; p < nb_planes; p++)
            r.plane[p] = ff_mvd_full_view(graph, rig, s.view[0], p);
        r.depth = ff_mvd_constant(graph, rig->width, rig->height, 0);
        return r;
    }

    ff_mvd_warp_init(&unit, &rig->info, s.view[0], s.view[0] ? s.view[0] - 1 : 1);
    /* Between two views holes are few and narrow, and the quicker way does as well. */
    s.fill            = s.count == 2 && position > s.view[0] && position < s.view[1] ? MVD_FILL_ROWS : fill;
    s.margin          = margin;
    s.depth_per_pixel = FFMIN(unit.depth_per_pixel, INT16_MAX / SAME_SURFACE);
    for (int i = 0; i < s.count; i++)
        ff_mvd_warp_init(&s.back[i], &rig->info, position, s.view[i]);

    r.depth = project_depth(graph, rig, &s, 0, position);
    if (s.count == 2) {
        const MVDMergeParams param = { .tolerance = SAME_SURFACE * s.depth_per_pixel, .alpha = s.alpha };
        MVDRows *second = keep_real(project_depth(graph, rig, &s, 1, position), rig, &s, 1);

        r.depth = keep_real(r.depth, rig, &s, 0);
        alpha   = MVD_APPLY(MVD_ALPHA, param, r.depth, second);
        r.depth = MVD_APPLY(MVD_MERGE, param, r.depth, second);
    }

    render_planes(&r, rig, &s, alpha, 0, 1);
    if (nb_planes > 1)
        render_planes(&r, rig, &s, alpha, 1, nb_planes);
    r.plane[0] = antialias(r.plane[0], r.depth, EDGE * s.depth_per_pixel);

    for (int p = 0; p < nb_planes; p++)
        r.plane[p] = ff_mvd_unwrap(r.plane[p], plane_margin(rig, &s, p));
    r.depth = ff_mvd_unwrap(r.depth, margin);
    return r;
}

MVDRendering ff_mvd_render(MVDRowGraph *graph, const MVDRig *rig, double position, enum MVDHoleFill fill)
{
    return render(graph, rig, position, fill, 0);
}

/* The margin holds all that can move into the picture, and what holes are filled from. */
MVDRendering ff_mvd_render_sphere(MVDRowGraph *graph, const MVDRig *rig, double position, enum MVDHoleFill fill)
{
    const double disparity = FFMAX(-rig->info.dmin, rig->info.dmax) / (double)AV_MVD_DISPARITY_ONE;
    const int reach = FFMIN(2 * disparity * (fabs(position) + rig->info.nb_views - 1), rig->width);

    if (rig->info.geometry != AV_MVD_GEOMETRY_DISPARITY)
        return render(graph, rig, position, fill, 0);
    return render(graph, rig, position, fill, FFALIGN(reach + FILL_REACH, 2));
}
