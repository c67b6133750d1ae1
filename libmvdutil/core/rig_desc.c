/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "rig_desc.h"

int rig_base_view(const Rig *rig)
{
    return ff_mvd_base_view(rig->nb_views);
}

int rig_view_of(const Rig *rig, int index)
{
    const int depth = index - rig->nb_views;

    if (depth < 0)
        return index;
    for (int view = 0, count = 0; view < rig->nb_views; view++)
        if (rig->depth_views >> view & 1 && count++ == depth)
            return view;
    return ff_mvd_depth_view(rig->nb_views, rig_base_view(rig), rig->nb_depths, depth);
}

int rig_has_depth(const Rig *rig, int view)
{
    for (int i = 0; i < rig->nb_depths; i++)
        if (rig_view_of(rig, rig->nb_views + i) == view)
            return 1;
    return 0;
}

int rig_needs_tag(const Rig *rig, int index)
{
    const Rig usual = { .nb_views = rig->nb_views, .nb_depths = rig->nb_depths };

    return rig_view_of(rig, index) != rig_view_of(&usual, index);
}

AVMVDInfo *rig_make_tag(const Rig *rig, int index, unsigned baseline, unsigned field_of_view)
{
    const int is_depth = index >= rig->nb_views;
    AVMVDInfo *tag = av_mvd_info_alloc(0, 0, NULL);

    if (!tag)
        return NULL;
    tag->nb_views      = rig->nb_views;
    tag->base_view     = rig_base_view(rig);
    tag->depth_views   = rig->depth_views;
    tag->scheme        = AV_MVD_SCHEME_UNIFORM;
    tag->width         = rig->width;
    tag->height        = rig->height;
    tag->baseline      = baseline;
    tag->field_of_view = field_of_view;
    tag->role          = is_depth ? AV_MVD_ROLE_DEPTH : AV_MVD_ROLE_VIEW;
    tag->view          = rig_view_of(rig, index);
    tag->scale.num     = !is_depth;
    return tag;
}

int rig_attach_tag(AVFrame *picture, AVMVDInfo *tag)
{
    tag->coded_width  = picture->width;
    tag->coded_height = picture->height;
    return av_mvd_info_attach(picture, tag) ? 0 : AVERROR(ENOMEM);
}

int rig_place_of(const Rig *rig, int index)
{
    return rig_view_of(rig, index) + (index < rig->nb_views ? 0 : AV_MVD_MAX_VIEWS);
}

int rig_takes_stream(const AVCodecParameters *par)
{
    return par && (par->codec_id == AV_CODEC_ID_H264 || par->codec_id == AV_CODEC_ID_HEVC);
}

ViewList rig_list_views(unsigned views)
{
    ViewList list = { "" };

    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        if (views >> i & 1)
            av_strlcatf(list.text, sizeof(list.text), "%s%d", *list.text ? "," : "", i);
    return list;
}

const char *scheme_name(enum AVMVDScheme scheme)
{
    static const char *const names[] = {
        [AV_MVD_SCHEME_MIXED] = "mixed", [AV_MVD_SCHEME_ROWS] = "rows", [AV_MVD_SCHEME_UNIFORM] = "uniform",
    };

    return names[scheme];
}

int is_yuv(enum AVPixelFormat format)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);

    return desc->nb_components >= 3 && !(desc->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_XYZ));
}

int is_grey(enum AVPixelFormat format)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);

    return desc->nb_components < 3 && !(desc->flags & AV_PIX_FMT_FLAG_PAL);
}

enum AVPixelFormat codable_format(enum AVPixelFormat stored, int only_420)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(stored);
    static const enum AVPixelFormat formats[][2] = {
        { AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV420P10 },
        { AV_PIX_FMT_YUV422P, AV_PIX_FMT_YUV422P10 },
        { AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUV444P10 },
    };
    int chroma = 0;

    if (!only_420 && is_yuv(stored) && !(desc->log2_chroma_w && desc->log2_chroma_h))
        chroma = desc->log2_chroma_w ? 1 : 2;
    return formats[chroma][desc->comp[0].depth > 8];
}
