/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Restore the views of a rig from its decoded tracks, whatever its scheme.
 */

#include <stdlib.h>

#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"
#include "libswscale/swscale.h"

#include "filters.h"
#include "formats.h"
#include "video.h"

#include "mvd/decode/conceal.h"
#include "mvd/decode/decode.h"
#include "mvd/decode/guess.h"
#include "mvd/depth/depthsr.h"
#include "mvd/rig/pads.h"
#include "mvd/rig/rig.h"
#include "mvd/rig/tracks.h"

#define ALL_VIEWS ((1U << AV_MVD_MAX_VIEWS) - 1)

/* Only the first fault of each kind is a warning. */
#define FAULT_LEVEL(is_repeated) ((is_repeated) ? AV_LOG_VERBOSE : AV_LOG_WARNING)

typedef struct MVDRestoreContext {
    const AVClass *class;
    int nb_views, nb_depths;
    int width, height;
    int fusion, guess;
    int64_t start;
    int dynamic, all_views, derive, restore;
    int64_t nb_skipped, nb_late;

    MVDTracks tracks;
    MVDConcealment concealment;
    MVDDecode decode;
    MVDWorkers workers;
    struct SwsContext *scaler;

    unsigned views, depths;       ///< those that have outputs; settled by the first instant
    int nb_rig_views;
    unsigned absent, ever_absent; ///< see warn_of_absent()
    int is_late;
    int64_t nb_instants, last_time, end_pts;
} MVDRestoreContext;

#define OFFSET(x) offsetof(MVDRestoreContext, x)
#define RESULT    (MVD_FLAGS | AV_OPT_FLAG_EXPORT | AV_OPT_FLAG_READONLY)

static const AVOption mvdrestore_options[] = {
    { "inputs", "set the number of tracks", OFFSET(tracks.nb_tracks),
      AV_OPT_TYPE_INT, { .i64 = 2 }, 1, MVD_MAX_TRACKS, MVD_FLAGS },
    { "views", "set the number of views to put out", OFFSET(nb_views),
      AV_OPT_TYPE_INT, { .i64 = 2 }, 1, AV_MVD_MAX_VIEWS, MVD_FLAGS },
    { "keep_depth", "put out the depth maps after the views", OFFSET(decode.keep_depth),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "depths", "set the number of those maps (-1: as many as views)", OFFSET(nb_depths),
      AV_OPT_TYPE_INT, { .i64 = -1 }, -1, AV_MVD_MAX_VIEWS, MVD_FLAGS },
    { "size", "set the full size of the views", OFFSET(width),
      AV_OPT_TYPE_IMAGE_SIZE, { .str = NULL }, 0, 0, MVD_FLAGS },
    { "rate", "set the frame rate of the views", OFFSET(tracks.frame_rate),
      AV_OPT_TYPE_RATIONAL, { .dbl = 0 }, 0, INT_MAX, MVD_FLAGS },
    { "fill", "set what stands in for the blocks of absent layers", OFFSET(decode.merge.fill_black),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, MVD_FLAGS, .unit = "fill" },
        MVD_CONST("render", "the base view, warped", 0, "fill"),
        MVD_CONST("black",  "black",                 1, "fill"),
    { "fusion", "fuse pictures across views and time, if the file has weights for that", OFFSET(fusion),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, MVD_FLAGS },
    { "fit", "fit the weights to originals, which follow the tracks", OFFSET(decode.fit),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "start", "set the time before which nothing is put out", OFFSET(start),
      AV_OPT_TYPE_DURATION, { .i64 = INT64_MIN }, (double)INT64_MIN, (double)INT64_MAX, MVD_FLAGS },
    { "hold_depth", "repeat the latest depth maps for as long as depth is lost", OFFSET(concealment.hold_depth),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "guess", "take a first track without SEI for the base view", OFFSET(guess),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, MVD_FLAGS },
    { "dynamic", "have an output for every possible picture, and let the frames decide their sizes", OFFSET(dynamic),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "all_views", "with dynamic, make up the absent views", OFFSET(all_views),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, MVD_FLAGS },
    { "derive", "with dynamic, derive the absent depth maps", OFFSET(derive),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, MVD_FLAGS },
    { "restore", "with dynamic, 0 gives the pictures as they are coded", OFFSET(restore),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, MVD_FLAGS },
    { "skipped", "how many instants had no view that can be shown", OFFSET(nb_skipped),
      AV_OPT_TYPE_INT64, { .i64 = 0 }, 0, (double)INT64_MAX, RESULT },
    { "late", "how many instants were skipped because time went back", OFFSET(nb_late),
      AV_OPT_TYPE_INT64, { .i64 = 0 }, 0, (double)INT64_MAX, RESULT },
    { NULL }
};

