/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavfilter/avfilter.h"
#include "libavutil/avstring.h"
#include "libavutil/imgutils.h"
#include "libavutil/parseutils.h"
#include "libavutil/pixdesc.h"

#include "libmvdutil/core/filtergraph.h"
#include "libmvdutil/core/queue.h"
#include "libmvdutil/core/rig_desc.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "edit.h"

/* These change colours, noise or sharpness, and leave every pixel at its place and time. */
#define FILTERS_IN_PLACE \
    "atadenoise,avgblur,bilateral,bm3d,boxblur,cas,chromanr,colorbalance,colorchannelmixer,colorcontrast," \
    "colorcorrect,colorlevels,colormatrix,colorspace,colortemperature,copy,curves,dctdnoiz,deband,deblock," \
    "deflicker,eq,exposure,fade,fftdnoiz,format,gblur,gradfun,grayworld,histeq,hqdn3d,hue,huesaturation," \
    "limiter,lut,lut1d,lut3d,lutrgb,lutyuv,median,monochrome,negate,nlmeans,noise,normalize,null,owdenoise," \
    "removegrain,sab,selectivecolor,setparams,setrange,smartblur,tonemap,unsharp,vaguedenoiser,vibrance,vignette"

/* The mean of a row or a column of a bar, in 255ths: black, and some noise */
#define LIMITED_BLACK 20
#define FULL_BLACK    5

int edit_finds_bars(const EditParams *p)
{
    return p->crop && !av_strcasecmp(p->crop, "auto");
}

/* Without X and Y, they are -1. */
static int parse_crop(MVDWindow *w, const char *text)
{
    int length = 0;
    const int count = sscanf(text, "%5d:%5d%n:%5d:%5d%n", &w->width, &w->height, &length, &w->x, &w->y, &length);

    if ((count != 2 && count != 4) || text[length] || FFMIN(w->width, w->height) < 1 ||
        (count == 4 && FFMIN(w->x, w->y) < 0))
        return invalid("-crop takes W:H:X:Y in pixels of one eye, W:H for the middle, or auto, not '%.80s'.", text);
    if (count == 2)
        w->x = w->y = -1;
    return 0;
}

/* A side that is left open is negative. */
static int parse_size(int *width, int *height, const char *text)
{
    int length = 0;

    if (sscanf(text, "%5dx%5d%n", width, height, &length) < 2 || text[length]) {
        if (av_parse_video_size(width, height, text) < 0)
            *width = 0;
    }
    if (!*width || !*height || FFMAX(*width, *height) < 0 || FFMAX(*width, *height) > AV_MVD_MAX_SIZE)
        return invalid("-s takes the size of one eye, such as 1280x720 or -1x720, up to %d pixels a side, "
                       "not '%.80s'.", AV_MVD_MAX_SIZE, text);
    return 0;
}

static int refuse_movers(const AVFilterGraph *graph)
{
    for (unsigned i = 0; i < graph->nb_filters; i++)
        if (!av_match_name(graph->filters[i]->filter->name, FILTERS_IN_PLACE))
            return invalid("The filter %s in -vf may move pixels, and the depth would then no longer fit its "
                           "view. Use -crop and -s, which the depth follows, and filters of colour or noise.",
                           graph->filters[i]->filter->name);
    return 0;
}

static int is_one_picture(const AVFilterInOut *end, const AVFilterPad *pads)
{
    return !end->next && !end->name && avfilter_pad_get_type(pads, end->pad_idx) == AVMEDIA_TYPE_VIDEO;
}

