/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "view_restorer.h"

static void describe_outputs(ViewRestorer *r, const int *numbers, int all, int first_place)
{
    for (int i = 0; i < r->map.nb_views; i++)
        if (all || numbers[i] >= 0)
            outlet_connect(graph_write(r->graph, first_place ? "depth" : "view", i),
                           instant_queue_pad(&r->output, first_place + i));
}

static void describe_filter(ViewRestorer *r)
{
    const RestoreParams *p = &r->params;
    const TrackMap *m = &r->map;
    const int keep_depth = p->depth != DEPTH_NONE && track_map_nb_depths(m);
    AVBPrint *text = graph_text(r->graph);

    av_bprintf(text, "mvdrestore=inputs=%d:views=%d:size=%dx%d:rate=%d/%d:fusion=%d:fill=%s", r->nb_pictures,
               p->all_views ? m->nb_views : track_map_nb_views(m), m->width, m->height, r->reader->frame_rate.num,
               r->reader->frame_rate.den, p->fusion, p->fill_black ? "black" : "render");
    if (keep_depth)
        av_bprintf(text, ":keep_depth=1:depths=%d", p->depth == DEPTH_ALL ? m->nb_views : track_map_nb_depths(m));
    describe_outputs(r, m->view, p->all_views, 0);
    if (keep_depth)
        describe_outputs(r, m->depth, p->depth == DEPTH_ALL, AV_MVD_MAX_VIEWS);
}

static int graph_fits(const ViewRestorer *r)
{
    if (!r->graph || memcmp(&r->map, &r->reader->map, sizeof(r->map)))
        return 0;
    for (int i = 0; i < r->nb_pictures; i++)
        if (!has_shape(r->reader->pictures[r->pictures[i]], r->shapes[i]))
            return 0;
    return 1;
}

int view_restorer_drain(ViewRestorer *r)
{
    const int ret = graph_close(&r->graph);

    r->output.awaited = 0;
    return ret;
}

static int make_graph(ViewRestorer *r)
{
    const TrackReader *reader = r->reader;
    const int ret = view_restorer_drain(r);

    if (ret < 0)
        return ret;
    if (!(r->graph = graph_alloc(reader->decoder->host, reader->frame_rate)))
        return AVERROR(ENOMEM);
    r->map         = reader->map;
    r->nb_pictures = track_map_list(&r->map, r->pictures);
    for (int i = 0; i < r->nb_pictures; i++) {
        r->shapes[i] = shape_of(reader->pictures[r->pictures[i]]);
        graph_input(r->graph, "track", i);
        av_bprintf(graph_text(r->graph), "[track%d]", i);
    }
    describe_filter(r);
    return 0;
}

/* Each picture has an input of its own, where it neither takes turns nor is a layer of MV-HEVC. */
static int put_picture(Pad pad, const AVFrame *picture)
{
    AVFrame *copy = av_frame_clone(picture);
    AVMVDInfo *info = copy ? av_mvd_info_attach(copy, av_mvd_info_get(picture)) : NULL;
    int ret = AVERROR(ENOMEM);

    if (info) {
        info->interleaved_views = 0;
        av_frame_remove_side_data(copy, AV_FRAME_DATA_VIEW_ID);
        ret = pad_put(pad, copy);
    }
    av_frame_free(&copy);
    return ret;
}

static int pass_unrestored(ViewRestorer *r)
{
    const TrackMap *m = &r->reader->map;
    int ret = 0;

    for (int i = 0; i < m->nb_views && ret >= 0; i++) {
        if (m->view[i] >= 0)
            ret = frame_queue_push(&r->output.pictures[i], r->reader->pictures[m->view[i]]);
        if (ret >= 0 && m->depth[i] >= 0 && r->params.depth != DEPTH_NONE)
            ret = frame_queue_push(&r->output.pictures[AV_MVD_MAX_VIEWS + i], r->reader->pictures[m->depth[i]]);
    }
    return ret;
}

int view_restorer_put(ViewRestorer *r)
{
    int ret = !r->params.restore ? pass_unrestored(r) : graph_fits(r) ? 0 : make_graph(r);

    for (int i = 0; i < r->nb_pictures && ret >= 0; i++)
        ret = put_picture(graph_input(r->graph, "track", i), r->reader->pictures[r->pictures[i]]);
    return ret;
}

void view_restorer_uninit(ViewRestorer *r)
{
    graph_free(&r->graph);
    instant_queue_free(&r->output);
    *r = (ViewRestorer){ 0 };
}
