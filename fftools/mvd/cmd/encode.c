/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd encode
 */

#include <inttypes.h>
#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/spherical.h"

#include "libmvd/encode/pipeline.h"

#include "fftools/mvd/cli/plan_file.h"
#include "fftools/mvd/io/spatial.h"
#include "fftools/mvd/io/video_writer.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "command_outputs.h"
#include "commands.h"
#include "planning.h"

typedef struct Encode {
    Planning job;
    AtomicFile saved_plan;
    Outputs outputs;
    Output *file;
    Pipeline *pipeline;
    PSNRMeter meter;
    Writer recon[AV_MVD_MAX_VIEWS];
} Encode;

static int connect_all(Encode *e, const Options *o)
{
    const Rig *rig = &e->job.input.rig;
    const WriterParams lossless = { .frame_rate = rig->frame_rate, .layout = STEREO_NONE };
    Demuxer *sound = e->job.input.sound;
    PipelineSink sink = { .global_header = !!(output_format(e->file)->flags & AVFMT_GLOBALHEADER) };
    int ret;

    for (int i = 0; i < e->job.plan.nb_tracks; i++)
        if ((ret = output_add_video(e->file, &sink.tracks[i])) < 0)
            return ret;
    if ((ret = pipeline_alloc(&e->pipeline, &library_host, rig, &e->job.plan, e->job.lookahead.outlets, &sink,
                              o->recon || o->psnr ? PIPELINE_RESTORE : 0)) < 0 ||
        (o->psnr && (ret = pipeline_measure(e->pipeline, &e->meter, NULL)) < 0))
        return ret;
    output_expect_delay(e->file, av_rescale_q(pipeline_delay(e->pipeline), av_inv_q(rig->frame_rate), AV_TIME_BASE_Q));
    for (int i = 0; o->recon && i < rig->nb_views; i++) {
        if ((ret = writer_open_numbered(&e->recon[i], &e->outputs, o->recon, i, &lossless)) < 0)
            return ret;
        outlet_connect(pipeline_restored(e->pipeline, i), writer_pad(&e->recon[i], 0));
    }
    if (sound && (ret = output_add_sound(e->file, sound)) >= 0)
        ret = demux_start_sound(sound);
    return ret;
}

static int code_all(Encode *e)
{
    int ret;

    if ((ret = lookahead_release(&e->job.lookahead)) < 0 || (ret = rig_reader_progress(&e->job.input)) < 0)
        return ret;
    while (!pipeline_ended(e->pipeline)) {
        if ((ret = rig_reader_step(&e->job.input)) <= 0)
            return ret < 0 ? ret : AVERROR_BUG;
        if ((ret = rig_reader_progress(&e->job.input)) < 0)
            return ret;
    }
    return e->job.input.sound ? demux_finish(e->job.input.sound) : 0;
}

static void print_summary(const Encode *e, const Options *o)
{
    const Rig *rig = &e->job.input.rig;
    const PipelineStats stats = pipeline_stats(e->pipeline);
    const double to_kbps = 8 * av_q2d(rig->frame_rate) / stats.nb_frames / 1000;
    double total = 0;

    for (int i = 0; i < e->job.plan.nb_tracks; i++) {
        const PlanTrack *t = &e->job.plan.tracks[i];
        char views[2 * AV_MVD_MAX_VIEWS] = "";

        for (int j = 0; j < t->nb_pictures; j++)
            av_strlcatf(views, sizeof(views), "%s%d", j ? "," : "", rig_view_of(rig, t->picture[j]));
        av_log(NULL, AV_LOG_INFO, "%-5s %-5s %11.0f bytes %9.1f kb/s", t->kind == TRACK_DEPTH ? "depth" : "view",
               views, stats.bytes[i].sum, stats.bytes[i].sum * to_kbps);
        if (t->layer)
            av_log(NULL, AV_LOG_INFO, "  layer %d", t->layer);
        for (int j = 0; o->psnr && t->kind != TRACK_DEPTH && (!t->layer || t->layer == e->job.plan.nb_layers) &&
                        j < t->nb_pictures; j++)
            av_log(NULL, AV_LOG_INFO, "  PSNR %.2f dB",
                   -10 * log10(e->meter.views[t->picture[j]].mse.sum / stats.nb_frames));
        av_log(NULL, AV_LOG_INFO, "\n");
        total += stats.bytes[i].sum;
    }
    av_log(NULL, AV_LOG_INFO, "total       %11.0f bytes %9.1f kb/s  %"PRId64" frame%s\n",
           total, total * to_kbps, stats.nb_frames, stats.nb_frames == 1 ? "" : "s");
}

