/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/base64.h"
#include "libavutil/mem.h"

#include "mvd_hevc.h"
#include "mvd_stereo.h"
#include "mvd_tags.h"

enum Naming { MATROSKA, XML, ASF, NB_NAMINGS };

typedef struct Packing {
    enum AVStereo3DType type;
    int flags;
    const char *names[NB_NAMINGS];
} Packing;

#define INVERT AV_STEREO3D_FLAG_INVERT

static const Packing packings[] = {
    { AV_STEREO3D_2D,            0,      { "mono",       "mono" } },
    { AV_STEREO3D_SIDEBYSIDE,    0,      { "left_right", "left-right", "SideBySideLF" } },
    { AV_STEREO3D_SIDEBYSIDE,    INVERT, { "right_left", "right-left", "SideBySideRF" } },
    { AV_STEREO3D_TOPBOTTOM,     0,      { "top_bottom", "top-bottom", "OverUnderLT" } },
    { AV_STEREO3D_TOPBOTTOM,     INVERT, { "bottom_top", "bottom-top", "OverUnderRT" } },
    { AV_STEREO3D_CHECKERBOARD,  0,      { "checkerboard_lr" } },
    { AV_STEREO3D_CHECKERBOARD,  INVERT, { "checkerboard_rl" } },
    { AV_STEREO3D_LINES,         0,      { "row_interleaved_lr" } },
    { AV_STEREO3D_LINES,         INVERT, { "row_interleaved_rl" } },
    { AV_STEREO3D_COLUMNS,       0,      { "col_interleaved_lr" } },
    { AV_STEREO3D_COLUMNS,       INVERT, { "col_interleaved_rl" } },
    { AV_STEREO3D_FRAMESEQUENCE, 0,      { "block_lr" } },
    { AV_STEREO3D_FRAMESEQUENCE, INVERT, { "block_rl" } },
};

static const char *value_of(const AVDictionary *tags, const char *key)
{
    const AVDictionaryEntry *e = av_dict_get(tags, key, NULL, 0);

    return e ? e->value : NULL;
}

static int is_video(const AVStream *st)
{
    return st->codecpar->codec_type == AVMEDIA_TYPE_VIDEO && !(st->disposition & AV_DISPOSITION_ATTACHED_PIC);
}

/* Returns NULL for a picture that is not packed. */
static const char *packing_name(const AVCodecParameters *par, enum Naming naming)
{
    const AVStereo3D *stereo = ff_mvd_stereo_get(par);

    if (!stereo || stereo->type == AV_STEREO3D_2D)
        return NULL;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(packings); i++)
        if (packings[i].type == stereo->type && packings[i].flags == (stereo->flags & INVERT))
            return packings[i].names[naming];
    return NULL;
}

/* The text may be NULL, and may go on after the name. */
static int set_packing(AVCodecParameters *par, const char *text, enum Naming naming)
{
    for (size_t i = 0; text && i < FF_ARRAY_ELEMS(packings); i++) {
        AVStereo3D *stereo;

        if (!packings[i].names[naming] || !av_stristart(text, packings[i].names[naming], NULL))
            continue;
        stereo = ff_mvd_stereo_edit(par);
        if (!stereo)
            return AVERROR(ENOMEM);
        stereo->type  = packings[i].type;
        stereo->flags = packings[i].flags;
        stereo->view  = AV_STEREO3D_VIEW_PACKED;
    }
    return 0;
}

static int add_packing(AVCodecParameters *par, const char *text, enum Naming naming)
{
    const AVStereo3D *stereo = ff_mvd_stereo_get(par);

    return stereo && stereo->type != AV_STEREO3D_UNSPEC ? 0 : set_packing(par, text, naming);
}

static void write_camera(AVBPrint *text, const AVStereo3D *stereo)
{
    if (stereo->baseline)
        av_bprintf(text, "baseline=%"PRIu32":", stereo->baseline);
    if (stereo->horizontal_field_of_view.num)
        av_bprintf(text, "fov=%d:", ff_mvd_stereo_in_units(stereo->horizontal_field_of_view, MVD_FOV_UNIT));
    if (ff_mvd_stereo_has_adjustment(stereo))
        av_bprintf(text, "adjustment=%d:",
                   ff_mvd_stereo_in_units(stereo->horizontal_disparity_adjustment, MVD_ADJUSTMENT_UNIT));
    if (stereo->primary_eye)
        av_bprintf(text, "primary=%s:", av_stereo3d_primary_eye_name(stereo->primary_eye));
}

