/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/eval.h"
#include "libavutil/mem.h"
#include "libavutil/parseutils.h"

#include "option.h"

static int fold(char c)
{
    return c == '_' ? '-' : av_tolower(c);
}

const AVOption *option_find(const void *object, const char *name, int flags)
{
    for (const AVOption *o = NULL; (o = av_opt_next(object, o));) {
        size_t i = 0;

        while (name[i] && fold(name[i]) == fold(o->name[i]))
            i++;
        if (!name[i] && !o->name[i] && o->type != AV_OPT_TYPE_CONST && (o->flags & flags) == flags)
            return o;
    }
    return NULL;
}

static const AVOption *next_constant(const void *object, const AVOption *o, const AVOption *constant)
{
    while ((constant = av_opt_next(object, constant)))
        if (constant->type == AV_OPT_TYPE_CONST && !strcmp(constant->unit, o->unit))
            break;
    return constant;
}

const char *option_values(const void *object, const AVOption *o, char buffer[OPTION_TEXT_SIZE])
{
    *buffer = 0;
    for (const AVOption *c = NULL; o->type == AV_OPT_TYPE_INT && (c = next_constant(object, o, c));)
        av_strlcatf(buffer, OPTION_TEXT_SIZE, "%s%s", *buffer ? "|" : "", c->name);
    return *buffer ? buffer : o->unit;
}

const char *option_get(const void *object, const AVOption *o, char buffer[OPTION_TEXT_SIZE])
{
    const void *field = (const char *)object + o->offset;
    const AVRational *ratio = field;
    const double *number = field;
    const int *choice = field;

    switch (o->type) {
    case AV_OPT_TYPE_STRING:
        return *(const char *const *)field;
    case AV_OPT_TYPE_DOUBLE:
        snprintf(buffer, OPTION_TEXT_SIZE, "%.10g", *number);
        return isnan(*number) ? NULL : buffer;
    case AV_OPT_TYPE_RATIONAL:
        if (ratio->num <= 0)
            return ratio->num ? "auto" : NULL;
        snprintf(buffer, OPTION_TEXT_SIZE, ratio->den == 1 ? "%d" : "%d/%d", ratio->num, ratio->den);
        return buffer;
    case AV_OPT_TYPE_BOOL:
        snprintf(buffer, OPTION_TEXT_SIZE, "%d", *choice);
        return *choice < 0 ? NULL : buffer;
    case AV_OPT_TYPE_INT:
        for (const AVOption *c = NULL; (c = next_constant(object, o, c));)
            if (c->default_val.i64 == *choice)
                return c->name;
        return NULL;
    default:
        return NULL;
    }
}

static int set_number(const Host *host, double *field, const AVOption *o, const char *name, const char *text)
{
    const int is_whole = o->flags & OPTION_WHOLE;
    char *end;

    *field = av_strtod(text, &end);
    if (end > text && !*end && *field >= o->min && *field <= o->max && (!is_whole || *field == floor(*field)))
        return 0;
    return host_fail(host, AVERROR(EINVAL), "%s takes a%s number from %.10g to %.10g, not '%.80s'.",
                     name, is_whole ? " whole" : "", o->min, o->max, text);
}

static int set_time(const Host *host, double *field, const AVOption *o, const char *name, const char *text)
{
    int64_t time;

    if (av_parse_time(&time, text, 1) < 0 || time < o->min || time > o->max)
        return host_fail(host, AVERROR(EINVAL), "%s takes a time such as 90.5 or 1:30.5, not '%.80s'.", name, text);
    *field = time;
    return 0;
}

int option_set(const Host *host, void *object, const AVOption *o, const char *name, const char *text)
{
    void *field = (char *)object + o->offset;
    char buffer[OPTION_TEXT_SIZE];
    AVRational *ratio = field;
    int *integer = field;

    switch (o->type) {
    case AV_OPT_TYPE_STRING:
        if (!*text)
            break;
        av_freep(field);
        *(char **)field = av_strdup(text);
        return *(char **)field ? 0 : AVERROR(ENOMEM);
    case AV_OPT_TYPE_DOUBLE:
        return (o->flags & OPTION_TIME ? set_time : set_number)(host, field, o, name, text);
    case AV_OPT_TYPE_RATIONAL:
        if (!av_strcasecmp(text, "auto"))
            *ratio = av_make_q(-1, 1);
        else if (av_parse_ratio_quiet(ratio, text, 1000) < 0 || ratio->num <= 0)
            break;
        if (av_match_list(option_get(object, o, buffer), o->unit, '|'))
            return 0;
        break;
    case AV_OPT_TYPE_BOOL:
        *integer = !strcmp(text, "1");
        if (*integer || !strcmp(text, "0"))
            return 0;
        break;
    case AV_OPT_TYPE_IMAGE_SIZE:
        if (av_parse_video_size(&integer[0], &integer[1], text) >= 0)
            return 0;
        break;
    default:
        for (const AVOption *c = NULL; (c = next_constant(object, o, c));) {
            *integer = c->default_val.i64;
            if (!av_strcasecmp(c->name, text))
                return 0;
        }
    }
    return host_fail(host, AVERROR(EINVAL), "%s takes %s, not '%.80s'.", name, option_values(object, o, buffer), text);
}

int options_to_dict(AVDictionary **pairs, const void *object, int flags)
{
    int ret = 0;

    for (const AVOption *o = NULL; ret >= 0 && (o = av_opt_next(object, o));) {
        char buffer[OPTION_TEXT_SIZE];
        const char *value = (o->flags & flags) == flags ? option_get(object, o, buffer) : NULL;

        if (value)
            ret = av_dict_set(pairs, o->name, value, 0);
    }
    return ret;
}
