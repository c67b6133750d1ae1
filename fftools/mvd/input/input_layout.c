/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/avstring.h"

#include "fftools/mvd/io/orientation.h"
#include "fftools/mvd/sys/log.h"

#include "input_layout.h"

/* As shares of the full scale: how far a line of a bar departs from its colour on average, and what counts as black */
#define BAR_NOISE   0.02
#define BAR_RINGING 0.08
#define BAR_DARK    0.12

#define MIN_BAR       4
#define RINGING_LINES 4

#define MAX_DOUBTFUL_RATE 15 ///< pairs of alternating frames a second

const StreamProps *part_turn(const Part *p)
{
    return p->turn ? p->turn : &p->file->props;
}

int part_is_column(const Part *p)
{
    return (p->region <= REGION_RIGHT) != (stream_props_sideways(part_turn(p)) && !p->turn_first);
}

Size part_size(const Part *p)
{
    const Shape whole = p->file->shape;
    Size size = { whole.width, p->weave == AV_STEREO3D_CHECKERBOARD ? whole.height & ~1 : whole.height };
    int *halved = part_is_column(p) ? &size.width : &size.height;

    if (stream_props_sideways(part_turn(p)))
        FFSWAP(int, size.width, size.height);
    if (p->region != REGION_WHOLE)
        *halved = FFMAX(*halved - p->bar, 0) / 2;
    return size;
}

/* Whether the halves lie side by side in the stored picture. */
static int is_stored_column(const Part *p)
{
    return part_is_column(p) != stream_props_sideways(part_turn(p));
}

/* The mean distance of a column or a row from a level, in its first component. */
static double line_distance(const AVFrame *frame, int is_column, int line, double level)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    const int length = is_column ? frame->height : frame->width;
    const double white = (1 << desc->comp[0].depth) - 1;
    double sum = 0;

    for (int i = 0; i < length; i++) {
        uint32_t sample;

        av_read_image_line2(&sample, (const uint8_t **)frame->data, frame->linesize, desc, is_column ? line : i,
                            is_column ? i : line, 0, 1, !!(desc->flags & AV_PIX_FMT_FLAG_PAL), sizeof(sample));
        sum += fabs(sample / white - level);
    }
    return sum / length;
}

/* How many lines from one on belong to a bar. Lossy coding disturbs the last few, but far less than the picture differs. */
static int bar_reach(const AVFrame *frame, int is_column, int line, int step, double level)
{
    const int most = (is_column ? frame->width : frame->height) / 4;
    int count = 0;

    for (; count + RINGING_LINES < most; count++, line += step) {
        const double distance = line_distance(frame, is_column, line, level);

        if (distance > BAR_NOISE && (distance > BAR_RINGING ||
                                     3 * distance > line_distance(frame, is_column, line + RINGING_LINES * step, level)))
            break;
    }
    return count;
}

/*
 * A bar is flat, lies evenly about the middle, and is not repeated at the outer edges as padding is.
 * In a stereo film a black one is part of the picture: it moves the edges of the window in depth.
 */
static int find_bar(const Part *p, int may_be_black)
{
    const AVFrame *frame = p->file->picture[0];
    const int is_column = is_stored_column(p), size = is_column ? frame->width : frame->height;
    int reach[2];
    double level;

    level = line_distance(frame, is_column, size / 2, 0);
    if (line_distance(frame, is_column, size / 2, level) > BAR_NOISE || (level < BAR_DARK && !may_be_black) ||
        line_distance(frame, is_column, 0, level) < BAR_NOISE)
        return 0;
    reach[0] = bar_reach(frame, is_column, size / 2 - 1, -1, level);
    reach[1] = bar_reach(frame, is_column, (size + 1) / 2, 1, level);
    if (FFABS(reach[0] - reach[1]) > 1 || 2 * reach[0] < MIN_BAR || reach[0] >= size / 8 - RINGING_LINES)
        return 0;
    return 2 * FFMIN(reach[0], reach[1]) + size % 2;
}

