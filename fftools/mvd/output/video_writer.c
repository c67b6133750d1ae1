/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "fftools/mvd/io/input_file.h"
#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "atomic_file.h"
#include "container.h"
#include "spatial.h"
#include "video_writer.h"
#include "libmvdutil/core/rig_desc.h"

/* In seconds. A longer gap is taken for a wrong timestamp. */
#define MAX_GAP         3600
#define MAX_DAMAGED_GAP 60

#define MAX_STRETCH 8 ///< of a picture, to give it square pixels

static int choose_codec(Writer *w, const char *name, const WriterParams *o)
{
    const AVOutputFormat *format = output_format(w->output);
    const char *wanted = o->layout == STEREO_SPATIAL ? "libx265" : o->codec;
    const AVCodec *codec;

    if (wanted) {
        codec = avcodec_find_encoder_by_name(wanted);
        if (!codec || codec->type != AVMEDIA_TYPE_VIDEO)
            return fail(AVERROR_ENCODER_NOT_FOUND, "Unknown video encoder '%s'. 'ffmpeg -encoders' lists them.",
                        wanted);
    } else {
        const int lossless = !o->coding && avformat_query_codec(format, AV_CODEC_ID_FFV1, FF_COMPLIANCE_NORMAL) == 1;

        codec = avcodec_find_encoder(lossless ? AV_CODEC_ID_FFV1 : output_default_codec(w->output));
        if (!codec)
            return fail(AVERROR_ENCODER_NOT_FOUND, "No video encoder goes with '%s'. Write .mkv or .y4m.", name);
    }
    if (!strcmp(format->name, "mpegts") &&
        !container_takes(output_context(w->output), &(AVCodecParameters){ .codec_type = AVMEDIA_TYPE_VIDEO, .codec_id = codec->id }))
        return invalid("'%s' cannot hold %s video. Write .mkv.", name, codec->name);
    w->encoder.codec = codec;
    return 0;
}

/* The value may be NULL. */
static int set_private_option(Encoder *e, const char *key, const char *value)
{
    const AVClass *class = e->codec->priv_class;

    if (value && !(class && av_opt_find(&class, key, NULL, 0, AV_OPT_SEARCH_FAKE_OBJ | AV_OPT_SEARCH_CHILDREN)))
        return fail(AVERROR_OPTION_NOT_FOUND, "-%s does not apply to %s. Leave it out, or choose "
                    "another encoder with -c.", key, e->codec->name);
    return av_dict_set(&e->options, key, value, 0);
}

static int set_options(Writer *w, const CodingParams *c, double source_qp)
{
    Encoder *e = &w->encoder;
    int ret = set_private_option(e, "preset", c->preset);

    if (ret >= 0)
        ret = set_private_option(e, "tune", c->tune);
    if (ret >= 0)
        ret = coding_params_pass_on(c, e);
    if (ret >= 0 && !isnan(c->max_rate))
        ret = av_dict_set_int(&e->options, "maxrate", c->max_rate, 0);
    if (ret >= 0 && !isnan(c->max_rate))
        ret = av_dict_set_int(&e->options, "bufsize", c->buffer_size, 0);
    return ret < 0 ? ret : quality_init(&w->quality, e, c, source_qp);
}

/* x264 would be reconfigured by the first tagged frame, and then no longer be lossless at CRF 0. */
static int announce_layout(Writer *w)
{
    if (strcmp(w->encoder.codec->name, "libx264") || (!layout_is_sbs(w->layout) && !layout_is_tab(w->layout)))
        return 0;
    return av_dict_set(&w->encoder.options, "x264-params",
                       layout_is_sbs(w->layout) ? "frame-packing=3:" : "frame-packing=4:", 0);
}

static int is_rgb(enum AVPixelFormat format)
{
    return !!(av_pix_fmt_desc_get(format)->flags & AV_PIX_FMT_FLAG_RGB);
}

