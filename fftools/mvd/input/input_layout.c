/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "fftools/mvd/io/orientation.h"
#include "fftools/mvd/sys/log.h"

#include "input_layout.h"

#define MAX_DOUBTFUL_RATE 15 ///< pairs of alternating frames a second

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
    TrackWish *wish = &request.track;
    int ret;

    for (const InputFile *other = f->file; other < s; other++) {
        if (!strcmp(other->request.name, request.name)) {
            wish->taken[wish->nb_taken++] = other->track - other->list.tracks;
            wish->is_view_too |= !other->request.track.is_depth;
        }
    }
    ret = input_file_open(s, &request);
    if (ret >= 0 && !wish->specifier && s->list.count > 1 && !(s->track->viewpoint && request.packed))
        av_log(NULL, AV_LOG_INFO, "'%s' has %d %s; reading v:%d as %s.\n", request.name, s->list.count,
               s->is_photo ? "pictures" : "video tracks", (int)(s->track - s->list.tracks),
               wish->is_depth ? "depth" : "a view");
    return ret;
}

/* How many tracks could be eyes together with a file's present one, which counts too. */
static int count_alike(const InputFile *s)
{
    const Track *own = s->track;
    int count = 0;

    for (const Track *t = s->list.tracks; t < s->list.tracks + s->list.count; t++)
        count += t->width == own->width && t->height == own->height && !t->is_depth &&
                 (t->format == own->format || FFMIN(t->format, own->format) < 0 || is_grey(t->format) == is_grey(own->format));
    return demux_is_playlist(&s->demuxer) ? 1 : count;
}

static int count_without_depth(const TrackList *list)
{
    int count = 0;

    for (int i = 0; i < list->count; i++)
        count += !list->tracks[i].is_depth;
    return count;
}

static int is_tagged_right(const InputFile *s)
{
    const AVCodecParameters *par = s->demuxer.video.streams[s->stream].parameters;
    const AVPacketSideData *sd = av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_STEREO3D);

    return sd && ((const AVStereo3D *)sd->data)->view == AV_STEREO3D_VIEW_RIGHT;
}

static int add_second_track(InputLayout *f, InputFile *s)
{
    InputFile *other;
    int ret, is_right;

    if (!demux_can_reopen(&s->demuxer))
        return invalid("'%s' has an eye in each of two tracks, which cannot be read from a pipe. Save it as a file.",
                       s->demuxer.name);
    ret = add_file(f, &other, (InputRequest){ s->request.name });
    if (ret < 0)
        return ret;
    is_right = is_tagged_right(s);
    if (is_right == is_tagged_right(other)) {
        is_right = s->stream > other->stream;
        av_log(NULL, AV_LOG_INFO, "Taking the first track for the left eye; -swap takes the other.\n");
    }
    f->view[is_right]  = (Part){ s, 0, REGION_WHOLE };
    f->view[!is_right] = (Part){ other, 0, REGION_WHOLE };
    return 0;
}

/* Cameras give the orientation of an MPO in its first picture, and may leave it out of the others. */
static void share_turn(InputLayout *f)
{
    for (Part *from = f->view; from < f->view + f->nb_views; from++)
        for (Part *to = f->view; to < f->view + f->nb_views; to++)
            if (from->file->track->viewpoint && from->file->track->is_default && !to->file->props.is_turned &&
                !strcmp(from->file->request.name, to->file->request.name) &&
                from->file->demuxer.format->streams[0]->codecpar->codec_id == AV_CODEC_ID_MJPEG)
                to->turn = &from->file->props;
}

