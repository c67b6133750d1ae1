/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavfilter/avfilter.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "fftools/mvd/sys/log.h"

#include "depth.h"
#include "input_filters.h"

/* Limited range is 16 to 235. Its maps stay within a little of those, and estimators stretch them to an end. */
#define LIMITED_SLACK 3

/* For one view: a pair of eyes behind an ordinary lens, or else a comfortable share of the width. */
#define DEFAULT_BASELINE      63000
#define DEFAULT_FIELD_OF_VIEW 60000
#define DEFAULT_STRENGTH      3
#define DEFAULT_CONVERGENCE   0.5

/* How many instants are measured. If shots find their own range, few will do. */
#define FORM_SAMPLES   16
#define MAP_SAMPLES    64
#define STEREO_SAMPLES 32
#define FEW_SAMPLES    12
#define SWAP_SAMPLES   4
#define STEREO_SPACING (AV_TIME_BASE / 4)
#define REACH          15 ///< frames that are decoded to get to an instant, where any will do

/* When a range is widened */
#define MIN_CLIPPED 0.2   ///< percent of a map lie beyond it
#define MIN_EXCESS  0.001 ///< by this share of the range
#define HEADROOM    0.25  ///< and this share is added, so that it does not happen on every frame
#define MAX_GROWTH  4     ///< of disparities that were made up for the first range

#define FAR_BETTER 2.0 ///< in dB

/* The least difference of depth between the top and the bottom of a scene that tells anything */
#define MIN_TILT        0.04 ///< of the range
#define MIN_TILT_PIXELS 0.5

/** What depthconv has said of some maps; NaN where it has said nothing. */
typedef struct Survey {
    double dmin, dmax, znear, zfar; ///< in pixels of the maps, and in metres
    double low, high;               ///< the codes of untagged video
    double clipped;                 ///< the greatest percentage of a map
    int votes[NB_MAP_FORMS];
    char assumed[NB_MAP_FORMS][256];
} Survey;

int depth_converter_parse(AVDictionary **dict, const char *text)
{
    const AVFilter *filter = avfilter_get_by_name("depthconv");
    const AVClass *class = filter ? filter->priv_class : NULL;
    const AVDictionaryEntry *e = NULL;

    if (av_dict_parse_string(dict, text, "=", ":", 0) < 0)
        return invalid("-depth-opts takes KEY=VALUE:KEY=VALUE, not '%s'.", text);
    while ((e = av_dict_iterate(*dict, e)))
        if (!av_opt_find(&class, e->key, NULL, 0, AV_OPT_SEARCH_FAKE_OBJ))
            return fail(AVERROR_OPTION_NOT_FOUND, "-depth-opts has no key '%s'. "
                        "'ffmpeg -h filter=depthconv' lists them.", e->key);
    return 0;
}

static void put_converter(AVBPrint *text, const AVDictionary *options)
{
    const AVDictionaryEntry *e = NULL;

    av_bprintf(text, "depthconv=probe=1");
    while ((e = av_dict_iterate(options, e)))
        graph_append_option(text, e->key, e->value);
}

static int set_pair(AVDictionary **options, const char *low_key, double low, const char *high_key, double high)
{
    const int ret = graph_options_set_number(options, low_key, 17, low);

    return ret < 0 ? ret : graph_options_set_number(options, high_key, 17, high);
}

int depth_converter_append(AVBPrint *text, const char *options)
{
    AVDictionary *dict = NULL;
    int ret = depth_converter_parse(&dict, options);

    av_bprintf(text, ",");
    put_converter(text, dict);
    av_dict_free(&dict);
    return ret;
}

const char *depth_form_name(int form)
{
    static const char *const names[NB_MAP_FORMS] = { "inverse", "linear", "log", "mm", "m", "hue", "px", "relative" };

    return names[form];
}

static int form_named(const AVDictionaryEntry *entry)
{
    for (int form = 0; entry && form < NB_MAP_FORMS; form++)
        if (!strcmp(entry->value, depth_form_name(form)))
            return form;
    return -1;
}

/* Distances in a map are in the camera file's unit, which to depthconv may be the millimetre. */
static double distance_unit(const DepthGeometry *d, int form)
{
    return d->cameras && form == MAP_MM ? 0.001 : 1;
}

