/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <string.h>

#include "libavutil/intreadwrite.h"
#include "libavutil/mem.h"

#include "avio_internal.h"
#include "mvd_boxes.h"
#include "mvd_stereo.h"
#include "mvd_tags.h"

#define HEADER_SIZE    8
#define VERSION_SIZE   4 ///< with the flags, at the start of a full box
#define MAX_BOXES_SIZE (16 << 20)

enum St3dMode { ST3D_MONO, ST3D_TOP_BOTTOM, ST3D_LEFT_RIGHT, ST3D_IN_MESH, ST3D_RIGHT_LEFT };

/* The bits of stri */
#define HAS_LEFT  1
#define HAS_RIGHT 2
#define HAS_BOTH  (HAS_LEFT | HAS_RIGHT)
#define REVERSED  8

static const char apple_projections[][5] = {
    [AV_SPHERICAL_EQUIRECTANGULAR]      = "equi",
    [AV_SPHERICAL_HALF_EQUIRECTANGULAR] = "hequ",
    [AV_SPHERICAL_RECTILINEAR]          = "rect",
    [AV_SPHERICAL_FISHEYE]              = "fish",
    [AV_SPHERICAL_PARAMETRIC_IMMERSIVE] = "prim",
};

/* The payload of a box; NULL and 0 for one that is missing. */
typedef struct Box {
    const uint8_t *data;
    int size;
} Box;

int ff_mvd_boxes_collect(uint8_t **boxes, int *boxes_size, AVIOContext *pb, uint32_t type, int64_t size)
{
    uint8_t *box;
    int ret;

    if (size < 0 || size > MAX_BOXES_SIZE - HEADER_SIZE - *boxes_size)
        return 0;
    box = av_realloc(*boxes, *boxes_size + HEADER_SIZE + size);
    if (!box)
        return AVERROR(ENOMEM);
    *boxes = box;
    box   += *boxes_size;

    AV_WB32(box, HEADER_SIZE + size);
    AV_WL32(box + 4, type);
    ret = ffio_read_size(pb, box + HEADER_SIZE, size);
    if (ret < 0)
        return ret;
    *boxes_size += HEADER_SIZE + size;
    return 0;
}

/* The first box at a path such as "vexu/eyes/stri". Where a type comes twice, both are searched. */
static Box find(Box parent, const char *path)
{
    while (parent.size >= HEADER_SIZE) {
        const uint32_t stated = AV_RB32(parent.data);
        const int size = stated ? FFMIN(stated, parent.size) : parent.size;

        if (size < HEADER_SIZE)
            break;
        if (!memcmp(parent.data + 4, path, 4)) {
            Box box = { parent.data + HEADER_SIZE, size - HEADER_SIZE };

            if (path[4])
                box = find(box, path + 5);
            if (box.data)
                return box;
        }
        parent.data += size;
        parent.size -= size;
    }
    return (Box){ 0 };
}

/* The fields of a full box, if it has version 0 and at least some bytes of them; else NULL. */
static const uint8_t *fields(Box parent, const char *path, int size)
{
    const Box box = find(parent, path);

    return box.size >= VERSION_SIZE + size && !box.data[0] ? box.data + VERSION_SIZE : NULL;
}

static int read_text(AVCodecParameters *par, Box box, int (*read)(AVCodecParameters *, const char *))
{
    char *text;
    int ret;

    if (!box.size)
        return 0;
    text = av_strndup((const char *)box.data, box.size);
    if (!text)
        return AVERROR(ENOMEM);
    ret = read(par, text);
    av_free(text);
    return ret;
}

static int read_st3d(AVCodecParameters *par, Box boxes)
{
    static const enum AVStereo3DType types[] = {
        [ST3D_MONO]       = AV_STEREO3D_2D,
        [ST3D_TOP_BOTTOM] = AV_STEREO3D_TOPBOTTOM,
        [ST3D_LEFT_RIGHT] = AV_STEREO3D_SIDEBYSIDE,
        [ST3D_IN_MESH]    = AV_STEREO3D_UNSPEC,
        [ST3D_RIGHT_LEFT] = AV_STEREO3D_SIDEBYSIDE,
    };
    const uint8_t *mode = fields(boxes, "st3d", 1);
    AVStereo3D *stereo;

    if (!mode || *mode >= FF_ARRAY_ELEMS(types))
        return 0;
    stereo = ff_mvd_stereo_edit(par);
    if (!stereo)
        return AVERROR(ENOMEM);
    stereo->type  = types[*mode];
    stereo->view  = AV_STEREO3D_VIEW_PACKED;
    stereo->flags = *mode == ST3D_RIGHT_LEFT ? AV_STEREO3D_FLAG_INVERT : 0;
    return 0;
}

