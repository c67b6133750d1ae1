/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/common.h"

#include "conceal.h"

/* For how many microseconds a depth map can stand in for lost ones. */
#define DEPTH_LIFE 200000

static int is_sound(const AVFrame *frame)
{
    return frame && !(frame->flags & AV_FRAME_FLAG_CORRUPT);
}

static int stands_alone(const MVDPicture *view)
{
    return view->frame && !view->prediction.columns;
}

/* The view is then as sound as its other layers. Returns whether any was set aside. */
static int drop_damaged_layers(MVDPicture *view)
{
    unsigned sound = 0, damaged = 0;
    int ret;

    for (int i = 0; i < AV_MVD_MAX_LAYERS; i++) {
        sound   |= is_sound(view->layers[i]) << i;
        damaged |= (view->layers[i] && !is_sound(view->layers[i])) << i;
    }
    if (!sound || !damaged)
        return 0;
    ret = ff_mvd_picture_drop_layers(view, damaged);
    return ret < 0 ? ret : 1;
}

/* Returns whether a view cannot be had without depth. */
static int drop_damaged(MVDInstant *instant)
{
    int sound_view = 0, sound_depth = 0, needs_depth = 0;

    for (int v = 0; v < instant->rig.nb_views; v++) {
        sound_view  |= is_sound(instant->view[v].frame) && stands_alone(&instant->view[v]);
        sound_depth |= is_sound(instant->depth[v].frame);
    }
    for (int v = 0; v < instant->rig.nb_views; v++) {
        if (sound_view && !is_sound(instant->view[v].frame))
            ff_mvd_picture_clear(&instant->view[v]);
        needs_depth |= !stands_alone(&instant->view[v]);
    }
    for (int v = 0; v < instant->rig.nb_views; v++)
        if ((sound_depth || !needs_depth) && !is_sound(instant->depth[v].frame))
            ff_mvd_picture_clear(&instant->depth[v]);
    return needs_depth;
}

static int remember_depth(MVDConcealment *c, const MVDInstant *in)
{
    for (int v = 0; v < in->rig.nb_views; v++) {
        if (!in->depth[v].frame)
            continue;
        c->depth_time = in->time;
        av_frame_free(&c->last_depth[v]);
        c->last_depth[v] = av_frame_clone(in->depth[v].frame);
        if (!c->last_depth[v])
            return AVERROR(ENOMEM);
    }
    return 0;
}

static int repeat_depth(const MVDConcealment *c, MVDInstant *instant)
{
    for (int v = 0; v < instant->rig.nb_views; v++) {
        const AVMVDInfo *info = c->last_depth[v] ? av_mvd_info_get(c->last_depth[v]) : NULL;
        AVMVDRig rig;

        if (!info)
            continue;
        av_mvd_info_get_rig(info, &rig);
        if (av_mvd_rig_diff(&rig, &instant->rig) & AV_MVD_RIG_DIFF_SHAPE)
            continue;
        ff_mvd_picture_set(&instant->depth[v], av_frame_clone(c->last_depth[v]));
        if (!instant->depth[v].frame)
            return AVERROR(ENOMEM);
    }
    return 0;
}

/* A residual of prediction shows nothing without the base view and some depth. */
static void drop_residuals(MVDInstant *instant)
{
    const int can_predict = stands_alone(&instant->view[instant->rig.base_view]) && ff_mvd_has_depth(instant) &&
                            !ff_mvd_is_rows(instant);

    for (int v = 0; v < instant->rig.nb_views; v++)
        if (instant->view[v].prediction.columns && !can_predict)
            ff_mvd_picture_clear(&instant->view[v]);
}

/* A track that has lost a keyframe still describes the shot before, so the rig is that of a view that is left. */
static void update_rig(MVDInstant *instant)
{
    const unsigned views = ff_mvd_present(instant->view);

    if (views)
        av_mvd_info_get_rig(av_mvd_info_get(instant->view[ff_ctz(views)].frame), &instant->rig);
}

int ff_mvd_conceal(MVDConcealment *c, MVDInstant *instant)
{
    int ret = remember_depth(c, instant), needs_depth, lead;
    unsigned own_depths;

    c->is_damaged = 0;
    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++) {
        ret = drop_damaged_layers(&instant->view[v]);
        c->is_damaged |= ret > 0;
    }
    if (ret < 0)
        return ret;

    needs_depth = drop_damaged(instant);
    own_depths  = ff_mvd_present(instant->depth);
    if (!own_depths &&
        (c->hold_depth || (needs_depth && av_sat_sub64(instant->time, c->depth_time) <= DEPTH_LIFE)))
        ret = repeat_depth(c, instant);
    update_rig(instant);
    drop_residuals(instant);

    lead = ff_mvd_neighbour(instant, -1);
    c->is_damaged   |= lead >= 0 && !is_sound(instant->view[lead].frame);
    c->absent_views  = ((1U << instant->rig.nb_views) - 1) & ~ff_mvd_present(instant->view);
    c->absent_depths = instant->rig.depth_views & ~own_depths;
    instant->rig.depth_views |= ff_mvd_present(instant->depth);
    return FFMIN(ret, 0);
}

av_cold void ff_mvd_concealment_uninit(MVDConcealment *c)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        av_frame_free(&c->last_depth[v]);
}
