/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"

#include "fftools/mvd/io/seek.h"
#include "fftools/mvd/sys/log.h"

#include "input_file.h"

static const CodedStream *stream_of(const InputFile *s)
{
    return &s->demuxer.video.streams[s->stream];
}

static int read_next(InputFile *s)
{
    const int ret = stream_decoder_get(&s->demuxer.video, s->stream, s->next);

    if (ret < 0)
        return ret;
    if (s->due_pts != AV_NOPTS_VALUE && s->next->pts != s->due_pts)
        return fail(AVERROR_INVALIDDATA, "'%s' cannot be decoded from its keyframe before -start. "
                    "Convert it with ffmpeg first.", s->demuxer.name);
    s->due_pts = AV_NOPTS_VALUE;
    return 0;
}

/* The container and the bitstream may each know a part. */
static void merge_stereo(InputFile *s, const AVStereo3D *from)
{
    if (s->packing == AV_STEREO3D_2D && from->type != AV_STEREO3D_UNSPEC) {
        s->packing  = from->type;
        s->inverted = !!(from->flags & AV_STEREO3D_FLAG_INVERT);
    }
    stereo_camera_read(&s->camera, from);
}

static void read_tags(InputFile *s, const AVFrame *frame)
{
    const AVCodecParameters *par = s->demuxer.format->streams[s->stream]->codecpar;
    const AVPacketSideData *stereo = av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data,
                                                             AV_PKT_DATA_STEREO3D);

    if (stereo)
        merge_stereo(s, (const AVStereo3D *)stereo->data);
    s->has_depth_tracks = av_mvd_info_get(frame) && av_mvd_info_get(frame)->depth_views;
    s->matrix[0] = s->matrix[3] = 1;
    for (int i = 0; i < frame->nb_side_data; i++) {
        const AVFrameSideData *sd = frame->side_data[i];
        const int32_t *m = (const int32_t *)sd->data;

        if (sd->type == AV_FRAME_DATA_STEREO3D)
            merge_stereo(s, (const AVStereo3D *)sd->data);
        if (sd->type == AV_FRAME_DATA_DISPLAYMATRIX && sd->size >= 9 * sizeof(*m))
            memcpy(s->matrix, (const int32_t[]){ m[0], m[1], m[3], m[4] }, sizeof(s->matrix));
    }
}

static void warn_of_eyes(InputFile *s, const char *what)
{
    if (!s->warned_eye)
        warn("'%s' %s", s->demuxer.name, what);
    s->warned_eye = 1;
}

/* picture[0] is the base layer's. A picture of a later time stays in next. */
static int complete_pair(InputFile *s)
{
    const enum AVStereo3DView eye = ff_mvd_eye_of(s->picture[0]);
    int ret;

    if ((ret = read_next(s)) < 0 && ret != AVERROR_EOF)
        return ret;
    av_frame_unref(s->picture[1]);
    if (ret < 0 || s->next->pts != s->picture[0]->pts) {
        warn_of_eyes(s, "lacks the second eye of a frame; showing the first to both.");
        return av_frame_ref(s->picture[1], s->picture[0]);
    }
    av_frame_move_ref(s->picture[1], s->next);

    if (eye == AV_STEREO3D_VIEW_UNSPEC && !s->camera.primary_eye)
        warn_of_eyes(s, "does not say which layer is left; taking the first. -swap takes the other.");
    if (eye == AV_STEREO3D_VIEW_UNSPEC ? s->camera.primary_eye == AV_PRIMARY_EYE_RIGHT : eye == AV_STEREO3D_VIEW_RIGHT)
        FFSWAP(AVFrame *, s->picture[0], s->picture[1]);
    return 0;
}

static void set_time(InputFile *s, int64_t last_pts)
{
    AVFrame *f = s->picture[0];

    if (s->untimed) {
        f->time_base = av_inv_q(s->rate);
        f->pts       = s->first_pts + s->index;
        f->duration  = 1;
    } else if (last_pts != AV_NOPTS_VALUE && f->pts <= last_pts) {
        if (!s->warned_time)
            warn("The timestamps of '%s' do not rise; counting frames instead.", s->demuxer.name);
        s->warned_time = 1;
        f->pts         = av_sat_add64(last_pts, f->duration);
    }
    if (s->nb_pictures > 1)
        s->picture[1]->pts = f->pts;
}

/* Fill InputFile.next, or set InputFile.ended. */
static int look_ahead(InputFile *s)
{
    const int ret = s->ended || s->next->buf[0] ? 0 : read_next(s);

    s->ended |= ret == AVERROR_EOF;
    return s->ended ? 0 : ret;
}

static int advance(InputFile *s, int find_layers)
{
    /* None of these holds for the upright, single view of another rig that the picture becomes. */
    static const enum AVFrameSideDataType stale[] = {
        AV_FRAME_DATA_MVD_INFO, AV_FRAME_DATA_STEREO3D, AV_FRAME_DATA_VIEW_ID, AV_FRAME_DATA_DISPLAYMATRIX,
    };
    const int first = !s->picture[0]->buf[0];
    const int64_t last_pts = s->picture[0]->pts;
    int ret = look_ahead(s);

    if (ret < 0 || s->ended)
        return ret;
    av_frame_unref(s->picture[0]);
    av_frame_move_ref(s->picture[0], s->next);
    s->index = stream_of(s)->nb_given - 1;

    if (first) {
        read_tags(s, s->picture[0]);
        s->nb_pictures = 1 + (find_layers && av_frame_get_side_data(s->picture[0], AV_FRAME_DATA_VIEW_ID));
    }
    if (s->nb_pictures > 1 && (ret = complete_pair(s)) < 0)
        return ret;
    set_time(s, last_pts);
    for (int i = 0; i < s->nb_pictures; i++)
        for (size_t j = 0; j < FF_ARRAY_ELEMS(stale); j++)
            av_frame_remove_side_data(s->picture[i], stale[j]);
    return 0;
}

