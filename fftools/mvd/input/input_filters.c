/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "fftools/mvd/io/orientation.h"
#include "fftools/mvd/sys/library_host.h"

#include "input_filters.h"

/* Subsampled chroma belongs to both eyes, so each gets it whole. */
static void put_unweave(AVBPrint *text, enum AVStereo3DType weave)
{
    av_bprintf(text, ",format=yuv444p|yuv444p10|yuv444p16|gbrp|gbrp16");
    if (weave != AV_STEREO3D_COLUMNS)
        av_bprintf(text, ",crop=iw:ih-mod(ih\\,2):0:0,il=l=d:c=d");
    if (weave != AV_STEREO3D_LINES)
        av_bprintf(text, ",crop=iw-mod(iw\\,2):ih:0:0,stereo3d=icl:sbsl");
    /* The odd rows of a checkerboard begin with the other eye. */
    if (weave == AV_STEREO3D_CHECKERBOARD)
        av_bprintf(text, ",swaprect=w/2:h/2:0:h/2:w/2:h/2,il=l=i:c=i");
}

static void put_cut(AVBPrint *text, const Part *p)
{
    if (p->weave)
        put_unweave(text, p->weave);
    if (p->turn_first)
        orientation_put_turn(text, part_turn(p));
    if (p->region != REGION_WHOLE)
        av_bprintf(text, p->region <= REGION_RIGHT ? ",crop=floor((iw-%d)/2):ih:%d*(iw-ow):0:exact=1"
                                                   : ",crop=iw:floor((ih-%d)/2):0:%d*(ih-oh):exact=1", p->bar, p->region & 1);
    if (!p->turn_first)
        orientation_put_turn(text, part_turn(p));
    if (p->stretch)
        av_bprintf(text, ",setsar=sar*%s:max=65535", part_is_column(p) == (p->stretch > 0) ? "2" : "0.5");
}

void input_filters_describe(const InputLayout *f, Graph *graph, unsigned parts)
{
    AVBPrint *text = graph_text(graph);

    for (int n = 0; n < NB_PARTS; n++) {
        const Part *p = input_layout_part(f, n);

        if (!((parts & f->parts) >> n & 1))
            continue;
        graph_input(graph, "part", n);
        av_bprintf(text, "[part%d]null", n);
        put_cut(text, p);
        if (n < AV_MVD_MAX_VIEWS)
            conformer_put_conversion(text, p->file->picture[p->layer], f->format, &f->props);
        av_bprintf(text, "[%s%d];", n < AV_MVD_MAX_VIEWS ? "view" : "depth", n % AV_MVD_MAX_VIEWS);
    }
}

int input_filters_rig(Graph **graph, const InputLayout *f, const Rig *rig, const DepthGeometry *d, InfoTagger *taggers)
{
    AVBPrint *text;

    if (!(*graph = graph_alloc(&library_host, rig->frame_rate)))
        return AVERROR(ENOMEM);
    text = graph_text(*graph);
    input_filters_describe(f, *graph, f->parts);
    if (d->estimated)
        depth_geometry_estimator(text, d, rig);

    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++) {
        const int view = rig_view_of(rig, i), is_depth = i >= rig->nb_views;
        const char *label = is_depth ? "map" : d->estimated && rig->depth_views >> view & 1 ? "outer" : "view";

        if (is_depth && d->converter)
            av_bprintf(text, "[depth%d]%s[map%d];", view, d->converter, view);
        outlet_connect(graph_output(*graph, label, view), info_tagger_pad(&taggers[i]));
    }
    return 0;
}

static int put_part(Graph *graph, int n, const AVFrame *frame)
{
    return pad_put(graph_input(graph, "part", n), frame);
}

int input_filters_feed(const InputLayout *f, Graph *graph, unsigned parts, int64_t pts, int64_t duration)
{
    int ret = 0;

    for (int n = 0; n < NB_PARTS && ret >= 0; n++) {
        const Part *p = input_layout_part(f, n);
        AVFrame *frame;

        if (!((parts & f->parts) >> n & 1))
            continue;
        if (!(frame = av_frame_clone(p->file->picture[p->layer])))
            return AVERROR(ENOMEM);
        frame->pts       = pts;
        frame->duration  = duration;
        frame->time_base = f->file[0].picture[0]->time_base;
        ret = put_part(graph, n, frame);
        av_frame_free(&frame);
    }
    return ret;
}

int input_filters_feed_end(const InputLayout *f, Graph *graph)
{
    int ret = 0;

    for (int n = 0; n < NB_PARTS && ret >= 0; n++)
        if (f->parts >> n & 1)
            ret = put_part(graph, n, NULL);
    return ret;
}
