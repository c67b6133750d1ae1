/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * MVDDecoder: a decoder for each track, in front of the filter mvdrestore
 *
 * The filter pairs the pictures, conceals damage and restores the views. A track is decoded when
 * the filter asks for it. What is left to do here needs the packets: to tell a gap in a track from
 * a delay, and a loss from what a stream copy has left out.
 */

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavfilter/avfilter.h"
#include "libavfilter/buffersink.h"
#include "libavfilter/buffersrc.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/opt.h"

#include "libmvdutil/coding/stream_decoder.h"
#include "libmvdutil/core/rig_desc.h"

#include "mvd.h"

#define MAX_STREAM_INDEX 65535

/* From the stream decoder. There AVERROR(EAGAIN) is a gap in one track. */
#define NEEDS_PACKET FFERRTAG('P', 'K', 'T', '?')

enum DepthOutput { DEPTH_NONE, DEPTH_CODED, DEPTH_ALL };

/** Times are in microseconds. */
typedef struct Track {
    MVDTrack description;
    const CodedStream *stream;
    AVFilterContext *source;
    AVFrame *next;         ///< decoded, and not yet given to the filter
    AVFrame *latest;       ///< of those given; the latest with side data, if any had that
    int64_t latest_time;
    int64_t damaged_until; ///< the end of its latest damaged picture
    int warned;
} Track;

/** All that a flush drops. */
typedef struct Run {
    Track tracks[MAX_TRACKS];
    int nb_tracks;

    AVFilterGraph *graph;
    AVFilterContext *filter;
    AVFilterContext *sinks[MVD_MAX_PICTURES];
    AVFrame *ready[MVD_MAX_PICTURES]; ///< the next picture of each sink, if it has one
    int has_rate, has_output, ended;
    int64_t output_time;              ///< of the latest instant

    unsigned ever_present;       ///< the bits of lavfi.mvdrestore.absent that have been clear
    int64_t nb_skipped, nb_late; ///< the filter's counts, as far as they are in nb_impaired
} Run;

struct MVDDecoder {
    const AVClass *class;
    int restore, fusion, depth, all_views, fill_black, hold_depth, guess;
    int64_t start;
    char *name;
    AVRational frame_rate;
    int64_t nb_impaired;

    Host host;
    StreamDecoder streams; ///< their parameters are owned
    Run run;
    int is_open, has_shown_rig;
    int error;
};

#define OFFSET(x) offsetof(MVDDecoder, x)
#define FLAGS     (AV_OPT_FLAG_DECODING_PARAM | AV_OPT_FLAG_VIDEO_PARAM)
#define RESULT    (FLAGS | AV_OPT_FLAG_EXPORT | AV_OPT_FLAG_READONLY)
#define CHOICE(name, help, value, of) { name, help, 0, AV_OPT_TYPE_CONST, { .i64 = value }, 0, 0, FLAGS, of }

