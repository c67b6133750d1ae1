/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: the filters, fed noise with arbitrary side data. They may refuse
 * it, but C on one thread and assembly on two must do exactly the same.
 *
 * The first part of an input holds the Settings and then edits, which reach
 * what no SEI can say. Each other part is a picture: a byte of FUZZ_ flags with
 * its input pad, and an SEI payload.
 *
 * Time goes with the pixels, so most inputs are cut short and run only in C. A
 * checksum picks those that are not, so that each input always runs the same way.
 */

#include <string.h>

#include "libavfilter/avfilter.h"
#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/adler32.h"
#include "libavutil/avassert.h"
#include "libavutil/bprint.h"
#include "libavutil/cpu.h"
#include "libavutil/imgutils.h"
#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "fuzz.h"

#define MAX_PADS     (FUZZ_PAD_MASK + 1)
#define MAX_PICTURES 32
#define MAX_AREA     (128 * 128)
#define QUICK_AREA   (64 * 48) ///< of a picture, and half that of all together, in an input that is cut short
#define QUICK_SHARE  16        ///< one input in so many is not

/* In these, @ stands for the options of the rig, # for those of its layers, and $ for those of its unsorted tracks. */
static const struct {
    const char *filters;
    int originals;
    int is_slow; ///< even on a small picture, so that an input that is cut short is not run
} chains[FUZZ_NB_CHAINS] = {
    { "dbsr=@" },
    { "vsqm=@" },
    { "vsqm=@:mode=published:map=1" },
    { "vsqm=@:fit=1", 1 },
    { "ddfu=@" },
    { "ddfu=@:mode=directional:fit=1", 1 },
    { "ddfu=@:keep_depth=1,viewsynth=@:position=-0.4:output=pair" },
    { "depthsr=@:derive=1" },
    { "depthsr=@:method=lanczos,viewsynth=@:mask=1" },
    { "viewpred=@:mode=add,depthsr=@,vsqm=@:keep_depth=1,viewsynth=@:position=0.3" },
    { "viewpred=@" },
    { "vuo=@", 1 },
    { "mrsplit=@:ratio=3/4" },
    { "depthlayer=@:layers=3" },
    { "depthlayer=#:mode=merge" },
    { "depthlayer=#:mode=merge,viewpred=@:mode=add,depthsr=@,vsqm=@:keep_depth=1,viewsynth=@" },
    { "stereodepth=lookahead=2", .is_slow = 1 },
    { "mvdrestore=$:dynamic=1:keep_depth=1:start=0.04" },
    { "viewfit=@,vsqm=@", 1 },
    { "viewfit=@:refit=keyframe,ddfu=@", 1 },
    { "viewfuse=@" },
    { "vsqm=@:keep_depth=1,viewfuse=@" },
    { "viewfuse=@:fit=1:hold=1:span=3:bit_cost=0:neighbours=2,viewfuse=@", 1 },
    { "depthconv=probe=2:out=linear" },
    { "mvdrestore=$" },
    { "mvdrestore=$:keep_depth=1:fill=black" },
    { "mvdrestore=$:fit=1", 1 },
    { "stereoalign=interval=1:border=black", .is_slow = 1 },
};

static const enum AVPixelFormat formats[] = {
    AV_PIX_FMT_YUV420P,   AV_PIX_FMT_YUV422P,   AV_PIX_FMT_YUV444P,   AV_PIX_FMT_GRAY8,
    AV_PIX_FMT_YUV420P10, AV_PIX_FMT_YUV422P10, AV_PIX_FMT_YUV444P10, AV_PIX_FMT_GRAY10,
    AV_PIX_FMT_GRAY12,    AV_PIX_FMT_GRAY16, /* for depth only */
};

typedef struct Settings {
    uint8_t chain, view_format, depth_format;
    uint8_t nb_views, nb_tracks, nb_depths; ///< there are more tracks than views if those have layers
    uint8_t noise;
} Settings;

typedef struct Case {
    Settings s;
    GetByteContext edits;
    int width, height; ///< the full size
    int max_area, area_left;
    AVFrame *frames[MAX_PICTURES];
    int pads[MAX_PICTURES], nb_frames;
} Case;

static int is_small(const Case *c, int width, int height)
{
    return width > 0 && height > 0 && width <= c->max_area / height;
}

/* Blocks under noise, which is the weaker the higher the low four bits of its argument are. */
static AVFrame *make_picture(enum AVPixelFormat format, int width, int height, int noise, int seed)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(format);
    const int depth = desc->comp[0].depth, max = (1 << depth) - 1;
    AVFrame *frame = av_frame_alloc();
    unsigned state = seed;

    av_assert0(frame);
    frame->format = format;
    frame->width  = width;
    frame->height = height;
    av_assert0(av_frame_get_buffer(frame, 0) >= 0);

    for (int p = 0; p < desc->nb_components; p++) {
        for (int y = 0; y < AV_CEIL_RSHIFT(height, p ? desc->log2_chroma_h : 0); y++) {
            uint8_t *row = frame->data[p] + y * frame->linesize[p];

            for (int x = 0; x < AV_CEIL_RSHIFT(width, p ? desc->log2_chroma_w : 0); x++) {
                const int block = (x / 7 * 5 + y / 5 * 3) % 8 * max / 7;
                const int value = block ^ ((state = state * 1664525 + 1013904223) >> 16 & max) >> (noise & 15);

                if (depth > 8)
                    AV_WN16(row + 2 * x, value);
                else
                    row[x] = value;
            }
        }
    }
    return frame;
}

