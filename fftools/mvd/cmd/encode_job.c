/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/opt.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "encode_job.h"

/* What is NaN or NULL keeps its default. */
static int set_numbers(const EncodeJob *j, const CodingParams *c)
{
    const Rig *rig = &j->input.rig;
    const struct { const char *name; double value; } numbers[] = {
        { "views", rig->nb_views }, { "depth_views", rig->depth_views }, { "estimated_depth", rig->estimated_depth },
        { "depth_bits", rig->depth_bits }, { "duration", FFMIN(rig_reader_duration(&j->input), INT64_C(1) << 52) },
        { "crf", c->crf }, { "b", c->bit_rate }, { "maxrate", c->max_rate }, { "bufsize", c->buffer_size }, { "g", c->gop },
        { "threads", library_host.threads }, { "global_header", j->global_header }, { "allow_spatial", j->allow_spatial },
    };
    int ret = 0;

    for (size_t i = 0; i < FF_ARRAY_ELEMS(numbers) && ret >= 0; i++)
        ret = isnan(numbers[i].value) ? 0 : av_opt_set_double(j->encoder, numbers[i].name, numbers[i].value, 0);
    return ret;
}

static int set_texts(const EncodeJob *j, const CodingParams *c)
{
    const char *const texts[][2] = {
        { "codec", j->codec->name }, { "preset", c->preset }, { "tune", c->tune }, { "profile", c->profile },
        { "level", c->level }, { "x264-params", c->x264_params }, { "x265-params", c->x265_params },
    };
    int ret = 0;

    for (size_t i = 0; i < FF_ARRAY_ELEMS(texts) && ret >= 0; i++)
        ret = texts[i][1] ? av_opt_set(j->encoder, texts[i][0], texts[i][1], 0) : 0;
    return ret;
}

static int open_encoder(EncodeJob *j, const Options *o)
{
    const Rig *rig = &j->input.rig;
    MVDEncoder *e = j->encoder = mvd_encoder_alloc();
    AVDictionary *plan = NULL;
    int ret = e ? plan_params_write(&plan, &o->params) : AVERROR(ENOMEM);

    if (ret >= 0)
        ret = av_opt_set_dict_val(e, "plan", plan, 0);
    av_dict_free(&plan);
    if (ret < 0 || (ret = set_numbers(j, &o->coding)) < 0 || (ret = set_texts(j, &o->coding)) < 0 ||
        (ret = av_opt_set_image_size(e, "video_size", rig->width, rig->height, 0)) < 0 ||
        (ret = av_opt_set_pixel_fmt(e, "pixel_format", rig->format, 0)) < 0 ||
        (ret = av_opt_set_q(e, "framerate", rig->frame_rate, 0)) < 0 ||
        (ret = av_opt_set_dict_val(e, "geometry", j->input.depth.options, 0)) < 0)
        return ret;
    mvd_encoder_set_interrupt_callback(e, interrupted, NULL);
    return mvd_encoder_open(e);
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

/* A chunk has the keyframes that the whole would have there. */
static int start_keys(EncodeJob *j, const Options *o)
{
    const int ret = forced_keys_init(&j->keys, o->keyframes);

    if (ret >= 0)
        forced_keys_skip(&j->keys, o->chunks.frames_before, o->chunks.time_before);
    return ret;
}

int encode_job_open(EncodeJob *j, const Options *o)
{
    const int spatial = o->params.scheme == SCHEME_SPATIAL;
    const Rig *rig = &j->input.rig;
    InputParams in = o->in;
    int ret;

    if (!(j->packet = av_packet_alloc()))
        return AVERROR(ENOMEM);
    in.spatial = spatial;
    /* Opening the inputs can take long, so a slip is caught first. */
    if ((ret = coding_params_find_codec(&library_host, o->codec, spatial, &j->codec)) < 0 ||
        (ret = encoder_check_names(&library_host, j->codec, o->coding.preset, o->coding.tune)) < 0 ||
        (ret = instant_alloc(j->pictures)) < 0 || (ret = start_keys(j, o)) < 0 ||
        (ret = rig_reader_open(&j->input, &in)) < 0 || (ret = open_encoder(j, o)) < 0)
        return ret;
    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++)
        outlet_connect(rig_reader_outlet(&j->input, i), instant_queue_pad(&j->instants, rig_place_of(rig, i)));
    return follow_plan(j);
}

void encode_job_close(EncodeJob *j)
{
    mvd_encoder_free(&j->encoder);
    rig_reader_close(&j->input);
    instant_queue_free(&j->instants);
    instant_free(j->pictures);
    av_packet_free(&j->packet);
    forced_keys_uninit(&j->keys);
}

static int send_instant(EncodeJob *j, int is_key)
{
    const StreamProps props = stream_props_for(j->input.rig.props, ROLE_EYE);
    AVFrame *lead = j->pictures[MVD_VIEW(0)];
    int ret;

    lead->pict_type = is_key ? AV_PICTURE_TYPE_I : AV_PICTURE_TYPE_NONE;
    if ((ret = stream_props_write(&props, lead)) < 0 || (ret = stereo_camera_attach(&props.camera, lead)) < 0)
        return ret;
    return mvd_encoder_send_frames(j->encoder, j->pictures);
}

static int send_excerpt(EncodeJob *j, int64_t time, int nb_frames)
{
    const Rig *rig = &j->input.rig;
    InstantQueue excerpt = { 0 };
    Pad pads[MAX_RIG];
    int ret;

    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++)
        pads[i] = instant_queue_pad(&excerpt, rig_place_of(rig, i));
    ret = rig_reader_sample(&j->input, time, nb_frames, pads);
    while (ret >= 0 && instant_queue_pop(&excerpt, j->pictures) != AV_NOPTS_VALUE)
        ret = send_instant(j, 0);
    instant_queue_free(&excerpt);
    return ret;
}

/* Send the next instant of the clip, or its end. */
static int send_next(EncodeJob *j)
{
    int64_t time;

    while ((time = instant_queue_pop(&j->instants, j->pictures)) == AV_NOPTS_VALUE) {
        const int ret = rig_reader_step(&j->input);

        if (ret <= 0)
            return ret < 0 ? ret : mvd_encoder_send_frames(j->encoder, NULL);
    }
    return send_instant(j, forced_keys_next(&j->keys, time));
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
        if ((!j->started && (ret = start_tracks(j)) < 0) ||
            (ret = packet_outlet_put(&j->tracks[j->packet->stream_index], j->packet)) < 0)
            return ret;
        j->bytes[j->packet->stream_index] += j->packet->size;
    }
    return ret == AVERROR(EAGAIN) ? 0 : ret == AVERROR_EOF ? 1 : ret;
}

int encode_job_run(EncodeJob *j)
{
    int ret;

    while (!(ret = pass_packets(j)))
        if ((ret = send_next(j)) < 0 || (ret = rig_reader_progress(&j->input)) < 0)
            return ret;
    for (int i = 0; i < j->nb_tracks && ret >= 0; i++)
        ret = packet_outlet_put(&j->tracks[i], NULL);
    return ret < 0 ? ret : rig_reader_progress(&j->input);
}
