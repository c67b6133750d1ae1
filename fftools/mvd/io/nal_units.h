/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A look at the NAL units of H.264 packets
 */

#ifndef FFTOOLS_MVD_IO_NAL_UNITS_H
#define FFTOOLS_MVD_IO_NAL_UNITS_H

#include "libavcodec/codec_par.h"
#include "libavcodec/packet.h"

/** @return whether a packet of H.264 holds the second eye of MVC */
int nal_units_have_mvc(const AVCodecParameters *parameters, const AVPacket *packet);

#endif /* FFTOOLS_MVD_IO_NAL_UNITS_H */
