/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <stdio.h>

#include "libavutil/pixdesc.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "encode_job.h"

static int describe_rig(AVDictionary **options, const EncodeJob *j)
{
    const Rig *rig = &j->input.rig;
    char text[512];

    snprintf(text, sizeof(text), "views=%d depth_views=%u estimated_depth=%d depth_bits=%d video_size=%dx%d "
             "pixel_format=%s duration=%"PRId64"us global_header=%d allow_spatial=%d codec=%s%s",
             rig->nb_views, rig->depth_views, rig->estimated_depth, rig->depth_bits, rig->width, rig->height,
             av_get_pix_fmt_name(rig->format), FFMIN(rig_reader_duration(&j->input), MAX_TIME),
             j->global_header, j->allow_spatial, j->codec->name, j->input.is_spatial ? " scheme=spatial" : "");
    return av_dict_parse_string(options, text, "=", " ", 0);
}

static int open_encoder(EncodeJob *j, const Options *o)
{
    AVDictionary *options = NULL;
    int ret = describe_rig(&options, j);

    if (ret >= 0)
        ret = options_to_dict(&options, o, OPTION_OF_ENCODER);
    if (ret >= 0)
        ret = options_to_dict(&options, &o->params, 0);
    if (ret >= 0)
        ret = av_opt_set_dict2(j->encoder, &options, AV_OPT_SEARCH_CHILDREN);
    av_dict_free(&options);
    if (ret >= 0)
        ret = av_opt_set_q(j->encoder, "framerate", j->input.rig.frame_rate, 0);
    if (ret >= 0)
        ret = av_opt_set_dict_val(j->encoder, "geometry", j->input.depth.options, 0);
    if (ret >= 0)
        ret = av_opt_set_int(j->encoder, "pass", o->coding.pass, 0);
    if (ret >= 0)
        ret = av_opt_set(j->encoder, "passlogfile", o->coding.stats_prefix, 0);
    mvd_encoder_set_interrupt_callback(j->encoder, interrupted, NULL);
    return ret < 0 ? ret : mvd_encoder_open(j->encoder);
}

/* The views are halved at least twice to estimate depth that is coded small. A small map is better for having been larger. */
static int follow_plan(EncodeJob *j)
{
    const PlanParams *c = &j->plan;
    AVDictionary *pairs = NULL;
    int ret = av_opt_get_dict_val(j->encoder, "plan", 0, &pairs);

    if (ret >= 0)
        ret = plan_params_read(&library_host, &j->plan, pairs);
    av_dict_free(&pairs);
    while (mvd_encoder_get_track(j->encoder, j->nb_tracks))
        j->nb_tracks++;
    j->input.depth.min_level = (!c->depth_ratio.num || c->depth_ratio.den == 4) &&
                               (c->effort == EFFORT_LIGHT || (j->nb_tracks && plan_params_ignore_depth(c))) ? 2 : 0;
    return ret;
}

static int find_codec(EncodeJob *j, const Options *o, int is_spatial)
{
    return coding_params_find_codec(&library_host, o->codec, is_spatial, &o->coding, &j->codec);
}

/* The preset, the tuning or the profile may be one of x264, and x265 may not be ours. */
static enum Spatial choose_spatial(const EncodeJob *j, const Options *o)
{
    int can_write;

    if (o->params.scheme == SCHEME_SPATIAL)
        return SPATIAL_ALWAYS;
    if (!j->prefers_spatial || !j->allow_spatial || !options_allow_spatial(o))
        return SPATIAL_NEVER;
    log_mute(1);
    can_write = encoder_writes_spatial(o->coding.preset, o->coding.tune, o->coding.profile);
    log_mute(0);
    return can_write ? SPATIAL_IF_IT_SUITS : SPATIAL_NEVER;
}

int encode_job_open(EncodeJob *j, const Options *o)
{
    const Rig *rig = &j->input.rig;
    InputParams in = o->in;
    int ret;

    in.spatial = choose_spatial(j, o);
    j->packet  = av_packet_alloc();
    j->encoder = mvd_encoder_alloc();
    if (!j->packet || !j->encoder || frames_alloc(j->pictures, MVD_MAX_PICTURES) < 0)
        return AVERROR(ENOMEM);
    in.usual_align = ALIGN_WATCH;
    /* Opening the inputs can take long, so a slip is caught first. */
    ret = in.spatial == SPATIAL_IF_IT_SUITS ? 0 : find_codec(j, o, in.spatial);
    if (ret >= 0)
        ret = forced_keys_init(&j->keys, o->keyframes);
    if (ret >= 0)
        ret = rig_reader_open(&j->input, &in);
    if (ret >= 0 && !j->codec)
        ret = find_codec(j, o, j->input.is_spatial);
    if (ret >= 0 && o->chunks.dir && av_cmp_q(rig->frame_rate, j->input.layout.file[0].rate))
        ret = invalid("Chunks count the frames of the input, so -vf must not change their rate.");
    if (ret >= 0)
        ret = open_encoder(j, o);
    if (ret < 0)
        return ret;

    /* A chunk has the keyframes that the whole would have there. */
    forced_keys_skip(&j->keys, o->chunks.frames_before, o->chunks.time_before);
    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++)
        outlet_connect(rig_reader_outlet(&j->input, i), frame_queue_pad(&j->queues[i]));
    return follow_plan(j);
}

