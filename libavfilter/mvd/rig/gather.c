/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/filters.h"
#include "libavfilter/mvd/engine/resample.h"

#include "gather.h"
#include "pads.h"

int ff_mvd_check_originals(void *log_ctx, const MVDInstant *in, int samples)
{
    const int width = in->rig.width, height = in->rig.height;
    const int sample_height = samples ? ff_mvd_fit_bands(width, height).height : height;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        const AVFrame *f = in->original[v];

        if (f && (f->width != width || (f->height != height && f->height != sample_height)))
            return MVD_FAIL(log_ctx, "The original of view %d is %dx%d, not the full size %dx%d.\n",
                            v, f->width, f->height, width, height);
    }
    return 0;
}

/*
 * Pairing by time
 */

/* Frames without a timestamp are paired in order, as if a second apart. */
static int64_t time_of(AVFilterLink *link, const AVFrame *frame)
{
    if (frame->pts == AV_NOPTS_VALUE)
        return ff_filter_link(link)->frame_count_out * AV_TIME_BASE;
    return av_clip64(av_rescale_q(frame->pts, link->time_base, AV_TIME_BASE_Q), INT64_MIN / 4, INT64_MAX / 4);
}

static int64_t period_of(AVFilterLink *link, const AVFrame *frame)
{
    const AVRational rate = ff_filter_link(link)->frame_rate;

    if (frame->duration > 0)
        return av_rescale_q(frame->duration, link->time_base, AV_TIME_BASE_Q);
    return rate.num > 0 && rate.den > 0 ? av_rescale_q(1, av_inv_q(rate), AV_TIME_BASE_Q) : 0;
}

static const AVFrame *peek(AVFilterContext *ctx, int index)
{
    MVDRigFilter *s = ctx->priv;
    AVFilterLink *link = ctx->inputs[index];
    int64_t pts;
    int status;

    if (ff_inlink_queued_frames(link))
        return ff_inlink_peek_frame(link, 0);
    if (!s->in[index].eof && ff_inlink_acknowledge_status(link, &status, &pts)) {
        s->in[index].eof = status;
        if (index < s->nb_views && pts != AV_NOPTS_VALUE)
            s->end_pts = FFMAX(s->end_pts, av_rescale_q(pts, link->time_base, ctx->inputs[0]->time_base));
    }
    return NULL;
}

static void warn(AVFilterContext *ctx, int index, int64_t time, const char *what)
{
    MVDRigFilter *s = ctx->priv;
    const int may_have_gaps = index < s->nb_views ? s->setup.layers && index
                                                  : s->setup.sparse_originals && index >= s->nb_views + s->nb_depths;

    if (!s->in[index].warned && !may_have_gaps)
        av_log(ctx, AV_LOG_WARNING, "Input %s %s at %.3f s. Each frame of %s is paired with the nearest in time; "
               "check the inputs' starts, rates and lengths.\n", ctx->input_pads[index].name, what,
               time / (double)AV_TIME_BASE, ctx->input_pads[0].name);
    s->in[index].warned = 1;
}

static int consume(AVFilterContext *ctx, int index)
{
    MVDRigFilter *s = ctx->priv;
    MVDRigInput *in = &s->in[index];

    if (in->frame && !in->used)
        warn(ctx, index, in->time, "has a frame too many");
    av_frame_free(&in->frame);
    in->time = time_of(ctx->inputs[index], ff_inlink_peek_frame(ctx->inputs[index], 0));
    in->used = 0;
    return ff_inlink_consume_frame(ctx->inputs[index], &in->frame);
}

/* Returns 1 once the input holds its nearest frame, 0 if more must arrive first. */
static int seek(AVFilterContext *ctx, int index, int64_t time, int64_t period)
{
    MVDRigFilter *s = ctx->priv;
    MVDRigInput *in = &s->in[index];

    while (!in->frame || in->used || in->time < time - ff_mvd_same_time(period)) {
        const AVFrame *next = peek(ctx, index);
        int ret;

        if (!next)
            return !!in->eof;
        if (in->frame && !ff_mvd_next_is_nearer(time, period, in->time, time_of(ctx->inputs[index], next)))
            break;
        ret = consume(ctx, index);
        if (ret < 0)
            return ret;
    }
    return 1;
}