/* The text becomes part of a larger graph, so it must be whole by itself. */
static int check_filters(const char *text, int has_depth)
{
    AVFilterGraph *graph = avfilter_graph_alloc();
    AVFilterInOut *in = NULL, *out = NULL;
    int ret = graph ? avfilter_graph_parse2(graph, text, &in, &out) : AVERROR(ENOMEM);

    if (ret < 0)
        report("-vf is no filter graph: %s. 'ffmpeg -filters' lists the filters.", av_err2str(ret));
    else if (!in || !out || !is_one_picture(in, in->filter_ctx->input_pads) ||
             !is_one_picture(out, out->filter_ctx->output_pads))
        ret = invalid("-vf must take one picture and give one, with no label at either end. It is run on each eye.");
    else if (has_depth)
        ret = refuse_movers(graph);
    avfilter_inout_free(&in);
    avfilter_inout_free(&out);
    avfilter_graph_free(&graph);
    return ret;
}

int edit_check(const EditParams *p)
{
    MVDWindow unused;
    int ret = p->crop && !edit_finds_bars(p) ? parse_crop(&unused, p->crop) : 0;

    if (ret >= 0 && p->size)
        ret = parse_size(&unused.width, &unused.height, p->size);
    return ret;
}

int content_put_filter(AVBPrint *text, const StreamProps *props)
{
    if (!avfilter_get_by_name("cropdetect"))
        return invalid("-crop auto needs the filter cropdetect, which a build without GPL lacks. Give W:H:X:Y.");
    av_bprintf(text, "cropdetect=skip=0:limit=%f", (props->range == AVCOL_RANGE_JPEG ? FULL_BLACK : LIMITED_BLACK) / 255.0);
    return 0;
}

static int detected(const AVFrame *frame, const char *key)
{
    const AVDictionaryEntry *entry = av_dict_get(frame->metadata, key, NULL, 0);

    return entry ? atoi(entry->value) : 0;
}

static int add_content(void *opaque, const AVFrame *frame)
{
    Content *all = opaque;
    const Content c = {
        1, detected(frame, "lavfi.cropdetect.x1"), detected(frame, "lavfi.cropdetect.y1"),
           detected(frame, "lavfi.cropdetect.x2"), detected(frame, "lavfi.cropdetect.y2"),
    };

    if (c.left >= c.right || c.top >= c.bottom)
        return 0;
    if (!all->is_found)
        *all = c;
    *all = (Content){ 1, FFMIN(all->left, c.left), FFMIN(all->top, c.top),
                         FFMAX(all->right, c.right), FFMAX(all->bottom, c.bottom) };
    return 0;
}

Pad content_pad(Content *content)
{
    return (Pad){ add_content, content };
}

/* It is rounded outwards, to whole chroma samples. */
static void crop_to_content(Edit *e)
{
    const Content *c = &e->content;
    MVDWindow *w = &e->window;

    if (c->is_found) {
        w->x      = c->left & ~1;
        w->y      = c->top  & ~1;
        w->width  = FFMIN((c->right  | 1) + 1, e->source.width)  - w->x;
        w->height = FFMIN((c->bottom | 1) + 1, e->source.height) - w->y;
    }
    if (w->width == e->source.width && w->height == e->source.height)
        av_log(NULL, AV_LOG_INFO, "Found no black bars.\n");
    else
        av_log(NULL, AV_LOG_INFO, "Cutting off black bars with -crop %d:%d:%d:%d.\n", w->width, w->height, w->x, w->y);
}

static int crop_as_given(Edit *e, const char *text)
{
    MVDWindow *w = &e->window;
    const int ret = parse_crop(w, text);

    if (ret < 0)
        return ret;
    if (w->x < 0) {
        w->x = (e->source.width  - w->width)  / 2 & ~1;
        w->y = (e->source.height - w->height) / 2 & ~1;
    }
    if (FFMIN(w->x, w->y) < 0 || w->x + w->width > e->source.width || w->y + w->height > e->source.height)
        return invalid("-crop %s reaches beyond the picture. It counts the pixels of one eye, which has %dx%d.",
                       text, e->source.width, e->source.height);
    return 0;
}

