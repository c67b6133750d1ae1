/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libmvdutil/coding/psnr.h"

#include "restore_loop.h"

/* Fusion is fitted on two of every so many frames. The numbers are odd, so that they fall on all types of picture. */
#define FIRST_PERIOD 5 ///< for the frames of a short clip, with full effort
#define SHORT_PERIOD 9
#define LONG_PERIOD  17
#define LONG_GOP     (4 * LONG_PERIOD)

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

/* The originals wait longest of all, so only what fitting reads of them is kept. */
static int sample_originals(RestoreLoop *l, const Host *host, const Rig *rig, Outlet *const *originals)
{
    if (!(l->sample = graph_alloc(host, rig->frame_rate)))
        return AVERROR(ENOMEM);
    for (int i = 0; i < rig->nb_views; i++) {
        graph_read(l->sample, originals[i], "original", i);
        av_bprintf(graph_text(l->sample), "fitsample,extractplanes=y");
        graph_read(l->graph, graph_write(l->sample, "sample", i), "sample", i);
        av_bprintf(graph_text(l->sample), ";");
    }
    return 0;
}

static int decimate(void *opaque, const AVFrame *frame)
{
    Decimator *d = opaque;
    /* The clip may end long before its first GOP would. */
    const int period = d->nb_frames < LONG_GOP ? d->first_period : d->period;
    const int phase  = d->nb_frames++ % period;

    return !frame || phase == 0 || phase == period / 2 ? outlet_put(&d->outlet, frame) : 0;
}

static void fit_fusion(RestoreLoop *l, const Rig *rig, const Plan *plan, Outlet *const *originals)
{
    AVBPrint *text = graph_text(l->graph);
    const int decimates = plan->gop >= SHORT_PERIOD;

    put_labels(text, "view", rig->nb_views);
    for (int i = 0; i < rig->nb_views; i++) {
        l->decimators[i].first_period = plan->params.effort == EFFORT_LIGHT ? SHORT_PERIOD : FIRST_PERIOD;
        l->decimators[i].period       = plan->gop >= LONG_GOP ? LONG_PERIOD : SHORT_PERIOD;
        if (decimates)
            outlet_connect(originals[i], (Pad){ decimate, &l->decimators[i] });
        graph_read(l->graph, decimates ? &l->decimators[i].outlet : originals[i], "original", i);
    }
    put_filter(text, "viewfuse", rig, 0);
    av_bprintf(text, ":fit=1:step=1:span=%d", FUSION_SPAN);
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
    int nb_inputs = 0, ret;
    AVBPrint *text;

    l->flags = flags;
    if (!(l->graph = graph_alloc(host, rig->frame_rate)))
        return AVERROR(ENOMEM);
    text = graph_text(l->graph);
    for (int i = 0; i < plan->nb_tracks; i++)
        if (tracks[i])
            graph_read(l->graph, tracks[i], "track", nb_inputs++);
    if (flags & LOOP_FIT_WEIGHTS && (ret = sample_originals(l, host, rig, originals)) < 0)
        return ret;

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
    graph_free(&l->sample);
}
