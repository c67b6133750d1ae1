/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * From the coded pictures of an instant to its views:
 *
 *     merge depth layers, add predictions, restore depth, restore views, fuse, make up absent views
 *
 * Stored weights and predictions hold only for the pictures that these steps make,
 * so their result is part of the file format.
 */

#ifndef AVFILTER_MVD_DECODE_DECODE_H
#define AVFILTER_MVD_DECODE_DECODE_H

#include "libavutil/fifo.h"
#include "libavutil/mvd_fuse.h"

#include "libavfilter/mvd/layers/merge.h"
#include "libavfilter/mvd/restore/restore.h"

/** Set the fields of the first group and merge.fill_black, and leave the rest zero. */
typedef struct MVDDecode {
    MVDWorkers *workers;
    /** Is given each finished instant, in order, and may take its frames. */
    int (*output)(void *log_ctx, MVDInstant *instant);
    unsigned views;  ///< a bit for each view that is made up if it is absent; it then has no side data
    int keep_depth;  ///< the depth maps are wanted, at full size
    unsigned depths; ///< a bit for each map that is then derived if it is absent, and there is any
    int fit;         ///< restore with weights that are fitted to the originals
    FFMVDFuseContext *fuse; ///< NULL for no fusion; owned

    MVDLayerMerge merge;
    MVDRestore restore;
    AVFifo *skipped; ///< the latest instants that were skipped, as they were coded
    AVFifo *fusing;  ///< the instants whose views are being fused
    int nb_hidden;   ///< how many of the first of those were skipped
} MVDDecode;

int  ff_mvd_decode_init(MVDDecode *d);
void ff_mvd_decode_uninit(MVDDecode *d);

/**
 * Restore an instant, which must have a view. It comes out up to AV_MVD_FUSION_MAX_REACH instants later.
 *
 * @param instant its frames may be taken; NULL after the last
 */
int ff_mvd_decode(MVDDecode *d, MVDInstant *instant);

/** Pass over an instant before the first that is wanted. It is restored only if fusion may refer to it. */
void ff_mvd_decode_skip(MVDDecode *d, MVDInstant *instant);

/** @return whether depth would make any difference to what becomes of an instant */
int ff_mvd_decode_needs_depth(const MVDDecode *d, const MVDInstant *instant);

#endif /* AVFILTER_MVD_DECODE_DECODE_H */
