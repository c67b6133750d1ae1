/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/parseutils.h"
#include "libavutil/pixdesc.h"

#include "fftools/mvd/sys/log.h"

#include "input_file.h"
#include "photo.h"

static void add_track(InputFile *s, InputTrack track, const AVDictionary *tags, int disposition)
{
    const AVDictionaryEntry *role = av_dict_get(tags, "role", NULL, 0);
    const AVDictionaryEntry *viewpoint = av_dict_get(tags, "viewpoint", NULL, 0);

    track.viewpoint  = viewpoint ? atoi(viewpoint->value) : 0;
    track.is_depth   = role && !strcmp(role->value, "depth");
    track.is_default = !!(disposition & AV_DISPOSITION_DEFAULT);
    if (track.viewpoint || track.is_depth || (!role && !(disposition & AV_DISPOSITION_DEPENDENT)))
        s->tracks[s->nb_tracks++] = track;
}

static int place_in_photo(const InputTrack *t)
{
    if (t->viewpoint)
        return t->viewpoint;
    return t->is_depth ? INT_MAX : INT_MAX - 1 - t->is_default;
}

static int compare_pictures(const void *first, const void *second)
{
    const InputTrack *a = first, *b = second;

    return place_in_photo(a) != place_in_photo(b) ? FFDIFFSIGN(place_in_photo(a), place_in_photo(b))
                                                  : FFDIFFSIGN(a->stream, b->stream);
}

static int list_tracks(InputFile *s)
{
    const Demuxer *r = &s->demuxer;

    s->tracks = av_calloc(r->video.nb_streams + r->format->nb_stream_groups + 1, sizeof(*s->tracks));
    if (!s->tracks)
        return AVERROR(ENOMEM);
    for (int i = 0; i < r->video.nb_streams; i++) {
        const AVStream *st = r->format->streams[i];
        const InputTrack track = { i, NULL, st->codecpar->width, st->codecpar->height, st->codecpar->format };

        if (demux_is_video(r, i))
            add_track(s, track, demux_is_pictures(r) ? st->metadata : NULL,
                      st->disposition & (s->is_photo ? ~0 : AV_DISPOSITION_DEFAULT));
    }
    for (unsigned i = 0; i < r->format->nb_stream_groups && s->is_photo; i++) {
        const AVStreamGroup *g = r->format->stream_groups[i];

        if (g->type == AV_STREAM_GROUP_PARAMS_TILE_GRID && demux_is_video(r, g->streams[0]->index))
            add_track(s, (InputTrack){ g->streams[0]->index, g, g->params.tile_grid->width, g->params.tile_grid->height,
                                     g->streams[0]->codecpar->format }, g->metadata, g->disposition);
    }
    if (s->is_photo)
        qsort(s->tracks, s->nb_tracks, sizeof(*s->tracks), compare_pictures);
    return 0;
}

/* The streams of a photo are tiles, so there a number counts whole pictures. */
static int find_named(InputFile *s, const char *specifier)
{
    AVFormatContext *format = s->demuxer.format;
    const char *number = specifier + (av_strstart(specifier, "v:", NULL) ? 2 : 0);
    const int by_number = s->is_photo && av_isdigit(*number) && !number[strspn(number, "0123456789")];

    for (int i = 0; i < s->nb_tracks; i++) {
        AVStream *st = format->streams[s->tracks[i].stream];
        const int ret = by_number ? strtol(number, NULL, 10) == i
                                  : avformat_match_stream_specifier(format, st, specifier);

        if (ret < 0)
            return invalid("'%s' is not a stream specifier. The second video track, for example, is v:1.", specifier);
        if (ret)
            return i;
    }
    return fail(AVERROR_STREAM_NOT_FOUND, "'%s' has no video track that matches '%s'. It has %d, from v:0 on.",
                s->demuxer.name, specifier, s->nb_tracks);
}

/* In falling order: depth only if that is wanted, not in use, grey if and only if depth is wanted, the default,
 * and in a playlist large. */
