/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <fnmatch.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "libavformat/avformat.h"
#include "libavutil/avstring.h"
#include "libavutil/bprint.h"
#include "libavutil/mem.h"

#include "fftools/mvd/sys/log.h"

#include "image_sequence.h"

#define MAX_PICTURES (1 << 24)
#define MAX_SPARSITY 4 ///< frames for each picture, beyond which the numbers give only an order

/* Seconds since 1970, from 2001 to 2100 */
#define FIRST_DATE INT64_C(1000000000)
#define LAST_DATE  INT64_C(4100000000)

int image_sequence_folder_length(const char *name)
{
    char folder[MAX_NAME];
    int length = 0;

    for (const char *slash = name; (slash = strchr(slash, '/')) && ++slash - name < MAX_NAME;) {
        av_strlcpy(folder, name, slash - name + 1);
        if (access(folder, F_OK))
            break;
        length = slash - name;
    }
    return length;
}

int image_sequence_is_pattern(const char *name)
{
    name += image_sequence_folder_length(name);
    return av_filename_number_test(name) || strpbrk(name, "*?[");
}

/** A pattern as glob() takes it. */
typedef struct Pattern {
    char text[2 * MAX_NAME];
    int before, after; ///< characters round the number; -1 if the user gave wildcards
    int width;
} Pattern;

static void put_plain(AVBPrint *text, char c)
{
    av_bprintf(text, "%s%c", strchr("*?[\\", c) ? "\\" : "", c);
}

static void translate(Pattern *p, const char *pattern)
{
    const int folder = image_sequence_folder_length(pattern);
    int *plain = &p->before;
    AVBPrint text;

    *p = (Pattern){ .before = av_filename_number_test(pattern + folder) ? folder : -1 };
    av_bprint_init_for_buffer(&text, p->text, sizeof(p->text));
    for (int i = 0; i < folder; i++)
        put_plain(&text, pattern[i]);
    if (p->before < 0)
        av_bprintf(&text, "%s", pattern + folder);
    for (const char *c = pattern + folder; *c && p->before >= 0; c++) {
        if (*c == '%' && *++c != '%') {
            p->width = FFMIN(strtol(c, NULL, 10), MAX_NAME);
            c       += strspn(c, "0123456789");
            plain    = &p->after;
            av_bprintf(&text, "[0-9]*");
        } else {
            put_plain(&text, *c);
            ++*plain;
        }
    }
}

/* The digits that %d stands for, or the last in the name before its ending, with any that precede a decimal point. */
static const char *find_number(const Pattern *p, const char *name, int *length)
{
    const char *base = av_basename(name), *dot = strrchr(base, '.'), *end = dot ? dot : base + strlen(base), *start;

    if (p->before >= 0) {
        start   = name + p->before;
        *length = strlen(start) - p->after;
        return (int)strspn(start, "0123456789") >= *length &&
               (*start == '0' ? *length == FFMAX(p->width, 1) : *length >= p->width) ? start : NULL;
    }
    while (end > base && !av_isdigit(end[-1]))
        end--;
    for (start = end; start > base && (av_isdigit(start[-1]) || (start[-1] == '.' && start - base > 10 &&
                                                                  strspn(start - 11, "0123456789") == 10));)
        start--;
    *length = end - start;
    return start;
}

/* Times of 13, 16 or 19 digits, or with a decimal point after the tenth, as microseconds; else -1. */
static int64_t read_time(const char *text, int length)
{
    const int has_point = length > 11 && text[10] == '.';
    char digits[] = "0000000000000000";
    int64_t time;

    if (!has_point && length != 13 && length != 16 && length != 19)
        return -1;
    memcpy(digits, text, 10);
    memcpy(digits + 10, text + 10 + has_point, FFMIN(length - 10 - has_point, 6));
    time = strtoll(digits, NULL, 10);
    return time / AV_TIME_BASE >= FIRST_DATE && time / AV_TIME_BASE < LAST_DATE ? time : -1;
}

/* -1 if there is none, or if it is too long. */
static int64_t read_number(const char *text, int length)
{
    char digits[19];

    if (!length || length >= (int)sizeof(digits))
        return -1;
    av_strlcpy(digits, text, length + 1);
    return strtoll(digits, NULL, 10);
}

static int compare_numbers(const void *first, const void *second)
{
    const SequencePicture *a = first, *b = second;

    return FFDIFFSIGN(a->number, b->number);
}

static int compare_names(const void *first, const void *second)
{
    return strcmp(((const SequencePicture *)first)->name, ((const SequencePicture *)second)->name);
}

static int list_pictures(ImageSequence *s, const Pattern *p, const glob_t *found)
{
    const char *number;
    int length;

    s->is_timed = 1;
    for (size_t i = 0; i < found->gl_pathc; i++)
        if ((number = find_number(p, found->gl_pathv[i], &length)))
            s->is_timed &= read_time(number, length) >= 0;
    for (size_t i = 0; i < found->gl_pathc; i++) {
        if (!(number = find_number(p, found->gl_pathv[i], &length)))
            continue;
        s->pictures[s->count].number = (s->is_timed ? read_time : read_number)(number, length);
        if (!(s->pictures[s->count++].name = av_strdup(found->gl_pathv[i])))
            return AVERROR(ENOMEM);
    }
    return 0;
}

