/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * MVDEncoder
 */

#include <assert.h>

#include "libavutil/mem.h"

#include "libmvd/encode/pipeline.h"
#include "libmvd/search/plan_search.h"
#include "libmvdutil/coding/coding_params.h"

#include "encoder_options.h"
#include "mvd.h"

static_assert(MVD_MAX_PICTURES == MAX_RIG, "an instant has a place for each view and for its depth");

struct MVDEncoder {
    EncoderOptions options;
    Host host;

    Excerpts excerpts;
    Plan plan;
    MVDTrack tracks[MAX_TRACKS];
    int nb_tracks;  ///< 0 until the plan is settled

    FrameRun input; ///< what has been sent, until it is coded
    Pipeline *pipeline;
    RateCheck rate;

    int is_open, has_props, ended, drained;
    int error;
};

#define MISUSE(e, ...) host_fail(&(e)->host, AVERROR(EINVAL), __VA_ARGS__)

unsigned mvd_version(void)
{
    return LIBMVD_VERSION_INT;
}

MVDEncoder *mvd_encoder_alloc(void)
{
    MVDEncoder *e = av_mallocz(sizeof(*e));

    if (e) {
        encoder_options_init(&e->options);
        e->host.log_ctx = e;
    }
    return e;
}

void mvd_encoder_free(MVDEncoder **encoder)
{
    MVDEncoder *e = *encoder;

    if (!e)
        return;
    pipeline_free(&e->pipeline);
    frame_run_free(&e->input);
    excerpts_uninit(&e->excerpts);
    encoder_options_uninit(&e->options);
    av_freep(encoder);
}

void mvd_encoder_set_interrupt_callback(MVDEncoder *e, int (*callback)(void *opaque), void *opaque)
{
    e->host.interrupted = callback;
    e->host.opaque      = opaque;
}

static int keep_error(MVDEncoder *e, int ret)
{
    return e->error = host_fatal(FFMIN(ret, 0));
}

static int check_open(const MVDEncoder *e)
{
    return e->is_open ? e->error : MISUSE(e, "This call must come after mvd_encoder_open().");
}

static int publish_params(EncoderOptions *o, const PlanParams *params)
{
    o->params = *params;
    av_dict_free(&o->plan);
    return options_to_dict(&o->plan, params, 0);
}

static int settle_plan(MVDEncoder *e)
{
    int ret = plan_search(&e->plan, &e->host, &e->excerpts, &e->options.params);

    excerpts_uninit(&e->excerpts);
    if (ret >= 0)
        ret = publish_params(&e->options, &e->plan.params);
    if (ret < 0)
        return ret;
    for (; e->nb_tracks < e->plan.nb_tracks; e->nb_tracks++) {
        const PlanTrack *t = &e->plan.tracks[e->nb_tracks];

        e->tracks[e->nb_tracks] = (MVDTrack){
            .stream_index = e->nb_tracks,
            .time_base    = { 0, 1 },
            .views        = t->views,
            .role         = t->kind == TRACK_DEPTH ? AV_MVD_ROLE_DEPTH : AV_MVD_ROLE_VIEW,
            .layer        = t->layer,
            .multiview    = t->multiview,
        };
    }
    return 0;
}

static int open_encoder(MVDEncoder *e)
{
    EncoderOptions *o = &e->options;
    const int ret = encoder_options_settle(o, &e->host);

    if (ret < 0)
        return ret;
    plan_init(&e->plan, &o->rig, o->codec, &o->coding);
    e->host.threads       = o->threads;
    e->plan.holds_spatial = o->allow_spatial;
    e->excerpts           = (Excerpts){ &o->rig, o->duration, e->plan.gop };
    o->params.effort      = plan_search_effort(&e->plan, o->duration, &o->params);
    return plan_search_needs_excerpts(&o->params) ? publish_params(o, &o->params) : settle_plan(e);
}

int mvd_encoder_open(MVDEncoder *e)
{
    if (e->is_open)
        return MISUSE(e, "The encoder has been opened before. Allocate another.");
    e->is_open = 1;
    return keep_error(e, open_encoder(e));
}

