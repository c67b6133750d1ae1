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
#include "libavfilter/mvd/rig/pictures.h"

#include "predict.h"

#define MID_GREY (128 * MVD_LEVEL)

/* A difference spans twice the range of a sample. Beyond the knee it is squeezed so that all of it fits. */
#define KNEE    (95 * MVD_LEVEL)
#define SQUEEZE 5

static MVDRows *coarse_part(MVDRows *picture, int levels)
{
    MVDRows *half = ff_mvd_blocks(MVD_MEAN2X2, picture);

    return ff_mvd_double_smooth(levels > 1 ? coarse_part(half, levels - 1) : ff_mvd_blur(half, 1),
                                INT16_MAX, picture->width, picture->height);
}

/* The mean of two depth maps where they show the same surface, else the first; without its ripples. */
static MVDRows *agree_on(MVDRows *own, MVDRows *other, int depth_per_pixel)
{
    const MVDMergeParams param = { .tolerance = FFMIN(2 * depth_per_pixel, INT16_MAX) };
    MVDRows *apart = ff_mvd_scale_by(ff_mvd_absdiff(other, own), -INT16_MAX, param.tolerance);
    MVDRows *depth = ff_mvd_select(MVD_APPLY(MVD_MERGE, param, own, other), own, apart);

    return ff_mvd_add(depth, ff_mvd_cross(MVD_SMOOTH, depth, FFMIN(depth_per_pixel, 8191)));
}

MVDPredictor ff_mvd_predictor(MVDRowGraph *graph, const MVDInstant *in, int view, int plane, int smoothing)
{
    const int base = in->rig.base_view;
    const MVDPicture *side = &in->view[view];
    const MVDGrid grid = ff_mvd_plane_grid(in->view[view].frame, plane);
    const MVDRows *coded = ff_mvd_coded_view(graph, in, view, plane);
    const MVDPicking picking = { av_inv_q(side->scale), av_inv_q(side->scale) };
    MVDRows *seen, *depth, *picture, *none;
    MVDPredictor result;
    MVDWarp there, back;
    MVDFlow flow;

    ff_mvd_warp_init(&there, &in->rig, base, view);
    ff_mvd_warp_init(&back,  &in->rig, view, base);
    seen  = ff_mvd_project(ff_mvd_depth(graph, in, base, grid), &there, grid);
    depth = agree_on(ff_mvd_depth(graph, in, view, grid), seen, back.depth_per_pixel);

    flow       = ff_mvd_flow(depth, &back, grid);
    flow.sharp = !plane;
    picture = ff_mvd_fetch(ff_mvd_full_view(graph, in, base, plane), &flow);
    picture = ff_mvd_inpaint(picture, seen, FFMIN(2 * back.depth_per_pixel, INT16_MAX), MID_GREY);
    picture = ff_mvd_downsample(picture, side->scale, side->sampling, coded->width, coded->height);

    none          = ff_mvd_constant(graph, coded->width, coded->height, 0);
    result.coarse = coarse_part(picture, 2);
    result.detail = ff_mvd_sub(picture, result.coarse);
    result.detail = ff_mvd_select(result.detail, none, ff_mvd_pick(seen, &picking, coded->width, coded->height));
    if (smoothing)
        result.detail = ff_mvd_mix(result.detail, MVD_TAP_ONE - smoothing * MVD_TAP_ONE / 3,
                                   ff_mvd_blur(result.detail, 1), smoothing * MVD_TAP_ONE / 3);
    return result;
}

static void fill_grid(MVDRows *rows, int16_t *dst, int y)
{
    const AVMVDPrediction *prediction = *(const AVMVDPrediction **)rows->priv;

    for (int x = 0; x < rows->width; x++)
        dst[x] = prediction->gain[y][x] * INT16_MAX / AV_MVD_GAIN_ONE;
}