static int64_t score(const InputFile *s, int index)
{
    const InputTrack *t = &s->tracks[index];
    const int suits = (t->format >= 0 && is_grey(t->format)) == s->request.is_depth;
    int64_t rank = t->viewpoint ? 3 : 2 * suits + t->is_default;
    int is_free = 1;

    for (int i = 0; i < s->request.nb_taken; i++)
        is_free &= s->request.taken[i] != index;
    rank += 8 * (t->is_depth == s->request.is_depth) + 4 * is_free;
    return rank << 32 | (demux_is_playlist(&s->demuxer) ? (int64_t)t->width * t->height : 0);
}

static int find_best(const InputFile *s)
{
    const InputRequest *wish = &s->request;
    int best = -1;

    for (int i = 0; i < s->nb_tracks; i++)
        if ((!wish->viewpoint || wish->viewpoint == s->tracks[i].viewpoint) &&
            (best < 0 || score(s, i) > score(s, best)))
            best = i;
    if (best < 0 && wish->viewpoint)
        return AVERROR_STREAM_NOT_FOUND;
    if (best < 0)
        return fail(AVERROR_STREAM_NOT_FOUND, "'%s' holds no video.", wish->name);
    if (wish->is_depth && wish->is_view_too && s->is_photo && !s->tracks[best].is_depth)
        return fail(AVERROR_STREAM_NOT_FOUND, "The photo '%s' has no depth map. Leave -depth out, "
                    "or give another file.", wish->name);
    return best;
}

static int open_track(InputFile *s)
{
    int ret;

    s->demuxer.packed = s->request.packed;
    ret = demux_open(&s->demuxer, s->request.name);
    if (ret < 0)
        return ret;
    s->is_photo = photo_is_format(s->demuxer.format);
    ret = list_tracks(s);
    if (ret < 0)
        return ret;
    ret = s->request.specifier ? find_named(s, s->request.specifier) : find_best(s);
    if (ret < 0)
        return ret;
    s->track  = &s->tracks[ret];
    s->stream = s->track->stream;
    return 0;
}

static const CodedStream *stream_of(const InputFile *s)
{
    return &s->demuxer.video.streams[s->stream];
}

/* From a photo of a sequence, the picture that corresponds to that of the first. */
static int decode_photo_file(InputFile *s, const char *name)
{
    InputFile photo = { s->request };
    int ret;

    photo.request.name      = name;
    photo.request.viewpoint = s->track->viewpoint;
    ret = open_track(&photo);
    if (ret >= 0)
        ret = photo_decode(photo.demuxer.format, photo.stream, photo.track->grid, s->next);
    input_file_close(&photo);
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
                    (int)(s->track - s->tracks), s->track->viewpoint ? "multi-view " : "", s->demuxer.name);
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
        ff_mvd_grid_refine(&s->grid, f);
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
    else if (!s->warned_gap++)
        warn("The sequence '%s' lacks number %"PRId64"; the picture before fills each such gap.", s->demuxer.name, lost->number);
    s->demuxer.video.damaged = 1;
    set_time(s, AV_NOPTS_VALUE);
    return 0;
}

static void describe_stream(InputFile *s, const AVFrame *frame)
{
    const AVStream *st = s->demuxer.format->streams[s->stream];
    const AVMVDInfo *info = av_mvd_info_get(frame);
    const AVDictionaryEntry *white = av_dict_get(frame->metadata, "white", NULL, 0);
    StreamProps *p = &s->props;

    *p = stream_props_read(st->codecpar, frame);
    p->file_tags        = s->demuxer.format->metadata;
    p->track_tags       = st->metadata;
    s->stored           = shape_of(frame);
    s->white            = white ? strtod(white->value, NULL) / (frame->format == AV_PIX_FMT_GRAY8 ? 255 : 65535) : 0;
    s->coded_views      = info ? info->nb_views : 0;
    s->has_depth_tracks = info && info->depth_views;
    s->nb_pictures      = 1 + (s->alternates || (s->request.all_layers && av_frame_get_side_data(frame, AV_FRAME_DATA_VIEW_ID)));
    if (info && info->role == AV_MVD_ROLE_VIEW) { /* it is padded to whole chroma samples */
        p->crop_right  = FFMAX(p->crop_right,  frame->width  - info->width);
        p->crop_bottom = FFMAX(p->crop_bottom, frame->height - info->height);
    }
    if (is_grey(frame->format)) {
        p->matrix = AVCOL_SPC_UNSPECIFIED;
        p->range  = p->range == AVCOL_RANGE_MPEG ? p->range : AVCOL_RANGE_JPEG;
    }
}

