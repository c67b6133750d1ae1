/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The encoder and the decoder of multiview video plus depth
 *
 * A rig is one to three views of a scene, numbered from left to right, and depth
 * maps for some of them. An instant is all its pictures of one time. Coded, a rig
 * is several tracks of H.264 or HEVC, each for a stream of one container.
 *
 * Both contexts are opaque. They start with an AVClass, so av_opt_set() and the like
 * set their options, and av_log() names them. doc/api.md lists the options. Different
 * contexts share nothing; one context must not be used by two threads at once.
 *
 * Any function that returns an int may fail with a negative AVERROR code, and logs why.
 * AVERROR(EINVAL) for a wrong argument or a call out of turn leaves the context as it was.
 * No other failure has that code: options that cannot be used give AVERROR(ENOTSUP).
 * After those the context can only be freed.
 */

#ifndef LIBMVD_MVD_H
#define LIBMVD_MVD_H

#include <stdint.h>

#include "libavcodec/codec_par.h"
#include "libavcodec/packet.h"
#include "libavutil/frame.h"
#include "libavutil/mvd.h"

#include "version.h"

/** An instant is an array of this many frames. */
#define MVD_MAX_PICTURES 6
/** The place in it of a view, and of that view's depth map. */
#define MVD_VIEW(view)  (view)
#define MVD_DEPTH(view) (MVD_MAX_PICTURES / 2 + (view))

/** One track of a coded rig. Its size is not part of the ABI. */
typedef struct MVDTrack {
    int stream_index;                    ///< that of its packets
    /** For the container. An encoder's are NULL until it has given the first packet of any track. */
    const AVCodecParameters *parameters;
    AVRational time_base;                ///< of its packets; known with the parameters

    /* A decoder knows these once the track has shown a picture of the rig. Until then views is 0. */
    unsigned views;                      ///< bit n is set if it holds view n, or that view's depth
    enum AVMVDRole role;                 ///< AV_MVD_ROLE_VIEW or AV_MVD_ROLE_DEPTH
    int layer;                           ///< from 1 if it holds only some blocks of a view; else 0
    int multiview;                       ///< both views are in each packet, as the layers of MV-HEVC

    /** Only in a decoder: the latest picture as it was decoded, with its side data. NULL before the first. */
    const AVFrame *picture;
} MVDTrack;

/** @return the LIBMVD_VERSION_INT that the library was built with */
unsigned mvd_version(void);

/**
 * @name Encoder
 * @{
 */

typedef struct MVDEncoder MVDEncoder;

/** @return an encoder with default options, to be freed with mvd_encoder_free(); NULL if out of memory */
MVDEncoder *mvd_encoder_alloc(void);

/** Free an encoder in any state, and set *encoder to NULL. It may be NULL already. */
void mvd_encoder_free(MVDEncoder **encoder);

/**
 * Have a function called now and then during long calls, in the caller's thread.
 * If it returns nonzero, the call fails with AVERROR_EXIT. NULL removes it.
 */
void mvd_encoder_set_interrupt_callback(MVDEncoder *encoder, int (*callback)(void *opaque), void *opaque);

/**
 * Check the options and start. They must not be changed afterwards, and after a failure the encoder can only be freed.
 *
 * @return 0 or a negative AVERROR code
 */
int mvd_encoder_open(MVDEncoder *encoder);

/**
 * Let the planner see excerpts from all over the clip. Calling it is optional, and
 * comes before the clip is sent. It needs the option "duration".
 *
 * While it returns a positive number, seek to about *time, send up to that many
 * instants with mvd_encoder_send_frames(), and call it again. They are not part
 * of the output. The last call runs the trials. Then send the clip from its start.
 *
 * @param time set to microseconds from the start of the clip; it rises from call to call
 * @return how many instants are wanted, 0 if no more are, or a negative AVERROR code
 */
int mvd_encoder_plan(MVDEncoder *encoder, int64_t *time);

/**
 * Supply an instant. The encoder takes references of its own.
 *
 * View 0 speaks for all: its pts, which must rise, and its duration, in its time_base or
 * else in frames; AV_PICTURE_TYPE_I to force a keyframe; and in the first instant the
 * colour tags and the side data for HDR, projection, rotation and AVStereo3D's camera.
 *
 * @param pictures by MVD_VIEW() and MVD_DEPTH(); those that the rig lacks are ignored. NULL ends the clip.
 * @retval 0               it has been taken
 * @retval AVERROR(EAGAIN) call mvd_encoder_receive_packet() until that wants more, and send it again
 * @retval AVERROR_EOF     the clip has been ended
 */
