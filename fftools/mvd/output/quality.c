/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/opt.h"

#include "libmvdutil/core/filtergraph.h"

#include "fftools/mvd/sys/log.h"

#include "quality.h"

/* At half the quantiser step, coding anew adds a quarter to the error: about 1 dB. */
#define MARGIN      6
#define UNKNOWN_CRF 14
#define MAX_CRF     30
#define PHOTO_CRF   16 ///< the most for JPEG

#define MAX_QSCALE 31

/* What an encoder without a quantiser is given for each pixel at UNKNOWN_CRF, and its own default */
#define BITS_PER_PIXEL   1.0
#define DEFAULT_BIT_RATE 200000

static int has_option(const AVCodec *codec, const char *key)
{
    const AVClass *class = codec->priv_class;

    return class && av_opt_find(&class, key, NULL, 0, AV_OPT_SEARCH_FAKE_OBJ);
}

/* The encoders of MPEG-1 to MPEG-4, H.263, WMV, FLV, JPEG and their kin share their options. */
static int has_qscale(const AVCodec *codec)
{
    return has_option(codec, "mpv_flags") || av_match_name(codec->name, "asv1,asv2,svq1");
}

/* The step of H.264 is 1 at a QP of 4 and doubles with every 6. That of MPEG is twice its qscale. */
static int set_qscale(Encoder *e, double crf)
{
    const int qscale = av_clip(lrint(exp2((crf - 4) / 6) / 2), 1, MAX_QSCALE);
    int ret = av_dict_set(&e->options, "flags", "+qscale", AV_DICT_APPEND);

    if (ret >= 0)
        ret = av_dict_set_int(&e->options, "qmin", 1, 0);
    return ret < 0 ? ret : av_dict_set_int(&e->options, "global_quality", qscale * FF_QP2LAMBDA, 0);
}

/* The rate control of libavcodec starts blind, and so cannot serve a single picture. */
static int set_rate(Quality *q, Encoder *e, double bit_rate)
{
    if (e->codec->id != AV_CODEC_ID_MJPEG)
        return av_dict_set_int(&e->options, "b", bit_rate, 0);
    q->picture_bits = bit_rate / av_q2d(e->frame_rate);
    return set_qscale(e, q->crf);
}

static double keeping_crf(const AVCodec *codec, double source_qp)
{
    const int most = codec->id == AV_CODEC_ID_MJPEG ? PHOTO_CRF : MAX_CRF;

    return isnan(source_qp) ? UNKNOWN_CRF : av_clipd(source_qp - MARGIN, -MARGIN, most);
}

static int set_default(Quality *q, Encoder *e, const CodingParams *c, int is_lossless)
{
    const AVCodecDescriptor *desc = avcodec_descriptor_get(e->codec->id);

    /* Only a constant QP is finer than CRF 1. At 0 x264 is lossless, which the usual profiles forbid. */
    if (q->crf < 0 && has_option(e->codec, "qp") && isnan(c->max_rate))
        return av_dict_set_int(&e->options, "qp", !is_lossless || c->profile, 0);
    if (has_option(e->codec, "crf"))
        return graph_options_set_number(&e->options, "crf", 3, FFMAX(q->crf, 1));
    if (!isnan(c->max_rate))
        return set_rate(q, e, c->max_rate);
    if (has_qscale(e->codec))
        return set_qscale(e, q->crf);
    /* The encoders for production, VC-2 among them, have a high quality of their own. */
    q->needs_rate = desc->props & AV_CODEC_PROP_LOSSY && !(desc->props & AV_CODEC_PROP_INTRA_ONLY) &&
                    desc->id != AV_CODEC_ID_DIRAC;
    return 0;
}

int quality_init(Quality *q, Encoder *e, const CodingParams *c, double source_qp)
{
    q->crf = isnan(c->crf) ? keeping_crf(e->codec, source_qp) : c->crf;

    if (!isnan(c->bit_rate))
        return set_rate(q, e, c->bit_rate);
    if (isnan(c->crf))
        return set_default(q, e, c, source_qp == -INFINITY);
    if (has_option(e->codec, "crf"))
        return graph_options_set_number(&e->options, "crf", 6, c->crf);
    if (has_qscale(e->codec))
        return set_qscale(e, c->crf);
    return fail(AVERROR_OPTION_NOT_FOUND, "-crf does not apply to %s. Leave it out, or choose "
                "another encoder with -c.", e->codec->name);
}

static int count_bits(void *opaque, const AVPacket *packet)
{
    *(double *)opaque += packet ? 8.0 * packet->size : 0;
    return 0;
}

static int try_qscale(const Encoder *e, const AVFrame *picture, int qscale, double *bits)
{
    Encoder trial = { .host = e->host, .codec = e->codec, .frame_rate = e->frame_rate, .props = e->props };
    int ret = set_qscale(&trial, 4 + 6 * log2(2 * qscale));

    *bits = 0;
    packet_outlet_connect(&trial.outlet, (PacketPad){ NULL, count_bits, bits });
    if (ret >= 0)
        ret = pad_put(encoder_pad(&trial), picture);
    if (ret >= 0)
        ret = pad_put(encoder_pad(&trial), NULL);
    encoder_uninit(&trial);
    return ret;
}

/* Find the finest quantiser at which a picture fits, by bisection. */
static int fit_picture(const Quality *q, Encoder *e, const AVFrame *picture)
{
    int low = 1, high = MAX_QSCALE;

    while (low < high) {
        const int middle = (low + high) / 2;
        double bits;
        const int ret = try_qscale(e, picture, middle, &bits);

        if (ret < 0)
            return ret;
        if (bits > q->picture_bits)
            low = middle + 1;
        else
            high = middle;
    }
    if (!e->context)
        return av_dict_set_int(&e->options, "global_quality", low * FF_QP2LAMBDA, 0);
    e->context->global_quality = low * FF_QP2LAMBDA;
    return 0;
}

int quality_prepare(const Quality *q, Encoder *e, const AVFrame *picture)
{
    const double pixel_rate = (double)picture->width * picture->height * av_q2d(e->frame_rate);
    const double bit_rate   = pixel_rate * BITS_PER_PIXEL * exp2((UNKNOWN_CRF - q->crf) / 6);

    if (q->picture_bits)
        return fit_picture(q, e, picture);
    if (!q->needs_rate || e->context)
        return 0;
    return av_dict_set_int(&e->options, "b", av_clipd(bit_rate, DEFAULT_BIT_RATE, INT_MAX), 0);
}
