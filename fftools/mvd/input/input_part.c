/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/pixdesc.h"

#include "fftools/mvd/sys/log.h"

#include "input_part.h"

/* As shares of the full scale: how far a line of a bar departs from its colour on average, and what counts as black */
#define BAR_NOISE   0.02
#define BAR_RINGING 0.08
#define BAR_DARK    0.12

#define MIN_BAR       4
#define RINGING_LINES 4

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
    const AVFrame *frame = p->file->picture[p->layer];
    Size size = { frame->width, p->weave == AV_STEREO3D_CHECKERBOARD ? frame->height & ~1 : frame->height };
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

static int has_video_shape(const AVFrame *frame, int side_by_side)
{
    const double aspect = frame->width / (double)frame->height;

    return aspect > 1.3 && (!side_by_side || aspect < 1.95 || (aspect > 2.3 && aspect < 2.45));
}

/* Half-size stereo exists to fit the rasters of ordinary video, and its tags do not tell it from full size. */
static int looks_squeezed(const AVFrame *frame, int side_by_side)
{
    const int w = frame->width;

    return (!frame->sample_aspect_ratio.num || frame->sample_aspect_ratio.num == frame->sample_aspect_ratio.den) &&
           (w == 1280 || w == 1920 || w == 2048 || w == 3840 || w == 4096 || w == 7680) &&
           has_video_shape(frame, side_by_side);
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
        return -!has_video_shape(frame, is_stored_column(p));
    return layout == INPUT_TAGGED && !has_jps_descriptor(p->file) && looks_squeezed(frame, is_stored_column(p));
}

static void warn_of_squeeze(const Part *p, const InputParams *o)
{
    const InputFile *s = p->file;

    if (!stream_props_sideways(&s->props) && looks_squeezed(s->picture[0], part_is_column(p)))
        warn("'%s' has the shape of half-size stereo. If the views look squeezed, give -in-layout %s.",
             s->demuxer.name, part_is_column(p) ? "hsbs" : "htab");
}

int part_place_pair(Part eyes[2], InputFile *s, const InputParams *o)
{
    const int tagged = o->layout == INPUT_TAGGED;
    const enum AVStereo3DType tag = s->props.packing == AV_STEREO3D_SIDEBYSIDE_QUINCUNX ? AV_STEREO3D_SIDEBYSIDE : s->props.packing;
    const enum AVStereo3DType type = tagged ? tag : input_params_is_sbs(o) ? AV_STEREO3D_SIDEBYSIDE : AV_STEREO3D_TOPBOTTOM;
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

void part_place_halves(Part *view, Part *depth, InputFile *s, const InputParams *o)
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

void part_orient_depth(Part *depth, const Part *view)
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
