/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What the tests of libmvd's API share: a generated clip, and the loops that code and decode it
 */

#ifndef TESTS_MVD_LIBMVD_API_CLIP_H
#define TESTS_MVD_LIBMVD_API_CLIP_H

#include <stdio.h>
#include <stdlib.h>

#include "libmvd/mvd.h"

#define CLIP_WIDTH  64
#define CLIP_HEIGHT 48
#define CLIP_TICKS  40 ///< of a frame, in milliseconds
#define CLIP_OPTIONS "video_size=64x48:preset=veryfast:threads=1:geometry='dmin=2:dmax=6':"
#define MAX_PACKETS 256

#define EXPECT(condition) do {                                         \
    if (!(condition)) {                                                \
        fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition); \
        abort();                                                       \
    }                                                                  \
} while (0)

/** All zero is an empty one. */
typedef struct Coded {
    MVDEncoder *encoder;
    AVPacket *packets[MAX_PACKETS];
    int nb_packets;
    uint32_t checksum;
} Coded;

typedef struct Decoded {
    int nb_frames;
    uint32_t checksums[MAX_PACKETS]; ///< by the frame that the pts names
    double worst_error;              ///< the mean square in the luma of a view
} Decoded;

/** Allocate and draw a frame of two views, 4 pixels apart, and their depth. They must be freed on failure too. */
int  clip_draw(AVFrame *pictures[MVD_MAX_PICTURES], int frame);
void clip_free(AVFrame *pictures[MVD_MAX_PICTURES]);

/** Open an encoder with CLIP_OPTIONS and more. */
int coded_open(Coded *coded, const char *options);

/** Take all packets that the encoder has. @return what it returned last */
int coded_receive(Coded *coded);

/** Code a clip to its end, with a keyframe forced at one frame. */
int coded_fill(Coded *coded, int nb_frames, int keyframe);
void coded_free(Coded *coded);

/** @param decoder to be freed by the caller, on failure too */
int decoder_open_for(MVDDecoder **decoder, const Coded *coded, const char *options);

/** Decode from a packet to the end. */
int decode_from(MVDDecoder *decoder, const Coded *coded, int first, Decoded *result);

#endif /* TESTS_MVD_LIBMVD_API_CLIP_H */
