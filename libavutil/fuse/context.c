/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The instants that fusion holds, and the order of its steps.
 *
 * The errors of coding differ from picture to picture, and the scene does not. So for each picture:
 * 1. find it in each of its neighbours, from the decoded pictures alone (search.c);
 * 2. move them onto it, and class each cell by how well they match (terms.c);
 * 3. add their differences and its own, with the weights of those classes (apply.c).
 * The encoder fits the weights to the originals (fit.c), and they travel as side data.
 */

#include "libavutil/imgutils.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_fuse.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "apply.h"
#include "fit.h"

#define REACH AV_MVD_FUSION_MAX_REACH
#define ALIGN 64 ///< of the rows of a frame

typedef struct Picture {
    AVFrame *frame;            ///< NULL if it was lost
    AVFrame *original;
    AVFrame *fused;
    const AVMVDFusion *fusion; ///< to be applied, or NULL
    int takes_later_turn;      ///< in its track, so it has no keyframes of its own
    MVDFuseReference reference;
} Picture;

typedef struct Instant {
    Picture view[AV_MVD_MAX_VIEWS];
    unsigned skip;
    int is_key;     ///< any of its pictures is a keyframe
    int takes_part; ///< its pictures may be neighbours
} Instant;

struct FFMVDFuseContext {
    void *log_ctx;
    const AVMVDFusion *weights; ///< by view, in place of the side data's

    /* Instants are numbered from 0. They are sent, processed, received and freed, in order. */
    Instant *ring;
    int ring_size;
    int64_t nb_sent, nb_processed, nb_received, nb_freed;
    int ended;

    int is_fitting;
    FFMVDFitParams params;
    MVDFuseFit fits[AV_MVD_MAX_VIEWS];
    int is_open[AV_MVD_MAX_VIEWS]; ///< the view's fit has been started and not finished
    int64_t first_pts[AV_MVD_MAX_VIEWS];

    MVDFuseWorkers workers;
    AVBufferPool *frames;
    int frame_size;
    MVDFuseReferencePool pool;
    MVDFuseScene scene;
    MVDFuseScratch scratch;
};

static int is_supported(const AVFrame *frame)
{
    switch (frame->format) {
    case AV_PIX_FMT_YUV420P:   case AV_PIX_FMT_YUV422P:   case AV_PIX_FMT_YUV444P:
    case AV_PIX_FMT_YUVJ420P:  case AV_PIX_FMT_YUVJ422P:  case AV_PIX_FMT_YUVJ444P:
    case AV_PIX_FMT_YUV420P10: case AV_PIX_FMT_YUV422P10: case AV_PIX_FMT_YUV444P10:
    case AV_PIX_FMT_GRAY8:     case AV_PIX_FMT_GRAY10:
        return 1;
    default:
        return 0;
    }
}

/* Whether two supported pictures have the same planes. */
static int have_same_layout(const AVFrame *a, const AVFrame *b)
{
    const AVPixFmtDescriptor *da = av_pix_fmt_desc_get(a->format);
    const AVPixFmtDescriptor *db = av_pix_fmt_desc_get(b->format);

    return a->width == b->width && a->height == b->height &&
           da->nb_components == db->nb_components && da->comp[0].depth == db->comp[0].depth &&
           da->log2_chroma_w == db->log2_chroma_w && da->log2_chroma_h == db->log2_chroma_h;
}

/* The side data of a full-size view, restored or not; else NULL. */
static const AVMVDInfo *view_info(const AVFrame *frame)
{
    const AVMVDInfo *info = av_mvd_info_get(frame);

    return info && frame->width == info->width && frame->height == info->height ? info : NULL;
}

/* The frame's side data is shared with others, so it is replaced. */
static int set_fusion(AVFrame *frame, const AVMVDFusion *fusion)
{
    const AVMVDInfo *old = view_info(frame);
    AVMVDInfo *info;

    if (!old || (!old->fusion.spacing && !fusion->spacing))
        return 0;
    info = av_mvd_info_attach(frame, old);
    if (!info)
        return AVERROR(ENOMEM);
    info->fusion = *fusion;
    return 0;
}

