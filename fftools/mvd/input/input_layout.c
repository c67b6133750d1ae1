/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/parseutils.h"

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

int part_is_column(const Part *p)
{
    return (p->region <= REGION_RIGHT) != (input_file_is_sideways(p->file) && !p->turn_first);
}

Size part_size(const Part *p)
{
    const AVFrame *frame = p->file->picture[p->layer];
    Size size = { frame->width, frame->height };

    if (input_file_is_sideways(p->file))
        FFSWAP(int, size.width, size.height);
    if (p->region != REGION_WHOLE)
        *(part_is_column(p) ? &size.width : &size.height) /= 2;
    return size;
}

/* Half-size stereo exists to fit the rasters of ordinary video, and its tags do not tell it from full size. */
static int looks_squeezed(const AVFrame *frame, int side_by_side)
{
    const double aspect = frame->width / (double)frame->height;
    const int w = frame->width;

    if ((frame->sample_aspect_ratio.num && frame->sample_aspect_ratio.num != frame->sample_aspect_ratio.den) ||
        (w != 1280 && w != 1920 && w != 2048 && w != 3840 && w != 4096 && w != 7680))
        return 0;
    return aspect > 1.3 && (!side_by_side || aspect < 1.95 || (aspect > 2.3 && aspect < 2.45));
}

static int place_packed(InputLayout *f, InputFile *s, enum Packing layout)
{
    const enum AVStereo3DType type = s->packing;
    const int tagged = layout == INPUT_TAGGED;
    const int sbs = tagged ? type == AV_STEREO3D_SIDEBYSIDE : layout == INPUT_SBS || layout == INPUT_HALF_SBS;
    const int inverted = tagged && s->inverted;
    const int squeezed = tagged ? looks_squeezed(s->picture[0], sbs) : layout >= INPUT_HALF_SBS;

    if (tagged && type == AV_STEREO3D_2D)
        return fail(AVERROR(EINVAL), "'%s' is not tagged as stereo. Give -layout if it holds two views, "
                    "-depth-side if it holds colour and depth, or -view in place of -i.", s->demuxer.name);
    if (tagged && !sbs && type != AV_STEREO3D_TOPBOTTOM)
        return fail(AVERROR_PATCHWELCOME, "'%s' is tagged as '%s' stereo. Make it side by side with "
                    "ffmpeg's stereo3d filter.", s->demuxer.name, av_stereo3d_type_name(type));

    for (int i = 0; i < 2; i++)
        f->view[i] = (Part){ s, 0, (sbs ? REGION_LEFT : REGION_TOP) + (i ^ inverted), !tagged, squeezed };
    if (tagged)
        av_log(NULL, AV_LOG_INFO, "'%s' is %s, %s eye first; assuming %s size.\n", s->demuxer.name,
               av_stereo3d_type_name(type), inverted ? "right" : "left", squeezed ? "half" : "full");
    else if (!squeezed && !input_file_is_sideways(s) && looks_squeezed(s->picture[0], sbs))
        warn("'%s' has the shape of half-size stereo. If the views look squeezed, give -layout %s.",
             s->demuxer.name, sbs ? "hsbs" : "htab");
    return 0;
}

static int add_source(InputLayout *f, InputFile **s, const char *name, int packed, int all_layers)
{
    *s = &f->file[f->count++];
    (*s)->demuxer.packed = packed;
    return input_file_open(*s, name, all_layers);
}

static int add_stereo(InputLayout *f, const InputParams *o)
{
    InputFile *s;
    int ret = add_source(f, &s, o->packed, 1, o->layout == INPUT_TAGGED);

    if (ret < 0)
        return ret;
    f->nb_views = 2;
    if (s->nb_pictures == 1)
        ret = place_packed(f, s, o->layout);
    for (int i = 0; i < 2 && s->nb_pictures == 2; i++)
        f->view[i] = (Part){ s, i, REGION_WHOLE };
    if (s->nb_pictures == 2 && s->has_depth_tracks && !o->depths.count)
        warn("'%s' has depth tracks, which are not read. 'ffmvd decode -depth-out' writes them as files for -depth.",
             s->demuxer.name);
    if (o->swap)
        FFSWAP(Part, f->view[0], f->view[1]);
    return ret;
}

static int add_view(InputLayout *f, const char *name, enum Region depth_side)
{
    InputFile *s;
    int ret = add_source(f, &s, name, depth_side != REGION_WHOLE, 0);

    if (depth_side != REGION_WHOLE)
        f->depth[f->nb_views] = (Part){ s, 0, depth_side, 1 };
    f->view[f->nb_views++] = (Part){ s, 0, depth_side == REGION_WHOLE ? REGION_WHOLE : depth_side ^ 1, 1 };
    return ret;
}