AVFILTER_DEFINE_CLASS(mvdrestore);

/*
 * Each track keeps its own format, since it may be a view or a depth map. The views take that of
 * the first, and the originals its range.
 */
static int query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **cfg_in,
                         AVFilterFormatsConfig **cfg_out)
{
    static const int depth_formats[] = { MVD_RESTORED_DEPTH_FORMAT, AV_PIX_FMT_NONE };
    const MVDRestoreContext *s = ctx->priv;
    int ret = 0;

    for (int i = !s->dynamic; i < s->tracks.nb_tracks && ret >= 0; i++)
        ret = ff_mvd_negotiate_apart(cfg_in[i], NULL, ff_mvd_view_formats, 0);
    for (int i = s->tracks.nb_tracks; i < ctx->nb_inputs && ret >= 0; i++)
        ret = ff_formats_ref(ff_make_format_list(ff_mvd_view_formats), &cfg_in[i]->formats);
    for (int i = s->nb_views; i < ctx->nb_outputs && ret >= 0; i++)
        ret = ff_mvd_negotiate_apart(cfg_out[i], NULL, depth_formats, 1);
    return ret < 0 ? ret : ff_set_common_formats_from_list2(ctx, cfg_in, cfg_out, ff_mvd_view_formats);
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx = outlink->src;
    const MVDRestoreContext *s = ctx->priv;
    const MVDViewGuess view = ff_mvd_guess_views(ctx->inputs, s->tracks.nb_tracks, s->width, s->height);
    FilterLink *l = ff_filter_link(outlink);

    outlink->w                   = view.width;
    outlink->h                   = view.height;
    outlink->sample_aspect_ratio = view.sample_aspect_ratio;
    outlink->time_base           = ctx->inputs[0]->time_base;
    l->frame_rate                = s->tracks.frame_rate;
    if (!l->frame_rate.num)
        l->frame_rate = ff_mvd_guess_rate(ctx->inputs, s->tracks.nb_tracks);
    return ff_mvd_rig_check_ranges(ctx, s->tracks.nb_tracks);
}

/* The members of a set, and then the leftmost others, up to a count. */
static unsigned fill_up(unsigned set, int count)
{
    for (int view = 0; av_popcount(set) < count; view++)
        set |= 1 << view;
    return set;
}

/* Now the side data tells whether the guess was the rate of a track in which views take turns. */
static void check_rate(AVFilterContext *ctx)
{
    const MVDRestoreContext *s = ctx->priv;
    const int turns = s->tracks.first_turns;
    AVRational rate = ff_filter_link(ctx->outputs[0])->frame_rate;

    if (s->tracks.frame_rate.num || turns < 2 || !rate.num ||
        av_cmp_q(rate, ff_filter_link(ctx->inputs[0])->frame_rate))
        return;
    rate = av_div_q(rate, av_make_q(turns, 1));
    av_log(ctx, AV_LOG_WARNING, "The views have 1/%d of the tracks' frame rate. Set rate=%d/%d, or later filters "
           "and encoders may repeat frames.\n", turns, rate.num, rate.den);
}

static int choose_outputs(AVFilterContext *ctx, const MVDInstant *in)
{
    MVDRestoreContext *s = ctx->priv;
    const unsigned views = ff_mvd_present(in->view), depths = ff_mvd_present(in->depth);
    const int nb_views = in->rig.nb_views;

    if (s->nb_views > nb_views || s->nb_views < av_popcount(views))
        return MVD_FAIL(ctx, "The rig has %d view%s; set views=%d.\n", nb_views, nb_views > 1 ? "s" : "",
                        nb_views);
    if (s->nb_depths && !depths)
        return MVD_FAIL(ctx, "No input holds depth. Connect all tracks, or leave keep_depth out.\n");
    if (s->nb_depths && (s->nb_depths > nb_views || s->nb_depths < av_popcount(depths)))
        return MVD_FAIL(ctx, "Set depths to a number from %d to %d.\n", av_popcount(depths), nb_views);
    s->nb_rig_views = nb_views;
    s->views  = s->decode.views  = fill_up(views, s->nb_views);
    s->depths = s->decode.depths = s->nb_depths ? fill_up(depths, s->nb_depths) : 0;
    check_rate(ctx);
    return 0;
}