static Instant *get_instant(const FFMVDFuseContext *s, int64_t number)
{
    return &s->ring[number % s->ring_size];
}

static void free_instant(Instant *instant)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        av_frame_free(&instant->view[v].frame);
        av_frame_free(&instant->view[v].original);
        av_frame_free(&instant->view[v].fused);
        ff_mvd_fuse_reference_release(&instant->view[v].reference);
    }
    *instant = (Instant) { 0 };
}

/* Whether the next instant to be processed may have neighbours so many frames later. */
static int can_reach(const FFMVDFuseContext *s, int frames)
{
    const int64_t first = s->nb_processed + FFMIN(frames, 0);
    const int64_t last  = s->nb_processed + FFMAX(frames, 0);

    if (first < s->nb_freed || last >= s->nb_sent)
        return 0;
    for (int64_t i = first; i < last; i++) {
        const Instant *next = get_instant(s, i + 1);

        if (!get_instant(s, i)->takes_part || !next->takes_part || next->is_key)
            return 0;
    }
    return 1;
}

/* How far that instant looks ahead, or back if direction is -1. */
static int get_reach(const FFMVDFuseContext *s, int direction)
{
    const Instant *instant = get_instant(s, s->nb_processed);
    int frames = s->is_fitting; /* the fit must see the next keyframe coming */

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        const AVMVDFusion *f = s->is_fitting ? &s->fits[v].model.fusion : instant->view[v].fusion;

        for (int i = 0; f && i < f->nb_neighbours; i++)
            frames = FFMAX(frames, direction * f->neighbours[i].frames);
    }
    return frames;
}

/* Whether that instant has been sent, and all that it can reach. */
static int is_ready(const FFMVDFuseContext *s)
{
    const int later = s->nb_sent - s->nb_processed - 1;

    return later >= 0 && (s->ended || later >= get_reach(s, 1) || !can_reach(s, later));
}

static Picture *find_neighbour(const FFMVDFuseContext *s, const Picture *own, AVMVDNeighbour n)
{
    Picture *other;

    if (!can_reach(s, n.frames))
        return NULL;
    other = &get_instant(s, s->nb_processed + n.frames)->view[n.view];
    if (!other->frame || !is_supported(other->frame) || !have_same_layout(other->frame, own->frame))
        return NULL;
    return other;
}

/* Sets s->scene, with the neighbours whose bits are set in used. */
static int search_scene(FFMVDFuseContext *s, Picture *own, const AVMVDFusion *fusion, unsigned used)
{
    const int halves = fusion->spacing == AV_MVD_SPACING_FINE;
    int ret;

    ret = ff_mvd_fuse_workers_start(&s->workers, own->frame->height);
    if (ret < 0)
        return ret;
    ret = ff_mvd_fuse_reference_prepare(&own->reference, &s->pool, &s->workers, own->frame, halves);
    if (ret < 0)
        return ret;
    s->scene.own           = &own->reference;
    s->scene.spacing       = fusion->spacing;
    s->scene.nb_neighbours = fusion->nb_neighbours;
    for (int i = 0; i < fusion->nb_neighbours; i++) {
        Picture *other = used >> i & 1 ? find_neighbour(s, own, fusion->neighbours[i]) : NULL;

        s->scene.neighbour[i] = other ? &other->reference : NULL;
        if (!other)
            continue;
        ret = ff_mvd_fuse_reference_prepare(&other->reference, &s->pool, &s->workers,
                                            other->frame, halves);
        if (ret < 0)
            return ret;
    }
    return ff_mvd_fuse_search(&s->scene, &s->workers);
}

