/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd render
 */

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/input/rig_reader.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "restore_job.h"
#include "stereo_output.h"

/* After a seek, t and n are what they are there in a whole run. Timestamps have been moved by whole ticks. */
static void append_start(AVBPrint *text, int64_t origin, AVRational time_base, int64_t frame_number)
{
    av_bprintf(text, ":start_time=%"PRId64"us:start_number=%"PRId64,
               av_rescale_q(av_rescale_q(origin, AV_TIME_BASE_Q, time_base), time_base, AV_TIME_BASE_Q), FFMAX(frame_number, 0));
}

/* The text ends in a viewsynth filter that has its inputs and their options. */
static int connect_viewpoint(Graph *graph, Writer *w, const Options *o, int nb_views, ViewSpan span, Eye eye)
{
    const int ret = stereo_put_viewpoint(graph_text(graph), o, nb_views, span, eye);

    stereo_output_rendered(graph, w, eye);
    return ret;
}

/* The name of the output, to be freed with av_free(). That of a quilt is completed if it ends in _qs. */
static char *output_name_for(const Options *o, Eye eye)
{
    const char *mark = strstr(av_basename(o->output), "_qs");
    char *name = o->quilt.width ? quilt_name(o, eye) : av_strdup(o->output);

    if (!name || !strcmp(name, o->output))
        return name;
    if (mark && (!mark[3] || mark[3] == '.')) {
        av_log(NULL, AV_LOG_INFO, "The quilt is named '%s'.\n", name);
        return name;
    }
    av_log(NULL, AV_LOG_INFO, "Looking Glass software reads the layout of a quilt from its name, which would be '%s'. "
           "A name that ends in _qs is completed so.\n", name);
    av_free(name);
    return av_strdup(o->output);
}

static int open_for_coded(RestoreJob *d)
{
    char *name = output_name_for(d->options, restore_job_eye(d));
    const int ret = name ? restore_job_open_view(d, name, -1, d->options->spread) : AVERROR(ENOMEM);

    av_free(name);
    return ret;
}

/* From the outer two of the views at hand, as a pair of their own. */
static int estimate_depth(RestoreJob *d, Graph *graph, ViewSpan *span)
{
    const unsigned views = d->views_at_hand;
    const int first = av_log2(views & -views), last = av_log2(views);

    for (int eye = 0; eye < 2; eye++)
        outlet_connect(&d->pictures[MVD_VIEW(eye ? last : first)].outlet, graph_input(graph, "pair", eye));
    *span = (ViewSpan){ first, last - first };
    return stereo_put_estimation(graph_text(graph), d->options, &d->props);
}

static int connect_coded(RestoreJob *d, Graph *graph)
{
    const int nb_views = av_popcount(d->views_at_hand), nb_depths = av_popcount(d->depths_at_hand);
    AVBPrint *text = graph_text(graph);
    ViewSpan span = ALL_VIEWS;

    if (!nb_depths && nb_views == 1 && !d->views[0].coded.width)
        return fail(AVERROR_INVALIDDATA, "'%s' has one view and no depth at %.3f s, so nothing can be rendered. "
                    "'ffmvd decode' gets that view, and 'ffmvd render -view' takes it with a -depth.",
                    d->options->input, d->file.time / 1e6);
    /* Stored depth fits the views only as they are. */
    if (nb_views > 1 && (!nb_depths || d->options->in.align > 0)) {
        const int ret = estimate_depth(d, graph, &span);

        if (ret < 0)
            return ret;
    } else {
        for (int i = 0; i < MVD_MAX_PICTURES; i++)
            if (d->file.pictures[i]->width)
                graph_read(graph, &d->pictures[i].outlet, "rig", i);
        av_bprintf(text, "viewsynth=views=%d:depths=%d:size=%dx%d", nb_views, nb_depths, d->shape.width, d->shape.height);
    }
    append_start(text, d->origin, d->file.lead->time_base, d->frame_number);
    return connect_viewpoint(graph, &d->views[0], d->options, d->nb_views, span, restore_job_eye(d));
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
    const InputFile *first = r->input.layout.view[0].file;
    const Eye eye = { { rig->width, rig->height, rig->format }, rig->props.aspect };
    WriterParams params = command_writer_params(o, rig->frame_rate, &rig->props);
    char *name;
    int ret;

    if (!rig->nb_depths)
        return invalid("Without depth nothing can be rendered. Give -depth, or two views to estimate it from.");
    stereo_camera_spread(&params.props.camera, o->spread);
    ret = qp_probe_file(&params.source_qp, &first->demuxer, first->stream);
    if (ret < 0)
        return ret;
    name = output_name_for(o, eye);
    ret  = name ? writer_open(&r->writer, &r->outputs, name, &params) : AVERROR(ENOMEM);
    av_free(name);
    if (ret < 0)
        return ret;
    r->graph = graph_alloc(&library_host, rig->frame_rate);
    if (!r->graph)
        return AVERROR(ENOMEM);
    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++)
        graph_read(r->graph, rig_reader_outlet(&r->input, i), "rig", i);
    av_bprintf(graph_text(r->graph), "viewsynth=views=%d:depths=%d%s", rig->nb_views, rig->nb_depths, rig->geometry);
    if (!isnan(o->in.seek))
        append_start(graph_text(r->graph), r->input.origin, r->input.layout.file[0].picture[0]->time_base, r->input.first_frame);
    ret = connect_viewpoint(r->graph, &r->writer, o, rig->nb_views, ALL_VIEWS, eye);
    return ret < 0 ? ret : command_copy_rest(&r->outputs, r->writer.output, &r->input);
}

static int render_direct(DirectRender *r, const Options *o)
{
    InputParams in = options_uncoded_input(o);
    int ret;

    in.depth_bits  = DEPTH_BITS_10; /* no encoder limits them */
    in.usual_align = ALIGN_ON;
    ret = rig_reader_open(&r->input, &in);
    if (ret >= 0)
        ret = connect_direct(r, o);
    while (ret >= 0 && (ret = rig_reader_step(&r->input)) > 0)
        ret = rig_reader_progress(&r->input);
    if (ret >= 0)
        ret = rig_reader_finish_sound(&r->input);
    if (ret < 0)
        return ret;
    ret = command_commit(&r->outputs, &r->writer);
    return ret < 0 ? ret : r->outputs.is_incomplete || input_layout_is_damaged(&r->input.layout);
}

/* A pipe cannot be looked into, so there the options decide. Spatial video can be read either way. */
static int is_coded(const Options *o)
{
    int nb_tracks;

    if (!o->input)
        return 0;
    nb_tracks = demux_name_can_reopen(o->input) ? coded_file_probe(o->input) : 1;
    if (nb_tracks > 1 && o->rig_option)
        return invalid("%s does not go with '%s', which ffmvd has coded. Decode it, and give the pictures with -view.",
                       o->rig_option, o->input);
    return nb_tracks < 0 ? nb_tracks : nb_tracks && !o->rig_option;
}

int run_render(const Options *o, FileSet *files)
{
    static const RestoreCommand coded = {
        "depth=coded:hold_depth=1:all_views=0", open_for_coded, connect_coded, .renders = 1,
    };
    const int is_rig = is_coded(o);
    DirectRender *r;
    int ret;

    if (is_rig < 0)
        return is_rig;
    if (is_rig) {
        ret = restore_job_run(o, files, &coded);
        if (ret == AVERROR_INVALIDDATA && !demux_name_can_reopen(o->input))
            report("A pipe is taken for a coded file. For packed stereo, give -in-layout.");
        return ret;
    }
    r = av_mallocz(sizeof(*r));
    if (!r)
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