/* Check that an instant fits the outputs, whose number and size are fixed. */
static int check_outputs(AVFilterContext *ctx, const MVDInstant *in)
{
    const MVDRestoreContext *s = ctx->priv;
    const AVFilterLink *outlink = ctx->outputs[0];
    const AVMVDRig *rig = &in->rig;
    const int ret = s->views ? 0 : choose_outputs(ctx, in);

    if (ret < 0)
        return ret;
    if (rig->nb_views != s->nb_rig_views)
        return MVD_FAIL(ctx, "The number of views changes to %d. Cut the file there and decode the parts.\n",
                        rig->nb_views);
    if (rig->width != outlink->w || rig->height != outlink->h)
        return MVD_FAIL(ctx, "The full size of this rig is not the %dx%d that the inputs or the option give; "
                        "set size=%dx%d.\n", outlink->w, outlink->h, rig->width, rig->height);
    return 0;
}

/* Move the originals from the places of their inputs to those of their views. */
static int assign_originals(AVFilterContext *ctx, MVDInstant *instant)
{
    const MVDRestoreContext *s = ctx->priv;

    if (ff_mvd_present(instant->view) != s->views)
        return MVD_FAIL(ctx, "A view is absent. Weights can be fitted only to complete tracks.\n");
    for (int v = AV_MVD_MAX_VIEWS - 1, i = s->nb_views; v >= 0; v--) {
        if (!(s->views >> v & 1))
            continue;
        if (!instant->original[--i])
            return MVD_FAIL(ctx, "Input original%d has no frame for one of the tracks'. Check its start, rate and "
                            "length.\n", i);
        FFSWAP(AVFrame *, instant->original[v], instant->original[i]);
    }
    return ff_mvd_check_originals(ctx, instant, 1);
}

static int is_full_range(enum AVPixelFormat format, enum AVColorRange range)
{
    return range == AVCOL_RANGE_JPEG || !ff_fmt_is_regular_yuv(format);
}

/* Bring a frame, if there is one, to a format and range. By default swscale's result would depend on the CPU. */
static int convert(MVDRestoreContext *s, AVFrame *frame, enum AVPixelFormat format, enum AVColorRange range)
{
    const int *matrix = sws_getCoefficients(SWS_CS_DEFAULT);
    AVFrame *out;
    int ret;

    if (!frame ||
        (frame->format == format && is_full_range(format, frame->color_range) == is_full_range(format, range)))
        return 0;
    s->scaler = sws_getCachedContext(s->scaler, frame->width, frame->height, frame->format,
                                     frame->width, frame->height, format,
                                     SWS_BICUBIC | SWS_ACCURATE_RND | SWS_BITEXACT, NULL, NULL, NULL);
    if (!s->scaler)
        return AVERROR(EINVAL);
    sws_setColorspaceDetails(s->scaler, matrix, frame->color_range == AVCOL_RANGE_JPEG,
                             matrix, range == AVCOL_RANGE_JPEG, 0, 1 << 16, 1 << 16);
    out = av_frame_alloc();
    if (!out)
        return AVERROR(ENOMEM);
    ret = sws_scale_frame(s->scaler, out, frame);
    if (ret >= 0)
        ret = av_frame_copy_props(out, frame);
    if (ret >= 0) {
        out->color_range = range;
        av_frame_unref(frame);
        av_frame_move_ref(frame, out);
    }
    av_frame_free(&out);
    return ret;
}

static int convert_picture(MVDRestoreContext *s, MVDPicture *picture, enum AVPixelFormat format,
                           enum AVColorRange range)
{
    int ret = convert(s, picture->frame, format, range);

