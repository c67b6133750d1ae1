/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Subtitles in a form that a container takes: text as text, and pictures as pictures
 */

#ifndef FFTOOLS_MVD_OUTPUT_SUBTITLE_CONVERTER_H
#define FFTOOLS_MVD_OUTPUT_SUBTITLE_CONVERTER_H

#include "converter.h"

/** As sound_converter_open(). */
int subtitle_converter_open(Converter **converter, const AVStream *from, const AVFormatContext *file);

#endif /* FFTOOLS_MVD_OUTPUT_SUBTITLE_CONVERTER_H */
