/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd decode
 */

#include "fftools/mvd/input/depth_converter.h"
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

static int connect_outputs(RestoreJob *d, Graph *graph)
{
    const Options *o = d->options;
    AVBPrint *text = graph_text(graph);
    int ret;

    if (o->layout != STEREO_NONE)
        stereo_output_views(graph, &d->views[0], d->shape, 0, d->nb_views - 1);

    for (int i = 0; i < d->nb_views; i++) {
        if (o->layout == STEREO_NONE)
            outlet_connect(graph_output(graph, "view", i), writer_pad(&d->views[i], 0));
        if (d->depths[i].output && d->depths_at_hand) {
            av_bprintf(text, "[depth%d]extractplanes=y", i);
            if (d->range.dmin < d->range.dmax && (d->range.varies || !demux_can_reopen(&d->file.demuxer)))
                av_bprintf(text, ",depthconv=out_dmin=%.9g:out_dmax=%.9g", d->range.dmin, d->range.dmax);
            if (o->in.depth_options && (ret = depth_converter_append(text, o->in.depth_options)) < 0)
                return ret;
            av_bprintf(text, "[map%d];", i);
            outlet_connect(graph_output(graph, "map", i), writer_pad(&d->depths[i], 0));
        }
    }
    return 0;
}

int run_decode(const Options *o, FileSet *files)
{
    return restore_job_run(o, files, &(const RestoreCommand){ o->depth_out ? "depth=all" : "depth=none", open_writers, connect_outputs });
}
