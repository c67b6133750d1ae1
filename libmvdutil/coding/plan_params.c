/*
 * This file is part of FFmpeg-MVD.
 *
 * SPDX-License-Identifier: LGPL-2.1-or-later
 */

#include <math.h>
#include <string.h>

#include "plan_params.h"

#define FLAGS (AV_OPT_FLAG_ENCODING_PARAM | AV_OPT_FLAG_VIDEO_PARAM)
#define PARAM(key, help, type) #key, help, offsetof(PlanParams, key), AV_OPT_TYPE_##type

#define CHOICE(key, last, help)          { PARAM(key, help, INT),      { .i64 = -1 },  -1,  last, FLAGS, #key }
#define SWITCH(key, help)                { PARAM(key, help, BOOL),     { .i64 = -1 },  -1,  1,    FLAGS, "0|1" }
#define RATIO(key, values, help)         { PARAM(key, help, RATIONAL), { .dbl = 0 },   -1,  1,    FLAGS, values }
#define NUMBER(key, min, max, how, help) { PARAM(key, help, DOUBLE),   { .dbl = NAN }, min, max,  FLAGS | how, "N" }

#define RATIOS "1|3/4|1/2|1/4|auto"

static const AVOption options[] = {
    CHOICE(compat, COMPAT_ANY, "whether the first track must be ordinary video (2d)"),
        OPTION_CONST("2d",         "compat",     COMPAT_2D),
        OPTION_CONST("any",        "compat",     COMPAT_ANY),
    CHOICE(scheme, SCHEME_AUTO, "how the views are reduced (auto: by trials)"),
        OPTION_CONST("mixed",      "scheme",     AV_MVD_SCHEME_MIXED),
        OPTION_CONST("rows",       "scheme",     AV_MVD_SCHEME_ROWS),
        OPTION_CONST("uniform",    "scheme",     AV_MVD_SCHEME_UNIFORM),
        OPTION_CONST("spatial",    "scheme",     SCHEME_SPATIAL),
        OPTION_CONST("auto",       "scheme",     SCHEME_AUTO),
    CHOICE(method, AV_MVD_METHOD_PUBLISHED, "how views and depth are restored (fitted)"),
        OPTION_CONST("fitted",     "method",     AV_MVD_METHOD_FITTED),
        OPTION_CONST("published",  "method",     AV_MVD_METHOD_PUBLISHED),
    RATIO(ratio, RATIOS, "size of the reduced views"),
        OPTION_CONST("auto",       RATIOS,       RATIO_AUTO),
    CHOICE(interview, INTERVIEW_INTERLEAVE, "prediction between views"),
        OPTION_CONST("none",       "interview",  INTERVIEW_NONE),
        OPTION_CONST("warp",       "interview",  INTERVIEW_WARP),
        OPTION_CONST("interleave", "interview",  INTERVIEW_INTERLEAVE),
    SWITCH(fallback, "code GOPs in which warp does not pay as simulcast"),
    CHOICE(effort, EFFORT_LIGHT, "how much time goes to estimating depth and fitting fusion"),
        OPTION_CONST("full",       "effort",     EFFORT_FULL),
        OPTION_CONST("light",      "effort",     EFFORT_LIGHT),
    SWITCH(fit,    "fit the weights that restore the views"),
    SWITCH(fusion, "fit the weights that fuse pictures across views and time"),
    SWITCH(vuo,    "shape depth for what it is used for"),
    RATIO(depth_ratio, "1|1/2|1/4", "size of the coded depth maps"),
    CHOICE(depth_maps, DEPTH_MAPS_SIDES, "whose depth maps are coded"),
        OPTION_CONST("all",        "depth_maps", DEPTH_MAPS_ALL),
        OPTION_CONST("base",       "depth_maps", DEPTH_MAPS_BASE),
        OPTION_CONST("sides",      "depth_maps", DEPTH_MAPS_SIDES),
    SWITCH(depth_interleave, "put the depth maps into one track"),
    NUMBER(base_offset,  -51,  51,   0, "added to the CRF for the base view"),
    NUMBER(side_offset,  -51,  51,   0, "added to the CRF for the other views"),
    NUMBER(depth_offset, -51,  51,   0, "added to the CRF for depth"),
    NUMBER(layers, 0, AV_MVD_MAX_LAYERS, OPTION_WHOLE, "split the side views into layers by distance (0)"),
    NUMBER(layer_share,  0.01, 0.99, 0, "the part of a view that is in layer 1 (" AV_STRINGIFY(DEFAULT_LAYER_SHARE) ")"),
    /* Trials set these, and so they are left out of the help. */
    NUMBER(side_share,   0,    1,    0, NULL),
    NUMBER(depth_share,  0,    1,    0, NULL),
    NUMBER(sei_share,    0,    0.5,  0, NULL),
    { NULL }
};

const AVClass plan_params_class = {
    .class_name = "MVDPlan",
    .item_name  = av_default_item_name,
    .option     = options,
    .version    = LIBAVUTIL_VERSION_INT,
};

PlanParams plan_params_open(void)
{
    PlanParams params = { &plan_params_class };

    av_opt_set_defaults(&params);
    return params;
}

int plan_params_is_open(const PlanParams *params, const char *key)
{
    char buffer[OPTION_TEXT_SIZE];

    return !option_get(params, option_find(params, key, 0), buffer);
}

void plan_params_fill(PlanParams *params, const PlanParams *from)
{
    static const size_t sizes[] = {
        [AV_OPT_TYPE_INT]    = sizeof(int),    [AV_OPT_TYPE_BOOL]     = sizeof(int),
        [AV_OPT_TYPE_DOUBLE] = sizeof(double), [AV_OPT_TYPE_RATIONAL] = sizeof(AVRational),
    };

    for (const AVOption *o = options; o->name; o++)
        if (o->type != AV_OPT_TYPE_CONST && plan_params_is_open(params, o->name))
            memcpy((char *)params + o->offset, (const char *)from + o->offset, sizes[o->type]);
}

int plan_params_ignore_depth(const PlanParams *c)
{
    return c->ratio.num == c->ratio.den && c->interview != INTERVIEW_WARP && !c->fit && !c->vuo && !(c->layers > 0);
}

int plan_params_read(const Host *host, PlanParams *params, const AVDictionary *pairs)
{
    int ret = 0;

    *params = plan_params_open();
    for (const AVDictionaryEntry *e = NULL; ret >= 0 && (e = av_dict_iterate(pairs, e));) {
        const AVOption *o = option_find(params, e->key, 0);

        if (!o)
            return host_fail(host, AVERROR_OPTION_NOT_FOUND, "A plan has no key '%.40s'.", e->key);
        ret = option_set(host, params, o, o->name, e->value);
    }
    return ret;
}

void plan_params_print(AVBPrint *text, const PlanParams *params, const char *separator)
{
    for (const AVOption *o = options; o->name; o++) {
        char buffer[OPTION_TEXT_SIZE];
        const char *value = option_get(params, o, buffer);

        if (value)
            av_bprintf(text, "%s=%s%s", o->name, value, separator);
    }
}
