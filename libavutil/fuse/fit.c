/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "apply.h"
#include "fit.h"
#include "solve.h"

#define CHROMA_PRICE   8 ///< how much dearer the bits of chroma are
#define HEADER_BITS    16
#define NEIGHBOUR_BITS 8

void ff_mvd_fuse_fit_start(MVDFuseFit *fit, const FFMVDFitParams *params, const AVMVDInfo *rig, int view)
{
    ff_mvd_fuse_fit_uninit(fit);
    *fit = (MVDFuseFit) { 0 };
    ff_mvd_fuse_model_init(&fit->model, rig, view, params->spacing, params->nb_neighbours >= 0 ?
                           params->nb_neighbours : FFMIN(ff_mvd_fuse_usual_neighbours(rig), params->max_neighbours));
}

int ff_mvd_fuse_fit_add(MVDFuseFit *fit, const FFMVDFitParams *params, MVDFuseSample sample,
                        MVDFuseScratch *scratch, MVDFuseWorkers *workers)
{
    const MVDFuseReference *own = sample.scene->own;
    int ret = 0;

    /* An even pace could meet only one type of picture. */
    fit->next    = fit->nb_frames + params->step + (params->step > 1 && fit->nb_pictures & 1);
    sample.phase = fit->nb_pictures++;
    for (int chroma = 0; chroma < FFMIN(own->nb_planes, 2) && ret >= 0; chroma++) {
        fit->nb_samples[chroma] = own->plane[chroma].width * own->plane[chroma].height << chroma;
        ret = ff_mvd_fuse_moments_add(&fit->moments[chroma], &fit->model.unknowns[chroma], &sample, chroma,
                                      scratch, workers);
    }
    return ret;
}

/*
 * One percent more bytes remove about one percent of the error, so a bit is worth the error of all
 * pictures over all their bits. Those are not known here; this is how x264 and x265 spend them on
 * camera footage of a given error, with a keyframe that costs as much as a dozen other pictures.
 */
static double bit_price(const MVDFuseFit *fit, double mean_error)
{
    return 10 * mean_error * sqrt(mean_error) * fit->nb_frames / (fit->nb_frames + 12) *
           (fit->repeats ? fit->nb_frames : 1);
}

static void drop_unused_neighbours(AVMVDFusion *dst, const AVMVDFusion *src)
{
    const unsigned used = ff_mvd_fuse_used_neighbours(src, 0) | ff_mvd_fuse_used_neighbours(src, 1);

    *dst = (AVMVDFusion) { src->spacing };
    for (int chroma = 0; chroma < 2; chroma++)
        memcpy(dst->weight[chroma], src->weight[chroma], AV_MVD_FUSION_OWN_ROWS * AV_MVD_FUSION_CLASSES);
    for (int i = 0; i < src->nb_neighbours; i++) {
        if (!(used >> i & 1))
            continue;
        for (int chroma = 0; chroma < 2; chroma++)
            memcpy(dst->weight[chroma] + AV_MVD_FUSION_ROWS(dst->nb_neighbours),
                   src->weight[chroma] + AV_MVD_FUSION_ROWS(i), AV_MVD_FUSION_NEIGHBOUR_ROWS * AV_MVD_FUSION_CLASSES);
        dst->neighbours[dst->nb_neighbours++] = src->neighbours[i];
    }
}

static int solve_plane(MVDFuseSolution *solution, const MVDFuseFit *fit, int chroma, double price)
{
    MVDFuseProblem problem = {
        .moments    = &fit->moments[chroma],
        .unknowns   = &fit->model.unknowns[chroma],
        .nb_samples = (double)fit->nb_samples[chroma] * fit->nb_frames,
        .bit_price  = chroma ? CHROMA_PRICE * price : price,
    };

    if (!problem.moments->nb_cells[0])
        return 0;
    problem.neighbour_price = fit->model.neighbour_share * ff_mvd_fuse_mean_error(problem.moments) *
                              problem.nb_samples;
    return ff_mvd_fuse_solve(solution, &problem);
}

static int solve(MVDFuseFit *fit, const FFMVDFitParams *params)
{
    const double mean_error = ff_mvd_fuse_mean_error(&fit->moments[0]);
    const double price      = params->bit_cost * bit_price(fit, mean_error);
    MVDFuseSolution solutions[2] = { 0 };
    AVMVDFusion fusion = fit->model.fusion;
    int header_bits, ret;

    for (int chroma = 0; chroma < 2; chroma++) {
        if ((ret = solve_plane(&solutions[chroma], fit, chroma, price)) < 0)
            return ret;
        memcpy(fusion.weight[chroma], solutions[chroma].weight, sizeof(fusion.weight[chroma]));
    }
    drop_unused_neighbours(&fit->fusion, &fusion);

    header_bits = HEADER_BITS + NEIGHBOUR_BITS * fit->fusion.nb_neighbours;
    if (solutions[0].profit <= price * header_bits) {
        fit->fusion = (AVMVDFusion) { 0 };
        return 0;
    }
    fit->bits = header_bits + solutions[0].bits + solutions[1].bits;
    fit->gain = -10 * log10(FFMAX(1 - solutions[0].removed / (mean_error * fit->nb_samples[0] * fit->nb_frames), 1e-6));
    return 0;
}

int ff_mvd_fuse_fit_finish(MVDFuseFit *fit, const FFMVDFitParams *params)
{
    int ret;

    for (int chroma = 0; chroma < 2; chroma++)
        ff_mvd_fuse_moments_merge(&fit->moments[chroma]);
    ret = fit->moments[0].nb_cells[0] ? solve(fit, params) : 0;
    ff_mvd_fuse_fit_uninit(fit);
    return ret;
}

void ff_mvd_fuse_fit_uninit(MVDFuseFit *fit)
{
    for (int chroma = 0; chroma < 2; chroma++)
        ff_mvd_fuse_moments_reset(&fit->moments[chroma]);
}
