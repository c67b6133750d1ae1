/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/inpaint.h"
#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/engine/resample.h"

#include "pictures.h"

static const AVRational half = { 1, 2 };

MVDGrid ff_mvd_plane_grid(const AVFrame *frame, int plane)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);

    return plane ? (MVDGrid) { desc->log2_chroma_w, desc->log2_chroma_h } : MVD_FULL_GRID;
}

int ff_mvd_has_view(const MVDRig *rig, int view)
{
    const MVDPicture *picture = &rig->view[view];

    return picture->frame && !(picture->held && picture->tagged);
}

int ff_mvd_has_depth(const MVDRig *rig)
{
    for (int v = 0; v < rig->info.nb_views; v++)
        if (rig->depth[v].frame)
            return 1;
    return 0;
}

int ff_mvd_is_complete(const MVDRig *rig)
{
    for (int v = 0; v < rig->info.nb_views; v++)
        if (!ff_mvd_has_view(rig, v) || rig->view[v].partial ||
            ((rig->info.depth_views >> v & 1) && (!rig->depth[v].frame || rig->depth[v].held)))
            return 0;
    return 1;
}

int ff_mvd_neighbour(const MVDRig *rig, int view)
{
    const int base = rig->info.base_view;

    if (view != base && ff_mvd_has_view(rig, base))
        return base;
    for (int distance = 1; distance <= rig->info.nb_views; distance++)
        for (int v = view - distance; v <= view + distance; v += 2 * distance)
            if (v >= 0 && v < rig->info.nb_views && ff_mvd_has_view(rig, v))
                return v;
    return -1;
}

MVDRows *ff_mvd_coded_view(MVDRowGraph *graph, const MVDRig *rig, int view, int plane)
{
    const MVDPicture *picture = &rig->view[view];
    const MVDGrid grid = ff_mvd_plane_grid(picture->frame, plane);
    const int width  = ff_mvd_scaled(ff_mvd_grid_width(grid,  rig->width),  picture->info.scale);
    int height       = ff_mvd_scaled(ff_mvd_grid_height(grid, rig->height), picture->info.scale);

    if (rig->info.scheme == AV_MVD_SCHEME_ROWS)
        height = ff_mvd_scaled(height, half);
    return ff_mvd_load(graph, ff_mvd_crop(ff_mvd_view_plane(picture->frame, plane), width, height));
}

MVDRows *ff_mvd_enlarge_view(MVDRows *coded, const MVDRig *rig, int view, int plane)
{
    const MVDPicture *picture = &rig->view[view];
    const MVDGrid grid = ff_mvd_plane_grid(picture->frame, plane);

    return ff_mvd_upsample(coded, picture->info.scale, picture->info.sampling,
                           ff_mvd_grid_width(grid, rig->width), ff_mvd_grid_height(grid, rig->height));
}

MVDRows *ff_mvd_full_view(MVDRowGraph *graph, const MVDRig *rig, int view, int plane)
{
    return ff_mvd_enlarge_view(ff_mvd_coded_view(graph, rig, view, plane), rig, view, plane);
}

MVDRows *ff_mvd_other_field(MVDRows *field, int parity)
{
    static const int16_t lanczos[] = { 1600, -8896 };

    return ff_mvd_along(MVD_HALFWAY, lanczos, sizeof(lanczos), field, 1, -2 - parity, 1, 6);
}

MVDRows *ff_mvd_half_view(MVDRowGraph *graph, const MVDRig *rig, int view)
{
    const AVMVDInfo *info = &rig->view[view].info;
    const int width = ff_mvd_scaled(rig->width, half), height = ff_mvd_scaled(rig->height, half);
    MVDRows *coded = ff_mvd_coded_view(graph, rig, view, 0);

    if (info->scheme == AV_MVD_SCHEME_ROWS) {
        /* Halfway between the two fields, so that both views are filtered alike. */
        static const int16_t quarter[2][2] = { { 3072, 1024 }, { 1024, 3072 } };
        coded = ff_mvd_along(MVD_FIR2, quarter[view & 1], sizeof(*quarter), coded, 1, -(view & 1), 1, 2);
        return ff_mvd_pick_pow2(ff_mvd_binomial(coded, 0, 1), 1, 0, width, height);
    }
    if (!av_cmp_q(info->scale, half))
        return coded;
    return ff_mvd_downsample(ff_mvd_enlarge_view(coded, rig, view, 0), half, info->sampling, width, height);
}

static void fill_absent(MVDRows *rows, int16_t *dst, int y)
{
    const uint8_t *held = *(const uint8_t **)rows->priv + y * rows->width;

    for (int x = 0; x < rows->width; x++)
        dst[x] = held[x] ? 0 : -(1 << MVD_VIEW_BITS);
}

