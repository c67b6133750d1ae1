/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/*
 * A greedy search: the best candidate first, then one step after another from
 * the best plan so far. Plans at one CRF differ in both size and quality, so
 * they are ranked by PSNR - slope * ln(bytes), where slope is what the clip
 * gains from a lower CRF.
 */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/pixdesc.h"

#include "libmvd/plan/encoder_params.h"

#include "plan_search.h"

#define MIN_TRIALS 4
#define SLOPE_STEP 5     ///< between the two CRFs that give the slope
#define MIN_SLOPE  1.5
#define MAX_SLOPE  10
#define MIN_GAIN   0.005 ///< in dB; what a plan must gain to replace an earlier one
#define MIN_SHARE  0.001
#define MAX_GAP    1.5   ///< in dB; see degrades_one_view()

/*
 * A long GOP has finer pictures than a trial at the same CRF, and at a higher quality both reducing and
 * predicting pay less. These shares of the bytes make up for that: the first for each quarter that is
 * taken off a view's size, and the second in full from a GOP of LONG_GOP frames on.
 */
#define REDUCTION_BIAS  0.05
#define PREDICTION_BIAS 0.04
#define LONG_GOP        64

/* Estimated depth is coded this much coarser than the views, if they are restored with it and if not. */
#define ESTIMATED_DEPTH_OFFSET 6
#define UNUSED_DEPTH_OFFSET    12

/* With these, estimating depth and fitting fusion in full would take longer than x264 does. */
#define FAST_PRESETS "ultrafast,superfast,veryfast,faster,fast,medium"

/* What the steps can be hoped to add to the best candidate */
#define STEPS_GAIN 0.05

typedef struct Candidate {
    int scheme;
    AVRational ratio;
    enum Interview interview;
    AVRational depth_ratio;
    int offset;      ///< of all views
    int side_offset; ///< on top of that
} Candidate;

/*
 * Those that do not suit the rig or the compatibility cost nothing. The first that does
 * gives the slope, so it is at full size, where quality has no ceiling.
 */
static const Candidate candidates[] = {
    { AV_MVD_SCHEME_UNIFORM, { 1, 1 }, INTERVIEW_INTERLEAVE, { 1, 4 },  0 },
    { AV_MVD_SCHEME_MIXED,   { 1, 1 }, INTERVIEW_NONE,       { 1, 4 },  0 },
    { AV_MVD_SCHEME_MIXED,   { 3, 4 }, INTERVIEW_WARP,       { 1, 2 },  0 },
    { AV_MVD_SCHEME_MIXED,   { 1, 1 }, INTERVIEW_INTERLEAVE, { 1, 4 },  0 },
    { AV_MVD_SCHEME_ROWS,    { 0, 1 }, INTERVIEW_NONE,       { 1, 2 }, -3 },
};

#define SAFE_CANDIDATE 1

static const Candidate spatial_candidate = { SCHEME_SPATIAL, { 1, 1 }, INTERVIEW_NONE, { 1, 4 }, 0 };

/*
 * Estimated depth is noisy, and at a larger size costs more than it predicts.
 * What the base view gains the predicted one gains too, so that is coded coarser.
 */
static const Candidate estimated_candidates[] = {
    { AV_MVD_SCHEME_UNIFORM, { 1, 1 }, INTERVIEW_INTERLEAVE, { 1, 4 }, 0 },
    { AV_MVD_SCHEME_MIXED,   { 1, 1 }, INTERVIEW_WARP,       { 1, 4 }, 0, 2 },
    { AV_MVD_SCHEME_MIXED,   { 3, 4 }, INTERVIEW_WARP,       { 1, 4 }, 0 },
    { AV_MVD_SCHEME_MIXED,   { 1, 1 }, INTERVIEW_INTERLEAVE, { 1, 4 }, 0 },
};

/** Moves one choice up or down. Returns 0 if there is nothing that way. */
typedef int (*Step)(PlanParams *choices, int up);

static int step_offset(double *offset, double step, int up, double min, double max)
{
    *offset += up ? step : -step;
    return *offset >= min && *offset <= max;
}

