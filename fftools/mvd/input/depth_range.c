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

/* When a range is widened */
#define MIN_CLIPPED 0.2   ///< percent of a map lie beyond it
#define MIN_EXCESS  0.001 ///< by this share of the range
#define HEADROOM    0.25  ///< and this share is added, so that it does not happen on every frame
#define MAX_GROWTH  4     ///< of disparities that were made up for the first range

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
    double clipped;        ///< the greatest percentage of a map
    int is_sampled;        ///< the range was measured in only some of the frames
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
    m->clipped     = fmax(m->clipped,     probe_number(frame, "lavfi.depthconv.clipped"));
    return 0;
}

/* Look at the present instant of the maps, or all over them. */
static int probe_maps(Maps *m, int whole)
{
    int ret = 0;

    for (int v = m->first - m->layout->depth; v < m->layout->nb_views && ret >= 0; v++) {
        Probe probe = { PART_DEPTH(v), NULL, note_maps, m, 1 };
        char *filters;

        if (!m->layout->depth[v].file)
            continue;
        if ((ret = depth_converter_probe(&filters, m->options, v)) < 0)
            return ret;
        probe.filters = filters;
        ret = whole ? probe_whole(&probe, m->layout, MAP_SAMPLES, 0) : probe_instant(&probe, m->layout);
        av_free(filters);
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
    const InputFile *file = m->first->file;
    const int is_pipe = !input_layout_can_reopen(m->layout, m->layout->parts & PART_DEPTHS);
    const int64_t duration = input_file_duration(file);
    const int ret = probe_maps(m, 1);

    m->is_sampled = is_pipe || duration > MAP_SAMPLES * input_file_period(file) ||
                    (!duration && !demux_is_pictures(&file->demuxer));
    if (ret >= 0 && isnan(*end) && is_pipe) /* the sensor has yet to see anything */
        m->range = m->form >= MAP_PX ? (Range){ 0, 1, NAN, NAN } : (Range){ NAN, NAN, 1, 4 };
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

static int make_converter(DepthGeometry *d)
{
    AVBPrint text;

    av_freep(&d->converter);
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    depth_converter_put(&text, d->map_options);
    return graph_finish_text(&text, &d->converter);
}

static Maps maps_of(const InputLayout *f)
{
    Maps m = { .layout = f, .first = f->depth, .range = { NAN, NAN, NAN, NAN } };

    while (!m.first->file)
        m.first++;
    return m;
}

/* The far and the near end of what has been seen, in a unit in which disparity is linear. */
static void get_ends(double ends[2], const Maps *m)
{
    ends[0] = m->form >= MAP_PX ? m->range.dmin : 1 / m->range.zfar;
    ends[1] = m->form >= MAP_PX ? m->range.dmax : 1 / m->range.znear;
}

static int follows_lens(const DepthGeometry *d)
{
    const double product = depth_geometry_lens_product(d);

    return d->form < MAP_PX && product && fabs(d->dmax - product * d->ends[1]) <= 1.0 / AV_MVD_DISPARITY_ONE;
}

/* The converter tells the range that it has been given. */
static int prepare_widening(DepthGeometry *d, const InputLayout *f, const InputParams *o, int form)
{
    Maps m = maps_of(f);
    int ret;

    m.options = d->map_options;
    m.form    = d->form = form;
    ret = probe_maps(&m, 0);
    if (ret < 0)
        return ret;
    get_ends(d->ends, &m);
    d->widens   = 1;
    d->adapts   = o->depth_range != DEPTH_RANGE_CLIP && !d->cameras;
    d->max_span = form == MAP_PX || follows_lens(d) ? INFINITY : MAX_GROWTH * (d->dmax - d->dmin);
    return 0;
}

int depth_range_of_maps(DepthGeometry *d, const InputLayout *f, const InputParams *o)
{
    Maps m = maps_of(f);
    int ret = settle_maps(&m, d, o);

    d->map_options = m.options;
    if (ret >= 0 && m.form > MAP_LOG && (m.is_sampled || o->depth_range == DEPTH_RANGE_SHOTS))
        ret = prepare_widening(d, f, o, m.form);
    return ret < 0 ? ret : make_converter(d);
}

/* Find the ends of the present instant if it goes beyond the range, and else leave them as they are. */
static int measure_excess(double ends[2], const DepthGeometry *d, const InputLayout *f)
{
    static const char *const keys[] = { "dmin", "dmax", "znear", "zfar", "focal", "baseline" };
    Maps m = maps_of(f);
    int ret;

    m.options = d->map_options;
    ret = probe_maps(&m, 0);
    if (ret < 0 || m.clipped <= MIN_CLIPPED)
        return ret;

    m      = maps_of(f);
    m.form = d->form;
    ret = av_dict_copy(&m.options, d->map_options, 0);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(keys) && ret >= 0; i++)
        ret = av_dict_set(&m.options, keys[i], NULL, 0);
    if (ret >= 0)
        ret = probe_maps(&m, 0);
    av_dict_free(&m.options);
    get_ends(ends, &m);
    return ret;
}

/* Returns 0 if the disparities cannot follow. */
static int move_disparities(DepthGeometry *d, const double ends[2])
{
    const int by_lens = follows_lens(d);
    const double slope  = by_lens ? depth_geometry_lens_product(d) : (d->dmax - d->dmin) / (d->ends[1] - d->ends[0]);
    const double offset = by_lens ? 0 : d->dmin - slope * d->ends[0];
    const double dmin   = round_disparity(offset + slope * ends[0]);
    const double dmax   = round_disparity(offset + slope * ends[1]);

    if (!d->adapts || !(dmax - dmin <= d->max_span) || FFMAX(-dmin, dmax) > AV_MVD_MAX_DISPARITY)
        return 0;
    d->dmin = dmin;
    d->dmax = dmax;
    return 1;
}

static int set_ends(DepthGeometry *d, const double ends[2])
{
    d->ends[0] = ends[0];
    d->ends[1] = ends[1];
    if (d->form == MAP_RELATIVE) {
        d->map_min = ends[0];
        d->map_max = ends[1];
    }
    if (d->form >= MAP_PX)
        return depth_converter_set_pair(&d->map_options, "dmin", ends[0], "dmax", ends[1]);
    d->znear = 1 / ends[1];
    d->zfar  = 1 / ends[0];
    return depth_converter_set_pair(&d->map_options, "znear", d->znear, "zfar", d->zfar);
}

int depth_range_follow(DepthGeometry *d, InputLayout *f)
{
    InputFile *file = d->widens ? maps_of(f).first->file : NULL;
    const double excess = MIN_EXCESS * (d->ends[1] - d->ends[0]);
    double ends[2] = { d->ends[0], d->ends[1] }, headroom;
    int is_farther, is_nearer, ret;

    if (!file || d->is_clipped)
        return 0;
    ret = measure_excess(ends, d, f);
    is_farther = ends[0] < d->ends[0] - excess;
    is_nearer  = ends[1] > d->ends[1] + excess;
    if (ret < 0 || (!is_farther && !is_nearer))
        return FFMIN(ret, 0);

    headroom = HEADROOM * (fmax(ends[1], d->ends[1]) - fmin(ends[0], d->ends[0]));
    ends[0]  = is_farther ? ends[0] - (d->form >= MAP_PX ? headroom : fmin(headroom, ends[0] / 2)) : d->ends[0];
    ends[1]  = is_nearer  ? ends[1] + headroom : d->ends[1];
    if (!move_disparities(d, ends)) {
        warn("From %.3f s on, '%s' goes beyond the range of depth that was measured, and is clipped. Give the range "
             "with %s.", input_file_time(file) / 1e6, file->demuxer.name,
             d->form < MAP_PX ? "-znear and -zfar" : "dmin and dmax in -depth-opts");
        d->is_clipped = file->demuxer.video.damaged = 1;
        return 0;
    }
    av_log(NULL, AV_LOG_VERBOSE, "From %.3f s on, the depth stands for disparities from %g to %g pixels.\n",
           input_file_time(file) / 1e6, d->dmin, d->dmax);
    ret = set_ends(d, ends);
    if (ret >= 0)
        ret = make_converter(d);
    return ret < 0 ? ret : 1;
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
