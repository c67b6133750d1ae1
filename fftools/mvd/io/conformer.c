/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdio.h>

#include "libavutil/pixdesc.h"

#include "fftools/mvd/sys/library_host.h"

#include "conformer.h"

int is_yuv(enum AVPixelFormat format)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);

    return desc->nb_components >= 3 && !(desc->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_XYZ));
}

int is_grey(enum AVPixelFormat format)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);

    return desc->nb_components < 3 && !(desc->flags & AV_PIX_FMT_FLAG_PAL);
}

void conformer_put_conversion(AVBPrint *text, const AVFrame *frame, enum AVPixelFormat format, const StreamProps *props)
{
    const int full = props->range == AVCOL_RANGE_JPEG, grey = is_grey(frame->format);
    const int has_matrix = is_yuv(format) && props->matrix != AVCOL_SPC_UNSPECIFIED &&
                           !grey && (!is_yuv(frame->format) || frame->colorspace != AVCOL_SPC_UNSPECIFIED);

    /* The scaler takes all grey for full range, so limited grey must pass as if it were. */
    if (grey && frame->color_range == AVCOL_RANGE_MPEG && !full)
        av_bprintf(text, ",scale=in_range=pc:out_range=pc");
    else if (frame->format != format || (frame->color_range == AVCOL_RANGE_JPEG) != full ||
             (has_matrix && frame->colorspace != props->matrix))
        av_bprintf(text, ",scale=out_range=%s:out_color_matrix=%d", full ? "pc" : "tv",
                   has_matrix ? props->matrix : AVCOL_SPC_UNSPECIFIED);
    av_bprintf(text, ",format=%s,setparams=range=%d:colorspace=%d", av_get_pix_fmt_name(format), props->range, props->matrix);
}

static int keep(void *opaque, const AVFrame *frame)
{
    const Conformer *c = opaque;

    return frame ? av_frame_replace(c->result, frame) : 0;
}

static int make_graph(Conformer *c, const AVFrame *frame)
{
    graph_free(&c->graph);
    if ((!c->result && !(c->result = av_frame_alloc())) || !(c->graph = graph_alloc(&library_host, av_make_q(0, 1))))
        return AVERROR(ENOMEM);
    c->input = shape_of(frame);
    av_bprintf(graph_text(c->graph), "[in0]scale=%d:%d,format=%s", c->wanted.width, c->wanted.height,
               av_get_pix_fmt_name(frame->format == AV_PIX_FMT_PAL8 ? AV_PIX_FMT_RGB24 : frame->format));
    conformer_put_conversion(graph_text(c->graph), frame, c->wanted.format, c->props);
    outlet_connect(graph_write(c->graph, "out", 0), (Pad){ keep, c });
    return 0;
}

int conformer_apply(Conformer *c, AVFrame *frame)
{
    int ret;

    if (has_shape(frame, c->wanted))
        return 0;
    if (((!c->graph || !has_shape(frame, c->input)) && (ret = make_graph(c, frame)) < 0) ||
        (ret = pad_put(graph_input(c->graph, "in", 0), frame)) < 0)
        return ret;
    if (!c->result->buf[0])
        return AVERROR_BUG;
    av_frame_unref(frame);
    av_frame_move_ref(frame, c->result);
    return 0;
}

void conformer_uninit(Conformer *c)
{
    graph_free(&c->graph);
    av_frame_free(&c->result);
}