static int write_projection(void *logctx, AVBPrint *text, const AVCodecParameters *par, int has_room)
{
    const AVSphericalMapping *sphere = ff_mvd_sphere_get(par);
    const char *name = av_spherical_projection_name(sphere->projection);
    const uint8_t *data;
    const int size = ff_mvd_sphere_data(par, &data);
    char *encoded;

    av_bprintf(text, "projection=%s:", name);
    if (sphere->yaw || sphere->pitch || sphere->roll)
        av_bprintf(text, "pose=%"PRId32",%"PRId32",%"PRId32":", sphere->yaw, sphere->pitch, sphere->roll);
    if (sphere->projection == AV_SPHERICAL_EQUIRECTANGULAR_TILE)
        av_bprintf(text, "bounds=%"PRIu32",%"PRIu32",%"PRIu32",%"PRIu32":",
                   sphere->bound_left, sphere->bound_top, sphere->bound_right, sphere->bound_bottom);
    if (sphere->projection == AV_SPHERICAL_CUBEMAP)
        av_bprintf(text, "padding=%"PRIu32":", sphere->padding);

    if (!size || !has_room) {
        if (size || sphere->projection == AV_SPHERICAL_MESH || sphere->projection == AV_SPHERICAL_UNKNOWN)
            av_log(logctx, AV_LOG_WARNING, "The description of the %s projection is lost.\n", name);
        return 0;
    }
    encoded = av_malloc(AV_BASE64_SIZE(size));
    if (!encoded)
        return AVERROR(ENOMEM);
    if (av_base64_encode(encoded, AV_BASE64_SIZE(size), data, size))
        av_bprintf(text, "data=%s:", encoded);
    av_free(encoded);
    return 0;
}

int ff_mvd_stereo_tag_write(void *logctx, AVBPrint *text, const AVCodecParameters *par, int parts)
{
    const AVStereo3D *stereo = ff_mvd_stereo_get(par);
    const char *packing = packing_name(par, MATROSKA);
    int ret = 0;

    if (parts & MVD_TAG_PACKING && packing)
        av_bprintf(text, "packing=%s:", packing);
    if (parts & MVD_TAG_CAMERA && stereo)
        write_camera(text, stereo);
    if (parts & MVD_TAG_PROJECTION && ff_mvd_sphere_get(par))
        ret = write_projection(logctx, text, par, parts & MVD_TAG_DATA);
    return av_bprint_is_complete(text) ? ret : AVERROR(ENOMEM);
}

/* One of the numbers between the commas of a text, which may be NULL; 0 if it is missing. */
static int64_t number_at(const char *list, int index, int64_t min, int64_t max)
{
    while (list && index--) {
        list = strchr(list, ',');
        if (list)
            list++;
    }
    return list ? av_clip64(strtoll(list, NULL, 10), min, max) : 0;
}

static int read_camera(AVCodecParameters *par, const AVDictionary *fields)
{
    const char *baseline   = value_of(fields, "baseline");
    const char *fov        = value_of(fields, "fov");
    const char *adjustment = value_of(fields, "adjustment");
    const char *primary    = value_of(fields, "primary");
    AVStereo3D *stereo;

    if (!baseline && !fov && !adjustment && !primary)
        return 0;
    stereo = ff_mvd_stereo_edit(par);
    if (!stereo)
        return AVERROR(ENOMEM);
    if (baseline)
        stereo->baseline = number_at(baseline, 0, 0, UINT32_MAX);
    if (fov)
        stereo->horizontal_field_of_view = av_make_q(number_at(fov, 0, 0, 360 * MVD_FOV_UNIT), MVD_FOV_UNIT);
    if (adjustment)
        stereo->horizontal_disparity_adjustment =
            av_make_q(number_at(adjustment, 0, -MVD_ADJUSTMENT_UNIT, MVD_ADJUSTMENT_UNIT), MVD_ADJUSTMENT_UNIT);
    if (primary)
        stereo->primary_eye = FFMAX(av_stereo3d_primary_eye_from_name(primary), AV_PRIMARY_EYE_NONE);
    return 0;
}

