/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * ffmvd info
 */

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/pixdesc.h"

#include "libmvdutil/core/rig_desc.h"

#include "fftools/mvd/coded/survey.h"
#include "fftools/mvd/input/input_layout.h"
#include "fftools/mvd/output/spatial.h"
#include "fftools/mvd/sys/log.h"

#include "commands.h"

/* A line for each track of the rig. */
static void put_tracks(AVBPrint *out, const CodedFile *c, int json)
{
    for (int i = 0, count = 0; i < c->nb_tracks; i++) {
        const MVDTrack *t = coded_file_track(c, i);
        const AVMVDInfo *info = coded_track_info(t);
        const CodedStream *s = &c->demuxer.video.streams[t->stream_index];
        const char *role = t->role == AV_MVD_ROLE_DEPTH ? "depth" : "view";
        const char *codec = avcodec_get_name(s->parameters->codec_id);
        const int64_t frames = s->nb_packets / ff_mvd_turns(info);
        const int64_t bytes = s->bytes + s->parameters->extradata_size;
        const double bit_rate = 8 * bytes * av_q2d(c->frame_rate) / FFMAX(frames, 1);
        const ViewList views = rig_list_views(t->views);
        const char *pix_fmt;
        char size[32];

        if (!info)
            continue;
        pix_fmt = av_get_pix_fmt_name(t->picture->format);
        snprintf(size, sizeof(size), "%dx%d", info->coded_width, info->coded_height);
        if (json)
            av_bprintf(out, "%s\n    {\"stream\": %d, \"role\": \"%s\", \"views\": [%s], \"codec\": \"%s\", "
                       "\"width\": %d, \"height\": %d, \"pix_fmt\": \"%s\", \"frames\": %"PRId64", "
                       "\"bytes\": %"PRId64", \"bit_rate\": %.0f}", count++ ? "," : "", t->stream_index,
                       role, views.text, codec, info->coded_width, info->coded_height, pix_fmt,
                       frames, bytes, bit_rate);
        else
            av_bprintf(out, "%-7d %-5s %-5s  %-6s %-12s %-12s %7"PRId64" %11"PRId64" %9.1f\n",
                       t->stream_index, role, views.text, codec, size, pix_fmt, frames, bytes,
                       bit_rate / 1000);
    }
}

static const char *tag_of(const AVStream *st, const char *key)
{
    const AVDictionaryEntry *entry = av_dict_get(st->metadata, key, NULL, 0);

    return entry ? entry->value : "";
}

/* Tags come from the file, and must not steer a terminal. */
static void put_printable(AVBPrint *out, const char *text)
{
    av_bprintf(out, "%s", *text ? "  " : "");
    for (; *text; text++)
        av_bprint_chars(out, (unsigned char)*text < ' ' ? '?' : *text, 1);
}

/* A line for each track of sound, or of subtitles. */
static void put_other_tracks(AVBPrint *out, const Demuxer *r, enum AVMediaType type, int json)
{
    for (int i = 0, count = 0; i < r->video.nb_streams; i++) {
        const AVStream *st = r->format->streams[i];
        const AVCodecParameters *par = st->codecpar;
        const char *codec = avcodec_get_name(par->codec_id);

        if (par->codec_type != type)
            continue;
        if (!json) {
            av_bprintf(out, "%-7d %-12s %s", i, type == AVMEDIA_TYPE_AUDIO ? "sound" : "subtitles", codec);
            if (type == AVMEDIA_TYPE_AUDIO)
                av_bprintf(out, ", %d channels at %d Hz", par->ch_layout.nb_channels, par->sample_rate);
            put_printable(out, tag_of(st, "language"));
            put_printable(out, tag_of(st, "title"));
            av_bprintf(out, "\n");
            continue;
        }
        av_bprintf(out, "%s\n    {\"stream\": %d, \"codec\": \"%s\", ", count++ ? "," : "", i, codec);
        if (type == AVMEDIA_TYPE_AUDIO)
            av_bprintf(out, "\"channels\": %d, \"sample_rate\": %d, ", par->ch_layout.nb_channels, par->sample_rate);
        av_bprintf(out, "\"language\": ");
        json_put_string(out, tag_of(st, "language"));
        av_bprintf(out, ", \"title\": ");
        json_put_string(out, tag_of(st, "title"));
        av_bprintf(out, "}");
    }
}