AVFrame *avpriv_mvd_fuse_get_frame(FFMVDFuseContext *s, enum AVPixelFormat format, int width, int height)
{
    const int room_x = FFALIGN(width, 2), room_y = FFALIGN(height, 2);
    const int size = av_image_get_buffer_size(format, room_x, room_y, ALIGN);
    AVFrame *frame;

    if (size < 0)
        return NULL;
    if (!s->frames || size != s->frame_size) {
        av_buffer_pool_uninit(&s->frames);
        s->frames     = av_buffer_pool_init((size_t)size + ALIGN, NULL);
        s->frame_size = size;
    }

    frame = s->frames ? av_frame_alloc() : NULL;
    if (frame)
        frame->buf[0] = av_buffer_pool_get(s->frames);
    if (!frame || !frame->buf[0]) {
        av_frame_free(&frame);
        return NULL;
    }
    frame->format = format;
    frame->width  = width;
    frame->height = height;
    av_image_fill_arrays(frame->data, frame->linesize, frame->buf[0]->data, format, room_x, room_y, ALIGN);
    return frame;
}

static int fuse_view(FFMVDFuseContext *s, Instant *instant, int view)
{
    Picture *picture = &instant->view[view];
    const AVMVDFusion *fusion = picture->fusion;
    int ret;

    if (!fusion || instant->skip >> view & 1)
        return 0;
    picture->fused = avpriv_mvd_fuse_get_frame(s, picture->frame->format, picture->frame->width,
                                               picture->frame->height);
    if (!picture->fused)
        return AVERROR(ENOMEM);
    ret = av_frame_copy_props(picture->fused, picture->frame);
    if (ret < 0)
        return ret;
    ret = search_scene(s, picture, fusion, ff_mvd_fuse_used_neighbours(fusion, 0) |
                                           ff_mvd_fuse_used_neighbours(fusion, 1));
    if (ret < 0)
        return ret;
    return ff_mvd_fuse_apply(picture->fused, picture->frame, fusion, &s->scene, &s->scratch,
                             &s->workers);
}

static int starts_gop(const FFMVDFuseContext *s, int64_t number, int view)
{
    const Instant *instant = get_instant(s, number);
    const Picture *picture = &instant->view[view];

    if (number == s->nb_sent)
        return 1;
    if (picture->takes_later_turn)
        return instant->is_key;
    return picture->frame && picture->frame->flags & AV_FRAME_FLAG_KEY;
}

/* Gives the weights to the current frame and to those that were held for them. */
static int finish_fit(FFMVDFuseContext *s, int view)
{
    MVDFuseFit *fit = &s->fits[view];
    FFMVDFitResult result;
    int ret;

    s->is_open[view] = 0;
    ret = ff_mvd_fuse_fit_finish(fit, &s->params);
    if (ret < 0)
        return ret;
    av_log(s->log_ctx, AV_LOG_VERBOSE, "view:%d frames:%d neighbours:%d bytes:%d gain:%.3f\n",
           view, fit->nb_frames, fit->fusion.nb_neighbours, (fit->bits + 7) / 8, fit->gain);
    for (int i = 0; i < (s->params.hold ? fit->nb_frames : 1); i++) {
        AVFrame *frame = get_instant(s, s->nb_processed - i)->view[view].frame;

        ret = frame ? set_fusion(frame, &fit->fusion) : 0;
        if (ret < 0)
            return ret;
    }
    result = (FFMVDFitResult) { view, &fit->fusion, s->first_pts[view], fit->nb_frames, fit->gain,
                                get_instant(s, s->nb_processed)->view[view].frame };
    return s->params.on_result ? s->params.on_result(s->params.opaque, &result) : 0;
}

static int fit_view(FFMVDFuseContext *s, Instant *instant, int view)
{
    Picture *picture = &instant->view[view];
    MVDFuseFit *fit = &s->fits[view];
    int ret;

    if (picture->frame) {
        if (!fit->nb_frames || starts_gop(s, s->nb_processed, view)) {
            ff_mvd_fuse_fit_start(fit, &s->params, view_info(picture->frame), view);
            fit->repeats       = picture->takes_later_turn;
            s->is_open[view]   = 1;
            s->first_pts[view] = picture->frame->pts;
        }
        ret = set_fusion(picture->frame, &fit->fusion);
        if (ret < 0)
            return ret;
    }
    if (!s->is_open[view])
        return 0;

    if (picture->original && fit->nb_frames >= fit->next) {
        const MVDFuseSample sample = { &s->scene, picture->frame, picture->original };

        ret = search_scene(s, picture, &fit->model.fusion, ~0U);
        if (ret < 0)
            return ret;
        ret = ff_mvd_fuse_fit_add(fit, &s->params, sample, &s->scratch, &s->workers);
        if (ret < 0)
            return ret;
    }
    fit->nb_frames++;
    if (fit->nb_frames == s->params.span || starts_gop(s, s->nb_processed + 1, view))
        return finish_fit(s, view);
    return 0;
}

