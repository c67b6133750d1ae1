/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd render
 */

#include <math.h>

#include "libavutil/mem.h"

#include "fftools/mvd/input/rig_reader.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "command_outputs.h"
#include "commands.h"
#include "restore_job.h"
#include "stereo_output.h"

/* The text ends in a viewsynth filter that has its inputs and their options. */
static void connect_viewpoint(Graph *graph, Writer *w, const Options *o, int nb_views, Shape shape)
{
    AVBPrint *text = graph_text(graph);

    if (o->position)
        graph_append_option(text, "position", o->position);
    else
        av_bprintf(text, ":position=%g", (nb_views - 1) / 2.0);
    if (!isnan(o->spread))
        av_bprintf(text, ":spread=%.9g", o->spread);
    if (o->quilt.width)
        av_bprintf(text, ":output=quilt:columns=%d:rows=%d", o->quilt.width, o->quilt.height);
    if (o->quilt_size.width)
        av_bprintf(text, ":quilt_size=%dx%d", o->quilt_size.width, o->quilt_size.height);

    if (o->layout == STEREO_NONE) {
        outlet_connect(graph_write(graph, "rendered", 0), writer_pad(w, 0));
    } else {
        av_bprintf(text, ":output=pair[pair];");
        stereo_output_packed(graph, w, shape);
    }
}

static int open_for_coded(RestoreJob *d)
{
    d->file.reader.concealment.always_hold_depth = 1;
    return restore_job_open_view(d, -1, d->options->spread);
}

static int connect_coded(RestoreJob *d, Graph *graph)
{
    const TrackMap *map = &d->file.reader.map;
    AVBPrint *text = graph_text(graph);

    if (!track_map_nb_depths(map))
        return fail(AVERROR_INVALIDDATA, "'%s' has no view with depth at %.3f s, so nothing can be rendered. "
                    "'ffmvd decode' gets its views, and 'ffmvd render -view' estimates depth from those.",
                    d->options->input, d->file.reader.time / 1e6);

    view_restorer_put_labels(text, map);
    av_bprintf(text, "viewsynth=views=%d:depths=%d:size=%dx%d", track_map_nb_views(map), track_map_nb_depths(map),
               map->width, map->height);
    connect_viewpoint(graph, &d->views[0], d->options, d->nb_views, d->shape);
    return 0;
}

/** Rendering from views and depth maps that have not been coded. */
typedef struct DirectRender {
    RigReader input;
    Outputs outputs;
    Writer writer;
    Graph *graph;
} DirectRender;

static int connect_direct(DirectRender *r, const Options *o)
{
    const Rig *rig = &r->input.rig;
    const RigSource source = rig_reader_source(&r->input);
    WriterParams params = command_writer_params(o, rig->frame_rate, &rig->props);
    int ret;

    if (!rig->nb_depths)
        return invalid("Without depth nothing can be rendered. Give -depth, or two views to estimate it from.");
    stereo_camera_spread(&params.props.camera, o->spread);
    if ((ret = writer_open(&r->writer, &r->outputs, o->output, &params)) < 0)
        return ret;
    if (!(r->graph = graph_alloc(&library_host, rig->frame_rate)))
        return AVERROR(ENOMEM);
    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++)
        graph_read(r->graph, source.outlets[i], "rig", i);
    av_bprintf(graph_text(r->graph), "viewsynth=views=%d:depths=%d%s", rig->nb_views, rig->nb_depths, rig->geometry);
    connect_viewpoint(r->graph, &r->writer, o, rig->nb_views, (Shape){ rig->width, rig->height, rig->format });

    return command_copy_rest(&r->outputs, r->writer.output, &r->input);
}

static int render_direct(DirectRender *r, const Options *o)
{
    InputParams in = o->in;
    int ret;

    in.depth_bits = DEPTH_BITS_10; /* no encoder limits them */
    if ((ret = rig_reader_open(&r->input, &in)) < 0 || (ret = connect_direct(r, o)) < 0)
        return ret;
    while ((ret = rig_reader_step(&r->input)) > 0)
        if ((ret = rig_reader_progress(&r->input)) < 0)
            break;
    if (ret < 0 || (r->input.sound && (ret = demux_finish(r->input.sound)) < 0))
        return ret;
    return command_commit(&r->outputs, &r->writer);
}

int run_render(const Options *o, FileSet *files)
{
    DirectRender *r;
    int ret;

    if (o->input)
        return restore_job_run(o, files, &(const RestoreCommand){ RESTORE_DEPTH, open_for_coded, connect_coded });
    if (!(r = av_mallocz(sizeof(*r))))
        return AVERROR(ENOMEM);
    r->outputs = command_outputs(o, files);
    ret = render_direct(r, o);

    graph_free(&r->graph);
    writer_uninit(&r->writer);
    outputs_free(&r->outputs);
    rig_reader_close(&r->input);
    av_free(r);
    return ret;
}
