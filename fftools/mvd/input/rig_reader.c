/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/display.h"
#include "libavutil/mem.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "input_filters.h"
#include "rig_reader.h"

#define SAMPLE_REACH 48 ///< frames that are decoded at most to get to a run

/* For -crop auto: how many instants are looked at, and how many frames are decoded at most to get to one */
#define BAR_SAMPLES 32
#define BAR_REACH   15

#define MIN_SPATIAL_SIZE 16

static int put_tagged(void *opaque, const AVFrame *frame)
{
    const InfoTagger *tagger = opaque;
    const AVMVDInfo *matched = frame ? av_mvd_info_get(frame) : NULL;
    AVFrame *copy = frame ? av_frame_clone(frame) : NULL;
    int ret = frame && !copy ? AVERROR(ENOMEM) : 0;

    if (copy && tagger->alignment)
        alignment_check(tagger->alignment, copy);
    if (copy && tagger->distance && matched) {
        tagger->tag->dmin            = matched->dmin / tagger->distance;
        tagger->tag->dmax            = matched->dmax / tagger->distance;
        tagger->tag->vertical_offset = matched->vertical_offset / tagger->distance;
    }
    if (copy)
        av_frame_remove_side_data(copy, AV_FRAME_DATA_MVD_INFO);
    if (copy && tagger->tag)
        ret = rig_attach_tag(copy, tagger->tag);
    if (ret >= 0)
        ret = outlet_put(&tagger->outlet, copy);
    av_frame_free(&copy);
    return ret;
}

Pad info_tagger_pad(InfoTagger *tagger)
{
    return (Pad){ put_tagged, tagger };
}

static int has_view(const RigReader *r, const InputFile *s)
{
    return !!(input_layout_parts_of(&r->layout, s) & PART_VIEWS);
}

static const char *kind_of(const RigReader *r, const InputFile *s)
{
    return has_view(r, s) ? "view" : "depth";
}

static void check_starts(RigReader *r)
{
    InputLayout *f = &r->layout;
    InputFile *first = f->file;

    for (InputFile *s = first + 1; s < f->file + f->count; s++) {
        const double lag = av_sat_sub64(input_file_time(s), input_file_time(first)) / 1e6;

        if (fabs(lag) * av_q2d(first->rate) > 0.5) {
            warn("The %s '%s' starts %.3f s %s '%s'; pictures are paired by timestamp.",
                 kind_of(r, s), s->demuxer.name, fabs(lag), lag > 0 ? "after" : "before", first->demuxer.name);
            s->warned_step = 1;
        }
        if (fabs(av_q2d(s->rate) / av_q2d(first->rate) - 1) > 5e-4) {
            warn("The %s '%s' has %.5g frames a second and '%s' has %.5g; pictures are paired by timestamp.",
                 kind_of(r, s), s->demuxer.name, av_q2d(s->rate), first->demuxer.name, av_q2d(first->rate));
            s->warned_step = 1;
        }
    }
}

/* Bring a file to its picture that is nearest to a time. The filters would pair pictures too, but
 * they cannot name a file, and they queue all other inputs while one has a gap. */
static int pair_file(RigReader *r, InputFile *s, int64_t time)
{
    const int64_t index = s->index;
    const int ret = input_file_follow(s, time);
    const int64_t end = av_sat_add64(input_file_time(s), input_file_period(s));

    if (ret < 0)
        return ret;
    /* An eye that has yet to begin is made up too. */
    if (!r->nb_frames && !ff_mvd_in_instant(av_sat_sub64(input_file_time(s), time), input_file_period(s)))
        s->demuxer.video.damaged |= has_view(r, s) && !s->index;
    if (s->ended && (s->index == index || !r->nb_frames)) {
        if (av_sat_sub64(end, time) <= ff_mvd_same_time(input_file_period(s)) && !s->warned_end) {
            warn("The %s '%s' ends at %.3f s, before '%s'; its last picture is held.",
                 kind_of(r, s), s->demuxer.name, end / 1e6, r->clock->demuxer.name);
            s->warned_end = 1;
            s->demuxer.video.damaged |= has_view(r, s);
        }
    } else if (r->nb_frames && s->index != index + 1 && !s->warned_step) {
        warn("The %s '%s' has %s frames than '%s' at %.3f s; pictures are paired by timestamp.", kind_of(r, s),
             s->demuxer.name, s->index == index ? "fewer" : "more", r->clock->demuxer.name, time / 1e6);
        s->warned_step = 1;
        s->demuxer.video.damaged |= has_view(r, s);
    }
    return 0;
}