static int note_map(void *opaque, const AVFrame *frame)
{
    const AVDictionaryEntry *assumed = av_dict_get(frame->metadata, "lavfi.depthconv.assumed", NULL, 0);
    const int form = form_named(av_dict_get(frame->metadata, "lavfi.depthconv.in", NULL, 0));
    Survey *s = opaque;

    s->dmin    = fmin(s->dmin,    metadata_number(frame, "lavfi.depthconv.dmin"));
    s->dmax    = fmax(s->dmax,    metadata_number(frame, "lavfi.depthconv.dmax"));
    s->znear   = fmin(s->znear,   metadata_number(frame, "lavfi.depthconv.znear"));
    s->zfar    = fmax(s->zfar,    metadata_number(frame, "lavfi.depthconv.zfar"));
    s->clipped = fmax(s->clipped, metadata_number(frame, "lavfi.depthconv.clipped"));
    if (form < 0 || !assumed || av_dict_get(frame->metadata, "lavfi.depthconv.blank", NULL, 0))
        return 0;
    if (!s->votes[form]++)
        av_strlcpy(s->assumed[form], assumed->value, sizeof(s->assumed[form]));
    s->low  = fmin(s->low,  metadata_number(frame, "lavfi.depthconv.low"));
    s->high = fmax(s->high, metadata_number(frame, "lavfi.depthconv.high"));
    return 0;
}

/* Look at the maps of some parts in so many instants as Probe.count says. */
static int survey(Survey *s, const AVDictionary *options, const InputLayout *f, unsigned parts, int count)
{
    int ret = 0;

    *s = (Survey){ NAN, NAN, NAN, NAN, NAN, NAN };
    for (int v = 0; v < f->nb_views && ret >= 0; v++) {
        AVBPrint text;

        if (!(f->parts & parts & PART_DEPTH(v)))
            continue;
        av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
        av_bprintf(&text, "[depth%d]", v);
        put_converter(&text, options);
        av_bprintf(&text, "[found0]");
        ret = input_filters_probe(f, &(Probe){ PART_DEPTH(v), &text, { note_map, s }, count,
                                               count == FORM_SAMPLES ? REACH : 0 });
    }
    return ret;
}

static int first_map(const InputLayout *f)
{
    int view = 0;

    while (!f->depth[view].file)
        view++;
    return view;
}

static int has_option(const DepthGeometry *d, const char *key)
{
    return !!av_dict_get(d->map_options, key, NULL, 0);
}

/* Floating point stays below 1 in any unit at times, so that counts only if it always does. Returns -1 if all are blank. */
static int likeliest_form(const Survey *s, int is_float)
{
    int best = -1;

    for (int form = 0; form < NB_MAP_FORMS; form++)
        if (s->votes[form] && (best < 0 || s->votes[form] > s->votes[best] || (is_float && best == MAP_INVERSE)))
            best = form;
    return best;
}

static int looks_limited(const Survey *s)
{
    return s->low >= 16 - LIMITED_SLACK && s->high <= 235 + LIMITED_SLACK &&
           (s->low <= 16 + LIMITED_SLACK || s->high >= 235 - LIMITED_SLACK);
}

static int is_float(const InputFile *s)
{
    return !!(av_pix_fmt_desc_get(s->stored.format)->flags & AV_PIX_FMT_FLAG_FLOAT);
}

/* What the kind of file implies, or -1. A PGM picture whose white is 1023 or 4095 has so many bits. */
static int implied_form(const InputFile *s, const DepthGeometry *d)
{
    const int codes = lrint(s->white * UINT16_MAX) + 1;

    if (s->demuxer.video.streams[s->stream].parameters->codec_id == AV_CODEC_ID_EXR)
        return MAP_M;
    return (d->cameras && !is_float(s)) || (codes > 1 && codes <= UINT16_MAX && !(codes & (codes - 1))) ? MAP_INVERSE : -1;
}

/* Tell depthconv what is known beside -depth-opts. The form may be -1. */
static int complete_options(DepthGeometry *d, int form)
{
    const double unit = distance_unit(d, form);
    int ret = form < 0 ? 0 : av_dict_set(&d->map_options, "in", depth_form_name(form), 0);

    if (ret >= 0 && d->map_levels >= 0 && !has_option(d, "levels"))
        ret = av_dict_set(&d->map_options, "levels", d->map_levels ? "limited" : "full", 0);
    if (ret < 0 || has_option(d, "znear") || isnan(d->znear + d->zfar) || (d->cameras && form == MAP_INVERSE))
        return ret;
    return set_pair(&d->map_options, "znear", fabs(d->znear) * unit, "zfar", fabs(d->zfar) * unit);
}

