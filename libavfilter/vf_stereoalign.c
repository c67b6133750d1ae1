/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Measure how the right view of a pair differs from the left, and bring it to the left.
 */

#include <math.h>
#include <stdio.h>

#include "libavutil/spherical.h"

#include "filters.h"

#include "mvd/align/follow.h"
#include "mvd/align/lag.h"
#include "mvd/rig/rig.h"

enum Correct { CORRECT_GEOMETRY = 1, CORRECT_COLOUR = 2, CORRECT_ALL = 3 };

enum Figure { HEIGHT, ROLL, ZOOM, KEYSTONE, ROWS, MAX_ROWS, BRIGHTNESS, TONE, COLOUR, NB_FIGURES };

static const char *const figure_names[NB_FIGURES] = {
    "height", "roll", "zoom", "keystone", "rows", "max_rows", "brightness", "tone", "colour",
};

typedef struct StereoAlignContext {
    MVDRigFilter rig;
    int correct;
    int border;
    MVDFollower follower;

    MVDLag lag;
    double sums[NB_FIGURES];
    int64_t nb_measured, nb_changed;
    int is_reported; ///< that some frames are left alone
} StereoAlignContext;

#define OFFSET(x) offsetof(StereoAlignContext, x)

static const AVOption stereoalign_options[] = {
    { "correct", "set what is corrected", OFFSET(correct),
      AV_OPT_TYPE_INT, { .i64 = CORRECT_ALL }, 0, CORRECT_ALL, MVD_FLAGS, .unit = "correct" },
        MVD_CONST("none",     "only measure",                    0,                "correct"),
        MVD_CONST("geometry", "height, roll, zoom and keystone", CORRECT_GEOMETRY, "correct"),
        MVD_CONST("colour",   "tone and colour",                 CORRECT_COLOUR,   "correct"),
        MVD_CONST("all",      "both",                            CORRECT_ALL,      "correct"),
    { "border", "set what fills the parts that the right camera did not see", OFFSET(border),
      AV_OPT_TYPE_INT, { .i64 = MVD_BORDER_EDGE }, 0, MVD_BORDER_BLACK, MVD_FLAGS, .unit = "border" },
        MVD_CONST("edge",  "the nearest pixels", MVD_BORDER_EDGE,  "border"),
        MVD_CONST("black", "black",              MVD_BORDER_BLACK, "border"),
    { "interval", "set the number of frames between measurements", OFFSET(follower.interval),
      AV_OPT_TYPE_INT, { .i64 = 8 }, 1, 10000, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(stereoalign);

static int is_flat(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_SPHERICAL);

    return !sd || ((const AVSphericalMapping *)sd->data)->projection == AV_SPHERICAL_RECTILINEAR;
}

static int export_figure(AVFrame *const views[2], const char *name, int decimals, double value)
{
    char key[64], text[32];
    int ret = 0;

    snprintf(key, sizeof(key), "lavfi.stereoalign.%s", name);
    snprintf(text, sizeof(text), "%.*f", decimals, value);
    for (int v = 0; v < 2 && ret >= 0; v++)
        ret = av_dict_set(&views[v]->metadata, key, text, 0);
    return ret;
}

static int export_mismatch(StereoAlignContext *s, AVFrame *const views[2])
{
    const MVDMismatch *found = &s->follower.found;
    const double *t = found->pose.term, scale = 1 + t[MVD_SCALE];
    const double aspect = views[1]->sample_aspect_ratio.num ? av_q2d(views[1]->sample_aspect_ratio) : 1;
    const double figures[NB_FIGURES] = {
        [HEIGHT]     = -t[MVD_SHIFT] / scale * s->rig.width / 2,
        [ROLL]       = -atan(t[MVD_ROLL] / scale / aspect) * 180 / M_PI,
        [ZOOM]       = 100 * (1 / scale - 1),
        [KEYSTONE]   = 200 * t[MVD_YAW],
        [ROWS]       = found->rows.mean,
        [MAX_ROWS]   = found->rows.most,
        [BRIGHTNESS] = found->brightness,
        [TONE]       = found->tone,
        [COLOUR]     = found->colour,
    };
    int ret = 0;

    s->nb_measured++;
    for (int i = 0; i < NB_FIGURES && ret >= 0; i++) {
        s->sums[i] += figures[i];
        ret = export_figure(views, figure_names[i], 3, figures[i]);
    }
    return ret;
}

static int align(AVFilterContext *ctx, MVDInstant *instant)
{
    StereoAlignContext *s = ctx->priv;
    const AVFrame *right = instant->view[1].frame;
    const uint8_t *before = right->data[0];
    MVDCorrection correction;
    int ret;

    if (!is_flat(instant->view[0].frame) || !is_flat(right)) {
        av_log_once(ctx, AV_LOG_INFO, AV_LOG_DEBUG, &s->is_reported, "Spheres and fisheyes are left as they are.\n");
        return 0;
    }
    ret = s->follower.measurements ? 0 : ff_mvd_follower_init(&s->follower, (MVDViewSize) { s->rig.width, s->rig.height }, ctx);
    if (ret >= 0)
        ret = ff_mvd_follow(&s->follower, instant, &s->rig.workers);
    if (ret < 0)
        return ret;

    correction = s->follower.now;
    if (right->flags & AV_FRAME_FLAG_INTERLACED && s->follower.geometry) {
        av_log_once(ctx, AV_LOG_INFO, AV_LOG_DEBUG, &s->is_reported,
                    "Interlaced frames keep their geometry. Deinterlace them first to correct it.\n");
        correction.pose = (MVDPose) { 0 };
    }
    ret = ff_mvd_correct(instant, &s->rig.workers, &correction, s->border);
    s->nb_changed += instant->view[1].frame->data[0] != before;
    if (ret >= 0 && s->follower.is_known)
        ret = export_mismatch(s, (AVFrame *[]) { instant->view[0].frame, instant->view[1].frame });
    return ret;
}

static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    StereoAlignContext *s = ctx->priv;
    MVDPicture *view = instant->view;
    int ret = ff_mvd_rig_check_pair(ctx, instant);

    if (ret >= 0)
        ret = ff_mvd_lag_add(&s->lag, (const AVFrame *[]) { view[0].frame, view[1].frame });
    if (ret >= 0)
        ret = align(ctx, instant);
    if (ret >= 0 && ff_mvd_lag(&s->lag))
        ret = export_figure((AVFrame *[]) { view[0].frame, view[1].frame }, "lag", 0, ff_mvd_lag(&s->lag));

    for (int v = 0; v < 2 && ret >= 0; v++) {
        /* Its geometry and its weights are for the views as they were. */
        if (s->correct)
            av_frame_remove_side_data(view[v].frame, AV_FRAME_DATA_MVD_INFO);
        ret = ff_mvd_rig_send(ctx, v, instant, view[v].frame);
        view[v].frame = NULL;
    }
    return ret;
}

