/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/pixdesc.h"

#include "mvd_fusion_dec.h"

/*
 * The weights hold for the restored views. A decoder has those only if the rig is two whole views.
 * With depth they may need a blend first, which is left to the filter mvdrestore.
 */
static const AVMVDInfo *whole_view_info(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    const AVMVDInfo *info = sd ? (const AVMVDInfo *)sd->data : NULL;

    if (!info || !(frame->flags & FF_MVD_FRAME_FUSE) || frame->flags & AV_FRAME_FLAG_CORRUPT)
        return NULL;
    if (info->role != AV_MVD_ROLE_VIEW || info->nb_views != 2 || info->depth_views ||
        info->scheme == AV_MVD_SCHEME_ROWS || info->scale.num != info->scale.den)
        return NULL;
    return info;
}

/* Fusion sees a view without the padding that makes an odd size even. */
static AVFrame *without_padding(const AVFrame *frame)
{
    AVFrame *view = av_frame_clone(frame);
    AVMVDInfo *info = view ? av_mvd_info_attach(view, av_mvd_info_get(frame)) : NULL;

    if (!info) {
        av_frame_free(&view);
        return NULL;
    }
    info->role   = AV_MVD_ROLE_RESTORED;
    view->width  = info->width;
    view->height = info->height;
    return view;
}

/* Only luma has such padding. */
static void pad(AVFrame *view, int width, int height)
{
    const int size = av_pix_fmt_desc_get(view->format)->comp[0].step;
    const ptrdiff_t linesize = view->linesize[0];
    uint8_t *const luma = view->data[0];

    for (int y = 0; width > view->width && y < view->height; y++)
        memcpy(luma + y * linesize + view->width * size, luma + y * linesize + (view->width - 1) * size, size);
    if (height > view->height)
        memcpy(luma + view->height * linesize, luma + (view->height - 1) * linesize, width * size);
    view->width  = width;
    view->height = height;
}

/* Exchange a frame for what fusion has made of it, if that is another picture. */
static void take_fused(AVFrame **frame, AVFrame **fused)
{
    if ((*fused)->data[0] == (*frame)->data[0])
        return;
    pad(*fused, (*frame)->width, (*frame)->height);
    ((AVMVDInfo *)av_frame_get_side_data(*fused, AV_FRAME_DATA_MVD_INFO)->data)->role = AV_MVD_ROLE_VIEW;
    FFSWAP(AVFrame *, *frame, *fused);
}

static void free_pair(MVDFramePair *pair)
{
    av_frame_free(&pair->frame[0]);
    av_frame_free(&pair->frame[1]);
    pair->count = 0;
}

static int receive_pair(MVDFusionDecoder *s)
{
    AVFrame *views[AV_MVD_MAX_VIEWS];
    const int ret = avpriv_mvd_fuse_receive(s->fuse, views);

    if (ret < 0)
        return ret;
    free_pair(&s->ready);
    av_fifo_read(s->fusing, &s->ready, 1);
    s->nb_taken = 0;
    for (int i = 0; i < s->ready.count; i++)
        if (s->ready.view[i] >= 0)
            take_fused(&s->ready.frame[i], &views[s->ready.view[i]]);
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        av_frame_free(&views[v]);
    return 0;
}

static int send_pair(MVDFusionDecoder *s)
{
    AVFrame *views[AV_MVD_MAX_VIEWS] = { 0 };
    unsigned hidden = 0;
    int ret = 0;

    if (!s->next.count)
        return 0;
    for (int i = 0; i < s->next.count && ret >= 0; i++) {
        const int view = s->next.view[i];

        if (view < 0)
            continue;
        views[view] = without_padding(s->next.frame[i]);
        hidden     |= !!(s->next.frame[i]->flags & FF_MVD_FRAME_HIDDEN) << view;
        if (!views[view])
            ret = AVERROR(ENOMEM);
    }
    if (ret >= 0)
        ret = avpriv_mvd_fuse_send(s->fuse, views, NULL, hidden);
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        av_frame_free(&views[v]);

    /* The queue has room for all that fusion takes. */
    if (ret >= 0)
        av_fifo_write(s->fusing, &s->next, 1);
    else
        free_pair(&s->next);
    s->next = (MVDFramePair) { 0 };
    return ret;
}

