/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavfilter/mvd/depth/depthsr.h"
#include "libavfilter/mvd/render/predict.h"
#include "libavfilter/mvd/render/synth.h"

#include "decode.h"

static unsigned absent_of(const MVDInstant *in, const MVDPicture *pictures)
{
    return ((1U << in->rig.nb_views) - 1) & ~ff_mvd_present(pictures);
}

/* Whole views without weights are their own result. */
int ff_mvd_decode_needs_depth(const MVDDecode *d, const MVDInstant *in)
{
    for (int v = 0; v < in->rig.nb_views; v++)
        if (!ff_mvd_has_view(in, v) || in->view[v].partial || in->view[v].scale.den != 1 || in->view[v].weights.model)
            return 1;
    return d->keep_depth || d->fit || ff_mvd_is_rows(in);
}

static int restore(MVDDecode *d, MVDInstant *instant)
{
    const MVDDepthSR depthsr = { instant->rig.method == AV_MVD_METHOD_PUBLISHED, MVD_DEPTHSR_MEDIAN };
    const unsigned absent_depths = absent_of(instant, instant->depth);
    int ret = ff_mvd_merge_layers(&d->merge, instant, d->workers);

    ff_mvd_restore_choose_method(&d->restore, &instant->rig);
    if (ret >= 0)
        ret = ff_mvd_add_predictions(instant, d->workers);
    if (ret >= 0 && (ff_mvd_decode_needs_depth(d, instant) || !ff_mvd_is_complete(instant)))
        ret = ff_mvd_depthsr(&depthsr, instant, d->workers, d->depths & absent_depths ? absent_depths : 0);
    if (ret >= 0 && d->fit)
        ret = ff_mvd_restore_fit(&d->restore, instant, d->workers);
    if (ret >= 0)
        ret = ff_mvd_restore(&d->restore, instant, d->workers, ff_mvd_present(instant->view));
    instant->rig.scheme = AV_MVD_SCHEME_UNIFORM;
    return ret;
}

/* With depth it is rendered from all others. Without, it is a copy of the nearest. */
static int make_up_view(const MVDDecode *d, const MVDInstant *in, int view, AVFrame **out)
{
    const int has_depth = ff_mvd_has_depth(in);
    const AVFrame *like = in->view[ff_mvd_neighbour(in, has_depth ? -1 : view)].frame;

    *out = has_depth ? ff_mvd_get_frame(d->workers, like, in->rig.width, in->rig.height) : av_frame_clone(like);
    if (!*out)
        return AVERROR(ENOMEM);
    av_frame_remove_side_data(*out, AV_FRAME_DATA_MVD_INFO);
    av_frame_remove_side_data(*out, AV_FRAME_DATA_STEREO3D);
    return has_depth ? ff_mvd_render_lost_view(in, d->workers, view, *out) : 0;
}

static int finish(const MVDDecode *d, MVDInstant *instant)
{
    const unsigned absent = d->views & absent_of(instant, instant->view);
    AVFrame *made[AV_MVD_MAX_VIEWS] = { 0 };
    int ret = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS && ret >= 0; v++)
        if (absent >> v & 1)
            ret = make_up_view(d, instant, v, &made[v]);
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        if (made[v])
            ff_mvd_picture_set(&instant->view[v], made[v]);
    return ret < 0 ? ret : d->output(d->workers->log_ctx, instant);
}

static int receive_fused(MVDDecode *d)
{
    for (;;) {
        AVFrame *views[AV_MVD_MAX_VIEWS];
        MVDInstant instant;
        int ret = avpriv_mvd_fuse_receive(d->fuse, views);

        if (ret < 0)
            return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret;
        av_fifo_read(d->fusing, &instant, 1);
        for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
            ff_mvd_picture_set(&instant.view[v], views[v]);
        if (d->nb_hidden)
            d->nb_hidden--;
        else
            ret = finish(d, &instant);
        ff_mvd_instant_clear(&instant);
        if (ret < 0)
            return ret;
    }
}

/* Move an instant to the end of a queue. */
static int enqueue(AVFifo *queue, MVDInstant *instant)
{
    const int ret = av_fifo_write(queue, instant, 1);

    if (ret >= 0)
        ff_mvd_instant_init(instant);
    return ret;
}

static void drop_instants(AVFifo *queue, size_t keep)
{
    MVDInstant instant;

    while (queue && av_fifo_can_read(queue) > keep) {
        av_fifo_read(queue, &instant, 1);
        ff_mvd_instant_clear(&instant);
    }
}

static int fuse(MVDDecode *d, MVDInstant *instant, int is_hidden)
{
    const int keeps_depth = d->keep_depth || d->views & absent_of(instant, instant->view);
    AVFrame *views[AV_MVD_MAX_VIEWS];
    int ret;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        views[v] = instant->view[v].frame;
        if (!keeps_depth)
            ff_mvd_picture_clear(&instant->depth[v]);
    }
    ret = avpriv_mvd_fuse_send(d->fuse, views, NULL, is_hidden ? ~0U : 0);
    if (ret >= 0)
        ret = enqueue(d->fusing, instant);
    d->nb_hidden += is_hidden;
    return ret < 0 ? ret : receive_fused(d);
}

static int catch_up(MVDDecode *d)
{
    MVDInstant instant;
    int ret = 0;

    while (ret >= 0 && av_fifo_read(d->skipped, &instant, 1) >= 0) {
        ret = restore(d, &instant);
        if (ret >= 0)
            ret = fuse(d, &instant, 1);
        ff_mvd_instant_clear(&instant);
    }
    return ret;
}

int ff_mvd_decode(MVDDecode *d, MVDInstant *instant)
{
    int ret;

    if (!instant) {
        ret = d->fuse ? avpriv_mvd_fuse_send(d->fuse, NULL, NULL, 0) : 0;
        return ret < 0 || !d->fuse ? ret : receive_fused(d);
    }
    ret = catch_up(d);
    if (ret >= 0)
        ret = restore(d, instant);
    if (ret < 0)
        return ret;
    return d->fuse ? fuse(d, instant, 0) : finish(d, instant);
}

/* Fusion does not reach across an instant without weights. Those of a view in layers are on the highest. */
void ff_mvd_decode_skip(MVDDecode *d, MVDInstant *instant)
{
    int takes_part = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS && d->fuse; v++)
        takes_part |= instant->view[v].fusion.spacing || ff_mvd_is_layered(&instant->view[v]);
    drop_instants(d->skipped, takes_part ? AV_MVD_FUSION_MAX_REACH - 1 : 0);
    if (takes_part)
        enqueue(d->skipped, instant);
}

av_cold int ff_mvd_decode_init(MVDDecode *d)
{
    d->restore.bit_cost = MVD_DEFAULT_BIT_COST;
    d->skipped = av_fifo_alloc2(AV_MVD_FUSION_MAX_REACH, sizeof(MVDInstant), 0);
    d->fusing  = av_fifo_alloc2(AV_MVD_FUSION_MAX_REACH + 1, sizeof(MVDInstant), 0);
    return d->skipped && d->fusing ? 0 : AVERROR(ENOMEM);
}

av_cold void ff_mvd_decode_uninit(MVDDecode *d)
{
    drop_instants(d->skipped, 0);
    drop_instants(d->fusing, 0);
    av_fifo_freep2(&d->skipped);
    av_fifo_freep2(&d->fusing);
    avpriv_mvd_fuse_free(&d->fuse);
    ff_mvd_restore_uninit(&d->restore, d->workers ? d->workers->log_ctx : NULL);
}
