/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/display.h"
#include "libavutil/imgutils.h"

#include "libmvdutil/core/video_decoder.h"

#include "photo.h"

int photo_is_format(const AVFormatContext *format)
{
    const AVDictionaryEntry *brands = av_dict_get(format->metadata, "compatible_brands", NULL, 0);

    if (!av_match_name("mov", format->iformat->name))
        return format->nb_streams > 1 && (!strcmp(format->iformat->name, "image2") || strstr(format->iformat->name, "_pipe"));
    for (unsigned i = 0; i < format->nb_streams; i++)
        if (format->streams[i]->nb_frames != 1)
            return 0;
    return format->nb_streams && brands && (strstr(brands->value, "mif") || strstr(brands->value, "hei"));
}

/* Each picture has parameter sets of its own, and so a decoder. */
static int decode_packet(const AVStream *st, const AVPacket *packet, AVFrame *frame)
{
    AVCodecContext *decoder = NULL;
    int ret = decoder_open(&decoder, st->codecpar, st->time_base, 0, 1);

    if (ret >= 0)
        ret = avcodec_send_packet(decoder, packet);
    if (ret >= 0)
        ret = avcodec_send_packet(decoder, NULL);
    if (ret >= 0)
        ret = decoder_receive(decoder, frame);
    if (ret >= 0 && (packet->flags & AV_PKT_FLAG_CORRUPT || frame->decode_error_flags))
        frame->flags |= AV_FRAME_FLAG_CORRUPT;
    avcodec_free_context(&decoder);
    return ret;
}

static int start_canvas(AVFrame *canvas, const AVFrame *tile, const AVStreamGroupTileGrid *grid)
{
    ptrdiff_t linesize[4];
    int ret;

    canvas->format = tile->format;
    canvas->width  = grid->coded_width;
    canvas->height = grid->coded_height;
    ret = av_frame_get_buffer(canvas, 0);
    if (ret < 0)
        return ret;
    for (int i = 0; i < 4; i++)
        linesize[i] = canvas->linesize[i];
    ret = av_image_fill_black(canvas->data, linesize, canvas->format, tile->color_range, canvas->width, canvas->height);
    return ret < 0 ? ret : av_frame_copy_props(canvas, tile);
}

/* Returns how many pixels it covers. */
static int paste(AVFrame *canvas, const AVFrame *tile, int x, int y)
{
    AVFrame place = *canvas;
    int ret;

    if (tile->format != canvas->format)
        return AVERROR_INVALIDDATA;
    place.crop_left = x;
    place.crop_top  = y;
    ret = av_frame_apply_cropping(&place, AV_FRAME_CROP_UNALIGNED);
    if (ret < 0)
        return ret;
    place.width  = FFMIN(place.width,  tile->width);
    place.height = FFMIN(place.height, tile->height);
    av_image_copy2(place.data, place.linesize, tile->data, tile->linesize, tile->format, place.width, place.height);
    canvas->flags |= tile->flags & AV_FRAME_FLAG_CORRUPT;
    return place.width * place.height;
}

/* A tile may have several places, and one of another grid has none. */
static int place_tile(AVFrame *canvas, const AVStreamGroup *group, const AVStream *st, const AVPacket *packet,
                      int64_t *area)
{
    const AVStreamGroupTileGrid *grid = group->params.tile_grid;
    AVFrame *tile = av_frame_alloc();
    int ret = tile ? 0 : AVERROR(ENOMEM);

    for (unsigned i = 0; i < grid->nb_tiles && ret >= 0; i++) {
        if (group->streams[grid->offsets[i].idx] != st)
            continue;
        if (!tile->buf[0])
            ret = decode_packet(st, packet, tile);
        if (ret >= 0 && !canvas->buf[0])
            ret = start_canvas(canvas, tile, grid);
        if (ret >= 0)
            ret = paste(canvas, tile, grid->offsets[i].horizontal, grid->offsets[i].vertical);
        *area += FFMAX(ret, 0);
    }
    av_frame_free(&tile);
    return FFMIN(ret, 0);
}

static int finish_canvas(AVFrame *canvas, const AVStreamGroup *group)
{
    const AVStreamGroupTileGrid *grid = group->params.tile_grid;
    const AVDictionaryEntry *rotation = av_dict_get(group->metadata, "rotation", NULL, 0);
    AVFrameSideData *matrix;

    av_frame_remove_side_data(canvas, AV_FRAME_DATA_DISPLAYMATRIX);
    matrix = av_frame_new_side_data(canvas, AV_FRAME_DATA_DISPLAYMATRIX, 9 * sizeof(int32_t));
    if (!matrix)
        return AVERROR(ENOMEM);
    av_display_rotation_set((int32_t *)matrix->data, rotation ? -atoi(rotation->value) : 0);
    av_display_matrix_flip((int32_t *)matrix->data, !!av_dict_get(group->metadata, "hflip", NULL, 0), 0);

    canvas->crop_left   = grid->horizontal_offset;
    canvas->crop_top    = grid->vertical_offset;
    canvas->crop_right  = (int64_t)canvas->width  - grid->horizontal_offset - grid->width;
    canvas->crop_bottom = (int64_t)canvas->height - grid->vertical_offset   - grid->height;
    return av_frame_apply_cropping(canvas, AV_FRAME_CROP_UNALIGNED);
}

int photo_decode(AVFormatContext *format, int stream, const AVStreamGroup *grid, AVFrame *frame)
{
    AVPacket *packet = av_packet_alloc();
    int64_t area = 0;
    int ret = packet ? 0 : AVERROR(ENOMEM);

    while (ret >= 0 && (grid || !frame->buf[0])) {
        av_packet_unref(packet);
        ret = av_read_frame(format, packet);
        if (ret >= 0 && grid)
            ret = place_tile(frame, grid, format->streams[packet->stream_index], packet, &area);
        else if (ret >= 0 && packet->stream_index == stream)
            ret = decode_packet(format->streams[stream], packet, frame);
    }
    av_packet_free(&packet);
    /* Tiles that are missing leave gaps, and those of an overlay cover each other. */
    if (area && area == (int64_t)frame->width * frame->height)
        ret = finish_canvas(frame, grid);
    if (ret < 0)
        av_frame_unref(frame);
    return ret >= 0 || ret == AVERROR(ENOMEM) || ret == AVERROR_EXIT ? ret : AVERROR_INVALIDDATA;
}
