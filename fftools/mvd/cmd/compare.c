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
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"

#include "fftools/mvd/analysis/anchor.h"
#include "fftools/mvd/analysis/curves.h"
#include "fftools/mvd/coded/playback.h"
#include "fftools/mvd/output/atomic_file.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"
#include "encode_job.h"

enum Coder  { OURS, SIMULCAST, INTERLEAVED, NB_CODERS };
enum Judged { CODED, RENDERED, NB_JUDGED };
enum Report { TABLE, JSON, SVG, NB_REPORTS };

#define USUAL_CRFS "22,27,32,37"

static const char *const coder_names[NB_CODERS] = { "ffmvd", "simulcast", "interleaved" };
static const char *const judged_names[NB_JUDGED] = { "coded", "rendered" };

typedef struct Results {
    const char *name; ///< of the first input
    const char *codec;
    int crfs[MAX_POINTS];
    int nb_points, nb_coders, nb_judged;
    int64_t nb_frames;
    int is_incomplete;
    int64_t bytes[NB_CODERS][MAX_POINTS];
    Curve curves[NB_JUDGED][NB_CODERS];
    double chroma[NB_CODERS][MAX_POINTS], ssim[NB_CODERS][MAX_POINTS]; ///< mean errors of the views
    PlanParams params[MAX_POINTS];
} Results;

/** One reading of the inputs, into all coders at one CRF. */
typedef struct Pass {
    EncodeJob job;
    Rig stock; ///< what the anchors code
    Playback playback;
    Graph *renderers[2]; ///< of the originals, and of our views
    Outlet rendered;
    Anchor *anchors[NB_CODERS];
    PSNRMeter meters[NB_CODERS];
} Pass;

static int connect_coders(Pass *p, const Results *r, const CodingParams *coding)
{
    Outlet *originals[MAX_RIG], *middle = NULL;
    int ret = 0;

    for (int i = 0; i < MAX_RIG; i++)
        originals[i] = rig_reader_outlet(&p->job.input, i);
    if (p->stock.nb_depths)
        ret = render_middle(&p->renderers[0], &library_host, &p->stock, originals, &middle);
    if (ret >= 0 && middle)
        ret = psnr_meter_connect(&p->meters[OURS], &library_host, &p->stock, MIDDLE_VIEW, &p->rendered, middle);
    for (int i = 0; i < p->stock.nb_views && ret >= 0; i++)
        ret = psnr_meter_connect(&p->meters[OURS], &library_host, &p->stock, i, &p->playback.outlets[MVD_VIEW(i)], originals[i]);
    for (int i = SIMULCAST; i < r->nb_coders && ret >= 0; i++) {
        ret = anchor_alloc(&p->anchors[i], &p->stock, p->job.codec, coding, originals, p->job.input.taggers,
                           i == INTERLEAVED);
        if (ret >= 0)
            ret = anchor_measure(p->anchors[i], &p->meters[i], middle);
    }
    return ret;
}

/* Which depth maps are coded is known only with the plan. */
static int connect_playback(Pass *p)
{
    Outlet *restored[MAX_RIG], *middle;
    Rig coded = p->stock;
    char size[32];
    int ret;

    coded.depth_views = 0;
    for (int i = 0; i < p->job.nb_tracks; i++) {
        const MVDTrack *t = mvd_encoder_get_track(p->job.encoder, i);

        packet_outlet_connect(&p->job.tracks[i], playback_pad(&p->playback));
        coded.depth_views |= t->role == AV_MVD_ROLE_DEPTH ? t->views : 0;
    }
    if (!(p->playback.with_depth = !!p->stock.nb_depths))
        return 0;
    snprintf(size, sizeof(size), ":size=%dx%d", coded.width, coded.height);
    coded.nb_depths = av_popcount(coded.depth_views);
    coded.geometry  = size;
    for (int i = 0; i < coded.nb_views + coded.nb_depths; i++)
        restored[i] = &p->playback.outlets[rig_place_of(&coded, i)];
    ret = render_middle(&p->renderers[1], &library_host, &coded, restored, &middle);
    if (ret >= 0)
        outlet_connect(middle, outlet_pad(&p->rendered));
    return ret;
}

static void record(Results *r, const Pass *p, int point)
{
    r->nb_frames     = p->job.nb_frames;
    r->codec         = p->job.codec->name;
    r->params[point] = p->job.plan;
    r->is_incomplete = input_layout_is_damaged(&p->job.input.layout);
    for (int i = 0; i < p->job.nb_tracks; i++)
        r->bytes[OURS][point] += p->job.bytes[i];
    for (int i = 0; i < r->nb_coders; i++) {
        const FrameSum errors[NB_JUDGED] = {
            psnr_meter_pooled(&p->meters[i], &p->stock), p->meters[i].views[MIDDLE_VIEW].mse,
        };

        if (i != OURS)
            r->bytes[i][point] = anchor_bytes(p->anchors[i]);
        for (int j = 0; j < p->stock.nb_views; j++) {
            r->chroma[i][point] += p->meters[i].views[j].chroma / r->nb_frames / p->stock.nb_views;
            r->ssim[i][point]   += p->meters[i].views[j].ssim   / r->nb_frames / p->stock.nb_views;
        }
        for (int j = 0; j < r->nb_judged; j++)
            r->curves[j][i].point[r->curves[j][i].count++] = (CurvePoint){
                r->bytes[i][point] * 8 * av_q2d(p->stock.frame_rate) / r->nb_frames / 1000,
                mse_to_psnr(errors[j].sum / r->nb_frames),
            };
    }
}

