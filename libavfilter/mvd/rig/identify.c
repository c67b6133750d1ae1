/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/mvd_rules.h"

#include "libavfilter/filters.h"
#include "libavfilter/mvd/engine/fit_bands.h"
#include "libavfilter/mvd/engine/resample.h"

#include "identify.h"

#define FAIL(...) (av_log(ctx, AV_LOG_ERROR, __VA_ARGS__), AVERROR(EINVAL))

/* As av_mvd_info_get(), but restored views count too. */
static const AVMVDInfo *tag_of(const AVFrame *frame)
{
    const AVFrameSideData *sd = frame ? av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO) : NULL;
    const AVMVDInfo *info = sd ? (const AVMVDInfo *)sd->data : NULL;

    if (!info || av_mvd_info_check(info, sd->size))
        return NULL;
    if (info->role == AV_MVD_ROLE_RESTORED)
        return frame->width == info->width && frame->height == info->height ? info : NULL;
    return av_mvd_info_get(frame);
}

static int has_geometry_options(const MVDRig *rig)
{
    return rig->camera_path || !isnan(rig->dmin);
}

static int check_scheme(AVFilterContext *ctx, enum AVMVDScheme scheme)
{
    const MVDRig *rig = ctx->priv;
    const int rows = scheme == AV_MVD_SCHEME_ROWS;

    if (rig->setup.rows < 0 || rows == rig->setup.rows)
        return 0;
    return FAIL(rows ? "These views hold every other row; restore them with ddfu.\n"
                     : "These views were not split by rows; restore them with vsqm or dbsr.\n");
}

static int check_tag(AVFilterContext *ctx, const AVMVDInfo *tag, int pad)
{
    const MVDRig *rig = ctx->priv;
    const char *name = ctx->input_pads[pad].name;
    int ret;

    if ((tag->role == AV_MVD_ROLE_DEPTH) != (pad >= rig->nb_views))
        return FAIL("Input %s is a %s. Connect the views first and then the depth maps, and set views and "
                    "depths to their numbers.\n", name, pad < rig->nb_views ? "depth map" : "view");
    if (tag->nb_views != rig->info.nb_views || tag->width != rig->info.width || tag->height != rig->info.height)
        return FAIL("Input %s belongs to another rig than the inputs before it. To combine them, remove "
                    "their side data with sidedata=delete and give the geometry.\n", name);
    /* The wrong filter for the scheme also guesses a wrong size, which is not the fault to name. */
    if (tag->role == AV_MVD_ROLE_VIEW && (ret = check_scheme(ctx, tag->scheme)) < 0)
        return ret;
    if (tag->width != rig->width || tag->height != rig->height)
        return FAIL("The full size of this rig is not the %dx%d that the inputs or the option give; "
                    "set size=%dx%d.\n", rig->width, rig->height, tag->width, tag->height);
    if (tag->role == AV_MVD_ROLE_VIEW && tag->layer && !rig->setup.layers)
        return FAIL("Input %s is one layer of a view; merge the layers with depthlayer first.\n", name);
    if (tag->role == AV_MVD_ROLE_VIEW && tag->prediction.columns && !rig->setup.residuals)
        return FAIL("Input %s is the residual of a prediction; put viewpred=mode=add first.\n", name);
    return 0;
}

static int apply_geometry_options(AVFilterContext *ctx)
{
    MVDRig *rig = ctx->priv;
    AVMVDInfo *info = &rig->info;

    memset(info->cameras, 0, sizeof(info->cameras));
    if (!rig->camera_path) {
        info->geometry = AV_MVD_GEOMETRY_DISPARITY;
        info->dmin     = lrint(rig->dmin * AV_MVD_DISPARITY_ONE);
        info->dmax     = lrint(rig->dmax * AV_MVD_DISPARITY_ONE);
        return 0;
    }

    if (rig->nb_cameras != info->nb_views)
        return FAIL("The rig has %d views; name as many cameras in camera_names.\n", info->nb_views);
    info->geometry = AV_MVD_GEOMETRY_CAMERAS;
    info->dmin     = info->dmax = info->vertical_offset = 0;
    for (int i = 0; i < info->nb_views; i++) {
        const int frame = FFMIN(rig->camera_start + rig->sync.nb_events, rig->cameras.nb_frames - 1);

        info->cameras[i] = rig->cameras.cameras[frame][i];
        if (rig->cameras.world_z &&
            ff_mvd_world_depth_init(&rig->world[i], &info->cameras[i], rig->width, rig->height) < 0)
            return FAIL("Camera %d does not look at the range from znear to zfar; check both.\n", i);
    }
    return 0;
}

