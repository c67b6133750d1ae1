/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/mathematics.h"
#include "libavutil/mem.h"
#include "libavutil/mvd_rules.h"
#include "libavutil/parseutils.h"

#include "fftools/mvd/sys/log.h"

#include "forced_keys.h"

enum Variable { VAR_N, VAR_N_FORCED, VAR_PREV_FORCED_N, VAR_PREV_FORCED_T, VAR_T };

static const char *const variables[] = { "n", "n_forced", "prev_forced_n", "prev_forced_t", "t", NULL };

static int compare_times(const void *a, const void *b)
{
    return FFDIFFSIGN(*(const int64_t *)a, *(const int64_t *)b);
}

static int parse_times(ForcedKeys *k, const char *text)
{
    for (int more = 1; more; text += strcspn(text, ",") + 1) {
        const size_t length = strcspn(text, ",");
        char word[32];
        int64_t time;

        av_strlcpy(word, text, FFMIN(length + 1, sizeof(word)));
        if (length >= sizeof(word) || av_parse_time(&time, word, 1) < 0 || time < 0)
            return invalid("-force_key_frames takes times such as 2,4.5,1:30, or an expression such as "
                           "'expr:gte(t,n_forced*2)', not '%s'.", word);
        if (!av_dynarray2_add((void **)&k->times, &k->nb_times, sizeof(time), (const uint8_t *)&time))
            return AVERROR(ENOMEM);
        more = !!text[length];
    }
    qsort(k->times, k->nb_times, sizeof(*k->times), compare_times);
    return 0;
}

int forced_keys_init(ForcedKeys *k, const char *text)
{
    int ret;

    if (!text || !av_strstart(text, "expr:", &text))
        return text ? parse_times(k, text) : 0;
    k->values[VAR_PREV_FORCED_N] = k->values[VAR_PREV_FORCED_T] = NAN;
    ret = av_expr_parse(&k->expression, text, variables, NULL, NULL, NULL, NULL, AV_LOG_VERBOSE - AV_LOG_ERROR, NULL);
    if (ret < 0 && ret != AVERROR(ENOMEM))
        return invalid("-force_key_frames needs an expression of n, n_forced, prev_forced_n, prev_forced_t and t, not '%s'.", text);
    return ret;
}

void forced_keys_uninit(ForcedKeys *k)
{
    av_expr_free(k->expression);
    av_free(k->times);
    *k = (ForcedKeys){ 0 };
}

int forced_keys_check(const char *text)
{
    ForcedKeys keys = { 0 };
    const int ret = forced_keys_init(&keys, text);

    forced_keys_uninit(&keys);
    return ret;
}

/* Here the time counts from the first frame of the clip. */
static int step(ForcedKeys *k, int64_t time)
{
    double *v = k->values;
    int is_key = 0;

    for (; k->next < k->nb_times && av_sat_sub64(k->times[k->next], time) < MVD_SAME_TIME / 2; k->next++)
        is_key = 1;
    v[VAR_T] = time / (double)AV_TIME_BASE;
    if (k->expression && av_expr_eval(k->expression, v, NULL)) {
        v[VAR_PREV_FORCED_N] = v[VAR_N];
        v[VAR_PREV_FORCED_T] = v[VAR_T];
        v[VAR_N_FORCED]++;
        is_key = 1;
    }
    v[VAR_N]++;
    return is_key;
}

void forced_keys_skip(ForcedKeys *k, int64_t nb_frames, int64_t duration)
{
    k->skipped = duration;
    for (int64_t n = 0; (k->expression || k->nb_times) && n < nb_frames; n++)
        step(k, av_rescale(duration, n, nb_frames));
}

int forced_keys_next(ForcedKeys *k, int64_t time)
{
    if (!k->started)
        k->origin = av_sat_sub64(time, k->skipped);
    k->started = 1;
    return step(k, av_sat_sub64(time, k->origin));
}
