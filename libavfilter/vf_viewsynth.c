/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Render a viewpoint, a stereo pair or a quilt from a rig.
 */

#include <math.h>

#include "libavutil/eval.h"
#include "libavutil/spherical.h"
#include "libavutil/stereo3d.h"

#include "filters.h"

#include "mvd/render/synth.h"
#include "mvd/rig/rig.h"
#include "mvd/stereo/snap.h"

#define MAX_POSITION 16.0

enum Output { OUTPUT_VIEW, OUTPUT_PAIR, OUTPUT_QUILT, OUTPUT_SEQUENCE };
enum Variable { VAR_T, VAR_N, VAR_NB };

static const char *const variables[] = { "t", "n", NULL };

typedef struct ViewSynthContext {
    MVDRigFilter rig;
    MVDViewpoints viewpoints;
    char *position_text;
    int output;
    int quilt_width, quilt_height;
    double parallax;
    double strength, convergence;
    int mask;
    int snaps;
    int64_t start_time, start_number;

    AVExpr *position;
    MVDSnap snap;
    int warned;
} ViewSynthContext;

#define OFFSET(x) offsetof(ViewSynthContext, x)
#define RUNTIME_FLAGS (MVD_FLAGS | AV_OPT_FLAG_RUNTIME_PARAM)

static const AVOption viewsynth_options[] = {
    { "position", "set the viewpoint, as an expression of t and n", OFFSET(position_text),
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, RUNTIME_FLAGS },
    { "output", "set what is rendered", OFFSET(output),
      AV_OPT_TYPE_INT, { .i64 = OUTPUT_VIEW }, 0, OUTPUT_SEQUENCE, MVD_FLAGS, .unit = "output" },
        MVD_CONST("view",     "one viewpoint",             OUTPUT_VIEW,     "output"),
        MVD_CONST("pair",     "two, side by side",         OUTPUT_PAIR,     "output"),
        MVD_CONST("quilt",    "many, for a Looking Glass", OUTPUT_QUILT,    "output"),
        MVD_CONST("frameseq", "two, one after the other",  OUTPUT_SEQUENCE, "output"),
    { "spread", "set the distance from the leftmost viewpoint to the rightmost", OFFSET(viewpoints.spread),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, MAX_POSITION, RUNTIME_FLAGS },
    { "columns", "set the number of columns of the quilt", OFFSET(viewpoints.columns),
      AV_OPT_TYPE_INT, { .i64 = 8 }, 1, 32, MVD_FLAGS },
    { "rows", "set the number of rows of the quilt", OFFSET(viewpoints.rows),
      AV_OPT_TYPE_INT, { .i64 = 6 }, 1, 32, MVD_FLAGS },
    { "quilt_size", "set the size of the quilt", OFFSET(quilt_width),
      AV_OPT_TYPE_IMAGE_SIZE, { .str = "3360x3360" }, 0, 0, MVD_FLAGS },
    { "parallax", "choose the spread of a quilt for this much parallax, in percent of the width", OFFSET(parallax),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, 0, 100, MVD_FLAGS },
    { "strength", "set the range of disparity in percent of the width, without calibration", OFFSET(strength),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0, 12, MVD_FLAGS },
    { "convergence", "set the depth that stays in place, from 0 (far) to 1 (near)", OFFSET(convergence),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0.5 }, 0, 1, MVD_FLAGS },
    { "mask", "add an output that is white where pixels were filled", OFFSET(mask),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { "fill", "set how holes are filled", OFFSET(viewpoints.fill),
      AV_OPT_TYPE_INT, { .i64 = MVD_FILL_SMOOTH }, 0, MVD_FILL_ROWS, MVD_FLAGS, .unit = "fill" },
        MVD_CONST("smooth", "from the background all round",     MVD_FILL_SMOOTH, "fill"),
        MVD_CONST("rows",   "from a small patch beside the hole", MVD_FILL_ROWS,   "fill"),
    { "snap", "bring the edges of soft depth maps to those of the picture", OFFSET(snaps),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, MVD_FLAGS },
    { "wrap", "join the left and right edges (auto: of a whole sphere)", OFFSET(viewpoints.wrap),
      AV_OPT_TYPE_BOOL, { .i64 = -1 }, -1, 1, MVD_FLAGS },
    { "start_time", "set what is added to t", OFFSET(start_time),
      AV_OPT_TYPE_DURATION, { .i64 = 0 }, -(double)INT64_MAX, (double)INT64_MAX, MVD_FLAGS },
    { "start_number", "set what is added to n", OFFSET(start_number),
      AV_OPT_TYPE_INT64, { .i64 = 0 }, 0, (double)INT64_MAX, MVD_FLAGS },
    { NULL }
};

AVFILTER_DEFINE_CLASS(viewsynth);

