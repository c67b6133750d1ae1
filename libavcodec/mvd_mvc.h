/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The second view of H.264 MVC (Annex H, Stereo High).
 *
 * It has an H264Context of its own, since parameter sets, marking and picture order count go by view. That context
 * outputs nothing: each of its pictures is hung on the base picture of its access unit, and is output with that.
 */

#ifndef AVCODEC_MVD_MVC_H
#define AVCODEC_MVD_MVC_H

#include "libavutil/frame.h"
#include "libavutil/opt.h"
#include "libavutil/stereo3d.h"

#include "h2645_parse.h"

struct H264Context;
struct H264Picture;

/** H264Picture.long_ref of an inter-view reference, which is neither short-term nor long-term */
#define H264_INTER_VIEW (-1)

typedef struct MVDMVC {
    /* Options */
    int *view_ids;
    unsigned nb_view_ids;
    unsigned *view_ids_available;
    unsigned nb_view_ids_available;
    unsigned *view_pos_available;
    unsigned nb_view_pos_available;

    struct H264Context *second; ///< NULL until a subset SPS has been seen
    int nb_views;               ///< in the latest subset SPS; 0 if there was none
    unsigned id[2];             ///< of the first two views

    /* The current packet */
    H2645NAL *units;            ///< the slices of the second view, as plain ones, and all PPS
    unsigned units_allocated;
    int nb_units, next_unit;
    int nb_setup_units;         ///< how many must be read before the next frame thread may start
    int damaged;
    int error;                  ///< from the setup
} MVDMVC;

#define MVD_MVC_EXPORT (AV_OPT_FLAG_EXPORT | AV_OPT_FLAG_READONLY)
#define MVD_MVC_ARRAY(name, text, kind, lowest, more_flags, ...)                                      \
    { #name, text, offsetof(H264Context, mvc.name), AV_OPT_TYPE_FLAG_ARRAY | (kind), .min = (lowest), \
      .max = INT_MAX, .flags = AV_OPT_FLAG_VIDEO_PARAM | AV_OPT_FLAG_DECODING_PARAM | (more_flags), __VA_ARGS__ }
#define MVD_MVC_POSITION(name, value) { name, .type = AV_OPT_TYPE_CONST, .default_val.i64 = (value), .unit = "view_pos" }

#define MVD_MVC_OPTIONS                                                                                            \
    MVD_MVC_ARRAY(view_ids, "IDs of the views to output; -1 for all", AV_OPT_TYPE_INT, -1, 0),                     \
    MVD_MVC_ARRAY(view_ids_available, "IDs of the views in the stream", AV_OPT_TYPE_UINT, 0, MVD_MVC_EXPORT),      \
    MVD_MVC_ARRAY(view_pos_available, "Their eyes, as AVStereo3DView", AV_OPT_TYPE_UINT, 0, MVD_MVC_EXPORT,        \
                  .unit = "view_pos"),                                                                             \
    MVD_MVC_POSITION("unspecified", AV_STEREO3D_VIEW_UNSPEC),                                                      \
    MVD_MVC_POSITION("left",        AV_STEREO3D_VIEW_LEFT),                                                        \
    MVD_MVC_POSITION("right",       AV_STEREO3D_VIEW_RIGHT)

/* These take the context of the base view. Only a lack of memory or a wrong choice of views is an error. */

int ff_mvd_mvc_read_extradata(struct H264Context *h, const uint8_t *extradata, int size);

/** Take the NAL units of the second view out of the packet that has just been split. */
int ff_mvd_mvc_take_units(struct H264Context *h);

/**
 * Begin the picture of the second view, once that of the base view has been begun.
 *
 * @return whether the next frame thread may start
 */
int ff_mvd_mvc_set_up(struct H264Context *h);

/** Decode the rest of the second view. It must follow ff_mvd_mvc_take_units(), whatever became of the base view. */
int ff_mvd_mvc_decode(struct H264Context *h);

/**
 * Output the views that were chosen.
 *
 * @param frame the base view; it is replaced by the first frame to return, if there is one
 * @return whether there is one, or an error
 */
int ff_mvd_mvc_output(struct H264Context *h, AVFrame *frame, const struct H264Picture *picture);

int ff_mvd_mvc_copy(struct H264Context *h, const struct H264Context *from);

void ff_mvd_mvc_flush(struct H264Context *h);

void ff_mvd_mvc_uninit(struct H264Context *h);

/** Add the ID of its view to a frame that is about to get its buffer. It takes either context. */
int ff_mvd_mvc_tag(const struct H264Context *h, AVFrame *frame);

/* These take the context of the second view. */

/**
 * Activate a PPS.
 *
 * @return whether the context must be initialised anew, or an error
 */
int ff_mvd_mvc_activate(struct H264Context *second, int pps_id, int first_slice);

/** Tie the picture that has just been begun to that of the base view. */
int ff_mvd_mvc_begin_picture(struct H264Context *second);

#endif /* AVCODEC_MVD_MVC_H */
