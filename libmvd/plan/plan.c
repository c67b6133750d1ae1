/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/common.h"

#include "plan.h"

/* vuo raises the quantiser wherever depth matters little. */
#define VUO_DEPTH_OFFSET 4

/* CRF 23 takes about this many bits for a pixel of a view, and each doubling is worth 6 steps. */
#define TYPICAL_BITS 0.08

static const PlanParams defaults = {
    .class        = &plan_params_class,
    .compat       = COMPAT_2D,
    .scheme       = AV_MVD_SCHEME_MIXED,
    .ratio        = { 1, 2 },
    .depth_ratio  = { 1, 2 },
    .interview    = INTERVIEW_NONE,
    .depth_maps   = DEPTH_MAPS_ALL,
    .method       = -1,
    .fallback     = -1,
    .effort       = -1,
    .fit          = 1,
    .fusion       = 1,
    .depth_offset = 8,
    .layers       = NAN,
    .layer_share  = NAN,
    .side_share   = NAN,
    .depth_share  = NAN,
    .sei_share    = NAN,
};

void plan_init(Plan *p, const Rig *rig, const AVCodec *codec, const CodingParams *c)
{
    const double pixel_rate = (double)rig->width * rig->height * rig->nb_views * av_q2d(rig->frame_rate);

    *p = (Plan){
        .codec    = codec,
        .preset   = c->preset,
        .tune     = c->tune,
        .gop      = isnan(c->gop) ? DEFAULT_GOP : c->gop,
        .crf      = !isnan(c->crf) ? c->crf : codec->id == AV_CODEC_ID_HEVC ? 28 : 23,
        .bit_rate = isnan(c->bit_rate) ? 0 : c->bit_rate,
        .extras   = c,
    };
    if (p->bit_rate)
        p->crf = av_clip(lrint(23 - 6 * log2(p->bit_rate / pixel_rate / TYPICAL_BITS)), 10, 45);
}

static unsigned coded_depth_views(const Rig *rig, enum DepthMaps maps)
{
    const unsigned base = 1 << rig_base_view(rig);
    unsigned views = 0;

    for (int i = 0; i < rig->nb_depths; i++)
        views |= 1 << rig_view_of(rig, rig->nb_views + i);
    return views & (maps == DEPTH_MAPS_BASE ? base : maps == DEPTH_MAPS_SIDES ? ~base : ~0U);
}

static const char *find_fault(const Plan *p, const Rig *rig)
{
    const PlanParams *c = &p->params;
    const int rows = c->scheme == AV_MVD_SCHEME_ROWS, mixed = c->scheme == AV_MVD_SCHEME_MIXED;

    if (c->scheme == SCHEME_SPATIAL && rig->nb_views != 2)
        return "Spatial video holds exactly two views. Of three, give two or use another scheme; "
               "from one with depth, render a pair.";
    if (c->scheme == SCHEME_SPATIAL &&
        (c->ratio.num != c->ratio.den || c->interview != INTERVIEW_NONE || p->nb_layers || c->side_offset))
        return "Spatial video keeps both views whole, and settles their prediction and quality by "
               "itself. Leave the ratio, interview, layers and the side offset out.";
    if (c->scheme == SCHEME_SPATIAL && c->method == AV_MVD_METHOD_PUBLISHED)
        return "The published method restores reduced views, and spatial video has none. "
               "Use the scheme mixed or rows.";
    if (p->nb_layers && (rig->nb_views < 2 || !rig->nb_depths))
        return "Layers split side views by their depth, so they need two or three views, and depth.";
    if (p->nb_layers && rows)
        return "Layers do not go with the scheme rows, where the base view needs its neighbour. "
               "Use another scheme.";
    if (p->nb_layers && c->interview == INTERVIEW_INTERLEAVE)
        return "Layers do not go with interview interleave: each needs a track. Use none or warp.";
    if (isnan(c->layers) && !isnan(c->layer_share))
        return "A layer share needs layers. Set their number.";
    if (rows && rig->nb_views < 2)
        return "The scheme rows needs two or three views. Use mixed for one.";
    if (c->interview != INTERVIEW_NONE && rig->nb_views < 2)
        return "One view cannot be predicted from another. Leave interview out.";
    if (c->interview == INTERVIEW_WARP && rows)
        return "Interview warp does not go with the scheme rows. Use interleave, or another scheme.";
    if (c->interview == INTERVIEW_WARP && !rig->nb_depths)
        return "Interview warp needs depth. Give depth maps, or use interleave.";
    if (c->interview == INTERVIEW_INTERLEAVE && mixed && rig->nb_views < 3)
        return "To interleave two views, set compat to any, and the scheme to uniform, rows or auto.";
    if (c->interview == INTERVIEW_INTERLEAVE && !mixed && c->compat == COMPAT_2D)
        return "With interview interleave the first track would not be ordinary 2D video. "
               "If no ordinary player is to show the file, set compat to any.";
    if (c->vuo && !rig->nb_depths)
        return "vuo shapes depth, and there is none. Give depth maps, or leave vuo out.";
    if (rig->nb_depths && !p->depth_views)
        return "The choice of depth maps names no view that has one. Choose all.";
    if (c->side_share + c->depth_share >= 1)
        return "side_share and depth_share of the plan leave nothing for the base view. Lower them.";
    return NULL;
}

