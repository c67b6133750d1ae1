/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>

#include "libavfilter/avfilter.h"
#include "libavutil/mem.h"

#include "libmvdutil/core/filtergraph.h"

#include "fftools/mvd/sys/log.h"

#include "depth_check.h"
#include "depth_converter.h"
#include "depth_form.h"
#include "depth_range.h"
#include "probe.h"

/* How many instants a range is measured in */
#define MAP_SAMPLES    64
#define STEREO_SAMPLES 32
#define STEREO_SPACING (AV_TIME_BASE / 4)

/* If shots find their own range, fewer will do, and with so many frames decoded to get to each. */
#define FEW_SAMPLES  12
#define STEREO_REACH 15

typedef struct Range {
    double dmin, dmax, znear, zfar;
} Range;

/** What is known of the stored maps. */
typedef struct Maps {
    const InputLayout *layout;
    const Part *first;
    AVDictionary *options; ///< of depthconv
    int form;              ///< enum MapForm
    Range range;           ///< in pixels of the maps, and in metres
} Maps;

static int has_option(const Maps *m, const char *key)
{
    return !!av_dict_get(m->options, key, NULL, 0);
}

static int note_maps(void *opaque, const AVFrame *frame)
{
    Maps *m = opaque;

    m->range.dmin  = fmin(m->range.dmin,  probe_number(frame, "lavfi.depthconv.dmin"));
    m->range.dmax  = fmax(m->range.dmax,  probe_number(frame, "lavfi.depthconv.dmax"));
    m->range.znear = fmin(m->range.znear, probe_number(frame, "lavfi.depthconv.znear"));
    m->range.zfar  = fmax(m->range.zfar,  probe_number(frame, "lavfi.depthconv.zfar"));
    return 0;
}

/* Look at the first frame of the first map, or all over all of them. */
static int probe_maps(Maps *m, int whole)
{
    int ret = 0;

    for (int v = m->first - m->layout->depth; v < m->layout->nb_views && ret >= 0; v++) {
        Probe probe = { PART_DEPTH(v), NULL, note_maps, m };
        char *filters;

        if (!m->layout->depth[v].file)
            continue;
        if ((ret = depth_converter_probe(&filters, m->options, v)) < 0)
            return ret;
        probe.filters = filters;
        ret = whole ? probe_whole(&probe, m->layout, MAP_SAMPLES, 0) : probe_instant(&probe, m->layout);
        av_free(filters);
        if (!whole)
            break;
    }
    return ret;
}

static int identify_maps(Maps *m, DepthGeometry *d)
{
    if (has_option(m, "out") || has_option(m, "out_near") || has_option(m, "out_scale"))
        return fail(AVERROR(EINVAL), "Here -depth-opts describes the input. The keys that start with 'out' "
                    "are for 'ffmvd decode -depth-out'.");
    m->form = depth_form_settle(&m->options, d, m->layout, m->first - m->layout->depth);
    return m->form < 0 ? m->form : probe_maps(m, 0);
}

static int measure_range(Maps *m, const double *end)
{
    int ret = probe_maps(m, 1);

    if (ret >= 0 && isnan(*end))
        return fail(AVERROR_INVALIDDATA, "All of '%s' is unknown depth. Check in= and unknown= in -depth-opts.",
                    m->first->file->demuxer.name);
    return ret;
}

/* Disparities count the pixels of their own map. */
static int settle_disparities(Maps *m, DepthGeometry *d)
{
    const double ratio = d->width / (double)part_size(m->first).width;
    const int fixed = has_option(m, "dmin");
    int ret;

    if (!fixed && isnan(d->dmin) && (ret = measure_range(m, &m->range.dmin)) < 0)
        return ret;
    if (d->cameras)
        warn("Disparities in pixels are a geometry by themselves, so '%s' is not used.", d->cameras);
    d->cameras = NULL;
    if (isnan(d->dmin)) {
        d->dmin = round_disparity(m->range.dmin * ratio);
        d->dmax = FFMAX(round_disparity(m->range.dmax * ratio), d->dmin + 1.0 / AV_MVD_DISPARITY_ONE);
    }
    return fixed ? 0 : depth_converter_set_pair(&m->options, "dmin", d->dmin / ratio, "dmax", d->dmax / ratio);
}

static int settle_relative(Maps *m, DepthGeometry *d)
{
    int ret;

    if (has_option(m, "dmin"))
        return 0;
    if (isnan(d->map_min + d->map_max)) {
        if ((ret = measure_range(m, &m->range.dmin)) < 0)
            return ret;
        d->map_min = m->range.dmin;
        d->map_max = m->range.dmax;
    }
    return depth_converter_set_pair(&m->options, "dmin", d->map_min, "dmax", d->map_max);
}

