/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mvd_rules.h"
#include "libavutil/mem.h"

#include "timeline.h"

#define REACH AV_MVD_FUSION_MAX_REACH

int ff_mvd_fuse_timeline_init(MVDFuseTimeline *t, int max_held)
{
    t->size = FFMAX(max_held, REACH) + 1 + REACH;
    t->ring = av_calloc(t->size, sizeof(*t->ring));
    return t->ring ? 0 : AVERROR(ENOMEM);
}

static void forget(MVDFuseInstant *instant)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        av_frame_free(&instant->view[v].frame);
        av_frame_free(&instant->view[v].original);
        ff_mvd_fuse_reference_release(&instant->view[v].reference);
    }
    for (int i = 0; i < FF_ARRAY_ELEMS(instant->out); i++)
        av_frame_free(&instant->out[i]);
    *instant = (MVDFuseInstant) { 0 };
}

void ff_mvd_fuse_timeline_uninit(MVDFuseTimeline *t)
{
    for (int i = 0; i < t->size && t->ring; i++)
        forget(&t->ring[i]);
    av_freep(&t->ring);
    ff_mvd_fuse_reference_pool_uninit(&t->pool);
}

/* The rig has checked the side data of a frame that it calls tagged. */
static int add_view(MVDFuseInstant *instant, const MVDRig *rig, int view, int tag)
{
    const MVDPicture *from  = &rig->view[view];
    MVDFusePicture *picture = &instant->view[view];
    const MVDSyncInput *original = &rig->sync.in[rig->nb_views + rig->nb_depths];

    picture->pad = from->pad;
    if (!(picture->frame = av_frame_clone(from->frame)) ||
        (tag && !from->tagged && !av_mvd_info_attach(instant->out[from->pad], &from->info)))
        return AVERROR(ENOMEM);
    if (from->tagged) {
        const AVMVDInfo *info = (const AVMVDInfo *)av_frame_get_side_data(picture->frame, AV_FRAME_DATA_MVD_INFO)->data;

        picture->fusion           = info->fusion.spacing ? &info->fusion : NULL;
        picture->takes_later_turn = !!ff_mvd_turn(info);
    }
    instant->is_key |= !!(picture->frame->flags & AV_FRAME_FLAG_KEY);

    if (!rig->original[view])
        return 0;
    while (original->frame != rig->original[view])
        original++;
    return original->held || (picture->original = av_frame_clone(original->frame)) ? 0 : AVERROR(ENOMEM);
}

int ff_mvd_fuse_timeline_add(MVDFuseTimeline *t, AVFilterContext *ctx, int tag)
{
    const MVDRig *rig = ctx->priv;
    MVDFuseInstant *instant = ff_mvd_fuse_instant(t, t->nb_arrived);
    int ret = 0;

    forget(instant);
    instant->pts = rig->sync.pts;
    for (int i = 0; i < ctx->nb_outputs; i++) {
        const MVDSyncInput *in = &rig->sync.in[i];

        instant->ended |= !in->frame << i;
        /* The gap in a coded track stays a gap, as in ff_mvd_rig_pass(). */
        if (!in->frame || (in->held && i && av_frame_get_side_data(in->frame, AV_FRAME_DATA_MVD_INFO)))
            continue;
        if (!(instant->out[i] = av_frame_clone(in->frame)))
            return AVERROR(ENOMEM);
        instant->out[i]->pts      = rig->sync.pts;
        instant->out[i]->duration = rig->sync.duration;
    }
    for (int v = 0; v < rig->info.nb_views && ret >= 0; v++)
        if (rig->view[v].frame && !rig->view[v].held)
            ret = add_view(instant, rig, v, tag);
    t->nb_arrived += ret >= 0;
    return ret;
}

