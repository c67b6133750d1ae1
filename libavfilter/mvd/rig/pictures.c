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

MVDRows *ff_mvd_coded_view(MVDRowGraph *graph, const MVDInstant *in, int view, int plane)
{
    const MVDPicture *picture = &in->view[view];
    const MVDGrid grid = ff_mvd_plane_grid(picture->frame, plane);
    const int width  = ff_mvd_scaled(ff_mvd_grid_width(grid,  in->rig.width),  picture->scale);
    int height       = ff_mvd_scaled(ff_mvd_grid_height(grid, in->rig.height), picture->scale);

    if (ff_mvd_is_rows(in))
        height = ff_mvd_scaled(height, half);
    return ff_mvd_load(graph, ff_mvd_crop(ff_mvd_view_plane(picture->frame, plane), width, height));
}

MVDRows *ff_mvd_enlarge_view(MVDRows *coded, const MVDInstant *in, int view, int plane)
{
    const MVDPicture *picture = &in->view[view];
    const MVDGrid grid = ff_mvd_plane_grid(picture->frame, plane);

    return ff_mvd_upsample(coded, picture->scale, picture->sampling,
                           ff_mvd_grid_width(grid, in->rig.width), ff_mvd_grid_height(grid, in->rig.height));
}

MVDRows *ff_mvd_full_view(MVDRowGraph *graph, const MVDInstant *in, int view, int plane)
{
    return ff_mvd_enlarge_view(ff_mvd_coded_view(graph, in, view, plane), in, view, plane);
}

MVDRows *ff_mvd_other_field(MVDRows *field, int parity)
{
    static const int16_t lanczos[] = { 1600, -8896 };

    return ff_mvd_along(MVD_HALFWAY, lanczos, sizeof(lanczos), field, 1, -2 - parity, 1, 6);
}

MVDRows *ff_mvd_half_view(MVDRowGraph *graph, const MVDInstant *in, int view)
{
    const MVDPicture *picture = &in->view[view];
    const int width = ff_mvd_scaled(in->rig.width, half), height = ff_mvd_scaled(in->rig.height, half);
    MVDRows *coded = ff_mvd_coded_view(graph, in, view, 0);

    if (ff_mvd_is_rows(in)) {
        /* Halfway between the two fields, so that both views are filtered alike. */
        static const int16_t quarter[2][2] = { { 3072, 1024 }, { 1024, 3072 } };
        coded = ff_mvd_along(MVD_FIR2, quarter[view & 1], sizeof(*quarter), coded, 1, -(view & 1), 1, 2);
        return ff_mvd_pick_pow2(ff_mvd_binomial(coded, 0, 1), 1, 0, width, height);
    }
    if (!av_cmp_q(picture->scale, half))
        return coded;
    return ff_mvd_downsample(ff_mvd_enlarge_view(coded, in, view, 0), half, picture->sampling, width, height);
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

MVDRows *ff_mvd_coded_depth(MVDRowGraph *graph, const MVDInstant *in, int view)
{
    const MVDPicture *picture = &in->depth[view];
    const AVRational scale = picture->scale;
    MVDPlane plane = ff_mvd_depth_plane(picture->frame);
    MVDRows *depth, *rows;

    if (scale.num)
        plane = ff_mvd_crop(plane, ff_mvd_scaled(in->rig.width, scale), ff_mvd_scaled(in->rig.height, scale));
    depth = ff_mvd_load(graph, plane);
    if (picture->tagged || !in->world)
        return depth;

    rows = ff_mvd_stage(graph, depth->width, depth->height, fill_world_depth, sizeof(WorldRows));
    *(WorldRows *)rows->priv = (WorldRows) {
        &in->world[view], in->rig.width / (double)depth->width, in->rig.height / (double)depth->height
    };
    ff_mvd_connect(rows, depth, 1, 1, 0, 0);
    return rows;
}

/* Along one axis, the depth sample under the grid sample that starts at a full-size pixel. */
static void locate(AVRational *step, AVRational *offset, AVRational scale, enum AVMVDSampling sampling,
                   int coded, int full, int log2_step, int start)
{
    const int cosited = scale.num && sampling != AV_MVD_SAMPLING_MEDIAN;

    if (!scale.num)
        scale = av_make_q(coded, full);
    *step   = av_mul_q(scale, av_make_q(1 << log2_step, 1));
    *offset = cosited ? av_make_q(2 * start * scale.num + scale.den - 1, 2 * scale.den)
                      : av_make_q((2 * start + 1) * scale.num,           2 * scale.den);
}

static MVDRows *own_depth(MVDRowGraph *graph, const MVDInstant *in, int view, MVDGrid grid)
{
    const enum AVMVDSampling sampling = in->depth[view].sampling;
    AVRational scale = in->depth[view].scale;
    MVDRows *coded = ff_mvd_coded_depth(graph, in, view);
    MVDPicking picking;

    /* Steps of four pixels on a slope would show in the projection. */
    if (scale.num == 1 && scale.den == 4 && sampling == AV_MVD_SAMPLING_MEDIAN) {
        MVDWarp warp;

        ff_mvd_warp_init(&warp, &in->rig, view, view ? view - 1 : 1);
        scale = half;
        coded = ff_mvd_double_smooth(coded, 4 * warp.depth_per_pixel, ff_mvd_scaled(in->rig.width, half),
                                     ff_mvd_scaled(in->rig.height, half));
    }
    locate(&picking.step_x, &picking.offset_x, scale, sampling, coded->width,  in->rig.width,  grid.log2_x, 0);
    locate(&picking.step_y, &picking.offset_y, scale, sampling, coded->height, in->rig.height, grid.log2_y,
           grid.top);
    return ff_mvd_pick(coded, &picking, ff_mvd_grid_width(grid, in->rig.width),
                       ff_mvd_grid_height(grid, in->rig.height));
}

MVDRows *ff_mvd_depth(MVDRowGraph *graph, const MVDInstant *in, int view, MVDGrid grid)
{
    return ff_mvd_wrapped_depth(graph, in, view, grid, 0);
}

MVDRows *ff_mvd_wrapped_depth(MVDRowGraph *graph, const MVDInstant *in, int view, MVDGrid grid, int margin)
{
    MVDRows *projected;
    MVDWarp warp;
    int from = -1;

    /* A map of the current time beats a held one at any distance. */
    for (int v = 0, best = INT_MAX; v < in->rig.nb_views; v++) {
        const MVDPicture *depth = &in->depth[v];
        const int cost = FFABS(v - view) + AV_MVD_MAX_VIEWS * (depth->held && depth->tagged);

        if (depth->frame && cost < best) {
            best = cost;
            from = v;
        }
    }
    av_assert0(from >= 0);
    if (from == view)
        return ff_mvd_wrap(own_depth(graph, in, view, grid), margin);

    ff_mvd_warp_init(&warp, &in->rig, from, view);
    projected = ff_mvd_project(ff_mvd_wrap(own_depth(graph, in, from, grid), margin), &warp, grid);
    return ff_mvd_inpaint(projected, projected, warp.depth_per_pixel, 0);
}