static int step_side_offset(PlanParams *c, int up)
{
    return step_offset(&c->side_offset, 3, up, -6, 6);
}

static int step_depth_offset(PlanParams *c, int up)
{
    return step_offset(&c->depth_offset, 4, up, -8, 24);
}

static int step_depth_maps(PlanParams *c, int up)
{
    c->depth_maps = up ? DEPTH_MAPS_SIDES : DEPTH_MAPS_ALL;
    return 1;
}

/* A smaller map gets a finer quantiser, as does a smaller view below. */
static int step_depth_ratio(PlanParams *c, int up)
{
    c->depth_ratio.den = up ? c->depth_ratio.den * 2 : c->depth_ratio.den / 2;
    c->depth_offset   += up ? -4 : 4;
    return c->depth_ratio.den == 2 || c->depth_ratio.den == 4;
}

static int step_vuo(PlanParams *c, int up)
{
    c->vuo = 0;
    return up;
}

static int step_depth_interleave(PlanParams *c, int up)
{
    c->depth_interleave = up;
    return up;
}

/* Up is smaller. */
static int step_ratio(PlanParams *c, int up)
{
    const int quarters = 4 * c->ratio.num / c->ratio.den + (up ? -1 : 1), offset = up ? -3 : 3;

    av_reduce(&c->ratio.num, &c->ratio.den, quarters, 4, 4);
    c->side_offset += offset;
    c->base_offset += c->scheme == AV_MVD_SCHEME_UNIFORM ? offset : 0;
    return quarters >= 2 && quarters <= 4;
}

/* Reduce the base view too. */
static int step_uniform(PlanParams *c, int up)
{
    if (!up || c->scheme != AV_MVD_SCHEME_MIXED)
        return 0;
    c->scheme = AV_MVD_SCHEME_UNIFORM;
    c->ratio  = av_make_q(3, 4);
    c->base_offset = -3;
    c->side_offset = c->interview == INTERVIEW_WARP ? 0 : -3;
    return 1;
}

/* The first so many change the size of the views. */
#define NB_SIZE_STEPS 2

/* A step is left out if its choice is given; the offsets that go with it would move alone. */
static const struct {
    Step step;
    const char *choice;
    int min_views, min_depths;
} steps[] = {
    { step_ratio,            "ratio",            1, 0 },
    { step_uniform,          "ratio",            1, 0 },
    { step_side_offset,      "side_offset",      2, 0 },
    { step_depth_offset,     "depth_offset",     1, 1 },
    { step_depth_ratio,      "depth_ratio",      1, 1 },
    { step_depth_maps,       "depth_maps",       1, 2 },
    { step_vuo,              "vuo",              1, 1 },
    { step_depth_interleave, "depth_interleave", 1, 2 },
};

typedef struct Search {
    const Host *host;
    const Rig *rig;
    PlanParams given;
    Excerpts *excerpts;
    int max_trials, nb_trials;
    AVDictionary *tried; ///< the keys are the choices, as text

    double slope;
    double log_bytes_per_crf; ///< negative
    Plan best;                ///< always at a CRF
    Outcome outcome;          ///< its bytes are 0 before the first trial that works
    int has_slope;
    int is_blank;             ///< the excerpts cost the same at any CRF, so they show nothing
    double bytes_wanted;      ///< for a frame, under a bit rate; else 0
} Search;

/* How far a trial flatters a plan for estimated depth, as a share of its bytes. */
static double trial_bias(const Search *s, const PlanParams *c)
{
    const int nb_reduced = c->scheme == AV_MVD_SCHEME_UNIFORM ? 2 : 1;
    const double prediction = c->interview == INTERVIEW_WARP ? PREDICTION_BIAS : 0;

    if (!s->rig->estimated_depth || s->excerpts->nb_frames == 1 || !c->ratio.num)
        return 0;
    return REDUCTION_BIAS * nb_reduced * 4 * (1 - av_q2d(c->ratio)) +
           prediction * FFMIN(s->excerpts->gop / LONG_GOP, 1);
}