/* Takes the frame's content. */
static int add_frame(MVDFusionDecoder *s, AVFrame *frame)
{
    MVDFramePair *pair = &s->next;
    const AVMVDInfo *info = whole_view_info(frame);
    int ret = info ? av_frame_apply_cropping(frame, AV_FRAME_CROP_UNALIGNED) : 0;
    int view = -1;

    if (info && av_mvd_info_get(frame) && frame->width == FFALIGN(info->width, 2) &&
        frame->height == FFALIGN(info->height, 2))
        view = info->view;
    if (ret >= 0 && pair->count && (pair->frame[0]->pts != frame->pts || (view >= 0 && pair->view[0] == view)))
        ret = send_pair(s);
    if (ret < 0)
        return ret;

    pair->frame[pair->count] = av_frame_alloc();
    if (!pair->frame[pair->count])
        return AVERROR(ENOMEM);
    av_frame_move_ref(pair->frame[pair->count], frame);
    pair->view[pair->count++] = view;
    return pair->count == 2 ? send_pair(s) : 0;
}

static av_cold int start(MVDFusionDecoder *s, AVCodecContext *avctx)
{
    if (!s->fusing)
        s->fusing = av_fifo_alloc2(2 * AV_MVD_FUSION_MAX_REACH + 1, sizeof(MVDFramePair), 0);
    if (s->fusing)
        s->fuse = avpriv_mvd_fuse_alloc(avctx, avctx->thread_count);
    return s->fuse ? 0 : AVERROR(ENOMEM);
}

/* Returns 1 if the frame is to be put out at once, and 0 if it has been taken, or the end has. */
static int pull_frame(MVDFusionDecoder *s, AVCodecContext *avctx, AVFrame *frame,
                      int (*receive)(AVCodecContext *avctx, AVFrame *frame))
{
    const int is_idle = !s->fuse || (!s->next.count && !av_fifo_can_read(s->fusing));
    int ret = receive(avctx, frame);

    if (ret == AVERROR_EOF && !is_idle) {
        ret = send_pair(s);
        return ret < 0 ? ret : avpriv_mvd_fuse_send(s->fuse, NULL, NULL, 0);
    }
    if (ret < 0)
        return ret;
    if (is_idle && !whole_view_info(frame))
        return 1;

    ret = s->fuse ? 0 : start(s, avctx);
    if (ret >= 0)
        ret = add_frame(s, frame);
    av_frame_unref(frame);
    return ret;
}

int ff_mvd_fusion_receive_frame(MVDFusionDecoder *s, AVCodecContext *avctx, AVFrame *frame,
                                int (*receive)(AVCodecContext *avctx, AVFrame *frame))
{
    for (;;) {
        int ret;

        if (s->nb_taken < s->ready.count) {
            av_frame_move_ref(frame, s->ready.frame[s->nb_taken++]);
        } else {
            ret = s->fuse ? receive_pair(s) : AVERROR(EAGAIN);
            if (ret == AVERROR(EAGAIN))
                ret = pull_frame(s, avctx, frame, receive);
            if (ret < 0)
                return ret;
            if (!ret)
                continue;
        }

        if (!(frame->flags & FF_MVD_FRAME_HIDDEN)) {
            frame->flags &= ~FF_MVD_FRAME_FUSE;
            return 0;
        }
        av_frame_unref(frame);
    }
}

void ff_mvd_fusion_decoder_flush(MVDFusionDecoder *s)
{
    if (!s->fuse)
        return;
    avpriv_mvd_fuse_flush(s->fuse);
    free_pair(&s->next);
    do {
        free_pair(&s->ready);
    } while (av_fifo_read(s->fusing, &s->ready, 1) >= 0);
}

av_cold void ff_mvd_fusion_decoder_uninit(MVDFusionDecoder *s)
{
    ff_mvd_fusion_decoder_flush(s);
    avpriv_mvd_fuse_free(&s->fuse);
    av_fifo_freep2(&s->fusing);
}
