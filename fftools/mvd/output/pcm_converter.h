/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Turns the PCM of discs, which only their own containers hold, into ordinary PCM without loss
 */

#ifndef FFTOOLS_MVD_OUTPUT_PCM_CONVERTER_H
#define FFTOOLS_MVD_OUTPUT_PCM_CONVERTER_H

#include "libavcodec/avcodec.h"

typedef struct PCMConverter PCMConverter;

/**
 * @param converter set to NULL if the sound needs none
 * @param stream    changed to describe the result
 */
int  pcm_converter_alloc(PCMConverter **converter, AVCodecParameters *stream);
void pcm_converter_free(PCMConverter **converter);

/** Convert a packet in place. One that is damaged becomes empty. */
int pcm_converter_apply(PCMConverter *converter, AVPacket *packet);

#endif /* FFTOOLS_MVD_OUTPUT_PCM_CONVERTER_H */
