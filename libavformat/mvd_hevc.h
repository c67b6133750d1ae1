/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What muxers and demuxers need to know of HEVC with more than one layer.
 *
 * It is read from the extradata, in Annex B or hvcC form, because that alone
 * survives every container and every muxer that wraps another.
 */

#ifndef AVFORMAT_MVD_HEVC_H
#define AVFORMAT_MVD_HEVC_H

#include <stdint.h>

#include "libavcodec/codec_par.h"
#include "libavcodec/packet.h"

enum MVDLayering {
    MVD_SINGLE_LAYER,
    MVD_LAYERS, ///< there are parameter sets above the base layer
    MVD_STEREO, ///< and the 3D reference displays message says which views are the eyes
};

enum MVDLayering ff_mvd_hevc_layering(const uint8_t *extradata, int size);

/** The same, for a stream of any codec. */
enum MVDLayering ff_mvd_stream_layering(const AVCodecParameters *par);

/** Write the RFC 6381 name of an HEVC stream, such as hvc1.1.6.L93.B0, as ISO/IEC 14496-15 annex E has it. */
int ff_mvd_hevc_codec_string(const AVCodecParameters *par, char *text, size_t size);

/**
 * Remove from a packet the parameter sets that only repeat the extradata.
 * Once a set differs, later repeats may be needed to undo it, and so stay.
 *
 * @param changed 0 at first; becomes 1 when such a set has been met
 */
int ff_mvd_hevc_drop_repeated_sets(AVPacket *pkt, const uint8_t *extradata, int size, int *changed);

#endif /* AVFORMAT_MVD_HEVC_H */