/* Frames are checked as they arrive, because some filters look ahead in the queues. */
static int check_new_frames(AVFilterContext *ctx, MVDRigInput *in, int index)
{
    AVFilterLink *link = ctx->inputs[index];
    const FilterLink *l = ff_filter_link(link);

    for (; in->nb_checked < l->frame_count_in; in->nb_checked++) {
        const int64_t place = in->nb_checked - l->frame_count_out;
        const AVFrame *frame = place < ff_inlink_queued_frames(link) ? ff_inlink_peek_frame(link, place) : NULL;

        if (frame && (frame->width != in->width || frame->height != in->height || frame->format != link->format)) {
            av_log(ctx, AV_LOG_ERROR,
                   "Input %s changes from %dx%d %s to %dx%d %s. Scale it to one size and format, "
                   "or configure the graph again.\n", ctx->input_pads[index].name, in->width, in->height,
                   av_get_pix_fmt_name(link->format), frame->width, frame->height, av_get_pix_fmt_name(frame->format));
            return AVERROR_INPUT_CHANGED;
        }
    }
    return 0;
}

/* Consume the clock's next frame, which gives the instant its time, and see which frames are held. */
static int start_instant(AVFilterContext *ctx, MVDInstant *instant, int clock)
{
    MVDRigFilter *s = ctx->priv;
    AVFilterLink *link = ctx->inputs[clock];
    const AVRational time_base = ctx->inputs[0]->time_base;
    const AVFrame *frame = ff_inlink_peek_frame(link, 0);
    const int64_t period = period_of(link, frame), same = ff_mvd_same_time(period);
    const int ret = consume(ctx, clock);

    if (ret < 0)
        return ret;
    instant->number   = s->nb_instants++;
    instant->time     = s->in[clock].time;
    instant->pts      = av_rescale_q_rnd(frame->pts, link->time_base, time_base,
                                         AV_ROUND_NEAR_INF | AV_ROUND_PASS_MINMAX);
    instant->duration = av_rescale_q(frame->duration, link->time_base, time_base);

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        MVDRigInput *in = &s->in[i];
        const int64_t distance = ff_mvd_time_distance(in->time, instant->time);
        /* Both times may have been rounded. */
        const int in_instant = !period || ff_mvd_in_instant(distance - same, period);

        in->held = in->frame && distance > same && (in->used || !in_instant);
        in->used = in->frame && (!in->held || in->time < instant->time);
        if (in->held || !in->frame)
            warn(ctx, i, instant->time, in->eof ? "has ended" : "has no frame");
    }
    return 1;
}

/* Bring each input to its frame of the next instant. Returns as ff_mvd_gather_rig(). */
static int pair_frames(AVFilterContext *ctx, MVDInstant *instant)
{
    const MVDRigFilter *s = ctx->priv;
    const AVFrame *frame = NULL;
    unsigned missing = 0;
    int64_t time, period;
    int clock;

    for (clock = 0; clock < s->nb_views; clock++) {
        frame = peek(ctx, clock);
        if (frame || !s->in[clock].eof)
            break;
    }
    if (clock == s->nb_views)
        return AVERROR_EOF;
    if (!frame)
        return ff_mvd_request_inputs(ctx, 1U << clock);

    time   = time_of(ctx->inputs[clock], frame);
    period = period_of(ctx->inputs[clock], frame);
    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        AVFilterLink *link = ctx->inputs[i];
        const int ret = i == clock ? 1 : seek(ctx, i, time, period);

        if (ret < 0)
            return ret;
        if (!ret || (ff_inlink_queued_frames(link) < s->lookahead + (i == clock) && !ff_outlink_get_status(link)))
            missing |= 1U << i;
    }
    return missing ? ff_mvd_request_inputs(ctx, missing) : start_instant(ctx, instant, clock);
}

/*
 * Which frame is which
 */

static int has_geometry_options(const MVDRigFilter *s)
{
    return s->camera_path || !isnan(s->dmin);
}

static int check_scheme(AVFilterContext *ctx, enum AVMVDScheme scheme)
{
    const MVDRigFilter *s = ctx->priv;
    const int rows = scheme == AV_MVD_SCHEME_ROWS;

    if (s->setup.rows < 0 || rows == s->setup.rows)
        return 0;
    return MVD_FAIL(ctx, rows ? "These views hold every other row; restore them with ddfu.\n"
                         : "These views were not split by rows; restore them with vsqm or dbsr.\n");
}

