/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A video encoder that opens on its first frame, the interleaving of views before it, and the
 * decoding of its packets after it
 */

#ifndef LIBMVDUTIL_CORE_VIDEO_ENCODER_H
#define LIBMVDUTIL_CORE_VIDEO_ENCODER_H

#include "libavutil/mvd.h"

#include "host.h"
#include "queue.h"
#include "stream_props.h"

/** Set the fields of the first group and leave the rest zero. */
typedef struct Encoder {
    const Host *host;
    const AVCodec *codec;
    /**
     * Owned. It is an error if the codec does not know one. x264-params and
     * x265-params are added to, so they must end in a colon.
     */
    AVDictionary *options;
    AVRational frame_rate;
    int global_header;
    int constant_rate;     ///< count time in frames, for a container that stores no timestamps
    /** If set, a frame without regions of interest gets one, with the quantiser offset of its view. */
    int regions;
    double view_offset[AV_MVD_MAX_VIEWS];
    /** If set, frames come in pairs, left first, and each pair becomes one packet of MV-HEVC. frame_rate counts both. */
    int multiview;
    /** For its role; written on every picture. */
    StreamProps props;
    PacketOutlet outlet;

    AVCodecContext *context;
    AVPacket *packet;
    int64_t last_pts;
} Encoder;

/** Refuse a preset or a tuning, either of which may be NULL, that an encoder does not know. */
int encoder_check_names(const Host *host, const AVCodec *codec, const char *preset, const char *tune);

/** @return whether this build's libx265 writes MV-HEVC, and with these settings, any of which may be NULL */
int encoder_writes_spatial(const char *preset, const char *tune, const char *profile);

/** Add to the quantiser of a frame. Any regions of interest that it has must cover it. */
int encoder_add_offset(AVFrame *frame, double offset);

Pad  encoder_pad(Encoder *encoder);
void encoder_uninit(Encoder *encoder);

typedef struct InterleaverInput {
    struct Interleaver *interleaver;
    FrameQueue frames;
    int ended;
} InterleaverInput;

/**
 * Joins streams of pictures with equal times. The first picture of a time keeps
 * its timestamp, and each of the others starts where the one before it ends.
 * Set the fields of the first group and leave the rest zero.
 */
typedef struct Interleaver {
    int turns;
    AVRational frame_rate; ///< of each stream
    Outlet outlet;

    InterleaverInput inputs[AV_MVD_MAX_VIEWS];
    int ended;
} Interleaver;

Pad  interleaver_pad(Interleaver *interleaver, int turn);
void interleaver_uninit(Interleaver *interleaver);

/** Decodes what an encoder puts out. Set turns, if by_turn is used, and leave the rest zero. */
typedef struct Loopback {
    int turns;
    Outlet outlet;
    Outlet by_turn[AV_MVD_MAX_VIEWS]; ///< the same pictures, as they were before an Interleaver

    int next_turn;
    const Host *host;
    AVCodecContext *decoder;
    AVFrame *frame;
} Loopback;

PacketPad loopback_pad(Loopback *loopback, const Host *host);
void      loopback_uninit(Loopback *loopback);

#endif /* LIBMVDUTIL_CORE_VIDEO_ENCODER_H */
