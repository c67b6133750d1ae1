/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "instant.h"

static void reset(MVDPicture *picture, enum AVMVDRole role, int view, int pad)
{
    *picture = (MVDPicture) {
        .pad   = pad,
        .role  = role,
        .view  = view,
        .scale = { role == AV_MVD_ROLE_VIEW, 1 },
    };
}

void ff_mvd_instant_init(MVDInstant *instant)
{
    *instant = (MVDInstant) { 0 };
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        reset(&instant->view[v],  AV_MVD_ROLE_VIEW,  v, -1);
        reset(&instant->depth[v], AV_MVD_ROLE_DEPTH, v, -1);
    }
}

void ff_mvd_instant_clear(MVDInstant *instant)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        ff_mvd_picture_clear(&instant->view[v]);
        ff_mvd_picture_clear(&instant->depth[v]);
        av_frame_free(&instant->original[v]);
    }
}

void ff_mvd_picture_clear(MVDPicture *picture)
{
    av_frame_free(&picture->frame);
    for (int i = 0; i < AV_MVD_MAX_LAYERS; i++)
        av_frame_free(&picture->layers[i]);
    reset(picture, picture->role, picture->view, picture->pad);
}

static void describe(MVDPicture *picture)
{
    const AVMVDInfo *info = av_mvd_info_get(picture->frame);

    picture->tagged       = !!info;
    picture->partial      = info && info->nb_layers && !info->layer ? info : NULL;
    picture->coded_width  = picture->frame->width;
    picture->coded_height = picture->frame->height;
    if (!info || info->role == AV_MVD_ROLE_RESTORED)
        return;
    picture->scale             = info->scale;
    picture->sampling          = info->sampling;
    picture->interleaved_views = info->interleaved_views;
    picture->weights           = info->weights;
    picture->prediction        = info->prediction;
    picture->fusion            = info->fusion;
}

void ff_mvd_picture_set(MVDPicture *picture, AVFrame *frame)
{
    ff_mvd_picture_clear(picture);
    picture->frame = frame;
    if (frame)
        describe(picture);
}

int ff_mvd_picture_drop_layers(MVDPicture *picture, unsigned layers)
{
    const AVFrame *lowest = NULL;

    for (int i = AV_MVD_MAX_LAYERS - 1; i >= 0; i--) {
        if (layers >> i & 1)
            av_frame_free(&picture->layers[i]);
        if (picture->layers[i])
            lowest = picture->layers[i];
    }
    if (!lowest) {
        ff_mvd_picture_clear(picture);
        return 0;
    }
    av_frame_free(&picture->frame);
    picture->frame = av_frame_clone(lowest);
    if (!picture->frame)
        return AVERROR(ENOMEM);
    describe(picture);
    return 0;
}

int ff_mvd_instant_replace(MVDInstant *instant, const MVDPicture *result)
{
    MVDPicture *pictures = result->role == AV_MVD_ROLE_DEPTH ? instant->depth : instant->view;
    MVDPicture *picture  = &pictures[result->view];
    AVFrame *frame = result->frame;

    if (!frame || ff_mvd_tag(frame, &instant->rig, result) < 0) {
        av_frame_free(&frame);
        return AVERROR(ENOMEM);
    }
    ff_mvd_picture_set(picture, frame);
    picture->is_result = 1;
    return 0;
}

/* A view may have been cut from a packed pair, and depth made from a view. */
static void drop_untrue_properties(AVFrame *frame, enum AVMVDRole role)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    const enum AVStereo3DType packing = sd ? ((const AVStereo3D *)sd->data)->type : AV_STEREO3D_2D;

    if (packing != AV_STEREO3D_2D && packing != AV_STEREO3D_UNSPEC)
        av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
    if (role == AV_MVD_ROLE_DEPTH)
        ff_mvd_strip_view_properties(frame);
}

/* map may be NULL, or lie in the side data that this replaces. */
static AVMVDInfo *attach(AVFrame *frame, const AVMVDRig *rig, const MVDPicture *picture,
                         int nb_layers, int layer, const uint8_t *map)
{
    const int columns = nb_layers ? AV_CEIL_RSHIFT(picture->coded_width,  MVD_BLOCK_LOG2) : 0;
    const int rows    = nb_layers ? AV_CEIL_RSHIFT(picture->coded_height, MVD_BLOCK_LOG2) : 0;
    AVMVDInfo *info = av_mvd_info_alloc(columns, rows, NULL), *attached;

    if (!info)
        return NULL;
    av_mvd_info_set_rig(info, rig);
    info->role              = picture->role;
    info->view              = picture->view;
    info->coded_width       = picture->coded_width;
    info->coded_height      = picture->coded_height;
    info->scale             = picture->scale;
    info->sampling          = picture->sampling;
    info->interleaved_views = picture->interleaved_views;
    info->weights           = picture->weights;
    info->prediction        = picture->prediction;
    info->fusion            = picture->fusion;
    info->nb_layers         = nb_layers;
    info->layer             = layer;
    if (map)
        memcpy(av_mvd_layer_map(info), map, columns * rows);

    attached = av_mvd_info_attach(frame, info);
    av_free(info);
    return attached;
}