/* An open side is even, and makes the pixels square. */
static int settle_size(Edit *e, const char *text, AVRational pixel)
{
    const double aspect = (pixel.num ? av_q2d(pixel) : 1) * e->window.width / e->window.height;
    const int ret = parse_size(&e->width, &e->height, text);

    if (e->width < 0)
        e->width = av_clipd(2 * round(e->height * aspect / 2), 2, AV_MVD_MAX_SIZE);
    if (e->height < 0)
        e->height = av_clipd(2 * round(e->width / aspect / 2), 2, AV_MVD_MAX_SIZE);
    return ret;
}

static int is_cropped(const Edit *e)
{
    return e->window.width != e->source.width || e->window.height != e->source.height;
}

static int is_scaled(const Edit *e)
{
    return e->window.width != e->width || e->window.height != e->height;
}

void edit_put_view(AVBPrint *text, const Edit *e)
{
    const MVDWindow *w = &e->window;

    if (is_cropped(e))
        av_bprintf(text, ",crop=%d:%d:%d:%d:exact=1", w->width, w->height, w->x, w->y);
    /* Rounding the size must not leave pixels that are almost square. */
    if (is_scaled(e))
        av_bprintf(text, ",scale=%d:%d:flags=bicubic+accurate_rnd+bitexact,"
                   "setsar='if(lt(abs(sar-1),0.01),1,sar)':max=65535", e->width, e->height);
    if (e->filters)
        av_bprintf(text, ",%s", e->filters);
    if (!e->filters || !e->result.width)
        return;
    av_bprintf(text, ",format=%s", av_get_pix_fmt_name(e->result.format));
    if (e->range != AVCOL_RANGE_UNSPECIFIED)
        av_bprintf(text, ":color_ranges=%s", av_color_range_name(e->range));
    if (e->matrix != AVCOL_SPC_UNSPECIFIED)
        av_bprintf(text, ":color_spaces=%s", av_color_space_name(e->matrix));
}

void edit_put_depth(AVBPrint *text, const Edit *e)
{
    const MVDWindow *w = &e->window;
    const int width = e->source.width, height = e->source.height;

    if (is_cropped(e))
        av_bprintf(text, ",crop=ceil(iw*%d/%d):ceil(ih*%d/%d):iw*%d/%d:ih*%d/%d:exact=1",
                   w->width, width, w->height, height, w->x, width, w->y, height);
    if (is_scaled(e))
        av_bprintf(text, ",scale=ceil(iw*%d/%d):ceil(ih*%d/%d):flags=neighbor", e->width, w->width, e->height, w->height);
}

static int make_black(AVFrame *frame, Shape shape, const StreamProps *props, AVRational rate)
{
    ptrdiff_t linesize[4];
    int ret;

    frame->width               = shape.width;
    frame->height              = shape.height;
    frame->format              = shape.format;
    frame->color_range         = props->range;
    frame->colorspace          = props->matrix;
    frame->sample_aspect_ratio = props->aspect;
    frame->time_base           = av_inv_q(rate);
    frame->pts                 = 0;
    frame->duration            = 1;
    ret = av_frame_get_buffer(frame, 0);
    for (int i = 0; i < 4; i++)
        linesize[i] = frame->linesize[i];
    if (ret >= 0)
        ret = av_image_fill_black(frame->data, linesize, shape.format, props->range, shape.width, shape.height);
    if (ret >= 0)
        ret = stream_props_write(props, frame);
    return ret;
}

/* A detour through RGB brings no more chroma, and no more bits. */
static void take_result(Edit *e, Shape shape, const AVFrame *frame, StreamProps *props)
{
    const AVPixFmtDescriptor *before = av_pix_fmt_desc_get(e->source.format);
    const int keeps_colours = is_yuv(shape.format);
    const StreamProps old = *props;

    e->result        = shape;
    e->result.format = keeps_colours ? codable_format(shape.format, e->only_420) : e->source.format;
    if (keeps_colours && av_pix_fmt_desc_get(e->result.format)->log2_chroma_h < before->log2_chroma_h)
        e->result.format = codable_format(shape.format, 1);

    if (frame) {
        *props = stream_props_read(NULL, frame);
        props->dynamic_hdr = old.dynamic_hdr;
        props->file_tags   = old.file_tags;
        props->track_tags  = old.track_tags;
        props->camera      = old.camera;
    }
    e->range  = props->range  = keeps_colours ? props->range  : old.range;
    e->matrix = props->matrix = keeps_colours ? props->matrix : old.matrix;
}

