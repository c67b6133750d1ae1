/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>

#include "libavutil/pixdesc.h"

#include "psnr.h"

/* Equal tags keep a scaler out. */
#define AS_IT_IS "settb=AVTB,setparams=range=pc:colorspace=unknown"
#define NEAREST  "=ts_sync_mode=nearest"

static double measured(const AVFrame *frame, const char *key)
{
    const AVDictionaryEntry *e = av_dict_get(frame->metadata, key, NULL, 0);

    return e ? strtod(e->value, NULL) : NAN;
}

static int count_error(void *opaque, const AVFrame *frame)
{
    ViewError *g = opaque;
    const double mse = frame ? measured(frame, "lavfi.psnr.mse.y") : NAN;
    double peak;

    if (isnan(mse))
        return 0;
    peak        = (1 << av_pix_fmt_desc_get(frame->format)->comp[0].depth) - 1;
    g->mse.sum += mse / (peak * peak);
    g->chroma  += (measured(frame, "lavfi.psnr.mse.u") + measured(frame, "lavfi.psnr.mse.v")) / (2 * peak * peak);
    g->ssim    += 1 - measured(frame, "lavfi.ssim.Y");
    if (!g->nb_frames++)
        g->mse.first = g->mse.sum;
    return 0;
}

int psnr_meter_connect(PSNRMeter *m, const Host *host, const Rig *rig, int view, Outlet *test,
                       Outlet *reference)
{
    ViewError *g = &m->views[view];

    if (!(g->graph = graph_alloc(host, rig->frame_rate)))
        return AVERROR(ENOMEM);
    if (m->thorough && view != MIDDLE_VIEW)
        av_bprintf(graph_text(g->graph), "[test0]" AS_IT_IS "[a];[reference0]" AS_IT_IS ",split[b][c];"
                   "[a][b]psnr" NEAREST "[d];[d][c]ssim" NEAREST "[measured0]");
    else
        av_bprintf(graph_text(g->graph), "[test0]extractplanes=y," AS_IT_IS "[a];"
                   "[reference0]extractplanes=y," AS_IT_IS "[b];[a][b]psnr" NEAREST "[measured0]");
    outlet_connect(test,      graph_input(g->graph, "test", 0));
    outlet_connect(reference, graph_input(g->graph, "reference", 0));
    outlet_connect(graph_output(g->graph, "measured", 0), (Pad){ count_error, g });
    return 0;
}

void psnr_meter_uninit(PSNRMeter *m)
{
    for (size_t i = 0; i < FF_ARRAY_ELEMS(m->views); i++)
        graph_free(&m->views[i].graph);
}

FrameSum psnr_meter_pooled(const PSNRMeter *m, const Rig *rig)
{
    FrameSum mean = { 0 };

    for (int i = 0; i < rig->nb_views; i++) {
        mean.first += m->views[i].mse.first / rig->nb_views;
        mean.sum   += m->views[i].mse.sum   / rig->nb_views;
    }
    return mean;
}

double mse_to_psnr(double mse)
{
    return -10 * log10(FFMAX(mse, 1e-10));
}

int render_middle(Graph **graph, const Host *host, const Rig *rig, Outlet *const *pictures, Outlet **middle)
{
    Graph *g = *graph = graph_alloc(host, rig->frame_rate);

    if (!g)
        return AVERROR(ENOMEM);
    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++)
        graph_read(g, pictures[i], "rig", i);
    av_bprintf(graph_text(g), "viewsynth=views=%d:depths=%d%s:position=" MIDDLE_POSITION,
               rig->nb_views, rig->nb_depths, rig->geometry);
    *middle = graph_write(g, "middle", 0);
    return 0;
}
