/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/parseutils.h"

#include "libmvd/encode/pipeline.h"

#include "trials.h"

#define CLIP_PER_TRIED   10  ///< frames of a long clip for each that the trials may code
#define USUAL_TRIALS     15
#define MIN_SAMPLED_CLIP 32  ///< frames; the first of a shorter one stand for all
#define CLIP_PER_EXCERPT 200 ///< frames for each excerpt beyond the least number
#define MIN_EXCERPTS     3

/* Where a rig has views of its own to show, they count for more than a rendered one. */
#define RENDERED_WEIGHT 0.15

/* Faster presets rank plans much as slower ones do. */
#define TRIAL_PRESET   "veryfast"
#define FASTER_PRESETS "ultrafast,superfast"

static int64_t stated_length(const Excerpts *e)
{
    return av_rescale_q(e->duration, AV_TIME_BASE_Q, av_inv_q(e->rig->frame_rate));
}

static void choose_size(Excerpts *e, double length, int count)
{
    const int is_short   = length < SHORT_CLIP * av_q2d(e->rig->frame_rate);
    const int worthwhile = av_clipd(length / 4, MINI_GOP + 1, MAX_TRIAL_FRAMES);

    e->budget    = is_short ? INT_MAX : FFMIN(length / CLIP_PER_TRIED, INT_MAX);
    e->nb_frames = FFMIN(av_clip(e->budget / USUAL_TRIALS / count, MINI_GOP + 1, worthwhile), e->max_gop);
    e->gop       = length / ceil(length / e->max_gop);
}

int excerpts_ask(Excerpts *e, int64_t *time)
{
    int64_t middle;

    if (!e->is_sampled && stated_length(e) >= MIN_SAMPLED_CLIP) {
        e->nb_parts = av_clipd(stated_length(e) / (double)CLIP_PER_EXCERPT, MIN_EXCERPTS, MAX_EXCERPTS);
        choose_size(e, stated_length(e), e->nb_parts);
    }
    e->is_sampled = 1;
    if (e->open && e->open->nb_frames == e->nb_frames)
        e->count++;
    else if (e->open)
        frame_run_free(e->open);
    e->open = e->nb_asked < e->nb_parts ? &e->list[e->count] : NULL;
    if (!e->open)
        return 0;
    middle = av_rescale(e->duration, 2 * e->nb_asked++ + 1, 2 * e->nb_parts);
    *time  = FFMAX(middle - av_rescale_q(e->nb_frames, av_inv_q(e->rig->frame_rate), AV_TIME_BASE_Q) / 2, 0);
    return e->nb_frames;
}

int excerpts_take_first(Excerpts *e, const FrameRun *first, int ended)
{
    int ret = 0;

    if (!e->nb_parts)
        choose_size(e, FFMAX(ended ? 0 : stated_length(e), first->nb_frames), 1);
    e->is_sampled |= ended;
    e->count       = 1;
    e->nb_frames   = FFMIN(e->nb_frames, first->nb_frames);
    for (int i = 0; i < e->rig->nb_views + e->rig->nb_depths; i++)
        for (int n = 0; n < e->nb_frames && ret >= 0; n++)
            ret = frame_queue_push(&e->list[0].pictures[i], frame_queue_peek(&first->pictures[i], n));
    return ret;
}

void excerpts_uninit(Excerpts *e)
{
    for (int i = 0; i < MAX_EXCERPTS; i++) {
        frame_run_free(&e->list[i]);
        frame_queue_free(&e->middle[i]);
    }
    e->count = 0;
}

/* Nobody has asked to render from depth that was only estimated. */
static int judges_rendering(const Rig *rig)
{
    return rig->nb_depths && !rig->estimated_depth;
}

static int render_reference(Excerpts *e, const Host *host, int excerpt)
{
    Outlet pictures[MAX_RIG] = { 0 }, *list[MAX_RIG], *middle;
    Graph *graph;
    int ret;

    for (int i = 0; i < MAX_RIG; i++)
        list[i] = &pictures[i];
    ret = render_middle(&graph, host, e->rig, list, &middle);
    if (ret >= 0)
        outlet_connect(middle, frame_queue_pad(&e->middle[excerpt]));
    for (int i = 0; i < e->rig->nb_views + e->rig->nb_depths && ret >= 0; i++)
        ret = frame_queue_play(&e->list[excerpt].pictures[i], &pictures[i]);
    graph_free(&graph);
    return ret;
}

/* An excerpt's part of the mean over a GOP whose other frames are like its own. */
static double extrapolate(const Excerpts *e, FrameSum frames)
{
    double other;

    if (e->nb_frames == 1)
        return frames.first / e->count;
    other = (frames.sum - frames.first) / (e->nb_frames - 1);
    return (frames.first + other * (e->gop - 1)) / e->gop / e->count;
}

