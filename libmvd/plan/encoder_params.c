/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "libavutil/avstring.h"

#include "encoder_params.h"
#include "rate_split.h"

/* Offsets are ignored unless adaptive quantisation is on. This much of it changes nothing else. */
#define NEUTRAL_AQ "aq-mode=1:aq-strength=0.0001:"

/* Under a cap x264 repeats its output only on one thread. Up to this size of a view, that is fast enough. */
#define ONE_THREAD_PIXELS (640 * 360)

/** These delay the pictures of a track by none, one and two. */
enum Reordering { REORDER_NONE, REORDER_B_FRAMES, REORDER_PYRAMID };

/** What differs between the encoders. The parameters end in a colon, see Encoder.options. */
typedef struct Dialect {
    const char *params_key;
    const char *no_psy, *no_aq, *no_pyramid;
    const char *presets_without_aq, *presets_with_references;
} Dialect;

static const Dialect x264 = {
    "x264-params", "psy=0:", "aq-mode=0:", "b-pyramid=none:", "ultrafast", "slow,slower,veryslow,placebo",
};
static const Dialect x265 = {
    "x265-params", "psy-rd=0:psy-rdoq=0:", "aq-strength=0:", "b-pyramid=0:",
    "ultrafast,superfast", "slower,veryslow,placebo",
};

static int set_rate(const Plan *p, const Rig *rig, const PlanTrack *t, AVDictionary **options)
{
    const RateCap cap = plan_is_capped(p) ? rate_split_cap(p, rig, t) : (RateCap){ INT64_MAX };
    int ret;

    if (plan_is_capped(p) && ((ret = av_dict_set_int(options, "maxrate", cap.max_rate, 0)) < 0 ||
                              (ret = av_dict_set_int(options, "bufsize", cap.buffer_size, 0)) < 0))
        return ret;
    if (p->bit_rate)
        return av_dict_set_int(options, "b", FFMIN(rate_split_track(p, rig, t), cap.max_rate), 0);
    /* Below 1, x264 is lossless and ignores a cap. */
    return coding_params_set_crf(options, FFMAX(plan_crf(p, t->kind), plan_is_capped(p)), t->turns);
}

/* x264 cuts down on B-frames by itself in very short GOPs, and where it is lossless. */
static int allows_b_frames(const Plan *p)
{
    for (int i = 0; i < p->nb_tracks; i++)
        if (!p->bit_rate && plan_crf(p, p->tracks[i].kind) < 1 && p->codec->id == AV_CODEC_ID_H264)
            return 0;
    return p->gop >= 3 && !(p->extras && p->extras->profile && !av_strcasecmp(p->extras->profile, "baseline"));
}

/*
 * All tracks must delay their pictures by the same time, or a cut puts their
 * keyframes into different parts. A track in which n views take turns has
 * pictures that last 1/n as long, so it needs n times the delay.
 */
static enum Reordering choose_reordering(const Plan *p, const PlanTrack *t)
{
    int fewest_turns = INT_MAX, most_turns = 0;

    for (int i = 0; i < p->nb_tracks; i++) {
        fewest_turns = FFMIN(fewest_turns, p->tracks[i].turns);
        most_turns   = FFMAX(most_turns,   p->tracks[i].turns);
    }
    if (!allows_b_frames(p))
        return REORDER_NONE;
    if (fewest_turns == most_turns)
        return REORDER_PYRAMID;
    if (most_turns > 2) /* no structure has a delay of three */
        return REORDER_NONE;
    return t->turns == 2 ? REORDER_PYRAMID : REORDER_B_FRAMES;
}

static void set_offsets(Encoder *e, const Plan *p, const Rig *rig, const PlanTrack *t)
{
    e->regions = t->layer || (t->kind == TRACK_DEPTH && p->params.vuo) || (t->kind != TRACK_BASE && plan_falls_back(p));
    for (int i = 0; t->kind == TRACK_BASE && !t->multiview && i < t->nb_pictures; i++) {
        if (t->picture[i] != rig_base_view(rig))
            e->view_offset[t->picture[i]] = plan_crf(p, TRACK_SIDE) - plan_crf(p, TRACK_BASE);
        e->regions |= e->view_offset[t->picture[i]] != 0;
    }
}

static const char *aq_params(const Encoder *e, const Plan *p, const Dialect *dialect, int unseen)
{
    const int lacks_aq = av_match_name(p->preset, dialect->presets_without_aq) ||
                         (p->tune && (av_stristr(p->tune, "psnr") || (dialect == &x265 && av_stristr(p->tune, "grain"))));

    if (e->regions && (unseen || lacks_aq))
        return NEUTRAL_AQ;
    return unseen ? dialect->no_aq : NULL;
}

static int set_options(Encoder *e, const Plan *p, const PlanTrack *t)
{
    const Dialect *dialect = p->codec->id == AV_CODEC_ID_H264 ? &x264 : &x265;
    const int follows = t->kind != TRACK_BASE; /* it takes its keyframes from the base view */
    const int turns = t->turns;
    const enum Reordering reordering = choose_reordering(p, t);
    /* Nobody looks at depth or at a residual, so they are not tuned for the eye. */
    const int unseen = t->kind == TRACK_DEPTH || (follows && p->params.interview == INTERVIEW_WARP);
    const int few_references = turns > 1 && !av_match_name(p->preset, dialect->presets_with_references);
    const char *const settings[][2] = {
        { "preset",            p->preset },
        { "tune",              p->tune },
        { "flags",             "+cgop" },
        { "bf",                reordering == REORDER_NONE ? "0" : NULL },
        { "refs",              !few_references ? NULL : turns == 2 ? "4" : "5" },
        { "forced-idr",        "1" },
        { "a53cc",             follows ? "0" : NULL },
        /* A change of view must not pass for a change of scene. */
        { dialect->params_key, follows || turns > 1 ? "scenecut=0:" : NULL },
        { dialect->params_key, reordering == REORDER_B_FRAMES ? dialect->no_pyramid : NULL },
        { dialect->params_key, reordering == REORDER_NONE ? "bframes=0:" : NULL }, /* over those of the user */
        { dialect->params_key, unseen ? dialect->no_psy : NULL },
        { dialect->params_key, aq_params(e, p, dialect, unseen) },
    };
    /* A follower must never reach its own limit. */
    int ret = av_dict_set_int(&e->options, "g", (p->gop + follows) * turns, 0);

    for (size_t i = 0; i < FF_ARRAY_ELEMS(settings) && ret >= 0; i++)
        if (settings[i][1])
            ret = av_dict_set(&e->options, settings[i][0], settings[i][1], AV_DICT_APPEND);
    return ret;
}

int encoder_params_set(Encoder *e, const Plan *p, const Rig *rig, const PlanTrack *t)
{
    int ret = set_rate(p, rig, t, &e->options);

    e->codec      = p->codec;
    e->frame_rate = av_mul_q(rig->frame_rate, av_make_q(t->nb_pictures, 1));
    e->multiview  = t->multiview;
    e->props      = stream_props_for(rig->props, t->kind == TRACK_DEPTH ? ROLE_DEPTH : t->multiview ? ROLE_EYE : ROLE_VIEW);
    set_offsets(e, p, rig, t);
    if (ret >= 0 && plan_is_capped(p) && p->codec->id == AV_CODEC_ID_H264 && !e->host->threads &&
        rig->width * rig->height <= ONE_THREAD_PIXELS)
        ret = av_dict_set(&e->options, "threads", "1", 0);
    if (ret >= 0 && p->extras)
        ret = coding_params_pass_on(p->extras, e);
    return ret < 0 ? ret : set_options(e, p, t);
}
