/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/pixdesc.h"

#include "stereo_output.h"

#define ANAGLYPH "scale,stereo3d=sbsl:arcd"

/* Subsampled chroma cannot be joined or parted at an odd pixel. */
static const char *packing_format(Shape eye, enum StereoLayout layout)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(eye.format);
    const int odd_width  = eye.width  & desc->log2_chroma_w;
    const int odd_height = eye.height & desc->log2_chroma_h;

    if (!odd_width && !(odd_height && layout == STEREO_TAB))
        return "null";
    return desc->comp[0].depth > 8 ? "scale,format=yuv444p10" : "scale,format=yuv444p";
}

static void finish(Graph *graph, Writer *w, int eye)
{
    outlet_connect(graph_write(graph, "stereo", eye), writer_pad(w, eye));
    av_bprintf(graph_text(graph), ";");
}

void stereo_output_views(Graph *graph, Writer *w, Shape eye, int left, int right)
{
    static const char *const packers[] = {
        [STEREO_SBS] = "framepack=sbs", [STEREO_TAB] = "framepack=tab", [STEREO_ANAGLYPH] = "framepack=sbs," ANAGLYPH,
    };
    const char *format = packing_format(eye, w->layout);

    if (w->layout == STEREO_SPATIAL) {
        outlet_connect(graph_output(graph, "view", left),  writer_pad(w, 0));
        outlet_connect(graph_output(graph, "view", right), writer_pad(w, 1));
        return;
    }
    av_bprintf(graph_text(graph), "[view%d]%s[left];[view%d]%s[right];[left][right]%s", left, format, right, format,
               packers[w->layout]);
    finish(graph, w, 0);
}

void stereo_output_packed(Graph *graph, Writer *w, Shape eye)
{
    const char *format = packing_format(eye, w->layout);
    AVBPrint *text = graph_text(graph);

    if (w->layout == STEREO_SPATIAL) {
        av_bprintf(text, "[pair]%s,split[half0][half1];", format);
        for (int i = 0; i < 2; i++) {
            av_bprintf(text, "[half%d]crop=%d:%d:%d:0:exact=1", i, eye.width, eye.height, i * eye.width);
            finish(graph, w, i);
        }
        return;
    }
    if (w->layout == STEREO_TAB)
        av_bprintf(text, "[pair]%s,stereo3d=sbsl:abl", format);
    else
        av_bprintf(text, "[pair]%s", w->layout == STEREO_ANAGLYPH ? ANAGLYPH : "null");
    finish(graph, w, 0);
}
