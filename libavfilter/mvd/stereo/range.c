/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <math.h>

#include "probe.h"
#include "range.h"

#define NB_SAMPLES     4  ///< pairs that a range is taken from
#define CHECK_INTERVAL 25 ///< frames between checks that it still holds
#define CUT_THRESHOLD  6  ///< see MVDSceneCut

/* One in so many matches at either end is ignored. A change within a shot costs a keyframe, so it takes more. */
#define SPECK_SHARE 200
#define STRAY_SHARE 40

static const MVDSpan empty = { INT_MAX, INT_MIN };

static int is_empty(MVDSpan a)
{
    return a.min > a.max;
}

static int length(MVDSpan a)
{
    return a.max - a.min;
}

static int covers(MVDSpan a, MVDSpan b)
{
    return a.min <= b.min && a.max >= b.max;
}

static MVDSpan join(MVDSpan a, MVDSpan b)
{
    return (MVDSpan) { FFMIN(a.min, b.min), FFMAX(a.max, b.max) };
}

static double pixels(int disparity)
{
    return disparity / (double)AV_MVD_DISPARITY_ONE;
}

static int whole_pixels(int disparity, enum AVRounding rounding)
{
    const int value = av_rescale_rnd(disparity, 1, AV_MVD_DISPARITY_ONE, rounding);
    return av_clip(value, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY) * AV_MVD_DISPARITY_ONE;
}

static int percent_of_width(const AVMVDRig *rig)
{
    return rig->width * AV_MVD_DISPARITY_ONE / 100;
}

/* Things come nearer more often than they go beyond the background. */
static MVDSpan with_margins(const AVMVDRig *rig, MVDSpan a, int times)
{
    const int margin = times * (length(a) / 8 + FFMAX(percent_of_width(rig) / 2, AV_MVD_DISPARITY_ONE));

    return (MVDSpan) { whole_pixels(a.min - margin, AV_ROUND_DOWN),
                       whole_pixels(a.max + 2 * margin, AV_ROUND_UP) };
}

/* Of a view's current frame and the later ones, the nearest to a time. */
static const AVFrame *frame_at(const MVDInstant *in, int view, int64_t time)
{
    const MVDPicture *picture = &in->view[view];
    MVDLaterFrame best = { picture->frame, in->time };

    for (int i = 0; i < picture->nb_later; i++)
        if (FFABS(picture->later[i].time - time) < FFABS(best.time - time))
            best = picture->later[i];
    return best.frame;
}

/* Widen a span to cover the views of a time. */
static int measure(MVDStereoRange *r, const MVDInstant *in, int64_t time, int share, MVDSpan *span)
{
    const AVFrame *views[] = { frame_at(in, 0, time), frame_at(in, 1, time) };
    MVDSpan found;
    int ret;

    ret = ff_mvd_stereo_match(&r->probe, views);
    if (ret < 0)
        return ret;
    if (ff_mvd_stereo_range(&r->probe, share, &found.min, &found.max))
        *span = join(*span, found);
    return 0;
}

static int measure_ahead(MVDStereoRange *r, const MVDInstant *in, MVDSpan *span)
{
    const int ahead = in->view[0].nb_later;
    const int nb_samples = FFMIN(ahead, NB_SAMPLES - 1);
    int ret;

    *span = empty;
    r->probe.offset = r->probe.is_aligned = 0;
    ret = measure(r, in, in->time, SPECK_SHARE, span);
    for (int i = 1; i <= nb_samples && ret >= 0; i++)
        ret = measure(r, in, in->view[0].later[i * ahead / nb_samples - 1].time, SPECK_SHARE, span);
    return ret;
}

/* A shot leaves the range of the clip only if it must, or if it needs less than half of it. */
static MVDSpan span_for_shot(const MVDStereoRange *r, const AVMVDRig *rig, MVDSpan seen)
{
    const MVDSpan ample = with_margins(rig, seen, 2);
    MVDSpan span = with_margins(rig, seen, 1);

    if (!is_empty(r->given))
        span = 2 * length(ample) <= length(r->given) ? ample : covers(r->given,
                                                                      seen) ? r->given : join(r->given, span);
    return covers(r->span, seen) && length(r->span) < 2 * length(span) ? r->span : span;
}

