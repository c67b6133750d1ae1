/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A file that holds the tracks of a rig
 */

#ifndef FFTOOLS_MVD_CODED_CODED_FILE_H
#define FFTOOLS_MVD_CODED_CODED_FILE_H

#include "libmvd/mvd.h"
#include "libmvdutil/core/stream_props.h"

#include "fftools/mvd/io/demux.h"

/** What a seek has read of a stream, from its last keyframe before the time. */
typedef struct HeldTrack {
    PacketQueue packets;      ///< AVPacket.pos is their order
    int has_key, is_past;
    int64_t key_time, latest; ///< in microseconds
} HeldTrack;

typedef struct CodedFile {
    Demuxer demuxer;
    MVDDecoder *decoder;
    int nb_tracks;
    AVRational frame_rate;

    /* The present instant */
    AVFrame *pictures[MVD_MAX_PICTURES];
    const AVFrame *lead;  ///< the base view, or else another
    const AVMVDInfo *rig; ///< of a view; only the fields of the rig count
    int64_t time;         ///< in microseconds
    int64_t nb_impaired;  ///< instants so far with an absent or damaged picture

    HeldTrack *held;      ///< by stream; NULL without a seek
    int nb_held_tracks;
    int64_t nb_held_packets, seek_time;
    enum { PACKETS_DROPPED, PACKETS_HELD, PACKETS_DECODED } destination;
} CodedFile;

/** For a reader that wants to know what a file holds, and no restored views. */
#define CODED_FILE_AS_IT_IS "restore=0:guess=0:depth=coded"

/**
 * The structure must be zero before, must not move, and must be closed on failure too.
 *
 * @param options those of MVDDecoder, as key=value:...
 */
int  coded_file_open(CodedFile *file, const char *name, const char *options);
void coded_file_close(CodedFile *file);

/** Go to the next instant, or to the first; AVERROR_EOF if there is none. */
int coded_file_next(CodedFile *file);

/**
 * In place of the first call of that: go to the first instant that is not before a time.
 * The sound starts there too. After AVERROR_EOF, CodedFile.time is that of the last picture.
 */
int coded_file_seek(CodedFile *file, int64_t time);

/** @return whether anything that has been read so far was damaged or missing */
int coded_file_is_damaged(const CodedFile *file);

/** Once the file has been read to its end: warn if its tracks differ in length, and return whether they do. */
int coded_file_lacks_packets(const CodedFile *file);

/** @return whether the present instant begins before a time by more than rounding explains */
int coded_file_is_before(const CodedFile *file, int64_t time);

const MVDTrack *coded_file_track(const CodedFile *file, int index);

/** @return the side data of a track's latest picture, or NULL */
const AVMVDInfo *coded_track_info(const MVDTrack *track);

/**
 * Look at the first picture of each track of a file that can be read again.
 *
 * @return how many tracks it has if they are those of a coded rig, 0 if they are other video, or an error
 */
int coded_file_probe(const char *name);

/** @return the properties of the views, at the present instant */
StreamProps coded_file_props(const CodedFile *file);

#endif /* FFTOOLS_MVD_CODED_CODED_FILE_H */
