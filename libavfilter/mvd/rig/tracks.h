/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gathers the decoded tracks of a file into instants.
 *
 * Views may take turns in a track, or be the layers of MV-HEVC. The earliest frame
 * makes an instant, and a track that has none of that time is absent from it. Only
 * side data says what a frame is.
 */

#ifndef AVFILTER_MVD_RIG_TRACKS_H
#define AVFILTER_MVD_RIG_TRACKS_H

#include "gather.h"

/** A frame of a track that waits for its instant. */
typedef struct MVDTrackFrame {
    AVFrame *frame;
    int turn;       ///< from 0; the layers of MV-HEVC count as turns
    int nb_turns;
    int is_guessed; ///< its side data is not from SEI
    int64_t pts, duration; ///< of its instant, in the time base of its input
} MVDTrackFrame;

typedef struct MVDTrack {
    int is_absent; ///< set it so that the next instant does not wait for this track

    MVDTrackFrame queue[AV_MVD_MAX_VIEWS];
    int nb_queued;
    AVBufferRef *last_info[AV_MVD_MAX_VIEWS]; ///< by turn
    int last_turn, last_nb_turns;             ///< the second is 0 before the first frame
    int64_t last_pts;
    int is_damaged, was_damaged, warned;
} MVDTrack;

enum MVDGuess {
    MVD_GUESS_NONE,
    MVD_GUESS_BASE, ///< a first track without SEI is the base view of the other tracks' rig
    MVD_GUESS_RIG,  ///< and of a new rig, if no track has SEI
};

/** Set the fields of the first group and leave the rest zero. */
typedef struct MVDTracks {
    int nb_tracks;         ///< the other inputs are originals
    AVRational frame_rate; ///< of the instants; 0 if it is unknown
    enum MVDGuess guess;   ///< may be cleared once an instant has been shown

    /* Of the latest instant */
    int has_guesses;       ///< some side data is not from SEI
    int is_multiview;      ///< a track is MV-HEVC
    int first_turns;       ///< how many views take turns in the first input; 0 if that was absent

    MVDTrack track[MVD_MAX_PADS];
} MVDTracks;

/**
 * The same as ff_mvd_gather_rig() for tracks. The instant may have no picture, and then has
 * no rig. Its originals are in the order of their inputs.
 */
int ff_mvd_gather_tracks(AVFilterContext *ctx, MVDTracks *tracks, MVDInstant *instant);

void ff_mvd_tracks_uninit(MVDTracks *tracks);

#endif /* AVFILTER_MVD_RIG_TRACKS_H */
