/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libmvdutil/coding/psnr.h"

#include "restore_loop.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#define LIGHT_NEIGHBOURS 7

int restore_loop_reads(const Plan *plan, int track, unsigned flags)
{
    return plan->tracks[track].kind != TRACK_DEPTH || flags & LOOP_RENDER || !plan_params_ignore_depth(&plan->params);
}

static void put_labels(AVBPrint *text, const char *name, int count)
{
    for (int i = 0; i < count; i++)
        av_bprintf(text, "[%s%d]", name, i);
}

static void put_filter(AVBPrint *text, const char *name, const Rig *rig, int nb_depths)
{
    av_bprintf(text, "%s=views=%d:depths=%d:size=%dx%d", name, rig->nb_views, nb_depths, rig->width, rig->height);
}

static int copy_bands(AVFrame *out, const AVFrame *frame, MVDFitBands bands)
{
    const int size = av_pix_fmt_desc_get(frame->format)->comp[0].step;
    int ret = av_frame_copy_props(out, frame);

    out->format     = size > 1 ? AV_PIX_FMT_GRAY10 : AV_PIX_FMT_GRAY8;
    out->colorspace = AVCOL_SPC_UNSPECIFIED;
    out->width      = frame->width;
    out->height     = bands.height;
    if (ret >= 0)
        ret = av_frame_get_buffer(out, 0);
    for (int y = 0; y < bands.height && ret >= 0; y++) {
        const int row = ff_mvd_fit_band(bands, y / MVD_BAND_HEIGHT) * MVD_BAND_HEIGHT + y % MVD_BAND_HEIGHT;

        memcpy(out->data[0] + y * (ptrdiff_t)out->linesize[0],
               frame->data[0] + row * (ptrdiff_t)frame->linesize[0], frame->width * size);
    }
    return ret;
}

static int sample_rows(void *opaque, const AVFrame *frame)
{
    const Sampler *s = opaque;
    AVFrame *sample;
    int ret;

    if (!frame)
        return outlet_put(&s->rows, NULL);
    sample = av_frame_alloc();
    ret = sample ? copy_bands(sample, frame, ff_mvd_fit_bands(frame->width, frame->height)) : AVERROR(ENOMEM);
    if (ret >= 0)
        ret = outlet_put(&s->rows, sample);
    av_frame_free(&sample);
    return ret;
}

static int sample_frames(void *opaque, const AVFrame *frame)
{
    Sampler *s = opaque;
    const int is_light = s->plan->params.effort == EFFORT_LIGHT;

    return !frame || ff_mvd_is_fusion_sample(s->nb_frames++, s->plan->gop, is_light) ? outlet_put(&s->frames, frame) : 0;
}

static void fit_fusion(RestoreLoop *l, const Rig *rig, const Plan *plan, Outlet *const *originals)
{
    AVBPrint *text = graph_text(l->graph);

    put_labels(text, "view", rig->nb_views);
    for (int i = 0; i < rig->nb_views; i++) {
        l->samplers[i].plan = plan;
        outlet_connect(originals[i], (Pad){ sample_frames, &l->samplers[i] });
        graph_read(l->graph, &l->samplers[i].frames, "original", i);
    }
    put_filter(text, "viewfuse", rig, 0);
    av_bprintf(text, ":fit=1:step=1");
    if (plan->params.effort == EFFORT_LIGHT)
        av_bprintf(text, ":max_neighbours=%d", LIGHT_NEIGHBOURS);
    put_labels(text, "out", rig->nb_views);
}

/* The restored views go both to the renderer and out. */
static void render(AVBPrint *text, const Rig *rig, int nb_depths)
{
    for (int i = 0; i < rig->nb_views; i++)
        av_bprintf(text, "[view%d]split[out%d][source%d];", i, i, i);
    put_labels(text, "source", rig->nb_views);
    put_labels(text, "depth", nb_depths);
    put_filter(text, "viewsynth", rig, nb_depths);
    av_bprintf(text, ":position=" MIDDLE_POSITION "[out%d]", MIDDLE_VIEW);
}

/* mvdrestore is the decoder's own filter, so the weights meet the very pictures that they were fitted to. */
int restore_loop_init(RestoreLoop *l, const Host *host, const Rig *rig, const Plan *plan, Outlet *const *tracks,
                      Outlet *const *originals, unsigned flags)
{
    const int nb_depths = flags & LOOP_RENDER ? av_popcount(plan->depth_views) : 0;
    int nb_inputs = 0;
    AVBPrint *text;

    l->flags = flags;
    l->graph = graph_alloc(host, rig->frame_rate);
    if (!l->graph)
        return AVERROR(ENOMEM);
    text = graph_text(l->graph);
    for (int i = 0; i < plan->nb_tracks; i++)
        if (tracks[i])
            graph_read(l->graph, tracks[i], "track", nb_inputs++);
    for (int i = 0; i < rig->nb_views && flags & LOOP_FIT_WEIGHTS; i++) {
        outlet_connect(originals[i], (Pad){ sample_rows, &l->samplers[i] });
        graph_read(l->graph, &l->samplers[i].rows, "sample", i);
    }

    put_filter(text, "mvdrestore", rig, nb_depths);
    av_bprintf(text, ":inputs=%d:rate=%d/%d:keep_depth=%d", nb_inputs, rig->frame_rate.num, rig->frame_rate.den,
               !!nb_depths);
    if (flags & LOOP_FIT_WEIGHTS)
        av_bprintf(text, ":fit=1");
    put_labels(text, "view", rig->nb_views);
    put_labels(text, "depth", nb_depths);
    av_bprintf(text, ";");

    if (flags & LOOP_FIT_FUSION)
        fit_fusion(l, rig, plan, originals);
    else if (flags & LOOP_RENDER)
        render(text, rig, nb_depths);
    return 0;
}

Outlet *restore_loop_output(RestoreLoop *l, int view)
{
    return graph_output(l->graph, l->flags & (LOOP_FIT_FUSION | LOOP_RENDER) ? "out" : "view", view);
}

int restore_loop_ended(const RestoreLoop *l)
{
    return !l->graph || graph_ended(l->graph);
}

void restore_loop_uninit(RestoreLoop *l)
{
    graph_free(&l->graph);
}