/* Add the pictures of some views to the file, in one track or in one each. */
static void add_tracks(Plan *p, const Rig *rig, int is_depth, unsigned views, int together)
{
    const int first = is_depth ? rig->nb_views : 0, count = is_depth ? rig->nb_depths : rig->nb_views;
    PlanTrack *t = NULL;

    for (int i = first; i < first + count; i++) {
        const int view = rig_view_of(rig, i);

        if (!(views >> view & 1))
            continue;
        if (!t || !together)
            *(t = &p->tracks[p->nb_tracks++]) = (PlanTrack){ is_depth ? TRACK_DEPTH : TRACK_SIDE };
        if (i == rig_base_view(rig))
            t->kind = TRACK_BASE;
        t->picture[t->nb_pictures++] = i;
        t->multiview = !is_depth && p->params.scheme == SCHEME_SPATIAL;
        t->turns     = t->multiview ? 1 : t->nb_pictures;
        t->views    |= 1 << view;
    }
}

/* Each layer of all side views comes before the next, so that dropping layers leaves no hole among the views. */
static void add_layers(Plan *p)
{
    const int nb_sides = p->nb_tracks - 1;

    p->nb_tracks = 1 + p->nb_layers * nb_sides;
    for (int i = 0; i < p->nb_layers * nb_sides; i++) {
        p->tracks[1 + i]       = p->tracks[1 + i % nb_sides];
        p->tracks[1 + i].layer = 1 + i / nb_sides;
    }
}

const char *plan_choose(Plan *p, const Rig *rig, const PlanParams *params)
{
    PlanParams *c = &p->params;
    unsigned first = 1 << rig_base_view(rig);
    int together;

    *c = *params;
    if (c->vuo > 0 && isnan(c->depth_offset))
        c->depth_offset = VUO_DEPTH_OFFSET;
    if (c->scheme == SCHEME_SPATIAL && !c->ratio.num)
        c->ratio = av_make_q(1, 1);
    if (c->method == AV_MVD_METHOD_PUBLISHED && c->fusion < 0)
        c->fusion = 0;
    plan_params_fill(c, &defaults);
    if (c->method == AV_MVD_METHOD_PUBLISHED && c->scheme != AV_MVD_SCHEME_ROWS)
        c->fit = 0;
    p->depth_views       = coded_depth_views(rig, c->depth_maps);
    c->fit              &= rig->nb_views > 1 && rig->nb_depths;
    c->depth_interleave &= av_popcount(p->depth_views) > 1;
    if (c->scheme == AV_MVD_SCHEME_ROWS)
        c->ratio = av_make_q(0, 1);
    else if (c->scheme == AV_MVD_SCHEME_MIXED && rig->nb_views == 1)
        c->ratio = av_make_q(1, 1);

    p->nb_layers = isnan(c->layers) ? 0 : c->layers;
    if (p->nb_layers && isnan(c->layer_share))
        c->layer_share = DEFAULT_LAYER_SHARE;

    together = c->interview == INTERVIEW_INTERLEAVE || c->scheme == SCHEME_SPATIAL;
    if (together && c->scheme != AV_MVD_SCHEME_MIXED)
        first = ~0U;
    p->nb_tracks = 0;
    add_tracks(p, rig, 0,  first, together);
    add_tracks(p, rig, 0, ~first, together);
    if (p->nb_layers)
        add_layers(p);
    add_tracks(p, rig, 1, p->depth_views, c->depth_interleave);
    return find_fault(p, rig);
}

int plan_is_capped(const Plan *p)
{
    return p->extras && p->extras->max_rate > 0;
}

int plan_fuses_in_encoder(const Plan *p)
{
    return p->params.scheme == SCHEME_SPATIAL && p->params.fusion && !p->params.fit;
}

enum AVMVDScheme plan_coded_scheme(const Plan *p)
{
    return p->params.scheme == SCHEME_SPATIAL ? AV_MVD_SCHEME_UNIFORM : p->params.scheme;
}

int plan_falls_back(const Plan *p)
{
    const PlanParams *c = &p->params;

    return c->fallback > 0 && c->interview == INTERVIEW_WARP && c->ratio.num == c->ratio.den && !p->nb_layers;
}

double plan_coverage(const Plan *p, const PlanTrack *t)
{
    if (!t->layer || p->nb_layers == 1)
        return 1;
    return t->layer == 1 ? p->params.layer_share : (1 - p->params.layer_share) / (p->nb_layers - 1);
}

double plan_crf(const Plan *p, enum TrackKind kind)
{
    const double offsets[] = { p->params.base_offset, p->params.side_offset, p->params.depth_offset };

    return av_clipd(p->crf + offsets[kind], 0, MAX_CRF);
}
