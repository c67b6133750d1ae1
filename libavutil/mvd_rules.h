/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The rules about rigs on which the filters, libmvd and ffmvd must agree.
 * This header is not installed.
 */

#ifndef AVUTIL_MVD_RULES_H
#define AVUTIL_MVD_RULES_H

#include <stdint.h>

#include "avutil.h"
#include "common.h"
#include "mem.h"
#include "mvd.h"
#include "stereo3d.h"

/** @return the base view of a new rig: the middle one of three, else the leftmost */
static inline int ff_mvd_base_view(int nb_views)
{
    return (nb_views - 1) / 2;
}

/**
 * Whose depth a map is, if nothing else says so. A single map is the base view's,
 * two of three are the outer views', and otherwise the maps go in order.
 *
 * @param index the map's place among nb_depths, from 0
 */
static inline int ff_mvd_depth_view(int nb_views, int base_view, int nb_depths, int index)
{
    if (nb_depths == 1)
        return base_view;
    return nb_depths == 2 && nb_views == 3 ? 2 * index : index;
}

/** @return how many views take turns in the track of a picture; info may be NULL */
static inline int ff_mvd_turns(const AVMVDInfo *info)
{
    return info && info->interleaved_views ? av_popcount(info->interleaved_views) : 1;
}

/** @return which of them it is, from 0 */
static inline int ff_mvd_turn(const AVMVDInfo *info)
{
    return info ? av_popcount(info->interleaved_views & ((1U << info->view) - 1)) : 0;
}

/** @return how often views of a size are halved to estimate their depth, unless the user chooses */
static inline int ff_mvd_matching_level(int width, int height)
{
    return (width * height > 1024 * 576) + (width * height > 2560 * 1600);
}

/** A part of a picture, in pixels. */
typedef struct MVDWindow {
    int x, y, width, height;
} MVDWindow;

/** Make a camera that of a window of its pictures, scaled to a size. */
static inline void ff_mvd_camera_zoom(AVMVDCamera *camera, MVDWindow window, int width, int height)
{
    const double x = width / (double)window.width, y = height / (double)window.height;

    camera->fx   *= x;
    camera->fy   *= y;
    camera->skew *= x;
    camera->cx    = (camera->cx + 0.5 - window.x) * x - 0.5;
    camera->cy    = (camera->cy + 0.5 - window.y) * y - 0.5;
}

/** A residual of prediction shows nothing without the base view and some depth. */
static inline int ff_mvd_can_restore(const AVMVDInfo *view, int has_base_view, int has_depth)
{
    return !view->prediction.columns || (has_base_view && has_depth);
}

/** @return the eye that a decoded layer of MV-HEVC is tagged with, or AV_STEREO3D_VIEW_UNSPEC */
static inline enum AVStereo3DView ff_mvd_eye_of(const AVFrame *frame)
{
    for (int i = 0; i < frame->nb_side_data; i++) {
        const AVStereo3D *stereo = (const AVStereo3D *)frame->side_data[i]->data;

        if (frame->side_data[i]->type == AV_FRAME_DATA_STEREO3D &&
            (stereo->view == AV_STEREO3D_VIEW_LEFT || stereo->view == AV_STEREO3D_VIEW_RIGHT))
            return stereo->view;
    }
    return AV_STEREO3D_VIEW_UNSPEC;
}

/**
 * Give side data to a picture of spatial video that another program wrote.
 *
 * @param layer 0 or 1; it stands for left and right if the stream does not name the eyes
 */
static inline int ff_mvd_tag_eye(AVFrame *frame, int layer)
{
    const enum AVStereo3DView eye = ff_mvd_eye_of(frame);
    AVMVDInfo *info = av_mvd_info_alloc(0, 0, NULL);
    int ret;

    if (!info)
        return AVERROR(ENOMEM);
    info->nb_views = 2;
    info->scheme   = AV_MVD_SCHEME_UNIFORM;
    info->view     = eye == AV_STEREO3D_VIEW_UNSPEC ? layer : eye == AV_STEREO3D_VIEW_RIGHT;
    info->width    = info->coded_width  = frame->width;
    info->height   = info->coded_height = frame->height;
    ret = av_mvd_info_attach(frame, info) ? 0 : AVERROR(ENOMEM);
    av_free(info);
    return ret;
}

/** @return the side data of a track's picture; NULL without any, and for a restored view, whose data is not written */
static inline const AVMVDInfo *ff_mvd_coded_info(const AVFrame *frame)
{
    const AVMVDInfo *info = av_mvd_info_get(frame);

    return info && info->role != AV_MVD_ROLE_RESTORED ? info : NULL;
}