int mvd_encoder_plan(MVDEncoder *e, int64_t *time)
{
    int ret = check_open(e);

    if (ret < 0 || e->nb_tracks)
        return ret;
    if (e->input.nb_frames)
        return MISUSE(e, "mvd_encoder_plan() must come before the clip is sent.");
    if ((ret = excerpts_ask(&e->excerpts, time)) > 0 || !e->excerpts.count)
        return ret;
    return keep_error(e, settle_plan(e));
}

static int add_instant(MVDEncoder *e, FrameRun *run, AVFrame *const *pictures)
{
    Rig *rig = &e->options.rig;

    if (!e->has_props || (run == &e->input && !run->nb_frames))
        rig->props = stream_props_read(NULL, pictures[0]);
    e->has_props = 1;
    return intake_add(rig, run, pictures);
}

/* Without excerpts, the plan waits for the first frames. */
static int plan_from_start(MVDEncoder *e)
{
    int ret;

    if (e->ended && !e->input.nb_frames)
        return host_fail(&e->host, AVERROR_INVALIDDATA, "There are no pictures to code.");
    if (e->nb_tracks || (!e->ended && e->input.nb_frames <= MAX_TRIAL_FRAMES))
        return 0;
    return (ret = excerpts_take_first(&e->excerpts, &e->input, e->ended)) < 0 ? ret : settle_plan(e);
}

int mvd_encoder_send_frames(MVDEncoder *e, AVFrame *const pictures[MVD_MAX_PICTURES])
{
    FrameRun *excerpt = e->excerpts.open, *run = excerpt ? excerpt : &e->input;
    int ret = check_open(e);

    if (ret < 0 || e->ended)
        return ret < 0 ? ret : AVERROR_EOF;
    if (excerpt && (!pictures || excerpt->nb_frames == e->excerpts.nb_frames))
        return MISUSE(e, "The excerpt is over. Call mvd_encoder_plan() until it returns 0, and then send the clip.");
    if (pictures && e->nb_tracks && frame_queue_peek(&run->pictures[0], 0))
        return AVERROR(EAGAIN);
    if (pictures && (ret = intake_check(&e->host, &e->options.rig, run, pictures)) < 0)
        return ret;

    e->ended = !pictures;
    if (pictures)
        ret = add_instant(e, run, pictures);
    return keep_error(e, ret < 0 || excerpt ? ret : plan_from_start(e));
}

/* Code the next instant that has been sent, or else the end. */
static int code_instant(MVDEncoder *e)
{
    const Rig *rig = &e->options.rig;
    int ret = e->drained ? AVERROR_BUG : 0;

    if (!e->pipeline)
        ret = pipeline_alloc(&e->pipeline, &e->host, rig, &e->plan,
                             e->options.global_header ? PIPELINE_GLOBAL_HEADER : 0);
    e->drained = !frame_queue_peek(&e->input.pictures[0], 0);
    for (int i = 0; i < rig->nb_views + rig->nb_depths && ret >= 0; i++) {
        AVFrame *frame = frame_queue_pop(&e->input.pictures[i]);

        ret = outlet_put(pipeline_input(e->pipeline, i), frame);
        av_frame_free(&frame);
    }
    return ret < 0 ? ret : host_check_interrupt(&e->host);
}

int mvd_encoder_receive_packet(MVDEncoder *e, AVPacket *packet)
{
    int ret = check_open(e);

    av_packet_unref(packet);
    if (ret < 0)
        return ret;
    while ((ret = pipeline_receive(e->pipeline, packet)) == AVERROR(EAGAIN) && e->nb_tracks &&
           (e->ended || frame_queue_peek(&e->input.pictures[0], 0)))
        if (keep_error(e, code_instant(e)) < 0)
            return e->error;
    if (ret < 0)
        return ret;

    for (int i = 0; i < e->nb_tracks; i++)
        e->tracks[i].parameters = pipeline_parameters(e->pipeline, i, &e->tracks[i].time_base);
    if (rate_check_put(&e->rate, &e->options.coding, packet))
        host_log(&e->host, AV_LOG_WARNING, "The encoders cannot keep to maxrate at %.3f s. Raise it or "
                 "bufsize, or use a slower preset.", FFMAX(e->rate.time, 0) / 1e6);
    return 0;
}

const MVDTrack *mvd_encoder_get_track(const MVDEncoder *e, int index)
{
    return index >= 0 && index < e->nb_tracks ? &e->tracks[index] : NULL;
}