    for (int i = 0; i < AV_MVD_MAX_LAYERS && ret >= 0; i++)
        ret = convert(s, picture->layers[i], format, range);
    if (ret >= 0 && picture->partial)
        picture->partial = av_mvd_info_get(picture->frame);
    return ret;
}

static enum AVPixelFormat nearest_format(enum AVPixelFormat format)
{
    enum AVPixelFormat best = AV_PIX_FMT_NONE;

    if (ff_fmt_is_in(format, ff_mvd_view_formats))
        return format;
    for (const int *f = ff_mvd_view_formats; *f != AV_PIX_FMT_NONE; f++)
        best = av_find_best_pix_fmt_of_2(best, *f, format, 0, NULL);
    return best;
}

/*
 * The methods want all views in one format. Tracks seldom differ, but a later filter may have had
 * the first converted.
 */
static int unify_formats(AVFilterContext *ctx, MVDInstant *instant)
{
    MVDRestoreContext *s = ctx->priv;
    const AVFrame *lead = instant->view[ff_mvd_neighbour(instant, -1)].frame;
    const enum AVPixelFormat format = s->dynamic ? nearest_format(lead->format) : ctx->outputs[0]->format;
    const enum AVColorRange range   = s->dynamic ? lead->color_range : ctx->outputs[0]->color_range;
    int ret = 0;

    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++) {
        AVFrame *depth = instant->depth[v].frame;

        ret = convert_picture(s, &instant->view[v], format, range);
        if (ret >= 0 && depth)
            ret = convert(s, depth, nearest_format(depth->format), depth->color_range);
    }
    return ret;
}

/* For each view, bit 2 * v of a set stands for its picture, and the next for its depth. */
static void warn_of_absent(AVFilterContext *ctx, const MVDInstant *in, unsigned absent)
{
    MVDRestoreContext *s = ctx->priv;

    for (int i = 0; i < 2 * AV_MVD_MAX_VIEWS; i++) {
        const int level = FAULT_LEVEL(s->ever_absent >> i & 1);
        const double time = in->time / (double)AV_TIME_BASE;

        if (!((absent & ~s->absent) >> i & 1))
            continue;
        if (i & 1)
            av_log(ctx, level, "The input lacks the depth of view %d at %.3f s; going on without it.\n",
                   i / 2, time);
        else if (s->views >> i / 2 & 1)
            av_log(ctx, level, "The input lacks view %d at %.3f s; making it up from the others.%s\n", i / 2, time,
                   s->tracks.is_multiview && !s->dynamic ?
                   " For both layers of spatial video, select its track with view:all." : "");
    }
    s->absent       = absent;
    s->ever_absent |= absent;
}

/* The metadata of a view passes to all that is made of it. */
static int report(AVFilterContext *ctx, MVDInstant *instant)
{
    const MVDRestoreContext *s = ctx->priv;
    const MVDConcealment *c = &s->concealment;
    const unsigned absent_depths = s->dynamic || ff_mvd_decode_needs_depth(&s->decode, instant) ? c->absent_depths : 0;
    unsigned absent = 0;
    int ret = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        absent |= ((c->absent_views >> v & 1) | (absent_depths >> v & 1) << 1) << 2 * v;
    warn_of_absent(ctx, instant, absent);

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        AVFrame *frame = instant->view[v].frame;

        if (ret >= 0 && frame && absent)
            ret = av_dict_set_int(&frame->metadata, "lavfi.mvdrestore.absent", absent, 0);
        if (ret >= 0 && frame && (c->is_damaged || s->tracks.has_guesses))
            ret = av_dict_set(&frame->metadata, "lavfi.mvdrestore.damaged", "1", 0);
    }
    return ret;
}

/* Send those of the views or the depth maps whose bits are set, to the outputs from first on. */
static int send_pictures(AVFilterContext *ctx, const MVDInstant *in, MVDPicture *pictures, unsigned set, int first)
{
    int ret = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS && ret >= 0; v++) {
        AVFilterLink *outlink = set >> v & 1 ? ctx->outputs[first++] : NULL;
        AVFrame *frame = pictures[v].frame;

        if (!outlink || !frame || ff_outlink_get_status(outlink))
            continue;
        pictures[v].frame = NULL;
        frame->pts        = in->pts;
        frame->duration   = in->duration;
        ret = ff_filter_frame(outlink, frame);
    }
    return ret;
}

