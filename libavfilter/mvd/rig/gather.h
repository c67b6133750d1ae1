/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Gathers the frames on the inputs of a filter on rigs into instants.
 *
 * A rig has an input for each picture. Each frame of the first view makes an
 * instant, with the nearest frame of every other input. When that view ends the
 * next takes over, so that none loses its end. Side data says which frame is
 * which; without it the order of the pads, the sizes and the options do.
 * For the tracks of a file, see tracks.h.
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

/** Find the ratio at which a view without side data was sampled. @return whether there is one */
int ff_mvd_infer_scale(AVRational *scale, const AVFrame *frame, const AVMVDRig *rig);

/** Check the sizes of the originals, which with samples may be only their MVDFitBands. */
int ff_mvd_check_originals(void *log_ctx, const MVDInstant *in, int samples);

#endif /* AVFILTER_MVD_RIG_GATHER_H */
