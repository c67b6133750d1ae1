/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "libavfilter/avfilter.h"
#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/avassert.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/threadmessage.h"
#include "libavutil/opt.h"

#include "filtergraph.h"
#include "queue.h"

#define MAX_PORTS 32
#define LAG       3   ///< frames of each input by which the results of a threaded graph come late
#define MAX_LAG   15  ///< and the most of all inputs together
#define MAX_READY 256 ///< results that the thread can put out before they are taken

/** An input or an output. */
typedef struct Port {
    Graph *graph;
    char label[32];
    AVFilterContext *filter;
    int ended;
    int exhausted;    ///< an output has given its end, which may not have been passed on yet

    FrameQueue early; ///< input that came before the graph was configured
    Shape shape;

    Outlet outlet;
} Port;

typedef struct Ports {
    Port port[MAX_PORTS];
    int count;
} Ports;

/** To or from the thread. It follows the results of each input frame with a message without a port. */
typedef struct Message {
    Port *port;
    AVFrame *frame; ///< NULL for the end
} Message;

struct Graph {
    const Host *host;
    AVBPrint text;
    AVRational frame_rate;
    AVFilterGraph *filters;
    AVFrame *frame;
    Ports inputs, outputs;
    int draining;

    int wants_thread;
    int has_thread; ///< from then on only that touches the filters
    pthread_t thread;
    AVThreadMessageQueue *to_thread, *from_thread;
    int nb_pending; ///< input frames whose results have not been taken
};

Graph *graph_alloc(const Host *host, AVRational frame_rate)
{
    Graph *g = av_mallocz(sizeof(*g));

    if (!g)
        return NULL;
    av_bprint_init(&g->text, 0, AV_BPRINT_SIZE_UNLIMITED);
    g->host       = host;
    g->frame_rate = frame_rate;
    if (!(g->frame = av_frame_alloc()))
        graph_free(&g);
    return g;
}

void graph_free(Graph **graph)
{
    Graph *g = *graph;

    if (!g)
        return;
    if (g->has_thread) {
        av_thread_message_queue_set_err_recv(g->to_thread, AVERROR_EXIT);
        av_thread_message_queue_set_err_send(g->from_thread, AVERROR_EXIT);
        pthread_join(g->thread, NULL);
    }
    av_thread_message_queue_free(&g->to_thread);
    av_thread_message_queue_free(&g->from_thread);
    for (int i = 0; i < g->inputs.count; i++)
        frame_queue_free(&g->inputs.port[i].early);
    avfilter_graph_free(&g->filters);
    av_frame_free(&g->frame);
    av_bprint_finalize(&g->text, NULL);
    av_freep(graph);
}

void graph_use_thread(Graph *g)
{
    g->wants_thread = host_cpu_count(g->host) > 1;
}

AVBPrint *graph_text(Graph *g)
{
    return &g->text;
}

int graph_finish_text(AVBPrint *text, char **result)
{
    const int complete = av_bprint_is_complete(text);
    const int ret = av_bprint_finalize(text, complete ? result : NULL);

    return complete ? ret : AVERROR(ENOMEM);
}

void graph_append_option(AVBPrint *text, const char *key, const char *value)
{
    av_bprintf(text, ":%s=", key);
    /* The graph's parser takes off one level of escapes, the filter's another. */
    for (; *value; value++) {
        if (strchr("\\':=[],; \t\r\n", *value))
            av_bprint_chars(text, '\\', 3);
        av_bprint_chars(text, *value, 1);
    }
}

int graph_options_set_number(AVDictionary **options, const char *key, int digits, double value)
{
    char text[32];

    snprintf(text, sizeof(text), "%.*g", digits, value);
    return av_dict_set(options, key, text, 0);
}

int graph_options_text(char **result, const AVDictionary *options)
{
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(options, e));)
        graph_append_option(&text, e->key, e->value);
    return graph_finish_text(&text, result);
}

static Port *find_port(Graph *g, Ports *ports, const char *label)
{
    Port *port;

    for (int i = 0; i < ports->count; i++)
        if (!strcmp(ports->port[i].label, label))
            return &ports->port[i];

    av_assert0(ports->count < MAX_PORTS && !(g->filters && ports == &g->inputs));
    port = &ports->port[ports->count++];
    port->graph = g;
    av_strlcpy(port->label, label, sizeof(port->label));
    return port;
}

static Port *numbered_port(Graph *g, Ports *ports, const char *name, int index)
{
    char label[sizeof(ports->port->label)];

    snprintf(label, sizeof(label), "%s%d", name, index);
    return find_port(g, ports, label);
}

static int add_source(Graph *g, const AVFilterInOut *end)
{
    Port *port = find_port(g, &g->inputs, end->name);
    const AVFrame *f = frame_queue_peek(&port->early, 0);
    char args[256];
    int ret;

    snprintf(args, sizeof(args),
             "video_size=%dx%d:pix_fmt=%d:time_base=%d/%d:pixel_aspect=%d/%d:"
             "frame_rate=%d/%d:colorspace=%d:range=%d",
             f->width, f->height, f->format, f->time_base.num, f->time_base.den,
             f->sample_aspect_ratio.num, FFMAX(f->sample_aspect_ratio.den, 1),
             g->frame_rate.num, g->frame_rate.den, f->colorspace, f->color_range);
    port->shape = shape_of(f);
    ret = avfilter_graph_create_filter(&port->filter, avfilter_get_by_name("buffer"),
                                       port->label, args, NULL, g->filters);
    return ret < 0 ? ret : avfilter_link(port->filter, 0, end->filter_ctx, end->pad_idx);
}

