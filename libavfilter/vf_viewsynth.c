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
#include "libavutil/pixdesc.h"
#include "libavutil/spherical.h"
#include "libavutil/stereo3d.h"

#include "filters.h"

#include "mvd/engine/ops.h"
#include "mvd/engine/plane.h"
#include "mvd/engine/resample.h"
#include "mvd/render/synth.h"
#include "mvd/rig/pictures.h"

#define MAX_POSITION 16.0

enum Output { OUTPUT_VIEW, OUTPUT_PAIR, OUTPUT_QUILT };
enum Variable { VAR_T, VAR_N, VAR_NB };

static const char *const variables[] = { "t", "n", NULL };

typedef struct ViewSynthContext {
    MVDRig rig;
    char *position_text;
    int output;
    double spread;
    int columns, rows;
    int quilt_width, quilt_height;
    double strength, convergence;
    int mask;
    int fill;
    int wrap;
    int64_t start_time, start_number;

    AVExpr *position;
    int warned;
} ViewSynthContext;

typedef struct Tile {
    double position;
    int x, y;
    int wraps;
    AVFrame *out[2]; ///< the picture, and the mask if there is one
} Tile;

#define OFFSET(x) offsetof(ViewSynthContext, x)
#define RUNTIME_FLAGS (MVD_FLAGS | AV_OPT_FLAG_RUNTIME_PARAM)