int mvd_encoder_send_frames(MVDEncoder *encoder, AVFrame *const pictures[MVD_MAX_PICTURES]);

/**
 * Get the next packet of any track, in the order of their decoding times.
 * Its stream_index is the index of its track, and its time_base is set.
 *
 * @param packet is unreferenced first; the caller owns the new reference
 * @retval 0               there is a packet
 * @retval AVERROR(EAGAIN) more instants must be sent
 * @retval AVERROR_EOF     all packets have been given
 */
int mvd_encoder_receive_packet(MVDEncoder *encoder, AVPacket *packet);

/**
 * The tracks are known once the plan is settled: at the latest with the first packet.
 * From then on the option "plan" holds the whole plan.
 *
 * @param index from 0; the first track holds the base view
 * @return the track, which belongs to the encoder and lasts as long; NULL if there is no such track, or none yet
 */
const MVDTrack *mvd_encoder_get_track(const MVDEncoder *encoder, int index);

/**
 * @}
 * @name Decoder
 * @{
 */

typedef struct MVDDecoder MVDDecoder;

/** @return a decoder with default options, to be freed with mvd_decoder_free(); NULL if out of memory */
MVDDecoder *mvd_decoder_alloc(void);

/** Free a decoder in any state, and set *decoder to NULL. It may be NULL already. */
void mvd_decoder_free(MVDDecoder **decoder);

/**
 * Offer a stream of a container, before the decoder is opened. Their order
 * does not matter, and a stream that is not H.264 or HEVC is ignored.
 *
 * @param stream_index that of its packets, from 0 to 65535
 * @param parameters   are copied. Set their framerate, as av_guess_frame_rate() gives it; the default is 25.
 *                     Their sample_aspect_ratio, unless 0, overrides that of the pictures.
 * @param time_base    of its packets
 * @return 0 or a negative AVERROR code
 */
int mvd_decoder_add_stream(MVDDecoder *decoder, int stream_index, const AVCodecParameters *parameters,
                           AVRational time_base);

/**
 * Start. The options must not be changed afterwards, apart from "start" and "damaged".
 *
 * @return 0 or a negative AVERROR code; AVERROR_INVALIDDATA if no stream can be a track
 */
int mvd_decoder_open(MVDDecoder *decoder);

/**
 * Supply a packet, in the order of the container. The decoder takes a reference of its own.
 *
 * @param packet one of a stream that is no track is ignored. NULL ends the input.
 * @retval 0               it has been taken
 * @retval AVERROR(EAGAIN) call mvd_decoder_receive_frames() until that wants more, and send it again
 * @retval AVERROR_EOF     the input has been ended
 */
int mvd_decoder_send_packet(MVDDecoder *decoder, const AVPacket *packet);

/**
 * Get the next instant. Its pictures have one pts, and their time_base is set.
 * Damage is no error: it is logged, and other pictures stand in where they can.
 *
 * @param pictures by MVD_VIEW() and MVD_DEPTH(). Each is unreferenced first, and stays empty, with a width of 0, if
 *                 the instant lacks it. One that is NULL is not wanted. The caller owns the new references.
 * @retval 0                   there is an instant
 * @retval AVERROR(EAGAIN)     more packets must be sent
 * @retval AVERROR_EOF         all instants have been given
 * @retval AVERROR_INVALIDDATA the input has ended, and held no rig
 */
int mvd_decoder_receive_frames(MVDDecoder *decoder, AVFrame *const pictures[MVD_MAX_PICTURES]);

/**
 * Drop all that the decoder holds, after a seek or the end. The next packet of each track should be a keyframe.
 *
 * @return 0 or a negative AVERROR code
 */
int mvd_decoder_flush(MVDDecoder *decoder);

/**
 * @param index from 0, in the order of the streams
 * @return the track, which belongs to the decoder and is valid until the next call that changes that; NULL if there is none
 */
const MVDTrack *mvd_decoder_get_track(const MVDDecoder *decoder, int index);

/**
 * @}
 */

#endif /* LIBMVD_MVD_H */
