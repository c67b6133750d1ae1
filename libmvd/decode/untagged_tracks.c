/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "libmvdutil/core/filtergraph.h"

#include "untagged_tracks.h"

/* Between the thumbnails of two views. A residual or a depth map has far less. */
#define MIN_CORRELATION 0.8
#define THUMBNAIL       "scale=6:6:flags=area,format=gray,settb=1,setpts=0"

static int note_correlation(void *opaque, const AVFrame *frame)
{
    const AVDictionaryEntry *e = frame ? av_dict_get(frame->metadata, "lavfi.corr.corr_avg", NULL, 0) : NULL;

    if (e)
        *(double *)opaque = strtod(e->value, NULL);
    return 0;
}

static int looks_alike(const Host *host, const AVFrame *a, const AVFrame *b)
{
    Graph *graph = graph_alloc(host, av_make_q(1, 1));
    double correlation = 0;
    Pad pads[2];
    int ret;

    if (!graph)
        return AVERROR(ENOMEM);
    av_bprintf(graph_text(graph), "[in0]" THUMBNAIL "[a];[in1]" THUMBNAIL "[b];[a][b]corr[out0]");
    outlet_connect(graph_output(graph, "out", 0), (Pad){ note_correlation, &correlation });
    pads[0] = graph_input(graph, "in", 0);
    pads[1] = graph_input(graph, "in", 1);
    if ((ret = pad_put(pads[0], a)) >= 0 && (ret = pad_put(pads[1], b)) >= 0)
        ret = graph_drain(graph);
    graph_free(&graph);
    return ret < 0 ? ret : correlation >= MIN_CORRELATION;
}

/* Make info that of a view in a picture, at the scale that its size implies. Returns 0 if there is none. */
static int describe_view(AVMVDInfo *info, const AVFrame *picture, int view)
{
    static const AVRational scales[] = { { 1, 1 }, { 3, 4 }, { 1, 2 }, { 1, 4 } };

    info->view         = view;
    info->coded_width  = picture->width;
    info->coded_height = picture->height;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(scales); i++) {
        info->scale = scales[i];
        if (!av_mvd_info_check(info, av_mvd_info_size(info)))
            return picture->width - av_rescale(info->width, scales[i].num, scales[i].den) <= 2;
    }
    return 0;
}

static int tag_view(AVFrame *picture, AVMVDInfo *info, int view)
{
    return !describe_view(info, picture, view) ? 0 : av_mvd_info_attach(picture, info) ? 1 : AVERROR(ENOMEM);
}

/* The first track holds the base view. It is alone there if that is whole, or if another view has a track. */
static int guess_base(AVFrame *picture, const AVMVDInfo *known, AVMVDInfo *info)
{
    const int is_view = known->role == AV_MVD_ROLE_VIEW;

    if (!is_view && known->scheme != AV_MVD_SCHEME_MIXED)
        return 0;
    memcpy(info, known, offsetof(AVMVDInfo, role));
    if (is_view && known->scheme == AV_MVD_SCHEME_UNIFORM)
        info->sampling = known->sampling;
    return tag_view(picture, info, known->base_view);
}

/* The other views follow the base view from left to right, and each has at most one track of depth. */
static int guess_rig(const Host *host, AVFrame *const *pictures, int nb_tracks, AVMVDInfo *info)
{
    const AVFrame *base = pictures[0];
    int sides = 0, ret;

    info->width    = base->width;
    info->height   = base->height;
    info->nb_views = 2;
    for (; sides + 1 < FFMIN(nb_tracks, AV_MVD_MAX_VIEWS); sides++) {
        const AVFrame *side = pictures[sides + 1];

        /* Views that take turns have shorter pictures, and depth has a range of its own. */
        if (3 * side->duration < 2 * base->duration || side->format != base->format ||
            side->color_range != base->color_range || !describe_view(info, side, 1))
            break;
        if ((ret = looks_alike(host, base, side)) < 0)
            return ret;
        if (!ret)
            break;
    }
    info->nb_views  = FFMIN(FFMAX(sides + 1, (nb_tracks + 1) / 2), AV_MVD_MAX_VIEWS);
    info->base_view = ff_mvd_base_view(info->nb_views);
    if (sides + 1 < info->nb_views)
        sides = 0;
    ret = tag_view(pictures[0], info, info->base_view);
    for (int i = 0; i < sides && ret > 0; i++)
        ret = tag_view(pictures[i + 1], info, i + (i >= info->base_view));
    return ret <= 0 ? ret : sides + 1;
}

int untagged_tracks_identify(const Host *host, AVFrame *const *pictures, int nb_tracks)
{
    const AVMVDInfo *known = NULL;
    AVMVDInfo *info;
    int ret;

    if (nb_tracks < 2 || !(pictures[0]->flags & AV_FRAME_FLAG_KEY))
        return 0;
    for (int i = 0; i < nb_tracks; i++) {
        const AVMVDInfo *found = av_mvd_info_get(pictures[i]);

        if (found && found->role == AV_MVD_ROLE_VIEW &&
            (found->view == found->base_view || found->interleaved_views >> found->base_view & 1))
            return 0;
        if (3 * pictures[0]->duration < 2 * pictures[i]->duration) /* views take turns in the first */
            return 0;
        known = known ? known : found;
    }
    if (av_mvd_info_get(pictures[0]))
        return 0;
    if (!(info = av_mvd_info_alloc(0, 0, NULL)))
        return AVERROR(ENOMEM);
    ret = known ? guess_base(pictures[0], known, info) : guess_rig(host, pictures, nb_tracks, info);
    av_free(info);
    return ret;
}