/* Adds to what st3d has said. */
static int read_eyes(AVCodecParameters *par, Box boxes)
{
    const uint8_t *stri = fields(boxes, "vexu/eyes/stri", 1);
    const uint8_t *hero = fields(boxes, "vexu/eyes/hero", 1);
    const uint8_t *blin = fields(boxes, "vexu/eyes/cams/blin", 4);
    const uint8_t *dadj = fields(boxes, "vexu/eyes/cmfy/dadj", 4);
    const uint8_t *pkin = fields(boxes, "vexu/pack/pkin", 4);
    const enum AVStereo3DType packing = pkin && !memcmp(pkin, "side", 4) ? AV_STEREO3D_SIDEBYSIDE :
                                        pkin && !memcmp(pkin, "over", 4) ? AV_STEREO3D_TOPBOTTOM  :
                                                                           AV_STEREO3D_UNSPEC;
    const int eyes = packing != AV_STEREO3D_UNSPEC ? HAS_BOTH : stri ? *stri & HAS_BOTH : 0;
    AVStereo3D *stereo;

    if (!eyes)
        return 0;
    stereo = ff_mvd_stereo_edit(par);
    if (!stereo)
        return AVERROR(ENOMEM);

    if (packing != AV_STEREO3D_UNSPEC || stereo->type == AV_STEREO3D_2D)
        stereo->type = packing;
    stereo->view = eyes == HAS_BOTH || stereo->type != AV_STEREO3D_UNSPEC ? AV_STEREO3D_VIEW_PACKED :
                   eyes == HAS_LEFT ? AV_STEREO3D_VIEW_LEFT : AV_STEREO3D_VIEW_RIGHT;
    if (stri && *stri & REVERSED)
        stereo->flags |= AV_STEREO3D_FLAG_INVERT;
    if (hero && *hero <= AV_PRIMARY_EYE_RIGHT)
        stereo->primary_eye = *hero;
    if (blin)
        stereo->baseline = AV_RB32(blin);
    if (dadj)
        stereo->horizontal_disparity_adjustment = av_make_q((int32_t)AV_RB32(dadj), MVD_ADJUSTMENT_UNIT);
    return 0;
}

static int read_hfov(AVCodecParameters *par, Box boxes)
{
    const Box hfov = find(boxes, "hfov");
    const int is_mono = !ff_mvd_stereo_get(par);
    AVStereo3D *stereo;

    if (hfov.size < 4 || AV_RB32(hfov.data) > 360 * MVD_FOV_UNIT)
        return 0;
    stereo = ff_mvd_stereo_edit(par);
    if (!stereo)
        return AVERROR(ENOMEM);
    if (is_mono) {
        stereo->type = AV_STEREO3D_2D;
        stereo->view = AV_STEREO3D_VIEW_PACKED;
    }
    stereo->horizontal_field_of_view = av_make_q(AV_RB32(hfov.data), MVD_FOV_UNIT);
    return 0;
}

static int read_sv3d(AVCodecParameters *par, Box boxes)
{
    static const char types[][5] = { "equi", "cbmp", "mshp" };
    const Box proj = find(boxes, "sv3d/proj");
    const uint8_t *pose = fields(proj, "prhd", 12);
    MVDProjectionData data = { 0 };
    AVSphericalMapping *sphere;

    if (!proj.data)
        return 0;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(types); i++) {
        const Box box = find(proj, types[i]);

        if (box.data)
            data = (MVDProjectionData){ AV_RL32(types[i]), box.data, box.size };
    }
    sphere = ff_mvd_projection_data_read(par, data);
    if (!sphere)
        return AVERROR(ENOMEM);
    if (pose) {
        sphere->yaw   = AV_RB32(pose);
        sphere->pitch = AV_RB32(pose + 4);
        sphere->roll  = AV_RB32(pose + 8);
    }
    return 0;
}

/* Both tagging tools and encoders have a default, the whole sphere or "rect", over which the other form wins. */
static int gives_way(const AVSphericalMapping *google, enum AVSphericalProjection apple)
{
    if (google->projection == AV_SPHERICAL_UNKNOWN || google->projection == AV_SPHERICAL_EQUIRECTANGULAR)
        return apple != AV_SPHERICAL_RECTILINEAR && apple != AV_SPHERICAL_UNKNOWN;
    return ff_mvd_sphere_kind(google) == apple;
}

