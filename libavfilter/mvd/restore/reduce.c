/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "reduce.h"

typedef struct Work {
    int is_rows;
    MVDPicture results[2 * AV_MVD_MAX_VIEWS];
    int nb_results;
    unsigned unchanged; ///< a bit for each result that is the picture as it came
} Work;

void ff_mvd_describe_reduced(const MVDReduction *s, MVDPicture *picture, const AVMVDRig *rig,
                             enum AVPixelFormat format)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);
    const int is_depth = picture->role == AV_MVD_ROLE_DEPTH;
    const int is_rows  = !is_depth && s->scheme == AV_MVD_SCHEME_ROWS;
    const int is_base  = !is_depth && picture->view == ff_mvd_base_view(rig->nb_views);

    picture->sampling = is_depth ? s->depth_filter : s->filter;
    picture->scale    = is_depth ? s->depth_ratio  : s->ratio;
    if (is_rows || (is_base && s->scheme == AV_MVD_SCHEME_MIXED))
        picture->scale = av_make_q(1, 1);
    /* Encoders want whole chroma samples. */
    picture->coded_width  = FFALIGN(ff_mvd_scaled(rig->width, picture->scale), 1 << desc->log2_chroma_w);
    picture->coded_height = FFALIGN(AV_CEIL_RSHIFT(ff_mvd_scaled(rig->height, picture->scale), is_rows),
                                    1 << desc->log2_chroma_h);
}

static MVDRows *downsample(MVDRows *rows, const MVDPicture *result, int width, int height)
{
    return ff_mvd_downsample(rows, result->scale, result->sampling, ff_mvd_scaled(width, result->scale),
                             ff_mvd_scaled(height, result->scale));
}

static void add_view(MVDRowGraph *graph, const MVDInstant *in, const MVDPicture *result, int is_rows)
{
    for (int p = 0; p < av_pix_fmt_count_planes(result->frame->format); p++) {
        const MVDGrid grid = ff_mvd_plane_grid(result->frame, p);
        MVDPlane plane = ff_mvd_crop(ff_mvd_view_plane(in->view[result->view].frame, p),
                                     ff_mvd_grid_width(grid, in->rig.width), ff_mvd_grid_height(grid, in->rig.height));

        if (is_rows && plane.height > 1)
            plane = ff_mvd_field(plane, result->view & 1);
        ff_mvd_store(downsample(ff_mvd_load(graph, plane), result, plane.width, plane.height),
                     ff_mvd_view_plane(result->frame, p));
    }
}

static void add_depth(MVDRowGraph *graph, const MVDInstant *in, const MVDPicture *result)
{
    const int is_filtered = result->sampling == AV_MVD_SAMPLING_LANCZOS && result->scale.den > 1;
    MVDRows *depth = ff_mvd_depth(graph, in, result->view, MVD_FULL_GRID);

    /* A quarter of the range leaves a filter room to overshoot. */
    if (is_filtered)
        depth = ff_mvd_scale_by(depth, 32768 / 4, 0);
    depth = downsample(depth, result, in->rig.width, in->rig.height);
    if (is_filtered)
        depth = ff_mvd_map_depth(depth, 0, 4 * MVD_DEPTH_MAX);
    ff_mvd_store(depth, ff_mvd_depth_plane(result->frame));
    ff_mvd_store_grey_chroma(graph, result->frame);
}

static void build(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;

    for (int i = 0; i < work->nb_results; i++) {
        if (work->results[i].role == AV_MVD_ROLE_DEPTH)
            add_depth(graph, in, &work->results[i]);
        else if (!(work->unchanged >> i & 1))
            add_view(graph, in, &work->results[i], work->is_rows);
    }
}

static int add_result(const MVDReduction *s, Work *work, MVDWorkers *w, const AVMVDRig *rig,
                      const MVDPicture *picture)
{
    const AVFrame *in = picture->frame;
    const int is_depth = picture->role == AV_MVD_ROLE_DEPTH;
    MVDPicture *result = &work->results[work->nb_results];

    *result = (MVDPicture) { .role = picture->role, .view = picture->view, .partial = picture->partial };
    ff_mvd_describe_reduced(s, result, rig, is_depth ? s->depth_format : in->format);
    if (is_depth) {
        result->frame = ff_mvd_get_map(w, in, s->depth_format, result->coded_width, result->coded_height);
    } else if (work->is_rows || result->scale.den != 1 ||
               in->width != result->coded_width || in->height != result->coded_height) {
        result->frame = ff_mvd_get_frame(w, in, result->coded_width, result->coded_height);
    } else {
        result->frame    = av_frame_clone(in);
        work->unchanged |= 1 << work->nb_results;
    }
    work->nb_results++;
    return result->frame ? 0 : AVERROR(ENOMEM);
}

int ff_mvd_reduce(const MVDReduction *s, MVDInstant *instant, MVDWorkers *w)
{
    AVMVDRig *rig = &instant->rig;
    Work work = { s->scheme == AV_MVD_SCHEME_ROWS };
    int ret = 0;

    for (int v = 0; v < rig->nb_views && ret >= 0; v++) {
        const MVDPicture *view = &instant->view[v];

        if (!view->frame || view->scale.den != 1)
            ret = MVD_FAIL(w->log_ctx, "View %d is %s, but every view of the rig is needed, all at one size.\n",
                           v, view->frame ? "smaller than the others" : "missing");
        else
            ret = add_result(s, &work, w, rig, view);
    }
    for (int v = 0; v < rig->nb_views && ret >= 0; v++)
        if (instant->depth[v].frame)
            ret = add_result(s, &work, w, rig, &instant->depth[v]);
    if (ret >= 0)
        ret = ff_mvd_run(w, instant, build, &work);

    rig->scheme      = s->scheme;
    rig->method      = s->method;
    rig->base_view   = ff_mvd_base_view(rig->nb_views);
    rig->depth_views = ff_mvd_present(instant->depth);
    for (int i = 0; i < work.nb_results; i++) {
        if (ret < 0)
            av_frame_free(&work.results[i].frame);
        else
            ret = ff_mvd_instant_replace(instant, &work.results[i]);
    }
    return ret;
}
