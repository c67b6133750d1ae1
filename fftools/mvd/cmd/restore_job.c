/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "libavutil/mem.h"

#include "fftools/mvd/io/orientation.h"
#include "fftools/mvd/io/demux.h"
#include "fftools/mvd/output/copied_streams.h"
#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "restore_job.h"

/* The baseline is that between neighbouring views. */
static StreamProps describe_views(const RestoreJob *d)
{
    const AVMVDInfo *rig = d->file.rig;
    const int fields = rig->scheme == AV_MVD_SCHEME_ROWS ? 2 : 1;
    StreamProps props = coded_file_props(&d->file);

    /* The container's crop counts the pixels of a track, which may have been reduced. */
    props.crop_left   = av_rescale(props.crop_left,   rig->scale.den, rig->scale.num);
    props.crop_right  = av_rescale(props.crop_right,  rig->scale.den, rig->scale.num);
    props.crop_top    = av_rescale(props.crop_top,    rig->scale.den * fields, rig->scale.num);
    props.crop_bottom = av_rescale(props.crop_bottom, rig->scale.den * fields, rig->scale.num);

    props.camera = spatial_camera_of(coded_file_track(&d->file, 0)->parameters);
    if (rig->baseline)
        props.camera.baseline = rig->baseline;
    if (rig->field_of_view)
        props.camera.field_of_view = rig->field_of_view;
    input_params_set_camera(&d->options->in, &props);
    return props;
}

Eye restore_job_eye(const RestoreJob *d)
{
    return (Eye){ d->shape, d->props.aspect };
}

int restore_job_open_view(RestoreJob *d, const char *name, int view, double spread)
{
    const Options *o = d->options;
    WriterParams params = command_writer_params(o, d->frame_rate, &d->props);
    Writer *w = &d->views[FFMAX(view, 0)];
    int ret;

    stereo_camera_spread(&params.props.camera, spread);
    params.source_qp = d->quantiser.qp;
    ret = view < 0 ? writer_open(w, &d->outputs, name, &params)
                   : writer_open_numbered(w, &d->outputs, name, view, &params);
    if (ret >= 0)
        ret = tags_copy(w->output, &d->props, d->frame_number, d->file.frame_rate);
    if (ret >= 0)
        ret = copied_streams_add(&d->outputs, w->output, &d->file.demuxer, 0);
    return ret < 0 ? ret : copied_streams_check(&d->outputs);
}

static unsigned pictures_at_hand(const CodedFile *file, int first_place)
{
    unsigned set = 0;

    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        set |= !!file->pictures[first_place + i]->width << i;
    return set;
}

/* The filters that turn a picture make its side data stale, so it is described anew behind them. */
static int put_upright(void *opaque, const AVFrame *frame)
{
    const JobPicture *p = opaque;
    RestoreJob *d = p->job;
    AVFrame *picture = av_frame_clone(frame);
    int ret;

    if (!picture)
        return AVERROR(ENOMEM);
    ret = orientation_retag(&d->stored, d->decoded, &d->edit, picture, d->command->renders);
    if (ret >= 0)
        ret = outlet_put(&p->outlet, picture);
    av_frame_free(&picture);
    return ret;
}

static int close_graphs(RestoreJob *d)
{
    const int ret = graph_close(&d->turn);

    return ret < 0 ? ret : graph_close(&d->graph);
}

static void connect_picture(RestoreJob *d, int place)
{
    JobPicture *p = &d->pictures[place];
    AVBPrint *text = graph_text(d->turn);
    const Shape source = d->edit.source;

    *p = (JobPicture){ d, outlet_pad(&p->outlet) };
    if (!d->stored.is_turned && !d->edit.is_active && has_shape(d->file.lead, d->shape))
        return;
    p->input = graph_input(d->turn, "stored", place);
    av_bprintf(text, "[stored%d]null", place);
    orientation_put(text, &d->stored, d->decoded);
    if (d->edit.is_active && place < MVD_DEPTH(0)) {
        av_bprintf(text, ",scale=%d:%d", source.width, source.height); /* in case the size has changed */
        edit_put_view(text, &d->edit);
    } else if (d->edit.is_active) {
        edit_put_depth(text, &d->edit);
    }
    outlet_connect(graph_write(d->turn, "upright", place), (Pad){ put_upright, p });
    av_bprintf(text, ";");
}