/* Go to the next frame. Views come first, so a depth map is reached only if no view goes on. */
static int advance(RigReader *r)
{
    InputLayout *f = &r->layout;
    InputFile *old = r->clock;
    const int64_t end = av_sat_add64(input_file_time(old), input_file_period(old));
    int ret = input_file_advance(old);

    if (ret < 0 || !old->ended)
        return ret;
    r->clock = NULL;
    for (InputFile *s = old + 1; s < f->file + f->count && !r->clock; s++) {
        while (!s->ended && !ff_mvd_in_instant(av_sat_sub64(end, input_file_time(s)),
                                               FFMIN(input_file_period(s), input_file_period(old)))) {
            ret = input_file_advance(s);
            if (ret < 0)
                return ret;
        }
        if (!s->ended && has_view(r, s))
            r->clock = s;
        else if (!s->ended)
            warn("The depth '%s' goes on after the views end at %.3f s; the rest is not used.",
                 s->demuxer.name, end / 1e6);
    }
    return 0;
}

/* Whether there is a frame, and it begins before a time by more than rounding explains. */
static int is_before(const RigReader *r, int64_t time)
{
    return r->clock && ff_mvd_begins_before(input_file_time(r->clock), input_file_period(r->clock), time);
}

/* Go to the first frame that is not before a time. */
static int seek(RigReader *r, int64_t time)
{
    InputLayout *f = &r->layout;
    int ret = 0;

    for (int i = 0; i < f->count && ret >= 0; i++)
        ret = input_file_seek(&f->file[i], time, 0);
    while (ret >= 0 && is_before(r, time))
        ret = advance(r);
    if (ret >= 0 && !r->clock)
        return invalid("-ss is past the end: the last frame of '%s' is at %.3f s.", f->file->demuxer.name,
                       input_file_time(f->file) / 1e6);
    return ret;
}

/* How long -frames, at the nominal rate, or -t lasts; INT64_MAX if there is no limit. */
static int64_t longest(const RigReader *r)
{
    const int64_t by_time = r->end == INT64_MAX ? INT64_MAX : FFMAX(r->end - r->start, 1);

    if (r->max_frames == INT64_MAX)
        return by_time;
    return FFMIN(av_rescale_q(r->max_frames, av_inv_q(r->layout.file[0].rate), AV_TIME_BASE_Q), by_time);
}

static int go_to_start(RigReader *r, const InputParams *o)
{
    const InputFile *first = &r->layout.file[0];
    const int64_t file_start = first->untimed ? AV_NOPTS_VALUE : demux_start(&first->demuxer);
    int64_t from;
    int ret;

    for (int i = 0; i < r->layout.count; i++) {
        seek_keep_sound(&r->layout.file[i].demuxer, o->no_sound, o->no_subtitles);
        /* A camera file may have a pose for each frame. */
        r->layout.file[i].counts_frames |= !!o->cameras;
    }
    r->clock = r->layout.file;
    r->zero  = file_start == AV_NOPTS_VALUE ? input_file_time(first) : FFMIN(file_start, input_file_time(first));
    from = av_sat_add64(r->zero, isnan(o->seek) ? 0 : o->seek);
    ret  = isnan(o->seek) ? 0 : seek(r, from);
    for (int i = 1; i < r->layout.count && ret >= 0; i++)
        ret = input_file_follow(&r->layout.file[i], input_file_time(r->clock));
    if (ret < 0)
        return ret;
    r->start       = r->last = input_file_time(r->clock);
    r->first_frame = r->clock->index;
    r->origin      = isnan(o->seek)   ? 0 : from;
    r->max_frames  = isnan(o->frames) ? INT64_MAX : o->frames;
    r->end         = isnan(o->length) ? INT64_MAX : av_sat_add64(from, o->length);
    if (!is_before(r, r->end))
        return invalid("No frame of '%s' begins in the time that -t leaves. Raise it.", first->demuxer.name);

    for (int i = 0; i < r->layout.count; i++) {
        StreamCopy *sound = &r->layout.file[i].demuxer.sound;

        sound->from    = o->seek > 0 ? r->origin : INT64_MIN;
        sound->origin  = r->origin;
        sound->to      = r->end;
        sound->settled = isnan(o->frames) ? INT64_MAX : r->start;
        if (longest(r) < INT64_MAX)
            sound->chapters_to = av_sat_add64(r->start, longest(r));
    }
    return 0;
}