static const AVOption options[] = {
    { "restore", "restore the views; 0 gives the pictures as they are coded", OFFSET(restore),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FLAGS },
    { "fusion", "fuse pictures across views and time; 0 is faster", OFFSET(fusion),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FLAGS },
    { "depth", "set which depth maps are given", OFFSET(depth),
      AV_OPT_TYPE_INT, { .i64 = DEPTH_NONE }, DEPTH_NONE, DEPTH_ALL, FLAGS, "depth" },
        CHOICE("none",  "none",                      DEPTH_NONE,  "depth"),
        CHOICE("coded", "those that the tracks hold", DEPTH_CODED, "depth"),
        CHOICE("all",   "one for each view",         DEPTH_ALL,   "depth"),
    { "all_views", "make up the views that are lost", OFFSET(all_views),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FLAGS },
    { "fill", "set what stands in for the blocks of absent layers", OFFSET(fill_black),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, FLAGS, "fill" },
        CHOICE("render", "the base view, warped", 0, "fill"),
        CHOICE("black",  "black",                 1, "fill"),
    { "hold_depth", "repeat the latest depth maps for as long as depth is lost", OFFSET(hold_depth),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, FLAGS },
    { "guess", "make what can be made of tracks that have lost their SEI", OFFSET(guess),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FLAGS },
    { "start", "leave out the instants before this time, in microseconds", OFFSET(start),
      AV_OPT_TYPE_INT64, { .i64 = AV_NOPTS_VALUE }, (double)INT64_MIN, (double)INT64_MAX,
      FLAGS | AV_OPT_FLAG_RUNTIME_PARAM },
    { "threads", "set the threads of each decoder and filter graph (0: by the processors)", OFFSET(host.threads),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, MAX_THREADS, FLAGS },
    { "name", "set what messages call the input", OFFSET(name),
      AV_OPT_TYPE_STRING, { .str = "input" }, 0, 0, FLAGS },
    { "framerate", "instants a second", OFFSET(frame_rate),
      AV_OPT_TYPE_RATIONAL, { .dbl = 0 }, 0, INT_MAX, RESULT },
    { "impaired", "how many instants so far had a lost or damaged picture", OFFSET(nb_impaired),
      AV_OPT_TYPE_INT64, { .i64 = 0 }, 0, (double)INT64_MAX, RESULT },
    { "damaged", "damaged data has been warned of; set it to suppress that warning", OFFSET(streams.damaged),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, FLAGS | AV_OPT_FLAG_EXPORT | AV_OPT_FLAG_RUNTIME_PARAM },
    { NULL }
};

static const AVClass decoder_class = {
    .class_name = "MVDDecoder",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
    .category   = AV_CLASS_CATEGORY_DECODER,
};

#define MISUSE(d, ...) host_fail(&(d)->host, AVERROR(EINVAL), __VA_ARGS__)

static int ask_for_packet(void *opaque)
{
    return NEEDS_PACKET;
}

MVDDecoder *mvd_decoder_alloc(void)
{
    MVDDecoder *d = av_mallocz(sizeof(*d));

    if (!d)
        return NULL;
    d->class        = &decoder_class;
    d->host.log_ctx = d;
    d->streams.host = &d->host;
    d->streams.read = ask_for_packet;
    d->frame_rate   = av_make_q(0, 1);
    av_opt_set_defaults(d);
    if (!d->name)
        mvd_decoder_free(&d);
    return d;
}

static void end_run(MVDDecoder *d)
{
    Run *r = &d->run;

    avfilter_graph_free(&r->graph);
    for (int i = 0; i < MVD_MAX_PICTURES; i++)
        av_frame_free(&r->ready[i]);
    for (Track *t = r->tracks; t < r->tracks + r->nb_tracks; t++) {
        av_frame_free(&t->next);
        av_frame_free(&t->latest);
        stream_decoder_close(&d->streams, t->description.stream_index);
    }
    memset(r, 0, sizeof(*r));
}

void mvd_decoder_free(MVDDecoder **decoder)
{
    MVDDecoder *d = *decoder;

    if (!d)
        return;
    end_run(d);
    for (int i = 0; i < d->streams.nb_streams; i++) {
        AVCodecParameters *parameters = (AVCodecParameters *)d->streams.streams[i].parameters;

        avcodec_parameters_free(&parameters);
    }
    stream_decoder_uninit(&d->streams);
    av_opt_free(d);
    av_freep(decoder);
}

static int keep_error(MVDDecoder *d, int ret)
{
    return d->error = host_fatal(FFMIN(ret, 0));
}

static int check_state(const MVDDecoder *d, int is_open)
{
    if (d->error < 0 || d->is_open == is_open)
        return d->error;
    return MISUSE(d, "This call must come %s mvd_decoder_open().", is_open ? "after" : "before");
}

static int refuse(const MVDDecoder *d)
{
    return host_fail(&d->host, AVERROR_INVALIDDATA, "'%s' holds no view with MVD information. Ordinary "
                     "video, side by side too, must be encoded first, and a coded rig must be copied "
                     "without re-encoding.", d->streams.name);
}

