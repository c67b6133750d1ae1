/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * What all filters on rigs share: options, pads, formats, slice threads and
 * sending frames.
 */

#ifndef AVFILTER_MVD_RIG_RIG_H
#define AVFILTER_MVD_RIG_RIG_H

#include <float.h>

#include "libavutil/mvd.h"
#include "libavutil/opt.h"

#include "gather.h"

#define MVD_FLAGS (AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_FILTERING_PARAM)

#define MVD_CONST(name, help, value, group) \
    { name, help, 0, AV_OPT_TYPE_CONST, { .i64 = value }, 0, 0, MVD_FLAGS, .unit = group }

#define MVD_RIG_OFFSET(x) offsetof(MVDRigFilter, x)

#define MVD_RIG_OPTIONS                                                                                       \
    { "views",        "set the number of views", MVD_RIG_OFFSET(nb_views),                                    \
      AV_OPT_TYPE_INT, { .i64 = 2 }, 1, AV_MVD_MAX_VIEWS, MVD_FLAGS },                                        \
    { "depths",       "set the number of depth maps (-1: as many as views)", MVD_RIG_OFFSET(nb_depths),       \
      AV_OPT_TYPE_INT, { .i64 = -1 }, -1, AV_MVD_MAX_VIEWS, MVD_FLAGS },                                      \
    { "dmin",         "set the disparity of the lowest depth code", MVD_RIG_OFFSET(dmin),                     \
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY, MVD_FLAGS },           \
    { "dmax",         "set the disparity of the highest depth code", MVD_RIG_OFFSET(dmax),                    \
      AV_OPT_TYPE_DOUBLE, { .dbl = NAN }, -AV_MVD_MAX_DISPARITY, AV_MVD_MAX_DISPARITY, MVD_FLAGS },           \
    { "cameras",      "set the camera calibration file", MVD_RIG_OFFSET(camera_path),                         \
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },                                                 \
    { "camera_names", "choose cameras of the file, left to right, between |", MVD_RIG_OFFSET(camera_names),   \
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },                                                 \
    { "camera_window", "say which part of the cameras' pictures the views show", MVD_RIG_OFFSET(camera_window), \
      AV_OPT_TYPE_STRING, { .str = NULL }, 0, 0, MVD_FLAGS },                                                 \
    { "camera_start", "set the frame of the camera file to begin with", MVD_RIG_OFFSET(camera_start),         \
      AV_OPT_TYPE_INT64, { .i64 = 0 }, 0, INT_MAX, MVD_FLAGS },                                               \
    { "znear",        "set the Z of the highest depth code", MVD_RIG_OFFSET(znear),                           \
      AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, -DBL_MAX, DBL_MAX, MVD_FLAGS },                                       \
    { "zfar",         "set the Z of the lowest depth code", MVD_RIG_OFFSET(zfar),                             \
      AV_OPT_TYPE_DOUBLE, { .dbl = 0 }, -INFINITY, INFINITY, MVD_FLAGS },                                     \
    { "size",         "set the full size of the views", MVD_RIG_OFFSET(width),                                \
      AV_OPT_TYPE_IMAGE_SIZE, { .str = NULL }, 0, 0, MVD_FLAGS }

/** The members of AVFilter that are the same for all filters on rigs. */
#define MVD_RIG_FILTER                                                                     \
    .activate = ff_mvd_rig_activate,                                                       \
    FILTER_QUERY_FUNC2(ff_mvd_rig_query_formats),                                          \
    .flags    = AVFILTER_FLAG_DYNAMIC_INPUTS | AVFILTER_FLAG_DYNAMIC_OUTPUTS | AVFILTER_FLAG_SLICE_THREADS

/** The number of depth inputs, for use before ff_mvd_rig_init(). */
static inline int ff_mvd_rig_depths(const MVDRigFilter *rig)
{
    return rig->nb_depths < 0 ? rig->nb_views : rig->nb_depths;
}

/** The pixel formats of views. */
extern const int ff_mvd_view_formats[];

int ff_mvd_rig_init(AVFilterContext *ctx, const MVDRigSetup *setup);
void ff_mvd_rig_uninit(AVFilterContext *ctx);
int ff_mvd_rig_query_formats(const AVFilterContext *ctx, AVFilterFormatsConfig **cfg_in,
                             AVFilterFormatsConfig **cfg_out);
int ff_mvd_rig_activate(AVFilterContext *ctx);

/** Let workers run on the slice threads of a filter, and log to it. */
void ff_mvd_rig_init_workers(AVFilterContext *ctx, MVDWorkers *workers);

/** Check that the inputs from first on, which hold samples of originals, have the range of the views. */
int ff_mvd_rig_check_ranges(AVFilterContext *ctx, unsigned first);

/** Check that an instant is two views of the full size. */
int ff_mvd_rig_check_pair(AVFilterContext *ctx, const MVDInstant *in);

/** Send a frame with the time of an instant, unless the output is closed. Takes it; it may be NULL for ENOMEM. */
int ff_mvd_rig_send(AVFilterContext *ctx, int output, const MVDInstant *in, AVFrame *frame);

/** Send a picture with its side data, which takes its frame. If it has none, end the output. */
int ff_mvd_rig_send_picture(AVFilterContext *ctx, int output, const MVDInstant *in, MVDPicture *picture);

/** Send each of MVDInstant.view or MVDInstant.depth that has a pad, to the output with that number plus offset. */
int ff_mvd_rig_send_group(AVFilterContext *ctx, const MVDInstant *in, MVDPicture *pictures, int offset);

/** Send each picture to the output with the number of its pad. */
int ff_mvd_rig_send_instant(AVFilterContext *ctx, MVDInstant *instant);

#endif /* AVFILTER_MVD_RIG_RIG_H */