static int add_depths(InputLayout *f, const FileList *names)
{
    const Rig rig = { .nb_views = f->nb_views, .nb_depths = names->count };
    int ret = 0;

    for (int i = 0; i < names->count && ret >= 0; i++) {
        Part *p = &f->depth[rig_view_of(&rig, f->nb_views + i)];

        p->region = REGION_WHOLE;
        if (strcmp(names->name[i], NO_DEPTH))
            ret = add_source(f, &p->file, names->name[i], 0, 0);
    }
    return ret;
}

/* Pictures keep step with the first input that has times of its own. */
static int set_clocks(InputLayout *f, const char *given_rate)
{
    AVRational rate = { 25, 1 };
    int64_t start = 0;
    int any_untimed = 0;

    for (int i = f->count - 1; i >= 0; i--) {
        any_untimed |= f->file[i].untimed;
        if (!f->file[i].untimed) {
            rate  = f->file[i].rate;
            start = input_file_time(&f->file[i]);
        }
    }
    if (given_rate && !any_untimed)
        return fail(AVERROR(EINVAL), "-r is the rate of picture sequences, and there is none. Leave it out.");
    if (given_rate && (av_parse_video_rate(&rate, given_rate) < 0 || av_q2d(rate) > 1000))
        return fail(AVERROR(EINVAL), "-r takes a rate up to 1000, such as 30 or 30000/1001, not '%s'.", given_rate);
    for (int i = 0; i < f->count; i++)
        input_file_set_clock(&f->file[i], rate, start);
    return 0;
}

int is_yuv(const AVPixFmtDescriptor *desc)
{
    return desc->nb_components >= 3 && !(desc->flags & (AV_PIX_FMT_FLAG_RGB | AV_PIX_FMT_FLAG_XYZ));
}

/* RGB and grey become 4:2:0, which every player takes. */
static enum AVPixelFormat coded_format(const AVPixFmtDescriptor *desc, int only_420)
{
    static const enum AVPixelFormat formats[][2] = {
        { AV_PIX_FMT_YUV420P, AV_PIX_FMT_YUV420P10 },
        { AV_PIX_FMT_YUV422P, AV_PIX_FMT_YUV422P10 },
        { AV_PIX_FMT_YUV444P, AV_PIX_FMT_YUV444P10 },
    };
    const int chroma = only_420 || !is_yuv(desc) || (desc->log2_chroma_w && desc->log2_chroma_h) ? 0 :
                       desc->log2_chroma_w ? 1 : 2;

    return formats[chroma][desc->comp[0].depth > 8];
}

static const AVPixFmtDescriptor *format_of(const Part *p)
{
    return av_pix_fmt_desc_get(p->file->picture[p->layer]->format);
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
        if (format_of(&f->view[i])->comp[0].depth > bits)
            warn("'%s' is coded with fewer bits per sample than it has.", name);
    }
    return 0;
}

int input_layout_open(InputLayout *f, const InputParams *o)
{
    int ret = 0;

    if (o->packed)
        ret = o->depth_side == REGION_WHOLE ? add_stereo(f, o) : add_view(f, o->packed, o->depth_side);
    for (int i = 0; i < o->views.count && ret >= 0; i++)
        ret = add_view(f, o->views.name[i], o->depth_side);
    if (ret < 0 || (ret = add_depths(f, &o->depths)) < 0 || (ret = set_clocks(f, o->rate)) < 0)
        return ret;
    for (int i = 0; i < f->count; i++)
        f->parts |= input_layout_parts_of(f, &f->file[i]);
    f->format = coded_format(format_of(&f->view[0]), o->spatial);
    if (f->format != coded_format(format_of(&f->view[0]), 0))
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
    copy->parts    = f->parts & parts;
    for (const InputFile *old = f->file; old < f->file + f->count; old++) {
        InputFile *s;
        int ret;

        if (!(input_layout_parts_of(f, old) & parts))
            continue;
        if ((ret = add_source(copy, &s, old->demuxer.name, old->demuxer.packed, old->nb_pictures > 1)) < 0 ||
            (ret = demux_start_sound(&s->demuxer)) < 0) /* it goes nowhere */
            return ret;
        input_file_set_clock(s, old->rate, av_rescale_q(old->first_pts, av_inv_q(old->rate), AV_TIME_BASE_Q));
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