static int save_plan(Encode *e)
{
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    plan_file_print(&text, &e->job.plan.params, &e->job.input.depth, "\n");
    return atomic_file_write(&e->saved_plan, &text);
}

/* The tracks of the other schemes have no place for how a pair is to be shown. */
static void tell_of_lost_camera(const Encode *e)
{
    const StereoCamera *camera = &e->job.input.rig.camera;
    const AVFrameSideData *sd = av_frame_get_side_data(e->job.input.layout.file[0].picture[0], AV_FRAME_DATA_SPHERICAL);
    const enum AVSphericalProjection projection = sd ? ((const AVSphericalMapping *)sd->data)->projection
                                                     : AV_SPHERICAL_RECTILINEAR;

    if (camera->primary_eye || camera->adjustment)
        av_log(NULL, AV_LOG_INFO, "Only -scheme spatial keeps the primary eye and the disparity adjustment.\n");
    if (projection != AV_SPHERICAL_RECTILINEAR)
        warn("Not every container keeps the input's %s projection, and without it the views pass for flat. "
             "-scheme spatial keeps it.", av_spherical_projection_name(projection));
}

static int encode(Encode *e, const Options *o)
{
    int spatial = o->params.scheme == SCHEME_SPATIAL, ret;

    if ((o->output &&
         (ret = (spatial ? spatial_add_output : outputs_add_rig)(&e->outputs, &e->file, o->output, o->format)) < 0) ||
        (o->plan_out && (ret = atomic_file_open(&e->saved_plan, o->plan_out, e->outputs.files)) < 0) ||
        (ret = planning_open(&e->job, o)) < 0)
        return ret;
    if (!e->job.input.rig.nb_depths && !spatial)
        warn("Without depth, reduced views can only be upscaled, and nothing can be rendered.");
    e->job.plan.holds_spatial = spatial_fits(e->file ? output_format(e->file)->name : o->format);

    if ((ret = planning_search(&e->job, &o->params)) < 0 ||
        (o->plan_out && (ret = save_plan(e)) < 0))
        return ret;
    if (!(spatial = e->job.plan.params.scheme == SCHEME_SPATIAL))
        tell_of_lost_camera(e);
    if (!o->output)
        return atomic_file_commit(&e->saved_plan);
    if ((ret = connect_all(e, o)) < 0 ||
        (ret = code_all(e)) < 0 ||
        (ret = outputs_commit(&e->outputs)) < 0 ||
        (ret = atomic_file_commit(&e->saved_plan)) < 0)
        return ret;
    print_summary(e, o);
    if (spatial)
        spatial_report(e->file);
    return 0;
}

int run_encode(const Options *o, FileSet *files)
{
    Encode *e = av_mallocz(sizeof(*e));
    int ret;

    if (!e)
        return AVERROR(ENOMEM);
    e->outputs = command_outputs(o, files);
    ret = encode(e, o);

    pipeline_free(&e->pipeline);
    psnr_meter_uninit(&e->meter);
    atomic_file_close(&e->saved_plan);
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        writer_uninit(&e->recon[i]);
    outputs_free(&e->outputs);
    planning_close(&e->job);
    av_free(e);
    return ret;
}
