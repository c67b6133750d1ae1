/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Measures the luma error of views, and of a view rendered between them
 */

#ifndef LIBMVDUTIL_CODING_PSNR_H
#define LIBMVDUTIL_CODING_PSNR_H

#include "libmvdutil/core/filtergraph.h"
#include "libmvdutil/core/rig_desc.h"

/** The index of the rendered view, after those of the cameras, and its position. */
#define MIDDLE_VIEW     AV_MVD_MAX_VIEWS
#define MIDDLE_POSITION "0.5"

/** A quantity of each frame: its value for the first, and its sum over all. */
typedef struct FrameSum {
    double first, sum;
} FrameSum;

typedef struct ViewError {
    Graph *graph;
    FrameSum mse; ///< with a peak of 1
    double chroma, ssim; ///< sums, if the meter is thorough: the same error of U and V, and 1 - SSIM of luma
    int64_t nb_frames;
} ViewError;

/** All zero is a valid start. */
typedef struct PSNRMeter {
    int thorough; ///< to be set before the views are connected
    ViewError views[MIDDLE_VIEW + 1];
} PSNRMeter;

/** Compare what two outlets will give of one view. */
int  psnr_meter_connect(PSNRMeter *meter, const Host *host, const Rig *rig, int view, Outlet *test,
                        Outlet *reference);
void psnr_meter_uninit(PSNRMeter *meter);

/** @return the mean error of the cameras' views */
FrameSum psnr_meter_pooled(const PSNRMeter *meter, const Rig *rig);

/** @return the PSNR in dB, at most 100 */
double mse_to_psnr(double mse);

/**
 * Render the middle view of a rig that has depth.
 *
 * @param graph    to be freed by the caller, on failure too
 * @param pictures by index in the rig
 * @param middle   set to the outlet of the view
 */
int render_middle(Graph **graph, const Host *host, const Rig *rig, Outlet *const *pictures, Outlet **middle);

#endif /* LIBMVDUTIL_CODING_PSNR_H */