static const AVOption viewsynth_options[] = {
    { "position", "set the viewpoint, as an expression of t and n", OFFSET(position_text),
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, RUNTIME_FLAGS },
    { "output", "set what is rendered", OFFSET(output),
      AV_OPT_TYPE_INT, { .i64 = OUTPUT_VIEW }, 0, OUTPUT_QUILT, MVD_FLAGS, .unit = "output" },
        MVD_CONST("view",  "one viewpoint",               OUTPUT_VIEW,  "output"),
        MVD_CONST("pair",  "two, side by side",           OUTPUT_PAIR,  "output"),
        MVD_CONST("quilt", "many, for a Looking Glass",   OUTPUT_QUILT, "output"),
    { "spread", "set the distance from the leftmost viewpoint to the rightmost", OFFSET(spread),
      AV_OPT_TYPE_DOUBLE, { .dbl = 1 }, 0, MAX_POSITION, RUNTIME_FLAGS },
    { "columns", "set the number of columns of the quilt", OFFSET(columns),
      AV_OPT_TYPE_INT, { .i64 = 8 }, 1, 32, MVD_FLAGS },
    { "rows", "set the number of rows of the quilt", OFFSET(rows),
      AV_OPT_TYPE_INT, { .i64 = 6 }, 1, 32, MVD_FLAGS },
    { "quilt_size", "set the size of the quilt", OFFSET(quilt_width),
      AV_OPT_TYPE_IMAGE_SIZE, { .str = "3360x3360" }, 0, 0, MVD_FLAGS },
    { "strength", "set the range of disparity in percent of the width, without calibration", OFFSET(strength),
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, 0, 12, MVD_FLAGS },
    { "convergence", "set the depth that stays in place, from 0 (far) to 1 (near)", OFFSET(convergence),
      AV_OPT_TYPE_DOUBLE, { .dbl = 0.5 }, 0, 1, MVD_FLAGS },
    { "mask", "add an output that is white where pixels were filled", OFFSET(mask),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, MVD_FLAGS },
    MVD_RIG_OPTIONS,
    { "fill", "set how holes are filled", OFFSET(fill),
      AV_OPT_TYPE_INT, { .i64 = MVD_FILL_SMOOTH }, 0, MVD_FILL_ROWS, MVD_FLAGS, .unit = "fill" },
        MVD_CONST("smooth", "from the background all round",     MVD_FILL_SMOOTH, "fill"),
        MVD_CONST("rows",   "from a small patch beside the hole", MVD_FILL_ROWS,   "fill"),
    { "wrap", "join the left and right edges (auto: of a whole sphere)", OFFSET(wrap),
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
    MVDRig *rig = &s->rig;

    outlink->w = s->columns * rig->width;
    outlink->h = rig->height;
    outlink->sample_aspect_ratio = ctx->inputs[0]->sample_aspect_ratio;
    if (s->output == OUTPUT_QUILT) {
        if (s->quilt_width < 2 * s->columns || s->quilt_height < 2 * s->rows ||
            s->quilt_width > AV_MVD_MAX_SIZE || s->quilt_height > AV_MVD_MAX_SIZE) {
            av_log(ctx, AV_LOG_ERROR, "quilt_size must hold %d by %d tiles, and be at most %d pixels a side.\n",
                   s->columns, s->rows, AV_MVD_MAX_SIZE);
            return AVERROR(EINVAL);
        }
        outlink->w = s->quilt_width;
        outlink->h = s->quilt_height;
        outlink->sample_aspect_ratio = av_make_q(1, 1);
    }

    if (!isnan(s->strength)) {
        rig->dmin = -s->convergence      * s->strength / 100 * rig->width;
        rig->dmax = (1 - s->convergence) * s->strength / 100 * rig->width;
    }
    return 0;
}

/* A tile reaches to where the next begins, in each plane's own samples. */
static MVDPlane tile_plane(const ViewSynthContext *s, const Tile *tile, const AVFrame *frame, int index)
{
    const MVDGrid grid = ff_mvd_plane_grid(frame, index);
    MVDPlane plane = ff_mvd_view_plane(frame, index);
    const int x = ff_mvd_grid_width(grid,  frame->width  * tile->x / s->columns);
    const int y = ff_mvd_grid_height(grid, frame->height * tile->y / s->rows);

    plane.data  += y * plane.linesize + (x << (plane.bits > 8));
    plane.width  = ff_mvd_grid_width(grid,  frame->width  * (tile->x + 1) / s->columns) - x;
    plane.height = ff_mvd_grid_height(grid, frame->height * (tile->y + 1) / s->rows)    - y;
    return plane;
}

static void store_tile(const ViewSynthContext *s, MVDRows *rows, MVDPlane plane)
{
    if (plane.width && plane.height)
        ff_mvd_store(s->output == OUTPUT_QUILT ? ff_mvd_stretch(rows, plane.width, plane.height) : rows, plane);
}

static void build(AVFilterContext *ctx, MVDRowGraph *graph, void *arg, int job)
{
    const ViewSynthContext *s = ctx->priv;
    const Tile *tile = arg;
    const MVDRendering r = tile->wraps ? ff_mvd_render_sphere(graph, &s->rig, tile->position, s->fill)
                                       : ff_mvd_render(graph, &s->rig, tile->position, s->fill);

    for (int p = 0; p < av_pix_fmt_count_planes(tile->out[0]->format); p++)
        store_tile(s, r.plane[p], tile_plane(s, tile, tile->out[0], p));
    if (s->mask)
        store_tile(s, ff_mvd_select(ff_mvd_constant(graph, r.depth->width, r.depth->height, 0),
                                    ff_mvd_constant(graph, r.depth->width, r.depth->height, 255 * MVD_LEVEL),
                                    r.depth), tile_plane(s, tile, tile->out[1], 0));
}

static int check_rig(AVFilterContext *ctx)
{
    ViewSynthContext *s = ctx->priv;
    const MVDRig *rig = &s->rig;

    if (rig->info.geometry == AV_MVD_GEOMETRY_CAMERAS && rig->info.nb_views == 1) {
        av_log(ctx, AV_LOG_ERROR, "One camera gives no direction to move in. Name a second in camera_names, "
               "or use strength.\n");
        return AVERROR(EINVAL);
    }
    if (!ff_mvd_has_depth(rig) && !s->warned++)
        av_log(ctx, AV_LOG_WARNING, "There is no depth, so each viewpoint shows the nearest view.\n");
    return 0;
}

static int find_centre(AVFilterContext *ctx, double *centre)
{
    const ViewSynthContext *s = ctx->priv;
    const MVDRig *rig = &s->rig;
    const double values[VAR_NB] = {
        [VAR_T] = ((double)rig->sync.time + s->start_time) / AV_TIME_BASE,
        [VAR_N] = (double)rig->sync.nb_events + s->start_number,
    };

    *centre = s->position ? av_expr_eval(s->position, values, NULL) : (rig->info.nb_views - 1) / 2.0;
    if (fabs(*centre) <= MAX_POSITION)
        return 0;
    av_log(ctx, AV_LOG_ERROR, "position is %g at %.3f s; keep it within +-%g.\n",
           *centre, values[VAR_T], MAX_POSITION);
    return AVERROR(EINVAL);
}

/* Viewpoints run from left to right, starting at the bottom row. */
static int render_tiles(AVFilterContext *ctx, Tile *tile, double centre)
{
    const ViewSynthContext *s = ctx->priv;
    const int count = s->columns * s->rows;
    int ret = 0;

    for (int i = 0; i < count && ret >= 0; i++) {
        tile->position = centre + (count > 1 ? s->spread * (i / (count - 1.0) - 0.5) : 0);
        tile->x        = i % s->columns;
        tile->y        = s->rows - 1 - i / s->columns;
        ret = ff_mvd_rig_run(ctx, build, tile);
    }
    return ret;
}

static int tag_packing(const ViewSynthContext *s, AVFrame *frame)
{
    AVStereo3D *stereo;

    av_frame_remove_side_data(frame, AV_FRAME_DATA_STEREO3D);
    if (s->output != OUTPUT_PAIR)
        return 0;
    if (!(stereo = av_stereo3d_create_side_data(frame)))
        return AVERROR(ENOMEM);
    stereo->type = AV_STEREO3D_SIDEBYSIDE;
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

static int process(AVFilterContext *ctx)
{
    const ViewSynthContext *s = ctx->priv;
    const AVFrame *like = s->rig.view[ff_mvd_neighbour(&s->rig, -1)].frame;
    Tile tile = { .wraps = s->wrap < 0 ? goes_all_round(like) : s->wrap };
    double centre;
    int ret;

    if ((ret = check_rig(ctx)) < 0 || (ret = find_centre(ctx, &centre)) < 0)
        return ret;

    for (int i = 0; i <= s->mask && ret >= 0; i++) {
        tile.out[i] = ff_mvd_rig_get_frame(ctx, i, like);
        ret = tile.out[i] ? tag_packing(s, tile.out[i]) : AVERROR(ENOMEM);
    }
    if (ret >= 0)
        ret = render_tiles(ctx, &tile, centre);
    for (int i = 0; i <= s->mask; i++) {
        if (ret >= 0)
            ret = ff_mvd_rig_send(ctx, i, tile.out[i], NULL);
        else
            av_frame_free(&tile.out[i]);
    }
    return ret;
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

static int process_command(AVFilterContext *ctx, const char *command, const char *argument, char *response, int size,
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
    if (s->position_text && (ret = parse_position(ctx, s->position_text)) < 0)
        return ret;
    if (s->output != OUTPUT_QUILT) {
        s->columns = s->output == OUTPUT_PAIR ? 2 : 1;
        s->rows    = 1;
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