/* Returns 1, or 0 if the plan does not work; an encoder may refuse a small picture, for example. */
static int measure(Search *s, const Plan *plan, const char *name, Outcome *outcome)
{
    Host quiet = *s->host;
    int ret;

    s->nb_trials++;
    quiet.log_level_offset = AV_LOG_DEBUG - AV_LOG_ERROR;
    ret = trial_run(s->excerpts, &quiet, plan, outcome);
    if (ret == AVERROR(ENOMEM) || ret == AVERROR_EXIT)
        return ret;
    if (ret < 0) {
        host_log(s->host, AV_LOG_VERBOSE, "Trial %scrf=%g failed: %s", name, plan->crf, av_err2str(ret));
        return 0;
    }
    host_log(s->host, AV_LOG_VERBOSE, "Trial %scrf=%g: %.0f bytes, %.3f dB", name, plan->crf,
             outcome->bytes, outcome->psnr);
    outcome->bias = trial_bias(s, &plan->params);
    return 1;
}

static double score(const Search *s, const Outcome *o)
{
    return o->psnr - s->slope * (log(o->bytes) + o->bias);
}

/* With estimated depth, fitted weights add little to fusion and to the built-in weights. */
static PlanParams adapt_to_estimated_depth(const Search *s, PlanParams c)
{
    const AVRational ratio = s->given.ratio.num ? s->given.ratio : c.ratio;
    const int whole = ratio.num == ratio.den;
    const int warps = (s->given.interview < 0 ? c.interview : s->given.interview) == INTERVIEW_WARP;

    if (!s->rig->estimated_depth)
        return c;
    c.fit          = whole ? warps && s->given.effort != EFFORT_LIGHT : !s->given.fusion;
    c.vuo          = !whole || warps;
    c.fallback     = whole && warps ? 1 : -1;
    c.depth_offset = c.vuo ? ESTIMATED_DEPTH_OFFSET : UNUSED_DEPTH_OFFSET;
    return c;
}

/* Other players show the first track, so trials may not make that smaller than the view. */
static int is_compatible(const PlanParams *c)
{
    return c->compat != COMPAT_2D || c->scheme == AV_MVD_SCHEME_MIXED ||
           (c->scheme != AV_MVD_SCHEME_ROWS && c->ratio.num == c->ratio.den);
}

/* Trials may not meet a bit rate or a cap at the cost of one eye, by reducing its size. */
static int degrades_one_view(const Search *s, const PlanParams *c, const Outcome *o)
{
    return (s->bytes_wanted || plan_is_capped(&s->best)) && !s->given.ratio.num &&
           c->scheme == AV_MVD_SCHEME_MIXED && c->ratio.den > 1 && o->gap > MAX_GAP;
}

/* Try the given parameters with these for the rest. Returns 1 if that is the new best. */
static int try_choices(Search *s, const PlanParams *choices)
{
    const PlanParams adapted = adapt_to_estimated_depth(s, *choices);
    PlanParams merged = s->given;
    Plan plan = s->best;
    Outcome outcome;
    AVBPrint name;
    int ret;

    plan_params_fill(&merged, &adapted);
    if (s->nb_trials >= s->max_trials || s->is_blank || plan_choose(&plan, s->rig, &merged) ||
        !is_compatible(&plan.params) || (plan.params.scheme == AV_MVD_SCHEME_ROWS && s->given.ratio.num))
        return 0;
    av_bprint_init(&name, 0, AV_BPRINT_SIZE_AUTOMATIC);
    plan_params_print(&name, &plan.params, " ");
    if (av_dict_get(s->tried, name.str, NULL, 0))
        return 0;
    ret = av_dict_set(&s->tried, name.str, "", 0);
    if (ret >= 0)
        ret = measure(s, &plan, name.str, &outcome);
    if (ret <= 0)
        return ret;
    if (degrades_one_view(s, &plan.params, &outcome))
        return 0;
    if (s->outcome.bytes && score(s, &outcome) < score(s, &s->outcome) + MIN_GAIN)
        return 0;
    s->best    = plan;
    s->outcome = outcome;
    return 1;
}

