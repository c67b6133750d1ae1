/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/parseutils.h"
#include "libavutil/pixdesc.h"

#include "fftools/mvd/sys/log.h"

#include "input_file.h"
#include "photo.h"
#include "seek.h"

static const CodedStream *stream_of(const InputFile *s)
{
    return &s->demuxer.video.streams[s->stream];
}

/* From a photo of a sequence, the picture that corresponds to that of the first. */
static int decode_photo_file(InputFile *s, const char *name)
{
    TrackWish wish = s->request.track;
    Demuxer r = { .packed = s->request.packed };
    TrackList list = { 0 };
    int ret = demux_open(&r, name);

    wish.viewpoint = s->track->viewpoint;
    if (ret >= 0)
        ret = track_list_read(&list, &r);
    if (ret >= 0)
        ret = track_choose(&list, &r, &wish);
    if (ret >= 0)
        ret = photo_decode(r.format, list.tracks[ret].stream, list.tracks[ret].grid, s->next);
    av_free(list.tracks);
    demux_close(&r);
    return ret;
}

/* The timestamp is the index. In a sequence, what cannot be decoded is passed over. */
static int read_photo(InputFile *s)
{
    ImageSequence *sequence = &s->demuxer.sequence;
    int ret = AVERROR_EOF;

    if (!sequence->count && !s->nb_pictures)
        ret = photo_decode(s->demuxer.format, s->stream, s->track->grid, s->next);
    if (ret == AVERROR_INVALIDDATA)
        return fail(ret, "Picture v:%d of the %sphoto '%s' is damaged, or stored in a way that FFmpeg cannot decode.",
                    (int)(s->track - s->list.tracks), s->track->viewpoint ? "multi-view " : "", s->demuxer.name);
    while (ret == AVERROR_EOF && sequence->next < sequence->count) {
        const char *name = sequence->pictures[sequence->next++].name;

        ret = name ? decode_photo_file(s, name) : AVERROR_EOF;
        if (ret < 0 && ret != AVERROR(ENOMEM) && ret != AVERROR_EXIT)
            ret = AVERROR_EOF;
    }
    s->next->pts = FFMAX(sequence->next - 1, 0);
    if (s->next->flags & AV_FRAME_FLAG_CORRUPT)
        stream_decoder_note_damage(&s->demuxer.video);
    return ret;
}

static int read_next(InputFile *s)
{
    const int ret = s->is_photo ? read_photo(s) : stream_decoder_get(&s->demuxer.video, s->stream, s->next);

    if (ret < 0)
        return ret;
    if (s->due_pts != AV_NOPTS_VALUE && s->next->pts != s->due_pts)
        return fail(AVERROR_INVALIDDATA, "'%s' cannot be decoded from its keyframe before -start. "
                    "Convert it with ffmpeg first.", s->demuxer.name);
    s->due_pts    = AV_NOPTS_VALUE;
    s->tags_eyes |= ff_mvd_eye_of(s->next) == AV_STEREO3D_VIEW_RIGHT;
    return 0;
}

/* Whether InputFile.next is the second picture of its instant. */
static int next_is_second(const InputFile *s)
{
    if (!s->alternates)
        return s->next->pts == s->picture[0]->pts;
    return s->tags_eyes ? ff_mvd_eye_of(s->next) == AV_STEREO3D_VIEW_RIGHT : stream_of(s)->nb_given % 2 == 0;
}

/* Of the instant that InputFile.next begins. */
static int64_t next_index(const InputFile *s)
{
    return s->demuxer.sequence.count || s->is_photo ? s->index + 1 : (stream_of(s)->nb_given - 1) >> s->alternates;
}

static void warn_of_eyes(InputFile *s, const char *what)
{
    if (!s->warned_eye)
        warn("'%s' %s", s->demuxer.name, what);
    s->warned_eye = 1;
}