/* H.264 and HEVC hold only whole chroma samples. */
static void fit_odd_size(Writer *w)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(w->coded.format);
    const AVCodec *codec = w->encoder.codec;

    if (!av_match_name(codec->name, "libx264,libx265") ||
        !(w->coded.width & desc->log2_chroma_w || w->coded.height & desc->log2_chroma_h))
        return;
    warn("%s cannot code %dx%d with subsampled chroma, so the output is 4:4:4, which not every player takes.",
         codec->name, w->coded.width, w->coded.height);
    w->coded.format = desc->comp[0].depth > 8 ? AV_PIX_FMT_YUV444P10 : AV_PIX_FMT_YUV444P;
}

static void fit_spatial(Writer *w, const AVFrame *frame)
{
    w->coded.format = av_pix_fmt_desc_get(frame->format)->comp[0].depth > 8 ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P;
    w->coded.width  = FFMAX(frame->width  & ~1, 1);
    w->coded.height = FFMAX(frame->height & ~1, 1);
    if (!has_shape(frame, w->coded))
        warn("Spatial video is 4:2:0 of even size, so %dx%d %s becomes %dx%d %s.", frame->width, frame->height,
             av_get_pix_fmt_name(frame->format), w->coded.width, w->coded.height, av_get_pix_fmt_name(w->coded.format));
}

/* Viewers of pictures take pixels to be square. Depth is not interpolated, and half size is what was asked for. */
static int needs_square_pixels(const Writer *w, const AVFrame *frame)
{
    const AVRational aspect = frame->sample_aspect_ratio;

    if (w->layout == STEREO_HALF_SBS || w->layout == STEREO_HALF_TAB)
        return 0;
    return w->is_pictures && !w->encoder.props.is_depth && aspect.num > 0 && aspect.num != aspect.den;
}

static Shape square_shape(const AVFrame *frame)
{
    const double aspect = av_clipd(av_q2d(frame->sample_aspect_ratio), 1.0 / MAX_STRETCH, MAX_STRETCH);

    return (Shape){ lrint(frame->width * FFMAX(aspect, 1)), lrint(frame->height / FFMIN(aspect, 1)), frame->format };
}

/* Few players take the usual codecs in more than 4:2:0, so RGB, which has no subsampling of its own, gets that. */
static enum AVPixelFormat playable_format(const Writer *w, enum AVPixelFormat format)
{
    const AVCodec *codec = w->encoder.codec;

    if (!is_rgb(format) || strstr(codec->name, "rgb") || w->encoder.props.is_depth ||
        !av_match_name(avcodec_get_name(codec->id), "h264,hevc,av1,vp9,mpeg2video"))
        return format;
    return av_pix_fmt_desc_get(format)->comp[0].depth > 8 ? AV_PIX_FMT_YUV420P10 : AV_PIX_FMT_YUV420P;
}

/* An anaglyph is mixed in RGB, and goes back to the range and the matrix of the views. */
static int is_mixed_view(const Writer *w, const AVFrame *frame)
{
    return is_rgb(frame->format) && !w->encoder.props.is_depth;
}

/* JPEG has no tag for its matrix, and is always read as BT.601. */
static enum AVColorSpace choose_matrix(const Writer *w, const AVFrame *frame)
{
    if (!is_yuv(w->coded.format))
        return frame->colorspace;
    if (w->encoder.codec->id == AV_CODEC_ID_MJPEG)
        return frame->colorspace == AVCOL_SPC_UNSPECIFIED || frame->colorspace == AVCOL_SPC_SMPTE170M ? frame->colorspace
                                                                                                      : AVCOL_SPC_BT470BG;
    if (is_mixed_view(w, frame))
        return w->encoder.props.matrix;
    return is_rgb(frame->format) ? AVCOL_SPC_BT709 : frame->colorspace;
}

