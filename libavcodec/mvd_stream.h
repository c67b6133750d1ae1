/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * AVMVDInfo along an H.264 or HEVC stream, in which pictures inherit from
 * their keyframe; and the calls by which encoders and decoders use it.
 */

#ifndef AVCODEC_MVD_STREAM_H
#define AVCODEC_MVD_STREAM_H

#include "libavutil/buffer.h"
#include "libavutil/frame.h"
#include "libavutil/mvd.h"

#include "avcodec.h"
#include "codec_par.h"
#include "mvd_nal.h"
#include "mvd_sei.h"
#include "packet.h"

/** One layer of a stream; it starts zeroed, as the base layer. It may be read, written, or both. */
typedef struct MVDStream {
    MVDNALContext nal;
    MVDKeyframe read_key, written_key;
    int configured; ///< nal knows the form of the packets
    int reported;   ///< an unreadable message has been logged
    int is_counted; ///< the encoder has counted the messages of ff_mvd_encode_message(), so no picture inherits
    struct MVDStream *layer1;
} MVDStream;

/** @return the second layer of an HEVC stream, which belongs to base; or NULL if there is no memory */
MVDStream *ff_mvd_stream_layer1(MVDStream *base);

/** Scan the next packet, in decoding order, into s->nal. */
int ff_mvd_stream_scan(MVDStream *s, enum AVCodecID codec_id, const uint8_t *extradata,
                       int extradata_size, const AVPacket *pkt);

/**
 * Get the info, its own or inherited, of the packet that was last scanned.
 * The first message that is damaged or of a later version is logged.
 *
 * @param info set to a structure for av_free(), or to NULL if there is none
 * @return as ff_mvd_sei_read()
 */
int ff_mvd_stream_read(MVDStream *s, void *logctx, AVMVDInfo **info);

/**
 * Make info, or none if it is NULL, that of the packet that was last scanned.
 * The packet changes as with ff_mvd_nal_replace().
 *
 * @return the size of its payload now, 0 for none, or a negative error code
 */
int ff_mvd_stream_write(MVDStream *s, void *logctx, AVPacket *pkt, const AVMVDInfo *info);

/** Forget the keyframes of both layers, as after a seek. */
void ff_mvd_stream_flush(MVDStream *s);

void ff_mvd_stream_uninit(MVDStream *s);

/**
 * Turn the SEI of a packet into its side data. This must see the packets in
 * order, and so before any frame thread does.
 */
int ff_mvd_decode_packet(MVDStream *s, AVCodecContext *avctx, AVPacket *pkt);

/** Give a frame the side data of its packet. */
int ff_mvd_decode_frame_props(AVFrame *frame, const AVPacket *pkt);

/** Change that for a new frame of the second layer. */
int ff_mvd_decode_layer1_props(const AVCodecContext *avctx, AVFrame *frame);

/**
 * Take from a frame what is to be written to its packet.
 *
 * @param info must be NULL; stays so if there is nothing to write
 */
int ff_mvd_encode_frame(AVBufferRef **info, const AVFrame *frame);

/**
 * Make the SEI payload, UUID included, that holds all of info, for an encoder that must know its bytes beforehand.
 *
 * @param payload set to memory for av_free()
 * @return its size, or a negative error code
 */
int ff_mvd_encode_message(uint8_t **payload, const AVBufferRef *info);

/**
 * Finish any packet of an encoder's encode callback.
 *
 * @param info what ff_mvd_encode_frame() gave for its frame, or NULL
 */
int ff_mvd_encode_packet(MVDStream *s, AVCodecContext *avctx, AVPacket *pkt,
                         const AVBufferRef *info, int is_annexb);

/** After that, do the same for the packet's second layer. */
int ff_mvd_encode_layer1(MVDStream *base, AVCodecContext *avctx, AVPacket *pkt,
                         const AVBufferRef *info, int is_annexb);

/** @return whether a keyframe belongs to a rig, and to another track than that of its base view */
int avpriv_mvd_is_further_track(const AVCodecParameters *par, const AVPacket *pkt);

#endif /* AVCODEC_MVD_STREAM_H */
