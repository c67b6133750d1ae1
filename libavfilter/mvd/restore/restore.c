/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/render/synth.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "dbsr_vsqm.h"
#include "ddfu.h"
#include "quality_map.h"
#include "restore.h"

#define MESSAGE_BITS (26 * 8)

/* Other pictures take fewer bits than a keyframe, and their weights serve them alone. */
#define INTER_COST 4

#define ROUNDING_ERROR (1.0 / 12)
#define CHANCE_GAIN    0.01 ///< several times the share of the error that weights remove from a sample of noise

/* The view that is being worked on. */
typedef struct Target {
    MVDRestore *s;
    const MVDInstant *in;
    MVDWorkers *w;
    int view;
} Target;

/* One run of the method over a view, to write it or to measure it against its original. */
typedef struct Pass {
    int view, reference;
    AVMVDWeights weights; ///< AV_MVD_MODEL_NONE for the built-in ones
    AVFrame *out;         ///< if not NULL, write the view
    int sample;           ///< run only over the MVDFitBands, without out
    MVDMoments *moments;  ///< if not NULL, measure the sample, into one for each job
    int compare;          ///< sum the squared errors
    uint64_t error[MVD_MAX_JOBS][2]; ///< with the weights, and with the built-in ones
    const MVDRestore *s;
} Pass;

/* The reference may be -1. */
static int can_refer(const MVDInstant *in, int view, int reference)
{
    return reference >= 0 && ff_mvd_has_view(in, reference) && ff_mvd_has_depth(in) &&
           (!ff_mvd_is_rows(in) || ((view ^ reference) & 1));
}

/* The view that one is restored from with the built-in weights, or -1. */
static int default_reference(const MVDInstant *in, int view)
{
    const int neighbour = ff_mvd_neighbour(in, view);

    return can_refer(in, view, neighbour) && ff_mvd_has_view(in, view) ? neighbour : -1;
}

static int can_fit(const MVDInstant *in, int view)
{
    return in->original[view] && in->rig.height > 1 && default_reference(in, view) >= 0;
}

/* The part of a full-size plane that the method computes. */
static MVDPlane computed_part(const MVDInstant *in, MVDPlane plane, int view)
{
    return ff_mvd_is_rows(in) ? ff_mvd_field(plane, !(view & 1)) : plane;
}

static void build_method(const MVDRestore *s, MVDBlend *f, MVDRowGraph *graph, const MVDInstant *in,
                         int view, int reference)
{
    s->method(f, graph, in, view, reference, s->mode);
    if (s->user.model && s->user.model == f->builtin.model)
        memcpy(f->builtin.weight, s->user.weight, sizeof(s->user.weight));
}

/* Build the stages of a view only to learn what they are like. */
static MVDBlend describe(const Target *t, int reference)
{
    MVDBlend f;

    ff_mvd_rowgraph_reset(t->w->graphs[0]);
    build_method(t->s, &f, t->w->graphs[0], t->in, t->view, reference);
    return f;
}

static MVDRows *weigh(const MVDBlend *f, const AVMVDWeights *weights)
{
    return ff_mvd_weigh(f, weights->model ? weights : &f->builtin);
}

static void store_view(const MVDInstant *in, const MVDBlend *f, MVDRows *luma, const Pass *pass)
{
    const MVDRestore *s = pass->s;
    const int nb_planes = s->output_map ? 1 : av_pix_fmt_count_planes(pass->out->format);

    for (int p = 0; p < nb_planes; p++) {
        ff_mvd_store(s->output_map ? f->map : p ? f->chroma[p - 1] : luma,
                     computed_part(in, ff_mvd_view_plane(pass->out, p), pass->view));
        if (ff_mvd_is_rows(in))
            ff_mvd_store(s->output_map ? f->map : ff_mvd_coded_view(luma->graph, in, pass->view, p),
                         ff_mvd_field(ff_mvd_view_plane(pass->out, p), pass->view & 1));
    }
    if (s->output_map)
        ff_mvd_store_grey_chroma(luma->graph, pass->out);
}

