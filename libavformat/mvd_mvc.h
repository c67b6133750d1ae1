/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The mvcC of H.264 MVC, which is kept behind the avcC in extradata.
 */

#ifndef AVFORMAT_MVD_MVC_H
#define AVFORMAT_MVD_MVC_H

#include "libavcodec/codec_par.h"

#include "avio.h"

/** Add an MVCDecoderConfigurationRecord to an avcC that has none yet. */
int ff_mvd_mvcc_add(AVCodecParameters *par, const uint8_t *record, int size);

/** The same for the payload of a box. */
int ff_mvd_mvcc_read(AVCodecParameters *par, AVIOContext *pb, int64_t size);

/** @return the size of extradata without its mvcC */
int ff_mvd_avcc_size(const uint8_t *extradata, int size);

/**
 * Write the mvcC, if the extradata is of MVC.
 *
 * @param is_box its size counts itself, as in MP4 but not in Matroska
 */
void ff_mvd_mvcc_write(AVIOContext *pb, const uint8_t *extradata, int size, int is_box);

int ff_mvd_is_mvc(const AVCodecParameters *par);

#endif /* AVFORMAT_MVD_MVC_H */