static int settle_distances(Maps *m, DepthGeometry *d)
{
    const double product = depth_geometry_lens_product(d);
    int ret;

    if (has_option(m, "znear"))
        return 0;
    if (product && d->dmax > 0) {
        m->range.znear = product / d->dmax;
        m->range.zfar  = d->dmin > 0 ? product / d->dmin : INFINITY;
    } else if ((ret = measure_range(m, &m->range.znear)) < 0) {
        return ret;
    }
    return depth_converter_set_pair(&m->options, "znear", m->range.znear, "zfar", m->range.zfar);
}

static int settle_maps(Maps *m, DepthGeometry *d, const InputParams *o)
{
    const int by_strength = !isnan(o->strength) || !isnan(o->convergence);
    int ret;

    if (by_strength) /* any that a plan gave are not the maps' own */
        d->dmin = d->dmax = NAN;
    if ((ret = depth_converter_parse(&m->options, o->depth_options)) < 0 || (ret = identify_maps(m, d)) < 0)
        return ret;
    ret = m->form == MAP_PX       ? settle_disparities(m, d) :
          m->form == MAP_RELATIVE ? settle_relative(m, d) :
          m->form >  MAP_LOG      ? settle_distances(m, d) : 0;
    if (ret < 0)
        return ret;

    if (!isnan(m->range.znear) && isnan(d->znear + d->zfar)) {
        d->znear = m->range.znear / depth_form_unit(d, m->form);
        d->zfar  = m->range.zfar  / depth_form_unit(d, m->form);
    }
    if (!isnan(m->range.znear))
        av_log(NULL, AV_LOG_INFO, "The depth stands for distances from %g to %g%s.\n",
               d->znear, d->zfar, d->cameras ? "" : " m");
    if (d->cameras)
        return 0;
    if (!by_strength && !isnan(d->znear))
        depth_geometry_from_lens(d, m->layout->nb_views);
    if (by_strength || (isnan(d->dmin) && m->layout->nb_views == 1))
        depth_geometry_from_strength(d, o);
    if (isnan(d->dmin))
        return fail(AVERROR(EINVAL), "Depth needs a geometry: give -dmin and -dmax, the disparities in pixels of "
                    "its farthest and nearest value, or -cameras FILE%s.",
                    isnan(d->znear) ? "" : ", or -baseline and -fov");
    return 0;
}

int depth_range_of_maps(DepthGeometry *d, const InputLayout *f, const InputParams *o)
{
    Maps m = { .layout = f, .first = f->depth, .range = { NAN, NAN, NAN, NAN } };
    AVBPrint text;
    int ret;

    while (!m.first->file)
        m.first++;
    if ((ret = settle_maps(&m, d, o)) >= 0) {
        av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
        depth_converter_put(&text, m.options);
        ret = graph_finish_text(&text, &d->converter);
    }
    av_dict_free(&m.options);
    return ret;
}

typedef struct Matches {
    Range range[2]; ///< of frames that show enough, and the guess for black and flat ones
    EyeOrder order;
} Matches;

static int note_disparities(void *opaque, const AVFrame *frame)
{
    const int guessed = !!av_dict_get(frame->metadata, "lavfi.stereodepth.guessed", NULL, 0);
    const double dmin = probe_number(frame, "lavfi.stereodepth.dmin"), dmax = probe_number(frame, "lavfi.stereodepth.dmax");
    Matches *m = opaque;

    m->range[guessed].dmin = fmin(m->range[guessed].dmin, dmin);
    m->range[guessed].dmax = fmax(m->range[guessed].dmax, dmax);
    if (!guessed)
        eye_order_add(&m->order, frame, dmin, dmax);
    return 0;
}

int depth_range_of_views(DepthGeometry *d, const InputLayout *f)
{
    const int last = f->nb_views - 1;
    Matches found = { { { NAN, NAN }, { NAN, NAN } } };
    Range range;
    char filters[96];
    int ret;

    if (!avfilter_get_by_name("stereodepth")) {
        warn("This build lacks the stereodepth filter, so no depth is estimated. Give -depth.");
        return 0;
    }
    if (d->cameras)
        warn("Depth is estimated from views that are taken to be rectified, so '%s' is not used.", d->cameras);
    d->cameras   = NULL;
    d->estimated = 1;
    if (!isnan(d->dmin))
        return 0;
    snprintf(filters, sizeof(filters), "[view0][view%d]stereodepth=depth_ratio=1/4[left0][right0][found0][rest0]", last);
    ret = probe_whole(&(Probe){ PART_VIEW(0) | PART_VIEW(last), filters, note_disparities, &found, d->adapts,
                                d->adapts ? STEREO_REACH : 0 }, f, d->adapts ? FEW_SAMPLES : STEREO_SAMPLES, STEREO_SPACING);
    range = found.range[!!isnan(found.range[0].dmin)];
    if (ret < 0 || isnan(range.dmin))
        return ret < 0 ? ret : AVERROR_BUG;
    eye_order_warn(&found.order);
    d->dmin = round_disparity(range.dmin / last);
    d->dmax = round_disparity(range.dmax / last);
    return 0;
}
