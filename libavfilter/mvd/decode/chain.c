/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavfilter/filters.h"

#include "chain.h"

#define MAX_ENDS (AV_MVD_MAX_VIEWS * (MVD_NB_PLACES + 1))

#define EACH_VIEW(v, set) for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) if ((set) >> v & 1)

/** An output of a filter that is not yet linked. */
typedef struct End {
    AVFilterContext *filter;
    int pad;
} End;

typedef struct EndList {
    End end[MAX_ENDS];
    int count;
} EndList;

typedef struct Sink {
    AVFilterContext *filter;
    int output; ///< of the owner; -1 to discard the frames
    int view;   ///< under MVD_FIT_ONLY, whose original goes out in place of the frame
} Sink;

struct MVDChain {
    AVFilterContext *owner;
    AVFilterGraph *graph;
    MVDChainOutputs outputs;

    enum AVMVDScheme scheme;
    int is_published;
    int nb_views, width, height;
    unsigned views, depths; ///< at hand

    /** As MVDInstant.pictures, with the original after the last place. */
    AVFilterContext *sources[AV_MVD_MAX_VIEWS][MVD_NB_PLACES + 1];
    Sink sinks[2 * AV_MVD_MAX_VIEWS];
    int nb_sinks;

    /* While it is built: the latest stage of each picture, and the first error */
    End view[AV_MVD_MAX_VIEWS], depth[AV_MVD_MAX_VIEWS];
    int error;
};

/* How many members of a set come before a view. */
static int rank_of(unsigned set, int view)
{
    return av_popcount(set & ((1U << view) - 1));
}

static const AVFrame *picture_at(const MVDChain *c, const MVDInstant *instant, int view, int place)
{
    if (place < MVD_NB_PLACES)
        return instant->pictures[view][place];
    return c->outputs.fit && c->views >> view & 1 ? instant->originals[rank_of(c->outputs.views, view)] : NULL;
}

typedef struct Job {
    AVFilterContext *ctx;
    avfilter_action_func *func;
    void *arg;
} Job;

static int run_job(AVFilterContext *owner, void *arg, int jobnr, int nb_jobs)
{
    const Job *job = arg;

    return job->func(job->ctx, job->arg, jobnr, nb_jobs);
}

static int execute(AVFilterContext *ctx, avfilter_action_func *func, void *arg, int *ret, int nb_jobs)
{
    return ff_filter_execute(ctx->graph->opaque, run_job, &(Job){ ctx, func, arg }, ret, nb_jobs);
}

static void append(EndList *list, End end)
{
    list->end[list->count++] = end;
}

/* After an error, this and the functions that use it do nothing. */
static av_printf_format(4, 5) AVFilterContext *add_filter(MVDChain *c, const char *name, const EndList *inputs,
                                                          const char *format, ...)
{
    AVFilterContext *filter = NULL;
    char options[256];
    va_list args;

    va_start(args, format);
    vsnprintf(options, sizeof(options), format, args);
    va_end(args);
    av_log(c->owner, AV_LOG_DEBUG, "Adding %s=%s\n", name, options);
    if (c->error >= 0)
        c->error = avfilter_graph_create_filter(&filter, avfilter_get_by_name(name), name, options, NULL, c->graph);
    for (int i = 0; inputs && i < inputs->count && c->error >= 0; i++)
        c->error = avfilter_link(inputs->end[i].filter, inputs->end[i].pad, filter, i);
    return filter;
}

static AVFilterContext *add_rig_filter(MVDChain *c, const char *name, const EndList *inputs, const char *options)
{
    return add_filter(c, name, inputs, "views=%d:depths=%d:size=%dx%d%s", av_popcount(c->views),
                      av_popcount(c->depths), c->width, c->height, options);
}

static End add_source(MVDChain *c, const MVDInstant *instant, int view, int place)
{
    const AVFrame *f = picture_at(c, instant, view, place);
    const AVRational time_base = c->owner->inputs[0]->time_base;
    const AVRational rate = ff_filter_link(c->owner->outputs[0])->frame_rate;

    c->sources[view][place] =
        add_filter(c, "buffer", NULL, "video_size=%dx%d:pix_fmt=%d:colorspace=%d:range=%d:pixel_aspect=%d/%d:"
                   "time_base=%d/%d:frame_rate=%d/%d", f->width, f->height, f->format, f->colorspace, f->color_range,
                   f->sample_aspect_ratio.num, FFMAX(f->sample_aspect_ratio.den, 1), time_base.num, time_base.den,
                   rate.den ? rate.num : 0, FFMAX(rate.den, 1));
    return (End){ c->sources[view][place] };
}

/* The views and then the depth maps at hand, as all filters on rigs take them. */
static EndList list_rig(const MVDChain *c)
{
    EndList list = { 0 };

    EACH_VIEW(v, c->views)
        append(&list, c->view[v]);
    EACH_VIEW(v, c->depths)
        append(&list, c->depth[v]);
    return list;
}

