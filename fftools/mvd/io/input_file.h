/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * One of the user's files, an instant at a time
 */

#ifndef FFTOOLS_MVD_IO_INPUT_FILE_H
#define FFTOOLS_MVD_IO_INPUT_FILE_H

#include "libavutil/mvd_rules.h"

#include "libmvdutil/core/stream_props.h"

#include "conformer.h"
#include "demux.h"
#include "track_choice.h"

/** What is wanted of a file. */
typedef struct InputRequest {
    const char *name;
    TrackWish track;
    int packed;     ///< a picture may hold two
    int has_depth;  ///< or a half of it does
    int all_layers; ///< read both views of MV-HEVC
    int by_tags;    ///< and of frames that are tagged as taking turns
} InputRequest;

/** When the pictures of a file without timestamps are shown. */
typedef struct PictureClock {
    AVRational rate;
    int64_t start; ///< of the first, in microseconds
    int64_t epoch; ///< if not 0, they go by the times in their names instead, from this one on
} PictureClock;

/** All zero is a valid start; it must not move, and must be closed after a failure too. */
typedef struct InputFile {
    InputRequest request;
    Demuxer demuxer;
    TrackList list;
    const Track *track; ///< in the list
    int stream;
    int is_photo;
    AVRational rate;
    int untimed;      ///< it is made of pictures or a bare stream, which have an order but no times
    int states_rate;  ///< though the stream says at what rate
    PictureClock clock;
    /** If the caller sets it, each picture belongs to the frame of that file with the same index. */
    const struct InputFile *leader;
    /** And if it sets this, a seek reads all that it passes, so that index stays exact. */
    int counts_frames;

    /** The present instant: one picture, or the left and the right eye. After the end, the last. */
    AVFrame *picture[2];
    int nb_pictures;
    int64_t index; ///< how many instants came before it
    int ended;     ///< none follows it

    /* What the first picture said of itself. All pictures have its shape, and are cropped. */
    StreamProps props;
    enum AVPixelFormat stored_format; ///< theirs may be one that holds more
    int coded_views;      ///< how many views it has if it is one of our files; else 0
    int has_depth_tracks; ///< and has depth

    int alternates; ///< the eyes take turns, frame by frame
    int tags_eyes;  ///< and the frames say which they are

    AVFrame *next;
    int drained;
    Conformer conformer;
    Shape decoded;   ///< of the latest picture, before it was converted
    FrameGrid grid;
    int64_t due_pts; ///< after a skip by the count of frames, the picture that must come next; else AV_NOPTS_VALUE
    int warned_time, warned_eye, warned_shape, nb_held;
} InputFile;

int  input_file_open(InputFile *file, const InputRequest *request);
void input_file_close(InputFile *file);

/** It applies only to an untimed file. */
void input_file_set_clock(InputFile *file, PictureClock clock);

/**
 * @param files      all inputs, at their start; the first holds a view
 * @param given_rate the text of -r, or NULL
 */
int input_files_set_clocks(InputFile *files, int count, const char *given_rate);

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

/** @return when the present instant begins, in microseconds */
int64_t input_file_time(const InputFile *file);
int64_t input_file_period(const InputFile *file);

/** @return the whole length in microseconds, or 0 if it is unknown */
int64_t input_file_duration(const InputFile *file);

#endif /* FFTOOLS_MVD_IO_INPUT_FILE_H */
