/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include "libavutil/mem.h"

#include "fftools/mvd/sys/log.h"

#include "input_filters.h"
#include "rig_sampler.h"

/* How many frames are decoded at most to get to a run. */
#define REACH 48

struct RigSampler {
    InputLayout layout;
    const Rig *rig;
    const DepthGeometry *depth;
    const InfoTagger *taggers;
};

int rig_sampler_alloc(RigSampler **sampler, const InputLayout *layout, const Rig *rig, const DepthGeometry *depth,
                      const InfoTagger *taggers)
{
    RigSampler *s = *sampler = av_mallocz(sizeof(*s));
    int ret;

    if (!s)
        return AVERROR(ENOMEM);
    s->rig     = rig;
    s->depth   = depth;
    s->taggers = taggers;
    log_quiet(1);
    ret = input_layout_reopen(&s->layout, layout, layout->parts);
    log_quiet(0);
    return ret;
}

void rig_sampler_free(RigSampler **sampler)
{
    if (*sampler)
        input_layout_close(&(*sampler)->layout);
    av_freep(sampler);
}

static int feed_run(InputLayout *f, Graph *graph, int64_t time, int nb_frames)
{
    InputFile *lead = &f->file[0];
    int ret = input_file_seek_roughly(lead, time, REACH);

    for (int n = 0; n < nb_frames && ret >= 0 && !lead->ended; n++) {
        for (int i = 1; i < f->count && ret >= 0; i++)
            ret = (n ? input_file_follow : input_file_seek_time)(&f->file[i], input_file_time(lead));
        if (ret >= 0)
            ret = input_filters_feed(f, graph, f->parts, lead->picture[0]->pts, lead->picture[0]->duration);
        if (ret >= 0)
            ret = input_file_advance(lead);
        if (ret >= 0 && (n + 1 == nb_frames || lead->ended))
            ret = graph_drain(graph);
    }
    return ret;
}

/* Each run has filters of its own, since estimated depth builds on the frames before. */
int rig_sampler_read(RigSampler *s, int64_t time, int nb_frames, const Pad *pads)
{
    InfoTagger taggers[MAX_RIG] = { 0 };
    Graph *graph;
    int ret;

    log_quiet(1);
    for (int i = 0; i < s->rig->nb_views + s->rig->nb_depths; i++) {
        taggers[i].tag      = s->taggers[i].tag;
        taggers[i].distance = s->taggers[i].distance;
        outlet_connect(&taggers[i].outlet, pads[i]);
    }
    if ((ret = input_filters_rig(&graph, &s->layout, s->rig, s->depth, taggers)) >= 0)
        ret = feed_run(&s->layout, graph, time, nb_frames);
    graph_free(&graph);
    log_quiet(0);
    return ret;
}
