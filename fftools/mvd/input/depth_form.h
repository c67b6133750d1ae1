/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Finds out what the user's depth maps hold
 */

#ifndef FFTOOLS_MVD_INPUT_DEPTH_FORM_H
#define FFTOOLS_MVD_INPUT_DEPTH_FORM_H

#include "libavutil/dict.h"

#include "depth_geometry.h"
#include "input_layout.h"

/**
 * Complete the options of depthconv with the form of the maps, their levels and their scale, and print them.
 * What has not been given is guessed from the whole clip, which must be at its start.
 *
 * @return an enum MapForm, or a negative AVERROR code
 */
int depth_form_settle(AVDictionary **options, DepthGeometry *depth, const InputLayout *layout, int view);

/** @return the name of an enum MapForm */
const char *depth_form_name(int form);

/** @return the unit of the distances that the user gives, in metres as depthconv reads the maps */
double depth_form_unit(const DepthGeometry *depth, int form);

#endif /* FFTOOLS_MVD_INPUT_DEPTH_FORM_H */