MVDRows *ff_mvd_absent_blocks(MVDRowGraph *graph, const AVMVDInfo *info, AVRational step_x, AVRational step_y,
                              int width, int height)
{
    const AVRational block = { 1 << MVD_BLOCK_LOG2, 1 };
    const MVDPicking picking = { av_div_q(step_x, block), av_div_q(step_y, block) };
    MVDRows *blocks = ff_mvd_stage(graph, info->map_columns, info->map_rows, fill_absent, sizeof(uint8_t *));

    *(const uint8_t **)blocks->priv = av_mvd_layer_map(info);
    return ff_mvd_pick(blocks, &picking, width, height);
}

typedef struct WorldRows {
    const MVDWorldDepth *world;
    double step_x, step_y;
} WorldRows;

static void fill_world_depth(MVDRows *rows, int16_t *dst, int y)
{
    const WorldRows *w = rows->priv;
    MVDQuotient q;

    ff_mvd_world_depth_row(&q, w->world, w->step_x, (w->step_x - 1) / 2, (y + 0.5) * w->step_y - 0.5);
    rows->dsp->quotient(dst, ff_mvd_row(rows->input[0].rows, y), &q, rows->width);
}

MVDRows *ff_mvd_coded_depth(MVDRowGraph *graph, const MVDRig *rig, int view)
{
    const MVDPicture *picture = &rig->depth[view];
    const AVRational scale = picture->info.scale;
    MVDPlane plane = ff_mvd_depth_plane(picture->frame);
    MVDRows *depth, *rows;

    if (scale.num)
        plane = ff_mvd_crop(plane, ff_mvd_scaled(rig->width, scale), ff_mvd_scaled(rig->height, scale));
    depth = ff_mvd_load(graph, plane);
    if (picture->tagged || !rig->cameras.world_z)
        return depth;

    rows = ff_mvd_stage(graph, depth->width, depth->height, fill_world_depth, sizeof(WorldRows));
    *(WorldRows *)rows->priv = (WorldRows) {
        &rig->world[view], rig->width / (double)depth->width, rig->height / (double)depth->height
    };
    ff_mvd_connect(rows, depth, 1, 1, 0, 0);
    return rows;
}

/* Along one axis, the depth sample under the grid sample that starts at a full-size pixel. */
static void locate(AVRational *step, AVRational *offset, const AVMVDInfo *info, int coded, int full,
                   int log2_step, int start)
{
    const AVRational scale = info->scale.num ? info->scale : av_make_q(coded, full);
    const int cosited = info->scale.num && info->sampling != AV_MVD_SAMPLING_MEDIAN;

    *step   = av_mul_q(scale, av_make_q(1 << log2_step, 1));
    *offset = cosited ? av_make_q(2 * start * scale.num + scale.den - 1, 2 * scale.den)
                      : av_make_q((2 * start + 1) * scale.num,           2 * scale.den);
}

static MVDRows *own_depth(MVDRowGraph *graph, const MVDRig *rig, int view, MVDGrid grid)
{
    AVMVDInfo info = rig->depth[view].info;
    MVDRows *coded = ff_mvd_coded_depth(graph, rig, view);
    MVDPicking picking;

    /* Steps of four pixels on a slope would show in the projection. */
    if (info.scale.num == 1 && info.scale.den == 4 && info.sampling == AV_MVD_SAMPLING_MEDIAN) {
        MVDWarp warp;

        ff_mvd_warp_init(&warp, &rig->info, view, view ? view - 1 : 1);
        info.scale = half;
        coded = ff_mvd_double_smooth(coded, 4 * warp.depth_per_pixel, ff_mvd_scaled(rig->width, half),
                                     ff_mvd_scaled(rig->height, half));
    }
    locate(&picking.step_x, &picking.offset_x, &info, coded->width,  rig->width,  grid.log2_x, 0);
    locate(&picking.step_y, &picking.offset_y, &info, coded->height, rig->height, grid.log2_y, grid.top);
    return ff_mvd_pick(coded, &picking, ff_mvd_grid_width(grid, rig->width), ff_mvd_grid_height(grid, rig->height));
}

MVDRows *ff_mvd_depth(MVDRowGraph *graph, const MVDRig *rig, int view, MVDGrid grid)
{
    return ff_mvd_wrapped_depth(graph, rig, view, grid, 0);
}

MVDRows *ff_mvd_wrapped_depth(MVDRowGraph *graph, const MVDRig *rig, int view, MVDGrid grid, int margin)
{
    MVDRows *projected;
    MVDWarp warp;
    int from = -1;

    /* A map of the current time beats a held one at any distance. */
    for (int v = 0, best = INT_MAX; v < rig->info.nb_views; v++) {
        const MVDPicture *depth = &rig->depth[v];
        const int cost = FFABS(v - view) + AV_MVD_MAX_VIEWS * (depth->held && depth->tagged);

        if (depth->frame && cost < best) {
            best = cost;
            from = v;
        }
    }
    av_assert0(from >= 0);
    if (from == view)
        return ff_mvd_wrap(own_depth(graph, rig, view, grid), margin);

    ff_mvd_warp_init(&warp, &rig->info, from, view);
    projected = ff_mvd_project(ff_mvd_wrap(own_depth(graph, rig, from, grid), margin), &warp, grid);
    return ff_mvd_inpaint(projected, projected, warp.depth_per_pixel, 0);
}
