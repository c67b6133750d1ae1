/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A video track of one of the user's files, an instant at a time
 */

#ifndef FFTOOLS_MVD_IO_INPUT_FILE_H
#define FFTOOLS_MVD_IO_INPUT_FILE_H

#include "libavutil/mvd_grid.h"
#include "libavutil/mvd_rules.h"

#include "libmvdutil/core/rig_desc.h"
#include "libmvdutil/core/stream_props.h"

#include "demux.h"

typedef struct InputTrack {
    int stream;                ///< of a grid, that of its first tile
    const AVStreamGroup *grid; ///< NULL unless it is made of tiles
    int width, height, format;
    int viewpoint;             ///< of a stereo photo, from 1 at the left; else 0
    int is_depth;              ///< a photo says so
    int is_default;
} InputTrack;

/** What is wanted of a file. */
typedef struct InputRequest {
    const char *name;
    const char *specifier; ///< of the track, as FFmpeg's stream specifiers; NULL if the user gave none
    int is_depth;
    int viewpoint;  ///< if not 0, no other picture of a photo will do
    int packed;     ///< a picture may hold two
    int has_depth;  ///< the picture or a half of it is depth
    int all_layers; ///< read both views of MV-HEVC
    int by_tags;    ///< and of frames that are tagged as taking turns

    int taken[2 * AV_MVD_MAX_VIEWS], nb_taken; ///< the tracks of the file that are in use already
    int is_view_too;                           ///< one of them as a view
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
    InputTrack *tracks;      ///< a photo has its views first and its depth last, and no thumbnails
    int nb_tracks;
    const InputTrack *track; ///< the one that is read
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
    int changed;   ///< set when size, format or colours change; the caller clears it

    /* What the first picture said of itself. */
    StreamProps props;
    Shape stored;
    Shape shape;          ///< after the container's crop, which all pictures have had
    double white;         ///< the share of the full scale that a PGM header calls white; else 0
    int coded_views;      ///< how many views it has if it is one of our files; else 0
    int has_depth_tracks; ///< and has depth

    int alternates; ///< the eyes take turns, frame by frame
    int tags_eyes;  ///< and the frames say which they are

    AVFrame *next;
    int drained;
    struct { Shape shape; int range, matrix; } latest[2]; ///< of each picture
    MVDFrameGrid grid;
    int warned_time, warned_eye, warned_shape, warned_gap, warned_step, warned_end;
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

/** Go on to the instant that is nearest to a time in microseconds; of two, the earlier. */
int input_file_follow(InputFile *file, int64_t time);

/** The same for a time far ahead. It stops short rather than decode more than reach frames, unless that is 0. */
int input_file_seek(InputFile *file, int64_t time, int reach);

/** @return when the present instant begins, in microseconds */
int64_t input_file_time(const InputFile *file);
int64_t input_file_period(const InputFile *file);

/** @return the whole length in microseconds, or 0 if it is unknown */
int64_t input_file_duration(const InputFile *file);

#endif /* FFTOOLS_MVD_IO_INPUT_FILE_H */
