/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libmvd/core/video_encoder.h"
#include "libmvd/search/plan_search.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "planning.h"

static const char *const fault_messages[NB_PLAN_FAULTS] = {
    [PLAN_LAYERS_LACK_RIG] =
        "-layers splits side views by their depth, so it needs two or three views, and depth.",
    [PLAN_LAYERS_WITH_ROWS] =
        "-layers does not go with -scheme rows, where the base view needs its neighbour. Use another scheme.",
    [PLAN_LAYERS_INTERLEAVED] =
        "-layers does not go with -interview interleave: each layer needs a track. Use none or warp.",
    [PLAN_SHARE_WITHOUT_LAYERS] =
        "-layer-share needs -layers N.",
    [PLAN_ROWS_OF_ONE_VIEW] =
        "-scheme rows needs two or three views. Use -scheme mixed for one.",
    [PLAN_INTERVIEW_OF_ONE_VIEW] =
        "One view cannot be predicted from another. Leave -interview out.",
    [PLAN_WARP_WITH_ROWS] =
        "-interview warp does not go with -scheme rows. Use -interview interleave, or another scheme.",
    [PLAN_WARP_WITHOUT_DEPTH] =
        "-interview warp needs depth. Give -depth, or use -interview interleave.",
    [PLAN_INTERLEAVE_ONE_SIDE] =
        "-interview interleave of two views needs -compat any, and -scheme uniform, rows or auto.",
    [PLAN_INTERLEAVE_NOT_2D] =
        "With -interview interleave the first track would not be ordinary 2D video. "
        "Give -compat any if no ordinary player is to show the file.",
    [PLAN_VUO_WITHOUT_DEPTH] =
        "-vuo 1 shapes depth, and there is none. Give -depth, or leave -vuo out.",
    [PLAN_NO_DEPTH_MAP_LEFT] =
        "-depth-maps names no view that has a depth map. Use -depth-maps all.",
    [PLAN_SHARES_TOO_LARGE] =
        "side_share and depth_share of the plan leave nothing for the base view. Lower them.",
    [PLAN_SPATIAL_NOT_A_PAIR] =
        "-scheme spatial holds exactly two views. Of three, give two or use another scheme; for one with depth, "
        "use 'ffmvd render -layout spatial'.",
    [PLAN_SPATIAL_REDUCED] =
        "-scheme spatial keeps both views whole, and settles their prediction and quality by itself. "
        "Leave -ratio, -interview, -layers and -side-offset out.",
    [PLAN_SPATIAL_PUBLISHED] =
        "-method published restores reduced views, and -scheme spatial has none. Use -scheme mixed or rows.",
};

int planning_open(Planning *p, const Options *o)
{
    const int spatial = o->params.scheme == SCHEME_SPATIAL;
    const char *name = o->codec ? o->codec : spatial ? "libx265" : "libx264";
    const AVCodec *codec = avcodec_find_encoder_by_name(name);
    InputParams in = o->in;
    RigSource source;
    int ret;

    if (strcmp(name, "libx264") && strcmp(name, "libx265"))
        return invalid("This command takes -c libx264 or -c libx265, not '%s'.", name);
    if (!codec)
        return fail(AVERROR_ENCODER_NOT_FOUND, "This build lacks %s. Configure it with --enable-%s.", name, name);
    in.spatial = spatial;
    if ((ret = encoder_check_names(&library_host, codec, o->coding.preset, o->coding.tune)) < 0 ||
        (ret = rig_reader_open(&p->input, &in)) < 0)
        return ret;
    plan_init(&p->plan, &p->input.rig, codec, &o->coding);
    source = rig_reader_source(&p->input);
    lookahead_init(&p->lookahead, &p->input.rig, &source);
    return 0;
}

/* How often the views are halved at least to estimate depth. A small map is better for having been larger. */
static int matching_level(const PlanParams *c, int is_unused)
{
    return (!c->depth_ratio.num || c->depth_ratio.den == 4) && (is_unused || c->effort == EFFORT_LIGHT) ? 2 : 0;
}

int planning_search(Planning *p, const PlanParams *given)
{
    PlanParams params = *given;
    enum PlanFault fault;
    int ret;

    params.effort            = plan_search_effort(&p->plan, &p->lookahead, given);
    p->input.depth.min_level = matching_level(&params, 0);
    ret = plan_search(&p->plan, &library_host, &p->lookahead, &params, &fault);
    rig_reader_end_sampling(&p->input);
    p->input.depth.min_level = matching_level(&p->plan.params, ret >= 0 && plan_ignores_depth(&p->plan));
    p->input.threaded        = p->input.depth.estimated;
    return fault != PLAN_OK ? fail(ret, "%s", fault_messages[fault]) : ret;
}

void planning_close(Planning *p)
{
    lookahead_uninit(&p->lookahead);
    rig_reader_close(&p->input);
}
