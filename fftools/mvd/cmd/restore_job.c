/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <math.h>

#include "libavutil/mem.h"

#include "fftools/mvd/output/copied_streams.h"
#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/output/tags.h"
#include "fftools/mvd/sys/log.h"
#include "fftools/mvd/sys/progress.h"

#include "command_outputs.h"
#include "restore_job.h"

/* The baseline is that between neighbouring views. */
static StreamProps describe_views(const RestoreJob *d)
{
    const AVMVDInfo *rig = av_mvd_info_get(d->file.reader.lead);
    StreamProps props = coded_file_props(&d->file);

    props.camera = spatial_camera_of(d->file.reader.tracks[0].stream->parameters);
    if (rig->baseline)
        props.camera.baseline = rig->baseline;
    if (rig->field_of_view)
        props.camera.field_of_view = rig->field_of_view;
    input_params_set_camera(&d->options->in, &props.camera);
    return props;
}

int restore_job_open_view(RestoreJob *d, int view, double spread)
{
    const Options *o = d->options;
    WriterParams params = command_writer_params(o, d->file.reader.frame_rate, &d->props);
    Writer *w = &d->views[FFMAX(view, 0)];
    int ret;

    stereo_camera_spread(&params.props.camera, spread);
    if (d->props.is_turned && !stream_props_for(d->props, writer_role(&params)).is_turned)
        warn("'%s' is tagged as rotated, and the views are packed as they are stored. "
             "'ffmvd encode' turns them upright.", o->input);
    ret = view < 0 ? writer_open(w, &d->outputs, o->output, &params)
                   : writer_open_numbered(w, &d->outputs, o->output, view, &params);
    if (ret < 0 || (ret = tags_copy(w->output, &d->props, 0, params.frame_rate)) < 0)
        return ret;
    return copied_streams_add(&d->outputs, w->output, &d->file.demuxer);
}

static int connect_graph(void *opaque, Graph *graph)
{
    RestoreJob *d = opaque;
    const TrackReader *c = &d->file.reader;

    if (c->map.nb_views != d->nb_views)
        return fail(AVERROR_INPUT_CHANGED, "The number of views in '%s' changes at %.3f s. Cut the file there "
                    "and decode the parts.", d->options->input, c->time / 1e6);
    if (d->shape.width && (d->shape.width != c->map.width || d->shape.height != c->map.height))
        warn("The size of '%s' changes to %dx%d at %.3f s; the output keeps its first size.", d->options->input,
             c->map.width, c->map.height, c->time / 1e6);
    d->shape = (Shape){ c->map.width, c->map.height, c->lead->format };
    return d->command->connect(d, graph);
}

static int restore_instant(RestoreJob *d)
{
    const Demuxer *demuxer = &d->file.demuxer;
    const int damaged = d->file.reader.nb_impaired || demuxer->video.damaged || demuxer->skipped_data;

    for (int i = 0; i < d->nb_views; i++)
        d->views[i].fill_gaps = d->depths[i].fill_gaps = damaged;
    return view_restorer_put(&d->restorer);
}

/* With -frames, sound and chapters end with the pictures. The demuxer is ahead of those, so the sound waits. */
static void limit_sound(CodedFile *file, double frames)
{
    const TrackReader *c = &file->reader;
    StreamCopy *sound = &file->demuxer.sound;

    if (isnan(frames))
        return;
    sound->settled     = c->time;
    sound->chapters_to = av_sat_add64(c->start, av_rescale_q(frames, av_inv_q(c->frame_rate), AV_TIME_BASE_Q));
}

/*
 * The present instant is the last that -frames wants. Fusion reaches a little
 * further, so those instants are restored too, but not written.
 */
static int cut_short(RestoreJob *d)
{
    TrackReader *c = &d->file.reader;
    const int64_t nb_impaired = c->nb_impaired;
    int ret = 0;

    d->file.demuxer.sound.to = av_sat_add64(c->time, av_rescale_q(c->lead->duration, c->lead->time_base, AV_TIME_BASE_Q));
    for (int i = 0; i < d->nb_views; i++) {
        d->views[i].has_end   = d->depths[i].has_end   = 1;
        d->views[i].last_time = d->depths[i].last_time = frame_time(c->lead);
    }
    for (int n = 0; n < AV_MVD_FUSION_MAX_REACH && ret >= 0 && view_restorer_may_hold(&d->restorer); n++)
        if ((ret = track_reader_next(c)) >= 0 && !(c->lead->flags & AV_FRAME_FLAG_KEY))
            ret = view_restorer_put(&d->restorer);
        else
            break;
    c->nb_impaired = nb_impaired;
    return ret;
}

static int finish_sound(Demuxer *demuxer)
{
    demuxer->sound.settled = INT64_MAX;
    return demuxer->sound.outlet.nb_pads ? demux_finish(demuxer) : 0;
}

static int restore_all(RestoreJob *d)
{
    TrackReader *c = &d->file.reader;
    int ret;

    c->guess = 1;
    if ((ret = coded_file_open(&d->file, d->options->input)) < 0)
        return ret;
    d->nb_views = c->map.nb_views;
    d->props    = describe_views(d);
    limit_sound(&d->file, d->options->in.frames);
    if ((ret = d->command->open_writers(d)) < 0 || (ret = demux_start_sound(&d->file.demuxer)) < 0)
        return ret;

    do {
        limit_sound(&d->file, d->options->in.frames);
        if ((ret = restore_instant(d)) < 0 ||
            (ret = progress(c->nb_instants, c->time - c->start, demux_duration(&d->file.demuxer))) < 0)
            return ret;
    } while (c->nb_instants != d->options->in.frames && (ret = track_reader_next(c)) >= 0);
    if (ret >= 0)
        ret = cut_short(d);
    if ((ret < 0 && ret != AVERROR_EOF) || (ret = finish_sound(&d->file.demuxer)) < 0)
        return ret;
    if (c->nb_impaired)
        warn("%"PRId64" frame%s of '%s' had missing or damaged pictures.", c->nb_impaired,
             c->nb_impaired == 1 ? "" : "s", d->options->input);

    ret = view_restorer_drain(&d->restorer);
    for (int i = 0; i < d->nb_views && ret >= 0; i++)
        if ((ret = writer_end(&d->views[i])) >= 0)
            ret = writer_end(&d->depths[i]);
    return ret < 0 ? ret : command_commit(&d->outputs, &d->views[0]);
}

int restore_job_run(const Options *o, FileSet *files, const RestoreCommand *command)
{
    RestoreJob *d = av_mallocz(sizeof(*d));
    const unsigned flags = command->flags | (o->fill == FILL_BLACK ? RESTORE_BLACK : 0) |
                           (o->params.fusion ? 0 : RESTORE_UNFUSED);
    int ret;

    if (!d)
        return AVERROR(ENOMEM);
    d->options  = o;
    d->command  = command;
    d->outputs  = command_outputs(o, files);
    d->restorer = (ViewRestorer){ &d->file.reader, flags, connect_graph, d };
    ret = restore_all(d);

    view_restorer_uninit(&d->restorer);
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++) {
        writer_uninit(&d->views[i]);
        writer_uninit(&d->depths[i]);
    }
    outputs_free(&d->outputs);
    coded_file_close(&d->file);
    av_free(d);
    return ret;
}
