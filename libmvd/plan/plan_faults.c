/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "plan.h"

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

const char *plan_fault_message(enum PlanFault fault)
{
    return fault_messages[fault];
}
