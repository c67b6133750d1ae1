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

/* A track's expected bits, in no unit. They halve for 6 steps of CRF and grow more
 * slowly than the area; depth and predicted pictures take fewer. */
static double expected_bits(const Plan *p, const PlanTrack *t)
{
    const PlanParams *c = &p->params;
    double area = pow(av_q2d(t->kind == TRACK_DEPTH ? c->depth_ratio : c->ratio), 2);
    double pictures = (t->nb_pictures + 1) / 2.0;

    if (t->kind != TRACK_DEPTH && c->scheme == AV_MVD_SCHEME_ROWS)
        area = 0.5;
    else if (t->kind == TRACK_BASE && c->scheme == AV_MVD_SCHEME_MIXED)
        area = 1;
    if (t->kind == TRACK_DEPTH || (t->kind == TRACK_SIDE && c->interview == INTERVIEW_WARP))
        pictures /= 2;
    return pow(area, 0.75) * exp2(-plan_crf(p, t->kind) / 6) * pictures * plan_coverage(p, t);
}

/* Trials have measured the share of each kind of track. The tracks of a kind divide it by the blocks that they hold. */
static double measured_bits(const Plan *p, const PlanTrack *t)
{
    const PlanParams *c = &p->params;
    const double shares[] = { 1 - c->side_share - c->depth_share, c->side_share, c->depth_share };
    double kind_coverage = 0;

    for (int i = 0; i < p->nb_tracks; i++)
        if (p->tracks[i].kind == t->kind)
            kind_coverage += plan_coverage(p, &p->tracks[i]);
    return shares[t->kind] * plan_coverage(p, t) / kind_coverage;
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
