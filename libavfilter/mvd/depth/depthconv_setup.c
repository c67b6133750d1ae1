/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/bprint.h"
#include "libavutil/mvd.h"
#include "libavutil/opt.h"
#include "libavutil/pixdesc.h"

#include "depthconv_probe.h"
#include "depthconv_setup.h"

#define FAIL(...) (av_log(ctx, AV_LOG_ERROR, __VA_ARGS__), AVERROR(EINVAL))

static const AVOption *form_option(const AVFilterContext *ctx, int type)
{
    const AVOption *o = ctx->filter->priv_class->option;

    while (o->type != AV_OPT_TYPE_CONST || strcmp(o->unit, "form") || o->default_val.i64 != type)
        o++;
    return o;
}

av_cold int ff_mvd_depth_setup_check(AVFilterContext *ctx, const MVDDepthSetup *s)
{
    const MVDDepthRange *r = &s->given;

    if (isnan(r->znear) != isnan(r->zfar) || r->znear >= r->zfar)
        return FAIL("Give both znear and zfar, with znear the smaller, or neither.\n");
    if (isnan(r->dmin) != isnan(r->dmax) || r->dmin >= r->dmax)
        return FAIL("Give both dmin and dmax, with dmin the smaller, or neither.\n");
    if (!s->focal != !s->baseline)
        return FAIL("Give both focal and baseline, or neither.\n");
    return 0;
}

static int parse_markers(AVFilterContext *ctx, MVDDepthForm *form, const char *list)
{
    if (!strcmp(list, "auto") || !strcmp(list, "none"))
        return 0;
    for (char *end = NULL; !end || *end; list = end + 1) {
        const float value = strtod(list, &end);

        if (end == list || (*end && *end != '|') || form->nb_markers == MVD_MAX_MARKERS)
            return FAIL("unknown must be auto, none, or up to %d values as in '0|65535|inf'.\n", MVD_MAX_MARKERS);
        form->markers[form->nb_markers++] = value;
    }
    return 0;
}

av_cold int ff_mvd_depth_setup_init(AVFilterContext *ctx, MVDDepthSetup *s, MVDDepthConv *conv)
{
    s->conv     = conv;
    s->measured = (MVDDepthRange) { NAN, NAN, NAN, NAN };
    return parse_markers(ctx, &conv->in, s->unknown ? s->unknown : "auto");
}

av_cold void ff_mvd_depth_setup_uninit(MVDDepthSetup *s)
{
    av_dict_free(&s->metadata);
}

static const AVMVDInfo *depth_tag(const AVFrame *frame)
{
    const AVMVDInfo *info = av_mvd_info_get(frame);

    return info && info->role == AV_MVD_ROLE_DEPTH ? info : NULL;
}

static int export_number(AVDictionary **metadata, const char *key, double value)
{
    char text[32];

    snprintf(text, sizeof(text), "%.9g", value);
    return av_dict_set(metadata, key, isnan(value) ? NULL : text, 0);
}

/* One frame cannot tell which levels untagged video has, but a program that sees the whole clip can. */
static int export_code_range(MVDDepthSetup *s, const AVFrame *frame)
{
    double low, high;
    int ret;

    if ((ret = ff_mvd_depth_code_range(&s->conv->in, frame, &low, &high)) < 0 ||
        (ret = export_number(&s->metadata, "lavfi.depthconv.low", low)) < 0)
        return ret;
    return export_number(&s->metadata, "lavfi.depthconv.high", high);
}