/* Adds to what Google's boxes have said, and keeps their pose. */
static int read_prji(AVCodecParameters *par, Box boxes)
{
    const uint8_t *name = fields(boxes, "vexu/proj/prji", 4);
    const Box lenses = find(boxes, "vexu/lnsc");
    AVSphericalMapping *sphere = ff_mvd_sphere_get(par);
    const int32_t pose[] = { sphere ? sphere->yaw : 0, sphere ? sphere->pitch : 0, sphere ? sphere->roll : 0 };
    enum AVSphericalProjection projection = AV_SPHERICAL_UNKNOWN;

    if (!name)
        return 0;
    for (size_t i = 0; i < FF_ARRAY_ELEMS(apple_projections); i++)
        if (apple_projections[i][0] && !memcmp(name, apple_projections[i], 4))
            projection = i;
    if (sphere && !gives_way(sphere, projection))
        return 0;

    sphere = ff_mvd_sphere_new(par, projection, lenses.data, lenses.size);
    if (!sphere)
        return AVERROR(ENOMEM);
    sphere->yaw   = pose[0];
    sphere->pitch = pose[1];
    sphere->roll  = pose[2];
    return 0;
}

static int read_xml(AVCodecParameters *par, Box boxes)
{
    return read_text(par, find(boxes, "uuid"), ff_mvd_spherical_xml_read);
}

static int read_stereo_tag(AVCodecParameters *par, Box boxes)
{
    return read_text(par, find(boxes, "mvds"), ff_mvd_stereo_tag_read);
}

int ff_mvd_boxes_read(AVCodecParameters *par, const uint8_t *boxes, int size)
{
    /* A later one overrides an earlier one. */
    static int (*const readers[])(AVCodecParameters *, Box) = {
        read_xml, read_stereo_tag, read_st3d, read_eyes, read_hfov, read_sv3d, read_prji,
    };
    int ret = 0;

    for (size_t i = 0; i < FF_ARRAY_ELEMS(readers) && ret >= 0; i++)
        ret = readers[i](par, (Box){ boxes, size });
    return ret;
}

/* Returns the position for close_box(). */
static int64_t open_box(AVIOContext *pb, const char *type)
{
    const int64_t start = avio_tell(pb);

    avio_wb32(pb, 0);
    avio_write(pb, (const uint8_t *)type, 4);
    return start;
}

static void close_box(AVIOContext *pb, int64_t start)
{
    const int64_t end = avio_tell(pb);

    avio_seek(pb, start, SEEK_SET);
    avio_wb32(pb, end - start);
    avio_seek(pb, end, SEEK_SET);
}

static void write_box(AVIOContext *pb, uint32_t type, const void *data, int size)
{
    avio_wb32(pb, HEADER_SIZE + size);
    avio_wl32(pb, type);
    avio_write(pb, data, size);
}

/* A full box with one byte. */
static void write_byte(AVIOContext *pb, const char *type, uint8_t value)
{
    const uint8_t data[] = { 0, 0, 0, 0, value };

    write_box(pb, AV_RL32(type), data, sizeof(data));
}

/* A full box with 32 bits, alone in its parent. */
static void write_word(AVIOContext *pb, const char *parent, const char *type, uint32_t value)
{
    const int64_t start = open_box(pb, parent);
    uint8_t data[VERSION_SIZE + 4] = { 0 };

    AV_WB32(data + VERSION_SIZE, value);
    write_box(pb, AV_RL32(type), data, sizeof(data));
    close_box(pb, start);
}

static void write_st3d(AVIOContext *pb, const AVStereo3D *stereo, uint32_t projection)
{
    const int is_inverted = stereo->flags & AV_STEREO3D_FLAG_INVERT;

    if (stereo->type == AV_STEREO3D_SIDEBYSIDE)
        write_byte(pb, "st3d", is_inverted ? ST3D_RIGHT_LEFT : ST3D_LEFT_RIGHT);
    else if (stereo->type == AV_STEREO3D_TOPBOTTOM && !is_inverted)
        write_byte(pb, "st3d", ST3D_TOP_BOTTOM);
    else if (stereo->type == AV_STEREO3D_2D && projection)
        write_byte(pb, "st3d", ST3D_MONO);
    else if (stereo->type == AV_STEREO3D_UNSPEC && stereo->view == AV_STEREO3D_VIEW_PACKED &&
             projection == MKTAG('m','s','h','p'))
        write_byte(pb, "st3d", ST3D_IN_MESH);
}

static void write_sv3d(AVIOContext *pb, const AVSphericalMapping *sphere, MVDProjectionData data,
                       const char *writer)
{
    const int64_t sv3d = open_box(pb, "sv3d");
    const int64_t svhd = open_box(pb, "svhd");
    uint8_t pose[VERSION_SIZE + 12] = { 0 };
    int64_t proj;

    avio_wb32(pb, 0);
    avio_put_str(pb, writer);
    close_box(pb, svhd);

    AV_WB32(pose +  4, sphere->yaw);
    AV_WB32(pose +  8, sphere->pitch);
    AV_WB32(pose + 12, sphere->roll);
    proj = open_box(pb, "proj");
    write_box(pb, MKTAG('p','r','h','d'), pose, sizeof(pose));
    write_box(pb, data.type, data.data, data.size);
    close_box(pb, proj);
    close_box(pb, sv3d);
}