/* HDMI's frame packing leaves the vertical blanking of a video mode between the eyes. */
static int find_blanking(const Part *p)
{
    static const struct { int width, height, gap; } modes[] = {
        { 640, 480, 45 }, { 720, 480, 45 }, { 720, 576, 49 }, { 1280, 720, 30 }, { 1920, 1080, 45 }, { 3840, 2160, 90 },
    };
    const AVFrame *frame = p->file->picture[0];

    for (size_t i = 0; i < FF_ARRAY_ELEMS(modes) && !is_stored_column(p); i++)
        if (frame->width == modes[i].width && frame->height == 2 * modes[i].height + modes[i].gap &&
            line_distance(frame, 0, frame->height / 2, line_distance(frame, 0, frame->height / 2, 0)) <= BAR_NOISE)
            return modes[i].gap;
    return 0;
}

static int settle_bar(const Part *p, const InputParams *o)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(p->file->picture[0]->format);
    int bar;

    if (!isnan(o->bar) || desc->comp[0].depth > 16)
        return isnan(o->bar) ? 0 : o->bar;
    bar = find_blanking(p);
    if (bar) {
        av_log(NULL, AV_LOG_INFO, "'%s' has HDMI frame packing; the %d rows between its halves are cut out.\n",
               p->file->demuxer.name, bar);
        return bar;
    }
    bar = find_bar(p, o->depth_side != REGION_WHOLE);
    if (bar)
        warn("'%s' has a bar of %d pixels between its halves, which is cut out. -bar gives another width, or 0.",
             p->file->demuxer.name, bar);
    return bar;
}

static int looks_squeezed(const AVFrame *frame, int side_by_side)
{
    return (!frame->sample_aspect_ratio.num || frame->sample_aspect_ratio.num == frame->sample_aspect_ratio.den) &&
           is_video_raster(frame->width, frame->height, side_by_side);
}

/* How much longer than wide a pixel is, in the direction in which the picture is halved. */
static double elongation(const Part *p, AVRational aspect)
{
    return !aspect.num ? 1 : av_q2d(is_stored_column(p) ? aspect : av_inv_q(aspect));
}

/* The display size of tagged Matroska should be that of one eye. Many files state that of both, which doubles it. */
static int is_doubled_by_container(const Part *p)
{
    const InputFile *s = p->file;
    const double ratio = elongation(p, s->props.aspect) / elongation(p, s->demuxer.video.streams[s->stream].coded_aspect);

    return av_strstart(s->demuxer.format->iformat->name, "matroska", NULL) && s->props.packing != AV_STEREO3D_2D &&
           fabs(ratio - 2) < 0.05;
}

/* A JPEG picture that is tagged by itself has the descriptor of JPS, which also gives the shape of its pixels. */
static int has_jps_descriptor(const InputFile *s)
{
    const AVCodecParameters *par = s->demuxer.video.streams[s->stream].parameters;

    return par->codec_id == AV_CODEC_ID_MJPEG &&
           !av_packet_side_data_get(par->coded_side_data, par->nb_coded_side_data, AV_PKT_DATA_STEREO3D);
}

static int choose_stretch(const Part *p, enum Packing layout)
{
    const AVFrame *frame = p->file->picture[0];

    if (layout >= INPUT_HALF_SBS || p->weave)
        return elongation(p, p->file->props.aspect) < (is_stored_column(p) ? 1.75 : 1.33);
    if (is_doubled_by_container(p))
        return -!has_video_shape(frame->width, frame->height, is_stored_column(p));
    return layout == INPUT_TAGGED && !has_jps_descriptor(p->file) && looks_squeezed(frame, is_stored_column(p));
}

static void warn_of_squeeze(const Part *p, const InputParams *o)
{
    const InputFile *s = p->file;

    if (!stream_props_sideways(&s->props) && looks_squeezed(s->picture[0], part_is_column(p)))
        warn("'%s' has the shape of half-size stereo. If the views look squeezed, give -in-layout %s.",
             s->demuxer.name, part_is_column(p) ? "hsbs" : "htab");
}