/* The geometry is left to Rig.geometry, which overrides it. One that changes comes with the first view. */
static int make_tag(RigReader *r, int index)
{
    const Rig *rig = &r->rig;
    const DepthGeometry *d = &r->depth;
    const int is_depth = index >= rig->nb_views;
    InfoTagger *t = &r->taggers[index];

    t->distance = !index && d->estimated ? rig->nb_views - 1 : 0;
    if (is_depth ? !rig_needs_tag(rig, index) : !d->baseline && !d->field_of_view && (index || !depth_geometry_in_tag(d)))
        return 0;
    if (is_depth && d->cameras)
        return fail(AVERROR(EINVAL), "With -cameras, give depth for every view, for the base view alone, "
                    "or for the outer two.");
    t->tag = rig_make_tag(rig, index, d->baseline, d->field_of_view ? rig->props.camera.field_of_view : 0);
    return t->tag ? 0 : AVERROR(ENOMEM);
}

/* How the eyes are to be shown is known only to a file that holds both. */
static StreamProps props_of(const InputLayout *f, const InputParams *o)
{
    StreamProps props = f->props;
    StereoCamera *camera = &props.camera;

    if (f->nb_views != 2 || f->view[0].file != f->view[1].file)
        *camera = (StereoCamera){ camera->baseline, camera->field_of_view };
    if (o->swap && camera->primary_eye)
        camera->primary_eye = camera->primary_eye == AV_PRIMARY_EYE_LEFT ? AV_PRIMARY_EYE_RIGHT : AV_PRIMARY_EYE_LEFT;
    input_params_set_camera(o, &props);
    return props;
}

static int find_content(Content *content, const InputLayout *f)
{
    AVBPrint text;
    int ret = 0;

    if (!input_layout_can_reopen(f, PART_VIEWS))
        return invalid("-crop auto looks all over the clip, and a pipe cannot be read twice. Give W:H:X:Y.");
    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    for (int i = 0; i < f->nb_views && ret >= 0; i++) {
        av_bprintf(&text, "[view%d]", i);
        ret = content_put_filter(&text, &f->props);
        av_bprintf(&text, "[seen%d];", i);
    }
    for (int i = 0; i < f->nb_views; i++)
        av_bprintf(&text, "[seen%d]", i);
    av_bprintf(&text, "interleave=%d[found0]", f->nb_views);
    if (ret >= 0)
        return input_filters_probe(f, &(Probe){ PART_VIEWS, &text, content_pad(content), BAR_SAMPLES, BAR_REACH });
    av_bprint_finalize(&text, NULL);
    return ret;
}

static int describe_views(RigReader *r, const InputParams *o)
{
    const InputLayout *f = &r->layout;
    const Size size = part_size(&f->view[0]);
    Edit *edit = &r->edit;
    Rig *rig = &r->rig;
    int ret;

    *edit = (Edit){
        .source    = { size.width, size.height, f->format },
        .has_depth = !!(f->parts & PART_DEPTHS),
        .only_420  = o->spatial == SPATIAL_ALWAYS,
    };
    rig->props      = props_of(f, o);
    rig->frame_rate = f->file[0].rate;
    ret = edit_finds_bars(&o->edit) ? find_content(&edit->content, f) : 0;
    if (ret >= 0)
        ret = edit_init(edit, &o->edit, &rig->props, &rig->frame_rate);
    if (ret < 0)
        return ret;

    rig->nb_views = f->nb_views;
    rig->width    = edit->result.width;
    rig->height   = edit->result.height;
    rig->format   = edit->result.format;
    r->is_spatial = o->spatial == SPATIAL_ALWAYS;
    if (o->spatial == SPATIAL_IF_IT_SUITS)
        r->is_spatial = rig->nb_views == 2 && !edit->has_depth && rig->format == (int)codable_format(rig->format, 1) &&
                        !stream_props_interlaced(&rig->props) && FFMIN(rig->width, rig->height) >= MIN_SPATIAL_SIZE;
    return 0;
}