static int process_instant(FFMVDFuseContext *s)
{
    Instant *instant = get_instant(s, s->nb_processed);
    int64_t first_kept;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        const int ret = s->is_fitting ? fit_view(s, instant, v) : fuse_view(s, instant, v);

        if (ret < 0)
            return ret;
        av_frame_free(&instant->view[v].original);
    }

    /* The next instant is likely to reach as far back as this one. */
    first_kept = s->nb_processed + 1 - get_reach(s, -1);
    for (int64_t i = FFMAX(s->nb_freed, s->nb_processed - REACH); i < first_kept; i++)
        for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
            ff_mvd_fuse_reference_release(&get_instant(s, i)->view[v].reference);
    s->nb_processed++;
    return 0;
}

/* How many of the processed instants wait for the result of a fit. */
static int count_held(const FFMVDFuseContext *s)
{
    int held = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        if (s->params.hold && s->is_open[v])
            held = FFMAX(held, s->fits[v].nb_frames);
    return held;
}

static int take_picture(FFMVDFuseContext *s, Instant *instant, int view, AVFrame **frame)
{
    static const AVMVDFusion none;
    Picture *picture = &instant->view[view];
    const int is_applied = picture->fused || s->weights;

    if (!picture->frame)
        return 0;
    *frame = picture->fused ? picture->fused : av_frame_clone(picture->frame);
    picture->fused = NULL;
    if (!*frame)
        return AVERROR(ENOMEM);
    return is_applied ? set_fusion(*frame, &none) : 0;
}

int avpriv_mvd_fuse_receive(FFMVDFuseContext *s, AVFrame *views[AV_MVD_MAX_VIEWS])
{
    int ret = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        views[v] = NULL;
    while (s->nb_received >= s->nb_processed - count_held(s)) {
        if (!is_ready(s))
            return s->ended ? AVERROR_EOF : AVERROR(EAGAIN);
        ret = process_instant(s);
        if (ret < 0)
            return ret;
    }

    for (int v = 0; v < AV_MVD_MAX_VIEWS && ret >= 0; v++)
        ret = take_picture(s, get_instant(s, s->nb_received), v, &views[v]);
    for (int v = 0; v < AV_MVD_MAX_VIEWS && ret < 0; v++)
        av_frame_free(&views[v]);
    s->nb_received++;

    for (; s->nb_freed < s->nb_received; s->nb_freed++) {
        Instant *instant = get_instant(s, s->nb_freed);

        if (instant->takes_part && s->nb_freed >= s->nb_processed - REACH)
            break;
        free_instant(instant);
    }
    return ret;
}

static int add_picture(FFMVDFuseContext *s, Instant *instant, int view, const AVFrame *frame,
                       const AVFrame *original)
{
    Picture *picture = &instant->view[view];
    const AVMVDFusion *fusion;
    const AVMVDInfo *info;

    picture->frame = av_frame_clone(frame);
    if (!picture->frame)
        return AVERROR(ENOMEM);
    info = view_info(picture->frame);
    instant->is_key |= !!(frame->flags & AV_FRAME_FLAG_KEY);

    if (!s->is_fitting) {
        fusion = info ? &info->fusion : NULL;
        if (s->weights)
            fusion = &s->weights[view];
        if (fusion && fusion->spacing && is_supported(frame)) {
            picture->fusion     = fusion;
            instant->takes_part = 1;
        }
        return 0;
    }

    if (!info || info->view != view || !is_supported(frame) ||
        (original && (!is_supported(original) || !have_same_layout(original, frame)))) {
        av_log(s->log_ctx, AV_LOG_ERROR, "Fusion cannot be fitted to view %d. It must have the "
               "full size, side data, and the size and pixel format of its original.\n", view);
        return AVERROR(EINVAL);
    }
    picture->takes_later_turn = !!ff_mvd_turn(info);
    /* The model says how far the first instant must look ahead. */
    if (!s->fits[view].model.fusion.spacing)
        ff_mvd_fuse_fit_start(&s->fits[view], &s->params, info, view);
    picture->original = original ? av_frame_clone(original) : NULL;
    return original && !picture->original ? AVERROR(ENOMEM) : 0;
}

