/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * One of the user's files, an instant at a time
 */

#ifndef FFTOOLS_MVD_INPUT_INPUT_FILE_H
#define FFTOOLS_MVD_INPUT_INPUT_FILE_H

#include "libavutil/mvd_rules.h"

#include "libmvd/core/stereo_camera.h"

#include "fftools/mvd/io/demux.h"

/** All zero is a valid start; it must be closed after a failure too. */
typedef struct InputFile {
    Demuxer demuxer;
    int stream;
    AVRational rate;
    int untimed; ///< it is made of pictures, which have an order but no times

    /** The present instant: one picture, or the left and the right of MV-HEVC. After the end, the last. */
    AVFrame *picture[2];
    int nb_pictures;
    int64_t index; ///< how many instants came before it
    int ended;     ///< none follows it

    /* What the first picture said of itself; it is taken off all pictures. */
    enum AVStereo3DType packing;
    int inverted;      ///< the right eye is packed first
    StereoCamera camera;
    int has_depth_tracks; ///< it is one of our files, with depth
    int32_t matrix[4]; ///< the linear part of the display matrix

    AVFrame *next;
    int64_t first_pts;
    int64_t due_pts; ///< after a skip by the count of frames, the picture that must come next; else AV_NOPTS_VALUE
    int warned_time, warned_eye;
} InputFile;

/** @param all_layers read both views of MV-HEVC */
int  input_file_open(InputFile *file, const char *name, int all_layers);
void input_file_close(InputFile *file);

/** Give an untimed source its rate, and its start in microseconds. */
void input_file_set_clock(InputFile *file, AVRational rate, int64_t start);

/** Go to the next instant, or set InputFile.ended. */
int input_file_advance(InputFile *file);

/** Go on to an instant by its index, or else to the end. */
int input_file_seek_index(InputFile *file, int64_t index);

/** Go on to the instant that is nearest to a time in microseconds; of two, the earlier. */
int input_file_follow(InputFile *file, int64_t time);

/** As input_file_follow(), for a time that may be far ahead. */
int input_file_seek_time(InputFile *file, int64_t time);

/** The same, but stop short rather than decode more than reach frames, unless that is 0. */
int input_file_seek_roughly(InputFile *file, int64_t time, int reach);

/** @return whether the pictures are to be shown turned by a right angle */
int input_file_is_sideways(const InputFile *file);

/** @return when the present instant begins, in microseconds */
int64_t input_file_time(const InputFile *file);
int64_t input_file_period(const InputFile *file);

/** @return the whole length in microseconds, or 0 if it is unknown */
int64_t input_file_duration(const InputFile *file);

#endif /* FFTOOLS_MVD_INPUT_INPUT_FILE_H */