/* Given depth and cameras describe the views as they are. */
static int choose_alignment(RigReader *r, const InputParams *o)
{
    const int is_fixed = r->edit.has_depth || r->rig.nb_views < 2;
    int mode;

    if (is_fixed && o->align > 0)
        return invalid("-align 1 needs two or three views without given depth, which would no longer fit them.");
    mode = is_fixed ? ALIGN_OFF : alignment_mode(o, &r->rig.props, o->usual_align);
    if (mode < 0)
        return mode;
    r->alignment.mode = mode;
    if (mode != ALIGN_OFF)
        r->taggers[r->rig.nb_views - 1].alignment = &r->alignment;
    return 0;
}

static void describe_depth(RigReader *r, const InputParams *o)
{
    const DepthGeometry *d = &r->depth;
    Rig *rig = &r->rig;

    rig->depth_views     = d->estimated ? 1 | 1 << (rig->nb_views - 1) : r->layout.parts / PART_DEPTH(0);
    rig->nb_depths       = av_popcount(rig->depth_views);
    rig->depth_bits      = o->depth_bits == DEPTH_BITS_10 ? 10 : 8;
    rig->geometry        = d->geometry;
    rig->estimated_depth = d->estimated;
    /* For one view with distances, these may have been assumed. */
    if (d->baseline && d->field_of_view) {
        rig->props.camera.baseline      = d->baseline;
        rig->props.camera.field_of_view = cropped_field_of_view(d->field_of_view, r->edit.window.width,
                                                                r->edit.source.width);
    }
}

static void report_props(const InputFile *s, const Rig *rig)
{
    const double angle = s->props.is_turned ? av_display_rotation_get(s->props.turn) : 0;

    if (fabs(remainder(angle, 90)) > 1)
        warn("'%s' is to be turned by %.0f degrees, but only right angles are applied. Convert it "
             "with ffmpeg first.", s->demuxer.name, angle);
    if (s->props.dynamic_hdr)
        warn("The %s metadata of '%s' cannot be kept. Its colour tags and static HDR metadata are.",
             s->props.dynamic_hdr, s->demuxer.name);
    if (stream_props_interlaced(&rig->props))
        av_log(NULL, AV_LOG_INFO, "'%s' is interlaced, and stays so. -vf bwdif deinterlaces it, for a smaller "
               "file that can be spatial video.\n", s->demuxer.name);
}

static int open_reader(RigReader *r, const InputParams *o, int with_depth)
{
    int ret = input_layout_open(&r->layout, o);

    if (ret >= 0)
        ret = describe_views(r, o);
    if (ret >= 0)
        ret = choose_alignment(r, o);
    if (ret >= 0 && with_depth) {
        const StereoCamera camera = props_of(&r->layout, o).camera;
        InputParams settled = *o;

        settled.spatial = r->is_spatial;
        settled.align   = r->alignment.mode == ALIGN_ON;
        ret = depth_geometry_init(&r->depth, &r->layout, &settled, &camera);
    }
    if (ret < 0)
        return ret;
    check_starts(r);
    ret = go_to_start(r, o);
    if (ret >= 0 && with_depth)
        ret = depth_geometry_finish(&r->depth, &r->layout, o, &r->edit, r->first_frame);
    if (ret >= 0)
        describe_depth(r, o);
    return ret;
}

int rig_reader_open(RigReader *r, const InputParams *o)
{
    int ret = open_reader(r, o, 1);

    for (int i = 0; i < r->rig.nb_views + r->rig.nb_depths && ret >= 0; i++)
        ret = make_tag(r, i);
    if (ret >= 0)
        report_props(&r->layout.file[0], &r->rig);
    return ret;
}

int rig_reader_open_times(RigReader *r, const InputParams *o)
{
    int ret;

    log_quiet(1);
    ret = open_reader(r, o, 0);
    log_quiet(0);
    return ret;
}

void rig_reader_close(RigReader *r)
{
    rig_reader_end_sampling(r);
    graph_free(&r->graph);
    for (int i = 0; i < MAX_RIG; i++)
        av_freep(&r->taggers[i].tag);
    depth_geometry_uninit(&r->depth);
    input_layout_close(&r->layout);
}

static int is_exhausted(const RigReader *r)
{
    return r->nb_frames == r->max_frames || !is_before(r, r->end);
}

