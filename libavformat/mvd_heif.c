/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "libavutil/avstring.h"
#include "libavutil/display.h"
#include "libavutil/intreadwrite.h"

#include "mvd_heif.h"

typedef struct Window {
    int x, y, width, height;
} Window;

static int is_depth_urn(const char *urn, int size)
{
    return av_strnstr(urn, "hevc:2015:auxid:2", size) || av_strnstr(urn, "auxiliary:depth", size);
}

int ff_mvd_heif_read_property(MVDHeifTraits *t, const uint8_t *box, int size)
{
    const uint8_t *data = box + 8;

    if (size <= 8)
        return 0;
    switch (AV_RL32(box + 4)) {
    case MKTAG('i','r','o','t'):
        t->rotation = (t->rotation + (t->hflip ? 270 : 90) * (data[0] & 3)) % 360;
        return 1;
    case MKTAG('i','m','i','r'):
        /* 0 exchanges the top and the bottom, and 1 the sides. */
        t->rotation = (t->rotation + (data[0] & 1 ? 0 : 180)) % 360;
        t->hflip    = !t->hflip;
        return 1;
    case MKTAG('c','l','a','p'):
        for (int i = 0; i < 4 && size >= 40; i++)
            t->aperture[i] = (int32_t)AV_RB32(data + 8 * i) / (double)FFMAX(AV_RB32(data + 8 * i + 4), 1);
        return 1;
    case MKTAG('a','u','x','C'):
        t->role = size > 12 && is_depth_urn(data + 4, size - 12) ? "depth" : "auxiliary";
        return 1;
    }
    return 0;
}

/* The whole picture, unless the aperture lies within it. */
static Window window_of(const MVDHeifTraits *t, int width, int height)
{
    const double w = round(t->aperture[0]), x = floor((width  - w) / 2 + t->aperture[2]);
    const double h = round(t->aperture[1]), y = floor((height - h) / 2 + t->aperture[3]);

    if (w < 1 || h < 1 || x < 0 || y < 0 || x + w > width || y + h > height)
        return (Window){ 0, 0, width, height };
    return (Window){ x, y, w, h };
}

static int set_tag(AVDictionary **tags, const char *key, int value)
{
    return value ? av_dict_set_int(tags, key, value, 0) : 0;
}

static int export_purpose(const MVDHeifTraits *t, AVDictionary **tags)
{
    const int ret = av_dict_set(tags, "role", t->role, 0);

    return ret < 0 ? ret : set_tag(tags, "viewpoint", t->viewpoint);
}

static uint8_t *new_side_data(AVCodecParameters *par, enum AVPacketSideDataType type, size_t size)
{
    AVPacketSideData *sd = av_packet_side_data_new(&par->coded_side_data, &par->nb_coded_side_data, type, size, 0);

    return sd ? sd->data : NULL;
}

int ff_mvd_heif_export_stream(const MVDHeifTraits *t, AVStream *st)
{
    AVCodecParameters *par = st->codecpar;
    const Window w = window_of(t, par->width, par->height);

    if (t->rotation || t->hflip) {
        int32_t *matrix = (int32_t *)new_side_data(par, AV_PKT_DATA_DISPLAYMATRIX, 9 * sizeof(*matrix));

        if (!matrix)
            return AVERROR(ENOMEM);
        av_display_rotation_set(matrix, -t->rotation);
        av_display_matrix_flip(matrix, t->hflip, 0);
    }
    if (w.width != par->width || w.height != par->height) {
        uint8_t *crop = new_side_data(par, AV_PKT_DATA_FRAME_CROPPING, 16);

        if (!crop)
            return AVERROR(ENOMEM);
        AV_WL32(crop,      w.y);
        AV_WL32(crop + 4,  par->height - w.y - w.height);
        AV_WL32(crop + 8,  w.x);
        AV_WL32(crop + 12, par->width - w.x - w.width);
    }
    return export_purpose(t, &st->metadata);
}

int ff_mvd_heif_export_grid(const MVDHeifTraits *t, AVStreamGroup *group)
{
    AVStreamGroupTileGrid *grid = group->params.tile_grid;
    const Window w = window_of(t, grid->width, grid->height);
    int ret;

    grid->horizontal_offset = w.x;
    grid->vertical_offset   = w.y;
    grid->width             = w.width;
    grid->height            = w.height;
    ret = set_tag(&group->metadata, "rotation", t->rotation);
    if (ret < 0)
        return ret;
    ret = set_tag(&group->metadata, "hflip", t->hflip);
    return ret < 0 ? ret : export_purpose(t, &group->metadata);
}
