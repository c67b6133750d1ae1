/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Chooses the pictures to restore from when some are absent or damaged
 */

#ifndef AVFILTER_MVD_DECODE_CONCEAL_H
#define AVFILTER_MVD_DECODE_CONCEAL_H

#include "libavfilter/mvd/rig/instant.h"

/** Set the first field and leave the rest zero. */
typedef struct MVDConcealment {
    int hold_depth; ///< use the latest depth maps again, however old, when none is at hand

    /* Of the latest instant */
    unsigned absent_views;  ///< a bit for each view that was absent or has been set aside
    unsigned absent_depths; ///< the same for the maps that the rig was coded with
    int is_damaged;         ///< the leading view is damaged, or a damaged depth layer has been set aside

    AVFrame *last_depth[AV_MVD_MAX_VIEWS];
    int64_t depth_time;     ///< the latest time with depth of its own
} MVDConcealment;

/**
 * Take the pictures with AV_FRAME_FLAG_CORRUPT out of an instant if others can stand in for them,
 * and the views that cannot be restored. Put in earlier depth where that helps.
 * That can leave it without any view.
 */
int ff_mvd_conceal(MVDConcealment *c, MVDInstant *instant);

void ff_mvd_concealment_uninit(MVDConcealment *c);

#endif /* AVFILTER_MVD_DECODE_CONCEAL_H */