static int add_stream(StreamDecoder *s, int index, const AVCodecParameters *from, AVRational time_base)
{
    const int has_rate = from->framerate.num > 0 && from->framerate.den > 0;
    AVCodecParameters *parameters;

    if (index >= s->nb_streams) {
        CodedStream *streams = av_realloc_array(s->streams, index + 1, sizeof(*streams));

        if (!streams)
            return AVERROR(ENOMEM);
        memset(streams + s->nb_streams, 0, (index + 1 - s->nb_streams) * sizeof(*streams));
        s->streams    = streams;
        s->nb_streams = index + 1;
    }
    parameters = avcodec_parameters_alloc();
    if (!parameters)
        return AVERROR(ENOMEM);
    s->streams[index] = (CodedStream){
        parameters, time_base, has_rate ? from->framerate : av_make_q(25, 1), from->sample_aspect_ratio,
    };
    return avcodec_parameters_copy(parameters, from);
}

int mvd_decoder_add_stream(MVDDecoder *d, int index, const AVCodecParameters *parameters,
                           AVRational time_base)
{
    StreamDecoder *s = &d->streams;
    const int ret = check_state(d, 0);

    if (ret < 0 || !rig_takes_stream(parameters))
        return ret;
    if (index < 0 || index > MAX_STREAM_INDEX || (index < s->nb_streams && s->streams[index].parameters))
        return MISUSE(d, "The stream index %d is taken or out of range. Give each stream its own.", index);
    if (time_base.num <= 0 || time_base.den <= 0)
        return MISUSE(d, "Stream %d has no time base. Give that of its packets.", index);
    return keep_error(d, add_stream(s, index, parameters, time_base));
}

static int add_track(MVDDecoder *d, int stream)
{
    const CodedStream *s = &d->streams.streams[stream];
    Track *t;

    if (d->run.nb_tracks == MAX_TRACKS) {
        host_log(&d->host, AV_LOG_WARNING, "'%s' has more than %d tracks; ignoring stream %d.",
                 d->streams.name, MAX_TRACKS, stream);
        return 0;
    }
    t  = &d->run.tracks[d->run.nb_tracks++];
    *t = (Track){
        .description   = { stream, s->parameters, s->time_base },
        .stream        = s,
        .next          = av_frame_alloc(),
        .latest        = av_frame_alloc(),
        .latest_time   = INT64_MIN,
        .damaged_until = INT64_MIN,
    };
    if (!t->next || !t->latest)
        return AVERROR(ENOMEM);
    return stream_decoder_open(&d->streams, stream, DECODER_ALL_LAYERS | DECODER_UNFUSED | STREAM_KEEP_PTS);
}

static int start_run(MVDDecoder *d)
{
    int ret = 0;

    d->streams.name  = d->name ? d->name : "input";
    d->streams.ended = 0;
    d->nb_impaired   = 0;
    for (int i = 0; i < d->streams.nb_streams && ret >= 0; i++)
        if (d->streams.streams[i].parameters)
            ret = add_track(d, i);
    if (ret < 0)
        return ret;
    if (!d->run.nb_tracks)
        return refuse(d);
    d->frame_rate = d->run.tracks[0].stream->frame_rate;
    return 0;
}

int mvd_decoder_open(MVDDecoder *d)
{
    const int ret = check_state(d, 0);

    if (ret < 0)
        return ret;
    d->is_open = 1;
    return keep_error(d, start_run(d));
}

int mvd_decoder_flush(MVDDecoder *d)
{
    const int ret = check_state(d, 1);

    if (ret < 0)
        return ret;
    end_run(d);
    return keep_error(d, start_run(d));
}

int mvd_decoder_send_packet(MVDDecoder *d, const AVPacket *packet)
{
    const int ret = check_state(d, 1);
    AVPacket timed;

    if (ret < 0 || d->streams.ended)
        return ret < 0 ? ret : AVERROR_EOF;
    d->streams.ended = !packet;
    if (!packet || packet->stream_index < 0 || packet->stream_index >= d->streams.nb_streams)
        return 0;
    if (stream_decoder_is_full(&d->streams))
        return AVERROR(EAGAIN);
    timed           = *packet;
    timed.time_base = d->streams.streams[packet->stream_index].time_base;
    return keep_error(d, stream_decoder_put(&d->streams, &timed));
}