static int send_instant(void *opaque, MVDInstant *instant)
{
    AVFilterContext *ctx = opaque;
    const MVDRestoreContext *s = ctx->priv;
    const int ret = send_pictures(ctx, instant, instant->view, s->views, 0);

    return ret < 0 ? ret : send_pictures(ctx, instant, instant->depth, s->depths, s->nb_views);
}

/* With dynamic, the frames say what the links otherwise would. */
static void set_properties(AVFilterContext *ctx, MVDInstant *instant)
{
    const MVDRestoreContext *s = ctx->priv;
    AVRational aspect = instant->view[ff_mvd_neighbour(instant, -1)].frame->sample_aspect_ratio;

    if (ff_mvd_is_rows(instant))
        aspect = av_mul_q(aspect, av_make_q(2, 1));
    for (int i = 0; i < 2 * AV_MVD_MAX_VIEWS; i++) {
        AVFrame *frame = i & 1 ? instant->depth[i / 2].frame : instant->view[i / 2].frame;

        if (!frame)
            continue;
        frame->time_base = ctx->inputs[0]->time_base;
        if (s->restore)
            frame->sample_aspect_ratio = aspect;
        av_frame_remove_side_data(frame, AV_FRAME_DATA_VIEW_ID);
    }
}

static int is_early(AVFilterContext *ctx, const MVDInstant *in)
{
    const MVDRestoreContext *s = ctx->priv;
    const int64_t period = av_rescale_q(in->duration, ctx->inputs[0]->time_base, AV_TIME_BASE_Q);

    return in->pts != AV_NOPTS_VALUE && ff_mvd_begins_before(in->time, period, s->start);
}

/* Whether an instant has a view, and is later than the last one that had. */
static int can_show(AVFilterContext *ctx, const MVDInstant *in)
{
    MVDRestoreContext *s = ctx->priv;
    const int is_late = s->nb_instants && in->pts != AV_NOPTS_VALUE && in->time <= s->last_time;
    const int has_view = !!ff_mvd_present(in->view);

    if (has_view && !is_late) {
        s->is_late = 0;
        return 1;
    }
    if (has_view && !is_early(ctx, in)) {
        if (!s->is_late)
            av_log(ctx, AV_LOG_WARNING,
                   "The timestamps go back at %.3f s; skipping frames until they have caught up.\n",
                   s->last_time / (double)AV_TIME_BASE);
        s->is_late = 1;
        s->nb_late++;
    } else if (!is_late && !is_early(ctx, in)) {
        av_log(ctx, FAULT_LEVEL(s->nb_skipped), "The input has no view that can be shown at %.3f s.\n",
               in->time / (double)AV_TIME_BASE);
        s->nb_skipped++;
    }
    return 0;
}

static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    MVDRestoreContext *s = ctx->priv;
    int ret;

    for (int v = 0; v < AV_MVD_MAX_VIEWS && !s->dynamic; v++)
        if (!instant->depth[v].pad)
            return MVD_FAIL(ctx, "The first input is a depth map. Connect the tracks in the order of the file.\n");
    ret = ff_mvd_conceal(&s->concealment, instant);
    if (ret < 0 || !can_show(ctx, instant))
        return ret;

    s->tracks.guess = MVD_GUESS_NONE;
    s->last_time    = instant->time;
    instant->number = s->nb_instants++;
    if (s->dynamic)
        set_properties(ctx, instant);
    else
        ret = check_outputs(ctx, instant);
    if (ret >= 0 && s->decode.fit)
        ret = assign_originals(ctx, instant);
    if (ret >= 0 && s->restore)
        ret = unify_formats(ctx, instant);
    if (ret >= 0)
        ret = ff_mvd_workers_config(&s->workers, instant->rig.height);
    if (ret < 0)
        return ret;
    if (is_early(ctx, instant)) {
        ff_mvd_decode_skip(&s->decode, instant);
        return 0;
    }

    if (instant->pts != AV_NOPTS_VALUE)
        s->end_pts = av_sat_add64(instant->pts, instant->duration);
    ret = report(ctx, instant);
    if (ret < 0)
        return ret;
    return s->restore ? ff_mvd_decode(&s->decode, instant) : send_instant(ctx, instant);
}

