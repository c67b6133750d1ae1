/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Coding a stream of sound or subtitles anew: what the two kinds share
 */

#ifndef FFTOOLS_MVD_OUTPUT_CONVERTER_H
#define FFTOOLS_MVD_OUTPUT_CONVERTER_H

#include "libavformat/avformat.h"

#include "libmvdutil/core/pads.h"

/** Each kind has a structure that begins with this one. */
typedef struct Converter {
    AVCodecParameters *result;
    PacketPad output; ///< set it before the first packet
    int loses;        ///< the result holds less than the source
    int is_damaged;   ///< some packets could not be decoded

    int (*put)(struct Converter *converter, const AVPacket *packet);

    /** Put out what is complete once the pictures have reached a time, in microseconds, or have ended there. */
    int (*advance)(struct Converter *converter, int64_t time, int is_end);

    void (*uninit)(struct Converter *converter);
    AVCodecContext *decoder, *encoder;
    AVPacket *packet;
} Converter;

/**
 * Allocate a converter of some size and open its decoder. It must be freed on failure too.
 *
 * @return AVERROR(ENOSYS) if the stream cannot be decoded
 */
int  converter_alloc(Converter **converter, size_t size, const AVStream *from);
void converter_free(Converter **converter);

/** Give it an encoder to set up, in the place of any that it has. @return AVERROR(ENOSYS) for no codec */
int converter_set_encoder(Converter *converter, const AVCodec *codec);

/** @return AVERROR(ENOSYS) if the encoder does not take its settings, or the file not the result */
int converter_open_encoder(Converter *converter, const AVFormatContext *file);

#endif /* FFTOOLS_MVD_OUTPUT_CONVERTER_H */