/* Only grey of 16 bits and floating point can be of several forms, and only untagged YUV of either levels. */
static int needs_whole(const InputFile *s, const AVDictionary *options, int form)
{
    const AVFrame *frame = s->picture[0];

    if (is_yuv(frame->format))
        return frame->color_range == AVCOL_RANGE_UNSPECIFIED && form <= MAP_LOG && !av_dict_get(options, "levels", NULL, 0);
    return form < 0 && av_pix_fmt_desc_get(frame->format)->comp[0].depth >= 16;
}

/* Complete the options with the form of the maps, their levels and their scale, and print them. */
static int identify_maps(DepthGeometry *d, const InputLayout *f)
{
    const InputFile *s = f->depth[first_map(f)].file;
    const unsigned part = PART_DEPTH(first_map(f));
    const AVDictionaryEntry *given = av_dict_get(d->map_options, "in", NULL, 0);
    int form = given ? form_named(given) : d->map_form, whole, ret;
    Survey found;

    if (has_option(d, "out") || has_option(d, "out_near") || has_option(d, "out_scale"))
        return invalid("Here -depth-opts describes the input. The keys that start with 'out' "
                       "are for 'ffmvd decode -depth-out'.");
    if (!given && form < 0)
        form = implied_form(s, d);
    ret = complete_options(d, form);
    whole = needs_whole(s, d->map_options, form);
    if (ret >= 0)
        ret = survey(&found, d->map_options, f, part, whole ? FORM_SAMPLES : 0);
    if (ret >= 0 && whole && !isnan(found.low) && form <= MAP_LOG) {
        /* Later frames of a pipe might be clipped. */
        d->map_levels = looks_limited(&found) && demux_can_reopen(&s->demuxer);
        ret = complete_options(d, form);
        if (ret >= 0)
            ret = survey(&found, d->map_options, f, part, 0);
    }
    if (ret < 0)
        return ret;

    d->form = form < 0 ? likeliest_form(&found, is_float(s)) : form;
    if (d->form < 0) {
        if (!demux_can_reopen(&s->demuxer))
            return invalid("The first frame of '%s' is blank, and a pipe cannot be looked into "
                           "further. Give -depth-opts in=FORM.", s->demuxer.name);
        warn("'%s' is blank wherever it was looked at, so it is taken for inverse depth. If it is not, give "
             "-depth-opts in=FORM.", s->demuxer.name);
        d->form = MAP_INVERSE;
    } else if (found.votes[d->form]) {
        av_log(NULL, AV_LOG_INFO, "Reading '%s' as %s.\n", s->demuxer.name, found.assumed[d->form]);
    }
    if (whole && !given && !is_yuv(s->stored.format))
        d->map_form = d->form;
    ret = av_dict_set(&d->map_options, "in", depth_form_name(d->form), 0);
    if (ret >= 0 && d->form <= MAP_LOG && s->white && s->white != 1 && !has_option(d, "scale"))
        ret = graph_options_set_number(&d->map_options, "scale", 17, 1 / s->white);
    return ret;
}

/* To what the side data can hold */
static double round_disparity(double pixels)
{
    return rint(pixels * AV_MVD_DISPARITY_ONE) / AV_MVD_DISPARITY_ONE;
}

/* Distance times disparity; 0 if the baseline or the field of view is not known. */
static double lens_product(const DepthGeometry *d)
{
    return !d->field_of_view || d->field_of_view >= 180000 ? 0 :
           d->baseline / 1e6 * d->width / (2 * tan(d->field_of_view * M_PI / 360000));
}

/* One view is given a second eye. It is recorded only if it agrees with the disparities, for distances to come back. */
static void disparities_from_lens(DepthGeometry *d, int nb_views)
{
    DepthGeometry lens = *d;
    double product;

    if (nb_views == 1) {
        lens.baseline      = d->baseline      ? d->baseline      : DEFAULT_BASELINE;
        lens.field_of_view = d->field_of_view ? d->field_of_view : DEFAULT_FIELD_OF_VIEW;
    }
    product = lens_product(&lens);
    if (!product)
        return;
    lens.dmin = round_disparity(product / d->zfar);
    lens.dmax = round_disparity(product / d->znear);
    if (!isnan(d->dmin) && (d->dmin != lens.dmin || d->dmax != lens.dmax))
        return;
    if (!d->baseline || !d->field_of_view)
        av_log(NULL, AV_LOG_INFO, "Assuming -baseline %g and -fov %g.\n", lens.baseline / 1e3, lens.field_of_view / 1e3);
    *d = lens;
}

