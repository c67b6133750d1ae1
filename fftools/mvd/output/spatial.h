/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What ffmvd checks and says of spatial video
 */

#ifndef FFTOOLS_MVD_OUTPUT_SPATIAL_H
#define FFTOOLS_MVD_OUTPUT_SPATIAL_H

#include "libavutil/bprint.h"

#include "libmvdutil/core/stream_props.h"

#include "mux.h"

/** @return whether the muxer of a name, which may be NULL, can hold spatial video */
int spatial_fits(const char *format);

/** As outputs_add(), for a file of spatial video. */
int spatial_add_output(Outputs *outputs, Output **output, const char *name, const char *format);

/** @return the camera's data that a track has */
StereoCamera spatial_camera_of(const AVCodecParameters *track);

/** Append whether a track of two layers is spatial video or plain stereo, with its camera's data or what it lacks. */
void spatial_describe(AVBPrint *text, const AVCodecParameters *track);

/** Print that for the first track of an output. */
void spatial_report(const Output *output);

#endif /* FFTOOLS_MVD_OUTPUT_SPATIAL_H */
