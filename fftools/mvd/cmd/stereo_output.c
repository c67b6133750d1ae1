/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/eval.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "fftools/mvd/input/alignment.h"
#include "fftools/mvd/sys/log.h"

#include "stereo_output.h"

#define QUILT_PIXELS (3360 * 3360)

/* From the leftmost tile to the rightmost, the nearest depth moves this percentage of the width against the farthest. */
#define QUILT_PARALLAX 24

static double display_aspect(Eye eye)
{
    return (eye.aspect.num ? av_q2d(eye.aspect) : 1) * eye.shape.width / eye.shape.height;
}

/* Subsampled chroma cannot be joined or parted at an odd pixel. */
static void put_whole_chroma(AVBPrint *text, Shape eye, int is_tab)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(eye.format);

    if (eye.width & desc->log2_chroma_w || (is_tab && eye.height & desc->log2_chroma_h))
        av_bprintf(text, ",scale,format=%s", desc->comp[0].depth > 8 ? "yuv444p10" : "yuv444p");
}

void stereo_put_packing(AVBPrint *text, const char *name, enum StereoLayout layout, Eye eye)
{
    const int is_tab  = layout_is_tab(layout);
    const int is_half = layout == STEREO_HALF_SBS || layout == STEREO_HALF_TAB;
    Shape half = eye.shape;

    if (is_half) {
        int *side = is_tab ? &half.height : &half.width;

        *side = FFALIGN(*side, 4) / 2;
    }
    for (int i = 0; i < 2; i++) {
        av_bprintf(text, "[%s%d]null", name, i);
        if (is_half)
            av_bprintf(text, ",scale=%d:%d:flags=bicubic+accurate_rnd+bitexact", half.width, half.height);
        put_whole_chroma(text, half, is_tab);
        av_bprintf(text, "[packed%d];", i);
    }
    av_bprintf(text, "[packed0][packed1]framepack=%s", is_tab ? "tab" : "sbs");

    /* Televisions expect square pixels in a usual raster, and stretch the halves by themselves. */
    if (is_half && (!eye.aspect.num || eye.aspect.num == eye.aspect.den) &&
        is_video_raster(half.width << !is_tab, half.height << is_tab, !is_tab))
        av_bprintf(text, ",setsar=1");
    else if (is_half && !eye.aspect.num)
        av_bprintf(text, ",setsar=%d/%d:max=65535", eye.shape.width * half.height, eye.shape.height * half.width);
    if (layout == STEREO_ANAGLYPH)
        av_bprintf(text, ",scale,stereo3d=sbsl:arcd");
}

int stereo_put_estimation(AVBPrint *text, const Options *o, const StreamProps *props)
{
    const int ret = alignment_put_pair(text, &o->in, props, ALIGN_ON, "aligned");

    av_bprintf(text, "[aligned0][aligned1]stereodepth=adapt=1:depth_bits=10,viewsynth=views=2");
    return ret;
}

static int put_position(AVBPrint *text, const char *position, ViewSpan span)
{
    static const char *const names[] = { "t", "n", NULL };
    static const double zeros[2];
    char *scaled;
    double unused;

    if (!span.first && span.distance == 1) {
        graph_append_option(text, "position", position);
        return 0;
    }

    /* What is no expression by itself could become one in brackets. */
    if (av_expr_parse_and_eval(&unused, position, names, zeros, NULL, NULL, NULL, NULL, NULL, 0, NULL) < 0)
        return invalid("-position must be a number, or an expression of t and n.");
    scaled = av_asprintf("((%s)-%d)/%d", position, span.first, span.distance);
    if (!scaled)
        return AVERROR(ENOMEM);
    graph_append_option(text, "position", scaled);
    av_free(scaled);
    return 0;
}

/* Its tiles have the shape of a view, and are no larger. */
static Size usual_quilt_size(Size tiles, Eye eye)
{
    const double aspect = display_aspect(eye);
    double height = FFMIN(sqrt(QUILT_PIXELS / aspect / tiles.width / tiles.height), eye.shape.height);

    height = FFMIN3(height, AV_MVD_MAX_SIZE / tiles.height - 1, (AV_MVD_MAX_SIZE / tiles.width - 1) / aspect);
    return (Size){ tiles.width  * 2 * FFMAX(lrint(height * aspect / 2), 1),
                   tiles.height * 2 * FFMAX(lrint(height / 2), 1) };
}

int stereo_put_viewpoint(AVBPrint *text, const Options *o, int nb_views, ViewSpan span, Eye eye)
{
    char centre[16];

    av_bprintf(text, ":spread=%.9g", (isnan(o->spread) ? 1 : o->spread) / span.distance);
    if (o->layout != STEREO_NONE)
        av_bprintf(text, ":output=pair");
    if (o->quilt.width) {
        const Size size = o->quilt_size.width ? o->quilt_size : usual_quilt_size(o->quilt, eye);

        av_bprintf(text, ":output=quilt:columns=%d:rows=%d:quilt_size=%dx%d:parallax=%d", o->quilt.width,
                   o->quilt.height, size.width, size.height, isnan(o->spread) ? QUILT_PARALLAX : 0);
    }
    snprintf(centre, sizeof(centre), "%g", (nb_views - 1) / 2.0);
    return put_position(text, o->position ? o->position : centre, span);
}

void stereo_put_eyes(AVBPrint *text, Eye eye)
{
    put_whole_chroma(text, eye.shape, 0);
    av_bprintf(text, ",split[half0][half1];");
    for (int i = 0; i < 2; i++)
        av_bprintf(text, "[half%d]crop=iw/2:ih:%d*ow:0:exact=1[eye%d];", i, i, i);
}

static void finish(Graph *graph, Writer *w)
{
    outlet_connect(graph_write(graph, "output", 0), writer_pad(w, 0));
    av_bprintf(graph_text(graph), ";");
}

void stereo_output_pair(Graph *graph, Writer *w, Eye eye, Outlet *left, Outlet *right)
{
    for (int i = 0; i < 2; i++) {
        const Pad pad = w->layout == STEREO_SPATIAL ? writer_pad(w, i) : graph_input(graph, "eye", i);

        outlet_connect(i ? right : left, pad);
    }
    if (w->layout == STEREO_SPATIAL)
        return;
    stereo_put_packing(graph_text(graph), "eye", w->layout, eye);
    finish(graph, w);
}

void stereo_output_rendered(Graph *graph, Writer *w, Eye eye)
{
    const int is_finished = w->layout == STEREO_NONE || w->layout == STEREO_SBS;

    if (!is_finished)
        stereo_put_eyes(graph_text(graph), eye);
    for (int i = 0; i < 2 && w->layout == STEREO_SPATIAL; i++)
        outlet_connect(graph_output(graph, "eye", i), writer_pad(w, i));
    if (w->layout == STEREO_SPATIAL)
        return;
    if (!is_finished)
        stereo_put_packing(graph_text(graph), "eye", w->layout, eye);
    finish(graph, w);
}

char *quilt_name(const Options *o, Eye eye)
{
    const char *base = av_basename(o->output), *dot = strrchr(base, '.'), *mark = strstr(base, "_qs");
    const char *ending = dot ? dot : base + strlen(base);
    const char *stem_end = mark && (mark + 3 == ending || av_isdigit(mark[3])) ? mark : ending;

    return av_asprintf("%.*s_qs%dx%da%.4g%s", (int)(stem_end - o->output), o->output, o->quilt.width, o->quilt.height,
                       display_aspect(eye), ending);
}