static void build_pass(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    Pass *pass = arg;
    MVDRows *luma;
    MVDBlend f;

    build_method(pass->s, &f, graph, in, pass->view, pass->reference);
    luma = weigh(&f, &pass->weights);
    if (pass->out)
        store_view(in, &f, luma, pass);

    if (pass->moments || pass->compare) {
        const AVFrame *frame = in->original[pass->view];
        const MVDPlane plane = pass->sample ? ff_mvd_sample_plane(frame,
                                                                  in->rig.height) : ff_mvd_view_plane(frame, 0);
        const int bits       = ff_mvd_view_plane(in->view[pass->view].frame, 0).bits;
        MVDRows *original    = ff_mvd_load(graph, computed_part(in, plane, pass->view));

        if (pass->moments)
            ff_mvd_measure(&f, original, ff_mvd_fit_bands(in->rig.width, in->rig.height).step,
                           &pass->moments[job]);
        if (pass->compare) {
            ff_mvd_squared_error(luma, original, bits, &pass->error[job][0]);
            ff_mvd_squared_error(weigh(&f, &(AVMVDWeights) { 0 }), original, bits, &pass->error[job][1]);
        }
    }
}

static int run_pass(const Target *t, Pass *pass)
{
    pass->s = t->s;
    if (pass->sample)
        return ff_mvd_run_sample(t->w, t->in, build_pass, pass);
    return ff_mvd_run(t->w, t->in, build_pass, pass);
}

/*
 * Choosing the weights of a picture whose original is at hand. One that uses its keyframe's weights needs no SEI,
 * so fresh weights must save enough error to pay for themselves and for the message around them.
 */

typedef struct Choice {
    AVMVDWeights weights;
    double cost;     ///< infinite if nothing was measured
    double error[2]; ///< mean squares in codes: with the weights, and with the built-in ones
} Choice;

static int same_weights(const AVMVDWeights *a, const AVMVDWeights *b)
{
    return !memcmp(a, b, sizeof(*a));
}

static int is_keyframe(const MVDInstant *in, int view)
{
    return !in->number || (in->view[view].frame->flags & AV_FRAME_FLAG_KEY);
}

static int64_t nb_computed(const MVDInstant *in, int view, int sample)
{
    const int height = sample ? ff_mvd_fit_bands(in->rig.width, in->rig.height).height : in->rig.height;

    return (int64_t)in->rig.width * (ff_mvd_is_rows(in) ? (height + (view & 1)) / 2 : height);
}

static int bits_of(const MVDInstant *in, int view)
{
    return ff_mvd_view_plane(in->view[view].frame, 0).bits;
}

/* Leaves the sum of all slices in the first of s->moments. */
static int measure(const Target *t, int reference)
{
    MVDRestore *s = t->s;
    Pass pass = { t->view, reference, .sample = 1 };
    int ret;

    if (!s->moments)
        s->moments = av_malloc_array(t->w->nb_threads, sizeof(*s->moments));
    if (!s->moments)
        return AVERROR(ENOMEM);
    pass.moments = memset(s->moments, 0, t->w->nb_jobs * sizeof(*s->moments));
    ret = run_pass(t, &pass);
    if (ret < 0)
        return ret;
    for (int i = 1; i < t->w->nb_jobs; i++)
        ff_mvd_moments_add(s->moments, &s->moments[i]);
    return 0;
}