static int read_projection(AVCodecParameters *par, const AVDictionary *fields)
{
    const char *name    = value_of(fields, "projection");
    const char *pose    = value_of(fields, "pose");
    const char *bounds  = value_of(fields, "bounds");
    const char *encoded = value_of(fields, "data");
    AVSphericalMapping *sphere;
    uint8_t *data = NULL;
    int projection, size = 0;

    if (!name || ff_mvd_sphere_get(par))
        return 0;
    if (encoded) {
        size = FFMIN(strlen(encoded), INT_MAX / 2);
        data = av_malloc(size);
        if (!data)
            return AVERROR(ENOMEM);
        size = av_base64_decode(data, encoded, size);
    }
    projection = av_spherical_from_name(name);
    sphere = ff_mvd_sphere_new(par, projection < 0 ? AV_SPHERICAL_UNKNOWN : projection, data, FFMAX(size, 0));
    av_free(data);
    if (!sphere)
        return AVERROR(ENOMEM);

    sphere->yaw     = number_at(pose, 0, -180 * MVD_POSE_UNIT, 180 * MVD_POSE_UNIT);
    sphere->pitch   = number_at(pose, 1, -180 * MVD_POSE_UNIT, 180 * MVD_POSE_UNIT);
    sphere->roll    = number_at(pose, 2, -180 * MVD_POSE_UNIT, 180 * MVD_POSE_UNIT);
    sphere->padding = number_at(value_of(fields, "padding"), 0, 0, UINT32_MAX);
    ff_mvd_sphere_set_bounds(sphere, number_at(bounds, 0, 0, UINT32_MAX), number_at(bounds, 1, 0, UINT32_MAX),
                                     number_at(bounds, 2, 0, UINT32_MAX), number_at(bounds, 3, 0, UINT32_MAX));
    return 0;
}

int ff_mvd_stereo_tag_read(AVCodecParameters *par, const char *text)
{
    AVDictionary *fields = NULL;
    int ret = av_dict_parse_string(&fields, text, "=", ":", 0);

    /* The fields before a malformed one count. */
    if (ret != AVERROR(ENOMEM))
        ret = add_packing(par, value_of(fields, "packing"), MATROSKA);
    if (ret >= 0)
        ret = read_camera(par, fields);
    if (ret >= 0)
        ret = read_projection(par, fields);
    av_dict_free(&fields);
    return ret;
}

/* Returns where the value of an element or an attribute begins, or NULL. */
static const char *xml_value(const char *xml, const char *name)
{
    static const char prefix[] = "GSpherical:";

    while ((xml = av_stristr(xml, prefix))) {
        const char *rest;

        xml += sizeof(prefix) - 1;
        if (av_stristart(xml, name, &rest) && (*rest == '>' || *rest == '='))
            return rest + 1 + strspn(rest + 1, " \t\r\n\"'");
    }
    return NULL;
}

static double xml_number(const char *xml, const char *name)
{
    const char *value = xml_value(xml, name);
    const double number = value ? strtod(value, NULL) : 0;

    return isfinite(number) ? number : 0;
}

static int32_t xml_angle(const char *xml, const char *name)
{
    return lrint(remainder(xml_number(xml, name), 360) * MVD_POSE_UNIT);
}

/* How much of the sphere is cut off before and after the picture, in one direction. */
static void xml_bounds(uint32_t bounds[2], const char *xml, const char *full_name,
                       const char *size_name, const char *start_name)
{
    const double full = xml_number(xml, full_name), size = xml_number(xml, size_name);
    double start;

    bounds[0] = bounds[1] = 0;
    if (size < 1 || size >= full)
        return;
    start     = av_clipd(xml_number(xml, start_name), 0, full - size);
    bounds[0] = start / full * UINT32_MAX;
    bounds[1] = (full - size - start) / full * UINT32_MAX;
}

int ff_mvd_spherical_xml_read(AVCodecParameters *par, const char *xml)
{
    const char *is_sphere  = xml_value(xml, "Spherical");
    const char *projection = xml_value(xml, "ProjectionType");
    AVSphericalMapping *sphere;
    uint32_t x[2], y[2];
    int ret = add_packing(par, xml_value(xml, "StereoMode"), XML);

    if (ret < 0 || !is_sphere || !av_stristart(is_sphere, "true", NULL) || ff_mvd_sphere_get(par))
        return ret;
    sphere = ff_mvd_sphere_new(par, AV_SPHERICAL_UNKNOWN, NULL, 0);
    if (!sphere)
        return AVERROR(ENOMEM);
    if (projection && !av_stristart(projection, "equirectangular", NULL))
        return 0;

    sphere->projection = AV_SPHERICAL_EQUIRECTANGULAR;
    sphere->yaw        = xml_angle(xml, "InitialViewHeadingDegrees");
    sphere->pitch      = xml_angle(xml, "InitialViewPitchDegrees");
    sphere->roll       = xml_angle(xml, "InitialViewRollDegrees");
    xml_bounds(x, xml, "FullPanoWidthPixels",  "CroppedAreaImageWidthPixels",  "CroppedAreaLeftPixels");
    xml_bounds(y, xml, "FullPanoHeightPixels", "CroppedAreaImageHeightPixels", "CroppedAreaTopPixels");
    ff_mvd_sphere_set_bounds(sphere, x[0], y[0], x[1], y[1]);
    return 0;
}