/* picture[0] is the first frame, or the base layer's. A picture of a later time stays in next. */
static int complete_pair(InputFile *s)
{
    const enum AVStereo3DView eye = ff_mvd_eye_of(s->picture[0]);
    int ret;

    if ((ret = read_next(s)) < 0 && ret != AVERROR_EOF)
        return ret;
    av_frame_unref(s->picture[1]);
    if (ret < 0 || !next_is_second(s)) {
        warn_of_eyes(s, "lacks the second eye of a frame; showing the first to both.");
        s->demuxer.video.damaged = 1;
        return av_frame_ref(s->picture[1], s->picture[0]);
    }
    av_frame_move_ref(s->picture[1], s->next);

    if (s->alternates) {
        s->picture[1]->pts      = s->picture[0]->pts;
        s->picture[1]->duration = s->picture[0]->duration = av_sat_add64(s->picture[0]->duration, s->picture[1]->duration);
        if (s->props.inverted)
            FFSWAP(AVFrame *, s->picture[0], s->picture[1]);
        return 0;
    }
    if (eye == AV_STEREO3D_VIEW_UNSPEC && !s->props.camera.primary_eye)
        warn_of_eyes(s, "does not say which layer is left; taking the first. -swap takes the other.");
    if (eye == AV_STEREO3D_VIEW_UNSPEC ? s->props.camera.primary_eye == AV_PRIMARY_EYE_RIGHT : eye == AV_STEREO3D_VIEW_RIGHT)
        FFSWAP(AVFrame *, s->picture[0], s->picture[1]);
    return 0;
}

static int64_t clock_time(const InputFile *s, int64_t index)
{
    const ImageSequence *sequence = &s->demuxer.sequence;

    if (s->clock.epoch)
        return s->clock.start + sequence->pictures[FFMIN(index, sequence->count - 1)].number - s->clock.epoch;
    return av_rescale_q(av_rescale_q(s->clock.start, AV_TIME_BASE_Q, av_inv_q(s->rate)) + index, av_inv_q(s->rate),
                        AV_TIME_BASE_Q);
}

static int is_led(const InputFile *s)
{
    return s->leader && !s->leader->ended;
}

static void set_time(InputFile *s, int64_t last_pts)
{
    AVFrame *f = s->picture[0];

    if (s->leader) { /* beyond its leader it goes on at the nominal rate */
        const AVFrame *lead = s->leader->picture[0];

        f->time_base = lead->time_base;
        f->duration  = lead->duration;
        f->pts       = lead->pts + av_rescale_q(s->index - s->leader->index, av_inv_q(s->rate), lead->time_base);
    } else if (s->untimed) {
        f->time_base = s->clock.epoch ? AV_TIME_BASE_Q : av_inv_q(s->rate);
        f->pts       = av_rescale_q(clock_time(s, s->index), AV_TIME_BASE_Q, f->time_base);
        f->duration  = av_rescale_q(1, av_inv_q(s->rate), f->time_base);
    } else {
        frame_grid_snap(&s->grid, f);
        if (last_pts != AV_NOPTS_VALUE && f->pts <= last_pts) {
            if (!s->warned_time++)
                warn("The timestamps of '%s' do not rise; counting frames instead.", s->demuxer.name);
            f->pts = av_sat_add64(last_pts, f->duration);
        }
    }
    s->picture[1]->pts       = f->pts;
    s->picture[1]->time_base = f->time_base;
}

/* Fill InputFile.next, or set InputFile.ended. The last pictures of a sequence count even if they are broken. */
static int look_ahead(InputFile *s)
{
    int ret = s->drained || s->next->buf[0] ? 0 : read_next(s);

    /* A recording may begin, and a seek may end, in the middle of a pair. */
    while (ret >= 0 && s->alternates && s->next->buf[0] && next_is_second(s)) {
        av_frame_unref(s->next);
        ret = read_next(s);
    }
    s->drained |= ret == AVERROR_EOF;
    s->ended    = s->drained && s->index + 1 >= s->demuxer.sequence.count;
    return s->drained ? 0 : ret;
}