static int connect_pictures(RestoreJob *d)
{
    const CodedFile *c = &d->file;
    const int ret = close_graphs(d);

    if (ret < 0)
        return ret;
    if (d->decoded.width && (d->decoded.width != c->lead->width || d->decoded.height != c->lead->height))
        warn("The size of '%s' changes to %dx%d at %.3f s; the output keeps its first size.", d->options->input,
             c->lead->width, c->lead->height, c->time / 1e6);
    d->decoded        = shape_of(c->lead);
    d->shape          = d->edit.is_active ? d->edit.result : orientation_shape(&d->stored, d->decoded);
    d->views_at_hand  = pictures_at_hand(c, MVD_VIEW(0));
    d->depths_at_hand = pictures_at_hand(c, MVD_DEPTH(0));
    d->turn           = graph_alloc(&library_host, c->frame_rate);
    d->graph          = graph_alloc(&library_host, d->frame_rate);
    if (!d->turn || !d->graph)
        return AVERROR(ENOMEM);
    for (int i = 0; i < MVD_MAX_PICTURES; i++)
        if (c->pictures[i]->width)
            connect_picture(d, i);
    return d->command->connect(d, d->graph);
}

static int write_picture(RestoreJob *d, int place)
{
    AVFrame *picture = d->file.pictures[place];
    const int64_t origin = av_rescale_q(d->origin, AV_TIME_BASE_Q, picture->time_base);

    if (d->origin)
        picture->pts = FFMAX(av_sat_sub64(picture->pts, origin), 0);
    return pad_put(d->pictures[place].input, picture);
}

static int write_instant(RestoreJob *d)
{
    const CodedFile *c = &d->file;
    const int damaged = coded_file_is_damaged(c);
    int ret = 0;

    if (c->rig->nb_views != d->nb_views)
        return fail(AVERROR_INPUT_CHANGED, "The number of views in '%s' changes at %.3f s. Cut the file there "
                    "and decode the parts.", d->options->input, c->time / 1e6);
    for (int i = 0; i < d->nb_views; i++)
        d->views[i].is_damaged = d->depths[i].is_damaged = damaged;
    if (!d->graph || !has_shape(c->lead, d->decoded) || d->views_at_hand != pictures_at_hand(c, MVD_VIEW(0)) ||
        d->depths_at_hand != pictures_at_hand(c, MVD_DEPTH(0)))
        ret = connect_pictures(d);
    for (int i = 0; i < MVD_MAX_PICTURES && ret >= 0; i++)
        if (c->pictures[i]->width)
            ret = write_picture(d, i);
    d->frame_number++;
    return ret;
}

static int seek(RestoreJob *d, int64_t time)
{
    CodedFile *c = &d->file;
    const InputParams *in = &d->options->in;
    int64_t first;
    int ret;

    seek_keep_sound(&c->demuxer, in->no_sound, in->no_subtitles);
    ret = coded_file_seek(c, time);
    if (ret < 0)
        return ret != AVERROR_EOF ? ret : invalid("-ss is past the end: the last frame of '%s' is at %.3f s.",
                                                  d->options->input, c->time / 1e6);
    first = demux_stream_start(&c->demuxer, coded_file_track(c, 0)->stream_index);
    d->origin       = time;
    d->frame_number = av_rescale_q(av_sat_sub64(c->time, first), AV_TIME_BASE_Q, av_inv_q(c->frame_rate));
    return 0;
}

/* Times count from the start of the file, as in ffmpeg. The span of the sound becomes that of the pictures. */
static int go_to_start(RestoreJob *d)
{
    CodedFile *c = &d->file;
    const InputParams *in = &d->options->in;
    const int64_t zero = demux_start(&c->demuxer) == AV_NOPTS_VALUE ? 0 : demux_start(&c->demuxer);
    const int64_t from = av_sat_add64(zero, in->seek > 0 ? in->seek : 0);
    StreamCopy *sound = &c->demuxer.sound;
    const int ret = in->seek > 0 ? seek(d, from) : coded_file_next(c);

    if (ret < 0)
        return ret;
    if (!isnan(in->length))
        sound->to = sound->chapters_to = av_sat_add64(from, in->length);
    if (!coded_file_is_before(c, sound->to))
        return invalid("No frame of '%s' begins in the time that -t leaves. Raise it.", d->options->input);
    if (!isnan(in->frames)) {
        sound->settled     = c->time;
        sound->chapters_to = FFMIN(av_sat_add64(c->time, av_rescale_q(in->frames, av_inv_q(c->frame_rate), AV_TIME_BASE_Q)),
                                   sound->to);
    }
    return 0;
}

