/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mvd_rules.h"
#include <math.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/filters.h"
#include "libavfilter/formats.h"
#include "libavfilter/video.h"

#include "identify.h"
#include "pads.h"
#include "rig.h"

/* Slices overlap by some 25 rows, so small ones waste work. */
#define MIN_SLICE_HEIGHT 48

#define VIEW_FORMATS                                                  \
    AV_PIX_FMT_YUV420P,   AV_PIX_FMT_YUV422P,   AV_PIX_FMT_YUV444P,   \
    AV_PIX_FMT_YUVJ420P,  AV_PIX_FMT_YUVJ422P,  AV_PIX_FMT_YUVJ444P,  \
    AV_PIX_FMT_YUV420P10, AV_PIX_FMT_YUV422P10, AV_PIX_FMT_YUV444P10, \
    AV_PIX_FMT_GRAY8,     AV_PIX_FMT_GRAY10

const int ff_mvd_view_formats[] = { VIEW_FORMATS, AV_PIX_FMT_NONE };

/* Only the first plane is read. Planar RGB keeps RGB sources from being squeezed into limited range. */
static const int depth_formats[] = {
    VIEW_FORMATS, AV_PIX_FMT_YUV420P12, AV_PIX_FMT_GRAY9, AV_PIX_FMT_GRAY12, AV_PIX_FMT_GRAY14,
    AV_PIX_FMT_GRAY16, AV_PIX_FMT_GBRP, AV_PIX_FMT_GBRP16, AV_PIX_FMT_NONE
};

int ff_mvd_rig_query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **cfg_in,
                             AVFilterFormatsConfig **cfg_out)
{
    const MVDRig *rig = ctx->priv;
    const MVDRigSetup *setup = &rig->setup;
    const int made[] = { setup->depth_format, AV_PIX_FMT_NONE };
    const int nb_passed = setup->depth_format == AV_PIX_FMT_NONE ? setup->nb_depth_outputs : 0;
    AVFilterFormatsConfig **depth_out = cfg_out + setup->nb_view_outputs;
    int ret;

    for (int i = 0; i < rig->nb_depths; i++)
        if ((ret = ff_mvd_negotiate_apart(cfg_in[rig->nb_views + i], i < nb_passed ? depth_out[i] : NULL,
                                          depth_formats, 0)) < 0)
            return ret;
    for (int i = nb_passed; i < setup->nb_depth_outputs; i++)
        if ((ret = ff_mvd_negotiate_apart(depth_out[i], NULL, made, 1)) < 0)
            return ret;
    /* Samples still share the range and colour space of the views. */
    for (unsigned i = rig->nb_views + rig->nb_depths; i < ctx->nb_inputs && setup->samples; i++)
        if ((ret = ff_formats_ref(ff_make_format_list(ff_mvd_view_formats), &cfg_in[i]->formats)) < 0)
            return ret;
    return ff_set_common_formats_from_list2(ctx, cfg_in, cfg_out, ff_mvd_view_formats);
}

/* The yuvj formats have full range whatever was negotiated. Grey counts as luma in the range of the views. */
static int check_ranges(AVFilterContext *ctx)
{
    const MVDRig *rig = ctx->priv;
    const int full = ctx->inputs[0]->color_range == AVCOL_RANGE_JPEG;

    for (unsigned i = rig->nb_views + rig->nb_depths; i < ctx->nb_inputs && rig->setup.samples; i++) {
        const AVFilterLink *link = ctx->inputs[i];

        if (ff_fmt_is_regular_yuv(link->format) && (link->color_range == AVCOL_RANGE_JPEG) != full) {
            av_log(ctx, AV_LOG_ERROR, "Input %s has another range than the views. Convert it with format=%s first.\n",
                   ctx->input_pads[i].name, av_get_pix_fmt_name(ctx->inputs[0]->format));
            return AVERROR(EINVAL);
        }
    }
    return 0;
}