/* Find the left and the right eye in the packed pictures of a file, and print what was assumed. */
static int part_place_pair(Part eyes[2], InputFile *s, const InputParams *o)
{
    const int tagged = o->layout == INPUT_TAGGED;
    const enum AVStereo3DType tag = s->props.packing == AV_STEREO3D_SIDEBYSIDE_QUINCUNX ? AV_STEREO3D_SIDEBYSIDE : s->props.packing;
    const enum AVStereo3DType given = input_params_is_sbs(o) ? AV_STEREO3D_SIDEBYSIDE : AV_STEREO3D_TOPBOTTOM;
    const enum AVStereo3DType type  = tagged ? tag : given;
    /* -in-layout with -swap says in full where the eyes are. */
    const int inverted = s->props.inverted && (tagged || !o->swap);
    Part first = { s, 0, type == AV_STEREO3D_TOPBOTTOM || type == AV_STEREO3D_LINES ? REGION_TOP : REGION_LEFT, 0, !tagged };

    if (type == AV_STEREO3D_2D || type == AV_STEREO3D_FRAMESEQUENCE)
        return invalid("'%s' is not tagged as stereo. Give -in-layout if it holds two views, -depth-side if it holds "
                       "colour and depth, or -view in place of -i.", s->demuxer.name);
    if (tag != type && tag != AV_STEREO3D_2D)
        warn("'%s' is tagged as '%s' stereo, but is read as -in-layout says. Leave that out if the tag is right.",
             s->demuxer.name, av_stereo3d_type_name(tag));
    if (type == AV_STEREO3D_SIDEBYSIDE || type == AV_STEREO3D_TOPBOTTOM)
        first.bar = settle_bar(&first, o);
    else
        first.weave = type;
    first.stretch = choose_stretch(&first, o->layout);
    eyes[0] = eyes[1] = first;
    eyes[!inverted].region++;

    if (tagged)
        av_log(NULL, AV_LOG_INFO, "'%s' is %s, %s eye first; assuming %s size.\n", s->demuxer.name,
               av_stereo3d_type_name(s->props.packing), inverted ? "right" : "left",
               elongation(&first, s->props.aspect) * exp2(first.stretch) > 1.75 ? "half" : "full");
    else if (inverted)
        av_log(NULL, AV_LOG_INFO, "'%s' is tagged as right eye first, and is read so.\n", s->demuxer.name);
    if (!tagged && o->layout < INPUT_HALF_SBS)
        warn_of_squeeze(&first, o);
    return 0;
}

/* Find a view and its depth in the halves of a file. */
static void part_place_halves(Part *view, Part *depth, InputFile *s, const InputParams *o)
{
    const AVFrame *frame = s->picture[0];

    *depth       = (Part){ s, 0, o->depth_side, 0, 1 };
    depth->bar   = settle_bar(depth, o);
    *view        = *depth;
    view->region = o->depth_side ^ 1;
    if (o->layout != INPUT_TAGGED) {
        view->stretch = o->layout >= INPUT_HALF_SBS && choose_stretch(view, o->layout);
    } else if (looks_squeezed(frame, is_stored_column(view)) && frame->width * 9 == frame->height * 16) {
        /* No camera takes half of 16:9, while halves of other shapes may be upright pictures. */
        view->stretch = 1;
        av_log(NULL, AV_LOG_INFO, "'%s' is 16:9; assuming that its halves are squeezed. -in-layout %s says otherwise.\n",
               s->demuxer.name, part_is_column(view) ? "sbs" : "tab");
    } else {
        warn_of_squeeze(view, o);
    }
}

/* Above 0 if a picture is wider than high, in octaves. */
static double wideness(const Part *p)
{
    const Size size = part_size(p);

    return log2(size.width / (double)size.height);
}

