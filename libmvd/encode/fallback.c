/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libmvdutil/core/video_encoder.h"

#include "fallback.h"

/* Of the bits that viewpred estimates. The originals flatter prediction, and fusion gains part of the same. */
#define MIN_SAVING 0.17

/* What is added to the quantiser of depth that nothing is predicted from */
#define DEPTH_OFFSET 8

static int put(void *opaque, const AVFrame *frame)
{
    const FallbackPicture *picture = opaque;
    const AVDictionaryEntry *views = frame ? av_dict_get(frame->metadata, "lavfi.viewpred.views", NULL, 0) : NULL;
    AVFrame *copy;
    int ret;

    if (!views || strcmp(views->value, "0"))
        return outlet_put(&picture->outlet, frame);
    if (!(copy = av_frame_clone(frame)))
        return AVERROR(ENOMEM);
    if ((ret = encoder_add_offset(copy, picture->offset)) >= 0)
        ret = outlet_put(&picture->outlet, copy);
    av_frame_free(&copy);
    return ret;
}

int fallback_init(Fallback *p, const Host *host, const Rig *rig, const Plan *plan, PacketOutlet *leader,
                  Outlet **pictures)
{
    const int base = rig_base_view(rig), count = rig->nb_views + rig->nb_depths;

    if (!(p->graph = graph_alloc(host, rig->frame_rate)))
        return AVERROR(ENOMEM);
    packet_outlet_connect(leader, keyframe_sync_leader_pad(&p->keys));
    outlet_connect(pictures[base], keyframe_sync_pad(&p->keys));
    for (int i = 0; i < count; i++)
        if (pictures[i])
            graph_read(p->graph, i == base ? &p->keys.outlet : pictures[i], "in", i);
    av_bprintf(graph_text(p->graph), "viewpred=views=%d:depths=%d:size=%dx%d:mode=measure:crf=%g:lookahead=%d:min_saving=%g",
               rig->nb_views, av_popcount(plan->depth_views), rig->width, rig->height, plan_crf(plan, TRACK_SIDE),
               PREDICTION_LOOKAHEAD, MIN_SAVING);
    for (int i = 0; i < count; i++) {
        Outlet *measured = pictures[i] ? graph_write(p->graph, "measured", i) : NULL;

        if (measured && i != base) {
            p->pictures[i].offset = i < rig->nb_views ? plan_crf(plan, TRACK_BASE) - plan_crf(plan, TRACK_SIDE) : DEPTH_OFFSET;
            outlet_connect(measured, (Pad){ put, &p->pictures[i] });
            pictures[i] = &p->pictures[i].outlet;
        }
    }
    return 0;
}

void fallback_uninit(Fallback *p)
{
    keyframe_sync_uninit(&p->keys);
    graph_free(&p->graph);
}