/* Returns stri, or 0 if eyes has no true value for the track: in one layer, players take both eyes
 * without pack for interleaved. */
static int choose_eyes(const AVStereo3D *stereo, enum MVDLayering layering)
{
    const int reversed = stereo && stereo->flags & AV_STEREO3D_FLAG_INVERT ? REVERSED : 0;

    if (layering == MVD_STEREO)
        return HAS_BOTH; // the SEI maps layers to eyes
    if (!stereo)
        return 0;
    if (stereo->type == AV_STEREO3D_SIDEBYSIDE || stereo->type == AV_STEREO3D_TOPBOTTOM)
        return HAS_BOTH | reversed;
    if (stereo->type != AV_STEREO3D_UNSPEC)
        return 0;
    if (stereo->view == AV_STEREO3D_VIEW_PACKED)
        return layering == MVD_LAYERS ? HAS_BOTH | reversed : 0;
    return stereo->view == AV_STEREO3D_VIEW_LEFT ? HAS_LEFT : stereo->view == AV_STEREO3D_VIEW_RIGHT ? HAS_RIGHT : 0;
}

static void write_eyes(AVIOContext *pb, const AVStereo3D *stereo, int stri)
{
    const int64_t eyes = open_box(pb, "eyes");

    write_byte(pb, "stri", stri);
    if (stereo && stereo->primary_eye)
        write_byte(pb, "hero", stereo->primary_eye);
    if (stereo && stereo->baseline)
        write_word(pb, "cams", "blin", stereo->baseline);
    if (stereo && ff_mvd_stereo_has_adjustment(stereo))
        write_word(pb, "cmfy", "dadj",
                   ff_mvd_stereo_in_units(stereo->horizontal_disparity_adjustment, MVD_ADJUSTMENT_UNIT));
    close_box(pb, eyes);
}

/* Returns 0 if Apple has no name for it. */
static uint32_t apple_projection(const AVSphericalMapping *sphere)
{
    const unsigned kind = sphere ? ff_mvd_sphere_kind(sphere) : AV_SPHERICAL_UNKNOWN;

    return kind < FF_ARRAY_ELEMS(apple_projections) ? AV_RB32(apple_projections[kind]) : 0;
}

static void write_vexu(AVIOContext *pb, const AVCodecParameters *par, int stri, uint32_t prji, int is_packed)
{
    const AVStereo3D *stereo = ff_mvd_stereo_get(par);
    const int64_t vexu = open_box(pb, "vexu");
    const uint8_t *lenses;
    const int lenses_size = ff_mvd_sphere_data(par, &lenses);

    if (prji)
        write_word(pb, "proj", "prji", prji);
    if (stri)
        write_eyes(pb, stereo, stri);
    if (is_packed)
        write_word(pb, "pack", "pkin", AV_RB32(stereo->type == AV_STEREO3D_SIDEBYSIDE ? "side" : "over"));
    if (prji && lenses_size)
        write_box(pb, MKTAG('l','n','s','c'), lenses, lenses_size);
    close_box(pb, vexu);
}

int ff_mvd_boxes_write(void *logctx, AVIOContext *pb, const AVCodecParameters *par,
                       enum MVDLayering layering, const char *writer)
{
    const AVStereo3D *stereo = ff_mvd_stereo_get(par);
    const AVSphericalMapping *sphere = ff_mvd_sphere_get(par);
    uint8_t buffer[MVD_PROJECTION_BUFFER_SIZE];
    const MVDProjectionData google = ff_mvd_projection_data_make(par, buffer);
    const uint32_t prji = apple_projection(sphere);
    const int stri = choose_eyes(stereo, layering);
    const int may_pack = stereo && layering != MVD_STEREO;
    const int left_over = (stri ? 0 : MVD_TAG_PACKING | MVD_TAG_CAMERA) |
                          (google.type || prji ? 0 : MVD_TAG_PROJECTION | MVD_TAG_DATA);
    AVBPrint text;
    int ret;

    if (may_pack)
        write_st3d(pb, stereo, google.type);
    if (google.type)
        write_sv3d(pb, sphere, google, writer);
    if (stri || prji)
        write_vexu(pb, par, stri, prji, may_pack && stri && stereo->type != AV_STEREO3D_UNSPEC);
    if (stereo && stereo->horizontal_field_of_view.num) {
        const int64_t hfov = open_box(pb, "hfov");

        avio_wb32(pb, ff_mvd_stereo_in_units(stereo->horizontal_field_of_view, MVD_FOV_UNIT));
        close_box(pb, hfov);
    }

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_UNLIMITED);
    ret = ff_mvd_stereo_tag_write(logctx, &text, par, left_over);
    if (ret >= 0 && text.len)
        write_box(pb, MVD_STEREO_ID, text.str, text.len);
    av_bprint_finalize(&text, NULL);
    return ret;
}