static int find_full_size(AVFilterContext *ctx)
{
    MVDRig *rig = ctx->priv;
    const AVFilterLink *depth = rig->nb_depths ? ctx->inputs[rig->nb_views] : NULL;

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        if (ctx->inputs[i]->w > AV_MVD_MAX_SIZE || ctx->inputs[i]->h > AV_MVD_MAX_SIZE) {
            av_log(ctx, AV_LOG_ERROR, "Input %s is larger than %d pixels a side; scale it down.\n",
                   ctx->input_pads[i].name, AV_MVD_MAX_SIZE);
            return AVERROR(EINVAL);
        }
    }

    if (!rig->width && rig->setup.originals && !rig->setup.samples) {
        rig->width  = ctx->inputs[ctx->nb_inputs - 1]->w;
        rig->height = ctx->inputs[ctx->nb_inputs - 1]->h;
    } else if (!rig->width) {
        for (int i = 0; i < rig->nb_views; i++) {
            rig->width  = FFMAX(rig->width,  ctx->inputs[i]->w);
            rig->height = FFMAX(rig->height, ctx->inputs[i]->h);
        }
        /* Views as high as their halved depth, but twice as wide, hold every other row. */
        if (rig->setup.rows > 0 ||
            (rig->setup.rows < 0 && depth && depth->h == rig->height && depth->w == FFALIGN(rig->width / 2, 2) &&
             depth->w < rig->width))
            rig->height *= 2;
    }

    if (rig->width > AV_MVD_MAX_SIZE || rig->height > AV_MVD_MAX_SIZE) {
        av_log(ctx, AV_LOG_ERROR, "The full size %dx%d is over %d pixels a side.\n",
               rig->width, rig->height, AV_MVD_MAX_SIZE);
        return AVERROR(EINVAL);
    }
    return 0;
}

/* More cameras than views may be named: the rest are viewpoints without pictures. */
static int read_cameras(AVFilterContext *ctx)
{
    MVDRig *rig = ctx->priv;
    MVDCameraRequest request = {
        .names    = rig->camera_names,
        .znear    = rig->znear,
        .zfar     = rig->zfar,
        .nb_views = 1,
        .width    = rig->width,
        .height   = rig->height,
    };

    for (const char *p = rig->camera_names; p && *p; p++)
        request.nb_views += *p == '|';
    rig->nb_cameras = request.nb_views = av_clip(request.nb_views, rig->nb_views, AV_MVD_MAX_VIEWS);
    return ff_mvd_camera_file_read(ctx, &rig->cameras, rig->camera_path, &request);
}

static int config_rig(AVFilterContext *ctx)
{
    MVDRig *rig = ctx->priv;
    int nb_jobs, ret;

    if ((ret = check_ranges(ctx)) < 0 || (ret = find_full_size(ctx)) < 0 ||
        (rig->camera_path && (ret = read_cameras(ctx)) < 0))
        return ret;

    ff_mvd_sync_configure(ctx, &rig->sync);
    nb_jobs = av_clip(rig->height / MIN_SLICE_HEIGHT, 1, FFMIN(ff_filter_get_nb_threads(ctx), MVD_MAX_JOBS));
    for (; rig->nb_jobs < nb_jobs; rig->nb_jobs++)
        if (!(rig->graphs[rig->nb_jobs] = ff_mvd_rowgraph_alloc()))
            return AVERROR(ENOMEM);
    return 0;
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx = outlink->src;
    MVDRig *rig = ctx->priv;
    const int index = FF_OUTLINK_IDX(outlink);
    const AVFilterLink *inlink = ctx->inputs[FFMIN(index, ctx->nb_inputs - 1)];
    int ret;

    if (!rig->nb_jobs && (ret = config_rig(ctx)) < 0)
        return ret;

    outlink->w                   = inlink->w;
    outlink->h                   = inlink->h;
    outlink->sample_aspect_ratio = inlink->sample_aspect_ratio;
    outlink->time_base           = ctx->inputs[0]->time_base;
    ff_filter_link(outlink)->frame_rate = ff_filter_link(ctx->inputs[0])->frame_rate;
    return rig->setup.config_output ? rig->setup.config_output(outlink, index) : 0;
}

static int check_options(AVFilterContext *ctx)
{
    const MVDRig *rig = ctx->priv;
    const char *fault = NULL;

    if (isnan(rig->dmin) != isnan(rig->dmax))
        fault = "Give both dmin and dmax, or neither.";
    else if (rig->dmin > rig->dmax)
        fault = "dmin is greater than dmax. If dark is near in your depth maps, negate them.";
    else if (rig->camera_path && !isnan(rig->dmin))
        fault = "Give either cameras, or dmin and dmax, not both.";
    else if (!rig->camera_path && (rig->camera_names || rig->znear || rig->zfar))
        fault = "camera_names, znear and zfar need a file in the option cameras.";

    if (fault)
        av_log(ctx, AV_LOG_ERROR, "%s\n", fault);
    return fault ? AVERROR(EINVAL) : 0;
}

