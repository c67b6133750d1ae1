/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * MVDDecoder
 */

#include <limits.h>
#include <string.h>

#include "libavutil/fifo.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/opt.h"

#include "libmvd/decode/view_restorer.h"

#include "mvd.h"

#define MAX_STREAM_INDEX 65535

/* From the track reader. To that, AVERROR(EAGAIN) is a gap in one track. */
#define NEEDS_PACKET FFERRTAG('P', 'K', 'T', '?')

/** The reader is ahead of the output, so its count waits for the instant that it belongs to. */
typedef struct Tally {
    int64_t time, nb_impaired;
} Tally;

struct MVDDecoder {
    const AVClass *class;
    RestoreParams params;
    int hold_depth, guess;
    char *name;
    AVRational frame_rate;
    int64_t nb_impaired;

    Host host;
    StreamDecoder streams;
    AVCodecParameters **parameters; ///< those that the streams point to
    int nb_tracks;
    MVDTrack *tracks;
    TrackReader reader;
    ViewRestorer restorer;
    AVFifo *tallies;
    int is_open, has_shown_rig, drained;
    int error;
};

#define OFFSET(x) offsetof(MVDDecoder, x)
#define FLAGS     (AV_OPT_FLAG_DECODING_PARAM | AV_OPT_FLAG_VIDEO_PARAM)
#define RESULT    (FLAGS | AV_OPT_FLAG_EXPORT | AV_OPT_FLAG_READONLY)
#define CHOICE(name, help, value, of) { name, help, 0, AV_OPT_TYPE_CONST, { .i64 = value }, 0, 0, FLAGS, of }

static const AVOption options[] = {
    { "restore", "restore the views; 0 gives the pictures as they are coded", OFFSET(params.restore),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FLAGS },
    { "fusion", "fuse pictures across views and time; 0 is faster", OFFSET(params.fusion),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FLAGS },
    { "depth", "set which depth maps are given", OFFSET(params.depth),
      AV_OPT_TYPE_INT, { .i64 = DEPTH_NONE }, DEPTH_NONE, DEPTH_ALL, FLAGS, "depth" },
        CHOICE("none",  "none",                      DEPTH_NONE,  "depth"),
        CHOICE("coded", "those that the tracks hold", DEPTH_CODED, "depth"),
        CHOICE("all",   "one for each view",         DEPTH_ALL,   "depth"),
    { "all_views", "make up the views that are lost", OFFSET(params.all_views),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FLAGS },
    { "fill", "set what stands in for the blocks of absent layers", OFFSET(params.fill_black),
      AV_OPT_TYPE_INT, { .i64 = 0 }, 0, 1, FLAGS, "fill" },
        CHOICE("render", "the base view, warped", 0, "fill"),
        CHOICE("black",  "black",                 1, "fill"),
    { "hold_depth", "repeat the latest depth maps for as long as depth is lost", OFFSET(hold_depth),
      AV_OPT_TYPE_BOOL, { .i64 = 0 }, 0, 1, FLAGS },
    { "guess", "make what can be made of tracks that have lost their SEI", OFFSET(guess),
      AV_OPT_TYPE_BOOL, { .i64 = 1 }, 0, 1, FLAGS },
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
    if (!d->name || !(d->tallies = av_fifo_alloc2(16, sizeof(Tally), AV_FIFO_FLAG_AUTO_GROW)))
        mvd_decoder_free(&d);
    return d;
}

void mvd_decoder_free(MVDDecoder **decoder)
{
    MVDDecoder *d = *decoder;

    if (!d)
        return;
    view_restorer_uninit(&d->restorer);
    track_reader_close(&d->reader);
    stream_decoder_uninit(&d->streams);
    for (int i = 0; i < d->nb_tracks; i++)
        avcodec_parameters_free(&d->parameters[i]);
    av_free(d->parameters);
    av_free(d->tracks);
    av_fifo_freep2(&d->tallies);
    av_opt_free(d);
    av_freep(decoder);
}

static int keep_error(MVDDecoder *d, int ret)
{
    return d->error = FFMIN(ret, 0);
}

static int check_state(const MVDDecoder *d, int is_open)
{
    if (d->error < 0 || d->is_open == is_open)
        return d->error;
    return MISUSE(d, "This call must come %s mvd_decoder_open().", is_open ? "after" : "before");
}

static int add_stream(MVDDecoder *d, int index, const AVCodecParameters *from, AVRational time_base)
{
    const int has_rate = from->framerate.num > 0 && from->framerate.den > 0;
    AVCodecParameters *par = avcodec_parameters_alloc();
    StreamDecoder *s = &d->streams;

    if (!par || av_dynarray_add_nofree(&d->parameters, &d->nb_tracks, par) < 0) {
        avcodec_parameters_free(&par);
        return AVERROR(ENOMEM);
    }
    if (index >= s->nb_streams) {
        CodedStream *streams = av_realloc_array(s->streams, index + 1, sizeof(*streams));

        if (!streams)
            return AVERROR(ENOMEM);
        memset(streams + s->nb_streams, 0, (index + 1 - s->nb_streams) * sizeof(*streams));
        s->streams    = streams;
        s->nb_streams = index + 1;
    }
    s->streams[index] = (CodedStream){
        par, time_base, has_rate ? from->framerate : av_make_q(25, 1), from->sample_aspect_ratio,
    };
    return avcodec_parameters_copy(par, from);
}