/* Weigh the built-in, the keyframe's and fresh weights for one reference against the best so far. */
static int consider(const Target *t, Choice *best, int reference, int is_default)
{
    const MVDRestore *s = t->s;
    const int view = t->view;
    const MVDBlend f = describe(t, reference);
    const AVMVDWeights none = { 0 }, *kept = &s->kept[view];
    AVMVDWeights fresh = f.builtin;
    const AVMVDWeights *candidates[] = { &none, kept, &fresh };
    double lambda, to_mean;
    const int ret = measure(t, reference);

    if (ret < 0)
        return ret;

    /* An encoder spends a bit to remove a few times the mean squared error; the sample holds a share of that. */
    lambda = s->bit_cost * ff_mvd_weights_error(s->moments, &f.builtin) / nb_computed(t->in, view, 0);
    lambda *= is_keyframe(t->in, view) ? 1 : INTER_COST;
    ff_mvd_weights_fit(&fresh, s->moments, lambda, f.min_weight, f.max_weight);

    to_mean = exp2(2 * (bits_of(t->in, view) - MVD_VIEW_BITS)) / FFMAX(s->moments->nb_samples, 1);
    if (is_default)
        best->error[1] = ff_mvd_weights_error(s->moments, &f.builtin) * to_mean;
    for (int i = 0; i < FF_ARRAY_ELEMS(candidates); i++) {
        const AVMVDWeights *w = candidates[i];
        int bits = ff_mvd_weights_bits(w);
        double error;

        if (w->model ? w->reference != reference : !is_default)
            continue;
        if (!is_keyframe(t->in, view))
            bits = same_weights(w, kept) ? 0 : bits + MESSAGE_BITS;
        error = ff_mvd_weights_error(s->moments, w->model ? w : &f.builtin);
        if (error + lambda * bits < best->cost) {
            best->weights  = *w;
            best->cost     = error + lambda * bits;
            best->error[0] = error * to_mean;
        }
    }
    return 0;
}

static int choose(const Target *t, Choice *best, int reference)
{
    const MVDRestore *s = t->s;
    const MVDInstant *in = t->in;
    const int view = t->view;

    if (in->number && (s->refit == MVD_REFIT_NEVER ||
                                (s->refit == MVD_REFIT_KEYFRAME && !is_keyframe(in, view)))) {
        best->weights = s->kept[view];
        return 0;
    }
    for (int v = view - 1; v <= view + 1; v += 2) {
        const int ret = v >= 0 && v < in->rig.nb_views ? consider(t, best, v, v == reference) : 0;
        if (ret < 0)
            return ret;
    }
    return 0;
}

/* Run a pass, and find its exact errors. */
static int apply(const Target *t, Pass *pass, double error[2])
{
    const int ret = run_pass(t, pass);

    for (int i = 0; i < 2; i++) {
        uint64_t sum = 0;

        for (int job = 0; job < t->w->nb_jobs; job++)
            sum += pass->error[job][i];
        error[i] = (double)sum / nb_computed(t->in, pass->view, pass->sample);
    }
    return ret;
}

/* The choice rested on some of the pixels, and knew nothing of rounding and clipping. */
static int verify(const Target *t, Choice *choice, const Pass *plain)
{
    Pass pass = *plain;
    double builtin[2];
    int ret;

    pass.weights = choice->weights;
    if (pass.weights.model)
        pass.reference = pass.weights.reference;
    ret = apply(t, &pass, choice->error);
    if (ret < 0)
        return ret;

    if (pass.reference != plain->reference) {
        pass     = *plain;
        pass.out = NULL;
        ret = apply(t, &pass, builtin);
        if (ret < 0)
            return ret;
        choice->error[1] = builtin[1];
    }
    if (choice->error[0] <= choice->error[1])
        return 0;
    choice->weights  = plain->weights;
    choice->error[0] = choice->error[1];
    pass             = *plain;
    return pass.out ? run_pass(t, &pass) : 0;
}

/* Whether verify() is as good as sure to keep a choice. A keyframe's is always verified, as others inherit it. */
static int is_clear(const MVDInstant *in, const Choice *choice, int view)
{
    return isfinite(choice->cost) && !is_keyframe(in, view) &&
           (!choice->weights.model || choice->error[0] + ROUNDING_ERROR < (1 - CHANCE_GAIN) * choice->error[1]);
}

/* The least error is one code in one pixel. */
static double psnr(const MVDInstant *in, int view, double error)
{
    const int max = (1 << bits_of(in, view)) - 1;

    return 10 * log10(max * max / FFMAX(error, 1.0 / nb_computed(in, view, 0)));
}