/* If it is not a new one, the shot keeps what it has covered so far. */
static int start_shot(MVDStereoRange *r, const MVDInstant *in, int is_new)
{
    const AVMVDRig *rig = &in->rig;
    const MVDSpan before = r->span;
    MVDSpan seen;
    const int ret = measure_ahead(r, in, &seen);

    if (ret < 0)
        return ret;
    r->guessed     = is_empty(seen);
    r->starts_shot = 1;
    r->next_check  = in->number + (r->guessed && r->adapt ? r->lookahead : CHECK_INTERVAL);
    if (!r->guessed) {
        r->span = span_for_shot(r, rig, is_new ? seen : join(seen, r->span));
    } else if (is_empty(r->span)) {
        if (!r->adapt)
            av_log(r->probe.workers->log_ctx, AV_LOG_WARNING, "The first frames show too little to find the "
                   "disparity range, so it is a guess. Set dmin and dmax, or adapt, or "
                   "raise lookahead.\n");
        r->span = with_margins(rig, (MVDSpan) { -2 * percent_of_width(rig), 6 * percent_of_width(rig) }, 1);
    }
    if (r->span.min != before.min || r->span.max != before.max)
        av_log(r->probe.workers->log_ctx, AV_LOG_INFO, "Disparity range: dmin=%g:dmax=%g\n",
               pixels(r->span.min), pixels(r->span.max));
    return 0;
}

static int check_shot(MVDStereoRange *r, const MVDInstant *in)
{
    MVDSpan needed = r->span;
    const int ret = measure(r, in, in->time, r->adapt ? STRAY_SHARE : SPECK_SHARE, &needed);

    r->next_check += CHECK_INTERVAL;
    if (ret < 0 || covers(r->span, needed))
        return ret;
    if (r->adapt)
        return start_shot(r, in, 0);
    av_log(r->probe.workers->log_ctx, AV_LOG_WARNING, "By frame %"PRId64" the scene has left the "
           "disparity range, and the depth of those parts is wrong. Set dmin=%g:dmax=%g or wider, "
           "or adapt.\n", in->number, pixels(needed.min), pixels(needed.max));
    ff_mvd_stereo_uninit(&r->probe);
    return 0;
}

static int start_clip(MVDStereoRange *r, const MVDInstant *in, const MVDWorkers *w)
{
    int ret;

    r->span = r->given = r->is_given ? (MVDSpan) { in->rig.dmin, in->rig.dmax } : empty;
    if (!r->adapt && !is_empty(r->given))
        return 0;
    ret = ff_mvd_stereo_init_probe(&r->probe, w, &in->rig);
    return ret < 0 ? ret : start_shot(r, in, 1);
}

int ff_mvd_stereo_range_update(MVDStereoRange *r, const MVDInstant *in, const MVDWorkers *w)
{
    const int is_cut = r->adapt ? ff_mvd_scene_cut(&r->cut, in->view[0].frame) : 0;

    r->starts_shot = 0;
    if (is_cut < 0)
        return is_cut;
    if (!in->number)
        return start_clip(r, in, w);
    if (!is_cut && (!r->probe.memory || in->number < r->next_check))
        return 0;
    return is_cut || (r->guessed && r->adapt) ? start_shot(r, in, 1) : check_shot(r, in);
}

int ff_mvd_stereo_range_wants(const MVDStereoRange *r, int is_first)
{
    return r->adapt || (is_first && !r->is_given) ? r->lookahead - 1 : 0;
}

av_cold int ff_mvd_stereo_range_init(MVDStereoRange *r)
{
    r->cut.threshold = CUT_THRESHOLD;
    return ff_mvd_scene_cut_init(&r->cut);
}

av_cold void ff_mvd_stereo_range_uninit(MVDStereoRange *r)
{
    ff_mvd_stereo_uninit(&r->probe);
    ff_mvd_scene_cut_uninit(&r->cut);
}
