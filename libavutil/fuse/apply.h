/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Adding the weighted terms to a picture.
 */

#ifndef AVUTIL_FUSE_APPLY_H
#define AVUTIL_FUSE_APPLY_H

#include "terms.h"

/** @return a bit for each neighbour that has any weight for luma, or for chroma */
unsigned ff_mvd_fuse_used_neighbours(const AVMVDFusion *fusion, int chroma);

/** Write the fused picture of a scene that has been searched. in is the frame of its own reference. */
int ff_mvd_fuse_apply(AVFrame *out, const AVFrame *in, const AVMVDFusion *fusion, const MVDFuseScene *scene,
                      MVDFuseScratch *scratch, MVDFuseWorkers *workers);

#endif /* AVUTIL_FUSE_APPLY_H */