/* With -frames, sound is passed on only as far as it is known to be wanted. */
static int settle_sound(RigReader *r)
{
    const InputFile *clock = r->clock;
    const int complete = r->nb_frames == r->max_frames;
    int ret = 0;

    for (int i = 0; i < r->layout.count && r->max_frames != INT64_MAX && ret >= 0; i++) {
        StreamCopy *sound = &r->layout.file[i].demuxer.sound;

        if (complete && clock)
            sound->to = FFMIN(input_file_time(clock), sound->to);
        sound->settled = is_exhausted(r) ? INT64_MAX : input_file_time(clock);
        ret = demux_flush_sound(&r->layout.file[i].demuxer);
    }
    return ret;
}

/* Make the graph that turns the parts into the pictures of the rig, anew if a file has changed. */
static int update_graph(const RigReader *r, Graph **graph, InputLayout *f, InfoTagger *taggers)
{
    const DepthGeometry *d = &r->depth;
    const Rig *rig = &r->rig;
    const int passes = r->alignment.mode == ALIGN_ON || taggers[rig->nb_views - 1].alignment;
    const char *views = passes ? "aligned" : "view";
    int ret = 0;

    for (int i = 0; i < f->count && ret >= 0; i++) {
        if (f->file[i].changed)
            ret = graph_close(graph);
        f->file[i].changed = 0;
    }
    if (ret < 0 || *graph)
        return ret;

    *graph = graph_alloc(&library_host, f->file[0].rate);
    if (!*graph)
        return AVERROR(ENOMEM);
    input_filters_describe(f, *graph, f->parts, &r->edit);
    if (passes)
        alignment_put_filters(graph_text(*graph), r->alignment.mode, rig->nb_views, "view", views);
    depth_geometry_put_filters(graph_text(*graph), d, rig, &r->edit, views);
    for (int i = 0; i < rig->nb_views + rig->nb_depths; i++) {
        const int view = rig_view_of(rig, i);
        const char *label = d->estimated && rig->depth_views >> view & 1 ? "outer" : views;

        outlet_connect(graph_output(*graph, i < rig->nb_views ? label : "map", view), info_tagger_pad(&taggers[i]));
    }
    if (depth_geometry_in_tag(d) && !d->estimated) {
        taggers->tag->dmin = lrint(d->dmin * edit_zoom(&r->edit) * AV_MVD_DISPARITY_ONE);
        taggers->tag->dmax = lrint(d->dmax * edit_zoom(&r->edit) * AV_MVD_DISPARITY_ONE);
    }
    return 0;
}

static int feed_instant(RigReader *r)
{
    InputLayout *f = &r->layout;
    const AVRational time_base = f->file[0].picture[0]->time_base;
    const AVFrame *clock = r->clock->picture[0];
    const int64_t pts = av_sat_sub64(av_rescale_q(clock->pts, clock->time_base, time_base),
                                     av_rescale_q(r->origin, AV_TIME_BASE_Q, time_base));
    int ret = 0;

    r->last = frame_time(clock);
    for (InputFile *s = f->file; s < f->file + f->count && ret >= 0; s++)
        if (s != r->clock)
            ret = pair_file(r, s, r->last);
    if (ret >= 0)
        ret = depth_geometry_follow(&r->depth, f);
    if (ret > 0)
        ret = graph_close(&r->graph);
    if (ret >= 0)
        ret = update_graph(r, &r->graph, f, r->taggers);
    if (ret < 0)
        return ret;
    if (r->threaded)
        graph_use_thread(r->graph);
    r->nb_frames++;
    return input_filters_feed(f, r->graph, f->parts, pts, av_rescale_q(clock->duration, clock->time_base, time_base));
}

int rig_reader_step(RigReader *r)
{
    int ret = 0;

    if (r->ended)
        return 0;
    r->ended = is_exhausted(r);
    if (r->ended) {
        for (int n = 0; n < NB_PARTS && ret >= 0; n++)
            if (r->layout.part[n].file)
                ret = pad_put(graph_input(r->graph, "part", n), NULL);
    } else {
        ret = feed_instant(r);
        if (ret >= 0)
            ret = advance(r);
        if (ret >= 0)
            ret = settle_sound(r);
    }
    return ret < 0 ? ret : 1;
}

