/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd compare
 */

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "libmvd/encode/pipeline.h"

#include "fftools/mvd/analysis/anchor.h"
#include "fftools/mvd/analysis/plot.h"
#include "fftools/mvd/cli/json.h"
#include "fftools/mvd/cli/plan_file.h"
#include "fftools/mvd/io/atomic_file.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "planning.h"

enum Coder  { OURS, SIMULCAST, INTERLEAVED, NB_CODERS };
enum Judged { CODED, RENDERED, NB_JUDGED };
enum Report { TABLE, JSON, SVG, NB_REPORTS };

static const int crfs[CURVE_POINTS] = { 22, 27, 32, 37 };
static const char *const coder_names[NB_CODERS] = { "ffmvd", "simulcast", "interleaved" };
static const char *const judged_names[NB_JUDGED] = { "coded", "rendered" };

typedef struct Results {
    const char *name; ///< of the first input
    const char *codec;
    int nb_coders, nb_judged;
    int64_t nb_frames;
    int64_t bytes[NB_CODERS][CURVE_POINTS];
    Curve curves[NB_JUDGED][NB_CODERS];
    PlanParams params[CURVE_POINTS];
} Results;

/** One reading of the inputs, into all coders at one CRF. */
typedef struct Pass {
    Planning job;
    Rig stock; ///< what the anchors code
    Graph *renderer;
    Pipeline *pipeline;
    Anchor *anchors[NB_CODERS];
    PSNRMeter meters[NB_CODERS];
} Pass;

static int connect_coders(Pass *p, const Results *r)
{
    Outlet *const *originals = p->job.lookahead.outlets;
    Outlet *middle = NULL;
    int ret = p->stock.nb_depths ? render_middle(&p->renderer, &library_host, &p->stock, originals, &middle) : 0;

    if (ret < 0 || (ret = pipeline_alloc(&p->pipeline, &library_host, &p->job.input.rig, &p->job.plan, originals, NULL,
                                         PIPELINE_RESTORE | (middle ? PIPELINE_RENDER : 0))) < 0)
        return ret;
    ret = pipeline_measure(p->pipeline, &p->meters[OURS], middle);
    for (int i = SIMULCAST; i < r->nb_coders && ret >= 0; i++)
        if ((ret = anchor_alloc(&p->anchors[i], &p->stock, &p->job.plan, originals, p->job.input.taggers,
                                i == INTERLEAVED)) >= 0)
            ret = anchor_measure(p->anchors[i], &p->meters[i], middle);
    return ret;
}

static void record(Results *r, const Pass *p, int point)
{
    const PipelineStats stats = pipeline_stats(p->pipeline);

    r->nb_frames     = stats.nb_frames;
    r->codec         = p->job.plan.codec->name;
    r->params[point] = p->job.plan.params;
    for (int i = 0; i < p->job.plan.nb_tracks; i++)
        r->bytes[OURS][point] += llrint(stats.bytes[i].sum);
    for (int i = 0; i < r->nb_coders; i++) {
        const FrameSum errors[NB_JUDGED] = {
            psnr_meter_pooled(&p->meters[i], &p->stock), p->meters[i].views[MIDDLE_VIEW].mse,
        };

        if (i != OURS)
            r->bytes[i][point] = anchor_bytes(p->anchors[i]);
        for (int j = 0; j < r->nb_judged; j++)
            r->curves[j][i].point[point] = (CurvePoint){
                r->bytes[i][point] * 8 * av_q2d(p->stock.frame_rate) / stats.nb_frames / 1000,
                mse_to_psnr(errors[j].sum / stats.nb_frames),
            };
    }
}

static int code_pass(Pass *p, Results *r, const Options *o, int point)
{
    int ret;

    if ((ret = planning_open(&p->job, o)) < 0)
        return ret;
    if (p->job.input.sound && (ret = demux_start_sound(p->job.input.sound)) < 0) /* it goes nowhere */
        return ret;
    p->stock = p->job.input.rig;
    if (p->stock.estimated_depth)
        p->stock.nb_depths = 0;
    r->nb_coders = p->stock.nb_views > 1 ? NB_CODERS : INTERLEAVED;
    r->nb_judged = p->stock.nb_depths ? NB_JUDGED : RENDERED;

    p->job.plan.holds_spatial = 1;
    if ((ret = planning_search(&p->job, &o->params)) < 0 ||
        (ret = connect_coders(p, r)) < 0 || (ret = lookahead_release(&p->job.lookahead)) < 0)
        return ret;
    while ((ret = rig_reader_step(&p->job.input)) > 0)
        if ((ret = rig_reader_progress(&p->job.input)) < 0)
            break;
    if (ret >= 0)
        record(r, p, point);
    return ret;
}

static int run_pass(Results *r, const Options *options, int point)
{
    Pass *p = av_mallocz(sizeof(*p));
    Options o = *options;
    int ret;

    if (!p)
        return AVERROR(ENOMEM);
    o.coding.crf  = crfs[point];
    o.in.no_sound = 1;
    av_log(NULL, AV_LOG_INFO, "CRF %d, %d of %d\n", crfs[point], point + 1, CURVE_POINTS);
    ret = code_pass(p, r, &o, point);

    for (int i = 0; i < NB_CODERS; i++) {
        anchor_free(&p->anchors[i]);
        psnr_meter_uninit(&p->meters[i]);
    }
    pipeline_free(&p->pipeline);
    graph_free(&p->renderer);
    planning_close(&p->job);
    av_free(p);
    return ret;
}

