/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/bprint.h"
#include "libavutil/timestamp.h"

#include "libavfilter/filters.h"

#include "scale_select.h"

static const struct {
    const char *name;
    AVRational scale;
    double crf_guess; ///< for the bitrate of the full size, as a share of its CRF
} candidates[MVD_NB_TRIED_SCALES] = {
    { "1",   { 1, 1 }, 1    },
    { "3/4", { 3, 4 }, 0.88 },
    { "1/2", { 1, 2 }, 0.74 },
};

static const struct {
    const char *name;
    double default_crf;
} encoders[MVD_TRIAL_NB_ENCODERS] = {
    [MVD_TRIAL_X264] = { "libx264", 23 },
    [MVD_TRIAL_X265] = { "libx265", 28 },
};

/* The smallest size within the margin of the least cost; that is the smallest of all if none fits the bitrate. */
static int choose(const MVDTrialResult *results, double margin)
{
    double least = INFINITY;
    int choice = MVD_NB_TRIED_SCALES - 1;

    for (int i = 0; i < MVD_NB_TRIED_SCALES; i++)
        least = FFMIN(least, results[i].cost);
    while (choice && results[choice].cost > least * (1 + margin))
        choice--;
    return choice;
}

/* Add one field of a decision to its metadata and to its line of statistics. */
static int av_printf_format(5, 6) put_field(MVDScaleDecision *d, AVBPrint *line, const char *name,
                                            const char *ratio,
                                            const char *format, ...)
{
    static const char prefix[] = "lavfi.hfcselect.";
    char key[64], value[64];
    va_list args;

    va_start(args, format);
    vsnprintf(value, sizeof(value), format, args);
    va_end(args);
    snprintf(key, sizeof(key), "%s%s%s%s", prefix, name, *ratio ? "." : "", ratio);
    av_bprintf(line, " %s:%s", key + strlen(prefix), value);
    return av_dict_set(&d->metadata, key, value, 0);
}

static int report(MVDScaleSelect *s, int64_t pts, int nb_frames)
{
    AVFilterContext *ctx = s->ctx;
    MVDScaleDecision *d = &s->decision;
    int nb_encodes = 0, ret;
    AVBPrint line;

    av_bprint_init(&line, 0, AV_BPRINT_SIZE_AUTOMATIC);
    if ((ret = put_field(d, &line, "start",   "", "%"PRId64, d->start)) < 0 ||
        (ret = put_field(d, &line, "ratio",   "", "%s",      candidates[d->choice].name)) < 0 ||
        (ret = put_field(d, &line, "bitrate", "", "%.0f",    d->bitrate)) < 0)
        return ret;
    for (int i = 0; i < MVD_NB_TRIED_SCALES; i++) {
        if ((ret = put_field(d, &line, "cost", candidates[i].name, "%f",   d->results[i].cost)) < 0 ||
            (ret = put_field(d, &line, "crf",  candidates[i].name, "%.2f", d->results[i].crf))  < 0)
            return ret;
        nb_encodes += d->results[i].nb_encodes;
    }
    av_bprintf(&line, " pts_time:%s frames:%d encodes:%d\n",
               av_ts2timestr(pts, &ctx->inputs[0]->time_base), nb_frames, nb_encodes);

    av_log(ctx, AV_LOG_VERBOSE, "%s", line.str + 1);
    return ff_mvd_stats_print(&s->stats, ctx, "%s", line.str + 1);
}