static void put_sound_and_subtitles(AVBPrint *out, const Demuxer *r, int json)
{
    av_bprintf(out, "%s", json ? "  \"sound\": [" : "");
    put_other_tracks(out, r, AVMEDIA_TYPE_AUDIO, json);
    av_bprintf(out, "%s", json ? "\n  ],\n  \"subtitles\": [" : "");
    put_other_tracks(out, r, AVMEDIA_TYPE_SUBTITLE, json);
    av_bprintf(out, "%s", json ? "\n  ]" : "");
}

/* As -projection names it, where it can. */
static const char *projection_of(StreamProps props)
{
    switch (props.has_projection ? props.projection.projection : AV_SPHERICAL_RECTILINEAR) {
    case AV_SPHERICAL_RECTILINEAR:          return "flat";
    case AV_SPHERICAL_HALF_EQUIRECTANGULAR: return "half_equirect";
    case AV_SPHERICAL_EQUIRECTANGULAR:      return "equirect";
    default:                                return av_spherical_projection_name(props.projection.projection);
    }
}

/* The track that holds both views as MV-HEVC or MVC, or NULL. */
static const AVCodecParameters *spatial_track(const CodedFile *c)
{
    for (int i = 0; i < c->nb_tracks; i++)
        if (coded_file_track(c, i)->multiview)
            return coded_file_track(c, i)->parameters;
    return NULL;
}

static int is_mvc(const CodedFile *c)
{
    return spatial_track(c) && spatial_track(c)->codec_id == AV_CODEC_ID_H264;
}

static const char *scheme_of(const CodedFile *c)
{
    return is_mvc(c) ? "mvc" : spatial_track(c) ? "spatial" : scheme_name(c->rig->scheme);
}

static void put_shell_word(AVBPrint *out, const char *prefix, const char *text)
{
    av_bprintf(out, "'%s", prefix);
    for (; *text; text++) {
        if (*text == '\'')
            av_bprintf(out, "'\\''");
        else
            av_bprint_chars(out, *text, 1);
    }
    av_bprintf(out, "'");
}

/* The filter takes its pixel format from its first input, which must hold a view. */
static int put_inputs(AVBPrint *out, const CodedFile *c)
{
    int count = 0;

    for (enum AVMVDRole role = AV_MVD_ROLE_VIEW; role <= AV_MVD_ROLE_DEPTH; role++) {
        for (int i = 0; i < c->nb_tracks; i++) {
            const MVDTrack *t = coded_file_track(c, i);

            if (t->views && t->role == role) {
                av_bprintf(out, "[0:%d%s]", t->stream_index, t->multiview ? ":view:all" : "");
                count++;
            }
        }
    }
    return count;
}

static void put_command(AVBPrint *out, const CodedFile *c)
{
    const char *name = c->demuxer.name;
    int nb_inputs;

    av_bprintf(out, "ffmpeg -i ");
    put_shell_word(out, strcmp(name, "-") ? "file:" : "", name);
    av_bprintf(out, " -filter_complex '");
    nb_inputs = put_inputs(out, c);
    av_bprintf(out, "mvdrestore=inputs=%d:views=%d:size=%dx%d:rate=%d/%d", nb_inputs, c->rig->nb_views, c->rig->width,
               c->rig->height, c->frame_rate.num, c->frame_rate.den);
    for (int i = 0; i < c->rig->nb_views; i++)
        av_bprintf(out, "[view%d]", i);
    av_bprintf(out, "'");
    for (int i = 0; i < c->rig->nb_views; i++)
        av_bprintf(out, " -map '[view%d]' -fps_mode passthrough -strict unofficial view%d.y4m", i, i);
}