static int choose_format(Writer *w, const AVFrame *frame)
{
    const AVCodec *codec = w->encoder.codec;
    const enum AVPixelFormat *formats;
    const enum AVColorRange *ranges;
    int ret;

    ret = avcodec_get_supported_config(NULL, codec, AV_CODEC_CONFIG_PIX_FORMAT, 0,
                                       (const void **)&formats, NULL);
    if (ret >= 0)
        ret = avcodec_get_supported_config(NULL, codec, AV_CODEC_CONFIG_COLOR_RANGE, 0,
                                           (const void **)&ranges, NULL);
    if (ret < 0)
        return ret;

    w->coded = w->scaled = needs_square_pixels(w, frame) ? square_shape(frame) : shape_of(frame);
    if (w->layout == STEREO_SPATIAL)
        fit_spatial(w, frame);
    else if (formats)
        w->coded.format = avcodec_find_best_pix_fmt_of_list(formats, playable_format(w, frame->format), 0, NULL);
    else if (is_rgb(frame->format) && !strcmp(output_format(w->output)->name, "yuv4mpegpipe"))
        w->coded.format = AV_PIX_FMT_YUV444P;
    if (w->layout != STEREO_SPATIAL)
        fit_odd_size(w);
    if (frame->format == AV_PIX_FMT_GRAYF32 && !(av_pix_fmt_desc_get(w->coded.format)->flags & AV_PIX_FMT_FLAG_FLOAT))
        return fail(AVERROR(EINVAL), "%s cannot hold floating point. Write .pfm or .exr, or give -depth-opts out=mm.",
                    codec->name);

    /* Lossless codecs have no tag for the range, and so ask for limited. Matroska has one. */
    if (!(avcodec_descriptor_get(codec->id)->props & AV_CODEC_PROP_LOSSY) &&
        !strcmp(output_format(w->output)->name, "matroska") && is_yuv(w->coded.format))
        ranges = NULL;
    if (ranges && ranges[1] == AVCOL_RANGE_UNSPECIFIED)
        w->range = ranges[0];
    else if (is_mixed_view(w, frame) && !is_rgb(w->coded.format))
        w->range = w->encoder.props.range;
    else if (is_rgb(w->coded.format) != is_rgb(frame->format))
        w->range = is_rgb(frame->format) ? AVCOL_RANGE_MPEG : AVCOL_RANGE_JPEG;
    else
        w->range = frame->color_range;
    return 0;
}

/* How many frames of a constant rate lie between Writer.origin and a time. */
static int64_t place_of(const Writer *w, int64_t time)
{
    return av_rescale_q(av_sat_sub64(time, w->origin), AV_TIME_BASE_Q, av_inv_q(w->encoder.frame_rate));
}

static int is_within_reach(const Writer *w, int64_t place)
{
    const double seconds = fabs((double)place - w->nb_placed) / av_q2d(w->encoder.frame_rate);

    return seconds <= (w->is_damaged ? MAX_DAMAGED_GAP : MAX_GAP);
}

static int repeat_until(Writer *w, int64_t place)
{
    int ret = 0;

    for (; w->nb_placed < place && ret >= 0; w->nb_placed++)
        ret = pad_put(encoder_pad(&w->encoder), w->last);
    return ret;
}

/*
 * Where there are no timestamps, pictures are repeated and dropped to keep time. One may be shown a
 * frame late, so that jitter drops none. Picture files get each frame once, and repeats only for lost ones.
 * Returns whether the next picture is to be written.
 */
static int keep_time(Writer *w, const AVFrame *next)
{
    const int64_t place = place_of(w, frame_time(next));
    const int is_counted = w->is_pictures && !w->is_damaged;
    int ret;

    if (!w->last || !is_within_reach(w, place) || (is_counted && place != w->nb_placed)) {
        w->nb_uneven += w->last && is_counted;
        w->origin     = frame_time(next);
        w->nb_placed  = 1;
        return 1;
    }
    if (place < w->nb_placed - !w->is_damaged) {
        w->nb_dropped += !w->is_damaged;
        return 0;
    }
    ret = repeat_until(w, place);
    w->nb_placed++;
    return ret < 0 ? ret : 1;
}

