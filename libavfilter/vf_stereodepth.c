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

#include "mvd/rig/rig.h"
#include "mvd/stereo/range.h"

/* How far the vertical offset must move to be stated anew, at a cut and within a shot. */
#define CUT_OFFSET  (AV_MVD_OFFSET_ONE / 2)
#define SHOT_OFFSET (AV_MVD_OFFSET_ONE * 2)

typedef struct StereoDepthContext {
    MVDRigFilter rig;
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

    s->level = s->depth_ratio.num ? av_log2(s->depth_ratio.den) : ff_mvd_matching_level(s->rig.width,
                                                                                        s->rig.height);
    if (index >= 2) {
        outlink->w = AV_CEIL_RSHIFT(s->rig.width,  s->level);
        outlink->h = AV_CEIL_RSHIFT(s->rig.height, s->level);
    }
    return 0;
}

/* Fit the matcher to the range. Returns 1 if that has changed. */
static int follow_range(AVFilterContext *ctx, const AVMVDRig *rig)
{
    StereoDepthContext *s = ctx->priv;
    const MVDStereoRange *r = &s->range;
    const int changed = !s->stereo.memory || r->span.min != s->stereo.dmin || r->span.max != s->stereo.dmax;
    int ret;

    if (changed) {
        ff_mvd_stereo_uninit(&s->stereo);
        ret = ff_mvd_stereo_init(&s->stereo, &s->rig.workers, rig, s->level, r->span.min, r->span.max);
        if (ret < 0)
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

static int estimate(AVFilterContext *ctx, const MVDInstant *in, AVFrame **maps)
{
    StereoDepthContext *s = ctx->priv;
    const AVFrame *views[] = { in->view[0].frame, in->view[1].frame };
    const int min_change = s->range.starts_shot ? CUT_OFFSET : SHOT_OFFSET;
    const int changed = follow_range(ctx, &in->rig);
    const int ret = changed < 0 ? changed : ff_mvd_stereo_match(&s->stereo, views);

    if (ret < 0)
        return ret;
    if (changed || (s->range.adapt && FFABS(s->stereo.measured_offset - s->offset) >= min_change))
        s->offset = FFABS(s->stereo.measured_offset) >= CUT_OFFSET ? s->stereo.measured_offset : 0;

    for (unsigned i = 2; i < ctx->nb_outputs; i++) {
        const AVFilterLink *link = ctx->outputs[i];

        maps[i - 2] = ff_mvd_get_map(&s->rig.workers, views[i & 1], link->format, link->w, link->h);
        if (!maps[i - 2])
            return AVERROR(ENOMEM);
    }
    return ff_mvd_stereo_finish(&s->stereo, maps, s->confidence ? maps + 2 : NULL, s->level);
}

/* Tag a view or a depth map as a picture of the new rig. */
static int describe(const StereoDepthContext *s, AVFrame *frame, const AVMVDRig *old, int output)
{
    const int is_depth = output >= 2;
    const AVMVDRig rig = {
        .nb_views        = 2,
        .depth_views     = 3,
        .scheme          = AV_MVD_SCHEME_UNIFORM,
        .width           = old->width,
        .height          = old->height,
        .geometry        = AV_MVD_GEOMETRY_DISPARITY,
        .dmin            = s->stereo.dmin,
        .dmax            = s->stereo.dmax,
        .vertical_offset = s->offset,
        .baseline        = old->baseline,
        .field_of_view   = old->field_of_view,
    };
    const MVDPicture picture = {
        .role         = is_depth ? AV_MVD_ROLE_DEPTH : AV_MVD_ROLE_VIEW,
        .view         = output & 1,
        .coded_width  = frame->width,
        .coded_height = frame->height,
        .scale        = { 1, is_depth ? 1 << s->level : 1 },
        .sampling     = is_depth ? AV_MVD_SAMPLING_MEDIAN : AV_MVD_SAMPLING_FIR,
    };
    int ret = export_disparity(frame, "lavfi.stereodepth.dmin", rig.dmin);

    if (ret >= 0)
        ret = export_disparity(frame, "lavfi.stereodepth.dmax", rig.dmax);
    if (ret >= 0 && s->range.guessed)
        ret = av_dict_set(&frame->metadata, "lavfi.stereodepth.guessed", "1", 0);
    return ret < 0 ? ret : ff_mvd_tag(frame, &rig, &picture);
}

static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    StereoDepthContext *s = ctx->priv;
    AVFrame *out[6] = { 0 }; /* the views, the depth and the confidence */
    int ret = ff_mvd_rig_check_pair(ctx, instant);

    if (ret < 0)
        return ret;
    s->rig.lookahead = ff_mvd_stereo_range_wants(&s->range, 0);
    ret = ff_mvd_stereo_range_update(&s->range, instant, &s->rig.workers);
    if (ret >= 0)
        ret = estimate(ctx, instant, out + 2);
    for (int v = 0; v < 2; v++)
        FFSWAP(AVFrame *, out[v], instant->view[v].frame);
    for (unsigned i = 0; i < ctx->nb_outputs; i++) {
        if (ret >= 0 && i < 4)
            ret = describe(s, out[i], &instant->rig, i);
        if (ret >= 0)
            ret = ff_mvd_rig_send(ctx, i, instant, out[i]);
        else
            av_frame_free(&out[i]);
    }
    return ret;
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
    s->range.is_given = !isnan(s->rig.dmin);
    s->rig.nb_views   = 2;
    s->rig.lookahead  = ff_mvd_stereo_range_wants(&s->range, 1);
    ret = ff_mvd_stereo_range_init(&s->range);
    return ret < 0 ? ret : ff_mvd_rig_init(ctx, &setup);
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
    MVD_RIG_FILTER,
};
