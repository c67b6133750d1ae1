/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "depthsr.h"

MVDRows *ff_mvd_depthsr_texture(MVDRowGraph *graph, const MVDInstant *in, int view)
{
    MVDRows *half = ff_mvd_half_view(graph, in, view);

    return ff_mvd_sub(half, ff_mvd_blur(ff_mvd_blur(half, 1), 2));
}

/* The mean over some 6x6 samples, at half their size. */
static MVDRows *window(MVDRows *a)
{
    return ff_mvd_blur(ff_mvd_blocks(MVD_MEAN2X2, a), 1);
}

/* A step of up to 256, with the small ones, which are mostly noise, shrunk to 0; then times size / 256. */
static MVDRows *shrink(MVDRows *step, int size)
{
    return ff_mvd_mix(step, 16 * size, ff_mvd_clip(step, 20), -16 * size);
}

/*
 * One step of Lucas and Kanade along the epipolar line. The neighbour is
 * fetched with the depth a pixel farther and a pixel nearer; the difference of
 * the two is the slope, their sum less the view is the error, and the step is
 * the one that leaves the least error over a window. Error that no step can
 * explain, such as an occlusion, weighs against moving.
 */
MVDRows *ff_mvd_depthsr_correction(MVDRows *depth, MVDRows *own, MVDRows *other, const MVDWarp *warp)
{
    static const int16_t damping = 4 * MVD_LEVEL;
    const int pixel = FFMIN(warp->depth_per_pixel, INT16_MAX / 16);
    MVDRows *difference[2], *slope, *error, *energy, *step;

    for (int i = 0; i < 2; i++) {
        const MVDFlow flow = ff_mvd_flow(ff_mvd_scale_by(depth, INT16_MAX, i ? pixel : -pixel), warp,
                                         MVD_HALF_GRID);
        difference[i] = ff_mvd_sub(ff_mvd_fetch(other, &flow), own);
    }
    slope  = ff_mvd_sub(difference[0], difference[1]);
    error  = ff_mvd_add(difference[0], difference[1]);
    energy = ff_mvd_add(ff_mvd_product(slope, slope), ff_mvd_product(error, error));
    step   = shrink(MVD_APPLY(MVD_RATIO, damping, window(ff_mvd_product(error, slope)), window(energy)), pixel);
    return ff_mvd_pick_pow2(step, -1, -1, depth->width, depth->height);
}

/* Sets the depth of each view. */
static void refine(MVDRows **result, MVDRowGraph *graph, const MVDInstant *in)
{
    MVDRows *textures[AV_MVD_MAX_VIEWS] = { 0 };

    for (int v = 0; v < in->rig.nb_views; v++)
        if (ff_mvd_has_view(in, v))
            textures[v] = ff_mvd_depthsr_texture(graph, in, v);

    for (int v = 0; v < in->rig.nb_views; v++) {
        const int reference = ff_mvd_neighbour(in, v);
        MVDRows *depth = ff_mvd_depth(graph, in, v, MVD_HALF_GRID), *step;
        MVDWarp warp;

        ff_mvd_warp_init(&warp, &in->rig, v, reference >= 0 ? reference : v + 1);
        step = reference >= 0 && textures[v] ? ff_mvd_depthsr_correction(depth, textures[v],
                                                                         textures[reference], &warp)
                                             : ff_mvd_constant(graph, depth->width, depth->height, 0);

        /* Smooth doubling would lose samples of a larger map, and move those that are not centred. */
        if (in->depth[v].frame && (ff_mvd_coded_depth(graph, in, v)->width > depth->width + 1 ||
                                    (in->depth[v].tagged && in->depth[v].sampling == AV_MVD_SAMPLING_POINT)))
            result[v] = ff_mvd_add(ff_mvd_depth(graph, in, v, MVD_FULL_GRID),
                                   ff_mvd_pick_pow2(step, -1, -1, in->rig.width, in->rig.height));
        else
            result[v] = ff_mvd_double_smooth(ff_mvd_add(depth, step), warp.depth_per_pixel, in->rig.width,
                                             in->rig.height);
    }
}

static MVDRows *upsample(MVDRowGraph *graph, const MVDInstant *in, int view)
{
    const MVDPicture *picture = &in->depth[view];
    MVDRows *depth;

    if (!in->depth[view].frame || !picture->scale.num)
        return ff_mvd_median(ff_mvd_depth(graph, in, view, MVD_FULL_GRID), 3);

    /* A quarter of the range leaves the filter room to overshoot. */
    depth = ff_mvd_scale_by(ff_mvd_coded_depth(graph, in, view), 32768 / 4, 0);
    depth = ff_mvd_upsample(depth, picture->scale, AV_MVD_SAMPLING_LANCZOS, in->rig.width, in->rig.height);
    return ff_mvd_map_depth(depth, 0, 4 * MVD_DEPTH_MAX);
}

