/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd decode
 */

#include "fftools/mvd/input/depth.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "restore_job.h"
#include "stereo_output.h"

static int open_depth_writers(RestoreJob *d)
{
    const WriterParams lossless = { d->file.frame_rate, STEREO_NONE, .props = d->props, .role = ROLE_DEPTH };
    int ret = 0;

    if (!d->file.pictures[MVD_DEPTH(0)]->width)
        return fail(AVERROR(EINVAL), "'%s' has no depth. Leave -depth-out out.", d->options->input);
    for (int i = 0; i < d->nb_views && ret >= 0; i++)
        ret = writer_open_numbered(&d->depths[i], &d->outputs, d->options->depth_out, i, &lossless);
    return ret < 0 ? ret : range_scan(&d->range, &d->file);
}

static int open_writers(RestoreJob *d)
{
    const Options *o = d->options;
    const int packed = o->layout != STEREO_NONE;
    int ret = 0;

    if (packed && d->nb_views < 2)
        return fail(AVERROR(EINVAL), "'%s' has one view. Make a pair of it with 'ffmvd render -layout'.", o->input);
    for (int i = 0; i < (packed ? 1 : d->nb_views) && ret >= 0; i++)
        ret = restore_job_open_view(d, packed ? -1 : i, d->nb_views - 1);
    return ret >= 0 && o->depth_out ? open_depth_writers(d) : ret;
}

static int connect_depth(RestoreJob *d, Graph *graph, int view)
{
    const DisparityRange *range = &d->range;
    AVBPrint *text = graph_text(graph);
    int ret = 0;

    graph_read(graph, &d->pictures[MVD_DEPTH(view)].outlet, "depth", view);
    av_bprintf(text, "extractplanes=y");
    if (range->dmin < range->dmax && (range->varies || !demux_can_reopen(&d->file.demuxer)))
        av_bprintf(text, ",depthconv=out_dmin=%.9g:out_dmax=%.9g", range->dmin, range->dmax);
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
        stereo_output_pair(graph, &d->views[0], d->shape, &d->pictures[MVD_VIEW(0)].outlet,
                           &d->pictures[MVD_VIEW(d->nb_views - 1)].outlet);
    for (int i = 0; i < d->nb_views && ret >= 0; i++) {
        if (d->options->layout == STEREO_NONE)
            outlet_connect(&d->pictures[MVD_VIEW(i)].outlet, writer_pad(&d->views[i], 0));
        if (d->depths[i].output && d->depths_at_hand)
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