int rig_reader_skip(RigReader *r, int64_t *time)
{
    int ret;

    *time = r->clock ? input_file_time(r->clock) : INT64_MAX;
    if (is_exhausted(r))
        return 0;
    r->last = *time;
    r->nb_frames++;
    ret = advance(r);
    return ret < 0 ? ret : 1;
}

int rig_reader_start_sound(RigReader *r)
{
    int ret = 0;

    for (int i = 0; i < r->layout.count && ret >= 0; i++)
        ret = demux_start_sound(&r->layout.file[i].demuxer);
    return ret;
}

void rig_reader_end_sound(RigReader *r, int64_t time)
{
    for (int i = 0; i < r->layout.count; i++) {
        StreamCopy *sound = &r->layout.file[i].demuxer.sound;

        sound->to      = FFMIN(sound->to, time);
        sound->settled = INT64_MAX;
    }
}

int rig_reader_read_sound(RigReader *r, int64_t time)
{
    int ret = 0;

    for (int i = 0; i < r->layout.count && ret >= 0; i++)
        if (r->layout.file[i].demuxer.sound.outlet.nb_pads)
            ret = demux_skim(&r->layout.file[i].demuxer, time);
    return ret;
}

int rig_reader_finish_sound(RigReader *r)
{
    int ret = 0;

    for (int i = 0; i < r->layout.count && ret >= 0; i++)
        if (r->layout.file[i].demuxer.sound.outlet.nb_pads)
            ret = demux_finish(&r->layout.file[i].demuxer);
    return ret;
}

int64_t rig_reader_duration(const RigReader *r)
{
    const InputFile *first = &r->layout.file[0];
    const int64_t rest = FFMAX(input_file_duration(first) - r->origin, 0);
    const int64_t most = longest(r);

    if (rest)
        return FFMIN(rest, most);
    return most < INT64_MAX ? most : 0;
}

Outlet *rig_reader_outlet(RigReader *r, int index)
{
    return &r->taggers[index].outlet;
}

int rig_reader_can_sample(const RigReader *r)
{
    return input_layout_can_reopen(&r->layout, r->layout.parts);
}

static int open_samples(RigReader *r)
{
    r->samples = av_mallocz(sizeof(*r->samples));
    return r->samples ? input_layout_reopen(r->samples, &r->layout, r->layout.parts) : AVERROR(ENOMEM);
}

/* Each run has filters of its own, since estimated depth builds on the frames before. */
static int read_run(const RigReader *r, int nb_frames, const Pad *pads)
{
    InputLayout *f = r->samples;
    InputFile *first = f->file;
    InfoTagger taggers[MAX_RIG] = { 0 };
    Graph *graph = NULL;
    int ret = 0;

    for (int i = 0; i < r->rig.nb_views + r->rig.nb_depths; i++) {
        taggers[i].tag      = r->taggers[i].tag;
        taggers[i].distance = r->taggers[i].distance;
        outlet_connect(&taggers[i].outlet, pads[i]);
    }
    for (int n = 0; n < nb_frames && ret >= 0 && !first->ended; n++) {
        for (int i = 1; i < f->count && ret >= 0; i++)
            ret = input_file_follow(&f->file[i], input_file_time(first));
        if (ret >= 0)
            ret = update_graph(r, &graph, f, taggers);
        if (ret >= 0)
            ret = input_filters_feed(f, graph, f->parts, first->picture[0]->pts, first->picture[0]->duration);
        if (ret >= 0)
            ret = input_file_advance(first);
    }
    if (ret >= 0)
        ret = graph_close(&graph);
    graph_free(&graph);
    return ret;
}

int rig_reader_sample(RigReader *r, int64_t time, int nb_frames, const Pad *pads)
{
    int ret;

    log_quiet(1);
    ret = r->samples ? 0 : open_samples(r);
    if (ret >= 0)
        ret = input_layout_seek(r->samples, av_sat_add64(r->start, time), SAMPLE_REACH);
    if (ret >= 0)
        ret = read_run(r, nb_frames, pads);
    log_quiet(0);
    return ret;
}

void rig_reader_end_sampling(RigReader *r)
{
    if (r->samples)
        input_layout_close(r->samples);
    av_freep(&r->samples);
}

int rig_reader_progress(const RigReader *r)
{
    return progress(r->nb_frames, r->last - r->start, rig_reader_duration(r));
}
