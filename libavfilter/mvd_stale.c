/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mvd.h"
#include "libavutil/opt.h"

#include "mvd_stale.h"

/* These keep the side data true by themselves. */
#define MVD_FILTERS "dbsr,ddfu,depthconv,depthlayer,depthsr,hfcselect,mrsplit,mvdrestore," \
                    "stereoalign,stereodepth,viewfit,viewfuse,viewpred,viewsynth,vsqm,vuo"

/* These leave the pixels of a frame alone if they keep its size, but are not flagged as such. */
#define PASSING_FILTERS "concat,extractplanes,framepack,hwdownload,hwmap,hwupload,interleave,libvmaf," \
                        "loop,mpdecimate,reverse,shuffleframes,streamselect,thumbnail,tpad"

/* These change the values of pixels, but move none. */
#define VALUE_FILTERS "atadenoise,bilateral,bm3d,boxblur,cas,dctdnoiz,deband,deblock,dilation,eq,erosion," \
                      "fftdnoiz,gblur,hqdn3d,hue,lut,lutyuv,median,nlmeans,noise,unsharp,vaguedenoiser"

/* Nothing has been predicted from, or fitted to, the pictures that mrsplit has just made. */
static int follows_split(const AVFilterContext *ctx)
{
    for (unsigned i = 0; i < ctx->graph->nb_filters && ctx->nb_inputs; i++) {
        ctx = ctx->inputs[0]->src;
        if (!strcmp(ctx->filter->name, "mrsplit"))
            return 1;
    }
    return 0;
}

/* A difference from a prediction is around a fixed code, which a change of range would move. */
static int only_converts(const AVFilterLink *in, const AVFilterLink *out, int is_difference)
{
    const int same_range = (in->color_range == AVCOL_RANGE_JPEG) == (out->color_range == AVCOL_RANGE_JPEG);

    return in->w == out->w && in->h == out->h && (same_range || !is_difference);
}

static int keeps_picture(const AVFilterLink *link, const AVMVDInfo *info)
{
    const AVFilterContext *ctx = link->src;
    const char *name = ctx->filter->name;
    const int is_difference = info->prediction.columns > 0;

    if (!ctx->nb_inputs || ctx->is_disabled || ctx->filter->flags & AVFILTER_FLAG_METADATA_ONLY)
        return 1;
    if (av_match_name(name, "scale,zscale"))
        return only_converts(ctx->inputs[0], link, is_difference);
    if (av_match_name(name, VALUE_FILTERS))
        return !is_difference && follows_split(ctx);
    return av_match_name(name, MVD_FILTERS "," PASSING_FILTERS);
}

int ff_mvd_expire_side_data(const AVFilterLink *link, AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    const AVMVDInfo *info = sd ? (const AVMVDInfo *)sd->data : NULL;
    AVMVDInfo *copy;

    if (!info || sd->size < sizeof(*info) || keeps_picture(link, info) || av_mvd_info_check(info, sd->size))
        return 0;
    copy = av_mvd_info_attach(frame, info);
    if (!copy)
        return AVERROR(ENOMEM);
    copy->coded_width = copy->coded_height = 0;
    return 0;
}

static int is_dynamic(AVFilterContext *ctx)
{
    int64_t dynamic = 0;

    if (!strcmp(ctx->filter->name, "mvdrestore"))
        av_opt_get_int(ctx->priv, "dynamic", 0, &dynamic);
    return dynamic;
}

int ff_mvd_link_is_dynamic(const AVFilterLink *link)
{
    return is_dynamic(link->src) || is_dynamic(link->dst);
}