int ff_mvd_tag(AVFrame *frame, const AVMVDRig *rig, const MVDPicture *picture)
{
    const AVMVDInfo *partial = picture->partial;
    const AVMVDInfo *info;

    if (partial && picture->role != AV_MVD_ROLE_DEPTH &&
        partial->coded_width == picture->coded_width && partial->coded_height == picture->coded_height)
        info = attach(frame, rig, picture, partial->nb_layers, 0, av_mvd_layer_map(partial));
    else
        info = attach(frame, rig, picture, 0, 0, NULL);
    drop_untrue_properties(frame, picture->role);
    return info ? 0 : AVERROR(ENOMEM);
}

AVMVDInfo *ff_mvd_tag_layer(AVFrame *frame, const AVMVDRig *rig, const MVDPicture *picture,
                            int nb_layers, int layer)
{
    return attach(frame, rig, picture, nb_layers, layer, NULL);
}

int ff_mvd_is_layered(const MVDPicture *picture)
{
    for (int i = 0; i < AV_MVD_MAX_LAYERS; i++)
        if (picture->layers[i])
            return 1;
    return 0;
}

int ff_mvd_has_view(const MVDInstant *in, int view)
{
    const MVDPicture *picture = &in->view[view];

    return picture->frame && !(picture->held && picture->tagged);
}

unsigned ff_mvd_present(const MVDPicture *pictures)
{
    unsigned set = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        set |= !!pictures[v].frame << v;
    return set;
}

int ff_mvd_is_complete(const MVDInstant *in)
{
    for (int v = 0; v < in->rig.nb_views; v++)
        if (!ff_mvd_has_view(in, v) || in->view[v].partial ||
            ((in->rig.depth_views >> v & 1) && (!in->depth[v].frame || in->depth[v].held)))
            return 0;
    return 1;
}

int ff_mvd_neighbour(const MVDInstant *in, int view)
{
    const int base = in->rig.base_view;

    if (view != base && ff_mvd_has_view(in, base))
        return base;
    for (int distance = 1; distance <= in->rig.nb_views; distance++)
        for (int v = view - distance; v <= view + distance; v += 2 * distance)
            if (v >= 0 && v < in->rig.nb_views && ff_mvd_has_view(in, v))
                return v;
    return -1;
}

MVDPicture *ff_mvd_place_of(MVDInstant *instant, const AVMVDInfo *info)
{
    return info->role == AV_MVD_ROLE_DEPTH ? &instant->depth[info->view] : &instant->view[info->view];
}

int ff_mvd_layer_of(const AVMVDInfo *info)
{
    return info->role == AV_MVD_ROLE_VIEW ? info->layer : 0;
}

int ff_mvd_is_other_rig(const MVDInstant *in, const AVMVDInfo *info)
{
    AVMVDRig rig;

    av_mvd_info_get_rig(info, &rig);
    return av_mvd_rig_diff(&rig, &in->rig) & AV_MVD_RIG_DIFF_SHAPE;
}

int ff_mvd_has_room(const MVDPicture *picture, const AVMVDInfo *info)
{
    const int layer = ff_mvd_layer_of(info);

    return !picture->frame || (layer && ff_mvd_is_layered(picture) && !picture->layers[layer - 1]);
}

int ff_mvd_place(MVDInstant *instant, const AVFrame *frame, const AVMVDInfo *info, int pad)
{
    MVDPicture *picture = ff_mvd_place_of(instant, info);
    AVFrame *copy = av_frame_clone(frame);

    if (!copy)
        return AVERROR(ENOMEM);
    if (!picture->frame)
        picture->pad = pad;
    if (!ff_mvd_layer_of(info)) {
        ff_mvd_picture_set(picture, copy);
        return 0;
    }
    picture->layers[info->layer - 1] = copy;
    return ff_mvd_picture_drop_layers(picture, 0);
}