int avpriv_mvd_fuse_send(FFMVDFuseContext *s, AVFrame *const views[AV_MVD_MAX_VIEWS],
                         AVFrame *const originals[AV_MVD_MAX_VIEWS], unsigned skip)
{
    Instant *instant = get_instant(s, s->nb_sent);

    if (!views) {
        s->ended = 1;
        return 0;
    }
    if (s->ended)
        return AVERROR_EOF;
    if (s->nb_sent - s->nb_freed == s->ring_size)
        return AVERROR(EAGAIN);

    instant->skip       = skip;
    instant->takes_part = s->is_fitting;
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        const AVFrame *original = originals ? originals[v] : NULL;
        const int ret = views[v] ? add_picture(s, instant, v, views[v], original) : 0;

        if (ret < 0) {
            free_instant(instant);
            return ret;
        }
    }
    s->nb_sent++;
    return 0;
}

void avpriv_mvd_fuse_flush(FFMVDFuseContext *s)
{
    for (int64_t i = s->nb_freed; i < s->nb_sent; i++)
        free_instant(get_instant(s, i));
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        ff_mvd_fuse_fit_uninit(&s->fits[v]);
        s->fits[v]    = (MVDFuseFit) { 0 };
        s->is_open[v] = 0;
    }
    s->nb_sent = s->nb_processed = s->nb_received = s->nb_freed = 0;
    s->ended   = 0;
}

static av_cold FFMVDFuseContext *alloc_context(void *log_ctx, int nb_threads, int max_held)
{
    FFMVDFuseContext *s = av_mallocz(sizeof(*s));

    if (!s)
        return NULL;
    s->log_ctx   = log_ctx;
    s->ring_size = FFMAX(max_held, REACH) + 1 + REACH;
    s->ring      = av_calloc(s->ring_size, sizeof(*s->ring));
    ff_mvd_fuse_workers_init(&s->workers, nb_threads);
    if (!s->ring)
        av_freep(&s);
    return s;
}

av_cold FFMVDFuseContext *avpriv_mvd_fuse_alloc(void *log_ctx, int nb_threads)
{
    return alloc_context(log_ctx, nb_threads, 0);
}

av_cold FFMVDFuseContext *avpriv_mvd_fuse_alloc_fit(void *log_ctx, int nb_threads,
                                                    const FFMVDFitParams *params)
{
    FFMVDFuseContext *s = alloc_context(log_ctx, nb_threads, params->hold ? params->span : 0);

    if (s) {
        s->is_fitting = 1;
        s->params     = *params;
    }
    return s;
}

void avpriv_mvd_fuse_set_weights(FFMVDFuseContext *s, const AVMVDFusion weights[AV_MVD_MAX_VIEWS])
{
    s->weights = weights;
}

av_cold void avpriv_mvd_fuse_free(FFMVDFuseContext **context)
{
    FFMVDFuseContext *s = *context;

    if (!s)
        return;
    avpriv_mvd_fuse_flush(s);
    ff_mvd_fuse_workers_uninit(&s->workers);
    ff_mvd_fuse_reference_pool_uninit(&s->pool);
    ff_mvd_fuse_scene_uninit(&s->scene);
    ff_mvd_fuse_scratch_uninit(&s->scratch);
    av_buffer_pool_uninit(&s->frames);
    av_free(s->ring);
    av_freep(context);
}
