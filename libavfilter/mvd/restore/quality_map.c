/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/pixdesc.h"
#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/engine/warp.h"
#include "libavfilter/mvd/rig/pictures.h"
#include "quality_map.h"

enum { BACKWARD, FORWARD };

typedef struct Mapping {
    const MVDInstant *in;
    int view, reference;
    MVDWarp warp;      ///< to the reference
    /* By direction, at full size */
    MVDRows *depth[2];
    MVDRows *fails[2]; ///< negative where the projection is not used
} Mapping;

typedef struct Bands {
    MVDRows *low, *high;
} Bands;

static MVDRows *on_grid(const Mapping *m, MVDRows *rows, MVDGrid grid)
{
    return ff_mvd_pick_pow2(rows, grid.log2_x, grid.log2_y, ff_mvd_grid_width(grid, m->in->rig.width),
                            ff_mvd_grid_height(grid, m->in->rig.height));
}

static Bands project(const Mapping *m, int direction, MVDRows *upsampled, int plane)
{
    const MVDPicture *picture = &m->in->view[m->view];
    const MVDGrid grid = ff_mvd_plane_grid(picture->frame, plane);
    MVDFlow flow = ff_mvd_flow(on_grid(m, m->depth[direction], grid), &m->warp, grid);
    MVDRows *full, *low;

    flow.sharp = !plane;
    full = ff_mvd_fetch(ff_mvd_full_view(upsampled->graph, m->in, m->reference, plane), &flow);
    full = ff_mvd_select(full, upsampled, on_grid(m, m->fails[direction], grid));
    low  = ff_mvd_downsample(full, picture->scale, picture->sampling, ff_mvd_scaled(full->width, picture->scale),
                             ff_mvd_scaled(full->height, picture->scale));
    low  = ff_mvd_upsample(low, picture->scale, picture->sampling, full->width, full->height);
    return (Bands) { low, ff_mvd_sub(full, low) };
}

static MVDRows *window_sum(MVDRows *rows, int window)
{
    int16_t taps[MVD_MAX_WINDOW + 1] = { 0 };

    for (int i = 0; i < window; i++)
        taps[i] = MVD_TAP_ONE;
    for (int vertical = 0; vertical < 2; vertical++)
        rows = ff_mvd_along(MVD_FIR2 + window / 2, taps, sizeof(taps), rows, vertical, -(window / 2), 1,
                            window + 1);
    return rows;
}

/* A pixel is consistent if the way to the reference and back ends within a pixel of it. */
static void find_depths(Mapping *m, MVDRowGraph *graph)
{
    MVDRows *own = ff_mvd_depth(graph, m->in, m->view, MVD_FULL_GRID), *projected, *slack;
    MVDWarp back;

    ff_mvd_warp_init(&m->warp, &m->in->rig, m->view, m->reference);
    ff_mvd_warp_init(&back,    &m->in->rig, m->reference, m->view);
    projected = ff_mvd_project(ff_mvd_depth(graph, m->in, m->reference, MVD_FULL_GRID), &back, MVD_FULL_GRID);
    slack     = ff_mvd_scale_by(ff_mvd_absdiff(projected, own), -INT16_MAX, m->warp.depth_per_pixel);

    m->depth[BACKWARD] = own;
    m->fails[BACKWARD] = ff_mvd_select(slack, projected, projected);
    m->depth[FORWARD]  = m->fails[FORWARD] = projected;
}

void ff_mvd_quality_map(MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in, int view, int reference, int window)
{
    const int gains = reference >= 0 && av_cmp_q(in->view[reference].scale, in->view[view].scale) > 0;
    Mapping m = { in, view, reference };
    MVDRows *choice = NULL; /* negative where the forward projection wins */

    *f = (MVDBlend) { .map = ff_mvd_constant(graph, in->rig.width, in->rig.height, 0) };
    if (gains)
        find_depths(&m, graph);
    for (int p = 0; p < av_pix_fmt_count_planes(in->view[view].frame->format); p++) {
        MVDRows *plane = ff_mvd_full_view(graph, in, view, p);

        if (gains) {
            const Bands backward = project(&m, BACKWARD, plane, p), forward = project(&m, FORWARD, plane, p);

            if (!p)
                choice = window_sum(ff_mvd_sub(ff_mvd_absdiff(forward.low, plane),
                                               ff_mvd_absdiff(backward.low, plane)), window);
            plane = ff_mvd_add(plane, ff_mvd_select(backward.high, forward.high,
                                                    on_grid(&m, choice,
                                                            ff_mvd_plane_grid(in->view[view].frame, p))));
        }
        *(p ? &f->chroma[p - 1] : &f->base) = plane;
    }
    if (gains)
        f->map = ff_mvd_select(f->map, ff_mvd_constant(graph, in->rig.width, in->rig.height,
                                                       1 << MVD_VIEW_BITS), choice);
}
