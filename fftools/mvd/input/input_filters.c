/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdlib.h>

#include "libavutil/mem.h"

#include "fftools/mvd/io/orientation.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "input_filters.h"

/* Subsampled chroma belongs to both eyes, so each gets it whole. */
static void put_unweave(AVBPrint *text, enum AVStereo3DType weave)
{
    av_bprintf(text, ",format=yuv444p|yuv444p10|yuv444p16|gbrp|gbrp16");
    if (weave != AV_STEREO3D_COLUMNS)
        av_bprintf(text, ",crop=iw:ih-mod(ih\\,2):0:0,il=l=d:c=d");
    if (weave != AV_STEREO3D_LINES)
        av_bprintf(text, ",crop=iw-mod(iw\\,2):ih:0:0,stereo3d=icl:sbsl");
    /* The odd rows of a checkerboard begin with the other eye. */
    if (weave == AV_STEREO3D_CHECKERBOARD)
        av_bprintf(text, ",swaprect=w/2:h/2:0:h/2:w/2:h/2,il=l=i:c=i");
}

static void put_cut(AVBPrint *text, const Part *p)
{
    if (p->weave)
        put_unweave(text, p->weave);
    if (p->turn_first)
        orientation_put_turn(text, part_turn(p));
    if (p->region != REGION_WHOLE)
        av_bprintf(text, p->region <= REGION_RIGHT ? ",crop=floor((iw-%d)/2):ih:%d*(iw-ow):0:exact=1"
                                                   : ",crop=iw:floor((ih-%d)/2):0:%d*(ih-oh):exact=1", p->bar, p->region & 1);
    if (!p->turn_first)
        orientation_put_turn(text, part_turn(p));
    if (p->stretch)
        av_bprintf(text, ",setsar=sar*%s:max=65535", part_is_column(p) == (p->stretch > 0) ? "2" : "0.5");
}

/* Give a picture a format, and the range and the matrix of props. */
static void put_conversion(AVBPrint *text, const AVFrame *frame, enum AVPixelFormat format, const StreamProps *props)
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

/* A palette is expanded first, since the scaler converts one with a fixed matrix. */
static enum AVPixelFormat expanded(enum AVPixelFormat format)
{
    if (format == AV_PIX_FMT_PAL8)
        return AV_PIX_FMT_RGB24;
    return av_pix_fmt_desc_get(format)->comp[0].depth == 1 ? AV_PIX_FMT_GRAY8 : format;
}

/* From the present picture of a file to an upright part with the shape of its first. */
static void put_part(AVBPrint *text, const InputLayout *f, const Part *p, int is_view)
{
    const AVFrame *frame = p->file->picture[p->layer];
    const Shape first = p->file->shape;

    av_bprintf(text, "null");
    if (!has_shape(frame, (Shape){ first.width, first.height, expanded(frame->format) }))
        av_bprintf(text, ",scale=%d:%d,format=%s", first.width, first.height,
                   av_get_pix_fmt_name(expanded(frame->format)));
    put_cut(text, p);
    if (is_view)
        put_conversion(text, frame, f->format, &f->props);
    else if (expanded(frame->format) != expanded(first.format))
        put_conversion(text, frame, expanded(first.format), &p->file->props);
}

void input_filters_describe(const InputLayout *f, Graph *graph, unsigned parts, const Edit *edit)
{
    AVBPrint *text = graph_text(graph);

    for (int n = 0; n < NB_PARTS; n++) {
        const int is_view = n < AV_MVD_MAX_VIEWS;

        if (!((parts & f->parts) >> n & 1))
            continue;
        graph_input(graph, "part", n);
        av_bprintf(text, "[part%d]", n);
        put_part(text, f, &f->part[n], is_view);
        if (is_view && edit)
            edit_put_view(text, edit);
        av_bprintf(text, "[%s%d];", is_view ? "view" : "depth", n % AV_MVD_MAX_VIEWS);
    }
}

int input_filters_feed(const InputLayout *f, Graph *graph, unsigned parts, int64_t pts, int64_t duration)
{
    int ret = 0;

    for (int n = 0; n < NB_PARTS && ret >= 0; n++) {
        const Part *p = &f->part[n];
        AVFrame *frame;

        if (!((parts & f->parts) >> n & 1))
            continue;
        frame = av_frame_clone(p->file->picture[p->layer]);
        if (!frame)
            return AVERROR(ENOMEM);
        frame->pts       = pts;
        frame->duration  = duration;
        frame->time_base = f->file[0].picture[0]->time_base;
        ret = pad_put(graph_input(graph, "part", n), frame);
        av_frame_free(&frame);
    }
    return ret;
}

double metadata_number(const AVFrame *frame, const char *key)
{
    const AVDictionaryEntry *entry = av_dict_get(frame->metadata, key, NULL, 0);

    return entry ? strtod(entry->value, NULL) : NAN;
}

static int probe_instant(const Probe *probe, const InputLayout *f)
{
    Graph *graph = graph_alloc(&library_host, f->file[0].rate);
    int ret;

    if (!graph)
        return AVERROR(ENOMEM);
    input_filters_describe(f, graph, probe->parts, NULL);
    av_bprintf(graph_text(graph), "%s", probe->filters->str);
    outlet_connect(graph_output(graph, "found", 0), probe->found);
    ret = input_filters_feed(f, graph, probe->parts, 0, 1);
    if (ret >= 0)
        ret = graph_drain(graph);
    graph_free(&graph);
    return ret;
}

static int probe_spread(const Probe *probe, InputLayout *f)
{
    const InputFile *first = f->file;
    const int64_t step = FFMAX3(input_file_duration(first) / (probe->count - 1), probe->spacing,
                                input_file_period(first));
    int64_t time = input_file_time(first), seen = -1;
    int ret = 0;

    for (int i = 0; i < probe->count && ret >= 0; i++) {
        ret = input_layout_seek(f, time, probe->reach);
        if (ret >= 0 && first->index != seen)
            ret = interrupted(NULL) ? AVERROR_EXIT : probe_instant(probe, f);
        seen = first->index;
        time = av_sat_add64(time, step);
    }
    return ret;
}

static int probe_clip(const Probe *probe, const InputLayout *f)
{
    InputLayout *copy = av_mallocz(sizeof(*copy));
    int ret;

    if (!copy)
        return AVERROR(ENOMEM);
    ret = input_layout_reopen(copy, f, probe->parts);
    if (ret >= 0)
        ret = probe_spread(probe, copy);
    input_layout_close(copy);
    av_free(copy);
    return ret;
}

int input_filters_probe(const InputLayout *f, const Probe *probe)
{
    const int is_spread = probe->count > 1 && input_layout_can_reopen(f, probe->parts);
    int ret = AVERROR(ENOMEM);

    log_quiet(1);
    if (av_bprint_is_complete(probe->filters))
        ret = is_spread ? probe_clip(probe, f) : probe_instant(probe, f);
    av_bprint_finalize(probe->filters, NULL);
    log_quiet(0);
    return ret;
}
