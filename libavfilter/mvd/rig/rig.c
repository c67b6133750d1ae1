/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "libavfilter/filters.h"
#include "libavfilter/formats.h"
#include "libavfilter/video.h"

#include "pads.h"
#include "rig.h"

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
    const MVDRigFilter *rig = ctx->priv;
    const MVDRigSetup *setup = &rig->setup;
    const int made[] = { setup->depth_format, AV_PIX_FMT_NONE };
    const int nb_passed = setup->depth_format == AV_PIX_FMT_NONE ? setup->nb_depth_outputs : 0;
    AVFilterFormatsConfig **depth_out = cfg_out + setup->nb_view_outputs;
    int ret = 0;

    for (int i = 0; i < rig->nb_depths && ret >= 0; i++)
        ret = ff_mvd_negotiate_apart(cfg_in[rig->nb_views + i], i < nb_passed ? depth_out[i] : NULL,
                                     depth_formats, 0);
    for (int i = nb_passed; i < setup->nb_depth_outputs && ret >= 0; i++)
        ret = ff_mvd_negotiate_apart(depth_out[i], NULL, made, 1);
    /* Samples still share the range and colour space of the views. */
    for (unsigned i = rig->nb_views + rig->nb_depths; i < ctx->nb_inputs && setup->samples && ret >= 0; i++)
        ret = ff_formats_ref(ff_make_format_list(ff_mvd_view_formats), &cfg_in[i]->formats);
    return ret < 0 ? ret : ff_set_common_formats_from_list2(ctx, cfg_in, cfg_out, ff_mvd_view_formats);
}

/* The yuvj formats have full range whatever was negotiated. Grey counts as luma in the range of the views. */
int ff_mvd_rig_check_ranges(AVFilterContext *ctx, unsigned first)
{
    const int full = ctx->inputs[0]->color_range == AVCOL_RANGE_JPEG;

    for (unsigned i = first; i < ctx->nb_inputs; i++) {
        const AVFilterLink *link = ctx->inputs[i];

        if (ff_fmt_is_regular_yuv(link->format) && (link->color_range == AVCOL_RANGE_JPEG) != full) {
            av_log(ctx, AV_LOG_ERROR,
                   "Input %s has another range than the views. Convert it with format=%s first.\n",
                   ctx->input_pads[i].name, av_get_pix_fmt_name(ctx->inputs[0]->format));
            return AVERROR(EINVAL);
        }
    }
    return 0;
}

int ff_mvd_rig_check_pair(AVFilterContext *ctx, const MVDInstant *in)
{
    if (in->rig.nb_views != 2)
        return MVD_FAIL(ctx, "These views belong to a rig of %d. To take them as a pair, remove their "
                        "side data with sidedata=delete.\n", in->rig.nb_views);
    for (int v = 0; v < 2; v++) {
        const AVFrame *view = in->view[v].frame;

        if (!view || view->width < in->rig.width || view->height < in->rig.height)
            return MVD_FAIL(ctx, "View %d is %s, but both views are needed, at one size.\n",
                            v, view ? "smaller than the full size" : "missing");
    }
    return 0;
}

static int find_full_size(AVFilterContext *ctx)
{
    MVDRigFilter *rig = ctx->priv;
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
    MVDRigFilter *rig = ctx->priv;
    MVDCameraRequest request = {
        .names    = rig->camera_names,
        .znear    = rig->znear,
        .zfar     = rig->zfar,
        .nb_views = 1,
        .width    = rig->width,
        .height   = rig->height,
    };
    MVDWindow window = { 0 };
    int length = 0, ret;

    if (rig->camera_window) {
        av_sscanf(rig->camera_window, "%5dx%5d+%5d+%5d/%5dx%5d%n", &window.width, &window.height, &window.x,
                  &window.y, &request.width, &request.height, &length);
        if (!length || rig->camera_window[length] || FFMIN(window.width, window.height) < 1 ||
            FFMIN(request.width, request.height) < 1)
            return MVD_FAIL(ctx, "camera_window takes a part and the whole, as in 640x480+16+8/1024x768.\n");
    }

    for (const char *p = rig->camera_names; p && *p; p++)
        request.nb_views += *p == '|';
    rig->nb_cameras = request.nb_views = av_clip(request.nb_views, rig->nb_views, AV_MVD_MAX_VIEWS);
    ret = ff_mvd_camera_file_read(ctx, &rig->cameras, rig->camera_path, &request);

    for (int frame = 0; ret >= 0 && rig->camera_window && frame < rig->cameras.nb_frames; frame++)
        for (int i = 0; i < rig->nb_cameras; i++)
            ff_mvd_camera_zoom(&rig->cameras.cameras[frame][i], window, rig->width, rig->height);
    return ret;
}

