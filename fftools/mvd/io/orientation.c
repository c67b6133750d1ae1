/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd.h"

#include "orientation.h"

/** What is done to a picture, in this order. */
typedef struct Steps {
    int left, top, width, height; ///< the part that is kept
    int transpose;
    int flip[2];                  ///< along x and along y
} Steps;

static Steps find_steps(const StreamProps *p, Shape stored)
{
    const int side = stream_props_sideways(p);
    Steps s = {
        .width     = stored.width,
        .height    = stored.height,
        .transpose = side,
        .flip      = { p->is_turned && p->turn[side ? 3 : 0] < 0,
                       p->is_turned && p->turn[side ? 1 : 4] < 0 },
    };

    /* The size may have changed since the crop was read. */
    if (p->crop_left + p->crop_right < s.width && p->crop_top + p->crop_bottom < s.height) {
        s.left    = p->crop_left;
        s.top     = p->crop_top;
        s.width  -= p->crop_left + p->crop_right;
        s.height -= p->crop_top  + p->crop_bottom;
    }
    return s;
}

static int is_cropped(const Steps *s, Shape stored)
{
    return s->width != stored.width || s->height != stored.height;
}

void orientation_put_turn(AVBPrint *text, const StreamProps *p)
{
    const Steps s = find_steps(p, (Shape){ 0 });

    av_bprintf(text, "%s%s%s", s.transpose ? ",transpose=cclock_flip" : "",
               s.flip[0] ? ",hflip" : "", s.flip[1] ? ",vflip" : "");
}

void orientation_put(AVBPrint *text, const StreamProps *p, Shape stored)
{
    const Steps s = find_steps(p, stored);

    if (is_cropped(&s, stored))
        av_bprintf(text, ",crop=%d:%d:%d:%d:exact=1", s.width, s.height, s.left, s.top);
    orientation_put_turn(text, p);
}

Shape orientation_shape(const StreamProps *p, Shape stored)
{
    const Steps s = find_steps(p, stored);

    return s.transpose ? (Shape){ s.height, s.width, stored.format }
                       : (Shape){ s.width, s.height, stored.format };
}

StreamProps orientation_props(StreamProps p)
{
    if (stream_props_sideways(&p) && p.aspect.num)
        p.aspect = av_inv_q(p.aspect);
    if (stream_props_sideways(&p))
        p.field_order = AV_FIELD_PROGRESSIVE;
    else if (p.is_turned && p.turn[4] < 0 && stream_props_interlaced(&p))
        p.field_order = p.field_order == AV_FIELD_TT ? AV_FIELD_BB : AV_FIELD_TT;
    p.is_turned = p.crop_top = p.crop_bottom = p.crop_left = p.crop_right = 0;
    return p;
}

/* Disparities point to the left only. Parallel cameras, one unit apart, can point any way. */
static void replace_disparities(AVMVDInfo *rig)
{
    const float focal = rig->width;
    const float far   = rig->dmin / (float)AV_MVD_DISPARITY_ONE;
    const float span  = FFMAX(rig->dmax - rig->dmin, 1) / (float)AV_MVD_DISPARITY_ONE;

    for (int i = 0; i < rig->nb_views; i++) {
        rig->cameras[i] = (AVMVDCamera){
            .fx          = focal,
            .fy          = focal,
            .cx          = -i * far,
            .cy          = i * rig->vertical_offset / (float)AV_MVD_OFFSET_ONE,
            .rotation    = { { 1, 0, 0 }, { 0, 1, 0 }, { 0, 0, 1 } },
            .translation = { -i, 0, 0 },
            .znear       = focal / span,
            .zfar        = INFINITY,
        };
    }
    rig->geometry = AV_MVD_GEOMETRY_CAMERAS;
    rig->dmin     = rig->dmax = rig->vertical_offset = 0;
}

/* The axes of the world change as those of the camera do, so the rotation stays a rotation. */
static void orient_camera(AVMVDCamera *c, const Steps *s, Shape shown)
{
    const int axis[3] = { s->transpose, !s->transpose, 2 };
    const int sign[3] = { s->flip[0] ? -1 : 1, s->flip[1] ? -1 : 1, 1 };
    const AVMVDCamera old = *c;
    const float focal[2]  = { old.fx, old.fy };
    const float centre[2] = { old.cx - s->left, old.cy - s->top };

    c->fx   = focal[axis[0]];
    c->fy   = focal[axis[1]];
    c->cx   = s->flip[0] ? shown.width  - 1 - centre[axis[0]] : centre[axis[0]];
    c->cy   = s->flip[1] ? shown.height - 1 - centre[axis[1]] : centre[axis[1]];
    c->skew = s->transpose ? 0 : sign[0] * sign[1] * old.skew;
    for (int i = 0; i < 3; i++) {
        c->translation[i] = sign[i] * old.translation[axis[i]];
        for (int j = 0; j < 3; j++)
            c->rotation[i][j] = sign[i] * sign[j] * old.rotation[axis[i]][axis[j]];
    }
}

int orientation_retag(const StreamProps *p, Shape stored, const Edit *edit, AVFrame *picture, int to_render)
{
    const AVFrameSideData *sd = av_frame_get_side_data(picture, AV_FRAME_DATA_MVD_INFO);
    const Steps s = find_steps(p, stored);
    const Shape shown = orientation_shape(p, stored);
    const AVMVDInfo *old;
    AVMVDInfo *tag;
    AVMVDRig rig;
    int ret;

    if (!sd || (!p->is_turned && !is_cropped(&s, stored) && !edit->is_active))
        return 0;
    tag = av_mvd_info_alloc(0, 0, NULL);
    if (!tag)
        return AVERROR(ENOMEM);
    old = (const AVMVDInfo *)sd->data;
    av_mvd_info_get_rig(old, &rig);
    av_mvd_info_set_rig(tag, &rig);
    tag->scheme          = AV_MVD_SCHEME_UNIFORM;
    tag->role            = old->role == AV_MVD_ROLE_DEPTH ? AV_MVD_ROLE_DEPTH : AV_MVD_ROLE_VIEW;
    tag->view            = old->view;
    tag->width           = tag->coded_width  = shown.width;
    tag->height          = tag->coded_height = shown.height;
    tag->method          = AV_MVD_METHOD_FITTED;
    /* The focal length stays, and with it the distance that a disparity stands for. */
    if (tag->field_of_view < 180000)
        tag->field_of_view = cropped_field_of_view(old->field_of_view, shown.width, stored.width);
    /* A view that is alone is seen from the left and the right of the upright picture. */
    if (to_render && tag->geometry == AV_MVD_GEOMETRY_DISPARITY && tag->nb_views > 1 &&
        (s.transpose || s.flip[0]))
        replace_disparities(tag);
    if (s.flip[1])
        tag->vertical_offset *= -1;
    for (int i = 0; tag->geometry == AV_MVD_GEOMETRY_CAMERAS && i < tag->nb_views; i++)
        orient_camera(&tag->cameras[i], &s, shown);
    if (edit->is_active)
        edit_retag(edit, tag);

    ret = av_mvd_info_attach(picture, tag) ? 0 : AVERROR(ENOMEM);
    av_free(tag);
    return ret;
}
