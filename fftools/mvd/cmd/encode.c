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

#include "libmvdutil/coding/psnr.h"

#include "fftools/mvd/coded/playback.h"
#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/output/video_writer.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "chunks.h"
#include "commands.h"
#include "encode_job.h"

typedef struct Encode {
    EncodeJob job;
    AtomicFile saved_plan;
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

    print_summary(e, o);
    if (e->job.plan.scheme == SCHEME_SPATIAL)
        spatial_report(e->file);
    return e->outputs.is_incomplete;
}

static int settle_plan(Encode *e, const Options *o)
{
    AVBPrint text;
    int ret;

    e->job.allow_spatial = spatial_fits(e->file ? output_format(e->file)->name : o->format);
    e->job.global_header = e->file && output_format(e->file)->flags & AVFMT_GLOBALHEADER;
    ret = encode_job_open(&e->job, o);
    if (ret < 0)
        return ret;
    if (!e->job.input.rig.nb_depths && o->params.scheme != SCHEME_SPATIAL)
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

static int encode(Encode *e, const Options *o)
{
    const int splits = !isnan(o->chunks.size);
    int ret = o->output ? command_add_coded_output(&e->outputs, &e->file, o) : 0;

    if (ret >= 0 && o->plan_out)
        ret = atomic_file_open(&e->saved_plan, o->plan_out, e->outputs.files);
    if (ret >= 0 && splits) {
        ret = chunks_begin_split(&e->chunk_job, o);
        if (ret > 0 && !o->plan_out)
            return 0;
    }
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
    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        writer_uninit(&e.recon[i]);
    outputs_free(&e.outputs);
    encode_job_close(&e.job);
    return ret;
}