static void put_bd_rate(AVBPrint *out, const Results *r, int judged, int anchor, int json)
{
    const double percent = bd_rate(&r->curves[judged][anchor], &r->curves[judged][OURS]);

    if (isnan(percent))
        av_bprintf(out, "%s", json ? "null" : "  no overlap");
    else
        av_bprintf(out, json ? "%.2f" : " %+9.1f %%", percent);
}

static void put_table(AVBPrint *out, const Results *r)
{
    av_bprintf(out, "%-12s %3s %10s %11s%s\n", "", "CRF", "kb/s", "coded", r->nb_judged > 1 ? "    rendered" : "");
    for (int i = 0; i < r->nb_coders * CURVE_POINTS; i++) {
        const int coder = i / CURVE_POINTS, point = i % CURVE_POINTS;

        av_bprintf(out, "%-12s %3d %10.1f", point ? "" : coder_names[coder], crfs[point],
                   r->curves[CODED][coder].point[point].rate);
        for (int j = 0; j < r->nb_judged; j++)
            av_bprintf(out, " %8.2f dB", r->curves[j][coder].point[point].psnr);
        av_bprintf(out, "\n");
    }
    av_bprintf(out, "\n");
    for (int i = SIMULCAST; i < r->nb_coders; i++) {
        av_bprintf(out, "BD-rate against %-11s", coder_names[i]);
        for (int j = 0; j < r->nb_judged; j++)
            put_bd_rate(out, r, j, i, 0);
        av_bprintf(out, "\n");
    }
}

static void put_json_point(AVBPrint *out, const Results *r, int coder, int point)
{
    av_bprintf(out, "%s\n      {\"crf\": %d, \"bytes\": %"PRId64", \"bit_rate\": %.0f", point ? "," : "",
               crfs[point], r->bytes[coder][point], 1000 * r->curves[CODED][coder].point[point].rate);
    for (int j = 0; j < r->nb_judged; j++)
        av_bprintf(out, ", \"%s_psnr\": %.4f", judged_names[j], r->curves[j][coder].point[point].psnr);
    if (coder == OURS) {
        av_bprintf(out, ", \"plan\": \"");
        plan_file_print(out, &r->params[point], NULL, "\\n");
        av_bprintf(out, "\"");
    }
    av_bprintf(out, "}");
}

static void put_json(AVBPrint *out, const Results *r)
{
    av_bprintf(out, "{\n  \"input\": ");
    json_put_string(out, r->name);
    av_bprintf(out, ",\n  \"encoder\": \"%s\",\n  \"frames\": %"PRId64",\n  \"curves\": {", r->codec, r->nb_frames);
    for (int i = 0; i < r->nb_coders; i++) {
        av_bprintf(out, "%s\n    \"%s\": [", i ? "," : "", coder_names[i]);
        for (int point = 0; point < CURVE_POINTS; point++)
            put_json_point(out, r, i, point);
        av_bprintf(out, "\n    ]");
    }
    av_bprintf(out, "\n  },\n  \"bd_rate\": {");
    for (int i = SIMULCAST; i < r->nb_coders; i++) {
        av_bprintf(out, "%s\n    \"%s\": {", i > SIMULCAST ? "," : "", coder_names[i]);
        for (int j = 0; j < r->nb_judged; j++) {
            av_bprintf(out, "%s\"%s\": ", j ? ", " : "", judged_names[j]);
            put_bd_rate(out, r, j, i, 1);
        }
        av_bprintf(out, "}");
    }
    av_bprintf(out, "\n  }\n}\n");
}

static void put_svg(AVBPrint *out, const Results *r)
{
    const Panel panels[NB_JUDGED] = {
        { "Coded views",          coder_names, r->curves[CODED],    r->nb_coders },
        { "Rendered middle view", coder_names, r->curves[RENDERED], r->nb_coders },
    };

    plot_svg(out, av_basename(r->name), panels, r->nb_judged);
}

static int open_reports(AtomicFile *reports, const Options *o, FileSet *files)
{
    const char *names[NB_REPORTS] = { "-", o->json_out, o->svg_out };
    int ret = 0;

    for (int i = JSON; i < NB_REPORTS; i++)
        if (names[i] && !strcmp(names[i], "-"))
            names[TABLE] = NULL;
    for (int i = 0; i < NB_REPORTS && ret >= 0; i++)
        ret = names[i] ? atomic_file_open(&reports[i], names[i], files) : 0;
    return ret;
}

static int write_reports(AtomicFile *reports, const Results *r)
{
    static void (*const writers[NB_REPORTS])(AVBPrint *, const Results *) = { put_table, put_json, put_svg };
    int ret = 0;

    for (int i = 0; i < NB_REPORTS && ret >= 0; i++) {
        AVBPrint text;

        if (!reports[i].name)
            continue;
        av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
        writers[i](&text, r);
        ret = atomic_file_write(&reports[i], &text);
    }
    for (int i = 0; i < NB_REPORTS && ret >= 0; i++)
        ret = atomic_file_commit(&reports[i]);
    return ret;
}

int run_compare(const Options *o, FileSet *files)
{
    Results results = { .name = o->in.packed ? o->in.packed : o->in.views.name[0] };
    AtomicFile reports[NB_REPORTS] = { 0 };
    int ret = open_reports(reports, o, files);

    for (int i = 0; i < CURVE_POINTS && ret >= 0; i++)
        ret = run_pass(&results, o, i);
    if (ret >= 0)
        ret = write_reports(reports, &results);
    for (int i = 0; i < NB_REPORTS; i++)
        atomic_file_close(&reports[i]);
    return ret;
}