static int import_asf(const AVDictionary *tags, AVStream *st)
{
    const char *is_stereo = value_of(tags, "Stereoscopic");
    const AVStereo3D *stereo;
    int ret;

    if (is_stereo && !strcmp(is_stereo, "0"))
        return 0;
    ret = add_packing(st->codecpar, value_of(tags, "StereoscopicLayout"), ASF);
    stereo = ff_mvd_stereo_get(st->codecpar);
    if (!stereo || (st->sample_aspect_ratio.num && st->sample_aspect_ratio.num != st->sample_aspect_ratio.den))
        return ret;
    if (stereo->type == AV_STEREO3D_SIDEBYSIDE && number_at(value_of(tags, "StereoscopicHalfWidth"), 0, 0, 1))
        st->sample_aspect_ratio = av_make_q(2, 1);
    if (stereo->type == AV_STEREO3D_TOPBOTTOM && number_at(value_of(tags, "StereoscopicHalfHeight"), 0, 0, 1))
        st->sample_aspect_ratio = av_make_q(1, 2);
    return ret;
}

static int import_stream(const AVFormatContext *s, AVStream *st)
{
    const char *own = value_of(st->metadata, MVD_STEREO_TAG);
    const char *xml = value_of(st->metadata, "spherical-video");
    AVStereo3D *stereo;
    int ret = 0;

    if (av_match_name(s->iformat->name, "asf,asf_o"))
        ret = import_asf(s->metadata, st);
    if (ret >= 0 && xml)
        ret = ff_mvd_spherical_xml_read(st->codecpar, xml);
    if (ret >= 0 && own)
        ret = ff_mvd_stereo_tag_read(st->codecpar, own);
    av_dict_set(&st->metadata, MVD_STEREO_TAG, NULL, 0);

    /* Matroska's "both eyes in one block" stands for layers too, and those name their own eyes. */
    stereo = ff_mvd_stereo_get(st->codecpar);
    if (stereo && (stereo->type == AV_STEREO3D_FRAMESEQUENCE || stereo->type == AV_STEREO3D_UNSPEC) &&
        ff_mvd_stream_layering(st->codecpar) == MVD_STEREO) {
        stereo->type  = AV_STEREO3D_UNSPEC;
        stereo->view  = AV_STEREO3D_VIEW_PACKED;
        stereo->flags = 0;
    }
    return ret;
}

int ff_mvd_tags_import(AVFormatContext *s)
{
    int ret = 0;

    for (unsigned i = 0; i < s->nb_streams && ret >= 0; i++)
        if (is_video(s->streams[i]))
            ret = import_stream(s, s->streams[i]);
    return ret;
}

static int export_asf(AVDictionary **tags, const AVCodecParameters *par)
{
    const char *layout = packing_name(par, ASF);
    int ret;

    if (!layout)
        return 0;
    ret = av_dict_set(tags, "Stereoscopic", "1", AV_DICT_DONT_OVERWRITE);
    if (ret < 0)
        return ret;
    return av_dict_set(tags, "StereoscopicLayout", layout, AV_DICT_DONT_OVERWRITE);
}

static int export_stream(AVFormatContext *s, AVStream *st)
{
    const char *format = s->oformat->name;
    const char *mode = value_of(st->metadata, "stereo_mode");
    uint8_t buffer[MVD_PROJECTION_BUFFER_SIZE];
    int parts = MVD_TAG_PACKING | MVD_TAG_CAMERA | MVD_TAG_PROJECTION;
    AVBPrint text;
    int ret = 0;

    if (ff_mvd_stream_layering(st->codecpar) != MVD_STEREO)
        ret = set_packing(st->codecpar, mode ? mode : value_of(s->metadata, "stereo_mode"), MATROSKA);
    if (ret < 0)
        return ret;

    if (av_match_name(format, "asf,asf_stream"))
        return export_asf(&s->metadata, st->codecpar);
    if (av_match_name(format, "matroska,webm"))
        parts = ff_mvd_projection_data_make(st->codecpar, buffer).type ? MVD_TAG_CAMERA :
                MVD_TAG_CAMERA | MVD_TAG_PROJECTION | MVD_TAG_DATA;
    else if (!strcmp(format, "nut"))
        parts |= MVD_TAG_DATA;
    else if (strcmp(format, "mpegts"))
        return 0;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    ret = ff_mvd_stereo_tag_write(s, &text, st->codecpar, parts);
    if (ret >= 0)
        ret = av_dict_set(&st->metadata, MVD_STEREO_TAG, text.len ? text.str : NULL, 0);
    av_bprint_finalize(&text, NULL);
    return ret;
}

int ff_mvd_tags_export(AVFormatContext *s)
{
    int ret = 0;

    for (unsigned i = 0; i < s->nb_streams && ret >= 0; i++)
        if (is_video(s->streams[i]))
            ret = export_stream(s, s->streams[i]);
    return ret;
}
