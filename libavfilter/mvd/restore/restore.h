/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * From coded views to views at full size, with weights that are built in,
 * carried by the frames, or fitted to the originals.
 */

#ifndef AVFILTER_MVD_RESTORE_RESTORE_H
#define AVFILTER_MVD_RESTORE_RESTORE_H

#include "libavfilter/mvd/rig/stats_file.h"

#include "blend.h"
#include "weights_fit.h"

#define MVD_DEFAULT_WINDOW   5 ///< what a decoder gives ff_mvd_quality_map()
#define MVD_DEFAULT_BIT_COST 8

enum MVDRefit {
    MVD_REFIT_FRAME,
    MVD_REFIT_KEYFRAME,
    MVD_REFIT_NEVER,
};

/** Set the fields of the first two groups and leave the rest zero. */
typedef struct MVDRestore {
    MVDMethod method;
    int mode;            ///< passed to the method
    int weighted;        ///< weights in the side data apply
    AVMVDWeights user;   ///< if it has a model, these replace the built-in weights
    int output_map;      ///< the result is a picture of the method's decisions

    int fit;             ///< ff_mvd_restore() fits the weights that it uses
    int refit;           ///< enum MVDRefit
    double bit_cost;
    MVDStatsFile stats;

    MVDMoments *moments; ///< one for each thread
    AVMVDWeights kept[AV_MVD_MAX_VIEWS]; ///< those of the last keyframe
    double gain_sum;
    int nb_fitted, nb_sent;
    int warned;
} MVDRestore;

void ff_mvd_restore_uninit(MVDRestore *s, void *log_ctx);

/** Set the method that the side data of a rig asks for. */
void ff_mvd_restore_choose_method(MVDRestore *s, const AVMVDRig *rig);

/**
 * Restore the views whose bits are set. One that is lost is made from the others.
 * The rig keeps its scheme, which no longer describes them.
 */
int ff_mvd_restore(MVDRestore *s, MVDInstant *instant, MVDWorkers *w, unsigned views);

/** Give the views weights that are fitted to a sample of their originals, without restoring them. */
int ff_mvd_restore_fit(MVDRestore *s, MVDInstant *instant, MVDWorkers *w);

#endif /* AVFILTER_MVD_RESTORE_RESTORE_H */