/* In a sequence, show the picture before in the place of one that is missing or broken. */
static int hold_picture(InputFile *s)
{
    const SequencePicture *lost = &s->demuxer.sequence.pictures[++s->index];

    if (!s->index)
        return fail(AVERROR_INVALIDDATA, "The picture '%s' cannot be decoded. Replace or remove it.", lost->name);
    if (lost->name)
        warn("The picture '%s' cannot be decoded; the one before is shown in its place.", lost->name);
    else if (!s->nb_held++)
        warn("The sequence '%s' lacks number %"PRId64"; the picture before fills each such gap.", s->demuxer.name, lost->number);
    s->demuxer.video.damaged = 1;
    set_time(s, AV_NOPTS_VALUE);
    return 0;
}

/* Programs that write pictures choose a format for each, so the first may be grey, or have two colours, by chance. */
static enum AVPixelFormat roomier_format(const InputFile *s, enum AVPixelFormat format)
{
    const int bits = av_pix_fmt_desc_get(format)->comp[0].depth;

    if (s->demuxer.sequence.count < 2)
        return format;
    if (format == AV_PIX_FMT_PAL8)
        return AV_PIX_FMT_RGB24;
    if (is_grey(format) && !s->request.has_depth && bits <= 16)
        return bits > 8 ? AV_PIX_FMT_YUV444P16 : AV_PIX_FMT_YUV444P;
    return bits == 1 ? AV_PIX_FMT_GRAY8 : format;
}

static void describe_stream(InputFile *s, const AVFrame *frame)
{
    const AVStream *st = s->demuxer.format->streams[s->stream];
    const AVMVDInfo *info = av_mvd_info_get(frame);
    StreamProps *p = &s->props;

    *p = stream_props_read(st->codecpar, frame);
    p->file_tags        = s->demuxer.format->metadata;
    p->track_tags       = st->metadata;
    s->stored_format    = frame->format;
    s->coded_views      = info ? info->nb_views : 0;
    s->has_depth_tracks = info && info->depth_views;
    s->nb_pictures      = 1 + (s->alternates || (s->request.all_layers && av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID)));
    s->decoded          = shape_of(frame);
    s->conformer.props  = p;
    s->conformer.wanted = (Shape){ frame->width, frame->height, roomier_format(s, frame->format) };
    if (info && info->role == AV_MVD_ROLE_VIEW) { /* it is padded to whole chroma samples */
        p->crop_right  = FFMAX(p->crop_right,  frame->width  - info->width);
        p->crop_bottom = FFMAX(p->crop_bottom, frame->height - info->height);
    }
    if (is_grey(frame->format)) {
        p->matrix = AVCOL_SPC_UNSPECIFIED;
        p->range  = p->range == AVCOL_RANGE_MPEG ? p->range : AVCOL_RANGE_JPEG;
    }
}

static int tell_of_change(InputFile *s, const AVFrame *frame)
{
    const Shape *first = &s->conformer.wanted;
    const char *name = s->demuxer.sequence.count ? s->demuxer.sequence.pictures[s->index].name : s->demuxer.name;
    const int bits = av_pix_fmt_desc_get(first->format)->comp[0].depth, now = av_pix_fmt_desc_get(frame->format)->comp[0].depth;

    if (has_shape(frame, s->decoded))
        return 0;
    s->decoded = shape_of(frame);
    if (s->request.has_depth && (now > bits || (now == 32) != (bits == 32)))
        return fail(AVERROR_INPUT_CHANGED, "The depth changes from %d to %d bits in '%s', at frame %"PRId64", and so may "
                    "its meaning. Give all maps one format.", bits, now, name, s->index);
    if ((frame->width != first->width || frame->height != first->height || now > bits) && !s->warned_shape++)
        warn("'%s' has %dx%d %s at frame %"PRId64"; it is converted to the %dx%d %s of the first.", name, frame->width,
             frame->height, av_get_pix_fmt_name(frame->format), s->index, first->width, first->height,
             av_get_pix_fmt_name(s->stored_format));
    return 0;
}

/* What a picture of a coded rig is, if it is not what is wanted; else NULL. */
static const char *misfit(const AVMVDInfo *info, int wants_depth)
{
    if (info->role == AV_MVD_ROLE_DEPTH && !wants_depth)
        return "depth, not a view";
    if (info->role != AV_MVD_ROLE_DEPTH && wants_depth)
        return "a view, not depth";
    if (info->prediction.columns)
        return "only the difference from a predicted view";
    if (info->nb_layers > 1)
        return "only a layer of a view";
    if (info->interleaved_views)
        return "several views in turn";
    if (!wants_depth && (info->scale.num != info->scale.den || info->scheme == AV_MVD_SCHEME_ROWS))
        return "a reduced view";
    return NULL;
}

