/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Reads the tracks of a coded rig an instant at a time: all pictures of one time together
 */

#ifndef LIBMVD_DECODE_TRACK_READER_H
#define LIBMVD_DECODE_TRACK_READER_H

#include "libmvdutil/coding/stream_decoder.h"

#include "conceal.h"
#include "track_map.h"

typedef struct CodedTrack {
    int index;          ///< of its stream
    const CodedStream *stream;
    AVFrame **frames;   ///< by turn: its latest pictures, with valid side data; empty before the first
    int turn, turns;    ///< of the latest of these; see ff_mvd_turn()
    int multiview;      ///< it is MV-HEVC, whose two layers count as turns
    AVFrame *next;
    int next_turn;
    int next_is_guessed; ///< its side data is not from SEI
    int64_t next_time;  ///< of the instant that next belongs to, in microseconds
    int64_t last_pts;   ///< of the latest picture, as it was decoded
    int has_next, ended, warned;
    int damaged, ever_damaged;

    /* While an instant is gathered */
    int taken;          ///< the latest turn that it has given to that, or -1
    unsigned guessed;   ///< a bit for each turn whose side data is not from SEI
    int is_due;         ///< its next picture may belong to it too
} CodedTrack;

/**
 * The tracks are told apart by their SEI, so their order does not matter. At
 * any instant some may be absent; a warning says so when that begins. A damaged
 * picture counts as absent if the others can stand in for it.
 */
typedef struct TrackReader {
    StreamDecoder *decoder;
    AVRational frame_rate;
    CodedTrack *tracks;
    int nb_tracks;
    AVFrame **pictures; ///< the frames of all tracks, AV_MVD_MAX_VIEWS for each
    Concealment concealment;
    /** Set it before opening to make what can be made of tracks without SEI. */
    int guess;

    /** The present instant. Its numbers index pictures, which have one timestamp. */
    TrackMap map;
    const AVFrame *lead; ///< that of the base view, or else of another view
    int64_t time;        ///< in microseconds
    int64_t nb_instants;
    int64_t nb_impaired; ///< instants with an absent or damaged picture, skipped ones included

    int is_gathering;       ///< reading has failed in the middle of an instant
    int64_t gathered_time;
    int nb_late;            ///< instants that have been skipped since this one, because they are earlier
    int has_rate, has_guesses, ever_skipped;
    unsigned absent, ever_absent, ever_present;
} TrackReader;

/** Log that there is no rig, and return the error for that. */
int track_reader_refuse(const StreamDecoder *decoder);

/** Choose the streams that may be tracks. The structure must be zero before, and be closed on failure too. */
int  track_reader_open(TrackReader *reader, StreamDecoder *decoder);
void track_reader_close(TrackReader *reader);

/** Go to the next instant that has a view; AVERROR_EOF if there is none. If reading fails, it can be called again. */
int track_reader_next(TrackReader *reader);

/** @return a picture that tells what a track holds; it is empty if the track has shown none */
const AVFrame *track_reader_latest(const CodedTrack *track);

#endif /* LIBMVD_DECODE_TRACK_READER_H */
