/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/pixdesc.h"

#include "libmvdutil/core/filtergraph.h"

#include "fftools/mvd/sys/log.h"

#include "depth_converter.h"
#include "depth_form.h"
#include "probe.h"

#define SAMPLES 16
#define REACH   15

/* Limited range is 16 to 235. Its maps stay within a little of those, and estimators stretch them to an end. */
#define LIMITED_SLACK 3

/** What depthconv has said of some frames. */
typedef struct Survey {
    int votes[NB_MAP_FORMS];
    char assumed[NB_MAP_FORMS][256];
    double low, high; ///< the codes of untagged video
} Survey;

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
double depth_form_unit(const DepthGeometry *d, int form)
{
    return d->cameras && form == MAP_MM ? 0.001 : 1;
}

static int note_frame(void *opaque, const AVFrame *frame)
{
    const AVDictionaryEntry *assumed = av_dict_get(frame->metadata, "lavfi.depthconv.assumed", NULL, 0);
    const int form = form_named(av_dict_get(frame->metadata, "lavfi.depthconv.in", NULL, 0));
    Survey *s = opaque;

    if (form < 0 || !assumed || av_dict_get(frame->metadata, "lavfi.depthconv.blank", NULL, 0))
        return 0;
    if (!s->votes[form]++)
        av_strlcpy(s->assumed[form], assumed->value, sizeof(s->assumed[form]));
    s->low  = fmin(s->low,  probe_number(frame, "lavfi.depthconv.low"));
    s->high = fmax(s->high, probe_number(frame, "lavfi.depthconv.high"));
    return 0;
}

static int survey(Survey *s, const AVDictionary *options, const InputLayout *f, int view, int whole)
{
    Probe probe = { PART_DEPTH(view), NULL, note_frame, s, 1, REACH };
    char *filters;
    int ret = depth_converter_probe(&filters, options, view);

    if (ret < 0)
        return ret;
    *s = (Survey){ .low = NAN, .high = NAN };
    probe.filters = filters;
    ret = whole ? probe_whole(&probe, f, SAMPLES, 0) : probe_instant(&probe, f);
    av_free(filters);
    return ret;
}

/* Floating point stays below 1 in any unit at times, so that counts only if it always does. Returns -1 if all are blank. */
static int winner(const Survey *s, int is_float)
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
    return !!(av_pix_fmt_desc_get(s->stored_format)->flags & AV_PIX_FMT_FLAG_FLOAT);
}

/* What the kind of file implies, or -1. A PGM picture whose white is 1023 or 4095 has so many bits. */
static int implied_form(const InputFile *s, const DepthGeometry *d)
{
    const int codes = lrint(s->demuxer.white * UINT16_MAX) + 1;

    if (s->demuxer.video.streams[s->stream].parameters->codec_id == AV_CODEC_ID_EXR)
        return MAP_M;
    return (d->cameras && !is_float(s)) || (codes > 1 && codes <= UINT16_MAX && !(codes & (codes - 1))) ? MAP_INVERSE : -1;
}

static int offer_distances(AVDictionary **options, const DepthGeometry *d, int form)
{
    if (av_dict_get(*options, "znear", NULL, 0) || isnan(d->znear + d->zfar) || (d->cameras && form == MAP_INVERSE))
        return 0;
    return depth_converter_set_pair(options, "znear", fabs(d->znear) * depth_form_unit(d, form),
                                             "zfar",  fabs(d->zfar)  * depth_form_unit(d, form));
}

static int set_levels(AVDictionary **options, const DepthGeometry *d)
{
    return d->map_levels < 0 ? 0 : av_dict_set(options, "levels", d->map_levels ? "limited" : "full", AV_DICT_DONT_OVERWRITE);
}

/* Only grey of 16 bits and floating point can be of several forms, and only untagged YUV of either levels. */
static int needs_whole(const InputFile *s, const AVDictionary *options, int form)
{
    const AVFrame *frame = s->picture[0];

    if (is_yuv(frame->format))
        return frame->color_range == AVCOL_RANGE_UNSPECIFIED && form <= MAP_LOG && !av_dict_get(options, "levels", NULL, 0);
    return form < 0 && av_pix_fmt_desc_get(frame->format)->comp[0].depth >= 16;
}

static int finish_options(AVDictionary **options, const InputFile *s, int form)
{
    const int ret = av_dict_set(options, "in", depth_form_name(form), 0);

    if (ret < 0 || form > MAP_LOG || !s->demuxer.white || s->demuxer.white == 1 || av_dict_get(*options, "scale", NULL, 0))
        return ret;
    return graph_options_set_number(options, "scale", 17, 1 / s->demuxer.white);
}

int depth_form_settle(AVDictionary **options, DepthGeometry *d, const InputLayout *f, int view)
{
    const InputFile *s = f->depth[view].file;
    const AVDictionaryEntry *given = av_dict_get(*options, "in", NULL, 0);
    int form = given ? form_named(given) : d->map_form >= 0 ? d->map_form : implied_form(s, d), ret, whole;
    Survey found = { 0 };

    if ((form >= 0 && (ret = av_dict_set(options, "in", depth_form_name(form), 0)) < 0) ||
        (ret = offer_distances(options, d, form)) < 0 || (ret = set_levels(options, d)) < 0)
        return ret;
    whole = needs_whole(s, *options, form);
    if ((ret = survey(&found, *options, f, view, whole)) < 0)
        return ret;
    if (whole && !isnan(found.low) && form <= MAP_LOG) {
        d->map_levels = looks_limited(&found) && demux_can_reopen(&s->demuxer); /* or later frames are clipped */
        if ((ret = set_levels(options, d)) < 0 || (ret = survey(&found, *options, f, view, 0)) < 0)
            return ret;
    }
    if (form < 0 && (form = winner(&found, is_float(s))) < 0) {
        if (!demux_can_reopen(&s->demuxer))
            return fail(AVERROR(EINVAL), "The first frame of '%s' is blank, and a pipe cannot be looked into "
                        "further. Give -depth-opts in=FORM.", s->demuxer.name);
        warn("'%s' is blank wherever it was looked at, so it is taken for inverse depth. If it is not, give "
             "-depth-opts in=FORM.", s->demuxer.name);
        form = MAP_INVERSE;
    } else if (found.votes[form]) {
        av_log(NULL, AV_LOG_INFO, "Reading '%s' as %s.\n", s->demuxer.name, found.assumed[form]);
    }
    if (whole && !given && !is_yuv(s->picture[0]->format))
        d->map_form = form;
    return (ret = finish_options(options, s, form)) < 0 ? ret : form;
}