/* Add a filter that puts out a rig. Returns its first output after those. */
static End add_stage(MVDChain *c, const char *name, EndList inputs, const char *options)
{
    End next = { add_rig_filter(c, name, &inputs, options) };

    EACH_VIEW(v, c->views)
        c->view[v] = (End){ next.filter, next.pad++ };
    EACH_VIEW(v, c->depths)
        c->depth[v] = (End){ next.filter, next.pad++ };
    return next;
}

static void add_tracks(MVDChain *c, const MVDInstant *instant)
{
    EndList tracks = { 0 };
    char options[64];
    int layered = 0;

    EACH_VIEW(v, c->views) {
        for (int place = 0; place < MVD_PLACE_DEPTH; place++)
            if (instant->pictures[v][place])
                append(&tracks, c->view[v] = add_source(c, instant, v, place));
        layered |= !instant->pictures[v][MVD_PLACE_WHOLE];
    }
    snprintf(options, sizeof(options), ":mode=merge:tracks=%d%s", tracks.count,
             c->outputs.fill_black ? ":fill=black" : "");
    EACH_VIEW(v, c->depths)
        append(&tracks, c->depth[v] = add_source(c, instant, v, MVD_PLACE_DEPTH));
    if (layered)
        add_stage(c, "depthlayer", tracks, options);
}

/* Returns the set of the maps that come out. */
static unsigned add_depth_stages(MVDChain *c)
{
    const unsigned derived = c->outputs.depths & ~c->depths ? ((1U << c->nb_views) - 1) & ~c->depths : 0;
    char options[64];
    End next;

    /* Any GOP may be predicted, and views that are not pass through. */
    if (av_popcount(c->views) > 1 && c->scheme != AV_MVD_SCHEME_ROWS)
        add_stage(c, "viewpred", list_rig(c), ":mode=add");
    snprintf(options, sizeof(options), ":method=%s:derive=%d:lazy=%d", c->is_published ? "lanczos" : "refine",
             av_popcount(derived), !c->outputs.depths && !c->outputs.fit && !(c->outputs.views & ~c->views));
    next = add_stage(c, "depthsr", list_rig(c), options);
    EACH_VIEW(v, derived)
        c->depth[v] = (End){ next.filter, next.pad++ };
    return c->depths | derived;
}

static void add_fitting(MVDChain *c, const MVDInstant *instant)
{
    EndList inputs = list_rig(c);

    EACH_VIEW(v, c->views)
        append(&inputs, add_source(c, instant, v, MVD_NB_PLACES));
    add_stage(c, "viewfit", inputs, "");
}

/* Returns a second end with the same frames. */
static End branch(MVDChain *c, End *end)
{
    *end = (End){ add_filter(c, "split", &(EndList){ { *end }, 1 }, "2") };
    return (End){ end->filter, 1 };
}

/* With depth it is rendered from all others. Without, it is a copy of the nearest. */
static void add_absent_view(MVDChain *c, int view)
{
    EndList inputs = { 0 };
    char options[32];
    int nearest = -1;

    if (!c->depths) {
        EACH_VIEW(v, c->views)
            nearest = nearest < 0 || abs(v - view) < abs(nearest - view) ? v : nearest;
        c->view[view] = branch(c, &c->view[nearest]);
        return;
    }
    EACH_VIEW(v, c->views)
        append(&inputs, branch(c, &c->view[v]));
    EACH_VIEW(v, c->depths)
        append(&inputs, branch(c, &c->depth[v]));
    snprintf(options, sizeof(options), ":position=%d:fill=rows:wrap=0", view);
    c->view[view] = (End){ add_rig_filter(c, "viewsynth", &inputs, options) };
}

static int require(AVFilterContext *sink, const char *option, int value)
{
    return av_opt_set_bin(sink, option, (const uint8_t *)&value, sizeof(value), AV_OPT_SEARCH_CHILDREN);
}

static void add_sink(MVDChain *c, End end, int output, int view)
{
    const AVFilterLink *link = output >= 0 && c->outputs.fit != MVD_FIT_ONLY ? c->owner->outputs[output] : NULL;
    AVFilterContext *sink;

    if (c->error < 0)
        return;
    if (!(sink = avfilter_graph_alloc_filter(c->graph, avfilter_get_by_name("buffersink"), "buffersink")))
        c->error = AVERROR(ENOMEM);
    else if (!link || ((c->error = require(sink, "pix_fmts",     link->format))      >= 0 &&
                       (c->error = require(sink, "color_ranges", link->color_range)) >= 0))
        c->error = avfilter_init_str(sink, NULL);
    if (c->error >= 0)
        c->error = avfilter_link(end.filter, end.pad, sink, 0);
    c->sinks[c->nb_sinks++] = (Sink){ sink, output, view };
}