static int on_event(AVFilterContext *ctx)
{
    const MVDRig *rig = ctx->priv;
    const int ret = ff_mvd_rig_identify(ctx);

    return ret < 0 ? ret : rig->setup.process(ctx);
}

av_cold int ff_mvd_rig_init(AVFilterContext *ctx, const MVDRigSetup *setup)
{
    MVDRig *rig = ctx->priv;
    int ret;

    rig->setup          = *setup;
    rig->nb_depths      = ff_mvd_rig_depths(rig);
    rig->sync.nb_clocks = rig->nb_views;
    rig->sync.on_event  = on_event;

    if ((ret = check_options(ctx)) < 0 ||
        (ret = ff_mvd_add_pads(ctx, "view",     rig->nb_views, NULL)) < 0 ||
        (ret = ff_mvd_add_pads(ctx, "depth",    rig->nb_depths, NULL)) < 0 ||
        (ret = ff_mvd_add_pads(ctx, "original", setup->originals ? rig->nb_views : 0, NULL)) < 0 ||
        (ret = ff_mvd_add_pads(ctx, "view",     setup->nb_view_outputs, config_output)) < 0)
        return ret;
    return ff_mvd_add_pads(ctx, "depth", setup->nb_depth_outputs, config_output);
}

av_cold void ff_mvd_rig_uninit(AVFilterContext *ctx)
{
    MVDRig *rig = ctx->priv;

    ff_mvd_sync_uninit(&rig->sync);
    ff_mvd_camera_file_free(&rig->cameras);
    for (int i = 0; i < rig->nb_jobs; i++)
        ff_mvd_rowgraph_free(&rig->graphs[i]);
}

int ff_mvd_rig_activate(AVFilterContext *ctx)
{
    MVDRig *rig = ctx->priv;

    return ff_mvd_sync_activate(ctx, &rig->sync);
}

const MVDPicture *ff_mvd_rig_picture(const MVDRig *rig, int pad)
{
    const MVDPicture *picture = pad < rig->nb_views ? rig->view : rig->depth;

    while (picture->pad != pad)
        picture++;
    return picture;
}

typedef struct Job {
    MVDBuild build;
    void *arg;
    MVDFitBands bands;
} Job;

static int run_job(AVFilterContext *ctx, void *arg, int jobnr, int nb_jobs)
{
    const MVDRig *rig = ctx->priv;
    const Job *job = arg;
    MVDRowGraph *graph = rig->graphs[jobnr];
    int ret = 0;

    for (int n = jobnr; n < job->bands.count && ret >= 0; n += nb_jobs) {
        ff_mvd_rowgraph_reset(graph);
        job->build(ctx, graph, job->arg, jobnr);
        ret = ff_mvd_rowgraph_run(graph, ff_mvd_fit_band(job->bands, n), job->bands.count * job->bands.step);
    }
    return ret;
}

static int run_jobs(AVFilterContext *ctx, Job job)
{
    const MVDRig *rig = ctx->priv;
    int results[MVD_MAX_JOBS] = { 0 };
    int ret = ff_filter_execute(ctx, run_job, &job, results, rig->nb_jobs);

    for (int i = 0; i < rig->nb_jobs; i++)
        ret = FFMIN(ret, results[i]);
    return ret;
}

int ff_mvd_rig_run(AVFilterContext *ctx, MVDBuild build, void *arg)
{
    const MVDRig *rig = ctx->priv;

    return run_jobs(ctx, (Job) { build, arg, { .step = 1, .count = rig->nb_jobs } });
}

int ff_mvd_rig_run_sample(AVFilterContext *ctx, MVDBuild build, void *arg)
{
    const MVDRig *rig = ctx->priv;
    const MVDFitBands bands = ff_mvd_fit_bands(rig->width, rig->height);

    return bands.step > 1 ? run_jobs(ctx, (Job) { build, arg, bands }) : ff_mvd_rig_run(ctx, build, arg);
}

