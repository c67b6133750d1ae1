/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

/**
 * @file
 * Fuzz target: stats files. Each line that is accepted must be found again,
 * and its weights must survive being written as text.
 */

#include <string.h>

#include "libavcodec/mvd_stats.h"
#include "libavutil/avassert.h"
#include "libavutil/mem.h"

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

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    GetByteContext input;
    MVDStats stats = { 0 };

    fuzz_silence();
    bytestream2_init(&input, data, size);
    if (ff_mvd_stats_load(&stats, NULL, fuzz_file(0, &input)) >= 0)
        for (int i = 0; i < stats.nb_lines; i++)
            check_line(&stats, &stats.lines[i]);
    av_free(stats.lines);
    return 0;
}
