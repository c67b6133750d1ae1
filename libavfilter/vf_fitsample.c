/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Keep only the rows of a view that viewfit reads.
 */

#include "libavutil/imgutils.h"
#include "libavutil/pixdesc.h"

#include "filters.h"
#include "video.h"

#include "mvd/engine/plane.h"
#include "mvd/rig/pictures.h"
#include "mvd/rig/rig.h"

static int config_output(AVFilterLink *outlink)
{
    const AVFilterLink *inlink = outlink->src->inputs[0];

    outlink->w = inlink->w;
    outlink->h = ff_mvd_fit_bands(inlink->w, inlink->h).height;
    return 0;
}

static void copy_bands(AVFrame *out, const AVFrame *in, MVDFitBands bands)
{
    for (int p = 0; p < av_pix_fmt_count_planes(in->format); p++) {
        const MVDPlane from = ff_mvd_view_plane(in, p), to = ff_mvd_view_plane(out, p);
        const int height = MVD_BAND_HEIGHT >> ff_mvd_plane_grid(in, p).log2_y;

        for (int n = 0; n < bands.count; n++)
            av_image_copy_plane(to.data   + to.linesize   * height * n,                     to.linesize,
                                from.data + from.linesize * height * ff_mvd_fit_band(bands, n), from.linesize,
                                from.width << (from.bits > 8), height);
    }
}

static int filter_frame(AVFilterLink *inlink, AVFrame *in)
{
    AVFilterLink *outlink = inlink->dst->outputs[0];
    const MVDFitBands bands = ff_mvd_fit_bands(in->width, in->height);
    AVFrame *out = NULL;
    int ret;

    if (in->width != outlink->w || bands.height != outlink->h || in->format != outlink->format) {
        av_log(inlink->dst, AV_LOG_ERROR, "The input changes its size or format. Scale it to one, "
               "or configure the graph again.\n");
        ret = AVERROR_INPUT_CHANGED;
    } else if (bands.step == 1) {
        return ff_filter_frame(outlink, in);
    } else if (!(out = ff_get_video_buffer(outlink, outlink->w, outlink->h))) {
        ret = AVERROR(ENOMEM);
    } else if ((ret = av_frame_copy_props(out, in)) >= 0) {
        copy_bands(out, in, bands);
    }

    av_frame_free(&in);
    if (ret >= 0)
        return ff_filter_frame(outlink, out);
    av_frame_free(&out);
    return ret;
}

static const AVFilterPad fitsample_inputs[] = {
    { .name = "default", .type = AVMEDIA_TYPE_VIDEO, .filter_frame = filter_frame },
};

static const AVFilterPad fitsample_outputs[] = {
    { .name = "default", .type = AVMEDIA_TYPE_VIDEO, .config_props = config_output },
};

const AVFilter ff_vf_fitsample = {
    .name        = "fitsample",
    .description = NULL_IF_CONFIG_SMALL("Keep only the rows of a view that viewfit reads."),
    FILTER_INPUTS(fitsample_inputs),
    FILTER_OUTPUTS(fitsample_outputs),
    FILTER_PIXFMTS_ARRAY(ff_mvd_view_formats),
};
