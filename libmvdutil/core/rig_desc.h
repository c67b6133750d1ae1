/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * A rig: one to three views of a scene, and depth maps for some of them
 */

#ifndef LIBMVDUTIL_CORE_RIG_DESC_H
#define LIBMVDUTIL_CORE_RIG_DESC_H

#include "libavcodec/codec_par.h"
#include "libavutil/mvd.h"
#include "libavutil/pixfmt.h"
#include "libavutil/rational.h"

#include "stream_props.h"

/** The pictures of a rig are indexed as the filters' pads: views, then depth maps. */
#define MAX_RIG (2 * AV_MVD_MAX_VIEWS)

/** The most tracks that a rig is coded in: the layers of each view, and its depth. */
#define MAX_TRACKS (AV_MVD_MAX_VIEWS * (AV_MVD_MAX_LAYERS + 1))

/** What is to be coded. */
typedef struct Rig {
    int nb_views, nb_depths;
    unsigned depth_views; ///< a bit for each view that has a map; 0 to go by their number, as the filters do
    int depth_bits;       ///< to code them with; 0 for 8
    int width, height;
    enum AVPixelFormat format; ///< of the views
    AVRational frame_rate;
    const char *geometry; ///< options for a rig filter, each with a colon in front
    int estimated_depth;  ///< the depth comes from matching the views
    StreamProps props;    ///< of the views; the baseline of its camera is between neighbours
} Rig;

int rig_base_view(const Rig *rig);

/** @return the view that a picture of the rig shows, or whose depth it is */
int rig_view_of(const Rig *rig, int index);

int rig_has_depth(const Rig *rig, int view);

/** @return whether a picture is a depth map that the filters would take for another view's, unless it is tagged */
int rig_needs_tag(const Rig *rig, int index);

/** @return side data that says what a picture is, without a geometry; to be freed with av_free(); NULL if out of memory */
AVMVDInfo *rig_make_tag(const Rig *rig, int index, unsigned baseline, unsigned field_of_view);

/** Give a picture such side data, with its own size. */
int rig_attach_tag(AVFrame *picture, AVMVDInfo *tag);

/** @return the place of a picture of the rig in an instant of libmvd, which has room for all views and then all maps */
int rig_place_of(const Rig *rig, int index);

/** @return whether a stream may be a track of a rig; parameters may be NULL */
int rig_takes_stream(const AVCodecParameters *parameters);

/** The numbers of some views, with commas between them. */
typedef struct ViewList {
    char text[2 * AV_MVD_MAX_VIEWS];
} ViewList;

/** @param views a bit for each */
ViewList rig_list_views(unsigned views);

/** @return the name of a scheme, in plans and in filters */
const char *scheme_name(enum AVMVDScheme scheme);

int is_yuv(enum AVPixelFormat format);
int is_grey(enum AVPixelFormat format);

/** @return the nearest format that views are coded in. RGB and grey become 4:2:0, which every player takes. */
enum AVPixelFormat codable_format(enum AVPixelFormat stored, int only_420);

#endif /* LIBMVDUTIL_CORE_RIG_DESC_H */