/* Make up disparities for one view. */
static void disparities_from_strength(DepthGeometry *d, const InputParams *o)
{
    const double strength    = isnan(o->strength)    ? DEFAULT_STRENGTH    : o->strength;
    const double convergence = isnan(o->convergence) ? DEFAULT_CONVERGENCE : o->convergence;

    if (isnan(o->strength))
        av_log(NULL, AV_LOG_INFO, "Assuming -strength %g and -convergence %g.\n", strength, convergence);
    d->dmin = round_disparity(-convergence      * strength / 100 * d->width);
    d->dmax = round_disparity((1 - convergence) * strength / 100 * d->width);
    d->baseline = 0;
}

/* Returns 1 if only some of the frames were seen. */
static int measure_range(Survey *range, const DepthGeometry *d, const InputLayout *f)
{
    const InputFile *file = f->depth[first_map(f)].file;
    const int is_pipe = !input_layout_can_reopen(f, PART_DEPTHS);
    const int64_t duration = input_file_duration(file);
    const int ret = survey(range, d->map_options, f, PART_DEPTHS, MAP_SAMPLES);

    if (ret < 0)
        return ret;
    if (isnan(d->form >= MAP_PX ? range->dmin : range->znear)) {
        if (!is_pipe)
            return fail(AVERROR_INVALIDDATA, "All of '%s' is unknown depth. Check in= and unknown= in -depth-opts.",
                        file->demuxer.name);
        /* The sensor has yet to see anything. */
        *range = d->form >= MAP_PX ? (Survey){ 0, 1, NAN, NAN } : (Survey){ NAN, NAN, 1, 4 };
    }
    return is_pipe || duration > MAP_SAMPLES * input_file_period(file) ||
           (!duration && !demux_is_pictures(&file->demuxer));
}

static int lacks_range(const DepthGeometry *d)
{
    if (d->form >= MAP_PX)
        return !has_option(d, "dmin") && isnan(d->form == MAP_PX ? d->dmin : d->map_min + d->map_max);
    return d->form > MAP_LOG && !has_option(d, "znear") && !(lens_product(d) && d->dmax > 0);
}

/* Give depthconv its range. Disparities count the pixels of their own map. */
static int set_range(Survey *range, DepthGeometry *d, const InputLayout *f)
{
    const double product = lens_product(d);
    const double ratio = d->width / (double)part_size(&f->depth[first_map(f)]).width;

    if (d->form == MAP_PX) {
        if (d->cameras)
            warn("Disparities in pixels are a geometry by themselves, so '%s' is not used.", d->cameras);
        d->cameras = NULL;
        if (isnan(d->dmin)) {
            d->dmin = round_disparity(range->dmin * ratio);
            d->dmax = FFMAX(round_disparity(range->dmax * ratio), d->dmin + 1.0 / AV_MVD_DISPARITY_ONE);
        }
    }
    if (d->form <= MAP_LOG || has_option(d, d->form >= MAP_PX ? "dmin" : "znear"))
        return 0;
    if (d->form == MAP_PX)
        return set_pair(&d->map_options, "dmin", d->dmin / ratio, "dmax", d->dmax / ratio);
    if (d->form == MAP_RELATIVE) {
        if (isnan(d->map_min + d->map_max)) {
            d->map_min = range->dmin;
            d->map_max = range->dmax;
        }
        return set_pair(&d->map_options, "dmin", d->map_min, "dmax", d->map_max);
    }
    if (product && d->dmax > 0) {
        range->znear = product / d->dmax;
        range->zfar  = d->dmin > 0 ? product / d->dmin : INFINITY;
    }
    return set_pair(&d->map_options, "znear", range->znear, "zfar", range->zfar);
}

