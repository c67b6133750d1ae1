/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>

#include "fftools/mvd/sys/log.h"

#include "input_sync.h"

static int has_view(const InputSync *p, const InputFile *s)
{
    return !!(input_layout_parts_of(p->layout, s) & PART_VIEWS);
}

static const char *kind_of(const InputSync *p, const InputFile *s)
{
    return has_view(p, s) ? "view" : "depth";
}

/* Add a source to a set; returns whether it is new there. */
static int mark(const InputSync *p, unsigned *set, const InputFile *s)
{
    const unsigned bit = 1 << (s - p->layout->file), old = *set;

    *set |= bit;
    return !(old & bit);
}

void input_sync_init(InputSync *p, InputLayout *f)
{
    const InputFile *first = f->file;

    *p = (InputSync){ f, f->file };
    for (const InputFile *s = first + 1; s < f->file + f->count; s++) {
        const double lag = av_sat_sub64(input_file_time(s), input_file_time(first)) / 1e6;

        if (fabs(lag) * av_q2d(first->rate) > 0.5) {
            warn("The %s '%s' starts %.3f s %s '%s'; pictures are paired by timestamp.",
                 kind_of(p, s), s->demuxer.name, fabs(lag), lag > 0 ? "after" : "before", first->demuxer.name);
            mark(p, &p->out_of_step, s);
        }
        if (fabs(av_q2d(s->rate) / av_q2d(first->rate) - 1) > 5e-4) {
            warn("The %s '%s' has %.5g frames a second and '%s' has %.5g; pictures are paired by timestamp.",
                 kind_of(p, s), s->demuxer.name, av_q2d(s->rate), first->demuxer.name, av_q2d(first->rate));
            mark(p, &p->out_of_step, s);
        }
    }
}

static int gather_source(InputSync *p, InputFile *s, int64_t time)
{
    const int64_t index = s->index;
    const int ret = input_file_follow(s, time);
    const int64_t end = av_sat_add64(input_file_time(s), input_file_period(s));

    if (ret < 0)
        return ret;
    if (s->ended && (s->index == index || !p->started)) {
        if (av_sat_sub64(end, time) <= ff_mvd_same_time(input_file_period(s)) && mark(p, &p->too_short, s)) {
            warn("The %s '%s' ends at %.3f s, before '%s'; its last picture is held.",
                 kind_of(p, s), s->demuxer.name, end / 1e6, p->clock->demuxer.name);
            s->demuxer.video.damaged |= has_view(p, s);
        }
    } else if (p->started && s->index != index + 1 && mark(p, &p->out_of_step, s)) {
        warn("The %s '%s' has %s frames than '%s' at %.3f s; pictures are paired by timestamp.", kind_of(p, s),
             s->demuxer.name, s->index == index ? "fewer" : "more", p->clock->demuxer.name, time / 1e6);
        s->demuxer.video.damaged |= has_view(p, s);
    }
    return 0;
}

int input_sync_gather(InputSync *p)
{
    InputLayout *f = p->layout;
    int ret = 0;

    for (InputFile *s = f->file; s < f->file + f->count && ret >= 0; s++)
        if (s != p->clock)
            ret = gather_source(p, s, input_file_time(p->clock));
    p->started = 1;
    return ret;
}

/* Views come before depth in the footage, so a depth map is reached only if no view goes on. */
int input_sync_advance(InputSync *p)
{
    InputLayout *f = p->layout;
    InputFile *old = p->clock;
    const int64_t end = av_sat_add64(input_file_time(old), input_file_period(old));
    int ret = input_file_advance(old);

    if (ret < 0 || !old->ended)
        return ret;
    p->clock = NULL;
    for (InputFile *s = old + 1; s < f->file + f->count && !p->clock; s++) {
        while (!s->ended && !ff_mvd_in_instant(av_sat_sub64(end, input_file_time(s)),
                                               FFMIN(input_file_period(s), input_file_period(old))))
            if ((ret = input_file_advance(s)) < 0)
                return ret;
        if (!s->ended && has_view(p, s))
            p->clock = s;
        else if (!s->ended)
            warn("The depth '%s' goes on after the views end at %.3f s; the rest is not used.",
                 s->demuxer.name, end / 1e6);
    }
    return 0;
}

int input_sync_is_before(const InputSync *p, int64_t time)
{
    return p->clock && ff_mvd_begins_before(input_file_time(p->clock), input_file_period(p->clock), time);
}

/* Bring the files after the first to a time. */
static int bring_others(const InputSync *p, int64_t time, int is_far)
{
    InputLayout *f = p->layout;
    int ret = 0;

    for (int i = 1; i < f->count && ret >= 0; i++)
        ret = (is_far ? input_file_seek_time : input_file_follow)(&f->file[i], time);
    return ret;
}

int input_sync_seek_index(InputSync *p, int64_t index)
{
    InputFile *first = p->layout->file;
    const int ret = input_file_seek_index(first, index);

    if (ret < 0)
        return ret;
    if (first->ended)
        return invalid("-start %"PRId64" is past the end: the frames of '%s' run from 0 to %"PRId64".",
                       index, first->demuxer.name, first->index);
    return bring_others(p, input_file_time(first), index > 0);
}

int input_sync_seek_time(InputSync *p, int64_t time)
{
    const InputFile *first = p->layout->file;
    int ret = input_file_seek_time(p->clock, time);

    if (ret >= 0)
        ret = bring_others(p, time, 1);
    while (ret >= 0 && input_sync_is_before(p, time))
        ret = input_sync_advance(p);
    if (ret >= 0 && !p->clock)
        return invalid("-ss is past the end: the last frame of '%s' is at %.3f s.", first->demuxer.name,
                       input_file_time(first) / 1e6);
    return ret < 0 ? ret : bring_others(p, input_file_time(p->clock), 0);
}