int ff_mvd_depth_setup_identify(AVFilterContext *ctx, MVDDepthSetup *s, const AVFrame *frame, int is_last)
{
    const AVPixFmtDescriptor *desc = av_pix_fmt_desc_get(frame->format);
    const int yuv = desc->nb_components > 1 && !(desc->flags & AV_PIX_FMT_FLAG_RGB);
    const int limited = s->levels == MVD_DEPTH_AUTO ? yuv && frame->color_range == AVCOL_RANGE_MPEG : s->levels;
    MVDDepthForm *in = &s->conv->in, *out = &s->conv->out;
    int ret = 0;

    out->bits   = av_pix_fmt_desc_get(ctx->outputs[0]->format)->comp[0].depth;
    in->bits    = desc->comp[0].depth;
    in->limited = in->bits <= 16 && limited;
    in->type    = s->type;
    if (in->type == MVD_DEPTH_AUTO)
        in->type = depth_tag(frame) ? MVD_DEPTH_INVERSE : ff_mvd_depth_guess(in, &s->given, frame);
    if (in->type < 0 || (in->type == MVD_DEPTH_NB && !is_last))
        return FFMIN(in->type, 0);
    if (in->type == MVD_DEPTH_NB) {
        av_log(ctx, AV_LOG_WARNING, "The first maps are blank, so their form is not known. Set in, or raise probe.\n");
        in->type = MVD_DEPTH_INVERSE;
        ret      = av_dict_set(&s->metadata, "lavfi.depthconv.blank", "1", 0);
    } else if (yuv && s->levels == MVD_DEPTH_AUTO && frame->color_range == AVCOL_RANGE_UNSPECIFIED) {
        ret = export_code_range(s, frame);
    }
    if (ret < 0)
        return ret;

    if ((!s->unknown || !strcmp(s->unknown, "auto")) && in->bits <= 16 && !ff_mvd_depth_spans_range(in->type) &&
        in->type != MVD_DEPTH_HUE && in->type != MVD_DEPTH_RELATIVE) {
        in->markers[in->nb_markers++] = 0;
        if (in->bits == 16)
            in->markers[in->nb_markers++] = UINT16_MAX;
    }
    if (ff_mvd_depth_has_colour(in, frame))
        av_log(ctx, AV_LOG_WARNING, "The depth has colour, so it may be a false-colour preview. Use the grey "
               "original, or in=hue if its hue is the distance.\n");
    if (out->bits < FFMIN(in->bits, 16) && out->type != MVD_DEPTH_HUE)
        av_log(ctx, AV_LOG_WARNING, "Precision is reduced from %d to %d bits; raise bits to keep it.\n",
               in->bits, out->bits);
    return 1;
}

/* Derive the ends in one unit from those in the other; distance times disparity is the product. */
static void complete(MVDDepthRange *r, double product)
{
    if (product && isnan(r->dmin)) {
        r->dmin  = product / r->zfar;
        r->dmax  = product / r->znear;
    } else if (product && isnan(r->znear) && r->dmax > 0) {
        /* Negative disparities lie beyond infinity: a negative zfar keeps the others right. */
        r->zfar  = r->dmin ? product / r->dmin : INFINITY;
        r->znear = product / r->dmax;
    }
}

/* From the options, else from the side data, else from what was measured. */
static MVDDepthRange range_of(const MVDDepthSetup *s, const AVFrame *frame)
{
    const AVMVDInfo *tag = depth_tag(frame);
    double product = s->focal * s->baseline;
    MVDDepthRange r = s->given;

    complete(&r, product);
    if (tag && tag->geometry == AV_MVD_GEOMETRY_CAMERAS && isnan(r.znear)) {
        r.znear = tag->cameras[tag->view].znear;
        r.zfar  = tag->cameras[tag->view].zfar;
    } else if (tag && tag->geometry == AV_MVD_GEOMETRY_DISPARITY && isnan(r.dmin) && tag->dmin < tag->dmax) {
        r.dmin = tag->dmin / (double)AV_MVD_DISPARITY_ONE;
        r.dmax = tag->dmax / (double)AV_MVD_DISPARITY_ONE;
    }
    if (tag && !product && tag->field_of_view)
        product = tag->baseline / 1e6 * tag->width / (2 * tan(tag->field_of_view * M_PI / 360000));
    if (!isnan(s->measured.dmin)) {
        r.dmin  = s->measured.dmin;
        r.dmax  = s->measured.dmax;
    } else if (!isnan(s->measured.znear)) {
        r.znear = s->measured.znear;
        r.zfar  = s->measured.zfar;
    }
    complete(&r, product);
    return r;
}

static int lacks_range(int type, const MVDDepthRange *r)
{
    return type != MVD_DEPTH_INVERSE && isnan(ff_mvd_depth_is_disparity(type) ? r->dmin : r->znear);
}

int ff_mvd_depth_setup_must_measure(const MVDDepthSetup *s, const AVFrame *frame)
{
    const MVDDepthRange range = range_of(s, frame);

    return !ff_mvd_depth_spans_range(s->conv->in.type) && lacks_range(s->conv->in.type, &range);
}

