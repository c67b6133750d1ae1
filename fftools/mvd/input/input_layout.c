/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "fftools/mvd/io/picture_clocks.h"
#include "fftools/mvd/sys/log.h"

#include "input_layout.h"

const Part *input_layout_part(const InputLayout *f, int n)
{
    return n < AV_MVD_MAX_VIEWS ? &f->view[n] : &f->depth[n - AV_MVD_MAX_VIEWS];
}

unsigned input_layout_parts_of(const InputLayout *f, const InputFile *s)
{
    unsigned parts = 0;

    for (int n = 0; n < NB_PARTS; n++)
        parts |= (unsigned)(input_layout_part(f, n)->file == s) << n;
    return parts;
}

/* A file that is named again gives another track, if it has one. */
static int add_file(InputLayout *f, InputFile **file, InputRequest request)
{
    InputFile *s = *file = &f->file[f->count++];
    int ret;

    for (const InputFile *other = f->file; other < s; other++)
        if (!strcmp(other->request.name, request.name) && other->stream < 64)
            request.track.taken |= UINT64_C(1) << other->stream;
    if ((ret = input_file_open(s, &request)) >= 0 && !request.track.specifier && track_count(&s->demuxer) > 1)
        av_log(NULL, AV_LOG_INFO, "'%s' has %d video tracks; reading stream %d as %s.\n", request.name,
               track_count(&s->demuxer), s->stream, request.track.is_depth ? "depth" : "pictures");
    return ret;
}

/* Whether the only track of the same size as a file's present one, if there is just one, is the other eye. */
static int has_twin(const InputFile *s)
{
    const Demuxer *r = &s->demuxer;
    const AVCodecParameters *own = r->video.streams[s->stream].parameters;
    int count = 0;

    for (int i = 0; i < r->video.nb_streams; i++) {
        const AVCodecParameters *par = r->video.streams[i].parameters;

        count += par && par->width == own->width && par->height == own->height && par->format == own->format;
    }
    return count == 2 && track_count(r) == 2 && !demux_is_playlist(r);
}

static int add_second_track(InputLayout *f, InputFile *s)
{
    InputFile *other;
    int ret;

    if (!demux_can_reopen(&s->demuxer))
        return invalid("'%s' has an eye in each of two tracks, which cannot be read from a pipe. Save it as a file.",
                       s->demuxer.name);
    if ((ret = add_file(f, &other, (InputRequest){ s->request.name })) < 0)
        return ret;
    f->view[s->stream > other->stream] = (Part){ s, 0, REGION_WHOLE };
    f->view[s->stream < other->stream] = (Part){ other, 0, REGION_WHOLE };
    av_log(NULL, AV_LOG_INFO, "Taking the first track for the left eye; -swap takes the other.\n");
    return 0;
}

static int place_eyes(InputLayout *f, InputFile *s, const InputParams *o)
{
    const int is_plain = o->layout == INPUT_TAGGED && s->props.packing == AV_STEREO3D_2D && !s->demuxer.has_mvc;

    if (s->nb_pictures == 2) {
        if (s->has_depth_tracks && !o->depths.count)
            warn("'%s' has depth tracks, which are not read. 'ffmvd decode -depth-out' writes them as files for -depth.",
                 s->demuxer.name);
        for (int i = 0; i < 2; i++)
            f->view[i] = (Part){ s, i, REGION_WHOLE };
        return 0;
    }
    if (is_plain && s->is_coded_rig)
        return invalid("'%s' has been coded by ffmvd, and its tracks are not whole views. Restore them with "
                       "'ffmvd decode' first.", s->demuxer.name);
    if (is_plain && !o->packed_track && has_twin(s))
        return add_second_track(f, s);
    if (is_plain && !o->packed_track && track_count(&s->demuxer) > 1)
        return invalid("'%s' has %d video tracks, and is not tagged as stereo. Name those of the eyes, as in "
                       "-view:v:0 FILE -view:v:1 FILE, or give %s if one holds both.", s->demuxer.name,
                       track_count(&s->demuxer), input_params_layout_option(o));
    return part_place_pair(f->view, s, o);
}

static int add_stereo(InputLayout *f, const InputParams *o)
{
    InputFile *s;
    int ret = add_file(f, &s, (InputRequest){ o->packed, { o->packed_track }, 1, 0, o->layout == INPUT_TAGGED });

    if (ret < 0 || (ret = place_eyes(f, s, o)) < 0)
        return ret;
    f->nb_views = 2;
    if (o->swap)
        FFSWAP(Part, f->view[0], f->view[1]);
    return 0;
}

static int add_view(InputLayout *f, const char *name, const char *track, const InputParams *o)
{
    const int has_depth = o->depth_side != REGION_WHOLE, n = f->nb_views++;
    InputFile *s;
    const int ret = add_file(f, &s, (InputRequest){ name, { track }, has_depth, has_depth });

    if (ret >= 0 && has_depth)
        part_place_halves(&f->view[n], &f->depth[n], s, o);
    else
        f->view[n] = (Part){ s, 0, REGION_WHOLE };
    return ret;
}

static int add_depths(InputLayout *f, const FileList *names)
{
    const Rig rig = { .nb_views = f->nb_views, .nb_depths = names->count };
    int ret = 0;

    for (int i = 0; i < names->count && ret >= 0; i++) {
        const int view = rig_view_of(&rig, f->nb_views + i);
        Part *p = &f->depth[view];

        p->region = REGION_WHOLE;
        if (strcmp(names->name[i], NO_DEPTH) &&
            (ret = add_file(f, &p->file, (InputRequest){ names->name[i], { names->track[i], 0, 1 }, 0, 1 })) >= 0)
            part_orient_depth(p, &f->view[view]);
    }
    return ret;
}

