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

#include "libavutil/mem.h"

#include "libmvdutil/coding/psnr.h"

#include "fftools/mvd/cli/plan_file.h"
#include "fftools/mvd/coded/playback.h"
#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/output/video_writer.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "chunk_job.h"
#include "chunk_join.h"
#include "chunk_list.h"
#include "commands.h"
#include "encode_job.h"

typedef struct Encode {
    EncodeJob job;
    AtomicFile saved_plan;
    AVDictionary *chunk_job;
    Outputs outputs;
    Output *file;
    Playback playback;
    PSNRMeter meter;
    Writer recon[AV_MVD_MAX_VIEWS];
} Encode;

static int connect_playback(Encode *e, const Options *o)
{
    const Rig *rig = &e->job.input.rig;
    const WriterParams lossless = { rig->frame_rate, STEREO_NONE, .props = rig->props };
    int ret;

    for (int i = 0; i < rig->nb_views; i++) {
        Outlet *restored = &e->playback.outlets[MVD_VIEW(i)];

        if ((o->psnr && (ret = psnr_meter_connect(&e->meter, &library_host, rig, i, restored,
                                                  rig_reader_outlet(&e->job.input, i))) < 0) ||
            (o->recon && (ret = writer_open_numbered(&e->recon[i], &e->outputs, o->recon, i, &lossless)) < 0))
            return ret;
        if (o->recon)
            outlet_connect(restored, writer_pad(&e->recon[i], 0));
    }
    return 0;
}

static int connect_tracks(Encode *e, const Options *o)
{
    int ret;

    for (int i = 0; i < e->job.nb_tracks; i++) {
        PacketPad track;

        if ((ret = output_add_video(e->file, &track)) < 0)
            return ret;
        packet_outlet_connect(&e->job.tracks[i], track);
        if (o->recon || o->psnr)
            packet_outlet_connect(&e->job.tracks[i], playback_pad(&e->playback));
    }
    if (!o->chunks.dir)
        return command_copy_rest(&e->outputs, e->file, &e->job.input);
    ret = chunk_job_mark(output_context(e->file), o, o->chunks.number);
    return ret < 0 ? ret : rig_reader_start_sound(&e->job.input); /* it goes nowhere */
}

static void print_track(const Encode *e, const Options *o, int index, double to_kbps)
{
    const MVDTrack *t = mvd_encoder_get_track(e->job.encoder, index);
    const int has_psnr = o->psnr && t->role == AV_MVD_ROLE_VIEW && (!t->layer || t->layer == e->job.plan.layers);
    const ViewList views = rig_list_views(t->views);

    av_log(NULL, AV_LOG_INFO, "%-5s %-5s %11"PRId64" bytes %9.1f kb/s", t->role == AV_MVD_ROLE_DEPTH ? "depth" : "view",
           views.text, e->job.bytes[index], e->job.bytes[index] * to_kbps);
    if (t->layer)
        av_log(NULL, AV_LOG_INFO, "  layer %d", t->layer);
    for (int i = 0; has_psnr && i < AV_MVD_MAX_VIEWS; i++)
        if (t->views >> i & 1)
            av_log(NULL, AV_LOG_INFO, "  PSNR %.2f dB", -10 * log10(e->meter.views[i].mse.sum / e->job.input.nb_frames));
    av_log(NULL, AV_LOG_INFO, "\n");
}

static void print_summary(const Encode *e, const Options *o)
{
    const int64_t nb_frames = e->job.input.nb_frames;
    const double to_kbps = 8 * av_q2d(e->job.input.rig.frame_rate) / nb_frames / 1000;
    int64_t total = 0;

    for (int i = 0; i < e->job.nb_tracks; i++) {
        print_track(e, o, i, to_kbps);
        total += e->job.bytes[i];
    }
    av_log(NULL, AV_LOG_INFO, "total       %11"PRId64" bytes %9.1f kb/s  %"PRId64" frame%s\n",
           total, total * to_kbps, nb_frames, nb_frames == 1 ? "" : "s");
}

static void print_plan(AVBPrint *text, const Encode *e)
{
    av_bprint_init(text, 0, AV_BPRINT_SIZE_UNLIMITED);
    plan_file_print(text, &e->job.plan, &e->job.input.depth, "\n");
}

static int save_plan(Encode *e)
{
    AVBPrint text;

    print_plan(&text, e);
    return atomic_file_write(&e->saved_plan, &text);
}

/* MPEG-TS has no mark for the default track, and players take the one with the most pictures. */
static int outnumbers_base(const EncodeJob *job)
{
    for (int i = 1; i < job->nb_tracks; i++)
        if (av_popcount(mvd_encoder_get_track(job->encoder, i)->views) > av_popcount(mvd_encoder_get_track(job->encoder, 0)->views))
            return 1;
    return 0;
}

