/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Restore the views of a rig from its decoded tracks, whatever its scheme.
 */

#include "filters.h"
#include "formats.h"

#include "mvd/decode/chain.h"
#include "mvd/decode/guess.h"
#include "mvd/rig/pads.h"
#include "mvd/rig/rig.h"

typedef struct MVDRestoreContext {
    const AVClass *class;
    int nb_views, nb_depths, keep_depth;
    int width, height;

    MVDTracks tracks;
    MVDChainOutputs outputs; ///< its sets are settled by the first instant
    MVDChain *chain;
    int nb_rig_views, warned_absent;
    int64_t end_pts;
} MVDRestoreContext;

#define OFFSET(x) offsetof(MVDRestoreContext, x)

static const AVOption mvdrestore_options[] = {
    { "inputs", "set the number of tracks", OFFSET(tracks.nb_tracks),
      AV_OPT_TYPE_INT, { .i64 = 2 }, 1, MVD_MAX_TRACKS, MVD_FLAGS },
    { "views", "set the number of views to put out", OFFSET(nb_views),
      AV_OPT_TYPE_INT, { .i64 = 2 }, 1, AV_MVD_MAX_VIEWS, MVD_FLAGS },
    { "keep_depth", "put out the depth maps after the views", OFFSET(keep_depth),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "depths", "set the number of those maps (-1: as many as views)", OFFSET(nb_depths),
      AV_OPT_TYPE_INT, { .i64 = -1 }, -1, AV_MVD_MAX_VIEWS, MVD_FLAGS },
    { "size", "set the full size of the views", OFFSET(width),
      AV_OPT_TYPE_IMAGE_SIZE, { .str = NULL }, 0, 0, MVD_FLAGS },
    { "rate", "set the frame rate of the views", OFFSET(tracks.frame_rate),
      AV_OPT_TYPE_RATIONAL, { .dbl = 0 }, 0, INT_MAX, MVD_FLAGS },
    { "fill", "set what stands in for the blocks of absent layers", OFFSET(outputs.fill_black),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, MVD_FLAGS, .unit = "fill" },
        MVD_CONST("render", "the base view, warped", 0, "fill"),
        MVD_CONST("black",  "black",                 1, "fill"),
    { "fusion", "fuse pictures across views and time, if the file has weights for that", OFFSET(outputs.fusion),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, MVD_FLAGS },
    { "fit", "fit the weights to originals, which follow the tracks", OFFSET(outputs.fit),
      AV_OPT_TYPE_INT, { .i64 = MVD_FIT_NONE }, 0, MVD_FIT_ONLY, MVD_FLAGS, .unit = "fit" },
        MVD_CONST("only", "put out the originals with the weights, and restore nothing", MVD_FIT_ONLY, "fit"),
    { NULL }
};

AVFILTER_DEFINE_CLASS(mvdrestore);

#define FAIL(...) (av_log(ctx, AV_LOG_ERROR, __VA_ARGS__), AVERROR(EINVAL))

/* Each input keeps its own format, since it may be a view or a depth map. The views take that of the first. */
static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **cfg_in, AVFilterFormatsConfig **cfg_out)
{
    static const int depth_formats[] = { AV_PIX_FMT_GRAY12, AV_PIX_FMT_NONE };
    const MVDRestoreContext *s = ctx->priv;
    int ret = 0;

    for (int i = 1; i < ctx->nb_inputs && ret >= 0; i++) {
        const int passed = s->outputs.fit == MVD_FIT_ONLY && i >= s->tracks.nb_tracks;

        ret = ff_mvd_negotiate_apart(cfg_in[i], passed ? cfg_out[i - s->tracks.nb_tracks] : NULL,
                                     ff_mvd_view_formats, 0);
    }
    for (int i = s->nb_views; i < ctx->nb_outputs && ret >= 0; i++)
        ret = ff_mvd_negotiate_apart(cfg_out[i], NULL, depth_formats, 1);
    return ret < 0 ? ret : ff_set_common_formats_from_list2(ctx, cfg_in, cfg_out, ff_mvd_view_formats);
}

/* The link that takes over the properties of another, past a filter that does not read them; or NULL. */
static AVFilterLink *heir_of(const AVFilterLink *link)
{
    const AVFilterContext *next = link->dst;

    return next->nb_inputs == 1 && next->nb_outputs == 1 && !next->output_pads[0].config_props ? next->outputs[0] : NULL;
}

