/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Coding sound or subtitles anew, in a form that a container takes
 */

#ifndef FFTOOLS_MVD_OUTPUT_CONVERTER_H
#define FFTOOLS_MVD_OUTPUT_CONVERTER_H

#include "libavformat/avformat.h"
#include "libavutil/audio_fifo.h"
#include "libswresample/swresample.h"

#include "libmvdutil/core/pads.h"

#define MAX_CUES 32

typedef struct Cue {
    AVSubtitle subtitle;
    int64_t end;
} Cue;

/** What is asked of converted sound. All zero is nothing. */
typedef struct SoundWishes {
    const AVCodec *codec;
    int64_t bit_rate; ///< it implies a codec that loses
    int for_apple;    ///< Apple's players must decode it
} SoundWishes;

typedef struct Converter {
    AVCodecParameters *result;
    PacketPad output; ///< set it before the first packet
    int loses;        ///< the result holds less than the source
    int is_damaged;   ///< some packets could not be decoded

    SoundWishes wishes;
    AVCodecContext *decoder, *encoder;
    AVPacket *packet;

    /* Sound */
    SwrContext *resampler;
    int format, sample_rate, nb_channels; ///< that it takes
    AVFrame *decoded, *resampled, *block;
    AVAudioFifo *fifo;
    int64_t next_pts;                     ///< of the first sample in the FIFO

    /* Subtitles. MP4's text cannot overlap, and a disc's picture ends with the next.
     * So a packet is written when what is shown changes. */
    int has_pictures;
    Cue shown[MAX_CUES];
    int nb_shown;
    int64_t since;                        ///< when that last changed, in microseconds
    uint8_t *buffer;
} Converter;

/**
 * Choose the codec that loses least of those that a file takes, and that are wished for.
 *
 * @return AVERROR(ENOSYS) if there is no way to convert the stream
 */
int  converter_open(Converter **converter, const AVStream *from, const AVFormatContext *file, SoundWishes wishes);
void converter_free(Converter **converter);

int converter_put(Converter *converter, const AVPacket *packet);

/** Put out what is complete once the pictures have reached a time in microseconds, or have ended there. */
int converter_advance(Converter *converter, int64_t time, int is_end);

#endif /* FFTOOLS_MVD_OUTPUT_CONVERTER_H */