int ff_mvd_depth_setup_measure(MVDDepthSetup *s, const AVFrame *frame)
{
    return ff_mvd_depth_measure(&s->conv->in, &s->measured, frame, s->outliers / 100);
}

static int check_range(AVFilterContext *ctx, int type, const MVDDepthRange *r)
{
    const char *name = form_option(ctx, type)->name;

    if (lacks_range(type, r))
        return FAIL("The form %s needs a range: give %s, or relate pixels to metres with focal and baseline.\n",
                    name, ff_mvd_depth_is_disparity(type) ? "dmin and dmax" : "znear and zfar");
    if ((type == MVD_DEPTH_LINEAR || type == MVD_DEPTH_LOG) && (isinf(r->zfar) || r->zfar < 0))
        return FAIL("The form %s cannot reach to infinity; give a finite zfar.\n", name);
    return 0;
}

static int describe(AVFilterContext *ctx, MVDDepthSetup *s)
{
    const MVDDepthForm *in = &s->conv->in;
    const MVDDepthRange *r = &s->conv->range;
    const AVOption *form = form_option(ctx, in->type);
    AVBPrint text;
    int ret;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_AUTOMATIC);
    av_bprintf(&text, "in=%s (%s%s), %d bits", form->name, s->type == MVD_DEPTH_AUTO ? "guessed: " : "",
               form->help, in->bits);
    if (ff_mvd_depth_spans_range(in->type))
        av_bprintf(&text, ", levels=%s", in->limited ? "limited" : "full");
    if (ff_mvd_depth_spans_range(in->type) || ff_mvd_depth_is_disparity(in->type))
        av_bprintf(&text, ", near=%s", in->dark ? "dark" : "bright");
    for (int i = 0; i < in->nb_markers; i++)
        av_bprintf(&text, "%s%g", i ? "|" : ", unknown=", in->markers[i]);
    if ((ret = av_dict_set(&s->metadata, "lavfi.depthconv.assumed", text.str, 0)) < 0 ||
        (ret = av_dict_set(&s->metadata, "lavfi.depthconv.in", form->name, 0)) < 0 ||
        (ret = export_number(&s->metadata, "lavfi.depthconv.dmin",  r->dmin))  < 0 ||
        (ret = export_number(&s->metadata, "lavfi.depthconv.dmax",  r->dmax))  < 0 ||
        (ret = export_number(&s->metadata, "lavfi.depthconv.znear", r->znear)) < 0 ||
        (ret = export_number(&s->metadata, "lavfi.depthconv.zfar",  r->zfar))  < 0)
        return ret;

    if (!isnan(r->znear))
        av_bprintf(&text, ", znear=%g:zfar=%g", r->znear, r->zfar);
    if (!isnan(r->dmin))
        av_bprintf(&text, ", dmin=%g:dmax=%g", r->dmin, r->dmax);
    av_log(ctx, s->prepared ? AV_LOG_DEBUG : AV_LOG_INFO, "%s\n", text.str);
    return 0;
}

int ff_mvd_depth_setup_prepare(AVFilterContext *ctx, MVDDepthSetup *s, const AVFrame *frame)
{
    const MVDDepthRange range = range_of(s, frame);
    int ret;

    /* Nothing has been known so far. The frame will be all far, and any range serves for that. */
    if (ff_mvd_depth_setup_must_measure(s, frame)) {
        s->conv->range = (MVDDepthRange) { .dmin = 0, .dmax = 1, .znear = 1, .zfar = 2 };
        return ff_mvd_depthconv_prepare(s->conv);
    }
    if (s->prepared && !memcmp(&range, &s->conv->range, sizeof(range)))
        return 0;
    s->conv->range = range;
    if ((ret = check_range(ctx, s->conv->in.type,  &range)) < 0 ||
        (ret = check_range(ctx, s->conv->out.type, &range)) < 0 ||
        (!isnan(s->conv->out_dmin) && (ret = check_range(ctx, MVD_DEPTH_PX, &range)) < 0) ||
        (ret = describe(ctx, s)) < 0)
        return ret;
    s->prepared = 1;
    return ff_mvd_depthconv_prepare(s->conv);
}
