/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>

#include "libavfilter/avfilter.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "libmvd/core/filtergraph.h"

#include "fftools/mvd/sys/log.h"

#include "depth_converter.h"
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
    char form[16], assumed[256];
    Range range;           ///< in pixels of the maps, and in metres
} Maps;

static int has_option(const Maps *m, const char *key)
{
    return !!av_dict_get(m->options, key, NULL, 0);
}

static int set_number(Maps *m, const char *key, double value)
{
    char text[32];

    snprintf(text, sizeof(text), "%.17g", value);
    return av_dict_set(&m->options, key, text, 0);
}

static int set_pair(Maps *m, const char *low_key, double low, const char *high_key, double high)
{
    const int ret = set_number(m, low_key, low);

    return ret < 0 ? ret : set_number(m, high_key, high);
}

static int is_form(const Maps *m, const char *forms)
{
    return av_match_name(m->form, forms);
}

static int note_maps(void *opaque, const AVDictionary *metadata)
{
    Maps *m = opaque;
    const AVDictionaryEntry *form    = av_dict_get(metadata, "lavfi.depthconv.in", NULL, 0);
    const AVDictionaryEntry *assumed = av_dict_get(metadata, "lavfi.depthconv.assumed", NULL, 0);

    if (form && assumed && !*m->assumed) {
        av_strlcpy(m->form,    form->value,    sizeof(m->form));
        av_strlcpy(m->assumed, assumed->value, sizeof(m->assumed));
    }
    m->range.dmin  = fmin(m->range.dmin,  probe_number(metadata, "lavfi.depthconv.dmin"));
    m->range.dmax  = fmax(m->range.dmax,  probe_number(metadata, "lavfi.depthconv.dmax"));
    m->range.znear = fmin(m->range.znear, probe_number(metadata, "lavfi.depthconv.znear"));
    m->range.zfar  = fmax(m->range.zfar,  probe_number(metadata, "lavfi.depthconv.zfar"));
    return 0;
}

/* Look at the first frame of the first map, or all over all of them. */
static int probe_maps(Maps *m, int whole)
{
    int ret = 0;

    for (int v = m->first - m->layout->depth; v < m->layout->nb_views && ret >= 0; v++) {
        Probe probe = { PART_DEPTH(v), NULL, note_maps, m };
        char *filters;
        AVBPrint text;

        if (!m->layout->depth[v].file)
            continue;
        av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
        av_bprintf(&text, "[depth%d]", v);
        depth_converter_put(&text, m->options);
        av_bprintf(&text, "[found0]");
        if ((ret = graph_finish_text(&text, &filters)) < 0)
            return ret;
        probe.filters = filters;
        ret = whole ? probe_whole(&probe, m->layout, MAP_SAMPLES, 0) : probe_instant(&probe, m->layout);
        av_free(filters);
        if (!whole)
            break;
    }
    return ret;
}

/* Distances in a map are in the camera file's unit, which to depthconv may be the millimetre. */
static double metres_per_unit(const Maps *m, const DepthGeometry *d)
{
    return d->cameras && is_form(m, "mm") ? 0.001 : 1;
}

static int identify_maps(Maps *m, const DepthGeometry *d)
{
    const InputFile *s = m->first->file;
    const AVDictionaryEntry *given = av_dict_get(m->options, "in", NULL, 0);
    const int is_float = av_pix_fmt_desc_get(s->picture[0]->format)->flags & AV_PIX_FMT_FLAG_FLOAT;
    const double divisor = s->demuxer.divisor;
    int ret;

    if (has_option(m, "out") || has_option(m, "out_near") || has_option(m, "out_scale"))
        return fail(AVERROR(EINVAL), "Here -depth-opts describes the input. The keys that start with 'out' "
                    "are for 'ffmvd decode -depth-out'.");
    av_strlcpy(m->form, given ? given->value :
                        s->demuxer.format->streams[s->stream]->codecpar->codec_id == AV_CODEC_ID_EXR ? "m" :
                        d->cameras && !is_float ? "inverse" : "auto", sizeof(m->form));
    if ((!given && (ret = av_dict_set(&m->options, "in", m->form, 0)) < 0) ||
        (divisor && !has_option(m, "scale") && (ret = set_number(m, "scale", divisor)) < 0) ||
        (!has_option(m, "znear") && !isnan(d->znear + d->zfar) && !(d->cameras && is_form(m, "inverse")) &&
         (ret = set_pair(m, "znear", fabs(d->znear) * metres_per_unit(m, d),
                            "zfar",  fabs(d->zfar)  * metres_per_unit(m, d))) < 0) ||
        (ret = probe_maps(m, 0)) < 0)
        return ret;
    return av_dict_set(&m->options, "in", m->form, 0);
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
    return fixed ? 0 : set_pair(m, "dmin", d->dmin / ratio, "dmax", d->dmax / ratio);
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
    return set_pair(m, "dmin", d->map_min, "dmax", d->map_max);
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
    return set_pair(m, "znear", m->range.znear, "zfar", m->range.zfar);
}

static int settle_maps(Maps *m, DepthGeometry *d, const InputParams *o)
{
    const int by_strength = !isnan(o->strength) || !isnan(o->convergence);
    int ret;

    if (by_strength) /* any that a plan gave are not the maps' own */
        d->dmin = d->dmax = NAN;
    if ((ret = depth_converter_parse(&m->options, o->depth_options)) < 0 || (ret = identify_maps(m, d)) < 0)
        return ret;
    if (*m->assumed)
        av_log(NULL, AV_LOG_INFO, "Reading '%s' as %s.\n", m->first->file->demuxer.name, m->assumed);
    if ((is_form(m, "px")       && (ret = settle_disparities(m, d)) < 0) ||
        (is_form(m, "relative") && (ret = settle_relative(m, d))    < 0) ||
        (is_form(m, "mm,m,hue") && (ret = settle_distances(m, d))   < 0))
        return ret;

    if (!isnan(m->range.znear) && isnan(d->znear + d->zfar)) {
        d->znear = m->range.znear / metres_per_unit(m, d);
        d->zfar  = m->range.zfar  / metres_per_unit(m, d);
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

/* opaque has two ranges: that of frames which show enough, and the guess for black and flat ones. */
static int note_disparities(void *opaque, const AVDictionary *metadata)
{
    Range *r = (Range *)opaque + !!av_dict_get(metadata, "lavfi.stereodepth.guessed", NULL, 0);

    r->dmin = fmin(r->dmin, probe_number(metadata, "lavfi.stereodepth.dmin"));
    r->dmax = fmax(r->dmax, probe_number(metadata, "lavfi.stereodepth.dmax"));
    return 0;
}

int depth_range_of_views(DepthGeometry *d, const InputLayout *f)
{
    const int last = f->nb_views - 1;
    Range found[2] = { { NAN, NAN }, { NAN, NAN } }, range;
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
    ret = probe_whole(&(Probe){ PART_VIEW(0) | PART_VIEW(last), filters, note_disparities, found,
                                d->adapts ? STEREO_REACH : 0 }, f, d->adapts ? FEW_SAMPLES : STEREO_SAMPLES, STEREO_SPACING);
    range = found[!!isnan(found[0].dmin)];
    if (ret < 0 || isnan(range.dmin))
        return ret < 0 ? ret : AVERROR_BUG;
    d->dmin = round_disparity(range.dmin / last);
    d->dmax = round_disparity(range.dmax / last);
    return 0;
}