static int derive_disparities(DepthGeometry *d, int nb_views, const InputParams *o)
{
    const int by_strength = !isnan(o->strength) || !isnan(o->convergence);

    if (!by_strength && !isnan(d->znear))
        disparities_from_lens(d, nb_views);
    if (by_strength || (isnan(d->dmin) && nb_views == 1))
        disparities_from_strength(d, o);
    if (isnan(d->dmin))
        return invalid("Depth needs a geometry: give -dmin and -dmax, the disparities in pixels of "
                       "its farthest and nearest value, or -cameras FILE%s.",
                       isnan(d->znear) ? "" : ", or -baseline and -fov");
    return 0;
}

/* The far and the near end of the present maps, in a unit in which disparity is linear. */
static int measure_ends(double ends[2], const AVDictionary *options, int form, const InputLayout *f)
{
    Survey s;
    const int ret = survey(&s, options, f, PART_DEPTHS, 0);

    ends[0] = form >= MAP_PX ? s.dmin : 1 / s.zfar;
    ends[1] = form >= MAP_PX ? s.dmax : 1 / s.znear;
    return ret;
}

static int follows_lens(const DepthGeometry *d)
{
    const double product = lens_product(d);

    return d->form < MAP_PX && product && fabs(d->dmax - product * d->ends[1]) <= 1.0 / AV_MVD_DISPARITY_ONE;
}

static int find_range_of_maps(DepthGeometry *d, const InputLayout *f, const InputParams *o)
{
    Survey range;
    int is_sampled, ret;

    if (!isnan(o->strength) || !isnan(o->convergence)) /* any that a plan gave are not the maps' own */
        d->dmin = d->dmax = NAN;
    ret = depth_converter_parse(&d->map_options, o->depth_options);
    if (ret >= 0)
        ret = identify_maps(d, f);
    if (ret < 0)
        return ret;
    ret = lacks_range(d) ? measure_range(&range, d, f) : survey(&range, d->map_options, f, PART_DEPTHS, 0);
    is_sampled = ret > 0;
    if (ret >= 0)
        ret = set_range(&range, d, f);
    if (ret < 0)
        return ret;

    if (!isnan(range.znear) && isnan(d->znear + d->zfar)) {
        d->znear = range.znear / distance_unit(d, d->form);
        d->zfar  = range.zfar  / distance_unit(d, d->form);
    }
    if (!isnan(range.znear))
        av_log(NULL, AV_LOG_INFO, "The depth stands for distances from %g to %g%s.\n",
               d->znear, d->zfar, d->cameras ? "" : " m");
    ret = d->cameras ? 0 : derive_disparities(d, f->nb_views, o);
    if (ret < 0 || d->form <= MAP_LOG || (!is_sampled && o->depth_range != DEPTH_RANGE_SHOTS))
        return ret;

    /* The converter reports the range that it has been given. */
    ret = measure_ends(d->ends, d->map_options, d->form, f);
    d->widens   = 1;
    d->adapts   = o->depth_range != DEPTH_RANGE_CLIP && !d->cameras;
    d->max_span = d->form == MAP_PX || follows_lens(d) ? INFINITY : MAX_GROWTH * (d->dmax - d->dmin);
    return ret;
}

/* Find the ends of the present instant if it goes beyond the range, and else leave them as they are. */
static int measure_excess(double ends[2], const DepthGeometry *d, const InputLayout *f)
{
    static const char *const keys[] = { "dmin", "dmax", "znear", "zfar", "focal", "baseline" };
    AVDictionary *unbounded = NULL;
    Survey s;
    int ret = survey(&s, d->map_options, f, PART_DEPTHS, 0);

    if (ret < 0 || s.clipped <= MIN_CLIPPED)
        return ret;
    ret = av_dict_copy(&unbounded, d->map_options, 0);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(keys) && ret >= 0; i++)
        ret = av_dict_set(&unbounded, keys[i], NULL, 0);
    if (ret >= 0)
        ret = measure_ends(ends, unbounded, d->form, f);
    av_dict_free(&unbounded);
    return ret;
}

/* Returns 0 if the disparities cannot follow. */
static int move_disparities(DepthGeometry *d, const double ends[2])
{
    const int by_lens = follows_lens(d);
    const double slope  = by_lens ? lens_product(d) : (d->dmax - d->dmin) / (d->ends[1] - d->ends[0]);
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
        return set_pair(&d->map_options, "dmin", ends[0], "dmax", ends[1]);
    d->znear = 1 / ends[1];
    d->zfar  = 1 / ends[0];
    return set_pair(&d->map_options, "znear", d->znear, "zfar", d->zfar);
}

