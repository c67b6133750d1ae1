/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd decode
 */

#include "libavutil/mem.h"

#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "restore_job.h"
#include "stereo_output.h"

/* One range for all of the clip, as encode finds it. That of a pipe is left to its first frame. */
static int estimate_range(RestoreJob *d)
{
    RigReader *reader;
    Options o;
    int ret;

    if (!demux_can_reopen(&d->file.demuxer) || !coded_file_track(&d->file, 0)->multiview)
        return 0;
    reader = av_mallocz(sizeof(*reader));
    if (!reader)
        return AVERROR(ENOMEM);
    options_init(&o);
    o.in.packed      = d->options->input;
    o.in.depth_range = DEPTH_RANGE_CLIP;

    log_quiet(1);
    ret = rig_reader_open(reader, &o.in);
    log_quiet(0);
    d->range = (DisparityRange){ reader->depth.dmin, reader->depth.dmax };
    if (ret >= 0)
        av_log(NULL, AV_LOG_INFO, "Estimating depth, with disparities from %g to %g pixels.\n",
               d->range.dmin * edit_zoom(&d->edit), d->range.dmax * edit_zoom(&d->edit));
    rig_reader_close(reader);
    av_free(reader);
    return ret;
}

static int open_depth_writers(RestoreJob *d)
{
    const WriterParams lossless = { d->frame_rate, STEREO_NONE, .props = d->props, .role = ROLE_DEPTH };
    int ret = 0;

    d->estimates_depth = !d->file.pictures[MVD_DEPTH(0)]->width;
    if (d->estimates_depth && (d->nb_views != 2 || d->file.rig->depth_views))
        return invalid("'%s' has no depth. Leave -depth-out out.", d->options->input);
    for (int i = 0; i < d->nb_views && ret >= 0; i++)
        ret = writer_open_numbered(&d->depths[i], &d->outputs, d->options->depth_out, i, &lossless);
    if (ret < 0)
        return ret;
    return d->estimates_depth ? estimate_range(d) : range_scan(&d->range, &d->file);
}

static int open_writers(RestoreJob *d)
{
    const Options *o = d->options;
    const int packed = o->layout != STEREO_NONE;
    int ret = 0;

    if (packed && d->nb_views < 2)
        return fail(AVERROR(EINVAL), "'%s' has one view. Make a pair of it with 'ffmvd render -layout'.", o->input);
    for (int i = 0; i < (packed ? 1 : d->nb_views) && ret >= 0; i++)
        ret = restore_job_open_view(d, o->output, packed ? -1 : i, d->nb_views - 1);
    return ret >= 0 && o->depth_out ? open_depth_writers(d) : ret;
}

/* The maps are those of a coded file in their size and their bits. */
static void estimate_depth(RestoreJob *d, Graph *graph)
{
    const double zoom = edit_zoom(&d->edit);
    AVBPrint *text = graph_text(graph);

    for (int i = 0; i < 2; i++) {
        graph_read(graph, &d->pictures[MVD_VIEW(i)].outlet, "view", i);
        av_bprintf(text, "sidedata=delete:type=%d[bare%d];", AV_FRAME_DATA_MVD_INFO, i);
    }
    av_bprintf(text, "[bare0][bare1]stereodepth=adapt=0:depth_bits=10");
    if (d->range.dmin < d->range.dmax)
        av_bprintf(text, ":dmin=%.9g:dmax=%.9g", d->range.dmin * zoom, d->range.dmax * zoom);
    av_bprintf(text, ",depthsr[matched0][matched1][depth0][depth1];");
}

static int connect_depth(RestoreJob *d, Graph *graph, int view)
{
    const DisparityRange *range = &d->range;
    AVBPrint *text = graph_text(graph);
    int ret = 0;

    if (!d->estimates_depth)
        outlet_connect(&d->pictures[MVD_DEPTH(view)].outlet, graph_input(graph, "depth", view));
    av_bprintf(text, "[depth%d]extractplanes=y", view);
    if (range->dmin < range->dmax && (range->varies || !demux_can_reopen(&d->file.demuxer)))
        av_bprintf(text, ",depthconv=out_dmin=%.9g:out_dmax=%.9g", range->dmin * edit_zoom(&d->edit),
                   range->dmax * edit_zoom(&d->edit));
    if (d->options->in.depth_options)
        ret = depth_converter_append(text, d->options->in.depth_options);
    outlet_connect(graph_write(graph, "map", view), writer_pad(&d->depths[view], 0));
    av_bprintf(text, ";");
    return ret;
}

static int connect_outputs(RestoreJob *d, Graph *graph)
{
    int ret = 0;

    if (d->options->layout != STEREO_NONE)
        stereo_output_pair(graph, &d->views[0], restore_job_eye(d), &d->pictures[MVD_VIEW(0)].outlet,
                           &d->pictures[MVD_VIEW(d->nb_views - 1)].outlet);
    if (d->estimates_depth)
        estimate_depth(d, graph);
    for (int i = 0; i < d->nb_views && ret >= 0; i++) {
        if (d->options->layout == STEREO_NONE)
            outlet_connect(&d->pictures[MVD_VIEW(i)].outlet, writer_pad(&d->views[i], 0));
        if (d->depths[i].output && (d->depths_at_hand || d->estimates_depth))
            ret = connect_depth(d, graph, i);
    }
    return ret;
}

int run_decode(const Options *o, FileSet *files)
{
    const RestoreCommand command = {
        o->depth_out ? "depth=all" : "depth=none", open_writers, connect_outputs,
    };

    return restore_job_run(o, files, &command);
}