/* Move each picture to the frame that its number gives. */
static int spread(ImageSequence *s)
{
    const int64_t first = s->pictures[0].number;
    SequencePicture *frames;
    int64_t step = 0, count;

    for (int i = 1; i < s->count; i++)
        step = av_gcd(step, s->pictures[i].number - first);
    count = step ? (s->pictures[s->count - 1].number - first) / step + 1 : 1;
    if (count > MAX_SPARSITY * (int64_t)s->count)
        return 0;
    if (!(frames = av_calloc(count, sizeof(*frames))))
        return AVERROR(ENOMEM);
    for (int i = 0; i < count; i++)
        frames[i].number = first + i * step;
    for (int i = 0; i < s->count; i++)
        frames[step ? (s->pictures[i].number - first) / step : 0].name = s->pictures[i].name;
    av_free(s->pictures);
    s->pictures = frames;
    s->count    = count;
    return 0;
}

/* Numbers that repeat, as in several folders, leave only the order of the names. */
static int put_in_order(ImageSequence *s)
{
    int distinct;

    qsort(s->pictures, s->count, sizeof(*s->pictures), compare_numbers);
    distinct = s->pictures[0].number >= 0;
    for (int i = 1; i < s->count; i++)
        distinct &= s->pictures[i].number > s->pictures[i - 1].number;
    s->is_timed &= distinct && s->count > 1;
    if (!distinct)
        qsort(s->pictures, s->count, sizeof(*s->pictures), compare_names);
    return distinct && !s->is_timed ? spread(s) : 0;
}

int image_sequence_open(ImageSequence *s, const char *pattern)
{
    glob_t found = { 0 };
    Pattern p;
    int ret;

    translate(&p, pattern);
    if (glob(p.text, 0, NULL, &found) != GLOB_NOSPACE && found.gl_pathc <= MAX_PICTURES)
        s->pictures = av_calloc(found.gl_pathc + 1, sizeof(*s->pictures));
    ret = s->pictures ? list_pictures(s, &p, &found) : AVERROR(ENOMEM);
    if (ret >= 0 && !found.gl_pathc)
        ret = fail(AVERROR(ENOENT), "Cannot read '%s': %s.", pattern, av_err2str(AVERROR(ENOENT)));
    else if (ret >= 0 && !s->count)
        ret = fail(AVERROR(ENOENT), "'%s' does not match '%s'. Give the number its width, as in "
                   "%%04d, or put * in its place.", pattern, found.gl_pathv[0]);
    globfree(&found);
    return ret < 0 ? ret : put_in_order(s);
}

void image_sequence_close(ImageSequence *s)
{
    while (s->count)
        av_free(s->pictures[--s->count].name);
    av_freep(&s->pictures);
}

/* An empty file gives no packet. */
static int read_file(const char *name, AVPacket *packet)
{
    char *url = av_asprintf("file:%s", name);
    AVIOContext *io = NULL;
    int ret = url ? avio_open(&io, url, AVIO_FLAG_READ) : AVERROR(ENOMEM);
    const int64_t size = ret < 0 ? 0 : avio_size(io);

    if (size > 0)
        ret = size > INT_MAX - AV_INPUT_BUFFER_PADDING_SIZE ? AVERROR(EFBIG) : av_get_packet(io, packet, size);
    avio_closep(&io);
    av_free(url);
    return ret < 0 ? fail(ret, "Cannot read '%s': %s.", name, av_err2str(ret)) : 0;
}

int image_sequence_read(ImageSequence *s, AVPacket *packet)
{
    for (; s->next < s->count; s->next++) {
        const int ret = s->pictures[s->next].name ? read_file(s->pictures[s->next].name, packet) : 0;

        if (ret < 0)
            return ret;
        if (packet->size) {
            packet->pts      = packet->dts = s->next++;
            packet->duration = 1;
            packet->flags   |= AV_PKT_FLAG_KEY;
            return 0;
        }
    }
    return AVERROR_EOF;
}

/* The mean of the steps that are not much longer than the first few, so that dropped pictures do not count. */
AVRational image_sequence_rate(const ImageSequence *s)
{
    const SequencePicture *p = s->pictures;
    int64_t usual = p[1].number - p[0].number, sum = 0, count = 0;
    double rate;

    if (s->count > 3) {
        const int64_t b = p[2].number - p[1].number, c = p[3].number - p[2].number;

        usual = av_clip64(usual, FFMIN(b, c), FFMAX(b, c)); /* the median */
    }
    for (int i = 1; i < s->count; i++) {
        if (p[i].number - p[i - 1].number < usual + usual / 2 + 1) {
            sum += p[i].number - p[i - 1].number;
            count++;
        }
    }
    rate = av_clipd(1e6 * count / sum, 0.001, 1000);
    return av_d2q(fabs(rate / round(rate) - 1) < 0.02 ? round(rate) : rate, 1001000);
}

const char *image_sequence_namesake(char *path, int size, const char *pattern, const char *name)
{
    const int folder = *pattern ? av_basename(pattern) - pattern : 0;
    Pattern p;
    int length;

    if (!image_sequence_is_pattern(pattern + folder))
        return NULL;
    translate(&p, pattern + folder);
    if (fnmatch(p.text, av_basename(name), 0) || !find_number(&p, av_basename(name), &length))
        return NULL;
    snprintf(path, size, "%.*s%s", folder, pattern, av_basename(name));
    return path;
}