static int check_tag(AVFilterContext *ctx, const MVDInstant *in, const AVMVDInfo *tag, int pad)
{
    const MVDRigFilter *s = ctx->priv;
    const char *name = ctx->input_pads[pad].name;
    int ret;

    if ((tag->role == AV_MVD_ROLE_DEPTH) != (pad >= s->nb_views))
        return MVD_FAIL(ctx, "Input %s is a %s. Connect the views first and then the depth maps, and set views "
                        "and depths to their numbers.\n", name, pad < s->nb_views ? "depth map" : "view");
    if (ff_mvd_is_other_rig(in, tag))
        return MVD_FAIL(ctx, "Input %s belongs to another rig than the inputs before it. To combine them, remove "
                        "their side data with sidedata=delete and give the geometry.\n", name);
    /* The wrong filter for the scheme also guesses a wrong size, which is not the fault to name. */
    ret = tag->role == AV_MVD_ROLE_VIEW ? check_scheme(ctx, tag->scheme) : 0;
    if (ret < 0)
        return ret;
    if (tag->width != s->width || tag->height != s->height)
        return MVD_FAIL(ctx, "The full size of this rig is not the %dx%d that the inputs or the option give; "
                        "set size=%dx%d.\n", s->width, s->height, tag->width, tag->height);
    if (ff_mvd_layer_of(tag) && !s->setup.layers)
        return MVD_FAIL(ctx, "Input %s is one layer of a view; merge the layers with depthlayer first.\n", name);
    if (tag->role == AV_MVD_ROLE_RESTORED && s->setup.layers && tag->view != tag->base_view)
        return MVD_FAIL(ctx, "View %d has been restored; merge the layers before that.\n", tag->view);
    if (tag->role == AV_MVD_ROLE_VIEW && tag->prediction.columns && !s->setup.residuals)
        return MVD_FAIL(ctx, "Input %s is the residual of a prediction; put viewpred=mode=add first.\n", name);
    return 0;
}

static int apply_geometry_options(AVFilterContext *ctx, MVDInstant *instant)
{
    MVDRigFilter *s = ctx->priv;
    AVMVDRig *rig = &instant->rig;
    const int frame = FFMIN(s->camera_start + instant->number, s->cameras.nb_frames - 1);

    memset(rig->cameras, 0, sizeof(rig->cameras));
    if (!s->camera_path) {
        rig->geometry = AV_MVD_GEOMETRY_DISPARITY;
        rig->dmin     = lrint(s->dmin * AV_MVD_DISPARITY_ONE);
        rig->dmax     = lrint(s->dmax * AV_MVD_DISPARITY_ONE);
        return 0;
    }

    if (s->nb_cameras != rig->nb_views)
        return MVD_FAIL(ctx, "The rig has %d views; name as many cameras in camera_names.\n", rig->nb_views);
    rig->geometry  = AV_MVD_GEOMETRY_CAMERAS;
    rig->dmin      = rig->dmax = rig->vertical_offset = 0;
    instant->world = s->cameras.world_z ? s->world : NULL;
    for (int i = 0; i < rig->nb_views; i++) {
        rig->cameras[i] = s->cameras.cameras[frame][i];
        if (instant->world && ff_mvd_world_depth_init(&s->world[i], &rig->cameras[i], s->width, s->height) < 0)
            return MVD_FAIL(ctx, "Camera %d does not look at the range from znear to zfar; check both.\n", i);
    }
    return 0;
}

static int make_up_rig(AVFilterContext *ctx, AVMVDRig *rig)
{
    const MVDRigFilter *s = ctx->priv;

    if (s->setup.layers)
        return MVD_FAIL(ctx, "The frames carry no MVD side data, so their layers are not known. Decode them with "
                        "h264 or hevc, and do not scale or crop them.\n");
    for (int i = s->nb_views; i < s->nb_views + s->nb_depths; i++)
        if (s->in[i].frame && !has_geometry_options(s))
            return MVD_FAIL(ctx, "The frames carry no MVD side data, so give the geometry: dmin and dmax, or "
                            "cameras%s.\n", s->setup.uncalibrated ? ", or strength" : "");
    rig->nb_views  = FFMAX3(s->nb_views, s->nb_depths, s->nb_cameras);
    rig->base_view = rig->nb_views == s->nb_views ? ff_mvd_base_view(rig->nb_views) : 0;
    rig->width     = s->width;
    rig->height    = s->height;
    return 0;
}

