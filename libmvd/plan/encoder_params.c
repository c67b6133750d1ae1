/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <math.h>
#include <stdio.h>

#include "libavutil/avstring.h"
#include "libavutil/common.h"

#include "encoder_params.h"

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

/* The SEI of a picture that shows another view than its keyframe */
#define TURN_SEI_BITS (8 * 30)

/* The usual fusion weights of one view, which stand on its keyframes */
#define FUSION_SEI_BITS (8 * 150)

/* Under a cap, these are set aside on top: for weights that change, and for the SEI of the keyframes. */
#define SPARE_SHARE       0.03
#define KEYFRAME_SEI_BITS (8 * 500)

/* Prediction often saves more, but in some shots nothing. What a view cannot use costs little, and what it lacks a lot. */
#define PREDICTED_BITS 0.85
#define DEPTH_BITS     0.5

/* A layer pays for its edges too, so a small one takes more for each block. */
static double layer_weight(const Plan *p, const PlanTrack *t)
{
    return sqrt(plan_coverage(p, t));
}

/* A track's expected bits, in no unit. They halve for 6 steps of CRF and grow more slowly than the area. */
static double expected_bits(const Plan *p, const PlanTrack *t)
{
    const PlanParams *c = &p->params;
    double area = pow(av_q2d(t->kind == TRACK_DEPTH ? c->depth_ratio : c->ratio), 2);
    double pictures = (t->nb_pictures + 1) / 2.0;
    double crf = plan_crf(p, t->kind);

    if (t->kind != TRACK_DEPTH && c->scheme == AV_MVD_SCHEME_ROWS)
        area = 0.5;
    else if (t->kind == TRACK_BASE && c->scheme == AV_MVD_SCHEME_MIXED)
        area = 1;
    if (t->kind == TRACK_DEPTH)
        pictures *= DEPTH_BITS;
    if (t->kind == TRACK_SIDE && c->interview == INTERVIEW_WARP)
        pictures *= PREDICTED_BITS;
    if (t->kind == TRACK_SIDE && plan_falls_back(p))
        crf = FFMIN(crf, plan_crf(p, TRACK_BASE));
    return pow(area, 0.75) * exp2(-crf / 6) * pictures * layer_weight(p, t);
}

double rate_split_expected(const Plan *p, enum TrackKind kind)
{
    double bits = 0;

    for (int i = 0; i < p->nb_tracks; i++)
        if (p->tracks[i].kind == kind)
            bits += expected_bits(p, &p->tracks[i]);
    return bits / expected_bits(p, &p->tracks[0]);
}

/* Trials have measured the share of each kind of track. The tracks of a kind divide it by the blocks that they hold. */
static double measured_bits(const Plan *p, const PlanTrack *t)
{
    const PlanParams *c = &p->params;
    const double shares[] = { 1 - c->side_share - c->depth_share, c->side_share, c->depth_share };
    double kind_weight = 0;

    for (int i = 0; i < p->nb_tracks; i++)
        if (p->tracks[i].kind == t->kind)
            kind_weight += layer_weight(p, &p->tracks[i]);
    return shares[t->kind] * layer_weight(p, t) / kind_weight;
}

static double track_bits(const Plan *p, const PlanTrack *t)
{
    return isnan(p->params.side_share + p->params.depth_share) ? expected_bits(p, t) : measured_bits(p, t);
}

static double track_share(const Plan *p, const PlanTrack *t)
{
    double sum = 0;

    for (int i = 0; i < p->nb_tracks; i++)
        sum += track_bits(p, &p->tracks[i]);
    return track_bits(p, t) / sum;
}

/* The encoders know nothing of our SEI. */
static double sei_rate(const Plan *p, const Rig *rig, double total)
{
    double rate = isnan(p->params.sei_share) ? 0 : p->params.sei_share * total;

    for (int i = 0; i < p->nb_tracks; i++)
        rate += (p->tracks[i].turns - 1) * TURN_SEI_BITS * av_q2d(rig->frame_rate);
    return rate + p->params.fusion * rig->nb_views * FUSION_SEI_BITS * av_q2d(rig->frame_rate) / p->gop;
}