typedef struct Slices {
    MVDJob job;
    void *arg;
} Slices;

static int run_slice(AVFilterContext *ctx, void *arg, int job, int nb_jobs)
{
    const Slices *slices = arg;

    return slices->job(slices->arg, job, nb_jobs);
}

static int execute(void *ctx, MVDJob job, void *arg, int *results, int nb_jobs)
{
    return ff_filter_execute(ctx, run_slice, &(Slices) { job, arg }, results, nb_jobs);
}

av_cold void ff_mvd_rig_init_workers(AVFilterContext *ctx, MVDWorkers *workers)
{
    workers->log_ctx    = ctx;
    workers->execute    = execute;
    workers->nb_threads = av_clip(ff_filter_get_nb_threads(ctx), 1, MVD_MAX_JOBS);
}

static int config_rig(AVFilterContext *ctx)
{
    MVDRigFilter *rig = ctx->priv;
    int ret = find_full_size(ctx);

    if (ret >= 0 && rig->setup.samples)
        ret = ff_mvd_rig_check_ranges(ctx, rig->nb_views + rig->nb_depths);
    if (ret >= 0 && rig->camera_path)
        ret = read_cameras(ctx);
    if (ret < 0)
        return ret;

    for (unsigned i = 0; i < ctx->nb_inputs; i++) {
        rig->in[i].width  = ctx->inputs[i]->w;
        rig->in[i].height = ctx->inputs[i]->h;
    }
    ff_mvd_rig_init_workers(ctx, &rig->workers);
    return ff_mvd_workers_config(&rig->workers, rig->height);
}

