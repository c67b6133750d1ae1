/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "libavutil/avstring.h"
#include "libavutil/eval.h"
#include "libavutil/parseutils.h"

#include "plan_params.h"

#define PARAM(field, type) #field, PLAN_PARAM_##type, offsetof(PlanParams, field)

const PlanParamInfo plan_param_table[] = {
    { PARAM(compat,           CHOICE),  "2d|any",                          "whether the first track must be ordinary video (2d)" },
    { PARAM(scheme,           CHOICE),  "mixed|rows|uniform|spatial|auto", "how the views are reduced (auto: by trials)" },
    { PARAM(method,           CHOICE),  "fitted|published",                "how views and depth are restored (fitted)" },
    { PARAM(ratio,            RATIO),   "1|3/4|1/2|1/4|auto",              "size of the reduced views" },
    { PARAM(interview,        CHOICE),  "none|warp|interleave",            "prediction between views" },
    { PARAM(fallback,         CHOICE),  "0|1",                             "code GOPs in which warp does not pay as simulcast" },
    { PARAM(effort,           CHOICE),  "full|light",                      "how much time goes to estimating depth and fitting fusion" },
    { PARAM(fit,              CHOICE),  "0|1",                             "fit the weights that restore the views" },
    { PARAM(fusion,           CHOICE),  "0|1",                             "fit the weights that fuse pictures across views and time" },
    { PARAM(vuo,              CHOICE),  "0|1",                             "shape depth for what it is used for" },
    { PARAM(depth_ratio,      RATIO),   "1|1/2|1/4",                       "size of the coded depth maps" },
    { PARAM(depth_maps,       CHOICE),  "all|base|sides",                  "whose depth maps are coded" },
    { PARAM(depth_interleave, CHOICE),  "0|1",                             "put the depth maps into one track" },
    { PARAM(base_offset,      NUMBER),  NULL, "added to the CRF for the base view",               -51,  51 },
    { PARAM(side_offset,      NUMBER),  NULL, "added to the CRF for the other views",             -51,  51 },
    { PARAM(depth_offset,     NUMBER),  NULL, "added to the CRF for depth",                       -51,  51 },
    { PARAM(layers,           INTEGER), NULL, "split the side views into layers by distance (0)", 0,    AV_MVD_MAX_LAYERS },
    { PARAM(layer_share,      NUMBER),  NULL, "the part of a view that is in layer 1 (0.33)",     0.01, 0.99 },
    { PARAM(side_share,       NUMBER),  NULL, NULL,                                               0,    1 },
    { PARAM(depth_share,      NUMBER),  NULL, NULL,                                               0,    1 },
    { PARAM(sei_share,        NUMBER),  NULL, NULL,                                               0,    0.5 },
    { NULL }
};

static void *field_of(const PlanParams *params, const PlanParamInfo *p)
{
    return (char *)params + p->offset;
}

static size_t size_of(const PlanParamInfo *p)
{
    switch (p->type) {
    case PLAN_PARAM_CHOICE: return sizeof(int);
    case PLAN_PARAM_RATIO:  return sizeof(AVRational);
    default:                return sizeof(double);
    }
}

static int is_open(const PlanParamInfo *p, const void *field)
{
    switch (p->type) {
    case PLAN_PARAM_CHOICE: return *(const int *)field < 0;
    case PLAN_PARAM_RATIO:  return !((const AVRational *)field)->num;
    default:                return isnan(*(const double *)field);
    }
}

PlanParams plan_params_open(void)
{
    PlanParams params = { 0 };

    for (const PlanParamInfo *p = plan_param_table; p->key; p++) {
        if (p->type == PLAN_PARAM_CHOICE)
            *(int *)field_of(&params, p) = -1;
        else if (p->type != PLAN_PARAM_RATIO)
            *(double *)field_of(&params, p) = NAN;
    }
    return params;
}

int plan_params_is_open(const PlanParams *params, const char *key)
{
    const PlanParamInfo *p = plan_param_table;

    while (strcmp(p->key, key))
        p++;
    return is_open(p, field_of(params, p));
}

void plan_params_fill(PlanParams *params, const PlanParams *from)
{
    for (const PlanParamInfo *p = plan_param_table; p->key; p++)
        if (is_open(p, field_of(params, p)))
            memcpy(field_of(params, p), field_of(from, p), size_of(p));
}