/* An edit is the number of a 32-bit word of the side data, and its new value. */
static void edit(AVMVDInfo *info, size_t size, GetByteContext edits)
{
    while (bytestream2_get_bytes_left(&edits) >= 5) {
        const size_t offset = bytestream2_get_byte(&edits) % (size / 4) * 4;

        AV_WN32((uint8_t *)info + offset, bytestream2_get_le32(&edits));
    }
}

static void add_picture(Case *c, int pad, int64_t pts, AVMVDInfo *info, int edited)
{
    const int is_depth = pad >= c->s.nb_tracks && pad < c->s.nb_tracks + c->s.nb_depths;
    const size_t size = info ? av_mvd_info_size(info) : 0;
    int width = c->width, height = c->height;
    AVFrame *frame;

    if (info && edited)
        edit(info, size, c->edits);
    if (info && !c->nb_frames && is_small(c, info->width, info->height)) {
        c->width  = info->width;
        c->height = info->height;
    }
    if (info && is_small(c, info->coded_width, info->coded_height)) {
        width  = info->coded_width;
        height = info->coded_height;
    }

    frame = make_picture(formats[is_depth ? c->s.depth_format : c->s.view_format], width, height,
                         c->s.noise >> 4 * is_depth, c->nb_frames);
    frame->pts    = pts;
    c->area_left -= width * height;
    if (info) {
        AVFrameSideData *sd = av_frame_new_side_data(frame, AV_FRAME_DATA_MVD_INFO, size);

        av_assert0(sd);
        memcpy(sd->data, info, size);
    }
    c->pads[c->nb_frames]     = pad;
    c->frames[c->nb_frames++] = frame;
}

static void read_case(Case *c, GetByteContext *input)
{
    MVDKeyframe keys[MAX_PADS] = { 0 };
    int64_t pts[MAX_PADS] = { 0 };
    GetByteContext part;
    Settings *s = &c->s;

    fuzz_next_part(input, &c->edits);
    bytestream2_get_buffer(&c->edits, (uint8_t *)s, sizeof(*s));
    s->chain        %= FUZZ_NB_CHAINS;
    s->view_format  %= FF_ARRAY_ELEMS(formats) - 2;
    s->depth_format %= FF_ARRAY_ELEMS(formats);
    s->nb_views      = av_clip(s->nb_views % 4, 1, AV_MVD_MAX_VIEWS);
    s->nb_tracks     = strpbrk(chains[s->chain].filters, "#$") ? av_clip(s->nb_tracks % 18, 1, 17) : s->nb_views;
    s->nb_depths    %= AV_MVD_MAX_VIEWS + 1;

    while (c->nb_frames < MAX_PICTURES && c->area_left > 0 && fuzz_next_part(input, &part)) {
        const int flags = bytestream2_get_byte(&part), pad = (flags & FUZZ_PAD_MASK) % (s->nb_tracks + s->nb_depths);
        AVMVDInfo *info = fuzz_read_payload(&part, &keys[pad], flags & FUZZ_KEYFRAME);

        pts[pad] += !!(flags & FUZZ_GAP);
        add_picture(c, pad, pts[pad]++, info, flags & FUZZ_EDITED);
        av_free(info);
    }
    for (int pad = 0; pad < MAX_PADS; pad++)
        av_free(keys[pad].info);
}

static void describe_chain(const Case *c, AVBPrint *text)
{
    for (const char *p = chains[c->s.chain].filters; *p; p++) {
        if (!strchr("@#$", *p))
            av_bprint_chars(text, *p, 1);
        else
            av_bprintf(text, "views=%d:depths=%d:size=%dx%d", c->s.nb_views, c->s.nb_depths, c->width, c->height);
        if (*p == '#')
            av_bprintf(text, ":tracks=%d", c->s.nb_tracks);
        if (*p == '$')
            av_bprintf(text, ":inputs=%d", c->s.nb_tracks + c->s.nb_depths);
    }
}

/* An input has the size of its first picture. */
static AVFilterContext *add_source(AVFilterGraph *graph, const Case *c, int pad)
{
    const int is_depth = pad >= c->s.nb_tracks && pad < c->s.nb_tracks + c->s.nb_depths;
    int width = c->width, height = c->height;
    AVFilterContext *source;
    char options[128];

    for (int i = c->nb_frames - 1; i >= 0; i--) {
        if (c->pads[i] == pad) {
            width  = c->frames[i]->width;
            height = c->frames[i]->height;
        }
    }
    snprintf(options, sizeof(options), "video_size=%dx%d:pix_fmt=%d:time_base=1/25:frame_rate=25", width, height,
             formats[is_depth ? c->s.depth_format : c->s.view_format]);
    av_assert0(avfilter_graph_create_filter(&source, avfilter_get_by_name("buffer"), NULL, options, NULL, graph) >= 0);
    return source;
}