/** Take off a depth map what only a view can have: colour, HDR and captions. */
static inline void ff_mvd_strip_view_properties(AVFrame *frame)
{
    static const enum AVFrameSideDataType types[] = {
        AV_FRAME_DATA_MASTERING_DISPLAY_METADATA, AV_FRAME_DATA_CONTENT_LIGHT_LEVEL, AV_FRAME_DATA_ICC_PROFILE,
        AV_FRAME_DATA_AMBIENT_VIEWING_ENVIRONMENT, AV_FRAME_DATA_DYNAMIC_HDR_PLUS, AV_FRAME_DATA_DYNAMIC_HDR_VIVID,
        AV_FRAME_DATA_DOVI_METADATA, AV_FRAME_DATA_DOVI_RPU_BUFFER, AV_FRAME_DATA_A53_CC,
    };

    for (size_t i = 0; i < sizeof(types) / sizeof(*types); i++)
        av_frame_remove_side_data(frame, types[i]);
    frame->color_primaries = AVCOL_PRI_UNSPECIFIED;
    frame->color_trc       = AVCOL_TRC_UNSPECIFIED;
}

/** @return how many bits the SEI spends on a signed number, in the Exp-Golomb code of an order */
static inline int ff_mvd_signed_bits(int value, int order)
{
    return 2 * av_log2(2 * FFABS(value) - (value > 0) + (1 << order)) + 1 - order;
}

/*
 * The samples that weights are fitted on
 */

#define MVD_BAND_HEIGHT 32
#define MVD_BAND_PIXELS 500000 ///< about this many are enough

/** For blend weights: evenly spaced bands of rows, or all of a small picture. */
typedef struct MVDFitBands {
    int step;   ///< one band in so many is taken, the middle one; 1 for the whole picture
    int count;  ///< of those taken
    int height; ///< of those together
} MVDFitBands;

static inline MVDFitBands ff_mvd_fit_bands(int width, int height)
{
    const int step  = av_clip(FFMIN((int64_t)width * height / MVD_BAND_PIXELS, height / MVD_BAND_HEIGHT), 1, 8);
    const int count = height / MVD_BAND_HEIGHT / step;

    return (MVDFitBands) { step, count, step > 1 ? count * MVD_BAND_HEIGHT : height };
}

/** @return which band of the picture the nth of the sample is */
static inline int ff_mvd_fit_band(MVDFitBands bands, int n)
{
    return n * bands.step + bands.step / 2;
}

/** The usual limit to the frames that a fit of fusion waits for, and so to the packets that wait for it. */
#define FF_MVD_FUSE_SPAN 300

/**
 * Fusion is fitted on two of every so many frames. Those numbers are odd, so that the frames are of
 * all types, and smaller at the start, since a clip may end long before its first GOP would.
 *
 * @param number of a frame in the clip
 * @param gop    the most frames from one keyframe to the next
 */
static inline int ff_mvd_is_fusion_sample(int64_t number, int gop, int is_light)
{
    enum { FIRST_PERIOD = 5, SHORT_PERIOD = 9, LONG_PERIOD = 17, LONG_GOP = 4 * LONG_PERIOD };
    int period = gop >= LONG_GOP ? LONG_PERIOD : SHORT_PERIOD;

    if (number < LONG_GOP)
        period = is_light ? SHORT_PERIOD : FIRST_PERIOD;
    return gop < SHORT_PERIOD || number % period == 0 || number % period == period / 2;
}

/*
 * Pairing by time. All times are in microseconds.
 */

/** Times that are this close are the same, because containers round them to milliseconds. */
#define MVD_SAME_TIME (AV_TIME_BASE / 1000)

/** @return how close they must be among frames that last a period, which may be shorter than that; 0 if it is unknown */
static inline int64_t ff_mvd_same_time(int64_t period)
{
    return period > 0 ? FFMIN(MVD_SAME_TIME, (period - 1) / 2) : MVD_SAME_TIME;
}

/** @return how far apart two times are, without overflow */
static inline int64_t ff_mvd_time_distance(int64_t a, int64_t b)
{
    return av_sat_sub64(FFMAX(a, b), FFMIN(a, b));
}

/**
 * A picture is paired with the nearest in time of another stream; of two, with the earlier.
 *
 * @return whether that stream must go on from its current picture to its next to pair with time
 */
static inline int ff_mvd_next_is_nearer(int64_t time, int64_t period, int64_t current, int64_t next)
{
    const int64_t lead = av_sat_sub64(next, time), same = ff_mvd_same_time(period);

    return lead <= same || lead < ff_mvd_time_distance(time, current) - same;
}

/** @return whether a picture that lasts a period begins before a time by more than rounding explains */
static inline int ff_mvd_begins_before(int64_t start, int64_t period, int64_t time)
{
    return av_sat_sub64(time, start) > FFMIN(MVD_SAME_TIME, period / 4);
}

/** @return whether a picture at a distance from an instant belongs to it, and not to the one before or after */
static inline int ff_mvd_in_instant(int64_t distance, int64_t period)
{
    return distance <= period / 2;
}

#endif /* AVUTIL_MVD_RULES_H */
