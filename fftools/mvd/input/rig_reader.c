/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <math.h>

#include "libavutil/mem.h"
#include "libavutil/pixdesc.h"

#include "fftools/mvd/io/seek.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "depth_check.h"
#include "depth_range.h"
#include "input_filters.h"
#include "rig_reader.h"

static void check_precision(const RigReader *set, const InputParams *o)
{
    for (int v = 0; v < set->rig.nb_views && o->depth_bits < 0; v++) {
        const InputFile *s = set->layout.depth[v].file;
        const int bits = s ? av_pix_fmt_desc_get(s->stored_format)->comp[0].depth : 0;

        if (bits > 8) {
            warn("The precision of '%s' is reduced from %d bits to 8. -depth-bits 10 keeps more.",
                 s->demuxer.name, bits);
            return;
        }
    }
}

/* How long -frames, at the nominal rate, or -t lasts; 0 if there is no limit. */
static int64_t longest(const RigReader *set)
{
    const int64_t by_frames = set->max_frames == INT64_MAX ? INT64_MAX :
                              av_rescale_q(set->max_frames, av_inv_q(set->layout.file[0].rate), AV_TIME_BASE_Q);
    const int64_t most = FFMIN(by_frames, set->end == INT64_MAX ? INT64_MAX : FFMAX(set->end - set->start, 1));

    return most == INT64_MAX ? 0 : most;
}

static void limit_sound(const RigReader *set, int is_cut, StreamCopy *sound)
{
    sound->from   = is_cut ? set->origin : INT64_MIN;
    sound->origin = set->origin;
    sound->to     = set->end;
    if (longest(set))
        sound->chapters_to = av_sat_add64(set->start, longest(set));
    if (set->max_frames != INT64_MAX)
        sound->settled = set->start;
}

static int go_to_start(RigReader *set, const InputParams *o)
{
    const InputFile *first = &set->layout.file[0];
    const int64_t file_start = first->untimed ? AV_NOPTS_VALUE : demux_start(&first->demuxer);
    const int is_cut = o->start > 0 || o->seek > 0;
    int64_t from;
    int ret;

    for (int i = 0; i < set->layout.count; i++) {
        seek_keep_sound(&set->layout.file[i].demuxer, o->no_sound, o->no_subtitles);
        /* A camera file may have a pose for each frame. */
        set->layout.file[i].counts_frames |= !!o->cameras;
    }
    set->zero = file_start == AV_NOPTS_VALUE ? input_file_time(first) : FFMIN(file_start, input_file_time(first));
    from      = av_sat_add64(set->zero, isnan(o->seek) ? 0 : o->seek);
    ret       = isnan(o->seek) ? input_sync_seek_index(&set->sync, isnan(o->start) ? 0 : o->start)
                               : input_sync_seek_time(&set->sync, from);
    if (ret < 0)
        return ret;
    set->start       = set->last = input_file_time(set->sync.clock);
    set->first_frame = set->sync.clock->index;
    set->origin      = !isnan(o->seek) ? from : !isnan(o->start) ? set->start : 0;
    set->max_frames  = isnan(o->frames) ? INT64_MAX : o->frames;
    set->end         = isnan(o->length) ? INT64_MAX : av_sat_add64(isnan(o->start) ? from : set->start, o->length);
    if (!input_sync_is_before(&set->sync, set->end))
        return invalid("No frame of '%s' begins in the time that -t leaves. Raise it.", first->demuxer.name);
    for (int i = 0; i < set->layout.count; i++)
        limit_sound(set, is_cut, &set->layout.file[i].demuxer.sound);
    return 0;
}

/* The geometry is left to Rig.geometry, which overrides it. One that changes comes with the first view. */
static int make_tag(RigReader *set, int index)
{
    const Rig *rig = &set->rig;
    const DepthGeometry *d = &set->depth;
    const int is_depth = index >= rig->nb_views;
    InfoTagger *t = &set->taggers[index];

    t->distance = !index && d->estimated ? rig->nb_views - 1 : 0;
    if (is_depth ? !rig_needs_tag(rig, index) : !d->baseline && !d->field_of_view && (index || !depth_geometry_in_tag(d)))
        return 0;
    if (is_depth && d->cameras)
        return fail(AVERROR(EINVAL), "With -cameras, give depth for every view, for the base view alone, "
                    "or for the outer two.");
    return (t->tag = rig_make_tag(rig, index, d->baseline, d->field_of_view)) ? 0 : AVERROR(ENOMEM);
}

static int make_tags(RigReader *set)
{
    int ret = 0;

    for (int i = 0; i < set->rig.nb_views + set->rig.nb_depths && ret >= 0; i++)
        ret = make_tag(set, i);
    depth_geometry_update_tag(&set->depth, set->taggers[0].tag);
    return ret;
}