static MVDRows *weigh(MVDRows *detail, const AVMVDPrediction *prediction)
{
    static const MVDProductParams plain = { .limit = INT16_MAX };
    MVDRows *grid;

    if (prediction->columns * prediction->rows == 1)
        return ff_mvd_scale_by(detail, prediction->gain[0][0] * INT16_MAX / AV_MVD_GAIN_ONE, 0);

    grid = ff_mvd_stage(detail->graph, prediction->columns, prediction->rows, fill_grid, sizeof(prediction));
    *(const AVMVDPrediction **)grid->priv = prediction;
    grid = ff_mvd_stretch(grid, (detail->width + 1) / 2, (detail->height + 1) / 2);
    return MVD_APPLY(MVD_PRODUCT, plain, detail, ff_mvd_pick_pow2(grid, -1, -1, detail->width, detail->height));
}

MVDRows *ff_mvd_apply_prediction(MVDRowGraph *graph, const MVDInstant *in, int view, int plane,
                                 const AVMVDPrediction *prediction, int add)
{
    const MVDPredictor predictor = ff_mvd_predictor(graph, in, view, plane, prediction->smoothing);
    MVDRows *predicted = ff_mvd_add(predictor.coarse, weigh(predictor.detail, prediction));
    MVDRows *coded = ff_mvd_coded_view(graph, in, view, plane), *residual;

    if (add) {
        residual = ff_mvd_scale_by(coded, INT16_MAX, -MID_GREY);
        residual = ff_mvd_mix(residual, SQUEEZE * MVD_TAP_ONE, ff_mvd_clip(residual, KNEE),
                              (1 - SQUEEZE) * MVD_TAP_ONE);
        return ff_mvd_add(predicted, residual);
    }
    residual = ff_mvd_sub(coded, predicted);
    residual = ff_mvd_mix(residual, MVD_TAP_ONE / SQUEEZE, ff_mvd_clip(residual, KNEE),
                          MVD_TAP_ONE - MVD_TAP_ONE / SQUEEZE);
    return ff_mvd_scale_by(residual, INT16_MAX, MID_GREY);
}

typedef struct Work {
    const MVDPicture *result;
    const AVMVDPrediction *prediction;
    int add;
} Work;

static void build(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;
    const AVFrame *out = work->result->frame;

    for (int p = 0; p < av_pix_fmt_count_planes(out->format); p++)
        ff_mvd_store(ff_mvd_apply_prediction(graph, in, work->result->view, p, work->prediction, work->add),
                     ff_mvd_view_plane(out, p));
}

static int convert(MVDInstant *instant, MVDWorkers *w, int view, const AVMVDPrediction *prediction, int add)
{
    const AVFrame *in = instant->view[view].frame;
    const AVMVDPrediction none = { 0 };
    MVDPicture result = instant->view[view];
    int ret;

    result.prediction = add ? none : *prediction;
    result.frame      = ff_mvd_get_frame(w, in, in->width, in->height);
    if (!result.frame)
        return AVERROR(ENOMEM);
    ret = ff_mvd_run(w, instant, build, &(Work) { &result, prediction, add });
    if (ret < 0) {
        av_frame_free(&result.frame);
        return ret;
    }
    return ff_mvd_instant_replace(instant, &result);
}

int ff_mvd_can_predict(const MVDInstant *in, int view)
{
    return view != in->rig.base_view && !ff_mvd_is_rows(in) && ff_mvd_has_view(in, view) &&
           ff_mvd_has_view(in, in->rig.base_view) && ff_mvd_has_depth(in);
}

int ff_mvd_subtract_prediction(MVDInstant *instant, MVDWorkers *w, int view, const AVMVDPrediction *prediction)
{
    return convert(instant, w, view, prediction, 0);
}

int ff_mvd_add_predictions(MVDInstant *instant, MVDWorkers *w)
{
    int ret = 0;

    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++)
        if (instant->view[v].prediction.columns && ff_mvd_can_predict(instant, v))
            ret = convert(instant, w, v, &instant->view[v].prediction, 1);
    return ret;
}
