/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Keeps FFmpeg from scaling the samples of PGM and PFM pictures by their headers
 */

#ifndef FFTOOLS_MVD_IO_PNM_HEADER_H
#define FFTOOLS_MVD_IO_PNM_HEADER_H

#include "libavcodec/codec_id.h"
#include "libavcodec/packet.h"

/**
 * Rewrite the header of a picture so that its samples decode to the numbers that are stored.
 * Other codecs, and headers that cannot be read, are left alone.
 *
 * @param white set to the share of the full scale that the header of a PGM picture calls white
 */
int pnm_header_neutralise(AVPacket *packet, enum AVCodecID codec, double *white);

#endif /* FFTOOLS_MVD_IO_PNM_HEADER_H */
