/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <limits.h>
#include <math.h>

#include "excerpts.h"

#define CLIP_PER_TRIED   10  ///< frames of a long clip for each that the trials may code
#define USUAL_TRIALS     15
#define MIN_SAMPLED_CLIP 32  ///< frames; the first of a shorter one stand for all
#define CLIP_PER_EXCERPT 200 ///< frames for each excerpt beyond the least number
#define MIN_EXCERPTS     3

static int64_t stated_length(const Excerpts *e)
{
    return av_rescale_q(e->duration, AV_TIME_BASE_Q, av_inv_q(e->rig->frame_rate));
}

static void choose_size(Excerpts *e, double length, int count)
{
    const int worthwhile = av_clipd(length / 4, MINI_GOP + 1, MAX_TRIAL_FRAMES);

    e->budget    = length < SHORT_CLIP * av_q2d(e->rig->frame_rate) ? INT_MAX : FFMIN(length / CLIP_PER_TRIED, INT_MAX);
    e->nb_frames = FFMIN(av_clip(e->budget / USUAL_TRIALS / count, MINI_GOP + 1, worthwhile), e->max_gop);
    e->gop       = length / ceil(length / e->max_gop);
}

int excerpts_ask(Excerpts *e, int64_t *time)
{
    int64_t middle;

    if (!e->is_fair && stated_length(e) >= MIN_SAMPLED_CLIP) {
        e->nb_parts = av_clipd(stated_length(e) / (double)CLIP_PER_EXCERPT, MIN_EXCERPTS, MAX_EXCERPTS);
        choose_size(e, stated_length(e), e->nb_parts);
    }
    e->is_fair = 1;
    if (e->open && e->open->nb_frames == e->nb_frames)
        e->count++;
    else if (e->open)
        frame_run_free(e->open);
    if (!(e->open = e->nb_asked < e->nb_parts ? &e->list[e->count] : NULL))
        return 0;
    middle = av_rescale(e->duration, 2 * e->nb_asked++ + 1, 2 * e->nb_parts);
    *time  = FFMAX(middle - av_rescale_q(e->nb_frames, av_inv_q(e->rig->frame_rate), AV_TIME_BASE_Q) / 2, 0);
    return e->nb_frames;
}

int excerpts_take_first(Excerpts *e, const FrameRun *first, int ended)
{
    int ret = 0;

    if (!e->nb_parts)
        choose_size(e, FFMAX(ended ? 0 : stated_length(e), first->nb_frames), 1);
    e->is_fair  |= ended;
    e->count     = 1;
    e->nb_frames = FFMIN(e->nb_frames, first->nb_frames);
    for (int i = 0; i < e->rig->nb_views + e->rig->nb_depths; i++)
        for (int n = 0; n < e->nb_frames && ret >= 0; n++)
            ret = frame_queue_push(&e->list[0].pictures[i], frame_queue_peek(&first->pictures[i], n));
    return ret;
}

void excerpts_uninit(Excerpts *e)
{
    for (int i = 0; i < MAX_EXCERPTS; i++)
        frame_run_free(&e->list[i]);
    e->count = 0;
}