int depth_geometry_follow(DepthGeometry *d, InputLayout *f)
{
    InputFile *file = d->widens ? f->depth[first_map(f)].file : NULL;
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
    ends[1]  = is_nearer ? ends[1] + headroom : d->ends[1];
    if (d->form < MAP_PX) /* a distance stays finite */
        headroom = fmin(headroom, ends[0] / 2);
    ends[0] = is_farther ? ends[0] - headroom : d->ends[0];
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
    return ret < 0 ? ret : 1;
}

/** What stereodepth has said of some frames. */
typedef struct Matches {
    double dmin[2], dmax[2];   ///< of frames that show enough, and its guess for black and flat ones
    int nb_usual, nb_inverted; ///< frames whose bottom is nearer than their top, and the opposite
} Matches;

/* The mean code of a third of the rows. The margins, which only one eye sees, are left out. */
static double mean_of_third(const AVFrame *map, int top)
{
    const int margin = map->width / 8;
    int64_t sum = 0, count = 0;

    for (int y = top; y < top + map->height / 3; y++)
        for (int x = margin; x < map->width - margin; x++, count++)
            sum += map->data[0][y * (ptrdiff_t)map->linesize[0] + x];
    return sum / (double)FFMAX(count, 1);
}

static int note_disparities(void *opaque, const AVFrame *frame)
{
    const int guessed = !!av_dict_get(frame->metadata, "lavfi.stereodepth.guessed", NULL, 0);
    const double dmin = metadata_number(frame, "lavfi.stereodepth.dmin"), dmax = metadata_number(frame, "lavfi.stereodepth.dmax");
    /* Estimated depth fits either order of the eyes. But the ground is nearer than what stands on it. */
    const double tilt = (mean_of_third(frame, frame->height - frame->height / 3) - mean_of_third(frame, 0)) / UINT8_MAX;
    Matches *m = opaque;

    m->dmin[guessed] = fmin(m->dmin[guessed], dmin);
    m->dmax[guessed] = fmax(m->dmax[guessed], dmax);
    if (!guessed && fabs(tilt) > MIN_TILT && fabs(tilt) * (dmax - dmin) > MIN_TILT_PIXELS) {
        m->nb_usual    += tilt > 0;
        m->nb_inverted += tilt < 0;
    }
    return 0;
}

static int match_views(Matches *found, const InputLayout *f, int aligns, int count, int reach)
{
    const int last = f->nb_views - 1;
    AVBPrint text;
    const Probe probe = {
        PART_VIEW(0) | PART_VIEW(last), &text, { note_disparities, found }, count, reach, STEREO_SPACING,
    };
    int ret;

    *found = (Matches){ { NAN, NAN }, { NAN, NAN } };
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&text, "[view0][view%d]%sstereodepth=depth_ratio=1/4[left0][right0][found0][rest0]", last,
               aligns ? "stereoalign," : "");
    ret = input_filters_probe(f, &probe);
    if (ret >= 0 && found->nb_inverted > 3 * found->nb_usual)
        warn("The eyes may be swapped: the top of the picture comes out nearer than its bottom. "
             "Give the views from left to right; with -i, -swap exchanges them.");
    return ret;
}

static int find_range_of_views(DepthGeometry *d, const InputLayout *f, int aligns)
{
    const int last = f->nb_views - 1;
    Matches found;
    int guessed, ret;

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

    ret = match_views(&found, f, aligns, d->adapts ? FEW_SAMPLES : STEREO_SAMPLES, d->adapts ? REACH : 0);
    guessed = !!isnan(found.dmin[0]);
    if (ret < 0 || isnan(found.dmin[guessed]))
        return ret < 0 ? ret : AVERROR_BUG;
    if (!d->adapts && !input_layout_can_reopen(f, PART_VIEWS))
        warn("A pipe cannot be read twice, so the range of depth is that of its first frame. "
             "If the scene changes, give -dmin and -dmax, or -znear and -zfar.");
    d->dmin = round_disparity(found.dmin[guessed] / last);
    d->dmax = round_disparity(found.dmax[guessed] / last);
    return 0;
}

enum Variant { AS_GIVEN, INVERTED, SWAPPED, NB_VARIANTS };