/* With -frames, the sound ends with the pictures. The demuxer is ahead of those, so the sound waits. */
static int write_all(RestoreJob *d)
{
    CodedFile *c = &d->file;
    StreamCopy *sound = &c->demuxer.sound;
    const double max_frames = d->options->in.frames;
    const int64_t start = c->time;
    const int64_t rest  = FFMAX(av_sat_sub64(demux_duration(&c->demuxer), d->origin), 0);
    const int64_t total = sound->chapters_to == INT64_MAX ? rest : FFMIN(rest, av_sat_sub64(sound->chapters_to, start));

    for (int64_t nb_frames = 1;; nb_frames++) {
        const int64_t nb_impaired = c->nb_impaired;
        int ret;

        if (!isnan(max_frames))
            sound->settled = c->time;
        ret = write_instant(d);
        if (ret >= 0)
            ret = progress(nb_frames, av_sat_sub64(c->time, start), total);
        if (ret < 0)
            return ret;
        if (nb_frames == max_frames) {
            sound->to = FFMIN(av_sat_add64(c->time, av_rescale_q(c->lead->duration, c->lead->time_base, AV_TIME_BASE_Q)), sound->to);
            return 0;
        }
        ret = coded_file_next(c);
        if (ret < 0)
            return ret == AVERROR_EOF ? 0 : ret;
        if (!coded_file_is_before(c, sound->to)) {
            c->nb_impaired = nb_impaired;
            return 0;
        }
    }
}

static int finish_sound(Demuxer *r)
{
    r->sound.settled = INT64_MAX;
    return r->sound.outlet.nb_pads ? demux_finish(r) : 0;
}

static int start_edit(RestoreJob *d, const Options *o)
{
    const CodedFile *c = &d->file;
    Edit *edit = &d->edit;
    int ret;

    d->props      = orientation_props(d->stored);
    d->frame_rate = c->frame_rate;
    edit->source    = orientation_shape(&d->stored, shape_of(c->lead));
    edit->has_depth = !!pictures_at_hand(c, MVD_DEPTH(0));
    ret = edit_finds_bars(&o->in.edit) ? content_scan(&edit->content, c, &d->stored) : 0;
    if (ret >= 0)
        ret = edit_init(edit, &o->in.edit, &d->props, &d->frame_rate);
    d->shape = edit->result;
    return ret;
}

static int restore_all(RestoreJob *d, const Options *o)
{
    CodedFile *c = &d->file;
    char options[128];
    int ret;

    snprintf(options, sizeof(options), "%s:fusion=%d:fill=%s", d->command->decoder_options, !!o->params.fusion,
             o->fill == FILL_BLACK ? "black" : "render");
    ret = coded_file_open(c, o->input, options);
    if (ret < 0)
        return ret;
    qp_probe_attach(&d->quantiser, &c->demuxer, coded_file_track(c, 0)->stream_index);
    ret = go_to_start(d);
    if (ret < 0)
        return ret;
    d->nb_views = c->rig->nb_views;
    d->stored   = describe_views(d);
    ret = start_edit(d, o);
    if (ret >= 0)
        ret = d->command->open_writers(d);
    if (ret >= 0)
        ret = demux_start_sound(&c->demuxer);
    if (ret >= 0)
        ret = write_all(d);
    if (ret >= 0)
        ret = finish_sound(&c->demuxer);
    if (ret < 0)
        return ret;
    if (c->nb_impaired)
        warn("%"PRId64" frame%s of '%s' had missing or damaged pictures.", c->nb_impaired, c->nb_impaired == 1 ? "" : "s", o->input);

    ret = close_graphs(d);
    for (int i = 0; i < d->nb_views && ret >= 0; i++) {
        ret = writer_end(&d->views[i]);
        if (ret >= 0)
            ret = writer_end(&d->depths[i]);
    }
    if (ret >= 0)
        ret = command_commit(&d->outputs, &d->views[0]);
    return ret < 0 ? ret : d->outputs.is_incomplete || coded_file_is_damaged(c);
}

int restore_job_run(const Options *o, FileSet *files, const RestoreCommand *command)
{
    RestoreJob *d = av_mallocz(sizeof(*d));
    int ret;

    if (!d)
        return AVERROR(ENOMEM);
    d->options = o;
    d->command = command;
    d->outputs = command_outputs(o, files);
    ret = restore_all(d, o);

    graph_free(&d->turn);
    graph_free(&d->graph);
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++) {
        writer_uninit(&d->views[i]);
        writer_uninit(&d->depths[i]);
    }
    outputs_free(&d->outputs);
    coded_file_close(&d->file);
    av_free(d);
    return ret;
}