static int add_sink(Graph *g, const AVFilterInOut *end)
{
    Port *port = find_port(g, &g->outputs, end->name);
    int ret = avfilter_graph_create_filter(&port->filter, avfilter_get_by_name("buffersink"),
                                           port->label, NULL, NULL, g->filters);

    return ret < 0 ? ret : avfilter_link(end->filter_ctx, end->pad_idx, port->filter, 0);
}

static int link_ports(Graph *g, const Ports *ports, const AVFilterInOut *ends,
                      int (*add)(Graph *, const AVFilterInOut *))
{
    int ret = 0;

    for (; ends && ret >= 0; ends = ends->next)
        ret = ends->name ? add(g, ends) : AVERROR_BUG;
    for (int i = 0; i < ports->count && ret >= 0; i++)
        if (!ports->port[i].filter)
            ret = AVERROR_BUG;
    return ret;
}

static int configure(Graph *g)
{
    AVFilterInOut *inputs = NULL, *outputs = NULL;
    int ret;

    if (!av_bprint_is_complete(&g->text) || !(g->filters = avfilter_graph_alloc()))
        return AVERROR(ENOMEM);
    /* Other graphs and the encoders run beside one that has a thread of its own. */
    g->filters->nb_threads = g->wants_thread ? host_cpu_count(g->host) / 2 : g->host->threads;
    av_opt_set_int(g->filters, "log_level_offset", g->host->log_level_offset, 0);
    av_log(g->host->log_ctx, AV_LOG_VERBOSE + g->host->log_level_offset, "Graph: %s\n", g->text.str);

    ret = avfilter_graph_parse2(g->filters, g->text.str, &inputs, &outputs);
    if (ret >= 0)
        ret = link_ports(g, &g->inputs, inputs, add_source);
    if (ret >= 0)
        ret = link_ports(g, &g->outputs, outputs, add_sink);
    if (ret >= 0)
        ret = avfilter_graph_config(g->filters, NULL);
    avfilter_inout_free(&inputs);
    avfilter_inout_free(&outputs);
    return ret < 0 ? host_fail(g->host, ret, "Cannot set up the filters: %s.", av_err2str(ret)) : 0;
}

static int pass_on(const Graph *g, Port *port, const AVFrame *frame)
{
    port->ended = !frame;
    return !frame && g->draining ? 0 : outlet_put(&port->outlet, frame);
}

/* The message gets a reference of its own. */
static int send_message(AVThreadMessageQueue *queue, Port *port, const AVFrame *frame)
{
    Message message = { port, frame ? av_frame_clone(frame) : NULL };
    int ret;

    if (frame && !message.frame)
        return AVERROR(ENOMEM);
    ret = av_thread_message_queue_send(queue, &message, 0);
    if (ret < 0)
        av_frame_free(&message.frame);
    return ret;
}

/* Returns 1 if the output gave a frame or its end, 0 if it has nothing. */
static int pull(Graph *g, Port *port)
{
    int ret = port->exhausted ? AVERROR(EAGAIN) : av_buffersink_get_frame(port->filter, g->frame);
    const AVFrame *result = ret < 0 ? NULL : g->frame;

    if (ret == AVERROR(EAGAIN))
        return 0;
    if (ret < 0 && ret != AVERROR_EOF)
        return ret;
    port->exhausted     = !result;
    g->frame->time_base = av_buffersink_get_time_base(port->filter);
    ret = g->from_thread ? send_message(g->from_thread, port, result) : pass_on(g, port, result);
    av_frame_unref(g->frame);
    return ret < 0 ? ret : 1;
}

/* The outputs take turns, so that none runs ahead and fills a queue further on. */
static int run(Graph *g)
{
    for (int busy = 1; busy;) {
        busy = 0;
        for (int i = 0; i < g->outputs.count; i++) {
            int ret = pull(g, &g->outputs.port[i]);
            if (ret < 0)
                return ret;
            busy |= ret;
        }
    }
    return 0;
}

static int check_shape(const Port *port, const AVFrame *frame)
{
    if (frame && !has_shape(frame, port->shape))
        return host_fail(port->graph->host, AVERROR_INPUT_CHANGED,
                         "The size or pixel format of an input changes at %.3f s. "
                         "Scale it to one size first.", frame_time(frame) / 1e6);
    return 0;
}

static int feed(Port *port, const AVFrame *frame)
{
    int ret = check_shape(port, frame);

    if (ret >= 0)
        ret = av_buffersrc_write_frame(port->filter, frame);
    return ret == AVERROR_EOF ? 0 : ret;
}

