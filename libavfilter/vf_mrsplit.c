/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Reduce the views and depth maps of a rig for coding, and tag them.
 */

#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "filters.h"

#include "mvd/engine/ops.h"
#include "mvd/engine/plane.h"
#include "mvd/engine/resample.h"
#include "mvd/rig/pictures.h"

typedef struct MRSplitContext {
    MVDRig rig;
    int scheme;
    AVRational ratio, depth_ratio;
    int filter, depth_filter;
    int depth_bits;
    int method;
} MRSplitContext;

typedef struct Work {
    const MVDPicture *picture;
    AVMVDInfo info;
    AVFrame *out; ///< NULL if the rig lacks the picture
    int is_clone; ///< out is the picture as it came
} Work;

#define OFFSET(x) offsetof(MRSplitContext, x)

static const AVOption mrsplit_options[] = {
    { "scheme", "set which views are reduced, and how", OFFSET(scheme),
      AV_OPT_TYPE_INT, { .i64 = AV_MVD_SCHEME_MIXED }, 0, AV_MVD_SCHEME_NB - 1, MVD_FLAGS, .unit = "scheme" },
        MVD_CONST("mixed",   "all but the base view, by ratio", AV_MVD_SCHEME_MIXED,   "scheme"),
        MVD_CONST("rows",    "complementary rows",              AV_MVD_SCHEME_ROWS,    "scheme"),
        MVD_CONST("uniform", "all views, by ratio",             AV_MVD_SCHEME_UNIFORM, "scheme"),
    { "ratio", "set the scale of reduced views", OFFSET(ratio),
      AV_OPT_TYPE_RATIONAL, { .dbl = 0.5 }, 0, 1, MVD_FLAGS },
    { "filter", "set the filters for the views", OFFSET(filter),
      AV_OPT_TYPE_INT, { .i64 = AV_MVD_SAMPLING_FIR }, 0, AV_MVD_SAMPLING_LANCZOS, MVD_FLAGS, .unit = "filter" },
        MVD_CONST("fir",     "12 taps down, 6 taps up", AV_MVD_SAMPLING_FIR,     "filter"),
        MVD_CONST("lanczos", "three lobes both ways",   AV_MVD_SAMPLING_LANCZOS, "filter"),
    { "depth_ratio", "set the scale of the depth maps", OFFSET(depth_ratio),
      AV_OPT_TYPE_RATIONAL, { .dbl = 0.5 }, 0, 1, MVD_FLAGS },
    { "depth_filter", "set how depth is reduced", OFFSET(depth_filter), AV_OPT_TYPE_INT,
      { .i64 = 0 }, 0, AV_MVD_SAMPLING_MEDIAN, MVD_FLAGS, .unit = "depth" },
        MVD_CONST("auto",   "as the method needs",            0,                      "depth"),
        MVD_CONST("lanczos", "three lobes",                   AV_MVD_SAMPLING_LANCZOS, "depth"),
        MVD_CONST("point",  "the first sample of each block", AV_MVD_SAMPLING_POINT,  "depth"),
        MVD_CONST("median", "a median of each block",         AV_MVD_SAMPLING_MEDIAN, "depth"),
    { "depth_bits", "set the bit depth of the depth maps, 8 or 10", OFFSET(depth_bits),
      AV_OPT_TYPE_INT, { .i64 = 8 }, 8, 10, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { "method", "set how a decoder is to restore the rig", OFFSET(method),
      AV_OPT_TYPE_INT, { .i64 = AV_MVD_METHOD_FITTED }, 0, AV_MVD_METHOD_NB - 1, MVD_FLAGS, .unit = "method" },
        MVD_CONST("fitted",    "by classes and weights", AV_MVD_METHOD_FITTED,    "method"),
        MVD_CONST("published", "as the papers do",       AV_MVD_METHOD_PUBLISHED, "method"),
    { NULL }
};

AVFILTER_DEFINE_CLASS(mrsplit);

/* Outputs are in the order of the rig, whatever the order of the inputs. */
static AVRational scale_of(const MRSplitContext *s, int output)
{
    const int is_base = output == ff_mvd_base_view(s->rig.nb_views);

    if (output >= s->rig.nb_views)
        return s->depth_ratio;
    if (s->scheme == AV_MVD_SCHEME_ROWS || (s->scheme == AV_MVD_SCHEME_MIXED && is_base))
        return av_make_q(1, 1);
    return s->ratio;
}

static int config_output(AVFilterLink *outlink, int index)
{
    const MRSplitContext *s = outlink->src->priv;
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(outlink->format);
    const AVRational scale = scale_of(s, index), sar = outlink->src->inputs[0]->sample_aspect_ratio;
    const int rows = s->scheme == AV_MVD_SCHEME_ROWS && index < s->rig.nb_views;

    /* Encoders want whole chroma samples. */
    outlink->w = FFALIGN(ff_mvd_scaled(s->rig.width, scale), 1 << desc->log2_chroma_w);
    outlink->h = FFALIGN(AV_CEIL_RSHIFT(ff_mvd_scaled(s->rig.height, scale), rows), 1 << desc->log2_chroma_h);
    outlink->sample_aspect_ratio = !rows ? sar : av_mul_q(sar.num ? sar : av_make_q(1, 1), av_make_q(1, 2));
    return 0;
}

static void add_view(const MRSplitContext *s, MVDRowGraph *graph, const Work *work)
{
    const AVMVDInfo *info = &work->info;

    for (int p = 0; p < av_pix_fmt_count_planes(work->out->format); p++) {
        const MVDGrid grid = ff_mvd_plane_grid(work->out, p);
        MVDPlane in = ff_mvd_crop(ff_mvd_view_plane(work->picture->frame, p),
                                  ff_mvd_grid_width(grid, info->width), ff_mvd_grid_height(grid, info->height));

        if (s->scheme == AV_MVD_SCHEME_ROWS && in.height > 1)
            in = ff_mvd_field(in, info->view & 1);
        ff_mvd_store(ff_mvd_downsample(ff_mvd_load(graph, in), info->scale, info->sampling,
                                       ff_mvd_scaled(in.width, info->scale), ff_mvd_scaled(in.height, info->scale)),
                     ff_mvd_view_plane(work->out, p));
    }
}

static void add_depth(const MRSplitContext *s, MVDRowGraph *graph, const Work *work)
{
    const AVMVDInfo *info = &work->info;
    const int is_filtered = info->sampling == AV_MVD_SAMPLING_LANCZOS && info->scale.den > 1;
    MVDRows *depth = ff_mvd_depth(graph, &s->rig, info->view, MVD_FULL_GRID);

    /* A quarter of the range leaves a filter room to overshoot. */
    if (is_filtered)
        depth = ff_mvd_scale_by(depth, 32768 / 4, 0);
    depth = ff_mvd_downsample(depth, info->scale, info->sampling, ff_mvd_scaled(info->width, info->scale),
                              ff_mvd_scaled(info->height, info->scale));
    ff_mvd_store(is_filtered ? ff_mvd_map_depth(depth, 0, 4 * MVD_DEPTH_MAX) : depth, ff_mvd_depth_plane(work->out));
    ff_mvd_store_grey_chroma(graph, work->out);
}

/* arg holds the work for each output. */
static void build(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const MRSplitContext *s = ctx->priv;
    const Work *work = arg;

    for (int i = 0; i < ctx->nb_outputs; i++)
        if (work[i].out && !work[i].is_clone)
            (i < s->rig.nb_views ? add_view : add_depth)(s, graph, &work[i]);
}

static int prepare(AVFilterContext *ctx, Work *work, const MVDPicture *picture, int output, unsigned depth_views)
{
    const MRSplitContext *s = ctx->priv;
    const AVFilterLink *outlink = ctx->outputs[output];
    const AVFrame *in = picture->frame;
    const int is_depth = output >= s->rig.nb_views;
    AVMVDInfo *info = &work->info;

    *work = (Work) { picture, picture->info };
    info->scheme            = s->scheme;
    info->method            = s->method;
    info->base_view         = ff_mvd_base_view(s->rig.nb_views);
    info->depth_views       = depth_views;
    info->coded_width       = outlink->w;
    info->coded_height      = outlink->h;
    info->scale             = scale_of(s, output);
    info->sampling          = is_depth ? s->depth_filter : s->filter;
    info->interleaved_views = 0;
    info->weights           = (AVMVDWeights) { 0 };
    info->fusion            = (AVMVDFusion) { 0 };

    work->is_clone = !is_depth && s->scheme != AV_MVD_SCHEME_ROWS && info->scale.den == 1 &&
                     in->width == outlink->w && in->height == outlink->h;
    work->out      = work->is_clone ? av_frame_clone(in) : ff_mvd_rig_get_frame(ctx, output, in);
    return work->out ? 0 : AVERROR(ENOMEM);
}

static int process(AVFilterContext *ctx)
{
    const MVDRig *rig = ctx->priv;
    unsigned depth_views = 0;
    Work work[2 * AV_MVD_MAX_VIEWS] = { 0 };
    int output = 0, ret = 0;

    for (int v = 0; v < rig->info.nb_views; v++) {
        if (!rig->view[v].frame || rig->view[v].info.scale.den != 1) {
            av_log(ctx, AV_LOG_ERROR, "View %d is %s, but every view of the rig is needed, all at one size.\n",
                   v, rig->view[v].frame ? "smaller than the others" : "missing");
            return AVERROR(EINVAL);
        }
        depth_views |= !!rig->depth[v].frame << v;
    }

    for (int i = 0; i < 2 * rig->info.nb_views && ret >= 0; i++) {
        const MVDPicture *picture = i < rig->info.nb_views ? &rig->view[i] : &rig->depth[i - rig->info.nb_views];

        if (picture->pad >= 0 && picture->frame)
            ret = prepare(ctx, &work[output], picture, output, depth_views);
        output += picture->pad >= 0;
    }
    if (ret >= 0)
        ret = ff_mvd_rig_run(ctx, build, work);

    for (int i = 0; i < output; i++) {
        if (ret < 0)
            av_frame_free(&work[i].out);
        else
            ret = work[i].out ? ff_mvd_rig_send(ctx, i, work[i].out, &work[i].info) : ff_mvd_rig_pass(ctx, i, NULL);
    }
    return ret;
}

static int is_ratio(AVRational *ratio, int three_quarters)
{
    av_reduce(&ratio->num, &ratio->den, ratio->num, ratio->den, INT_MAX);
    for (int i = 0; i < MVD_NB_SCALES; i++)
        if (!av_cmp_q(*ratio, ff_mvd_scales[i]))
            return three_quarters || ratio->num == 1;
    return 0;
}

static av_cold int init(AVFilterContext *ctx)
{
    MRSplitContext *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .config_output    = config_output,
        .nb_view_outputs  = s->rig.nb_views,
        .nb_depth_outputs = ff_mvd_rig_depths(&s->rig),
        .depth_format     = s->depth_bits == 8 ? AV_PIX_FMT_YUV420P : AV_PIX_FMT_YUV420P10,
    };

    if (!is_ratio(&s->ratio, 1) || !is_ratio(&s->depth_ratio, 0) || s->depth_bits == 9) {
        av_log(ctx, AV_LOG_ERROR, "ratio must be 1, 3/4, 1/2 or 1/4; depth_ratio 1, 1/2 or 1/4; "
               "and depth_bits 8 or 10.\n");
        return AVERROR(EINVAL);
    }
    if (!s->depth_filter)
        s->depth_filter = s->method == AV_MVD_METHOD_PUBLISHED ? AV_MVD_SAMPLING_LANCZOS : AV_MVD_SAMPLING_MEDIAN;
    return ff_mvd_rig_init(ctx, &setup);
}

const AVFilter ff_vf_mrsplit = {
    .name        = "mrsplit",
    .description = NULL_IF_CONFIG_SMALL("Reduce the views and depth maps of a rig for coding."),
    .priv_size   = sizeof(MRSplitContext),
    .priv_class  = &mrsplit_class,
    .init        = init,
    .uninit      = ff_mvd_rig_uninit,
    MVD_RIG_FILTER,
};