static void put_json_camera(AVBPrint *out, const AVMVDCamera *c)
{
    av_bprintf(out, "{\"fx\": %.9g, \"fy\": %.9g, \"cx\": %.9g, \"cy\": %.9g, \"skew\": %.9g, \"rotation\": [",
               c->fx, c->fy, c->cx, c->cy, c->skew);
    for (int i = 0; i < 9; i++)
        av_bprintf(out, "%s%.9g", i ? ", " : "", c->rotation[i / 3][i % 3]);
    av_bprintf(out, "], \"translation\": [%.9g, %.9g, %.9g], \"znear\": %.9g, \"zfar\": ",
               c->translation[0], c->translation[1], c->translation[2], c->znear);
    if (isinf(c->zfar))
        av_bprintf(out, "null}");
    else
        av_bprintf(out, "%.9g}", c->zfar);
}

static void put_json_geometry(AVBPrint *out, const AVMVDInfo *rig, const DisparityRange *range)
{
    if (rig->geometry == AV_MVD_GEOMETRY_DISPARITY) {
        av_bprintf(out, "  \"dmin\": %.12g,\n  \"dmax\": %.12g,\n", range->dmin, range->dmax);
        return;
    }
    av_bprintf(out, "  \"cameras\": [");
    for (int i = 0; i < rig->nb_views; i++) {
        av_bprintf(out, "%s\n    ", i ? "," : "");
        put_json_camera(out, &rig->cameras[i]);
    }
    av_bprintf(out, "\n  ],\n");
}

/* The value is null if it is not known. */
static void put_json_number(AVBPrint *out, const char *key, int known, double value)
{
    if (known)
        av_bprintf(out, "  \"%s\": %.9g,\n", key, value);
    else
        av_bprintf(out, "  \"%s\": null,\n", key);
}

static void put_json_stereo(AVBPrint *out, const AVCodecParameters *track)
{
    const StereoCamera c = spatial_camera_of(track);

    put_json_number(out, "baseline",             !!c.baseline,      c.baseline / 1e3);
    put_json_number(out, "fov",                  !!c.field_of_view, c.field_of_view / 1e3);
    put_json_number(out, "disparity_adjustment", c.has_adjustment,  (double)c.adjustment / ADJUSTMENT_ONE);
}

/* Those of one layer, with commas between them. */
static void put_streams(AVBPrint *out, const CodedFile *c, int layer)
{
    for (int i = 0, count = 0; i < c->nb_tracks; i++)
        if (coded_file_track(c, i)->views && layer_of_track(coded_file_track(c, i)) == layer)
            av_bprintf(out, "%s%d", count++ ? "," : "", coded_file_track(c, i)->stream_index);
}

static void put_layers(AVBPrint *out, const CodedFile *c, int json)
{
    LayerRates rates;

    layer_rates_measure(&rates, c);
    if (!rates.nb_layers)
        return;
    av_bprintf(out, json ? "  \"layers\": [" : "\nlayer        bytes      kb/s  kb/s so far  streams");
    for (int i = 0; i <= rates.nb_layers; i++) {
        const LayerRate *layer = &rates.layers[i];

        if (json)
            av_bprintf(out, "%s\n    {\"layer\": %d, \"streams\": [", i ? "," : "", i);
        else
            av_bprintf(out, "\n%-6d %11"PRId64" %9.1f %12.1f  ", i, layer->bytes,
                       layer->own_rate / 1000, layer->bit_rate / 1000);
        put_streams(out, c, i);
        if (json)
            av_bprintf(out, "], \"bytes\": %"PRId64", \"bit_rate\": %.0f, \"total_bit_rate\": %.0f}",
                       layer->bytes, layer->own_rate, layer->bit_rate);
    }
    av_bprintf(out, json ? "\n  ],\n" : "\n");
}