static int filter(Port *port, const AVFrame *frame)
{
    const int ret = feed(port, frame);

    return ret < 0 ? ret : run(port->graph);
}

static void *filter_thread(void *opaque)
{
    Graph *g = opaque;
    Message message;
    int ret = 0;

    while (ret >= 0 && av_thread_message_queue_recv(g->to_thread, &message, 0) >= 0) {
        ret = filter(message.port, message.frame);
        av_frame_free(&message.frame);
        if (ret >= 0)
            ret = send_message(g->from_thread, NULL, NULL);
    }
    av_thread_message_queue_set_err_recv(g->from_thread, ret);
    return NULL;
}

static void free_message(void *message)
{
    av_frame_free(&((Message *)message)->frame);
}

static int start_thread(Graph *g)
{
    int ret = av_thread_message_queue_alloc(&g->to_thread, MAX_LAG + 1, sizeof(Message));

    if (ret >= 0)
        ret = av_thread_message_queue_alloc(&g->from_thread, MAX_READY, sizeof(Message));
    if (ret < 0)
        return ret;
    av_thread_message_queue_set_free_func(g->to_thread,   free_message);
    av_thread_message_queue_set_free_func(g->from_thread, free_message);
    ret = pthread_create(&g->thread, NULL, filter_thread, g);
    g->has_thread = !ret;
    return AVERROR(ret);
}

/* Results are taken a fixed number of frames later, so their order does not depend on the timing. */
static int filter_in_thread(Graph *g, Port *port, const AVFrame *frame)
{
    const int lag = frame ? FFMIN(LAG * g->inputs.count, MAX_LAG) : 0;
    int ret = g->has_thread ? 0 : start_thread(g);

    if (ret >= 0)
        ret = send_message(g->to_thread, port, frame);
    g->nb_pending += ret >= 0;
    while (ret >= 0 && g->nb_pending > lag) {
        Message message = { 0 };

        ret = av_thread_message_queue_recv(g->from_thread, &message, 0);
        if (message.port)
            ret = pass_on(g, message.port, message.frame);
        else
            g->nb_pending--;
        av_frame_free(&message.frame);
    }
    return ret;
}

static int start(Graph *g)
{
    int ret;

    for (int i = 0; i < g->inputs.count; i++)
        if (!frame_queue_peek(&g->inputs.port[i].early, 0))
            return 0;
    ret = configure(g);

    for (Port *port = g->inputs.port; port < g->inputs.port + g->inputs.count; port++) {
        AVFrame *frame;

        while (ret >= 0 && (frame = frame_queue_pop(&port->early))) {
            ret = feed(port, frame);
            av_frame_free(&frame);
        }
        if (ret >= 0 && port->ended)
            ret = feed(port, NULL);
    }
    return ret < 0 ? ret : run(g);
}

static int put(void *opaque, const AVFrame *frame)
{
    Port *port = opaque;
    Graph *g = port->graph;
    int ret;

    if (port->ended || graph_ended(g))
        return 0;
    port->ended = !frame;

    if (g->filters && g->wants_thread)
        return filter_in_thread(g, port, frame);
    if (g->filters)
        return filter(port, frame);
    if (frame) {
        ret = frame_queue_push(&port->early, frame);
        return ret < 0 ? ret : start(g);
    }
    if (!frame_queue_peek(&port->early, 0))
        return host_fail(g->host, AVERROR_INVALIDDATA,
                         "No pictures reached the filters; check that the inputs overlap in time.");
    return 0;
}

Pad graph_input(Graph *g, const char *name, int index)
{
    return (Pad){ put, numbered_port(g, &g->inputs, name, index) };
}

Outlet *graph_output(Graph *g, const char *name, int index)
{
    return &numbered_port(g, &g->outputs, name, index)->outlet;
}

void graph_read(Graph *g, Outlet *from, const char *name, int index)
{
    av_bprintf(&g->text, "[%s%d]", name, index);
    outlet_connect(from, graph_input(g, name, index));
}

Outlet *graph_write(Graph *g, const char *name, int index)
{
    av_bprintf(&g->text, "[%s%d]", name, index);
    return graph_output(g, name, index);
}

int graph_drain(Graph *g)
{
    int ret = 0;

    g->draining = 1;
    for (int i = 0; i < g->inputs.count && ret >= 0; i++)
        ret = put(&g->inputs.port[i], NULL);
    return ret;
}

int graph_close(Graph **graph)
{
    const int ret = *graph ? graph_drain(*graph) : 0;

    graph_free(graph);
    return ret;
}

Shape graph_first_output(const Graph *g, AVRational *frame_rate)
{
    const AVFilterContext *sink = g->outputs.port->filter;
    const AVRational rate = av_buffersink_get_frame_rate(sink);

    if (rate.num > 0 && rate.den > 0)
        *frame_rate = rate;
    return (Shape){ av_buffersink_get_w(sink), av_buffersink_get_h(sink), av_buffersink_get_format(sink) };
}

int graph_ended(const Graph *g)
{
    for (int i = 0; i < g->outputs.count; i++)
        if (!g->outputs.port[i].ended)
            return 0;
    return !!g->filters;
}