/* The filter goes by the frames, so the size and format that are given here do not count. */
static int add_source(Run *r, int index)
{
    Track *t = &r->tracks[index];
    const AVRational time_base = t->stream->time_base, rate = t->stream->frame_rate;
    char args[128];
    int ret;

    snprintf(args, sizeof(args), "video_size=2x2:pix_fmt=yuv420p:time_base=%d/%d:frame_rate=%d/%d",
             time_base.num, time_base.den, rate.num, rate.den);
    ret = avfilter_graph_create_filter(&t->source, avfilter_get_by_name("buffer"), "track", args,
                                       NULL, r->graph);
    return ret < 0 ? ret : avfilter_link(t->source, 0, r->filter, index);
}

static int add_sink(Run *r, int place)
{
    int ret;

    r->ready[place] = av_frame_alloc();
    if (!r->ready[place])
        return AVERROR(ENOMEM);
    ret = avfilter_graph_create_filter(&r->sinks[place], avfilter_get_by_name("buffersink"), "output",
                                       NULL, NULL, r->graph);
    return ret < 0 ? ret : avfilter_link(r->filter, place, r->sinks[place], 0);
}

/* The filter has the name of the input, for its messages. */
static int make_graph(MVDDecoder *d)
{
    Run *r = &d->run;
    char args[256];
    int ret;

    r->graph = avfilter_graph_alloc();
    if (!r->graph)
        return AVERROR(ENOMEM);
    r->graph->nb_threads = d->host.threads;

    snprintf(args, sizeof(args), "dynamic=1:inputs=%d:restore=%d:fusion=%d:keep_depth=%d:derive=%d:"
             "all_views=%d:fill=%d:hold_depth=%d:guess=%d", r->nb_tracks, d->restore, d->fusion,
             d->depth != DEPTH_NONE, d->depth == DEPTH_ALL, d->all_views, d->fill_black,
             d->hold_depth, d->guess);
    if (d->start != AV_NOPTS_VALUE)
        av_strlcatf(args, sizeof(args), ":start=%"PRId64"us", d->start);
    host_log(&d->host, AV_LOG_VERBOSE, "Graph: mvdrestore=%s", args);
    ret = avfilter_graph_create_filter(&r->filter, avfilter_get_by_name("mvdrestore"), d->streams.name,
                                       args, NULL, r->graph);
    for (int i = 0; ret >= 0 && i < r->nb_tracks; i++)
        ret = add_source(r, i);
    for (unsigned i = 0; ret >= 0 && i < r->filter->nb_outputs; i++)
        ret = add_sink(r, i);
    return ret < 0 ? ret : avfilter_graph_config(r->graph, NULL);
}

/* Update what is known of a track from its next picture. */
static int describe_track(MVDDecoder *d, Track *t)
{
    MVDTrack *track = &t->description;
    const AVMVDInfo *info;
    int ret = 0;

    t->latest_time = frame_time(t->next);
    if (t->next->flags & AV_FRAME_FLAG_CORRUPT)
        t->damaged_until = av_sat_add64(t->latest_time, MVD_SAME_TIME);
    track->multiview = !!av_frame_get_side_data(t->next, AV_FRAME_DATA_VIEW_ID);
    if (track->views && !track->multiview && !av_mvd_info_get(t->next))
        return 0;

    ret = av_frame_replace(t->latest, t->next);
    if (ret >= 0 && track->multiview && d->run.nb_tracks == 1 && !av_mvd_info_get(t->latest))
        ret = ff_mvd_tag_eye(t->latest, 0);
    track->picture = t->latest;
    info = av_mvd_info_get(t->latest);
    if (ret < 0 || !info)
        return ret;

    track->views = track->multiview ? (1 << info->nb_views) - 1 : info->interleaved_views | 1 << info->view;
    track->role  = info->role;
    track->layer = info->layer;
    if (!d->run.has_rate)
        d->frame_rate = av_div_q(t->stream->frame_rate, av_make_q(ff_mvd_turns(info), 1));
    d->run.has_rate = 1;
    return 0;
}

/*
 * A picture that jumps ahead of a packet yet to be decoded has a wrong time, and would hold up its track.
 * Returns 1 for such a picture, else 0, or an error.
 */
