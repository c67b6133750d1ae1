/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/pixdesc.h"

#include "libavfilter/mvd/engine/ops.h"
#include "libavfilter/mvd/engine/plane.h"
#include "libavfilter/mvd/engine/resample.h"
#include "libavfilter/mvd/rig/pictures.h"

#include "snap.h"
#include "stages.h"

#define NB_ROWS    24 ///< in which edges are measured
#define LEAST_STEP 2  ///< that is an edge, in pixels of disparity
#define MIN_EDGES  4

/* Widths of edges */
#define WIDTH_ONE  16
#define MAX_WIDTH  (48 * WIDTH_ONE)
#define SOFT       (WIDTH_ONE * 9 / 4)  ///< from here on a map is snapped
#define SHARP      (WIDTH_ONE * 15 / 8) ///< and it goes on being so down to here
#define STEP_WIDTH (WIDTH_ONE * 5 / 2)  ///< for each pixel of MVDSnap.step
#define MAX_STEP   8

#define STEEPENING 2

typedef struct Edges {
    int least;                      ///< the step that counts, in codes
    int count;
    int64_t steps[MAX_WIDTH + 1];   ///< their sum, by width
} Edges;

/* An edge is a run of rising or falling codes. Its width is its step over its steepest slope. */
static av_always_inline void add_edges(Edges *edges, const uint8_t *row, int width, int deep)
{
#define CODE(x) (deep ? ((const uint16_t *)row)[x] : row[x])
    for (int x = 1; x < width; x++) {
        const int first = x - 1, sign = FFDIFFSIGN(CODE(x), CODE(first));
        int steepest = 0, slope, step;

        if (!sign)
            continue;
        /* It ends where it levels off, or where a far steeper one begins. */
        for (; x < width; x++) {
            slope = sign * (CODE(x) - CODE(x - 1));
            if (8 * slope <= steepest || (steepest && slope > 4 * steepest))
                break;
            steepest = FFMAX(steepest, slope);
        }
        x--;
        step = sign * (CODE(x) - CODE(first));
        if (step >= edges->least && step * WIDTH_ONE / steepest <= MAX_WIDTH) {
            edges->steps[step * WIDTH_ONE / steepest] += step;
            edges->count++;
        }
    }
#undef CODE
}

/* A row crosses most edges aslant, so the narrower ones tell. Returns 0 if there are too few. */
static int measure_width(const MVDPlane *map, int depth_per_pixel)
{
    Edges edges = { FFMAX((int64_t)LEAST_STEP * depth_per_pixel * ((1 << map->bits) - 1) / MVD_DEPTH_MAX, 4) };
    int64_t total = 0;
    int width = 0;

    for (int i = 0; i < NB_ROWS; i++) {
        const uint8_t *row = map->data + map->height * (2 * i + 1) / (2 * NB_ROWS) * map->linesize;

        if (map->bits > 8)
            add_edges(&edges, row, map->width, 1);
        else
            add_edges(&edges, row, map->width, 0);
    }
    if (edges.count < MIN_EDGES)
        return 0;
    for (int i = 0; i <= MAX_WIDTH; i++)
        total += edges.steps[i];
    for (total /= 3; (total -= edges.steps[width]) >= 0; )
        width++;
    return width;
}

static int depth_per_pixel(const MVDInstant *in, int view)
{
    MVDWarp unit;

    ff_mvd_warp_init(&unit, &in->rig, view, view ? view - 1 : 1);
    return unit.depth_per_pixel;
}

/* The step changes only when it is clearly wrong, or edges would flicker. */
static void follow_softness(MVDSnap *s, const MVDInstant *in, int view)
{
    const MVDPlane map = ff_mvd_depth_plane(in->depth[view].frame);
    const int measured = measure_width(&map, depth_per_pixel(in, view));
    int *width = &s->width[view], *step = &s->step[view], pixels;

    if (!measured)
        return;
    s->nb_measured[view]++;
    *width += ROUNDED_DIV(measured - *width, FFMIN(s->nb_measured[view], 4));
    pixels  = (int64_t)*width * in->rig.width / map.width;
    if (*width < (*step ? SHARP : SOFT))
        *step = 0;
    else if (!*step || FFABS(pixels - *step * STEP_WIDTH) > STEP_WIDTH)
        *step = av_clip(ROUNDED_DIV(pixels, STEP_WIDTH), 1, MAX_STEP);
}

static MVDRows *greatest_around(MVDRows *a, int step)
{
    return ff_mvd_greatest(ff_mvd_greatest(a, step), step);
}