static int note_psnr(void *opaque, const AVFrame *frame)
{
    *(double *)opaque = metadata_number(frame, "lavfi.psnr.psnr.y");
    return 0;
}

/* Cameras are named for a whole rig, so one is made and tagged, with the same depth for every view. */
static void put_whole_rig(AVBPrint *text, const InputLayout *f, const DepthGeometry *d)
{
    av_bprintf(text, "split=%d", f->nb_views);
    for (int i = 0; i < f->nb_views; i++)
        av_bprintf(text, "[map%d]", i);
    av_bprintf(text, ";");
    for (int i = 0; i < 2 * f->nb_views; i++)
        av_bprintf(text, "[%s%d]", i < f->nb_views ? "view" : "map", i % f->nb_views);
    av_bprintf(text, "mrsplit=views=%d:scheme=uniform:ratio=1%s", f->nb_views, d->geometry);
    for (int i = 0; i < 2 * f->nb_views; i++)
        av_bprintf(text, "[%s%d]", i < f->nb_views ? "rigview" : "rigmap", i % f->nb_views);
    av_bprintf(text, ";");
}

/* Render a view at the place of its neighbour, and compare it with that. */
static int measure_fit(const InputLayout *f, const DepthGeometry *d, int from, enum Variant variant, double *psnr)
{
    const int to = from ? from - 1 : 1, step = variant == SWAPPED ? from - to : to - from;
    const Size size = part_size(&f->view[0]);
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&text, "[depth%d]", from);
    put_converter(&text, d->map_options);
    av_bprintf(&text, ",%s", variant == INVERTED ? "depthconv=in=inverse:near=dark," : "");
    if (d->cameras) {
        put_whole_rig(&text, f, d);
        av_bprintf(&text, "[rigview%d][rigmap%d]viewsynth=views=1:size=%dx%d:position=%d[made];"
                   "[rigview%d]crop=%d:%d:0:0:exact=1[real];",
                   from, from, size.width, size.height, from + step, to, size.width, size.height);
    } else {
        av_bprintf(&text, "null[map];[view%d][map]viewsynth=views=1:dmin=%.9g:dmax=%.9g:position=%d[made];"
                   "[view%d]null[real];", from, d->dmin, d->dmax, step, to);
    }
    av_bprintf(&text, "[made][real]psnr[found0]");

    *psnr = NAN;
    return input_filters_probe(f, &(Probe){ PART_VIEWS | PART_DEPTH(from), &text, { note_psnr, psnr } });
}

static int check_fit(const InputLayout *f, const DepthGeometry *d)
{
    double psnr[NB_VARIANTS];
    int ret = 0;

    for (int i = 0; i < NB_VARIANTS && ret >= 0; i++)
        ret = measure_fit(f, d, first_map(f), i, &psnr[i]);
    if (ret < 0)
        return ret;

    if (psnr[SWAPPED] > psnr[AS_GIVEN] + FAR_BETTER && psnr[SWAPPED] > psnr[INVERTED])
        warn("The depth fits far better with the eyes swapped (%.1f dB against %.1f dB). "
             "Give the views from left to right; with -i, -swap exchanges them.", psnr[SWAPPED], psnr[AS_GIVEN]);
    else if (psnr[INVERTED] > psnr[AS_GIVEN] + FAR_BETTER)
        warn("The depth fits far better inverted (%.1f dB against %.1f dB). "
             "Check -depth-opts near=dark and the order of the views.", psnr[INVERTED], psnr[AS_GIVEN]);
    return 0;
}

