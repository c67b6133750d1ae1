/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Excerpts, the short runs of frames that stand for a clip; and trials, which code them by a plan
 */

#ifndef LIBMVD_SEARCH_TRIALS_H
#define LIBMVD_SEARCH_TRIALS_H

#include "libmvd/encode/intake.h"
#include "libmvd/plan/plan.h"

#define MAX_EXCERPTS     8
#define MINI_GOP         4
#define MAX_TRIAL_FRAMES (2 * MINI_GOP + 1)
#define SHORT_CLIP       30 ///< in seconds; a shorter one gets all trials

/** Set the fields of the first group and leave the rest zero. */
typedef struct Excerpts {
    const Rig *rig;
    int64_t duration; ///< of the clip, in microseconds; 0 if it is unknown
    int max_gop;

    FrameRun list[MAX_EXCERPTS];
    FrameQueue middle[MAX_EXCERPTS]; ///< rendered from those, when a trial needs it
    int count;
    int nb_frames;    ///< in each
    int is_sampled;   ///< they were taken from all over the clip, or are all of it
    double gop;       ///< the mean length of the clip's GOPs
    int budget;       ///< how many frames the trials may code

    int nb_parts, nb_asked;
    FrameRun *open;   ///< takes the instants that have been asked for; NULL if none have
} Excerpts;

/** Means over the frames of a GOP, and over the excerpts. */
typedef struct Outcome {
    double bytes;                   ///< of all tracks
    double kind_bytes[TRACK_KINDS];
    double weight_bytes;            ///< of fitted weights
    double psnr;                    ///< between that of the views and that of the middle view
    double gap;                     ///< how many dB the worst view is below the base view
    double bias;                    ///< 0; for the caller to add how far the bytes flatter the plan
} Outcome;

/**
 * Close the open excerpt, and ask for one from the middle of the next of some equal parts of the
 * clip. Those that turn out to lie beyond its end are left out.
 *
 * @param time set to microseconds from the start
 * @return how many frames it is to have; 0 if no more are wanted
 */
int excerpts_ask(Excerpts *excerpts, int64_t *time);

/**
 * Make one of the first frames, if sampling has given none.
 *
 * @param first more than MAX_TRIAL_FRAMES of them, unless the clip has ended
 */
int excerpts_take_first(Excerpts *excerpts, const FrameRun *first, int ended);

void excerpts_uninit(Excerpts *excerpts);

int trial_run(Excerpts *excerpts, const Host *host, const Plan *plan, Outcome *outcome);

/** Let the hfcselect filter choose the ratio, for a view that is reduced. */
int trial_ratio(const Excerpts *excerpts, const Host *host, const Plan *plan, AVRational *ratio);

#endif /* LIBMVD_SEARCH_TRIALS_H */