AVFrame *ff_mvd_rig_get_frame(AVFilterContext *ctx, int output, const AVFrame *like)
{
    AVFilterLink *outlink = ctx->outputs[output];
    AVFrame *frame = ff_get_video_buffer(outlink, outlink->w, outlink->h);

    if (!frame || av_frame_copy_props(frame, like) < 0) {
        av_frame_free(&frame);
        return NULL;
    }
    av_frame_remove_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    frame->sample_aspect_ratio = outlink->sample_aspect_ratio;
    frame->color_range         = outlink->color_range;
    frame->colorspace          = outlink->colorspace;
    return frame;
}

uint8_t *ff_mvd_attach_layer(AVFrame *frame, const AVMVDInfo *info, int nb_layers, int layer)
{
    AVMVDInfo *mapped = av_mvd_info_alloc(AV_CEIL_RSHIFT(info->coded_width,  MVD_BLOCK_LOG2),
                                          AV_CEIL_RSHIFT(info->coded_height, MVD_BLOCK_LOG2), NULL);

    if (!mapped)
        return NULL;
    memcpy(mapped, info, offsetof(AVMVDInfo, nb_layers));
    mapped->nb_layers       = nb_layers;
    mapped->layer           = layer;
    mapped->fusion          = info->fusion;
    mapped->vertical_offset = info->vertical_offset;
    mapped->method          = info->method;
    info = av_mvd_info_attach(frame, mapped);
    av_free(mapped);
    return info ? av_mvd_layer_map(info) : NULL;
}

static int attach(const MVDRig *rig, AVFrame *frame, const AVMVDInfo *info)
{
    const AVMVDInfo *partial = info->role == AV_MVD_ROLE_DEPTH ? NULL : rig->view[info->view].partial;
    uint8_t *map;

    if (!partial || partial->coded_width != info->coded_width || partial->coded_height != info->coded_height)
        return av_mvd_info_attach(frame, info) ? 0 : AVERROR(ENOMEM);
    if (!(map = ff_mvd_attach_layer(frame, info, partial->nb_layers, 0)))
        return AVERROR(ENOMEM);
    memcpy(map, av_mvd_layer_map(partial), partial->map_columns * partial->map_rows);
    return 0;
}

/* A view may have been cut from a packed pair, and depth made from a view. */
static void drop_untrue_properties(AVFrame *frame, enum AVMVDRole role)
{
    const AVFrameSideData *stereo = av_frame_get_side_data(frame, AV_FRAME_DATA_STEREO3D);
    const enum AVStereo3DType packing = stereo ? ((const AVStereo3D *)stereo->data)->type : AV_STEREO3D_2D;

    if (packing != AV_STEREO3D_2D && packing != AV_STEREO3D_UNSPEC)
        av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
    if (role == AV_MVD_ROLE_DEPTH)
        ff_mvd_strip_view_properties(frame);
}

int ff_mvd_rig_send(AVFilterContext *ctx, int output, AVFrame *frame, const AVMVDInfo *info)
{
    const MVDRig *rig = ctx->priv;

    if (!frame || (info && attach(rig, frame, info) < 0)) {
        av_frame_free(&frame);
        return AVERROR(ENOMEM);
    }
    if (info)
        drop_untrue_properties(frame, info->role);
    return ff_mvd_sync_send(ctx, &rig->sync, output, frame);
}

int ff_mvd_rig_pass(AVFilterContext *ctx, int output, const MVDPicture *picture)
{
    const MVDRig *rig = ctx->priv;

    if (!picture || !picture->frame) {
        if (!ff_outlink_get_status(ctx->outputs[output]))
            ff_outlink_set_status(ctx->outputs[output], AVERROR_EOF, rig->sync.pts);
        return 0;
    }
    if (rig->cameras.world_z && !picture->tagged && picture->info.role == AV_MVD_ROLE_DEPTH) {
        av_log(ctx, AV_LOG_ERROR, "Depth that measures the world's Z cannot be passed on; "
               "convert it first with mrsplit or depthsr.\n");
        return AVERROR(EINVAL);
    }
    /* The gap in a coded track stays a gap, for the filter that can make up for it. */
    if (picture->held && picture->tagged && picture->pad)
        return 0;
    return ff_mvd_rig_send(ctx, output, av_frame_clone(picture->frame), &picture->info);
}