static int report(const Target *t, AVFrame *out, const AVMVDWeights *weights, const double error[2])
{
    MVDRestore *s = t->s;
    const MVDInstant *in = t->in;
    const int view = t->view;
    const double fitted = psnr(in, view, error[0]), builtin = psnr(in, view, error[1]);
    char text[AV_MVD_WEIGHTS_STRING_SIZE], number[32];
    int ret;

    s->nb_fitted++;
    s->gain_sum += fitted - builtin;
    s->nb_sent  += is_keyframe(in, view) ? !!weights->model : !same_weights(weights, &s->kept[view]);

    av_mvd_weights_to_string(text, weights);
    snprintf(number, sizeof(number), "%.2f", fitted);
    ret = av_dict_set(&out->metadata, "lavfi.mvd.weights", text, 0);
    if (ret >= 0)
        ret = av_dict_set(&out->metadata, "lavfi.mvd.psnr", number, 0);
    if (ret < 0)
        return ret;

    return ff_mvd_stats_print(&s->stats, t->w->log_ctx,
                              "n:%"PRId64" pts_time:%.6f view:%d psnr:%.2f psnr_builtin:%.2f weights:%s\n",
                              in->number, in->time / (double)AV_TIME_BASE, view, fitted, builtin, text);
}

/* The result is reported in the metadata of out. Unless a sample will do, the view is written there too. */
static int select_weights(const Target *t, AVFrame *out, int sample, AVMVDWeights *weights)
{
    MVDRestore *s = t->s;
    const MVDInstant *in = t->in;
    const Pass plain = { t->view, default_reference(in, t->view), .out = sample ? NULL : out,
                         .sample = sample, .compare = 1 };
    Choice choice = { .cost = INFINITY };
    int ret = 0;

    /* A decoder would not use weights on a rig with a picture missing. */
    if (ff_mvd_is_complete(in))
        ret = choose(t, &choice, plain.reference);
    if (ret >= 0 && (plain.out || !is_clear(in, &choice, t->view)))
        ret = verify(t, &choice, &plain);
    if (ret < 0)
        return ret;

    *weights = choice.weights;
    ret = report(t, out, weights, choice.error);
    if (s->refit == MVD_REFIT_NEVER ? !in->number : is_keyframe(in, t->view))
        s->kept[t->view] = *weights;
    return ret;
}

int ff_mvd_restore_fit(MVDRestore *s, MVDInstant *instant, MVDWorkers *w)
{
    int ret = 0;

    for (int v = 0; v < instant->rig.nb_views && s->weighted && ret >= 0; v++) {
        MVDPicture *picture = &instant->view[v];

        if (can_fit(instant, v))
            ret = select_weights(&(Target) { s, instant, w, v }, picture->frame, 1, &picture->weights);
    }
    return ret;
}

/*
 * Restoring
 */

/* Weights fitted on the whole rig can do harm on a part of it. */
static void take_carried_weights(const Target *t, Pass *pass)
{
    const AVMVDWeights *carried = &t->in->view[t->view].weights;
    MVDBlend f;

    if (!t->s->weighted || t->s->user.model || !carried->model || !ff_mvd_is_complete(t->in) ||
        !can_refer(t->in, t->view, carried->reference))
        return;

    f = describe(t, carried->reference);
    if (carried->model == f.builtin.model && carried->nb_classes == f.builtin.nb_classes &&
        carried->nb_terms == f.builtin.nb_terms) {
        pass->weights   = *carried;
        pass->reference = carried->reference;
    }
}

static AVFrame *get_output(const Target *t, const AVFrame *like)
{
    if (!t->s->warned && !ff_mvd_has_depth(t->in)) {
        av_log(t->w->log_ctx, AV_LOG_WARNING, "There is no depth, so the views are only upscaled.\n");
        t->s->warned = 1;
    }
    return ff_mvd_get_frame(t->w, like, t->in->rig.width, t->in->rig.height);
}

