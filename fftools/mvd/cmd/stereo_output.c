/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/pixdesc.h"

#include "stereo_output.h"

#define ANAGLYPH "scale,stereo3d=sbsl:arcd"

/*
 * The filters for each eye before it is packed, or NULL.
 * Subsampled chroma cannot be joined or parted at an odd pixel.
 */
static const char *eye_filters(Shape eye, enum StereoLayout layout)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(eye.format);
    const int odd_width  = eye.width  & desc->log2_chroma_w;
    const int odd_height = eye.height & desc->log2_chroma_h;

    if (!odd_width && !(odd_height && layout == STEREO_TAB))
        return NULL;
    return desc->comp[0].depth > 8 ? "scale,format=yuv444p10" : "scale,format=yuv444p";
}

static void finish(Graph *graph, Pad writer)
{
    outlet_connect(graph_write(graph, "output", 0), writer);
    av_bprintf(graph_text(graph), ";");
}

void stereo_output_pair(Graph *graph, Writer *w, Shape eye, Outlet *left, Outlet *right)
{
    const char *filters = eye_filters(eye, w->layout);
    AVBPrint *text = graph_text(graph);

    if (w->layout == STEREO_SPATIAL) {
        outlet_connect(left,  writer_pad(w, 0));
        outlet_connect(right, writer_pad(w, 1));
        return;
    }
    for (int i = 0; i < 2; i++) {
        graph_read(graph, i ? right : left, "view", i);
        if (filters)
            av_bprintf(text, "%s[eye%d];", filters, i);
    }
    av_bprintf(text, "%sframepack=%s", filters ? "[eye0][eye1]" : "",
               w->layout == STEREO_TAB ? "tab" : "sbs");
    if (w->layout == STEREO_ANAGLYPH)
        av_bprintf(text, "," ANAGLYPH);
    finish(graph, writer_pad(w, 0));
}

void stereo_output_rendered(Graph *graph, Writer *w, Shape eye)
{
    const char *filters = eye_filters(eye, w->layout);
    AVBPrint *text = graph_text(graph);

    if (w->layout != STEREO_NONE)
        av_bprintf(text, ":output=pair");
    if (w->layout == STEREO_SPATIAL) {
        av_bprintf(text, ",%s,split[half0][half1];", filters ? filters : "null");
        for (int i = 0; i < 2; i++) {
            av_bprintf(text, "[half%d]crop=%d:%d:%d:0:exact=1", i, eye.width, eye.height, i * eye.width);
            outlet_connect(graph_write(graph, "output", i), writer_pad(w, i));
            av_bprintf(text, ";");
        }
        return;
    }
    if (w->layout == STEREO_TAB && filters)
        av_bprintf(text, ",%s", filters);
    if (w->layout == STEREO_TAB)
        av_bprintf(text, ",stereo3d=sbsl:abl");
    if (w->layout == STEREO_ANAGLYPH)
        av_bprintf(text, "," ANAGLYPH);
    finish(graph, writer_pad(w, 0));
}