static void put_json(AVBPrint *out, const CodedFile *c, const DisparityRange *range, int damaged, const char *command)
{
    const AVMVDInfo *rig = c->rig;

    av_bprintf(out, "{\n  \"file\": ");
    json_put_string(out, c->demuxer.name);
    av_bprintf(out, ",\n  \"views\": %d,\n  \"base_view\": %d,\n  \"width\": %d,\n  \"height\": %d,\n"
               "  \"frame_rate\": \"%d/%d\",\n  \"scheme\": \"%s\",\n", rig->nb_views, rig->base_view,
               rig->width, rig->height, c->frame_rate.num, c->frame_rate.den, scheme_of(c));
    av_bprintf(out, "  \"damaged\": %s,\n", damaged ? "true" : "false");
    av_bprintf(out, "  \"method\": \"%s\",\n", rig->method == AV_MVD_METHOD_PUBLISHED ? "published" : "fitted");
    av_bprintf(out, "  \"projection\": \"%s\",\n", projection_of(coded_file_props(c)));
    put_json_geometry(out, rig, range);
    if (spatial_track(c))
        put_json_stereo(out, spatial_track(c));
    put_layers(out, c, 1);
    if (command) {
        av_bprintf(out, "  \"command\": ");
        json_put_string(out, command);
        av_bprintf(out, ",\n");
    }
    put_sound_and_subtitles(out, &c->demuxer, 1);
    av_bprintf(out, ",\n  \"tracks\": [");
    put_tracks(out, c, 1);
    av_bprintf(out, "\n  ]\n}\n");
}

static void put_stretch(AVBPrint *out, AVRational aspect)
{
    if (aspect.num && aspect.num != aspect.den)
        av_bprintf(out, "pixels     shown %d:%d wide\n", aspect.num, aspect.den);
}

static void put_text(AVBPrint *out, const CodedFile *c, const DisparityRange *range)
{
    const AVMVDInfo *rig = c->rig;

    av_bprintf(out, "views      %d of %dx%d at %.5g fps, base view %d\nscheme     %s\n", rig->nb_views,
               rig->width, rig->height, av_q2d(c->frame_rate), rig->base_view, scheme_of(c));
    av_bprintf(out, "projection %s\n", projection_of(coded_file_props(c)));
    put_stretch(out, coded_file_props(c).aspect);
    if (rig->method == AV_MVD_METHOD_PUBLISHED)
        av_bprintf(out, "method     published\n");
    if (is_mvc(c)) {
        av_bprintf(out, "kind       MVC, as on 3D discs. 'ffmvd encode' makes spatial video of it for a headset\n");
    } else if (spatial_track(c)) {
        av_bprintf(out, "kind       ");
        spatial_describe(out, spatial_track(c));
        av_bprintf(out, "\n");
    }
    if (rig->geometry == AV_MVD_GEOMETRY_DISPARITY && (rig->depth_views || !spatial_track(c)))
        av_bprintf(out, "disparity  %g to %g pixels%s\n", range->dmin, range->dmax, range->varies ? " over all shots" : "");
    for (int i = 0; rig->geometry == AV_MVD_GEOMETRY_CAMERAS && i < rig->nb_views; i++)
        av_bprintf(out, "camera %d   focal length %g pixels, Z from %g to %g\n", i,
                   rig->cameras[i].fx, rig->cameras[i].znear, rig->cameras[i].zfar);

    av_bprintf(out, "\nstream  holds        codec  size         format        frames       bytes      kb/s\n");
    put_tracks(out, c, 0);
    put_sound_and_subtitles(out, &c->demuxer, 0);
    put_layers(out, c, 0);
}

/* Frees the text. */
static int print(AVBPrint *out)
{
    int ret = av_bprint_is_complete(out) ? 0 : AVERROR(ENOMEM);

    if (ret >= 0 && (fputs(out->str, stdout) < 0 || fflush(stdout)))
        ret = fail(AVERROR(EIO), "Cannot write to standard output.");
    av_bprint_finalize(out, NULL);
    return ret;
}