static int has_wrong_time(MVDDecoder *d, const Track *t)
{
    const AVPacket *packet;
    int ret;

    if (av_sat_sub64(frame_time(t->next), t->latest_time) <= AV_TIME_BASE)
        return 0;
    ret = stream_decoder_peek(&d->streams, t->description.stream_index, 0, &packet);
    return ret < 0 ? ret : packet && packet->pts != AV_NOPTS_VALUE && packet->pts < t->next->pts;
}

/* Give the filter the next picture of a track, or tell it of a gap or of the end. */
static int feed_track(MVDDecoder *d, int index)
{
    Track *t = &d->run.tracks[index];
    const int stream = t->description.stream_index;
    int ret = t->next->buf[0] ? 0 : stream_decoder_get(&d->streams, stream, t->next);

    if (ret == AVERROR(EAGAIN)) {
        char input[16];

        snprintf(input, sizeof(input), "%d", index);
        return avfilter_process_command(d->run.filter, "absent", input, NULL, 0, 0);
    }
    if (ret == AVERROR_EOF)
        return av_buffersrc_add_frame(t->source, NULL);
    if (ret >= 0)
        ret = has_wrong_time(d, t);
    if (ret > 0) {
        if (!t->warned)
            host_log(&d->host, AV_LOG_WARNING, "Stream %d of '%s' has pictures with wrong timestamps; "
                     "skipping them.", stream, d->streams.name);
        t->warned = d->streams.damaged = 1;
        av_frame_unref(t->next);
        return 0;
    }
    if (ret >= 0)
        ret = describe_track(d, t);
    return ret < 0 ? ret : av_buffersrc_add_frame_flags(t->source, t->next, AV_BUFFERSRC_FLAG_NO_CHECK_FORMAT);
}

/* Run the filter as far as its input goes, and find the earliest picture that it has put out. */
static int run_filter(Run *r, const AVFrame **first)
{
    *first = NULL;
    for (unsigned i = 0; i < r->filter->nb_outputs; i++) {
        /* All pictures of an instant come together, so one request serves. */
        const int flags = i || r->ended ? AV_BUFFERSINK_FLAG_NO_REQUEST : 0;
        AVFrame *frame = r->ready[i];
        const int ret = frame->buf[0] ? 0 : av_buffersink_get_frame_flags(r->sinks[i], frame, flags);

        /* The second is how the filter ends if it has shown nothing. */
        if (ret == AVERROR_EOF || (ret == AVERROR_INVALIDDATA && !r->has_output))
            r->ended = 1;
        else if (ret < 0 && ret != AVERROR(EAGAIN))
            return ret;
        if (ret < 0)
            continue;
        frame->time_base = av_buffersink_get_time_base(r->sinks[i]);
        if (!*first || frame->pts < (*first)->pts)
            *first = frame;
    }
    return 0;
}

/* Decode until the filter has an instant, of which first is a picture. At the end that is NULL. */
static int decode_instant(MVDDecoder *d, const AVFrame **first)
{
    Run *r = &d->run;
    int ret = r->graph ? 0 : make_graph(d);

    while (ret >= 0) {
        int nb_wanted = 0;

        ret = run_filter(r, first);
        if (ret < 0 || *first || r->ended)
            break;
        for (int i = 0; i < r->nb_tracks && ret >= 0; i++) {
            if (av_buffersrc_get_nb_failed_requests(r->tracks[i].source)) {
                ret = feed_track(d, i);
                nb_wanted++;
            }
        }
        if (!nb_wanted)
            ret = AVERROR_BUG;
    }
    return ret;
}

/* The base view and the depth are a whole by themselves. Layers above them may be dropped, or the track of a side view. */
static int is_dropped(const Run *r, int view, int64_t time)
{
    for (const Track *t = r->tracks; t < r->tracks + r->nb_tracks; t++) {
        const MVDTrack *track = &t->description;
        const AVMVDInfo *info = av_mvd_info_get(t->latest);

        if (!info || track->multiview)
            return 0;
        if (view == info->base_view || !info->depth_views || info->scheme == AV_MVD_SCHEME_ROWS)
            return 0;
        if (track->role == AV_MVD_ROLE_VIEW && track->views >> view & 1 &&
            (!track->layer || t->damaged_until > time))
            return 0;
    }
    return 1;
}