int depth_geometry_init(DepthGeometry *d, const InputLayout *f, const InputParams *o, const StereoCamera *camera)
{
    *d = (DepthGeometry){
        .width         = part_size(&f->view[0]).width,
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
    if (f->parts & PART_DEPTHS)
        return find_range_of_maps(d, f, o);
    if (f->nb_views > 1 && !o->depths.count && (!o->spatial || o->depth_range >= 0))
        return find_range_of_views(d, f, o->align > 0);
    if (f->nb_views > 1 && o->spatial && avfilter_get_by_name("stereodepth"))
        return match_views(&(Matches){ 0 }, f, o->align > 0, SWAP_SAMPLES, 1);
    return 0;
}

void depth_geometry_uninit(DepthGeometry *d)
{
    av_freep(&d->geometry);
    av_dict_free(&d->options);
    av_dict_free(&d->map_options);
}

static int describe_cameras(DepthGeometry *d, const InputParams *o, int64_t first_frame)
{
    int ret = av_dict_set(&d->options, "cameras", d->cameras, 0);

    if (ret >= 0)
        ret = av_dict_set(&d->options, "camera_names", o->camera_names, 0);
    if (ret >= 0 && first_frame)
        ret = av_dict_set_int(&d->options, "camera_start", first_frame, 0);
    if (ret >= 0 && !isnan(d->znear))
        ret = graph_options_set_number(&d->options, "znear", 17, d->znear);
    if (ret >= 0 && !isnan(d->zfar))
        ret = graph_options_set_number(&d->options, "zfar", 17, d->zfar);
    return ret;
}

static int describe_geometry(DepthGeometry *d, const Edit *edit)
{
    const double zoom = edit ? edit_zoom(edit) : 1;
    int ret = 0;

    if (d->cameras && edit) {
        const MVDWindow *w = &edit->window;
        char text[96];

        snprintf(text, sizeof(text), "%dx%d+%d+%d/%dx%d", w->width, w->height, w->x, w->y,
                 edit->source.width, edit->source.height);
        ret = av_dict_set(&d->options, "camera_window", text, 0);
    } else if (!d->cameras && !depth_geometry_in_tag(d)) {
        ret = set_pair(&d->options, "dmin", isnan(d->dmin) ? 0 : d->dmin * zoom,
                                    "dmax", isnan(d->dmax) ? 0 : d->dmax * zoom);
    }
    av_freep(&d->geometry);
    return ret < 0 ? ret : graph_options_text(&d->geometry, d->options);
}

int depth_geometry_finish(DepthGeometry *d, const InputLayout *f, const InputParams *o, const Edit *edit,
                          int64_t first_frame)
{
    int ret = 0;

    if (FFMAX(-d->dmin, d->dmax) > AV_MVD_MAX_DISPARITY)
        return fail(AVERROR(ERANGE), "Disparities from %g to %g pixels are beyond the limit of %d. Check in= and "
                    "scale= in -depth-opts, or give -dmin and -dmax.", d->dmin, d->dmax, AV_MVD_MAX_DISPARITY);
    if (d->estimated || (isnan(o->dmin) && !isnan(d->dmin)))
        av_log(NULL, AV_LOG_INFO, "%s disparities from %g to %g pixels.\n",
               d->estimated ? "Estimating depth, with" : "The depth stands for", d->dmin, d->dmax);
    for (int v = 0; v < f->nb_views && o->depth_bits < 0; v++) {
        const InputFile *s = f->depth[v].file;
        const int bits = s ? av_pix_fmt_desc_get(s->stored.format)->comp[0].depth : 0;

        if (bits > 8) {
            warn("The precision of '%s' is reduced from %d bits to 8. -depth-bits 10 keeps more.",
                 s->demuxer.name, bits);
            break;
        }
    }

    if (d->cameras)
        ret = describe_cameras(d, o, first_frame);
    if (ret >= 0)
        ret = describe_geometry(d, NULL);
    if (ret >= 0 && f->nb_views > 1 && f->parts & PART_DEPTHS)
        ret = check_fit(f, d);
    return ret >= 0 && edit->is_active ? describe_geometry(d, edit) : ret;
}

void depth_geometry_put_filters(AVBPrint *text, const DepthGeometry *d, const Rig *rig, const Edit *edit,
                                const char *views)
{
    const int last = rig->nb_views - 1;
    const double factor = last * edit_zoom(edit);

    if (d->estimated)
        av_bprintf(text, "[%s0][%s%d]stereodepth=dmin=%.9g:dmax=%.9g:adapt=%d:depth_bits=%d:depth_ratio=1/%d"
                   "[outer0][outer%d][map0][map%d];", views, views, last, d->dmin * factor, d->dmax * factor,
                   d->adapts, rig->depth_bits, 1 << FFMAX(d->min_level, ff_mvd_matching_level(rig->width, rig->height)), last, last);
    for (int v = 0; v <= last && !d->estimated; v++) {
        if (!(rig->depth_views >> v & 1))
            continue;
        av_bprintf(text, "[depth%d]", v);
        put_converter(text, d->map_options);
        edit_put_depth(text, edit);
        av_bprintf(text, "[map%d];", v);
    }
}
