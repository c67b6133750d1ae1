/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Decodes the video streams of one file on demand, and queues the packets of those that are not yet wanted
 */

#ifndef LIBMVDUTIL_CODING_STREAM_DECODER_H
#define LIBMVDUTIL_CODING_STREAM_DECODER_H

#include "libavcodec/avcodec.h"

#include "libmvdutil/core/host.h"
#include "libmvdutil/core/queue.h"
#include "libmvdutil/core/video_decoder.h"

/**
 * Decoding may begin between keyframes or in an open GOP, as in a recording or after a seek.
 * So what fails before the first picture is damage only if the first keyframe is lost by it.
 */
typedef struct StreamStart {
    int is_over;          ///< a picture has been given
    int error;            ///< the latest before that, or 0
    int lacks_references; ///< so pictures are dropped up to a keyframe
    int has_key;
    int64_t key_pts;      ///< of the first keyframe; AV_NOPTS_VALUE if that is not to be shown
} StreamStart;

typedef struct CodedStream {
    /* Set by the owner */
    const AVCodecParameters *parameters; ///< NULL unless the stream is video
    AVRational time_base, frame_rate;
    AVRational sample_aspect_ratio;      ///< the container's, which overrides the pictures'; 0 if it has none
    int64_t nb_packets, bytes;           ///< read so far, whether decoded or not
    int64_t nb_from_key;                 ///< those of the packets from the first keyframe on

    AVCodecContext *decoder;
    unsigned flags;      ///< as given to stream_decoder_open()
    StreamStart start;
    PacketQueue packets;
    int64_t last_queued; ///< StreamDecoder.nb_ever_queued at its latest packet
    int in_use;          ///< the decoder has had packets since it was last drained
    int64_t last_pts;    ///< of the latest picture
    AVRational coded_aspect; ///< what the bitstream gave that picture
    int64_t next_pts;    ///< where that ends; for a picture without a timestamp
    int first_view; ///< the ID of the view that is put out first; -1 until it is known

    /* A frame is a picture, or the pictures of all layers of MV-HEVC at one time. */
    int64_t nb_given;    ///< frames that have been given or skipped
    int64_t nb_taken;    ///< frames whose packets have left the queue; at least nb_given
    int64_t resume_pts;  ///< of the keyframe that was skipped to, until that has been given
} CodedStream;

/** Set the fields of the first group and leave the rest zero. */
typedef struct StreamDecoder {
    const Host *host;
    const char *name;     ///< for messages
    CodedStream *streams; ///< from av_malloc(); it is freed with the decoder
    int nb_streams;
    /** Read on: call stream_decoder_put() at most once, or set ended. After an error, what failed may be called again. */
    int (*read)(void *opaque);
    void *opaque;

    int ended;
    int damaged;          ///< a fault has been seen, and warned of
    int64_t nb_ever_queued, nb_queued, queued_bytes;
} StreamDecoder;

/** Beside enum DecoderFlags: never take the dts for a pts that seems wrong, since that need not match other tracks. */
#define STREAM_KEEP_PTS (1 << 8)

/** Choose a stream for stream_decoder_get(), before the first call of that. */
int  stream_decoder_open(StreamDecoder *decoder, int stream, unsigned flags);
void stream_decoder_uninit(StreamDecoder *decoder);

/** Undo stream_decoder_open(), and drop what is queued. */
void stream_decoder_close(StreamDecoder *decoder, int stream);

/** @return whether so much is queued that no more will be read before some is decoded */
int stream_decoder_is_full(const StreamDecoder *decoder);

/** Queue a packet, unless its stream has not been chosen. It must have its time base set. */
int stream_decoder_put(StreamDecoder *decoder, const AVPacket *packet);

/**
 * Get the next picture of a stream. What cannot be decoded is skipped with a warning.
 *
 * @return 0, AVERROR_EOF, or AVERROR(EAGAIN) if the stream has a gap: too much
 *         of the others waits to be taken. Any other error has been logged.
 */
int stream_decoder_get(StreamDecoder *decoder, int stream, AVFrame *frame);

/**
 * Look at a packet that has not been decoded, and read on if need be.
 *
 * @param packet set to the packet at a place in the stream's queue; NULL after the end, or in a gap
 */
int stream_decoder_peek(StreamDecoder *decoder, int stream, int place, const AVPacket **packet);

/** @return whether a packet adds a frame to those that its stream gives */
int stream_decoder_counts(const CodedStream *stream, const AVPacket *packet);

/**
 * Go on without decoding to a keyframe in the queue.
 *
 * @param nb_leading how many frames follow it in the queue but are shown before it; they are skipped too
 */
int stream_decoder_skip_to(StreamDecoder *decoder, int stream, const AVPacket *key, int nb_leading);

/** Drop all that is queued or held of a stream, for a seek. */
void stream_decoder_restart(StreamDecoder *decoder, int stream);

/** Drop the packets in front of the first keyframe, and look at that as stream_decoder_peek() does. */
int stream_decoder_find_key(StreamDecoder *decoder, int stream, const AVPacket **key);

/** Warn that the file is damaged, the first time. */
void stream_decoder_note_damage(StreamDecoder *decoder);

#endif /* LIBMVDUTIL_CODING_STREAM_DECODER_H */