static int note_change(InputFile *s, int eye)
{
    const AVFrame *frame = s->picture[eye];
    const Shape *first = &s->stored;
    const char *name = s->demuxer.sequence.count ? s->demuxer.sequence.pictures[s->index].name : s->demuxer.name;
    const int bits = av_pix_fmt_desc_get(first->format)->comp[0].depth;
    const int now  = av_pix_fmt_desc_get(frame->format)->comp[0].depth;
    const int gains_bits = now > FFMAX(bits, 8);

    s->changed |= !has_shape(frame, s->latest[eye].shape) || frame->color_range != s->latest[eye].range ||
                  frame->colorspace != s->latest[eye].matrix;
    s->latest[eye].shape  = shape_of(frame);
    s->latest[eye].range  = frame->color_range;
    s->latest[eye].matrix = frame->colorspace;
    if (s->request.has_depth && (gains_bits || (now == 32) != (bits == 32)))
        return fail(AVERROR_INPUT_CHANGED, "The depth changes from %d to %d bits in '%s', at frame %"PRId64", and so may "
                    "its meaning. Give all maps one format.", bits, now, name, s->index);
    if ((frame->width != first->width || frame->height != first->height || gains_bits) && !s->warned_shape++)
        warn("'%s' has %dx%d %s at frame %"PRId64"; it is converted to the %dx%d %s of the first.", name, frame->width,
             frame->height, av_get_pix_fmt_name(frame->format), s->index, first->width, first->height,
             av_get_pix_fmt_name(first->format));
    return 0;
}

/* What a picture of a coded rig is, if it is not what is wanted; else NULL. */
static const char *unusable_content(const AVMVDInfo *info, int wants_depth)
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

static int finish_picture(InputFile *s, int eye)
{
    /* None of these holds for the upright, single view of another rig that the picture becomes. */
    static const enum AVFrameSideDataType stale[] = {
        AV_FRAME_DATA_MVD_INFO, AV_FRAME_DATA_STEREO3D, AV_FRAME_DATA_VIEW_ID, AV_FRAME_DATA_DISPLAYMATRIX,
    };
    const StreamProps *p = &s->props;
    AVFrame *frame = s->picture[eye];
    const AVMVDInfo *info = av_mvd_info_get(frame);
    /* Prediction may begin with any GOP, so all pictures are looked at. */
    const char *content = info ? unusable_content(info, s->request.is_depth) : NULL;
    int ret;

    if (content)
        return invalid("'%s' has been coded by ffmvd, and its stream %d holds %s. Restore the views and the "
                       "depth with 'ffmvd decode' first.", s->demuxer.name, s->stream, content);
    for (size_t i = 0; i < FF_ARRAY_ELEMS(stale); i++)
        av_frame_remove_side_data(frame, stale[i]);
    ret = note_change(s, eye);
    if (ret < 0 || !(p->crop_top || p->crop_bottom || p->crop_left || p->crop_right))
        return ret;
    frame->crop_top    = (int64_t)p->crop_top    * frame->height / s->stored.height;
    frame->crop_bottom = (int64_t)p->crop_bottom * frame->height / s->stored.height;
    frame->crop_left   = (int64_t)p->crop_left   * frame->width  / s->stored.width;
    frame->crop_right  = (int64_t)p->crop_right  * frame->width  / s->stored.width;
    return av_frame_apply_cropping(frame, AV_FRAME_CROP_UNALIGNED);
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
        ret = finish_picture(s, i);
    if (ret >= 0)
        set_time(s, last_pts);
    return ret;
}

/* The first frame tells whether the eyes take turns. If so, the count of frames must stay exact. */
static int read_first(InputFile *s)
{
    int ret = look_ahead(s);

    if (ret < 0)
        return ret;
    if (s->request.by_tags && s->next->buf[0] && !av_frame_get_side_data(s->next, AV_FRAME_DATA_VIEW_ID) &&
        stream_props_read(stream_of(s)->parameters, s->next).packing == AV_STEREO3D_FRAMESEQUENCE) {
        s->alternates = s->counts_frames = 1;
        s->rate       = s->grid.rate = av_mul_q(s->rate, av_make_q(1, 2));
    }
    ret = input_file_advance(s);
    s->shape = shape_of(s->picture[0]);
    if (ret >= 0 && s->ended)
        return fail(AVERROR_INVALIDDATA, "'%s' holds no picture that can be decoded.", s->demuxer.name);
    return ret;
}