/* Prediction may begin with any GOP, so all pictures are looked at. */
static int check_coded(const InputFile *s, const AVFrame *frame)
{
    const AVMVDInfo *info = av_mvd_info_get(frame);
    const char *content = info ? misfit(info, s->request.track.is_depth) : NULL;

    return !content ? 0 : invalid("'%s' has been coded by ffmvd, and its stream %d holds %s. Restore the views and the "
                                  "depth with 'ffmvd decode' first.", s->demuxer.name, s->stream, content);
}

static int finish_picture(InputFile *s, AVFrame *frame)
{
    /* None of these holds for the upright, single view of another rig that the picture becomes. */
    static const enum AVFrameSideDataType stale[] = {
        AV_FRAME_DATA_MVD_INFO, AV_FRAME_DATA_STEREO3D, AV_FRAME_DATA_VIEW_ID, AV_FRAME_DATA_DISPLAYMATRIX,
    };
    const StreamProps *p = &s->props;
    int ret = check_coded(s, frame);

    if (ret < 0)
        return ret;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(stale); i++)
        av_frame_remove_side_data(frame, stale[i]);
    if ((ret = tell_of_change(s, frame)) < 0 || (ret = conformer_apply(&s->conformer, frame)) < 0)
        return ret;
    frame->crop_top    = p->crop_top;
    frame->crop_bottom = p->crop_bottom;
    frame->crop_left   = p->crop_left;
    frame->crop_right  = p->crop_right;
    return p->crop_top || p->crop_bottom || p->crop_left || p->crop_right ?
           av_frame_apply_cropping(frame, AV_FRAME_CROP_UNALIGNED) : 0;
}

int input_file_advance(InputFile *s)
{
    const int64_t last_pts = s->picture[0]->pts;
    int ret = look_ahead(s);

    if (ret < 0 || s->ended)
        return ret;
    if (s->demuxer.sequence.count && (s->drained || s->next->pts > s->index + 1))
        return hold_picture(s);
    av_frame_unref(s->picture[0]);
    av_frame_move_ref(s->picture[0], s->next);
    s->index = next_index(s);
    if (!s->nb_pictures)
        describe_stream(s, s->picture[0]);
    if (s->nb_pictures > 1)
        ret = complete_pair(s);
    for (int i = 0; i < s->nb_pictures && ret >= 0; i++)
        ret = finish_picture(s, s->picture[i]);
    if (ret >= 0)
        set_time(s, last_pts);
    return ret;
}

static int choose_track(InputFile *s)
{
    int ret = track_list_read(&s->list, &s->demuxer);

    if (ret < 0)
        return ret;
    ret = track_choose(&s->list, &s->demuxer, &s->request.track);
    if (ret < 0)
        return ret;
    s->track    = &s->list.tracks[ret];
    s->stream   = s->track->stream;
    s->is_photo = photo_is_format(s->demuxer.format);
    return 0;
}

/* The first frame tells whether the eyes take turns. If so, the count of frames must stay exact. */
static int read_first(InputFile *s)
{
    const int ret = look_ahead(s);

    if (ret < 0)
        return ret;
    if (s->request.by_tags && s->next->buf[0] && !av_frame_get_side_data(s->next, AV_FRAME_DATA_VIEW_ID) &&
        stream_props_read(stream_of(s)->parameters, s->next).packing == AV_STEREO3D_FRAMESEQUENCE) {
        s->alternates = s->counts_frames = 1;
        s->rate       = s->grid.rate = av_mul_q(s->rate, av_make_q(1, 2));
    }
    return input_file_advance(s);
}

