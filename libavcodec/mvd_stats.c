/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/common.h"
#include "libavutil/error.h"
#include "libavutil/file.h"
#include "libavutil/log.h"
#include "libavutil/mem.h"

#include "mvd_stats.h"

#define MAX_SECONDS 1e12
#define TOLERANCE   1000 ///< in microseconds; Matroska rounds to this
#define BLANKS      " \t"

static int parse_time(MVDStatsLine *line, const char *value)
{
    double seconds;
    int length = 0;

    if (av_sscanf(value, "%lf%n", &seconds, &length) < 1 || value[length] || !(fabs(seconds) < MAX_SECONDS))
        return AVERROR_INVALIDDATA;
    line->time = llrint(seconds * 1e6);
    return 0;
}

static int parse_view(MVDStatsLine *line, const char *value)
{
    line->view = value[0] - '0';
    return line->view < 0 || line->view >= AV_MVD_MAX_VIEWS || value[1] ? AVERROR_INVALIDDATA : 0;
}

static int parse_weights(MVDStatsLine *line, const char *value)
{
    return av_mvd_weights_from_string(&line->weights, value);
}

static int parse_fusion(MVDStatsLine *line, const char *value)
{
    return av_mvd_fusion_from_string(line->fusion, value);
}

enum { KEY_TIME, KEY_VIEW, KEY_WEIGHTS, KEY_FUSION };

static const struct {
    const char *name, *expected;
    int (*parse)(MVDStatsLine *line, const char *value);
} keys[] = {
    { "pts_time", "seconds, as in 0.04",                    parse_time    },
    { "view",     "0, 1 or 2",                              parse_view    },
    { "weights",  "none, or a table as in vsqm/0/64,9/60,2", parse_weights },
    { "fusion",   "none, or as viewfuse writes it",         parse_fusion  },
};

typedef struct Reader {
    void *logctx;
    const char *path;
    int other_key; ///< KEY_WEIGHTS or KEY_FUSION, whichever is not wanted
    int number;    ///< of the present line
} Reader;

#define FAULT(r, format, ...)                                                                  \
    (av_log((r)->logctx, AV_LOG_ERROR, "%s, line %d: " format "\n", (r)->path, (r)->number,    \
            __VA_ARGS__), AVERROR_INVALIDDATA)

static const char *writer_name(const MVDStats *stats)
{
    return stats->has_fusion ? "viewfuse=fit=1" : "viewfit or of fit=1";
}

static int parse_word(Reader *r, MVDStatsLine *line, char *word, unsigned *seen)
{
    char *value = strchr(word, ':');

    if (!value)
        return FAULT(r, "'%.40s' is not of the form key:value.", word);
    *value++ = 0;
    for (int i = 0; i < FF_ARRAY_ELEMS(keys); i++) {
        if (i == r->other_key || strcmp(word, keys[i].name))
            continue;
        if (*seen >> i & 1)
            return FAULT(r, "%s is given twice. Put each frame and view on a line of its own.", word);
        if (keys[i].parse(line, value) < 0)
            return FAULT(r, "%s is '%.40s', but must be %s.", word, value, keys[i].expected);
        *seen |= 1 << i;
    }
    return 0;
}

static int parse_line(Reader *r, MVDStats *stats, char *text)
{
    char *rest, *word = av_strtok(text + 3 * av_strstart(text, "\xEF\xBB\xBF", NULL), BLANKS, &rest);
    unsigned seen = 1 << r->other_key;
    MVDStatsLine *line;

    if (!word || *word == '#')
        return 0;
    line = av_fast_realloc(stats->lines, &stats->allocated, (stats->nb_lines + 1) * sizeof(*line));
    if (!line)
        return AVERROR(ENOMEM);
    stats->lines = line;
    line  = &stats->lines[stats->nb_lines++];
    *line = (MVDStatsLine) { .number = r->number };
    if (stats->has_fusion)
        line->fusion = av_mallocz(sizeof(*line->fusion));
    if (stats->has_fusion && !line->fusion)
        return AVERROR(ENOMEM);

    for (; word; word = av_strtok(NULL, BLANKS, &rest)) {
        const int ret = parse_word(r, line, word, &seen);

        if (ret < 0)
            return ret;
    }
    for (int i = 0; i < FF_ARRAY_ELEMS(keys); i++)
        if (!(seen >> i & 1))
            return FAULT(r, "%s is missing. Give the stats file of %s.", keys[i].name, writer_name(stats));
    return 0;
}

static int compare_place(const MVDStatsLine *line, int view, int64_t time)
{
    return line->view != view ? line->view - view : FFDIFFSIGN(line->time, time);
}

static int compare_lines(const void *first, const void *second)
{
    const MVDStatsLine *a = first, *b = second;
    const int order = compare_place(a, b->view, b->time);

    return order ? order : a->number - b->number;
}

static int sort_lines(Reader *r, MVDStats *stats)
{
    if (!stats->nb_lines) {
        av_log(r->logctx, AV_LOG_ERROR, "%s is empty. Give the stats file of %s, "
               "once the filter has finished.\n", r->path, writer_name(stats));
        return AVERROR_INVALIDDATA;
    }
    qsort(stats->lines, stats->nb_lines, sizeof(*stats->lines), compare_lines);
    for (int i = 1; i < stats->nb_lines; i++) {
        const MVDStatsLine *line = &stats->lines[i];
        r->number = line->number;
        if (!compare_place(line - 1, line->view, line->time))
            return FAULT(r, "the same time and view as line %d. Remove one of them.", line[-1].number);
    }
    return 0;
}

int ff_mvd_stats_load(MVDStats *stats, void *logctx, const char *path)
{
    Reader r = { logctx, path, stats->has_fusion ? KEY_WEIGHTS : KEY_FUSION };
    uint8_t *data;
    size_t size;
    int ret = av_file_map(path, &data, &size, 0, logctx);

    for (size_t start = 0, end; ret >= 0 && start < size; start = end + 1) {
        char *text;

        r.number++;
        for (end = start; end < size && data[end] && data[end] != '\n' && data[end] != '\r';)
            end++;
        text = av_strndup((const char *)data + start, end - start);
        if (end < size && !data[end])
            ret = FAULT(&r, "%s", "this is UTF-16 or no text at all. Save the file as UTF-8.");
        else
            ret = text ? parse_line(&r, stats, text) : AVERROR(ENOMEM);
        av_free(text);
        end += end + 1 < size && data[end] == '\r' && data[end + 1] == '\n';
    }
    av_file_unmap(data, size);
    return ret < 0 ? ret : sort_lines(&r, stats);
}

void ff_mvd_stats_free(MVDStats *stats)
{
    while (stats->nb_lines)
        av_free(stats->lines[--stats->nb_lines].fusion);
    av_freep(&stats->lines);
}

MVDStatsLine *ff_mvd_stats_find(const MVDStats *stats, int view, int64_t time)
{
    MVDStatsLine *best = NULL;
    int64_t least = TOLERANCE + 1;
    int low = 0, high = stats->nb_lines;

    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (compare_place(&stats->lines[middle], view, time) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (int i = FFMAX(low - 1, 0); i <= low && i < stats->nb_lines; i++) {
        MVDStatsLine *line = &stats->lines[i];
        const int64_t distance = av_sat_sub64(FFMAX(line->time, time), FFMIN(line->time, time));

        if (line->view == view && distance < least) {
            least = distance;
            best  = line;
        }
    }
    return best;
}