static int make_lost_view(const Target *t, MVDPicture *result)
{
    const int neighbour = ff_mvd_neighbour(t->in, t->view);

    *result = t->in->view[neighbour];
    result->view              = t->view;
    result->weights           = (AVMVDWeights) { 0 };
    result->interleaved_views = 0;
    result->partial           = NULL;
    result->frame             = get_output(t, result->frame);
    if (!result->frame)
        return AVERROR(ENOMEM);
    if (ff_mvd_is_rows(t->in))
        return run_pass(t, &(Pass) { neighbour, -1, .out = result->frame });
    return ff_mvd_render_lost_view(t->in, t->w, t->view, result->frame);
}

static int restore_view(const Target *t, MVDPicture *result)
{
    const MVDInstant *in = t->in;
    const MVDPicture *picture = &in->view[t->view];
    const int fits = t->s->fit && can_fit(in, t->view);
    Pass pass = { t->view, default_reference(in, t->view) };

    if (!t->s->fit)
        take_carried_weights(t, &pass);
    *result = *picture;
    result->weights = pass.weights;

    /* A whole view without weights only loses its padding. */
    if (picture->scale.den == 1 && !ff_mvd_is_rows(in) && !pass.weights.model && !fits && !t->s->output_map) {
        result->frame = av_frame_clone(picture->frame);
        if (!result->frame)
            return AVERROR(ENOMEM);
        result->frame->width  = in->rig.width;
        result->frame->height = in->rig.height;
        return 0;
    }
    result->frame = pass.out = get_output(t, picture->frame);
    if (!result->frame)
        return AVERROR(ENOMEM);
    return fits ? select_weights(t, pass.out, 0, &result->weights) : run_pass(t, &pass);
}

/* A lost picture is rendered from the others; failing that, the last one is held. */
static int is_lost(const MVDInstant *in, int view)
{
    return !in->view[view].frame || (!ff_mvd_has_view(in, view) && !ff_mvd_is_rows(in) && ff_mvd_has_depth(in));
}

int ff_mvd_restore(MVDRestore *s, MVDInstant *instant, MVDWorkers *w, unsigned views)
{
    MVDPicture results[AV_MVD_MAX_VIEWS] = { 0 };
    int ret = 0;

    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++) {
        const Target t = { s, instant, w, v };

        if (!(views >> v & 1))
            continue;
        ret = is_lost(instant, v) ? make_lost_view(&t, &results[v]) : restore_view(&t, &results[v]);
        results[v].role = AV_MVD_ROLE_RESTORED;
        if (!ff_mvd_has_view(instant, v))
            results[v].fusion = (AVMVDFusion) { 0 };
    }
    /* Each view was restored from its neighbour as that was coded. */
    for (int v = 0; v < instant->rig.nb_views; v++) {
        if (ret < 0)
            av_frame_free(&results[v].frame);
        if (results[v].frame)
            ret = ff_mvd_instant_replace(instant, &results[v]);
    }
    return ret;
}

void ff_mvd_restore_choose_method(MVDRestore *s, const AVMVDRig *rig)
{
    const int is_published = rig->method == AV_MVD_METHOD_PUBLISHED;
    MVDMethod method = ff_mvd_vsqm;
    int mode = 0;

    if (rig->scheme == AV_MVD_SCHEME_ROWS) {
        method = ff_mvd_ddfu;
        mode   = is_published ? MVD_DDFU_DIRECTIONAL : MVD_DDFU_AUTO;
    } else if (is_published) {
        method = ff_mvd_quality_map;
        mode   = MVD_DEFAULT_WINDOW;
    }
    if (method != s->method || mode != s->mode)
        memset(s->kept, 0, sizeof(s->kept));
    s->method   = method;
    s->mode     = mode;
    s->weighted = method != ff_mvd_quality_map;
}

av_cold void ff_mvd_restore_uninit(MVDRestore *s, void *log_ctx)
{
    if (s->nb_fitted)
        av_log(log_ctx, AV_LOG_INFO,
               "Fitted weights gain %.2f dB on the built-in ones; %d of %d pictures carry some.\n",
               s->gain_sum / s->nb_fitted, s->nb_sent, s->nb_fitted);
    ff_mvd_stats_close(&s->stats);
    av_freep(&s->moments);
}
