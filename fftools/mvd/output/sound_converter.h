/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Sound in a form that a container takes
 */

#ifndef FFTOOLS_MVD_OUTPUT_SOUND_CONVERTER_H
#define FFTOOLS_MVD_OUTPUT_SOUND_CONVERTER_H

#include "converter.h"

/**
 * Choose the codec that loses least. The converter must be freed on failure too.
 *
 * @return AVERROR(ENOSYS) if there is no way to convert the stream
 */
int sound_converter_open(Converter **converter, const AVStream *from, const AVFormatContext *file);

#endif /* FFTOOLS_MVD_OUTPUT_SOUND_CONVERTER_H */