static int put_converted(void *opaque, const AVFrame *frame)
{
    Writer *w = opaque;
    int ret = keep_time(w, frame);

    if (ret > 0) {
        ret = quality_prepare(&w->quality, &w->encoder, frame);
        if (ret >= 0)
            ret = pad_put(encoder_pad(&w->encoder), frame);
    }
    if (ret < 0 || !w->encoder.constant_rate)
        return ret;
    av_frame_free(&w->last);
    w->last = av_frame_clone(frame);
    return w->last ? 0 : AVERROR(ENOMEM);
}

/* There is none for pictures that the encoder takes as they are. */
static int make_converter(Writer *w, const AVFrame *frame)
{
    const int ret = w->coded.width ? graph_close(&w->converter) : choose_format(w, frame);
    const int keeps_range = (w->range == AVCOL_RANGE_JPEG) == (frame->color_range == AVCOL_RANGE_JPEG);
    enum AVColorSpace matrix;
    AVBPrint *text;

    if (ret < 0)
        return ret;
    w->input = shape_of(frame);
    matrix   = choose_matrix(w, frame);
    if (has_shape(frame, w->coded) && matrix == frame->colorspace && keeps_range)
        return 0;

    w->converter = graph_alloc(&library_host, w->encoder.frame_rate);
    if (!w->converter)
        return AVERROR(ENOMEM);
    text = graph_text(w->converter);
    av_bprintf(text, "[in0]scale=%d:%d:out_range=%d", w->scaled.width, w->scaled.height, w->range);
    if (matrix != frame->colorspace)
        av_bprintf(text, ":out_color_matrix=%d", matrix);
    if (needs_square_pixels(w, frame))
        av_bprintf(text, ",setsar=1");
    av_bprintf(text, ",format=%s,crop=%d:%d:0:0:exact=1", av_get_pix_fmt_name(w->coded.format),
               w->coded.width, w->coded.height);
    outlet_connect(graph_write(w->converter, "out", 0), (Pad){ put_converted, w });
    return 0;
}

/* The last picture may be shown for long, too. */
static int finish(Writer *w)
{
    int ret = graph_close(&w->converter);

    if (ret >= 0 && w->last && !w->is_pictures) {
        const int64_t duration = av_rescale_q(w->last->duration, w->last->time_base, AV_TIME_BASE_Q);
        const int64_t end = place_of(w, av_sat_add64(frame_time(w->last), duration));

        if (is_within_reach(w, end))
            ret = repeat_until(w, end);
        av_frame_free(&w->last);
    }
    if (w->nb_dropped)
        warn("'%s' has one frame rate, so %"PRId64" frames that came faster were left out. .mkv and .mp4 keep them.",
             output_name(w->output), w->nb_dropped);
    if (w->nb_uneven)
        warn("The frames of '%s' were not evenly spaced in time, which picture files cannot tell. .y4m repeats "
             "frames to keep time, and .mkv keeps the times.", output_name(w->output));
    w->nb_dropped = w->nb_uneven = 0;
    return ret < 0 ? ret : pad_put(encoder_pad(&w->encoder), NULL);
}

static int put(void *opaque, const AVFrame *frame)
{
    Writer *w = opaque;
    int ret;

    if (!frame)
        return finish(w);
    ret = has_shape(frame, w->input) ? 0 : make_converter(w, frame);
    if (ret < 0)
        return ret;
    return w->converter ? pad_put(graph_input(w->converter, "in", 0), frame) : put_converted(w, frame);
}

static enum StreamRole writer_role(const WriterParams *params)
{
    if (layout_is_sbs(params->layout))
        return ROLE_SBS;
    if (layout_is_tab(params->layout))
        return ROLE_TAB;
    return params->layout == STEREO_SPATIAL ? ROLE_EYE : params->role;
}

static int has_one_rate(const AVOutputFormat *format, const AVCodec *codec)
{
    return (!(format->flags & AVFMT_VARIABLE_FPS) && !av_match_name(format->name, "mp4,mov")) ||
           codec->id == AV_CODEC_ID_MPEG1VIDEO || codec->id == AV_CODEC_ID_MPEG2VIDEO;
}