static int add_photo_views(InputLayout *f, InputFile *s)
{
    const char *name = s->request.name;
    int count = 0, ret = 0;

    while (count < s->list.count && s->list.tracks[count].viewpoint == count + 1)
        count++;
    if (count < 2 && !demux_can_reopen(&s->demuxer))
        return invalid("'%s' is a stereo photo, whose second eye cannot be read from a pipe. Save it as a file.", name);
    if (count < 2)
        return fail(AVERROR_INVALIDDATA, "'%s' is a stereo photo, but its other eye is cut off, or is embedded in a way "
                    "that FFmpeg cannot read. Give it with -view to take one eye alone.", name);
    if (count > AV_MVD_MAX_VIEWS || s->request.track.specifier)
        return invalid("'%s' has %d whole views. Name up to %d of them, as in -view:v:0 FILE -view:v:%d FILE.", name,
                       count, AV_MVD_MAX_VIEWS, count - 1);
    f->view[0]  = (Part){ s, 0, REGION_WHOLE };
    f->nb_views = count;
    for (int i = 1; i < count && ret >= 0; i++) {
        f->view[i].region = REGION_WHOLE;
        ret = add_file(f, &f->view[i].file, (InputRequest){ name, { .viewpoint = i + 1 }, .packed = 1 });
    }
    return ret;
}

static int refuse_coded(const InputFile *s)
{
    return invalid("'%s' has been coded by ffmvd, and its tracks are not whole views. Restore them with "
                   "'ffmvd decode' first.", s->demuxer.name);
}

/* Unless its tags or the user say that this very track has two halves, it may be one eye of several. */
static int check_single_track(const InputFile *s, const char *option)
{
    if (s->request.track.specifier || s->props.packing != AV_STEREO3D_2D || count_alike(s) < 2)
        return 0;
    return invalid("'%s' has %d video tracks of one size. If each is an eye, leave %s out. If one is to be cut in two, "
                   "name it, as in -i:v:0 FILE.", s->demuxer.name, count_alike(s), option);
}

static int place_eyes(InputLayout *f, InputFile *s, const InputParams *o)
{
    const int is_plain = o->layout == INPUT_TAGGED && s->props.packing == AV_STEREO3D_2D;
    const int nb_tracks = count_without_depth(&s->list);
    int ret;

    if (s->demuxer.has_mvc)
        return fail(AVERROR_PATCHWELCOME, "'%s' is MVC, of which FFmpeg decodes one eye. Make it side by side with a "
                    "program that decodes MVC, or give it with -view to code that eye alone.", s->demuxer.name);
    /* Matroska tags MVC so too, and the tag outlives a conversion that keeps one eye. */
    if (s->alternates && !s->tags_eyes && av_q2d(s->rate) <= MAX_DOUBTFUL_RATE)
        return invalid("'%s' is tagged as alternating frames, but is too slow for that, so it may be one eye of MVC. "
                       "Give it with -view; or, if the eyes do alternate, unpack it with ffmpeg -vf stereo3d=al:sbsl.",
                       s->demuxer.name);
    if (s->alternates)
        av_log(NULL, AV_LOG_INFO, "'%s' has alternating frames, %s eye first.\n", s->demuxer.name,
               s->props.inverted ? "right" : "left");
    if ((s->nb_pictures == 2 || s->track->viewpoint) && o->layout != INPUT_TAGGED)
        warn("'%s' has a whole picture for each eye, so -in-layout does not apply.", s->demuxer.name);
    if (s->track->viewpoint)
        return add_photo_views(f, s);
    if (s->nb_pictures == 2) {
        if (s->has_depth_tracks && !o->depths.count)
            warn("'%s' has depth tracks, which are not read. 'ffmvd decode -depth-out' writes them as files for -depth.",
                 s->demuxer.name);
        for (int i = 0; i < 2; i++)
            f->view[i] = (Part){ s, i, REGION_WHOLE };
        return 0;
    }
    if (s->coded_views > !is_plain)
        return refuse_coded(s);
    if (is_plain && !o->packed_track && nb_tracks == 2 && count_alike(s) == 2)
        return add_second_track(f, s);
    if (is_plain && !o->packed_track && nb_tracks > 1)
        return invalid("'%s' has %d video tracks, and is not tagged as stereo. Name those of the eyes, as in "
                       "-view:v:0 FILE -view:v:1 FILE, or one that holds both, as in -i:v:0 FILE -in-layout sbs.",
                       s->demuxer.name, nb_tracks);
    ret = check_single_track(s, "-in-layout");
    return ret < 0 ? ret : part_place_pair(f->view, s, o);
}

