/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stddef.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"

#include "untagged_tracks.h"

void untagged_tracks_copy_rig(AVMVDInfo *to, const AVMVDInfo *from)
{
    memcpy(to, from, offsetof(AVMVDInfo, role));
    to->vertical_offset = from->vertical_offset;
    to->method          = from->method;
}

/* Make a picture the base view of a rig, at the scale that its size implies. Returns 0 if there is none. */
static int tag_base_view(AVFrame *picture, AVMVDInfo *info)
{
    static const AVRational scales[] = { { 1, 1 }, { 3, 4 }, { 1, 2 }, { 1, 4 } };

    info->view         = info->base_view;
    info->coded_width  = picture->width;
    info->coded_height = picture->height;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(scales); i++) {
        info->scale = scales[i];
        if (av_mvd_info_check(info, av_mvd_info_size(info)))
            continue;
        if (picture->width - av_rescale(info->width, scales[i].num, scales[i].den) > 2)
            return 0;
        return av_mvd_info_attach(picture, info) ? 1 : AVERROR(ENOMEM);
    }
    return 0;
}

int untagged_tracks_identify(AVFrame *const *pictures, int nb_tracks)
{
    const AVMVDInfo *known = NULL;
    AVMVDInfo *info;
    int ret;

    if (nb_tracks < 2 || !(pictures[0]->flags & AV_FRAME_FLAG_KEY) || av_mvd_info_get(pictures[0]))
        return 0;
    for (int i = 1; i < nb_tracks; i++) {
        const AVMVDInfo *found = av_mvd_info_get(pictures[i]);

        if (found && found->role == AV_MVD_ROLE_VIEW &&
            (found->view == found->base_view || found->interleaved_views >> found->base_view & 1))
            return 0;
        if (3 * pictures[0]->duration < 2 * pictures[i]->duration) /* views take turns in the first */
            return 0;
        known = known ? known : found;
    }
    /* The base view is alone in its track if it is whole, or if another view has a track. */
    if (known && known->role != AV_MVD_ROLE_VIEW && known->scheme != AV_MVD_SCHEME_MIXED)
        return 0;

    info = av_mvd_info_alloc(0, 0, NULL);
    if (!info)
        return AVERROR(ENOMEM);
    if (known) {
        untagged_tracks_copy_rig(info, known);
        if (known->scheme == AV_MVD_SCHEME_UNIFORM)
            info->sampling = known->sampling;
    } else {
        /* Each view has at most one track of depth. */
        info->nb_views  = nb_tracks > 4 ? 3 : 2;
        info->base_view = ff_mvd_base_view(info->nb_views);
        info->width     = pictures[0]->width;
        info->height    = pictures[0]->height;
    }
    ret = tag_base_view(pictures[0], info);
    av_free(info);
    return ret;
}