static av_cold int init(AVFilterContext *ctx)
{
    StereoAlignContext *s = ctx->priv;

    s->follower.geometry = s->correct & CORRECT_GEOMETRY;
    s->follower.colour   = s->correct & CORRECT_COLOUR;
    s->rig.nb_views      = 2;
    s->rig.dmin          = s->rig.dmax = NAN;
    return ff_mvd_rig_init(ctx, &(MVDRigSetup) { .process = process, .nb_view_outputs = 2 });
}

static av_cold void uninit(AVFilterContext *ctx)
{
    StereoAlignContext *s = ctx->priv;

    if (s->lag.nb_frames) {
        av_log(ctx, AV_LOG_INFO, "frames:%"PRId64" measured:%"PRId64" changed:%"PRId64" lag:%d",
               s->lag.nb_frames, s->nb_measured, s->nb_changed, ff_mvd_lag(&s->lag));
        for (int i = 0; i < NB_FIGURES && s->nb_measured; i++)
            av_log(ctx, AV_LOG_INFO, " %s:%.3f", figure_names[i], s->sums[i] / s->nb_measured);
        av_log(ctx, AV_LOG_INFO, "\n");
    }
    ff_mvd_lag_uninit(&s->lag);
    ff_mvd_follower_uninit(&s->follower);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_stereoalign = {
    .name        = "stereoalign",
    .description = NULL_IF_CONFIG_SMALL("Bring the right view of a pair to the geometry and colours of the left."),
    .priv_size   = sizeof(StereoAlignContext),
    .priv_class  = &stereoalign_class,
    .init        = init,
    .uninit      = uninit,
    MVD_RIG_FILTER,
};