/* A copy that stops between keyframes leaves each track as many pictures, but not the same B pictures. */
static int is_trimmed_end(const MVDDecoder *d, int64_t time)
{
    int64_t fewest = INT64_MAX, most = 0;

    for (const Track *t = d->run.tracks; t < d->run.tracks + d->run.nb_tracks; t++) {
        const int64_t count = t->stream->nb_taken / ff_mvd_turns(av_mvd_info_get(t->latest));

        if (t->damaged_until > time || packet_queue_peek(&t->stream->packets, 0))
            return 0;
        fewest = FFMIN(fewest, count);
        most   = FFMAX(most,   count);
    }
    return d->streams.ended && fewest == most;
}

static unsigned read_report(const AVFrame *picture, const char *key)
{
    const AVDictionaryEntry *entry = av_dict_get(picture->metadata, key, NULL, 0);

    return entry ? strtoul(entry->value, NULL, 0) : 0;
}

static int is_impaired(MVDDecoder *d, const AVFrame *picture)
{
    const unsigned absent = read_report(picture, "lavfi.mvdrestore.absent");
    const int64_t time = frame_time(picture);
    int is_lost = !!read_report(picture, "lavfi.mvdrestore.damaged");

    for (int i = 0; i < MVD_MAX_PICTURES; i++) {
        const int view = i / 2, is_depth = i & 1;

        if (absent >> i & 1 && (is_depth || !is_dropped(&d->run, view, time)))
            is_lost |= !(d->run.ever_present >> i & 1) || !is_trimmed_end(d, time);
    }
    d->run.ever_present |= ~absent;
    return is_lost;
}

/* Count an instant, which is NULL at the end, and those that the filter has left out since the last. */
static void count_impaired(MVDDecoder *d, const AVFrame *picture)
{
    Run *r = &d->run;
    int64_t nb_skipped = 0, nb_late = 0;

    av_opt_get_int(r->filter, "skipped", AV_OPT_SEARCH_CHILDREN, &nb_skipped);
    av_opt_get_int(r->filter, "late",    AV_OPT_SEARCH_CHILDREN, &nb_late);
    if (!r->has_output || !is_trimmed_end(d, r->output_time))
        d->nb_impaired += nb_skipped - r->nb_skipped;
    d->nb_impaired += nb_late - r->nb_late;
    r->nb_skipped   = nb_skipped;
    r->nb_late      = nb_late;
    if (picture)
        d->nb_impaired += is_impaired(d, picture);
}

int mvd_decoder_receive_frames(MVDDecoder *d, AVFrame *const pictures[MVD_MAX_PICTURES])
{
    Run *r = &d->run;
    const AVFrame *first = NULL;
    int64_t pts;
    int ret = check_state(d, 1);

    for (int i = 0; i < MVD_MAX_PICTURES; i++)
        av_frame_unref(pictures[i]);
    if (ret < 0)
        return ret;
    ret = decode_instant(d, &first);
    if (ret < 0)
        return ret == NEEDS_PACKET ? AVERROR(EAGAIN) : keep_error(d, ret);
    count_impaired(d, first);
    if (!first) {
        const int is_past_end = d->start != AV_NOPTS_VALUE && r->has_rate;

        return d->has_shown_rig || is_past_end ? AVERROR_EOF : keep_error(d, refuse(d));
    }

    d->has_shown_rig = r->has_output = 1;
    r->output_time   = frame_time(first);
    pts              = first->pts;
    for (unsigned i = 0; i < r->filter->nb_outputs; i++) {
        if (!r->ready[i]->buf[0] || r->ready[i]->pts != pts)
            continue;
        if (pictures[i])
            av_frame_move_ref(pictures[i], r->ready[i]);
        av_frame_unref(r->ready[i]);
    }
    return 0;
}

const MVDTrack *mvd_decoder_get_track(const MVDDecoder *d, int index)
{
    if (d->error < 0 || index < 0 || index >= d->run.nb_tracks)
        return NULL;
    return &d->run.tracks[index].description;
}