static double crf_for_rate(const Search *s)
{
    const double change = log(s->bytes_wanted / s->outcome.bytes) / s->log_bytes_per_crf;

    return av_clip(lrint(s->best.crf + change), 1, MAX_CRF);
}

/*
 * Measure the best plan at a second CRF. Under a bit rate, that is one nearer to the rate, and is
 * kept. Returns 1 if the two are too far apart for the slope to hold at either.
 */
static int measure_slope(Search *s)
{
    const double step = s->bytes_wanted ? crf_for_rate(s) - s->best.crf : 0;
    const double usual_step = s->best.crf < 36 ? SLOPE_STEP : -SLOPE_STEP;
    const int moves = fabs(step) >= 2;
    Plan plan = s->best;
    Outcome other;
    double ratio;
    int ret;

    plan.crf += moves ? step : usual_step;
    ret = measure(s, &plan, "", &other);
    if (ret <= 0)
        return ret;
    ratio = log(other.bytes / s->outcome.bytes);
    s->is_blank = ratio / (plan.crf - s->best.crf) >= -0.01;
    if (!s->is_blank) {
        s->slope             = av_clipd((other.psnr - s->outcome.psnr) / ratio, MIN_SLOPE, MAX_SLOPE);
        s->log_bytes_per_crf = ratio / (plan.crf - s->best.crf);
    }
    if (moves) {
        s->best    = plan;
        s->outcome = other;
    }
    return fabs(step) > 2 * SLOPE_STEP;
}

static PlanParams candidate_params(const Rig *rig, const Candidate *candidate)
{
    PlanParams c = plan_params_open();

    c.scheme      = candidate->scheme;
    c.ratio       = candidate->ratio;
    c.interview   = candidate->interview;
    c.base_offset = candidate->offset;
    c.side_offset = candidate->offset + candidate->side_offset;
    if (rig->nb_depths) {
        c.depth_ratio = candidate->depth_ratio;
        c.depth_maps  = rig_has_depth(rig, rig_base_view(rig)) ? DEPTH_MAPS_BASE : DEPTH_MAPS_ALL;
        c.vuo         = 1;
    }
    return c;
}

/* Each view whole in a track of its own, which no footage can make worse than simulcast. */
static PlanParams safe_params(const Search *s)
{
    return adapt_to_estimated_depth(s, candidate_params(s->rig, &candidates[SAFE_CANDIDATE]));
}

/* The first plan that works gives the slope. */
static int try_candidate(Search *s, const PlanParams *params)
{
    int ret = try_choices(s, params);

    if (ret <= 0 || s->has_slope)
        return FFMIN(ret, 0);
    s->has_slope = 1;
    ret = measure_slope(s);
    if (ret > 0)
        ret = measure_slope(s);
    return FFMIN(ret, 0);
}

static int may_be_spatial(const Search *s)
{
    return s->given.compat == COMPAT_ANY && s->best.holds_spatial &&
           s->best.codec->id == AV_CODEC_ID_HEVC && av_pix_fmt_desc_get(s->rig->format)->log2_chroma_h;
}

/* Spatial video comes first, since it usually wins and the trials may be few. */
static int try_candidates(Search *s, const Candidate *list, int count)
{
    int ret = 0;

    for (int i = -may_be_spatial(s); i < count && ret >= 0; i++) {
        const PlanParams c = candidate_params(s->rig, i < 0 ? &spatial_candidate : &list[i]);

        ret = try_candidate(s, &c);
    }
    return ret;
}

/* Go one way for as long as it pays. Returns whether it did at all. */
static int repeat_step(Search *s, Step step, int up)
{
    for (int moved = 0;; moved = 1) {
        PlanParams c = s->best.params;
        const int ret = step(&c, up) ? try_choices(s, &c) : 0;

        if (ret <= 0)
            return ret < 0 ? ret : moved;
    }
}