/* Sets rig->info, and tags[] to the side data that is in force. */
static int identify_rig(AVFilterContext *ctx, const AVMVDInfo **tags)
{
    MVDRig *rig = ctx->priv;
    const AVMVDInfo *first = NULL;
    int has_depth = 0, ret;

    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++) {
        tags[i] = tag_of(rig->sync.in[i].frame);
        has_depth |= i >= rig->nb_views && rig->sync.in[i].frame;
        /* Views that were scaled have lost their side data, and the depth's is no longer true. */
        if (tags[i] && i >= rig->nb_views && !first && has_geometry_options(rig) &&
            (tags[i]->width != rig->width || tags[i]->height != rig->height))
            tags[i] = NULL;
        if (tags[i] && !first)
            rig->info = *(first = tags[i]);
        if (tags[i] && (ret = check_tag(ctx, tags[i], i)) < 0)
            return ret;
    }

    if (!first && rig->setup.layers)
        return FAIL("The frames carry no MVD side data, so their layers are not known. Decode them with "
                    "h264 or hevc, and do not scale or crop them.\n");
    if (!first) {
        const int nb_views = FFMAX3(rig->nb_views, rig->nb_depths, rig->nb_cameras);

        rig->info = (AVMVDInfo) {
            .nb_views  = nb_views,
            .base_view = nb_views == rig->nb_views ? ff_mvd_base_view(nb_views) : 0,
            .width     = rig->width,
            .height    = rig->height,
        };
        if (has_depth && !has_geometry_options(rig))
            return FAIL("The frames carry no MVD side data, so give the geometry: dmin and dmax, or cameras%s.\n",
                        rig->setup.uncalibrated ? ", or strength" : "");
    }
    if ((rig->nb_views > rig->info.nb_views && !rig->setup.layers) || rig->nb_depths > rig->info.nb_views)
        return FAIL("The rig has %d views, fewer than there are inputs; lower views or depths.\n",
                    rig->info.nb_views);
    return has_geometry_options(rig) ? apply_geometry_options(ctx) : 0;
}

static int default_view(const MVDRig *rig, int pad)
{
    const int index = pad - rig->nb_views;

    return index < 0 ? pad : ff_mvd_depth_view(rig->nb_views, rig->info.base_view, rig->nb_depths, index);
}

/* Of two layers of a view, whether the first stands for it better. */
static int is_better_layer(const MVDRig *rig, const AVMVDInfo **tags, int pad, int other)
{
    const int held = rig->sync.in[pad].held;

    return held == rig->sync.in[other].held ? tags[pad]->layer < tags[other]->layer : !held;
}

/* Inputs with side data take their places first, the others what is left. */
static int place_group(AVFilterContext *ctx, MVDPicture *pictures, const AVMVDInfo **tags, int first, int count)
{
    const MVDRig *rig = ctx->priv;

    for (int i = 0; i < AV_MVD_MAX_VIEWS; i++)
        pictures[i] = (MVDPicture) { .pad = -1 };

    for (int tagged = 1; tagged >= 0; tagged--) {
        for (int pad = first; pad < first + count; pad++) {
            int view = tags[pad] ? tags[pad]->view : default_view(rig, pad);

            if (!!tags[pad] != tagged || (!tagged && rig->setup.layers && pad < rig->nb_views))
                continue;
            if (tagged && pictures[view].pad >= 0) {
                if (!rig->setup.layers || tags[pad]->layer == tags[pictures[view].pad]->layer)
                    return FAIL("Inputs %s and %s both belong to view %d; connect each track once.\n",
                                ctx->input_pads[pictures[view].pad].name, ctx->input_pads[pad].name, view);
                if (!is_better_layer(rig, tags, pad, pictures[view].pad))
                    continue;
                pictures[view].pad = -1;
            }
            while (pictures[view].pad >= 0)
                view = (view + 1) % rig->info.nb_views;

            pictures[view] = (MVDPicture) { rig->sync.in[pad].frame, pad, rig->sync.in[pad].held, tagged };
        }
    }
    return 0;
}

static int infer_view(AVFilterContext *ctx, MVDPicture *picture, enum AVMVDScheme *scheme)
{
    const MVDRig *rig = ctx->priv;
    const int width = picture->frame->width, height = picture->frame->height;

    if (rig->setup.rows && ff_mvd_fits_scale(width, rig->width, av_make_q(1, 1)) &&
        ff_mvd_fits_scale(height, rig->height, av_make_q(1, 2)) && (rig->setup.rows > 0 || height < rig->height)) {
        *scheme = AV_MVD_SCHEME_ROWS;
        return 0;
    }
    for (int i = 0; i < MVD_NB_SCALES; i++) {
        const AVRational scale = ff_mvd_scales[i];

        if (ff_mvd_fits_scale(width, rig->width, scale) && ff_mvd_fits_scale(height, rig->height, scale)) {
            picture->info.scale = scale;
            if (i && *scheme == AV_MVD_SCHEME_UNIFORM && picture->info.view != rig->info.base_view)
                *scheme = AV_MVD_SCHEME_MIXED;
            return 0;
        }
    }
    return FAIL("Input %s is %dx%d, which is not the full size %dx%d or 3/4, 1/2 or 1/4 of it. "
                "Scale the views to one size, or set size.\n",
                ctx->input_pads[picture->pad].name, width, height, rig->width, rig->height);
}