/* Let a map that lies as its view is stored be turned with that, and warn if it may lie wrong. */
static void part_orient_depth(Part *depth, const Part *view)
{
    const StreamProps *turn = part_turn(view);
    const int lies_across = wideness(depth) * wideness(view) < 0 && fabs(wideness(depth) + wideness(view)) < 0.5;
    const char *name = depth->file->demuxer.name;

    if (depth->file->props.is_turned || depth->region != REGION_WHOLE)
        return;
    if (lies_across && stream_props_sideways(turn)) {
        av_log(NULL, AV_LOG_INFO, "'%s' lies as its view is stored, and is turned upright with it.\n", name);
        depth->turn = turn;
    } else if (lies_across && view->region == REGION_WHOLE) {
        warn("'%s' may lie on its side: it is stretched to the shape of its view. If so, turn it with ffmpeg's "
             "transpose filter.", name);
    } else if (turn->is_turned && (!stream_props_sideways(turn) || !wideness(view))) {
        warn("'%s' is turned upright by its tag, and '%s' has none. If the depth is not upright already, turn it "
             "with ffmpeg.", view->file->demuxer.name, name);
    }
}

unsigned input_layout_parts_of(const InputLayout *f, const InputFile *s)
{
    unsigned parts = 0;

    for (int n = 0; n < NB_PARTS; n++)
        parts |= (unsigned)(f->part[n].file == s) << n;
    return parts;
}

/* A file that is named again gives another track, if it has one. */
static int add_file(InputLayout *f, InputFile **file, InputRequest request)
{
    InputFile *s = *file = &f->file[f->count++];
    int ret;

    for (const InputFile *other = f->file; other < s; other++) {
        if (!strcmp(other->request.name, request.name)) {
            request.taken[request.nb_taken++] = other->track - other->tracks;
            request.is_view_too |= !other->request.is_depth;
        }
    }
    ret = input_file_open(s, &request);
    if (ret >= 0 && !request.specifier && s->nb_tracks > 1 && !(s->track->viewpoint && request.packed))
        av_log(NULL, AV_LOG_INFO, "'%s' has %d %s; reading v:%d as %s.\n", request.name, s->nb_tracks,
               s->is_photo ? "pictures" : "video tracks", (int)(s->track - s->tracks),
               request.is_depth ? "depth" : "a view");
    return ret;
}