int input_file_advance(InputFile *s)
{
    return advance(s, 0);
}

static int is_untimed(const AVInputFormat *format)
{
    return av_strstart(format->name, "image2", NULL) || strstr(format->name, "_pipe");
}

int input_file_open(InputFile *s, const char *name, int all_layers)
{
    int ret = demux_open(&s->demuxer, name);

    if (ret < 0)
        return ret;
    while (s->stream < s->demuxer.video.nb_streams && !demux_is_video(&s->demuxer, s->stream))
        s->stream++;
    if (s->stream == s->demuxer.video.nb_streams)
        return fail(AVERROR_STREAM_NOT_FOUND, "'%s' holds no video.", name);
    if (!(s->picture[0] = av_frame_alloc()) || !(s->picture[1] = av_frame_alloc()) || !(s->next = av_frame_alloc()))
        return AVERROR(ENOMEM);
    s->rate    = stream_of(s)->frame_rate;
    s->untimed = is_untimed(s->demuxer.format->iformat);
    s->due_pts = AV_NOPTS_VALUE;
    if ((ret = stream_decoder_open(&s->demuxer.video, s->stream, all_layers ? STREAM_ALL_LAYERS : 0)) < 0 ||
        (ret = advance(s, all_layers)) < 0)
        return ret;
    return s->ended ? fail(AVERROR_INVALIDDATA, "'%s' holds no picture that can be decoded.", name) : 0;
}

void input_file_close(InputFile *s)
{
    demux_close(&s->demuxer);
    av_frame_free(&s->picture[0]);
    av_frame_free(&s->picture[1]);
    av_frame_free(&s->next);
}

void input_file_set_clock(InputFile *s, AVRational rate, int64_t start)
{
    if (!s->untimed)
        return;
    s->rate      = rate;
    s->first_pts = av_rescale_q(start, AV_TIME_BASE_Q, av_inv_q(rate));
    set_time(s, AV_NOPTS_VALUE);
}

static int skip(InputFile *s, int64_t index, int64_t time)
{
    const int ret = seek_forward(&s->demuxer, s->stream, index, time);

    if (ret > 0) {
        av_frame_unref(s->next);
        s->due_pts = index != INT64_MAX ? stream_of(s)->resume_pts : AV_NOPTS_VALUE;
    }
    return FFMIN(ret, 0);
}

int input_file_seek_index(InputFile *s, int64_t index)
{
    int ret = index > s->index ? skip(s, index, INT64_MAX) : 0;

    while (ret >= 0 && !s->ended && s->index < index)
        ret = input_file_advance(s);
    return ret;
}

/* As set_time() will make it. */
static int64_t next_time(const InputFile *s)
{
    const int64_t now = input_file_time(s), stamped = frame_time(s->next);

    if (s->untimed)
        return av_rescale_q(s->first_pts + stream_of(s)->nb_given - 1, av_inv_q(s->rate), AV_TIME_BASE_Q);
    return stamped > now ? stamped : av_sat_add64(now, input_file_period(s));
}

int input_file_follow(InputFile *s, int64_t time)
{
    int ret = 0;

    while (ret >= 0 && av_sat_sub64(time, input_file_time(s)) > MVD_SAME_TIME && (ret = look_ahead(s)) >= 0 &&
           !s->ended && ff_mvd_next_is_nearer(time, input_file_time(s), next_time(s)))
        ret = input_file_advance(s);
    return ret;
}

int input_file_seek_roughly(InputFile *s, int64_t time, int reach)
{
    const int64_t index = av_rescale_q_rnd(time, AV_TIME_BASE_Q, av_inv_q(s->rate), AV_ROUND_DOWN);
    int ret = s->untimed ? skip(s, av_sat_sub64(index, s->first_pts), INT64_MAX) : skip(s, INT64_MAX, time);

    if (ret >= 0 && reach && (ret = look_ahead(s)) >= 0 && !s->ended)
        time = FFMIN(time, av_sat_add64(next_time(s), av_rescale_q(reach, av_inv_q(s->rate), AV_TIME_BASE_Q)));
    return ret < 0 ? ret : input_file_follow(s, time);
}

int input_file_seek_time(InputFile *s, int64_t time)
{
    return input_file_seek_roughly(s, time, 0);
}

int64_t input_file_time(const InputFile *s)
{
    return frame_time(s->picture[0]);
}

int64_t input_file_period(const InputFile *s)
{
    return av_rescale_q(s->picture[0]->duration, s->picture[0]->time_base, AV_TIME_BASE_Q);
}

int64_t input_file_duration(const InputFile *s)
{
    const int64_t duration = demux_duration(&s->demuxer);

    return !s->untimed ? duration : av_rescale_q(duration, stream_of(s)->frame_rate, s->rate);
}

int input_file_is_sideways(const InputFile *s)
{
    return llabs(s->matrix[1]) > llabs(s->matrix[0]);
}
