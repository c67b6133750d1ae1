/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * The chain of filters that restores the views of a coded rig
 */

#ifndef AVFILTER_MVD_DECODE_CHAIN_H
#define AVFILTER_MVD_DECODE_CHAIN_H

#include "instant.h"

enum MVDFit { MVD_FIT_NONE, MVD_FIT_AND_RESTORE, MVD_FIT_ONLY };

/** What the outputs of the owning filter are: the views from left to right, then the depth maps. */
typedef struct MVDChainOutputs {
    unsigned views;  ///< a bit for each view; those that are absent are made from the others
    unsigned depths; ///< a bit for each depth map; those that are absent are derived, if there is any
    enum MVDFit fit; ///< MVDInstant.originals are those of these views
    int fusion;      ///< apply the fusion weights that the views have; not when fitting
    int fill_black;  ///< for the blocks of absent layers
} MVDChainOutputs;

/**
 * A filter graph of its own, which runs on the threads of the filter that owns it:
 *
 *     [depthlayer] -> [viewpred] -> [depthsr] -> [viewfit] -> vsqm or ddfu -> [viewfuse] -> [viewsynth]
 *
 * The last makes the views that are absent. Stored weights and predictions hold only
 * for the pictures that this chain makes, so its result is part of the file format.
 */
typedef struct MVDChain MVDChain;

/**
 * Make a chain for instants that are like this one, which must have a view.
 *
 * @param chain to be freed by the caller, on failure too
 */
int  ff_mvd_chain_alloc(MVDChain **chain, AVFilterContext *ctx, const MVDInstant *instant,
                        const MVDChainOutputs *outputs);
void ff_mvd_chain_free(MVDChain **chain);

/** @return whether an instant has the same pictures at hand, in the same sizes, scheme and method */
int ff_mvd_chain_fits(const MVDChain *chain, const MVDInstant *instant);

/** Restore an instant and send the results to the owner's outputs. NULL pushes out all that is held. */
int ff_mvd_chain_run(MVDChain *chain, const MVDInstant *instant);

#endif /* AVFILTER_MVD_DECODE_CHAIN_H */