int input_file_open(InputFile *s, const InputRequest *request)
{
    Demuxer *r = &s->demuxer;
    int ret;

    s->request       = *request;
    r->packed        = request->packed;
    r->wants_numbers = request->track.is_depth;
    ret = demux_open(r, request->name);
    if (ret < 0)
        return ret;
    ret = choose_track(s);
    if (ret < 0)
        return ret;
    if (!(s->picture[0] = av_frame_alloc()) || !(s->picture[1] = av_frame_alloc()) || !(s->next = av_frame_alloc()))
        return AVERROR(ENOMEM);

    s->rate        = s->grid.rate = r->sequence.is_timed ? image_sequence_rate(&r->sequence) : stream_of(s)->frame_rate;
    s->untimed     = demux_is_pictures(r) || r->format->iformat->flags & AVFMT_NOTIMESTAMPS;
    s->states_rate = r->sequence.is_timed || (!demux_is_pictures(r) && stream_of(s)->parameters->framerate.num > 0);
    s->index       = -1;
    s->due_pts     = AV_NOPTS_VALUE;
    ret = stream_decoder_open(&r->video, s->stream, request->all_layers ? STREAM_ALL_LAYERS : 0);
    if (ret < 0)
        return ret;
    ret = read_first(s);
    if (ret < 0)
        return ret;
    return s->ended ? fail(AVERROR_INVALIDDATA, "'%s' holds no picture that can be decoded.", r->name) : 0;
}

void input_file_close(InputFile *s)
{
    conformer_uninit(&s->conformer);
    demux_close(&s->demuxer);
    av_freep(&s->list.tracks);
    av_frame_free(&s->picture[0]);
    av_frame_free(&s->picture[1]);
    av_frame_free(&s->next);
}

void input_file_set_clock(InputFile *s, PictureClock clock)
{
    if (!s->untimed)
        return;
    s->clock = clock;
    s->rate  = clock.rate;
    set_time(s, AV_NOPTS_VALUE);
}

/* The first with timestamps, or else the first that states a rate; NULL if there is neither. */
static const InputFile *find_reference(const InputFile *files, int count)
{
    for (int pass = 0; pass < 2; pass++)
        for (const InputFile *s = files; s < files + count; s++)
            if (pass ? s->states_rate : !s->untimed)
                return s;
    return NULL;
}

/* Returns 0 if it cannot be known. */
static int64_t count_frames(const InputFile *s)
{
    int64_t count = s->demuxer.sequence.count ? s->demuxer.sequence.count : s->demuxer.format->streams[s->stream]->nb_frames;
    Demuxer again = { .packed = 1 };

    log_quiet(1);
    if (!count && demux_can_reopen(&s->demuxer) && demux_open(&again, s->demuxer.name) >= 0 &&
        s->stream < again.video.nb_streams && demux_finish(&again) >= 0)
        count = again.video.streams[s->stream].nb_packets;
    demux_close(&again);
    log_quiet(0);
    return count;
}

/* Pictures are made for the frames of a clip, however those are spaced, unless ffmpeg has evened out their rate. */
static int goes_by_index(const InputFile *s, const InputFile *first)
{
    const int count = s->demuxer.sequence.count;
    const int64_t even = av_rescale_q(input_file_duration(first), AV_TIME_BASE_Q, av_inv_q(first->rate));

    if (s == first || count < 2 || s->states_rate || (first->untimed && !first->clock.epoch))
        return 0;
    return FFABS(count - even) > 1 || count == count_frames(first);
}

int input_files_set_clocks(InputFile *files, int count, const char *given_rate)
{
    const InputFile *reference = find_reference(files, count);
    PictureClock common = { reference ? reference->rate : av_make_q(25, 1) };
    int any_untimed = 0;

    if (reference && !reference->untimed)
        common.start = input_file_time(reference);
    for (int i = count - 1; i >= 0; i--) {
        any_untimed |= files[i].untimed;
        if (files[i].demuxer.sequence.is_timed && !given_rate)
            common.epoch = files[i].demuxer.sequence.pictures[0].number;
    }
    if (given_rate && !any_untimed)
        return invalid("-r is the rate of picture sequences and bare streams, and there is none. Leave it out.");
    if (given_rate && (av_parse_video_rate(&common.rate, given_rate) < 0 || av_q2d(common.rate) > 100000))
        return invalid("-r takes a rate up to 100000, such as 30 or 30000/1001, not '%s'.", given_rate);
    if (!given_rate && !reference && (files->demuxer.sequence.count > 1 || !demux_is_pictures(&files->demuxer)))
        av_log(NULL, AV_LOG_INFO, "'%s' has no frame rate; assuming -r 25.\n", files->demuxer.name);

    for (InputFile *s = files; s < files + count; s++) {
        PictureClock clock = common;

        if (s->states_rate && !given_rate)
            clock.rate = s->rate;
        if (!s->demuxer.sequence.is_timed)
            clock.epoch = 0;
        if (!given_rate && goes_by_index(s, files)) {
            s->leader            = files;
            files->counts_frames = 1;
        }
        input_file_set_clock(s, clock);
    }
    return 0;
}

