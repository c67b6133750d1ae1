/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "encode_report.h"

static double bit_rate(const EncodeJob *job, int64_t bytes)
{
    return 8 * bytes * av_q2d(job->input.rig.frame_rate) / job->nb_frames;
}

static int64_t video_bytes(const EncodeJob *job)
{
    int64_t total = 0;

    for (int i = 0; i < job->nb_tracks; i++)
        total += job->bytes[i];
    return total;
}

static const char *role_name(const MVDTrack *t)
{
    return t->role == AV_MVD_ROLE_DEPTH ? "depth" : "view";
}

static void print_track(const EncodeJob *job, int index, const PSNRMeter *meter)
{
    const MVDTrack *t = mvd_encoder_get_track(job->encoder, index);
    const int has_psnr = meter && t->role == AV_MVD_ROLE_VIEW && (!t->layer || t->layer == job->plan.layers);
    const ViewList views = rig_list_views(t->views);

    av_log(NULL, AV_LOG_INFO, "%-5s %-5s %11"PRId64" bytes %9.1f kb/s", role_name(t), views.text, job->bytes[index],
           bit_rate(job, job->bytes[index]) / 1000);
    if (t->layer)
        av_log(NULL, AV_LOG_INFO, "  layer %d", t->layer);
    for (int i = 0; has_psnr && i < AV_MVD_MAX_VIEWS; i++)
        if (t->views >> i & 1)
            av_log(NULL, AV_LOG_INFO, "  PSNR %.2f dB", -10 * log10(meter->views[i].mse.sum / job->nb_frames));
    av_log(NULL, AV_LOG_INFO, "\n");
}

void encode_print_summary(const EncodeJob *job, const Output *file, const PSNRMeter *meter)
{
    for (int i = 0; i < job->nb_tracks; i++)
        print_track(job, i, meter);
    av_log(NULL, AV_LOG_INFO, "total       %11"PRId64" bytes %9.1f kb/s  %"PRId64" frame%s\n", video_bytes(job),
           bit_rate(job, video_bytes(job)) / 1000, job->nb_frames, job->nb_frames == 1 ? "" : "s");

    if (job->plan.scheme == SCHEME_SPATIAL)
        spatial_report(file);
    else
        av_log(NULL, AV_LOG_INFO, "Only FFmpeg-MVD shows this file in 3D; other players show its first track. "
               "'ffmvd %s -layout spatial' makes one for a headset.\n", job->input.rig.nb_views > 1 ? "decode" : "render");
}

static void put_tracks(AVBPrint *out, const EncodeJob *job)
{
    for (int i = 0; i < job->nb_tracks; i++) {
        const MVDTrack *t = mvd_encoder_get_track(job->encoder, i);
        const ViewList views = rig_list_views(t->views);

        av_bprintf(out, "%s\n    {\"stream\": %d, \"role\": \"%s\", \"views\": [%s], \"layer\": %d, "
                   "\"bytes\": %"PRId64", \"bit_rate\": %.0f}", i ? "," : "", i, role_name(t), views.text, t->layer,
                   job->bytes[i], bit_rate(job, job->bytes[i]));
    }
}

static void put_fates(AVBPrint *out, const Outputs *outputs)
{
    static const char *const outcomes[] = { [FATE_COPIED] = "copied", [FATE_CONVERTED] = "converted", [FATE_LOST] = "lost" };

    for (int i = 0; i < outputs->nb_fates; i++) {
        const StreamFate *f = &outputs->fates[i];

        av_bprintf(out, "%s\n    {\"input\": ", i ? "," : "");
        json_put_string(out, f->input);
        av_bprintf(out, ", \"stream\": %d, \"type\": \"%s\", \"codec\": \"%s\", \"outcome\": \"%s\"", f->index,
                   av_get_media_type_string(f->type), avcodec_get_name(f->codec), outcomes[f->outcome]);
        if (f->outcome == FATE_CONVERTED)
            av_bprintf(out, ", \"to\": \"%s\", \"lossless\": %s", avcodec_get_name(f->result), f->loses ? "false" : "true");
        av_bprintf(out, "}");
    }
}

static int put_warnings(AVBPrint *out)
{
    char *lines = av_strdup(log_warnings()), *rest = lines;
    int count = 0;

    if (!lines)
        return AVERROR(ENOMEM);
    for (const char *line; (line = av_strtok(rest, "\n", &rest));) {
        av_bprintf(out, "%s\n    ", count++ ? "," : "");
        json_put_string(out, line);
    }
    av_free(lines);
    return 0;
}

int encode_write_report(AtomicFile *report, const EncodeJob *job, const Outputs *outputs, const Output *file)
{
    const Rig *rig = &job->input.rig;
    AVBPrint out;
    int ret;

    av_bprint_init(&out, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprintf(&out, "{\n  \"file\": ");
    json_put_string(&out, output_name(file));
    av_bprintf(&out, ",\n  \"complete\": %s,\n  \"views\": %d,\n  \"width\": %d,\n  \"height\": %d,\n"
               "  \"frame_rate\": \"%d/%d\",\n  \"frames\": %"PRId64",\n", outputs->is_incomplete ? "false" : "true",
               rig->nb_views, rig->width, rig->height, rig->frame_rate.num, rig->frame_rate.den, job->nb_frames);
    av_bprintf(&out, "  \"bytes\": %"PRId64",\n  \"bit_rate\": %.0f,\n  \"video_bytes\": %"PRId64",\n"
               "  \"video_bit_rate\": %.0f,\n  \"encoder\": \"%s\",\n  \"plan\": \"", output_size(file),
               bit_rate(job, output_size(file)), video_bytes(job), bit_rate(job, video_bytes(job)), job->codec->name);
    plan_file_print(&out, &job->plan, &job->input.depth, "\\n");
    av_bprintf(&out, "\",\n  \"tracks\": [");
    put_tracks(&out, job);
    av_bprintf(&out, "\n  ],\n  \"other_streams\": [");
    put_fates(&out, outputs);
    av_bprintf(&out, "\n  ],\n  \"warnings\": [");
    ret = put_warnings(&out);
    av_bprintf(&out, "\n  ]\n}\n");

    if (ret >= 0)
        ret = atomic_file_write(report, &out);
    else
        av_bprint_finalize(&out, NULL);
    return ret < 0 ? ret : atomic_file_commit(report);
}