/* Sets the part of the picture's info that is its own. */
static void describe(MVDPicture *picture, const AVMVDInfo *tag, enum AVMVDRole role, int view)
{
    if (tag && tag->nb_layers && !tag->layer)
        picture->partial = tag;
    if (tag && tag->role == role) {
        picture->info = (AVMVDInfo) { 0 };
        memcpy(&picture->info, tag, offsetof(AVMVDInfo, nb_layers));
        picture->info.fusion = tag->fusion;
        return;
    }
    picture->info = (AVMVDInfo) {
        .role         = role,
        .view         = view,
        .coded_width  = picture->frame ? picture->frame->width  : 0,
        .coded_height = picture->frame ? picture->frame->height : 0,
        .scale        = { role == AV_MVD_ROLE_VIEW, 1 },
    };
}

static void set_rig_part(AVMVDInfo *info, const AVMVDInfo *rig)
{
    memcpy(info, rig, offsetof(AVMVDInfo, role));
    info->vertical_offset = rig->vertical_offset;
    info->method          = rig->method;
}

static int describe_pictures(AVFilterContext *ctx, const AVMVDInfo **tags)
{
    MVDRig *rig = ctx->priv;
    enum AVMVDScheme scheme = AV_MVD_SCHEME_UNIFORM;
    unsigned depth_views = 0;
    int any_tag = 0, ret;

    for (int v = 0; v < rig->info.nb_views; v++) {
        MVDPicture *view = &rig->view[v], *depth = &rig->depth[v];

        describe(view,  view->tagged  ? tags[view->pad]  : NULL, AV_MVD_ROLE_VIEW,  v);
        describe(depth, depth->tagged ? tags[depth->pad] : NULL, AV_MVD_ROLE_DEPTH, v);
        if (view->tagged && tags[view->pad]->role == AV_MVD_ROLE_VIEW)
            scheme = view->info.scheme;
        else if (view->frame && !view->tagged && (ret = infer_view(ctx, view, &scheme)) < 0)
            return ret;
        depth_views |= !!depth->frame << v;
        any_tag     |= view->tagged | depth->tagged;
    }

    rig->info.scheme      = scheme;
    rig->info.depth_views = depth_views | (any_tag ? rig->info.depth_views : 0);
    for (int v = 0; v < rig->info.nb_views; v++) {
        set_rig_part(&rig->view[v].info,  &rig->info);
        set_rig_part(&rig->depth[v].info, &rig->info);
    }
    return 0;
}

static int check_views(AVFilterContext *ctx)
{
    const MVDRig *rig = ctx->priv;
    const int ret = check_scheme(ctx, rig->info.scheme);

    if (ret < 0)
        return ret;
    for (int v = 0; v < rig->info.nb_views; v++) {
        const MVDPicture *view = &rig->view[v];
        const AVFrame *original = rig->original[v];
        const int is_sample = original && rig->setup.samples &&
                              original->height == ff_mvd_fit_bands(rig->width, rig->height).height;

        if (view->frame && av_mvd_info_check(&view->info, sizeof(view->info)))
            return FAIL("Input %s does not fit the other views; they must come from one mrsplit.\n",
                        ctx->input_pads[view->pad].name);
        if (original && (original->width != rig->width || (original->height != rig->height && !is_sample)))
            return FAIL("The original of view %d is %dx%d, not the full size %dx%d.\n",
                        v, original->width, original->height, rig->width, rig->height);
    }
    return 0;
}

int ff_mvd_rig_identify(AVFilterContext *ctx)
{
    MVDRig *rig = ctx->priv;
    const AVMVDInfo *tags[MVD_MAX_PADS] = { 0 };
    int pad = rig->nb_views + rig->nb_depths, ret;

    if ((ret = identify_rig(ctx, tags)) < 0 ||
        (ret = place_group(ctx, rig->view,  tags, 0,             rig->nb_views))  < 0 ||
        (ret = place_group(ctx, rig->depth, tags, rig->nb_views, rig->nb_depths)) < 0 ||
        (ret = describe_pictures(ctx, tags)) < 0)
        return ret;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        rig->original[v] = rig->setup.originals && rig->view[v].pad >= 0 ? rig->sync.in[pad++].frame : NULL;
    return check_views(ctx);
}