static int try_steps(Search *s, size_t count)
{
    int ret = 0;

    for (size_t i = 0; i < count && ret >= 0; i++) {
        if (s->rig->nb_views < steps[i].min_views || s->rig->nb_depths < steps[i].min_depths ||
            !plan_params_is_open(&s->given, steps[i].choice))
            continue;
        ret = repeat_step(s, steps[i].step, 1);
        if (!ret)
            ret = repeat_step(s, steps[i].step, 0);
    }
    return ret;
}

/* How much smaller the best plan is than another at equal quality, as a logarithm. */
static double lead_over(const Search *s, const Outcome *other)
{
    return (score(s, &s->outcome) - score(s, other)) / s->slope;
}

/*
 * Estimated depth is often too poor to predict from, so the safe plan stands unless another is better.
 * The quantiser offsets are left alone: in long GOPs they pay quite otherwise than in the trials.
 */
static int search_from_safe(Search *s)
{
    const PlanParams params = safe_params(s);
    int ret = try_candidate(s, &params);
    const Plan safe = s->best;
    const Outcome safe_outcome = s->outcome;

    s->outcome.bytes = 0;
    if (ret >= 0)
        ret = try_candidates(s, estimated_candidates, FF_ARRAY_ELEMS(estimated_candidates));
    if (ret >= 0 && s->outcome.bytes &&
        (!safe_outcome.bytes || lead_over(s, &safe_outcome) > -STEPS_GAIN))
        ret = try_steps(s, NB_SIZE_STEPS);
    if (ret < 0)
        return ret;
    if (safe_outcome.bytes && (!s->outcome.bytes || lead_over(s, &safe_outcome) < 0)) {
        s->best    = safe;
        s->outcome = safe_outcome;
    }
    return 0;
}

static int search_freely(Search *s)
{
    const int ret = try_candidates(s, candidates, FF_ARRAY_ELEMS(candidates));

    return ret < 0 || !s->outcome.bytes ? ret : try_steps(s, FF_ARRAY_ELEMS(steps));
}

static double share(double part, double whole)
{
    return part ? av_clipd(round(part / whole / MIN_SHARE) * MIN_SHARE, MIN_SHARE, 0.49) : 0;
}

/*
 * Split the bit rate and the cap as the best plan does, at the CRF that gives that rate. Excerpts
 * can miss the shots in which prediction fails, so under a cap, and with estimated depth, a
 * predicted view gets at least its expected share.
 */
static int measure_shares(Search *s)
{
    const double crf = s->bytes_wanted ? crf_for_rate(s) : s->best.crf;
    const int is_capped = plan_is_capped(&s->best);
    PlanParams shares = plan_params_open();
    double base, side, depth;
    int ret = 0;

    if (crf != s->best.crf) {
        Outcome at_rate;

        s->best.crf = crf;
        ret = measure(s, &s->best, "", &at_rate);
        if (ret > 0)
            s->outcome = at_rate;
    }
    base  = s->outcome.kind_bytes[TRACK_BASE];
    side  = s->outcome.kind_bytes[TRACK_SIDE];
    depth = s->outcome.kind_bytes[TRACK_DEPTH];
    if (s->best.params.interview == INTERVIEW_WARP && (is_capped || s->rig->estimated_depth))
        side = FFMAX(side, base * rate_split_expected(&s->best, TRACK_SIDE));
    if (is_capped)
        depth = FFMAX(depth, base * rate_split_expected(&s->best, TRACK_DEPTH));

    shares.depth_share = share(depth, base + side + depth);
    shares.side_share  = FFMIN(round(side / (base + side + depth) / MIN_SHARE) * MIN_SHARE,
                               0.99 - shares.depth_share);
    if (s->bytes_wanted)
        shares.sei_share = share(s->outcome.weight_bytes, s->bytes_wanted);
    plan_params_fill(&s->best.params, &shares);
    return ret;
}