static int build(MVDChain *c, const MVDInstant *instant)
{
    const MVDChainOutputs *o = &c->outputs;
    unsigned views = c->views, depths;

    add_tracks(c, instant);
    depths = c->depths ? add_depth_stages(c) : 0;
    if (o->fit)
        add_fitting(c, instant);
    if (o->fit != MVD_FIT_ONLY) {
        add_stage(c, c->scheme == AV_MVD_SCHEME_ROWS ? "ddfu" : "vsqm", list_rig(c),
                  c->is_published && c->scheme != AV_MVD_SCHEME_ROWS ? ":keep_depth=1:mode=published" : ":keep_depth=1");
        if (o->fusion && !o->fit)
            add_stage(c, "viewfuse", list_rig(c), "");
        EACH_VIEW(v, o->views & ~c->views)
            add_absent_view(c, v);
        views |= o->views;
    }

    EACH_VIEW(v, views)
        add_sink(c, c->view[v], o->views >> v & 1 ? rank_of(o->views, v) : -1, v);
    EACH_VIEW(v, depths)
        add_sink(c, c->depth[v], o->depths >> v & 1 ? av_popcount(o->views) + rank_of(o->depths, v) : -1, v);
    return c->error < 0 ? c->error : avfilter_graph_config(c->graph, c->owner);
}

int ff_mvd_chain_alloc(MVDChain **chain, AVFilterContext *ctx, const MVDInstant *instant,
                       const MVDChainOutputs *outputs)
{
    MVDChain *c = *chain = av_mallocz(sizeof(*c));

    if (!c || !(c->graph = avfilter_graph_alloc()))
        return AVERROR(ENOMEM);
    c->graph->opaque     = ctx;
    c->graph->execute    = execute;
    c->graph->nb_threads = ff_filter_get_nb_threads(ctx);
    /* For a picture that lacks the format or range of its output. By default swscale's result depends on the CPU. */
    if (!(c->graph->scale_sws_opts = av_strdup("flags=bicubic+accurate_rnd+bitexact")))
        return AVERROR(ENOMEM);

    c->owner    = ctx;
    c->outputs  = *outputs;
    c->scheme   = instant->rig->scheme;
    c->nb_views = instant->rig->nb_views;
    c->width    = instant->rig->width;
    c->height   = instant->rig->height;
    c->views    = instant->views;
    c->depths   = instant->depths;
    c->is_published = instant->rig->method == AV_MVD_METHOD_PUBLISHED;
    return build(c, instant);
}

void ff_mvd_chain_free(MVDChain **chain)
{
    if (*chain)
        avfilter_graph_free(&(*chain)->graph);
    av_freep(chain);
}

int ff_mvd_chain_fits(const MVDChain *c, const MVDInstant *instant)
{
    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++) {
        for (int place = 0; place <= MVD_NB_PLACES; place++) {
            const AVFrame *f = picture_at(c, instant, v, place);
            const AVFilterLink *link = c->sources[v][place] ? c->sources[v][place]->outputs[0] : NULL;

            if (!f != !link || (f && (f->width != link->w || f->height != link->h || f->format != link->format)))
                return 0;
        }
    }
    return c->scheme == instant->rig->scheme && c->is_published == (instant->rig->method == AV_MVD_METHOD_PUBLISHED);
}

/* The coded views have sizes that the outputs cannot know, so their originals carry the weights. */
static int pass_weights(AVFrame *frame, const AVFrame *original)
{
    const AVFrameSideData *sd = av_frame_get_side_data(frame, AV_FRAME_DATA_MVD_INFO);
    AVFrame *carrier = av_frame_clone(original);
    int ret = carrier ? av_dict_copy(&carrier->metadata, frame->metadata, 0) : AVERROR(ENOMEM);

    if (ret >= 0 && sd && !av_mvd_info_attach(carrier, (const AVMVDInfo *)sd->data))
        ret = AVERROR(ENOMEM);
    if (ret >= 0) {
        av_frame_unref(frame);
        av_frame_move_ref(frame, carrier);
    }
    av_frame_free(&carrier);
    return ret;
}

/* Returns 1 if the sink had a frame. */
static int pull(MVDChain *c, const Sink *sink, const MVDInstant *instant)
{
    AVFilterLink *outlink = sink->output >= 0 ? c->owner->outputs[sink->output] : NULL;
    AVFrame *frame = av_frame_alloc();
    int ret = frame ? av_buffersink_get_frame(sink->filter, frame) : AVERROR(ENOMEM);

    if (ret >= 0 && outlink && c->outputs.fit == MVD_FIT_ONLY)
        ret = instant ? pass_weights(frame, picture_at(c, instant, sink->view, MVD_NB_PLACES)) : AVERROR_BUG;
    if (ret >= 0 && outlink && !ff_outlink_get_status(outlink))
        return (ret = ff_filter_frame(outlink, frame)) < 0 ? ret : 1;
    av_frame_free(&frame);
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? 0 : ret < 0 ? ret : 1;
}

int ff_mvd_chain_run(MVDChain *c, const MVDInstant *instant)
{
    int ret = 0;

    for (int v = 0; v < AV_MVD_MAX_VIEWS; v++)
        for (int place = 0; place <= MVD_NB_PLACES && ret >= 0; place++)
            if (c->sources[v][place])
                ret = av_buffersrc_write_frame(c->sources[v][place], instant ? picture_at(c, instant, v, place) : NULL);
    for (int i = 0; i < c->nb_sinks && ret >= 0; i++)
        while ((ret = pull(c, &c->sinks[i], instant)) > 0)
            continue;
    return ret;
}
