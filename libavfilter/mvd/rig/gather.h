/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gathers the frames on a filter's inputs into instants.
 *
 * The inputs are of one of two kinds:
 * - A rig has an input for each picture. Each frame of the first view makes an
 *   instant, with the nearest frame of every other input. When that view ends the
 *   next takes over, so that none loses its end. Side data says which frame is
 *   which; without it the order of the pads, the sizes and the options do.
 * - Tracks are the decoded streams of a file, in which views may take turns or be
 *   the layers of MV-HEVC. The earliest frame makes an instant, and a track that
 *   has none of that time is absent from it. Only side data says what a frame is.
 *
 * This stands in for framesync, which takes demand and end of stream from the
 * first output alone: a rig has several, and any of them may be read or closed.
 */

#ifndef AVFILTER_MVD_RIG_GATHER_H
#define AVFILTER_MVD_RIG_GATHER_H

#include "libavfilter/avfilter.h"
#include "libavfilter/mvd/camera/camerafile.h"

#include "workers.h"

#define MVD_MAX_PADS 32

/** The base view, the depth layers of the other views, and the depth maps. */
#define MVD_MAX_TRACKS (1 + AV_MVD_MAX_LAYERS * (AV_MVD_MAX_VIEWS - 1) + AV_MVD_MAX_VIEWS)

/** What a filter on rigs takes and gives. */
typedef struct MVDRigSetup {
    /** Handle an instant. The caller frees the frames that are left in it. */
    int (*process)(AVFilterContext *ctx, MVDInstant *instant);
    /** If not NULL, send what the filter still holds after the last instant. */
    int (*flush)(AVFilterContext *ctx);
    /** If not NULL, adjust an output that has been given the properties of the input with its number. */
    int (*config_output)(AVFilterLink *outlink, int index);

    int originals;        ///< one more input for each view follows the depths
    int samples;          ///< those have pixel formats of their own, and may hold only their MVDFitBands
    int sparse_originals; ///< those may have gaps, in which the instant has none
    int rows;             ///< views hold every other row: 1 if so, 0 if not, -1 if either may be
    int residuals;        ///< views may be residuals of prediction
    int uncalibrated;     ///< the filter's option "strength" can stand in for the geometry
    int layers;           ///< view inputs may be depth layers, several of a view, and may have gaps
    int nb_view_outputs;  ///< in the views' format
    int nb_depth_outputs; ///< these follow
    /** The full-range format of the depth outputs, or AV_PIX_FMT_NONE for that of their inputs. */
    enum AVPixelFormat depth_format;
} MVDRigSetup;

/** An input of a rig. */
typedef struct MVDRigInput {
    AVFrame *frame;    ///< the nearest in time; NULL if the input had no frames at all
    int64_t time;
    int held;          ///< the frame belongs to another time
    int used;
    int eof;
    int warned;
    int width, height; ///< as configured; scale can change those of the link later
    int64_t nb_checked;
    MVDLaterFrame *later;
    unsigned later_size;
} MVDRigInput;

/** The first member of the context of each filter on rigs. */
typedef struct MVDRigFilter {
    const AVClass *class;

    /* Options */
    int nb_views, nb_depths; ///< how many inputs there are
    double dmin, dmax;       ///< NAN if not given
    char *camera_path, *camera_names, *camera_window;
    int64_t camera_start;
    double znear, zfar;
    int width, height;       ///< the full size; known once the outputs are configured

    MVDRigSetup setup;
    int lookahead;           ///< an instant waits until each picture has so many later frames, or the input has ended
    MVDWorkers workers;

    MVDCameraFile cameras;
    int nb_cameras;
    MVDWorldDepth world[AV_MVD_MAX_VIEWS];
    MVDRigInput in[MVD_MAX_PADS];
    int64_t nb_instants, end_pts;
} MVDRigFilter;

/**
 * Gather the next instant of a rig, or request the frames that it lacks.
 *
 * @param instant without pictures; the caller clears it, on failure too
 * @return 1, AVERROR_EOF after the last, or as AVFilter.activate
 */
int ff_mvd_gather_rig(AVFilterContext *ctx, MVDInstant *instant);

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

/** Check the sizes of the originals, which with samples may be only their MVDFitBands. */
int ff_mvd_check_originals(void *log_ctx, const MVDInstant *in, int samples);

#endif /* AVFILTER_MVD_RIG_GATHER_H */
