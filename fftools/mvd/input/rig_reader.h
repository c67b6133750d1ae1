/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * From the user's files, paired by their timestamps, to a rig of pictures
 */

#ifndef FFTOOLS_MVD_INPUT_RIG_READER_H
#define FFTOOLS_MVD_INPUT_RIG_READER_H

#include "libmvdutil/core/filtergraph.h"

#include "alignment.h"
#include "depth.h"

typedef struct InfoTagger {
    Outlet outlet;
    AVMVDInfo *tag; ///< for what the filters cannot be told by options; NULL if there is no need
    /** If not 0, the tag takes its disparities from the pictures, which stereodepth has matched so many views away. */
    int distance;
    Alignment *alignment; ///< if not NULL, it is shown each picture
} InfoTagger;

/** @return the pad that gives pictures the tag, in place of any other, and passes them to the outlet */
Pad info_tagger_pad(InfoTagger *tagger);

typedef struct RigReader {
    Rig rig;
    int threaded; ///< set it at any time to have the filters run in a thread of their own

    InputLayout layout;
    Edit edit;
    int is_spatial; ///< the views are for spatial video
    /** Its instants are the frames: the first view, and after its end any other that goes on. NULL after all. */
    InputFile *clock;
    Alignment alignment;
    DepthGeometry depth;
    Graph *graph; ///< made at the first step
    InputLayout *samples; ///< the files once more, for rig_reader_sample()
    InfoTagger taggers[MAX_RIG];

    /* Times are in microseconds, as they are in the files. */
    int64_t zero;        ///< what -ss counts from
    int64_t end;         ///< of -t, or INT64_MAX
    int64_t start;       ///< of the first frame
    int64_t origin;      ///< becomes zero
    int64_t last;        ///< of the latest frame
    int64_t first_frame; ///< its index in the files
    int64_t nb_frames, max_frames;
    int ended;
} RigReader;

/** The reader must be all zero before, and be closed on failure too. */
int  rig_reader_open(RigReader *reader, const InputParams *params);
void rig_reader_close(RigReader *reader);

/** The same for a reader that gives times, sound and properties, but no pictures. It prints only errors. */
int rig_reader_open_times(RigReader *reader, const InputParams *params);

/**
 * Pass over one instant.
 *
 * @param time set to when it begins; at the end, when the first frame that is not wanted does, or to INT64_MAX
 * @return as rig_reader_step()
 */
int rig_reader_skip(RigReader *reader, int64_t *time);

/** Pass on the sound, subtitles and data of all files, so far and from now on. What has no output is dropped. */
int rig_reader_start_sound(RigReader *reader);

/** Let them end at a time of the files at the latest, for a reader that is not stepped. */
void rig_reader_end_sound(RigReader *reader, int64_t time);

/** Read them up to a time of the files, without decoding pictures. */
int rig_reader_read_sound(RigReader *reader, int64_t time);

/** Read the rest of them. */
int rig_reader_finish_sound(RigReader *reader);

/** @return the outlet of a picture of the rig, in a form that the filters take; all views have one format */
Outlet *rig_reader_outlet(RigReader *reader, int index);

/** @return how long the chosen frames last, in microseconds; 0 if that is unknown */
int64_t rig_reader_duration(const RigReader *reader);

int rig_reader_can_sample(const RigReader *reader);

/**
 * Put out up to nb_frames from a time on, apart from those of rig_reader_step(), and no end.
 * The times count from the start, and must rise from call to call.
 *
 * @param pads by index in the rig
 */
int rig_reader_sample(RigReader *reader, int64_t time, int nb_frames, const Pad *pads);

/** Close the files that have been opened again for sampling. */
void rig_reader_end_sampling(RigReader *reader);

/**
 * Pass on one instant, in which all pictures have one timestamp, or the end.
 *
 * @return 1, 0 if all have ended, or a negative AVERROR code
 */
int rig_reader_step(RigReader *reader);

/** Show how far the first view has been read; returns as progress(). */
int rig_reader_progress(const RigReader *reader);

#endif /* FFTOOLS_MVD_INPUT_RIG_READER_H */
