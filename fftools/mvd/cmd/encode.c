/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd encode
 */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "libmvdutil/coding/psnr.h"

#include "fftools/mvd/coded/playback.h"
#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/output/video_writer.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"
#include "fftools/mvd/sys/temporary.h"

#include "chunks.h"
#include "commands.h"
#include "encode_job.h"
#include "encode_report.h"

typedef struct Encode {
    EncodeJob job;
    AtomicFile saved_plan, report;
    char *stats_folder, *stats_prefix; ///< for two passes
    ChunkJob chunk_job;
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
    int ret = 0;

    for (int i = 0; i < rig->nb_views && ret >= 0; i++) {
        Outlet *restored = &e->playback.outlets[MVD_VIEW(i)];

        if (o->psnr)
            ret = psnr_meter_connect(&e->meter, &library_host, rig, i, restored, rig_reader_outlet(&e->job.input, i));
        if (ret >= 0 && o->recon)
            ret = writer_open_numbered(&e->recon[i], &e->outputs, o->recon, i, &lossless);
        if (ret >= 0 && o->recon)
            outlet_connect(restored, writer_pad(&e->recon[i], 0));
    }
    return ret;
}

static int connect_tracks(Encode *e, const Options *o)
{
    int ret;

    for (int i = 0; i < e->job.nb_tracks; i++) {
        PacketPad track;

        ret = output_add_video(e->file, &track);
        if (ret < 0)
            return ret;
        packet_outlet_connect(&e->job.tracks[i], track);
        if (o->recon || o->psnr)
            packet_outlet_connect(&e->job.tracks[i], playback_pad(&e->playback));
    }
    if (!o->chunks.dir)
        return command_copy_rest(&e->outputs, e->file, &e->job.input);
    ret = chunk_mark(output_context(e->file), o, CHUNK_COMPLETE);
    return ret < 0 ? ret : rig_reader_start_sound(&e->job.input); /* with no output, it is dropped */
}

static void print_plan(AVBPrint *text, const Encode *e)
{
    av_bprint_init(text, 0, AV_BPRINT_SIZE_UNLIMITED);
    plan_file_print(text, &e->job.plan, &e->job.input.depth, "\n");
}

/* MPEG-TS has no mark for the default track, and players take the one with the most pictures. */
static int outnumbers_base(const EncodeJob *job)
{
    for (int i = 1; i < job->nb_tracks; i++)
        if (av_popcount(mvd_encoder_get_track(job->encoder, i)->views) > av_popcount(mvd_encoder_get_track(job->encoder, 0)->views))
            return 1;
    return 0;
}

static void warn_of_plan(const Encode *e)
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
    ret = chunks_split(&e->chunk_job, &plan, o);
    return ret < 0 ? ret : atomic_file_commit(&e->saved_plan);
}

/* Returns as Command.run(). */
static int code_clip(Encode *e, const Options *o)
{
    int ret = connect_tracks(e, o);

    if (ret >= 0)
        ret = encode_job_run(&e->job);
    if (ret >= 0)
        ret = rig_reader_finish_sound(&e->job.input);
    e->outputs.is_incomplete |= input_layout_is_damaged(&e->job.input.layout);
    if (ret >= 0 && o->chunks.dir && e->outputs.is_incomplete)
        ret = chunk_mark(output_context(e->file), o, CHUNK_INCOMPLETE);
    if (ret >= 0)
        ret = outputs_commit(&e->outputs);
    if (ret >= 0)
        ret = atomic_file_commit(&e->saved_plan);
    if (ret < 0)
        return ret;

    encode_print_summary(&e->job, e->file, o->psnr ? &e->meter : NULL);
    ret = o->json_out ? encode_write_report(&e->report, &e->job, &e->outputs, e->file) : 0;
    return ret < 0 ? ret : e->outputs.is_incomplete;
}