static int print_report(const CodedFile *c, const DisparityRange *range, int damaged, const Options *o)
{
    AVBPrint command, out;

    av_bprint_init(&command, 0, AV_BPRINT_SIZE_UNLIMITED);
    av_bprint_init(&out,     0, AV_BPRINT_SIZE_UNLIMITED);
    put_command(&command, c);
    if (!av_bprint_is_complete(&command)) {
        av_bprint_finalize(&command, NULL);
        return AVERROR(ENOMEM);
    }
    if (o->json)
        put_json(&out, c, range, damaged, o->graph ? command.str : NULL);
    else if (o->graph)
        av_bprintf(&out, "%s\n", command.str);
    else
        put_text(&out, c, range);
    av_bprint_finalize(&command, NULL);
    return print(&out);
}

/* This and the next return whether the file is damaged, or an error. */
static int describe_pair(InputLayout *pair, const Options *o)
{
    Demuxer *r = &pair->file->demuxer;
    const AVRational rate = pair->file->rate;
    const Size eye = part_size(&pair->view[0]);
    AVBPrint out;
    int ret = demux_finish(r);

    if (ret < 0)
        return ret;
    av_bprint_init(&out, 0, AV_BPRINT_SIZE_UNLIMITED);
    if (o->json) {
        av_bprintf(&out, "{\n  \"file\": ");
        json_put_string(&out, r->name);
        av_bprintf(&out, ",\n  \"views\": 2,\n  \"width\": %d,\n  \"height\": %d,\n  \"frame_rate\": \"%d/%d\",\n"
                   "  \"scheme\": \"packed\",\n  \"damaged\": %s,\n  \"projection\": \"%s\",\n", eye.width, eye.height,
                   rate.num, rate.den, r->video.damaged ? "true" : "false", projection_of(pair->props));
    } else {
        av_bprintf(&out, "views      2 of %dx%d at %.5g fps\nscheme     packed\nprojection %s\n", eye.width, eye.height,
                   av_q2d(rate), projection_of(pair->props));
        put_stretch(&out, pair->props.aspect);
    }
    put_sound_and_subtitles(&out, r, o->json);
    av_bprintf(&out, "%s", o->json ? "\n}\n" : "");
    ret = print(&out);
    return ret < 0 ? ret : r->video.damaged;
}

static int describe(CodedFile *file, const Options *o)
{
    const int reads_all = o->json || !o->graph;
    DisparityRange range = { 0 };
    int ret = coded_file_next(file), damaged;

    if (ret >= 0 && reads_all)
        ret = range_scan(&range, file);
    if (ret >= 0 && reads_all)
        ret = demux_finish(&file->demuxer); /* count all packets */
    if (ret < 0)
        return ret;
    damaged = coded_file_is_damaged(file) || (file->demuxer.video.ended && coded_file_lacks_packets(file));
    ret     = print_report(file, &range, damaged, o);
    return ret < 0 ? ret : damaged;
}

/* Whether the input is ordinary video whose tags say how it holds two eyes. */
static int open_pair(InputLayout *pair, const Options *o)
{
    const InputParams in = options_uncoded_input(o);
    int ret;

    if (o->graph || !demux_name_can_reopen(o->input) || coded_file_probe(o->input))
        return 0;
    log_mute(1);
    ret = input_layout_open(pair, &in);
    log_mute(0);
    return ret >= 0 && pair->nb_views == 2 && (pair->file->nb_pictures == 1 || pair->file->alternates);
}

int run_info(const Options *o, FileSet *files)
{
    InputLayout *pair = av_mallocz(sizeof(*pair));
    CodedFile file = { 0 };
    int ret;

    if (!pair)
        return AVERROR(ENOMEM);
    if (open_pair(pair, o))
        ret = describe_pair(pair, o);
    else if ((ret = coded_file_open(&file, o->input, CODED_FILE_AS_IT_IS)) >= 0)
        ret = describe(&file, o);
    coded_file_close(&file);
    input_layout_close(pair);
    av_free(pair);
    return ret;
}