static int config_output(AVFilterLink *outlink, int index)
{
    AVFilterContext *ctx = outlink->src;
    ViewSynthContext *s = ctx->priv;
    MVDRigFilter *rig = &s->rig;

    outlink->w = s->viewpoints.columns * rig->width;
    outlink->h = rig->height;
    outlink->sample_aspect_ratio = ctx->inputs[0]->sample_aspect_ratio;
    if (s->output == OUTPUT_QUILT) {
        if (s->quilt_width < 2 * s->viewpoints.columns || s->quilt_height < 2 * s->viewpoints.rows ||
            s->quilt_width > AV_MVD_MAX_SIZE || s->quilt_height > AV_MVD_MAX_SIZE) {
            av_log(ctx, AV_LOG_ERROR, "quilt_size must hold %d by %d tiles, and be at most %d pixels a side.\n",
                   s->viewpoints.columns, s->viewpoints.rows, AV_MVD_MAX_SIZE);
            return AVERROR(EINVAL);
        }
        outlink->w = s->quilt_width;
        outlink->h = s->quilt_height;
        outlink->sample_aspect_ratio = av_make_q(1, 1);
    }
    if (s->output == OUTPUT_SEQUENCE) {
        FilterLink *l = ff_filter_link(outlink);

        outlink->time_base = av_mul_q(outlink->time_base, av_make_q(1, 2));
        l->frame_rate      = av_mul_q(l->frame_rate, av_make_q(2, 1));
    }

    if (!isnan(s->strength)) {
        rig->dmin = -s->convergence      * s->strength / 100 * rig->width;
        rig->dmax = (1 - s->convergence) * s->strength / 100 * rig->width;
    }
    return 0;
}

static int find_centre(AVFilterContext *ctx, const MVDInstant *in, double *centre)
{
    const ViewSynthContext *s = ctx->priv;
    const double values[VAR_NB] = {
        [VAR_T] = ((double)in->time + s->start_time) / AV_TIME_BASE,
        [VAR_N] = (double)in->number + s->start_number,
    };

    *centre = s->position ? av_expr_eval(s->position, values, NULL) : (in->rig.nb_views - 1) / 2.0;
    if (fabs(*centre) <= MAX_POSITION)
        return 0;
    return MVD_FAIL(ctx, "position is %g at %.3f s; keep it within +-%g.\n", *centre, values[VAR_T], MAX_POSITION);
}

static int tag_packing(const ViewSynthContext *s, AVFrame *frame, int eye)
{
    AVStereo3D *stereo;

    av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
    if (s->output != OUTPUT_PAIR && s->output != OUTPUT_SEQUENCE)
        return 0;
    stereo = av_stereo3d_create_side_data(frame);
    if (!stereo)
        return AVERROR(ENOMEM);
    stereo->type = AV_STEREO3D_SIDEBYSIDE;
    if (s->output == OUTPUT_SEQUENCE) {
        av_frame_remove_side_data(frame, AV_FRAME_DATA_VIEW_ID);
        stereo->type = AV_STEREO3D_FRAMESEQUENCE;
        stereo->view = eye ? AV_STEREO3D_VIEW_RIGHT : AV_STEREO3D_VIEW_LEFT;
    }
    return 0;
}

/* A tile without the poles may still go all round. */
static int goes_all_round(const AVFrame *frame)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_SPHERICAL);
    const AVSphericalMapping *m = sd ? (const AVSphericalMapping *)sd->data : NULL;

    return m && (m->projection == AV_SPHERICAL_EQUIRECTANGULAR ||
                 (m->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE && !m->bound_left && !m->bound_right));
}

static int render(AVFilterContext *ctx, const MVDInstant *in, const MVDViewpoints *viewpoints, int eye)
{
    ViewSynthContext *s = ctx->priv;
    MVDWorkers *w = &s->rig.workers;
    const AVFrame *like = in->view[ff_mvd_neighbour(in, -1)].frame;
    const int width = ctx->outputs[0]->w, height = ctx->outputs[0]->h;
    AVFrame *out[2] = { ff_mvd_get_frame(w, like, width, height) };
    int ret = 0;

    if (s->mask)
        out[1] = ff_mvd_get_map(w, like, AV_PIX_FMT_GRAY8, width, height);
    for (int i = 0; i <= s->mask && ret >= 0; i++)
        ret = out[i] ? tag_packing(s, out[i], eye) : AVERROR(ENOMEM);
    if (ret >= 0)
        ret = ff_mvd_render_viewpoints(viewpoints, in, w, out[0], out[1]);
    for (int i = 0; i <= s->mask; i++) {
        if (ret >= 0)
            ret = ff_mvd_rig_send(ctx, i, in, out[i]);
        else
            av_frame_free(&out[i]);
    }
    return ret;
}

/* The outputs count in half ticks, and the right eye follows the left by half a frame. */
static int render_sequence(AVFilterContext *ctx, MVDInstant *instant, MVDViewpoints viewpoints)
{
    const AVRational rate = ff_filter_link(ctx->inputs[0])->frame_rate;
    const double centre = viewpoints.centre;
    const int64_t pts = instant->pts;
    int ret = 0;

    if (instant->duration <= 0 && rate.num > 0 && rate.den > 0)
        instant->duration = av_rescale_q(1, av_inv_q(rate), ctx->inputs[0]->time_base);
    instant->duration = FFMAX(instant->duration, 1);
    for (int eye = 0; eye < 2 && ret >= 0; eye++) {
        if (pts != AV_NOPTS_VALUE)
            instant->pts = av_sat_add64(av_sat_add64(pts, pts), eye * instant->duration);
        viewpoints.centre = centre + viewpoints.spread * (eye - 0.5);
        ret = render(ctx, instant, &viewpoints, eye);
    }
    return ret;
}