/* Negative on the samples that were transmitted. */
static void fill_transmitted(MVDRows *rows, int16_t *dst, int y)
{
    const int *factor = rows->priv;

    memset(dst, 0, rows->width * sizeof(*dst));
    for (int x = 0; x < rows->width && y % *factor == 0; x += *factor)
        dst[x] = -1;
}

static MVDRows *cross_map(MVDRowGraph *graph, const MVDInstant *in, int view, int median)
{
    const MVDPicture *picture = &in->depth[view];
    const int other = view == in->rig.base_view ? !view : in->rig.base_view;
    MVDRows *depth = upsample(graph, in, view);

    if (other < in->rig.nb_views) {
        MVDRows *mapped, *excess;
        MVDWarp warp;

        ff_mvd_warp_init(&warp, &in->rig, other, view);
        mapped = ff_mvd_project(upsample(graph, in, other), &warp, MVD_FULL_GRID);
        mapped = ff_mvd_select(mapped, depth, mapped);
        /* A sample is consistent if the way there and back ends within a pixel. */
        excess = ff_mvd_scale_by(ff_mvd_absdiff(mapped, depth), -INT16_MAX, warp.depth_per_pixel);
        mapped = ff_mvd_select(mapped, depth, excess);

        if (picture->scale.num == 1 && picture->sampling != AV_MVD_SAMPLING_MEDIAN) {
            MVDRows *transmitted = ff_mvd_stage(graph, in->rig.width, in->rig.height, fill_transmitted,
                                                sizeof(int));
            *(int *)transmitted->priv = picture->scale.den;
            mapped = ff_mvd_select(mapped, depth, transmitted);
        }
        depth = mapped;
    }
    return median > 1 ? ff_mvd_median(depth, median) : depth;
}

typedef struct Work {
    const MVDDepthSR *options;
    AVFrame *out[AV_MVD_MAX_VIEWS]; ///< for each view whose depth is wanted
} Work;

static void build(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;
    MVDRows *depth[AV_MVD_MAX_VIEWS] = { 0 };

    if (!work->options->is_published)
        refine(depth, graph, in);
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        if (work->out[v] && work->options->is_published)
            depth[v] = cross_map(graph, in, v, work->options->median);
        if (work->out[v])
            ff_mvd_store(depth[v], ff_mvd_depth_plane(work->out[v]));
    }
}

static int is_current(const MVDPicture *depth)
{
    return depth->frame && !(depth->held && depth->tagged);
}

int ff_mvd_depthsr(const MVDDepthSR *options, MVDInstant *instant, MVDWorkers *w, unsigned derive)
{
    AVMVDRig *rig = &instant->rig;
    const MVDPicture *any = NULL;
    MVDPicture result = { .role = AV_MVD_ROLE_DEPTH, .coded_width = rig->width, .coded_height = rig->height,
                          .scale = { 1, 1 } };
    enum AVMVDSampling sampling;
    Work work = { options };
    int ret = 0;

    for (int v = 0; v < rig->nb_views; v++)
        if (is_current(&instant->depth[v]))
            any = &instant->depth[v];
    if (!any)
        return 0;
    sampling = any->sampling;

    for (int v = 0; v < rig->nb_views; v++) {
        const MVDPicture *like = is_current(&instant->depth[v]) ? &instant->depth[v] : any;

        if (like != &instant->depth[v] && !(derive >> v & 1))
            continue;
        work.out[v] = ff_mvd_get_map(w, like->frame, MVD_RESTORED_DEPTH_FORMAT, rig->width, rig->height);
        if (!work.out[v])
            ret = AVERROR(ENOMEM);
        rig->depth_views |= 1 << v;
    }
    if (ret >= 0)
        ret = ff_mvd_run(w, instant, build, &work);

    for (int v = 0; v < rig->nb_views; v++) {
        result.frame             = work.out[v];
        result.view              = v;
        result.sampling          = instant->depth[v].frame ? instant->depth[v].sampling : sampling;
        result.interleaved_views = instant->depth[v].interleaved_views;
        if (ret < 0)
            av_frame_free(&result.frame);
        if (result.frame)
            ret = ff_mvd_instant_replace(instant, &result);
    }
    return ret;
}