int input_file_open(InputFile *s, const InputRequest *request)
{
    Demuxer *r = &s->demuxer;
    int has_no_rate, ret;

    s->request    = *request;
    s->picture[0] = av_frame_alloc();
    s->picture[1] = av_frame_alloc();
    s->next       = av_frame_alloc();
    if (!s->picture[0] || !s->picture[1] || !s->next)
        return AVERROR(ENOMEM);
    ret = open_track(s);
    if (ret < 0)
        return ret;

    s->rate        = s->grid.rate = r->sequence.is_timed ? image_sequence_rate(&r->sequence) : stream_of(s)->frame_rate;
    has_no_rate    = demux_is_pictures(r) || !strcmp(r->format->iformat->name, "rawvideo");
    s->untimed     = has_no_rate || r->format->iformat->flags & AVFMT_NOTIMESTAMPS;
    s->states_rate = r->sequence.is_timed || (!has_no_rate && stream_of(s)->parameters->framerate.num > 0);
    s->index       = -1;
    ret = stream_decoder_open(&r->video, s->stream, request->all_layers ? DECODER_ALL_LAYERS : 0);
    if (ret < 0)
        return ret;
    /* Only the decoders of PGM and PFM have this option. */
    if (request->is_depth)
        av_opt_set_int(stream_of(s)->decoder, "unscaled", 1, AV_OPT_SEARCH_CHILDREN);
    return read_first(s);
}

void input_file_close(InputFile *s)
{
    demux_close(&s->demuxer);
    av_freep(&s->tracks);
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

/* Pass over what need not be decoded on the way to a frame, or to a time if that is INT64_MAX. */
static int skip(InputFile *s, int64_t index, int64_t time)
{
    Demuxer *r = &s->demuxer;
    int jumped = 0, skipped = 0;

    /* The timestamp of a picture in a sequence is its index, which broken pictures cannot upset. */
    if (r->sequence.count) {
        time  = av_rescale_q(FFMIN(index, INT_MAX), stream_of(s)->time_base, AV_TIME_BASE_Q);
        index = INT64_MAX;
    }
    if (!s->drained && index == INT64_MAX && (r->sequence.count || !s->counts_frames))
        jumped = seek_jump_decoding(r, s->stream, time, !!s->next->buf[0]);
    if (jumped < 0)
        return jumped;
    if (!s->is_photo)
        skipped = seek_forward(r, s->stream, s->alternates ? av_sat_add64(index, index) : index, time);
    if (skipped > 0 || jumped) {
        av_frame_unref(s->next);
        if (r->sequence.count)
            s->index = r->video.streams[0].resume_pts - 1;
    }
    return FFMIN(skipped, 0);
}

/* Go on to the picture with the index of the leader's. */
static int follow_leader(InputFile *s)
{
    const int64_t index = s->leader->index;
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
    if (s->leader && !s->leader->ended)
        return follow_leader(s);
    while (av_sat_sub64(time, input_file_time(s)) > ff_mvd_same_time(input_file_period(s))) {
        int ret = look_ahead(s);

        if (ret < 0 || s->ended)
            return ret;
        if (!ff_mvd_next_is_nearer(time, input_file_period(s), input_file_time(s), next_time(s)))
            break;
        ret = input_file_advance(s);
        if (ret < 0)
            return ret;
    }
    return 0;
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

int input_file_seek(InputFile *s, int64_t time, int reach)
{
    int ret = 0;

    if (!s->leader)
        ret = s->untimed ? skip(s, index_at(s, time), INT64_MAX) : skip(s, INT64_MAX, time);
    if (ret >= 0 && reach)
        ret = look_ahead(s);
    if (ret < 0)
        return ret;
    if (reach && !s->ended)
        time = FFMIN(time, av_sat_add64(next_time(s), av_rescale_q(reach, av_inv_q(s->rate), AV_TIME_BASE_Q)));
    return input_file_follow(s, time);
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