int plan_params_ignore_depth(const PlanParams *c)
{
    return c->ratio.num == c->ratio.den && c->interview != INTERVIEW_WARP && !c->fit && !c->vuo && !(c->layers > 0);
}

int find_word(const char *words, const char *word)
{
    for (int place = 0; *words; place++) {
        const size_t length = strcspn(words, "|");

        if (strlen(word) == length && !av_strncasecmp(words, word, length))
            return place;
        words += length + !!words[length];
    }
    return -1;
}

double read_number(const char *text, double min, double max, int is_whole)
{
    char *end;
    const double number = av_strtod(text, &end);

    return end > text && !*end && number >= min && number <= max && (!is_whole || number == floor(number)) ? number : NAN;
}

AVRational read_ratio(const char *text, const char *values)
{
    AVRational ratio;

    if (!av_strcasecmp(text, "auto") && strstr(values, "auto"))
        return av_make_q(RATIO_AUTO, 1);
    if (av_parse_ratio_quiet(&ratio, text, 1000) < 0 || ratio.num < 1 || ratio.num > ratio.den || 4 % ratio.den ||
        (ratio.num == 3 && !strstr(values, "3/4")))
        return av_make_q(0, 1);
    return ratio;
}

int plan_params_read(const Host *host, PlanParams *params, const AVDictionary *pairs)
{
    *params = plan_params_open();
    for (const AVDictionaryEntry *e = NULL; (e = av_dict_iterate(pairs, e));) {
        const PlanParamInfo *p = plan_param_table;
        void *field;

        while (p->key && av_strcasecmp(p->key, e->key))
            p++;
        if (!p->key)
            return host_fail(host, AVERROR_OPTION_NOT_FOUND, "A plan has no key '%.40s'.", e->key);
        field = field_of(params, p);
        if (p->type == PLAN_PARAM_CHOICE)
            *(int *)field = find_word(p->values, e->value);
        else if (p->type == PLAN_PARAM_RATIO)
            *(AVRational *)field = read_ratio(e->value, p->values);
        else
            *(double *)field = read_number(e->value, p->min, p->max, p->type == PLAN_PARAM_INTEGER);
        if (is_open(p, field) && p->values)
            return host_fail(host, AVERROR(EINVAL), "%s takes %s, not '%.40s'.", p->key, p->values, e->value);
        if (is_open(p, field))
            return host_fail(host, AVERROR(EINVAL), "%s takes a number from %g to %g, not '%.40s'.",
                             p->key, p->min, p->max, e->value);
    }
    return 0;
}

static void print_value(AVBPrint *text, const PlanParamInfo *p, const void *field)
{
    const AVRational *ratio = field;
    const char *word = p->values;

    if (p->type == PLAN_PARAM_CHOICE) {
        for (int i = 0; i < *(const int *)field; i++)
            word += strcspn(word, "|") + 1;
        av_bprintf(text, "%.*s", (int)strcspn(word, "|"), word);
    } else if (p->type == PLAN_PARAM_RATIO && ratio->num == RATIO_AUTO) {
        av_bprintf(text, "auto");
    } else if (p->type == PLAN_PARAM_RATIO) {
        av_bprintf(text, "%d", ratio->num);
        if (ratio->den > 1)
            av_bprintf(text, "/%d", ratio->den);
    } else {
        av_bprintf(text, "%.10g", *(const double *)field);
    }
}

void plan_params_print(AVBPrint *text, const PlanParams *params, const char *separator)
{
    for (const PlanParamInfo *p = plan_param_table; p->key; p++) {
        if (is_open(p, field_of(params, p)))
            continue;
        av_bprintf(text, "%s=", p->key);
        print_value(text, p, field_of(params, p));
        av_bprintf(text, "%s", separator);
    }
}

int plan_params_write(AVDictionary **pairs, const PlanParams *params)
{
    AVBPrint text;

    av_bprint_init(&text, 0, AV_BPRINT_SIZE_AUTOMATIC);
    plan_params_print(&text, params, ":");
    av_dict_free(pairs);
    return av_dict_parse_string(pairs, text.str, "=", ":", 0);
}