int mvd_decoder_add_stream(MVDDecoder *d, int index, const AVCodecParameters *parameters, AVRational time_base)
{
    const int ret = check_state(d, 0);

    if (ret < 0 || !rig_takes_stream(parameters))
        return ret;
    if (index < 0 || index > MAX_STREAM_INDEX || (index < d->streams.nb_streams && d->streams.streams[index].parameters))
        return MISUSE(d, "The stream index %d is taken or out of range. Give each stream its own.", index);
    if (time_base.num <= 0 || time_base.den <= 0)
        return MISUSE(d, "Stream %d has no time base. Give that of its packets.", index);
    return keep_error(d, add_stream(d, index, parameters, time_base));
}

static void describe_tracks(MVDDecoder *d)
{
    for (int i = 0; i < d->reader.nb_tracks; i++) {
        const CodedTrack *t = &d->reader.tracks[i];
        const AVFrame *picture = track_reader_latest(t);
        const AVMVDInfo *info = av_mvd_info_get(picture);

        d->tracks[i] = (MVDTrack){
            .stream_index = t->index,
            .parameters   = t->stream->parameters,
            .time_base    = t->stream->time_base,
            .views        = !info ? 0 : t->multiview ? (1 << info->nb_views) - 1 : info->interleaved_views | 1 << info->view,
            .role         = info ? info->role : AV_MVD_ROLE_VIEW,
            .layer        = info ? info->layer : 0,
            .multiview    = t->multiview,
            .picture      = picture->width ? picture : NULL,
        };
    }
}

static int start(MVDDecoder *d)
{
    int ret;

    d->streams.name  = d->name ? d->name : "input";
    d->streams.ended = d->drained = 0;
    d->nb_impaired   = 0;
    d->reader.guess  = d->guess;
    d->reader.concealment.always_hold_depth = d->hold_depth;
    d->restorer.reader = &d->reader;
    d->restorer.params = d->params;
    if ((ret = track_reader_open(&d->reader, &d->streams)) >= 0)
        describe_tracks(d);
    return ret;
}

int mvd_decoder_open(MVDDecoder *d)
{
    const int ret = check_state(d, 0);

    if (ret < 0)
        return ret;
    d->is_open = 1;
    return keep_error(d, (d->tracks = av_calloc(d->nb_tracks, sizeof(*d->tracks))) ? start(d) : AVERROR(ENOMEM));
}

int mvd_decoder_flush(MVDDecoder *d)
{
    const int ret = check_state(d, 1);

    if (ret < 0)
        return ret;
    view_restorer_uninit(&d->restorer);
    track_reader_close(&d->reader);
    av_fifo_reset2(d->tallies);
    return keep_error(d, start(d));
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

static int read_instant(MVDDecoder *d)
{
    TrackReader *c = &d->reader;
    int ret = track_reader_next(c);

    describe_tracks(d);
    if (ret == AVERROR_EOF) {
        d->drained = 1;
        return d->has_shown_rig ? view_restorer_drain(&d->restorer) : track_reader_refuse(&d->streams);
    }
    if (ret < 0 || (ret = av_fifo_write(d->tallies, &(Tally){ frame_time(c->lead), c->nb_impaired }, 1)) < 0)
        return ret;
    d->has_shown_rig = 1;
    d->frame_rate    = c->frame_rate;
    return view_restorer_put(&d->restorer);
}

int mvd_decoder_receive_frames(MVDDecoder *d, AVFrame *const pictures[MVD_MAX_PICTURES])
{
    int ret = check_state(d, 1);
    int64_t time;
    Tally tally;

    for (int i = 0; i < MVD_MAX_PICTURES; i++)
        av_frame_unref(pictures[i]);
    if (ret < 0)
        return ret;
    while ((time = instant_queue_pop(&d->restorer.output, pictures)) == AV_NOPTS_VALUE) {
        if (d->drained) {
            d->nb_impaired = d->reader.nb_impaired;
            return AVERROR_EOF;
        }
        if ((ret = read_instant(d)) < 0)
            return ret == NEEDS_PACKET ? AVERROR(EAGAIN) : keep_error(d, ret);
    }
    while (av_fifo_peek(d->tallies, &tally, 1, 0) >= 0 && av_sat_sub64(tally.time, time) <= MVD_SAME_TIME / 2) {
        d->nb_impaired = tally.nb_impaired;
        av_fifo_drain2(d->tallies, 1);
    }
    return 0;
}

const MVDTrack *mvd_decoder_get_track(const MVDDecoder *d, int index)
{
    return d->error >= 0 && index >= 0 && index < d->reader.nb_tracks ? &d->tracks[index] : NULL;
}
