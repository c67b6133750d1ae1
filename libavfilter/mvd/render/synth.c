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
#include "libavfilter/mvd/engine/plane.h"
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

static Sources choose_sources(const MVDInstant *in, double position)
{
    Sources s = { 0 };

    for (int v = 0; v < in->rig.nb_views; v++) {
        if (!ff_mvd_has_view(in, v))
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
        if (position == s.view[0] || position == s.view[1] || !ff_mvd_has_depth(in)) {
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
static MVDRows *project_depth(MVDRowGraph *graph, const MVDInstant *in, const Sources *s, int source,
                              double position)
{
    const int view = s->view[source];
    MVDRows *depth = dilate(ff_mvd_wrapped_depth(graph, in, view, MVD_FULL_GRID, s->margin), 0);
    MVDWarp warp;

    if (s->count == 1)
        depth = dilate(dilate(depth, 0), 1);
    ff_mvd_warp_init(&warp, &in->rig, view, position);
    return ff_mvd_project(depth, &warp, MVD_FULL_GRID);
}

/*
 * Make holes of what a view shows only in blocks that were filled in, and in the rim that
 * resampling mixed with them.
 */
static MVDRows *keep_real(MVDRows *projected, const MVDInstant *in, const Sources *s, int source)
{
    const AVMVDInfo *partial = in->view[s->view[source]].partial;
    MVDRows *filled;
    MVDFlow flow;

    if (!partial)
        return projected;
    filled = ff_mvd_absent_blocks(projected->graph, partial, partial->scale, partial->scale, in->rig.width,
                                  in->rig.height);
    flow   = ff_mvd_flow(projected, &s->back[source], MVD_FULL_GRID);
    return ff_mvd_select(projected, ff_mvd_constant(projected->graph, projected->width, in->rig.height, MVD_HOLE),
                         ff_mvd_fetch(ff_mvd_blur(ff_mvd_wrap(filled, s->margin), FILLED_RIM), &flow));
}

static int plane_margin(const MVDInstant *in, const Sources *s, int plane)
{
    return s->margin >> ff_mvd_plane_grid(in->view[s->view[0]].frame, plane).log2_x;
}

/* alpha is NULL for a single view. The weight ramps beside areas that only one view sees. */
static MVDRows *fetch_and_crossfade(const MVDInstant *in, const Sources *s, const MVDFlow *flow,
                                    MVDRows *alpha, int plane)
{
    MVDRowGraph *graph = flow->dx->graph;
    const int margin = plane_margin(in, s, plane);
    MVDRows *a = ff_mvd_fetch(ff_mvd_wrap(ff_mvd_full_view(graph, in, s->view[0], plane), margin), &flow[0]), *b;

    if (!alpha)
        return a;
    b = ff_mvd_fetch(ff_mvd_wrap(ff_mvd_full_view(graph, in, s->view[1], plane), margin), &flow[1]);
    return ff_mvd_apply_taps(MVD_CROSSFADE, NULL, 0, (MVDTap[]) {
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

static void render_planes(MVDRendering *r, const MVDInstant *in, const Sources *s, MVDRows *alpha,
                          int first, int end)
{
    const MVDGrid grid = ff_mvd_plane_grid(in->view[s->view[0]].frame, first);
    const int width  = ff_mvd_grid_width(grid,  r->depth->width);
    const int height = ff_mvd_grid_height(grid, in->rig.height);
    const int tolerance = 2 * s->depth_per_pixel;
    MVDRows *depth = ff_mvd_pick_pow2(r->depth, grid.log2_x, grid.log2_y, width, height);
    MVDFlow flow[2] = { 0 };

    if (alpha)
        alpha = ff_mvd_pick_pow2(alpha, grid.log2_x, grid.log2_y, width, height);
    for (int i = 0; i < s->count; i++)
        flow[i] = ff_mvd_flow(depth, &s->back[i], grid);
    for (int p = first; p < end; p++) {
        MVDRows *picture = fetch_and_crossfade(in, s, flow, alpha, p);

        if (s->fill == MVD_FILL_ROWS)
            r->plane[p] = ff_mvd_inpaint(picture, depth, tolerance, GREY);
        else
            r->plane[p] = ff_mvd_fill_holes(picture, depth, tolerance, MVD_MAX_FILL_RADIUS >> grid.log2_y, GREY);
    }
}

static MVDRendering render(MVDRowGraph *graph, const MVDInstant *in, double position, enum MVDHoleFill fill,
                           int margin)
{
    Sources s = choose_sources(in, position);
    const int nb_planes = av_pix_fmt_count_planes(in->view[s.view[0]].frame->format);
    MVDRendering r = { 0 };
    MVDRows *alpha = NULL;
    MVDWarp unit;

    if (position == s.view[0] || !ff_mvd_has_depth(in)) {
        for (int p = 0; p < nb_planes; p++)
            r.plane[p] = ff_mvd_full_view(graph, in, s.view[0], p);
        r.depth = ff_mvd_constant(graph, in->rig.width, in->rig.height, 0);
        return r;
    }

    ff_mvd_warp_init(&unit, &in->rig, s.view[0], s.view[0] ? s.view[0] - 1 : 1);
    /* Between two views holes are few and narrow, and the quicker way does as well. */
    s.fill            = s.count == 2 && position > s.view[0] && position < s.view[1] ? MVD_FILL_ROWS : fill;
    s.margin          = margin;
    s.depth_per_pixel = FFMIN(unit.depth_per_pixel, INT16_MAX / SAME_SURFACE);
    for (int i = 0; i < s.count; i++)
        ff_mvd_warp_init(&s.back[i], &in->rig, position, s.view[i]);

    r.depth = project_depth(graph, in, &s, 0, position);
    if (s.count == 2) {
        const MVDMergeParams param = { .tolerance = SAME_SURFACE * s.depth_per_pixel, .alpha = s.alpha };
        MVDRows *second = keep_real(project_depth(graph, in, &s, 1, position), in, &s, 1);

        r.depth = keep_real(r.depth, in, &s, 0);
        alpha   = MVD_APPLY(MVD_ALPHA, param, r.depth, second);
        r.depth = MVD_APPLY(MVD_MERGE, param, r.depth, second);
    }

    render_planes(&r, in, &s, alpha, 0, 1);
    if (nb_planes > 1)
        render_planes(&r, in, &s, alpha, 1, nb_planes);
    r.plane[0] = antialias(r.plane[0], r.depth, EDGE * s.depth_per_pixel);

    for (int p = 0; p < nb_planes; p++)
        r.plane[p] = ff_mvd_unwrap(r.plane[p], plane_margin(in, &s, p));
    r.depth = ff_mvd_unwrap(r.depth, margin);
    return r;
}

MVDRendering ff_mvd_render(MVDRowGraph *graph, const MVDInstant *in, double position, enum MVDHoleFill fill)
{
    return render(graph, in, position, fill, 0);
}

/* The margin holds all that can move into the picture, and what holes are filled from. */
/* For views whose left and right edges meet. A rig of cameras is rendered as flat. */
static MVDRendering render_sphere(MVDRowGraph *graph, const MVDInstant *in, double position, enum MVDHoleFill fill)
{
    const double disparity = FFMAX(-in->rig.dmin, in->rig.dmax) / (double)AV_MVD_DISPARITY_ONE;
    const int reach = FFMIN(2 * disparity * (fabs(position) + in->rig.nb_views - 1), in->rig.width);

    if (in->rig.geometry != AV_MVD_GEOMETRY_DISPARITY)
        return render(graph, in, position, fill, 0);
    return render(graph, in, position, fill, FFALIGN(reach + FILL_REACH, 2));
}

typedef struct Tile {
    const MVDViewpoints *viewpoints;
    double position;
    int x, y;
    AVFrame *out, *mask;
} Tile;

/* A tile reaches to where the next begins, in each plane's own samples. */
static MVDPlane tile_plane(const Tile *tile, const AVFrame *frame, int index)
{
    const MVDViewpoints *s = tile->viewpoints;
    const MVDGrid grid = ff_mvd_plane_grid(frame, index);
    MVDPlane plane = ff_mvd_view_plane(frame, index);
    const int x = ff_mvd_grid_width(grid,  frame->width  * tile->x / s->columns);
    const int y = ff_mvd_grid_height(grid, frame->height * tile->y / s->rows);

    plane.data  += y * plane.linesize + (x << (plane.bits > 8));
    plane.width  = ff_mvd_grid_width(grid,  frame->width  * (tile->x + 1) / s->columns) - x;
    plane.height = ff_mvd_grid_height(grid, frame->height * (tile->y + 1) / s->rows)    - y;
    return plane;
}

static void store_tile(const Tile *tile, MVDRows *rows, const AVFrame *frame, int index)
{
    const MVDPlane plane = tile_plane(tile, frame, index);

    if (plane.width && plane.height)
        ff_mvd_store(tile->viewpoints->stretch ? ff_mvd_stretch(rows, plane.width, plane.height) : rows, plane);
}

static MVDRows *converge(const Tile *tile, MVDRows *rows, const MVDInstant *in)
{
    const MVDViewpoints *s = tile->viewpoints;

    return ff_mvd_shift(rows, lrint((tile->position - s->centre) * s->convergence * rows->width / in->rig.width));
}

static void build_tile(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Tile *tile = arg;
    const MVDViewpoints *s = tile->viewpoints;
    const MVDRendering r = s->wrap ? render_sphere(graph, in, tile->position, s->fill)
                                   : ff_mvd_render(graph, in, tile->position, s->fill);

    for (int p = 0; p < av_pix_fmt_count_planes(tile->out->format); p++)
        store_tile(tile, converge(tile, r.plane[p], in), tile->out, p);
    if (tile->mask) {
        MVDRows *black = ff_mvd_constant(graph, r.depth->width, r.depth->height, 0);
        MVDRows *white = ff_mvd_constant(graph, r.depth->width, r.depth->height, 255 * MVD_LEVEL);

        store_tile(tile, converge(tile, ff_mvd_select(black, white, r.depth), in), tile->mask, 0);
    }
}

int ff_mvd_render_viewpoints(const MVDViewpoints *s, const MVDInstant *in, const MVDWorkers *w,
                             AVFrame *out, AVFrame *mask)
{
    const int count = s->columns * s->rows;
    Tile tile = { s, .out = out, .mask = mask };
    int ret = 0;

    for (int i = 0; i < count && ret >= 0; i++) {
        tile.position = s->centre + (count > 1 ? s->spread * (i / (count - 1.0) - 0.5) : 0);
        tile.x        = i % s->columns;
        tile.y        = s->rows - 1 - i / s->columns;
        ret = ff_mvd_run(w, in, build_tile, &tile);
    }
    return ret;
}

int ff_mvd_render_lost_view(const MVDInstant *in, const MVDWorkers *w, int view, AVFrame *out)
{
    const MVDViewpoints lost = { .centre = view, .columns = 1, .rows = 1, .fill = MVD_FILL_ROWS };

    return ff_mvd_render_viewpoints(&lost, in, w, out, NULL);
}
