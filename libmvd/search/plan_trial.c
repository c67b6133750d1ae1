/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/avstring.h"
#include "libavutil/parseutils.h"

#include "libmvd/encode/pipeline.h"

#include "plan_trial.h"

/* Where a rig has views of its own to show, they count for more than a rendered one. */
#define RENDERED_WEIGHT 0.15

/* Faster presets rank plans much as slower ones do. */
#define TRIAL_PRESET   "veryfast"
#define FASTER_PRESETS "ultrafast,superfast"

/** The outlets that an excerpt is played into. */
typedef struct Stage {
    Outlet pictures[MAX_RIG], middle;
    Outlet *list[MAX_RIG];
} Stage;

/** As an Outcome, but with mean squared errors. */
typedef struct Costs {
    Outcome outcome;
    double views_error, middle_error, view_error[AV_MVD_MAX_VIEWS];
} Costs;

/* Nobody has asked to render from depth that was only estimated. */
static int judges_rendering(const Rig *rig)
{
    return rig->nb_depths && !rig->estimated_depth;
}

static void stage_init(Stage *s)
{
    *s = (Stage){ 0 };
    for (int i = 0; i < MAX_RIG; i++)
        s->list[i] = &s->pictures[i];
}

static int play(const Trials *t, int excerpt, const Stage *s)
{
    int ret = 0;

    for (int i = 0; i < t->rig->nb_views + t->rig->nb_depths && ret >= 0; i++)
        ret = frame_queue_play(&t->excerpts->list[excerpt].pictures[i], &s->pictures[i]);
    return ret < 0 ? ret : frame_queue_play(&t->middle[excerpt], &s->middle);
}

static int render_reference(Trials *t, int excerpt)
{
    Graph *graph;
    Outlet *middle;
    Stage stage;
    int ret;

    stage_init(&stage);
    if ((ret = render_middle(&graph, t->host, t->rig, stage.list, &middle)) >= 0) {
        outlet_connect(middle, frame_queue_pad(&t->middle[excerpt]));
        ret = play(t, excerpt, &stage);
    }
    graph_free(&graph);
    return ret;
}

/* An excerpt's part of the mean over a GOP whose other frames are like its own. */
static double extrapolate(const Trials *t, FrameSum frames)
{
    const int nb_others = t->excerpts->nb_frames - 1;
    const double mean = !nb_others ? frames.first :
                        (frames.first + (frames.sum - frames.first) / nb_others * (t->excerpts->gop - 1)) / t->excerpts->gop;

    return mean / t->excerpts->count;
}

static void add_costs(Costs *c, const Trials *t, const Plan *plan, const PipelineStats *stats, const PSNRMeter *meter)
{
    c->views_error          += extrapolate(t, psnr_meter_pooled(meter, t->rig));
    c->middle_error         += extrapolate(t, meter->views[MIDDLE_VIEW].mse);
    c->outcome.weight_bytes += extrapolate(t, stats->weights);
    for (int i = 0; i < t->rig->nb_views; i++)
        c->view_error[i] += extrapolate(t, meter->views[i].mse);
    for (int i = 0; i < plan->nb_tracks; i++) {
        c->outcome.kind_bytes[plan->tracks[i].kind] += extrapolate(t, stats->bytes[i]);
        c->outcome.bytes                            += extrapolate(t, stats->bytes[i]);
    }
}

static int code_excerpt(Trials *t, int excerpt, const Plan *plan, Costs *costs)
{
    const int renders = judges_rendering(t->rig);
    Pipeline *pipeline;
    PSNRMeter meter = { 0 };
    Stage stage;
    int ret;

    if (renders && !frame_queue_peek(&t->middle[excerpt], 0) && (ret = render_reference(t, excerpt)) < 0)
        return ret;
    stage_init(&stage);
    if ((ret = pipeline_alloc(&pipeline, t->host, t->rig, plan, stage.list, NULL,
                              PIPELINE_RESTORE | (renders ? PIPELINE_RENDER : 0))) >= 0 &&
        (ret = pipeline_measure(pipeline, &meter, &stage.middle)) >= 0 &&
        (ret = play(t, excerpt, &stage)) >= 0) {
        const PipelineStats stats = pipeline_stats(pipeline);

        add_costs(costs, t, plan, &stats, &meter);
        ret = pipeline_ended(pipeline) ? 0 : AVERROR_BUG;
    }
    pipeline_free(&pipeline);
    psnr_meter_uninit(&meter);
    return ret;
}

int trial_run(Trials *t, const Plan *plan, Outcome *outcome)
{
    Plan quick = *plan;
    Costs costs = { 0 };
    int ret = 0;

    quick.extras        = NULL;
    quick.params.fusion = 0; /* an excerpt is too short to fit it on */
    if (t->excerpts->nb_frames > 1 && !av_match_name(plan->preset, FASTER_PRESETS))
        quick.preset = TRIAL_PRESET;
    for (int i = 0; i < t->excerpts->count && ret >= 0; i++)
        ret = code_excerpt(t, i, &quick, &costs);

    *outcome      = costs.outcome;
    outcome->psnr = mse_to_psnr(costs.views_error);
    for (int i = 0; i < t->rig->nb_views; i++)
        outcome->gap = FFMAX(outcome->gap, mse_to_psnr(costs.view_error[rig_base_view(t->rig)]) -
                                           mse_to_psnr(costs.view_error[i]));
    if (judges_rendering(t->rig))
        outcome->psnr += (mse_to_psnr(costs.middle_error) - outcome->psnr) *
                         (t->rig->nb_views > 1 ? RENDERED_WEIGHT : 0.5);
    return ret;
}

void trials_uninit(Trials *t)
{
    for (int i = 0; i < MAX_EXCERPTS; i++)
        frame_queue_free(&t->middle[i]);
}

static int note_ratio(void *opaque, const AVFrame *frame)
{
    const AVDictionaryEntry *entry = frame ? av_dict_get(frame->metadata, "lavfi.hfcselect.ratio", NULL, 0) : NULL;
    AVRational *ratio = opaque;

    return entry && !ratio->num ? av_parse_ratio_quiet(ratio, entry->value, 4) : 0;
}

int trial_ratio(const Trials *t, const Plan *plan, AVRational *ratio)
{
    const Rig *rig = t->rig;
    Graph *graph = graph_alloc(t->host, rig->frame_rate);
    Outlet view = { 0 };
    AVBPrint *text;
    int ret;

    if (!graph)
        return AVERROR(ENOMEM);
    text = graph_text(graph);
    graph_read(graph, &view, "view", 0);
    av_bprintf(text, "hfcselect=encoder=%s:frames=%d:gop=%d", plan->codec->name, t->excerpts->nb_frames, plan->gop);
    if (plan->bit_rate)
        av_bprintf(text, ":bitrate=%"PRId64, plan->bit_rate / rig->nb_views);
    else
        av_bprintf(text, ":crf=%g", plan->crf);
    if (plan->preset)
        graph_append_option(text, "preset", plan->preset);
    if (plan->tune)
        graph_append_option(text, "tune", plan->tune);
    *ratio = av_make_q(0, 1);
    outlet_connect(graph_write(graph, "judged", 0), (Pad){ note_ratio, ratio });
    ret = frame_queue_play(&t->excerpts->list[t->excerpts->count / 2].pictures[rig->nb_views - 1], &view);
    graph_free(&graph);
    return ret >= 0 && !ratio->num ? AVERROR_BUG : ret;
}