/* How the eyes are to be shown is known only to a file that holds both. */
static StereoCamera camera_of(const InputLayout *f, const InputParams *o)
{
    StereoCamera camera = f->props.camera;

    if (f->nb_views != 2 || f->view[0].file != f->view[1].file)
        camera = (StereoCamera){ camera.baseline, camera.field_of_view };
    if (o->swap && camera.primary_eye)
        camera.primary_eye = camera.primary_eye == AV_PRIMARY_EYE_LEFT ? AV_PRIMARY_EYE_RIGHT : AV_PRIMARY_EYE_LEFT;
    input_params_set_camera(o, &camera);
    return camera;
}

static void describe_rig(RigReader *set, const InputParams *o)
{
    const InputLayout *f = &set->layout;
    const DepthGeometry *d = &set->depth;
    const unsigned depth_views = d->estimated ? 1 | 1 << (f->nb_views - 1) : f->parts / PART_DEPTH(0);
    const Size size = part_size(&f->view[0]);

    set->rig = (Rig){
        .nb_views    = f->nb_views,
        .nb_depths   = av_popcount(depth_views),
        .depth_views = depth_views,
        .depth_bits  = o->depth_bits == DEPTH_BITS_10 ? 10 : 8,
        .width       = size.width,
        .height      = size.height,
        .format      = f->format,
        .frame_rate  = f->file[0].rate,
        .geometry    = d->geometry,
        .props       = f->props,
    };
    set->rig.estimated_depth = d->estimated;
    set->rig.props.camera    = camera_of(f, o);
    /* For one view with distances, these may have been assumed. */
    if (d->baseline && d->field_of_view) {
        set->rig.props.camera.baseline      = d->baseline;
        set->rig.props.camera.field_of_view = d->field_of_view;
    }
}

static int settle_depth(DepthGeometry *d, const InputLayout *f, const InputParams *o)
{
    const StereoCamera camera = camera_of(f, o);
    int ret = 0;

    depth_geometry_init(d, o, &camera, part_size(&f->view[0]).width);
    if (f->parts & PART_DEPTHS)
        ret = depth_range_of_maps(d, f, o);
    else if (f->nb_views > 1 && !o->depths.count && (!o->spatial || o->depth_range >= 0))
        ret = depth_range_of_views(d, f);
    return ret;
}

static void tell_of_props(const InputFile *s)
{
    if (s->props.dynamic_hdr)
        warn("The %s metadata of '%s' cannot be kept. Its colour tags and static HDR metadata are.",
             s->props.dynamic_hdr, s->demuxer.name);
    if (stream_props_interlaced(&s->props))
        av_log(NULL, AV_LOG_INFO, "'%s' is interlaced, and stays so. Deinterlace it first for better depth and a "
               "smaller file.\n", s->demuxer.name);
}

static int open_reader(RigReader *set, const InputParams *o, int with_depth)
{
    int ret;

    if ((ret = input_layout_open(&set->layout, o)) < 0 ||
        (with_depth && (ret = settle_depth(&set->depth, &set->layout, o)) < 0))
        return ret;
    input_sync_init(&set->sync, &set->layout);
    if ((ret = go_to_start(set, o)) < 0 || (with_depth && (ret = depth_geometry_finish(&set->depth, o, set->first_frame)) < 0))
        return ret;
    describe_rig(set, o);
    return 0;
}

int rig_reader_open(RigReader *set, const InputParams *o)
{
    int ret = open_reader(set, o, 1);

    if (ret < 0 || (ret = make_tags(set)) < 0)
        return ret;
    tell_of_props(&set->layout.file[0]);
    check_precision(set, o);
    return depth_check(&set->layout, &set->depth);
}

int rig_reader_open_times(RigReader *set, const InputParams *o)
{
    int ret;

    log_quiet(1);
    ret = open_reader(set, o, 0);
    log_quiet(0);
    return ret;
}

void rig_reader_close(RigReader *set)
{
    rig_sampler_free(&set->sampler);
    graph_free(&set->graph);
    for (int i = 0; i < MAX_RIG; i++)
        av_freep(&set->taggers[i].tag);
    depth_geometry_uninit(&set->depth);
    input_layout_close(&set->layout);
}

static int is_exhausted(const RigReader *set)
{
    return set->nb_frames == set->max_frames || !input_sync_is_before(&set->sync, set->end);
}

/* With -frames, sound is passed on only as far as it is known to be wanted. */
static int settle_sound(RigReader *set)
{
    const InputFile *clock = set->sync.clock;
    const int complete = set->nb_frames == set->max_frames;
    int ret = 0;

    for (int i = 0; i < set->layout.count && set->max_frames != INT64_MAX && ret >= 0; i++) {
        StreamCopy *sound = &set->layout.file[i].demuxer.sound;

        if (complete && clock)
            sound->to = FFMIN(input_file_time(clock), sound->to);
        sound->settled = is_exhausted(set) ? INT64_MAX : input_file_time(clock);
        ret = stream_copy_flush(sound);
    }
    return ret;
}

