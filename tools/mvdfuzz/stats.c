/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: weights as text. The first part is a stats file, in which each line that is accepted must be found
 * again. Each other part is the value of a filter's option. All weights must survive being written and read again.
 */

#include <string.h>

#include "libavcodec/mvd_stats.h"
#include "libavfilter/avfilter.h"
#include "libavutil/avassert.h"
#include "libavutil/avstring.h"
#include "libavutil/mem.h"
#include "libavutil/opt.h"

#include "fuzz.h"

static void check_line(const MVDStats *stats, const MVDStatsLine *line)
{
    char text[AV_MVD_WEIGHTS_STRING_SIZE];
    AVMVDWeights weights;

    av_assert0(ff_mvd_stats_find(stats, line->view, line->time) == line);
    av_assert0(!ff_mvd_stats_find(stats, line->view, INT64_MIN) && !ff_mvd_stats_find(stats, line->view, INT64_MAX));
    av_assert0(av_mvd_weights_from_string(&weights, av_mvd_weights_to_string(text, &line->weights)) >= 0);
    av_assert0(!memcmp(&weights, &line->weights, sizeof(weights)));
}

static void check_fusion(const char *value)
{
    AVMVDFusion first, second;
    char *text;

    if (av_mvd_fusion_from_string(&first, value) < 0)
        return;
    av_assert0(text = av_mvd_fusion_to_string(&first));
    av_assert0(av_mvd_fusion_from_string(&second, text) >= 0 && !memcmp(&first, &second, sizeof(first)));
    av_free(text);
}

static void set_option(const char *name, const char *option, const char *value)
{
    AVFilterGraph *graph = avfilter_graph_alloc();
    AVFilterContext *filter;

    av_assert0(graph);
    graph->nb_threads = 1;
    av_assert0(filter = avfilter_graph_alloc_filter(graph, avfilter_get_by_name(name), name));
    av_assert0(av_opt_set(filter, option, value, AV_OPT_SEARCH_CHILDREN) >= 0);
    avfilter_init_str(filter, NULL);
    avfilter_graph_free(&graph);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    GetByteContext input, part;
    MVDStats stats = { 0 };

    fuzz_silence();
    bytestream2_init(&input, data, size);
    fuzz_next_part(&input, &part);
    if (ff_mvd_stats_load(&stats, NULL, fuzz_file(0, &part)) >= 0)
        for (int i = 0; i < stats.nb_lines; i++)
            check_line(&stats, &stats.lines[i]);
    ff_mvd_stats_free(&stats);

    while (fuzz_next_part(&input, &part)) {
        char *value = av_strndup((const char *)part.buffer, bytestream2_get_bytes_left(&part));

        av_assert0(value);
        check_fusion(value);
        set_option("viewfuse",  "weights", value);
        set_option("depthconv", "unknown", value);
        av_free(value);
    }
    return 0;
}