static int settle_plan(Encode *e, const Options *o)
{
    AVBPrint text;
    int ret;

    ret = encode_job_open(&e->job, o);
    if (ret < 0)
        return ret;
    if (!e->job.input.rig.nb_depths && !e->job.input.is_spatial)
        warn("Without depth, reduced views can only be upscaled, and nothing can be rendered.");

    ret = connect_playback(e, o);
    if (ret >= 0)
        ret = encode_job_plan(&e->job);
    if (ret < 0)
        return ret;
    if (e->file && e->job.plan.scheme == SCHEME_SPATIAL)
        output_set_spatial(e->file);
    warn_of_plan(e);
    if (!o->plan_out)
        return 0;
    print_plan(&text, e);
    return atomic_file_write(&e->saved_plan, &text);
}

/* It settles the plan for the second too, and leaves the warnings to that. */
static int run_first_pass(Encode *e, Options *o)
{
    EncodeJob first = e->job;
    int ret = temporary_make(&e->stats_folder);

    if (ret < 0)
        return ret;
    o->coding.stats_prefix = e->stats_prefix = av_asprintf("%s/track", e->stats_folder);
    o->coding.pass         = 1;
    av_log(NULL, AV_LOG_INFO, "First pass\n");

    log_quiet(1);
    ret = e->stats_prefix ? encode_job_open(&first, o) : AVERROR(ENOMEM);
    if (ret >= 0)
        ret = rig_reader_start_sound(&first.input); /* with no output, it is dropped */
    if (ret >= 0)
        ret = encode_job_plan(&first);
    if (ret >= 0)
        ret = encode_job_run(&first);
    log_quiet(0);

    o->coding.pass = 2;
    o->params      = first.plan;
    if (first.input.depth.estimated)
        o->in.depth_range = first.input.depth.adapts ? DEPTH_RANGE_SHOTS : DEPTH_RANGE_CLIP;
    encode_job_close(&first);
    return ret;
}

/* Without an output, a plan is for any container that can hold it. */
static void describe_container(Encode *e, const Options *o)
{
    const char *format = e->file ? output_format(e->file)->name : o->format;

    e->job.prefers_spatial = !!format; /* a plan alone is asked for where there is something to choose */
    e->job.allow_spatial   = !format || spatial_fits(format);
    e->job.global_header   = e->file && output_format(e->file)->flags & AVFMT_GLOBALHEADER;
}

static int encode(Encode *e, Options *o)
{
    const int splits = !isnan(o->chunks.size);
    int ret = o->output ? command_add_coded_output(&e->outputs, &e->file, o) : 0;

    if (ret >= 0 && o->plan_out)
        ret = atomic_file_open(&e->saved_plan, o->plan_out, e->outputs.files);
    if (ret >= 0 && o->json_out)
        ret = atomic_file_open(&e->report, o->json_out, e->outputs.files);
    if (ret >= 0 && splits) {
        ret = chunks_begin_split(&e->chunk_job, o);
        if (ret > 0 && !o->plan_out)
            return 0;
    }
    if (ret < 0)
        return ret;

    describe_container(e, o);
    ret = o->passes == 2 && o->output && !splits ? run_first_pass(e, o) : 0;
    if (ret >= 0)
        ret = settle_plan(e, o);
    if (ret < 0)
        return ret;
    if (splits)
        return split(e, o);
    return o->output ? code_clip(e, o) : atomic_file_commit(&e->saved_plan);
}

int run_encode(const Options *given, FileSet *files)
{
    char chunk[MAX_NAME];
    Options o = *given;
    Encode e = { 0 };
    int ret = 0;

    if (o.chunks.join)
        return chunks_join(given, files);
    if (!isnan(o.chunks.number)) {
        files->overwrite = 1;
        ret = chunk_options(&o, chunk);
    }
    e.outputs = command_outputs(&o, files);
    if (ret >= 0)
        ret = encode(&e, &o);

    playback_uninit(&e.playback);
    psnr_meter_uninit(&e.meter);
    atomic_file_close(&e.saved_plan);
    atomic_file_close(&e.report);
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        writer_uninit(&e.recon[i]);
    outputs_free(&e.outputs);
    encode_job_close(&e.job);
    temporary_remove(&e.stats_folder);
    av_free(e.stats_prefix);
    return ret;
}