/* The filters themselves tell what becomes of the size, the rate, the colours and the projection. */
static int try_on_black(Edit *e, StreamProps *props, AVRational *rate)
{
    const StreamProps eye = stream_props_for(*props, ROLE_EYE);
    Graph *graph = graph_alloc(&library_host, *rate);
    AVFrame *black = av_frame_alloc();
    FrameQueue results = { 0 };
    int ret = graph && black ? make_black(black, e->source, &eye, *rate) : AVERROR(ENOMEM);

    if (ret >= 0) {
        av_bprintf(graph_text(graph), "[in0]null");
        edit_put_view(graph_text(graph), e);
        outlet_connect(graph_write(graph, "out", 0), frame_queue_pad(&results));
        ret = pad_put(graph_input(graph, "in", 0), black);
    }
    if (ret >= 0)
        ret = graph_drain(graph);
    if (ret >= 0)
        take_result(e, graph_first_output(graph, rate), frame_queue_peek(&results, 0), props);

    frame_queue_free(&results);
    av_frame_free(&black);
    graph_free(&graph);
    return ret;
}

unsigned cropped_field_of_view(unsigned field_of_view, int width, int whole_width)
{
    if (field_of_view >= 180000)
        return av_rescale(field_of_view, width, whole_width);
    return lrint(atan(tan(field_of_view * M_PI / 360000) * width / whole_width) * 360000 / M_PI);
}

int edit_init(Edit *e, const EditParams *p, StreamProps *props, AVRational *rate)
{
    StereoCamera *camera = &props->camera;
    int ret = p->filters ? check_filters(p->filters, e->has_depth) : 0;

    e->window  = (MVDWindow){ 0, 0, e->source.width, e->source.height };
    e->filters = p->filters;
    if (ret >= 0 && edit_finds_bars(p))
        crop_to_content(e);
    else if (ret >= 0 && p->crop)
        ret = crop_as_given(e, p->crop);
    e->width  = e->window.width;
    e->height = e->window.height;
    if (ret >= 0 && p->size)
        ret = settle_size(e, p->size, props->aspect);
    if (ret < 0)
        return ret;

    e->is_active = is_cropped(e) || is_scaled(e) || e->filters;
    if (!e->is_active) {
        e->result = e->source;
        return 0;
    }
    if (stream_props_interlaced(props) && e->height != e->window.height)
        return invalid("The views are interlaced, and -s would mix their fields. Give -vf bwdif,scale=%d:%d in its "
                       "place.", e->width, e->height);

    camera->field_of_view = cropped_field_of_view(camera->field_of_view, e->window.width, e->source.width);
    camera->adjustment    = av_clip64(av_rescale(camera->adjustment, e->source.width, e->window.width),
                                      -ADJUSTMENT_ONE, ADJUSTMENT_ONE);
    return try_on_black(e, props, rate);
}

double edit_zoom(const Edit *e)
{
    return e->result.width / (double)e->window.width;
}

void edit_retag(const Edit *e, AVMVDInfo *tag)
{
    tag->width           = tag->coded_width  = e->result.width;
    tag->height          = tag->coded_height = e->result.height;
    tag->dmin            = lrint(tag->dmin * edit_zoom(e));
    tag->dmax            = lrint(tag->dmax * edit_zoom(e));
    tag->vertical_offset = av_rescale(tag->vertical_offset, e->result.height, e->window.height);
    tag->field_of_view   = cropped_field_of_view(tag->field_of_view, e->window.width, e->source.width);
    for (int i = 0; tag->geometry == AV_MVD_GEOMETRY_CAMERAS && i < tag->nb_views; i++)
        ff_mvd_camera_zoom(&tag->cameras[i], e->window, tag->width, tag->height);
}