/* RGB and grey become 4:2:0, which every player takes. */
static enum AVPixelFormat coded_format(enum AVPixelFormat stored, int only_420)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(stored);
    static const enum AVPixelFormat formats[][2] = {
        { AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV420P10 },
        { AV_PIX_FMT_YUV422P, AV_PIX_FMT_YUV422P10 },
        { AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUV444P10 },
    };
    const int chroma = only_420 || !is_yuv(stored) || (desc->log2_chroma_w && desc->log2_chroma_h) ? 0 :
                       desc->log2_chroma_w ? 1 : 2;

    return formats[chroma][desc->comp[0].depth > 8];
}

/* RGB becomes BT.709. */
static StreamProps props_of_views(const Part *first)
{
    StreamProps p = first->file->props;

    if (!is_yuv(first->file->stored_format) && !is_grey(first->file->stored_format)) {
        p.range  = AVCOL_RANGE_MPEG;
        p.matrix = AVCOL_SPC_BT709;
    }
    if (stream_props_sideways(&p))
        p.field_order = AV_FIELD_PROGRESSIVE;
    else if (p.is_turned && p.turn[4] < 0 && stream_props_interlaced(&p))
        p.field_order = p.field_order == AV_FIELD_TT ? AV_FIELD_BB : AV_FIELD_TT;
    p.is_turned = p.crop_top = p.crop_bottom = p.crop_left = p.crop_right = 0;
    return p;
}

static int check_views(const InputLayout *f)
{
    const Size size = part_size(&f->view[0]);
    const int bits = av_pix_fmt_desc_get(f->format)->comp[0].depth;

    for (int i = 0; i < f->nb_views; i++) {
        const Size other = part_size(&f->view[i]);
        const char *name = f->view[i].file->demuxer.name;

        if (!other.width || !other.height)
            return fail(AVERROR(EINVAL), "'%s' is too small to hold two pictures.", name);
        if (FFMAX(other.width, other.height) > AV_MVD_MAX_SIZE)
            return fail(AVERROR(EINVAL), "'%s' is %dx%d, and the limit is %d pixels a side. Scale it down.",
                        name, other.width, other.height, AV_MVD_MAX_SIZE);
        if (other.width != size.width || other.height != size.height)
            return fail(AVERROR(EINVAL), "The views differ in size: '%s' is %dx%d and '%s' is %dx%d. "
                        "Scale or crop them to one size.", f->file[0].demuxer.name, size.width, size.height,
                        name, other.width, other.height);
        if (av_pix_fmt_desc_get(f->view[i].file->stored_format)->comp[0].depth > bits)
            warn("'%s' is coded with fewer bits per sample than it has.", name);
    }
    return 0;
}

int input_layout_open(InputLayout *f, const InputParams *o)
{
    int ret = 0;

    if (o->packed)
        ret = o->depth_side == REGION_WHOLE ? add_stereo(f, o) : add_view(f, o->packed, o->packed_track, o);
    for (int i = 0; i < o->views.count && ret >= 0; i++)
        ret = add_view(f, o->views.name[i], o->views.track[i], o);
    if (ret < 0 || (ret = add_depths(f, &o->depths)) < 0 || (ret = picture_clocks_set(f->file, f->count, o->rate)) < 0)
        return ret;
    for (int i = 0; i < f->count; i++)
        f->parts |= input_layout_parts_of(f, &f->file[i]);
    f->props  = props_of_views(&f->view[0]);
    f->format = coded_format(f->file[0].stored_format, o->spatial);
    if (f->format != coded_format(f->file[0].stored_format, 0))
        warn("Spatial video is 4:2:0, so the chroma of '%s' is reduced.", f->file[0].demuxer.name);
    return check_views(f);
}

void input_layout_close(InputLayout *f)
{
    for (int i = 0; i < f->count; i++)
        input_file_close(&f->file[i]);
    f->count = 0;
}

int input_layout_can_reopen(const InputLayout *f, unsigned parts)
{
    for (const InputFile *s = f->file; s < f->file + f->count; s++)
        if (input_layout_parts_of(f, s) & parts && !demux_can_reopen(&s->demuxer))
            return 0;
    return 1;
}

int input_layout_reopen(InputLayout *copy, const InputLayout *f, unsigned parts)
{
    copy->nb_views = f->nb_views;
    copy->format   = f->format;
    copy->props    = f->props;
    copy->parts    = f->parts & parts;
    for (const InputFile *old = f->file; old < f->file + f->count; old++) {
        InputFile *s;
        int ret;

        if (!(input_layout_parts_of(f, old) & parts))
            continue;
        s = &copy->file[copy->count++];
        if ((ret = input_file_open(s, &old->request)) < 0 ||
            (ret = demux_start_sound(&s->demuxer)) < 0) /* it goes nowhere */
            return ret;
        s->leader = old->leader && input_layout_parts_of(f, old->leader) & parts ? copy->file : NULL;
        if (s->leader)
            copy->file->counts_frames = 1;
        input_file_set_clock(s, old->clock);
        for (int n = 0; n < NB_PARTS; n++) {
            Part *p = n < AV_MVD_MAX_VIEWS ? &copy->view[n] : &copy->depth[n - AV_MVD_MAX_VIEWS];

            if (input_layout_part(f, n)->file == old) {
                *p = *input_layout_part(f, n);
                p->file = s;
            }
        }
    }
    return 0;
}