static MVDRows *chroma_guide(MVDRowGraph *graph, const MVDInstant *in, int view, int plane)
{
    const AVFrame *frame = in->view[view].frame;
    const MVDGrid grid = ff_mvd_plane_grid(frame, plane);

    if (av_pix_fmt_count_planes(frame->format) == 1)
        return ff_mvd_constant(graph, in->rig.width, in->rig.height, 128);
    return ff_mvd_pick_pow2(ff_mvd_ramp(ff_mvd_full_view(graph, in, view, plane), 32768 / MVD_LEVEL, 0, 0, 255),
                            -grid.log2_x, -grid.log2_y, in->rig.width, in->rig.height);
}

typedef struct Work {
    MVDStereoDSPContext dsp;
    int view, step;
    AVFrame *out;
} Work;

static void build(MVDRowGraph *graph, const MVDInstant *in, void *arg, int job)
{
    const Work *work = arg;
    const int view = work->view, step = work->step;
    MVDRows *depth    = ff_mvd_depth(graph, in, view, MVD_FULL_GRID);
    MVDRows *nearest  = greatest_around(depth, step);
    MVDRows *farthest = ff_mvd_negate(greatest_around(ff_mvd_negate(depth), step));
    MVDRows *blurred  = ff_mvd_blur(ff_mvd_blur(depth, step), 2 * step);
    MVDRows *steep    = ff_mvd_median_of(farthest, nearest, ff_mvd_mix(depth, (1 + STEEPENING) * MVD_TAP_ONE,
                                                                       blurred, -STEEPENING * MVD_TAP_ONE));
    MVDRows *flatness = ff_mvd_scale_by(ff_mvd_sub(farthest, nearest), INT16_MAX,
                                        FFMIN(LEAST_STEP * depth_per_pixel(in, view), MVD_DEPTH_MAX));
    MVDRows *luma     = ff_mvd_ramp(ff_mvd_full_view(graph, in, view, 0), INT16_MAX, 0, 0, 256 * MVD_LEVEL);
    MVDRows *colour   = ff_mvd_pack(&work->dsp, chroma_guide(graph, in, view, 1), chroma_guide(graph, in, view, 2));

    /* As a match, whose four low bits say that only the edges are to be changed. */
    steep = ff_mvd_scale_by(steep, 32768 / 16, 0);
    steep = ff_mvd_mix(ff_mvd_mix(steep, 4 * MVD_TAP_ONE, steep, 0), 4 * MVD_TAP_ONE,
                       ff_mvd_ramp(flatness, INT16_MAX, MVD_MEASURED, MVD_MEASURED - 1, MVD_MEASURED), MVD_TAP_ONE);
    for (int i = 2; i > 0; i--)
        steep = ff_mvd_guided_median(&work->dsp, steep, luma, colour, (MVDWindowParams) { i * step, MVD_MEASURED - 1 });
    ff_mvd_store(ff_mvd_scale_by(steep, INT16_MAX, -MVD_MEASURED), ff_mvd_depth_plane(work->out));
}

static int snap(MVDInstant *instant, MVDWorkers *w, int view, int step)
{
    const int width = instant->rig.width, height = instant->rig.height;
    Work work = { .view = view, .step = step };
    int ret;

    work.out = ff_mvd_get_map(w, instant->depth[view].frame, AV_PIX_FMT_GRAY12, width, height);
    if (!work.out)
        return AVERROR(ENOMEM);
    ff_mvd_stereo_dsp_init(&work.dsp);
    ret = ff_mvd_run(w, instant, build, &work);
    if (ret < 0) {
        av_frame_free(&work.out);
        return ret;
    }
    return ff_mvd_instant_replace(instant, &(MVDPicture) {
        .frame = work.out, .role = AV_MVD_ROLE_DEPTH, .view = view, .coded_width = width, .coded_height = height,
        .scale = { 1, 1 },
    });
}

int ff_mvd_snap_depth(MVDSnap *s, MVDInstant *instant, MVDWorkers *w)
{
    int ret = 0;

    for (int v = 0; v < instant->rig.nb_views && ret >= 0; v++) {
        const MVDPicture *map = &instant->depth[v];

        if (!map->frame || (map->held && map->tagged) || !ff_mvd_has_view(instant, v))
            continue;
        follow_softness(s, instant, v);
        if (s->step[v])
            ret = snap(instant, w, v, s->step[v]);
    }
    return ret;
}