static int end_sequence(AVFilterContext *ctx)
{
    MVDRigFilter *rig = ctx->priv;

    rig->end_pts = av_sat_add64(rig->end_pts, rig->end_pts);
    return 0;
}

/* A display shows sharply only what lies near its screen, so the middle of the range of depth is put there. */
static void fit_parallax(MVDViewpoints *viewpoints, const AVMVDRig *rig, double percent)
{
    const double far  = rig->dmin / (double)AV_MVD_DISPARITY_ONE;
    const double near = rig->dmax / (double)AV_MVD_DISPARITY_ONE;

    if (rig->geometry != AV_MVD_GEOMETRY_DISPARITY || near <= far)
        return;
    viewpoints->spread      = FFMIN(percent / 100 * rig->width / (near - far), MAX_POSITION);
    viewpoints->convergence = (far + near) / 2;
}

static int process(AVFilterContext *ctx, MVDInstant *instant)
{
    ViewSynthContext *s = ctx->priv;
    MVDViewpoints viewpoints = s->viewpoints;
    int ret;

    if (instant->rig.geometry == AV_MVD_GEOMETRY_CAMERAS && instant->rig.nb_views == 1)
        return MVD_FAIL(ctx, "One camera gives no direction to move in. Name a second in camera_names, "
                        "or use strength.\n");
    if (!ff_mvd_has_depth(instant) && !s->warned) {
        av_log(ctx, AV_LOG_WARNING, "There is no depth, so each viewpoint shows the nearest view.\n");
        s->warned = 1;
    }
    ret = find_centre(ctx, instant, &viewpoints.centre);
    if (ret >= 0 && s->snaps)
        ret = ff_mvd_snap_depth(&s->snap, instant, &s->rig.workers);
    if (ret < 0)
        return ret;
    if (s->output == OUTPUT_QUILT && s->parallax)
        fit_parallax(&viewpoints, &instant->rig, s->parallax);
    if (viewpoints.wrap < 0)
        viewpoints.wrap = goes_all_round(instant->view[ff_mvd_neighbour(instant, -1)].frame);
    if (s->output == OUTPUT_SEQUENCE)
        return render_sequence(ctx, instant, viewpoints);
    return render(ctx, instant, &viewpoints, 0);
}

/* The expression stays as it was if the text is wrong. */
static int parse_position(AVFilterContext *ctx, const char *text)
{
    ViewSynthContext *s = ctx->priv;
    AVExpr *position;
    const int ret = av_expr_parse(&position, text, variables, NULL, NULL, NULL, NULL, 0, ctx);

    if (ret < 0) {
        av_log(ctx, AV_LOG_ERROR, "position must be a number, or an expression of t and n.\n");
        return ret;
    }
    av_expr_free(s->position);
    s->position = position;
    return 0;
}

static int process_command(AVFilterContext *ctx, const char *command, const char *argument, char *response,
                           int size,
                           int flags)
{
    const int ret = strcmp(command, "position") ? 0 : parse_position(ctx, argument ? argument : "");

    return ret < 0 ? ret : ff_filter_process_command(ctx, command, argument, response, size, flags);
}

static av_cold int init(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;
    const MVDRigSetup setup = {
        .process          = process,
        .flush            = s->output == OUTPUT_SEQUENCE ? end_sequence : NULL,
        .config_output    = config_output,
        .uncalibrated     = 1,
        .nb_view_outputs  = 1,
        .nb_depth_outputs = s->mask,
        .depth_format     = AV_PIX_FMT_GRAY8,
    };
    int ret;

    if (!isnan(s->strength) && (s->rig.camera_path || !isnan(s->rig.dmin))) {
        av_log(ctx, AV_LOG_ERROR, "strength stands in for dmin, dmax and cameras; give only one of them.\n");
        return AVERROR(EINVAL);
    }
    ret = s->position_text ? parse_position(ctx, s->position_text) : 0;
    if (ret < 0)
        return ret;
    s->viewpoints.stretch = s->output == OUTPUT_QUILT;
    if (s->output != OUTPUT_QUILT) {
        s->viewpoints.columns = s->output == OUTPUT_PAIR ? 2 : 1;
        s->viewpoints.rows    = 1;
    }
    return ff_mvd_rig_init(ctx, &setup);
}

static av_cold void uninit(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;

    av_expr_free(s->position);
    ff_mvd_rig_uninit(ctx);
}

const AVFilter ff_vf_viewsynth = {
    .name        = "viewsynth",
    .description = NULL_IF_CONFIG_SMALL("Render any viewpoint from views and their depth."),
    .priv_size   = sizeof(ViewSynthContext),
    .priv_class  = &viewsynth_class,
    .init        = init,
    .uninit      = uninit,
    MVD_RIG_FILTER,
    .process_command = process_command,
};
