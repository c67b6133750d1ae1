/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Choosing the scale at which some frames cost least for one bitrate, and
 * reporting the choice: in frame metadata, a stats file and a closing summary.
 */

#ifndef AVFILTER_MVD_HFC_SCALE_SELECT_H
#define AVFILTER_MVD_HFC_SCALE_SELECT_H

#include "libavfilter/mvd/rig/stats_file.h"

#include "libavfilter/avfilter.h"

#include "scale_cost.h"

#define MVD_NB_TRIED_SCALES 3

enum MVDTrialEncoder { MVD_TRIAL_X264, MVD_TRIAL_X265, MVD_TRIAL_NB_ENCODERS };

typedef struct MVDScaleDecision {
    int64_t start; ///< the number of the first frame it holds for
    double bitrate;
    MVDTrialResult results[MVD_NB_TRIED_SCALES];
    int choice;
    AVDictionary *metadata;
} MVDScaleDecision;

typedef struct MVDScaleSelect {
    /* Options */
    MVDScaleCost cost;
    double margin;   ///< NAN for the metric's default
    int encoder;     ///< enum MVDTrialEncoder
    char *preset, *tune;
    double crf;      ///< NAN for the encoder's default
    int64_t bitrate; ///< 0 for what the full size takes at the CRF
    MVDStatsFile stats;

    AVFilterContext *ctx;
    AVRational frame_rate;
    MVDScaleDecision decision; ///< the latest

    int64_t nb_decisions;
    int64_t frames_at[MVD_NB_TRIED_SCALES];
    double cost_sums[MVD_NB_TRIED_SCALES];
} MVDScaleSelect;

int ff_mvd_scale_select_init(MVDScaleSelect *s, AVFilterContext *ctx);

/** Get ready for the frames of a link; see ff_mvd_scale_cost_config(). */
int ff_mvd_scale_select_config(MVDScaleSelect *s, AVFilterLink *inlink, const MVDWorkers *workers);

/** Log the summary, and free everything. */
void ff_mvd_scale_select_uninit(MVDScaleSelect *s);

/**
 * Make and report a new decision.
 *
 * @param start the number of the first of the frames
 * @param span  the length of the GOP that they begin
 */
int ff_mvd_scale_select(MVDScaleSelect *s, AVFrame *const *frames, int nb_frames, int64_t start, int span);

/** Put the latest decision in a frame's metadata, and count the frame for the summary. */
int ff_mvd_scale_select_tag(MVDScaleSelect *s, AVFrame *frame);

#endif /* AVFILTER_MVD_HFC_SCALE_SELECT_H */