static int add_stereo(InputLayout *f, const InputParams *o)
{
    InputFile *s;
    int ret = add_file(f, &s, (InputRequest){ o->packed, { o->packed_track }, .packed = 1, .all_layers = 1,
                                              .by_tags = o->layout == INPUT_TAGGED });

    if (ret < 0)
        return ret;
    f->nb_views = 2;
    ret = place_eyes(f, s, o);
    if (ret >= 0 && o->swap)
        FFSWAP(Part, f->view[0], f->view[f->nb_views - 1]);
    return ret;
}

/* Before a file is cut into a view and its depth. */
static int check_one_view(const InputFile *s, const InputParams *o)
{
    if (s->demuxer.has_mvc || s->nb_pictures == 2 || s->track->viewpoint)
        return invalid("'%s' has a whole picture for each eye, and no depth beside it. Leave -depth-side out, and give "
                       "the file with -i.", s->demuxer.name);
    if (s->coded_views > 1)
        return refuse_coded(s);
    return o->views.count > 1 ? 0 : check_single_track(s, "-depth-side");
}

static int count_named(const FileList *views, const char *name)
{
    int count = 0;

    for (int i = 0; i < views->count; i++)
        count += !strcmp(views->name[i], name);
    return count;
}

/* MV-HEVC that is named twice gives its left eye and then its right. */
static int add_view(InputLayout *f, const char *name, const char *track, const InputParams *o)
{
    const int halved = o->depth_side != REGION_WHOLE, n = f->nb_views++;
    const int is_repeated = count_named(&o->views, name) > 1;
    InputFile *s;
    int ret = add_file(f, &s, (InputRequest){ name, { track }, .packed = halved, .has_depth = halved,
                                              .all_layers = halved || is_repeated });

    if (ret < 0)
        return ret;
    f->view[n] = (Part){ s, s->nb_pictures == 2 && s->request.track.nb_taken, REGION_WHOLE };
    if (s->nb_pictures == 1 && s->demuxer.format->streams[s->stream]->disposition & AV_DISPOSITION_MULTILAYER)
        av_log(NULL, AV_LOG_INFO, "'%s' has several layers, of which -view reads the first. -i reads both eyes.\n", name);
    if (!halved)
        return 0;
    ret = check_one_view(s, o);
    if (ret >= 0)
        part_place_halves(&f->view[n], &f->depth[n], s, o);
    return ret;
}

static int add_depths(InputLayout *f, const FileList *names)
{
    const Rig rig = { .nb_views = f->nb_views, .nb_depths = names->count };

    if (names->count > f->nb_views)
        return invalid("There are more depth maps than views. Give at most one -depth for each view.");
    for (int i = 0; i < names->count; i++) {
        const int view = rig_view_of(&rig, f->nb_views + i);
        Part *p = &f->depth[view];
        int ret;

        p->region = REGION_WHOLE;
        if (!strcmp(names->name[i], NO_DEPTH))
            continue;
        ret = add_file(f, &p->file, (InputRequest){ names->name[i], { names->track[i], .is_depth = 1 }, .has_depth = 1 });
        if (ret < 0)
            return ret;
        part_orient_depth(p, &f->view[view]);
    }
    return 0;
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
    if (first->weave == AV_STEREO3D_LINES)
        p.field_order = AV_FIELD_PROGRESSIVE;
    return orientation_props(p);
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
    if (ret < 0)
        return ret;
    share_turn(f);
    ret = add_depths(f, &o->depths);
    if (ret < 0)
        return ret;
    ret = input_files_set_clocks(f->file, f->count, o->rate);
    if (ret < 0)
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

int input_layout_is_damaged(const InputLayout *f)
{
    for (int i = 0; i < f->count; i++)
        if (f->file[i].demuxer.video.damaged)
            return 1;
    return 0;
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