int writer_open(Writer *w, Outputs *outputs, const char *name, const WriterParams *params)
{
    const int spatial = params->layout == STEREO_SPATIAL;
    const AVOutputFormat *format;
    PacketPad track;
    int ret;

    ret = (spatial ? spatial_add_output : outputs_add)(outputs, &w->output, name, params->format);
    if (ret >= 0)
        ret = choose_codec(w, name, params);
    if (ret >= 0)
        ret = output_add_video(w->output, &track);
    if (ret < 0)
        return ret;
    format = output_format(w->output);
    w->layout                = params->layout;
    w->eyes.turns            = 1 + spatial;
    w->eyes.frame_rate       = params->frame_rate;
    w->encoder.host          = &library_host;
    w->encoder.multiview     = spatial;
    w->encoder.props         = stream_props_for(params->props, writer_role(params));
    w->grid.rate             = params->frame_rate;
    w->encoder.frame_rate    = av_mul_q(params->frame_rate, av_make_q(w->eyes.turns, 1));
    w->encoder.global_header = !!(format->flags & AVFMT_GLOBALHEADER);
    w->encoder.constant_rate = !spatial && has_one_rate(format, w->encoder.codec);
    w->is_pictures           = av_match_name(format->name, "image2,image2pipe");
    outlet_connect(&w->eyes.outlet, (Pad){ put, w });
    packet_outlet_connect(&w->encoder.outlet, track);
    ret = announce_layout(w);
    if (ret >= 0)
        ret = forced_keys_init(&w->keys, params->keyframes);
    if (ret >= 0 && params->keyframes && av_match_name(w->encoder.codec->name, "libx264,libx265"))
        ret = av_dict_set(&w->encoder.options, "forced-idr", "1", 0);
    return ret >= 0 && params->coding ? set_options(w, params->coding, params->source_qp) : ret;
}

int writer_open_numbered(Writer *w, Outputs *outputs, const char *pattern, int number,
                         const WriterParams *params)
{
    char *name = numbered_name(pattern, number);
    int ret = name ? writer_open(w, outputs, name, params) : AVERROR(ENOMEM);

    av_free(name);
    return ret;
}

/* The right eye gets its time from the left. */
static int put_eye(Writer *w, int eye, const AVFrame *frame)
{
    const Pad pad = interleaver_pad(&w->eyes, eye);
    AVFrame *copy;
    int ret;

    if (!frame)
        return pad_put(pad, NULL);
    copy = av_frame_clone(frame);
    if (!copy)
        return AVERROR(ENOMEM);
    av_frame_remove_side_data(copy, AV_FRAME_DATA_MVD_INFO);
    copy->pict_type = AV_PICTURE_TYPE_NONE;
    if (!eye) {
        ff_mvd_grid_refine(&w->grid, copy);
        if (forced_keys_next(&w->keys, frame_time(copy)))
            copy->pict_type = AV_PICTURE_TYPE_I;
    }
    ret = pad_put(pad, copy);
    av_frame_free(&copy);
    return ret;
}

static int put_left(void *opaque, const AVFrame *frame)
{
    return put_eye(opaque, 0, frame);
}

static int put_right(void *opaque, const AVFrame *frame)
{
    return put_eye(opaque, 1, frame);
}

Pad writer_pad(Writer *w, int eye)
{
    return (Pad){ eye ? put_right : put_left, w };
}

int writer_end(Writer *w)
{
    int ret = 0;

    for (int eye = 0; w->output && eye < w->eyes.turns && ret >= 0; eye++)
        ret = pad_put(writer_pad(w, eye), NULL);
    return ret;
}

void writer_uninit(Writer *w)
{
    graph_free(&w->converter);
    interleaver_uninit(&w->eyes);
    av_frame_free(&w->last);
    forced_keys_uninit(&w->keys);
    encoder_uninit(&w->encoder);
}