/* Whether fusion can step from an instant to the next. */
static int are_joined(const MVDFuseTimeline *t, int64_t first)
{
    if (first < t->nb_forgotten || first + 1 >= t->nb_arrived)
        return 0;
    return ff_mvd_fuse_instant(t, first)->takes_part && ff_mvd_fuse_instant(t, first + 1)->takes_part &&
           !ff_mvd_fuse_instant(t, first + 1)->is_key;
}

static int can_reach(const MVDFuseTimeline *t, int frames)
{
    for (int i = FFMIN(frames, 0); i < FFMAX(frames, 0); i++)
        if (!are_joined(t, t->nb_done + i))
            return 0;
    return 1;
}

int ff_mvd_fuse_timeline_ready(const MVDFuseTimeline *t, int ahead)
{
    const int arrived = t->nb_arrived - t->nb_done - 1;

    return arrived >= 0 && (t->ended || arrived >= ahead || !can_reach(t, arrived));
}

int ff_mvd_fuse_timeline_scene(MVDFuseTimeline *t, MVDFuseScene *scene, int view, const AVMVDFusion *fusion,
                               unsigned used, const MVDFuseWorkers *workers)
{
    MVDFusePicture *own = &ff_mvd_fuse_instant(t, t->nb_done)->view[view];
    const int halves = fusion->spacing == 8;
    int ret = ff_mvd_fuse_reference_prepare(&own->reference, &t->pool, workers, own->frame, halves);

    scene->own           = &own->reference;
    scene->level         = !halves;
    scene->nb_neighbours = fusion->nb_neighbours;
    for (int i = 0; i < fusion->nb_neighbours && ret >= 0; i++) {
        const AVMVDNeighbour *n = &fusion->neighbours[i];
        MVDFusePicture *other = used >> i & 1 && can_reach(t, n->frames) ?
                                &ff_mvd_fuse_instant(t, t->nb_done + n->frames)->view[n->view] : NULL;

        scene->neighbour[i] = other && other->frame ? &other->reference : NULL;
        if (scene->neighbour[i])
            ret = ff_mvd_fuse_reference_prepare(&other->reference, &t->pool, workers, other->frame, halves);
    }
    return ret < 0 ? ret : ff_mvd_fuse_search(scene, workers);
}

void ff_mvd_fuse_timeline_advance(MVDFuseTimeline *t, int keep)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        av_frame_free(&ff_mvd_fuse_instant(t, t->nb_done)->view[v].original);
    t->nb_done++;
    for (int64_t i = FFMAX(t->nb_forgotten, t->nb_done - REACH - 1); i < t->nb_done - keep; i++)
        for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
            ff_mvd_fuse_reference_release(&ff_mvd_fuse_instant(t, i)->view[v].reference);
}

static int send_instant(AVFilterContext *ctx, MVDFuseInstant *instant)
{
    int ret = 0;

    for (int i = 0; i < ctx->nb_outputs && ret >= 0; i++) {
        AVFrame *frame = instant->out[i];

        instant->out[i] = NULL;
        if (ff_outlink_get_status(ctx->outputs[i]))
            av_frame_free(&frame);
        else if (frame)
            ret = ff_filter_frame(ctx->outputs[i], frame);
        else if (instant->ended >> i & 1)
            ff_outlink_set_status(ctx->outputs[i], AVERROR_EOF, instant->pts);
    }
    return ret;
}

int ff_mvd_fuse_timeline_send(MVDFuseTimeline *t, AVFilterContext *ctx, int hold)
{
    int ret = 0;

    while (t->nb_sent < t->nb_done - hold && ret >= 0)
        ret = send_instant(ctx, ff_mvd_fuse_instant(t, t->nb_sent++));
    for (; t->nb_forgotten < t->nb_sent; t->nb_forgotten++) {
        MVDFuseInstant *instant = ff_mvd_fuse_instant(t, t->nb_forgotten);

        if (instant->takes_part && t->nb_forgotten >= t->nb_done - REACH)
            break;
        forget(instant);
    }
    return ret;
}