static int choose_scheme(Search *s, Plan *plan)
{
    const int64_t bit_rate = plan->bit_rate;
    int ret;

    s->best              = *plan;
    s->best.bit_rate     = 0;
    s->bytes_wanted      = bit_rate / av_q2d(s->rig->frame_rate) / 8;
    s->slope             = MIN_SLOPE;
    s->log_bytes_per_crf = -M_LN2 / 6;
    ret = s->rig->estimated_depth ? search_from_safe(s) : search_freely(s);
    /* If nothing works, the encode with the defaults will say why. */
    if (ret < 0 || !s->outcome.bytes)
        return ret;
    if (bit_rate || plan_is_capped(plan))
        ret = measure_shares(s);
    if (ret < 0)
        return ret;
    s->given  = s->best.params;
    plan->crf = s->best.crf;
    return 0;
}

/* Fill in what is open from the safe plan, or else from the first candidate that is possible. */
static void choose_without_trials(Search *s, const Plan *plan)
{
    for (int i = -1; i < (int)FF_ARRAY_ELEMS(candidates); i++) {
        const PlanParams fallback = i < 0 ? safe_params(s) : candidate_params(s->rig, &candidates[i]);
        PlanParams merged = s->given;
        Plan tried = *plan;

        plan_params_fill(&merged, &fallback);
        if (!plan_choose(&tried, s->rig, &merged) && is_compatible(&tried.params)) {
            s->given = merged;
            return;
        }
    }
}

static void log_choice(const Search *s, const Plan *plan, int unsampled)
{
    const Excerpts *e = s->excerpts;
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_AUTOMATIC);
    plan_params_print(&text, &plan->params, " ");
    if (unsampled)
        av_bprintf(&text, "as safe for any footage, since a pipe cannot be sampled");
    else if (e->count > 1)
        av_bprintf(&text, "from %d excerpts of %d frames", e->count, e->nb_frames);
    else
        av_bprintf(&text, "from %d frame%s", e->nb_frames, e->nb_frames == 1 ? "" : "s");
    av_log(s->host->log_ctx, AV_LOG_INFO, "Chose %s.\n", text.str);
}

static int is_auto(const PlanParams *given)
{
    return given->scheme < 0 ? given->method != AV_MVD_METHOD_PUBLISHED : given->scheme == SCHEME_AUTO;
}

static int has_auto_ratio(const PlanParams *given)
{
    return given->ratio.num == RATIO_AUTO && given->scheme != SCHEME_SPATIAL;
}

int plan_search_needs_excerpts(const PlanParams *given)
{
    return is_auto(given) || has_auto_ratio(given);
}

int plan_search_effort(const Plan *plan, int64_t duration, const PlanParams *given)
{
    if (given->effort >= 0 || !is_auto(given))
        return given->effort;
    if (plan->codec->id != AV_CODEC_ID_H264 || duration < SHORT_CLIP * (int64_t)AV_TIME_BASE)
        return -1;
    return !plan->preset || av_match_name(plan->preset, FAST_PRESETS) ? EFFORT_LIGHT : -1;
}

int plan_search(Plan *plan, const Host *host, Excerpts *e, const PlanParams *given)
{
    const int auto_scheme = is_auto(given), auto_ratio = has_auto_ratio(given);
    const int unsampled = auto_scheme && !e->is_sampled;
    Search s = { host, e->rig, *given, e };
    const char *fault;
    int ret = 0;

    s.max_trials = FFMAX(e->budget / FFMAX(e->count * e->nb_frames, 1), MIN_TRIALS);
    if (auto_ratio)
        ret = trial_ratio(e, host, plan, &s.given.ratio);
    if (auto_scheme)
        s.given.scheme = -1;
    /* Any smaller size would mix the fields. */
    if (auto_scheme && !s.given.ratio.num && stream_props_interlaced(&s.rig->props))
        s.given.ratio = av_make_q(1, 1);
    if (ret >= 0 && unsampled)
        choose_without_trials(&s, plan);
    else if (ret >= 0 && auto_scheme)
        ret = choose_scheme(&s, plan);
    fault = ret >= 0 ? plan_choose(plan, s.rig, &s.given) : NULL;
    if (fault)
        ret = host_fail(host, AVERROR(EINVAL), "%s", fault);
    if (ret >= 0 && (s.outcome.bytes || auto_ratio || unsampled))
        log_choice(&s, plan, unsampled);
    av_dict_free(&s.tried);
    return FFMIN(ret, 0);
}