/* How many tracks could be eyes together with a file's present one, which counts too. */
static int count_alike(const InputFile *s)
{
    const InputTrack *own = s->track;
    int count = 0;

    for (const InputTrack *t = s->tracks; t < s->tracks + s->nb_tracks; t++)
        count += t->width == own->width && t->height == own->height && !t->is_depth &&
                 (t->format == own->format || FFMIN(t->format, own->format) < 0 || is_grey(t->format) == is_grey(own->format));
    return demux_is_playlist(&s->demuxer) ? 1 : count;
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

    while (count < s->nb_tracks && s->tracks[count].viewpoint == count + 1)
        count++;
    if (count < 2 && !demux_can_reopen(&s->demuxer))
        return invalid("'%s' is a stereo photo, whose second eye cannot be read from a pipe. Save it as a file.", name);
    if (count < 2)
        return fail(AVERROR_INVALIDDATA, "'%s' is a stereo photo, but its other eye is cut off, or is embedded in a way "
                    "that FFmpeg cannot read. Give it with -view to take one eye alone.", name);
    if (count > AV_MVD_MAX_VIEWS || s->request.specifier)
        return invalid("'%s' has %d whole views. Name up to %d of them, as in -view:v:0 FILE -view:v:%d FILE.", name,
                       count, AV_MVD_MAX_VIEWS, count - 1);
    f->view[0]  = (Part){ s, 0, REGION_WHOLE };
    f->nb_views = count;
    for (int i = 1; i < count && ret >= 0; i++) {
        f->view[i].region = REGION_WHOLE;
        ret = add_file(f, &f->view[i].file, (InputRequest){ name, .viewpoint = i + 1, .packed = 1 });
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
    if (s->request.specifier || s->props.packing != AV_STEREO3D_2D || count_alike(s) < 2)
        return 0;
    return invalid("'%s' has %d video tracks of one size. If each is an eye, leave %s out. If one is to be cut in two, "
                   "name it, as in -i:v:0 FILE.", s->demuxer.name, count_alike(s), option);
}

static int place_eyes(InputLayout *f, InputFile *s, const InputParams *o)
{
    const int is_plain = o->layout == INPUT_TAGGED && s->props.packing == AV_STEREO3D_2D;
    int nb_tracks = 0, ret;

    for (int i = 0; i < s->nb_tracks; i++)
        nb_tracks += !s->tracks[i].is_depth;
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
    int ret = add_file(f, &s, (InputRequest){ o->packed, o->packed_track, .packed = 1, .all_layers = 1,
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
    if (s->nb_pictures == 2 || s->track->viewpoint)
        return invalid("'%s' has a whole picture for each eye, and no depth beside it. Leave -depth-side out, and give "
                       "the file with -i.", s->demuxer.name);
    if (s->coded_views > 1)
        return refuse_coded(s);
    return o->views.count > 1 ? 0 : check_single_track(s, "-depth-side");
}

/* MV-HEVC or MVC that is named twice gives its left eye and then its right. */
static int add_view(InputLayout *f, const char *name, const char *track, const InputParams *o)
{
    const int halved = o->depth_side != REGION_WHOLE, n = f->nb_views++;
    InputRequest request = { name, track, .packed = halved, .has_depth = halved, .all_layers = halved };
    InputFile *s;
    int ret;

    for (int i = 0; i < o->views.count; i++)
        request.all_layers |= i != n && !strcmp(o->views.name[i], name);
    ret = add_file(f, &s, request);
    if (ret < 0)
        return ret;
    f->view[n] = (Part){ s, s->nb_pictures == 2 && s->request.nb_taken, REGION_WHOLE };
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
        ret = add_file(f, &p->file, (InputRequest){ names->name[i], names->track[i], .is_depth = 1, .has_depth = 1 });
        if (ret < 0)
            return ret;
        part_orient_depth(p, &f->view[view]);
    }
    return 0;
}

/* RGB becomes BT.709. */
static StreamProps props_of_views(const Part *first)
{
    StreamProps p = first->file->props;

    if (!is_yuv(first->file->stored.format) && !is_grey(first->file->stored.format)) {
        p.range  = AVCOL_RANGE_MPEG;
        p.matrix = AVCOL_SPC_BT709;
    }
    if (first->weave == AV_STEREO3D_LINES)
        p.field_order = AV_FIELD_PROGRESSIVE;
    p = orientation_props(p);
    if (first->stretch)
        p.aspect = av_mul_q(p.aspect.num ? p.aspect : av_make_q(1, 1),
                            part_is_column(first) == (first->stretch > 0) ? av_make_q(2, 1) : av_make_q(1, 2));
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
        if (av_pix_fmt_desc_get(f->view[i].file->stored.format)->comp[0].depth > bits)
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
    f->format = codable_format(f->file[0].stored.format, o->spatial == SPATIAL_ALWAYS);
    if (f->format != codable_format(f->file[0].stored.format, 0))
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
        ret = input_file_open(s, &old->request);
        if (ret >= 0)
            ret = demux_start_sound(&s->demuxer); /* or it would wait for an output */
        if (ret < 0)
            return ret;
        s->leader = old->leader && input_layout_parts_of(f, old->leader) & parts ? copy->file : NULL;
        if (s->leader)
            copy->file->counts_frames = 1;
        input_file_set_clock(s, old->clock);
        for (int n = 0; n < NB_PARTS; n++) {
            if (f->part[n].file == old) {
                copy->part[n]      = f->part[n];
                copy->part[n].file = s;
            }
        }
    }
    return 0;
}

int input_layout_seek(InputLayout *f, int64_t time, int reach)
{
    int ret = input_file_seek(f->file, time, reach);

    for (int i = 1; i < f->count && ret >= 0; i++)
        ret = input_file_seek(&f->file[i], input_file_time(f->file), 0);
    return ret;
}
