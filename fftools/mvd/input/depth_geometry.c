/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "libmvdutil/core/filtergraph.h"

#include "fftools/mvd/sys/log.h"

#include "depth_geometry.h"

/* For one view: a pair of eyes behind an ordinary lens, or else a comfortable share of the width. */
#define DEFAULT_BASELINE      63000
#define DEFAULT_FIELD_OF_VIEW 60000
#define DEFAULT_STRENGTH      3
#define DEFAULT_CONVERGENCE   0.5

void depth_geometry_init(DepthGeometry *d, const InputParams *o, const StereoCamera *camera, int width)
{
    *d = (DepthGeometry){
        .width         = width,
        .cameras       = o->cameras,
        .adapts        = o->depth_range < 0 ? isnan(o->dmin) : o->depth_range == DEPTH_RANGE_SHOTS,
        .dmin          = o->dmin,
        .dmax          = o->dmax,
        .znear         = o->znear,
        .zfar          = o->zfar,
        .map_min       = o->map_min,
        .map_max       = o->map_max,
        .map_form      = o->map_form,
        .map_levels    = o->map_levels,
        .baseline      = camera->baseline,
        .field_of_view = camera->field_of_view,
    };
}

double round_disparity(double pixels)
{
    return rint(pixels * AV_MVD_DISPARITY_ONE) / AV_MVD_DISPARITY_ONE;
}

double depth_geometry_lens_product(const DepthGeometry *d)
{
    return !d->field_of_view || d->field_of_view >= 180000 ? 0 :
           d->baseline / 1e6 * d->width / (2 * tan(d->field_of_view * M_PI / 360000));
}

/* One view is given a second eye. It is recorded only if it agrees with the disparities, for distances to come back. */
void depth_geometry_from_lens(DepthGeometry *d, int nb_views)
{
    DepthGeometry lens = *d;
    double product;

    if (nb_views == 1) {
        lens.baseline      = d->baseline      ? d->baseline      : DEFAULT_BASELINE;
        lens.field_of_view = d->field_of_view ? d->field_of_view : DEFAULT_FIELD_OF_VIEW;
    }
    if (!(product = depth_geometry_lens_product(&lens)))
        return;
    lens.dmin = round_disparity(product / d->zfar);
    lens.dmax = round_disparity(product / d->znear);
    if (!isnan(d->dmin) && (d->dmin != lens.dmin || d->dmax != lens.dmax))
        return;
    if (!d->baseline || !d->field_of_view)
        av_log(NULL, AV_LOG_INFO, "Assuming -baseline %g and -fov %g.\n", lens.baseline / 1e3, lens.field_of_view / 1e3);
    *d = lens;
}

void depth_geometry_from_strength(DepthGeometry *d, const InputParams *o)
{
    const double strength    = isnan(o->strength)    ? DEFAULT_STRENGTH    : o->strength;
    const double convergence = isnan(o->convergence) ? DEFAULT_CONVERGENCE : o->convergence;

    if (isnan(o->strength))
        av_log(NULL, AV_LOG_INFO, "Assuming -strength %g and -convergence %g.\n", strength, convergence);
    d->dmin = round_disparity(-convergence      * strength / 100 * d->width);
    d->dmax = round_disparity((1 - convergence) * strength / 100 * d->width);
    d->baseline = 0;
}

void depth_geometry_update_tag(const DepthGeometry *d, AVMVDInfo *tag)
{
    if (!tag || d->estimated || !depth_geometry_in_tag(d))
        return;
    tag->dmin = lrint(d->dmin * AV_MVD_DISPARITY_ONE);
    tag->dmax = lrint(d->dmax * AV_MVD_DISPARITY_ONE);
}

void depth_geometry_estimator(AVBPrint *text, const DepthGeometry *d, const Rig *rig)
{
    const int last = rig->nb_views - 1;

    av_bprintf(text, "[view0][view%d]stereodepth=dmin=%.9g:dmax=%.9g:adapt=%d:depth_bits=%d:depth_ratio=1/%d"
               "[outer0][outer%d][map0][map%d];", last, d->dmin * last, d->dmax * last, d->adapts, rig->depth_bits,
               1 << FFMAX(d->min_level, ff_mvd_matching_level(rig->width, rig->height)), last, last);
}

static int describe_geometry(DepthGeometry *d, const InputParams *o, int64_t first_frame)
{
    int ret;

    if (depth_geometry_in_tag(d))
        return 0;
    if (!d->cameras)
        return (ret = graph_options_set_number(&d->options, "dmin", 9, isnan(d->dmin) ? 0 : d->dmin)) < 0 ? ret :
               graph_options_set_number(&d->options, "dmax", 9, isnan(d->dmax) ? 0 : d->dmax);
    if ((ret = av_dict_set(&d->options, "cameras", d->cameras, 0)) < 0 ||
        (ret = av_dict_set(&d->options, "camera_names", o->camera_names, 0)) < 0 ||
        (first_frame && (ret = av_dict_set_int(&d->options, "camera_start", first_frame, 0)) < 0) ||
        (!isnan(d->znear) && (ret = graph_options_set_number(&d->options, "znear", 17, d->znear)) < 0))
        return ret;
    return isnan(d->zfar) ? 0 : graph_options_set_number(&d->options, "zfar", 17, d->zfar);
}

int depth_geometry_finish(DepthGeometry *d, const InputParams *o, int64_t first_frame)
{
    int ret;

    if (FFMAX(-d->dmin, d->dmax) > AV_MVD_MAX_DISPARITY)
        return fail(AVERROR(ERANGE), "Disparities from %g to %g pixels are beyond the limit of %d. Check in= and "
                    "scale= in -depth-opts, or give -dmin and -dmax.", d->dmin, d->dmax, AV_MVD_MAX_DISPARITY);
    if (d->estimated || (isnan(o->dmin) && !isnan(d->dmin)))
        av_log(NULL, AV_LOG_INFO, "%s disparities from %g to %g pixels.\n",
               d->estimated ? "Estimating depth, with" : "The depth stands for", d->dmin, d->dmax);
    return (ret = describe_geometry(d, o, first_frame)) < 0 ? ret : graph_options_text(&d->geometry, d->options);
}

void depth_geometry_uninit(DepthGeometry *d)
{
    av_freep(&d->converter);
    av_freep(&d->geometry);
    av_dict_free(&d->options);
    av_dict_free(&d->map_options);
}