/* With a track of views and one of depth, or fewer, all may hold turns. A sink can wait for the first frame to know. */
static AVRational early_rate(const AVFilterLink *outlink)
{
    const AVFilterContext *ctx = outlink->src;
    const MVDRestoreContext *s = ctx->priv;

    while (heir_of(outlink))
        outlink = heir_of(outlink);
    if (s->tracks.nb_tracks <= 2 && s->nb_views > 1 && !outlink->dst->nb_outputs)
        return av_make_q(1, 0);
    return ff_mvd_guess_rate(ctx->inputs, s->tracks.nb_tracks);
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx = outlink->src;
    const MVDRestoreContext *s = ctx->priv;
    MVDViewGuess view = ff_mvd_guess_views(ctx->inputs, s->tracks.nb_tracks, s->width, s->height);

    if (s->outputs.fit == MVD_FIT_ONLY) {
        const AVFilterLink *original = ctx->inputs[s->tracks.nb_tracks + FF_OUTLINK_IDX(outlink)];

        view = (MVDViewGuess){ original->w, original->h, original->sample_aspect_ratio };
    }
    outlink->w                   = view.width;
    outlink->h                   = view.height;
    outlink->sample_aspect_ratio = view.sample_aspect_ratio;
    outlink->time_base           = ctx->inputs[0]->time_base;
    ff_filter_link(outlink)->frame_rate = s->tracks.frame_rate.num ? s->tracks.frame_rate : early_rate(outlink);
    return 0;
}

/* The members of a set, and then the leftmost others, up to a count. */
static unsigned fill_up(unsigned set, int count)
{
    for (int view = 0; av_popcount(set) < count; view++)
        set |= 1 << view;
    return set;
}

/* Now the side data tells whether the guess was that of a track in which views take turns. */
static void settle_rate(AVFilterContext *ctx, int turns)
{
    MVDRestoreContext *s = ctx->priv;
    const AVRational guessed = ff_mvd_guess_rate(ctx->inputs, s->tracks.nb_tracks);
    const int too_high = turns > 1 && !av_cmp_q(guessed, ff_filter_link(ctx->inputs[0])->frame_rate);
    const AVRational rate = s->tracks.frame_rate = av_div_q(guessed, av_make_q(too_high ? turns : 1, 1));
    int too_late = 0;

    for (unsigned i = 0; i < ctx->nb_outputs && rate.num; i++) {
        too_late |= too_high && ff_filter_link(ctx->outputs[i])->frame_rate.den;
        for (AVFilterLink *link = ctx->outputs[i]; link; link = heir_of(link))
            ff_filter_link(link)->frame_rate = rate;
    }
    if (too_late)
        av_log(ctx, AV_LOG_WARNING, "The views have 1/%d of the tracks' frame rate. Set rate=%d/%d, or later filters "
               "and encoders may repeat frames.\n", turns, rate.num, rate.den);
}

static int choose_outputs(AVFilterContext *ctx, const MVDInstant *instant)
{
    MVDRestoreContext *s = ctx->priv;
    const int nb_views = instant->rig->nb_views;

    if (s->nb_views > nb_views || s->nb_views < av_popcount(instant->views))
        return FAIL("The rig has %d view%s; set views=%d.\n", nb_views, nb_views > 1 ? "s" : "", nb_views);
    if (s->nb_depths && !instant->depths)
        return FAIL("No input holds depth. Connect all tracks, or leave keep_depth out.\n");
    if (s->nb_depths && (s->nb_depths > nb_views || s->nb_depths < av_popcount(instant->depths)))
        return FAIL("Set depths to a number from %d to %d.\n", av_popcount(instant->depths), nb_views);
    s->nb_rig_views   = nb_views;
    s->outputs.views  = fill_up(instant->views, s->nb_views);
    s->outputs.depths = s->nb_depths ? fill_up(instant->depths, s->nb_depths) : 0;
    if (!s->tracks.frame_rate.num)
        settle_rate(ctx, instant->first_turns);
    return 0;
}

static int check_instant(AVFilterContext *ctx, const MVDInstant *instant)
{
    const MVDRestoreContext *s = ctx->priv;
    const AVFilterLink *outlink = ctx->outputs[0];
    const AVMVDInfo *rig = instant->rig;

    if (rig->nb_views != s->nb_rig_views)
        return FAIL("The number of views changes to %d. Cut the file there and decode the parts.\n", rig->nb_views);
    if (s->outputs.fit != MVD_FIT_ONLY && (rig->width != outlink->w || rig->height != outlink->h))
        return FAIL("The full size of this rig is not the %dx%d that the inputs or the option give; "
                    "set size=%dx%d.\n", outlink->w, outlink->h, rig->width, rig->height);
    if (s->outputs.fit && instant->views != s->outputs.views)
        return FAIL("A view is absent. Weights can be fitted only to complete tracks.\n");
    for (int i = 0; s->outputs.fit && i < s->nb_views; i++)
        if (!instant->originals[i])
            return FAIL("Input original%d has no frame for one of the tracks'. Check its start, rate and length.\n", i);
    return 0;
}

