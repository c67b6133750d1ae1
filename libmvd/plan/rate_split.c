/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/common.h"

#include "rate_split.h"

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

int64_t rate_split_track(const Plan *p, const Rig *rig, const PlanTrack *t)
{
    return split(p, t, p->bit_rate - sei_rate(p, rig, p->bit_rate));
}

RateCap rate_split_cap(const Plan *p, const Rig *rig, const PlanTrack *t)
{
    const double rate = p->extras->max_rate * (1 - SPARE_SHARE) - sei_rate(p, rig, p->extras->max_rate);
    const double size = p->extras->buffer_size * (1 - SPARE_SHARE) - rig->nb_views * KEYFRAME_SEI_BITS;

    return (RateCap){ split(p, t, rate), split(p, t, size) };
}