/* The timestamp of a picture in a sequence is its index, which broken pictures cannot upset. */
static int skip(InputFile *s, int64_t index, int64_t time)
{
    const int by_stamp = s->demuxer.sequence.count;
    const int64_t target = by_stamp ? av_rescale_q(FFMIN(index, INT_MAX), stream_of(s)->time_base, AV_TIME_BASE_Q) : time;
    const int may_jump = !s->drained && (by_stamp || (index == INT64_MAX && !s->counts_frames));
    const int jumped = may_jump ? seek_jump_decoding(&s->demuxer, s->stream, target, !!s->next->buf[0]) : 0;
    const int64_t frame = by_stamp || index > INT64_MAX / 2 ? INT64_MAX : index * (1 + s->alternates);
    const int ret = jumped < 0 || s->is_photo ? jumped : seek_forward(&s->demuxer, s->stream, frame, target);

    if (ret > 0 || jumped > 0) {
        av_frame_unref(s->next);
        s->due_pts = index != INT64_MAX && !by_stamp ? stream_of(s)->resume_pts : AV_NOPTS_VALUE;
        s->index   = by_stamp ? s->demuxer.video.streams[0].resume_pts - 1 : s->index;
    }
    return FFMIN(ret, 0);
}

int input_file_seek_index(InputFile *s, int64_t index)
{
    int ret = index > s->index + 1 ? skip(s, index, INT64_MAX) : 0;

    while (ret >= 0 && !s->ended && s->index < index)
        ret = input_file_advance(s);
    return ret;
}

/* As set_time() will make it. */
static int64_t next_time(const InputFile *s)
{
    const int64_t now = input_file_time(s);

    if (s->untimed && !s->leader)
        return clock_time(s, next_index(s));
    return !s->leader && frame_time(s->next) > now ? frame_time(s->next) : av_sat_add64(now, input_file_period(s));
}

int input_file_follow(InputFile *s, int64_t time)
{
    int ret = 0;

    if (is_led(s))
        return input_file_seek_index(s, s->leader->index);
    while (ret >= 0 && av_sat_sub64(time, input_file_time(s)) > ff_mvd_same_time(input_file_period(s)) &&
           (ret = look_ahead(s)) >= 0 && !s->ended &&
           ff_mvd_next_is_nearer(time, input_file_period(s), input_file_time(s), next_time(s)))
        ret = input_file_advance(s);
    return ret;
}

/* Of an untimed file: the last picture up to a time. */
static int64_t index_at(const InputFile *s, int64_t time)
{
    int64_t index = s->index;

    if (!s->clock.epoch)
        return av_rescale_q_rnd(av_sat_sub64(time, clock_time(s, 0)), AV_TIME_BASE_Q, av_inv_q(s->rate), AV_ROUND_DOWN);
    while (index + 1 < s->demuxer.sequence.count && clock_time(s, index + 1) <= time)
        index++;
    return index;
}

int input_file_seek_roughly(InputFile *s, int64_t time, int reach)
{
    int ret = s->leader ? 0 : s->untimed ? skip(s, index_at(s, time), INT64_MAX) : skip(s, INT64_MAX, time);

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

    if (s->clock.epoch)
        return clock_time(s, INT_MAX) - clock_time(s, 0) + input_file_period(s);
    return !s->untimed ? duration : av_rescale_q(duration >> s->alternates, stream_of(s)->frame_rate, s->rate);
}