/* Also sets tags[] to the side data that is in force. */
static int identify_rig(AVFilterContext *ctx, MVDInstant *instant, const AVMVDInfo **tags)
{
    const MVDRigFilter *s = ctx->priv;
    AVMVDRig *rig = &instant->rig;
    int ret;

    for (int i = 0; i < s->nb_views + s->nb_depths; i++) {
        const AVMVDInfo *tag = s->in[i].frame ? av_mvd_info_get(s->in[i].frame) : NULL;

        if (!tag)
            continue;
        /* Views that were scaled have lost their side data, and the depth's is no longer true. */
        if (i >= s->nb_views && !rig->nb_views && has_geometry_options(s) &&
            (tag->width != s->width || tag->height != s->height))
            continue;
        if (!rig->nb_views)
            av_mvd_info_get_rig(tag, rig);
        ret = check_tag(ctx, instant, tag, i);
        if (ret < 0)
            return ret;
        tags[i] = tag;
    }

    ret = rig->nb_views ? 0 : make_up_rig(ctx, rig);
    if (ret < 0)
        return ret;
    if ((s->nb_views > rig->nb_views && !s->setup.layers) || s->nb_depths > rig->nb_views)
        return MVD_FAIL(ctx, "The rig has %d views, fewer than there are inputs; lower views or depths.\n",
                        rig->nb_views);
    return has_geometry_options(s) ? apply_geometry_options(ctx, instant) : 0;
}

static int place_tagged(AVFilterContext *ctx, MVDInstant *instant, const AVMVDInfo *tag, int pad)
{
    const MVDRigFilter *s = ctx->priv;
    const MVDRigInput *in = &s->in[pad];
    MVDPicture *picture = ff_mvd_place_of(instant, tag);
    int ret;

    /* A layer of another time stands for its view only if nothing else does. */
    if (s->setup.layers && pad < s->nb_views && picture->frame) {
        if (in->held)
            return 0;
        if (picture->held)
            ff_mvd_picture_clear(picture);
    }
    if (!ff_mvd_has_room(picture, tag))
        return MVD_FAIL(ctx, "Inputs %s and %s both belong to view %d; connect each track once.\n",
                        ctx->input_pads[picture->pad].name, ctx->input_pads[pad].name, tag->view);
    ret = ff_mvd_place(instant, in->frame, tag, pad);
    picture->held = in->held;
    return ret;
}

/* It takes the place that its pad suggests, or the next that is free. */
static int place_untagged(const MVDRigFilter *s, MVDInstant *instant, int pad)
{
    const int is_depth = pad >= s->nb_views;
    MVDPicture *pictures = is_depth ? instant->depth : instant->view;
    int view = is_depth ? ff_mvd_depth_view(s->nb_views, instant->rig.base_view, s->nb_depths,
                                            pad - s->nb_views) : pad;
    AVFrame *frame;

    if (!is_depth && s->setup.layers)
        return 0;
    while (pictures[view].pad >= 0)
        view = (view + 1) % instant->rig.nb_views;
    pictures[view].pad = pad;
    if (!s->in[pad].frame)
        return 0;

    frame = av_frame_clone(s->in[pad].frame);
    if (!frame)
        return AVERROR(ENOMEM);
    av_frame_remove_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    ff_mvd_picture_set(&pictures[view], frame);
    pictures[view].held = s->in[pad].held;
    return 0;
}

int ff_mvd_infer_scale(AVRational *scale, const AVFrame *frame, const AVMVDRig *rig)
{
    for (int i = 0; i < MVD_NB_SCALES; i++) {
        *scale = ff_mvd_scales[i];
        if (ff_mvd_fits_scale(frame->width, rig->width, *scale) &&
            ff_mvd_fits_scale(frame->height, rig->height, *scale))
            return 1;
    }
    return 0;
}

static int infer_view(AVFilterContext *ctx, AVMVDRig *rig, MVDPicture *picture)
{
    const MVDRigFilter *s = ctx->priv;
    const int width = picture->frame->width, height = picture->frame->height;

    if (s->setup.rows && ff_mvd_fits_scale(width, rig->width, av_make_q(1, 1)) &&
        ff_mvd_fits_scale(height, rig->height, av_make_q(1, 2)) && (s->setup.rows > 0 || height < rig->height)) {
        rig->scheme = AV_MVD_SCHEME_ROWS;
        return 0;
    }
    if (!ff_mvd_infer_scale(&picture->scale, picture->frame, rig))
        return MVD_FAIL(ctx, "Input %s is %dx%d, which is not the full size %dx%d or 3/4, 1/2 or 1/4 of it. "
                        "Scale the views to one size, or set size.\n",
                        ctx->input_pads[picture->pad].name, width, height, rig->width, rig->height);
    if (picture->scale.den > 1 && rig->scheme == AV_MVD_SCHEME_UNIFORM && picture->view != rig->base_view)
        rig->scheme = AV_MVD_SCHEME_MIXED;
    return 0;
}

