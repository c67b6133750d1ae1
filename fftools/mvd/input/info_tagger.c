/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libmvdutil/core/rig_desc.h"

#include "info_tagger.h"

static int put_tagged(void *opaque, const AVFrame *frame)
{
    const InfoTagger *tagger = opaque;
    const AVMVDInfo *matched = frame ? av_mvd_info_get(frame) : NULL;
    AVFrame *copy = frame ? av_frame_clone(frame) : NULL;
    int ret = frame && !copy ? AVERROR(ENOMEM) : 0;

    if (copy && tagger->distance && matched) {
        tagger->tag->dmin            = matched->dmin / tagger->distance;
        tagger->tag->dmax            = matched->dmax / tagger->distance;
        tagger->tag->vertical_offset = matched->vertical_offset / tagger->distance;
    }
    if (copy)
        av_frame_remove_side_data(copy, AV_FRAME_DATA_MVD_INFO);
    if (copy && tagger->tag)
        ret = rig_attach_tag(copy, tagger->tag);
    if (ret >= 0)
        ret = outlet_put(&tagger->outlet, copy);
    av_frame_free(&copy);
    return ret;
}

Pad info_tagger_pad(InfoTagger *tagger)
{
    return (Pad){ put_tagged, tagger };
}