static void tell_of_drawbacks(const Encode *e)
{
    const StreamProps *props = &e->job.input.rig.props;
    const PlanParams *plan = &e->job.plan;

    if (stream_props_interlaced(props) && (plan->scheme == AV_MVD_SCHEME_ROWS || plan->ratio.den > 1))
        warn("The views are interlaced, and a reduced view mixes the fields. Give -ratio 1, or deinterlace first.");
    if (e->file && !strcmp(output_format(e->file)->name, "mpegts") && outnumbers_base(&e->job))
        warn("In MPEG-TS, players may show an interleaved track in place of the base view. Write .mkv or .mp4, or "
             "leave the interleaving out.");
}

static int split(Encode *e, const Options *o)
{
    PacketPad unused;
    AVBPrint plan;
    int ret = output_add_video(e->file, &unused);

    /* This refuses now what the join would. */
    if (ret >= 0)
        ret = command_copy_rest(&e->outputs, e->file, &e->job.input);
    if (ret < 0)
        return ret;

    print_plan(&plan, e);
    ret = atomic_file_replace(o->chunks.plan, &plan);
    if (ret >= 0)
        ret = chunk_list_write(o);
    return ret < 0 ? ret : chunk_job_write(e->chunk_job, o);
}

/* Returns as Command.run(). */
static int finish(Encode *e, const Options *o)
{
    int ret = rig_reader_finish_sound(&e->job.input);

    e->outputs.is_incomplete |= input_layout_is_damaged(&e->job.input.layout);
    if (ret >= 0 && o->chunks.dir && e->outputs.is_incomplete)
        ret = chunk_job_mark_incomplete(output_context(e->file));
    if (ret >= 0)
        ret = outputs_commit(&e->outputs);
    if (ret >= 0)
        ret = atomic_file_commit(&e->saved_plan);
    if (ret < 0)
        return ret;

    print_summary(e, o);
    if (e->job.plan.scheme == SCHEME_SPATIAL)
        spatial_report(e->file);
    return e->outputs.is_incomplete;
}

static int encode(Encode *e, const Options *o)
{
    int spatial = o->params.scheme == SCHEME_SPATIAL, ret;

    if ((o->output &&
         (ret = (spatial ? spatial_add_output : outputs_add_rig)(&e->outputs, &e->file, o->output, o->format)) < 0) ||
        (o->plan_out && (ret = atomic_file_open(&e->saved_plan, o->plan_out, e->outputs.files)) < 0))
        return ret;
    if (!isnan(o->chunks.size)) {
        ret = chunk_job_begin(&e->chunk_job, o);
        if (ret < 0 || (ret && !o->plan_out))
            return FFMIN(ret, 0);
    }
    e->job.allow_spatial = spatial_fits(e->file ? output_format(e->file)->name : o->format);
    e->job.global_header = e->file && output_format(e->file)->flags & AVFMT_GLOBALHEADER;
    if ((ret = encode_job_open(&e->job, o)) < 0)
        return ret;
    if (!e->job.input.rig.nb_depths && !spatial)
        warn("Without depth, reduced views can only be upscaled, and nothing can be rendered.");

    if ((ret = connect_playback(e, o)) < 0 || (ret = encode_job_plan(&e->job)) < 0 ||
        (o->plan_out && (ret = save_plan(e)) < 0))
        return ret;
    if ((spatial = e->job.plan.scheme == SCHEME_SPATIAL) && e->file)
        output_set_spatial(e->file);
    tell_of_drawbacks(e);
    if (!o->output || !isnan(o->chunks.size))
        return o->output && (ret = split(e, o)) < 0 ? ret : atomic_file_commit(&e->saved_plan);
    ret = connect_tracks(e, o);
    if (ret >= 0)
        ret = encode_job_run(&e->job);
    return ret < 0 ? ret : finish(e, o);
}

static int run_whole(const Options *o, FileSet *files)
{
    Encode *e = av_mallocz(sizeof(*e));
    int ret;

    if (!e)
        return AVERROR(ENOMEM);
    e->outputs = command_outputs(o, files);
    ret = encode(e, o);

    av_dict_free(&e->chunk_job);
    playback_uninit(&e->playback);
    psnr_meter_uninit(&e->meter);
    atomic_file_close(&e->saved_plan);
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        writer_uninit(&e->recon[i]);
    outputs_free(&e->outputs);
    encode_job_close(&e->job);
    av_free(e);
    return ret;
}

static int run_chunk(const Options *given, FileSet *files)
{
    Options o = *given;
    char *name = NULL;
    int ret = chunk_options(&o, &name);

    files->overwrite = 1;
    if (ret >= 0)
        ret = chunk_job_check(given);
    if (ret >= 0)
        ret = run_whole(&o, files);
    av_free(name);
    return ret;
}

int run_encode(const Options *o, FileSet *files)
{
    return o->chunks.join ? chunk_join(o, files) : !isnan(o->chunks.number) ? run_chunk(o, files) : run_whole(o, files);
}
