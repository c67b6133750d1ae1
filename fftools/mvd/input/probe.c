/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>

#include "libavutil/mem.h"

#include "fftools/mvd/sys/library_host.h"
#include "fftools/mvd/sys/log.h"

#include "input_filters.h"
#include "probe.h"

double probe_number(const AVFrame *frame, const char *key)
{
    const AVDictionaryEntry *entry = av_dict_get(frame->metadata, key, NULL, 0);

    return entry ? strtod(entry->value, NULL) : NAN;
}

static int put(void *opaque, const AVFrame *frame)
{
    const Probe *s = opaque;

    return frame ? s->found(s->opaque, frame) : 0;
}

int probe_instant(const Probe *probe, const InputLayout *f)
{
    Graph *graph = graph_alloc(&library_host, f->file[0].rate);
    Probe s = *probe;
    int ret;

    if (!graph)
        return AVERROR(ENOMEM);
    log_quiet(1);
    input_filters_describe(f, graph, s.parts);
    av_bprintf(graph_text(graph), "%s", s.filters);
    outlet_connect(graph_output(graph, "found", 0), (Pad){ put, &s });
    if ((ret = input_filters_feed(f, graph, s.parts, 0, 1)) >= 0)
        ret = graph_drain(graph);
    graph_free(&graph);
    log_quiet(0);
    return ret;
}

static int probe_spread(const Probe *s, InputLayout *f, int count, int64_t spacing)
{
    const InputFile *lead = &f->file[0];
    const int64_t step = FFMAX3(input_file_duration(lead) / (count - 1), spacing, input_file_period(lead));
    int64_t time = input_file_time(lead), seen = -1;
    int ret = 0;

    for (; count-- && ret >= 0; time = av_sat_add64(time, step)) {
        ret = input_file_seek_roughly(&f->file[0], time, s->reach);
        for (int i = 1; i < f->count && ret >= 0; i++)
            ret = input_file_seek_time(&f->file[i], input_file_time(lead));
        if (ret >= 0 && lead->index != seen)
            ret = interrupted(NULL) ? AVERROR_EXIT : probe_instant(s, f);
        seen = lead->index;
    }
    return ret;
}

int probe_whole(const Probe *s, const InputLayout *f, int count, int64_t spacing)
{
    InputLayout *copy = av_mallocz(sizeof(*copy));
    const int reopens = input_layout_can_reopen(f, s->parts);
    int ret;

    if (!copy)
        return AVERROR(ENOMEM);
    log_quiet(1);
    if (!reopens)
        ret = probe_instant(s, f);
    else if ((ret = input_layout_reopen(copy, f, s->parts)) >= 0)
        ret = probe_spread(s, copy, count, spacing);
    input_layout_close(copy);
    av_free(copy);
    log_quiet(0);
    if (!reopens && !s->is_sample)
        warn("A pipe cannot be read twice, so the range of depth is that of its first frame. "
             "If the scene changes, give -dmin and -dmax, or -znear and -zfar.");
    return ret;
}