/* The encoders count in whole kbit, so the base view takes what rounding leaves. */
static int64_t split(const Plan *p, const PlanTrack *t, double bits)
{
    const double total = bits / 1000;
    double left = total;

    for (int i = 1; i < p->nb_tracks; i++) {
        const int64_t rate = FFMAX(llrint(total * track_share(p, &p->tracks[i])), 1);

        if (t == &p->tracks[i])
            return 1000 * rate;
        left -= rate;
    }
    return 1000 * FFMAX(llrint(left), 1);
}

/* The rate of one track's encoder, in bits per second */
static int64_t track_rate(const Plan *p, const Rig *rig, const PlanTrack *t)
{
    return split(p, t, p->bit_rate - sei_rate(p, rig, p->bit_rate));
}

typedef struct RateCap {
    int64_t max_rate, buffer_size;
} RateCap;

/* A track's part of the cap. If each keeps to its own, all together do, with room for SEI. */
static RateCap track_cap(const Plan *p, const Rig *rig, const PlanTrack *t)
{
    const double rate = p->extras->max_rate * (1 - SPARE_SHARE) - sei_rate(p, rig, p->extras->max_rate);
    const double size = p->extras->buffer_size * (1 - SPARE_SHARE) - rig->nb_views * KEYFRAME_SEI_BITS;

    return (RateCap){ split(p, t, rate), split(p, t, size) };
}

static int set_rate(const Plan *p, const Rig *rig, const PlanTrack *t, AVDictionary **options)
{
    const RateCap cap = plan_is_capped(p) ? track_cap(p, rig, t) : (RateCap){ INT64_MAX };
    int ret = plan_is_capped(p) ? av_dict_set_int(options, "maxrate", cap.max_rate, 0) : 0;

    if (ret >= 0 && plan_is_capped(p))
        ret = av_dict_set_int(options, "bufsize", cap.buffer_size, 0);
    if (ret < 0)
        return ret;
    if (p->bit_rate)
        return av_dict_set_int(options, "b", FFMIN(track_rate(p, rig, t), cap.max_rate), 0);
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
    const int turns = t->turns, pass = p->extras ? p->extras->pass : 0;
    const char *const pass_flags[] = { NULL, "+pass1", "+pass2" };
    const enum Reordering reordering = choose_reordering(p, t);
    /* Nobody looks at depth or at a residual, so they are not tuned for the eye. */
    const int unseen = t->kind == TRACK_DEPTH || (follows && p->params.interview == INTERVIEW_WARP);
    const int few_references = turns > 1 && !av_match_name(p->preset, dialect->presets_with_references);
    const char *const settings[][2] = {
        { "preset",            p->preset },
        { "tune",              p->tune },
        { "flags",             "+cgop" },
        /* The tracks of a file must reorder alike, or a segmenter cuts them at different pictures. */
        { "bf",                reordering == REORDER_NONE ? "0" : t->multiview && p->nb_tracks > 1 ? "4" : NULL },
        { "refs",              !few_references ? NULL : turns == 2 ? "4" : "5" },
        { "forced-idr",        "1" },
        { "fusion",            t->multiview && plan_fuses_in_encoder(p) ? "1" : NULL },
        { "flags",             pass_flags[pass] },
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

static int set_stats_file(Encoder *e, const Plan *p, const PlanTrack *t)
{
    char *name = av_asprintf("%s-%d.log", p->extras->stats_prefix, (int)(t - p->tracks));

    if (!name)
        return AVERROR(ENOMEM);
    return av_dict_set(&e->options, p->codec->id == AV_CODEC_ID_H264 ? "stats" : "x265-stats", name,
                       AV_DICT_DONT_STRDUP_VAL);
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
    if (ret >= 0 && p->extras && p->extras->pass)
        ret = set_stats_file(e, p, t);
    return ret < 0 ? ret : set_options(e, p, t);
}