/* A wider range of depth takes new filters. */
static int follow_depth(RigReader *set)
{
    int ret = depth_range_follow(&set->depth, &set->layout);

    if (ret <= 0)
        return ret;
    ret = graph_close(&set->graph);
    if (ret < 0)
        return ret;
    depth_geometry_update_tag(&set->depth, set->taggers[0].tag);
    return input_filters_rig(&set->graph, &set->layout, &set->rig, &set->depth, set->taggers);
}

static int feed_instant(RigReader *set)
{
    const AVRational time_base = set->layout.file[0].picture[0]->time_base;
    const AVFrame *clock = set->sync.clock->picture[0];
    const int64_t pts = av_sat_sub64(av_rescale_q(clock->pts, clock->time_base, time_base),
                                     av_rescale_q(set->origin, AV_TIME_BASE_Q, time_base));
    const int ret = follow_depth(set);

    if (ret < 0)
        return ret;
    set->last = frame_time(clock);
    set->nb_frames++;
    return input_filters_feed(&set->layout, set->graph, set->layout.parts, pts,
                              av_rescale_q(clock->duration, clock->time_base, time_base));
}

int rig_reader_step(RigReader *set)
{
    int ret;

    if (set->ended)
        return 0;
    if (!set->graph && (ret = input_filters_rig(&set->graph, &set->layout, &set->rig, &set->depth, set->taggers)) < 0)
        return ret;
    if (set->threaded)
        graph_use_thread(set->graph);
    if (is_exhausted(set)) {
        set->ended = 1;
        ret = input_filters_feed_end(&set->layout, set->graph);
    } else if ((ret = input_sync_gather(&set->sync)) >= 0 && (ret = feed_instant(set)) >= 0 &&
               (ret = input_sync_advance(&set->sync)) >= 0) {
        ret = settle_sound(set);
    }
    return ret < 0 ? ret : 1;
}

int rig_reader_skip(RigReader *set, int64_t *time)
{
    int ret;

    *time = set->sync.clock ? input_file_time(set->sync.clock) : INT64_MAX;
    if (is_exhausted(set))
        return 0;
    set->last = *time;
    set->nb_frames++;
    return (ret = input_sync_advance(&set->sync)) < 0 ? ret : 1;
}

int rig_reader_start_sound(RigReader *set)
{
    int ret = 0;

    for (int i = 0; i < set->layout.count && ret >= 0; i++)
        ret = demux_start_sound(&set->layout.file[i].demuxer);
    return ret;
}

void rig_reader_end_sound(RigReader *set, int64_t time)
{
    for (int i = 0; i < set->layout.count; i++) {
        StreamCopy *sound = &set->layout.file[i].demuxer.sound;

        sound->to      = FFMIN(sound->to, time);
        sound->settled = INT64_MAX;
    }
}

int rig_reader_read_sound(RigReader *set, int64_t time)
{
    int ret = 0;

    for (int i = 0; i < set->layout.count && ret >= 0; i++)
        if (set->layout.file[i].demuxer.sound.outlet.nb_pads)
            ret = demux_skim(&set->layout.file[i].demuxer, time);
    return ret;
}

int rig_reader_finish_sound(RigReader *set)
{
    int ret = 0;

    for (int i = 0; i < set->layout.count && ret >= 0; i++)
        if (set->layout.file[i].demuxer.sound.outlet.nb_pads)
            ret = demux_finish(&set->layout.file[i].demuxer);
    return ret;
}

int64_t rig_reader_duration(const RigReader *set)
{
    const InputFile *first = &set->layout.file[0];
    const int64_t rest = FFMAX(input_file_duration(first) - set->origin, 0);
    const int64_t most = longest(set);

    return rest && most ? FFMIN(rest, most) : rest + most;
}

Outlet *rig_reader_outlet(RigReader *set, int index)
{
    return &set->taggers[index].outlet;
}

int rig_reader_can_sample(const RigReader *set)
{
    return input_layout_can_reopen(&set->layout, set->layout.parts);
}

int rig_reader_sample(RigReader *set, int64_t time, int nb_frames, const Pad *pads)
{
    const int ret = set->sampler ? 0 : rig_sampler_alloc(&set->sampler, &set->layout, &set->rig, &set->depth, set->taggers);

    return ret < 0 ? ret : rig_sampler_read(set->sampler, av_sat_add64(set->start, time), nb_frames, pads);
}

void rig_reader_end_sampling(RigReader *set)
{
    rig_sampler_free(&set->sampler);
}

int rig_reader_progress(const RigReader *set)
{
    return progress(set->nb_frames, set->last - set->start, rig_reader_duration(set));
}
