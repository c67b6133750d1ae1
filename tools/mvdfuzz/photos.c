/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: a stereo photo, through the demuxers and into the picture of each grid of tiles
 */

#include "libavformat/avformat.h"
#include "libavutil/avassert.h"
#include "libavutil/mem.h"

#include "fftools/mvd/io/photo.h"

#include "fuzz.h"

#define MAX_PIXELS (1 << 20)

static int read_bytes(void *opaque, uint8_t *buffer, int size)
{
    const int count = bytestream2_get_buffer(opaque, buffer, size);

    return count ? count : AVERROR_EOF;
}

static int64_t seek_bytes(void *opaque, int64_t offset, int whence)
{
    if (whence == AVSEEK_SIZE)
        return bytestream2_size(opaque);
    return offset < 0 || offset > bytestream2_size(opaque) ? AVERROR(EINVAL) : bytestream2_seek(opaque, offset, SEEK_SET);
}

static void read_photo(AVFormatContext *format)
{
    const AVStreamGroup *group = format->nb_stream_groups ? format->stream_groups[0] : NULL;
    AVPacket *packet = av_packet_alloc();
    AVFrame *frame = av_frame_alloc();

    av_assert0(packet && frame);
    if (group && group->type == AV_STREAM_GROUP_PARAMS_TILE_GRID) {
        const AVStreamGroupTileGrid *grid = group->params.tile_grid;

        if ((int64_t)grid->coded_width * grid->coded_height <= MAX_PIXELS && photo_decode(format, 0, group, frame) >= 0)
            av_assert0(frame->width == grid->width && frame->height == grid->height);
    }
    for (int i = 0; i < 256 && av_read_frame(format, packet) >= 0; i++)
        av_packet_unref(packet);
    av_packet_free(&packet);
    av_frame_free(&frame);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const kinds[][2] = {
        { "jpeg_pipe", "a.mpo" }, { "jpeg_pipe", "a.jps" }, { "png_pipe", "a.pns" }, { "exr_pipe", "a.exr" }, { "mov", "a.heic" },
    };

    fuzz_silence();
    for (size_t i = 0; i < FF_ARRAY_ELEMS(kinds); i++) {
        const AVInputFormat *demuxer = av_find_input_format(kinds[i][0]);
        AVFormatContext *format = avformat_alloc_context();
        GetByteContext input;
        AVIOContext *io = avio_alloc_context(av_malloc(4096), 4096, 0, &input, read_bytes, NULL, seek_bytes);

        av_assert0(format && io && io->buffer);
        bytestream2_init(&input, data, size);
        format->pb = io;
        if (demuxer && avformat_open_input(&format, kinds[i][1], demuxer, NULL) >= 0)
            read_photo(format);
        avformat_close_input(&format);
        av_freep(&io->buffer);
        avio_context_free(&io);
    }
    return 0;
}