static int finish(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;
    const int ret = ff_mvd_decode(&s->decode, NULL);

    if (ret < 0)
        return ret;
    if (!s->nb_instants && s->dynamic)
        return AVERROR_INVALIDDATA;
    if (!s->nb_instants && ff_filter_link(ctx->inputs[0])->frame_count_out)
        return MVD_FAIL(ctx,
                        "The inputs hold no view that can be restored. Connect all video tracks of the file as "
                        "they are decoded, without filtering them.\n");
    return ff_mvd_close_pads(ctx, ff_outlink_get_status(ctx->inputs[0]), s->end_pts);
}

static int activate(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;
    MVDInstant instant;
    int ret;

    if (!ff_mvd_any_output(ctx, 0))
        return ff_mvd_close_pads(ctx, AVERROR_EOF, s->end_pts);
    ff_mvd_instant_init(&instant);
    ret = ff_mvd_gather_tracks(ctx, &s->tracks, &instant);
    if (ret == AVERROR_EOF)
        return finish(ctx);
    if (ret > 0) {
        ret = instant.rig.nb_views ? process(ctx, &instant) : 0;
        ff_filter_set_ready(ctx, 100);
    }
    ff_mvd_instant_clear(&instant);
    return ret;
}

static int process_command(AVFilterContext *ctx, const char *command, const char *argument, char *response,
                           int size, int flags)
{
    MVDRestoreContext *s = ctx->priv;
    char *end;
    long track;

    if (strcmp(command, "absent"))
        return AVERROR(ENOSYS);
    track = strtol(argument ? argument : "", &end, 10);
    if (!argument || end == argument || *end || track < 0 || track >= s->tracks.nb_tracks)
        return MVD_FAIL(ctx, "absent takes the number of a track, from 0 to %d.\n", s->tracks.nb_tracks - 1);
    s->tracks.track[track].is_absent = 1;
    ff_filter_set_ready(ctx, 100);
    return 0;
}

static av_cold int init_decode(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;
    MVDDecode *d = &s->decode;

    ff_mvd_rig_init_workers(ctx, &s->workers);
    d->workers = &s->workers;
    d->output  = send_instant;
    if (s->fusion && s->restore && !d->fit) {
        d->fuse = avpriv_mvd_fuse_alloc(ctx, s->workers.nb_threads);
        if (!d->fuse)
            return AVERROR(ENOMEM);
    }
    return ff_mvd_decode_init(d);
}

static av_cold int init(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;
    MVDDecode *d = &s->decode;
    int ret;

    if (s->dynamic ? d->fit : !s->all_views || !s->derive || !s->restore)
        return MVD_FAIL(ctx, "all_views, derive and restore need dynamic=1, and fit does not go with it.\n");
    if (s->guess)
        s->tracks.guess = s->dynamic ? MVD_GUESS_RIG : MVD_GUESS_BASE;
    if (s->dynamic) {
        s->nb_views = s->nb_depths = AV_MVD_MAX_VIEWS;
        s->views    = ALL_VIEWS;
        s->depths   = d->keep_depth ? ALL_VIEWS : 0;
        d->views    = s->all_views ? s->views  : 0;
        d->depths   = s->derive    ? s->depths : 0;
    }
    if (s->nb_depths < 0)
        s->nb_depths = s->nb_views;
    if (!d->keep_depth)
        s->nb_depths = 0;

    ret = init_decode(ctx);
    if (ret >= 0)
        ret = ff_mvd_add_pads(ctx, "track", s->tracks.nb_tracks, NULL);
    if (ret >= 0 && d->fit)
        ret = ff_mvd_add_pads(ctx, "original", s->nb_views, NULL);
    if (ret >= 0)
        ret = ff_mvd_add_pads(ctx, "view", s->nb_views, config_output);
    return ret < 0 ? ret : ff_mvd_add_pads(ctx, "depth", s->nb_depths, config_output);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    MVDRestoreContext *s = ctx->priv;

    ff_mvd_decode_uninit(&s->decode);
    ff_mvd_concealment_uninit(&s->concealment);
    ff_mvd_tracks_uninit(&s->tracks);
    ff_mvd_workers_uninit(&s->workers);
    sws_freeContext(s->scaler);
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
    .process_command = process_command,
};