static AVAdler sum_picture(AVAdler sum, const AVFrame *frame)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);

    for (int p = 0; p < av_pix_fmt_count_planes(frame->format); p++)
        for (int y = 0; y < AV_CEIL_RSHIFT(frame->height, p ? desc->log2_chroma_h : 0); y++)
            sum = av_adler32_update(sum, frame->data[p] + y * frame->linesize[p],
                                    av_image_get_linesize(frame->format, frame->width, p));
    return sum;
}

/* Originals, which follow the rig, get one picture that stands for all times. */
static void feed(const Case *c, AVFilterContext **sources, int nb_sources)
{
    for (int i = 0; i < c->nb_frames; i++) {
        AVFilterContext *source = c->pads[i] < nb_sources ? sources[c->pads[i]] : NULL;

        if (!source)
            continue;
        /* A change of size, as the scale filter makes one */
        source->outputs[0]->w = c->frames[i]->width;
        source->outputs[0]->h = c->frames[i]->height;
        av_assert0(av_buffersrc_write_frame(source, c->frames[i]) >= 0);
    }
    for (int pad = 0; pad < nb_sources; pad++) {
        if (chains[c->s.chain].originals && pad >= c->s.nb_tracks + c->s.nb_depths) {
            AVFrame *frame = make_picture(formats[c->s.view_format], c->width, c->height, c->s.noise, 0);

            frame->pts = 0;
            av_assert0(av_buffersrc_add_frame(sources[pad], frame) >= 0);
            av_frame_free(&frame);
        }
        av_assert0(av_buffersrc_add_frame(sources[pad], NULL) >= 0);
    }
}

/* @return a checksum of all that comes out */
static AVAdler run(const Case *c, int cpu_flags, int threads)
{
    AVFilterGraph *graph = avfilter_graph_alloc();
    AVFilterContext *sources[MAX_PADS], *sinks[MAX_PADS];
    AVFilterInOut *inputs = NULL, *outputs = NULL;
    AVFrame *frame = av_frame_alloc();
    int nb_sources = 0, nb_sinks = 0, ret;
    AVAdler sum = 1;
    AVBPrint text;

    av_assert0(graph && frame);
    av_force_cpu_flags(cpu_flags);
    graph->nb_threads = threads;
    avfilter_graph_set_auto_convert(graph, AVFILTER_AUTO_CONVERT_NONE);
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_AUTOMATIC);
    describe_chain(c, &text);

    ret = avfilter_graph_parse2(graph, text.str, &inputs, &outputs);
    for (const AVFilterInOut *in = inputs; in && nb_sources < MAX_PADS; in = in->next, nb_sources++) {
        sources[nb_sources] = add_source(graph, c, nb_sources);
        av_assert0(avfilter_link(sources[nb_sources], 0, in->filter_ctx, in->pad_idx) >= 0);
    }
    for (const AVFilterInOut *out = outputs; out && nb_sinks < MAX_PADS; out = out->next, nb_sinks++) {
        av_assert0(avfilter_graph_create_filter(&sinks[nb_sinks], avfilter_get_by_name("buffersink"),
                                                NULL, NULL, NULL, graph) >= 0);
        av_assert0(avfilter_link(out->filter_ctx, out->pad_idx, sinks[nb_sinks], 0) >= 0);
    }
    avfilter_inout_free(&inputs);
    avfilter_inout_free(&outputs);

    if (ret >= 0 && avfilter_graph_config(graph, NULL) >= 0) {
        feed(c, sources, nb_sources);
        ret = AVERROR_EOF;
        for (int i = 0; i < nb_sinks && ret == AVERROR_EOF; i++) {
            while ((ret = av_buffersink_get_frame(sinks[i], frame)) >= 0) {
                sum = sum_picture(sum, frame);
                av_frame_unref(frame);
            }
        }
        /* All inputs have ended, so nothing may be waiting for one. */
        av_assert0(ret != AVERROR(EAGAIN));
    }
    av_frame_free(&frame);
    avfilter_graph_free(&graph);
    return sum;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const int is_whole = fuzz_is_thorough || av_adler32_update(1, data, size) % QUICK_SHARE == 0;
    Case c = {
        .width     = 32,
        .height    = 32,
        .max_area  = is_whole ? MAX_AREA : QUICK_AREA,
        .area_left = is_whole ? INT_MAX : 2 * QUICK_AREA,
    };
    GetByteContext input;

    fuzz_silence();
    bytestream2_init(&input, data, size);
    read_case(&c, &input);
    if (is_whole)
        av_assert0(run(&c, 0, 1) == run(&c, -1, 2));
    else if (!chains[c.s.chain].is_slow)
        run(&c, 0, 1);
    while (c.nb_frames)
        av_frame_free(&c.frames[--c.nb_frames]);
    return 0;
}