void encode_job_close(EncodeJob *j)
{
    mvd_encoder_free(&j->encoder);
    rig_reader_close(&j->input);
    for (int i = 0; i < MAX_RIG; i++)
        frame_queue_free(&j->queues[i]);
    frames_free(j->pictures, MVD_MAX_PICTURES);
    av_packet_free(&j->packet);
    forced_keys_uninit(&j->keys);
}

/* The reader gives all pictures of each instant, in order. Returns whether one was complete. */
static int take_instant(EncodeJob *j, FrameQueue queues[MAX_RIG])
{
    const Rig *rig = &j->input.rig;

    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++)
        if (!frame_queue_peek(&queues[i], 0))
            return 0;
    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++) {
        AVFrame **picture = &j->pictures[rig_place_of(rig, i)];

        av_frame_free(picture);
        *picture = frame_queue_pop(&queues[i]);
    }
    return 1;
}

static int send_instant(EncodeJob *j, int is_key)
{
    const StreamProps props = stream_props_for(j->input.rig.props, ROLE_EYE);
    AVFrame *lead = j->pictures[MVD_VIEW(0)];
    int ret;

    lead->pict_type = is_key ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
    ret = stream_props_write(&props, lead);
    if (ret >= 0)
        ret = stereo_camera_attach(&props.camera, lead);
    return ret < 0 ? ret : mvd_encoder_send_frames(j->encoder, j->pictures);
}

static int send_excerpt(EncodeJob *j, int64_t time, int nb_frames)
{
    const Rig *rig = &j->input.rig;
    FrameQueue excerpt[MAX_RIG] = { 0 };
    Pad pads[MAX_RIG];
    int ret;

    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++)
        pads[i] = frame_queue_pad(&excerpt[i]);
    ret = rig_reader_sample(&j->input, time, nb_frames, pads);
    while (ret >= 0 && take_instant(j, excerpt))
        ret = send_instant(j, 0);
    for (int i = 0; i < MAX_RIG; i++)
        frame_queue_free(&excerpt[i]);
    return ret;
}

/* Send the next instant of the clip, or its end. */
static int send_next(EncodeJob *j)
{
    while (!take_instant(j, j->queues)) {
        const int ret = rig_reader_step(&j->input);

        if (ret <= 0)
            return ret < 0 ? ret : mvd_encoder_send_frames(j->encoder, NULL);
    }
    j->nb_frames++;
    return send_instant(j, forced_keys_next(&j->keys, frame_time(j->pictures[MVD_VIEW(0)])));
}

int encode_job_plan(EncodeJob *j)
{
    int64_t time;
    int ret = 0;

    while (ret >= 0 && rig_reader_can_sample(&j->input) && (ret = mvd_encoder_plan(j->encoder, &time)) > 0)
        ret = send_excerpt(j, time, ret);
    rig_reader_end_sampling(&j->input);
    while (ret >= 0 && !mvd_encoder_get_track(j->encoder, 0))
        ret = send_next(j);
    j->input.threaded = j->input.depth.estimated;
    return ret < 0 ? ret : follow_plan(j);
}

static int start_tracks(EncodeJob *j)
{
    int ret = 0;

    for (int i = 0; i < j->nb_tracks && ret >= 0; i++) {
        const MVDTrack *t = mvd_encoder_get_track(j->encoder, i);

        j->bytes[i] = t->parameters->extradata_size;
        ret = packet_outlet_start(&j->tracks[i], t->parameters, t->time_base);
    }
    j->started = 1;
    return ret;
}

/* Returns 0 when the encoder wants more, and 1 at the end. */
static int pass_packets(EncodeJob *j)
{
    int ret;

    while ((ret = mvd_encoder_receive_packet(j->encoder, j->packet)) >= 0) {
        ret = j->started ? 0 : start_tracks(j);
        if (ret >= 0)
            ret = packet_outlet_put(&j->tracks[j->packet->stream_index], j->packet);
        if (ret < 0)
            return ret;
        j->bytes[j->packet->stream_index] += j->packet->size;
    }
    return ret == AVERROR(EAGAIN) || ret == AVERROR_EOF ? ret == AVERROR_EOF : ret;
}

int encode_job_run(EncodeJob *j)
{
    int ret;

    while (!(ret = pass_packets(j))) {
        ret = send_next(j);
        if (ret >= 0)
            ret = rig_reader_progress(&j->input);
        if (ret < 0)
            return ret;
    }
    for (int i = 0; i < j->nb_tracks && ret >= 0; i++)
        ret = packet_outlet_put(&j->tracks[i], NULL);
    return ret < 0 ? ret : rig_reader_progress(&j->input);
}