static int code_pass(Pass *p, Results *r, const Options *o, int point)
{
    int ret;

    p->job.allow_spatial = p->job.global_header = 1;
    for (int i = 0; i < NB_CODERS; i++)
        p->meters[i].thorough = !!o->json_out;
    ret = encode_job_open(&p->job, o);
    if (ret >= 0)
        ret = rig_reader_start_sound(&p->job.input); /* with no output, it is dropped */
    if (ret < 0)
        return ret;
    p->stock = p->job.input.rig;
    if (p->stock.estimated_depth)
        p->stock.nb_depths = 0;
    r->nb_coders = p->stock.nb_views > 1 ? NB_CODERS : INTERLEAVED;
    r->nb_judged = p->stock.nb_depths ? NB_JUDGED : RENDERED;

    ret = connect_coders(p, r, &o->coding);
    if (ret >= 0)
        ret = encode_job_plan(&p->job);
    if (ret >= 0)
        ret = connect_playback(p);
    if (ret >= 0)
        ret = encode_job_run(&p->job);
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
    o.coding.crf  = r->crfs[point];
    o.in.no_sound = 1;
    av_log(NULL, AV_LOG_INFO, "CRF %d, %d of %d\n", r->crfs[point], point + 1, r->nb_points);
    ret = code_pass(p, r, &o, point);

    for (int i = 0; i < NB_CODERS; i++) {
        anchor_free(&p->anchors[i]);
        psnr_meter_uninit(&p->meters[i]);
    }
    playback_uninit(&p->playback);
    graph_free(&p->renderers[0]);
    graph_free(&p->renderers[1]);
    encode_job_close(&p->job);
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
    for (int i = 0; i < r->nb_coders * r->nb_points; i++) {
        const int coder = i / r->nb_points, point = i % r->nb_points;

        av_bprintf(out, "%-12s %3d %10.1f", point ? "" : coder_names[coder], r->crfs[point],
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
               r->crfs[point], r->bytes[coder][point], 1000 * r->curves[CODED][coder].point[point].rate);
    for (int j = 0; j < r->nb_judged; j++)
        av_bprintf(out, ", \"%s_psnr\": %.4f", judged_names[j], r->curves[j][coder].point[point].psnr);
    av_bprintf(out, ", \"chroma_psnr\": %.4f, \"ssim_db\": %.4f", mse_to_psnr(r->chroma[coder][point]),
               mse_to_psnr(r->ssim[coder][point]));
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
        for (int point = 0; point < r->nb_points; point++)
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

static int compare_given_curves(const char *text)
{
    Curve curves[2] = { { .count = MIN_POINTS }, { .count = MIN_POINTS } };
    int length = 0;

    for (int i = 0; i < 2 * MIN_POINTS; i++, text += length) {
        CurvePoint *p = &curves[i / MIN_POINTS].point[i % MIN_POINTS];

        if (sscanf(text, "%lf,%lf %n", &p->rate, &p->psnr, &length) < 2 || !(p->rate > 0) ||
            !isfinite(p->rate + p->psnr) || !text[length] != (i == 2 * MIN_POINTS - 1))
            return invalid("-curves takes eight words RATE,DB: four points of an anchor, and four of the other curve.");
    }
    printf("%.4f\n", bd_rate(&curves[0], &curves[1]));
    return 0;
}

static int parse_crfs(Results *r, const char *list)
{
    const char *text = list;
    char *end;

    do {
        const long crf = strtol(text, &end, 10);

        if (end == text || crf < 0 || crf > 51 || r->nb_points == MAX_POINTS ||
            (r->nb_points && crf <= r->crfs[r->nb_points - 1]))
            break;
        r->crfs[r->nb_points++] = crf;
        text = end + 1;
        if (!*end && r->nb_points >= MIN_POINTS)
            return 0;
    } while (*end == ',');
    return invalid("-crf takes %d to %d whole numbers up to 51 that rise, as in " USUAL_CRFS ", not '%.80s'.",
                   MIN_POINTS, MAX_POINTS, list);
}

int run_compare(const Options *o, FileSet *files)
{
    Results results = { .name = o->in.packed ? o->in.packed : o->in.views.name[0] };
    AtomicFile reports[NB_REPORTS] = { 0 };
    int ret;

    if (o->curves)
        return compare_given_curves(o->curves);
    ret = parse_crfs(&results, o->crfs ? o->crfs : USUAL_CRFS);
    if (ret >= 0)
        ret = open_reports(reports, o, files);
    for (int i = 0; i < results.nb_points && ret >= 0; i++)
        ret = run_pass(&results, o, i);
    if (ret >= 0)
        ret = write_reports(reports, &results);
    for (int i = 0; i < NB_REPORTS; i++)
        atomic_file_close(&reports[i]);
    return ret < 0 ? ret : results.is_incomplete;
}
