/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Estimate the depth maps of a rectified pair of views.
 */

#include <math.h>
#include <stdio.h>

#include "libavutil/mvd_rules.h"

#include "filters.h"
#include "mvd/stereo/range.h"

/* How far the vertical offset must move to be stated anew, at a cut and within a shot. */
#define CUT_OFFSET  (AV_MVD_OFFSET_ONE / 2)
#define SHOT_OFFSET (AV_MVD_OFFSET_ONE * 2)

typedef struct StereoDepthContext {
    MVDRig rig;
    AVRational depth_ratio;
    int depth_bits;
    int confidence;
    MVDStereoRange range;

    int level;  ///< how often the size of the depth maps is halved
    int offset; ///< as AVMVDInfo.vertical_offset; the matcher's own moves more freely
    MVDStereo stereo;
} StereoDepthContext;

#define OFFSET(x) offsetof(StereoDepthContext, x)

static const AVOption stereodepth_options[] = {
    { "dmin", "set the least disparity, that of the lowest depth code", OFFSET(rig.dmin),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY, MVD_FLAGS },
    { "dmax", "set the greatest disparity, that of the highest depth code", OFFSET(rig.dmax),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY, MVD_FLAGS },
    { "lookahead", "set the number of frames in which to find dmin and dmax", OFFSET(range.lookahead),
      AV_OPT_TYPE_INT, { .i64 = 12 }, 1, 1000, MVD_FLAGS },
    { "adapt", "let the range follow the shots", OFFSET(range.adapt),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { "depth_ratio", "set the scale of the depth maps (0: by the size of the views)", OFFSET(depth_ratio),
      AV_OPT_TYPE_RATIONAL, { .dbl = 0 }, 0, 1, MVD_FLAGS },
    { "depth_bits", "set the bit depth of the depth maps, 8 or 10", OFFSET(depth_bits),
      AV_OPT_TYPE_INT, { .i64 = 8 }, 8, 10, MVD_FLAGS },
    { "confidence", "add two outputs that say how sure each depth is", OFFSET(confidence),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(stereodepth);

static double pixels(int disparity)
{
    return disparity / (double)AV_MVD_DISPARITY_ONE;
}

static int config_output(AVFilterLink *outlink, int index)
{
    StereoDepthContext *s = outlink->src->priv;

    s->level = s->depth_ratio.num ? av_log2(s->depth_ratio.den) : ff_mvd_matching_level(s->rig.width, s->rig.height);
    if (index >= 2) {
        outlink->w = AV_CEIL_RSHIFT(s->rig.width,  s->level);
        outlink->h = AV_CEIL_RSHIFT(s->rig.height, s->level);
    }
    return 0;
}

static int is_whole(const MVDRig *rig, const AVFrame *view)
{
    return view && view->width >= rig->width && view->height >= rig->height;
}

/* Fit the matcher to the range. Returns 1 if that has changed. */
static int follow_range(AVFilterContext *ctx)
{
    StereoDepthContext *s = ctx->priv;
    const MVDStereoRange *r = &s->range;
    const int changed = !s->stereo.memory || r->span.min != s->stereo.dmin || r->span.max != s->stereo.dmax;
    int ret;

    if (changed) {
        ff_mvd_stereo_uninit(&s->stereo);
        if ((ret = ff_mvd_stereo_init(ctx, &s->stereo, s->level, r->span.min, r->span.max)) < 0)
            return ret;
        if (s->stereo.level > s->level)
            av_log(ctx, AV_LOG_VERBOSE, "The range is so wide that the views are matched at 1/%d of their size.\n",
                   1 << s->stereo.level);
    }
    if (r->starts_shot) {
        s->stereo.offset     = r->probe.offset;
        s->stereo.is_aligned = s->stereo.level >= r->probe.level;
    }
    return changed;
}

static int export_disparity(AVFrame *frame, const char *key, int disparity)
{
    char value[32];

    snprintf(value, sizeof(value), "%g", pixels(disparity));
    return av_dict_set(&frame->metadata, key, value, 0);
}

/* Takes the frame, which may be NULL for ENOMEM. */
static int send_picture(AVFilterContext *ctx, int output, AVFrame *frame)
{
    const StereoDepthContext *s = ctx->priv;
    const int is_depth = output >= 2;
    const AVMVDInfo info = {
        .nb_views      = 2,
        .depth_views   = 3,
        .scheme        = AV_MVD_SCHEME_UNIFORM,
        .width         = s->rig.width,
        .height        = s->rig.height,
        .geometry      = AV_MVD_GEOMETRY_DISPARITY,
        .dmin          = s->stereo.dmin,
        .dmax          = s->stereo.dmax,
        .baseline      = s->rig.info.baseline,
        .field_of_view = s->rig.info.field_of_view,
        .role          = is_depth ? AV_MVD_ROLE_DEPTH : AV_MVD_ROLE_VIEW,
        .view          = output & 1,
        .coded_width   = frame ? frame->width  : 0,
        .coded_height  = frame ? frame->height : 0,
        .scale         = { 1, is_depth ? 1 << s->level : 1 },
        .sampling      = is_depth ? AV_MVD_SAMPLING_MEDIAN : AV_MVD_SAMPLING_FIR,
        .vertical_offset = s->offset,
    };

    if (frame && (export_disparity(frame, "lavfi.stereodepth.dmin", info.dmin) < 0 ||
                  export_disparity(frame, "lavfi.stereodepth.dmax", info.dmax) < 0 ||
                  (s->range.guessed && av_dict_set(&frame->metadata, "lavfi.stereodepth.guessed", "1", 0) < 0)))
        av_frame_free(&frame);
    return ff_mvd_rig_send(ctx, output, frame, &info);
}

static int estimate(AVFilterContext *ctx, const AVFrame *const *views, AVFrame **maps)
{
    StereoDepthContext *s = ctx->priv;
    int changed, ret;

    if ((ret = ff_mvd_stereo_range_update(ctx, &s->range)) < 0 || (ret = changed = follow_range(ctx)) < 0 ||
        (ret = ff_mvd_stereo_match(ctx, &s->stereo, views)) < 0)
        return ret;
    if (changed || (s->range.adapt &&
                    FFABS(s->stereo.measured_offset - s->offset) >= (s->range.starts_shot ? CUT_OFFSET : SHOT_OFFSET)))
        s->offset = FFABS(s->stereo.measured_offset) >= CUT_OFFSET ? s->stereo.measured_offset : 0;

    for (unsigned i = 2; i < ctx->nb_outputs; i++)
        if (!(maps[i - 2] = ff_mvd_rig_get_frame(ctx, i, views[i & 1])))
            return AVERROR(ENOMEM);
    return ff_mvd_stereo_finish(ctx, &s->stereo, maps, s->confidence ? maps + 2 : NULL, s->level);
}

static int process(AVFilterContext *ctx)
{
    const MVDRig *rig = ctx->priv;
    const AVFrame *views[] = { rig->view[0].frame, rig->view[1].frame };
    AVFrame *maps[4] = { 0 }; /* of depth, then of confidence */
    int ret;

    if (rig->info.nb_views != 2) {
        av_log(ctx, AV_LOG_ERROR, "These views belong to a rig of %d. To take them as a pair, remove their "
               "side data with sidedata=delete.\n", rig->info.nb_views);
        return AVERROR(EINVAL);
    }
    for (int v = 0; v < 2; v++) {
        if (!is_whole(rig, views[v])) {
            av_log(ctx, AV_LOG_ERROR, "View %d is %s, but both views are needed, at one size.\n",
                   v, views[v] ? "smaller than the full size" : "missing");
            return AVERROR(EINVAL);
        }
    }

    ret = estimate(ctx, views, maps);
    for (int v = 0; v < 2 && ret >= 0; v++)
        ret = send_picture(ctx, v, av_frame_clone(views[v]));
    for (unsigned i = 2; i < ctx->nb_outputs; i++) {
        if (ret >= 0)
            ret = i < 4 ? send_picture(ctx, i, maps[i - 2]) : ff_mvd_rig_send(ctx, i, maps[i - 2], NULL);
        else
            av_frame_free(&maps[i - 2]);
    }
    return ret;
}

/* The frames in which the range is found wait in the inputs' queues. */
static int activate(AVFilterContext *ctx)
{
    const StereoDepthContext *s = ctx->priv;
    int open = 0, wanted = 0;

    for (unsigned i = 0; i < ctx->nb_outputs; i++) {
        if (!ff_outlink_get_status(ctx->outputs[i])) {
            open    = 1;
            wanted |= ff_outlink_frame_wanted(ctx->outputs[i]);
        }
    }
    for (int i = 0; i < 2 && open; i++) {
        AVFilterLink *link = ctx->inputs[i];

        if (ff_inlink_queued_frames(link) < ff_mvd_stereo_range_wants(&s->range, &s->rig) && !ff_outlink_get_status(link)) {
            if (!wanted)
                return FFERROR_NOT_READY;
            ff_inlink_request_frame(link);
            return 0;
        }
    }
    return ff_mvd_rig_activate(ctx);
}

static av_cold int init(AVFilterContext *ctx)
{
    StereoDepthContext *s = ctx->priv;
    AVRational *ratio = &s->depth_ratio;
    const MVDRigSetup setup = {
        .process          = process,
        .config_output    = config_output,
        .nb_view_outputs  = 2,
        .nb_depth_outputs = s->confidence ? 4 : 2,
        .depth_format     = s->depth_bits == 8 ? AV_PIX_FMT_GRAY8 : AV_PIX_FMT_GRAY10,
    };
    int ret;

    av_reduce(&ratio->num, &ratio->den, ratio->num, ratio->den, INT_MAX);
    if (ratio->num > 1 || (ratio->den != 1 && ratio->den != 2 && ratio->den != 4) || s->depth_bits == 9) {
        av_log(ctx, AV_LOG_ERROR, "depth_ratio must be 0, 1, 1/2 or 1/4, and depth_bits 8 or 10.\n");
        return AVERROR(EINVAL);
    }
    s->rig.nb_views = 2;
    return (ret = ff_mvd_stereo_range_init(&s->range)) < 0 ? ret : ff_mvd_rig_init(ctx, &setup);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    StereoDepthContext *s = ctx->priv;

    ff_mvd_stereo_uninit(&s->stereo);
    ff_mvd_stereo_range_uninit(&s->range);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_stereodepth = {
    .name        = "stereodepth",
    .description = NULL_IF_CONFIG_SMALL("Estimate the depth maps of a rectified pair of views."),
    .priv_size   = sizeof(StereoDepthContext),
    .priv_class  = &stereodepth_class,
    .init        = init,
    .uninit      = uninit,
    .activate    = activate,
    FILTER_QUERY_FUNC2(ff_mvd_rig_query_formats),
    .flags       = AVFILTER_FLAG_DYNAMIC_INPUTS | AVFILTER_FLAG_DYNAMIC_OUTPUTS | AVFILTER_FLAG_SLICE_THREADS,
};
