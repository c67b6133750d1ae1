/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Predicting a side view from the base view. All of this is part of the file format.
 */

#ifndef AVFILTER_MVD_RENDER_PREDICT_H
#define AVFILTER_MVD_RENDER_PREDICT_H

#include "libavfilter/mvd/rig/workers.h"

/** One plane of the warped base view, at the side view's coded size. */
typedef struct MVDPredictor {
    MVDRows *coarse; ///< always subtracted, which keeps the residual small
    MVDRows *detail; ///< the rest; 0 where the base view does not see the scene
} MVDPredictor;

/** The rig must have its base view and some depth. */
MVDPredictor ff_mvd_predictor(MVDRowGraph *graph, const MVDInstant *in, int view, int plane, int smoothing);

/**
 * One plane of a view less its prediction, around mid-grey; or with add, the
 * view again from that residual.
 */
MVDRows *ff_mvd_apply_prediction(MVDRowGraph *graph, const MVDInstant *in, int view, int plane,
                                 const AVMVDPrediction *prediction, int add);

/** Whether a view is a side view, and it and all that predicts it are at hand. */
int ff_mvd_can_predict(const MVDInstant *in, int view);

/** Turn such a view into a residual. */
int ff_mvd_subtract_prediction(MVDInstant *instant, MVDWorkers *w, int view, const AVMVDPrediction *prediction);

/** Turn the residuals into views, as far as they can be predicted. */
int ff_mvd_add_predictions(MVDInstant *instant, MVDWorkers *w);

#endif /* AVFILTER_MVD_RENDER_PREDICT_H */