static int drop_chain(MVDRestoreContext *s)
{
    const int ret = s->chain ? ff_mvd_chain_run(s->chain, NULL) : 0;

    ff_mvd_chain_free(&s->chain);
    return ret;
}

static int restore(AVFilterContext *ctx, const MVDInstant *instant)
{
    MVDRestoreContext *s = ctx->priv;
    int ret;

    if ((!s->outputs.views && (ret = choose_outputs(ctx, instant)) < 0) || (ret = check_instant(ctx, instant)) < 0)
        return ret;
    if (s->chain && !ff_mvd_chain_fits(s->chain, instant) && (ret = drop_chain(s)) < 0)
        return ret;
    if (!s->chain) {
        if (s->outputs.views & ~instant->views && !s->warned_absent++)
            av_log(ctx, AV_LOG_WARNING, "A view is absent; making it up from the others.%s\n",
                   instant->has_layers ? " For both layers of spatial video, select its track with view:all." : "");
        if ((ret = ff_mvd_chain_alloc(&s->chain, ctx, instant, &s->outputs)) < 0) {
            ff_mvd_chain_free(&s->chain);
            return ret;
        }
    }
    if (instant->pts != AV_NOPTS_VALUE)
        s->end_pts = av_sat_add64(instant->pts, instant->duration);
    return ff_mvd_chain_run(s->chain, instant);
}

static int finish(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;
    const int ret = drop_chain(s);

    if (ret < 0)
        return ret;
    if (!s->outputs.views && ff_filter_link(ctx->inputs[0])->frame_count_out)
        return FAIL("The inputs hold no view that can be restored. Connect all video tracks of the file as they are "
                    "decoded, without filtering them.\n");
    return ff_mvd_close_pads(ctx, ff_outlink_get_status(ctx->inputs[0]), s->end_pts);
}

static int activate(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;
    const unsigned lacking = ff_mvd_tracks_lacking(ctx);
    MVDInstant instant = { 0 };
    int ret;

    if (!ff_mvd_any_output(ctx, 0))
        return ff_mvd_close_pads(ctx, AVERROR_EOF, s->end_pts);
    if (lacking)
        return ff_mvd_request_inputs(ctx, lacking);
    if (!(ret = ff_mvd_instant_gather(ctx, &s->tracks, &instant)))
        return finish(ctx);
    if (ret > 0)
        ret = instant.rig ? restore(ctx, &instant) : 0;
    ff_mvd_instant_clear(&instant);
    ff_filter_set_ready(ctx, 100);
    return ret;
}

static av_cold int init(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;
    int ret;

    s->nb_depths = !s->keep_depth ? 0 : s->nb_depths < 0 ? s->nb_views : s->nb_depths;
    if (s->nb_depths && s->outputs.fit == MVD_FIT_ONLY)
        return FAIL("fit=only puts out no depth. Leave keep_depth out, or set fit=1.\n");
    if ((ret = ff_mvd_add_pads(ctx, "track",    s->tracks.nb_tracks,              NULL)) < 0 ||
        (ret = ff_mvd_add_pads(ctx, "original", s->outputs.fit ? s->nb_views : 0, NULL)) < 0 ||
        (ret = ff_mvd_add_pads(ctx, "view",     s->nb_views,                      config_output)) < 0)
        return ret;
    return ff_mvd_add_pads(ctx, "depth", s->nb_depths, config_output);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;

    ff_mvd_chain_free(&s->chain);
}

const AVFilter ff_vf_mvdrestore = {
    .name        = "mvdrestore",
    .description = NULL_IF_CONFIG_SMALL("Restore the views of a rig from its decoded tracks."),
    .priv_size   = sizeof(MVDRestoreContext),
    .priv_class  = &mvdrestore_class,
    .init        = init,
    .uninit      = uninit,
    .activate    = activate,
    FILTER_QUERY_FUNC2(query_formats),
    .flags       = AVFILTER_FLAG_DYNAMIC_INPUTS | AVFILTER_FLAG_DYNAMIC_OUTPUTS | AVFILTER_FLAG_SLICE_THREADS,
};