static int identify_scheme(AVFilterContext *ctx, MVDInstant *instant, const AVMVDInfo **tags)
{
    AVMVDRig *rig = &instant->rig;
    int ret = 0;

    rig->scheme = AV_MVD_SCHEME_UNIFORM;
    for (int v = 0; v < rig->nb_views && ret >= 0; v++) {
        MVDPicture *view = &instant->view[v];

        if (view->tagged && tags[view->pad]->role == AV_MVD_ROLE_VIEW)
            rig->scheme = tags[view->pad]->scheme;
        else if (view->frame && !view->tagged)
            ret = infer_view(ctx, rig, view);
    }
    if (ret >= 0)
        ret = check_scheme(ctx, rig->scheme);

    /* Views that hold every other row go with no others. */
    for (int v = 0; v < rig->nb_views && ret >= 0; v++) {
        const MVDPicture *view = &instant->view[v];

        if (view->frame && (ff_mvd_is_rows(instant) ? view->scale.den != 1 :
                            view->coded_height * view->scale.den < rig->height * view->scale.num))
            ret = MVD_FAIL(ctx, "Input %s does not fit the other views; they must come from one mrsplit.\n",
                           ctx->input_pads[view->pad].name);
    }
    return ret;
}

static int add_originals(AVFilterContext *ctx, MVDInstant *instant)
{
    const MVDRigFilter *s = ctx->priv;
    const MVDRigInput *in = &s->in[s->nb_views + s->nb_depths];

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        if (instant->view[v].pad < 0)
            continue;
        if (in->frame && !(in->held && s->setup.sparse_originals)) {
            instant->original[v] = av_frame_clone(in->frame);
            if (!instant->original[v])
                return AVERROR(ENOMEM);
        }
        in++;
    }
    return ff_mvd_check_originals(ctx, instant, s->setup.samples);
}

static int add_later_frames(AVFilterContext *ctx, MVDPicture *picture)
{
    MVDRigFilter *s = ctx->priv;
    AVFilterLink *link = ctx->inputs[picture->pad];
    MVDRigInput *in = &s->in[picture->pad];

    av_fast_malloc(&in->later, &in->later_size, s->lookahead * sizeof(*in->later));
    if (!in->later)
        return AVERROR(ENOMEM);
    picture->later    = in->later;
    picture->nb_later = FFMIN(ff_inlink_queued_frames(link), s->lookahead);
    for (int i = 0; i < picture->nb_later; i++) {
        AVFrame *frame = ff_inlink_peek_frame(link, i);

        in->later[i] = (MVDLaterFrame) { frame, time_of(link, frame) };
    }
    return 0;
}

static int identify(AVFilterContext *ctx, MVDInstant *instant)
{
    const MVDRigFilter *s = ctx->priv;
    const AVMVDInfo *tags[MVD_MAX_PADS] = { 0 };
    const int nb_pictures = s->nb_views + s->nb_depths;
    int ret = identify_rig(ctx, instant, tags);

    for (int i = 0; i < nb_pictures && ret >= 0; i++)
        if (tags[i])
            ret = place_tagged(ctx, instant, tags[i], i);
    for (int i = 0; i < nb_pictures && ret >= 0; i++)
        if (!tags[i])
            ret = place_untagged(s, instant, i);
    instant->rig.depth_views |= ff_mvd_present(instant->depth);

    if (ret >= 0)
        ret = identify_scheme(ctx, instant, tags);
    if (ret >= 0 && s->setup.originals)
        ret = add_originals(ctx, instant);
    for (int v = 0; v < AV_MVD_MAX_VIEWS && s->lookahead; v++) {
        if (ret >= 0 && instant->view[v].frame)
            ret = add_later_frames(ctx, &instant->view[v]);
        if (ret >= 0 && instant->depth[v].frame)
            ret = add_later_frames(ctx, &instant->depth[v]);
    }
    return ret;
}

int ff_mvd_gather_rig(AVFilterContext *ctx, MVDInstant *instant)
{
    MVDRigFilter *s = ctx->priv;
    int ret;

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        ret = check_new_frames(ctx, &s->in[i], i);
        if (ret < 0)
            return ret;
    }
    ret = pair_frames(ctx, instant);
    if (ret <= 0)
        return ret;
    ret = identify(ctx, instant);
    return ret < 0 ? ret : 1;
}