int ff_mvd_scale_select(MVDScaleSelect *s, AVFrame *const *frames, int nb_frames, int64_t start, int span)
{
    MVDScaleDecision *d = &s->decision;
    const MVDTrial trial = {
        .log_ctx    = s->ctx,
        .encoder    = encoders[s->encoder].name,
        .preset     = s->preset,
        .tune       = s->tune,
        .frame_rate = s->frame_rate,
        .nb_frames  = nb_frames,
        .span       = span,
    };
    double full_crf = s->bitrate && s->nb_decisions ? d->results[0].crf : s->crf;

    d->start   = start;
    d->bitrate = s->bitrate;
    ff_mvd_scale_cost_set_originals(&s->cost, frames, nb_frames);
    for (int i = 0; i < MVD_NB_TRIED_SCALES; i++) {
        const int ret = ff_mvd_scale_cost(&s->cost, trial, candidates[i].scale, d->bitrate,
                                          full_crf * candidates[i].crf_guess, &d->results[i]);
        if (ret < 0)
            return ret;
        full_crf = d->results[0].crf;
        if (!d->bitrate)
            d->bitrate = d->results[0].bitrate;
    }
    d->choice = choose(d->results, s->margin);
    s->nb_decisions++;

    if (isinf(d->results[d->choice].cost))
        av_log(s->ctx, AV_LOG_WARNING,
               "From frame %"PRId64", even ratio %s needs %.0f bit/s; raise the bitrate.\n",
               d->start, candidates[d->choice].name, d->results[d->choice].bitrate);
    return report(s, frames[0]->pts, nb_frames);
}

int ff_mvd_scale_select_tag(MVDScaleSelect *s, AVFrame *frame)
{
    const int ret = av_dict_copy(&frame->metadata, s->decision.metadata, 0);

    if (ret < 0)
        return ret;
    s->frames_at[s->decision.choice]++;
    for (int i = 0; i < MVD_NB_TRIED_SCALES; i++)
        s->cost_sums[i] += s->decision.results[i].cost;
    return 0;
}

av_cold int ff_mvd_scale_select_init(MVDScaleSelect *s, AVFilterContext *ctx)
{
    int ret;

    s->ctx = ctx;
    if (s->bitrate && !isnan(s->crf)) {
        av_log(ctx, AV_LOG_ERROR, "Give either crf or bitrate, not both.\n");
        return AVERROR(EINVAL);
    }
    if ((ret = ff_mvd_trial_check(ctx, encoders[s->encoder].name)) < 0)
        return ret;
    if (isnan(s->crf))
        s->crf = encoders[s->encoder].default_crf;
    /* Once no candidate keeps the highest frequencies, their HFC costs differ only by chance. */
    if (isnan(s->margin))
        s->margin = s->cost.metric == MVD_METRIC_MSE ? 0.05 : 0.005;

    return ff_mvd_stats_open(&s->stats, ctx);
}

av_cold int ff_mvd_scale_select_config(MVDScaleSelect *s, AVFilterLink *inlink, const MVDWorkers *workers)
{
    s->frame_rate = ff_filter_link(inlink)->frame_rate;
    if (s->frame_rate.num <= 0 || s->frame_rate.den <= 0) {
        if (s->bitrate) {
            av_log(s->ctx, AV_LOG_ERROR,
                   "bitrate needs a known frame rate; put the fps filter first, or use crf.\n");
            return AVERROR(EINVAL);
        }
        s->frame_rate = av_make_q(25, 1);
    }
    return ff_mvd_scale_cost_config(&s->cost, workers, inlink->format, inlink->w, inlink->h);
}

av_cold void ff_mvd_scale_select_uninit(MVDScaleSelect *s)
{
    int64_t total = 0;

    for (int i = 0; i < MVD_NB_TRIED_SCALES; i++)
        total += s->frames_at[i];
    for (int i = 0; total && i < MVD_NB_TRIED_SCALES; i++)
        av_log(s->ctx, AV_LOG_INFO, "ratio %-3s mean cost %f, chosen for %"PRId64" of %"PRId64" frames\n",
               candidates[i].name, s->cost_sums[i] / total, s->frames_at[i], total);

    ff_mvd_stats_close(&s->stats);
    av_dict_free(&s->decision.metadata);
    ff_mvd_scale_cost_uninit(&s->cost);
}