/* Adds to the bytes of an outcome, and to the mean squared errors of the views. */
static int code_excerpt(Excerpts *e, const Host *host, int excerpt, const Plan *plan,
                        Outcome *outcome, double *errors)
{
    const unsigned renders = judges_rendering(e->rig) ? PIPELINE_RENDER : 0;
    Pipeline *p = NULL;
    int ret = 0;

    if (renders && !frame_queue_peek(&e->middle[excerpt], 0))
        ret = render_reference(e, host, excerpt);
    if (ret >= 0)
        ret = pipeline_alloc(&p, host, e->rig, plan, PIPELINE_TRIAL | PIPELINE_GLOBAL_HEADER | renders);
    for (int i = 0; i < e->rig->nb_views + e->rig->nb_depths && ret >= 0; i++)
        ret = frame_queue_play(&e->list[excerpt].pictures[i], pipeline_input(p, i));
    if (ret >= 0)
        ret = frame_queue_play(&e->middle[excerpt], pipeline_input(p, PIPELINE_MIDDLE));
    if (ret >= 0) {
        const PipelineStats stats = pipeline_stats(p);

        outcome->weight_bytes += extrapolate(e, stats.weights);
        for (int i = 0; i < plan->nb_tracks; i++) {
            outcome->kind_bytes[plan->tracks[i].kind] += extrapolate(e, stats.bytes[i]);
            outcome->bytes                            += extrapolate(e, stats.bytes[i]);
        }
        for (int i = 0; i <= MIDDLE_VIEW; i++)
            errors[i] += extrapolate(e, stats.meter->views[i].mse);
        ret = pipeline_ended(p) ? 0 : AVERROR_BUG;
    }
    pipeline_free(&p);
    return ret;
}

int trial_run(Excerpts *e, const Host *host, const Plan *plan, Outcome *outcome)
{
    const Rig *rig = e->rig;
    double errors[MIDDLE_VIEW + 1] = { 0 }, mean = 0, worst = 0;
    Plan quick = *plan;
    int ret = 0;

    *outcome            = (Outcome){ 0 };
    quick.extras        = NULL;
    quick.params.fusion = 0; /* an excerpt is too short to fit it on */
    if (e->nb_frames > 1 && !av_match_name(plan->preset, FASTER_PRESETS))
        quick.preset = TRIAL_PRESET;
    for (int i = 0; i < e->count && ret >= 0; i++)
        ret = code_excerpt(e, host, i, &quick, outcome, errors);

    for (int i = 0; i < rig->nb_views; i++) {
        mean += errors[i] / rig->nb_views;
        worst = FFMAX(worst, errors[i]);
    }
    outcome->psnr = mse_to_psnr(mean);
    outcome->gap  = mse_to_psnr(errors[rig_base_view(rig)]) - mse_to_psnr(worst);
    if (judges_rendering(rig))
        outcome->psnr += (mse_to_psnr(errors[MIDDLE_VIEW]) - outcome->psnr) *
                         (rig->nb_views > 1 ? RENDERED_WEIGHT : 0.5);
    return ret;
}

static int take_ratio(void *opaque, const AVFrame *frame)
{
    const AVDictionaryEntry *entry =
        frame ? av_dict_get(frame->metadata, "lavfi.hfcselect.ratio", NULL, 0) : NULL;
    AVRational *ratio = opaque;

    return entry && !ratio->num ? av_parse_ratio_quiet(ratio, entry->value, 4) : 0;
}

int trial_ratio(const Excerpts *e, const Host *host, const Plan *plan, AVRational *ratio)
{
    const Rig *rig = e->rig;
    Graph *graph = graph_alloc(host, rig->frame_rate);
    Outlet view = { 0 };
    AVBPrint *text;
    int ret;

    if (!graph)
        return AVERROR(ENOMEM);
    text = graph_text(graph);
    graph_read(graph, &view, "view", 0);
    av_bprintf(text, "hfcselect=encoder=%s:frames=%d:gop=%d", plan->codec->name, e->nb_frames, plan->gop);
    if (plan->bit_rate)
        av_bprintf(text, ":bitrate=%"PRId64, plan->bit_rate / rig->nb_views);
    else
        av_bprintf(text, ":crf=%g", plan->crf);
    if (plan->preset)
        graph_append_option(text, "preset", plan->preset);
    if (plan->tune)
        graph_append_option(text, "tune", plan->tune);
    *ratio = av_make_q(0, 1);
    outlet_connect(graph_write(graph, "judged", 0), (Pad){ take_ratio, ratio });
    ret = frame_queue_play(&e->list[e->count / 2].pictures[rig->nb_views - 1], &view);
    graph_free(&graph);
    return ret >= 0 && !ratio->num ? AVERROR_BUG : ret;
}