static int config_output(AVFilterLink *outlink)
{
    AVFilterContext *ctx = outlink->src;
    MVDRigFilter *rig = ctx->priv;
    const int index = FF_OUTLINK_IDX(outlink);
    const AVFilterLink *inlink = ctx->inputs[FFMIN(index, ctx->nb_inputs - 1)];
    const int ret = rig->workers.nb_jobs ? 0 : config_rig(ctx);

    if (ret < 0)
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
    const MVDRigFilter *rig = ctx->priv;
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

av_cold int ff_mvd_rig_init(AVFilterContext *ctx, const MVDRigSetup *setup)
{
    MVDRigFilter *rig = ctx->priv;
    int ret = check_options(ctx);

    rig->setup     = *setup;
    rig->nb_depths = ff_mvd_rig_depths(rig);
    if (ret >= 0)
        ret = ff_mvd_add_pads(ctx, "view", rig->nb_views, NULL);
    if (ret >= 0)
        ret = ff_mvd_add_pads(ctx, "depth", rig->nb_depths, NULL);
    if (ret >= 0 && setup->originals)
        ret = ff_mvd_add_pads(ctx, "original", rig->nb_views, NULL);
    if (ret >= 0)
        ret = ff_mvd_add_pads(ctx, "view", setup->nb_view_outputs, config_output);
    if (ret >= 0)
        ret = ff_mvd_add_pads(ctx, "depth", setup->nb_depth_outputs, config_output);
    return ret;
}

av_cold void ff_mvd_rig_uninit(AVFilterContext *ctx)
{
    MVDRigFilter *rig = ctx->priv;

    for (int i = 0; i < MVD_MAX_PADS; i++) {
        av_frame_free(&rig->in[i].frame);
        av_freep(&rig->in[i].later);
    }
    ff_mvd_camera_file_free(&rig->cameras);
    ff_mvd_workers_uninit(&rig->workers);
}

static int finish(AVFilterContext *ctx)
{
    const MVDRigFilter *rig = ctx->priv;

    return ff_mvd_close_pads(ctx, rig->in[0].eof ? rig->in[0].eof : AVERROR_EOF, rig->end_pts);
}

int ff_mvd_rig_activate(AVFilterContext *ctx)
{
    const MVDRigFilter *rig = ctx->priv;
    MVDInstant instant;
    int ret;

    if (!ff_mvd_any_output(ctx, 0))
        return finish(ctx);
    ff_mvd_instant_init(&instant);
    ret = ff_mvd_gather_rig(ctx, &instant);
    if (ret == AVERROR_EOF) {
        ret = rig->setup.flush ? rig->setup.flush(ctx) : 0;
        return ret < 0 ? ret : finish(ctx);
    }
    if (ret > 0) {
        ret = rig->setup.process(ctx, &instant);
        ff_filter_set_ready(ctx, 100);
    }
    ff_mvd_instant_clear(&instant);
    return ret;
}

int ff_mvd_rig_send(AVFilterContext *ctx, int output, const MVDInstant *in, AVFrame *frame)
{
    const MVDRigFilter *rig = ctx->priv;
    AVFilterLink *link = ctx->outputs[output];

    if (!frame)
        return AVERROR(ENOMEM);
    if (ff_outlink_get_status(link)) {
        av_frame_free(&frame);
        return 0;
    }
    /* Outputs get their sizes before side data tells which input belongs to which. */
    if (frame->width != link->w || frame->height != link->h || frame->format != link->format) {
        av_log(ctx, AV_LOG_ERROR, "Output %s is %dx%d by the sizes of the inputs, but its picture is %dx%d. "
               "Connect only the tracks of one rig, and do not scale or crop them.\n",
               ctx->output_pads[output].name, link->w, link->h, frame->width, frame->height);
        av_frame_free(&frame);
        return AVERROR(EINVAL);
    }
    if (output >= rig->setup.nb_view_outputs && rig->setup.depth_format != AV_PIX_FMT_NONE)
        frame->colorspace = link->colorspace;
    frame->pts      = in->pts;
    frame->duration = in->duration;
    return ff_filter_frame(link, frame);
}

int ff_mvd_rig_send_picture(AVFilterContext *ctx, int output, const MVDInstant *in, MVDPicture *picture)
{
    AVFrame *frame = picture->frame;

    if (!frame) {
        if (!ff_outlink_get_status(ctx->outputs[output]))
            ff_outlink_set_status(ctx->outputs[output], AVERROR_EOF, in->pts);
        return 0;
    }
    if (in->world && !picture->tagged && picture->role == AV_MVD_ROLE_DEPTH)
        return MVD_FAIL(ctx, "Depth that measures the world's Z cannot be passed on; "
                        "convert it first with mrsplit or depthsr.\n");
    /* The gap in a coded track stays a gap, for the filter that can make up for it. */
    if (picture->held && picture->tagged && picture->pad)
        return 0;
    if (!picture->is_result && ff_mvd_tag(frame, &in->rig, picture) < 0)
        return AVERROR(ENOMEM);
    picture->frame = NULL;
    return ff_mvd_rig_send(ctx, output, in, frame);
}

int ff_mvd_rig_send_group(AVFilterContext *ctx, const MVDInstant *in, MVDPicture *pictures, int offset)
{
    int ret = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS && ret >= 0; v++)
        if (pictures[v].pad >= 0)
            ret = ff_mvd_rig_send_picture(ctx, pictures[v].pad + offset, in, &pictures[v]);
    return ret;
}

int ff_mvd_rig_send_instant(AVFilterContext *ctx, MVDInstant *instant)
{
    const int ret = ff_mvd_rig_send_group(ctx, instant, instant->view, 0);

    return ret < 0 ? ret : ff_mvd_rig_send_group(ctx, instant, instant->depth, 0);
}
